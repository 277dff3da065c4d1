//! Starting a gateway and stopping it: the exchange, and everything that an engineer reaches it by.
//!
//! | Thread | Work |
//! |---|---|
//! | `signalling` | the exchange, its links and its sockets |
//! | `spans` | framing, tones and speech |
//! | `records` | the database |
//! | `logbook` | alarms and orders |
//! | `control` | commands, the console, serial ports and reloads |
//! | `pair` | the connections to the other machine, if there is a `[standby]` |
//!
//! The others ask the signalling thread for copies, or are left copies in bounded queues. It never
//! waits for them.

mod attachments;
mod launch;
pub(crate) mod pair;
pub(crate) mod restart;
mod signals;
mod standing_by;
mod state_dir;

use std::{
    io,
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
    thread::{self, JoinHandle},
};

use enlace_exchange::Exchange;
use enlace_runtime::{EquipmentError, Handle, Running, Stopped};
use jiff::Timestamp;
use tokio::sync::oneshot;
use tracing::{error, info};

pub use self::signals::Signals;
use self::{attachments::Attached, launch::Ready, restart::Predecessor, state_dir::StateDir};
use crate::{
    checkpoints::Inheritance,
    config::Configuration,
    keeper::Keeper,
    logbook::{self, Logbook},
    operations::{Gateway, Node, blocks::RestoreError},
    records::{Counts, StoreError, Writer},
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::service";

/// Why a gateway did not start, or did not stop cleanly.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DaemonError {
    #[error("another gateway{} is using {}", .process.map(|id| format!(" (process {id})")).unwrap_or_default(), .state_dir.display())]
    InUse { state_dir: PathBuf, process: Option<u32> },
    #[error("cannot {0}: {1}")]
    Io(String, io::Error),
    #[error("the database in {path}: {1}", path = .0.display())]
    Records(PathBuf, StoreError),
    #[error("{}:{line}: {problem}; mend the file, or remove it to start with no circuit blocked", .path.display())]
    Blocks { path: PathBuf, line: usize, problem: String },
    #[error("{}:{line}: {problem}; mend the file, or remove it to start with no calls gapped", .path.display())]
    Gaps { path: PathBuf, line: usize, problem: String },
    #[error(transparent)]
    Plant(#[from] EquipmentError),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error("{0} records, tickets and listings could not be written")]
    Unwritten(u64),
}

impl From<RestoreError> for DaemonError {
    fn from(error: RestoreError) -> Self {
        match error {
            RestoreError::Unreadable(path, error) => {
                doing(format!("read {}", path.display()))(error)
            }
            RestoreError::Malformed { path, line, problem } => Self::Blocks { path, line, problem },
        }
    }
}

/// Names what was being done when a system call failed.
fn doing(what: impl Into<String>) -> impl FnOnce(io::Error) -> DaemonError {
    |error| DaemonError::Io(what.into(), error)
}

fn write_logbook(state_dir: &Path, logbook: &Logbook) -> Result<logbook::Writer, DaemonError> {
    logbook::Writer::start(state_dir, logbook.clone()).map_err(doing("start the logbook's thread"))
}

/// The threads of a running gateway. Dropping it stops them with no word to the neighbours, and
/// leaves the answered calls for the next start; see [`Daemon::stop`].
///
/// Its methods block, so they are for threads that are not running a tokio runtime.
#[derive(Debug)]
pub struct Daemon {
    gateway: Arc<Gateway>,
    /// When this run of the records started.
    run: Timestamp,
    predecessor: Option<Predecessor>,
    // These stop in this order.
    attached: Attached,
    operations: OperationsThread,
    signalling: Running<Exchange>,
    /// `None` in another program than `enlace`.
    keeper: Option<Keeper>,
    writer: Writer,
    /// `None` in a pair, whose logbook outlasts each turn at driving.
    _logbook: Option<logbook::Writer>,
    pair_thread: Option<OperationsThread>,
    state_dir: StateDir,
}

impl Daemon {
    /// Opens everything that the configuration names, and takes back the calls of a process that
    /// died, or takes over from one whose `restart` started this. It handles no signal; see [`Signals`].
    pub fn start(configuration: Configuration) -> Result<Self, DaemonError> {
        if configuration.standby.is_some() {
            let problem = io::Error::other("only `enlace run` can be one of a pair");
            return Err(doing("start a gateway that has [standby]")(problem));
        }
        if let Some(predecessor) = Predecessor::of_this_process() {
            return Ready::new(configuration).succeed(predecessor);
        }
        let directory = configuration.state_dir.clone();
        let state_dir = StateDir::lock(&directory)?;
        Ready::new(configuration).go_live(state_dir, Inheritance::read(&directory))
    }

    /// For looking at the exchange and acting on it.
    pub fn node(&self) -> &Handle<Exchange> {
        &self.gateway.node
    }

    /// Where the console listens, for one that was given port 0.
    pub fn console_address(&self) -> Option<SocketAddr> {
        self.gateway.console_address()
    }

    pub fn record_counts(&self) -> Counts {
        self.gateway.records.counts()
    }

    /// Blocks every circuit, gives calls the configured time to end, releases the rest, and writes
    /// the records.
    pub fn stop(self) -> Result<Counts, DaemonError> {
        let released = self.operations.runtime.block_on(self.gateway.close(std::future::pending()));
        self.finish(released)
    }

    fn announce(&self) -> Result<(), Stopped> {
        let status = self.operations.runtime.block_on(self.gateway.status())?;
        info!(target: LOG_TARGET, "{} is running as point code {}", status.name, status.point_code);
        for relation in status.m3ua {
            if let Some(address) = relation.listening {
                info!(target: LOG_TARGET, "m3ua {} is listening on {address}", relation.name);
            }
        }
        status.console.inspect(|address| info!(target: LOG_TARGET, "the console is at {address}"));
        Ok(())
    }

    fn finish(self, released: Result<(), Stopped>) -> Result<Counts, DaemonError> {
        let Self {
            gateway,
            attached,
            operations,
            signalling,
            keeper,
            writer,
            _logbook,
            state_dir: _held,
            ..
        } = self;
        drop((attached, operations));
        // Records are written before the signalling thread is joined, which passes on any panic.
        gateway.node.blocking_call(Node::stop).unwrap_or_default();
        drop(writer);
        released.and(signalling.stop().map(drop))?;
        gateway.checkpoints.discard();
        keeper.into_iter().for_each(Keeper::let_go);
        let counts = gateway.records.counts();
        info!(target: LOG_TARGET, "{} has stopped", gateway.configuration().name);
        if counts.waiting > 0 {
            gateway.records.fault().inspect(|fault| error!(target: LOG_TARGET, "{fault}"));
            return Err(DaemonError::Unwritten(counts.waiting as u64 + counts.lost));
        }
        Ok(counts)
    }
}

/// The tokio runtime of commands, the console and the serial ports, on a thread of its own. Dropping
/// this ends its tasks.
#[derive(Debug)]
struct OperationsThread {
    runtime: tokio::runtime::Handle,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl OperationsThread {
    fn spawn() -> io::Result<Self> {
        Self::named("control")
    }

    fn named(name: &str) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (handle, (stop, stopped)) = (runtime.handle().clone(), oneshot::channel());
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            runtime.block_on(stopped).unwrap_or_default();
            // A query that is stuck on a failing disk must not hold the stop up.
            runtime.shutdown_background();
        })?;
        Ok(Self { runtime: handle, running: Some((stop, thread)) })
    }
}

impl Drop for OperationsThread {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().unwrap_or_default();
        }
    }
}

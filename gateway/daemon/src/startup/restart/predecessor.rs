//! The old process, as the new one sees it. Its socket is this process's standard input.

use std::{
    env,
    fs::File,
    io,
    os::{
        fd::{AsFd, OwnedFd},
        unix::process::parent_id,
    },
    sync::{Arc, LazyLock},
    time::Duration,
};

use anyhow::{Context, bail};
use enlace_common::Time;
use enlace_exchange::checkpoint::{Ending, Resumption, SavedCall};
use jiff::Timestamp;
use nix::fcntl::{FcntlArg, fcntl};

use super::{
    lifeline, program,
    wire::{Channel, Offer, State, ToPredecessor, ToSuccessor},
};
use crate::{
    checkpoints::{Inheritance, Recovery},
    operations::Node,
    records::{Origins, Queue},
    startup::attachments::Listeners,
    text::count,
};

/// Holds the predecessor's process id, so that it means nothing to any process that inherits it.
pub(in crate::startup) const VARIABLE: &str = "ENLACE_PREDECESSOR";
/// How long a predecessor that has passed the point of no return may take to let go.
const RELEASE_PATIENCE: Duration = Duration::from_secs(5);

static PREDECESSOR: LazyLock<Option<Predecessor>> = LazyLock::new(|| {
    env::var(VARIABLE).ok().filter(|id| id.parse() == Ok(parent_id()))?;
    let socket = io::stdin().as_fd().try_clone_to_owned().ok()?;
    Some(Predecessor(Arc::new(Channel(socket.into()))))
});

/// Whether `enlace restart` started this process.
pub(crate) fn is_successor() -> bool {
    PREDECESSOR.is_some()
}

/// Tells a predecessor that is waiting for this process why it ends.
pub(crate) fn report_failure(error: &anyhow::Error, exit_status: u8) {
    if let Some(predecessor) = &*PREDECESSOR {
        let failed = ToPredecessor::Failed { exit_status, reason: format!("{error:#}") };
        predecessor.say(&failed).unwrap_or_default();
    }
}

#[derive(Debug, Clone)]
pub(in crate::startup) struct Predecessor(Arc<Channel>);

impl Predecessor {
    pub(in crate::startup) fn of_this_process() -> Option<Self> {
        PREDECESSOR.clone()
    }

    /// Call it once the tables are built. It gives the state directory's lock too.
    pub(in crate::startup) fn greet(&self) -> anyhow::Result<(File, Listeners)> {
        self.say(&ToPredecessor::Hello { release: env!("CARGO_PKG_VERSION").into() })?;
        let (ToSuccessor::Offer(offer), given) = self.hear()? else { bail!("no offer came") };
        let Offer { program, console, has_lifeline, descriptors } = offer;
        let mut given = given.into_iter();
        let mut next = || given.next().context("a descriptor is missing");
        let (lock, socket): (File, _) = (next()?.into(), next()?.into());
        let console = console.map(|address| next().map(|it| (address, it.into()))).transpose()?;
        if has_lifeline {
            lifeline::hold(next()?.into())?;
        }
        program::set(program.into());
        // Each time the table of descriptors grows takes milliseconds, so it grows before the freeze.
        let highest = descriptors.saturating_mul(2).try_into().unwrap_or(i32::MAX);
        if let Ok(copy) = fcntl(&lock, FcntlArg::F_DUPFD_CLOEXEC(highest)) {
            nix::unistd::close(copy)?;
        }
        Ok((lock, Listeners { socket, console }))
    }

    /// Waits for the predecessor to freeze, and gives its calls and equipment to a node that is
    /// starting. If anything would be lost, the node's start fails, and the predecessor carries on.
    pub(in crate::startup) fn succeed(self, node: &mut Node, records: &Queue) -> Recovery {
        let (recovery, taken) = match self.take_state(node, records) {
            Ok(recovery) => (recovery, Ok(())),
            Err(error) => (Recovery::default(), Err(error)),
        };
        node.before_serving(move || {
            let committed = taken.and_then(|()| self.await_commit());
            committed.map_err(|error| io::Error::other(format!("{error:#}")))
        });
        recovery
    }

    /// Waits until the serial ports and the console's address are free, and systemd heeds this
    /// process. A predecessor that has died has let go too.
    pub(in crate::startup) fn await_release(&self) {
        if self.0.is_readable(RELEASE_PATIENCE) {
            drop(self.hear());
        }
    }

    pub(in crate::startup) fn report_serving(&self) {
        self.say(&ToPredecessor::Serving).unwrap_or_default();
    }

    /// Whether it has written its last record. Ask only after [`Self::await_release`].
    pub(in crate::startup) fn has_finished(&self) -> bool {
        self.0.is_readable(Duration::ZERO) && self.hear().is_err()
    }

    fn take_state(&self, node: &mut Node, records: &Queue) -> anyhow::Result<Recovery> {
        self.say(&ToPredecessor::Waiting)?;
        let (ToSuccessor::State(state), descriptors) = self.hear()? else { bail!("no state came") };
        let State { frozen_at, calls, circuits, node: snapshot } = state;
        node.inherit(&snapshot.0, descriptors)?;
        let (mut saved, mut origins) = (Vec::new(), foldhash::HashMap::default());
        for (run, octets) in calls {
            let call = SavedCall::from_octets(&octets.0).context("a call would be lost")?;
            origins.insert(call.id(), Timestamp::from_millisecond(run)?);
            saved.push(call);
        }
        let mut resumption =
            Resumption::new(saved, Time::ZERO + frozen_at, Duration::ZERO, Ending::HandOver);
        resumption.circuits = circuits.0;
        let origins = Origins::new(origins);
        records.inherit(origins.clone());
        let recovery = Inheritance::handed_over(resumption, origins).resume(node);
        let Some(losses) = recovery.alarm() else { return Ok(recovery) };
        let (calls, first) = (count(recovery.lost, "call"), losses.split("; ").next());
        bail!("the new process would lose {calls}; of those, {}", first.unwrap_or_default())
    }

    fn await_commit(&self) -> anyhow::Result<()> {
        self.say(&ToPredecessor::Ready)?;
        let (ToSuccessor::Commit, _) = self.hear()? else { bail!("no leave to serve came") };
        Ok(())
    }

    fn say(&self, message: &ToPredecessor) -> anyhow::Result<()> {
        self.0.send(message, &[]).context("cannot talk with the running gateway")
    }

    fn hear(&self) -> anyhow::Result<(ToSuccessor, Vec<OwnedFd>)> {
        self.0.receive().context("cannot hear the running gateway")
    }
}

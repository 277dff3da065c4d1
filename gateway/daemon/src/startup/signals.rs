//! A gateway as a process: signals, and what systemd is told.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::RecvTimeoutError,
    },
    thread,
    time::{Duration, Instant},
};

use enlace_runtime::Stopped;
use nix::{
    libc::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    sys::signal::Signal,
    unistd::getuid,
};
use sd_notify::NotifyState;
use signal_hook::{
    iterator::{Handle, SignalsInfo, exfiltrator::WithOrigin},
    low_level::siginfo::Origin,
};
use tokio::{
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::{mpsc, oneshot},
};

use super::{
    Daemon, DaemonError,
    restart::{self, Attempt, HandedOver},
};
use crate::{
    audit,
    operations::{
        Gateway,
        reload::Reload,
        restart::{Failure, Request},
    },
    records::Counts,
    standby::StepDown,
};

/// How often the signalling task is tried, if no watchdog asks for more.
const PULSE: Duration = Duration::from_secs(1);
/// What a stop may take beyond the wait for calls, most of it for a busy database.
const STOP_MARGIN: Duration = Duration::from_secs(30);
/// A signal to every process of the gateway reaches it a second time, within this, by way of the
/// one that stands for it.
const ECHO: Duration = Duration::from_millis(500);

/// When systemd has not started the gateway, this does nothing.
pub(super) fn notify(state: NotifyState<'_>) {
    sd_notify::notify(&[state]).unwrap_or_default();
}

/// A signal, and who sent it. SIGHUP asks for a reload, and any other for a stop.
#[derive(Debug)]
pub(super) struct Caught {
    pub(super) signal: Signal,
    pub(super) who: String,
}

impl From<Origin> for Caught {
    fn from(Origin { signal, process, .. }: Origin) -> Self {
        let signal = Signal::try_from(signal).unwrap_or(Signal::SIGTERM);
        let who = match process {
            Some(sender) => format!("{signal} from {}", audit::user(sender.uid)),
            // The kernel sends it for Ctrl-C, and when the line hangs up.
            None => format!("{signal} from the terminal of {}", audit::user(getuid().as_raw())),
        };
        Self { signal, who }
    }
}

/// A filter that drops the echo of a signal, which would turn a stop into a stop at once.
fn is_no_echo() -> impl FnMut(&Origin) -> bool {
    let (can_echo, mut last) = (restart::is_successor(), None::<(Instant, _, _)>);
    move |origin| {
        let sender = origin.process.as_ref().map(|process| process.pid);
        let is_echo = last.take().is_some_and(|(at, signal, earlier)| {
            can_echo && at.elapsed() < ECHO && signal == origin.signal && earlier != sender
        });
        last = (!is_echo).then(|| (Instant::now(), origin.signal, sender));
        !is_echo
    }
}

/// What ends a daemon's ordinary running.
enum Turn {
    Stop(Caught),
    Restart(Request),
    StepDown(StepDown),
}

/// How a daemon's serving has ended.
pub(super) enum Ended {
    /// It has stopped, or handed over to a successor.
    ForGood(Counts),
    /// It still drives.
    MustStepDown(Box<Daemon>, StepDown),
}

/// Dropping it ends the thread that waits for signals.
#[derive(Debug)]
struct Catcher(Handle);

impl Drop for Catcher {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// The signals of this process. Catch them before starting the daemon, so that none is missed.
#[derive(Debug)]
pub struct Signals {
    caught: mpsc::Receiver<Caught>,
    _catcher: Catcher,
    runtime: Runtime,
}

impl Signals {
    pub fn catch() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let entered = runtime.enter();
        // A limit on file size then fails the write, as a full disk does, and the process lives.
        drop(signal(SignalKind::from_raw(SIGXFSZ))?);
        drop(entered);
        // tokio does not tell who sent a signal.
        let mut signals = SignalsInfo::<WithOrigin>::new([SIGHUP, SIGINT, SIGTERM])?;
        let (catcher, (sender, caught)) = (Catcher(signals.handle()), mpsc::channel(1));
        thread::Builder::new().name("signals".into()).spawn(move || {
            signals
                .forever()
                .filter(is_no_echo())
                .all(|origin| sender.blocking_send(origin.into()).is_ok())
        })?;
        Ok(Self { caught, _catcher: catcher, runtime })
    }

    /// Runs a daemon until SIGTERM or SIGINT, and reloads it at SIGHUP. A second signal cuts short
    /// the wait for calls to end.
    ///
    /// After `enlace restart`, a process that was started by hand does not return from this. It
    /// stands for its successors, and exits as the last of them does.
    pub fn run(mut self, daemon: Daemon) -> Result<Counts, DaemonError> {
        match self.serve(daemon)? {
            Ended::ForGood(counts) => Ok(counts),
            // Only one of a pair steps down, and `Daemon::start` makes none.
            Ended::MustStepDown(daemon, _) => Ok(daemon.record_counts()),
        }
    }

    /// Waits for `work`, which is lent the signals, in a process that has no signalling task.
    pub(super) fn wait<T>(
        &mut self,
        work: impl AsyncFnOnce(&mut mpsc::Receiver<Caught>) -> T,
    ) -> T {
        let feed = async {
            while let Some(limit) = sd_notify::watchdog_enabled() {
                notify(NotifyState::Watchdog);
                tokio::time::sleep(PULSE.min(limit / 4)).await;
            }
            std::future::pending().await
        };
        self.runtime.block_on(async {
            tokio::select! {
                outcome = work(&mut self.caught) => outcome,
                never = feed => never,
            }
        })
    }

    pub(super) fn serve(&mut self, daemon: Daemon) -> Result<Ended, DaemonError> {
        let gateway = daemon.gateway.clone();
        let mut restarts = gateway.accept_restarts();
        notify(NotifyState::Ready);
        daemon.predecessor.as_ref().inspect(|predecessor| predecessor.report_serving());
        let stop = loop {
            let next = async {
                tokio::select! {
                    stop = until_stop(&gateway, &mut self.caught) => Turn::Stop(stop),
                    Some(request) = restarts.recv() => Turn::Restart(request),
                    reason = gateway.must_step_down() => Turn::StepDown(reason),
                }
            };
            let request = match watched(&self.runtime, &gateway, next) {
                Ok(Turn::Restart(request)) => request,
                Ok(Turn::Stop(stop)) => break Ok(stop),
                Ok(Turn::StepDown(reason)) => {
                    return Ok(Ended::MustStepDown(daemon.into(), reason));
                }
                Err(stopped) => break Err(stopped),
            };
            let (outcome, stop) = self.try_restart(&daemon, &request);
            match outcome {
                Ok(handed) => {
                    // This process may stay for good, and its tables are not to.
                    drop(gateway);
                    let signals = (&self.runtime, &mut self.caught);
                    return handed.retire(daemon, request, signals, stop).map(Ended::ForGood);
                }
                Err(failure) => request.answer(Err(failure)),
            }
            if let Some(stop) = stop {
                break Ok(stop);
            }
        };
        drop(restarts);
        self.stop(daemon, stop).map(Ended::ForGood)
    }

    /// A stop that is asked for meanwhile calls the restart off if it still can, and is given back.
    fn try_restart(
        &mut self,
        daemon: &Daemon,
        request: &Request,
    ) -> (Result<HandedOver, Failure>, Option<Caught>) {
        let (is_called_off, mut stop) = (&AtomicBool::new(false), None);
        let attempt = Attempt { daemon, order: request.order, is_called_off };
        let (done, ended) = oneshot::channel::<()>();
        let listen = async {
            tokio::select! {
                caught = until_stop(&daemon.gateway, &mut self.caught) => stop = Some(caught),
                _ = daemon.gateway.must_step_down() => {}
            }
            is_called_off.store(true, Ordering::Relaxed);
            std::future::pending().await
        };
        let wait = async {
            tokio::select! {
                _ = ended => {}
                () = listen => {}
            }
        };
        let outcome = thread::scope(|scope| {
            let thread = thread::Builder::new().name("restart".into());
            let thread = thread.spawn_scoped(scope, move || (attempt.run(), done).0);
            // If the signalling task has stopped, the attempt finds that out too.
            watched(&self.runtime, &daemon.gateway, wait).unwrap_or_default();
            let joined = thread.map_err(Failure::refused)?.join();
            joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        (outcome, stop)
    }

    fn stop(
        &mut self,
        daemon: Daemon,
        stop: Result<Caught, Stopped>,
    ) -> Result<Counts, DaemonError> {
        let gateway = &daemon.gateway;
        let released = stop.and_then(|Caught { who, .. }| {
            gateway.logbook.order(&who, "stop");
            let allowance = gateway.configuration().shutdown_wait + STOP_MARGIN;
            notify(NotifyState::Stopping);
            notify(NotifyState::Custom(&format!("EXTEND_TIMEOUT_USEC={}", allowance.as_micros())));
            let hurry = async {
                let Caught { who, .. } = until_stop(gateway, &mut self.caught).await;
                gateway.logbook.order(&who, "stop at once");
            };
            let close = async {
                tokio::select! {
                    released = gateway.close(hurry) => released,
                    // The calls that are left are the other machine's.
                    _ = gateway.must_step_down() => Ok(()),
                }
            };
            watched(&self.runtime, gateway, close)?
        });
        // The last records may wait longer than the watchdog would. The stop has its own limit.
        feeding_watchdog(|| daemon.finish(released))
    }
}

/// Does work that blocks, and that has a limit of its own.
pub(super) fn feeding_watchdog<T>(work: impl FnOnce() -> T) -> T {
    let (_working, finished) = std::sync::mpsc::channel::<()>();
    if let Some(limit) = sd_notify::watchdog_enabled() {
        let feed = move || {
            while finished.recv_timeout(PULSE.min(limit / 4)) == Err(RecvTimeoutError::Timeout) {
                notify(NotifyState::Watchdog);
            }
        };
        drop(thread::Builder::new().name("watchdog".into()).spawn(feed));
    }
    work()
}

/// Carries out reloads until a signal asks for a stop.
async fn until_stop(gateway: &Arc<Gateway>, caught: &mut mpsc::Receiver<Caught>) -> Caught {
    loop {
        match caught.recv().await {
            // It logs its own outcome.
            Some(Caught { signal: Signal::SIGHUP, who }) => {
                drop(gateway.reload(Reload::PLAIN, who).await);
            }
            Some(stop) => return stop,
            None => return std::future::pending().await,
        }
    }
}

/// Waits for `work`, and feeds the watchdog meanwhile for as long as the signalling task answers.
fn watched<T>(
    runtime: &Runtime,
    gateway: &Gateway,
    work: impl Future<Output = T>,
) -> Result<T, Stopped> {
    let watchdog = sd_notify::watchdog_enabled();
    let feed = async {
        loop {
            gateway.node.call(|_| ()).await?;
            watchdog.inspect(|_| notify(NotifyState::Watchdog));
            tokio::time::sleep(watchdog.map_or(PULSE, |limit| PULSE.min(limit / 4))).await;
        }
    };
    runtime.block_on(async {
        tokio::select! {
            outcome = work => Ok(outcome),
            stopped = feed => stopped,
        }
    })
}

//! The old process's part after the point of no return.

use std::{
    process,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use nix::{
    sys::{
        signal::{Signal, kill, raise},
        wait::{Id, WaitPidFlag, WaitStatus, waitid, waitpid},
    },
    unistd::Pid,
};
use tokio::{
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::{mpsc, oneshot},
    time::sleep,
};
use tracing::{error, warn};

use super::{
    HandedOver, LOG_TARGET,
    lifeline::Line,
    successor::Limit,
    wire::{Channel, ToPredecessor, ToSuccessor},
};
use crate::{
    operations::{
        memory,
        restart::{Failure, Request},
    },
    records::{Counts, Queue, Writer},
    startup::{Daemon, DaemonError, signals::Caught},
};

const POLL: Duration = Duration::from_millis(10);
/// How long records may wait before the log says why this process is still there.
const RECORDS_OVERDUE: Duration = Duration::from_secs(3);
/// How long a successor that drives the circuits has to take commands too.
const SERVING: Duration = Duration::from_secs(30);
/// What a shell adds to the number of the signal that killed a process.
const KILLED: i32 = 128;

impl HandedOver {
    /// Leaves the successor everything but the records that wait here. Each signal is passed on.
    ///
    /// The process that was started by hand does not return from this, but ends as the gateway does.
    pub(in crate::startup) fn retire(
        mut self,
        daemon: Daemon,
        request: Request,
        (runtime, signals): (&Runtime, &mut mpsc::Receiver<Caught>),
        pending: Option<Caught>,
    ) -> Result<Counts, DaemonError> {
        let (successor, mut line, mut counts) =
            (self.successor.pid, self.line.take(), Counts::default());
        let (is_hurried, (done, finished)) = (&AtomicBool::new(false), oneshot::channel::<()>());
        pending.inspect(|caught| forward(caught, successor));
        let ending = thread::scope(|scope| {
            let counts = &mut counts;
            scope.spawn(move || {
                *counts = self.let_go(daemon, request, is_hurried);
                memory::release_unused();
                drop(done);
            });
            let ending = match &mut line {
                Some(line) => Some(runtime.block_on(stand_in(line, signals))),
                None => {
                    runtime.block_on(linger(successor, signals, finished));
                    None
                }
            };
            is_hurried.store(true, Ordering::Relaxed);
            ending
        });
        match (ending, counts) {
            (Some(ending), _) => end_as(ending),
            (None, counts @ Counts { waiting: 0, .. }) => Ok(counts),
            (None, counts) => Err(DaemonError::Unwritten(counts.waiting as u64 + counts.lost)),
        }
    }

    fn let_go(self, daemon: Daemon, request: Request, is_hurried: &AtomicBool) -> Counts {
        let Self { mut successor, restarted, .. } = self;
        let Daemon {
            gateway,
            attached,
            operations,
            signalling,
            keeper,
            writer,
            pair_thread,
            state_dir,
            ..
        } = daemon;
        let commands = operations.runtime.block_on(attached.release());
        state_dir.leave_to_successor();
        drop((keeper, pair_thread));
        let limit = Limit::new(SERVING);
        let released = successor.tell(&ToSuccessor::Released, &[], limit);
        let channel = successor.channel.0.try_clone().map(Channel);
        thread::scope(|scope| {
            scope.spawn(|| {
                write_last_records(writer, &gateway.records, is_hurried);
                channel.iter().for_each(Channel::shut);
            });
            let serving = released
                .and_then(|()| successor.expect(&ToPredecessor::Serving, "take commands", limit));
            // The answer comes when nothing of the equipment is held here any more.
            if signalling.stop().is_err() {
                error!(target: LOG_TARGET, "the signalling task had stopped already");
            }
            request.answer(serving.map(|()| restarted).map_err(|failure| {
                let (Failure::Refused(reason)
                | Failure::Configuration(reason)
                | Failure::Crashed(reason)) = failure;
                Failure::Crashed(reason)
            }));
            operations.runtime.block_on(commands.ended());
            drop(operations);
        });
        gateway.records.counts()
    }
}

/// The successor keeps its own records back meanwhile, so this can wait as long as the database needs.
fn write_last_records(writer: Writer, records: &Queue, is_hurried: &AtomicBool) {
    let mut began = Some(Instant::now());
    while records.counts().waiting > 0 && !is_hurried.load(Ordering::Relaxed) {
        if began.take_if(|began| began.elapsed() > RECORDS_OVERDUE).is_some() {
            let (id, fault) = (process::id(), records.fault().unwrap_or("the disk is slow".into()));
            warn!(target: LOG_TARGET, "process {id} stays until its records are written: {fault}");
        }
        thread::sleep(POLL);
    }
    drop(writer);
}

fn forward(caught: &Caught, gateway: Pid) {
    kill(gateway, caught.signal).unwrap_or_default();
}

/// Waits for this process's work to be finished, or for the successor to end. That is not reaped
/// here, so that whoever inherits it learns its status.
async fn linger(
    successor: Pid,
    signals: &mut mpsc::Receiver<Caught>,
    mut finished: oneshot::Receiver<()>,
) {
    let look = WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT;
    while waitid(Id::Pid(successor), look) == Ok(WaitStatus::StillAlive) {
        tokio::select! {
            biased;
            Some(caught) = signals.recv() => forward(&caught, successor),
            _ = &mut finished => return,
            () = sleep(POLL) => {}
        }
    }
}

/// Stands for the gateway until that ends, and tells how it did.
async fn stand_in(line: &mut Line, signals: &mut mpsc::Receiver<Caught>) -> WaitStatus {
    let mut deaths = signal(SignalKind::child()).ok();
    loop {
        loop {
            match waitpid(None, Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::StillAlive) => break,
                Ok(ending) if ending.pid() == Some(line.gateway()) => return ending,
                Ok(_) => {}
                Err(_) => return WaitStatus::Exited(line.gateway(), 1),
            }
        }
        let death = async {
            match &mut deaths {
                Some(deaths) => drop(deaths.recv().await),
                None => sleep(POLL).await,
            }
        };
        tokio::select! {
            Some(caught) = signals.recv() => forward(&caught, line.gateway()),
            () = death => {}
        }
    }
}

/// Only SIGKILL is repeated as such, since another might leave a second core dump.
fn end_as(ending: WaitStatus) -> ! {
    process::exit(match ending {
        WaitStatus::Exited(_, status) => status,
        WaitStatus::Signaled(_, signal, _) => {
            if signal == Signal::SIGKILL {
                raise(signal).unwrap_or_default();
            }
            KILLED + signal as i32
        }
        _ => 1,
    })
}

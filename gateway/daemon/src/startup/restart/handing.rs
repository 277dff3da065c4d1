//! The old process's part, up to the point of no return.

use std::{
    fs,
    os::fd::{AsFd, OwnedFd},
    path::{Path, PathBuf},
    sync::atomic::AtomicBool,
    thread,
    time::{Duration, Instant},
};

use enlace_common::Time;
use enlace_exchange::{
    Command,
    checkpoint::{CallsInSetUp, Resumption},
};
use enlace_hardware::priority::Haste;
use enlace_runtime::{FreezeError, Frozen};
use tracing::{error, info};

use super::{
    LOG_TARGET,
    lifeline::{Line, Overseer},
    program,
    successor::{Limit, Successor, out_of_turn},
    wire::{Octets, Offer, State, ToPredecessor, ToSuccessor},
};
use crate::{
    operations::{
        Node,
        restart::{Failure, Restart, Restarted},
    },
    startup::Daemon,
    text::count,
};

/// How often a freeze is tried. Each try saves every call, so it is not free.
const RETRY: Duration = Duration::from_millis(50);
/// How long a successor may keep the gateway frozen, in all and for each call. The first is less
/// than a far end waits for a link's acknowledgement or a software span's packets.
const FROZEN: (Duration, Duration) = (Duration::from_millis(800), Duration::from_micros(100));
/// How many of the calls that were waited for in vain are named.
const CALLS_NAMED: usize = 5;

/// A successor that drives the circuits.
#[derive(Debug)]
pub(in crate::startup) struct HandedOver {
    pub(super) successor: Successor,
    pub(super) restarted: Restarted,
    /// Only in the process that must go on standing for the gateway.
    pub(super) line: Option<Line>,
}

/// Why the node cannot freeze at this moment.
enum Obstacle {
    Calls(CallsInSetUp),
    Equipment(FreezeError),
}

/// One try at a hand-over. It blocks.
pub(in crate::startup) struct Attempt<'a> {
    pub(in crate::startup) daemon: &'a Daemon,
    pub(in crate::startup) order: Restart,
    /// Once it is set the attempt fails, unless the node has been frozen.
    pub(in crate::startup) is_called_off: &'a AtomicBool,
}

impl Attempt<'_> {
    /// After an error the gateway is as it was.
    pub(in crate::startup) fn run(&self) -> Result<HandedOver, Failure> {
        let gateway = &self.daemon.gateway;
        let program = program::get().ok_or(Failure::refused("it is part of another program"))?;
        let overseer = Overseer::of_this_process().map_err(Failure::refused)?;
        self.await_predecessor()?;
        let limit = self.limit(self.order.timeout);
        let mut successor = Successor::start(&program, limit)?;
        let version = match successor.hear("load the configuration", limit)? {
            ToPredecessor::Hello { release } => release,
            other => return Err(out_of_turn(&other)),
        };
        let settling = self.daemon.operations.runtime.block_on(gateway.settle_orders());
        let _settled = settling.map_err(Failure::refused)?;
        gateway.checkpoints.yield_to_successor();
        let offered = self.offer(&mut successor, &program, &overseer, limit);
        match offered.and_then(|()| self.pass(&mut successor, program, version)) {
            Ok(restarted) => {
                successor.confirm();
                Ok(HandedOver { line: overseer.announce(successor.pid), successor, restarted })
            }
            Err(failure) => {
                // With no `Commit` the successor drives nothing, so the thaw need not await its end.
                self.on_node(carry_on).unwrap_or_default();
                drop(successor);
                gateway.checkpoints.reclaim();
                Err(failure)
            }
        }
    }

    /// Records are written by one process after another, and the line is not to grow.
    fn await_predecessor(&self) -> Result<(), Failure> {
        let limit = self.limit(self.order.wait);
        while self.daemon.predecessor.as_ref().is_some_and(|it| !it.has_finished()) {
            if limit.has_passed()? {
                let reason = "the process before the last restart has yet to write its records";
                return Err(Failure::refused(reason));
            }
            thread::sleep(RETRY);
        }
        Ok(())
    }

    fn offer(
        &self,
        successor: &mut Successor,
        program: &Path,
        overseer: &Overseer,
        limit: Limit<'_>,
    ) -> Result<(), Failure> {
        let Daemon { state_dir, attached, .. } = self.daemon;
        let (console, lifeline) = (attached.console(), overseer.lifeline());
        let offer = Offer {
            program: program.into(),
            console: console.map(|(address, _)| address),
            has_lifeline: lifeline.is_some(),
            descriptors: fs::read_dir("/proc/self/fd").map_or(0, Iterator::count) as u32,
        };
        let mut descriptors = vec![state_dir.as_fd(), attached.socket()];
        descriptors.extend(console.map(|(_, listener)| listener).into_iter().chain(lifeline));
        successor.tell(&ToSuccessor::Offer(offer), &descriptors, limit)?;
        successor.expect(&ToPredecessor::Waiting, "open the state directory", limit)
    }

    /// Freezes, and gives the successor everything. Its success is the point of no return.
    fn pass(
        &self,
        successor: &mut Successor,
        program: PathBuf,
        version: String,
    ) -> Result<Restarted, Failure> {
        // Speech will stand still until this thread and the successor have had the processor.
        let _haste = Haste::begin();
        let (resumption, frozen, refused) = self.freeze(successor)?;
        let (frozen_at, calls) = (resumption.last_alive, resumption.calls.len());
        let limit = Limit::new(FROZEN.0 + FROZEN.1 * calls as u32);
        let (state, descriptors) = self.state(resumption, frozen);
        let shared: Vec<_> = descriptors.iter().map(AsFd::as_fd).collect();
        successor.tell(&ToSuccessor::State(state), &shared, limit)?;
        successor.expect(&ToPredecessor::Ready, "take the calls over", limit)?;
        successor.tell(&ToSuccessor::Commit, &[], limit)?;
        Ok(Restarted {
            program,
            version,
            process: successor.pid.as_raw() as u32,
            calls,
            refused_ms: refused.as_millis() as u64,
            pause_ms: (enlace_runtime::now() - frozen_at).as_millis() as u64,
        })
    }

    /// Gives also how long new calls were refused, which they are only if some are in the way.
    fn freeze(&self, successor: &mut Successor) -> Result<(Resumption, Frozen, Duration), Failure> {
        let (limit, mut refusing) = (self.limit(self.order.wait), None::<Instant>);
        loop {
            successor.check_silence()?;
            let is_last = limit.has_passed()?;
            let obstacle = match self.on_node(try_to_freeze)? {
                Ok((resumption, frozen)) => {
                    let refused = refusing.map(|since| since.elapsed()).unwrap_or_default();
                    return Ok((resumption, frozen, refused));
                }
                Err(obstacle) => obstacle,
            };
            let waited = limit.length.as_secs_f64();
            match obstacle {
                Obstacle::Calls(CallsInSetUp(calls)) if is_last => {
                    let (calls, names) =
                        (count(calls, "call"), self.on_node(name_calls_in_set_up)?);
                    let reason = format!("waited {waited} s in vain for {calls} in set-up{names}");
                    return Err(Failure::Refused(reason));
                }
                Obstacle::Calls(CallsInSetUp(calls)) if refusing.is_none() => {
                    let calls = count(calls, "call");
                    info!(target: LOG_TARGET, "restarting: refusing new calls, to wait for {calls} in set-up");
                    self.on_node(|node| node.command(Command::RefuseNewCalls))?
                        .map_err(Failure::refused)?;
                    refusing = Some(Instant::now());
                }
                Obstacle::Equipment(FreezeError::NotNow(reason)) if is_last => {
                    return Err(Failure::Refused(format!("after {waited} s, {reason}")));
                }
                Obstacle::Calls(_) | Obstacle::Equipment(FreezeError::NotNow(_)) => {}
                Obstacle::Equipment(error) => return Err(Failure::refused(error)),
            }
            thread::sleep(RETRY);
        }
    }

    /// Ended calls whose records still wait go too, so that they outlast a crash of both processes.
    /// To write a record twice does no harm.
    fn state(&self, resumption: Resumption, frozen: Frozen) -> (State, Vec<OwnedFd>) {
        let Daemon { gateway, run, .. } = self.daemon;
        let ended = gateway.checkpoints.unrecorded(&gateway.records);
        let calls = resumption.calls.iter().chain(&ended).map(|call| {
            let run = gateway.records.origin(call.id()).unwrap_or(*run);
            (run.as_millisecond(), Octets(call.octets().to_vec().into()))
        });
        let state = State {
            frozen_at: resumption.last_alive - Time::ZERO,
            calls: calls.collect(),
            circuits: Octets(resumption.circuits),
            node: Octets(frozen.snapshot.into()),
        };
        (state, frozen.descriptors)
    }

    fn limit(&self, length: Duration) -> Limit<'_> {
        Limit::new(length).unless(self.is_called_off)
    }

    fn on_node<R: Send + 'static>(&self, act: fn(&mut Node) -> R) -> Result<R, Failure> {
        self.daemon.gateway.node.blocking_call(act).map_err(Failure::refused)
    }
}

/// The calls are tried first, so that speech is not stopped in vain. They are saved again after the
/// freeze, which gives the exchange the last that the spans heard.
fn try_to_freeze(node: &mut Node) -> Result<(Resumption, Frozen), Obstacle> {
    node.exchange().hand_over(node.now()).map_err(Obstacle::Calls)?;
    let _haste = Haste::begin();
    let frozen = node.freeze().map_err(Obstacle::Equipment)?;
    let resumption = node.exchange().hand_over(node.now()).inspect_err(|_| node.thaw());
    Ok((resumption.map_err(Obstacle::Calls)?, frozen))
}

fn carry_on(node: &mut Node) {
    node.thaw();
    if let Err(error) = node.command(Command::AdmitNewCalls) {
        error!(target: LOG_TARGET, "cannot admit new calls again: {error}");
    }
}

/// The oldest calls that have not reached ringing, as a clause that follows their number.
fn name_calls_in_set_up(node: &mut Node) -> String {
    let calls = node.exchange().calls(node.now());
    let mut calls: Vec<_> =
        calls.filter(|it| matches!(it.stage, "analysing" | "routing")).collect();
    calls.sort_by_key(|call| call.record.id);
    let names = calls
        .iter()
        .take(CALLS_NAMED)
        .map(|call| format!("{} to {} ({})", call.record.incoming, call.record.called, call.stage));
    match names.collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => "; `enlace calls` lists them".into(),
        names if calls.len() > CALLS_NAMED => format!(", among them {names}"),
        names => format!(": {names}"),
    }
}

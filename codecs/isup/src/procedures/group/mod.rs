//! Group blocking and group reset (Q.764 §2.8.2, §2.9.3.2): sending and supervising them.

mod receipt;

use enlace_common::{BlockKind, Cic, Time, Timers};

use super::{Alarm, Circuit, Env, State, Timer};
use crate::{GroupSupervisionType, GroupType, Message, MessageType, RangeAndStatus};

/// No group message may affect more circuits than this (Q.763 §3.43).
const MAX_CIRCUITS: u16 = 32;

/// The circuits toward one far exchange.
pub trait Circuits {
    /// Works on one circuit and carries out its actions; `None` if it is not equipped.
    fn with<R>(
        &mut self,
        cic: Cic,
        work: impl FnOnce(&mut Circuit, &mut Env<'_>) -> R,
    ) -> Option<R>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GroupOrder {
    Reset,
    /// Set the block, or with `false` lift it.
    Block(BlockKind, bool),
}

impl GroupOrder {
    fn procedure(self) -> (MessageType, MessageType, Timer, Timer, Alarm) {
        use MessageType as M;
        match self {
            Self::Reset => (M::GRS, M::GRA, Timer::T22, Timer::T23, Alarm::Reset),
            Self::Block(_, true) => (M::CGB, M::CGBA, Timer::T18, Timer::T19, Alarm::Blocking),
            Self::Block(_, false) => (M::CGU, M::CGUA, Timer::T20, Timer::T21, Alarm::Unblocking),
        }
    }

    fn message(self, kind: MessageType, range: &RangeAndStatus) -> Message {
        let message = Message::new(kind);
        let kind = match self {
            Self::Reset => return message.with(range),
            Self::Block(BlockKind::Hardware, _) => GroupType::HARDWARE,
            Self::Block(..) => GroupType::MAINTENANCE,
        };
        message.with(&GroupSupervisionType { kind, spare: 0 }).with(range)
    }
}

/// A group message that awaits its acknowledgement.
#[derive(Debug, Clone)]
struct Request {
    order: GroupOrder,
    first: Cic,
    /// The circuits that are still waiting are marked.
    range: RangeAndStatus,
    sent: Time,
    timers: Timers<Timer>,
}

impl Request {
    fn send(&mut self, timers: &[Timer], circuits: &mut impl Circuits) {
        let unmarked = RangeAndStatus { range: self.range.range, ..RangeAndStatus::default() };
        let range = if self.order == GroupOrder::Reset { &unmarked } else { &self.range };
        let message = self.order.message(self.order.procedure().0, range);
        circuits.with(self.first, |_, env| {
            env.send(message);
            self.sent = env.now;
            for &timer in timers {
                self.timers.start(timer, env.now + env.settings.timer(timer));
            }
        });
    }

    /// Stops waiting for a circuit, and tells whether it was waited for.
    fn withdraw(&mut self, cic: Cic) -> bool {
        let offset =
            cic.get().checked_sub(self.first.get()).and_then(|offset| u8::try_from(offset).ok());
        let offset = offset.filter(|&offset| self.range.is_marked(offset));
        offset.map(|offset| self.range.mark(offset, false)).is_some()
    }
}

/// The group procedures of one signalling relation.
#[derive(Debug, Clone, Default)]
pub struct GroupSupervision {
    requests: Vec<Request>,
}

impl GroupSupervision {
    /// Whether a message is for [`GroupSupervision::receive`].
    pub fn handles(kind: MessageType) -> bool {
        use MessageType as M;
        matches!(kind, M::GRS | M::GRA | M::CGB | M::CGBA | M::CGU | M::CGUA)
    }

    pub fn deadline(&self) -> Option<Time> {
        self.requests.iter().filter_map(|request| request.timers.deadline()).min()
    }

    /// Applies an order to equipped circuits in ascending order. Range 0 is reserved, so a lone
    /// circuit gets RSC, BLO or UBL, or for a hardware block a range of two with one marked.
    pub fn order(&mut self, order: GroupOrder, cics: &[Cic], circuits: &mut impl Circuits) {
        match order {
            GroupOrder::Reset => self.reset(cics, circuits),
            GroupOrder::Block(kind, blocked) => self.block(kind, blocked, cics, circuits),
        }
        self.sweep(circuits);
    }

    fn reset(&mut self, cics: &[Cic], circuits: &mut impl Circuits) {
        for &cic in cics {
            self.withdraw(cic, |_| true);
        }
        let runs = cics.chunk_by(|one, next| one.offset(1) == Some(*next));
        for run in runs.flat_map(|run| run.chunks(MAX_CIRCUITS.into())) {
            if let &[cic] = run {
                circuits.with(cic, Circuit::reset);
                continue;
            }
            for &cic in run {
                circuits.with(cic, |circuit, env| circuit.begin_reset(State::AwaitingGra, env));
            }
            self.request(GroupOrder::Reset, run, circuits);
        }
    }

    fn block(
        &mut self,
        kind: BlockKind,
        blocked: bool,
        cics: &[Cic],
        circuits: &mut impl Circuits,
    ) {
        let (mut signalled, mut doubtful) = (Vec::new(), Vec::new());
        for &cic in cics {
            let unacknowledged = self.withdraw(cic, |order| order == GroupOrder::Block(kind, true));
            self.withdraw(cic, |order| order == GroupOrder::Block(kind, false));
            circuits.with(cic, |circuit, env| {
                if kind == BlockKind::Maintenance && cics.len() == 1 {
                    return circuit.set_maintenance_block(blocked, env);
                }
                circuit.local.set(kind, blocked);
                match kind {
                    BlockKind::Hardware if blocked => circuit.clear_silently(env),
                    BlockKind::Hardware => {}
                    _ => circuit.stop_blocking_timers(env),
                }
                match circuit.state.is_resetting() {
                    true => {}
                    // The far end may have missed the CGB, and still hold the calls that it ended.
                    false if kind == BlockKind::Hardware && !blocked && unacknowledged => {
                        doubtful.push(cic)
                    }
                    false => signalled.push(cic),
                }
            });
        }
        self.request(GroupOrder::Block(kind, blocked), &signalled, circuits);
        self.request(GroupOrder::Block(kind, blocked), &doubtful, circuits);
        for &cic in &doubtful {
            circuits.with(cic, Circuit::reset);
        }
    }

    /// Sends as many messages as the circuits need, and supervises them.
    fn request(&mut self, order: GroupOrder, mut cics: &[Cic], circuits: &mut impl Circuits) {
        while let Some(&first) = cics.first() {
            let offset = |cic: &Cic| cic.get() - first.get();
            let (window, rest) =
                cics.split_at(cics.partition_point(|cic| offset(cic) < MAX_CIRCUITS));
            let mut range = RangeAndStatus::unmarked(window.last().map_or(0, offset).max(1) as u8);
            window.iter().for_each(|cic| range.mark(offset(cic) as u8, true));
            let mut request =
                Request { order, first, range, sent: Time::ZERO, timers: Timers::default() };
            let (_, _, short, long, _) = order.procedure();
            request.send(&[long, short], circuits);
            self.requests.push(request);
            cics = rest;
        }
    }

    /// Stops waiting for a circuit in the requests that `which` picks; tells whether any did.
    fn withdraw(&mut self, cic: Cic, which: impl Fn(GroupOrder) -> bool) -> bool {
        let picked = self.requests.iter_mut().filter(|request| which(request.order));
        picked.fold(false, |found, request| request.withdraw(cic) | found)
    }

    /// Forgets the requests that wait for nothing.
    fn sweep(&mut self, circuits: &mut impl Circuits) {
        self.requests.retain(|request| {
            let waiting = request.range.marked(request.first).next().is_some();
            let alarm = request.order.procedure().4;
            let equipped = circuits.with(request.first, |circuit, env| {
                if !waiting {
                    circuit.alarm(alarm, false, env);
                }
            });
            waiting && equipped.is_some()
        });
    }

    pub fn expire(&mut self, now: Time, circuits: &mut impl Circuits) {
        let mut partial = Vec::new();
        for request in &mut self.requests {
            let Some(timer) = request.timers.pop(now) else { continue };
            // A GRS covers its whole range, where some circuits may have calls again by now.
            let marked: Vec<_> = request.range.marked(request.first).map(|(_, cic)| cic).collect();
            if request.order == GroupOrder::Reset
                && marked.len() <= usize::from(request.range.range)
            {
                partial.push(marked);
                continue;
            }
            let (_, _, short, long, alarm) = request.order.procedure();
            if timer == long {
                request.timers.stop(short);
                circuits.with(request.first, |circuit, env| circuit.alarm(alarm, true, env));
            }
            request.send(&[timer], circuits);
        }
        for cics in partial {
            self.reset(&cics, circuits);
        }
        self.sweep(circuits);
    }

    /// Stops supervising a circuit that is going away, before it does.
    pub fn forget(&mut self, cic: Cic) {
        self.withdraw(cic, |_| true);
        for request in self.requests.iter_mut().filter(|request| request.first == cic) {
            // The label must name an equipped circuit, so the next one that waits takes over.
            let waiting: Vec<_> = request.range.marked(cic).collect();
            let Some(&(shift, first)) = waiting.first() else { continue };
            request.first = first;
            request.range = RangeAndStatus::unmarked((request.range.range - shift).max(1));
            waiting.iter().for_each(|&(offset, _)| request.range.mark(offset - shift, true));
        }
        self.requests.retain(|request| request.first != cic);
    }
}

//! Group blocking and group reset (Q.764 §2.8.2, §2.9.3.2): sending and supervising them.

mod receipt;

use enlace_common::{BlockKind, Blocking, Cic, Time, Timers};

use crate::{
    Circuit, Context, Fault, GroupSupervisionType, GroupType, Message, MessageType, RangeAndStatus,
    State, Timer,
};

/// No group message may affect more circuits than this (Q.763 §3.43).
const MAX_CIRCUITS: u16 = 32;

/// Where circuits are kept, and where their outputs go.
pub trait Circuits {
    /// Runs `act` on a circuit, then takes its outputs and its deadline. `None` if unequipped.
    fn visit<R>(
        &mut self,
        cic: Cic,
        act: impl FnOnce(&mut Circuit, &mut Context) -> R,
    ) -> Option<R>;
}

/// What a group message asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Reset,
    /// Set the block, or with `false` lift it.
    Block(BlockKind, bool),
}

/// The messages and timers of one operation.
struct Procedure {
    request: MessageType,
    acknowledgement: MessageType,
    /// Repeats the request until `alert` first expires.
    repeat: Timer,
    /// Raises `fault`, and repeats the request from then on.
    alert: Timer,
    fault: Fault,
}

impl Operation {
    pub const fn block(kind: BlockKind) -> Self {
        Self::Block(kind, true)
    }

    pub const fn unblock(kind: BlockKind) -> Self {
        Self::Block(kind, false)
    }

    fn procedure(self) -> Procedure {
        use MessageType as M;
        let (request, acknowledgement, repeat, alert, fault) = match self {
            Self::Reset => (M::GRS, M::GRA, Timer::T22, Timer::T23, Fault::Reset),
            Self::Block(_, true) => (M::CGB, M::CGBA, Timer::T18, Timer::T19, Fault::Blocking),
            Self::Block(_, false) => (M::CGU, M::CGUA, Timer::T20, Timer::T21, Fault::Unblocking),
        };
        Procedure { request, acknowledgement, repeat, alert, fault }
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
    order: Operation,
    first: Cic,
    /// The circuits that are still waiting are marked.
    range: RangeAndStatus,
    sent: Time,
    timers: Timers<Timer>,
}

impl Request {
    fn send(&mut self, timers: &[Timer], circuits: &mut impl Circuits) {
        let unmarked = RangeAndStatus { range: self.range.range, ..RangeAndStatus::default() };
        let range = if self.order == Operation::Reset { &unmarked } else { &self.range };
        let message = self.order.message(self.order.procedure().request, range);
        circuits.visit(self.first, |_, cx| {
            cx.send(message);
            self.sent = cx.now;
            for &timer in timers {
                self.timers.start(timer, cx.after(timer));
            }
        });
    }

    /// Takes a circuit out of this request, and tells whether the request was still waiting for it.
    fn withdraw(&mut self, cic: Cic) -> bool {
        self.offset_awaited(cic).map(|offset| self.range.mark(offset, false)).is_some()
    }

    fn offset_awaited(&self, cic: Cic) -> Option<u8> {
        let offset = u8::try_from(cic.get().checked_sub(self.first.get())?).ok();
        offset.filter(|&offset| self.range.is_marked(offset))
    }
}

/// The group procedures of one signalling relation.
#[derive(Debug, Clone, Default)]
pub struct Relation {
    requests: Vec<Request>,
}

impl Relation {
    /// Whether a message is for [`Relation::receive`].
    pub fn handles(kind: MessageType) -> bool {
        use MessageType as M;
        matches!(kind, M::GRS | M::GRA | M::CGB | M::CGBA | M::CGU | M::CGUA)
    }

    pub fn deadline(&self) -> Option<Time> {
        self.requests.iter().filter_map(|request| request.timers.deadline()).min()
    }

    /// Whether a group message about this circuit has yet to be acknowledged.
    pub fn awaits(&self, operation: Operation, cic: Cic) -> bool {
        self.requests.iter().any(|it| it.order == operation && it.offset_awaited(cic).is_some())
    }

    /// Applies an order to equipped circuits in ascending order. Range 0 is reserved, so a lone
    /// circuit gets RSC, BLO or UBL, or for a hardware block a range of two with one marked.
    pub fn order(&mut self, order: Operation, cics: &[Cic], circuits: &mut impl Circuits) {
        match order {
            Operation::Reset => self.reset(cics, circuits),
            Operation::Block(kind, blocked) => {
                self.block(kind, Blocking::of(blocked), cics, circuits)
            }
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
                circuits.visit(cic, Circuit::reset);
                continue;
            }
            for &cic in run {
                circuits.visit(cic, |circuit, cx| circuit.begin_reset(State::AwaitingGra, cx));
            }
            self.request(Operation::Reset, run, circuits);
        }
    }

    fn block(
        &mut self,
        kind: BlockKind,
        blocking: Blocking,
        cics: &[Cic],
        circuits: &mut impl Circuits,
    ) {
        let blocked = blocking == Blocking::Blocked;
        let (mut signalled, mut doubtful) = (Vec::new(), Vec::new());
        for &cic in cics {
            let unacknowledged = self.withdraw(cic, |order| order == Operation::block(kind));
            self.withdraw(cic, |order| order == Operation::unblock(kind));
            circuits.visit(cic, |circuit, cx| {
                if kind == BlockKind::Maintenance && cics.len() == 1 {
                    return circuit.set_maintenance_block(blocked, cx);
                }
                circuit.local.set(kind, blocked);
                match kind {
                    BlockKind::Hardware if blocked => circuit.clear_silently(cx),
                    BlockKind::Hardware => {}
                    _ => circuit.stop_blocking_timers(cx),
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
        self.request(Operation::Block(kind, blocked), &signalled, circuits);
        self.request(Operation::Block(kind, blocked), &doubtful, circuits);
        for &cic in &doubtful {
            circuits.visit(cic, Circuit::reset);
        }
    }

    /// Sends as many messages as the circuits need, and supervises them.
    fn request(&mut self, order: Operation, mut cics: &[Cic], circuits: &mut impl Circuits) {
        while let Some(&first) = cics.first() {
            let offset = |cic: &Cic| cic.get() - first.get();
            let (window, rest) =
                cics.split_at(cics.partition_point(|cic| offset(cic) < MAX_CIRCUITS));
            let mut range = RangeAndStatus::unmarked(window.last().map_or(0, offset).max(1) as u8);
            window.iter().for_each(|cic| range.mark(offset(cic) as u8, true));
            let mut request =
                Request { order, first, range, sent: Time::ZERO, timers: Timers::default() };
            let Procedure { repeat, alert, .. } = order.procedure();
            request.send(&[alert, repeat], circuits);
            self.requests.push(request);
            cics = rest;
        }
    }

    /// Takes a circuit out of the requests that `which` picks, and tells whether any of them was
    /// still waiting for it.
    fn withdraw(&mut self, cic: Cic, which: impl Fn(Operation) -> bool) -> bool {
        let picked = self.requests.iter_mut().filter(|request| which(request.order));
        picked.fold(false, |found, request| request.withdraw(cic) | found)
    }

    /// Forgets the requests that wait for nothing.
    fn sweep(&mut self, circuits: &mut impl Circuits) {
        self.requests.retain(|request| {
            let waiting = request.range.marked(request.first).next().is_some();
            let fault = request.order.procedure().fault;
            let equipped = circuits.visit(request.first, |circuit, cx| {
                if !waiting {
                    circuit.clear_fault(fault, cx);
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
            if request.order == Operation::Reset && marked.len() <= usize::from(request.range.range)
            {
                partial.push(marked);
                continue;
            }
            let Procedure { repeat, alert, fault, .. } = request.order.procedure();
            if timer == alert {
                request.timers.stop(repeat);
                circuits.visit(request.first, |circuit, cx| circuit.raise_fault(fault, cx));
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

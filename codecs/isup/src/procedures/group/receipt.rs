//! Group messages from the far end, and its acknowledgements of ours.

use std::time::Duration;

use enlace_common::{BlockKind, Cic};

use super::{Circuits, GroupOrder, GroupSupervision, MAX_CIRCUITS};
use crate::{
    GroupSupervisionType, GroupType, Message, MessageType, RangeAndStatus,
    procedures::{Anomaly, State, Timer},
};

/// Two resets further apart than this did not cross on the way.
const CROSSING: Duration = Duration::from_secs(2);

impl GroupSupervision {
    /// Handles a group message whose label names an equipped circuit.
    pub fn receive(&mut self, first: Cic, message: &Message, circuits: &mut impl Circuits) {
        use MessageType as M;
        let Some((order, range)) = understand(message) else {
            circuits.with(first, |_, env| env.notify(Anomaly::Unusable(message.kind())));
            return;
        };
        match (order, message.kind()) {
            (GroupOrder::Reset, M::GRS) => self.on_reset(first, range.range, circuits),
            (GroupOrder::Reset, _) => self.on_reset_acknowledged(first, &range, circuits),
            (GroupOrder::Block(kind, blocked), M::CGB | M::CGU) => {
                on_blocking(kind, blocked, first, &range, circuits)
            }
            (GroupOrder::Block(kind, blocked), _) => {
                self.on_acknowledged(kind, blocked, first, &range, circuits)
            }
        }
        self.sweep(circuits);
    }

    fn on_reset(&mut self, first: Cic, range: u8, circuits: &mut impl Circuits) {
        let mut reply = RangeAndStatus::unmarked(range);
        let mut failed = Vec::new();
        circuits.with(first, |_, env| env.notify(Anomaly::ResetReceived));
        for (offset, cic) in reply.circuits(first) {
            circuits.with(cic, |circuit, env| {
                circuit.accept_reset(env);
                reply.mark(offset, circuit.local.maintenance);
                failed.extend(circuit.local.hardware.then_some(cic));
            });
        }
        self.block(BlockKind::Hardware, true, &failed, circuits);
        let now = circuits.with(first, |_, env| {
            env.send(GroupOrder::Reset.message(MessageType::GRA, &reply));
            env.now
        });
        // The far end has just started, so a GRS of ours from long before never reached it.
        for request in self.requests.iter_mut().filter(|request| request.order == GroupOrder::Reset)
        {
            if let Some(now) = now.filter(|&now| now - request.sent > CROSSING) {
                request.timers.start(Timer::T22, now);
            }
        }
    }

    fn on_reset_acknowledged(
        &mut self,
        first: Cic,
        range: &RangeAndStatus,
        circuits: &mut impl Circuits,
    ) {
        let expected = self.requests.iter_mut().find(|request| {
            (request.order, request.first, request.range.range)
                == (GroupOrder::Reset, first, range.range)
        });
        let Some(request) = expected else {
            circuits.with(first, |circuit, env| {
                env.notify(Anomaly::Unexpected(MessageType::GRA, circuit.state))
            });
            return;
        };
        let (mut maintenance, mut hardware) = (Vec::new(), Vec::new());
        for (offset, cic) in range.circuits(first).filter(|&(_, cic)| request.withdraw(cic)) {
            circuits.with(cic, |circuit, env| {
                circuit.enter(State::Idle, env);
                circuit.remote.maintenance |= range.is_marked(offset);
                maintenance.extend(circuit.local.maintenance.then_some(cic));
                hardware.extend(circuit.local.hardware.then_some(cic));
            });
        }
        self.block(BlockKind::Maintenance, true, &maintenance, circuits);
        self.block(BlockKind::Hardware, true, &hardware, circuits);
    }

    /// §2.8.2.3 iii-x: a circuit left out of the acknowledgement is asked for again, and one
    /// acknowledged in the wrong state is put right.
    fn on_acknowledged(
        &mut self,
        kind: BlockKind,
        blocked: bool,
        first: Cic,
        range: &RangeAndStatus,
        circuits: &mut impl Circuits,
    ) {
        let mut wrong = Vec::new();
        for (_, cic) in range.marked(first) {
            let correction = GroupOrder::Block(kind, !blocked);
            let corrected = self.requests.iter().any(|request| {
                request.order == correction
                    && request.range.marked(request.first).any(|(_, other)| other == cic)
            });
            if !self.withdraw(cic, |order| order == GroupOrder::Block(kind, blocked)) && !corrected
            {
                circuits.with(cic, |circuit, _| {
                    wrong.extend((circuit.local.has(kind) != blocked).then_some(cic))
                });
            }
        }
        self.request(GroupOrder::Block(kind, !blocked), &wrong, circuits);
    }
}

fn on_blocking(
    kind: BlockKind,
    blocked: bool,
    first: Cic,
    range: &RangeAndStatus,
    circuits: &mut impl Circuits,
) {
    let mut reply = RangeAndStatus::unmarked(range.range);
    for (offset, cic) in range.marked(first) {
        let equipped = circuits.with(cic, |circuit, _| circuit.remote.set(kind, blocked));
        reply.mark(offset, equipped.is_some());
    }
    let order = GroupOrder::Block(kind, blocked);
    circuits.with(first, |_, env| env.send(order.message(order.procedure().1, &reply)));
    for (_, cic) in reply.marked(first).filter(|_| blocked) {
        circuits.with(cic, |circuit, env| circuit.block_remotely(kind, env));
    }
}

/// What a group message orders or acknowledges; `None` if it must be discarded (§2.8.2.3, §2.9.3.3).
fn understand(message: &Message) -> Option<(GroupOrder, RangeAndStatus)> {
    use MessageType as M;
    let range: RangeAndStatus = message.get()?;
    let (order, affected) = match message.kind() {
        M::GRS | M::GRA => (GroupOrder::Reset, usize::from(range.range) + 1),
        kind => {
            let block = match message.get::<GroupSupervisionType>()?.kind {
                GroupType::MAINTENANCE => BlockKind::Maintenance,
                GroupType::HARDWARE => BlockKind::Hardware,
                _ => return None,
            };
            (
                GroupOrder::Block(block, matches!(kind, M::CGB | M::CGBA)),
                range.marked(Cic::masked(0)).count(),
            )
        }
    };
    let whole = message.kind() == M::GRS || range.has_status();
    (whole && range.range > 0 && affected <= MAX_CIRCUITS.into()).then_some((order, range))
}

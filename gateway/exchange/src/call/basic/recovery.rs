//! A resumed call's first dealings with its far ends.

use enlace_mappings::{Backward, CallEvent, Release};

use super::Basic;
use crate::{
    call::{
        Timer,
        recovery::{AT_ONCE, PATIENCE, Parting, Return},
    },
    ids::CircuitId,
    stage::Side,
};

impl Basic<'_, '_> {
    fn side_of(&self, circuit: CircuitId) -> Side {
        if self.call.is_outgoing(circuit) { Side::Called } else { Side::Calling }
    }

    /// The far end of a circuit can be reached. The first time after a crash, it is told again what
    /// it may have missed.
    pub(in crate::call) fn on_leg_back(&mut self, circuit: CircuitId) {
        let (side, now) = (self.side_of(circuit), self.turn.now);
        let Some(recovery) = &mut self.call.recovery else { return };
        if recovery.back.of(side).is_some() {
            return;
        }
        let release_delay = self.office.plant.release_delay(circuit);
        *recovery.back.of(side) = Some(Return { at: now, release_delay });
        let (onset, back) = (recovery.onset, recovery.back);
        if back.calling.is_some() && recovery.holds_pulses {
            self.start_timer(Timer::Recovery, back.called.map_or(PATIENCE, |_| AT_ONCE));
        }
        let is_answer_lost = self.call.answered.is_some_and(|at| at > onset.delivered);
        let charge = Some(self.call.meter.answer_indicator());
        let answer = (side == Side::Calling && is_answer_lost)
            .then(|| CallEvent::Answer(Backward { charge, ..Backward::default() }));
        // A far end that has ended the call unseen replies to any signal with a reset.
        let probes = onset.unseen && answer.is_none();
        let supervision = self.call.told.after(side, (!probes).then_some(onset.delivered));
        for event in answer.into_iter().chain(supervision) {
            self.office.plant.restate(circuit, event, self.turn);
        }
    }

    pub(in crate::call) fn release_held_pulses(&mut self) {
        self.call.recovery.iter_mut().for_each(|recovery| recovery.holds_pulses = false);
        self.meter(|meter, cx| meter.on_signalling_restored(cx));
    }

    /// A circuit has left the call. Notes whether its far end may have done that in the outage.
    pub(in crate::call) fn judge_release(&mut self, circuit: CircuitId, release: &Release) {
        let side = self.side_of(circuit);
        if let Some(recovery) = &mut self.call.recovery {
            let signalled = *release != Release::here(release.cause);
            let parting = if signalled { Parting::Release } else { Parting::Failure };
            recovery.ended_in_outage = recovery.may_be_overdue(side, parting, self.turn.now);
        }
    }
}

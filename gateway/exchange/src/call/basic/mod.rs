//! The steps of a call that meet no detection point.

mod announcement;
mod attempts;
mod loops;
mod number;
mod parts;
mod recovery;
mod served;
mod supervision;
mod switching;

use std::time::Duration;

use enlace_mappings::{CallEvent, NoticeKind, Release, Sound};

use super::{State, Timer};
use crate::{Output, Slot, Subject, ids::CircuitId, office::Office, stage::Side, turn::Turn};

/// A call, with all that it needs to take a step.
pub(super) struct Basic<'a, 'b> {
    pub(super) call: &'a mut State,
    pub(super) office: &'a mut Office,
    pub(super) turn: &'a mut Turn<'b>,
}

impl Basic<'_, '_> {
    /// Every event leaves by this or by [`Self::forward`], so no number can go round a border.
    pub(super) fn backward(&mut self, mut event: CallEvent) {
        self.call.told.note(Side::Calling, &event, self.turn.now);
        if let Some(circuit) = self.call.incoming.circuit {
            self.office.tables.numbering.border(&self.call.incoming.config).export(&mut event);
            self.office.plant.tell(self.call.key, circuit, event, self.turn);
        }
    }

    pub(super) fn forward(&mut self, mut event: CallEvent) {
        self.call.told.note(Side::Called, &event, self.turn.now);
        if let Some(leg) = &self.call.outgoing {
            self.office.tables.numbering.border(&leg.config).export(&mut event);
            self.office.plant.tell(self.call.key, leg.circuit, event, self.turn);
        }
    }

    pub(super) fn release_onward(&mut self, release: Release) {
        self.end_attempt(release.cause);
        self.forward(CallEvent::Release(release));
        self.call.outgoing = None;
    }

    /// The circuit of one side, while it is still the call's.
    pub(super) fn circuit(&self, side: Side) -> Option<CircuitId> {
        let circuit = match side {
            Side::Calling => self.call.incoming.circuit?,
            Side::Called => self.call.outgoing.as_ref()?.circuit,
        };
        self.office.plant.holds(self.call.key, circuit).then_some(circuit)
    }

    fn slot(&self, side: Side) -> Option<Slot> {
        self.office.plant.circuit(self.circuit(side)?).slot
    }

    /// Joins the two sides, once both are through.
    pub(super) fn connect_speech(&mut self) {
        if let Some((calling, called)) = self.slot(Side::Calling).zip(self.slot(Side::Called)) {
            self.turn.shared.speech.join(calling, called, self.turn.sink);
        }
    }

    /// Starts or stops a sound; tells whether that side has a slot to play it on.
    pub(super) fn play(&mut self, side: Side, sound: Option<Sound>) -> bool {
        self.slot(side)
            .map(|slot| self.turn.shared.speech.play(slot, sound, self.turn.sink))
            .is_some()
    }

    pub(super) fn start_timer(&mut self, timer: Timer, duration: Duration) {
        self.call.timers.start(timer, self.turn.now + duration);
    }

    pub(super) fn notice(&mut self, kind: NoticeKind, detail: impl Into<String>) {
        self.turn.notice(Subject::Circuit(self.call.record.incoming.clone()), kind, detail);
    }

    pub(super) fn write_record(&mut self) {
        self.turn.sink.push(Output::Record(Box::new(self.call.record_at(self.turn.now))));
    }
}

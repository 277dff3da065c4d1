//! The end of a call (Q.764 §2.3).

use enlace_common::{Cause, Time};
use enlace_mappings::{CallEvent, NoticeKind, Release};

use super::CallControl;
use crate::{
    Output, Party, Step,
    agenda::{End, Reach},
    call::{Basic, recovery::Onset},
    ids::CircuitId,
    stage::Stage,
};

impl CallControl<'_, '_> {
    /// A circuit has left the call. `end` is the end of it that released.
    pub(crate) fn on_released(&mut self, circuit: CircuitId, mut release: Release, end: End) {
        let by = |party| if end == End::Far { party } else { Party::Exchange };
        self.import(circuit, &mut release.carried);
        self.basic.judge_release(circuit, &release);
        if self.basic.call.is_outgoing(circuit) {
            self.basic.end_attempt(release.cause);
        }
        let call = &*self.basic.call;
        if call.is_outgoing(circuit) && (call.stage, end) == (Stage::Routing, End::Far) {
            self.on_released_in_set_up(circuit, release);
        } else if call.is_outgoing(circuit) {
            if call.stage != Stage::Identifiable {
                self.end_onward(release, by(Party::Called));
            }
            self.basic.call.outgoing = None;
        } else if Some(circuit) == call.incoming.circuit && call.record.released_at.is_none() {
            self.finish(release, by(Party::Calling));
        }
    }

    /// Q.764 §2.14: without signalling an answered call stays up, since its speech does. One in
    /// set-up cannot go on, and is tried elsewhere if it has had neither a tariff nor address complete.
    pub(crate) fn on_signalling(&mut self, circuit: CircuitId, reach: Reach) {
        let (basic, failure) = (&mut self.basic, Release::here(Cause::TEMPORARY_FAILURE));
        if reach == Reach::Reachable {
            basic.on_leg_back(circuit);
        }
        match (basic.call.stage, reach) {
            (Stage::Answered, Reach::Reachable) => {
                basic.meter(|meter, cx| meter.on_signalling_restored(cx))
            }
            (Stage::Answered | Stage::Identifiable, _) | (_, Reach::Reachable) => {}
            _ if !basic.office.plant.holds(basic.call.key, circuit) => {}
            (Stage::Routing, _)
                if basic.call.is_outgoing(circuit) && !basic.call.meter.has_onward_tariff() =>
            {
                basic.forward(CallEvent::Release(failure.clone()));
                self.on_repeat(circuit, failure);
            }
            _ => self.finish(failure, Party::Exchange),
        }
    }

    /// The way onward has failed or ended. So does the call, unless a control point is asked.
    pub(super) fn end_onward(&mut self, release: Release, by: Party) {
        // Service switching parts the call from its called party, even if it then lets it end.
        let overdue = self.date_back_service(by);
        if !self.switching().is_some_and(|mut it| it.outlives_called_party(&release, by)) {
            self.finish_from(overdue, release, by);
        }
    }

    /// Releases the call both ways.
    pub(crate) fn fail(&mut self, cause: Cause) {
        match self.basic.call.stage == Stage::Identifiable {
            true => self.basic.end_identification_window(),
            false => self.finish(Release::here(cause), Party::Exchange),
        }
    }

    pub(super) fn finish(&mut self, release: Release, by: Party) {
        let overdue = self.date_back_service(by);
        self.finish_from(overdue, release, by);
    }

    /// `overdue` is the outage in which the call is taken to have ended, if any.
    fn finish_from(&mut self, overdue: Option<Onset>, release: Release, by: Party) {
        let ended = self.date_end(overdue, by);
        self.close_record(&release, by, ended);
        if let Some(mut switching) = self.switching() {
            switching.on_release(&release, by);
        }
        let basic = &mut self.basic;
        let stage = std::mem::replace(&mut basic.call.stage, Stage::Over);
        basic.call.timers.clear();
        basic.leave_twins();
        let kept = by == Party::Calling && basic.open_identification_window(stage);
        if by != Party::Calling {
            basic.backward(CallEvent::Release(release.clone()));
        }
        if !kept {
            basic.release_onward(release);
        }
        basic.write_record();
        let Basic { call, turn, .. } = basic;
        if call.has_ticket() {
            turn.sink.push(Output::Ticket(Box::new(call.record_at(turn.now))));
        }
    }

    fn close_record(&mut self, &Release { cause, location, .. }: &Release, by: Party, ended: Time) {
        self.basic.end_attempt(cause);
        let Basic { call, office, turn } = &mut self.basic;
        if by == Party::Exchange {
            turn.step(call.key, || Step::Released(cause));
        }
        let undelivered = call.meter.undelivered(turn.shared.keys.pulses_sent(call.key).total());
        let (record, traffic) = (&mut call.record, office.plant.traffic(call.incoming.route));
        record.duration_ms = call.answered.map_or(0, |since| (ended - since).as_millis() as u64);
        (record.released_at, record.cause, record.released_by) =
            (Some(turn.shared.clock.at(ended)), Some(cause), Some(by));
        (record.location, record.undelivered_pulses) = (Some(location), undelivered);
        traffic.incoming_conversation_ms += record.duration_ms;
        traffic.undelivered_pulses += undelivered;
        *traffic.causes.entry(cause).or_default() += 1;
        for attempt in record.attempts.iter().filter(|attempt| attempt.answered_ms.is_some()) {
            if let Some(route) = office.plant.route_named(&attempt.route) {
                office.plant.traffic(route).outgoing_conversation_ms +=
                    record.conversation_ms(attempt);
            }
        }
        if undelivered > 0 {
            let detail = format!("{undelivered} of call {}", call.key.id);
            self.basic.notice(NoticeKind::PulsesUndelivered, detail);
        }
    }
}

//! From address complete to conversation, and suspension (Q.764 §2.1.4-§2.1.7, §2.4, Q.118).

#![deny(clippy::wildcard_enum_match_arm)]

use enlace_mappings::{Backward, CallEvent, Initiator, NoticeKind};

use super::Basic;
use crate::{Party, call::Timer, metering::AddressComplete, routing::Extent, stage::Stage};

impl Basic<'_, '_> {
    /// Some exchanges send CPG before ACM, or in its place. If it says that the called party is
    /// alerted or that there is something to hear, it stands for ACM, and a later ACM for progress.
    pub(in crate::call) fn put_in_sequence(&mut self, event: CallEvent) -> CallEvent {
        let Some(leg) = &mut self.call.outgoing else { return event };
        match (event, self.call.stage) {
            (CallEvent::Progress(backward), Stage::Routing)
                if backward.carried.is_audible_progress() =>
            {
                if self.call.search.extent < Extent::Complete {
                    // Address complete would cut the number short, but the circuit has stopped T7.
                    self.start_t9();
                    return CallEvent::Progress(backward);
                }
                leg.address_complete_implied = true;
                CallEvent::AddressComplete(backward)
            }
            (CallEvent::AddressComplete(backward), Stage::Alerting)
                if leg.address_complete_implied =>
            {
                leg.address_complete_implied = false;
                CallEvent::Progress(backward)
            }
            (event, _) => event,
        }
    }

    /// Takes an event from the called side, which no service has claimed.
    pub(in crate::call) fn on_called_side(&mut self, event: CallEvent) {
        match event {
            CallEvent::IdentityRequest(request) => self.on_identity_request(request),
            CallEvent::AddressComplete(backward) => self.on_address_complete(backward),
            CallEvent::Progress(backward) => self.on_progress(backward),
            CallEvent::Answer(backward) => self.on_answer(backward),
            CallEvent::Charging(charging) => {
                self.meter(|meter, cx| meter.on_charging(charging, cx))
            }
            CallEvent::Suspend(..) | CallEvent::Resume(..) => {
                self.watch_for_flash(&event);
                if self.time_suspension(&event, Party::Called) {
                    self.backward(event);
                }
            }
            CallEvent::Relay(_) => self.backward(event),
            // These go forward or are the exchange's own; the plant takes the last two.
            CallEvent::Setup(_)
            | CallEvent::Digits { .. }
            | CallEvent::Continuity
            | CallEvent::Identity(_)
            | CallEvent::Offering(_)
            | CallEvent::ForwardTransfer(_)
            | CallEvent::MoreDigits
            | CallEvent::Proceeding(_)
            | CallEvent::PulsesSent(_)
            | CallEvent::Release(_) => {}
            unknown => self.notice(NoticeKind::InternalFault, format!("{unknown:?} is not known")),
        }
    }

    fn on_address_complete(&mut self, backward: Backward) {
        if self.call.stage == Stage::Routing {
            self.leave_set_up(Stage::Alerting);
            self.start_t9();
            self.on_progress(backward);
        }
    }

    fn start_t9(&mut self) {
        self.start_timer(Timer::Answer, self.call.onward_timer(|timers| timers.answer));
    }

    fn on_progress(&mut self, mut backward: Backward) {
        backward.charge = Some(self.call.meter.note_indicator(backward.charge));
        if matches!(self.call.stage, Stage::Alerting | Stage::Answered) {
            let cx = self.intrusion_context();
            self.call.intrusion.on_progress(&backward, &cx);
            self.announce(backward);
        }
    }

    /// Sends the caller address complete, or after that progress.
    pub(super) fn announce(&mut self, backward: Backward) {
        if self.call.address_complete != AddressComplete::NotSent {
            return self.backward(CallEvent::Progress(backward));
        }
        self.call.address_complete = AddressComplete::Sent;
        self.call.record.address_complete_at = Some(self.turn.time_of_day());
        self.backward(CallEvent::AddressComplete(backward));
    }

    fn on_answer(&mut self, mut backward: Backward) {
        if !matches!(self.call.stage, Stage::Routing | Stage::Alerting) {
            return;
        }
        self.leave_set_up(Stage::Answered);
        backward.charge = Some(self.call.meter.note_indicator(backward.charge));
        if let Some(leg) = &self.call.outgoing {
            self.office.plant.traffic(leg.route).outgoing_answered += 1;
            self.answer_attempt();
        }
        self.answer_caller(backward);
        self.meter(|meter, cx| meter.start(cx));
        self.write_record();
    }

    /// A caller is answered once, however many parties a control point connects it to.
    pub(super) fn answer_caller(&mut self, backward: Backward) {
        if self.call.answered.is_some() {
            return;
        }
        let call = &mut *self.call;
        self.office.plant.traffic(call.incoming.route).incoming_answered += 1;
        if call.address_complete == AddressComplete::NotSent {
            call.address_complete = AddressComplete::Sent;
            call.record.address_complete_at = Some(self.turn.time_of_day());
        }
        (call.answered, call.record.answered_at) =
            (Some(self.turn.now), Some(self.turn.time_of_day()));
        call.meter.on_caller_answered(backward.charge);
        self.backward(CallEvent::Answer(backward));
    }

    pub(super) fn leave_set_up(&mut self, stage: Stage) {
        use Timer::{Answer, Identity, Incomplete, Interdigit, Top};
        self.call
            .timers
            .retain(|timer| !matches!(timer, Incomplete | Interdigit | Identity | Answer | Top));
        self.call.stage = stage;
        self.on_reply_from_onward();
    }

    /// Starts or stops the timer of a suspension; tells whether the event is to be passed on.
    pub(in crate::call) fn time_suspension(&mut self, event: &CallEvent, by: Party) -> bool {
        let (call, incoming) = (&*self.call, &self.call.incoming.config);
        let network = matches!(
            event,
            CallEvent::Suspend(Initiator::Network, _) | CallEvent::Resume(Initiator::Network, _)
        );
        let (timer, duration) = match network && by == Party::Called {
            true if incoming.international => {
                (Timer::ClearBack, incoming.timers.international_clear_back)
            }
            true => (Timer::ClearBack, call.onward_timer(|timers| timers.clear_back)),
            false => (Timer::Suspend(by), call.onward_timer(|timers| timers.suspend)),
        };
        if matches!(event, CallEvent::Resume(..)) {
            self.call.timers.stop(timer);
        } else if call.stage == Stage::Answered && !call.timers.is_running(timer) {
            self.start_timer(timer, duration);
        }
        self.call.stage == Stage::Answered
    }
}

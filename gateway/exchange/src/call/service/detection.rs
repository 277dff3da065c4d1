//! Event detection points, and what a call in progress meets (Q.1214 §4.2.2.2, §4.2.2.4).

use std::{sync::Arc, time::Duration};

use enlace_common::{Cause, Digit};
use enlace_inap::{values, *};
use enlace_mappings::{CallEvent, Initiator, NoticeKind, Release};

use super::{Resumption, Service, Side, Suspension, Timer, numbers};
use crate::{
    Party,
    call::{self, Control, Stage},
    config::{DetectionPoint, Trigger},
    plant::CircuitId,
};

/// Events from the called side that are kept while the call waits at its answer.
const HELD_EVENTS: usize = 32;
/// A trunk has no flash from the caller, so this key, #, stands for it.
const MID_CALL_KEY: Digit = Digit::CODE_12;

/// An event that the control point has asked for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Armed {
    point: DetectionPoint,
    side: Side,
    /// The leg as the control point named it.
    leg: Side,
    pub(super) interrupts: bool,
    /// How many digits the collected number is to have.
    pub(super) digits: Option<u8>,
    ring_time: Option<Duration>,
}

impl Service {
    pub(super) fn armed(&self, point: DetectionPoint, side: Side) -> Option<Armed> {
        let armed = &self.relationship.as_ref()?.armed;
        armed.iter().copied().find(|armed| (armed.point, armed.side) == (point, side))
    }

    /// RequestReportBCSMEvent: arms or disarms all its events, or none.
    pub(super) fn arm(&mut self, events: &[BcsmEvent]) -> Result<(), ErrorCode> {
        let Some(relationship) = &mut self.relationship else { return Ok(()) };
        let mut armed = relationship.armed.clone();
        for event in events {
            let point = numbers::point(event.event_type_bcsm)
                .filter(|&point| point != DetectionPoint::AttemptAuthorized)
                .ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)?;
            let named = event.leg_id.as_ref().map(Side::read);
            let named = named.map(|leg| leg.ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)).transpose()?;
            let (digits, ring_time) = match (point, &event.dp_specific_criteria) {
                (_, None) => (None, None),
                (
                    DetectionPoint::CollectedInformation,
                    &Some(DpSpecificCriteria::NumberOfDigits(count)),
                ) => (Some(count), None),
                (
                    DetectionPoint::NoAnswer,
                    &Some(DpSpecificCriteria::ApplicationTimer(seconds)),
                ) => (None, Some(Duration::from_secs(seconds.into()))),
                _ => return Err(ErrorCode::UNEXPECTED_PARAMETER),
            };
            for &side in sides(point, named, self.initiated) {
                armed.retain(|other| (other.point, other.side) != (point, side));
                let interrupts = event.monitor_mode == MonitorMode::Interrupted;
                let one = Armed {
                    point,
                    side,
                    leg: named.unwrap_or(side),
                    interrupts,
                    digits,
                    ring_time,
                };
                armed.extend((event.monitor_mode != MonitorMode::Transparent).then_some(one));
            }
        }
        relationship.armed = armed;
        Ok(())
    }

    /// CollectInformation: unless a length was given, one more digit than `present` is wanted.
    pub(super) fn want_digits(&mut self, present: usize) -> Result<(), ErrorCode> {
        let mut armed = self.relationship.iter_mut().flat_map(|it| &mut it.armed);
        let armed = armed.find(|armed| armed.point == DetectionPoint::CollectedInformation);
        armed
            .ok_or(ErrorCode::UNEXPECTED_COMPONENT_SEQUENCE)?
            .digits
            .get_or_insert(present as u8 + 1);
        Ok(())
    }

    pub(super) fn disarm(&mut self, which: impl Fn(DetectionPoint, Side) -> bool) {
        if let Some(relationship) = &mut self.relationship {
            relationship.armed.retain(|armed| !which(armed.point, armed.side));
        }
    }

    fn waits_at_answer(&self) -> bool {
        matches!(self.suspension, Some(Suspension { then: Resumption::Answer(_), .. }))
    }

    fn trigger_at(&self, point: DetectionPoint) -> Option<&Arc<Trigger>> {
        self.waiting.iter().find(|trigger| trigger.point == point)
    }

    /// Whether a clear-back is to be kept from the caller until it is known what it means.
    fn withholds_clear_back(&self) -> bool {
        self.clear_back_disconnects()
            || self.armed(DetectionPoint::MidCall, Side::Called).is_some()
            || self.trigger_at(DetectionPoint::MidCall).is_some()
    }

    /// A clear-back only suspends a call, unless the control point wants to go on with it.
    fn clear_back_disconnects(&self) -> bool {
        self.initiated
            || self.armed(DetectionPoint::Disconnect, Side::Called).is_some_and(|it| it.interrupts)
            || self.trigger_at(DetectionPoint::Disconnect).is_some()
    }
}

/// The parties at which an event is watched. A call that a control point made has only one.
fn sides(point: DetectionPoint, named: Option<Side>, initiated: bool) -> &'static [Side] {
    match (point, named) {
        (DetectionPoint::Abandon, _) => &[Side::Calling],
        _ if point.is_in_analysis() => &[Side::Calling],
        _ if initiated || point < DetectionPoint::MidCall => &[Side::Called],
        (_, Some(Side::Calling)) => &[Side::Calling],
        (_, Some(Side::Called)) => &[Side::Called],
        (_, None) => &[Side::Calling, Side::Called],
    }
}

impl Control<'_, '_> {
    /// The call meets a detection point; tells whether it is suspended there.
    fn detect(&mut self, point: DetectionPoint, side: Side, then: Resumption) -> bool {
        if self.report_event(point, side, then.clone()) {
            return true;
        }
        let trigger = self.service().trigger_at(point).cloned().filter(|_| self.may_trigger());
        let Some(trigger) = trigger else { return false };
        self.service()
            .waiting
            .retain(|other| other.point != point || point == DetectionPoint::MidCall);
        self.fire(trigger, side, then);
        true
    }

    /// Reports an event if it is armed, which disarms it; tells whether the call is suspended.
    pub(super) fn report_event(
        &mut self,
        point: DetectionPoint,
        side: Side,
        then: Resumption,
    ) -> bool {
        let Some(armed) = self.service().armed(point, side) else { return false };
        let report = EventReportBcsmArg {
            event_specific_information_bcsm: self.particulars(point, &then),
            leg_id: Some(armed.leg.receiving()),
            // A request is the default.
            misc_call_info: (!armed.interrupts).then(MiscCallInfo::notification),
            ..EventReportBcsmArg::new(numbers::event(point))
        };
        let service = self.service();
        service.disarm(|other, of| (other, of) == (point, side));
        let Some(relationship) = &mut service.relationship else { return false };
        relationship.invoke(Operation::EventReport(report));
        if armed.interrupts {
            relationship.unanswered = relationship.unanswered.saturating_add(1);
            service.suspension = Some(Suspension { point, side, then });
            self.time_control_point();
        }
        armed.interrupts
    }

    fn particulars(
        &self,
        point: DetectionPoint,
        then: &Resumption,
    ) -> Option<EventSpecificInformationBcsm> {
        use EventSpecificInformationBcsm as Specific;
        let number = || CalledPartySpecificInfo {
            called_party_number: values::number(&numbers::called(self.call.record.called)),
        };
        let cause = match then {
            Resumption::Finish(release, _) => Some(values::cause(release.cause, release.location)),
            _ => None,
        };
        Some(match point {
            DetectionPoint::CollectedInformation => Specific::CollectedInfoSpecificInfo(number()),
            DetectionPoint::AnalysedInformation => Specific::AnalyzedInfoSpecificInfo(number()),
            DetectionPoint::RouteFailure => {
                Specific::RouteSelectFailureSpecificInfo(RouteSelectFailureSpecificInfo {
                    failure_cause: cause,
                })
            }
            DetectionPoint::Busy => {
                Specific::OCalledPartyBusySpecificInfo(BusySpecificInfo { busy_cause: cause })
            }
            DetectionPoint::Disconnect => {
                Specific::ODisconnectSpecificInfo(DisconnectSpecificInfo {
                    release_cause: cause,
                    connect_time: None,
                })
            }
            _ => return None,
        })
    }

    /// Looks at an event from the called side, and gives it back unless it is to wait.
    pub(in crate::call) fn offer_to_service(&mut self, event: CallEvent) -> Option<CallEvent> {
        let (stage, now, flash) =
            (self.call.stage, self.io.now, self.office.tables.mcid.flash.clone());
        let service = self.service();
        if let Some(Suspension { then: Resumption::Answer(held), .. }) = &mut service.suspension {
            match held.len() < HELD_EVENTS {
                true => held.push(event),
                false => {
                    self.notice(NoticeKind::UnexpectedMessage, "too many while the answer waits")
                }
            }
            return None;
        }
        match (&event, stage) {
            (CallEvent::AddressComplete(_), Stage::Routing) => self.on_alerting(),
            (CallEvent::Answer(_), Stage::Routing | Stage::Alerting) => {
                return self.on_called_answer(event);
            }
            (CallEvent::Suspend(Initiator::Network, _), Stage::Answered)
                if service.withholds_clear_back() =>
            {
                let since = *service.on_hook.get_or_insert(now);
                self.call
                    .timers
                    .start(Timer::OnHook.into(), since + *flash.end() + Duration::from_millis(1));
                self.watch_for_flash(&event);
                return None;
            }
            (CallEvent::Resume(Initiator::Network, _), _)
                if let Some(since) = service.on_hook.take() =>
            {
                let flashed = flash.contains(&(now - since)) && service.suspension.is_none();
                self.call.timers.stop(Timer::OnHook.into());
                self.watch_for_flash(&event);
                if flashed {
                    self.detect(DetectionPoint::MidCall, Side::Called, Resumption::Converse);
                }
                return None;
            }
            _ => {}
        }
        Some(event)
    }

    fn on_alerting(&mut self) {
        self.disconnect_resource();
        let service = self.service();
        let ring_time = match service.armed(DetectionPoint::NoAnswer, Side::Called) {
            Some(armed) => armed.ring_time,
            None => service.trigger_at(DetectionPoint::NoAnswer).and_then(|it| it.ring_time),
        };
        let heeded =
            service.armed(DetectionPoint::NoAnswer, Side::Called).is_some() || self.may_trigger();
        if let Some(ring_time) = ring_time.filter(|_| heeded) {
            self.start_timer(Timer::Ringing.into(), ring_time);
        }
    }

    fn on_called_answer(&mut self, answer: CallEvent) -> Option<CallEvent> {
        use DetectionPoint::{Abandon, Answer};
        self.disconnect_resource();
        self.call.timers.stop(Timer::Ringing.into());
        let service = self.service();
        service.disarm(|point, _| point < Answer || point == Abandon);
        // With no caller to keep waiting, the call is answered whatever the control point says.
        if let (true, CallEvent::Answer(backward)) = (service.initiated, &answer) {
            self.on_answer(backward.clone());
            self.detect(Answer, Side::Called, Resumption::Converse);
            return None;
        }
        if !self.detect(Answer, Side::Called, Resumption::Answer(vec![answer.clone()])) {
            return Some(answer);
        }
        self.leave_set_up(Stage::Alerting);
        None
    }

    pub(super) fn on_called_party_gone(&mut self) {
        let service = self.service();
        service.on_hook = None;
        match service.clear_back_disconnects() && self.call.stage == Stage::Answered {
            true => self.end_onward(Release::here(Cause::NORMAL_CLEARING), Party::Called),
            false => self.on_called_suspension(CallEvent::CLEAR_BACK),
        }
    }

    /// A key was pressed on one of the call's circuits.
    pub(crate) fn on_key(&mut self, circuit: CircuitId, key: Digit) {
        let Some(service) = &self.call.service else { return };
        if service.resource.is_some() {
            self.collect_key(circuit, key);
        } else if key == MID_CALL_KEY
            && circuit == self.call.incoming.circuit
            && self.heeds_caller()
        {
            self.report_event(DetectionPoint::MidCall, Side::Calling, Resumption::Converse);
        }
    }

    /// Whether the caller's mid-call key would be reported.
    pub(super) fn heeds_caller(&self) -> bool {
        self.call.stage == Stage::Answered
            && self.call.service.as_ref().is_some_and(|service| {
                service.suspension.is_none()
                    && service.armed(DetectionPoint::MidCall, Side::Calling).is_some()
            })
    }

    /// The way onward has failed or ended; tells whether the caller waits for instructions.
    pub(in crate::call) fn outlives_called_party(&mut self, release: &Release, by: Party) -> bool {
        let waited = self.service().waits_at_answer();
        let point = match release.cause {
            _ if waited || self.call.stage == Stage::Answered => DetectionPoint::Disconnect,
            Cause::USER_BUSY => DetectionPoint::Busy,
            Cause::NO_USER_RESPONDING | Cause::NO_ANSWER => DetectionPoint::NoAnswer,
            _ => DetectionPoint::RouteFailure,
        };
        self.drop_called_party(release);
        let suspended = self.detect(point, Side::Called, Resumption::Finish(release.clone(), by));
        let service = self.service();
        service.disarm(|_, side| side == Side::Called || !suspended);
        service.waiting.retain(|trigger| suspended && trigger.point >= DetectionPoint::Disconnect);
        suspended
    }

    /// Releases the onward circuit, and leaves the caller as before routing.
    pub(super) fn drop_called_party(&mut self, release: &Release) {
        self.release_onward(release.clone());
        self.disconnect_resource();
        self.end_connection(release);
        self.service().on_hook = None;
        self.call.timers.retain(|timer| timer == Timer::Control.into());
        self.stop_metering();
        self.call.identification.forget_request();
        (self.call.stage, self.call.intrusion) = (Stage::Analysing, Default::default());
        self.call.routing.extent = call::analysis::Extent::Complete;
    }

    /// The call is over: its record is closed whether or not the control point is asked.
    pub(in crate::call) fn close_service(&mut self, release: &Release, by: Party) {
        use DetectionPoint::{Abandon, Disconnect};
        let cleared_back =
            self.service().on_hook.is_some() || self.call.timers.is_running(call::Timer::ClearBack);
        let answered = self.call.answered.is_some() || self.service().waits_at_answer();
        self.disconnect_resource();
        self.end_connection(release);
        let then = Resumption::Finish(release.clone(), by);
        let called_first = (cleared_back || by != Party::Calling)
            && self.service().armed(Disconnect, Side::Called).is_some();
        let (point, side) = match answered {
            false => (Abandon, Side::Calling),
            true => (Disconnect, if called_first { Side::Called } else { Side::Calling }),
        };
        match by {
            Party::Calling => self.detect(point, side, then),
            _ => self.report_event(point, side, then),
        };
    }
}

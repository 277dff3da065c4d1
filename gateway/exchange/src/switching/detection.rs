//! Event detection points, and what a call in progress meets (Q.1214 §4.2.2.2, §4.2.2.4).

use std::{sync::Arc, time::Duration};

use enlace_common::Digit;
use enlace_inap::{values, *};
use enlace_mappings::Release;

use super::{Resumption, Service, Suspension, Switching, numbers};
use crate::{
    Party,
    config::{DetectionPoint, Trigger},
    stage::{Side, Stage},
};

/// A trunk has no flash from the caller, so this key, #, stands for it.
const MID_CALL_KEY: Digit = Digit::CODE_12;

/// An event that the control point has asked for.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Armed {
    point: DetectionPoint,
    side: Side,
    /// The leg as the control point named it.
    leg: Side,
    pub(super) interrupts: bool,
    /// How many digits the collected number is to have.
    pub(super) digits: Option<u8>,
    pub(super) ring_time: Option<Duration>,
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

    /// The trigger that would fire at a point beyond analysis.
    pub(super) fn trigger_at(&self, point: DetectionPoint) -> Option<&Arc<Trigger>> {
        self.waiting.iter().find(|trigger| trigger.point == point).filter(|_| self.may_trigger())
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

impl Switching<'_> {
    /// The call meets a detection point; tells whether it is suspended there.
    pub(super) fn detect(&mut self, point: DetectionPoint, side: Side, then: Resumption) -> bool {
        if self.report_event(point, side, then.clone()) {
            return true;
        }
        let Some(trigger) = self.service.trigger_at(point).cloned() else { return false };
        self.service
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
        let Some(armed) = self.service.armed(point, side) else { return false };
        let report = EventReportBcsmArg {
            event_specific_information_bcsm: self.particulars(point, &then),
            leg_id: Some(armed.leg.receiving()),
            // A request is the default.
            misc_call_info: (!armed.interrupts).then(MiscCallInfo::notification),
            ..EventReportBcsmArg::new(numbers::event(point))
        };
        let service = &mut *self.service;
        service.disarm(|other, of| (other, of) == (point, side));
        let Some(relationship) = &mut service.relationship else { return false };
        relationship.invoke(Operation::EventReport(report));
        if armed.interrupts {
            relationship.unanswered = relationship.unanswered.saturating_add(1);
            self.suspend(Suspension { point, side, then });
            self.restart_tssf();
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
            called_party_number: values::number(&numbers::called(self.view().record.called)),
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

    /// One of the parties has pressed a key.
    pub(crate) fn on_key(&mut self, side: Side, key: Digit) {
        if self.service.resource.is_some() {
            self.collect_key(side, key);
        } else if key == MID_CALL_KEY && side == Side::Calling && self.heeds_caller() {
            self.report_event(DetectionPoint::MidCall, Side::Calling, Resumption::Converse);
        }
    }

    /// Whether the caller's mid-call key would be reported.
    pub(super) fn heeds_caller(&self) -> bool {
        self.view().stage == Stage::Answered
            && self.service.suspension.is_none()
            && self.service.armed(DetectionPoint::MidCall, Side::Calling).is_some()
    }

    /// The call is over: its record is closed whether or not the control point is asked.
    pub(crate) fn on_release(&mut self, release: &Release, by: Party) {
        use DetectionPoint::{Abandon, Disconnect};
        let cleared_back = self.service.on_hook.is_some() || self.view().cleared_back;
        // A caller who was answered for its keys, or by an earlier party, can still abandon.
        let connecting = self.view().stage != Stage::Answered
            && self.service.armed(Abandon, Side::Calling).is_some();
        let answered =
            (self.view().caller_is_answered() && !connecting) || self.service.waits_at_answer();
        self.disconnect_resource();
        self.end_connection(release);
        let then = Resumption::Finish(release.clone(), by);
        let called_first = (cleared_back || by != Party::Calling)
            && self.service.armed(Disconnect, Side::Called).is_some();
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

//! Tariffs and pulses from the called side, as events for a control point (Q.1219 §A.2.2.3,
//! §A.2.2.4).
//!
//! One that interrupts is withheld from the caller until SendChargingInformation answers it. Should
//! the dialogue go first, it is treated as if it had never been reported.

use std::collections::VecDeque;

use enlace_inap::{
    ChargingEvent, ErrorCode, EventNotificationChargingArg, MonitorMode, Operation,
    charging::{Charge, ChargeKind, Contents},
};
use enlace_mappings::{CallEvent, Charging, NoticeKind};

use super::{Relationship, Switching, Timer, onward::HELD_EVENTS};
use crate::stage::{Side, Stage};

#[derive(Debug, Clone, Default)]
pub(super) struct ChargingEvents {
    /// Each stays armed until the attempt or the connection ends.
    pub(super) armed: Vec<(ChargeKind, MonitorMode)>,
    /// Reported and not yet answered, the oldest first.
    pub(super) withheld: VecDeque<Charging>,
}

impl ChargingEvents {
    pub(super) fn is_armed(&self) -> bool {
        !self.armed.is_empty()
    }

    pub(super) fn interrupts(&self) -> bool {
        !self.withheld.is_empty() || self.armed.iter().any(|it| it.1 == MonitorMode::Interrupted)
    }

    pub(super) fn disarm(&mut self) {
        self.armed.clear();
    }

    fn mode(&self, kind: ChargeKind) -> Option<MonitorMode> {
        self.armed.iter().find(|it| it.0 == kind).map(|it| it.1)
    }
}

impl Relationship {
    pub(super) fn withholds_tariff(&self) -> bool {
        self.charging.withheld.iter().any(|charging| charging.tariff.is_some())
    }
}

impl Switching<'_> {
    /// RequestNotificationChargingEvent: arms or disarms all its events, or none.
    pub(super) fn on_request_charging(
        &mut self,
        events: &[ChargingEvent],
    ) -> Result<(), ErrorCode> {
        self.need_room_in_record(1)?;
        let Some(relationship) = &mut self.service.relationship else { return Ok(()) };
        let mut armed = relationship.charging.armed.clone();
        for ChargingEvent { event_type, monitor_mode, leg_id } in events {
            let from_called = leg_id.as_ref().is_none_or(|it| Side::read(it) == Some(Side::Called));
            let kind = ChargeKind::from_octets(event_type).ok().filter(|_| from_called);
            let kind = kind.ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)?;
            armed.retain(|other| other.0 != kind);
            armed.extend(
                (*monitor_mode != MonitorMode::Transparent).then_some((kind, *monitor_mode)),
            );
        }
        relationship.charging.armed = armed;
        Ok(())
    }

    pub(super) fn on_charging_event(&mut self, charging: Charging) {
        // What national procedures §2.4.1.2 would have the origin discard is no event.
        let event = match (charging.tariff, charging.pulses, self.view().stage) {
            (Some(key), None, Stage::Routing) => Some((ChargeKind::Tariff, Charge::Tariff(key.0))),
            (None, Some(count), Stage::Answered) => {
                count.try_into().ok().map(|count| (ChargeKind::Pulses, Charge::Pulses(count)))
            }
            _ => None,
        };
        let (Some((kind, charge)), Some(relationship)) = (event, &mut self.service.relationship)
        else {
            return self.pass_charging(charging);
        };
        let Some(mode) = relationship.charging.mode(kind) else {
            return self.pass_charging(charging);
        };
        let interrupts = mode == MonitorMode::Interrupted;
        relationship.invoke(Operation::ChargingNotification(EventNotificationChargingArg {
            event_type: kind.to_octets(),
            information: Some(charge.to_octets()),
            leg_id: Some(Side::Called.receiving()),
            extensions: None,
            monitor_mode: interrupts.then_some(mode),
        }));
        if !interrupts {
            return self.pass_charging(charging);
        }
        relationship.charging.withheld.push_back(charging);
        match relationship.charging.withheld.len() {
            1 => self.time_withheld_charge(),
            count if count > HELD_EVENTS => self.abort_dialogue("too many charges wait for it"),
            _ => {}
        }
    }

    fn pass_charging(&mut self, charging: Charging) {
        match self.service.account.has_earlier_tariff {
            true => self
                .call
                .notice(NoticeKind::ChargingDiscarded, "the caller has an earlier tariff".into()),
            false => self.call.pass(CallEvent::Charging(charging)),
        }
    }

    /// Leaves the oldest charge that was withheld for the control point to account for. Gives
    /// `false` if none is withheld.
    pub(super) fn acknowledge_charge(&mut self) -> bool {
        let service = &mut *self.service;
        let oldest = service.relationship.as_mut().and_then(|it| it.charging.withheld.pop_front());
        let Some(charging) = oldest else { return false };
        service.account.withheld_pulses += u64::from(charging.pulses.unwrap_or(0));
        self.time_withheld_charge();
        true
    }

    /// Passes on the charges that were withheld for a dialogue that has gone.
    /// Pulses that cannot be added to a charge made
    /// here stay on record as withheld.
    pub(super) fn restore_charges(&mut self, events: ChargingEvents) {
        self.time_withheld_charge();
        for charging in events.withheld {
            let superseded =
                self.view().meter.is_charged_here() || self.service.account.has_earlier_tariff;
            match charging.pulses.filter(|_| superseded) {
                Some(pulses) => self.service.account.withheld_pulses += u64::from(pulses),
                None => self.pass_charging(charging),
            }
        }
    }

    fn time_withheld_charge(&mut self) {
        let waiting = self.service.relationship.as_ref();
        let waiting = waiting.filter(|it| !it.charging.withheld.is_empty());
        let response = waiting.map(|it| it.control_point.response);
        self.set_timer(Timer::Charge, response);
    }
}

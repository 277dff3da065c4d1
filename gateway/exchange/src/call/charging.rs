//! Tariffs and pulses (national procedures §2).
//!
//! Every pulse that is due to the caller's exchange is counted when it arises and again when its
//! circuit sends it. The difference at release is recorded as undelivered.

use std::sync::Arc;

use enlace_common::{Category, Time};
use enlace_mappings::{CallEvent, Charge, Charging, NoticeKind, Signalling, TariffKey};

use super::{Control, Stage, Timer};
use crate::{
    Output,
    config::{Rate, Tariff},
};

#[derive(Debug, Clone, Default)]
pub(super) struct Metering {
    role: Role,
    /// The last charge indicator received.
    indicator: Option<Charge>,
    /// What to meter by, once the call is answered.
    tariff: Option<Arc<Tariff>>,
    /// Pulses due to the caller's exchange.
    due: u64,
    /// Those of them that wait for signalling to return.
    held: u32,
    /// The first batch has been counted.
    begun: bool,
}

/// This exchange's part in charging a call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    /// Not decided until the call is routed.
    #[default]
    Undecided,
    /// Another exchange charges, and what it sends is passed on or converted (§2.4.3, §2.6).
    Relay,
    /// This exchange charges (§2.4.2).
    ChargingPoint {
        /// Whether a "no charge" from further on stands.
        accept_no_charge: bool,
        /// Whether the pulses metered here go to the caller's exchange.
        send_pulses: bool,
    },
    /// This exchange has decided that the call is free.
    Free,
}

impl Metering {
    /// The charge indicator that stands.
    fn charge(&self) -> Charge {
        match (self.role, self.indicator) {
            (Role::Free, _)
            | (Role::ChargingPoint { accept_no_charge: true, .. }, Some(Charge::NoCharge)) => {
                Charge::NoCharge
            }
            (Role::ChargingPoint { .. }, _) => Charge::Charge,
            (_, indicator) => indicator.unwrap_or(Charge::NoIndication),
        }
    }
}

impl Control<'_, '_> {
    /// Decides who charges. A charging point sends its tariff now, so that it precedes any ACM.
    pub(super) fn begin_charging(&mut self) {
        if self.call.metering.role != Role::Undecided {
            return;
        }
        if !self.call.incoming.config.charging_point {
            return self.call.metering.role = Role::Relay;
        }
        let (category, record) = (self.call.category(), &self.call.record);
        let calling = record.calling.unwrap_or_default();
        let rule = self.office.tables.charging_rule(category, &calling, &record.called);
        match rule.map(|rule| (rule.rate, rule.accept_no_charge)) {
            Some((rate, accept_no_charge)) => self.charge_here(rate, accept_no_charge),
            None => {
                let detail = format!(
                    "no charging rule for a {category} call from \"{calling}\" to {}",
                    record.called
                );
                self.notice(NoticeKind::NotCharged, detail);
                self.call.metering.role = Role::Free;
            }
        }
    }

    pub(super) fn charge_here(&mut self, rate: Rate, accept_no_charge: bool) {
        self.call.metering.role = Role::Free;
        let Rate::Tariff(key) = rate else { return };
        if !self.adopt_tariff(key) {
            return self
                .notice(NoticeKind::NotCharged, format!("tariff {key} is not in the table"));
        }
        let informed = self.call.category().needs_charging_information();
        let send_tariff = informed && self.caller_takes_tariffs() && !self.call.address_complete;
        self.call.metering.role =
            Role::ChargingPoint { accept_no_charge, send_pulses: informed && !send_tariff };
        if send_tariff {
            self.backward(CallEvent::Charging(Charging::tariff(key)));
        }
    }

    fn caller_takes_tariffs(&self) -> bool {
        matches!(self.call.incoming.signalling(), Signalling::Isup | Signalling::Terminal)
    }

    fn adopt_tariff(&mut self, key: TariffKey) -> bool {
        self.call.metering.tariff =
            self.office.tables.tariffs.get(&key).filter(|_| key.0 != 0).cloned();
        self.call.record.tariff = self.call.metering.tariff.as_ref().map(|_| key);
        self.call.metering.tariff.is_some()
    }

    /// Notes the charge indicator of a backward message, if it has one; gives the one that stands.
    pub(super) fn note_charge(&mut self, indicator: Option<Charge>) -> Charge {
        self.call.metering.indicator = indicator.or(self.call.metering.indicator);
        self.call.metering.charge()
    }

    pub(super) fn on_charging(&mut self, charging: Charging) {
        let onward = self.call.outgoing.as_ref().map(|leg| leg.signalling());
        let tas = matches!(onward, Some(Signalling::Isup | Signalling::Terminal));
        if self.call.metering.role == Role::Relay && tas && self.caller_takes_tariffs() {
            return self.pass_tas(charging);
        }
        if let Err(why) = self.consume(&charging) {
            let what = match (charging.tariff, charging.pulses) {
                (Some(key), None) => format!("tariff {key}"),
                (None, Some(pulses)) => format!("{pulses} pulses"),
                _ => "charging information".to_owned(),
            };
            self.notice(NoticeKind::ChargingDiscarded, format!("{what}: {why}"));
        }
    }

    /// §2.4.3.1: a transit exchange passes TAS unchanged, valid or not.
    fn pass_tas(&mut self, charging: Charging) {
        let record = &mut self.call.record;
        record.tariff = record.tariff.or(charging.tariff);
        let pulses = charging.pulses.unwrap_or(0);
        if self.count(pulses, pulses) {
            self.backward(CallEvent::Charging(charging));
        }
        if pulses > 0 && self.call.answered.is_some() {
            self.write_record();
        }
    }

    /// §2.4.1.2, as the origin would apply it; gives the reason for a discard.
    fn consume(&mut self, charging: &Charging) -> Result<(), &'static str> {
        let metering = &self.call.metering;
        match (charging.tariff, charging.pulses) {
            _ if metering.role != Role::Relay => Err("this exchange charges the call"),
            (Some(_), Some(_)) => Err("a tariff and pulses together"),
            (None, None) => Err("neither a tariff nor pulses"),
            (Some(_), None) if self.call.stage != Stage::Routing => Err("after address complete"),
            (Some(_), None) if metering.tariff.is_some() => Err("the call has a tariff already"),
            (Some(key), None) => {
                self.adopt_tariff(key).then_some(()).ok_or("not in the tariff table")
            }
            (None, Some(_)) if self.call.stage != Stage::Answered => Err("before answer"),
            (None, Some(_))
                if metering.charge() == Charge::NoCharge
                    && !self.call.is_transit(Signalling::Tup) =>
            {
                Err("the call is free of charge")
            }
            (None, Some(pulses)) => {
                self.add_pulses(pulses);
                self.write_record();
                Ok(())
            }
        }
    }

    /// The initial pulses follow the answer signal.
    pub(super) fn start_metering(&mut self) {
        if let Some(tariff) = &self.call.metering.tariff {
            self.meter(tariff.initial_pulses.into(), self.io.now);
        }
    }

    pub(super) fn on_pulse_due(&mut self, due: Time) {
        self.meter(1, due);
        self.write_record();
    }

    /// The next interval counts from when this pulse was due, not from when it was handled, so
    /// lateness never adds up.
    fn meter(&mut self, pulses: u32, due: Time) {
        if self.call.metering.charge() != Charge::NoCharge {
            self.add_pulses(pulses);
        }
        let tables = &self.office.tables;
        let local = tables.time_zone.to_datetime(self.office.clock.at(due));
        let interval = self
            .call
            .metering
            .tariff
            .as_ref()
            .and_then(|tariff| tariff.interval_at(local, &tables.holidays));
        if let Some(interval) = interval.filter(|interval| !interval.is_zero()) {
            self.call.timers.start(Timer::Pulse, due + interval);
        }
    }

    pub(super) fn add_pulses(&mut self, pulses: u32) {
        let metering = &mut self.call.metering;
        let first = !std::mem::replace(&mut metering.begun, true);
        let deducted = u32::from(first && self.call.incoming.config.deduct_first_pulse);
        let due = match metering.role {
            Role::ChargingPoint { send_pulses: false, .. } => 0,
            _ => pulses.saturating_sub(deducted),
        };
        if self.count(pulses, due) && due > 0 {
            self.backward(CallEvent::Charging(Charging::pulses(due)));
        }
    }

    /// Counts pulses, of which `due` are for the caller's exchange. Tells whether they can be sent
    /// now; if not they are held.
    fn count(&mut self, pulses: u32, due: u32) -> bool {
        let (call, plant) = (&mut *self.call, &mut self.office.plant);
        call.record.pulses += u64::from(pulses);
        plant.traffic(call.incoming.route).pulses += u64::from(pulses);
        call.metering.due += u64::from(due);
        let open =
            plant.holds(call.key, call.incoming.circuit) && plant.can_signal(call.incoming.circuit);
        if !open {
            call.metering.held = call.metering.held.saturating_add(due);
        }
        open
    }

    pub(super) fn send_held_pulses(&mut self) {
        let (call, plant) = (&mut *self.call, &self.office.plant);
        if call.metering.held > 0
            && plant.holds(call.key, call.incoming.circuit)
            && plant.can_signal(call.incoming.circuit)
        {
            let held = std::mem::take(&mut call.metering.held);
            self.backward(CallEvent::Charging(Charging::pulses(held)));
        }
    }

    pub(super) fn settle_pulses(&mut self) {
        let (call, plant) = (&mut *self.call, &mut self.office.plant);
        let undelivered = call.metering.due.saturating_sub(plant.pulses_sent(call.key));
        if undelivered > 0 {
            call.record.undelivered_pulses = undelivered;
            plant.traffic(call.incoming.route).undelivered_pulses += undelivered;
            self.notice(
                NoticeKind::PulsesUndelivered,
                format!("{undelivered} of call {}", self.call.key.id),
            );
        }
    }

    /// §4.4.2.1: the exchange that charges an agency call makes its ticket.
    pub(super) fn write_ticket(&mut self) {
        let charged_here =
            matches!(self.call.metering.role, Role::ChargingPoint { .. } | Role::Free);
        if charged_here && self.call.category() == Category::AGENCY && self.call.answered.is_some()
        {
            self.io.sink.push(Output::Ticket(Box::new(self.call.record.clone())));
        }
    }
}

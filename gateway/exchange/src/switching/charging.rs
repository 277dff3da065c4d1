//! The charging operations. Their contents are those of [`enlace_inap::charging`].

use std::{mem::take, sync::Arc, time::Duration};

use enlace_common::{Cause, Time};
use enlace_inap::{
    ApplyChargingArg, ApplyChargingReportArg, ErrorCode, Operation, SendChargingInformationArg,
    charging::{Charge, Contents, Meter, Reading, furnished_text},
};
use enlace_mappings::{Release, TariffKey};

use super::{Entry, Instruction, Switching, Timer};
use crate::{
    config::{DetectionPoint::Disconnect, Rate, Tariff},
    metering::{Order, Refused},
    stage::Side,
    tariffs::Beat,
};

/// How much text a control point can have put in one record.
const LONGEST_FURNISHED: usize = 1024;
const SEPARATOR: &str = "; ";

#[derive(Debug, Clone, Default)]
pub(super) struct Account {
    /// For the caller's line, once the called party answers.
    pub(super) pulses_due: u32,
    /// Those of an attempt that came to nothing. They stand for the next, unless it has its own.
    pub(super) pulses_left: u32,
    pub(super) meter: Option<Running>,
    /// From the called side: the control point has taken them in place of the caller.
    pub(super) withheld_pulses: u64,
    /// The caller's exchange meters by a tariff from before the last Connect, and does so to the
    /// end. Whatever the new called side sent would be charged on top of it.
    pub(super) has_earlier_tariff: bool,
}

impl Account {
    pub(super) fn put_off_pulses(&mut self) {
        self.pulses_left = self.pulses_left.saturating_add(take(&mut self.pulses_due));
    }
}

/// The meter of ApplyCharging. It is the service's, and sends nothing on any line.
#[derive(Debug, Clone)]
pub(super) struct Running {
    pub(super) terms: Meter,
    pub(super) tariff: Option<Arc<Tariff>>,
    /// Of the last tariff that it has had.
    pub(super) key: Option<u8>,
    pub(super) party: Side,
    pub(super) pulses: u32,
}

/// Whether a meter is yet to count its tariff's initial pulses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Count {
    Begins,
    GoesOn,
}

impl Switching<'_> {
    pub(super) fn on_furnish_charging(&mut self, octets: &[u8]) -> Result<(), ErrorCode> {
        let text = furnished_text(octets);
        refused_unless(!text.is_empty())?;
        self.need_room_in_record(text.len())?;
        self.record_charging(&text);
        Ok(())
    }

    /// Refuses an operation that would add an entry to a record that is full.
    pub(super) fn need_room_in_record(&self, length: usize) -> Result<(), ErrorCode> {
        let text = self.view().record.service_charging.as_ref();
        refused_unless(
            text.map_or(0, |it| it.len() + SEPARATOR.len()) + length <= LONGEST_FURNISHED,
        )
    }

    fn record_charging(&mut self, text: &str) {
        let earlier = self.view().record.service_charging.as_ref();
        let all = earlier.map_or(text.to_owned(), |earlier| format!("{earlier}{SEPARATOR}{text}"));
        self.call.record(Entry::Charging(all));
    }

    /// The record is about to name another called party, so it keeps the one that was talked to.
    pub(super) fn record_last_party(&mut self) {
        let Some((called, seconds)) = self.service.last_party.take() else { return };
        let text = format!("called={called} seconds={seconds}");
        if self.need_room_in_record(text.len()).is_ok() {
            self.record_charging(&text);
        }
    }

    pub(super) fn order_charge(&mut self, order: Order) -> Result<(), ErrorCode> {
        self.call.charge(order).map_err(|Refused| ErrorCode::TASK_REFUSED)
    }

    pub(super) fn on_send_charging(
        &mut self,
        argument: &SendChargingInformationArg,
    ) -> Result<(), ErrorCode> {
        let party = Side::read(&argument.party_to_charge)
            .filter(|&party| party == Side::Called || !self.service.initiated)
            .ok_or(ErrorCode::UNKNOWN_LEG_ID)?;
        let charge = Charge::from_octets(&argument.characteristics);
        match (party, charge.map_err(|_| ErrorCode::UNEXPECTED_DATA_VALUE)?) {
            (Side::Calling, Charge::Free(())) => self.free_the_line()?,
            (Side::Calling, Charge::Tariff(key)) => {
                self.tariff(key)?;
                self.order_charge(Order::SetRate(Rate::Tariff(TariffKey(key))))?;
            }
            (Side::Calling, Charge::Pulses(count)) => {
                self.order_charge(Order::ExpectPulses)?;
                let account = &mut self.service.account;
                account.pulses_due = account.pulses_due.saturating_add(count.into());
                account.pulses_left = 0;
            }
            // Neither TAS nor COG has an acknowledgement to send.
            (Side::Called, Charge::Acknowledge(())) => {}
            _ => return Err(ErrorCode::UNKNOWN_LEG_ID),
        }
        self.acknowledge_charge();
        Ok(())
    }

    fn free_the_line(&mut self) -> Result<(), ErrorCode> {
        self.order_charge(Order::SetRate(Rate::Free))?;
        let account = &mut self.service.account;
        (account.pulses_due, account.pulses_left) = (0, 0);
        Ok(())
    }

    /// Sends the pulses that a control point has ordered, if their time has come: in conversation, or
    /// after it unless a Connect makes them the next party's. Tells whether it sent any.
    pub(super) fn send_pulses_due(&mut self) -> bool {
        let answered = self.view().caller_is_answered();
        let service = &mut *self.service;
        let ended = service.suspension.as_ref().is_some_and(|it| it.point == Disconnect)
            && !matches!(service.instruction, Some(Instruction::Connect(..)));
        let Account { pulses_due, pulses_left, .. } = &mut service.account;
        let pulses = match service.connected {
            Some(_) => take(pulses_due).saturating_add(take(pulses_left)),
            None if answered && ended => take(pulses_due),
            None => 0,
        };
        pulses > 0 && self.order_charge(Order::AddPulses(pulses)).is_ok()
    }

    fn tariff(&self, key: u8) -> Result<Arc<Tariff>, ErrorCode> {
        self.view().tables.tariffs.get(TariffKey(key)).ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)
    }

    /// A second ApplyCharging changes the terms of the meter, which keeps its count.
    pub(super) fn on_apply_charging(
        &mut self,
        argument: &ApplyChargingArg,
    ) -> Result<(), ErrorCode> {
        let terms = Meter::from_octets(&argument.ach_billing_charging_characteristics)
            .map_err(|_| ErrorCode::UNEXPECTED_DATA_VALUE)?;
        let tariff = terms.tariff.map(|key| self.tariff(key)).transpose()?;
        let party = argument.party_to_charge.as_ref().map_or(Some(Side::Calling), Side::read);
        let party = party.ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)?;
        if self.service.account.meter.is_none() {
            self.need_room_in_record(1)?;
        }
        if party == Side::Called {
            self.free_the_line()?;
        }
        let service = &mut *self.service;
        let earlier = service.account.meter.take();
        let pulses = earlier.as_ref().map_or(0, |meter| meter.pulses);
        let key = terms.tariff.or(earlier.as_ref().and_then(|meter| meter.key));
        service.account.meter = Some(Running { terms, tariff, key, party, pulses });
        let reported = argument.send_calculation_to_scp_indication != Some(false);
        service.relationship.iter_mut().for_each(|it| it.reading = reported);
        self.run_meter(if earlier.is_none() { Count::Begins } else { Count::GoesOn });
        Ok(())
    }

    /// A meter runs once the called party has answered.
    pub(super) fn run_meter(&mut self, count: Count) {
        let now = self.now;
        let (service, at) = (&*self.service, self.call.outlet().clock().at(now));
        let Some((meter, since)) = service.account.meter.as_ref().zip(service.connected) else {
            return;
        };
        let initial = meter
            .tariff
            .as_ref()
            .map(|tariff| self.view().tables.tariffs.initial_pulses(tariff, at));
        let limit = meter.terms.max_seconds.map(|it| since + Duration::from_secs(it.into()));
        self.set_timer(Timer::MeterLimit, limit.map(|limit| limit - now));
        match initial {
            None => self.stop_timer(Timer::Meter),
            Some(pulses) if count == Count::Begins => self.count_on_meter(pulses, now),
            Some(_) if self.call.is_running(Timer::Meter) => {}
            Some(_) => self.time_meter(now),
        }
    }

    pub(super) fn time_meter(&mut self, from: Time) {
        self.stop_timer(Timer::MeterBand);
        let Some(tariff) = self.service.account.meter.as_ref().and_then(|it| it.tariff.as_ref())
        else {
            return;
        };
        let at = self.call.outlet().clock().at(from);
        match self.view().tables.tariffs.beat_after(tariff, from, at) {
            Some(Beat::Pulse(due)) => self.call.set_timer(Timer::Meter, Some(due)),
            Some(Beat::Review(due)) => self.call.set_timer(Timer::MeterBand, Some(due)),
            None => {}
        }
    }

    /// The limit in pulses is reached when one more falls due: the last has bought its interval.
    pub(super) fn count_on_meter(&mut self, count: u32, due: Time) {
        let Some(Running { terms, pulses, .. }) = self.service.account.meter else { return };
        let pulses = pulses.saturating_add(count);
        let spent = terms.max_pulses.is_some_and(|most| pulses > most);
        if spent {
            self.on_meter_limit();
        }
        if !spent || terms.release.is_none() {
            self.service.account.meter.iter_mut().for_each(|meter| meter.pulses = pulses);
            self.time_meter(due);
        }
    }

    pub(super) fn on_meter_limit(&mut self) {
        let service = &mut *self.service;
        let Some(meter) = &mut service.account.meter else { return };
        if meter.terms.release.is_some() {
            self.stop_timer(Timer::Meter);
            let release = Release::here(Cause::NORMAL_UNSPECIFIED);
            return self.service.instruction = Some(Instruction::Release(release));
        }
        (meter.terms.max_seconds, meter.terms.max_pulses) = (None, None);
        let pulses = meter.pulses;
        self.stop_timer(Timer::MeterLimit);
        self.report_reading(Reading { active: true, ..self.reading(pulses) });
    }

    /// The final reading of a meter with so many pulses.
    fn reading(&self, pulses: u32) -> Reading {
        Reading { tenths_of_seconds: self.connected_tenths(), pulses, active: false }
    }

    fn report_reading(&mut self, reading: Reading) {
        if let Some(relationship) = self.service.relationship.as_mut().filter(|it| it.reading) {
            relationship.reading = reading.active;
            relationship.invoke(Operation::ApplyChargingReport(ApplyChargingReportArg(
                reading.to_octets(),
            )));
        }
    }

    /// The meter ends with the connection. Its count is recorded whether or not it is reported.
    pub(super) fn close_account(&mut self) {
        self.service.account.put_off_pulses();
        let withheld = take(&mut self.service.account.withheld_pulses);
        if withheld > 0 {
            self.record_charging(&format!("withheld={withheld}"));
        }
        let Some(Running { key, party, pulses, .. }) = self.service.account.meter.take() else {
            return;
        };
        self.report_reading(self.reading(pulses));
        if let Some(tariff) = key.filter(|_| pulses > 0) {
            self.record_charging(&format!("leg={} tariff={tariff} pulses={pulses}", party as u8));
        }
    }
}

fn refused_unless(done: bool) -> Result<(), ErrorCode> {
    if done { Ok(()) } else { Err(ErrorCode::TASK_REFUSED) }
}

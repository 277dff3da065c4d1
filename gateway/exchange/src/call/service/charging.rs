//! The charging operations. Their contents are those of [`enlace_inap::charging`].

use std::{sync::Arc, time::Duration};

use enlace_common::{Cause, Time};
use enlace_inap::{
    ApplyChargingArg, ApplyChargingReportArg, ErrorCode, Operation, SendChargingInformationArg,
    charging::{Charge, Contents, Meter, Reading, furnished_text},
};
use enlace_mappings::{Release, TariffKey};

use super::{Instruction, Side, Timer};
use crate::{
    call::Control,
    config::{Rate, Tariff},
};

/// How much text a control point can have put in one record.
const LONGEST_FURNISHED: usize = 1024;

#[derive(Debug, Clone, Default)]
pub(super) struct Account {
    /// For the caller's line, once the called party answers.
    pulses_due: u32,
    meter: Option<Running>,
}

/// The meter of ApplyCharging. It is the service's, and sends nothing on any line.
#[derive(Debug, Clone)]
struct Running {
    terms: Meter,
    tariff: Option<Arc<Tariff>>,
    party: Side,
    pulses: u32,
}

impl Control<'_, '_> {
    pub(super) fn on_furnish_charging(&mut self, octets: &[u8]) -> Result<(), ErrorCode> {
        let text = furnished_text(octets);
        let used = self.call.record.service_charging.as_ref().map_or(0, |text| text.len());
        if text.is_empty() || used + text.len() > LONGEST_FURNISHED {
            return Err(ErrorCode::TASK_REFUSED);
        }
        self.record_charging(&text);
        Ok(())
    }

    fn record_charging(&mut self, text: &str) {
        let earlier = self.call.record.service_charging.take();
        let all = earlier.map_or(text.to_owned(), |earlier| format!("{earlier}; {text}"));
        self.call.record.service_charging = Some(all);
        self.update_record();
    }

    /// Writes a change to the record of a call in conversation. Any other is yet to be written.
    pub(super) fn update_record(&mut self) {
        if self.call.answered.is_some() && self.call.record.released_at.is_none() {
            self.write_record();
        }
    }

    pub(super) fn on_send_charging(
        &mut self,
        argument: &SendChargingInformationArg,
    ) -> Result<(), ErrorCode> {
        if Side::read(&argument.party_to_charge) != Some(Side::Calling) || self.service().initiated
        {
            return Err(ErrorCode::UNKNOWN_LEG_ID);
        }
        let charge = Charge::from_octets(&argument.characteristics);
        match charge.map_err(|_| ErrorCode::UNEXPECTED_DATA_VALUE)? {
            Charge::Free(()) => self.free_the_line(),
            Charge::Tariff(key) => {
                self.tariff(key)?;
                refused_unless(self.charge_for_service(Rate::Tariff(TariffKey(key))))
            }
            Charge::Pulses(count) => {
                refused_unless(self.expect_service_pulses())?;
                let account = &mut self.service().account;
                account.pulses_due = account.pulses_due.saturating_add(count.into());
                self.send_pulses_due();
                Ok(())
            }
        }
    }

    fn free_the_line(&mut self) -> Result<(), ErrorCode> {
        refused_unless(self.charge_for_service(Rate::Free))?;
        self.service().account.pulses_due = 0;
        Ok(())
    }

    fn send_pulses_due(&mut self) {
        let service = self.service();
        if service.connected.is_some() && service.account.pulses_due > 0 {
            let pulses = std::mem::take(&mut service.account.pulses_due);
            self.add_service_pulses(pulses);
            self.write_record();
        }
    }

    fn tariff(&self, key: u8) -> Result<Arc<Tariff>, ErrorCode> {
        let tariff = self.office.tables.tariffs.get(&TariffKey(key)).filter(|_| key != 0);
        tariff.cloned().ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)
    }

    /// A second one changes the terms of the meter, which keeps its count.
    pub(super) fn on_apply_charging(
        &mut self,
        argument: &ApplyChargingArg,
    ) -> Result<(), ErrorCode> {
        let terms = Meter::from_octets(&argument.ach_billing_charging_characteristics)
            .map_err(|_| ErrorCode::UNEXPECTED_DATA_VALUE)?;
        let tariff = terms.tariff.map(|key| self.tariff(key)).transpose()?;
        let party = argument.party_to_charge.as_ref().map_or(Some(Side::Calling), Side::read);
        let party = party.ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)?;
        if party == Side::Called {
            self.free_the_line()?;
        }
        let service = self.service();
        let earlier = service.account.meter.take();
        let pulses = earlier.as_ref().map_or(0, |meter| meter.pulses);
        service.account.meter = Some(Running { terms, tariff, party, pulses });
        let reported = argument.send_calculation_to_scp_indication != Some(false);
        service.relationship.iter_mut().for_each(|it| it.reading = reported);
        self.run_meter(earlier.is_none());
        Ok(())
    }

    /// The called party has answered.
    pub(super) fn start_account(&mut self) {
        self.send_pulses_due();
        self.run_meter(true);
    }

    fn run_meter(&mut self, fresh: bool) {
        let service = self.service();
        let Some((meter, since)) = service.account.meter.as_mut().zip(service.connected) else {
            return;
        };
        if fresh {
            meter.pulses = meter.tariff.as_ref().map_or(0, |tariff| tariff.initial_pulses.into());
        }
        match meter.terms.max_seconds.map(|seconds| since + Duration::from_secs(seconds.into())) {
            Some(limit) => self.call.timers.start(Timer::MeterLimit.into(), limit.max(self.io.now)),
            None => drop(self.call.timers.stop(Timer::MeterLimit.into())),
        }
        if !self.call.timers.is_running(Timer::Meter.into()) {
            self.time_meter(self.io.now);
        }
    }

    fn time_meter(&mut self, from: Time) {
        let meter = self.service().account.meter.as_ref();
        let tariff = meter.and_then(|meter| meter.tariff.clone());
        if let Some(interval) = tariff.and_then(|tariff| self.interval(&tariff, from)) {
            self.call.timers.start(Timer::Meter.into(), from + interval);
        }
    }

    /// The limit in pulses is reached when one more falls due: the last has bought its interval.
    pub(super) fn on_meter_pulse(&mut self, due: Time) {
        let Some(Running { terms, pulses, .. }) = self.service().account.meter else { return };
        let spent = terms.max_pulses.is_some_and(|most| pulses >= most);
        if spent {
            self.on_meter_limit();
        }
        if let Some(meter) =
            self.service().account.meter.as_mut().filter(|_| !spent || terms.release.is_none())
        {
            meter.pulses = pulses.saturating_add(1);
            self.time_meter(due);
        }
    }

    pub(super) fn on_meter_limit(&mut self) {
        let service = self.service();
        let Some(meter) = &mut service.account.meter else { return };
        if meter.terms.release.is_some() {
            self.call.timers.stop(Timer::Meter.into());
            let release = Release::here(Cause::NORMAL_UNSPECIFIED);
            return self.service().instruction = Some(Instruction::Release(release));
        }
        (meter.terms.max_seconds, meter.terms.max_pulses) = (None, None);
        let pulses = meter.pulses;
        self.call.timers.stop(Timer::MeterLimit.into());
        self.report_reading(pulses, true);
    }

    fn report_reading(&mut self, pulses: u32, active: bool) {
        let reading = Reading { tenths_of_seconds: self.connected_tenths(), pulses, active };
        if let Some(relationship) = self.service().relationship.as_mut().filter(|it| it.reading) {
            relationship.reading = active;
            relationship.invoke(Operation::ApplyChargingReport(ApplyChargingReportArg(
                reading.to_octets(),
            )));
        }
    }

    /// The meter ends with the connection. Its count is recorded whether or not it is reported.
    pub(super) fn close_account(&mut self) {
        let Some(Running { terms, party, pulses, .. }) = self.service().account.meter.take() else {
            return;
        };
        self.report_reading(pulses, false);
        if let Some(tariff) = terms.tariff.filter(|_| pulses > 0) {
            self.record_charging(&format!("leg={} tariff={tariff} pulses={pulses}", party as u8));
        }
    }
}

fn refused_unless(done: bool) -> Result<(), ErrorCode> {
    if done { Ok(()) } else { Err(ErrorCode::TASK_REFUSED) }
}

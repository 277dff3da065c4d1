//! The tariff table, the rules that choose from it, and the calendar that it is read by.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use enlace_common::{Category, Digits, Time};
use enlace_mappings::TariffKey;
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

use crate::{
    Config,
    config::{ChargingRule, Holiday, Moment, Tariff},
};

#[derive(Debug, Clone)]
pub(crate) struct Tariffs {
    table: BTreeMap<TariffKey, Arc<Tariff>>,
    rules: Vec<ChargingRule>,
    time_zone: TimeZone,
    holidays: Vec<Holiday>,
}

/// What the rules choose a call's tariff by.
pub(crate) struct Chargeable<'a> {
    pub(crate) from: Option<&'a Arc<str>>,
    pub(crate) category: Category,
    pub(crate) calling: Digits,
    pub(crate) called: Digits,
    pub(crate) at: Timestamp,
}

/// When a tariff next needs attention.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Beat {
    Pulse(Time),
    /// It has no interval for now, and is to be looked at again then.
    Review(Time),
}

impl Beat {
    pub(crate) fn due(self) -> Time {
        let (Self::Pulse(due) | Self::Review(due)) = self;
        due
    }
}

impl Tariffs {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            table: config.tariffs.iter().map(|(&key, it)| (key, Arc::new(it.clone()))).collect(),
            rules: config.charging_rules.clone(),
            time_zone: config.time_zone.clone(),
            holidays: config.holidays.clone(),
        }
    }

    /// Key 0 is no tariff (assumed).
    pub(crate) fn get(&self, key: TariffKey) -> Option<Arc<Tariff>> {
        self.table.get(&key).filter(|_| key.0 != 0).cloned()
    }

    /// The last rule that matches a call, after its index.
    pub(crate) fn rule(&self, call: &Chargeable<'_>) -> Option<(usize, &ChargingRule)> {
        self.rules.iter().enumerate().rfind(|(_, rule)| {
            rule.matches(call.category, &call.calling, &call.called)
                && rule.is_in_force(call.from, || self.local_time(call.at))
        })
    }

    /// What a call that is answered at this time is charged at once.
    pub(crate) fn initial_pulses(&self, tariff: &Tariff, at: Timestamp) -> u32 {
        tariff.at(self.local_time(at)).initial_pulses.into()
    }

    pub(crate) fn moment(&self, at: Timestamp) -> Moment {
        Moment::new(self.local_time(at), &self.holidays)
    }

    pub(crate) fn local_time(&self, at: Timestamp) -> DateTime {
        self.time_zone.to_datetime(at)
    }

    /// The beat that follows the instant `from`, whose time of day is `at`. Hours without an
    /// interval have no pulses, but a tariff holds at each moment of the call (national procedures
    /// §2.3.2), so one that has bands or revisions is reviewed each minute.
    pub(crate) fn beat_after(&self, tariff: &Tariff, from: Time, at: Timestamp) -> Option<Beat> {
        match tariff.interval_at(self.local_time(at), &self.holidays) {
            Some(interval) if !interval.is_zero() => Some(Beat::Pulse(from + interval)),
            _ if tariff.bands.is_empty() && tariff.revisions.is_empty() => None,
            _ => {
                let into_minute = at.as_millisecond().rem_euclid(60_000).unsigned_abs();
                Some(Beat::Review(from + Duration::from_millis(60_000 - into_minute)))
            }
        }
    }
}

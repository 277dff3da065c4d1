//! Tariffs, and the rules of a charging point (national procedures §2).

use std::{ops::RangeInclusive, str::FromStr, sync::Arc, time::Duration};

use enlace_common::{Category, Digits, InvalidValue};
use enlace_mappings::TariffKey;
use jiff::civil::DateTime;

use super::{Days, Holiday, Hours, Moment};

/// A row of the tariff table.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Tariff {
    /// Counted at answer.
    pub initial_pulses: u16,
    /// Between pulses, where no band matches. `None` for a flat fee.
    pub interval: Option<Duration>,
    /// The last match wins.
    pub bands: Vec<Band>,
    /// Each takes the place of the whole tariff from a local time on. Their own are not looked at.
    pub revisions: Vec<(DateTime, Tariff)>,
}

impl Tariff {
    pub fn new(initial_pulses: u16, interval: Option<Duration>) -> Self {
        Self { initial_pulses, interval, bands: Vec::new(), revisions: Vec::new() }
    }

    /// The tariff as it stands at this local time.
    pub fn at(&self, local: DateTime) -> &Self {
        let begun = self.revisions.iter().filter(|(since, _)| *since <= local);
        begun.max_by_key(|(since, _)| since).map_or(self, |(_, tariff)| tariff)
    }

    /// The interval that starts from a pulse at this local time.
    pub fn interval_at(&self, local: DateTime, holidays: &[Holiday]) -> Option<Duration> {
        let (tariff, moment) = (self.at(local), Moment::new(local, holidays));
        let band = tariff.bands.iter().rfind(|band| moment.is_in(band.days, band.hours));
        band.map(|band| band.interval).or(tariff.interval)
    }
}

/// Days and hours with an interval of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Band {
    pub days: Days,
    pub hours: Hours,
    pub interval: Duration,
}

/// Chooses the tariff of calls that arrive on a charging point's route.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChargingRule {
    /// A prefix; empty matches any number.
    pub calling: Digits,
    pub called: Digits,
    /// How many digits the whole called number has; `None` matches any.
    pub length: Option<RangeInclusive<u8>>,
    /// Empty matches any category.
    pub categories: Vec<Category>,
    /// The incoming routes; empty matches any.
    pub from: Vec<Arc<str>>,
    /// It is for calls routed at this local time or later.
    pub since: Option<DateTime>,
    /// It is for calls routed before this local time.
    pub until: Option<DateTime>,
    pub rate: Rate,
    /// Whether a "no charge" from further on stands (national procedures §2.4.2.1).
    pub accept_no_charge: bool,
}

impl ChargingRule {
    /// A rule that matches every call, and lets "no charge" stand.
    pub fn new(rate: Rate) -> Self {
        let any = Digits::EMPTY;
        Self {
            calling: any,
            called: any,
            length: None,
            categories: Vec::new(),
            from: Vec::new(),
            since: None,
            until: None,
            rate,
            accept_no_charge: true,
        }
    }

    /// Whether it is for calls from this route at this local time.
    pub(crate) fn is_in_force(
        &self,
        from: Option<&Arc<str>>,
        local: impl Fn() -> DateTime,
    ) -> bool {
        (self.from.is_empty() || from.is_some_and(|route| self.from.contains(route)))
            && self.since.is_none_or(|since| since <= local())
            && self.until.is_none_or(|until| local() < until)
    }

    /// Whether it is for these numbers and this category, whatever the route and the time.
    pub fn matches(&self, category: Category, calling: &Digits, called: &Digits) -> bool {
        calling.starts_with(&self.calling)
            && called.starts_with(&self.called)
            && self.length.as_ref().is_none_or(|length| length.contains(&(called.len() as u8)))
            && (self.categories.is_empty() || self.categories.contains(&category))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rate {
    Free,
    Tariff(TariffKey),
}

impl FromStr for Rate {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match text.parse() {
            Ok(key @ 1..) => Ok(Self::Tariff(TariffKey(key))),
            _ if text.eq_ignore_ascii_case("free") => Ok(Self::Free),
            _ => Err(InvalidValue::new("a tariff from 1 to 255, or \"free\"", text)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_match_on_the_calendar_day_and_the_last_wins() {
        let band = |days: &str, hours: &str, seconds| Band {
            days: days.parse().unwrap(),
            hours: hours.parse().unwrap(),
            interval: Duration::from_secs(seconds),
        };
        let mut tariff = Tariff::new(2, Some(Duration::from_secs(30)));
        tariff.bands =
            vec![band("Mon - Fri", "21:00-09:00", 45), band("sat-sun, holiday", "00:00-24:00", 60)];
        let holidays = ["05-01".parse().unwrap(), "2027-02-08".parse().unwrap()];
        for (local, seconds) in [
            ("2027-02-01T20:59:59", 30),
            ("2027-02-01T21:00:00", 45),
            ("2027-02-01T00:30:00", 45),
            ("2027-02-02T09:00:00", 30),
            ("2027-02-06T00:00:00", 60),
            ("2027-02-08T22:00:00", 60),
            ("2028-02-08T12:00:00", 30),
            ("2028-05-01T12:00:00", 60),
        ] {
            let interval = tariff.interval_at(local.parse().unwrap(), &holidays);
            assert_eq!(interval, Some(Duration::from_secs(seconds)), "{local}");
        }
    }

    #[test]
    fn impossible_days_hours_and_dates_are_refused() {
        assert!("mon-fry".parse::<Days>().is_err());
        assert!("".parse::<Days>().is_err());
        for hours in ["9-17", "09:60-10:00", "09:00-25:00", "09:00-09:00"] {
            assert!(hours.parse::<Hours>().is_err(), "{hours}");
        }
        assert!("02-30".parse::<Holiday>().is_err());
        assert!("02-29".parse::<Holiday>().is_ok());
    }
}

//! Days, hours and holidays, by which tariffs and rows of the dial plan apply.

use std::{fmt, str::FromStr};

use enlace_common::InvalidValue;
use enlace_mappings::choose;
use jiff::civil::{Date, DateTime};

/// A local time, and whether its day is a holiday.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moment {
    local: DateTime,
    holiday: bool,
}

impl Moment {
    pub(crate) fn new(local: DateTime, holidays: &[Holiday]) -> Self {
        Self { local, holiday: holidays.iter().any(|holiday| holiday.falls_on(local.date())) }
    }

    pub(crate) fn is_in(self, days: Days, hours: Hours) -> bool {
        days.contain(self.local.date(), self.holiday) && hours.contain(self.local.time())
    }
}

/// Days of the week and holidays, as in `mon-fri` or `sat,sun,holiday`. A holiday is also its day
/// of the week.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Days {
    /// Monday first.
    week: [bool; 7],
    holiday: bool,
}

impl Days {
    pub const ALL: Self = Self { week: [true; 7], holiday: true };

    /// Whether every day of `other` is one of these.
    pub fn cover(self, other: Self) -> bool {
        let week = self.week.iter().zip(other.week).all(|(&ours, theirs)| ours || !theirs);
        week && (self.holiday || !other.holiday || self.week == [true; 7])
    }

    fn contain(self, date: Date, holiday: bool) -> bool {
        self.week[date.weekday().to_monday_zero_offset() as usize] || (holiday && self.holiday)
    }
}

impl FromStr for Days {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        const WEEK: [(&str, usize); 7] =
            [("mon", 0), ("tue", 1), ("wed", 2), ("thu", 3), ("fri", 4), ("sat", 5), ("sun", 6)];
        let day = |name| {
            let expected = "days such as \"mon-fri\" or \"sat,sun,holiday\"";
            choose(name, &WEEK).map_err(|_| InvalidValue::new(expected, text))
        };
        let mut days = Self { week: [false; 7], holiday: false };
        for part in text.split(',') {
            if part.trim().eq_ignore_ascii_case("holiday") {
                days.holiday = true;
                continue;
            }
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let (first, last) = (day(first)?, day(last)?);
            for step in 0..=(last + 7 - first) % 7 {
                days.week[(first + step) % 7] = true;
            }
        }
        Ok(days)
    }
}

/// Hours of a calendar day, as in `21:00-09:00`; the end is not included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Hours {
    /// Minutes since midnight.
    from: u16,
    until: u16,
}

impl Hours {
    pub const ALL: Self = Self { from: 0, until: 24 * 60 };

    /// Whether every minute of `other` is one of these.
    pub fn cover(self, other: Self) -> bool {
        (0..Self::ALL.until)
            .all(|minute| self.contain_minute(minute) || !other.contain_minute(minute))
    }

    fn contain(self, time: jiff::civil::Time) -> bool {
        self.contain_minute(time.hour() as u16 * 60 + time.minute() as u16)
    }

    fn contain_minute(self, minute: u16) -> bool {
        if self.from < self.until {
            (self.from..self.until).contains(&minute)
        } else {
            !(self.until..self.from).contains(&minute)
        }
    }
}

impl FromStr for Hours {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let minutes = |clock: &str| {
            let (hour, minute) = clock.trim().split_once(':')?;
            let (hour, minute) = (hour.parse::<u8>().ok()?, minute.parse::<u8>().ok()?);
            let since_midnight = u16::from(hour) * 60 + u16::from(minute);
            (minute < 60 && since_midnight <= Self::ALL.until).then_some(since_midnight)
        };
        text.split_once('-')
            .and_then(|(from, until)| Some(Self { from: minutes(from)?, until: minutes(until)? }))
            .filter(|hours| hours.from != hours.until && hours.from < Self::ALL.until)
            .ok_or_else(|| InvalidValue::new("two different times such as \"21:00-09:00\"", text))
    }
}

/// A holiday of every year (`05-01`) or of one (`2027-02-08`), or a run of them (`12-24..01-02`).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Holiday {
    first: Date,
    last: Date,
    yearly: bool,
}

impl Holiday {
    fn falls_on(self, date: Date) -> bool {
        if !self.yearly {
            return (self.first..=self.last).contains(&date);
        }
        let [first, last, day] = [self.first, self.last, date].map(|it| (it.month(), it.day()));
        if first <= last { first <= day && day <= last } else { first <= day || day <= last }
    }
}

impl fmt::Display for Holiday {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = if self.yearly { "%m-%d" } else { "%Y-%m-%d" };
        let [first, last] = [self.first, self.last].map(|date| date.strftime(form));
        if self.first == self.last { write!(f, "{first}") } else { write!(f, "{first}..{last}") }
    }
}

impl FromStr for Holiday {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let date = |text: &str| {
            let (text, yearly) = (text.trim(), text.matches('-').count() == 1);
            // A leap year, so that 02-29 is a date.
            let full = if yearly { format!("2000-{text}") } else { text.to_owned() };
            Date::strptime("%Y-%m-%d", full).ok().map(|date| (date, yearly))
        };
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (date(first), date(last)) {
            (Some((first, yearly)), Some((last, also)))
                if yearly == also && (yearly || first <= last) =>
            {
                Ok(Self { first, last, yearly })
            }
            _ => Err(InvalidValue::new(
                "a date as MM-DD or YYYY-MM-DD, or two of one kind as FIRST..LAST",
                text,
            )),
        }
    }
}

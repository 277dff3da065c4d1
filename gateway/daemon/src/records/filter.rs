//! Which records are wanted.

use std::{fmt, str::FromStr};

use enlace_common::{Cause, Cic, Digits, InvalidValue};
use enlace_exchange::CallId;
use jiff::{Span, Timestamp, civil::DateTime, tz::TimeZone};

use super::rows::CALL_BITS;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Calls,
    Tickets,
    Listings,
}

/// A time as people give it.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Moment {
    Exact(Timestamp),
    /// In the exchange's time zone.
    Local(DateTime),
    Ago(Span),
    /// The local midnight so many days before the last.
    Midnight(i64),
}

impl FromStr for Moment {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let expected = "a time such as 2027-03-01, \"2027-03-01 14:30\", yesterday or 2h (ago)";
        if let Some(days) =
            ["today", "yesterday"].iter().position(|day| text.eq_ignore_ascii_case(day))
        {
            return Ok(Self::Midnight(days as i64));
        }
        (text.parse().map(Self::Exact))
            .or_else(|_| text.parse().map(Self::Local))
            .or_else(|_| text.parse().map(|span: Span| Self::Ago(span.abs())))
            .map_err(|_| InvalidValue::new(expected, text))
    }
}

impl Moment {
    pub(crate) fn resolve(self, zone: &TimeZone) -> Result<Timestamp, jiff::Error> {
        match self {
            Self::Exact(time) => Ok(time),
            Self::Local(time) => zone.to_timestamp(time),
            Self::Midnight(days) => {
                let today = zone.to_datetime(Timestamp::now()).date();
                zone.to_timestamp(today.checked_sub(Span::new().days(days))?.into())
            }
            Self::Ago(span) => {
                // In UTC, whose days are all of one length.
                let now = TimeZone::UTC.to_datetime(Timestamp::now());
                TimeZone::UTC.to_timestamp(now.checked_sub(span)?)
            }
        }
    }
}

/// The calls that started from the first time on, and before the second.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Period {
    pub(crate) since: Option<Timestamp>,
    pub(crate) until: Option<Timestamp>,
}

impl Period {
    /// In milliseconds, as the database has times.
    pub(super) fn bounds(self) -> (i64, i64) {
        (
            self.since.map_or(i64::MIN, Timestamp::as_millisecond),
            self.until.map_or(i64::MAX, Timestamp::as_millisecond),
        )
    }
}

/// A call as the records know it: `RUN/ID`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CallName {
    pub(crate) run: u32,
    pub(crate) id: CallId,
}

impl CallName {
    pub(super) fn serial(self) -> i64 {
        i64::from(self.run) << CALL_BITS | self.id.0 as i64
    }
}

impl FromStr for CallName {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let name = text.split_once('/').and_then(|(run, id)| {
            let run = run.parse::<u32>().ok().filter(|run| run >> (63 - CALL_BITS) == 0)?;
            Some(Self {
                run,
                id: CallId(id.parse::<u64>().ok().filter(|id| id >> CALL_BITS == 0)?),
            })
        });
        name.ok_or_else(|| InvalidValue::new("a call's run and id, as in 3/1207", text))
    }
}

impl fmt::Display for CallName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.run, self.id)
    }
}

/// How far a call came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Outcome {
    /// Whether or not it has ended
    Answered,
    /// It ended without an answer
    #[value(alias = "failed")]
    Unanswered,
    InProgress,
    CutShort,
}

/// A row must meet every condition that is given.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub(crate) kind: Kind,
    pub(crate) period: Period,
    pub(crate) call: Option<CallName>,
    /// How any of its numbers begins: calling, called, dialled or as received.
    pub(crate) number: Option<Digits>,
    /// It came in or went out on this route, and on one of `circuits` if there are any.
    pub(crate) route: Option<String>,
    pub(crate) circuits: Vec<Cic>,
    /// Any of them.
    pub(crate) causes: Vec<Cause>,
    pub(crate) outcome: Option<Outcome>,
    /// Of an answered call, in milliseconds.
    pub(crate) shortest: Option<u64>,
    pub(crate) longest: Option<u64>,
    pub(crate) last: Option<u32>,
    /// With no gateway running, a call that has no release was cut short.
    pub(crate) running: bool,
}

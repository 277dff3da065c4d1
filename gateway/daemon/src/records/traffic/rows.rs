//! From a digest to the rows of a report.

use std::{collections::BTreeMap, ops::Range};

use enlace_common::{Cause, Digits};
use jiff::{Timestamp, civil::Date, tz::TimeZone};

use super::{
    By, Digest, Question,
    digest::{Class, Direction, QUARTER_MS, destination},
    erlang,
    tally::Tally,
};
use crate::records::rows::HOUR_MS;

/// What a row is about, within its route and direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    #[default]
    Whole,
    Destination(Digits),
    Circuit(u16),
    /// By its start.
    Hour(Timestamp),
    Day(Date),
    Cause(Option<Cause>),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Line {
    pub(super) route: String,
    is_outgoing: bool,
    pub(super) subject: Subject,
    pub(super) tally: Tally,
    pub(super) erlangs: Option<f64>,
    /// Its start, and the traffic carried in it.
    pub(super) busy_hour: Option<(Timestamp, f64)>,
    /// By the whole route, for its two directions together.
    pub(super) circuits_needed: Option<u32>,
}

impl Line {
    pub(super) fn direction(&self) -> &'static str {
        if self.is_outgoing { "outgoing" } else { "incoming" }
    }
}

/// Tallies by their quarters of an hour.
#[derive(Debug, Default)]
struct Quarters(BTreeMap<i64, Tally>);

impl Quarters {
    /// The four in a row in which circuits were held longest; of equals, the first.
    fn busy_hour(&self) -> Option<(Timestamp, Tally)> {
        let hour = |&first: &i64| {
            let mut sum = Tally::default();
            self.0.range(first..first + 4).for_each(|(_, &tally)| sum += tally);
            (start_of(first), sum)
        };
        self.0.keys().rev().map(hour).max_by_key(|(_, sum)| sum.held_ms)
    }

    /// The calls that overflowed are taken to be as long as those that were carried.
    fn circuits_needed(&self, grade: f64) -> Option<u32> {
        let (_, hour) = self.busy_hour()?;
        let lost_for_each =
            if hour.attempts > 0 { hour.overflow as f64 / hour.attempts as f64 } else { 0.0 };
        Some(erlang::circuits_needed(hour.erlangs(HOUR_MS)? * (1.0 + lost_for_each), grade))
    }
}

fn start_of(quarter: i64) -> Timestamp {
    Timestamp::from_millisecond(quarter.saturating_mul(QUARTER_MS)).unwrap_or_default()
}

fn subject(class: Class, question: &Question) -> Subject {
    match (class, question.by) {
        (Class::Quarter(quarter), By::Hour) => {
            let minute = question.zone.to_datetime(start_of(quarter)).minute();
            Subject::Hour(start_of(quarter - i64::from(minute) / 15))
        }
        (Class::Quarter(quarter), By::Day) => {
            Subject::Day(question.zone.to_datetime(start_of(quarter)).date())
        }
        (Class::Quarter(_), _) => Subject::Whole,
        (Class::Destination(digits), _) => {
            Subject::Destination(destination(digits, question.digits))
        }
        (Class::Circuit(circuit), _) => Subject::Circuit(circuit),
        (Class::Cause(cause), _) => Subject::Cause(cause),
    }
}

/// The beginning and the end of an hour or a day, in milliseconds.
fn extent(subject: Subject, zone: &TimeZone) -> Option<(i64, i64)> {
    let midnight = |date: Date| zone.to_timestamp(date.into()).ok().map(Timestamp::as_millisecond);
    match subject {
        Subject::Hour(start) => Some((start.as_millisecond(), start.as_millisecond() + HOUR_MS)),
        Subject::Day(date) => midnight(date).zip(midnight(date.tomorrow().ok()?)),
        Subject::Whole | Subject::Destination(_) | Subject::Circuit(_) | Subject::Cause(_) => None,
    }
}

/// In order of route, direction and subject. A period with no start begins at `first`, as the
/// records do.
pub(super) fn lines(digest: &Digest, question: &Question, first: Option<i64>) -> Vec<Line> {
    let mut groups = BTreeMap::<_, (Tally, Quarters)>::new();
    let mut routes = BTreeMap::<_, Quarters>::new();
    for (route, direction, class, tally) in digest.cells() {
        let is_wanted = match &question.route {
            Some(wanted) => wanted.eq_ignore_ascii_case(route),
            None => question.parts_routes() || direction == Direction::Incoming,
        };
        if !is_wanted {
            continue;
        }
        let route = if question.parts_routes() { route } else { "" };
        let (sum, quarters) =
            groups.entry((route, direction, subject(class, question))).or_default();
        *sum += tally;
        if let Class::Quarter(quarter) = class {
            *quarters.0.entry(quarter).or_default() += tally;
            // An incoming call's overflow is another route's.
            let overflow = if direction == Direction::Outgoing { tally.overflow } else { 0 };
            *routes.entry(route).or_default().0.entry(quarter).or_default() +=
                Tally { overflow, ..tally };
        }
    }
    let Range { start: since, end: until } = question.measured();
    let since = if question.period.since.is_some() { since } else { first.unwrap_or(until) };
    let until = until.min(question.now.as_millisecond());
    let line =
        |((route, direction, subject), (tally, quarters)): ((&str, _, _), (Tally, Quarters))| {
            let (from, to) = extent(subject, &question.zone).unwrap_or((since, until));
            let busy_hour = quarters.busy_hour();
            Line {
                route: route.to_owned(),
                is_outgoing: direction == Direction::Outgoing,
                subject,
                tally,
                erlangs: tally.erlangs(to.min(until).saturating_sub(from.max(since))),
                busy_hour: busy_hour
                    .and_then(|(start, hour)| Some((start, hour.erlangs(HOUR_MS)?))),
                circuits_needed: (routes.get(route).filter(|_| question.by == By::Route))
                    .and_then(|route| route.circuits_needed(question.grade)),
            }
        };
    let mut lines: Vec<_> = groups.into_iter().map(line).collect();
    // A call in progress is taken to hold its circuits until now, and no later.
    lines.retain(|line| line.tally.has_calls() || line.erlangs.is_some());
    lines
}

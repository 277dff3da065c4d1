//! A report: reading the calls of its period, and writing its rows.

use std::{io::Write, ops::Range, path::Path};

use anyhow::Context;
use jiff::{Timestamp, tz::TimeZone};
use rusqlite::Connection;
use serde_json::{Value, json};

use super::{
    Digest, Dimension, INDEXED_DIGITS,
    digest::QUARTER_MS,
    each_call,
    rows::{Line, Subject, lines},
};
use crate::{
    records::{
        FILE, Format, Period, StoreError, Style,
        export::{Row, write_csv},
        index::Index,
        query::exported_time,
        reader::Reader,
        rows::{HOUR_MS, MINUTE_MS},
    },
    text::{Table, clock_time, optional},
};

/// How long before a period a call may have started, for its holding to be counted in the period.
const LONGEST_HOLDING_MS: i64 = 24 * HOUR_MS;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum By {
    Route,
    Destination,
    Circuit,
    Hour,
    Day,
    Cause,
}

#[derive(Debug, Clone)]
pub(crate) struct Question {
    pub(crate) by: By,
    pub(crate) period: Period,
    pub(crate) route: Option<String>,
    /// Of a destination.
    pub(crate) digits: u8,
    /// The share of calls that a route may lose.
    pub(crate) grade: f64,
    /// That of hours and days.
    pub(crate) zone: TimeZone,
    pub(crate) now: Timestamp,
}

impl Question {
    /// Of all routes, with the usual digits and grade of service.
    pub(crate) fn new(by: By, period: Period, zone: TimeZone, now: Timestamp) -> Self {
        Self { by, period, route: None, digits: INDEXED_DIGITS, grade: 0.01, zone, now }
    }

    fn dimension(&self) -> Dimension {
        match self.by {
            By::Route | By::Hour | By::Day => Dimension::Time,
            By::Destination => Dimension::Destination(self.digits.max(INDEXED_DIGITS)),
            By::Circuit => Dimension::Circuit,
            By::Cause => Dimension::Cause,
        }
    }

    /// The time over which erlangs are measured. Where traffic is counted when it happened, that is
    /// the quarters of an hour that the period touches.
    pub(super) fn measured(&self) -> Range<i64> {
        let (since, until) = self.period.bounds();
        let floor = |time: i64| time.saturating_sub(time.rem_euclid(QUARTER_MS));
        match self.dimension() {
            Dimension::Time => floor(since)..floor(until.saturating_add(QUARTER_MS - 1)),
            _ => since..until,
        }
    }

    fn count(&self, connection: &Connection, state_dir: &Path) -> Result<Digest, StoreError> {
        let mut total = self.count_calls(connection, state_dir, self.period)?;
        if self.dimension() == Dimension::Time {
            // Calls that started outside the period hold circuits inside it too.
            let (measured, Period { since, until }) = (self.measured(), self.period);
            let time = |ms| Timestamp::from_millisecond(ms).ok();
            let before = since
                .map(|_| Period { since: time(measured.start - LONGEST_HOLDING_MS), until: since });
            let after = until.map(|_| Period { since: until, until: time(measured.end) });
            for flank in before.into_iter().chain(after) {
                total.merge(self.count_calls(connection, state_dir, flank)?.holding());
            }
            total.keep_quarters(measured);
        }
        Ok(total)
    }

    /// Takes whole hours from the index where it can, and reads the calls of the others.
    fn count_calls(
        &self,
        connection: &Connection,
        state_dir: &Path,
        period: Period,
    ) -> Result<Digest, StoreError> {
        let (dimension, (mut since, until)) = (self.dimension(), period.bounds());
        let (mut total, mut unindexed) = (Digest::default(), Vec::new());
        if let Some(index) = Index::open(state_dir) {
            for (hour, digest) in index.digests(connection, dimension, period) {
                unindexed
                    .push((std::mem::replace(&mut since, (hour + 1) * HOUR_MS), hour * HOUR_MS));
                total.merge(digest);
            }
        }
        unindexed.push((since, until));
        for period in unindexed.into_iter().filter(|(since, until)| since < until) {
            each_call(connection, period, |call| {
                total.add(dimension, call);
                true
            })?;
        }
        Ok(total)
    }

    /// Whether each row is of one route, or of all calls as they came in.
    pub(super) fn parts_routes(&self) -> bool {
        matches!(self.by, By::Route | By::Circuit) || self.route.is_some()
    }
}

/// When the records begin, in milliseconds.
fn first_minute(connection: &Connection) -> rusqlite::Result<Option<i64>> {
    connection.query_row("SELECT min(minute) * ? FROM minutes", [MINUTE_MS], |row| row.get(0))
}

/// Writes the report, and tells how many rows it has.
pub(crate) fn report(
    state_dir: &Path,
    question: &Question,
    style: &Style,
    out: &mut dyn Write,
) -> anyhow::Result<usize> {
    let count = || match Reader::open(state_dir)? {
        Some(mut reader) => reader.read(|connection| {
            Ok::<_, StoreError>((question.count(connection, state_dir)?, first_minute(connection)?))
        }),
        None => Ok(Default::default()),
    };
    let (digest, first) = count().with_context(|| state_dir.join(FILE).display().to_string())?;
    let lines = lines(&digest, question, first);
    let zone = style.zone.as_ref();
    let names =
        fields(&Line::default(), question, zone).into_iter().map(|(name, _)| name.to_owned());
    let columns: Vec<_> = names.collect();
    match style.format {
        Format::Table | Format::Details => write!(out, "{}", table(&lines, question))?,
        Format::Csv | Format::Json => {
            if style.format == Format::Csv {
                write_csv(out, columns.iter().cloned())?;
            }
            for line in &lines {
                let values: Vec<_> =
                    fields(line, question, zone).into_iter().map(|it| it.1).collect();
                let row = Row { columns: &columns, values: &values };
                if style.format == Format::Csv { row.write_csv(out)? } else { row.write_json(out)? }
            }
        }
    }
    Ok(lines.len())
}

fn rounded(value: Option<f64>, decimals: i32) -> Value {
    value.map(|value| (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)).into()
}

fn fields(line: &Line, question: &Question, zone: Option<&TimeZone>) -> Vec<(&'static str, Value)> {
    let (tally, by) = (&line.tally, question.by);
    let time = |time| Value::from(exported_time(time, zone));
    let whole = |value: Option<f64>| Value::from(value.map(|value| value.round() as u64));
    let subject = match line.subject {
        Subject::Whole => Value::Null,
        Subject::Destination(digits) => json!(digits),
        Subject::Circuit(circuit) => circuit.into(),
        Subject::Hour(start) => time(start),
        Subject::Day(date) => date.to_string().into(),
        Subject::Cause(cause) => json!(cause),
    };
    let mut fields = Vec::new();
    if question.parts_routes() {
        fields
            .extend([("route", line.route.clone().into()), ("direction", line.direction().into())]);
    }
    fields.extend(subject_name(by).map(|name| (name, subject)));
    fields.extend([
        ("attempts", tally.attempts.into()),
        ("answered", tally.answered.into()),
        ("asr", rounded(tally.asr(), 4)),
        ("ner", rounded(tally.ner(), 4)),
        ("mean_duration_ms", whole(tally.mean_duration_ms())),
        ("conversation_ms", tally.conversation_ms.into()),
        ("pulses", tally.pulses.into()),
        ("undelivered_pulses", tally.undelivered_pulses.into()),
        ("overflow", tally.overflow.into()),
        ("post_dialling_delay_ms", whole(tally.mean_delay_ms())),
        ("erlangs", rounded(line.erlangs, 3)),
    ]);
    if matches!(by, By::Route | By::Day) {
        fields.push(("busy_hour", line.busy_hour.map_or(Value::Null, |(start, _)| time(start))));
        fields.push(("busy_hour_erlangs", rounded(line.busy_hour.map(|it| it.1), 3)));
    }
    fields.extend((by == By::Route).then(|| ("circuits_needed", line.circuits_needed.into())));
    fields
}

fn subject_name(by: By) -> Option<&'static str> {
    match by {
        By::Route => None,
        By::Destination => Some("destination"),
        By::Circuit => Some("circuit"),
        By::Hour => Some("hour"),
        By::Day => Some("day"),
        By::Cause => Some("cause"),
    }
}

fn table(lines: &[Line], question: &Question) -> Table {
    let local = |time| question.zone.to_datetime(time).strftime("%F %H:%M").to_string();
    let decimal = |value: Option<f64>, places| optional(value.map(|it| format!("{it:.places$}")));
    let percent = |share: Option<f64>| optional(share.map(|it| format!("{:.1}%", 100.0 * it)));
    let cells = |line: &Line| {
        let tally = &line.tally;
        let subject = match line.subject {
            Subject::Whole => String::new(),
            Subject::Destination(digits) => digits.to_string(),
            Subject::Circuit(circuit) => circuit.to_string(),
            Subject::Hour(start) => local(start),
            Subject::Day(date) => date.to_string(),
            Subject::Cause(Some(cause)) => {
                format!("{} {}", cause.0, cause.name().unwrap_or_default())
            }
            Subject::Cause(None) => "not ended".into(),
        };
        let mut cells = Vec::new();
        if question.parts_routes() {
            cells.extend([
                ("ROUTE".into(), line.route.clone()),
                ("DIRECTION".into(), line.direction().into()),
            ]);
        }
        cells.extend(subject_name(question.by).map(|name| (name.to_uppercase(), subject)));
        let mean = tally.mean_duration_ms().map(|mean| clock_time((mean / 1000.0).round() as u64));
        let mut figures = vec![
            (">ATTEMPTS", tally.attempts.to_string()),
            (">ANSWERED", tally.answered.to_string()),
            (">ASR", percent(tally.asr())),
            (">NER", percent(tally.ner())),
            (">MEAN", optional(mean)),
            (">MINUTES", decimal(Some(tally.conversation_ms as f64 / 60_000.0), 2)),
            (">PULSES", tally.pulses.to_string()),
            (">OVERFLOW", tally.overflow.to_string()),
            (">PDD S", decimal(tally.mean_delay_ms().map(|it| it / 1000.0), 2)),
            (">ERLANGS", decimal(line.erlangs, 2)),
        ];
        if matches!(question.by, By::Route | By::Day) {
            figures.push(("BUSY HOUR", optional(line.busy_hour.map(|it| local(it.0)))));
            figures.push((">BH ERLANGS", decimal(line.busy_hour.map(|it| it.1), 2)));
        }
        figures.extend(
            (question.by == By::Route)
                .then(|| (">CIRCUITS NEEDED", optional(line.circuits_needed))),
        );
        cells.extend(figures.into_iter().map(|(heading, cell)| (heading.to_owned(), cell)));
        cells
    };
    let headings: Vec<String> = cells(&Line::default()).into_iter().map(|it| it.0).collect();
    let mut table = Table::new(&headings.join("|")).or("No calls.");
    lines.iter().for_each(|line| table.row(cells(line).into_iter().map(|it| it.1)));
    table
}

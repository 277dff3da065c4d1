//! Calls, tickets and listings as rows.

use std::{collections::BTreeMap, fmt::Write};

use enlace_common::{Digits, Time};
use enlace_exchange::{CallRecord, Listing, Party};
use enlace_mappings::{Nature, Number};
use jiff::Timestamp;
use rusqlite::{Connection, Statement, ToSql};

use super::{
    queue::{Batch, Progress},
    runs::Runs,
};

/// The bits of a serial that number the call within its run.
pub(super) const CALL_BITS: u32 = 40;
pub(super) const MINUTE_MS: i64 = 60_000;
pub(super) const HOUR_MS: i64 = 60 * MINUTE_MS;
/// Between the attempts of `routes_tried`.
pub(super) const ATTEMPT_SEPARATOR: &str = "; ";

/// The columns of `calls`, which [`Binder::call`] binds in their order.
const CALL_COLUMNS: usize = 34;
const ROWS_IN_A_STATEMENT: usize = 32;

/// The columns that may change in the course of a call.
const CALL_STATE: &str = "answered_at, released_at, duration_ms, calling, restricted, called, \
    category, outgoing_route, outgoing_circuit, cause, released_by, tariff, pulses, \
    undelivered_pulses, service_charging, dialled, cut_short, routing, received_digits, \
    received_nature, sent_digits, sent_nature, calling_nature, redirecting, redirecting_nature, \
    last_digit_at, address_complete_at, routes_tried, location, timer";
const LISTING_STATE: &str = "invoked_at, calling, calling_incomplete, calling_subaddress, \
    category, called, original_called";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub(super) enum Outcome {
    Written,
    /// Another call has one of the serials. Its row is untouched, and ours is not written.
    SerialTaken,
}

/// Writes a batch, and then `refreshed`, which is later than anything in it.
pub(super) fn write(
    connection: &Connection,
    runs: &Runs,
    batch: &Batch,
    refreshed: &[Progress],
) -> rusqlite::Result<Outcome> {
    let in_progress = || batch.in_progress.iter().chain(refreshed);
    let calls: Vec<_> = in_progress().map(|call| &call.record).chain(&batch.released).collect();
    write_minutes(connection, runs, &calls)?;
    let wanted = calls.len() + batch.tickets.len() + batch.listings.len();
    let written = write_calls(connection, runs, "calls", calls)?
        + write_calls(connection, runs, "tickets", batch.tickets.iter().collect())?
        + write_listings(connection, runs, &batch.listings)?;

    let mut answer = connection.prepare_cached("INSERT OR IGNORE INTO answers VALUES (?, ?)")?;
    for Progress { record, at } in in_progress().filter(|call| call.record.answered_at.is_some()) {
        answer.execute((runs.serial(record.id), uptime_ms(*at) - record.duration_ms as i64))?;
    }
    let mut end = connection.prepare_cached("DELETE FROM answers WHERE serial = ?")?;
    batch.ended.iter().try_for_each(|&call| end.execute([runs.serial(call)]).map(drop))?;
    if let Some(time) = batch.alive {
        connection
            .prepare_cached("REPLACE INTO alive VALUES (1, ?)")?
            .execute([uptime_ms(time)])?;
    }
    Ok(if written == wanted { Outcome::Written } else { Outcome::SerialTaken })
}

/// Removes the unfinished rows that these calls have under a run that is being given up, so that
/// none of them is charged twice.
pub(super) fn withdraw<'a>(
    connection: &Connection,
    runs: &Runs,
    mut calls: impl Iterator<Item = &'a CallRecord>,
) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(
        "DELETE FROM calls
         WHERE serial = ? AND started_at = ? AND incoming_circuit = ? AND released_at IS NULL",
    )?;
    calls.try_for_each(|call| {
        let (started_at, circuit) = (call.started_at.as_millisecond(), call.incoming.cic.get());
        statement.execute((runs.serial(call.id), started_at, circuit)).map(drop)
    })
}

/// Takes back the cutting short of these calls, whose releases are about to be written.
pub(super) fn spare(
    connection: &Connection,
    runs: &Runs,
    calls: &[CallRecord],
) -> rusqlite::Result<()> {
    let mut statement =
        connection.prepare("UPDATE calls SET cut_short = 0 WHERE serial = ? AND started_at = ?")?;
    calls.iter().try_for_each(|call| {
        statement.execute((runs.serial(call.id), call.started_at.as_millisecond())).map(drop)
    })
}

/// Q.763 §3.9.
fn nature_code(nature: Nature) -> u8 {
    match nature {
        Nature::Subscriber => 1,
        Nature::Unknown => 2,
        Nature::National => 3,
        Nature::International => 4,
    }
}

pub(super) fn nature_name(code: i64) -> Option<&'static str> {
    let names = ["subscriber", "unknown", "national", "international"];
    names.get(usize::try_from(code.checked_sub(1)?).ok()?).copied()
}

fn uptime_ms(time: Time) -> i64 {
    (time - Time::ZERO).as_millis() as i64
}

/// The statement that inserts a row or updates it. It updates only the row of a call that began at
/// the same moment on the same circuit.
fn upsert(table: &str, values: &str, state: &str) -> String {
    format!(
        "INSERT INTO {table} VALUES {values}
         ON CONFLICT (serial) DO UPDATE SET ({state}) = (excluded.{})
         WHERE (started_at, incoming_route, incoming_circuit)
             = (excluded.started_at, excluded.incoming_route, excluded.incoming_circuit)",
        state.replace(", ", ", excluded.")
    )
}

/// Writes the calls, and tells how many rows that made or changed.
fn write_calls(
    connection: &Connection,
    runs: &Runs,
    table: &str,
    mut calls: Vec<&CallRecord>,
) -> rusqlite::Result<usize> {
    // In this order nearly every row goes at the end of the table.
    calls.sort_by_key(|call| call.id);
    let (whole, rest) = calls.split_at(calls.len() - calls.len() % ROWS_IN_A_STATEMENT);
    let mut written = 0;
    for (calls, rows) in [(whole, ROWS_IN_A_STATEMENT), (rest, 1)] {
        if calls.is_empty() {
            continue;
        }
        let values = vec![format!("({}?)", "?,".repeat(CALL_COLUMNS - 1)); rows].join(",");
        let statement = &mut connection.prepare_cached(&upsert(table, &values, CALL_STATE))?;
        for calls in calls.chunks(rows) {
            let mut binder = Binder::new(statement, runs);
            calls.iter().try_for_each(|call| binder.call(call))?;
            written += statement.raw_execute()?;
        }
    }
    Ok(written)
}

/// Writes the listings, and tells how many rows that made or changed.
fn write_listings(
    connection: &Connection,
    runs: &Runs,
    listings: &[Listing],
) -> rusqlite::Result<usize> {
    let write = |listing| {
        let sql = upsert("listings", "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", LISTING_STATE);
        let statement = &mut connection.prepare_cached(&sql)?;
        Binder::new(statement, runs).listing(listing)?;
        statement.raw_execute()
    };
    listings.iter().map(write).sum()
}

fn write_minutes(
    connection: &Connection,
    runs: &Runs,
    calls: &[&CallRecord],
) -> rusqlite::Result<()> {
    let mut minutes = BTreeMap::new();
    for call in calls {
        let minute = call.started_at.as_millisecond().div_euclid(MINUTE_MS);
        let serial = runs.serial(call.id);
        let (first, last) = minutes.entry(minute).or_insert((serial, serial));
        (*first, *last) = (serial.min(*first), serial.max(*last));
    }
    let mut statement = connection.prepare_cached(
        "INSERT INTO minutes VALUES (?1, ?2, ?3)
         ON CONFLICT DO UPDATE SET first = min(first, ?2), last = max(last, ?3)",
    )?;
    minutes
        .into_iter()
        .try_for_each(|(minute, (first, last))| statement.execute((minute, first, last)).map(drop))
}

/// Binds a statement's parameters one after another.
struct Binder<'a, 'connection> {
    statement: &'a mut Statement<'connection>,
    runs: &'a Runs,
    bound: usize,
    text: String,
}

impl<'a, 'connection> Binder<'a, 'connection> {
    fn new(statement: &'a mut Statement<'connection>, runs: &'a Runs) -> Self {
        Self { statement, runs, bound: 0, text: String::new() }
    }

    fn value(&mut self, value: impl ToSql) -> rusqlite::Result<()> {
        self.bound += 1;
        self.statement.raw_bind_parameter(self.bound, value)
    }

    fn time(&mut self, time: Option<Timestamp>) -> rusqlite::Result<()> {
        self.value(time.map(Timestamp::as_millisecond))
    }

    fn digits(&mut self, digits: Option<Digits>) -> rusqlite::Result<()> {
        self.text.clear();
        let text = digits.and_then(|digits| write!(self.text, "{digits}").ok());
        self.bound += 1;
        self.statement.raw_bind_parameter(self.bound, text.map(|()| self.text.as_str()))
    }

    fn call(&mut self, call: &CallRecord) -> rusqlite::Result<()> {
        self.value(self.runs.serial(call.id))?;
        self.time(Some(call.started_at))?;
        self.time(call.answered_at)?;
        self.time(call.released_at)?;
        self.value(call.duration_ms as i64)?;
        self.digits(call.calling)?;
        self.value(call.restricted)?;
        self.digits(Some(call.called))?;
        self.value(call.category.0)?;
        for circuit in [Some(&call.incoming), call.outgoing.as_ref()] {
            self.value(circuit.map(|circuit| &*circuit.route))?;
            self.value(circuit.map(|circuit| circuit.cic.get()))?;
        }
        self.value(call.cause.map(|cause| cause.0))?;
        self.value(call.released_by.map(|party| match party {
            Party::Calling => "calling",
            Party::Called => "called",
            Party::Exchange => "exchange",
        }))?;
        self.value(call.tariff.map(|key| key.0))?;
        self.value(call.pulses as i64)?;
        self.value(call.undelivered_pulses as i64)?;
        self.value(call.service_charging.as_deref())?;
        self.digits(call.dialled)?;
        self.value(false)?;
        self.value(call.routing.as_deref())?;
        self.number(call.received)?;
        self.number(call.sent)?;
        self.value(call.calling_nature.map(nature_code))?;
        self.number(call.redirecting)?;
        self.time(call.last_digit_at)?;
        self.time(call.address_complete_at)?;
        self.attempts(call)?;
        self.value(call.location.map(|location| location.0))?;
        self.value(call.timer.as_deref())
    }

    fn number(&mut self, number: Option<Number>) -> rusqlite::Result<()> {
        self.digits(number.map(|number| number.digits))?;
        self.value(number.map(|number| nature_code(number.nature)))
    }

    fn attempts(&mut self, call: &CallRecord) -> rusqlite::Result<()> {
        self.text.clear();
        let is_itemised = !call.has_one_conversation();
        for (index, attempt) in call.attempts.iter().enumerate() {
            let separator = if index == 0 { "" } else { ATTEMPT_SEPARATOR };
            write!(self.text, "{separator}{attempt}").unwrap_or_default();
            if is_itemised && attempt.cic.is_some() {
                write!(self.text, "={}", call.conversation_ms(attempt)).unwrap_or_default();
            }
        }
        self.bound += 1;
        let text = Some(self.text.as_str()).filter(|text| !text.is_empty());
        self.statement.raw_bind_parameter(self.bound, text)
    }

    fn listing(&mut self, listing: &Listing) -> rusqlite::Result<()> {
        self.value(self.runs.serial(listing.call))?;
        self.time(Some(listing.started_at))?;
        self.time(Some(listing.invoked_at))?;
        self.digits(listing.calling)?;
        self.value(listing.calling_incomplete)?;
        self.value(listing.calling_subaddress.as_deref())?;
        self.value(listing.category.0)?;
        self.digits(Some(listing.called))?;
        self.digits(listing.original_called)?;
        self.value(&*listing.incoming.route)?;
        self.value(listing.incoming.cic.get())
    }
}

//! A record, as far as traffic figures and the index need it.

use enlace_common::Cause;
use rusqlite::{Connection, Row};

use crate::records::{
    Kind, StoreError,
    rows::{ATTEMPT_SEPARATOR, HOUR_MS},
    serials::Serials,
    source::source,
};

const COLUMNS: &str = "serial, started_at, answered_at, released_at, duration_ms, calling, called, \
    dialled, received_digits, incoming_route, incoming_circuit, outgoing_route, outgoing_circuit, \
    cause, pulses, undelivered_pulses, last_digit_at, address_complete_at, routes_tried";

/// Times are in milliseconds.
#[derive(Debug)]
pub(in crate::records) struct Call<'a> {
    pub(in crate::records) serial: i64,
    /// Calling, called, dialled and as received.
    pub(in crate::records) numbers: [Option<&'a str>; 4],
    pub(super) started_at: i64,
    pub(super) is_answered: bool,
    pub(super) duration_ms: u64,
    pub(super) incoming: Attempt<'a>,
    pub(super) pulses: u64,
    pub(super) undelivered_pulses: u64,
    /// From the last digit to address complete.
    pub(super) delay_ms: Option<u64>,
    /// When the number was whole, which stands for when the onward circuit was seized.
    pub(super) dialled_at: i64,
    pub(super) ended_at: i64,
    outgoing: Option<Attempt<'a>>,
    routes_tried: Option<&'a str>,
}

/// A call's use of one route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Attempt<'a> {
    pub(super) route: &'a str,
    /// `None` if it got none.
    pub(super) circuit: Option<u16>,
    pub(super) cause: Option<Cause>,
    /// Its own part of the conversation, if that was not all over the last circuit.
    pub(super) conversation_ms: Option<u64>,
}

impl<'a> Attempt<'a> {
    /// Reads `centro:34`, `sur/5:16`, `sur/5` or `sur/5:16=61500`.
    fn read(text: &'a str) -> Self {
        let (text, conversation) = text.split_once('=').unwrap_or((text, ""));
        let (rest, cause) = text.split_once(':').unwrap_or((text, ""));
        let (route, circuit) = rest.split_once('/').unwrap_or((rest, ""));
        let (circuit, cause) = (circuit.parse().ok(), cause.parse().ok().map(Cause));
        Self { route, circuit, cause, conversation_ms: conversation.parse().ok() }
    }
}

impl<'a> Call<'a> {
    fn read(row: &'a Row<'_>) -> rusqlite::Result<Self> {
        let text = |index| row.get_ref(index).map(|value| value.as_str().ok());
        let number = |index| row.get_ref(index).map(|value| value.as_i64().ok());
        let count = |index| number(index).map(|it| it.unwrap_or(0).max(0).unsigned_abs());
        let (started_at, answered_at) = (number(1)?.unwrap_or(0), number(2)?);
        let (duration_ms, cause) = (count(4)?, number(13)?.map(|code| Cause(code as u8)));
        // A step of the clock can put any time between two of a call's times.
        let after_start = |time: i64| time.clamp(started_at, started_at.saturating_add(HOUR_MS));
        let set_up_until = after_start(answered_at.or(number(3)?).unwrap_or(started_at));
        let dialled_at = number(16)?.map_or(started_at, after_start).min(set_up_until);
        let attempt = |route, circuit: Option<i64>| Attempt {
            route,
            circuit: circuit.map(|circuit| circuit as u16),
            cause,
            conversation_ms: None,
        };
        let onward_circuit = number(12)?;
        Ok(Self {
            serial: row.get(0)?,
            numbers: [text(5)?, text(6)?, text(7)?, text(8)?],
            started_at,
            is_answered: answered_at.is_some(),
            duration_ms,
            incoming: attempt(text(9)?.unwrap_or_default(), number(10)?),
            outgoing: text(11)?.map(|route| attempt(route, onward_circuit)),
            pulses: count(14)?,
            undelivered_pulses: count(15)?,
            delay_ms: number(17)?.map(|at| (after_start(at) - dialled_at).max(0).unsigned_abs()),
            dialled_at,
            ended_at: set_up_until.saturating_add_unsigned(duration_ms),
            routes_tried: text(18)?,
        })
    }

    pub(super) fn called(&self) -> &'a str {
        self.numbers[1].unwrap_or_default()
    }

    pub(super) fn went_onward(&self) -> bool {
        self.outgoing.is_some()
    }

    /// The routes that it tried, the last first. A record of version 1 knows only of the last.
    pub(super) fn attempts(&self) -> impl Iterator<Item = Attempt<'a>> + use<'a> {
        let listed = self.routes_tried.into_iter().flat_map(|it| it.rsplit(ATTEMPT_SEPARATOR));
        listed.map(Attempt::read).chain(self.outgoing.filter(|_| self.routes_tried.is_none()))
    }
}

/// Gives `take` each call that started from `since` on and before `until`, for as long as it
/// returns `true`. Tells whether it had them all.
pub(in crate::records) fn each_call(
    connection: &Connection,
    (since, until): (i64, i64),
    mut take: impl FnMut(&Call<'_>) -> bool,
) -> Result<bool, StoreError> {
    let mut statement = connection.prepare_cached(&format!(
        "SELECT {COLUMNS} FROM {} WHERE serial BETWEEN ? AND ? AND started_at >= ? AND started_at < ?",
        source(connection, Kind::Calls, true)?
    ))?;
    for serials in Serials::of_calls(connection, since, until)?.ranges() {
        let mut rows = statement.query((serials.start(), serials.end(), since, until))?;
        while let Some(row) = rows.next()? {
            if !take(&Call::read(row)?) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

//! When and where one call took place, for finding its signalling.

use std::{collections::BTreeMap, path::Path};

use enlace_common::Cic;
use enlace_exchange::CircuitName;
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, Row};

use super::{CallName, StoreError, reader::Reader};

#[derive(Debug, Clone)]
pub(crate) struct Whereabouts {
    pub(crate) run_started_at: Timestamp,
    /// A call has no record until it is answered or released.
    pub(crate) record: Option<Outline>,
}

#[derive(Debug, Clone)]
pub(crate) struct Outline {
    pub(crate) started_at: Timestamp,
    pub(crate) answered_at: Option<Timestamp>,
    /// Of a call that was cut short, when it was last known to be up.
    pub(crate) ended_at: Option<Timestamp>,
    pub(crate) incoming: Option<CircuitName>,
    pub(crate) outgoing: Option<CircuitName>,
}

/// `None` if the database has no such run.
pub(crate) fn locate(state_dir: &Path, call: CallName) -> Result<Option<Whereabouts>, StoreError> {
    let Some(mut reader) = Reader::open(state_dir)? else { return Ok(None) };
    reader.read(|connection: &Connection| -> rusqlite::Result<_> {
        let sql = "SELECT started_at FROM runs WHERE run = ?";
        let started = connection.query_row(sql, [call.run], |row| time(row, 0)).optional()?;
        let sql = "SELECT started_at, answered_at,
                coalesce(released_at, iif(cut_short, coalesce(answered_at, started_at) + duration_ms, NULL)),
                incoming_route, incoming_circuit, outgoing_route, outgoing_circuit
            FROM calls WHERE serial = ?";
        let record = connection.query_row(sql, [call.serial()], outline).optional()?;
        Ok(started.flatten().map(|run_started_at| Whereabouts { run_started_at, record }))
    })
}

/// The number of each run, by the millisecond in which it started.
#[derive(Debug, Default)]
pub(crate) struct RunNumbers(BTreeMap<i64, u32>);

impl RunNumbers {
    pub(crate) fn read(state_dir: &Path) -> Result<Self, StoreError> {
        let Some(mut reader) = Reader::open(state_dir)? else { return Ok(Self::default()) };
        reader.read(|connection: &Connection| -> rusqlite::Result<_> {
            let sql = "SELECT started_at, max(run) FROM runs GROUP BY started_at";
            let mut statement = connection.prepare(sql)?;
            let runs = statement.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?;
            runs.collect::<Result<_, _>>().map(Self)
        })
    }

    pub(crate) fn of(&self, started_at: Timestamp) -> Option<u32> {
        self.0.get(&started_at.as_millisecond()).copied()
    }
}

fn outline(row: &Row<'_>) -> rusqlite::Result<Outline> {
    Ok(Outline {
        started_at: time(row, 0)?.unwrap_or_default(),
        answered_at: time(row, 1)?,
        ended_at: time(row, 2)?,
        incoming: circuit(row, 3)?,
        outgoing: circuit(row, 5)?,
    })
}

fn time(row: &Row<'_>, column: usize) -> rusqlite::Result<Option<Timestamp>> {
    Ok(row.get::<_, Option<i64>>(column)?.and_then(|it| Timestamp::from_millisecond(it).ok()))
}

fn circuit(row: &Row<'_>, column: usize) -> rusqlite::Result<Option<CircuitName>> {
    let (route, cic): (Option<String>, Option<u16>) = (row.get(column)?, row.get(column + 1)?);
    Ok(route
        .zip(cic.and_then(Cic::new))
        .map(|(route, cic)| CircuitName { route: route.into(), cic }))
}

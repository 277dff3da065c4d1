//! Reading the logbook, with a gateway running or not.

use std::{path::Path, time::Duration};

use jiff::Timestamp;
use rusqlite::{Connection, OpenFlags, Row, params};

use super::{Acknowledgement, AlarmEntry, FILE, LogbookError, OrderEntry, Severity, VERSION};
use crate::records::Period;

const BUSY: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Selection {
    pub(crate) period: Period,
    /// Only the latest so many.
    pub(crate) last: Option<u32>,
}

pub(super) fn stored(time: Timestamp) -> i64 {
    time.as_nanosecond().clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

pub(super) fn time(stored: i64) -> Timestamp {
    Timestamp::from_nanosecond(stored.into()).unwrap_or_default()
}

/// Whether the database has its tables yet.
pub(super) fn has_schema(connection: &Connection) -> Result<bool, LogbookError> {
    match connection.query_row("PRAGMA user_version", [], |row| row.get(0))? {
        0 => Ok(false),
        VERSION => Ok(true),
        other => Err(LogbookError::Version(other)),
    }
}

pub(super) fn acknowledgement(row: &Row<'_>) -> rusqlite::Result<Option<Acknowledgement>> {
    let Some(at) = row.get("acknowledged_at")? else { return Ok(None) };
    let (by, note) = (row.get("acknowledged_by")?, row.get("note")?);
    Ok(Some(Acknowledgement { at: time(at), by, note }))
}

/// The rows are all taken before any is shown, so that a slow reader holds no lock.
fn select<T>(
    state_dir: &Path,
    sql: &str,
    Selection { period, last }: Selection,
    entry: impl Fn(&Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>, LogbookError> {
    let path = state_dir.join(FILE);
    if !path.try_exists()? {
        return Ok(Vec::new());
    }
    // SQLite falls back to reading alone, and with the right to write it mends what a crash left.
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(BUSY)?;
    if !has_schema(&connection)? {
        return Ok(Vec::new());
    }
    let (since, until) = (period.since.map(stored), period.until.map(stored));
    let limits =
        params![since.unwrap_or(i64::MIN), until.unwrap_or(i64::MAX), last.map_or(-1, i64::from)];
    let mut statement = connection.prepare(sql)?;
    let mut entries = statement.query_map(limits, entry)?.collect::<Result<Vec<_>, _>>()?;
    entries.reverse();
    Ok(entries)
}

/// The alarms that stood at any time in the period, in the order in which they were raised.
pub(crate) fn alarms(
    state_dir: &Path,
    selection: Selection,
) -> Result<Vec<AlarmEntry>, LogbookError> {
    let sql =
        "SELECT * FROM alarms WHERE (cleared_at IS NULL OR cleared_at >= ?1) AND raised_at < ?2
        ORDER BY id DESC LIMIT ?3";
    select(state_dir, sql, selection, |row| {
        Ok(AlarmEntry {
            raised_at: time(row.get("raised_at")?),
            cleared_at: row.get::<_, Option<_>>("cleared_at")?.map(time),
            cleared_by_restart: row.get("cleared_by_restart")?,
            severity: row.get::<_, String>("severity")?.parse().unwrap_or(Severity::Indeterminate),
            source: row.get("source")?,
            alarm: row.get("alarm")?,
            detail: row.get("detail")?,
            last_detail: row.get("last_detail")?,
            acknowledged: acknowledgement(row)?,
        })
    })
}

/// The orders of the period, the earliest first.
pub(crate) fn orders(
    state_dir: &Path,
    selection: Selection,
) -> Result<Vec<OrderEntry>, LogbookError> {
    let sql = "SELECT * FROM orders WHERE at >= ?1 AND at < ?2 ORDER BY id DESC LIMIT ?3";
    select(state_dir, sql, selection, |row| {
        Ok(OrderEntry {
            at: time(row.get("at")?),
            by: row.get("given_by")?,
            command: row.get("command")?,
            refused: row.get("refused")?,
            outcome: row.get::<_, String>("outcome")?.lines().map(String::from).collect(),
        })
    })
}

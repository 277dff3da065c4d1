//! `records.index`: the numbers and the traffic of each hour that is over, so that neither a search
//! nor a report has to read every record.
//!
//! It is a cache. An hour is taken from it only while it has the stamp that the records have for
//! that hour, and whatever it lacks or cannot give is read from the records. So it can be removed
//! at any time, and a release that finds another version makes it afresh. It is a file of its own
//! so that building it never keeps a record waiting.

mod building;
mod numbers;

use std::{path::Path, time::Duration};

pub(super) use building::Indexer;
pub(crate) use building::build;
use enlace_common::Digits;
use rusqlite::{Connection, OpenFlags};

use super::{
    Period,
    rows::HOUR_MS,
    serials::Serials,
    traffic::{Digest, Dimension, INDEXED_DIGITS},
};

const FILE: &str = "records.index";
const VERSION: i64 = 1;
const SCHEMA: &str = "
    CREATE TABLE hours (hour INTEGER PRIMARY KEY, stamp INTEGER NOT NULL);
    -- `dimension` is the place in `DIMENSIONS`.
    CREATE TABLE digests (dimension INTEGER, hour INTEGER, octets BLOB, PRIMARY KEY (dimension, hour));
    -- An hour's numbers in their order, a page to a row, by the last number of each page.
    CREATE TABLE numbers (
        hour INTEGER, last INTEGER, page INTEGER, octets BLOB, PRIMARY KEY (hour, last, page)
    ) WITHOUT ROWID;";
const DIMENSIONS: [Dimension; 4] =
    [Dimension::Time, Dimension::Destination(INDEXED_DIGITS), Dimension::Circuit, Dimension::Cause];
/// How long a reader waits for an hour that is being written.
const BUSY: Duration = Duration::from_secs(1);
/// A number that so many calls have is found as soon by reading the records.
const MOST_FOUND: usize = 200_000;

/// The stamp of each hour that is at least in part within a period, in order.
fn stamps(connection: &Connection, period: Period) -> rusqlite::Result<Vec<(i64, i64)>> {
    let (since, until) = period.bounds();
    let hours = (since.div_euclid(HOUR_MS), until.saturating_sub(1).div_euclid(HOUR_MS));
    let mut statement = connection
        .prepare_cached("SELECT hour, stamp FROM hours WHERE hour BETWEEN ? AND ? ORDER BY hour")?;
    statement.query_map(hours, |row| row.try_into())?.collect()
}

/// The index as it was when it was opened.
pub(super) struct Index(Connection);

impl Index {
    /// `None` if there is none that can be used.
    pub(super) fn open(state_dir: &Path) -> Option<Self> {
        let connection =
            Connection::open_with_flags(state_dir.join(FILE), OpenFlags::SQLITE_OPEN_READ_ONLY)
                .ok()?;
        connection.busy_timeout(BUSY).ok()?;
        connection.execute_batch("BEGIN").ok()?;
        let version = connection.query_row("PRAGMA user_version", [], |row| row.get(0));
        (version == Ok(VERSION)).then_some(Self(connection))
    }

    /// Each hour of a period that has calls, and whether the index has it as it now is.
    fn hours(&self, records: &Connection, period: Period) -> Option<Vec<(i64, bool)>> {
        let indexed = stamps(&self.0, period).ok()?;
        let hours = stamps(records, period).ok()?.into_iter();
        Some(hours.map(|hour| (hour.0, indexed.binary_search(&hour).is_ok())).collect())
    }

    /// Serials that include every call of a period with a number that begins so. `None` if the
    /// index is of no help.
    pub(super) fn find(
        &self,
        records: &Connection,
        number: Digits,
        period: Period,
    ) -> Option<Serials> {
        let mut found = Vec::new();
        for (hour, is_indexed) in self.hours(records, period)? {
            if is_indexed {
                numbers::find(&self.0, hour, number, |serial| found.push(serial..=serial))?;
            } else {
                found.extend(
                    Serials::of_calls(records, hour * HOUR_MS, (hour + 1) * HOUR_MS).ok()?.ranges(),
                );
            }
            if found.len() > MOST_FOUND {
                return None;
            }
        }
        Some(found.into_iter().collect())
    }

    /// The digests that it has of the hours that are wholly within a period, in order.
    pub(super) fn digests(
        &self,
        records: &Connection,
        dimension: Dimension,
        period: Period,
    ) -> impl Iterator<Item = (i64, Digest)> {
        let (since, until) = period.bounds();
        let place = DIMENSIONS.iter().position(|&other| other == dimension);
        let read = move |(hour, is_indexed): (i64, bool)| {
            let is_whole = since <= hour * HOUR_MS && (hour + 1) * HOUR_MS <= until;
            let key = (place.filter(|_| is_indexed && is_whole)? as i64, hour);
            let sql = "SELECT octets FROM digests WHERE dimension = ? AND hour = ?";
            let octets: Vec<u8> =
                self.0.prepare_cached(sql).ok()?.query_row(key, |it| it.get(0)).ok()?;
            Some((hour, postcard::from_bytes(&octets).ok()?))
        };
        self.hours(records, period).into_iter().flatten().filter_map(read)
    }
}

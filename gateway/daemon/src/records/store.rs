//! Writing to the database.

use std::{
    collections::BTreeMap,
    fmt::Write,
    fs::OpenOptions,
    io,
    os::unix::fs::{MetadataExt, OpenOptionsExt},
    path::Path,
    time::Duration,
};

use enlace_common::Digits;
use enlace_exchange::{CallId, CallRecord, Listing, Party};
use jiff::Timestamp;
use rusqlite::{Connection, Statement, ToSql, TransactionBehavior::Immediate};

use super::queue::Batch;

pub(super) const SCHEMA_VERSION: i64 = 1;
/// The bits of a serial that number the call within its run.
pub(super) const CALL_BITS: u32 = 40;
pub(super) const MINUTE_MS: i64 = 60_000;

/// The columns of `calls` that [`Binder::call`] binds: all but `cut_short`.
const CALL_COLUMNS: usize = 20;
const ROWS_IN_A_STATEMENT: usize = 32;
/// Calls removed in one go, so that new records never wait long behind old ones.
const EXPIRED_AT_ONCE: usize = 5000;
/// How long a write waits for another program's lock before it counts as failed.
const BUSY: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    #[error("it has schema version {0}, and this enlace knows only version {SCHEMA_VERSION}")]
    Version(i64),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Whether the database has its tables yet.
pub(super) fn has_schema(connection: &Connection) -> Result<bool, StoreError> {
    match connection.query_row("PRAGMA user_version", [], |row| row.get(0))? {
        0 => Ok(false),
        SCHEMA_VERSION => Ok(true),
        other => Err(StoreError::Version(other)),
    }
}

#[derive(Debug)]
pub(super) struct Store {
    connection: Connection,
    run: i64,
    file: FileId,
}

/// The device and inode.
type FileId = (u64, u64);

fn file_id(path: &Path) -> io::Result<FileId> {
    path.metadata().map(|file| (file.dev(), file.ino()))
}

impl Store {
    /// Opens or makes the database. Without a `run` to go on with, it begins one, and marks the
    /// calls that earlier runs left in progress.
    pub(super) fn open(path: &Path, run: Option<i64>) -> Result<Self, StoreError> {
        if !path.exists() {
            // SQLite would let everyone read it.
            OpenOptions::new().append(true).create(true).mode(0o640).open(path)?;
        }
        let mut connection = Connection::open(path)?;
        connection.busy_timeout(BUSY)?;
        let has_schema = has_schema(&connection)?;
        connection.execute_batch(
            "PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
             PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY;",
        )?;
        let transaction = connection.transaction_with_behavior(Immediate)?;
        if !has_schema {
            transaction.execute_batch(include_str!("schema.sql"))?;
            transaction.pragma_update(None, "user_version", SCHEMA_VERSION)?;
        }
        if run.is_none() {
            transaction.execute_batch(
                "UPDATE calls SET cut_short = 1 WHERE released_at IS NULL AND NOT cut_short",
            )?;
        }
        let run = transaction.query_row(
            "REPLACE INTO runs VALUES (?1, coalesce((SELECT started_at FROM runs WHERE run = ?1), ?2))
             RETURNING run",
            (run, Timestamp::now().as_millisecond()),
            |row| row.get(0),
        )?;
        transaction.commit()?;
        Ok(Self { connection, run, file: file_id(path)? })
    }

    /// Whether the file has been neither moved nor replaced.
    pub(super) fn is_at(&self, path: &Path) -> bool {
        file_id(path).is_ok_and(|file| file == self.file)
    }

    pub(super) fn run(&self) -> i64 {
        self.run
    }

    /// Writes all of a batch or none. Writing it again does no harm.
    pub(super) fn write(&mut self, batch: &Batch) -> rusqlite::Result<()> {
        let run = self.run;
        let transaction = self.connection.transaction_with_behavior(Immediate)?;
        write_calls(&transaction, run, "calls", &batch.calls)?;
        write_calls(&transaction, run, "tickets", &batch.tickets)?;
        write_minutes(&transaction, run, &batch.calls)?;
        for listing in &batch.listings {
            let sql = "REPLACE INTO listings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
            let statement = &mut transaction.prepare_cached(sql)?;
            Binder::new(statement, run).listing(listing)?;
            statement.raw_execute()?;
        }
        transaction.commit()
    }

    /// Removes some of what started before `limit`, and tells whether there is more.
    pub(super) fn expire(&mut self, limit: Timestamp) -> rusqlite::Result<bool> {
        let limit = limit.as_millisecond();
        let transaction = self.connection.transaction_with_behavior(Immediate)?;
        let removed = transaction.execute(
            "DELETE FROM calls WHERE serial IN (SELECT serial FROM calls WHERE started_at < ?1
             AND serial <= (SELECT max(last) FROM minutes WHERE minute <= ?2) LIMIT ?3)",
            (limit, limit.div_euclid(MINUTE_MS), EXPIRED_AT_ONCE as i64),
        )?;
        let more = removed == EXPIRED_AT_ONCE;
        if !more {
            transaction
                .execute("DELETE FROM minutes WHERE minute < ?", [limit.div_euclid(MINUTE_MS)])?;
            transaction.execute("DELETE FROM tickets WHERE started_at < ?", [limit])?;
            transaction.execute("DELETE FROM listings WHERE started_at < ?", [limit])?;
        }
        transaction.commit().map(|()| more)
    }

    /// Puts all that has been written into the file itself, wherever that is now. Its write-ahead
    /// log does not move with it.
    pub(super) fn empty_log(&self) -> Result<(), StoreError> {
        match self.connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))? {
            true => Err(io::Error::other("it has been moved, and is still being read").into()),
            false => Ok(()),
        }
    }

    /// Leaves one plain file, which can be copied, and read without the right to write beside it.
    /// If a reader prevents that, the log stays, and nothing is lost.
    pub(super) fn close(self) {
        self.connection.execute_batch("PRAGMA journal_mode = DELETE").unwrap_or_default();
    }
}

fn serial(run: i64, call: CallId) -> i64 {
    run << CALL_BITS | call.0 as i64
}

fn write_calls(
    connection: &Connection,
    run: i64,
    table: &str,
    calls: &[CallRecord],
) -> rusqlite::Result<()> {
    // In this order nearly every row goes at the end of the table.
    let mut calls: Vec<_> = calls.iter().collect();
    calls.sort_by_key(|call| call.id);
    let (whole, rest) = calls.split_at(calls.len() - calls.len() % ROWS_IN_A_STATEMENT);
    for (calls, rows) in [(whole, ROWS_IN_A_STATEMENT), (rest, 1)] {
        if calls.is_empty() {
            continue;
        }
        let values = vec![format!("({}0)", "?,".repeat(CALL_COLUMNS)); rows].join(",");
        let sql = format!("REPLACE INTO {table} VALUES {values}");
        let statement = &mut connection.prepare_cached(&sql)?;
        for calls in calls.chunks(rows) {
            let mut binder = Binder::new(statement, run);
            calls.iter().try_for_each(|call| binder.call(call))?;
            statement.raw_execute()?;
        }
    }
    Ok(())
}

fn write_minutes(connection: &Connection, run: i64, calls: &[CallRecord]) -> rusqlite::Result<()> {
    let mut minutes = BTreeMap::new();
    for call in calls {
        let minute = call.started_at.as_millisecond().div_euclid(MINUTE_MS);
        let (first, last) = minutes.entry(minute).or_insert((call.id, call.id));
        (*first, *last) = (call.id.min(*first), call.id.max(*last));
    }
    let mut statement = connection.prepare_cached(
        "INSERT INTO minutes VALUES (?1, ?2, ?3)
         ON CONFLICT DO UPDATE SET first = min(first, ?2), last = max(last, ?3)",
    )?;
    minutes.into_iter().try_for_each(|(minute, (first, last))| {
        statement.execute((minute, serial(run, first), serial(run, last))).map(drop)
    })
}

/// Binds a statement's parameters one after another.
struct Binder<'a, 'connection> {
    statement: &'a mut Statement<'connection>,
    run: i64,
    bound: usize,
    text: String,
}

impl<'a, 'connection> Binder<'a, 'connection> {
    fn new(statement: &'a mut Statement<'connection>, run: i64) -> Self {
        Self { statement, run, bound: 0, text: String::new() }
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
        self.value(serial(self.run, call.id))?;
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
        self.digits(call.dialled)
    }

    fn listing(&mut self, listing: &Listing) -> rusqlite::Result<()> {
        self.value(serial(self.run, listing.call))?;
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

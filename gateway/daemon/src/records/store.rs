//! The gateway's connection to the database.

use std::{io, time::Duration};

use rusqlite::{Connection, ErrorCode, TransactionBehavior::Immediate, config::DbConfig};
use tracing::{info, warn};

use super::{
    FILE, Queue,
    clock::{Note, Reading},
    files::Files,
    queue::Batch,
    replica,
    rows::{self, Outcome},
    runs::{self, Runs, Whose},
};
use crate::audit::AUDIT;

pub(super) const SCHEMA_VERSION: i64 = 2;
/// How long a write waits for another program's lock before it counts as failed.
const BUSY: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    #[error("it has schema version {0}, and this enlace knows only versions 1 to {SCHEMA_VERSION}")]
    Version(i64),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl StoreError {
    pub(super) fn code(&self) -> Option<ErrorCode> {
        if let Self::Sqlite(error) = self { error.sqlite_error_code() } else { None }
    }

    /// Whether another program is in the way, so that waiting may help.
    pub(super) fn is_busy(&self) -> bool {
        self.code() == Some(ErrorCode::DatabaseBusy)
            || matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::ResourceBusy)
    }

    /// Whether a full disk could be the cause. SQLite says so only of its plain writes.
    pub(super) fn may_be_lack_of_room(&self) -> bool {
        use ErrorCode::{CannotOpen, DiskFull, SystemIoFailure};
        matches!(self.code(), Some(DiskFull | SystemIoFailure | CannotOpen))
    }
}

/// The version of the database's schema, which is 0 until it has its tables.
pub(super) fn version(connection: &Connection) -> Result<i64, StoreError> {
    match connection.query_row("PRAGMA user_version", [], |row| row.get(0))? {
        known @ 0..=SCHEMA_VERSION => Ok(known),
        other => Err(StoreError::Version(other)),
    }
}

/// Whether the database has its tables yet.
pub(super) fn has_schema(connection: &Connection) -> Result<bool, StoreError> {
    Ok(version(connection)? > 0)
}

/// Makes the tables, or brings those of an earlier version up to date. Call it in a transaction.
pub(crate) fn migrate(connection: &Connection) -> Result<(), StoreError> {
    let steps = [include_str!("schema.sql"), include_str!("version-2.sql")];
    let found = version(connection)?;
    for (to, step) in (1..).zip(steps).filter(|&(to, _)| to > found) {
        connection.execute_batch(step)?;
        connection.pragma_update(None, "user_version", to)?;
    }
    if (1..SCHEMA_VERSION).contains(&found) {
        info!(target: AUDIT, "{FILE} goes from version {found} to version {SCHEMA_VERSION}");
    }
    Ok(())
}

pub(super) fn has_table(connection: &Connection, name: &str) -> rusqlite::Result<bool> {
    connection.prepare_cached("SELECT 1 FROM sqlite_schema WHERE name = ?")?.exists([name])
}

/// A number that changes whenever another program commits anything, as a restore does.
fn data_version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.query_row("PRAGMA data_version", [], |row| row.get(0))
}

/// A number that changes with a restore, a `VACUUM` or a change to the tables, but not with their
/// rows.
fn schema_cookie(connection: &Connection) -> rusqlite::Result<i64> {
    connection.query_row("PRAGMA schema_version", [], |row| row.get(0))
}

#[derive(Debug)]
pub(super) struct Store {
    pub(super) connection: Connection,
    /// The [`data_version`] at which the database was last taken over.
    taken_over: Option<i64>,
    /// The [`schema_cookie`] that the last write left, until a change of it is logged.
    cookie: Option<i64>,
}

impl Store {
    /// Opens or makes the database. It writes nothing to one that is there, as the disk may be full.
    pub(super) fn open(files: &mut Files) -> Result<Self, StoreError> {
        files.prepare()?;
        let connection = Connection::open(&files.database)?;
        connection.busy_timeout(BUSY)?;
        // The log stays, so that those who may not make one can read the database.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        if !has_schema(&connection)? {
            connection
                .execute_batch("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL")?;
        }
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 256;
             PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY;",
        )?;
        // The first read makes the log.
        data_version(&connection)?;
        files.note_pair();
        Ok(Self { connection, taken_over: None, cookie: None })
    }

    /// Writes all of a batch or none. Writing it again does no harm.
    pub(super) fn write(
        &mut self,
        batch: &Batch,
        runs: &mut Runs,
        queue: &Queue,
        now: Reading,
    ) -> Result<(), StoreError> {
        let is_idle = batch.is_empty() && !queue.clock(|clock| clock.is_note_due(now));
        if is_idle && self.taken_over == Some(data_version(&self.connection)?) {
            return Ok(());
        }
        let mut transaction = self.connection.transaction_with_behavior(Immediate)?;
        let version = data_version(&transaction)?;
        let cookie = schema_cookie(&transaction)?;
        if self.cookie.take_if(|left| *left != cookie).is_some() {
            warn!(target: AUDIT, "{FILE} has been restored or rebuilt by another program");
        }
        let is_ours = self.taken_over == Some(version);
        let (mut claimed, mut refreshed) = (runs.clone(), Vec::new());
        if !is_ours {
            take_over(&transaction, &mut claimed, queue, now)?;
            refreshed = queue.calls_in_progress();
            rows::spare(&transaction, &claimed, &queue.calls_ending())?;
        }

        // Calls that were taken back keep their serials unless nothing else will do.
        let mut remedies = [Whose::Own, Whose::Earlier].into_iter();
        loop {
            let attempt = transaction.savepoint()?;
            if rows::write(&attempt, &claimed, batch, &refreshed)? == Outcome::Written {
                break attempt.commit()?;
            }
            attempt.finish()?;
            let whose = remedies.next().ok_or(io::Error::other("it does not take new rows"))?;
            refreshed = queue.calls_in_progress();
            let in_progress = batch.in_progress.iter().chain(&refreshed).map(|call| &call.record);
            let ending = queue.calls_ending();
            let calls = in_progress.chain(&batch.released).chain(&ending);
            rows::withdraw(
                &transaction,
                &claimed,
                calls.filter(|it| claimed.whose(it.id) == whose),
            )?;
            runs::cut_calls_short(&transaction)?;
            claimed.renumber(whose, &transaction)?;
        }

        if queue.settings().paired {
            replica::trim_log(&transaction)?;
        }
        let note = queue.clock(|it| (!is_ours || it.is_note_due(now)).then(|| it.note(now)));
        note.map(|note| note.write(&transaction)).transpose()?;
        let cookie = schema_cookie(&transaction)?;
        transaction.commit()?;
        note.inspect(|&note| queue.clock(|clock| clock.noted(note)));
        (self.taken_over, self.cookie) = (Some(version), Some(cookie));
        let former = std::mem::replace(runs, claimed).own.number;
        if let Some((old, number)) = former.zip(runs.own.number).filter(|(old, new)| old != new) {
            warn!(target: AUDIT, "{FILE} has been restored or replaced: run {old} goes on as run {number}");
        }
        Ok(())
    }

    /// Copies the log into the database as far as readers and the disk allow, so that the room it
    /// takes is used again.
    pub(super) fn checkpoint(&self) {
        self.connection.execute_batch("PRAGMA wal_checkpoint(PASSIVE)").unwrap_or_default();
    }

    /// Leaves everything in the file itself, wherever that is now. If a reader or the disk prevents
    /// that, the rest stays in the log.
    ///
    /// The database stays in write-ahead mode: in any other, a reader would bar the next start.
    pub(super) fn close(self) {
        self.connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)").unwrap_or_default();
    }
}

/// Readies a database that is new to this start, or that another program has changed.
fn take_over(
    connection: &Connection,
    runs: &mut Runs,
    queue: &Queue,
    now: Reading,
) -> Result<(), StoreError> {
    furnish(connection, queue, now)?;
    replica::keep_log(connection, queue.settings().paired)?;
    runs::cut_calls_short(connection)?;
    Ok(runs.claim(connection)?)
}

/// Gives a database any tables that it lacks, and compares the clock with its note.
pub(super) fn furnish(
    connection: &Connection,
    queue: &Queue,
    now: Reading,
) -> Result<(), StoreError> {
    migrate(connection)?;
    let note = Note::read(connection)?;
    queue.clock(|clock| clock.compare(note, now));
    Ok(connection.execute_batch(include_str!("notes.sql"))?)
}

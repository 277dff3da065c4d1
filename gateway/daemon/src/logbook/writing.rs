//! The thread that writes the logbook.

use std::{
    fs, io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::PoisonError,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use jiff::Timestamp;
use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior::Immediate, params};
use tracing::warn;

use super::{
    Acknowledgement, Change, FILE, Logbook, LogbookError, OrderEntry, Severity, State,
    alarms::Key,
    reading::{acknowledgement, has_schema, stored, time},
};
use crate::audit::AUDIT;

/// The least time between two writes, and so between two tries on a disk that fails.
const GATHER: Duration = Duration::from_millis(50);
const BUSY: Duration = Duration::from_secs(2);
/// How long after a start an alarm of the last run may take to come back as the same one.
const SETTLING: Duration = Duration::from_secs(10);
/// The rows of each table that are kept, but for alarms that stand.
pub(super) const KEPT: i64 = 200_000;

/// Dropping it writes what is waiting, if the disk takes it.
#[derive(Debug)]
pub(crate) struct Writer {
    logbook: Logbook,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    /// No fault of the database prevents a start; it is told by [`Logbook::fault`].
    pub(crate) fn start(state_dir: &Path, logbook: Logbook) -> io::Result<Self> {
        let work = Work::new(state_dir, logbook.clone(), Timestamp::now());
        let thread = thread::Builder::new().name("logbook".into()).spawn(|| work.run())?;
        Ok(Self { logbook, thread: Some(thread) })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.logbook.state().is_closed = true;
        self.logbook.0.changed.notify_one();
        self.thread.take().map(JoinHandle::join);
    }
}

pub(super) struct Work {
    path: PathBuf,
    logbook: Logbook,
    /// With the inode, by which a file that has been removed or replaced is noticed.
    database: Option<(Connection, u64)>,
    /// Taken from the queue, and not yet written.
    batch: Vec<Change>,
    /// Alarms that the database has as standing, and that are gone, are to be closed thus.
    sweep: Option<Sweep>,
    started_at: Timestamp,
    has_written: bool,
}

#[derive(Debug, Clone, Copy)]
enum Sweep {
    AfterStart,
    /// Their ends found no room in the queue.
    AfterOverflow,
}

impl Work {
    pub(super) fn new(state_dir: &Path, logbook: Logbook, started_at: Timestamp) -> Self {
        let path = state_dir.join(FILE);
        Self {
            path,
            logbook,
            database: None,
            batch: Vec::new(),
            sweep: None,
            started_at,
            has_written: false,
        }
    }

    fn run(mut self) {
        let mut settled_at = Some(Instant::now() + SETTLING);
        loop {
            if settled_at.take_if(|it| Instant::now() >= *it).is_some() {
                self.settle();
            }
            let is_last = self.logbook.state().is_closed;
            self.write();
            if is_last {
                return;
            }
            thread::sleep(GATHER);
            let has_work = !self.batch.is_empty() || self.sweep.is_some();
            let is_idle = |it: &mut State| {
                !has_work && it.changes.is_empty() && it.fault.is_none() && !it.is_closed
            };
            let limit = settled_at.map_or(SETTLING, |it| it.duration_since(Instant::now()));
            let waited =
                self.logbook.0.changed.wait_timeout_while(self.logbook.state(), limit, is_idle);
            drop(waited.unwrap_or_else(PoisonError::into_inner));
        }
    }

    /// Has the next write close the alarms of the last run that have not come back.
    pub(super) fn settle(&mut self) {
        self.sweep = Some(Sweep::AfterStart);
    }

    pub(super) fn write(&mut self) {
        let mut state = self.logbook.state();
        if self.batch.is_empty() {
            self.batch.extend(state.changes.drain(..));
            if std::mem::take(&mut state.has_overflowed) {
                warn!(target: AUDIT, "{FILE} could not keep up, and lacks some entries");
                self.sweep.get_or_insert(Sweep::AfterOverflow);
                self.batch.extend(state.restatement());
            }
        }
        drop(state);
        let outcome = self.commit().inspect_err(|error| self.recover(error));
        self.logbook.state().fault = outcome.err().map(|error| error.to_string());
    }

    /// A damaged file is set aside, so that today's entries have somewhere to go.
    fn recover(&mut self, error: &LogbookError) {
        self.database = None;
        if let LogbookError::Sqlite(error) = error
            && let Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) =
                error.sqlite_error_code()
        {
            let aside = format!("{FILE}.damaged-{}", Timestamp::now().as_second());
            if fs::rename(&self.path, self.path.with_file_name(&aside)).is_ok() {
                warn!(target: AUDIT, "{FILE} is damaged ({error}), and is set aside as {aside}");
            }
        }
    }

    fn commit(&mut self) -> Result<(), LogbookError> {
        let inode = || fs::metadata(&self.path).map(|file| file.ino());
        let kept = self.database.take().filter(|(_, known)| inode().ok() == Some(*known));
        let (connection, _) = self.database.insert(match kept {
            Some(database) => database,
            None => (Connection::open(&self.path)?, inode()?),
        });
        connection.busy_timeout(BUSY)?;
        let transaction = connection.transaction_with_behavior(Immediate)?;
        if !has_schema(&transaction)? {
            transaction.execute_batch(include_str!("schema.sql"))?;
            if self.has_written {
                // What stands was entered in a file that has gone.
                let restatement: Vec<_> = self.logbook.state().restatement().collect();
                self.batch.extend(restatement);
            }
        }
        let mut continued = Vec::new();
        for change in &self.batch {
            continued.extend(apply(&transaction, change)?);
        }
        if let Some(sweep) = self.sweep {
            close_what_is_gone(&transaction, &self.logbook, sweep, self.started_at)?;
        }
        trim(&transaction)?;
        transaction.commit()?;
        (self.batch, self.sweep, self.has_written) = (Vec::new(), None, true);
        let standing = &mut self.logbook.state().standing;
        for (key, raised_again_at, earlier) in continued {
            if let Some(alarm) = standing.get_mut(&key).filter(|it| it.raised_at == raised_again_at)
            {
                alarm.raised_at = earlier.raised_at;
                alarm.acknowledged = alarm.acknowledged.take().or(earlier.acknowledged);
            }
        }
        Ok(())
    }
}

/// What the database knows of an alarm that stands, which is more if it has stood since an earlier run.
struct Known {
    raised_at: Timestamp,
    acknowledged: Option<Acknowledgement>,
}

/// For an alarm that was raised, gives its time in this run and what is known of it.
fn apply(
    database: &Transaction<'_>,
    change: &Change,
) -> rusqlite::Result<Option<(Key, Timestamp, Known)>> {
    let run = |sql, values: &[&dyn rusqlite::ToSql]| database.prepare_cached(sql)?.execute(values);
    match change {
        Change::Raised { key, detail, at } => {
            let sql = "INSERT INTO alarms (source, alarm, severity, detail, raised_at)
                VALUES (?1, ?2, ?3, ?4, ?5)
                ON CONFLICT (source, alarm) WHERE cleared_at IS NULL
                DO UPDATE SET last_detail = nullif(?4, detail) RETURNING *";
            let severity = Severity::of(&key.alarm).name();
            let values = params![key.source, key.alarm, severity, detail, stored(*at)];
            let known = database.prepare_cached(sql)?.query_row(values, |row| {
                let raised_at = time(row.get("raised_at")?);
                Ok(Known { raised_at, acknowledged: acknowledgement(row)? })
            })?;
            return Ok(Some((key.clone(), *at, known)));
        }
        Change::Cleared(key, at) => run(
            "UPDATE alarms SET cleared_at = ?3
            WHERE source = ?1 AND alarm = ?2 AND cleared_at IS NULL",
            params![key.source, key.alarm, stored(*at)],
        ),
        Change::Acknowledged(key, Acknowledgement { at, by, note }) => run(
            "UPDATE alarms SET acknowledged_at = ?3, acknowledged_by = ?4, note = ?5
            WHERE source = ?1 AND alarm = ?2 AND cleared_at IS NULL",
            params![key.source, key.alarm, stored(*at), by, note],
        ),
        Change::Order(OrderEntry { at, by, command, refused, outcome }) => run(
            "INSERT INTO orders (at, given_by, command, refused, outcome) VALUES (?1, ?2, ?3, ?4, ?5)
            ON CONFLICT (at, command) DO UPDATE SET refused = ?4, outcome = ?5",
            params![stored(*at), by, command, refused, outcome.join("\n")],
        ),
    }
    .map(|_| None)
}

fn close_what_is_gone(
    database: &Transaction<'_>,
    logbook: &Logbook,
    sweep: Sweep,
    started_at: Timestamp,
) -> rusqlite::Result<()> {
    // One of this run whose end is still in the queue is left for that to close.
    let (before, at, by_restart) = match sweep {
        Sweep::AfterStart => (started_at, started_at, true),
        Sweep::AfterOverflow => (Timestamp::MAX, Timestamp::now(), false),
    };
    let sql = "SELECT id, source, alarm FROM alarms WHERE cleared_at IS NULL AND raised_at < ?1";
    let key = |row: &rusqlite::Row<'_>| {
        Ok((row.get::<_, i64>(0)?, Key { source: row.get(1)?, alarm: row.get(2)? }))
    };
    let open: Vec<_> =
        database.prepare(sql)?.query_map([stored(before)], key)?.collect::<Result<_, _>>()?;
    let sql = "UPDATE alarms SET cleared_at = ?2, cleared_by_restart = ?3 WHERE id = ?1";
    let mut close = database.prepare(sql)?;
    for (id, key) in open {
        if !logbook.state().standing.contains_key(&key) {
            close.execute(params![id, stored(at), by_restart])?;
        }
    }
    Ok(())
}

fn trim(database: &Transaction<'_>) -> rusqlite::Result<()> {
    let alarms = "DELETE FROM alarms
        WHERE id <= (SELECT max(id) FROM alarms) - ?1 AND cleared_at IS NOT NULL";
    let orders = "DELETE FROM orders WHERE id <= (SELECT max(id) FROM orders) - ?1";
    [alarms, orders].iter().try_for_each(|sql| database.execute(sql, [KEPT]).map(drop))
}

//! Keeping the index up to date, on a thread that takes only the time that nothing else wants.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::OpenOptionsExt,
    path::Path,
    sync::mpsc::{self, RecvTimeoutError, TryRecvError},
    thread::{self, JoinHandle},
    time::Duration,
};

use jiff::Timestamp;
use nix::sys::statvfs::statvfs;
use rusqlite::{Connection, ErrorCode};
use tracing::debug;

use super::{BUSY, DIMENSIONS, FILE, SCHEMA, VERSION, numbers::Numbers, stamps};
use crate::records::{
    Period, StoreError,
    reader::Reader,
    rows::HOUR_MS,
    serials::Serials,
    store::version,
    traffic::{Digest, each_call},
};

const INTERVAL: Duration = Duration::from_mins(1);
/// An hour is sorted in memory, so one with more calls is left to be read from the records.
const MOST_CALLS: i64 = 2_000_000;
/// The records need the disk more. With less free than the first the index stops growing, and with
/// less than the second it is removed.
const ROOM_TO_GROW: u64 = 512 << 20;
const ROOM_TO_STAY: u64 = 128 << 20;

/// Dropping it stops the thread.
#[derive(Debug)]
pub(in crate::records) struct Indexer(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Indexer {
    pub(in crate::records) fn start(state_dir: &Path) -> io::Result<Self> {
        let (state_dir, (stop, stopped)) = (state_dir.to_owned(), mpsc::channel());
        let work = move || {
            enlace_hardware::priority::lower().unwrap_or_default();
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let goes_on = || stopped.try_recv() == Err(TryRecvError::Empty);
                if let Err(error) = build(&state_dir, Timestamp::now(), goes_on) {
                    debug!("{FILE} is not up to date: {error:#}");
                }
            }
        };
        Ok(Self(Some((stop, thread::Builder::new().name("index".into()).spawn(work)?))))
    }
}

impl Drop for Indexer {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            thread.join().unwrap_or_default();
        }
    }
}

fn free_space(state_dir: &Path) -> io::Result<u64> {
    let disk = statvfs(state_dir)?;
    Ok(u64::saturating_mul(disk.blocks_available() as _, disk.fragment_size() as _))
}

fn remove(state_dir: &Path) {
    for name in [FILE.to_owned(), format!("{FILE}-journal")] {
        fs::remove_file(state_dir.join(name)).unwrap_or_default();
    }
}

/// Brings the index up to date with the hours that were over by `now`, the latest first, for as
/// long as `goes_on` says.
pub(crate) fn build(
    state_dir: &Path,
    now: Timestamp,
    goes_on: impl Fn() -> bool,
) -> anyhow::Result<()> {
    if free_space(state_dir)? < ROOM_TO_STAY {
        remove(state_dir);
        return Ok(());
    }
    let Some(mut records) = Reader::open(state_dir)? else { return Ok(()) };
    if records.read(version)? < 2 {
        return Ok(());
    }
    let outcome = update(state_dir, &mut records, now, goes_on);
    let code = outcome
        .as_ref()
        .err()
        .and_then(|it| it.downcast_ref::<rusqlite::Error>()?.sqlite_error_code());
    if matches!(code, Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase)) {
        remove(state_dir);
    }
    outcome
}

fn open(state_dir: &Path) -> anyhow::Result<Connection> {
    // It holds subscribers' numbers, and SQLite would make a file that everyone can read.
    let path = state_dir.join(FILE);
    if !path.exists() {
        File::options().append(true).create(true).mode(0o640).open(&path)?;
    }
    let index = Connection::open(path)?;
    index.busy_timeout(BUSY)?;
    match index.query_row("PRAGMA user_version", [], |row| row.get(0))? {
        VERSION => {}
        0 => index.execute_batch(&format!(
            "PRAGMA page_size = 8192; BEGIN; {SCHEMA} PRAGMA user_version = {VERSION}; COMMIT"
        ))?,
        other => {
            remove(state_dir);
            anyhow::bail!("it had version {other}, and is removed");
        }
    }
    Ok(index)
}

fn update(
    state_dir: &Path,
    records: &mut Reader,
    now: Timestamp,
    goes_on: impl Fn() -> bool,
) -> anyhow::Result<()> {
    let this_hour = now.as_millisecond().div_euclid(HOUR_MS);
    let mut wanted = records.read(|connection| stamps(connection, Period::default()))?;
    wanted.retain(|&(hour, _)| hour < this_hour);
    if wanted.is_empty() && !state_dir.join(FILE).exists() {
        return Ok(());
    }
    let mut index = open(state_dir)?;
    let indexed = stamps(&index, Period::default())?;
    for &(hour, _) in indexed.iter().filter(|hour| wanted.binary_search(hour).is_err()) {
        let transaction = index.transaction()?;
        forget(&transaction, hour)?;
        transaction.commit()?;
        if !goes_on() {
            return Ok(());
        }
    }
    for &(hour, _) in wanted.iter().rev().filter(|hour| indexed.binary_search(hour).is_err()) {
        if !goes_on() || free_space(state_dir)? < ROOM_TO_GROW {
            break;
        }
        if let Some(contents) = records.read(|connection| read_hour(connection, hour, &goes_on))? {
            let transaction = index.transaction()?;
            contents.write(&transaction, hour)?;
            transaction.commit()?;
        }
    }
    Ok(())
}

fn forget(index: &Connection, hour: i64) -> rusqlite::Result<()> {
    let mut digest =
        index.prepare_cached("DELETE FROM digests WHERE dimension = ? AND hour = ?")?;
    (0..DIMENSIONS.len() as i64).try_for_each(|place| digest.execute((place, hour)).map(drop))?;
    index.execute("DELETE FROM numbers WHERE hour = ?", [hour])?;
    index.execute("DELETE FROM hours WHERE hour = ?", [hour]).map(drop)
}

#[derive(Default)]
struct Hour {
    stamp: i64,
    digests: [Digest; DIMENSIONS.len()],
    numbers: Numbers,
}

/// `None` if the hour is too large, and while it has a call in progress, whose duration grows with no change to its row.
fn read_hour(
    records: &Connection,
    hour: i64,
    goes_on: impl Fn() -> bool,
) -> Result<Option<Hour>, StoreError> {
    let (records, period) =
        (records.unchecked_transaction()?, (hour * HOUR_MS, (hour + 1) * HOUR_MS));
    let in_progress = "SELECT 1 FROM calls WHERE released_at IS NULL AND NOT cut_short
                       AND started_at >= ? AND started_at < ?";
    let beyond = "SELECT 1 FROM calls WHERE serial BETWEEN ? AND ? AND started_at / 3600000 = ?
                  LIMIT 1 OFFSET ?";
    let is_too_large = |serials: std::ops::RangeInclusive<i64>| {
        let (first, last) = serials.into_inner();
        Ok::<_, rusqlite::Error>(
            last - first >= MOST_CALLS
                && records.prepare(beyond)?.exists((first, last, hour, MOST_CALLS))?,
        )
    };
    let serials = Serials::of_calls(&records, period.0, period.1)?.ranges().next();
    if records.prepare_cached(in_progress)?.exists(period)?
        || serials.map_or(Ok(false), is_too_large)?
    {
        return Ok(None);
    }
    let stamp =
        records.query_row("SELECT stamp FROM hours WHERE hour = ?", [hour], |it| it.get(0))?;
    let mut contents = Hour { stamp, ..Hour::default() };
    let is_whole = each_call(&records, period, |call| {
        contents.numbers.add(call.serial, call.numbers);
        contents.digests.iter_mut().zip(DIMENSIONS).for_each(|(digest, by)| digest.add(by, call));
        goes_on()
    })?;
    Ok(is_whole.then_some(contents))
}

impl Hour {
    fn write(self, index: &Connection, hour: i64) -> anyhow::Result<()> {
        // Another process may have written it meanwhile.
        forget(index, hour)?;
        index.execute("INSERT INTO hours VALUES (?, ?)", (hour, self.stamp))?;
        for (place, digest) in (0..).zip(&self.digests) {
            let row = (place, hour, postcard::to_stdvec(digest)?);
            index.execute("INSERT INTO digests VALUES (?, ?, ?)", row)?;
        }
        self.numbers.write(index, hour)
    }
}

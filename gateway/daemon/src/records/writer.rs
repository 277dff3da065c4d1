//! The thread that writes records.

use std::{
    io,
    path::Path,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use jiff::Timestamp;
use rusqlite::ErrorCode;
use tracing::warn;

use super::{
    FILE, Queue, StoreError,
    clock::Reading,
    expiry::{Disk, Expiry},
    files::Files,
    index::Indexer,
    queue::Batch,
    rescue,
    reserve::Reserve,
    runs::Runs,
    store::Store,
};

/// How long records gather before a write. The rest of their 250 ms is the disk's.
const GATHER: Duration = Duration::from_millis(60);
/// How often calls in progress are marked as alive, the clock and the file are looked at, and a
/// write that failed is tried again.
const TICK: Duration = Duration::from_millis(500);
/// How long a file must be left alone before it is opened again.
const REST: Duration = Duration::from_millis(100);
/// How long a stop waits for another program to let go of the database. It fits in the margin that
/// systemd is asked for.
const STOP_PATIENCE: Duration = Duration::from_secs(20);
/// How often a predecessor is asked whether it has finished, and when its delay becomes a fault.
const TURN_POLL: Duration = Duration::from_millis(10);
const TURN_OVERDUE: Duration = Duration::from_secs(3);

/// The thread that writes the database. Dropping it writes what is waiting: to the database, or
/// else by way of [`rescue`].
#[derive(Debug)]
pub(crate) struct Writer {
    queue: Queue,
    thread: Option<JoinHandle<()>>,
    _indexer: Indexer,
}

impl Writer {
    /// Opens the database, and changes no record yet. It fails on a database of a later version,
    /// but not on a disk that fails.
    pub(crate) fn open(state_dir: &Path, queue: Queue) -> Result<Opened, StoreError> {
        Work::open(state_dir, queue, Reading::now()).map(Opened)
    }

    fn spawn(work: Work, run: impl FnOnce(Work) + Send + 'static) -> Result<Self, StoreError> {
        let queue = work.queue.clone();
        let _indexer = Indexer::start(&work.database.files.database.with_file_name(""))?;
        let thread = thread::Builder::new().name("records".into()).spawn(|| run(work))?;
        Ok(Self { queue, thread: Some(thread), _indexer })
    }
}

/// A writer that has yet to start.
pub(crate) struct Opened(Work);

impl Opened {
    /// The time by which any database knows this run.
    pub(crate) fn run_started_at(&self) -> Timestamp {
        self.0.runs.own.started_at
    }

    /// Marks the calls that the last run left as cut short, but for those that the queue has been
    /// given again, and starts the thread.
    pub(crate) fn start(self) -> Result<Writer, StoreError> {
        let (Self(mut work), now) = (self, Reading::now());
        work.persist(now).unwrap_or_default();
        Writer::spawn(work, |work| work.run(STOP_PATIENCE))
    }

    /// As [`Self::start`], but nothing is written until a predecessor `has_finished`. Two writers
    /// would each mark the other's calls as cut short.
    pub(crate) fn start_after(
        self,
        has_finished: impl Fn() -> bool + Send + 'static,
    ) -> Result<Writer, StoreError> {
        let Self(mut work) = self;
        work.runs = Runs::new(work.runs.own.started_at, work.queue.origins());
        Writer::spawn(work, |work| {
            let patience = work.await_turn(has_finished);
            work.run(patience);
        })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.queue.close();
        self.thread.take().map(JoinHandle::join);
    }
}

/// What is left to do after a turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Left {
    Nothing,
    More,
    /// A batch that could not be written.
    Retry,
}

/// The database, whichever file that is now.
struct Database {
    files: Files,
    store: Option<Store>,
}

impl Database {
    /// Closes the database if its file has been moved or removed. Writes to it would succeed, and
    /// never be found.
    fn let_go_if_replaced(&mut self) {
        self.files.report_replacement();
        if let Some(store) = self.store.take_if(|_| self.files.is_replaced()) {
            store.close();
        }
    }

    fn store(&mut self) -> Result<&mut Store, StoreError> {
        let store = self.store.take().map_or_else(|| self.reopen(), Ok)?;
        Ok(self.store.insert(store))
    }

    fn reopen(&mut self) -> Result<Store, StoreError> {
        let stamp = self.files.stamp();
        thread::sleep(REST);
        if self.files.stamp() != stamp {
            let busy = "another program is still writing it";
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, busy).into());
        }
        Store::open(&mut self.files)
    }
}

pub(super) struct Work {
    database: Database,
    queue: Queue,
    runs: Runs,
    expiry: Expiry,
    batch: Batch,
    /// The batch is still to be written.
    in_hand: bool,
}

impl Work {
    pub(super) fn open(state_dir: &Path, queue: Queue, now: Reading) -> Result<Self, StoreError> {
        let mut files = Files::of(state_dir);
        files.report_replacement();
        let store = match Store::open(&mut files) {
            Err(error @ StoreError::Version(_)) => return Err(error),
            opened => opened.ok(),
        };
        Ok(Self {
            database: Database { files, store },
            runs: Runs::new(now.time_of_day, queue.origins()),
            queue,
            expiry: Expiry::new(Reserve::of(state_dir)),
            batch: Batch::default(),
            in_hand: false,
        })
    }

    /// Gives what a stop that comes meanwhile has left of its patience.
    fn await_turn(&self, has_finished: impl Fn() -> bool) -> Duration {
        let (began, mut patience) = (Instant::now(), STOP_PATIENCE);
        while !has_finished() && !patience.is_zero() {
            if began.elapsed() > TURN_OVERDUE {
                self.queue.failed(format!("the last process is still waiting to write {FILE}"));
            }
            thread::sleep(TURN_POLL);
            if self.queue.is_closed() {
                patience = patience.saturating_sub(TURN_POLL);
            }
        }
        patience
    }

    fn run(mut self, patience: Duration) {
        // A batch takes a millisecond or two, which a message on the same core would wait out.
        enlace_hardware::priority::lower().unwrap_or_default();
        while !self.queue.is_closed() {
            match self.turn(Reading::now()) {
                Left::More => {}
                Left::Retry => self.queue.pause(TICK),
                Left::Nothing => {
                    self.queue.wait_for_work(TICK);
                    self.queue.pause(GATHER);
                }
            }
        }
        self.finish(Reading::now, patience);
    }

    pub(super) fn turn(&mut self, now: Reading) -> Left {
        let written = self.persist(now);
        if self.expiry.is_due(&self.queue, now.uptime) && !self.awaits_file() {
            let is_full = written.as_ref().is_err_and(StoreError::may_be_lack_of_room);
            let disk = if is_full { Disk::Full } else { Disk::HasRoom };
            if self.expiry.advance(self.database.store(), disk, &self.queue, now) {
                return Left::More;
            }
        }
        match written {
            Err(_) => Left::Retry,
            Ok(()) if self.batch.is_full() => Left::More,
            Ok(()) => Left::Nothing,
        }
    }

    /// Writes all that waits, giving a busy database `patience` to come free.
    pub(super) fn finish(mut self, now: impl Fn() -> Reading, patience: Duration) {
        self.expiry.end_pass();
        let (began, mut announced) = (Instant::now(), false);
        loop {
            let written = self.persist(now());
            let is_done = self.queue.counts().waiting == 0;
            match written {
                Err(error) if error.may_be_lack_of_room() && self.expiry.give_up_reserve() => {}
                _ if is_done => break,
                Ok(()) => {}
                Err(error) if error.is_busy() && began.elapsed() < patience => {
                    if !std::mem::replace(&mut announced, true) {
                        let seconds = patience.as_secs();
                        warn!("stopping: another program holds {FILE}; waiting up to {seconds} s");
                    }
                    thread::sleep(REST);
                }
                Err(_) => {
                    // The file may need the reserve's room.
                    self.expiry.give_up_reserve();
                    self.queue.take_rest(&mut self.batch, now().uptime);
                    let database = &self.database.files.database;
                    rescue::keep(database, &self.runs, &self.batch, now().time_of_day);
                    break;
                }
            }
        }
        if let Some(store) = self.database.store {
            store.close();
        }
    }

    /// Writes the batch in hand, or else the next.
    fn persist(&mut self, now: Reading) -> Result<(), StoreError> {
        self.queue.clock(|clock| clock.observe(now));
        if !self.in_hand {
            self.queue.take(&mut self.batch, now.uptime);
        }
        let written = self.write(now);
        self.in_hand = written.is_err();
        match &written {
            Ok(()) => self.queue.written(&self.batch),
            Err(error) => {
                self.queue.failed(format!("{}: {error}", self.database.files.database.display()));
                if !matches!(error.code(), Some(ErrorCode::DiskFull | ErrorCode::DatabaseBusy)) {
                    // Opening it afresh may help.
                    self.database.store = None;
                }
            }
        }
        written
    }

    /// Whoever moved the file away may be about to put another in its place, so none is made until
    /// it is needed.
    fn awaits_file(&self) -> bool {
        self.runs.own.number.is_some()
            && self.batch.is_empty()
            && !self.database.files.database.exists()
    }

    fn write(&mut self, now: Reading) -> Result<(), StoreError> {
        self.database.let_go_if_replaced();
        if self.awaits_file() {
            return Ok(());
        }
        let store = self.database.store()?;
        match store.write(&self.batch, &mut self.runs, &self.queue, now) {
            Err(error) if error.may_be_lack_of_room() => {
                // A checkpoint frees room in the write-ahead log, which may be all that is full.
                store.checkpoint();
                store.write(&self.batch, &mut self.runs, &self.queue, now)
            }
            outcome => outcome,
        }
    }
}

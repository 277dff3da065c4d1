//! The thread that writes records.

use std::{
    path::{Path, PathBuf},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use jiff::Timestamp;
use tracing::warn;

use super::{FILE, Queue, StoreError, queue::Batch, store::Store};

/// How long records gather before a write. The rest of their 250 ms is the disk's.
const GATHER: Duration = Duration::from_millis(60);
const RETRY: Duration = Duration::from_millis(500);
const EXPIRY_INTERVAL: Duration = Duration::from_mins(10);

/// Dropping it writes what is waiting, if the disk takes it.
#[derive(Debug)]
pub(crate) struct Writer {
    queue: Queue,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    /// A disk that fails is no reason not to start; a database of a later version is.
    pub(crate) fn start(state_dir: &Path, queue: Queue) -> Result<Self, StoreError> {
        let path = state_dir.join(FILE);
        let store = match Store::open(&path, None) {
            Err(error @ StoreError::Version(_)) => return Err(error),
            opened => opened.ok(),
        };
        let run = store.as_ref().map(Store::run);
        let work = Work { path, queue: queue.clone(), store, run, next_expiry: Instant::now() };
        let thread = thread::Builder::new().name("records".into()).spawn(|| work.run())?;
        Ok(Self { queue, thread: Some(thread) })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.queue.close();
        self.thread.take().map(JoinHandle::join);
    }
}

struct Work {
    path: PathBuf,
    queue: Queue,
    /// Opened afresh after each failure.
    store: Option<Store>,
    run: Option<i64>,
    next_expiry: Instant,
}

impl Work {
    fn run(mut self) {
        // A batch takes a millisecond or two, which a message on the same core would wait out.
        enlace_hardware::priority::lower().unwrap_or_default();
        let (mut batch, mut closed) = (Batch::default(), false);
        loop {
            self.queue.take(&mut batch);
            if !self.persist(&batch) || closed {
                break;
            }
            self.expire();
            self.queue.wait_for_work(self.next_expiry.saturating_duration_since(Instant::now()));
            closed = self.queue.pause(GATHER);
        }
        if let Some(store) = self.store {
            store.close();
        }
    }

    /// Tries until the batch is written, or until it has failed once more after the queue closed.
    fn persist(&mut self, batch: &Batch) -> bool {
        let mut closed = false;
        while let Err(error) = self.write(batch) {
            self.queue.failed(format!("{}: {error}", self.path.display()));
            if closed {
                return false;
            }
            closed = self.queue.pause(RETRY);
        }
        self.queue.written(batch);
        true
    }

    fn write(&mut self, batch: &Batch) -> Result<(), StoreError> {
        // Writes to a file that has been moved or removed would succeed, and never be found.
        if let Some(store) = self.store.as_ref().filter(|store| !store.is_at(&self.path)) {
            store.empty_log()?;
            self.store = None;
        }
        let mut store = self.store.take().map_or_else(|| Store::open(&self.path, self.run), Ok)?;
        self.run = Some(store.run());
        store.write(batch)?;
        self.store = Some(store);
        Ok(())
    }

    fn expire(&mut self) {
        if Instant::now() < self.next_expiry {
            return;
        }
        let retention = self.queue.settings().retention;
        let limit = retention.and_then(|age| Timestamp::now().checked_sub(age).ok());
        match self.store.as_mut().zip(limit).map(|(store, limit)| store.expire(limit)) {
            Some(Ok(true)) => return,
            Some(Err(error)) => warn!("cannot remove old records: {error}"),
            Some(Ok(false)) | None => {}
        }
        self.next_expiry = Instant::now() + EXPIRY_INTERVAL;
    }
}

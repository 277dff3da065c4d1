//! Keeping the databases of a pair of machines alike.
//!
//! Each database has a log of the calls that its own gateway has written. The other machine reads
//! that a [`Page`] at a time, and keeps its [`Cursor`] in the transaction that takes the page. Where
//! the log does not reach back to the cursor, every call is offered again.
//!
//! A call is known in both by its `id` and the time at which its run started. It has a row in any
//! table that begins with `serial` and has `started_at`. Tables and columns go by their names, and
//! those that a database lacks are passed over, so the two may have different versions.

mod choice;
mod log;
mod merge;
mod page;

use std::{
    io,
    path::{Path, PathBuf},
};

use rusqlite::TransactionBehavior::{Deferred, Immediate};

pub(super) use self::log::{keep_log, trim_log};
pub(crate) use self::{
    choice::Driver,
    page::{Cursor, Page, page},
};
use super::{
    Queue, StoreError,
    clock::Reading,
    expiry::{Disk, Expiry},
    files::Files,
    reader::Reader,
    reserve::Reserve,
    runs,
    store::{self, Store},
};
use crate::config::RecordSettings;

/// Takes the other machine's records. It keeps no file open, so the gateway may begin to write at any
/// time, and takes it for another program.
#[derive(Debug)]
pub(crate) struct Replica {
    state_dir: PathBuf,
    /// Pages that changed nothing have led to here, and the database has not been told.
    ahead: Option<Cursor>,
    /// What the gateway's writer does while it drives, and this while it does not.
    upkeep: Option<(Queue, Expiry)>,
}

impl Replica {
    pub(crate) fn new(state_dir: &Path) -> Self {
        Self { state_dir: state_dir.into(), ahead: None, upkeep: None }
    }

    pub(crate) fn cursor(&mut self) -> Result<Cursor, StoreError> {
        if let Some(cursor) = self.ahead {
            return Ok(cursor);
        }
        Reader::open(&self.state_dir)?.map_or(Ok(Cursor::default()), |mut it| it.read(log::cursor))
    }

    /// Takes all of a page or none. Taking it again does no harm.
    pub(crate) fn merge(
        &mut self,
        page: Page,
        driver: Driver,
        settings: RecordSettings,
    ) -> Result<(), StoreError> {
        let (now, has_news) = (Reading::now(), page.next != self.cursor()?);
        let mut files = Files::of(&self.state_dir);
        if driver == Driver::This {
            self.upkeep = None;
            if !has_news {
                return Ok(());
            }
            // What to do about a file that has been moved is for the gateway's writer to decide.
            if files.is_replaced() || !files.database.exists() {
                return Err(io::Error::other("the gateway has yet to open the database").into());
            }
            return self.merge_beside_writer(&mut Store::open(&mut files)?, &page);
        }

        let is_first = self.upkeep.is_none();
        let (queue, expiry) = self
            .upkeep
            .get_or_insert_with(|| (Queue::default(), Expiry::new(Reserve::of(&self.state_dir))));
        if is_first || queue.settings() != settings {
            queue.configure(settings);
        }
        queue.clock(|clock| clock.observe(now));
        let is_expiry_due = expiry.is_due(queue, now.uptime);
        if !(has_news || is_expiry_due || queue.clock(|clock| clock.is_note_due(now))) {
            return Ok(());
        }
        let mut store = Store::open(&mut files)?;
        let written = merge_alone(&mut store, &page, driver, queue, now);
        let is_full = written.as_ref().is_err_and(StoreError::may_be_lack_of_room);
        expiry.advance(
            Ok(&mut store),
            if is_full { Disk::Full } else { Disk::HasRoom },
            queue,
            now,
        );
        self.ahead = None;
        written
    }

    /// Most pages change nothing, and those take no lock. After any commit here the gateway writes all
    /// its calls again, so a cursor alone is not worth one.
    fn merge_beside_writer(&mut self, store: &mut Store, page: &Page) -> Result<(), StoreError> {
        let mut attempt = |behaviour| -> Result<_, StoreError> {
            let transaction = store.connection.transaction_with_behavior(behaviour)?;
            let before = transaction.total_changes();
            merge::merge(&transaction, page, Driver::This)?;
            if transaction.total_changes() == before {
                return Ok(Some(page.next));
            }
            log::set_cursor(&transaction, page.next)?;
            Ok(transaction.commit().map(|()| None)?)
        };
        self.ahead = match attempt(Deferred) {
            Err(error) if error.is_busy() => attempt(Immediate),
            outcome => outcome,
        }?;
        Ok(())
    }
}

fn merge_alone(
    store: &mut Store,
    page: &Page,
    driver: Driver,
    queue: &Queue,
    now: Reading,
) -> Result<(), StoreError> {
    let transaction = store.connection.transaction_with_behavior(Immediate)?;
    store::furnish(&transaction, queue, now)?;
    log::create(&transaction)?;
    // This machine may know best how long the calls that it drove had lasted.
    transaction.execute("INSERT INTO pair_log (serial) SELECT serial FROM answers", [])?;
    runs::settle_durations(&transaction)?;
    merge::merge(&transaction, page, driver)?;
    log::set_cursor(&transaction, page.next)?;
    trim_log(&transaction)?;
    let note = queue.clock(|clock| clock.note(now));
    note.write(&transaction)?;
    transaction.commit()?;
    queue.clock(|clock| clock.noted(note));
    Ok(())
}

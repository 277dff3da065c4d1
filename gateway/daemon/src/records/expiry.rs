//! Removing old records, a few at a time so that new ones never wait long.

use std::time::Duration;

use enlace_common::Time;
use jiff::Timestamp;
use rusqlite::{Connection, TransactionBehavior::Immediate};
use tracing::{info, warn};

use super::{
    Queue, StoreError,
    clock::{Note, Reading},
    reserve::Reserve,
    rows::MINUTE_MS,
    store::{Store, has_schema},
};
use crate::{audit::AUDIT, text::count};

const INTERVAL: Duration = Duration::from_mins(10);
const ROWS_AT_ONCE: u32 = 5000;
/// On a full disk each step must fit in the reserve.
const ROWS_AT_ONCE_WHEN_FULL: u32 = 500;
const PAGES_AT_ONCE: u32 = 16;
/// Steps of removal in a row on a full disk. Together they must free more than a batch of records
/// takes, or waiting records would use the reserve up.
const STEPS_WHEN_FULL: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Disk {
    HasRoom,
    Full,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Removing,
    /// Giving the room back to a full disk.
    Shrinking,
    Done,
}

/// One expiry, from its first step to its line in the log.
#[derive(Debug)]
struct Pass {
    stage: Stage,
    disk: Disk,
    /// A start, a reload or a confirmation asked for it.
    ordered: bool,
    /// Records, tickets and listings.
    removed: [usize; 3],
    limit: Option<Timestamp>,
}

#[derive(Debug)]
pub(super) struct Expiry {
    reserve: Reserve,
    next: Time,
    pass: Option<Pass>,
}

impl Expiry {
    pub(super) fn new(reserve: Reserve) -> Self {
        Self { reserve, next: Time::ZERO, pass: None }
    }

    /// Begins a pass if one is due, and tells whether one is under way.
    pub(super) fn is_due(&mut self, queue: &Queue, now: Time) -> bool {
        let ordered = queue.take_expiry_order();
        if ordered || (self.pass.is_none() && now >= self.next) {
            let (stage, disk) = (Stage::Removing, Disk::HasRoom);
            let new = Pass { stage, disk, ordered, removed: [0; 3], limit: None };
            let pass = self.pass.get_or_insert(new);
            (pass.stage, pass.ordered) = (stage, ordered);
        }
        self.pass.is_some()
    }

    /// Takes the pass further, and tells whether there is more to do.
    pub(super) fn advance(
        &mut self,
        store: Result<&mut Store, StoreError>,
        disk: Disk,
        queue: &Queue,
        now: Reading,
    ) -> bool {
        let Some(pass) = &mut self.pass else { return false };
        if disk == Disk::Full {
            pass.disk = disk;
        }
        // A disk that stays full must leave some of the reserve for when the retention is lowered.
        let may_spend = pass.ordered || self.reserve.is_whole();
        let retention = queue.settings().retention;
        let limit = retention.and_then(|age| now.time_of_day.checked_sub(age).ok());
        let outcome = limit.map(|limit| pass.advance(store?, limit, queue, now));
        match outcome {
            Some(Ok(())) if pass.stage != Stage::Done => return true,
            Some(Err(error))
                if error.may_be_lack_of_room() && may_spend && self.reserve.spend() =>
            {
                pass.disk = Disk::Full;
                return true;
            }
            Some(Err(error)) => warn!("cannot remove old records: {error}"),
            // The log may have no room, though the database now has.
            Some(Ok(())) if disk == Disk::Full && may_spend && pass.removed != [0; 3] => {
                self.reserve.spend();
            }
            Some(Ok(())) | None => {}
        }
        self.end_pass();
        self.next = now.uptime + INTERVAL;
        // A failure is ignored, since records can be written without the reserve.
        self.reserve.refill().unwrap_or_default();
        false
    }

    /// Logs what has been removed.
    pub(super) fn end_pass(&mut self) {
        if let Some(Pass { removed, limit: Some(limit), .. }) = self.pass.take()
            && removed != [0; 3]
        {
            let [records, tickets, listings] = removed;
            info!(
                target: AUDIT,
                "expiry removed {}, {} and {} of calls that started before {limit:.0}",
                count(records, "record"),
                count(tickets, "ticket"),
                count(listings, "listing"),
            );
        }
    }

    /// Frees the reserved disk space for records that would otherwise be lost. Tells whether any
    /// was left to free.
    pub(super) fn give_up_reserve(&mut self) -> bool {
        self.reserve.spend()
    }
}

impl Pass {
    fn advance(
        &mut self,
        store: &mut Store,
        limit: Timestamp,
        queue: &Queue,
        now: Reading,
    ) -> Result<(), StoreError> {
        let (steps, rows) = match self.disk {
            Disk::HasRoom => (1, ROWS_AT_ONCE),
            Disk::Full => (STEPS_WHEN_FULL, ROWS_AT_ONCE_WHEN_FULL),
        };
        for _ in 0..steps {
            self.stage = match self.stage {
                Stage::Removing => self.remove(&mut store.connection, limit, rows, queue, now)?,
                Stage::Shrinking => shrink(&store.connection)?,
                Stage::Done => break,
            };
            if self.disk == Disk::Full {
                store.checkpoint();
            }
        }
        Ok(())
    }

    /// The clock is checked inside the transaction, so that no restore can come in between.
    fn remove(
        &mut self,
        connection: &mut Connection,
        limit: Timestamp,
        rows: u32,
        queue: &Queue,
        now: Reading,
    ) -> Result<Stage, StoreError> {
        let transaction = connection.transaction_with_behavior(Immediate)?;
        if !has_schema(&transaction)? {
            return Ok(Stage::Done);
        }
        let note = Note::read(&transaction)?;
        queue.clock(|clock| clock.compare(note, now));
        if queue.clock(|clock| clock.jump()).is_some() {
            return Ok(Stage::Done);
        }
        let before = limit.as_millisecond();
        let minute = before.div_euclid(MINUTE_MS);
        let expire = |table: &str| {
            let sql = format!(
                "DELETE FROM {table} WHERE serial IN (SELECT serial FROM {table} WHERE started_at < ?1
                 AND serial <= (SELECT max(last) FROM minutes WHERE minute <= ?2) LIMIT ?3)"
            );
            transaction.execute(&sql, (before, minute, rows))
        };
        let calls = expire("calls")?;
        let mut removed = [calls, 0, 0];
        let mut more = calls == rows as usize;
        // Tickets and listings have no index by time, so they are searched only at the last step.
        if !more {
            let tables = [
                ("tickets", "serial", "started_at", before),
                ("listings", "serial", "started_at", before),
                ("minutes", "minute", "minute", minute),
            ];
            let mut counts = [0; 3];
            for (count, (table, key, time, limit)) in counts.iter_mut().zip(tables) {
                let old = format!("SELECT {key} FROM {table} WHERE {time} < ? LIMIT ?");
                let sql = format!("DELETE FROM {table} WHERE {key} IN ({old})");
                *count = transaction.execute(&sql, (limit, rows))?;
            }
            removed[1..].copy_from_slice(&counts[..2]);
            more = counts.contains(&(rows as usize));
        }
        transaction.commit()?;
        self.limit = Some(limit);
        self.removed.iter_mut().zip(removed).for_each(|(total, count)| *total += count);
        Ok(match self.disk {
            _ if more => Stage::Removing,
            Disk::Full => Stage::Shrinking,
            Disk::HasRoom => Stage::Done,
        })
    }
}

/// A database that was made without `auto_vacuum` cannot shrink, and uses its free pages again.
fn shrink(connection: &Connection) -> rusqlite::Result<Stage> {
    let mut pages = 0;
    connection.pragma(None, "incremental_vacuum", PAGES_AT_ONCE, |_| {
        pages += 1;
        Ok(())
    })?;
    Ok(if pages == PAGES_AT_ONCE { Stage::Shrinking } else { Stage::Done })
}

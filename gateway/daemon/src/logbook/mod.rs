//! The logbook: every alarm with its times, and every order with who gave it.
//!
//! It is an SQLite database of its own, so that nothing here can delay or crowd out a call record.
//! The signalling task leaves its entries in a bounded queue, and a thread writes them.

mod alarms;
mod orders;
mod reading;
mod severity;
#[cfg(test)]
mod tests;
mod writing;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

use jiff::Timestamp;
use tokio::sync::broadcast;

use self::alarms::Key;
pub(crate) use self::{
    alarms::{Acknowledgement, AlarmEntry, Standing, Transition},
    orders::{Order, OrderEntry},
    reading::{Selection, alarms as past_alarms, orders as past_orders},
    severity::Severity,
    writing::Writer,
};

/// The database, in the state directory.
pub(crate) const FILE: &str = "logbook.db";
/// Who gave the entries that nobody ordered.
pub(crate) const ITSELF: &str = "the gateway";
const VERSION: i64 = 1;
/// Entries that may wait for the disk: an alarm for every circuit of a large gateway, and its end.
const QUEUE: usize = 65_536;

#[derive(Debug, thiserror::Error)]
pub(crate) enum LogbookError {
    #[error("{FILE} has version {0}, and this enlace knows only version {VERSION}")]
    Version(i64),
    #[error("{FILE}: {0}")]
    Sqlite(#[from] rusqlite::Error),
    #[error("{FILE}: {0}")]
    Io(#[from] std::io::Error),
}

/// What the database has yet to be told.
#[derive(Debug, Clone)]
enum Change {
    /// An alarm was raised, or its detail changed.
    Raised {
        key: Key,
        detail: String,
        at: Timestamp,
    },
    Cleared(Key, Timestamp),
    Acknowledged(Key, Acknowledgement),
    /// An order, or more of its outcome.
    Order(OrderEntry),
}

#[derive(Debug, Default)]
struct State {
    standing: BTreeMap<Key, Standing>,
    /// How many alarms this run has raised.
    raised: u64,
    transitions: Option<broadcast::Sender<Transition>>,
    changes: VecDeque<Change>,
    /// Changes have found the queue full since the last write.
    has_overflowed: bool,
    fault: Option<String>,
    is_closed: bool,
}

#[derive(Debug, Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

/// Where entries are made. Nothing here waits for the disk.
#[derive(Debug, Clone, Default)]
pub(crate) struct Logbook(Arc<Shared>);

impl Logbook {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, mut state: MutexGuard<'_, State>, change: Change) {
        if state.changes.len() < QUEUE {
            state.changes.push_back(change);
        } else {
            state.has_overflowed = true;
        }
        drop(state);
        self.0.changed.notify_one();
    }

    /// Why entries are not reaching the disk.
    pub(crate) fn fault(&self) -> Option<String> {
        self.state().fault.clone()
    }
}

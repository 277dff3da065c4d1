//! Every call's signalling, kept on disk and found again.
//!
//! The signalling thread's [`recorder`] appends what it sees to a block, with no regard to calls, and
//! a [`writer`] thread appends the blocks to [`segments`] in the [`format`]. The work of telling one
//! call from the rest is left to whoever asks for it: [`search`] finds where the call begins, and
//! [`follower`] follows its circuits and dialogues from there.

mod conversions;
mod follower;
mod format;
mod leg;
mod recorder;
mod search;
mod segments;
#[cfg(test)]
mod tests;
mod writer;

use std::{
    io,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use jiff::Timestamp;

use self::recorder::Recorder;
pub(crate) use self::{
    follower::CallLadder,
    search::{LadderError, ladder},
};
use crate::{config::Configuration, records::Queue};

/// The folder, in the state directory.
const FOLDER: &str = "history";
/// An event reaches the files within this time, unless the disk is slow.
pub(crate) const LAG: Duration = Duration::from_millis(250);
/// How long the alarm stands after the queue has overflowed.
const OVERFLOW_ALARM: Duration = Duration::from_mins(1);

/// What the recorder, the writer and the rest of the gateway share.
#[derive(Debug, Clone)]
pub(crate) struct History(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    /// The recorder has yet to take the configuration.
    reconfigured: AtomicBool,
    dropped: AtomicU64,
    run_started_at: Timestamp,
}

/// Its lock is never held across a system call.
#[derive(Debug)]
struct State {
    configuration: Arc<Configuration>,
    refusal: Option<String>,
    overflowed: Option<Instant>,
}

impl History {
    /// Starts the writer, which ends with the recorder. A disk that refuses gives an alarm, and no error.
    pub(crate) fn open(
        configuration: &Arc<Configuration>,
        run_started_at: Timestamp,
        records: Queue,
    ) -> io::Result<(Self, Recorder)> {
        let state = State { configuration: configuration.clone(), refusal: None, overflowed: None };
        let (reconfigured, dropped) = Default::default();
        let history = Self(Arc::new(Shared {
            state: Mutex::new(state),
            reconfigured,
            dropped,
            run_started_at,
        }));
        let queue = writer::spawn(history.clone(), run_started_at)?;
        Ok((history.clone(), Recorder::new(history, queue, records)))
    }

    pub(crate) fn configure(&self, configuration: &Arc<Configuration>) {
        let old = std::mem::replace(&mut self.state().configuration, configuration.clone());
        if !Arc::ptr_eq(&old, configuration) {
            self.0.reconfigured.store(true, Ordering::Release);
        }
    }

    /// When the run that numbers this process's calls started.
    pub(crate) fn run_started_at(&self) -> Timestamp {
        self.0.run_started_at
    }

    /// The events since the start that the queue or the disk had no room for.
    pub(crate) fn dropped(&self) -> u64 {
        self.0.dropped.load(Ordering::Relaxed)
    }

    /// Why signalling is not being kept.
    pub(crate) fn fault(&self) -> Option<String> {
        let state = self.state();
        let overflowed = state.overflowed.filter(|time| time.elapsed() < OVERFLOW_ALARM);
        state
            .refusal
            .clone()
            .or(overflowed.map(|_| "the disk is too slow for the signalling".into()))
    }

    fn count_dropped(&self, events: u64) {
        self.0.dropped.fetch_add(events, Ordering::Relaxed);
    }

    fn configuration(&self) -> Arc<Configuration> {
        self.state().configuration.clone()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

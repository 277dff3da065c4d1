//! What waits between the signalling task and the disk.

use std::{
    collections::{VecDeque, hash_map::Entry},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use enlace_common::Time;
use enlace_exchange::{CallId, CallRecord, Listing, Output};
use enlace_runtime::{Observation, Observer};
use foldhash::{HashMap, HashSet};
use jiff::Timestamp;

use super::{
    clock::{ClockWatch, Jump},
    runs::Origins,
};
use crate::config::RecordSettings;

/// A write that takes longer than this is a fault, though it has not failed yet.
const STALL: Duration = Duration::from_secs(5);
/// The most finished records in a transaction, so that a backlog needs little room in the log.
const BATCH: usize = 8192;

/// A call in progress, as it was at some time.
#[derive(Debug, Clone)]
pub(super) struct Progress {
    pub(super) record: CallRecord,
    pub(super) at: Time,
}

/// What one transaction writes.
#[derive(Debug, Default)]
pub(super) struct Batch {
    pub(super) in_progress: Vec<Progress>,
    pub(super) released: Vec<CallRecord>,
    /// Those of `released` that an earlier batch had in progress.
    pub(super) ended: Vec<CallId>,
    pub(super) tickets: Vec<CallRecord>,
    pub(super) listings: Vec<Listing>,
    /// When every call that the database then has in progress was still up.
    pub(super) alive: Option<Time>,
}

impl Batch {
    fn len(&self) -> usize {
        self.in_progress.len() + self.released.len() + self.tickets.len() + self.listings.len()
    }

    /// Whether more may have been waiting than it could take.
    pub(super) fn is_full(&self) -> bool {
        self.released.len() + self.tickets.len() + self.listings.len() == BATCH
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0 && self.alive.is_none()
    }

    fn clear(&mut self) {
        self.in_progress.clear();
        self.released.clear();
        self.ended.clear();
        self.tickets.clear();
        self.listings.clear();
    }
}

/// Totals since the gateway started.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Released calls whose records are on disk.
    pub written: u64,
    /// Records, tickets and listings that are not on disk yet.
    pub waiting: usize,
    /// Released calls, tickets and listings that found no room to wait.
    pub lost: u64,
}

/// A place in the order in which released calls, tickets and listings are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark(u64);

/// All that the queue has been given is on disk once `written` has reached `given`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Marks {
    /// `None` while a release has yet to get its place.
    pub(crate) given: Option<Mark>,
    pub(crate) written: Mark,
}

/// An output of the exchange that goes to the database.
#[derive(Clone, Copy)]
enum Item<'a> {
    Record(&'a CallRecord),
    Ticket(&'a CallRecord),
    Listing(&'a Listing),
}

impl<'a> Item<'a> {
    #[deny(clippy::wildcard_enum_match_arm)]
    fn of(output: &'a Output) -> Option<Self> {
        match output {
            Output::Record(record) => Some(Self::Record(record)),
            Output::Ticket(record) => Some(Self::Ticket(record)),
            Output::Listing(listing) => Some(Self::Listing(listing)),
            Output::Send(_)
            | Output::Line(..)
            | Output::Play(..)
            | Output::Listen(..)
            | Output::Connect(..)
            | Output::Disconnect(..)
            | Output::Notice(..)
            | Output::Alarm(..)
            | Output::Terminal(..)
            | Output::Step(..)
            | Output::Saved(_)
            | Output::Reply(_) => None,
            unknown => {
                tracing::error!("the records do not know the output {unknown:?}");
                None
            }
        }
    }
}

/// A record, ticket or listing in its final state.
#[derive(Debug)]
enum Finished {
    Call(CallRecord),
    /// A call that has a row already.
    SavedCall(CallRecord),
    Ticket(CallRecord),
    Listing(Listing),
}

#[derive(Debug)]
struct Live {
    /// Boxed, so that the table of a busy exchange stays in the processor's cache.
    latest: Box<Progress>,
    /// The writer has been given the call at least once, so it has a row.
    saved: bool,
}

impl Live {
    fn save(&mut self) -> Progress {
        self.saved = true;
        Progress::clone(&self.latest)
    }
}

#[derive(Debug, Default)]
struct State {
    settings: RecordSettings,
    origins: Origins,
    finished: VecDeque<Finished>,
    /// How many of those the writer has taken, and how many it has written.
    taken: Mark,
    written: Mark,
    /// The calls in progress, which the circuits bound. A restored database is given them again.
    live: HashMap<CallId, Live>,
    /// The calls in progress that have changed since the writer last took them.
    changed: HashSet<CallId>,
    /// Calls in progress that the present write adds to its batch. They have a row only if it
    /// succeeds.
    offered: HashSet<CallId>,
    /// The calls of `offered` that have been released while that write is under way.
    undecided: Vec<CallRecord>,
    /// The size of the batch that the writer holds, and when it took it.
    in_hand: Option<(usize, Instant)>,
    counts: Counts,
    failure: Option<String>,
    clock: ClockWatch,
    expiry_ordered: bool,
    closed: bool,
}

impl State {
    fn queued(&self) -> usize {
        self.finished.len() + self.undecided.len() + self.changed.len()
    }

    fn held(&self) -> usize {
        self.in_hand.map_or(0, |(count, _)| count)
    }

    fn add(&mut self, now: Time, item: Item<'_>) {
        let finished = match item {
            Item::Record(record) if record.released_at.is_none() => {
                let latest = Progress { record: CallRecord::clone(record), at: now };
                match self.live.entry(record.id) {
                    Entry::Occupied(mut call) => *call.get_mut().latest = latest,
                    Entry::Vacant(place) => {
                        _ = place.insert(Live { latest: Box::new(latest), saved: false })
                    }
                }
                self.changed.insert(record.id);
                return;
            }
            Item::Record(record) => {
                self.changed.remove(&record.id);
                match self.live.remove(&record.id) {
                    Some(Live { saved: true, .. }) => {
                        Finished::SavedCall(CallRecord::clone(record))
                    }
                    _ if self.origins.contains_key(&record.id) => {
                        Finished::SavedCall(CallRecord::clone(record))
                    }
                    _ if self.offered.contains(&record.id) => {
                        return self.undecided.push(CallRecord::clone(record));
                    }
                    _ => Finished::Call(CallRecord::clone(record)),
                }
            }
            Item::Ticket(record) => Finished::Ticket(CallRecord::clone(record)),
            Item::Listing(listing) => Finished::Listing(Listing::clone(listing)),
        };
        self.admit(finished);
    }

    fn admit(&mut self, finished: Finished) {
        // A row that lost its release would go on gaining time. While the disk fails no more calls
        // are saved, so these exceed the backlog by no more than the circuits.
        let has_room = self.finished.len() + self.held() < self.settings.backlog;
        match has_room || matches!(finished, Finished::SavedCall(_)) {
            true => self.finished.push_back(finished),
            false => self.counts.lost += 1,
        }
    }

    fn fill(&mut self, batch: &mut Batch, now: Time) {
        let count = self.finished.len().min(BATCH);
        self.taken.0 += count as u64;
        for finished in self.finished.drain(..count) {
            match finished {
                Finished::Call(record) => batch.released.push(record),
                Finished::SavedCall(record) => {
                    batch.ended.push(record.id);
                    batch.released.push(record);
                }
                Finished::Ticket(record) => batch.tickets.push(record),
                Finished::Listing(listing) => batch.listings.push(listing),
            }
        }
        let changed = self.changed.drain().filter_map(|id| self.live.get_mut(&id).map(Live::save));
        batch.in_progress.extend(changed);
        batch.alive = (self.finished.is_empty() && !self.live.is_empty()).then_some(now);
    }
}

/// Records on their way from the signalling task to the writer. The lock is never held across a
/// system call, so the signalling task does not wait on the disk.
#[derive(Debug, Clone, Default)]
pub(crate) struct Queue(Arc<(Mutex<State>, Condvar)>);

impl Queue {
    /// A queue for a start that may take these calls back.
    pub(crate) fn inheriting(origins: Origins) -> Self {
        Self(Arc::new((Mutex::new(State { origins, ..State::default() }), Condvar::new())))
    }

    /// As [`Self::inheriting`], for calls that are known only later. Call it before the exchange
    /// takes them back, and before the writer starts.
    pub(crate) fn inherit(&self, origins: Origins) {
        self.state().origins = origins;
    }

    /// When the run that numbered a call started, if that is not this run.
    pub(crate) fn origin(&self, call: CallId) -> Option<Timestamp> {
        self.state().origins.get(&call).copied()
    }

    pub(crate) fn origins(&self) -> Origins {
        self.state().origins.clone()
    }

    pub(crate) fn marks(&self) -> Marks {
        let state = self.state();
        let given = Mark(state.taken.0 + state.finished.len() as u64);
        Marks { given: state.undecided.is_empty().then_some(given), written: state.written }
    }

    /// Takes new settings, and has expired records looked for at once.
    pub(crate) fn configure(&self, settings: RecordSettings) {
        let mut state = self.state();
        (state.settings, state.expiry_ordered) = (settings, true);
    }

    pub(crate) fn counts(&self) -> Counts {
        let state = self.state();
        Counts { waiting: state.queued() + state.held(), ..state.counts }
    }

    /// Why records are not reaching the disk.
    pub(crate) fn fault(&self) -> Option<String> {
        let state = self.state();
        let stalled = state.in_hand.is_some_and(|(_, since)| since.elapsed() > STALL);
        state.failure.clone().or(stalled.then(|| "the disk does not answer".into()))
    }

    /// The jump of the clock that keeps old records from being removed, if any would be.
    pub(crate) fn expiry_held_by(&self) -> Option<Jump> {
        let state = self.state();
        state.settings.retention.and(state.clock.jump())
    }

    /// Lets expiry go on, and gives the jump that held it.
    pub(crate) fn confirm_clock(&self) -> Option<Jump> {
        let mut state = self.state();
        state.expiry_ordered = true;
        state.clock.confirm()
    }

    pub(super) fn clock<T>(&self, act: impl FnOnce(&mut ClockWatch) -> T) -> T {
        act(&mut self.state().clock)
    }

    pub(super) fn take_expiry_order(&self) -> bool {
        std::mem::take(&mut self.state().expiry_ordered)
    }

    pub(super) fn settings(&self) -> RecordSettings {
        self.state().settings
    }

    /// Waits until there is something to write, for `patience` at most.
    pub(super) fn wait_for_work(&self, patience: Duration) {
        let idle = |state: &mut State| state.queued() == 0 && !state.closed;
        drop(self.0.1.wait_timeout_while(self.state(), patience, idle));
    }

    /// Sleeps unless the queue is closed.
    pub(super) fn pause(&self, duration: Duration) {
        drop(self.0.1.wait_timeout_while(self.state(), duration, |state| !state.closed));
    }

    pub(super) fn is_closed(&self) -> bool {
        self.state().closed
    }

    /// Exchanges a batch that has been written for the next.
    pub(super) fn take(&self, batch: &mut Batch, now: Time) {
        batch.clear();
        let mut state = self.state();
        state.fill(batch, now);
        state.in_hand = Some((batch.len(), Instant::now()));
    }

    /// Adds all that waits to a batch that could not be written, with each call in it once.
    pub(super) fn take_rest(&self, batch: &mut Batch, now: Time) {
        let mut state = self.state();
        while state.queued() > 0 {
            state.fill(batch, now);
        }
        let mut has_later: HashSet<_> = batch.released.iter().map(|call| call.id).collect();
        batch.in_progress.reverse();
        batch.in_progress.retain(|call| has_later.insert(call.record.id));
        state.in_hand = Some((batch.len(), Instant::now()));
    }

    /// Every call in progress, changed or not. They count as saved only once the write has
    /// succeeded, or else each retry would let more releases past the backlog.
    pub(super) fn calls_in_progress(&self) -> Vec<Progress> {
        let State { live, offered, .. } = &mut *self.state();
        offered.extend(live.keys());
        live.values().map(|call| Progress::clone(&call.latest)).collect()
    }

    /// The calls that have a row in progress, and whose release is still waiting.
    pub(super) fn calls_ending(&self) -> Vec<CallRecord> {
        let saved = |finished: &Finished| match finished {
            Finished::SavedCall(record) => Some(record.clone()),
            _ => None,
        };
        self.state().finished.iter().filter_map(saved).collect()
    }

    pub(super) fn written(&self, batch: &Batch) {
        let mut state = self.state();
        state.counts.written += batch.released.len() as u64;
        (state.in_hand, state.failure, state.written) = (None, None, state.taken);
        let State { live, offered, undecided, finished, .. } = &mut *state;
        for id in offered.drain() {
            live.entry(id).and_modify(|call| call.saved = true);
        }
        finished.extend(undecided.drain(..).map(Finished::SavedCall));
    }

    pub(super) fn failed(&self, failure: String) {
        let mut state = self.state();
        state.failure = Some(failure);
        state.offered.clear();
        for record in std::mem::take(&mut state.undecided) {
            state.admit(Finished::Call(record));
        }
    }

    pub(super) fn close(&self) {
        self.state().closed = true;
        self.0.1.notify_one();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Queue {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        if let Observation::Output(output) = observation
            && let Some(item) = Item::of(output)
        {
            let mut state = self.state();
            let first = state.queued() == 0;
            state.add(now, item);
            drop(state);
            if first {
                self.0.1.notify_one();
            }
        }
    }
}

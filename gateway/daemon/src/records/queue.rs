//! What waits between the signalling task and the disk.

use std::{
    collections::HashMap,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use enlace_common::Time;
use enlace_exchange::{CallId, CallRecord, Listing, Output};

use crate::{
    config::RecordSettings,
    runtime::{Observation, Observer},
};

/// A write that takes longer than this is a fault, though it has not failed yet.
const STALL: Duration = Duration::from_secs(5);

/// What one transaction writes.
#[derive(Debug, Default)]
pub(super) struct Batch {
    pub(super) calls: Vec<CallRecord>,
    pub(super) tickets: Vec<CallRecord>,
    pub(super) listings: Vec<Listing>,
}

impl Batch {
    pub(super) fn len(&self) -> usize {
        self.calls.len() + self.tickets.len() + self.listings.len()
    }

    fn clear(&mut self) {
        self.calls.clear();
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

#[derive(Debug, Default)]
struct State {
    settings: RecordSettings,
    next: Batch,
    /// Where in `next` the calls in progress are.
    places: HashMap<CallId, usize>,
    /// The size of the batch that the writer holds, and when it took it.
    in_hand: Option<(usize, Instant)>,
    counts: Counts,
    failure: Option<String>,
    closed: bool,
}

impl State {
    fn waiting(&self) -> usize {
        self.next.len() + self.in_hand.map_or(0, |(count, _)| count)
    }

    fn add(&mut self, output: &Output) {
        if let Output::Record(record) = output {
            let place = match record.released_at {
                Some(_) => self.places.remove(&record.id),
                None => self.places.get(&record.id).copied(),
            };
            if let Some(place) = place {
                return self.next.calls[place].clone_from(record);
            }
        }
        let in_progress = matches!(output, Output::Record(record) if record.released_at.is_none());
        if self.waiting() >= self.settings.backlog {
            // A call in progress has another chance at its release.
            self.counts.lost += u64::from(!in_progress);
            return;
        }
        match output {
            Output::Record(record) => {
                if in_progress {
                    self.places.insert(record.id, self.next.calls.len());
                }
                self.next.calls.push(CallRecord::clone(record));
            }
            Output::Ticket(record) => self.next.tickets.push(CallRecord::clone(record)),
            Output::Listing(listing) => self.next.listings.push(Listing::clone(listing)),
            _ => {}
        }
    }
}

/// The lock is never held across a system call, so the signalling task does not wait on the disk.
#[derive(Debug, Clone, Default)]
pub(crate) struct Queue(Arc<(Mutex<State>, Condvar)>);

impl Queue {
    pub(crate) fn configure(&self, settings: RecordSettings) {
        self.state().settings = settings;
    }

    pub(crate) fn counts(&self) -> Counts {
        let state = self.state();
        Counts { waiting: state.waiting(), ..state.counts }
    }

    /// Why records are not reaching the disk.
    pub(crate) fn fault(&self) -> Option<String> {
        let state = self.state();
        let stalled = state.in_hand.is_some_and(|(_, since)| since.elapsed() > STALL);
        state.failure.clone().or(stalled.then(|| "the disk does not answer".into()))
    }

    pub(super) fn settings(&self) -> RecordSettings {
        self.state().settings
    }

    /// Waits until there is something to write, for `patience` at most.
    pub(super) fn wait_for_work(&self, patience: Duration) {
        let idle = |state: &mut State| state.next.len() == 0 && !state.closed;
        drop(self.0.1.wait_timeout_while(self.state(), patience, idle));
    }

    /// Sleeps unless the queue is closed, and tells whether it is.
    pub(super) fn pause(&self, duration: Duration) -> bool {
        drop(self.0.1.wait_timeout_while(self.state(), duration, |state| !state.closed));
        self.state().closed
    }

    /// Exchanges a batch that has been written for the next.
    pub(super) fn take(&self, batch: &mut Batch) {
        batch.clear();
        let mut state = self.state();
        std::mem::swap(batch, &mut state.next);
        state.places.clear();
        state.in_hand = Some((batch.len(), Instant::now()));
    }

    pub(super) fn written(&self, batch: &Batch) {
        let released = batch.calls.iter().filter(|call| call.released_at.is_some()).count();
        let mut state = self.state();
        state.counts.written += released as u64;
        (state.in_hand, state.failure) = (None, None);
    }

    pub(super) fn failed(&self, failure: String) {
        self.state().failure = Some(failure);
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
    fn observe(&mut self, _now: Time, observation: Observation<'_>) {
        if let Observation::Output(
            output @ (Output::Record(_) | Output::Ticket(_) | Output::Listing(_)),
        ) = observation
        {
            let mut state = self.state();
            let first = state.next.len() == 0;
            state.add(output);
            drop(state);
            if first {
                self.0.1.notify_one();
            }
        }
    }
}

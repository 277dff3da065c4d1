//! The alarms that stand, as the logbook knows them.

use enlace_common::Time;
use enlace_runtime::{Alarm, Observation, Observer, timestamp};
use jiff::Timestamp;
use serde::Serialize;
use tokio::sync::broadcast;

use super::{Change, Logbook, Severity, State};

/// How many transitions wait for a subscriber, which is then told that it has missed some.
const TRANSITIONS: usize = 1024;

/// What makes two alarms the same one, in any run of the gateway.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub(super) source: String,
    pub(super) alarm: String,
}

impl From<&Alarm> for Key {
    fn from(alarm: &Alarm) -> Self {
        Self { source: alarm.source.to_string(), alarm: alarm.name.into() }
    }
}

/// An engineer's word that an alarm has been seen. It lasts until the alarm clears.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Acknowledgement {
    pub(crate) at: Timestamp,
    pub(crate) by: String,
    pub(crate) note: Option<String>,
}

/// An alarm that stands.
#[derive(Debug, Clone)]
pub(crate) struct Standing {
    /// From 1, in the order in which this run raised them.
    pub(crate) serial: u64,
    pub(crate) source: String,
    pub(crate) alarm: String,
    pub(crate) detail: String,
    /// In an earlier run, if the alarm has stood through a restart.
    pub(crate) raised_at: Timestamp,
    pub(crate) acknowledged: Option<Acknowledgement>,
}

#[derive(Debug, Clone)]
pub(crate) enum Transition {
    Raised(Standing),
    Cleared(Standing),
}

/// One time that an alarm stood.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct AlarmEntry {
    pub(crate) raised_at: Timestamp,
    pub(crate) cleared_at: Option<Timestamp>,
    /// The alarm stood when the gateway stopped, and was gone at the start that `cleared_at` gives.
    pub(crate) cleared_by_restart: bool,
    pub(crate) severity: Severity,
    pub(crate) source: String,
    pub(crate) alarm: String,
    /// The cause when it was raised.
    pub(crate) detail: String,
    /// The latest cause, if it has changed since.
    pub(crate) last_detail: Option<String>,
    pub(crate) acknowledged: Option<Acknowledgement>,
}

impl Logbook {
    pub(crate) fn standing(&self) -> Vec<Standing> {
        self.state().standing.values().cloned().collect()
    }

    /// Tells of each alarm that is raised or cleared from now on.
    pub(crate) fn transitions(&self) -> broadcast::Receiver<Transition> {
        let mut state = self.state();
        state.transitions.get_or_insert_with(|| broadcast::Sender::new(TRANSITIONS)).subscribe()
    }

    /// When an alarm that stands was first raised, and who has acknowledged it.
    pub(crate) fn history_of(&self, alarm: &Alarm) -> (Timestamp, Option<Acknowledgement>) {
        match self.state().standing.get(&alarm.into()).cloned() {
            Some(Standing { raised_at, acknowledged, .. }) => (raised_at, acknowledged),
            None => (timestamp(alarm.since), None),
        }
    }

    /// An alarm that has cleared meanwhile is passed over.
    pub(crate) fn acknowledge(&self, alarm: &Alarm, word: Acknowledgement) {
        let (key, mut state) = (Key::from(alarm), self.state());
        if let Some(standing) = state.standing.get_mut(&key) {
            standing.acknowledged = Some(word.clone());
            self.enter(state, Change::Acknowledged(key, word));
        }
    }

    /// For an alarm that no node has: raises it or changes its detail, or with `None` clears it.
    pub(crate) fn set(&self, source: &str, alarm: &str, detail: Option<String>) {
        let key = Key { source: source.into(), alarm: alarm.into() };
        let known = self.state().standing.get(&key).map(|standing| standing.detail.clone());
        match detail {
            _ if detail == known => {}
            Some(detail) => self.raise(key, detail, Timestamp::now()),
            None => self.clear(key, Timestamp::now()),
        }
    }

    /// Ends every alarm, as when the machine changes its role in a pair.
    pub(crate) fn clear_all(&self) {
        let keys: Vec<_> = self.state().standing.keys().cloned().collect();
        keys.into_iter().for_each(|key| self.clear(key, Timestamp::now()));
    }

    pub(super) fn raise(&self, key: Key, detail: String, at: Timestamp) {
        let mut state = self.state();
        if let Some(standing) = state.standing.get_mut(&key) {
            standing.detail.clone_from(&detail);
        } else {
            state.raised += 1;
            let (Key { source, alarm }, serial, detail) =
                (key.clone(), state.raised, detail.clone());
            let new = Standing { serial, source, alarm, detail, raised_at: at, acknowledged: None };
            state.tell(Transition::Raised(new.clone()));
            state.standing.insert(key.clone(), new);
        }
        self.enter(state, Change::Raised { key, detail, at });
    }

    pub(super) fn clear(&self, key: Key, at: Timestamp) {
        let mut state = self.state();
        if let Some(gone) = state.standing.remove(&key) {
            state.tell(Transition::Cleared(gone));
        }
        self.enter(state, Change::Cleared(key, at));
    }
}

impl State {
    /// The changes that enter every alarm that stands. They do no harm where it is entered already.
    pub(super) fn restatement(&self) -> impl Iterator<Item = Change> {
        self.standing.iter().flat_map(|(key, Standing { detail, raised_at, acknowledged, .. })| {
            let raised =
                Change::Raised { key: key.clone(), detail: detail.clone(), at: *raised_at };
            let seen = acknowledged.clone().map(|word| Change::Acknowledged(key.clone(), word));
            [raised].into_iter().chain(seen)
        })
    }

    fn tell(&self, transition: Transition) {
        if let Some(subscribers) = &self.transitions {
            drop(subscribers.send(transition));
        }
    }
}

impl Observer for Logbook {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        match observation {
            Observation::Alarm(alarm, true) => {
                self.raise(alarm.into(), alarm.detail.clone(), timestamp(alarm.since));
            }
            Observation::Alarm(alarm, false) => self.clear(alarm.into(), timestamp(now)),
            _ => {}
        }
    }
}

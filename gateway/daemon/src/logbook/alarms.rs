//! The alarms that stand, as the logbook knows them.

use enlace_common::Time;
use enlace_runtime::{Alarm, Observation, Observer, timestamp};
use jiff::Timestamp;
use serde::Serialize;

use super::{Change, Logbook, Severity};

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

#[derive(Debug, Clone)]
pub(super) struct Standing {
    /// In an earlier run, if the alarm has stood through a restart.
    pub(super) raised_at: Timestamp,
    pub(super) acknowledged: Option<Acknowledgement>,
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
    /// When an alarm that stands was first raised, and who has acknowledged it.
    pub(crate) fn history_of(&self, alarm: &Alarm) -> (Timestamp, Option<Acknowledgement>) {
        match self.state().standing.get(&alarm.into()).cloned() {
            Some(Standing { raised_at, acknowledged }) => (raised_at, acknowledged),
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

    pub(super) fn raise(&self, key: Key, detail: String, at: Timestamp) {
        let mut state = self.state();
        state.standing.entry(key.clone()).or_insert(Standing { raised_at: at, acknowledged: None });
        self.enter(state, Change::Raised { key, detail, at });
    }

    pub(super) fn clear(&self, key: Key, at: Timestamp) {
        let mut state = self.state();
        state.standing.remove(&key);
        self.enter(state, Change::Cleared(key, at));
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

//! The calls, as a machine that stands by has them.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use enlace_common::Time;
use enlace_exchange::{
    CallId,
    checkpoint::{Ending, Resumption, SavedCall},
};
use jiff::Timestamp;

use super::wire::{Change, Extent, Update};
use crate::checkpoints::{self, Changes, Inheritance};

/// The most ended calls that are kept while their records have yet to be copied.
const MOST_ENDED: usize = 1 << 16;

/// How a copy came to be here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// From the other machine, which may have gone on since.
    Followed,
    /// From the other machine, once it had stopped.
    Yielded,
    /// This machine drove them.
    Own,
}

#[derive(Debug)]
pub(super) struct Copy {
    pub(super) source: Source,
    calls: BTreeMap<CallId, (Timestamp, SavedCall)>,
    /// The ended calls that the other machine has forgotten, with when that was heard. Their records
    /// are on its disk, which may be lost with it before they have been copied.
    forgotten: BTreeMap<CallId, Time>,
    /// The calls that are in a later release's format.
    unreadable: BTreeSet<CallId>,
    /// By the clock of the machine that drove.
    last_alive: Time,
    /// The earliest that `last_alive` can have been, by this machine's clock.
    pub(super) alive_at: Time,
}

impl Copy {
    pub(super) fn empty(source: Source, at: Time) -> Self {
        let (calls, forgotten, unreadable) = Default::default();
        Self { source, calls, forgotten, unreadable, last_alive: at, alive_at: at }
    }

    pub(super) fn own(Changes { changes, last_alive, .. }: Changes) -> Self {
        let calls = changes.into_iter().filter_map(|change| match change {
            checkpoints::Change::Keep(run, call) => Some((call.id(), (run, call))),
            checkpoints::Change::Forget(_) => None,
        });
        Self { calls: calls.collect(), ..Self::empty(Source::Own, last_alive) }
    }

    pub(super) fn inherited(Inheritance { resumption, origins, .. }: Inheritance) -> Option<Self> {
        let (Resumption { calls, last_alive, outage, .. }, measured_at) = resumption?;
        let entry = |call: SavedCall| Some((call.id(), (*origins.get(&call.id())?, call)));
        Some(Self {
            calls: calls.into_iter().filter_map(entry).collect(),
            last_alive,
            ..Self::empty(Source::Own, measured_at.earlier_by(outage))
        })
    }

    /// Takes the answer to a question that was sent at `asked`.
    pub(super) fn apply(&mut self, update: Update, asked: Time, now: Time) {
        if update.extent != Extent::Changes {
            self.calls.retain(|_, (_, call)| call.has_ended());
            self.forgotten = self.calls.keys().map(|&id| (id, now)).collect();
            self.unreadable.clear();
        }
        for change in update.changes {
            match change {
                Change::Keep { run, call } => self.keep(run, call.into()),
                Change::Forget { id } => self.forget(CallId(id), now),
            }
        }
        self.source =
            if update.extent == Extent::Final { Source::Yielded } else { Source::Followed };
        self.last_alive = Time::ZERO + update.last_alive.min(Duration::from_hours(24 * 36_500));
        self.alive_at = asked.earlier_by(update.age);
    }

    fn keep(&mut self, run: i64, octets: bytes::Bytes) {
        // Every version has the serial number in the same place.
        let id = octets.get(2..).and_then(<[u8]>::first_chunk).map(|id| u64::from_le_bytes(*id));
        let Some(id) = id.map(CallId) else { return };
        self.forgotten.remove(&id);
        match Timestamp::from_millisecond(run).ok().zip(SavedCall::from_octets(&octets).ok()) {
            Some(entry) => drop(self.calls.insert(id, entry)),
            None => drop((self.calls.remove(&id), self.unreadable.insert(id))),
        }
    }

    fn forget(&mut self, id: CallId, now: Time) {
        self.unreadable.remove(&id);
        let has_ended = self.calls.get(&id).is_some_and(|(_, call)| call.has_ended());
        if has_ended && self.forgotten.len() < MOST_ENDED {
            self.forgotten.insert(id, now);
        } else {
            self.calls.remove(&id);
        }
    }

    /// Every record that the other machine had written by `time` is on this one's disk.
    pub(super) fn records_are_here(&mut self, time: Time) {
        for (id, _) in self.forgotten.extract_if(.., |_, heard| *heard < time) {
            self.calls.remove(&id);
        }
    }

    pub(super) fn calls_up(&self) -> usize {
        self.calls.values().filter(|(_, call)| !call.has_ended()).count()
    }

    pub(super) fn unreadable(&self) -> usize {
        self.unreadable.len()
    }

    /// What a machine that has stopped driving gives the other.
    pub(super) fn last_word(&self, now: Time) -> Update {
        Update {
            extent: Extent::Final,
            changes: self.calls.values().map(|(run, call)| keep(*run, call)).collect(),
            last_alive: self.last_alive - Time::ZERO,
            age: now - self.alive_at,
        }
    }

    /// Only the ended calls are in it if `distrust` says why the others must not be taken back.
    pub(super) fn inheritance(
        &self,
        ending: Ending,
        distrust: Option<String>,
        now: Time,
    ) -> Inheritance {
        let taken =
            || self.calls.values().filter(|(_, call)| distrust.is_none() || call.has_ended());
        let origins = Arc::new(taken().map(|(run, call)| (call.id(), *run)).collect());
        let calls = taken().map(|(_, call)| call.clone()).collect();
        let resumption = Resumption::new(calls, self.last_alive, now - self.alive_at, ending);
        let mut inheritance =
            Inheritance { resumption: Some((resumption, now)), origins, ..Inheritance::default() };
        let losses = [
            distrust.map(|reason| (self.calls_up(), reason)),
            Some((self.unreadable(), "the other machine saved it in a later format".into())),
        ];
        for (calls, reason) in losses.into_iter().flatten().filter(|(calls, _)| *calls > 0) {
            inheritance.recovery.lose(calls, reason);
        }
        inheritance
    }
}

fn keep(run: Timestamp, call: &SavedCall) -> Change {
    Change::Keep { run: run.as_millisecond(), call: call.octets().to_vec() }
}

/// What a machine that drives gives the other.
pub(super) fn update(Changes { is_whole, changes, last_alive }: Changes, now: Time) -> Update {
    let changes = changes.into_iter().map(|change| match change {
        checkpoints::Change::Keep(run, call) => keep(run, &call),
        checkpoints::Change::Forget(id) => Change::Forget { id: id.0 },
    });
    Update {
        extent: if is_whole { Extent::Whole } else { Extent::Changes },
        changes: changes.collect(),
        last_alive: last_alive - Time::ZERO,
        age: now - last_alive,
    }
}

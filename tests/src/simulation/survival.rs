//! What must hold of the calls that one exchange takes over from another.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use enlace_common::{Cause, Time};
use enlace_exchange::{
    CallId, CallRecord, Output, Party,
    checkpoint::{Loss, Resumed},
};
use jiff::Timestamp;

use super::{Tally, invariants::ensure};
use crate::World;

/// The time of day in a world, whose clock is never set.
fn timestamp(time: Time) -> Timestamp {
    Timestamp::UNIX_EPOCH + (time - Time::ZERO)
}

/// What a call has been through.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct History {
    /// The beginning and the end of its latest outage, if it has had any.
    pub(super) outage: Option<(Time, Time)>,
    /// It has been taken over from a standby's copy that was out of date.
    pub(super) stale: bool,
    /// It had ended by then, so its first record stands and its second is dropped.
    pub(super) ghost: bool,
}

#[derive(Debug, Default)]
pub(super) struct Survival {
    /// The calls that have been taken over.
    histories: BTreeMap<CallId, History>,
    /// When each call that has not been released last changed its record.
    in_progress: BTreeMap<CallId, Time>,
    /// The last records that this exchange has given.
    ended: BTreeMap<CallId, CallRecord>,
    /// From the end of one exchange until the next has given its reply to the resumption.
    gap: Option<Gap>,
}

#[derive(Debug)]
struct Gap {
    outage: Option<(Time, Time)>,
    /// A standby's copy has all that happened until then.
    known_until: Option<Time>,
    /// The calls that must get a record from the next exchange, and those that must go on in it.
    owed: BTreeSet<CallId>,
    to_go_on: BTreeSet<CallId>,
    /// The calls whose last record died with the gateway.
    unsent: BTreeSet<CallId>,
    histories: BTreeMap<CallId, History>,
    in_progress: BTreeMap<CallId, Time>,
    ended: BTreeMap<CallId, CallRecord>,
}

/// What a record is, to those who count records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    /// The last exchange has given it already.
    Repeated,
}

impl Survival {
    /// An exchange has ended: by a crash at this time, or else by a hand-over.
    pub(super) fn on_end(&mut self, world: &World, died: Option<Time>, lag: Option<Duration>) {
        let known_until = died.zip(lag).map(|(died, lag)| died.earlier_by(lag));
        let is_known = |record: &CallRecord| {
            let answered = record.answered_at;
            answered.is_some_and(|at| known_until.is_none_or(|until| at < timestamp(until)))
                && self.in_progress.contains_key(&record.id)
        };
        let calls: Vec<_> =
            world.gateway.calls(world.now).filter(|it| is_known(&it.record)).collect();
        // A call that a control point is dealing with, or has made, may be waiting for it.
        let is_plain = |record: &CallRecord| {
            record.dialled.is_none() && *record.incoming.route != *super::invariants::SERVICE
        };
        let talking = calls.iter().filter(|it| it.stage == "answered" && is_plain(&it.record));
        let undone = world.life.undone.iter().filter_map(|output| match output {
            Output::Record(record) if is_known(record) => Some(record.id),
            _ => None,
        });
        // The standby cannot have heard of the turn in which the gateway died.
        let in_last_turn = world.life.undone.iter().filter_map(|output| match output {
            Output::Record(record) => Some(record.id),
            _ => None,
        });
        let unsent: BTreeSet<_> = in_last_turn.collect();
        self.gap = Some(Gap {
            unsent,
            outage: died.map(|died| (died, world.now)),
            known_until,
            owed: calls.iter().map(|call| call.record.id).chain(undone).collect(),
            to_go_on: talking.map(|call| call.record.id).collect(),
            histories: std::mem::take(&mut self.histories),
            in_progress: std::mem::take(&mut self.in_progress),
            ended: std::mem::take(&mut self.ended),
        });
    }

    pub(super) fn history(&self, id: CallId) -> Option<History> {
        self.histories.get(&id).copied()
    }

    pub(super) fn on_record(&mut self, now: Time, record: &CallRecord) -> Result<Novelty, String> {
        let (id, is_final) = (record.id, record.released_at.is_some());
        if let Some(gap) = &mut self.gap {
            gap.owed.remove(&id);
            gap.to_go_on.retain(|other| *other != id || is_final);
            let earlier = gap.ended.get(&id);
            let mut history = gap.histories.get(&id).copied().unwrap_or_default();
            if earlier == Some(record) {
                self.ended.insert(id, record.clone());
                return Ok(Novelty::Repeated);
            }
            ensure(earlier.is_none() || gap.known_until.is_some(), || {
                format!("{record:?} follows {earlier:?}")
            })?;
            let changed = gap.in_progress.get(&id);
            let is_behind =
                |known| changed.is_none_or(|&at| at > known) || gap.unsent.contains(&id);
            history.stale |= gap.known_until.is_some_and(is_behind);
            history.ghost |= earlier.is_some();
            history.outage = gap.outage.or(history.outage);
            self.histories.insert(id, history);
        }
        if is_final {
            self.in_progress.remove(&id);
            self.ended.insert(id, record.clone());
        } else {
            self.in_progress.insert(id, now);
        }
        Ok(Novelty::New)
    }

    /// No answered call is lost, unless a reload has taken its circuit away.
    pub(super) fn on_resumed(
        &mut self,
        resumed: &Resumed,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let mut gap = self.gap.take().ok_or("a resumption with no end before it")?;
        for (id, loss) in &resumed.lost {
            ensure(matches!(loss, Loss::Circuit(_)), || format!("call {id} is lost: {loss}"))?;
            *tally.entry("lost with a circuit that a reload removed").or_default() += 1;
            gap.owed.remove(id);
            gap.to_go_on.remove(id);
        }
        let is_unknown = |id: &&CallId| !self.histories.contains_key(id);
        let unknown =
            gap.in_progress.keys().filter(is_unknown).filter(|_| gap.known_until.is_some());
        *tally.entry("answered too late for the standby").or_default() += unknown.count() as u64;
        ensure(gap.owed.is_empty() && gap.to_go_on.is_empty(), || {
            format!("calls {:?} got no record, and {:?} did not go on", gap.owed, gap.to_go_on)
        })
    }

    /// Where nothing else goes wrong, a call that was taken over ends only as it would have without
    /// that, and a caller who hung up in an outage pays for none of it.
    pub(super) fn check_end(&self, world: &World, record: &CallRecord) -> Result<(), String> {
        let history = self.history(record.id).filter(|it| !it.ghost && record.dialled.is_none());
        let Some(history) = history.filter(|_| record.answered_at.is_some()) else { return Ok(()) };
        let given_up = |circuit| {
            world.life.given_up.get(circuit).filter(|(at, _)| *at >= record.started_at).copied()
        };
        let (caller, called) =
            (given_up(&record.incoming), record.outgoing.as_ref().and_then(given_up));
        let expired = record.cause == Some(Cause::RECOVERY_ON_TIMER_EXPIRY);
        let is_service = *record.incoming.route == *super::invariants::SERVICE;
        ensure(caller.is_some() || called.is_some() || expired || is_service, || {
            format!("neither far end has given up {record:?}")
        })?;
        let in_outage = |(at, by): &(Timestamp, Party)| {
            let outage = history.outage.map(|(from, until)| timestamp(from)..timestamp(until));
            *by == Party::Calling && outage.is_some_and(|outage| outage.contains(at))
        };
        let hung_up =
            caller.filter(in_outage).filter(|_| record.released_by == Some(Party::Calling));
        ensure(hung_up.is_none_or(|(at, _)| record.released_at <= Some(at)), || {
            format!("the caller hung up at {hung_up:?}, and is charged for {record:?}")
        })
    }
}

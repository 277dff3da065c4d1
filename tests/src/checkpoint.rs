//! The calls that a simulated gateway has saved, as its file or its standby would have them.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use enlace_common::{BlockKind, Time};
use enlace_exchange::{CallId, Command, Exchange, Selection, checkpoint::SavedCall};
use enlace_mappings::Order;

/// The furthest that a standby is behind, and the longest that a record takes to be written.
pub(crate) const LONGEST_LAG: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Default)]
pub(crate) struct Checkpoint {
    /// The calls in progress before the first of `recent`.
    settled: BTreeMap<CallId, SavedCall>,
    recent: VecDeque<(Time, SavedCall)>,
}

impl Checkpoint {
    pub(crate) fn keep(&mut self, now: Time, call: SavedCall) {
        while let Some((_, old)) = self.recent.pop_front_if(|(at, _)| now - *at > LONGEST_LAG) {
            match old.has_ended() {
                true => self.settled.remove(&old.id()),
                false => self.settled.insert(old.id(), old),
            };
        }
        self.recent.push_back((now, call));
    }

    /// Every call as it was at this time, each read back from its octets.
    pub(crate) fn calls_at(&self, time: Time) -> Vec<SavedCall> {
        let mut calls = self.settled.clone();
        let known = self.recent.iter().filter(|(at, _)| *at <= time);
        calls.extend(known.map(|(_, call)| (call.id(), call.clone())));
        let read = |call: &SavedCall| SavedCall::from_octets(call.octets());
        calls.values().map(|call| read(call).expect("a whole call")).collect()
    }
}

/// The orders that give the next exchange the blocks of this one, as the daemon's file does.
pub(crate) fn blocks_of(exchange: &Exchange) -> Vec<Command> {
    let blocked = exchange.circuits().filter(|it| it.blocked_by_order && !it.draining);
    let selections =
        blocked.map(|it| Selection { route: it.name.route, cics: Some(vec![it.name.cic]) });
    selections.map(|it| Command::Order(it, Order::Block(BlockKind::Maintenance))).collect()
}

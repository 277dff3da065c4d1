//! The latest calls, each with its ladder, in memory: they are there even with the history off.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Arc, Mutex},
    time::Duration,
};

use enlace_common::Time;
use enlace_exchange::{CallId, CallRecord, CircuitName};
use enlace_runtime::Stopped;
use enlace_trace::Event;
use serde::Serialize;

use super::{Console, ladder::Rung, lock};
use crate::operations::{
    tap,
    tap::{Seen, Tap},
    view::CallRow,
};

const INTERVAL: Duration = Duration::from_millis(200);
/// The most events that are read in each interval, which bounds the cost of ladders at any call
/// rate.
const EFFORT: usize = 2048;
const CALLS: usize = 100;
/// Of a longer leg, the first and the last half of this many are kept.
const RUNGS: usize = 128;
/// What happens on a circuit this long after a release is not part of the call.
const AFTERMATH: Duration = Duration::from_mins(1);

/// A circuit's events since its present call began, each with its place in the order of all.
#[derive(Debug, Default)]
struct Leg {
    events: Vec<(u64, Time, (usize, usize), String)>,
    /// It has the call's first signal, and nothing has been left out since.
    whole: bool,
}

#[derive(Debug)]
struct Call {
    row: CallRow,
    /// Incoming, then outgoing.
    legs: Vec<Arc<Mutex<Leg>>>,
    released: Option<Time>,
}

#[derive(Debug, Default)]
pub(super) struct Recent {
    /// The last to be answered or released comes first.
    calls: VecDeque<Call>,
    legs: BTreeMap<CircuitName, Arc<Mutex<Leg>>>,
    events: u64,
}

/// Its columns are the caller's exchange, the gateway and the next exchange.
#[derive(Debug, Serialize)]
pub(super) struct CallLadder {
    pub(super) call: CallRow,
    pub(super) whole: bool,
    pub(super) rungs: Vec<Rung>,
}

pub(super) async fn follow(console: Arc<Console>) -> Result<(), Stopped> {
    let mut tap = Tap::open(&console.gateway, EFFORT).await?;
    loop {
        tokio::time::sleep(INTERVAL).await;
        let mut recent = lock(&console.recent);
        for (time, seen) in tap.take() {
            match seen {
                Seen::Event(event) => recent.add_event(time, &event),
                Seen::Call(call) => recent.add_call(time, &call),
                Seen::Gap(_) => recent.forget(),
            }
        }
    }
}

impl Recent {
    pub(super) fn calls(&self) -> Vec<CallRow> {
        self.calls.iter().map(|call| call.row.clone()).collect()
    }

    pub(super) fn ladder(&self, id: CallId) -> Option<CallLadder> {
        let call = self.calls.iter().find(|call| call.row.id == id)?;
        let (mut events, mut whole) = (Vec::new(), true);
        for (side, leg) in call.legs.iter().enumerate() {
            let leg = lock(leg);
            // The outgoing leg is the incoming one in a mirror.
            let column = |column: usize| if side == 0 { column } else { 2 - column };
            let own = leg
                .events
                .iter()
                .filter(|(_, time, ..)| call.released.is_none_or(|end| *time < end + AFTERMATH));
            events.extend(own.map(|(order, time, (from, to), text)| {
                (*order, *time, column(*from), column(*to), text.clone())
            }));
            whole &= leg.whole;
        }
        events.sort_by_key(|&(order, ..)| order);
        let start = events.first().map_or(Time::ZERO, |&(_, time, ..)| time);
        let rung = |(_, time, from, to, text): (_, Time, _, _, _)| Rung {
            seconds: (time - start).as_secs_f64(),
            from,
            to,
            text,
        };
        Some(CallLadder {
            call: call.row.clone(),
            whole,
            rungs: events.into_iter().map(rung).collect(),
        })
    }

    fn add_event(&mut self, time: Time, event: &Event) {
        let Some(circuit) = tap::circuit(event) else { return };
        let leg = self.legs.entry(circuit).or_default();
        if tap::opens_call(event) {
            *leg = Arc::new(Mutex::new(Leg { events: Vec::new(), whole: true }));
        }
        let mut leg = lock(leg);
        if leg.events.len() == RUNGS {
            leg.events.remove(RUNGS / 2);
            leg.whole = false;
        }
        self.events += 1;
        leg.events.push((self.events, time, event.columns(0, 1), event.to_string()));
    }

    fn add_call(&mut self, time: Time, record: &CallRecord) {
        let released = record.released_at.map(|_| time);
        let row = CallRow::new(if released.is_some() { "released" } else { "answered" }, record);
        let known = self.calls.iter().position(|call| call.row.id == record.id);
        if let (Some(index), None) = (known, released) {
            self.calls[index].row = row;
            return;
        }
        let legs = known.and_then(|index| self.calls.remove(index)).map(|call| call.legs);
        let legs = legs.unwrap_or_else(|| {
            let circuits = [&record.incoming].into_iter().chain(&record.outgoing);
            circuits.map(|circuit| self.legs.get(circuit).cloned().unwrap_or_default()).collect()
        });
        self.calls.push_front(Call { row, legs, released });
        self.calls.truncate(CALLS);
    }

    /// After a gap, nothing is known of what each circuit is doing, nor of how calls ended.
    fn forget(&mut self) {
        self.calls.retain(|call| call.released.is_some());
        self.legs.clear();
    }
}

//! Calls counted by route, by direction and by one thing more.

use std::ops::Range;

use enlace_common::{Cause, Digits};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{
    call::{Attempt, Call},
    tally::{Tally, is_users_doing},
};
use crate::records::rows::MINUTE_MS;

/// Every time zone is a whole number of these from UTC, and a busy hour begins at any of them.
pub(super) const QUARTER_MS: i64 = 15 * MINUTE_MS;
/// How many digits of each destination the index keeps.
pub(in crate::records) const INDEXED_DIGITS: u8 = 3;
/// A call is taken to hold its circuits for a year at most.
const MOST_QUARTERS: usize = 366 * 96;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::records) enum Dimension {
    Time,
    /// So many digits of the called number, not counting the international prefix.
    Destination(u8),
    Circuit,
    Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Direction {
    Incoming,
    Outgoing,
}

/// Where a call falls in a dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Class {
    /// Counted from 1970.
    Quarter(i64),
    Destination(Digits),
    Circuit(u16),
    /// A call that is in progress or was cut short has none.
    Cause(Option<Cause>),
}

type Cells = HashMap<(Direction, Class), Tally>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(in crate::records) struct Digest {
    /// A gateway has few enough for a list.
    routes: Vec<(String, Cells)>,
}

/// The first digits of a called number, with its international prefix if it has one.
pub(super) fn destination(called: Digits, digits: u8) -> Digits {
    let is_foreign = called.iter().take(2).filter(|digit| digit.get() == 0).count() == 2;
    called.take(usize::from(digits) + if is_foreign { 2 } else { 0 })
}

fn is_overflow(attempt: &Attempt<'_>) -> bool {
    let congestion = [Cause::NO_CIRCUIT_AVAILABLE, Cause::SWITCHING_EQUIPMENT_CONGESTION];
    attempt.circuit.is_none() && attempt.cause.is_some_and(|cause| congestion.contains(&cause))
}

impl Digest {
    /// Counts a call on its incoming route, and on each route that it tried.
    pub(in crate::records) fn add(&mut self, dimension: Dimension, call: &Call<'_>) {
        let reached_user =
            |it: &Attempt<'_>| call.went_onward() && it.cause.is_some_and(is_users_doing);
        let whole = |attempt: &Attempt<'_>| Tally {
            attempts: 1,
            answered: call.is_answered.into(),
            effective: (call.is_answered || reached_user(attempt)).into(),
            conversation_ms: call.duration_ms,
            pulses: call.pulses,
            undelivered_pulses: call.undelivered_pulses,
            delay_ms: call.delay_ms.unwrap_or(0),
            delays: call.delay_ms.is_some().into(),
            ..Tally::default()
        };
        let mut count = |direction, attempt: &Attempt<'_>, tally, held_from| {
            self.count(dimension, call, direction, attempt, tally, held_from);
        };
        let overflow = call.attempts().any(|attempt| is_overflow(&attempt)).into();
        let incoming = Tally { overflow, ..whole(&call.incoming) };
        count(Direction::Incoming, &call.incoming, incoming, call.started_at);
        // The pulses go with the last circuit that had a conversation, or else with the last of all.
        let has_talk = call.attempts().any(|attempt| attempt.conversation_ms > Some(0));
        let mut has_main = false;
        for attempt in call.attempts() {
            let (tally, held_from) = match attempt.circuit {
                Some(_) => {
                    let is_main = !has_main && (!has_talk || attempt.conversation_ms > Some(0));
                    has_main |= is_main;
                    let effective = reached_user(&attempt).into();
                    let (tally, held_from) = match is_main {
                        true => (whole(&attempt), call.dialled_at),
                        false => {
                            (Tally { attempts: 1, effective, ..Tally::default() }, call.ended_at)
                        }
                    };
                    match attempt.conversation_ms {
                        None => (tally, held_from),
                        Some(conversation_ms) => {
                            let answered = u64::from(conversation_ms > 0);
                            let effective = effective.max(answered);
                            let held_from = call.ended_at.saturating_sub_unsigned(conversation_ms);
                            (
                                Tally { answered, effective, conversation_ms, ..tally },
                                held_from.max(call.started_at),
                            )
                        }
                    }
                }
                None if is_overflow(&attempt) => {
                    (Tally { overflow: 1, ..Tally::default() }, call.ended_at)
                }
                None => continue,
            };
            count(Direction::Outgoing, &attempt, tally, held_from);
        }
    }

    /// The circuit is held from `held_from` to the end of the call. In time, that is counted when it
    /// happened; all else is counted at the call's start.
    fn count(
        &mut self,
        dimension: Dimension,
        call: &Call<'_>,
        direction: Direction,
        attempt: &Attempt<'_>,
        mut tally: Tally,
        held_from: i64,
    ) {
        let class = match (dimension, attempt.circuit) {
            (Dimension::Time, _) => Class::Quarter(call.started_at.div_euclid(QUARTER_MS)),
            (Dimension::Destination(digits), _) => {
                Class::Destination(destination(call.called().parse().unwrap_or_default(), digits))
            }
            (Dimension::Circuit, Some(circuit)) => Class::Circuit(circuit),
            (Dimension::Circuit, None) => return,
            (Dimension::Cause, _) => Class::Cause(attempt.cause),
        };
        let cells = self.route(attempt.route);
        if dimension == Dimension::Time {
            for quarter in (held_from.div_euclid(QUARTER_MS)..).take(MOST_QUARTERS) {
                let start = quarter.saturating_mul(QUARTER_MS);
                let held =
                    call.ended_at.min(start.saturating_add(QUARTER_MS)) - held_from.max(start);
                if held <= 0 {
                    break;
                }
                cells.entry((direction, Class::Quarter(quarter))).or_default().held_ms +=
                    held as u64;
            }
        } else {
            tally.held_ms = call.ended_at.abs_diff(held_from);
        }
        *cells.entry((direction, class)).or_default() += tally;
    }

    /// Only the time that circuits were held.
    pub(super) fn holding(mut self) -> Self {
        let tallies = self.routes.iter_mut().flat_map(|(_, cells)| cells.values_mut());
        tallies.for_each(|tally| *tally = Tally { held_ms: tally.held_ms, ..Tally::default() });
        self
    }

    /// Drops the quarters that begin outside this time.
    pub(super) fn keep_quarters(&mut self, time: Range<i64>) {
        for (_, cells) in &mut self.routes {
            cells.retain(|(_, class), _| match class {
                Class::Quarter(quarter) => time.contains(&quarter.saturating_mul(QUARTER_MS)),
                _ => true,
            });
        }
    }

    pub(in crate::records) fn merge(&mut self, other: Self) {
        for (route, cells) in other.routes {
            let own = self.route(&route);
            cells.into_iter().for_each(|(key, tally)| *own.entry(key).or_default() += tally);
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (&str, Direction, Class, Tally)> {
        self.routes.iter().flat_map(|(route, cells)| {
            cells
                .iter()
                .map(|(&(direction, class), &tally)| (route.as_str(), direction, class, tally))
        })
    }

    fn route(&mut self, name: &str) -> &mut Cells {
        let index = self.routes.iter().position(|(route, _)| route == name).unwrap_or_else(|| {
            self.routes.push((name.to_owned(), HashMap::default()));
            self.routes.len() - 1
        });
        &mut self.routes[index].1
    }
}

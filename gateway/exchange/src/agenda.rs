//! What the exchange has yet to do: the work of the turn in hand, and its deadlines.

use std::{collections::VecDeque, sync::Arc};

use enlace_common::{Time, TimerQueue};
use enlace_mappings::{CallEvent, Release, Setup};

use crate::ids::{CallKey, CircuitId, GroupId};

/// Something that a circuit has for its call. It is bound to that call when it arises, so work that
/// has waited cannot reach a later call on the same circuit.
#[derive(Debug, Clone)]
pub(crate) struct Work {
    pub(crate) call: CallKey,
    pub(crate) circuit: CircuitId,
    pub(crate) news: News,
}

#[derive(Debug, Clone)]
pub(crate) enum News {
    Arrived(Box<Setup>),
    Event(CallEvent),
    /// The circuit is no longer the call's. The `End` is the one that released it.
    Released(Release, End),
    /// The same, but the call may try another circuit.
    Repeat(Release),
    /// The circuit can now carry speech.
    Through,
    Signalling(Reach),
    /// A timer of the circuit has expired, by its name.
    Expired(Arc<str>),
    /// The call was held as a possible loop, and is none.
    NoLoop,
}

/// An end of a circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Near,
    Far,
}

/// Whether signalling gets to a far exchange.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Reachable,
    Unreachable,
}

/// Whose deadline it is. Each has at most one, and those of one instant come in a fixed order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Owner {
    Office,
    /// The dialogues that no longer have a call.
    Dialogues,
    Group(GroupId),
    /// By its place.
    Call(usize),
}

impl Owner {
    fn index(self) -> usize {
        match self {
            Self::Office => 0,
            Self::Dialogues => 1,
            Self::Group(GroupId(group)) => 2 + 2 * group,
            Self::Call(place) => 3 + 2 * place,
        }
    }

    fn at(index: usize) -> Self {
        match index {
            0 => Self::Office,
            1 => Self::Dialogues,
            _ if index.is_multiple_of(2) => Self::Group(GroupId(index / 2 - 1)),
            _ => Self::Call(index / 2 - 1),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Agenda {
    /// Empty between turns.
    work: VecDeque<Work>,
    deadlines: TimerQueue,
}

impl Agenda {
    pub(crate) fn add(&mut self, call: CallKey, circuit: CircuitId, news: News) {
        self.work.push_back(Work { call, circuit, news });
    }

    pub(crate) fn next_work(&mut self) -> Option<Work> {
        self.work.pop_front()
    }

    /// Sets, moves or cancels a deadline.
    pub(crate) fn schedule(&mut self, owner: Owner, deadline: Option<Time>) {
        self.deadlines.set(owner.index(), deadline);
    }

    pub(crate) fn deadline(&self) -> Option<Time> {
        self.deadlines.deadline()
    }

    /// Takes the first owner whose deadline has come by `now`.
    pub(crate) fn next_due(&mut self, now: Time) -> Option<Owner> {
        self.deadlines.pop(now).map(Owner::at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_owners_share_a_deadline() {
        let group = |index| Owner::Group(GroupId(index));
        let owners =
            [Owner::Office, Owner::Dialogues, group(0), Owner::Call(0), group(1), Owner::Call(1)];
        let mut agenda = Agenda::default();
        owners.iter().rev().for_each(|&owner| agenda.schedule(owner, Some(Time::ZERO)));
        assert_eq!(owners.map(|_| agenda.next_due(Time::ZERO)), owners.map(Some));
    }
}

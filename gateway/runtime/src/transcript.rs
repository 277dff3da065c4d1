//! The latest things that a node has done, kept once for all who follow them.
//!
//! A reader has only a position in the transcript. However many there are, and however slow, they cost
//! the signalling task one copy and the process one bounded queue. One that falls off the end is
//! told how many events it has missed.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use enlace_common::{Msu, Time};
use enlace_exchange::{CallRecord, Input, Machine, Output};
use enlace_mappings::Heard;
use enlace_network::Direction;

use crate::{Node, Observation, Observer};

/// The most entries that are kept.
pub const CAPACITY: usize = 20_000;
/// The most octets in their messages, which M3UA allows to be long.
const OCTETS: usize = 4 << 20;

/// One thing that a node has done. A reader must handle every kind, so the list is exhaustive.
#[derive(Debug, Clone)]
pub enum Entry {
    Input(Input),
    Output(Output),
    Message(Direction, Msu),
    Call(Arc<CallRecord>),
}

impl Entry {
    /// `None` for what no trace has a use for.
    fn of(observation: Observation<'_>) -> Option<Self> {
        if let Some((direction, msu)) = observation.msu() {
            return Some(Self::Message(direction, msu.clone()));
        }
        match observation {
            Observation::Input(Input::Clock(_) | Input::Command(_))
            | Observation::Output(
                Output::Connect(..) | Output::Disconnect(..) | Output::Saved(_) | Output::Reply(_),
            ) => None,
            Observation::Input(input) => Some(Self::Input(input.clone())),
            Observation::Output(Output::Record(call)) => {
                Some(Self::Call(Arc::new((**call).clone())))
            }
            Observation::Output(output) => Some(Self::Output(output.clone())),
            Observation::Management(..)
            | Observation::Alarm(..)
            | Observation::NetworkNotice(..) => None,
        }
    }

    /// Whether a trace has a line for it, so that its loss is to be counted.
    fn is_event(&self) -> bool {
        !matches!(
            self,
            Self::Call(_)
                | Self::Output(Output::Listen(..) | Output::Play(_, None))
                | Self::Input(Input::Heard(_, Heard::Mf(None) | Heard::CheckTone(false)))
        )
    }

    fn octets(&self) -> usize {
        if let Self::Message(_, msu) = self { msu.data.len() } else { 0 }
    }
}

/// A position in the transcript, as the counts of entries and of events before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    entries: u64,
    events: u64,
}

impl Position {
    /// Moves on past an entry that has been read.
    pub fn pass(&mut self, entry: &Entry) {
        self.entries += 1;
        self.events += u64::from(entry.is_event());
    }

    /// How many entries that a trace would show lie between the two positions.
    pub fn events_since(self, earlier: Self) -> u64 {
        self.events - earlier.events
    }
}

#[derive(Debug, Default)]
struct Ring {
    entries: VecDeque<(Position, Time, Entry)>,
    octets: usize,
    end: Position,
}

#[derive(Debug, Default)]
pub struct Transcript {
    ring: Mutex<Ring>,
    turn: tokio::sync::Mutex<()>,
}

impl Transcript {
    /// The transcript of a node, which is written only while someone holds it.
    pub fn of<S: Machine>(node: &mut Node<S>) -> Arc<Self> {
        node.transcript.upgrade().unwrap_or_else(|| {
            let transcript = Arc::<Self>::default();
            node.transcript = Arc::downgrade(&transcript);
            node.observe(Box::new(Keeper(transcript.clone())));
            transcript
        })
    }

    /// Waits until no other reader is at work. Readers share a thread with commands, and by taking
    /// turns they make a command wait for one of them and not for all.
    pub async fn take_turn(&self) -> impl Drop {
        self.turn.lock().await
    }

    /// The position of the next entry to be written.
    pub fn end(&self) -> Position {
        self.ring().end
    }

    /// Up to `count` entries from `position` on, and the position of the first. That is further on if
    /// the reader is more than `lag` entries behind, or what it wants is gone.
    pub fn read(
        &self,
        position: Position,
        lag: usize,
        count: usize,
    ) -> (Position, Vec<(Time, Entry)>) {
        let ring = self.ring();
        let behind = usize::try_from(ring.end.entries - position.entries).unwrap_or(usize::MAX);
        let first = ring.entries.len().saturating_sub(behind.min(lag));
        let position = ring.entries.get(first).map_or(ring.end, |&(position, ..)| position);
        let entries = ring.entries.range(first..).take(count);
        (position, entries.map(|(_, time, entry)| (*time, entry.clone())).collect())
    }

    fn write(&self, now: Time, entry: Entry) {
        let mut ring = self.ring();
        let position = ring.end;
        ring.end.pass(&entry);
        ring.octets += entry.octets();
        while (ring.entries.len() == CAPACITY || ring.octets > OCTETS)
            && let Some((.., oldest)) = ring.entries.pop_front()
        {
            ring.octets -= oldest.octets();
        }
        ring.entries.push_back((position, now, entry));
    }

    fn ring(&self) -> MutexGuard<'_, Ring> {
        self.ring.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Keeper(Arc<Transcript>);

impl Observer for Keeper {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        if let Some(entry) = Entry::of(observation) {
            self.0.write(now, entry);
        }
    }

    fn flush(&mut self, _now: Time) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(transcript: &Transcript, count: usize, length: usize) {
        let head = Msu::decode(&vec![0x85, 0, 0, 0, 0].into()).unwrap();
        let msu = Msu { data: vec![0; length].into(), ..head };
        (0..count).for_each(|_| {
            transcript.write(Time::ZERO, Entry::Message(Direction::Sent, msu.clone()))
        });
    }

    /// How many events a reader at the start misses, and how many it then gets.
    fn from_the_start(transcript: &Transcript, lag: usize) -> (u64, usize) {
        let (position, entries) = transcript.read(Position::default(), lag, usize::MAX);
        (position.events_since(Position::default()), entries.len())
    }

    #[test]
    fn a_reader_that_is_too_far_behind_misses_the_oldest_entries() {
        let transcript = Transcript::default();
        write(&transcript, CAPACITY + 5, 10);
        assert_eq!(from_the_start(&transcript, usize::MAX), (5, CAPACITY));
        assert_eq!(from_the_start(&transcript, 5), (CAPACITY as u64, 5));
        assert_eq!(transcript.read(transcript.end(), usize::MAX, 1).1.len(), 0);
    }

    #[test]
    fn long_messages_are_bounded_by_their_octets() {
        let transcript = Transcript::default();
        write(&transcript, 600, 8192);
        assert_eq!(from_the_start(&transcript, usize::MAX), (88, 512));
    }
}

//! Listening in on the signalling task.
//!
//! That task only copies into its transcript. What it has copied is put into words by whoever reads
//! it, and with no tap open it does nothing for tracing at all.

use std::sync::Arc;

use enlace_common::{Msu, Time};
use enlace_exchange::{CallRecord, CircuitName, Output};
use enlace_mappings::Activity;
use enlace_network::Direction;
use enlace_runtime::{
    Stopped,
    transcript::{Entry, Position, Transcript},
};
use enlace_trace::{Event, Narrator, Steps, Way, What, lose_track};
use tokio::sync::watch;

use super::{Gateway, Node};
use crate::config::Configuration;

/// Entries that are read at a time. The signalling task may have to wait while they are copied,
/// and a command while they are put into words.
const SLICE: usize = 64;
/// The most calls that one search adds. Any others are seen at their answer or release.
const FOUND: usize = 2048;

pub(crate) enum Seen {
    Event(Event),
    /// The state of a call, which ties its circuits together.
    Call(Arc<CallRecord>),
    /// This many events were left out here.
    Gap(u64),
}

/// One reader of the node's transcript, which puts its entries into words.
pub(crate) struct Tap {
    transcript: Arc<Transcript>,
    position: Position,
    /// How many entries it may fall behind.
    lag: usize,
    /// The time of the last entry that it has read.
    time: Time,
    /// Calls that a search has found, each with the transcript's position at the time.
    found: Vec<(Position, Time, Arc<CallRecord>)>,
    configuration: watch::Receiver<Arc<Configuration>>,
    narrator: Narrator,
    /// `None` if the reader has no use for the steps of calls.
    steps: Option<Steps>,
}

impl Tap {
    /// Of more than `lag` entries that wait to be taken, the oldest are left out.
    pub(crate) async fn open(gateway: &Gateway, lag: usize) -> Result<Self, Stopped> {
        let configuration = gateway.configuration.subscribe();
        let mut narrator = Narrator::new(&configuration.borrow().exchange);
        let attach = |node: &mut Node| {
            let transcript = Transcript::of(node);
            let in_use = node.exchange().circuits().filter(|circuit| {
                matches!(
                    circuit.status.activity,
                    Activity::Incoming | Activity::Outgoing | Activity::Releasing
                )
            });
            let in_use: Vec<_> = in_use.filter_map(|circuit| circuit.slot).collect();
            (transcript.end(), node.now(), transcript, in_use)
        };
        let (position, time, transcript, in_use) = gateway.node.call(attach).await?;
        in_use.into_iter().for_each(|slot| narrator.join_late(slot));
        let (found, steps) = (Vec::new(), None);
        Ok(Self { transcript, position, lag, time, found, configuration, narrator, steps })
    }

    /// Also tells what the exchange itself does for each call.
    pub(crate) fn with_steps(self) -> Self {
        Self { steps: Some(Steps::default()), ..self }
    }

    /// Puts the state of some calls in progress among what is seen, in its proper order, unless
    /// the last search is yet to be seen. Otherwise a call is first seen at its answer or release.
    pub(crate) async fn add_calls(
        &mut self,
        gateway: &Gateway,
        wanted: impl Fn(&CallRecord) -> bool + Send + 'static,
    ) -> Result<(), Stopped> {
        let search = move |node: &mut Node| {
            let (position, now) = (Transcript::of(node).end(), node.now());
            let calls = node.exchange().calls(now).map(|call| call.record);
            let calls = calls.filter(|call| call.released_at.is_none() && wanted(call));
            calls.take(FOUND).map(|call| (position, now, Arc::new(call))).collect()
        };
        if self.found.is_empty() {
            self.found = gateway.node.call(search).await?;
        }
        Ok(())
    }

    /// What has happened since the last time.
    pub(crate) fn take(&mut self) -> impl Iterator<Item = (Time, Seen)> {
        let end = self.transcript.end();
        std::iter::from_fn(move || (self.position < end).then(|| self.slice())).flatten()
    }

    /// Gives `work` a little of what has happened, when the other taps have had their turn and
    /// every other task has had the chance to run.
    pub(crate) async fn in_turn<R>(
        &mut self,
        work: impl FnOnce(&Self, Vec<(Time, Seen)>) -> R,
    ) -> (R, Backlog) {
        let transcript = self.transcript.clone();
        let _turn = transcript.take_turn().await;
        tokio::task::yield_now().await;
        let end = transcript.end();
        let seen = self.slice();
        (work(self, seen), if self.position < end { Backlog::More } else { Backlog::Empty })
    }

    /// The event for a message that was seen before.
    pub(crate) fn retell(&self, msu: &Msu, way: Way) -> Event {
        self.narrator.message(msu, way)
    }

    fn slice(&mut self) -> Vec<(Time, Seen)> {
        if self.configuration.has_changed().unwrap_or(false) {
            self.narrator.reconfigure(&self.configuration.borrow_and_update().exchange);
        }
        let (position, entries) = self.transcript.read(self.position, self.lag, SLICE);
        let mut seen = Vec::new();
        if position > self.position {
            seen.push((self.time, Seen::Gap(position.events_since(self.position))));
            lose_track(&mut self.narrator);
            self.steps = self.steps.take().map(|_| Steps::default());
            self.found.retain(|&(at, ..)| at >= position);
            self.position = position;
        }
        self.take_found(&mut seen);
        for (time, entry) in entries {
            self.position.pass(&entry);
            self.time = time;
            seen.extend(self.tell(entry).map(|told| (time, told)));
            self.take_found(&mut seen);
        }
        seen
    }

    fn take_found(&mut self, seen: &mut Vec<(Time, Seen)>) {
        if self.found.first().is_some_and(|&(at, ..)| at <= self.position) {
            let found = std::mem::take(&mut self.found);
            seen.extend(found.into_iter().map(|(_, time, call)| (time, Seen::Call(call))));
        }
    }

    fn tell(&mut self, entry: Entry) -> Option<Seen> {
        let event = match entry {
            Entry::Call(call) => return Some(Seen::Call(call)),
            Entry::Output(Output::Step(call, step)) => self.steps.as_mut()?.tell(call, &step),
            Entry::Output(output) => self.narrator.output(&output)?,
            Entry::Input(input) => self.narrator.input(&input)?,
            Entry::Message(Direction::Sent, msu) => self.narrator.message(&msu, Way::Sent),
            Entry::Message(Direction::Received, msu) => self.narrator.message(&msu, Way::Received),
        };
        Some(Seen::Event(event))
    }
}

/// Whether a tap has caught up with the signalling task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Backlog {
    Empty,
    More,
}

pub(crate) fn circuit(event: &Event) -> Option<CircuitName> {
    Some(CircuitName { route: event.route.clone()?, cic: event.cic? })
}

/// Whether this is the first signal of a call on its circuit.
#[deny(clippy::wildcard_enum_match_arm)]
pub(crate) fn opens_call(event: &Event) -> bool {
    match &event.what {
        What::Message(_, summary) => matches!(&*summary.message, "IAM" | "IAI"),
        What::R2(signal) => signal.starts_with("seizure ("),
        What::Note(_) => false,
        _ => false,
    }
}

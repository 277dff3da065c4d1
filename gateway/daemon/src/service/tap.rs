//! Listening in on the signalling task.
//!
//! A tap only copies there. What it has copied is put into words by whoever reads it, and with no
//! tap open the signalling task does nothing for tracing at all.

use std::sync::{Arc, Mutex};

use enlace_common::{Msu, Time};
use enlace_exchange::{CallRecord, CircuitName, Input, Output};
use enlace_mappings::Activity;
use tokio::sync::watch;

use super::{Gateway, Node, lock};
use crate::{
    config::Configuration,
    network::Direction,
    runtime::{Observation, Observer, Stopped},
    trace::{Event, Narrator, Way, What},
};

enum Raw {
    Input(Input),
    Output(Output),
    Management(Direction, Msu),
}

struct Copies {
    list: Vec<(Time, Raw)>,
    limit: usize,
    /// When the list became full, and how many have been left out since.
    gap: Option<(Time, u64)>,
}

impl Copies {
    fn push(&mut self, now: Time, copy: impl FnOnce() -> Raw) {
        match self.list.len() < self.limit {
            true => self.list.push((now, copy())),
            false => self.gap.get_or_insert((now, 0)).1 += 1,
        }
    }
}

struct Copier(Arc<Mutex<Copies>>);

impl Observer for Copier {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        let mut copies = lock(&self.0);
        match observation {
            Observation::Input(input) => copies.push(now, || Raw::Input(input.clone())),
            Observation::Output(output) => copies.push(now, || Raw::Output(output.clone())),
            Observation::Management(way, msu) => {
                copies.push(now, || Raw::Management(way, msu.clone()))
            }
            _ => {}
        }
    }

    fn flush(&mut self, _now: Time) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

pub(crate) enum Seen {
    Event(Event),
    /// The state of a call, which ties its circuits together.
    Call(Box<CallRecord>),
    /// This many things were left out here.
    Gap(u64),
}

/// Dropping it closes it.
pub(crate) struct Tap {
    copies: Arc<Mutex<Copies>>,
    configuration: watch::Receiver<Arc<Configuration>>,
    narrator: Narrator,
}

impl Tap {
    /// Up to `limit` things wait for [`Tap::take`].
    pub(crate) async fn open(gateway: &Gateway, limit: usize) -> Result<Self, Stopped> {
        let configuration = gateway.configuration.subscribe();
        let mut narrator = Narrator::new(&configuration.borrow().exchange);
        let copies = Arc::new(Mutex::new(Copies { list: Vec::new(), limit, gap: None }));
        let copier = Box::new(Copier(copies.clone()));
        let attach = |node: &mut Node| {
            node.observe(copier);
            let in_use = node.switch().circuits().filter(|circuit| {
                matches!(
                    circuit.status.activity,
                    Activity::Incoming | Activity::Outgoing | Activity::Releasing
                )
            });
            in_use.filter_map(|circuit| circuit.slot).collect::<Vec<_>>()
        };
        gateway.node.call(attach).await?.into_iter().for_each(|slot| narrator.join_late(slot));
        Ok(Self { copies, configuration, narrator })
    }

    /// Puts the state of some calls in progress among what is seen, in its proper order. Otherwise
    /// a call is first seen at its answer or release.
    pub(crate) async fn add_calls(
        &mut self,
        gateway: &Gateway,
        wanted: impl Fn(&CallRecord) -> bool + Send + 'static,
    ) -> Result<(), Stopped> {
        let copies = self.copies.clone();
        let add = move |node: &mut Node| {
            let calls = node.switch().calls(node.now()).map(|call| call.record);
            for call in calls.filter(|call| call.released_at.is_none() && wanted(call)) {
                lock(&copies).push(node.now(), || Raw::Output(Output::Record(Box::new(call))));
            }
        };
        gateway.node.call(add).await
    }

    /// What has happened since the last time.
    pub(crate) fn take(&mut self) -> impl Iterator<Item = (Time, Seen)> {
        if self.configuration.has_changed().unwrap_or(false) {
            self.narrator.reconfigure(&self.configuration.borrow_and_update().exchange);
        }
        let mut copies = lock(&self.copies);
        let (list, gap) = (std::mem::take(&mut copies.list), copies.gap.take());
        drop(copies);
        let narrator = &mut self.narrator;
        let tell = |(time, raw)| {
            let event = match raw {
                Raw::Output(Output::Record(call)) => return Some((time, Seen::Call(call))),
                Raw::Output(output) => narrator.output(&output)?,
                Raw::Input(input) => narrator.input(&input)?,
                Raw::Management(Direction::Sent, msu) => narrator.message(&msu, Way::Sent),
                Raw::Management(Direction::Received, msu) => narrator.message(&msu, Way::Received),
            };
            Some((time, Seen::Event(event)))
        };
        list.into_iter().filter_map(tell).chain(gap.map(|(time, count)| (time, Seen::Gap(count))))
    }
}

pub(crate) fn circuit(event: &Event) -> Option<CircuitName> {
    Some(CircuitName { route: event.route.clone()?, cic: event.cic? })
}

/// Whether this is the first signal of a call on its circuit.
pub(crate) fn opens_call(event: &Event) -> bool {
    match &event.what {
        What::Message(_, summary) => matches!(&*summary.message, "IAM" | "IAI"),
        What::R2(signal) => signal.starts_with("seizure ("),
        What::Note(_) => false,
    }
}

//! What passes between the signalling task and the spans' thread.
//!
//! The channels themselves are unbounded, so that adding a span or reporting its state never
//! fails. Everything that comes with traffic is counted against [`LIMIT`].

use std::{
    io,
    os::fd::AsFd,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    time::{Duration, Instant},
};

use enlace_common::{SpanId, Timeslot};
use enlace_hardware::{Dscp, g704::SLOTS};
use tokio::sync::mpsc::UnboundedSender;

use crate::{
    CardChannels, Command, Event, Frozen, Recordings, SpanCounters,
    snapshot::Snapshot,
    span::{Replan, Span},
};

/// The most commands that may wait, and likewise the most events.
pub(crate) const LIMIT: usize = 1 << 16;
/// Octets that may wait for a link's line.
const LINK_LIMIT: usize = 1 << 16;
/// The FCS and a flag.
pub(crate) const UNIT_OVERHEAD: usize = 3;

pub(crate) struct Request {
    /// Numbers the requests from 1. Each event carries the serial of the last request carried out
    /// before it, which shows whether the event is stale.
    pub(crate) serial: u64,
    pub(crate) at: Instant,
    pub(crate) action: Action,
}

pub(crate) enum Action {
    Add(Addition),
    /// The sender is dropped once the span is closed.
    Remove(SpanId, mpsc::Sender<()>),
    Replan(SpanId, Box<Replan>),
    Mark(SpanId, Dscp),
    Command(Command),
    Recordings(Recordings),
    /// Stands where commands for this span were dropped.
    Overrun(SpanId),
    Freeze(mpsc::Sender<Standstill>),
    Thaw,
    /// The sender is dropped, which shows that all earlier requests have been carried out.
    Acknowledge(mpsc::Sender<()>),
    WatchCards(CardWatcher),
}

/// Spans that start together.
pub(crate) struct Addition {
    pub(crate) spans: Vec<Span>,
    /// Not counted against [`LIMIT`].
    pub(crate) commands: Vec<Command>,
    /// When their next block was due in the process before, on the monotonic clock.
    pub(crate) due: Option<Duration>,
}

/// The spans as the thread left them when it froze.
pub(crate) struct Standstill {
    pub(crate) snapshot: Snapshot,
    pub(crate) descriptors: Vec<Descriptor>,
}

impl Standstill {
    pub(crate) fn duplicate(self) -> io::Result<Frozen> {
        let copies = self.descriptors.iter().map(|it| it.as_fd().try_clone_to_owned());
        Ok(Frozen {
            snapshot: self.snapshot.encode()?,
            descriptors: copies.collect::<Result<_, _>>()?,
        })
    }
}

pub(crate) type Descriptor = Arc<dyn AsFd + Send + Sync>;
pub(crate) type CardWatcher = Box<dyn FnMut(CardChannels) + Send>;

/// How many commands and how many events are waiting.
#[derive(Debug, Default)]
pub(crate) struct Lengths {
    pub(crate) commands: AtomicUsize,
    pub(crate) events: AtomicUsize,
}

/// The state of one span that the signalling task and the spans' thread share.
#[derive(Debug, Default)]
pub(crate) struct Shared {
    /// Commands are being dropped, until the thread comes to the [`Action::Overrun`].
    pub(crate) overrun: AtomicBool,
    pub(crate) counters: Mutex<SpanCounters>,
    backlog: [AtomicUsize; SLOTS],
}

impl Shared {
    /// Counts a unit as waiting for the line; `false` if too much is.
    pub(crate) fn reserve(&self, link: Timeslot, unit: &[u8]) -> bool {
        let more = |octets| (octets < LINK_LIMIT).then_some(octets + unit.len() + UNIT_OVERHEAD);
        self.backlog[link.index()].fetch_update(Relaxed, Relaxed, more).is_ok()
    }

    /// Counts a unit as sent.
    pub(crate) fn release(&self, link: Timeslot, unit: &[u8]) {
        self.backlog[link.index()].fetch_sub(unit.len() + UNIT_OVERHEAD, Relaxed);
    }
}

/// The thread's end of the queue of events.
#[derive(Debug)]
pub(crate) struct Outbox {
    pub(crate) events: UnboundedSender<(u64, Event)>,
    pub(crate) lengths: Arc<Lengths>,
    pub(crate) serial: u64,
    /// An event was dropped.
    pub(crate) overrun: bool,
}

impl Outbox {
    pub(crate) fn send(&mut self, event: Event) {
        let essential = matches!(event, Event::State(..));
        if !essential && self.lengths.events.load(Relaxed) >= LIMIT {
            self.overrun = true;
            return;
        }
        self.lengths.events.fetch_add(1, Relaxed);
        // This fails only when the handle is gone, and then the thread is about to stop.
        let _ = self.events.send((self.serial, event));
    }

    pub(crate) fn is_congested(&self) -> bool {
        self.lengths.events.load(Relaxed) > LIMIT / 2
    }
}

//! The signalling thread's part: gathering entries into blocks. It never waits while it serves.

use std::{
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use enlace_common::{MtpIndication, Time};
use enlace_exchange::{CallId, Input, Output, Step};
use enlace_runtime::{Observation, Observer};
use enlace_trace::{Event, Narrator, What};

use super::{
    History,
    format::{self, Entry, Head, Legend, Message, Place, Way},
    writer::{Block, Queue},
};
use crate::records;

/// A block is handed over once it has this many octets,
pub(super) const BLOCK: usize = 64 << 10;
/// or in the first turn after it is this old.
const AGE: Duration = Duration::from_millis(50);

pub(crate) struct Recorder {
    history: History,
    queue: Queue,
    /// They know the run in which a call that was taken back began.
    records: records::Queue,
    enabled: bool,
    legend: Arc<Legend>,
    /// It names R2 signals, and so follows them even while nothing is kept.
    narrator: Narrator,
    /// The block in hand, and the time of its head.
    open: Option<(Time, Block)>,
    sequence: u64,
    /// The highest number of any call so far.
    last_call: u64,
    /// The call whose circuits are being taken back.
    resuming: Option<CallId>,
    now: Time,
}

impl Recorder {
    pub(super) fn new(history: History, queue: Queue, records: records::Queue) -> Self {
        let configuration = history.configuration();
        Self {
            history,
            queue,
            records,
            enabled: configuration.history.enabled,
            legend: Arc::new(Legend::default().updated(&configuration)),
            narrator: Narrator::new(&configuration.exchange),
            open: None,
            sequence: 0,
            last_call: 0,
            resuming: None,
            now: Time::ZERO,
        }
    }

    fn input(&mut self, input: &Input) {
        match input {
            Input::Mtp(MtpIndication::Transfer(msu)) => {
                self.add(Entry::Message(Message::of(Way::Received, msu)));
            }
            Input::Mtp(MtpIndication::Pause(far)) => self.add(Entry::Reach(far.get(), false)),
            Input::Mtp(MtpIndication::Resume(far)) => self.add(Entry::Reach(far.get(), true)),
            Input::Span(span, up) => self.add(Entry::Span(span.0, *up)),
            other => {
                if let Some(event) = self.narrator.input(other) {
                    self.event(&event);
                }
            }
        }
    }

    fn output(&mut self, output: &Output) {
        match output {
            Output::Send(msu) => self.add(Entry::Message(Message::of(Way::Sent, msu))),
            Output::Step(call, step) => self.step(*call, step),
            Output::Listing(listing) => self.add(Entry::Step(listing.call.0, format::Step::Listed)),
            Output::Record(record) if record.released_at.is_some() => {
                self.add(Entry::Step(record.id.0, format::Step::Ended));
            }
            other => {
                if let Some(event) = self.narrator.output(other) {
                    self.event(&event);
                }
            }
        }
    }

    fn step(&mut self, call: CallId, step: &Step) {
        match step {
            Step::Resumed => self.resuming = Some(call),
            Step::Took(circuit) if self.resuming == Some(call) => {
                self.narrator.join_circuit_late(circuit);
            }
            _ => {}
        }
        let origin = || self.records.origins().get(&call).map_or(0, |run| run.as_millisecond());
        if let Some(step) = format::Step::of(step, origin) {
            self.add(Entry::Step(call.0, step));
        }
        self.last_call = self.last_call.max(call.0);
    }

    /// What concerns no one circuit is in no call's ladder.
    fn event(&mut self, event: &Event) {
        let Some((route, cic)) = event.route.as_deref().zip(event.cic) else { return };
        let (place, way) = (Place { route, cic: cic.get() }, event.way.into());
        match &event.what {
            What::R2(text) => self.add(Entry::R2(place, way, text)),
            What::Note(text) => self.add(Entry::Note(place, way, text)),
            _ => {}
        }
    }

    fn add(&mut self, entry: Entry<'_>) {
        if !self.enabled {
            return;
        }
        let (since, block) = self.open.get_or_insert_with(|| {
            let mut octets = Vec::new();
            let clock = (self.now - Time::ZERO).as_micros() as u64;
            let time_of_day = enlace_runtime::timestamp(self.now).as_microsecond();
            format::append(&mut octets, &Head { sequence: self.sequence, clock, time_of_day });
            let (legend, calls_before) = (self.legend.clone(), self.last_call);
            (
                Time::ZERO + Duration::from_micros(clock),
                Block { octets, events: 0, legend, calls_before },
            )
        });
        let offset = u32::try_from((self.now - *since).as_micros()).unwrap_or(u32::MAX);
        format::append(&mut block.octets, &(offset, entry));
        block.events += 1;
        if block.octets.len() >= BLOCK {
            self.hand_over();
        }
    }

    fn hand_over(&mut self) {
        let Some((_, block)) = self.open.take() else { return };
        self.sequence += 1;
        let events = block.events;
        if !self.queue.offer(block) {
            self.history.count_dropped(events);
            self.history.state().overflowed = Some(Instant::now());
        }
    }

    fn reconfigure(&mut self) {
        self.hand_over();
        let configuration = self.history.configuration();
        self.narrator.reconfigure(&configuration.exchange);
        let legend = self.legend.updated(&configuration);
        if legend != *self.legend {
            self.legend = Arc::new(legend);
        }
        // The time in which nothing was kept is a gap like any other.
        self.sequence += u64::from(!self.enabled);
        self.enabled = configuration.history.enabled;
    }
}

impl Observer for Recorder {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        self.now = now;
        match observation {
            Observation::Input(input) => self.input(input),
            Observation::Output(output) => self.output(output),
            _ => {}
        }
    }

    fn flush(&mut self, now: Time) -> bool {
        self.now = now;
        if self.history.0.reconfigured.swap(false, Ordering::Acquire) {
            self.reconfigure();
        }
        if self.open.as_ref().is_some_and(|&(since, _)| now - since >= AGE) {
            self.hand_over();
        }
        true
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // A start that failed has nothing to close, and a panic is no orderly stop.
        if (self.sequence > 0 || self.open.is_some()) && !std::thread::panicking() {
            self.add(Entry::Closed);
        }
        self.hand_over();
    }
}

//! Simulated far exchanges for the demo, tests and benchmarks.
//!
//! A [`Neighbour`] is an exchange with one trunk route and scripted subscribers. It speaks through
//! the gateway's own circuit machines, so it shows that calls work, not that they conform.

pub mod control_point;
mod office;
mod script;
mod subscriber;

use std::collections::VecDeque;

use enlace_common::{Cause, Cic, Digit, Digits, Time, TimerQueue};
use enlace_exchange::{CircuitName, Exchange, Input, Machine, Output, Sink, Slot};
use enlace_mappings::{CallEvent, Detector, Heard, Sound};
use office::Lines;
pub use office::Plan;
pub use script::{Cue, Dial, Script};
use subscriber::Subscriber;
pub use subscriber::{Outcome, Role};

/// How many outcomes are kept for [`Neighbour::take_outcomes`]; the oldest go first.
const OUTCOMES_KEPT: usize = 65_536;

#[derive(Debug, Clone)]
pub struct Neighbour {
    exchange: Exchange,
    lines: Lines,
    /// Callers' lines, then called lines.
    subscribers: Vec<Option<Subscriber>>,
    idle_callers: Vec<usize>,
    /// By prefix; the last match wins.
    scripts: Vec<(Digits, Script)>,
    timers: TimerQueue,
    /// What the exchange has put out and has yet to be dispatched.
    pending: VecDeque<Output>,
    outcomes: VecDeque<Outcome>,
    gives_records: bool,
}

/// What has become of the speech path between two slots.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Path {
    Made,
    Broken,
}

struct Queue<'a>(&'a mut VecDeque<Output>);

impl Sink for Queue<'_> {
    fn push(&mut self, output: Output) {
        self.0.push_back(output);
    }
}

impl Neighbour {
    /// A neighbour whose every number is unallocated until [`Neighbour::when_called`] says otherwise.
    pub fn new(plan: Plan) -> Self {
        let lines = Lines::new(&plan.trunk);
        let mut exchange = Exchange::new(lines.config(plan));
        for span in lines.spans() {
            exchange.handle(Time::ZERO, Input::Span(span, true), &mut Vec::new());
        }
        Self {
            exchange,
            subscribers: vec![None; 2 * lines.count],
            idle_callers: (0..lines.count).rev().collect(),
            lines,
            scripts: vec![(Digits::EMPTY, Script::new().refuse(Cause::UNALLOCATED_NUMBER))],
            timers: TimerQueue::default(),
            pending: VecDeque::new(),
            outcomes: VecDeque::new(),
            gives_records: false,
        }
    }

    /// Sets what the subscribers whose numbers have this prefix do when called. Of the prefixes
    /// that match, the one set last wins.
    pub fn when_called(&mut self, prefix: Digits, script: Script) {
        self.scripts.retain(|(other, _)| *other != prefix);
        self.scripts.push((prefix, script));
    }

    /// Has it output its exchange's records, which it otherwise drops.
    pub fn give_records(&mut self) {
        self.gives_records = true;
    }

    /// Starts a call; `false` if there are as many callers as circuits already.
    pub fn dial(&mut self, now: Time, dial: Dial, sink: &mut dyn Sink) -> bool {
        let Some(line) = self.idle_callers.pop() else { return false };
        let mut caller =
            Subscriber::new(Role::Caller, &dial.setup, dial.identity, dial.script, now);
        caller.outcome.reaches = dial.reaches;
        self.subscribers[line] = Some(caller);
        self.send(line, CallEvent::Setup(Box::new(dial.setup)), now);
        self.dispatch(now, sink);
        self.run(line, now, sink);
        self.dispatch(now, sink);
        true
    }

    /// The calls that have ended since the last time.
    pub fn take_outcomes(&mut self) -> impl Iterator<Item = Outcome> {
        self.outcomes.drain(..)
    }

    /// The calls in progress.
    pub fn calls(&self) -> impl Iterator<Item = &Outcome> {
        self.subscribers.iter().flatten().map(|subscriber| &subscriber.outcome)
    }

    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    /// Works on the exchange, as its engineer would.
    pub fn operate<R>(
        &mut self,
        now: Time,
        sink: &mut dyn Sink,
        work: impl FnOnce(&mut Exchange, &mut dyn Sink) -> R,
    ) -> R {
        let result = work(&mut self.exchange, &mut Queue(&mut self.pending));
        self.dispatch(now, sink);
        result
    }

    fn send(&mut self, line: usize, event: CallEvent, now: Time) {
        let route = if line < self.lines.count { &self.lines.callers } else { &self.lines.called };
        let name = CircuitName {
            route: route.clone(),
            cic: Cic::masked((line % self.lines.count) as u16),
        };
        self.exchange.handle(now, Input::Terminal(name, event), &mut Queue(&mut self.pending));
    }

    /// Empties `pending`: what concerns a subscriber's line goes to that subscriber, and the rest
    /// goes to `sink`.
    fn dispatch(&mut self, now: Time, sink: &mut dyn Sink) {
        let mut stirred = Vec::new();
        loop {
            match self.pending.pop_front() {
                Some(Output::Terminal(name, event)) => {
                    let line = name.cic.index()
                        + if name.route == self.lines.called { self.lines.count } else { 0 };
                    self.receive(line, event, now, sink);
                    stirred.push(line);
                }
                Some(Output::Connect(one, other)) => self.connect(one, other, Path::Made, sink),
                Some(Output::Disconnect(one, other)) => {
                    self.connect(one, other, Path::Broken, sink)
                }
                Some(Output::Record(_)) if !self.gives_records => {}
                Some(output) => sink.push(output),
                // Scripts act only once the exchange's outputs are in, so none acts on old news.
                None => match stirred.pop() {
                    Some(line) => self.run(line, now, sink),
                    None => return,
                },
            }
        }
    }

    fn receive(&mut self, line: usize, event: CallEvent, now: Time, sink: &mut dyn Sink) {
        if let CallEvent::Setup(setup) = &event {
            let script =
                self.scripts.iter().rfind(|(prefix, _)| setup.called.digits.starts_with(prefix));
            let script = script.map(|(_, script)| script.clone()).unwrap_or_default();
            self.subscribers[line] = Some(Subscriber::new(Role::Called, setup, None, script, now));
        } else if let Some(reply) =
            self.subscribers[line].as_mut().and_then(|subscriber| subscriber.receive(event, now))
        {
            self.send(line, reply, now);
        }
        self.settle(line, sink);
    }

    /// Takes the steps of a line's script that are due.
    fn run(&mut self, line: usize, now: Time, sink: &mut dyn Sink) {
        while let Some(event) =
            self.subscribers[line].as_mut().and_then(|subscriber| subscriber.act(now))
        {
            self.settle(line, sink);
            self.send(line, event, now);
        }
        self.settle(line, sink);
    }

    /// Brings a line's audio and timer up to date, and frees it if its call is over.
    fn settle(&mut self, line: usize, sink: &mut dyn Sink) {
        let Some(subscriber) = &mut self.subscribers[line] else { return };
        let over = subscriber.outcome.cause.is_some();
        if over {
            fall_silent(subscriber, sink);
        } else {
            set_speaking(subscriber, subscriber.outcome.answered.is_some(), sink);
            sound_key(subscriber, subscriber.key, sink);
        }
        self.timers.set(line, subscriber.deadline.filter(|_| !over));
        if let Some(subscriber) = self.subscribers[line].take_if(|_| over) {
            self.idle_callers.extend((line < self.lines.count).then_some(line));
            if self.outcomes.len() == OUTCOMES_KEPT {
                self.outcomes.pop_front();
            }
            self.outcomes.push_back(subscriber.outcome);
        }
    }

    fn connect(&mut self, one: Slot, other: Slot, path: Path, sink: &mut dyn Sink) {
        let ends = [(one, other), (other, one)];
        let Some((line, trunk)) =
            ends.into_iter().find_map(|(end, trunk)| Some((self.lines.at(end)?, trunk)))
        else {
            return;
        };
        if let Some(subscriber) = &mut self.subscribers[line] {
            fall_silent(subscriber, sink);
            subscriber.slot = (path == Path::Made).then_some(trunk);
            self.settle(line, sink);
        }
    }

    fn hear(&mut self, slot: Slot, mark: Option<u16>) {
        if let Some(Subscriber { outcome, .. }) =
            self.subscribers.iter_mut().flatten().find(|other| other.slot == Some(slot))
        {
            let far_end = if outcome.role == Role::Caller { Role::Called } else { Role::Caller };
            match mark {
                Some(mark) if mark == outcome.mark(far_end) => outcome.heard_far_end = true,
                Some(_) => outcome.heard_stranger = true,
                None => outcome.audio_breaks += 1,
            }
        }
    }
}

/// Starts or stops a subscriber's test audio, and its listening for the far end's.
fn set_speaking(subscriber: &mut Subscriber, speaking: bool, sink: &mut dyn Sink) {
    if let Some(slot) = subscriber.slot
        && std::mem::replace(&mut subscriber.speaking, speaking) != speaking
    {
        let mark = subscriber.outcome.mark(subscriber.outcome.role);
        sink.push(Output::Play(slot, speaking.then_some(Sound::Pattern(mark))));
        sink.push(Output::Listen(slot, speaking.then_some(Detector::Pattern)));
    }
}

fn fall_silent(subscriber: &mut Subscriber, sink: &mut dyn Sink) {
    set_speaking(subscriber, false, sink);
    sound_key(subscriber, None, sink);
}

/// Sounds a key in place of a subscriber's test audio, or with `None` stops sounding it.
fn sound_key(subscriber: &mut Subscriber, key: Option<Digit>, sink: &mut dyn Sink) {
    if let Some(slot) = subscriber.slot
        && std::mem::replace(&mut subscriber.sounding, key) != key
    {
        let mark = subscriber.outcome.mark(subscriber.outcome.role);
        let speech = subscriber.speaking.then_some(Sound::Pattern(mark));
        sink.push(Output::Play(slot, key.map(Sound::Dtmf).or(speech)));
    }
}

impl Machine for Neighbour {
    fn handle(&mut self, now: Time, input: Input, sink: &mut dyn Sink) {
        match input {
            Input::Heard(slot, Heard::Pattern(mark)) => self.hear(slot, mark),
            input => self.operate(now, sink, |exchange, sink| exchange.handle(now, input, sink)),
        }
    }

    fn expire(&mut self, now: Time, sink: &mut dyn Sink) {
        self.operate(now, sink, |exchange, sink| exchange.expire(now, sink));
        while let Some(line) = self.timers.pop(now) {
            self.run(line, now, sink);
            self.dispatch(now, sink);
        }
    }

    fn deadline(&self) -> Option<Time> {
        [self.exchange.deadline(), self.timers.deadline()].into_iter().flatten().min()
    }
}

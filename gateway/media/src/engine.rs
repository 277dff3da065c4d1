//! The clocked thread.
//!
//! On each wake it reads all that the lines have brought, then sends one block for every 4 ms that
//! has passed. So a late wake delays the streams but takes nothing from them.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{
        atomic::Ordering::Relaxed,
        mpsc::{Receiver, Sender, TryRecvError},
    },
    thread,
    time::{Duration, Instant},
};

use enlace_common::SpanId;
use enlace_hardware::{g704::Block, priority, satop::Socket};

use crate::{
    Command, MediaSwitch, clock,
    queues::{Action, Addition, CardWatcher, Outbox, Request, Standstill},
    snapshot::Snapshot,
    span::{Context, Span},
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::spans::engine";

/// The most time that a late thread makes up by sending blocks in a burst.
const MAX_BACKLOG: Duration = Duration::from_secs(1);
/// The most time that one wake counts toward an alarm. Whatever kept this thread from running may
/// have stopped the far end too.
const MAX_ELAPSED: Duration = Duration::from_millis(20);

pub(crate) struct Engine {
    inbox: Receiver<Request>,
    requests: VecDeque<Request>,
    spans: BTreeMap<SpanId, Box<Span>>,
    cx: Context,
    /// When the next block is due, on the monotonic clock.
    due: Duration,
    /// Who waits for the spans to stand still, which they do at the end of this wake.
    freezing: Option<Sender<Standstill>>,
    frozen: bool,
    card_watcher: Option<CardWatcher>,
}

impl Engine {
    pub(crate) fn new(inbox: Receiver<Request>, outbox: Outbox) -> Self {
        let now = clock::reading(Instant::now());
        let cx = Context {
            now,
            elapsed: Duration::ZERO,
            switch: MediaSwitch::default(),
            outbox,
            channels: BTreeMap::new(),
            cards_changed: false,
            buffer: vec![0; Socket::BUFFER],
        };
        Self {
            inbox,
            requests: VecDeque::new(),
            spans: BTreeMap::new(),
            cx,
            due: now,
            freezing: None,
            frozen: false,
            card_watcher: None,
        }
    }

    /// Runs until the handle is dropped.
    pub(crate) fn run(mut self) {
        if let Err(error) = priority::raise() {
            tracing::debug!(target: LOG_TARGET, "the spans are served at ordinary priority: {error}");
        }
        loop {
            if self.frozen || self.spans.is_empty() {
                let Ok(request) = self.inbox.recv() else { return };
                self.requests.push_back(request);
            }
            let now = clock::reading(Instant::now());
            if self.spans.is_empty() {
                self.due = now;
            }
            if !self.frozen {
                thread::sleep(self.due.saturating_sub(now));
            }
            if !self.wake(Instant::now()) {
                return;
            }
        }
    }

    /// Does what is due by `now`; `false` once the handle is gone.
    pub(crate) fn wake(&mut self, now: Instant) -> bool {
        let now = clock::reading(now);
        let connected = self.fetch();
        if self.frozen {
            self.stand_still();
        }
        if !self.frozen {
            self.serve(now);
        }
        if let Some(waiting) = self.freezing.take() {
            self.frozen = true;
            // This fails only when the handle is gone, and then the thread is about to stop.
            let _ = waiting.send(self.standstill());
        }
        if let Some(watcher) = &mut self.card_watcher
            && std::mem::take(&mut self.cx.cards_changed)
        {
            watcher(self.spans.values().flat_map(|span| span.channels()).collect());
        }
        connected
    }

    fn serve(&mut self, now: Duration) {
        self.cx.elapsed = now.saturating_sub(self.cx.now).min(MAX_ELAPSED);
        self.cx.now = now;
        self.spans.values_mut().for_each(|span| span.receive(&mut self.cx));
        self.due = self.due.max(now.saturating_sub(MAX_BACKLOG));
        while self.due <= now {
            self.due += Block::DURATION;
            // Each command goes in the block of its own time, so a pulse keeps its length.
            let is_due =
                |request: &mut Request| clock::reading(request.at) < self.due || self.due > now;
            let due: Vec<_> = std::iter::from_fn(|| self.requests.pop_front_if(is_due)).collect();
            due.into_iter().for_each(|request| self.carry_out(request));
            self.spans.values_mut().for_each(|span| span.tick(&mut self.cx));
        }
        self.spans.values_mut().for_each(|span| span.finish(&mut self.cx));
    }

    /// While frozen, requests wait for a thaw, or for another freeze that is to include them.
    fn stand_still(&mut self) {
        let is_thaw = |request: &Request| matches!(request.action, Action::Thaw);
        if self.spans.is_empty() && self.requests.iter().any(is_thaw) {
            // Spans that were added meanwhile must start within a block, or they would lose it.
            self.frozen = false;
            return;
        }
        let ends_wait =
            |request: &Request| matches!(request.action, Action::Freeze(_) | Action::Thaw);
        let count = self.requests.iter().rposition(ends_wait).map_or(0, |last| last + 1);
        let due: Vec<_> = self.requests.drain(..count).collect();
        due.into_iter().for_each(|request| self.carry_out(request));
    }

    fn standstill(&mut self) -> Standstill {
        let spans = self.spans.values().map(|span| span.save(&mut self.cx)).collect();
        let descriptors = self.spans.values().flat_map(|span| span.descriptors()).collect();
        Standstill { snapshot: Snapshot { due: self.due, spans }, descriptors }
    }

    /// Starts spans in the block that is about to be sent, after those that they have missed.
    fn add(&mut self, Addition { spans, commands, due }: Addition) {
        let now = self.cx.now;
        let due = due.map(|due| due.clamp(now.saturating_sub(MAX_BACKLOG), now + Block::DURATION));
        if let Some(due) = due.filter(|_| self.spans.is_empty()) {
            // With no other span to keep time for, the thread takes up its predecessor's beat.
            self.due = due + Block::DURATION;
        }
        let behind =
            due.map_or(Duration::ZERO, |due| self.due.saturating_sub(due + Block::DURATION));
        let ids: Vec<_> = spans.iter().map(Span::id).collect();
        for span in spans {
            span.attach(&mut self.cx);
            self.spans.insert(span.id(), Box::new(span));
        }
        commands.into_iter().for_each(|command| self.obey(command));
        self.each(&ids, Span::start);
        if due.is_some() {
            self.each(&ids, Span::receive);
        }
        for _ in 0..behind.div_duration_f32(Block::DURATION).round() as u32 {
            self.each(&ids, Span::tick);
        }
    }

    fn each(&mut self, ids: &[SpanId], act: fn(&mut Span, &mut Context)) {
        for id in ids {
            if let Some(span) = self.spans.get_mut(id) {
                act(span, &mut self.cx);
            }
        }
    }

    fn fetch(&mut self) -> bool {
        loop {
            match self.inbox.try_recv() {
                Ok(request) => self.requests.push_back(request),
                Err(error) => return error == TryRecvError::Empty,
            }
        }
    }

    fn carry_out(&mut self, request: Request) {
        self.cx.outbox.serial = request.serial;
        match request.action {
            Action::Add(addition) => self.add(addition),
            Action::Remove(id, _closed) => {
                let removed = self.spans.remove(&id);
                self.cx.cards_changed |= removed.is_some_and(|span| !span.channels().is_empty());
                self.cx.switch.remove_span(id);
                self.cx.channels.retain(|slot, _| slot.span != id);
            }
            Action::Replan(id, replan) => {
                if let Some(span) = self.spans.get_mut(&id) {
                    span.replan(*replan, &mut self.cx);
                }
            }
            Action::Mark(id, dscp) => {
                if let Some(span) = self.spans.get_mut(&id) {
                    span.mark(dscp);
                }
            }
            Action::Command(command) => {
                self.cx.outbox.lengths.commands.fetch_sub(1, Relaxed);
                self.obey(command);
            }
            Action::Recordings(recordings) => self.cx.switch.set_recordings(recordings),
            Action::Overrun(id) => {
                if let Some(span) = self.spans.get_mut(&id) {
                    span.overrun(&mut self.cx);
                }
            }
            Action::Freeze(waiting) => self.freezing = Some(waiting),
            Action::Thaw => {
                if std::mem::take(&mut self.frozen) {
                    self.spans.values_mut().for_each(|span| span.thaw(&mut self.cx));
                    // The successor may have told the same keeper of other channels.
                    self.cx.cards_changed = true;
                }
            }
            Action::Acknowledge(sender) => drop(sender),
            Action::WatchCards(watcher) => {
                (self.card_watcher, self.cx.cards_changed) = (Some(watcher), true);
            }
        }
    }

    fn obey(&mut self, command: Command) {
        let Some(span) = self.spans.get_mut(&command.slot().span) else { return };
        match command {
            Command::Line(slot, abcd) => span.set_abcd(slot.timeslot, abcd),
            Command::Send(slot, unit) => span.send(slot.timeslot, unit),
            Command::Play(slot, sound) => self.cx.switch.play(slot, sound),
            Command::Listen(slot, detector) => self.cx.switch.listen(slot, detector),
            Command::Connect(a, b) => self.cx.switch.connect(a, b),
            Command::Disconnect(a, b) => self.cx.switch.disconnect(a, b),
        }
    }
}

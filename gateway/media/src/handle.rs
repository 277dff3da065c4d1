//! The signalling task's end of the spans.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    sync::{Arc, PoisonError, atomic::Ordering::Relaxed, mpsc},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use enlace_common::{Slot, SpanId};
use enlace_hardware::{Dscp, g704::SLOTS};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::{
    CardChannels, Command, Driver, Event, Frozen, Opening, Recordings, SlotPlan, SlotUse,
    SpanCounters, SpanError, SpanSettings,
    engine::Engine,
    opening::Inheritance,
    queues::{Action, Addition, LIMIT, Lengths, Outbox, Request, Shared, Standstill},
    span::{Replan, Span},
};

/// How long [`Spans::add`] waits at most for a removed span to give up its port or channels.
const CLOSING: Duration = Duration::from_secs(1);
/// How often a channel is tried in that time, while whoever keeps it has yet to let go.
const RETRY: Duration = Duration::from_millis(5);

/// All the spans of a process. Dropping it closes them.
///
/// No method waits for the line. Commands and events each queue up to a limit; past it they are
/// dropped, and the span concerned goes down with [`super::SpanAlarm::Overrun`] for a second, so that its
/// circuits start afresh rather than stay out of step.
#[derive(Debug)]
pub struct Spans {
    requests: mpsc::Sender<Request>,
    events: UnboundedReceiver<(u64, Event)>,
    lengths: Arc<Lengths>,
    serial: u64,
    spans: BTreeMap<SpanId, Entry>,
    /// The DSCP of each span. An entry outlasts its span, so that one which is opened again keeps
    /// it.
    marks: BTreeMap<SpanId, Dscp>,
    /// Disconnects when the last span removed is closed.
    closing: Option<mpsc::Receiver<()>>,
    /// When slots of a card were last given up.
    released_at: Option<Instant>,
    /// Declared after `requests`: dropping that stops the thread, and dropping this waits for it.
    _thread: Option<Joined>,
}

#[derive(Debug)]
struct Entry {
    shared: Arc<Shared>,
    slots: SlotPlan,
    on_card: bool,
    /// The serials of the span's addition and of each slot's last `Listen`: older events are stale.
    added: u64,
    listening: [u64; SLOTS],
}

impl Entry {
    /// Whether the command's slot has a use that it applies to.
    fn takes(&self, command: &Command) -> bool {
        match (command, self.slots.get(command.slot().timeslot)) {
            (Command::Send(..), usage) => usage == Some(SlotUse::Hdlc),
            (Command::Line(..), usage) => usage == Some(SlotUse::Cas),
            (_, usage) => matches!(usage, Some(SlotUse::Speech | SlotUse::Cas)),
        }
    }

    /// Counts a unit as waiting for its link; `false` if too much is.
    fn reserve(&self, command: &Command) -> bool {
        let Command::Send(slot, unit) = command else { return true };
        self.shared.reserve(slot.timeslot, unit)
    }
}

#[derive(Debug)]
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

impl Spans {
    /// Starts with no span. Needs no tokio runtime.
    pub fn start() -> io::Result<Self> {
        let (spans, engine) = Self::with_engine();
        let thread = thread::Builder::new().name("spans".into()).spawn(move || engine.run())?;
        Ok(Self { _thread: Some(Joined(Some(thread))), ..spans })
    }

    pub(crate) fn with_engine() -> (Self, Engine) {
        let (requests, inbox) = mpsc::channel();
        let (sender, events) = unbounded_channel();
        let lengths = Arc::<Lengths>::default();
        let outbox = Outbox { events: sender, lengths: lengths.clone(), serial: 0, overrun: false };
        let (spans, marks) = Default::default();
        let handle = Self {
            requests,
            events,
            lengths,
            serial: 0,
            spans,
            marks,
            closing: None,
            released_at: None,
            _thread: None,
        };
        (handle, Engine::new(inbox, outbox))
    }

    /// Opens a span while the others run, in place of any with this `id`.
    ///
    /// Right after a removal it takes some milliseconds, as it may need what that span held.
    pub fn add(&mut self, id: SpanId, settings: &SpanSettings) -> Result<(), SpanError> {
        self.add_with(id, settings, Opening::default())
    }

    /// As [`Self::add`], from an opening. It can connect only to spans that are there already.
    pub fn add_with(
        &mut self,
        id: SpanId,
        settings: &SpanSettings,
        opening: Opening,
    ) -> Result<(), SpanError> {
        self.add_all([(id, settings)], opening)
    }

    /// Opens spans that start in the same block, from one opening for them all. If one fails none
    /// is added, and a process that handed them over can still thaw.
    pub fn add_all<'a>(
        &mut self,
        spans: impl IntoIterator<Item = (SpanId, &'a SpanSettings)>,
        Opening { mut commands, snapshot, descriptors }: Opening,
    ) -> Result<(), SpanError> {
        let all: BTreeMap<_, _> = spans.into_iter().collect();
        all.keys().for_each(|&id| self.remove(id));
        self.closing.take().map(|closed| closed.recv_timeout(CLOSING));
        let mut inheritance = Inheritance::sort(&snapshot, descriptors);
        let (mut spans, mut entries) = (Vec::new(), Vec::new());
        for (id, settings) in all {
            let shared = Arc::<Shared>::default();
            let open = || Span::open(id, settings, shared.clone(), &mut inheritance);
            let mut span = once_released(self.released_at, settings, open)?;
            if let Some(&dscp) = self.marks.get(&id) {
                span.mark(dscp);
            }
            spans.push(span);
            let on_card = matches!(settings.driver, Driver::Dahdi { .. });
            let (slots, added) = (settings.slots, self.serial + 1);
            entries.push((id, Entry { shared, slots, on_card, added, listening: [0; SLOTS] }));
        }
        self.spans.extend(entries);
        commands.retain(|command| {
            let entry = self.spans.get(&command.slot().span);
            entry.is_some_and(|entry| entry.takes(command) && entry.reserve(command))
        });
        self.request(Action::Add(Addition { spans, commands, due: inheritance.due }));
        Ok(())
    }

    /// Stops every span between two blocks, once all commands so far are carried out, for another
    /// process to go on with. It waits for the next block. Events from before can still be taken.
    ///
    /// Later commands wait for [`Self::thaw`], or for another `freeze`, whose result includes them.
    /// Dropping frozen spans does nothing to the lines.
    pub fn freeze(&mut self) -> io::Result<Frozen> {
        self.make_room()?;
        let standstill = self.request_freeze().recv();
        let standstill = standstill.map_err(|_| io::Error::other("the spans' thread has died"))?;
        standstill.duplicate().inspect_err(|_| self.thaw())
    }

    /// Carries on after [`Self::freeze`], and makes up the blocks that were missed.
    pub fn thaw(&mut self) {
        self.request(Action::Thaw);
    }

    /// Waits until spans that were just added or thawed have started, which takes a block at most.
    /// The state that each has inherited can then be had from [`Self::try_event`].
    pub fn await_start(&mut self) {
        let (sender, acknowledged) = mpsc::channel();
        self.request(Action::Acknowledge(sender));
        acknowledged.recv().unwrap_or_default();
    }

    pub(crate) fn request_freeze(&mut self) -> mpsc::Receiver<Standstill> {
        let (sender, standstill) = mpsc::channel();
        self.request(Action::Freeze(sender));
        standstill
    }

    /// Has the kernel enlarge the table of descriptors while speech still flows, since in a process
    /// with threads that takes many milliseconds.
    fn make_room(&self) -> io::Result<()> {
        let count = |entry: &Entry| if entry.on_card { entry.slots.iter().count() } else { 1 };
        let any = File::open("/dev/null")?;
        let copies = (0..self.spans.values().map(count).sum::<usize>()).map(|_| any.try_clone());
        copies.collect::<io::Result<Vec<_>>>().map(drop)
    }

    /// Tells `watcher` of all the cards' channels, now and whenever they change, but not when the
    /// spans are dropped. It runs on the spans' thread, so it must not wait; and whoever it gives
    /// them to must soon let go of those that are missing from the next call.
    pub fn watch_cards(&mut self, watcher: impl FnMut(CardChannels) + Send + 'static) {
        self.request(Action::WatchCards(Box::new(watcher)));
    }

    /// Adds slots to a running span and takes others away, and leaves the rest undisturbed. The
    /// driver must be the same, and no slot may change its use.
    pub fn replan(&mut self, id: SpanId, settings: &SpanSettings) -> Result<(), SpanError> {
        let Some(entry) = self.spans.get_mut(&id) else { return Ok(()) };
        let prepare = || Replan::prepare(id, entry.slots, settings);
        let replan = once_released(self.released_at, settings, prepare)?;
        if entry.on_card && entry.slots.iter().any(|(it, _)| settings.slots.get(it).is_none()) {
            self.released_at = Some(Instant::now());
        }
        entry.slots = settings.slots;
        self.request(Action::Replan(id, Box::new(replan)));
        Ok(())
    }

    /// Closes a span and breaks its connections. No further event of it is given.
    pub fn remove(&mut self, id: SpanId) {
        if let Some(entry) = self.spans.remove(&id) {
            self.released_at = entry.on_card.then(Instant::now).or(self.released_at);
            let (closed, closing) = mpsc::channel();
            self.request(Action::Remove(id, closed));
            self.closing = Some(closing);
        }
    }

    /// Marks the packets of a software span, now or once it is added, in place of [`Dscp::EF`].
    /// Its calls are not disturbed.
    pub fn mark(&mut self, id: SpanId, dscp: Dscp) {
        self.marks.insert(id, dscp);
        self.request(Action::Mark(id, dscp));
    }

    pub fn set_recordings(&mut self, recordings: Recordings) {
        self.request(Action::Recordings(recordings));
    }

    pub fn command(&mut self, command: Command) {
        let Slot { span, timeslot } = command.slot();
        let Some(entry) = self.spans.get_mut(&span).filter(|entry| entry.takes(&command)) else {
            return;
        };
        if let Command::Listen(..) = command {
            entry.listening[timeslot.index()] = self.serial + 1;
        }
        let has_room =
            self.lengths.commands.load(Relaxed) < LIMIT && !entry.shared.overrun.load(Relaxed);
        if has_room && entry.reserve(&command) {
            self.lengths.commands.fetch_add(1, Relaxed);
            self.request(Action::Command(command));
        } else if !entry.shared.overrun.swap(true, Relaxed) {
            self.request(Action::Overrun(span));
        }
    }

    /// Waits for the next event. Cancel-safe.
    ///
    /// # Panics
    ///
    /// If the thread has died. No span could work again, and only a restart of the process mends that.
    pub async fn event(&mut self) -> Event {
        while let Some((serial, event)) = self.events.recv().await {
            if self.is_current(serial, &event) {
                return event;
            }
        }
        panic!("the thread that serves the spans has died");
    }

    /// The next event, if one is waiting.
    pub fn try_event(&mut self) -> Option<Event> {
        loop {
            let (serial, event) = self.events.try_recv().ok()?;
            if self.is_current(serial, &event) {
                return Some(event);
            }
        }
    }

    /// A span's counters, as they stood at most 100 ms ago.
    pub fn counters(&self, id: SpanId) -> Option<SpanCounters> {
        let counters = &self.spans.get(&id)?.shared.counters;
        Some(*counters.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn request(&mut self, action: Action) {
        self.serial += 1;
        // If the thread has died, `event` says so.
        let _ = self.requests.send(Request { serial: self.serial, at: Instant::now(), action });
    }

    /// Takes an event off the queue's count, and tells whether it still applies. It does not if its
    /// span, or the receiver that heard it, has been replaced since.
    fn is_current(&self, serial: u64, event: &Event) -> bool {
        self.lengths.events.fetch_sub(1, Relaxed);
        let span = match *event {
            Event::State(span, _) => span,
            Event::Line(slot, _)
            | Event::Heard(slot, _)
            | Event::Frame(slot, _)
            | Event::Units { slot, .. } => slot.span,
        };
        self.spans.get(&span).is_some_and(|entry| match event {
            Event::Heard(slot, _) => {
                serial >= entry.added.max(entry.listening[slot.timeslot.index()])
            }
            Event::State(..) | Event::Line(..) | Event::Frame(..) | Event::Units { .. } => {
                serial >= entry.added
            }
        })
    }
}

/// Opens channels, and tries again while one is busy that may only just have been given up.
fn once_released<T>(
    released_at: Option<Instant>,
    settings: &SpanSettings,
    mut open: impl FnMut() -> io::Result<T>,
) -> Result<T, SpanError> {
    loop {
        let is_recent = released_at.is_some_and(|at| at.elapsed() < CLOSING);
        match open() {
            Err(error) if is_recent && error.kind() == io::ErrorKind::ResourceBusy => {
                thread::sleep(RETRY)
            }
            opened => {
                return opened
                    .map_err(|problem| SpanError { span: settings.name.clone(), problem });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_busy_channel_is_awaited_only_just_after_a_release() {
        let driver = Driver::Dahdi { number: 1 };
        let settings = SpanSettings { name: "card".into(), driver, slots: SlotPlan::default() };
        let opens = |released_at, kind: io::ErrorKind| {
            let mut failure = Some(kind);
            let open = || failure.take().map_or(Ok(()), |kind| Err(kind.into()));
            once_released(released_at, &settings, open).is_ok()
        };
        let (recent, old) = (Instant::now() + 60 * CLOSING, Instant::now() - CLOSING);
        assert!(opens(Some(recent), io::ErrorKind::ResourceBusy));
        assert!(!opens(Some(recent), io::ErrorKind::Other));
        assert!(!opens(Some(old), io::ErrorKind::ResourceBusy));
        assert!(!opens(None, io::ErrorKind::ResourceBusy));
    }
}

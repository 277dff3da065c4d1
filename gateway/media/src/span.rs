//! One running span: its driver, and all that does not depend on the driver.

use std::{
    collections::BTreeMap,
    io,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use bytes::Bytes;
use enlace_common::{Abcd, Slot, SpanId, Timeslot};
use enlace_hardware::{
    Dscp,
    dahdi::{ChannelNumber, KeptChannels},
    g704::{BLOCKING, SLOTS},
    saved,
};

use crate::{
    CardChannels, Driver, Event, MediaSwitch, SlotPlan, SlotUse, SpanAlarm, SpanCounters,
    SpanSettings, SpanState,
    cas::CasFilter,
    dahdi::{Card, DahdiLine},
    link::Link,
    opening::Inheritance,
    queues::{Descriptor, Outbox, Shared},
    satop::SatopLine,
    snapshot::{self, SavedLine, SavedSpan},
    supervision::Supervisor,
};

const OVERRUN_HOLD: Duration = Duration::from_secs(1);
const PUBLISH: Duration = Duration::from_millis(100);

/// The state of the spans' thread that every span works on.
pub(crate) struct Context {
    /// The monotonic clock, and the time since the last wake as far as that counts toward alarms.
    pub(crate) now: Duration,
    pub(crate) elapsed: Duration,
    pub(crate) switch: MediaSwitch,
    pub(crate) outbox: Outbox,
    /// The slots that are on cards, for connections in the kernel.
    pub(crate) channels: BTreeMap<Slot, ChannelNumber>,
    /// Channels of a card have been opened or closed in this wake.
    pub(crate) cards_changed: bool,
    pub(crate) buffer: Vec<u8>,
}

/// What carries a span: a card, or UDP packets.
pub(crate) trait Line: Send {
    /// Enters the span in the switch.
    fn attach(&self, id: SpanId, cx: &mut Context);

    /// Passes on all that has arrived, and gives the line's present defect.
    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> Option<SpanAlarm>;

    /// Called for each 4 ms of the internal clock.
    fn tick(&mut self, slots: &mut Slots, cx: &mut Context);

    /// Called at the end of each wake, however many ticks it had.
    fn finish(&mut self, _slots: &mut Slots, _cx: &mut Context) {}

    fn set_abcd(&mut self, timeslot: Timeslot, abcd: Abcd);

    /// Gives a class of service to the packets of a line that has any.
    fn mark(&mut self, _dscp: Dscp) {}

    /// Takes another plan, while `slots` still follows the old one.
    fn replan(&mut self, replan: Replan, slots: &Slots, cx: &mut Context);

    /// The counters that only the driver knows.
    fn counters(&self) -> SpanCounters;

    fn save(&self, slots: &Slots) -> SavedLine;

    /// Goes on from where another process stopped; `false` if that was another line.
    fn restore(&mut self, saved: SavedLine, slots: &Slots) -> bool;

    /// Called once, when the commands of the opening are in force. Only from here on may the line
    /// disturb what another process has left.
    fn start(&mut self, _cx: &mut Context) {}

    /// Undoes whatever a successor that failed has done to the descriptors.
    fn thaw(&mut self, cx: &mut Context);

    fn socket(&self) -> Option<Descriptor> {
        None
    }

    fn channels(&self) -> CardChannels {
        Vec::new()
    }
}

/// The slots of a span by their use, in ascending order.
#[derive(Default)]
pub(crate) struct Slots {
    /// The speech slots, with or without CAS.
    pub(crate) speech: Vec<Slot>,
    pub(crate) links: Vec<Link>,
    cas: Vec<(Slot, CasFilter)>,
}

impl Slots {
    /// Changes the slots to those of `plan`. A slot that keeps its use keeps its state.
    fn follow(&mut self, span: SpanId, plan: SlotPlan, shared: &Arc<Shared>) {
        let mut old = std::mem::take(self);
        for (timeslot, usage) in plan.iter() {
            let slot = Slot { span, timeslot };
            if usage == SlotUse::Hdlc {
                let kept = old.links.extract_if(.., |link| link.slot == slot).next();
                self.links.push(kept.unwrap_or_else(|| Link::new(slot, shared.clone())));
                continue;
            }
            self.speech.push(slot);
            if usage == SlotUse::Cas {
                let kept = old.cas.extract_if(.., |(other, _)| *other == slot).next();
                self.cas.push(kept.unwrap_or((slot, CasFilter::default())));
            }
        }
    }

    pub(crate) fn has_cas(&self, timeslot: Timeslot) -> bool {
        self.cas.iter().any(|(slot, _)| slot.timeslot == timeslot)
    }

    /// Takes the ABCD bits, by time slot, after `elapsed` more of the line; `None` in a defect.
    pub(crate) fn sample_cas(&mut self, abcd: Option<&[u8; SLOTS]>, elapsed: Duration) {
        for (slot, filter) in &mut self.cas {
            filter.sample(abcd.map(|abcd| abcd[slot.timeslot.index()]), elapsed);
        }
    }
}

/// Whether nothing at all is received under this alarm.
pub(crate) fn is_dead(alarm: Option<SpanAlarm>) -> bool {
    use SpanAlarm::{Ais, DeviceLost, LossOfFrame, LossOfSignal};
    matches!(alarm, Some(DeviceLost | LossOfSignal | Ais | LossOfFrame))
}

fn check(settings: &SpanSettings) -> io::Result<()> {
    if settings.slots.has_cas() && settings.slots.get(Timeslot::CAS).is_some() {
        let problem = "slot 16 carries the line signalling of R2, so it can have no other use";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
    }
    Ok(())
}

/// A new plan for a running span.
pub(crate) struct Replan {
    pub(crate) plan: SlotPlan,
    /// On a card, the channels of the added slots. They are opened beforehand, as that may fail.
    pub(crate) added: Option<Card>,
}

impl Replan {
    pub(crate) fn prepare(id: SpanId, old: SlotPlan, settings: &SpanSettings) -> io::Result<Self> {
        check(settings)?;
        let added: SlotPlan =
            settings.slots.iter().filter(|&(timeslot, _)| old.get(timeslot).is_none()).collect();
        let added = match settings.driver {
            Driver::Dahdi { number } if added != SlotPlan::default() => {
                Some(Card::open(id, number, added, &mut KeptChannels::default())?)
            }
            _ => None,
        };
        Ok(Self { plan: settings.slots, added })
    }
}

pub(crate) struct Span {
    id: SpanId,
    name: String,
    line: Box<dyn Line>,
    slots: Slots,
    supervisor: Supervisor,
    shared: Arc<Shared>,
    overrun_until: Duration,
    published_at: Duration,
    alarms: u64,
    /// Inherited speech, until the connections that it belongs to are made again.
    speech: Vec<(u8, saved::ElasticStore)>,
}

impl Span {
    pub(crate) fn open(
        id: SpanId,
        settings: &SpanSettings,
        shared: Arc<Shared>,
        inheritance: &mut Inheritance,
    ) -> io::Result<Self> {
        check(settings)?;
        let line: Box<dyn Line> = match &settings.driver {
            Driver::Satop(satop) => Box::new(SatopLine::open(satop, settings, inheritance)?),
            &Driver::Dahdi { number } => {
                Box::new(DahdiLine::open(id, number, settings, &mut inheritance.channels)?)
            }
        };
        let mut slots = Slots::default();
        slots.follow(id, settings.slots, &shared);
        let mut span = Self {
            id,
            name: settings.name.clone(),
            line,
            slots,
            supervisor: Supervisor::default(),
            shared,
            overrun_until: Duration::ZERO,
            published_at: Duration::ZERO,
            alarms: 0,
            speech: Vec::new(),
        };
        if let Some(saved) = inheritance.span(&settings.name) {
            span.restore(saved);
        }
        Ok(span)
    }

    pub(crate) fn save(&self, cx: &mut Context) -> SavedSpan {
        let Slots { speech, links, cas } = &self.slots;
        let waiting = |&slot: &Slot| Some((slot.timeslot.get(), cx.switch.store(slot)?.save()));
        SavedSpan {
            name: self.name.clone(),
            line: self.line.save(&self.slots),
            supervisor: self.supervisor.save(),
            overrun_until: self.overrun_until,
            filters: cas.iter().map(|(slot, it)| (slot.timeslot.get(), it.save())).collect(),
            links: links.iter().map(|link| (link.slot.timeslot.get(), link.save())).collect(),
            speech: speech.iter().filter_map(waiting).collect(),
        }
    }

    /// As in a change of plan, a slot that keeps its use keeps its state.
    fn restore(&mut self, mut saved: SavedSpan) {
        if !self.line.restore(saved.line, &self.slots) {
            return;
        }
        self.supervisor = Supervisor::resume(&saved.supervisor);
        (self.overrun_until, self.speech) = (saved.overrun_until, saved.speech);
        for (slot, filter) in &mut self.slots.cas {
            if let Some(saved) = snapshot::take(&mut saved.filters, slot.timeslot) {
                *filter = CasFilter::resume(saved);
            }
        }
        for link in &mut self.slots.links {
            if let Some(saved) = snapshot::take(&mut saved.links, link.slot.timeslot) {
                link.restore(saved);
            }
        }
    }

    /// Called once the commands of the opening are in force. Reports a state that was inherited.
    pub(crate) fn start(&mut self, cx: &mut Context) {
        let mut speech = std::mem::take(&mut self.speech);
        for &slot in &self.slots.speech {
            if let Some(saved) = snapshot::take(&mut speech, slot.timeslot)
                && let Some(store) = cx.switch.store(slot)
            {
                store.restore(saved);
            }
        }
        self.line.start(cx);
        if let Some(state) = self.supervisor.state() {
            cx.outbox.send(Event::State(self.id, state));
        }
        if self.supervisor.is_up() {
            for (slot, filter) in &self.slots.cas {
                cx.outbox.send(Event::Line(*slot, filter.reported()));
            }
        }
    }

    pub(crate) fn thaw(&mut self, cx: &mut Context) {
        self.line.thaw(cx);
    }

    pub(crate) fn channels(&self) -> CardChannels {
        self.line.channels()
    }

    pub(crate) fn descriptors(&self) -> impl Iterator<Item = Descriptor> {
        self.channels().into_iter().map(|channel| channel as Descriptor).chain(self.line.socket())
    }

    pub(crate) fn id(&self) -> SpanId {
        self.id
    }

    pub(crate) fn attach(&self, cx: &mut Context) {
        self.line.attach(self.id, cx);
    }

    pub(crate) fn replan(&mut self, replan: Replan, cx: &mut Context) {
        let plan = replan.plan;
        for &slot in self.slots.speech.iter().filter(|slot| plan.get(slot.timeslot).is_none()) {
            cx.switch.clear(slot);
            self.line.set_abcd(slot.timeslot, Abcd::masked(BLOCKING));
        }
        for (timeslot, _) in plan.iter().filter(|&(_, usage)| usage == SlotUse::Cas) {
            let slot = Slot { span: self.id, timeslot };
            // Only changes are reported, so what a new filter starts from must be known.
            if !self.slots.speech.contains(&slot) {
                cx.outbox.send(Event::Line(slot, Abcd::masked(BLOCKING)));
            }
        }
        self.line.replan(replan, &self.slots, cx);
        self.slots.follow(self.id, plan, &self.shared);
    }

    pub(crate) fn set_abcd(&mut self, timeslot: Timeslot, abcd: Abcd) {
        self.line.set_abcd(timeslot, abcd);
    }

    pub(crate) fn mark(&mut self, dscp: Dscp) {
        self.line.mark(dscp);
    }

    pub(crate) fn send(&mut self, timeslot: Timeslot, unit: Bytes) {
        if let Some(link) = self.slots.links.iter_mut().find(|link| link.slot.timeslot == timeslot)
        {
            link.push(unit);
        }
    }

    pub(crate) fn tick(&mut self, cx: &mut Context) {
        self.line.tick(&mut self.slots, cx);
    }

    pub(crate) fn finish(&mut self, cx: &mut Context) {
        self.line.finish(&mut self.slots, cx);
    }

    pub(crate) fn receive(&mut self, cx: &mut Context) {
        let defect = self.line.receive(&mut self.slots, cx);
        self.slots.links.iter_mut().for_each(|link| link.poll(cx.now, &mut cx.outbox));
        let overrun = (cx.now < self.overrun_until).then_some(SpanAlarm::Overrun);
        self.supervise(overrun.or(defect), cx);
        if std::mem::take(&mut cx.outbox.overrun) || (overrun.is_some() && cx.outbox.is_congested())
        {
            self.overrun(cx);
        }
        if cx.now >= self.published_at + PUBLISH {
            self.publish(cx);
        }
    }

    fn supervise(&mut self, condition: Option<SpanAlarm>, cx: &mut Context) {
        let was_up = self.supervisor.is_up();
        let change = self.supervisor.observe(condition, cx.elapsed);
        if let Some(state) = change {
            self.alarms += u64::from(was_up);
            cx.outbox.send(Event::State(self.id, state));
        }
        if self.supervisor.is_up() && condition.is_none() {
            for (slot, filter) in &mut self.slots.cas {
                let restarted = (change == Some(SpanState::Up)).then(|| filter.restart());
                if let Some(abcd) = restarted.or_else(|| filter.poll(cx.now)) {
                    cx.outbox.send(Event::Line(*slot, abcd));
                }
            }
        }
    }

    /// After a lost command or event nobody knows what the slots are doing, so they are made idle.
    pub(crate) fn overrun(&mut self, cx: &mut Context) {
        cx.switch.clear_span(self.id);
        for (slot, _) in &self.slots.cas {
            self.line.set_abcd(slot.timeslot, Abcd::masked(BLOCKING));
        }
        self.overrun_until = cx.now + OVERRUN_HOLD;
        self.shared.overrun.store(false, Relaxed);
    }

    fn publish(&mut self, cx: &Context) {
        let Ok(mut counters) = self.shared.counters.try_lock() else { return };
        self.published_at = cx.now;
        let of_line = self.line.counters();
        *counters = SpanCounters {
            slips: cx.switch.slips(self.id) + of_line.clock_slips,
            hdlc_frames: self.slots.links.iter().map(|link| link.total_good).sum(),
            hdlc_errors: self.slots.links.iter().map(|link| link.total_errored).sum(),
            alarms: self.alarms,
            ..of_line
        };
    }
}

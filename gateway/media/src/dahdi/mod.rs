//! The driver of a span on a card.
//!
//! The card has its own clock and the kernel buffers half a second each way, so each wake only
//! empties and refills what is in use. A call between two cards costs nothing here.

mod link;
mod speech;

use std::{io, time::Duration};

use enlace_common::{Abcd, Slot, SpanId, Timeslot};
use enlace_hardware::{
    dahdi::{self, Counts, KeptChannels, Signalling},
    g704::{BLOCKING, Block, SLOTS},
};

use self::{link::LinkChannel, speech::SpeechChannel};
use super::{
    CardChannels, SlotPlan, SlotUse, SpanAlarm, SpanCounters, SpanSettings,
    cas::CasPacer,
    snapshot::{self, SavedCard, SavedLine},
    span::{Context, Line, Replan, Slots, is_dead},
    switch::JoinedBy,
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::spans::dahdi";

/// Speech from a card comes a block at a time, and at any moment between two wakes.
const JITTER: Duration = Duration::from_millis(28);
const RETRY: Duration = Duration::from_secs(1);
/// How often a card brings its counts up to date.
const COUNTING: Duration = Duration::from_secs(1);

pub(super) struct DahdiLine {
    id: SpanId,
    name: String,
    number: u16,
    plan: SlotPlan,
    /// The open card, or when to try it again.
    card: Result<Card, Duration>,
    /// The reason last logged for the card being closed, so that it is not logged again.
    trouble: String,
    /// The line bits that wait to be sent, by time slot.
    abcd: [CasPacer; SLOTS],
    counts: Counts,
}

pub(super) struct Card {
    span: dahdi::Span,
    /// The channels of the speech slots, in the order of [`Slots`].
    speech: Vec<SpeechChannel>,
    links: Vec<LinkChannel>,
    received: [u8; SLOTS],
    alarm: Option<SpanAlarm>,
    /// The card's own counts when they were last read, and when that was.
    counted: Counts,
    counted_at: Duration,
    /// The channel that was audited last, counting those of speech first.
    audited: usize,
    /// The slots whose channels another process opened, until they are taken over.
    kept: Vec<(Timeslot, Buffers)>,
}

/// What the kernel's buffers hold for a channel that another process opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Buffers {
    /// What that process was in the middle of when it handed over.
    Flowing,
    Stale,
}

impl From<SlotUse> for Signalling {
    fn from(usage: SlotUse) -> Self {
        match usage {
            SlotUse::Speech => Self::Clear,
            SlotUse::Cas => Self::Cas,
            SlotUse::Hdlc => Self::Hdlc,
        }
    }
}

impl DahdiLine {
    pub(super) fn open(
        id: SpanId,
        number: u16,
        settings: &SpanSettings,
        kept: &mut KeptChannels,
    ) -> io::Result<Self> {
        let (name, plan) = (settings.name.clone(), settings.slots);
        let card = Ok(Card::open(id, number, plan, kept)?);
        Ok(Self {
            id,
            name,
            number,
            plan,
            card,
            trouble: String::new(),
            abcd: Default::default(),
            counts: Counts::default(),
        })
    }

    /// Closes everything, which also lets the card's driver be unloaded.
    fn lose(&mut self, error: &io::Error, cx: &mut Context) {
        if std::mem::replace(&mut self.trouble, error.to_string()) != self.trouble {
            tracing::warn!(target: LOG_TARGET, span = %self.name, "the card is tried again each second: {error}");
        }
        cx.cards_changed |= self.card.is_ok();
        self.card = Err(cx.now + RETRY);
        cx.channels.retain(|slot, _| slot.span != self.id);
    }

    fn register(&self, cx: &mut Context) {
        let speech = self.card.iter().flat_map(|card| &card.speech);
        cx.channels.extend(speech.map(|speech| (speech.slot, speech.channel.number())));
    }
}

impl Line for DahdiLine {
    fn attach(&self, id: SpanId, cx: &mut Context) {
        cx.switch.insert(id, JITTER, JoinedBy::Kernel);
        cx.cards_changed = true;
        self.register(cx);
    }

    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> Option<SpanAlarm> {
        if matches!(self.card, Err(retry) if cx.now >= retry) {
            match Card::open(self.id, self.number, self.plan, &mut KeptChannels::default()) {
                Ok(card) => {
                    (self.card, self.trouble) = (Ok(card), String::new());
                    cx.cards_changed = true;
                }
                Err(error) => self.lose(&error, cx),
            }
            self.register(cx);
        }
        if let Ok(card) = &mut self.card {
            match card.receive(slots, cx).and_then(|()| card.count(&mut self.counts, cx.now)) {
                Ok(()) => return card.alarm,
                Err(error) => self.lose(&error, cx),
            }
        }
        slots.links.iter_mut().for_each(|link| link.starve(cx.elapsed));
        Some(SpanAlarm::DeviceLost)
    }

    fn tick(&mut self, _slots: &mut Slots, _cx: &mut Context) {
        self.abcd.iter_mut().for_each(|pacer| pacer.pass(Block::DURATION));
        self.card.iter_mut().flat_map(|card| &mut card.links).for_each(LinkChannel::tick);
    }

    fn finish(&mut self, slots: &mut Slots, cx: &mut Context) {
        let Ok(card) = &mut self.card else {
            return slots.links.iter_mut().for_each(|link| drop(link.pop()));
        };
        if let Err(error) = card.transmit(&mut self.abcd, slots, cx) {
            self.lose(&error, cx);
        }
    }

    fn set_abcd(&mut self, timeslot: Timeslot, abcd: Abcd) {
        self.abcd[timeslot.index()].push(abcd.get());
    }

    fn replan(&mut self, Replan { plan, added }: Replan, _slots: &Slots, cx: &mut Context) {
        self.plan = plan;
        cx.cards_changed = true;
        // A card that is lost is opened afresh by the new plan.
        let Ok(card) = &mut self.card else { return };
        if let Some(added) = added {
            for at in added.speech.iter().map(|speech| speech.slot.timeslot.index()) {
                card.received[at] = added.received[at];
            }
            card.speech.extend(added.speech);
            card.links.extend(added.links);
        }
        card.speech.retain(|speech| plan.get(speech.slot.timeslot).is_some());
        card.speech.sort_by_key(|speech| speech.slot);
        card.links.retain(|link| plan.get(link.timeslot).is_some());
        card.links.sort_by_key(|link| link.timeslot);
        cx.channels.retain(|slot, _| slot.span != self.id);
        self.register(cx);
    }

    fn counters(&self) -> SpanCounters {
        SpanCounters {
            framing_errors: self.counts.framing,
            crc4_errors: self.counts.crc4,
            remote_crc4_errors: self.counts.remote_crc4,
            clock_slips: self.counts.slips,
            code_violations: self.counts.code_violations,
            bit_errors: self.counts.bit_errors,
            errored_seconds: self.counts.errored_seconds,
            missed_interrupts: self.counts.missed_interrupts,
            ..SpanCounters::default()
        }
    }

    fn save(&self, slots: &Slots) -> SavedLine {
        let cas = Timeslot::all().filter(|&timeslot| slots.has_cas(timeslot));
        let flowing = self.card.iter().flat_map(|card| {
            let speech = card.speech.iter().filter(|speech| speech.is_switched());
            speech.map(|speech| speech.slot.timeslot).chain(card.links.iter().map(|it| it.timeslot))
        });
        SavedLine::Card(SavedCard {
            number: self.number,
            abcd: cas
                .map(|timeslot| (timeslot.get(), self.abcd[timeslot.index()].save()))
                .collect(),
            flowing: flowing.map(Timeslot::get).collect(),
        })
    }

    fn restore(&mut self, saved: SavedLine, slots: &Slots) -> bool {
        let SavedLine::Card(mut saved) = saved else { return false };
        if saved.number != self.number {
            return false;
        }
        for timeslot in Timeslot::all().filter(|&timeslot| slots.has_cas(timeslot)) {
            if let Some(pacer) = snapshot::take(&mut saved.abcd, timeslot) {
                self.abcd[timeslot.index()] = CasPacer::resume(pacer);
            }
        }
        for (timeslot, buffers) in self.card.iter_mut().flat_map(|card| &mut card.kept) {
            if saved.flowing.contains(&timeslot.get()) {
                *buffers = Buffers::Flowing;
            }
        }
        true
    }

    fn start(&mut self, cx: &mut Context) {
        if let Ok(card) = &mut self.card
            && let Err(error) = card.take_over(cx)
        {
            self.lose(&error, cx);
        }
    }

    fn thaw(&mut self, cx: &mut Context) {
        if let Ok(card) = &mut self.card
            && let Err(error) = card.speech.iter_mut().try_for_each(|speech| speech.reconcile(cx))
        {
            self.lose(&error, cx);
        }
    }

    fn channels(&self) -> CardChannels {
        let Ok(card) = &self.card else { return Vec::new() };
        let speech = card.speech.iter().map(|speech| speech.channel.descriptor());
        speech.chain(card.links.iter().map(|link| link.channel.descriptor())).collect()
    }
}

/// Says which slot failed, and lets a busy channel be known by the error's kind.
fn slot_error(timeslot: Timeslot, error: &dahdi::Error) -> io::Error {
    let is_busy = matches!(error, dahdi::Error::Busy(_));
    let kind = if is_busy { io::ErrorKind::ResourceBusy } else { io::ErrorKind::Other };
    io::Error::new(kind, format!("slot {timeslot}: {error}"))
}

impl Card {
    /// Channels that are among `inherited` are used in place of new ones, and left as they are.
    pub(super) fn open(
        id: SpanId,
        number: u16,
        plan: SlotPlan,
        inherited: &mut KeptChannels,
    ) -> io::Result<Self> {
        let span = dahdi::Span::open_with(number, inherited).map_err(io::Error::other)?;
        let (mut speech, mut links, mut received) = (Vec::new(), Vec::new(), [BLOCKING; SLOTS]);
        let mut kept = Vec::new();
        for (timeslot, usage) in plan.iter() {
            let failed = |error| slot_error(timeslot, &error);
            let found =
                span.kept_channel(timeslot.get(), usage.into(), inherited).map_err(failed)?;
            let is_kept = found.is_some();
            kept.extend(is_kept.then_some((timeslot, Buffers::Stale)));
            let open = || span.channel(timeslot.get(), usage.into());
            let channel = found.map_or_else(open, Ok).map_err(failed)?;
            if usage == SlotUse::Hdlc {
                links.push(LinkChannel::new(timeslot, channel));
                continue;
            }
            let sending = (usage == SlotUse::Cas).then_some(BLOCKING);
            if sending.is_some() {
                if !is_kept {
                    channel.set_abcd(BLOCKING)?;
                }
                received[timeslot.index()] = channel.abcd()?;
            }
            speech.push(SpeechChannel::new(Slot { span: id, timeslot }, channel, sending));
        }
        let (counted, counted_at) = (span.counts()?, Duration::ZERO);
        Ok(Self {
            span,
            speech,
            links,
            received,
            alarm: None,
            counted,
            counted_at,
            audited: 0,
            kept,
        })
    }

    fn take_over(&mut self, cx: &Context) -> io::Result<()> {
        for (timeslot, buffers) in std::mem::take(&mut self.kept) {
            if let Some(speech) = self.speech.iter_mut().find(|it| it.slot.timeslot == timeslot) {
                speech.take_over(buffers, cx)?;
            } else if let Some(link) = self.links.iter().find(|link| link.timeslot == timeslot)
                && buffers == Buffers::Stale
            {
                link.start_afresh()?;
            }
        }
        Ok(())
    }

    fn count(&mut self, total: &mut Counts, now: Duration) -> io::Result<()> {
        if now >= self.counted_at + COUNTING {
            let counts = self.span.counts()?;
            total.add_between(&self.counted, &counts);
            (self.counted, self.counted_at) = (counts, now);
        }
        Ok(())
    }

    /// Undoes what `dahdi_cfg` has done to the open channels. It resets them all together, so one
    /// look in each wake finds it soon, and the rest are then mended at once.
    fn audit(&mut self, cx: &Context) -> io::Result<()> {
        self.audited = (self.audited + 1) % (self.speech.len() + self.links.len()).max(1);
        let Some(speech) = self.speech.get_mut(self.audited) else {
            let link = self.links.get(self.audited - self.speech.len());
            return link.map_or(Ok(()), |link| link.channel.audit().map(drop));
        };
        if speech.audit(&mut self.received, cx)? {
            for speech in &mut self.speech {
                speech.audit(&mut self.received, cx)?;
            }
        }
        Ok(())
    }

    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> io::Result<()> {
        let speech = self.speech.iter().map(|speech| &speech.channel);
        let ready = dahdi::poll(speech.chain(self.links.iter().map(|link| &link.channel)))?;
        let (speech_ready, links_ready) = ready.split_at(self.speech.len());
        for (speech, &ready) in self.speech.iter_mut().zip(speech_ready) {
            speech.receive(ready, &mut self.received, cx)?;
        }
        self.audit(cx)?;
        // The alarms are read after the line bits, so that bits garbled by a defect are never taken
        // before that defect is known.
        let status = self.span.status()?;
        let defect = status.defect.map(SpanAlarm::from);
        let recovering = status.recovering.then(|| self.alarm.unwrap_or(SpanAlarm::LossOfSignal));
        self.alarm = defect.or(status.looped.then_some(SpanAlarm::Loopback)).or(recovering);
        slots.sample_cas(self.alarm.is_none().then_some(&self.received), cx.elapsed);
        for ((channel, link), &ready) in self.links.iter().zip(&mut slots.links).zip(links_ready) {
            channel.receive(ready, is_dead(defect), link, cx)?;
        }
        Ok(())
    }

    fn transmit(
        &mut self,
        abcd: &mut [CasPacer; SLOTS],
        slots: &mut Slots,
        cx: &mut Context,
    ) -> io::Result<()> {
        for speech in &mut self.speech {
            let pacer = &mut abcd[speech.slot.timeslot.index()];
            pacer.poll(cx.now);
            speech.transmit(pacer.current(), cx)?;
        }
        let mut links = self.links.iter_mut().zip(&mut slots.links);
        links.try_for_each(|(channel, link)| channel.transmit(link))
    }
}

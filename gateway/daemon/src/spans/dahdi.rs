//! The driver of a span on a card.
//!
//! The card has its own clock and the kernel buffers half a second each way, so each wake only
//! empties and refills what is in use. A call between two cards costs nothing here.

use std::{io, time::Duration};

use enlace_common::{Abcd, Timeslot};
use enlace_exchange::{Slot, SpanId};
use enlace_hardware::{
    dahdi::{self, Channel, Ready, Signalling},
    g704::{BLOCKING, Block, Errors, SLOTS},
    g711::SILENCE,
    hdlc::MIN_FRAME,
};

use super::{
    Event, SlotPlan, SlotUse, SpanAlarm, SpanCounters, SpanSettings,
    cas::CasPacer,
    link::Link,
    queues::UNIT_OVERHEAD,
    span::{Context, Line, Replan, Slots, is_dead},
    switch::Source,
};

type Audio = [u8; Channel::AUDIO_BLOCK];

/// Speech from a card comes a block at a time, and at any moment between two wakes.
const JITTER: Duration = Duration::from_millis(28);
/// Blocks of silence written ahead of speech from a software span.
const LEAD: usize = 2;
/// How far, in octets, signal units are written ahead of the line.
const LINK_LEAD: usize = 4 * Block::FRAMES;
const RETRY: Duration = Duration::from_secs(1);

pub(super) struct DahdiLine {
    id: SpanId,
    name: String,
    number: u16,
    plan: SlotPlan,
    /// The open card, or when to try it again.
    card: Result<Card, Duration>,
    /// What was last logged as keeping it closed.
    trouble: String,
    /// By time slot.
    abcd: [CasPacer; SLOTS],
    errors: Errors,
}

pub(super) struct Card {
    span: dahdi::Span,
    /// In the order of [`Slots`].
    speech: Vec<SpeechChannel>,
    links: Vec<LinkChannel>,
    received: [u8; SLOTS],
    alarm: Option<SpanAlarm>,
}

struct SpeechChannel {
    slot: Slot,
    channel: Channel,
    /// With CAS, the bits that the kernel was last given.
    sending: Option<u8>,
    source: Source,
    reading: bool,
    /// Part of a sound for which the kernel had no room.
    unwritten: Option<Audio>,
}

struct LinkChannel {
    timeslot: Timeslot,
    channel: Channel,
    /// Octets written that the line has yet to send. DAHDI does not tell, so it is reckoned.
    ahead: usize,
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
    pub(super) fn open(id: SpanId, number: u16, settings: &SpanSettings) -> io::Result<Self> {
        let (name, plan) = (settings.name.clone(), settings.slots);
        let card = Ok(Card::open(id, number, plan)?);
        Ok(Self {
            id,
            name,
            number,
            plan,
            card,
            trouble: String::new(),
            abcd: Default::default(),
            errors: Errors::default(),
        })
    }

    /// Closes everything, which also lets the card's driver be unloaded.
    fn lose(&mut self, error: &io::Error, cx: &mut Context) {
        if std::mem::replace(&mut self.trouble, error.to_string()) != self.trouble {
            tracing::warn!(span = %self.name, "the card is tried again each second: {error}");
        }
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
        cx.switch.insert(id, JITTER, true);
        self.register(cx);
    }

    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> Option<SpanAlarm> {
        if matches!(self.card, Err(retry) if cx.now >= retry) {
            match Card::open(self.id, self.number, self.plan) {
                Ok(card) => (self.card, self.trouble) = (Ok(card), String::new()),
                Err(error) => self.lose(&error, cx),
            }
            self.register(cx);
        }
        if let Ok(card) = &mut self.card {
            match card.receive(slots, cx) {
                Ok(errors) => {
                    self.errors = errors;
                    return card.alarm;
                }
                Err(error) => self.lose(&error, cx),
            }
        }
        slots.links.iter_mut().for_each(|link| link.starve(cx.elapsed));
        Some(SpanAlarm::DeviceLost)
    }

    fn tick(&mut self, _slots: &mut Slots, _cx: &mut Context) {
        self.abcd.iter_mut().for_each(|pacer| pacer.pass(Block::DURATION));
        for link in self.card.iter_mut().flat_map(|card| &mut card.links) {
            link.ahead = link.ahead.saturating_sub(Block::FRAMES);
        }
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
        self.errors.into()
    }
}

impl Card {
    pub(super) fn open(id: SpanId, number: u16, plan: SlotPlan) -> io::Result<Self> {
        let span = dahdi::Span::open(number).map_err(io::Error::other)?;
        let (mut speech, mut links, mut received) = (Vec::new(), Vec::new(), [BLOCKING; SLOTS]);
        for (timeslot, usage) in plan.iter() {
            let channel = span
                .channel(timeslot.get(), usage.into())
                .map_err(|error| io::Error::other(format!("slot {timeslot}: {error}")))?;
            if usage == SlotUse::Hdlc {
                links.push(LinkChannel { timeslot, channel, ahead: 0 });
                continue;
            }
            let sending = (usage == SlotUse::Cas).then_some(BLOCKING);
            if sending.is_some() {
                channel.set_abcd(BLOCKING)?;
                received[timeslot.index()] = channel.abcd()?;
            }
            let (slot, source) = (Slot { span: id, timeslot }, Source::Silence);
            speech.push(SpeechChannel {
                slot,
                channel,
                sending,
                source,
                reading: false,
                unwritten: None,
            });
        }
        Ok(Self { span, speech, links, received, alarm: None })
    }

    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> io::Result<Errors> {
        let speech = self.speech.iter().map(|speech| &speech.channel);
        let ready = dahdi::poll(speech.chain(self.links.iter().map(|link| &link.channel)))?;
        let (speech_ready, links_ready) = ready.split_at(self.speech.len());
        for (speech, &ready) in self.speech.iter_mut().zip(speech_ready) {
            speech.receive(ready, &mut self.received, cx)?;
        }
        // After the bits, so that none is read later than the alarm that would discredit it.
        let status = self.span.status()?;
        let defect = status.defect.map(SpanAlarm::from);
        let recovering = status.recovering.then(|| self.alarm.unwrap_or(SpanAlarm::LossOfSignal));
        self.alarm = defect.or(status.looped.then_some(SpanAlarm::Loopback)).or(recovering);
        slots.sample_cas(self.alarm.is_none().then_some(&self.received), cx.elapsed);
        for ((channel, link), &ready) in self.links.iter().zip(&mut slots.links).zip(links_ready) {
            channel.receive(ready, is_dead(defect), link, cx)?;
        }
        Ok(status.errors)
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

impl SpeechChannel {
    fn receive(
        &mut self,
        ready: Ready,
        abcd: &mut [u8; SLOTS],
        cx: &mut Context,
    ) -> io::Result<()> {
        let slot = self.slot;
        if ready.events {
            self.channel.take_events()?;
            if self.sending.is_some() {
                abcd[slot.timeslot.index()] = self.channel.abcd()?;
            }
        }
        if !(self.reading && ready.input) {
            return Ok(());
        }
        let mut audio: Audio = [0; _];
        while let Some(octets) = self.channel.read(&mut audio)? {
            cx.switch.receive(slot, octets, &mut |heard| cx.outbox.send(Event::Heard(slot, heard)));
            // A block in for a block out keeps switched speech on the card's clock.
            if let Source::Switched(_) = self.source {
                cx.switch.transmit(slot, &mut audio);
                self.channel.write(&audio)?;
            }
        }
        Ok(())
    }

    fn transmit(&mut self, abcd: u8, cx: &mut Context) -> io::Result<()> {
        if let Some(sending) = self.sending.as_mut().filter(|sending| **sending != abcd) {
            *sending = abcd;
            self.channel.set_abcd(abcd)?;
        }
        let source = cx.switch.source(self.slot);
        if source != self.source {
            self.change_source(source, cx)?;
        }
        let reading = cx.switch.wants(self.slot) || matches!(source, Source::Switched(_));
        if !std::mem::replace(&mut self.reading, reading) && reading {
            self.channel.discard_input()?;
        }
        if matches!(source, Source::Sound(_)) { self.top_up(cx) } else { Ok(()) }
    }

    fn change_source(&mut self, source: Source, cx: &Context) -> io::Result<()> {
        self.unwritten = None;
        self.channel.discard_output()?;
        if let Source::Kernel(_) = std::mem::replace(&mut self.source, source) {
            self.channel.monitor(None)?;
        }
        match source {
            // If the other card has just gone, its own span will say so; this one is sound.
            Source::Kernel(from) => drop(self.channel.monitor(cx.channels.get(&from).copied())),
            Source::Switched(_) => {
                for _ in 0..LEAD {
                    self.channel.write(&[SILENCE; Channel::AUDIO_BLOCK])?;
                }
            }
            Source::Silence | Source::Sound(_) => {}
        }
        Ok(())
    }

    /// Fills the kernel's buffers with a sound, since a gap in an MF signal would make it two.
    /// Stopping it discards what is left.
    fn top_up(&mut self, cx: &mut Context) -> io::Result<()> {
        loop {
            let audio = self.unwritten.get_or_insert_with(|| {
                let mut audio: Audio = [0; _];
                cx.switch.transmit(self.slot, &mut audio);
                audio
            });
            if !self.channel.write(audio)? {
                return Ok(());
            }
            self.unwritten = None;
        }
    }
}

impl LinkChannel {
    fn receive(
        &self,
        ready: Ready,
        dead: bool,
        link: &mut Link,
        cx: &mut Context,
    ) -> io::Result<()> {
        if ready.events {
            link.damaged(self.channel.take_events()?);
        }
        let mut buffer = [0; Channel::FRAME_BUFFER];
        while ready.input
            && let Some(unit) = self.channel.read_frame(&mut buffer)?
        {
            match unit.len() {
                MIN_FRAME.. => link.receive(Ok(unit), &mut cx.outbox),
                _ => link.damaged(1),
            }
        }
        if dead {
            link.starve(cx.elapsed);
        } else if self.channel.repeats() {
            link.assume_repeats(cx.elapsed, &mut cx.outbox);
        }
        Ok(())
    }

    fn transmit(&mut self, link: &mut Link) -> io::Result<()> {
        while self.ahead < LINK_LEAD
            && let Some(unit) = link.peek()
            && self.channel.write_frame(unit)?
        {
            self.ahead += unit.len() + UNIT_OVERHEAD;
            link.pop();
        }
        // Where the kernel does not repeat, once in each turn is enough; flags fill the rest.
        if let Some(unit) = link.fill().filter(|_| self.ahead == 0 && !self.channel.repeats()) {
            self.channel.write_frame(unit)?;
        }
        Ok(())
    }
}

//! The driver of a software span.
//!
//! As in a card, framing and signalling follow the received stream at its own pace. Only speech,
//! in the switch, has to cross to another clock.

use std::{
    hash::{BuildHasher, RandomState},
    io,
    net::SocketAddr,
    sync::Arc,
    time::Duration,
};

use enlace_common::{Abcd, SpanId, Timeslot};
use enlace_hardware::{
    Dscp,
    g704::{self, BLOCKING, Block, Defect, Format, Received},
    hdlc,
    satop::{Malformed, Packetizer, Payload, Sequencer, Socket},
};

use crate::{
    Clock, Event, SatopSettings, SlotUse, SpanAlarm, SpanCounters, SpanSettings,
    opening::Inheritance,
    queues::Descriptor,
    snapshot::{SavedLine, SavedSatop},
    span::{Context, Line, Replan, Slots, is_dead},
    switch::Source,
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::spans::satop";

/// No packet for this long is a loss of signal. A shorter silence may be only a late sender.
const SILENCE: Duration = Duration::from_secs(1);

pub(crate) struct SatopLine {
    name: String,
    settings: SatopSettings,
    socket: Socket,
    dscp: Dscp,
    sequencer: Sequencer,
    deframer: g704::Deframer,
    framer: g704::Framer,
    packetizer: Packetizer,
    /// A deframer and a framer for each link, in the order of the links.
    hdlc_in: Vec<hdlc::Deframer>,
    hdlc_out: Vec<hdlc::Framer>,
    silence: Duration,
    /// Blocks received for which none has been sent yet. Sending one for each is how the span
    /// follows the far end's clock.
    owed: usize,
    sent: u64,
    complained: bool,
}

impl SatopLine {
    pub(crate) fn open(
        settings: &SatopSettings,
        span: &SpanSettings,
        inheritance: &mut Inheritance,
    ) -> io::Result<Self> {
        let (sizes, jitters) = (SatopSettings::PACKET_SIZES, SatopSettings::JITTERS);
        if !sizes.contains(&settings.packet_size) || !jitters.contains(&settings.jitter) {
            let problem =
                format!("the packet size must be in {sizes:?} and the jitter in {jitters:?}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
        }
        let format = Format { cas: span.slots.has_cas(), crc4: settings.crc4 };
        let links = span.slots.iter().filter(|&(_, usage)| usage == SlotUse::Hdlc).count();
        let packetizer =
            Packetizer::new(settings.packet_size, RandomState::new().hash_one(0) as u16);
        let (remote, size) = (settings.remote, packetizer.packet_size());
        let socket = match inheritance.socket(settings.local) {
            Some(socket) => Socket::adopt(Arc::new(socket), remote, size)?,
            None => Socket::open(settings.local, remote, size)?,
        };
        Ok(Self {
            name: span.name.clone(),
            settings: settings.clone(),
            socket,
            dscp: Dscp::EF,
            // A late packet must be given up before the jitter buffer has run dry.
            sequencer: Sequencer::new(settings.packet_size, settings.jitter / 2),
            deframer: g704::Deframer::new(format),
            framer: g704::Framer::new(format),
            packetizer,
            hdlc_in: vec![hdlc::Deframer::default(); links],
            hdlc_out: vec![hdlc::Framer::default(); links],
            silence: Duration::ZERO,
            owed: 0,
            sent: 0,
            complained: false,
        })
    }

    fn alarm(&self) -> Option<SpanAlarm> {
        match self.deframer.defect().map(SpanAlarm::from) {
            alarm if self.sequencer.is_congested() && !is_dead(alarm) => {
                Some(SpanAlarm::PacketLoss)
            }
            alarm => alarm,
        }
    }

    /// Reads the waiting packets, and tells of any that was malformed.
    fn read(&mut self, slots: &mut Slots, cx: &mut Context) -> Option<Malformed> {
        let (mut buffer, mut malformed) = (std::mem::take(&mut cx.buffer), None);
        let mut on_block = |received: &Received| {
            self.owed += 1;
            distribute(received, &mut self.hdlc_in, slots, cx);
        };
        let mut on_payload = |payload: Payload<'_>| {
            self.silence = Duration::ZERO;
            match payload {
                Payload::Octets(octets) => self.deframer.push(octets, &mut on_block),
                Payload::Lost(count) => self.deframer.conceal(count, &mut on_block),
            }
        };
        self.socket.receive(&mut buffer, &mut |packet| {
            malformed = self.sequencer.push(packet, &mut on_payload).err().or(malformed);
        });
        cx.buffer = buffer;
        malformed
    }

    fn send_block(&mut self, slots: &mut Slots, cx: &mut Context) {
        let (mut block, mut octets) = (Block::SILENT, [0; Block::FRAMES]);
        for &slot in &slots.speech {
            if !matches!(cx.switch.source(slot), Source::Silence) {
                cx.switch.transmit(slot, &mut octets);
                block.set_slot(slot.timeslot.index(), &octets);
            }
        }
        for (link, framer) in slots.links.iter_mut().zip(&mut self.hdlc_out) {
            while framer.pending() < Block::FRAMES
                && let Some(unit) = link.pop()
            {
                framer.push(&unit);
            }
            framer.fill(&mut octets);
            block.set_slot(link.slot.timeslot.index(), &octets);
        }
        // Bit A takes a congested span out of service at the far end too.
        let congested = self.sequencer.is_congested().then_some(Defect::LossOfSignal);
        let defect = congested.or(self.deframer.defect());
        self.framer.indicate(defect, self.deframer.errors().crc4);
        self.framer.frame(&mut block);
        let packets = self.packetizer.push(block.octets(), self.sequencer.is_losing());
        let fitted = !self.socket.exceeds_mtu();
        self.sent += self.socket.send(packets) as u64;
        if fitted && self.socket.exceeds_mtu() {
            let (size, remote) = (self.settings.packet_size, self.settings.remote);
            tracing::warn!(target: LOG_TARGET, span = %self.name,
                "packets of {size} octets exceed the MTU toward {remote}: lower `packet_size` at both ends"
            );
        }
    }
}

/// Gives each slot its part of a block.
fn distribute(
    received: &Received,
    hdlc: &mut [hdlc::Deframer],
    slots: &mut Slots,
    cx: &mut Context,
) {
    slots.sample_cas(received.defect.is_none().then_some(&received.abcd), Block::DURATION);
    for &slot in &slots.speech {
        if cx.switch.wants(slot) {
            let octets = received.block.slot(slot.timeslot.index());
            cx.switch
                .receive(slot, &octets, &mut |heard| cx.outbox.send(Event::Heard(slot, heard)));
        }
    }
    for (link, deframer) in slots.links.iter_mut().zip(hdlc) {
        let octets = received.block.slot(link.slot.timeslot.index());
        // In pieces, so that octet counting starts and stops near the right octet.
        for octets in octets.chunks(Block::FRAMES / 2) {
            deframer.push(octets, &mut |unit| link.receive(unit, &mut cx.outbox));
            link.count(octets.len());
        }
    }
}

impl Line for SatopLine {
    fn attach(&self, id: SpanId, cx: &mut Context) {
        // A packet's speech arrives all at once, so the buffer must hold a packet beyond the
        // jitter.
        let packet =
            Block::DURATION * (self.settings.packet_size / Block::SILENT.octets().len()) as u32;
        cx.switch.add_span(id, self.settings.jitter + packet);
    }

    fn receive(&mut self, slots: &mut Slots, cx: &mut Context) -> Option<SpanAlarm> {
        self.silence += cx.elapsed;
        if let Some(problem) = self.read(slots, cx)
            && !std::mem::replace(&mut self.complained, true)
        {
            tracing::warn!(target: LOG_TARGET, span = %self.name, "{problem}; more like it are only counted");
        }
        if self.silence >= SILENCE {
            self.sequencer.restart();
            self.deframer.lose_signal();
        }
        if is_dead(self.alarm()) {
            slots.sample_cas(None, cx.elapsed);
            slots.links.iter_mut().for_each(|link| link.starve(cx.elapsed));
        }
        self.alarm()
    }

    fn tick(&mut self, slots: &mut Slots, cx: &mut Context) {
        let owed = std::mem::take(&mut self.owed);
        let follows = self.settings.clock == Clock::Received && self.deframer.is_aligned();
        (0..if follows { owed } else { 1 }).for_each(|_| self.send_block(slots, cx));
    }

    fn set_abcd(&mut self, timeslot: Timeslot, abcd: Abcd) {
        self.framer.set_abcd(timeslot.index(), abcd.get());
    }

    fn mark(&mut self, dscp: Dscp) {
        self.dscp = dscp;
        if let Err(error) = self.socket.mark(dscp) {
            tracing::warn!(target: LOG_TARGET, span = %self.name, "packets cannot be marked {dscp}: {error}");
        }
    }

    fn replan(&mut self, Replan { plan, .. }: Replan, slots: &Slots, _cx: &mut Context) {
        self.framer.set_cas(plan.has_cas());
        self.deframer.set_cas(plan.has_cas());
        let links = plan.iter().filter(|&(_, usage)| usage == SlotUse::Hdlc);
        let codecs = links.map(|(timeslot, _)| {
            let kept = slots.links.iter().position(|link| link.slot.timeslot == timeslot);
            kept.map(|at| (self.hdlc_in[at].clone(), self.hdlc_out[at].clone())).unwrap_or_default()
        });
        (self.hdlc_in, self.hdlc_out) = codecs.unzip();
    }

    fn counters(&self) -> SpanCounters {
        let packets = self.sequencer.counters();
        SpanCounters {
            packets_sent: self.sent,
            packets_received: packets.received,
            packets_lost: packets.lost,
            packets_reordered: packets.reordered,
            packets_discarded: packets.discarded,
            ..self.deframer.errors().into()
        }
    }

    fn save(&self, slots: &Slots) -> SavedLine {
        let SatopSettings { local, remote, packet_size, crc4, .. } = self.settings;
        let hdlc = slots.links.iter().zip(self.hdlc_in.iter().zip(&self.hdlc_out)).map(
            |(link, (deframer, framer))| (link.slot.timeslot.get(), deframer.save(), framer.save()),
        );
        SavedLine::Satop(Box::new(SavedSatop {
            local,
            remote,
            packet_size,
            crc4,
            sequencer: self.sequencer.save(),
            deframer: self.deframer.save(),
            framer: self.framer.save(),
            packetizer: self.packetizer.save(),
            hdlc: hdlc.collect(),
        }))
    }

    fn restore(&mut self, saved: SavedLine, slots: &Slots) -> bool {
        let SavedLine::Satop(saved) = saved else { return false };
        let SatopSettings { local, remote, packet_size, crc4, .. } = self.settings;
        // The scope of an IPv6 address is not saved.
        let ends = |ends: [SocketAddr; 2]| ends.map(|end| (end.ip(), end.port()));
        if ends([saved.local, saved.remote]) != ends([local, remote])
            || (saved.packet_size, saved.crc4) != (packet_size, crc4)
        {
            return false;
        }
        self.sequencer.restore(saved.sequencer);
        self.deframer.restore(saved.deframer);
        self.framer.restore(saved.framer);
        self.packetizer.restore(saved.packetizer);
        for timeslot in Timeslot::all().filter(|&timeslot| !slots.has_cas(timeslot)) {
            self.framer.set_abcd(timeslot.index(), BLOCKING);
        }
        for (number, deframer, framer) in saved.hdlc {
            if let Some(at) = slots.links.iter().position(|it| it.slot.timeslot.get() == number) {
                self.hdlc_in[at].restore(deframer);
                self.hdlc_out[at].restore(framer);
            }
        }
        true
    }

    fn thaw(&mut self, _cx: &mut Context) {
        let size = self.packetizer.packet_size();
        match Socket::adopt(self.socket.descriptor(), self.settings.remote, size) {
            Ok(socket) => self.socket = socket,
            Err(error) => tracing::warn!(target: LOG_TARGET, span = %self.name, "{error}"),
        }
        self.mark(self.dscp);
    }

    fn socket(&self) -> Option<Descriptor> {
        Some(self.socket.descriptor())
    }
}

impl From<g704::Errors> for SpanCounters {
    fn from(errors: g704::Errors) -> Self {
        Self {
            framing_errors: errors.framing,
            crc4_errors: errors.crc4,
            remote_crc4_errors: errors.remote_crc4,
            ..Self::default()
        }
    }
}

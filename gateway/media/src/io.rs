//! What a span is told, and what it reports, whatever its driver.

use std::{fmt, io, net::SocketAddr, time::Duration};

use bytes::Bytes;
use enlace_common::{Abcd, Slot, SpanId, Timeslot};
use enlace_mappings::{Detector, Heard, Sound};

/// One E1, and what its time slots carry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpanSettings {
    /// What the log and errors call the span.
    pub name: String,
    pub driver: Driver,
    pub slots: SlotPlan,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Driver {
    Satop(SatopSettings),
    /// A port of a card, by DAHDI's span number.
    Dahdi {
        number: u16,
    },
}

/// A software span: G.704 frames in UDP packets (RFC 4553).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SatopSettings {
    pub local: SocketAddr,
    /// Packets go here, and are accepted only from here.
    pub remote: SocketAddr,
    /// Octets of the E1 stream in a packet; both ends must agree.
    pub packet_size: usize,
    pub crc4: bool,
    pub clock: Clock,
    /// How much speech is held back to ride out late packets.
    pub jitter: Duration,
}

impl SatopSettings {
    pub const PACKET_SIZES: std::ops::RangeInclusive<usize> = 32..=1440;
    pub const JITTERS: std::ops::RangeInclusive<Duration> =
        Duration::from_millis(4)..=Duration::from_millis(500);

    /// Packets of 1 ms, no CRC-4, the internal clock and 20 ms of jitter buffer.
    pub fn new(local: SocketAddr, remote: SocketAddr) -> Self {
        let jitter = Duration::from_millis(20);
        Self { local, remote, packet_size: 256, crc4: false, clock: Clock::Internal, jitter }
    }
}

/// What paces a software span's transmitter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Clock {
    #[default]
    Internal,
    /// The stream from the far end; the internal clock stands in while there is none.
    Received,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotUse {
    /// Speech whose signalling goes by No. 7.
    Speech,
    /// Speech with ABCD bits in slot 16, which must then have no use of its own.
    Cas,
    /// A signalling link.
    Hdlc,
}

/// The use of each time slot of a span. The default uses none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SlotPlan([Option<SlotUse>; 32]);

impl SlotPlan {
    pub fn set(&mut self, timeslot: Timeslot, usage: SlotUse) {
        self.0[timeslot.index()] = Some(usage);
    }

    pub fn get(&self, timeslot: Timeslot) -> Option<SlotUse> {
        self.0[timeslot.index()]
    }

    /// The slots in use, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (Timeslot, SlotUse)> + use<> {
        let plan = *self;
        Timeslot::all().filter_map(move |timeslot| Some((timeslot, plan.get(timeslot)?)))
    }

    /// Whether each slot that both plans use has the same use in both.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.iter().all(|(timeslot, usage)| other.get(timeslot).is_none_or(|its| its == usage))
    }

    pub fn has_cas(&self) -> bool {
        self.0.contains(&Some(SlotUse::Cas))
    }
}

impl FromIterator<(Timeslot, SlotUse)> for SlotPlan {
    fn from_iter<I: IntoIterator<Item = (Timeslot, SlotUse)>>(slots: I) -> Self {
        let mut plan = Self::default();
        slots.into_iter().for_each(|(timeslot, usage)| plan.set(timeslot, usage));
        plan
    }
}

/// An order for a time slot. One for a slot that is absent or has another use is ignored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Command {
    /// Send these line signalling bits. A CAS slot sends blocking (1101) until told otherwise.
    Line(Slot, Abcd),
    /// Start a sound, which overrides any connection, or with `None` stop it. A slot with neither
    /// sends A-law silence.
    Play(Slot, Option<Sound>),
    /// Attach a receiver, or with `None` detach it. Nothing more is reported of the one before.
    Listen(Slot, Option<Detector>),
    /// Pass speech both ways, in place of any connection that either slot had.
    Connect(Slot, Slot),
    Disconnect(Slot, Slot),
    /// Send a signal unit, without flags or FCS. The sender keeps to the pace of the line.
    ///
    /// A FISU or LSSU is repeated until the next unit comes, so MTP2 sends one only when it
    /// changes, and one after the last MSU of a burst. Until the first unit, flags are sent.
    Send(Slot, Bytes),
}

impl Command {
    /// The slot, or the first of the two.
    pub fn slot(&self) -> Slot {
        match *self {
            Self::Line(slot, _)
            | Self::Play(slot, _)
            | Self::Listen(slot, _)
            | Self::Connect(slot, _)
            | Self::Disconnect(slot, _)
            | Self::Send(slot, _) => slot,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// A span's state: first within 2 s of [`crate::Spans::add`], and then at each change. A
    /// span that goes on from a snapshot reports at once the state that it had.
    State(SpanId, SpanState),
    /// The bits received on a CAS slot changed. None is reported while the line is faulty, and
    /// each `State(_, Up)` is followed at once by the current bits of every CAS slot.
    Line(Slot, Abcd),
    Heard(Slot, Heard),
    /// A signal unit with a good FCS, which is left off. Repeats of a FISU or LSSU are filtered,
    /// but one that keeps arriving is reported again about every 100 ms, so that an MTP2 that has
    /// changed state meanwhile still sees it. Units flow whatever the span's state.
    Frame(Slot, Bytes),
    /// For the error-rate monitors: the units received since the last such event, about every
    /// 100 ms. `good` includes repeats and the units given as `Frame`. In octet counting mode, and
    /// while the line is dead, each 16 octets add one to `errored` (Q.703 §10.2.5).
    Units {
        slot: Slot,
        good: u32,
        errored: u32,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpanState {
    Up,
    Down(SpanAlarm),
}

/// Why a span carries no traffic, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SpanAlarm {
    /// A command or an event was lost to a full queue, so the span's circuits must start afresh.
    Overrun,
    /// The card has gone, or its span is not running.
    DeviceLost,
    LossOfSignal,
    Ais,
    LossOfFrame,
    LossOfMultiframe,
    RemoteAlarm,
    RemoteMultiframeAlarm,
    /// The card is looped back for maintenance.
    Loopback,
    /// The network under a software span is severely congested (RFC 4553 §8).
    PacketLoss,
}

impl SpanAlarm {
    /// A stable name for logs and alarm lists.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overrun => "overrun",
            Self::DeviceLost => "device-lost",
            Self::LossOfSignal => "loss-of-signal",
            Self::Ais => "ais",
            Self::LossOfFrame => "loss-of-frame",
            Self::LossOfMultiframe => "loss-of-multiframe",
            Self::RemoteAlarm => "remote-alarm",
            Self::RemoteMultiframeAlarm => "remote-multiframe-alarm",
            Self::Loopback => "loopback",
            Self::PacketLoss => "packet-loss",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let all = [
            Self::Overrun,
            Self::DeviceLost,
            Self::LossOfSignal,
            Self::Ais,
            Self::LossOfFrame,
            Self::LossOfMultiframe,
            Self::RemoteAlarm,
            Self::RemoteMultiframeAlarm,
            Self::Loopback,
            Self::PacketLoss,
        ];
        all.into_iter().find(|alarm| alarm.name() == name)
    }
}

impl fmt::Display for SpanState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Up => "up",
            Self::Down(alarm) => alarm.name(),
        })
    }
}

/// Totals since a span was added. Those of packets stay zero on a card.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct SpanCounters {
    pub packets_sent: u64,
    pub packets_received: u64,
    pub packets_lost: u64,
    /// Out of order, but in time to be used.
    pub packets_reordered: u64,
    /// Late, repeated or malformed.
    pub packets_discarded: u64,
    /// Gaps or cuts in the speech that this span received, counted in each connected slot, and
    /// `clock_slips`.
    pub slips: u64,
    pub framing_errors: u64,
    pub crc4_errors: u64,
    /// Errored blocks that the far end reports with its E bits.
    pub remote_crc4_errors: u64,
    pub hdlc_frames: u64,
    pub hdlc_errors: u64,
    /// How many times the span went down.
    pub alarms: u64,
    /// Frames that a card repeated or dropped because the far end's clock differs from its own.
    pub clock_slips: u64,
    /// Violations of HDB3, the line code of a card.
    pub code_violations: u64,
    /// Errors in a card's test pattern.
    pub bit_errors: u64,
    /// Seconds with an error, as a card counts them.
    pub errored_seconds: u64,
    /// Interrupts missed by the whole card that the span is on.
    pub missed_interrupts: u64,
}

impl SpanCounters {
    /// Each counter that is not a card's alone, under a stable name.
    pub fn named(&self) -> [(&'static str, u64); 12] {
        [
            ("packets_sent", self.packets_sent),
            ("packets_received", self.packets_received),
            ("packets_lost", self.packets_lost),
            ("packets_reordered", self.packets_reordered),
            ("packets_discarded", self.packets_discarded),
            ("slips", self.slips),
            ("framing_errors", self.framing_errors),
            ("crc4_errors", self.crc4_errors),
            ("remote_crc4_errors", self.remote_crc4_errors),
            ("hdlc_frames", self.hdlc_frames),
            ("hdlc_errors", self.hdlc_errors),
            ("alarms", self.alarms),
        ]
    }
}

/// Why a span could not be opened. The text names the slot, if one is at fault, and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("span `{span}`: {problem}")]
pub struct SpanError {
    pub span: String,
    pub problem: io::Error,
}

//! A signalling link with basic error correction (Q.703).
//!
//! The line below repeats the last fill-in or status unit written, and may drop a received unit
//! that equals the one before. So [`Link`] writes a unit only when it has something new to say,
//! and where a procedure depends on a repeat, it takes silence to mean one.

mod alignment;
mod buffers;
mod monitor;
mod reception;
mod snapshot;
mod transmission;

use std::{collections::VecDeque, time::Duration};

pub(crate) use buffers::Precedence;
use bytes::Bytes;
use enlace_common::{Time, Timers};

pub(crate) use self::snapshot::SavedTerminal;
use self::{buffers::Buffers, monitor::Monitor, reception::Reception};
use crate::{Sequence, SignalUnit, Status};

/// The timers of §12.3, for 64 kbit/s.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    /// Alignment ready.
    pub t1: Duration,
    /// Not aligned.
    pub t2: Duration,
    /// Aligned.
    pub t3: Duration,
    /// Normal proving.
    pub t4n: Duration,
    /// Emergency proving.
    pub t4e: Duration,
    /// Between SIBs.
    pub t5: Duration,
    /// Remote congestion.
    pub t6: Duration,
    /// Excessive delay of acknowledgement.
    pub t7: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        let ms = Duration::from_millis;
        Self {
            t1: ms(45_000),
            t2: ms(10_000),
            t3: ms(1_500),
            t4n: ms(8_200),
            t4e: ms(500),
            t5: ms(100),
            t6: ms(5_000),
            t7: ms(1_500),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timer {
    T1,
    T2,
    T3,
    T4,
    T5,
    T6,
    T7,
    /// Nothing new has come, so the far end is still sending the same unit.
    Repeat,
    /// The line has been down for as long as the error monitor bears.
    LineLost,
}

/// The states of link state control and of initial alignment (figures 8 and 9).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    OutOfService,
    NotAligned,
    Aligned,
    Proving,
    AlignedReady,
    AlignedNotReady,
    InService,
    ProcessorOutage,
}

/// Why a link left service, or did not reach it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    #[error("the far end does not finish proving (T1)")]
    NotReady,
    #[error("the far end does not start alignment (T2)")]
    NotAligned,
    #[error("the far end does not start proving (T3)")]
    NotProving,
    #[error("too many errors during proving")]
    ProvingFailed,
    #[error("the far end sent {0}")]
    Received(Status),
    #[error("too many signal units in error")]
    ErrorRate,
    #[error("the line is down")]
    LineLost,
    #[error("the far end acknowledges messages that were not sent")]
    AbnormalBsn,
    #[error("the far end retransmits unasked")]
    AbnormalFib,
    #[error("the far end stays congested (T6)")]
    RemoteCongestion,
    #[error("the far end does not acknowledge (T7)")]
    AcknowledgementDelay,
}

/// What level 3 is told.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    InService,
    OutOfService(Failure),
    RemoteOutage,
    RemoteRecovered,
    /// A message, from the service information octet on.
    Message(Bytes),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    pub sent: u64,
    pub received: u64,
    pub retransmitted: u64,
    pub negative_acknowledgements: u64,
    pub errored_units: u64,
    pub failures: u64,
}

/// One end of a signalling link.
#[derive(Debug)]
pub struct Link {
    settings: Settings,
    /// Never one of the two outage states: [`Self::state`] derives those from the flags.
    state: State,
    local_outage: bool,
    remote_outage: bool,
    emergency: bool,
    proving: alignment::Proving,
    monitor: Monitor,
    reception: Reception,
    buffers: Buffers,
    line: transmission::Line,
    /// The fill-in or status unit that the far end is repeating.
    standing: Option<SignalUnit>,
    timers: Timers<Timer>,
    events: VecDeque<Event>,
    counters: Counters,
}

impl Link {
    /// A link just powered on, which sends SIOS.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            state: State::OutOfService,
            local_outage: false,
            remote_outage: false,
            emergency: false,
            proving: Default::default(),
            monitor: Monitor::default(),
            reception: Reception::default(),
            buffers: Buffers::default(),
            line: Default::default(),
            standing: None,
            timers: Timers::default(),
            events: VecDeque::new(),
            counters: Counters::default(),
        }
    }

    /// Takes new settings. Timers that are running keep their deadlines.
    pub fn configure(&mut self, settings: Settings) {
        self.settings = settings;
    }

    pub fn state(&self) -> State {
        match self.state {
            State::AlignedReady if self.local_outage => State::AlignedNotReady,
            State::InService if self.local_outage || self.remote_outage => State::ProcessorOutage,
            state => state,
        }
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Takes the link out of service. Its buffers stay for [`Self::retrieve`].
    pub fn stop(&mut self) {
        self.timers.clear();
        self.state = State::OutOfService;
        (self.emergency, self.remote_outage) = (false, false);
        self.announce();
    }

    /// Sets or clears local processor outage (§8).
    pub fn set_outage(&mut self, now: Time, outage: bool) {
        self.local_outage = outage;
        self.outage_changed(now);
    }

    /// The last message accepted, for a changeover order (Q.704 §5.4.1).
    pub fn last_accepted(&self) -> Sequence {
        self.reception.accepted
    }

    /// When [`Self::expire`] or [`Self::poll_unit`] next has work.
    pub fn deadline(&self) -> Option<Time> {
        self.timers.deadline().into_iter().chain(self.transmission_deadline()).min()
    }

    pub fn expire(&mut self, now: Time) {
        while let Some(timer) = self.timers.pop(now) {
            match timer {
                Timer::T1 => self.fail(Failure::NotReady),
                Timer::T2 => self.fail(Failure::NotAligned),
                Timer::T3 => self.fail(Failure::NotProving),
                Timer::T4 => self.proving_ended(now),
                Timer::T5 => self.send_busy(now),
                Timer::T6 => self.fail(Failure::RemoteCongestion),
                Timer::T7 => self.acknowledgement_overdue(now),
                Timer::Repeat => self.repeat(now),
                Timer::LineLost => self.fail(Failure::LineLost),
            }
        }
    }

    fn fail(&mut self, failure: Failure) {
        self.counters.failures += u64::from(self.state == State::InService);
        self.stop();
        self.events.push_back(Event::OutOfService(failure));
    }

    /// Follows a change of processor outage. No acknowledgement is due during one at either end.
    fn outage_changed(&mut self, now: Time) {
        self.timers.stop(Timer::T6);
        self.supervise_acknowledgement(now);
        self.announce();
        self.expect_repeat(now);
    }
}

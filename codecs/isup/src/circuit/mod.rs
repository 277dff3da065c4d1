//! The state machine of one circuit (Q.764), split by procedure.
//!
//! A [`Circuit`] keeps the protocol in step with the far end. What a message means for the call is
//! its user's business: it is handed over whole, so that transit loses nothing.

mod blocking;
mod call;
mod compatibility;
mod continuity;
mod incoming;
mod outgoing;
mod release;
mod reset;
mod saved;

use std::fmt;

pub use call::is_audible_progress;
use compatibility::Compatibility;
pub use compatibility::Recognition;
use continuity::Check;
use enlace_common::{Blocks, Cause, Time, Timers};
pub use saved::Saved;

use crate::{Anomaly, Context, Fault, Message, MessageType, Output, Timer};

/// What a circuit is being used for. Blocking is apart from this.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Out of service until its first reset (annex G).
    Unreset,
    Idle,
    Incoming(Phase),
    Outgoing(Phase),
    /// REL sent.
    AwaitingRlc,
    /// RSC sent.
    AwaitingResetRlc,
    /// GRS sent.
    AwaitingGra,
    /// The far end's check failed; T27 runs.
    AwaitingCcr,
    /// Looped for the far end's recheck; T36 runs.
    Looped,
    /// Our check failed; T25 or T26 runs.
    RecheckDue,
    /// CCR sent; T24 runs.
    Rechecking,
}

/// How far a call has come.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Phase {
    /// No backward message yet, so the attempt can still be repeated.
    Seized,
    AwaitingAcm,
    AwaitingAnm,
    Answered,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreset => "not reset",
            Self::Idle => "idle",
            Self::Incoming(phase) | Self::Outgoing(phase) => match phase {
                Phase::Seized | Phase::AwaitingAcm => "awaiting ACM",
                Phase::AwaitingAnm => "awaiting ANM",
                Phase::Answered => "answered",
            },
            Self::AwaitingRlc => "awaiting RLC",
            Self::AwaitingResetRlc => "awaiting RLC for RSC",
            Self::AwaitingGra => "awaiting GRA",
            Self::AwaitingCcr => "awaiting CCR",
            Self::Looped => "looped for recheck",
            Self::RecheckDue => "recheck due",
            Self::Rechecking => "rechecking",
        }
    }

    /// How far the call has come, if there is one.
    pub fn phase(self) -> Option<Phase> {
        match self {
            Self::Incoming(phase) | Self::Outgoing(phase) => Some(phase),
            _ => None,
        }
    }

    pub fn is_resetting(self) -> bool {
        matches!(self, Self::Unreset | Self::AwaitingResetRlc | Self::AwaitingGra)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One ISUP circuit.
#[derive(Debug, Clone)]
pub struct Circuit {
    pub(crate) state: State,
    pub(crate) local: Blocks,
    pub(crate) remote: Blocks,
    timers: Timers<Timer>,
    check: Check,
    compatibility: Compatibility,
    /// The REL to repeat on T1.
    release: Option<Box<Message>>,
    /// One bit for each raised [`Fault`].
    faults: u8,
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            state: State::Unreset,
            local: Blocks::default(),
            remote: Blocks::default(),
            timers: Timers::default(),
            check: Check::default(),
            compatibility: Compatibility::default(),
            release: None,
            faults: 0,
        }
    }
}

impl Circuit {
    pub fn state(&self) -> State {
        self.state
    }

    pub fn local_blocks(&self) -> Blocks {
        self.local
    }

    pub fn remote_blocks(&self) -> Blocks {
        self.remote
    }

    /// Whether an outgoing call may take the circuit.
    pub fn is_available(&self) -> bool {
        self.state == State::Idle
            && !self.local.any()
            && !self.remote.any()
            && !self.timers.is_running(Timer::T15)
    }

    pub fn deadline(&self) -> Option<Time> {
        self.timers.deadline()
    }

    /// Handles any message but the group messages, which go to [`Relation`](crate::Relation).
    pub fn receive(&mut self, message: Message, cx: &mut Context) {
        use MessageType as M;
        match message.kind() {
            kind if !cx.recognition().message(kind) => self.receive_unrecognised(kind, cx),
            M::CFN => self.receive_confusion(message, cx),
            M::REL => self.receive_release(message, cx),
            M::RLC => self.receive_release_complete(cx),
            M::RSC => self.receive_reset(cx),
            M::BLO => self.receive_blocking(cx),
            M::UBL => self.receive_unblocking(cx),
            M::BLA => self.receive_blocking_acknowledgement(cx),
            M::UBA => self.receive_unblocking_acknowledgement(cx),
            M::CCR => self.receive_check_request(cx),
            M::COT => self.receive_continuity(message, cx),
            M::UPT => cx.signal(M::UPA),
            M::IAM => self.receive_initial_address(message, cx),
            _ => self.receive_call_message(message, cx),
        }
    }

    /// Acts on the timers that have expired.
    pub fn expire(&mut self, cx: &mut Context) {
        use Timer::*;
        while let Some(timer) = self.timers.pop(cx.now) {
            match timer {
                T1 | T5 => self.expire_release(timer, cx),
                T7 | T8 => {
                    cx.note(Anomaly::Expired(timer));
                    let cause = if timer == T7 {
                        Cause::NORMAL_UNSPECIFIED
                    } else {
                        Cause::TEMPORARY_FAILURE
                    };
                    self.fail_call(cause, cx);
                }
                T11 => cx.emit(Output::AddressCompleteDue),
                T12 | T13 => self.repeat(timer, MessageType::BLO, (T12, T13), Fault::Blocking, cx),
                T14 | T15 => {
                    self.repeat(timer, MessageType::UBL, (T14, T15), Fault::Unblocking, cx)
                }
                T16 | T17 => self.repeat(timer, MessageType::RSC, (T16, T17), Fault::Reset, cx),
                T24 => self.check_failed(cx),
                T25 | T26 => self.recheck(cx),
                T27 | T36 => {
                    cx.note(Anomaly::Expired(timer));
                    self.reset(cx);
                }
                // The relation keeps these.
                T18 | T19 | T20 | T21 | T22 | T23 => {}
            }
        }
    }

    /// Repeats an unacknowledged message: at the short interval until the long timer first
    /// expires, then at the long one with maintenance alerted (§2.9.4).
    fn repeat(
        &mut self,
        expired: Timer,
        kind: MessageType,
        (short, long): (Timer, Timer),
        fault: Fault,
        cx: &mut Context,
    ) {
        if expired == long {
            self.timers.stop(short);
            self.raise_fault(fault, cx);
        }
        cx.signal(kind);
        self.start(expired, cx);
    }

    fn start(&mut self, timer: Timer, cx: &Context) {
        self.timers.start(timer, cx.after(timer));
    }

    /// Leaves the call, release, reset or check in hand for another state. Blocking goes on.
    pub(crate) fn enter(&mut self, state: State, cx: &mut Context) {
        use Timer::*;
        self.timers.retain(|timer| matches!(timer, T12 | T13 | T14 | T15));
        self.detach_check(cx);
        self.compatibility = Compatibility::default();
        self.release = None;
        self.state = state;
        if state == State::Idle {
            for fault in [Fault::Release, Fault::Reset, Fault::Continuity] {
                self.clear_fault(fault, cx);
            }
        }
    }

    /// Tells call control that its call, if there is one, is off the circuit.
    fn abandon(&mut self, cx: &mut Context) {
        match self.state {
            State::Outgoing(Phase::Seized) => cx.emit(Output::Repeat),
            State::Outgoing(_) | State::Incoming(_) => {
                cx.emit(Output::Dropped(Cause::TEMPORARY_FAILURE))
            }
            _ => {}
        }
    }

    pub(crate) fn raise_fault(&mut self, fault: Fault, cx: &mut Context) {
        let bit = 1 << fault as u8;
        if self.faults & bit == 0 {
            self.faults |= bit;
            cx.emit(Output::Alarm(fault, true));
        }
    }

    pub(crate) fn clear_fault(&mut self, fault: Fault, cx: &mut Context) {
        let bit = 1 << fault as u8;
        if self.faults & bit != 0 {
            self.faults &= !bit;
            cx.emit(Output::Alarm(fault, false));
        }
    }

    /// §2.9.5.1: reset an idle circuit, or one whose call has had no backward message; otherwise
    /// discard.
    fn receive_unexpected(&mut self, kind: MessageType, cx: &mut Context) {
        // Whatever crossed our REL or reset is no fault of the far end, but maintenance is told of
        // every TAS that is discarded (national procedures §2.4.1.2).
        let crossed = self.state == State::AwaitingRlc || self.state.is_resetting();
        if !crossed || kind == MessageType::TAS {
            cx.note(Anomaly::Unexpected(kind, self.state));
        }
        if !crossed && self.state.phase().is_none_or(|phase| phase == Phase::Seized) {
            self.reset(cx);
        }
    }
}

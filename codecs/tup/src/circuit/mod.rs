//! The state machine of one circuit (Q.724), split by procedure.

mod blocking;
mod continuity;
mod incoming;
mod outgoing;
mod release;
mod reset;
mod saved;
mod supervision;

use enlace_common::{Blocking, Blocks, Time, Timers};
pub use saved::Saved;

use crate::{
    AddressComplete, Anomaly, Audio, Command, Context, End, Fault, GroupMessage, Message,
    Operation, Output, Request, Timer,
};

/// What a circuit is being used for. Blocking is apart from this.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    /// Never reset, so the far end's view is unknown.
    #[default]
    OutOfService,
    AwaitingResetAcknowledgement,
    Idle,
    Outgoing(Phase),
    Incoming(Phase),
    AwaitingReleaseGuard,
    AwaitingClearForward,
    /// HGB or SGB has dropped a call, and the far end has yet to acknowledge it.
    AwaitingBlockingAcknowledgement,
    /// Our check failed, and CCR is due.
    AwaitingRecheck,
    Rechecking,
    /// The far end's check failed.
    AwaitingCheckRequest,
    Looped,
}

/// How far a call has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Phase {
    /// No backward signal yet.
    Seized,
    /// A GRQ has gone back, but no ACM.
    Requested,
    AddressComplete,
    /// SSB has gone back on an operator's call.
    Held,
    Answered,
    ClearedBack,
}

impl Phase {
    fn before_address_complete(self) -> bool {
        matches!(self, Self::Seized | Self::Requested)
    }

    fn after_answer(self) -> bool {
        matches!(self, Self::Answered | Self::ClearedBack)
    }
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::OutOfService => "out-of-service",
            Self::AwaitingResetAcknowledgement => "awaiting-reset-acknowledgement",
            Self::Idle => "idle",
            Self::Outgoing(phase) | Self::Incoming(phase) => match phase {
                Phase::Seized | Phase::Requested => "awaiting-address-complete",
                Phase::AddressComplete => "awaiting-answer",
                Phase::Held => "held-for-offering",
                Phase::Answered => "answered",
                Phase::ClearedBack => "cleared-back",
            },
            Self::AwaitingReleaseGuard => "awaiting-release-guard",
            Self::AwaitingClearForward => "awaiting-clear-forward",
            Self::AwaitingBlockingAcknowledgement => "awaiting-blocking-acknowledgement",
            Self::AwaitingRecheck => "awaiting-recheck",
            Self::Rechecking => "rechecking",
            Self::AwaitingCheckRequest => "awaiting-check-request",
            Self::Looped => "looped",
        }
    }
}

/// What the procedures remember of the call in progress.
#[derive(Debug, Clone, Copy, Default)]
struct Call {
    /// From an operator who may offer.
    operator: bool,
    /// Needs a digital path, so takes no tones.
    digital: bool,
    /// The check of an earlier circuit has yet to pass.
    previous_check: bool,
    /// The GRQ that has had no GSM.
    request: Option<Request>,
    /// An ACM that waits for COT or GSM.
    held_back: Option<AddressComplete>,
}

/// One circuit. A [`Relation`](crate::Relation) drives it.
#[derive(Debug, Clone, Default)]
pub struct Circuit {
    state: State,
    call: Call,
    local: Blocks,
    remote: Blocks,
    audio: Option<Audio>,
    available: bool,
    /// A bit for each fault that is raised.
    faults: u8,
    timers: Timers<Timer>,
    /// Signals that wait to be gathered into group messages.
    pub(crate) unsent: Vec<Operation>,
    /// Group messages with this circuit's label that await their second copy.
    first_copies: Vec<GroupMessage>,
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

    /// When the first timer expires.
    pub fn deadline(&self) -> Option<Time> {
        self.timers.deadline()
    }

    pub(crate) fn command(&mut self, command: Command, cx: &mut Context) {
        match (self.state, command) {
            (_, Command::Seize(address)) if self.available => self.seize(address, cx),
            (_, Command::Seize(_)) => cx.emit(Output::Repeat(End::Unavailable)),
            (State::Outgoing(phase), command) => self.command_outgoing(phase, command, cx),
            (State::Incoming(phase), command) => self.command_incoming(phase, command, cx),
            _ => {}
        }
    }

    /// Acts on any message but a group message.
    pub(crate) fn receive(&mut self, message: Message, cx: &mut Context) {
        match (self.state, message) {
            (_, Message::Unknown { heading, .. }) => cx.note(Anomaly::Unrecognised(heading)),
            (_, Message::Acc(level @ 1..=2)) => cx.emit(Output::Congestion(level)),
            (_, Message::Acc(_)) => self.discard("ACC with a spare level", cx),
            (_, Message::Rsc) => self.receive_reset(cx),
            (_, Message::Blo) => self.receive_blocking(Blocking::Blocked, cx),
            (_, Message::Ubl) => self.receive_blocking(Blocking::Unblocked, cx),
            (_, Message::Bla) => self.receive_blocking_acknowledgement(Blocking::Blocked, cx),
            (_, Message::Uba) => self.receive_blocking_acknowledgement(Blocking::Unblocked, cx),
            (State::Outgoing(phase), message) => self.receive_outgoing(phase, message, cx),
            (_, Message::Clf) => self.receive_clear_forward(cx),
            (State::Incoming(phase), message) => self.receive_incoming(phase, message, cx),
            (_, Message::Rlg) => self.receive_release_guard(cx),
            (State::Idle, Message::Iam(address)) => self.accept(address, cx),
            (State::Idle | State::AwaitingCheckRequest | State::Looped, Message::Ccr) => {
                self.receive_check_request(cx);
            }
            (State::Looped, Message::Ccf) => self.await_check_request(cx),
            // The far end knows of no recheck, or is making one of its own.
            (
                State::AwaitingRecheck | State::AwaitingCheckRequest | State::Looped,
                message @ (Message::Iam(_) | Message::Ccr),
            ) => {
                self.discard(message.name(), cx);
                self.reset_alone(cx);
            }
            // The onward leg has gone, so there is nobody to offer the call to.
            (State::AwaitingClearForward, Message::Opr) => self.send_call_failure(cx),
            (State::AwaitingReleaseGuard, message @ Message::Cog(_)) => {
                self.discard_charging(&message, cx);
            }
            // These crossed our release or reset, which settles the matter.
            (
                State::AwaitingReleaseGuard
                | State::AwaitingClearForward
                | State::AwaitingResetAcknowledgement
                | State::AwaitingBlockingAcknowledgement,
                _,
            ) => {}
            (_, message) => self.receive_unexpected(&message, cx),
        }
    }

    /// Acts on the timers that have expired.
    pub(crate) fn expire(&mut self, cx: &mut Context) {
        while let Some(timer) = self.timers.pop(cx.now) {
            match timer {
                Timer::T1 => {
                    self.note_expiry(timer, cx);
                    self.abandon(End::Timeout, cx);
                    self.send_call_failure(cx);
                }
                Timer::T2 => {
                    self.note_expiry(timer, cx);
                    cx.emit(Output::Ended(End::Timeout));
                    self.clear_forward(cx);
                }
                Timer::T3 | Timer::ClearForward => {
                    self.note_expiry(timer, cx);
                    self.send_call_failure(cx);
                }
                Timer::T4 | Timer::BusyTone => self.send_call_failure(cx),
                Timer::T5 => self.give_up(Fault::NoClearForward, cx),
                Timer::T6 => self.clear_forward(cx),
                Timer::T7 => self.give_up(Fault::NoReleaseGuard, cx),
                Timer::T8 => self.check_failed(cx),
                Timer::T9 | Timer::T10 => self.recheck(cx),
                Timer::T11 | Timer::T25 => self.raise_fault(Fault::BlockedTooLong, cx),
                Timer::AddressComplete => self.address_complete_due(cx),
                Timer::Gsm => self.release_held_back(cx),
                Timer::Recheck => {
                    self.note_expiry(timer, cx);
                    self.reset_alone(cx);
                }
                _ => self.expire_supervision(timer, cx),
            }
        }
    }

    /// Reports a change of availability; it ends the handling of every input.
    pub(crate) fn settle(&mut self, cx: &mut Context) {
        let available = self.state == State::Idle
            && !self.local.any()
            && !self.remote.any()
            && !self.is_unblocking();
        if available != std::mem::replace(&mut self.available, available) {
            cx.emit(Output::Available(available));
        }
    }

    /// A message that the state has no use for (Q.724 §6.5). Until a backward signal has passed
    /// the two ends may disagree on the circuit, so it is reset.
    fn receive_unexpected(&mut self, message: &Message, cx: &mut Context) {
        self.discard(message.name(), cx);
        if let State::Idle
        | State::Rechecking
        | State::Outgoing(Phase::Seized)
        | State::Incoming(Phase::Seized) = self.state
        {
            self.reset_alone(cx);
        }
    }

    fn discard(&self, message: &'static str, cx: &mut Context) {
        cx.note(Anomaly::Unexpected { message, state: self.state.name() });
    }

    fn discard_charging(&self, message: &Message, cx: &mut Context) {
        cx.note(Anomaly::ChargingDiscarded { message: message.name(), state: self.state.name() });
    }

    fn note_expiry(&self, timer: Timer, cx: &mut Context) {
        cx.note(Anomaly::Expired { timer, state: self.state.name() });
    }

    /// Tells call control that its call, if there is one, is off the circuit.
    fn abandon(&self, end: End, cx: &mut Context) {
        match self.state {
            State::Outgoing(Phase::Seized) => cx.emit(Output::Repeat(end)),
            State::Outgoing(_) | State::Incoming(_) => cx.emit(Output::Ended(end)),
            _ => {}
        }
    }

    /// Leaves the present state, with its timers and audio, for another.
    fn enter(&mut self, state: State, cx: &mut Context) {
        use Timer::{AddressComplete, *};
        self.timers.retain(|timer| {
            !matches!(timer, T1 | T2 | T3 | T4 | T5 | T6 | T7 | T8 | T9 | T10)
                && !matches!(timer, AddressComplete | Gsm | BusyTone | ClearForward | Recheck)
        });
        self.set_audio(None, cx);
        self.state = state;
        self.call = Call::default();
        if state == State::Idle {
            for fault in [Fault::NoReleaseGuard, Fault::NoClearForward, Fault::ContinuityFailed] {
                self.clear_fault(fault, cx);
            }
        }
    }

    fn start(&mut self, timer: Timer, cx: &Context) {
        self.timers.start(timer, cx.after(timer));
    }

    fn set_audio(&mut self, audio: Option<Audio>, cx: &mut Context) {
        let before = std::mem::replace(&mut self.audio, audio);
        cx.outputs.extend(before.map(Output::Stop));
        cx.outputs.extend(audio.map(Output::Start));
    }

    fn raise_fault(&mut self, fault: Fault, cx: &mut Context) {
        let bit = 1 << fault as u8;
        if self.faults & bit == 0 {
            self.faults |= bit;
            cx.emit(Output::Alarm(fault, true));
        }
    }

    fn clear_fault(&mut self, fault: Fault, cx: &mut Context) {
        let bit = 1 << fault as u8;
        if self.faults & bit != 0 {
            self.faults &= !bit;
            cx.emit(Output::Alarm(fault, false));
        }
    }
}

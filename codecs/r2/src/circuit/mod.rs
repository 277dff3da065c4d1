//! The line signalling of one both-way circuit (Q.421, Q.422), and the register it holds.
//!
//! An input changes the state; the line code, the audio and the receiver then follow from it.

mod blocking;
mod incoming;
mod outgoing;
mod recognition;
mod release;
mod reset;
mod saved;

use enlace_common::{Abcd, Blocks, Time, Timers};

pub use self::saved::Saved;
use self::{incoming::IncomingCall, outgoing::OutgoingCall};
use crate::{
    Anomaly, Audio, Command, Context, Direction, End, Fault, Output, Pulse, Signal, Timer,
    line::{Code, PulseReceiver},
};

/// The states of Q.422, with those that its notes imply.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    /// Never reset; nothing is sent.
    #[default]
    OutOfService,
    /// Or blocked, by either end.
    Idle,
    /// Seizure sent.
    Seized,
    /// Seizure sent for a call that has gone; clear-forward must wait for the acknowledgement.
    Abandoned,
    DoubleSeizure,
    Outgoing(Phase),
    /// Clear-forward sent.
    ClearForward,
    Incoming(Phase),
}

/// What the incoming end shows on a seized circuit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Phase {
    #[default]
    Acknowledged,
    Answered,
    ClearBack,
}

/// What a circuit times. Several take their length from more than one [`Timer`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Wait {
    /// For a line code to persist.
    Recognition,
    Abnormal,
    /// For the far end's next step, or for the end of a guard, as the state has it.
    Supervision,
    AnswerDelay,
    Pulse,
    Gap,
}

/// What the circuit last told its time slot and call control.
#[derive(Debug, Clone, Copy, Default)]
struct Shown {
    line: Option<Abcd>,
    audio: Option<Audio>,
    listening: Option<Direction>,
    available: bool,
    fault: Option<Fault>,
}

#[derive(Debug, Clone, Default)]
enum Call {
    #[default]
    None,
    Outgoing(OutgoingCall),
    Incoming(IncomingCall),
}

/// One circuit.
#[derive(Debug, Clone, Default)]
pub struct Circuit {
    state: State,
    call: Call,
    local: Blocks,
    /// The bits now arriving, and the code that last persisted.
    received: Option<Abcd>,
    recognised: Option<Code>,
    pulses: PulseReceiver,
    /// Metering or offering pulses yet to be sent.
    queued_pulses: u32,
    fault: Option<Fault>,
    timers: Timers<Wait>,
    shown: Shown,
}

impl Circuit {
    pub fn state(&self) -> State {
        self.state
    }

    pub fn state_name(&self) -> &'static str {
        match self.state {
            State::OutOfService => "out-of-service",
            State::Idle if self.local.any() || self.is_remotely_blocked() => "blocked",
            State::Idle => "idle",
            State::Seized => "seized",
            State::Abandoned => "awaiting-seizure-acknowledgement",
            State::DoubleSeizure => "double-seizure",
            State::ClearForward => "awaiting-release-guard",
            State::Incoming(_) if self.is_released() => "awaiting-clear-forward",
            State::Outgoing(phase) | State::Incoming(phase) => match phase {
                Phase::Acknowledged if self.listening().is_some() => "register-signalling",
                Phase::Acknowledged => "awaiting-answer",
                Phase::Answered => "answered",
                Phase::ClearBack => "clear-back",
            },
        }
    }

    pub fn local_blocks(&self) -> Blocks {
        self.local
    }

    /// The far end shows anything but idle on a circuit with no call.
    pub fn is_remotely_blocked(&self) -> bool {
        self.state == State::Idle && !self.local.hardware && self.recognised != Some(Code::Ab10)
    }

    /// The far end still holds the circuit for a call that is over.
    pub fn is_released(&self) -> bool {
        matches!(&self.call, Call::Incoming(call) if call.is_released())
    }

    /// When the first timer expires.
    pub fn deadline(&self) -> Option<Time> {
        self.timers.deadline().into_iter().chain(self.register_deadline()).min()
    }

    pub fn command(&mut self, command: Command, cx: &mut Context) {
        match (&self.call, command) {
            (_, Command::Seize(address)) if self.shown.available => self.seize(address, cx),
            (_, Command::Seize(_)) => cx.emit(Output::Repeat(End::Unavailable)),
            (Call::Outgoing(_), _) => self.command_outgoing(command, cx),
            (Call::Incoming(_), _) => self.command_incoming(command, cx),
            (Call::None, _) => {}
        }
        self.settle(cx);
    }

    /// The receiver hears a signal begin, or with `None` end.
    pub fn hear(&mut self, signal: Option<Signal>, cx: &mut Context) {
        match &mut self.call {
            Call::Outgoing(call) => call.hear(signal, cx),
            Call::Incoming(call) => call.hear(signal, cx),
            Call::None => {}
        }
        self.settle(cx);
    }

    /// Acts on the timers that have expired.
    pub fn expire(&mut self, cx: &mut Context) {
        while let Some(deadline) = self.deadline().filter(|&deadline| deadline <= cx.now) {
            match (self.timers.pop(deadline), &mut self.call) {
                (Some(Wait::Recognition), _) => self.recognise(cx),
                (Some(Wait::Abnormal), _) => self.abnormal_code_persists(cx),
                (Some(Wait::Supervision), _) => self.supervision_expires(cx),
                (Some(Wait::Pulse), _) => {
                    self.timers.start(Wait::Gap, cx.now + self.pulse(cx).gap);
                }
                (Some(Wait::AnswerDelay | Wait::Gap), _) | (None, Call::None) => {}
                (None, Call::Outgoing(call)) => call.expire_register(cx),
                (None, Call::Incoming(call)) => call.expire_register(cx),
            }
            self.settle(cx);
        }
    }

    fn supervision_expires(&mut self, cx: &mut Context) {
        match self.state {
            State::Seized => {
                cx.note(Anomaly::Expired(Timer::SeizureAcknowledgement));
                self.drop_outgoing(End::Unavailable, cx);
                self.supervision_expires(cx);
            }
            State::Abandoned if self.fault.is_none() => {
                self.fault = Some(Fault::SeizureUnacknowledged);
                self.start(Wait::Supervision, Timer::LateAcknowledgement, cx);
            }
            State::Abandoned | State::DoubleSeizure => self.clear_forward(cx),
            State::ClearForward => self.fault = Some(Fault::NoReleaseGuard),
            State::Incoming(_) => self.fault = self.fault.or(Some(Fault::NoClearForward)),
            State::OutOfService | State::Idle | State::Outgoing(_) => {}
        }
    }

    /// Tells call control that its call, if there is one, is off the circuit.
    fn abandon(&mut self, end: End, cx: &mut Context) {
        match &mut self.call {
            Call::Outgoing(call) if call.may_repeat() => cx.emit(Output::Repeat(end)),
            Call::Outgoing(_) => cx.emit(Output::Ended(end)),
            Call::Incoming(call) => call.detach(end, cx),
            Call::None => {}
        }
    }

    /// Leaves the present state, with its call, timers and fault, for another.
    fn enter(&mut self, state: State) {
        self.timers.retain(|wait| wait == Wait::Recognition);
        (self.state, self.call, self.fault) = (state, Call::None, None);
        (self.pulses, self.queued_pulses) = (PulseReceiver::default(), 0);
    }

    /// Enters idle and starts its guard, so that the far end sees idle before a seizure or a block.
    fn become_idle(&mut self, cx: &mut Context) {
        self.enter(State::Idle);
        self.start(Wait::Supervision, Timer::IdleGuard, cx);
    }

    fn start(&mut self, wait: Wait, timer: Timer, cx: &Context) {
        self.timers.start(wait, cx.after(timer));
    }

    /// The pulse that this end sends.
    fn pulse<'a>(&self, cx: &Context<'a>) -> &'a Pulse {
        match self.state {
            State::Incoming(_) => &cx.config.metering,
            _ => &cx.config.offering,
        }
    }

    fn is_pulsing(&self) -> bool {
        self.timers.is_running(Wait::Pulse) || self.timers.is_running(Wait::Gap)
    }

    /// Starts a queued pulse if the line is free for one, and tells whether it did.
    fn start_pulse(&mut self, cx: &Context) -> bool {
        let pulse = self.pulse(cx);
        let due = self.queued_pulses > 0 && pulse.bit.is_some() && !self.is_pulsing();
        if due {
            self.queued_pulses -= 1;
            self.timers.start(Wait::Pulse, cx.now + pulse.width);
        }
        due
    }

    fn register_deadline(&self) -> Option<Time> {
        match &self.call {
            Call::Outgoing(call) => call.register.as_ref()?.deadline(),
            Call::Incoming(call) => Some(call.register.as_ref()?.deadline()),
            Call::None => None,
        }
    }

    fn listening(&self) -> Option<Direction> {
        match (&self.call, self.state) {
            (Call::Outgoing(call), State::Outgoing(_)) => {
                call.register.as_ref().map(|_| Direction::Backward)
            }
            (Call::Incoming(call), _) => call.register.as_ref().map(|_| Direction::Forward),
            _ => None,
        }
    }

    fn audio(&self, cx: &Context) -> Option<Audio> {
        match &self.call {
            Call::Outgoing(call) => {
                Some(Audio::Mf(Direction::Forward, call.register.as_ref()?.sending()?))
            }
            Call::Incoming(_) if self.timers.is_running(Wait::AnswerDelay) => None,
            Call::Incoming(call) => call.audio(cx),
            Call::None => None,
        }
    }

    fn line(&self, cx: &Context) -> Option<Abcd> {
        let guarding = self.timers.is_running(Wait::Supervision) && !self.is_out_of_order();
        let code = match self.state {
            State::OutOfService => return None,
            State::Idle if self.local.any() && !guarding => Code::Ab11,
            State::Idle | State::ClearForward => Code::Ab10,
            State::Seized | State::Abandoned | State::DoubleSeizure | State::Outgoing(_) => {
                Code::Ab00
            }
            State::Incoming(Phase::Answered) => Code::Ab01,
            State::Incoming(_) if self.forces_release(cx) => Code::Ab00,
            State::Incoming(_) => Code::Ab11,
        };
        let bits = code.with(cx.config.cd);
        let pulsed = self.pulse(cx).bit.filter(|_| self.timers.is_running(Wait::Pulse));
        Some(pulsed.map_or(bits, |bit| bit.invert(bits)))
    }

    /// Lets the call catch up with its register, and reports whatever has changed.
    fn settle(&mut self, cx: &mut Context) {
        let through = match self.call {
            Call::Outgoing(_) => self.advance_outgoing(cx),
            Call::Incoming(_) => self.advance_incoming(cx),
            Call::None => false,
        };
        let now = Shown {
            line: self.line(cx),
            audio: self.audio(cx),
            listening: self.listening(),
            available: self.state == State::Idle
                && !self.local.any()
                && self.recognised == Some(Code::Ab10)
                && !self.timers.is_running(Wait::Supervision),
            fault: self.fault,
        };
        let before = std::mem::replace(&mut self.shown, now);
        let changes = [
            (now.available != before.available).then_some(Output::Available(now.available)),
            now.line.filter(|_| now.line != before.line).map(Output::Line),
            (now.listening != before.listening).then_some(Output::Listen(now.listening)),
            (now.audio != before.audio).then_some(Output::Play(now.audio)),
            through.then_some(Output::Through),
            before.fault.filter(|_| now.fault != before.fault).map(|it| Output::Alarm(it, false)),
            now.fault.filter(|_| now.fault != before.fault).map(|it| Output::Alarm(it, true)),
        ];
        cx.outputs.extend(changes.into_iter().flatten());
    }
}

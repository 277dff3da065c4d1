//! A call at the end that was seized.

use std::time::Duration;

use super::{Call, Circuit, Phase, State, Wait};
use crate::{
    Audio, Command, Condition, Context, Direction, End, Indication, Outcome, Output, Signal, Timer,
    line::Code, register::IncomingRegister,
};

/// How a seized circuit stands with call control.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// No digit yet, so call control knows nothing of it.
    Unannounced,
    Announced,
    /// The call is over, and the caller is to hear this condition.
    Released(Condition),
}

#[derive(Debug, Clone)]
pub(super) struct IncomingCall {
    pub(super) register: Option<IncomingRegister>,
    pub(super) standing: Standing,
    /// What the line is to show once it is free to.
    pub(super) wanted: Phase,
    /// What the register had learnt when it ended.
    pub(super) identity: Indication,
    pub(super) operator: bool,
}

impl IncomingCall {
    pub(super) fn is_released(&self) -> bool {
        matches!(self.standing, Standing::Released(_))
    }

    pub(super) fn takes_offers(&self) -> bool {
        self.operator && self.register.is_none() && !self.is_released()
    }

    pub(super) fn audio(&self, cx: &Context) -> Option<Audio> {
        match (&self.register, self.standing) {
            (Some(register), _) => Some(Audio::Mf(Direction::Backward, register.sending()?)),
            (None, Standing::Released(condition)) if !cx.config.forced_release => {
                Some(Audio::Tone(condition))
            }
            (None, _) => None,
        }
    }

    pub(super) fn hear(&mut self, signal: Option<Signal>, cx: &mut Context) {
        let Some(register) = &mut self.register else { return };
        register.hear(signal, cx);
        if self.standing == Standing::Unannounced && signal.is_some() && !register.has_failed() {
            self.standing = Standing::Announced;
        }
    }

    pub(super) fn expire_register(&mut self, cx: &mut Context) {
        if let Some(register) = &mut self.register {
            register.expire(cx);
        }
    }

    /// Tells call control that the call has ended, if it was ever told of the call.
    pub(super) fn detach(&mut self, end: End, cx: &mut Context) {
        if self.standing == Standing::Announced {
            cx.emit(Output::Ended(end));
            self.standing = Standing::Unannounced;
        }
    }

    pub(super) fn close(&mut self, outcome: Outcome, cx: &mut Context) {
        if let Some(register) = &mut self.register {
            register.close(outcome, cx);
        }
    }
}

impl Circuit {
    pub(super) fn accept_seizure(&mut self, cx: &mut Context) {
        self.acknowledge_seizure(IncomingRegister::new(cx));
    }

    /// Acknowledges a seizure only to meet it with congestion.
    pub(super) fn refuse_seizure(&mut self, cx: &mut Context) {
        self.acknowledge_seizure(IncomingRegister::refusing(cx));
        self.release_backward(Condition::Congestion, cx);
    }

    fn acknowledge_seizure(&mut self, register: IncomingRegister) {
        self.enter(State::Incoming(Phase::Acknowledged));
        self.call = Call::Incoming(IncomingCall {
            identity: register.identity(),
            register: Some(register),
            standing: Standing::Unannounced,
            wanted: Phase::Acknowledged,
            operator: false,
        });
    }

    pub(super) fn command_incoming(&mut self, command: Command, cx: &mut Context) {
        let Call::Incoming(call) = &mut self.call else { return };
        if call.standing != Standing::Announced {
            return;
        }
        match (command, &mut call.register, call.wanted) {
            (Command::NextDigit, Some(register), _) => register.next_digit(cx),
            (Command::Proceeding, Some(register), _) => register.proceeding = true,
            (Command::Identify { calling }, Some(register), _) => register.identify(calling, cx),
            (Command::Identify { .. }, None, _) => cx.indicate(call.identity),
            (Command::Close(outcome), ..) => call.close(outcome, cx),
            (Command::Answer(outcome), _, Phase::Acknowledged) => {
                call.wanted = Phase::Answered;
                call.close(outcome, cx);
            }
            (Command::ClearBack, _, Phase::Answered) => call.wanted = Phase::ClearBack,
            (Command::Reanswer, _, Phase::ClearBack) => call.wanted = Phase::Answered,
            (Command::Pulses(count), _, Phase::Answered | Phase::ClearBack) => {
                self.queued_pulses = self.queued_pulses.saturating_add(count);
            }
            (Command::Release(condition), ..) => self.release_backward(condition, cx),
            _ => {}
        }
    }

    /// Acts on the register's verdict and updates the line. Tells whether speech may now connect.
    pub(super) fn advance_incoming(&mut self, cx: &mut Context) -> bool {
        let Call::Incoming(call) = &self.call else { return false };
        if call.register.as_ref().is_some_and(IncomingRegister::has_failed) {
            self.drop_incoming(End::Failure, cx);
        }
        let Call::Incoming(call) = &mut self.call else { return false };
        let Some(register) = &call.register else {
            let wanted = call.wanted;
            self.show(wanted, cx);
            return false;
        };
        if register.verdict().is_none() {
            return false;
        }
        call.identity = register.identity();
        call.operator = register.category.is_some() && register.category == cx.config.operator;
        call.register = None;
        let through = call.standing == Standing::Announced;
        self.start(Wait::AnswerDelay, Timer::AnswerDelay, cx);
        through
    }

    /// Takes the line one step toward `wanted`, or sends a metering pulse. Each signal keeps
    /// the line for its full time, so that the far end misses none.
    fn show(&mut self, wanted: Phase, cx: &mut Context) {
        let State::Incoming(shown) = self.state else { return };
        let faulty = self.recognised != Some(Code::Ab00);
        if faulty || self.is_pulsing() || self.timers.is_running(Wait::AnswerDelay) {
            return;
        }
        let metering = &cx.config.metering;
        if shown != wanted {
            let next = if shown == Phase::Answered { Phase::ClearBack } else { Phase::Answered };
            self.state = State::Incoming(next);
            // Where there are pulses, clear-back and re-answer must outlast the longest.
            let recognition = match metering.bit.filter(|_| shown != Phase::Acknowledged) {
                Some(_) => cx.config.duration(Timer::ClearBackRecognition).max(metering.window()),
                None => Duration::ZERO,
            };
            self.timers.start(Wait::Gap, cx.now + recognition + metering.gap);
            return;
        }
        // In a clear-back, a pulse of a or b would look like re-answer or forced release.
        if (shown == Phase::Answered || metering.window().is_zero()) && self.start_pulse(cx) {
            cx.indicate(Indication::PulseSent);
        }
    }
}

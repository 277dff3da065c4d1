//! A call at the end that seized the circuit.

use super::{Call, Circuit, Phase, State, Wait};
use crate::{
    Address, Anomaly, Command, Condition, Context, End, Indication, Outcome, Signal, Timer,
    line::Code, register::OutgoingRegister,
};

#[derive(Debug, Clone)]
pub(super) struct OutgoingCall {
    pub(super) register: Option<OutgoingRegister>,
    pub(super) operator: bool,
    /// Through has yet to be reported.
    pub(super) connecting: bool,
    /// Pulses that ended before the answer which they came with was recognised.
    pub(super) early_pulses: u8,
}

impl OutgoingCall {
    pub(super) fn may_repeat(&self) -> bool {
        self.register.as_ref().is_some_and(|register| !register.was_heard())
    }

    pub(super) fn hear(&mut self, signal: Option<Signal>, cx: &mut Context) {
        if let Some(register) = &mut self.register {
            register.hear(signal, cx);
        }
    }

    pub(super) fn expire_register(&mut self, cx: &mut Context) {
        if let Some(register) = &mut self.register {
            register.expire(cx);
        }
    }
}

impl Circuit {
    pub(super) fn seize(&mut self, address: Address, cx: &mut Context) {
        self.enter(State::Seized);
        self.call = Call::Outgoing(OutgoingCall {
            register: Some(OutgoingRegister::new(address)),
            operator: address.operator,
            connecting: true,
            early_pulses: 0,
        });
        self.start(Wait::Supervision, Timer::SeizureAcknowledgement, cx);
    }

    pub(super) fn start_register(&mut self, cx: &mut Context) {
        self.timers.stop(Wait::Supervision);
        self.state = State::Outgoing(Phase::Acknowledged);
        if let Call::Outgoing(OutgoingCall { register: Some(register), .. }) = &mut self.call {
            register.start(cx);
        }
    }

    pub(super) fn command_outgoing(&mut self, command: Command, cx: &mut Context) {
        let Call::Outgoing(call) = &mut self.call else { return };
        match (command, &mut call.register) {
            (Command::Digits { digits, complete }, Some(register)) => {
                register.extend(digits, complete, cx);
            }
            (Command::Calling(digits), Some(register)) => register.give_calling(digits, cx),
            (Command::Offer, None) if call.operator => {
                self.queued_pulses = self.queued_pulses.saturating_add(1);
            }
            (Command::Release(_), _) => self.withdraw(cx),
            _ => {}
        }
    }

    /// Reads a line code as the called party's answer, clear-back or re-answer.
    pub(super) fn follow_hook(&mut self, phase: Phase, code: Code, cx: &mut Context) {
        let Call::Outgoing(call) = &mut self.call else { return };
        let (phase, indication) = match (phase, code) {
            // An answer that overtakes the end of the last backward signal waits for it.
            _ if call.register.as_ref().is_some_and(OutgoingRegister::is_closing) => return,
            (Phase::Acknowledged, Code::Ab01) => (Phase::Answered, Indication::Answer),
            (Phase::Answered, Code::Ab11) => (Phase::ClearBack, Indication::ClearBack),
            (Phase::ClearBack, Code::Ab01) => (Phase::Answered, Indication::Reanswer),
            _ => return,
        };
        call.register = None;
        self.state = State::Outgoing(phase);
        cx.indicate(indication);
        for _ in 0..std::mem::take(&mut call.early_pulses) {
            cx.indicate(Indication::Pulse);
        }
    }

    /// Acts on the register's verdict and sends offerings. Tells whether speech may now connect.
    pub(super) fn advance_outgoing(&mut self, cx: &mut Context) -> bool {
        let Call::Outgoing(call) = &mut self.call else { return false };
        if let Some(verdict) = call.register.as_ref().and_then(OutgoingRegister::verdict) {
            call.register = None;
            let holds = call.operator && cx.config.offering.bit.is_some();
            match verdict {
                Ok(Outcome::Line(condition))
                    if !(condition.is_free() || condition == Condition::Busy && holds) =>
                {
                    self.drop_outgoing(End::Refused(condition), cx);
                }
                Ok(outcome) => {
                    cx.indicate(Indication::Closed(outcome));
                    if self.recognised == Some(Code::Ab01) {
                        self.follow_line(cx);
                    }
                }
                Err(end) => self.drop_outgoing(end, cx),
            }
        }
        self.start_pulse(cx);
        match &mut self.call {
            Call::Outgoing(call) if call.register.is_none() => std::mem::take(&mut call.connecting),
            _ => false,
        }
    }

    /// Neither end wins: each keeps its seizure up for the other to see (Q.422 §3.2.7.1).
    pub(super) fn double_seizure(&mut self, cx: &mut Context) {
        cx.note(Anomaly::DoubleSeizure);
        self.abandon(End::Unavailable, cx);
        self.enter(State::DoubleSeizure);
        self.start(Wait::Supervision, Timer::DoubleSeizure, cx);
    }
}

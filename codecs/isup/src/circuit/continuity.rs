//! The continuity check, its recheck and the test call (Q.764 §2.1.8, Q.724 §7).

use enlace_common::Cause;

use super::{Circuit, State};
use crate::{
    Anomaly, Context, ContinuityCheck, ContinuityIndicators, Fault, Message, MessageType, Output,
    Timer,
};

const PASSED: ContinuityIndicators = ContinuityIndicators { successful: true, spare: 0 };
const FAILED: ContinuityIndicators = ContinuityIndicators { successful: false, spare: 0 };

/// Where the checks of a call stand.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Check {
    /// Our tone is on the circuit.
    transceiver: bool,
    /// The far end's tone is being returned.
    looped: bool,
    /// On an outgoing circuit: an earlier circuit has yet to pass.
    previous: bool,
}

impl Check {
    pub(super) fn is_under_way(self) -> bool {
        self.transceiver || self.looped || self.previous
    }
}

impl Circuit {
    /// Makes a test call, if the circuit is idle or waiting to be rechecked.
    pub fn test_continuity(&mut self, cx: &mut Context) {
        if matches!(self.state, State::Idle | State::RecheckDue) {
            self.recheck(cx);
        }
    }

    /// Announces that an earlier circuit of the outgoing call is being checked too. Only an IAM
    /// that asks for a check of this circuit needs it.
    pub fn await_previous_check(&mut self) {
        self.check.previous = matches!(self.state, State::Outgoing(_));
    }

    /// The earlier circuits of the outgoing call have passed.
    pub fn previous_check_passed(&mut self, cx: &mut Context) {
        if std::mem::take(&mut self.check.previous) && !self.check.transceiver {
            cx.send(cot(PASSED));
        }
    }

    /// The check tone has come back.
    pub fn check_tone_returned(&mut self, cx: &mut Context) {
        if !self.timers.stop(Timer::T24) {
            return;
        }
        if self.state == State::Rechecking {
            cx.note(Anomaly::ContinuityPassed);
            return self.release_with(Cause::NORMAL_UNSPECIFIED, cx);
        }
        self.detach_transceiver(cx);
        if !self.check.previous {
            cx.send(cot(PASSED));
        }
        cx.emit(Output::Through);
    }

    pub(super) fn begin_outgoing_check(&mut self, check: ContinuityCheck, cx: &mut Context) {
        self.check.previous = check == ContinuityCheck::PREVIOUS_CIRCUIT;
        match check {
            ContinuityCheck::THIS_CIRCUIT => self.attach_transceiver(cx),
            _ => cx.emit(Output::Through),
        }
    }

    pub(super) fn begin_incoming_check(&mut self, check: ContinuityCheck, cx: &mut Context) {
        if check != ContinuityCheck::NOT_REQUIRED {
            self.start(Timer::T8, cx);
        }
        match check {
            ContinuityCheck::NOT_REQUIRED | ContinuityCheck::PREVIOUS_CIRCUIT => {
                cx.emit(Output::Through)
            }
            // The spare code counts as "required" (Q.763 annex A).
            _ => self.attach_loop(cx),
        }
    }

    pub(super) fn receive_continuity(&mut self, message: Message, cx: &mut Context) {
        let passed =
            message.get().is_some_and(|ContinuityIndicators { successful, .. }| successful);
        if self.state != State::Looped && !self.timers.stop(Timer::T8) {
            return self.receive_unexpected(MessageType::COT, cx);
        }
        if !passed {
            self.abandon(cx);
            self.enter(State::AwaitingCcr, cx);
            self.raise_fault(Fault::Continuity, cx);
            self.start(Timer::T27, cx);
        } else if self.state != State::Looped {
            if self.check.looped {
                self.detach_loop(cx);
                cx.emit(Output::Through);
            }
            cx.emit(Output::Deliver(message));
        }
    }

    pub(super) fn receive_check_request(&mut self, cx: &mut Context) {
        match self.state {
            State::Idle | State::AwaitingCcr | State::Looped => {}
            // Our IAM crossed it, and the far end ignores that IAM.
            State::Outgoing(super::Phase::Seized) => cx.emit(Output::Repeat),
            _ => return self.receive_unexpected(MessageType::CCR, cx),
        }
        self.enter(State::Looped, cx);
        self.attach_loop(cx);
        self.start(Timer::T36, cx);
    }

    pub(super) fn recheck(&mut self, cx: &mut Context) {
        self.enter(State::Rechecking, cx);
        cx.signal(MessageType::CCR);
        self.attach_transceiver(cx);
    }

    /// T24 expired.
    pub(super) fn check_failed(&mut self, cx: &mut Context) {
        let delay = if self.state == State::Rechecking { Timer::T26 } else { Timer::T25 };
        self.abandon(cx);
        self.enter(State::RecheckDue, cx);
        cx.send(cot(FAILED));
        self.raise_fault(Fault::Continuity, cx);
        self.start(delay, cx);
    }

    pub(super) fn detach_check(&mut self, cx: &mut Context) {
        self.detach_transceiver(cx);
        self.detach_loop(cx);
        self.check.previous = false;
    }

    /// Sends the check tone, and times its return.
    fn attach_transceiver(&mut self, cx: &mut Context) {
        if !std::mem::replace(&mut self.check.transceiver, true) {
            cx.emit(Output::Transceiver(true));
        }
        self.start(Timer::T24, cx);
    }

    fn detach_transceiver(&mut self, cx: &mut Context) {
        if std::mem::take(&mut self.check.transceiver) {
            cx.emit(Output::Transceiver(false));
        }
    }

    fn attach_loop(&mut self, cx: &mut Context) {
        if !std::mem::replace(&mut self.check.looped, true) {
            cx.emit(Output::Loop(true));
        }
    }

    fn detach_loop(&mut self, cx: &mut Context) {
        if std::mem::take(&mut self.check.looped) {
            cx.emit(Output::Loop(false));
        }
    }
}

/// The check that an IAM asks for.
pub(super) fn continuity_check(iam: &Message) -> ContinuityCheck {
    iam.get::<crate::NatureOfConnection>().unwrap_or_default().continuity_check
}

fn cot(outcome: ContinuityIndicators) -> Message {
    Message::new(MessageType::COT).with(&outcome)
}

//! The continuity check, its recheck and the test call (Q.764 §2.1.8, Q.724 §7).

use enlace_common::Cause;

use super::{Action, Alarm, Anomaly, Circuit, Env, State, Timer};
use crate::{ContinuityCheck, ContinuityIndicators, Message, MessageType};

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

impl Circuit {
    /// Makes a test call, if the circuit is idle or waiting to be rechecked.
    pub fn test_continuity(&mut self, env: &mut Env<'_>) {
        if matches!(self.state, State::Idle | State::RecheckDue) {
            self.send_recheck(env);
        }
    }

    /// Announces that an earlier circuit of the outgoing call is being checked too. Only an IAM
    /// that asks for a check of this circuit needs it.
    pub fn await_previous_check(&mut self) {
        self.check.previous = matches!(self.state, State::Outgoing(_));
    }

    /// The earlier circuits of the outgoing call have passed.
    pub fn previous_check_passed(&mut self, env: &mut Env<'_>) {
        if std::mem::take(&mut self.check.previous) && !self.check.transceiver {
            env.send(cot(true));
        }
    }

    /// The check tone has come back.
    pub fn check_tone_heard(&mut self, env: &mut Env<'_>) {
        if !self.timers.stop(Timer::T24) {
            return;
        }
        if self.state == State::Rechecking {
            env.notify(Anomaly::ContinuityPassed);
            return self.release_with(Cause::NORMAL_UNSPECIFIED, env);
        }
        self.attach_transceiver(false, env);
        if !self.check.previous {
            env.send(cot(true));
        }
        env.act(Action::Through);
    }

    pub(super) fn begin_outgoing_check(&mut self, check: ContinuityCheck, env: &mut Env<'_>) {
        self.check.previous = check == ContinuityCheck::PREVIOUS_CIRCUIT;
        match check {
            ContinuityCheck::THIS_CIRCUIT => self.attach_transceiver(true, env),
            _ => env.act(Action::Through),
        }
    }

    pub(super) fn begin_incoming_check(&mut self, check: ContinuityCheck, env: &mut Env<'_>) {
        if check != ContinuityCheck::NOT_REQUIRED {
            self.start(Timer::T8, env);
        }
        match check {
            ContinuityCheck::NOT_REQUIRED | ContinuityCheck::PREVIOUS_CIRCUIT => {
                env.act(Action::Through)
            }
            // The spare code counts as "required" (Q.763 annex A).
            _ => self.attach_loop(true, env),
        }
    }

    pub(super) fn on_continuity(&mut self, message: Message, env: &mut Env<'_>) {
        let passed =
            message.get().is_some_and(|ContinuityIndicators { successful, .. }| successful);
        if self.state != State::Looped && !self.timers.stop(Timer::T8) {
            return self.on_unexpected(MessageType::COT, env);
        }
        if !passed {
            self.drop_call(env);
            self.enter(State::AwaitingCcr, env);
            self.alarm(Alarm::Continuity, true, env);
            self.start(Timer::T27, env);
        } else if self.state != State::Looped {
            if self.check.looped {
                self.attach_loop(false, env);
                env.act(Action::Through);
            }
            env.act(Action::Deliver(message));
        }
    }

    pub(super) fn on_recheck_request(&mut self, env: &mut Env<'_>) {
        match self.state {
            State::Idle | State::AwaitingCcr | State::Looped => {}
            // Our IAM crossed it, and the far end ignores that IAM.
            State::Outgoing(super::Phase::Seized) => env.act(Action::Repeat),
            _ => return self.on_unexpected(MessageType::CCR, env),
        }
        self.enter(State::Looped, env);
        self.attach_loop(true, env);
        self.start(Timer::T36, env);
    }

    pub(super) fn send_recheck(&mut self, env: &mut Env<'_>) {
        self.enter(State::Rechecking, env);
        env.signal(MessageType::CCR);
        self.attach_transceiver(true, env);
    }

    /// T24 expired.
    pub(super) fn on_check_failed(&mut self, env: &mut Env<'_>) {
        let delay = if self.state == State::Rechecking { Timer::T26 } else { Timer::T25 };
        self.drop_call(env);
        self.enter(State::RecheckDue, env);
        env.send(cot(false));
        self.alarm(Alarm::Continuity, true, env);
        self.start(delay, env);
    }

    pub(super) fn detach_check(&mut self, env: &mut Env<'_>) {
        self.attach_transceiver(false, env);
        self.attach_loop(false, env);
        self.check.previous = false;
    }

    fn attach_transceiver(&mut self, attached: bool, env: &mut Env<'_>) {
        if std::mem::replace(&mut self.check.transceiver, attached) != attached {
            env.act(Action::Transceiver(attached));
        }
        if attached {
            self.start(Timer::T24, env);
        }
    }

    fn attach_loop(&mut self, attached: bool, env: &mut Env<'_>) {
        if std::mem::replace(&mut self.check.looped, attached) != attached {
            env.act(Action::Loop(attached));
        }
    }
}

fn cot(successful: bool) -> Message {
    Message::new(MessageType::COT).with(&ContinuityIndicators { successful, spare: 0 })
}

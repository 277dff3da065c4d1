//! Releasing a call (Q.764 §2.3, §2.9.6).

use enlace_common::{Cause, Location};

use super::{Action, Alarm, Anomaly, Circuit, Env, State, Timer};
use crate::{CauseIndicators, Message, MessageType};

impl Circuit {
    /// Ends the call in hand with this REL. With no call it is dropped.
    pub fn release(&mut self, rel: Message, env: &mut Env<'_>) {
        if self.state.phase().is_some() {
            self.send_release(rel, env);
        }
    }

    /// Releases the call both ways.
    pub(super) fn fail_call(&mut self, cause: Cause, env: &mut Env<'_>) {
        env.act(Action::Dropped(cause));
        self.release_with(cause, env);
    }

    pub(super) fn release_with(&mut self, cause: Cause, env: &mut Env<'_>) {
        let cause = CauseIndicators::new(cause, Location::TRANSIT);
        self.send_release(Message::new(MessageType::REL).with(&cause), env);
    }

    fn send_release(&mut self, rel: Message, env: &mut Env<'_>) {
        self.enter(State::AwaitingRlc, env);
        self.release = Some(Box::new(rel.clone()));
        env.send(rel);
        self.start(Timer::T5, env);
        self.start(Timer::T1, env);
    }

    pub(super) fn on_release(&mut self, mut rel: Message, env: &mut Env<'_>) {
        let rlc = self.release_complete(&mut rel, env);
        if self.state.phase().is_some() {
            env.act(Action::Deliver(rel));
        }
        // Where releases cross, the circuit is free once RLC has gone both ways (§2.3.1 e).
        if self.state != State::AwaitingRlc && !self.state.is_resetting() {
            self.enter(State::Idle, env);
        }
        env.send(rlc);
    }

    pub(super) fn on_release_complete(&mut self, env: &mut Env<'_>) {
        match self.state {
            State::AwaitingRlc => self.enter(State::Idle, env),
            State::AwaitingResetRlc => {
                self.enter(State::Idle, env);
                self.signal_blocks(env);
            }
            // §2.9.5.1 c: the far end takes the circuit for idle.
            State::Incoming(_) | State::Outgoing(_) => {
                env.notify(Anomaly::Unexpected(MessageType::RLC, self.state));
                self.fail_call(Cause::NORMAL_UNSPECIFIED, env);
            }
            _ => {}
        }
    }

    pub(super) fn on_release_timer(&mut self, timer: Timer, env: &mut Env<'_>) {
        match &self.release {
            Some(rel) if timer == Timer::T1 => {
                env.send(Message::clone(rel));
                self.start(Timer::T1, env);
            }
            // T5: RSC is repeated at the long interval only.
            _ => {
                self.alarm(Alarm::Release, true, env);
                self.reset(env);
                self.timers.stop(Timer::T16);
            }
        }
    }
}

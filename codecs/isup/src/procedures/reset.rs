//! Resetting one circuit (Q.764 §2.9.3.1).
//!
//! A reset makes its receiver forget the sender's blocks. Each end then signals its own again: the
//! receiver at once, the sender when the acknowledgement shows that the reset has arrived.

use enlace_common::Blocks;

use super::{Alarm, Anomaly, Circuit, Env, State, Timer};
use crate::MessageType;

impl Circuit {
    /// Drops any call and sends RSC.
    pub fn reset(&mut self, env: &mut Env<'_>) {
        self.begin_reset(State::AwaitingResetRlc, env);
        env.signal(MessageType::RSC);
        self.start(Timer::T17, env);
        self.start(Timer::T16, env);
    }

    pub(super) fn begin_reset(&mut self, state: State, env: &mut Env<'_>) {
        self.drop_call(env);
        self.enter(state, env);
        self.stop_blocking_timers(env);
        self.remote = Blocks::default();
    }

    pub(super) fn on_reset(&mut self, env: &mut Env<'_>) {
        env.notify(Anomaly::ResetReceived);
        self.accept_reset(env);
        self.signal_blocks(env);
        env.signal(MessageType::RLC);
    }

    /// A reset of our own that this one crosses still needs its acknowledgement (§2.9.3.1 f).
    pub(super) fn accept_reset(&mut self, env: &mut Env<'_>) {
        self.remote = Blocks::default();
        if !self.state.is_resetting() {
            self.drop_call(env);
            self.enter(State::Idle, env);
        }
    }

    pub(super) fn stop_blocking_timers(&mut self, env: &mut Env<'_>) {
        use Timer::{T12, T13, T14, T15};
        self.timers.retain(|timer| !matches!(timer, T12 | T13 | T14 | T15));
        self.alarm(Alarm::Blocking, false, env);
        self.alarm(Alarm::Unblocking, false, env);
    }
}

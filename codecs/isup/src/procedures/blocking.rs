//! Blocking and unblocking one circuit (Q.764 §2.8.2).

use enlace_common::{BlockKind, Blocks, Cause};

use super::{Action, Alarm, Anomaly, Circuit, Env, Phase, State, Timer};
use crate::MessageType;

impl Circuit {
    /// Sets or lifts this end's maintenance block with BLO or UBL. During a reset it is only
    /// noted, since the reset's end signals it.
    pub(super) fn set_maintenance_block(&mut self, blocked: bool, env: &mut Env<'_>) {
        self.local.maintenance = blocked;
        if self.state.is_resetting() {
            return self.stop_blocking_timers(env);
        }
        let (kind, short, long) = match blocked {
            true => (MessageType::BLO, Timer::T12, Timer::T13),
            false => (MessageType::UBL, Timer::T14, Timer::T15),
        };
        env.signal(kind);
        if !self.timers.is_running(long) {
            self.stop_blocking_timers(env);
            self.start(long, env);
            self.start(short, env);
        }
    }

    /// Tells the far end again of this end's blocks.
    pub(super) fn signal_blocks(&mut self, env: &mut Env<'_>) {
        if self.local.maintenance {
            env.signal(MessageType::BLO);
            if !self.state.is_resetting() && !self.timers.is_running(Timer::T13) {
                self.start(Timer::T13, env);
                self.start(Timer::T12, env);
            }
        }
        if self.local.hardware {
            env.act(Action::SignalHardwareBlock);
        }
    }

    /// §2.8.2.3 xiv: whether an IAM may proceed. A test call passes a maintenance block; any
    /// other shows that the far end has lifted its own blocks, or missed ours.
    pub(super) fn admit(&mut self, test: bool, env: &mut Env<'_>) -> bool {
        if !test {
            self.remote = Blocks::default();
        }
        let refused = self.local.hardware || (self.local.maintenance && !test);
        if refused {
            self.signal_blocks(env);
        }
        !refused
    }

    pub(super) fn on_blocking(&mut self, env: &mut Env<'_>) {
        env.signal(MessageType::BLA);
        self.block_remotely(BlockKind::Maintenance, env);
    }

    pub(super) fn block_remotely(&mut self, kind: BlockKind, env: &mut Env<'_>) {
        self.remote.set(kind, true);
        if kind == BlockKind::Hardware {
            self.clear_silently(env);
        } else if self.state == State::Outgoing(Phase::Seized) {
            env.act(Action::Repeat);
            self.release_with(Cause::NORMAL_UNSPECIFIED, env);
        }
    }

    /// A hardware block idles the circuit at both ends with no clearing messages (§2.8.2.2).
    pub(super) fn clear_silently(&mut self, env: &mut Env<'_>) {
        if !self.state.is_resetting() {
            self.drop_call(env);
            self.enter(State::Idle, env);
        }
    }

    pub(super) fn on_unblocking(&mut self, env: &mut Env<'_>) {
        self.remote.maintenance = false;
        env.signal(MessageType::UBA);
    }

    pub(super) fn on_blocking_acknowledged(&mut self, env: &mut Env<'_>) {
        self.on_acknowledged(MessageType::BLA, (Timer::T12, Timer::T13), Alarm::Blocking, env);
    }

    pub(super) fn on_unblocking_acknowledged(&mut self, env: &mut Env<'_>) {
        self.on_acknowledged(MessageType::UBA, (Timer::T14, Timer::T15), Alarm::Unblocking, env);
    }

    fn on_acknowledged(
        &mut self,
        kind: MessageType,
        (short, long): (Timer, Timer),
        alarm: Alarm,
        env: &mut Env<'_>,
    ) {
        if self.timers.stop(long) {
            self.timers.stop(short);
            return self.alarm(alarm, false, env);
        }
        // §2.8.2.3 xii, xiii: the far end believes the opposite of what holds here.
        let outstanding = self.timers.is_running(Timer::T13) || self.timers.is_running(Timer::T15);
        if !outstanding && self.local.maintenance != (kind == MessageType::BLA) {
            env.notify(Anomaly::Unexpected(kind, self.state));
            self.set_maintenance_block(self.local.maintenance, env);
        }
    }
}

//! Blocking and unblocking, as they concern one circuit (Q.724 §5).

use enlace_common::{
    BlockKind::{self, Hardware, Maintenance, Software},
    Blocking::{self, Blocked, Unblocked},
    Blocks,
};

use super::{Circuit, Phase, State};
use crate::{Context, End, Fault, Message, Operation, Timer, config::Form};

pub(super) const KINDS: [BlockKind; 3] = [Maintenance, Hardware, Software];

impl Operation {
    fn blocking(kind: BlockKind, blocked: bool) -> Self {
        if blocked { Self::Block(kind) } else { Self::Unblock(kind) }
    }
}

impl Circuit {
    pub(super) fn block(&mut self, kind: BlockKind, blocking: Blocking, cx: &mut Context) {
        let blocked = blocking == Blocked;
        self.local.set(kind, blocked);
        self.time_maintenance_block(Timer::T25, cx);
        self.stop_signalling(Operation::blocking(kind, !blocked), cx);
        if self.state == State::OutOfService {
            return;
        }
        self.signal(Operation::blocking(kind, blocked), Form::Group, cx);
        if kind == Maintenance {
            return;
        }
        if blocked && self.state != State::Idle {
            self.clear_silently(State::AwaitingBlockingAcknowledgement, cx);
        } else if self.state == State::AwaitingBlockingAcknowledgement {
            // The far end may never have heard of the block, and so still have the call.
            self.reset(Form::Group, cx);
        }
    }

    /// Signals the local blocks again, to a far end that has lost or missed them.
    pub(super) fn repeat_blocks(&mut self, cx: &mut Context) {
        self.signal_blocks(&KINDS, Form::Single, cx);
    }

    pub(super) fn signal_blocks(&mut self, kinds: &[BlockKind], form: Form, cx: &mut Context) {
        for &kind in kinds {
            if self.local.has(kind) {
                self.signal(Operation::Block(kind), form, cx);
            }
        }
    }

    pub(super) fn is_unblocking(&self) -> bool {
        KINDS.into_iter().any(|kind| self.awaits(Operation::Unblock(kind)))
    }

    /// Keeps T11 or T25 running for as long as either end blocks for maintenance.
    pub(super) fn time_maintenance_block(&mut self, timer: Timer, cx: &mut Context) {
        if !self.local.maintenance && !self.remote.maintenance {
            self.timers.retain(|timer| !matches!(timer, Timer::T11 | Timer::T25));
            self.clear_fault(Fault::BlockedTooLong, cx);
        } else if !self.timers.is_running(Timer::T11) && !self.timers.is_running(Timer::T25) {
            self.start(timer, cx);
        }
    }

    /// Ends whatever the circuit is doing with no CLF or RLG; a reset of ours goes on.
    fn clear_silently(&mut self, next: State, cx: &mut Context) {
        if !matches!(self.state, State::OutOfService | State::AwaitingResetAcknowledgement) {
            self.abandon(End::OutOfOrder, cx);
            self.enter(next, cx);
        }
    }

    /// Takes BLO or UBL.
    pub(super) fn receive_blocking(&mut self, blocking: Blocking, cx: &mut Context) {
        cx.send(if blocking == Blocked { Message::Bla } else { Message::Uba });
        self.set_remote_block(Maintenance, blocking, Timer::T11, cx);
    }

    pub(super) fn set_remote_block(
        &mut self,
        kind: BlockKind,
        blocking: Blocking,
        alert: Timer,
        cx: &mut Context,
    ) {
        let blocked = blocking == Blocked;
        self.remote.set(kind, blocked);
        self.time_maintenance_block(alert, cx);
        if blocked && kind != Maintenance {
            self.clear_silently(State::Idle, cx);
        } else if blocked && self.state == State::Outgoing(Phase::Seized) {
            self.abandon(End::Unavailable, cx);
            self.clear_forward(cx);
        }
    }

    /// An ordinary IAM shows that the far end no longer regards the circuit as blocked.
    pub(super) fn lift_remote_maintenance_block(&mut self, cx: &mut Context) {
        if self.remote.maintenance {
            self.set_remote_block(Maintenance, Unblocked, Timer::T11, cx);
        }
    }

    pub(super) fn forget_remote_blocks(&mut self, cx: &mut Context) {
        self.remote = Blocks::default();
        self.time_maintenance_block(Timer::T11, cx);
    }

    /// Takes BLA or UBA.
    pub(super) fn receive_blocking_acknowledgement(
        &mut self,
        blocking: Blocking,
        cx: &mut Context,
    ) {
        self.blocking_acknowledged(Maintenance, blocking, Form::Single, cx);
    }

    /// An acknowledgement that contradicts the local state is corrected (Q.724 §6.5).
    pub(super) fn blocking_acknowledged(
        &mut self,
        kind: BlockKind,
        blocking: Blocking,
        form: Form,
        cx: &mut Context,
    ) {
        let (blocked, local) = (blocking == Blocked, self.local.has(kind));
        let wanted = Operation::blocking(kind, local);
        if blocked == local {
            let dropped = self.state == State::AwaitingBlockingAcknowledgement;
            if self.stop_signalling(wanted, cx) && dropped && blocked && kind != Maintenance {
                self.enter(State::Idle, cx);
            }
        } else if !self.awaits(wanted) {
            self.discard("an acknowledgement of no order", cx);
            self.signal(wanted, form, cx);
        }
    }
}

//! Blocking and reset, as they concern one circuit (Q.724 §1.15, §5).
//!
//! Each circuit times its own signal, even in a group message. Circuits signalled together fall
//! due together and are gathered afresh, so a repeat never carries an order since withdrawn.

use enlace_common::{
    BlockKind::{self, Hardware, Maintenance, Software},
    Blocks,
};

use super::{Circuit, Phase, State};
use crate::{
    Anomaly, Context, End, Fault, GroupMessage, Heading, Message, Operation, Timer,
    config::{Form, Supervision},
};

const KINDS: [BlockKind; 3] = [Maintenance, Hardware, Software];

impl Operation {
    fn blocking(kind: BlockKind, blocked: bool) -> Self {
        if blocked { Self::Block(kind) } else { Self::Unblock(kind) }
    }

    /// The signal for one circuit, where there is one.
    pub(crate) fn single(self) -> Option<Message> {
        match self {
            Self::Reset => Some(Message::Rsc),
            Self::Block(Maintenance) => Some(Message::Blo),
            Self::Unblock(Maintenance) => Some(Message::Ubl),
            _ => None,
        }
    }

    fn fault(self) -> Fault {
        match self {
            Self::Reset => Fault::ResetUnacknowledged,
            Self::Block(_) => Fault::BlockingUnacknowledged,
            Self::Unblock(_) => Fault::UnblockingUnacknowledged,
        }
    }

    fn supervision(self) -> impl Iterator<Item = &'static Supervision> {
        Supervision::ALL.iter().filter(move |it| it.operation == self)
    }
}

/// This end's orders.
impl Circuit {
    pub(crate) fn order(&mut self, operation: Operation, cx: &mut Context) {
        match operation {
            Operation::Reset => self.reset(Form::Group, cx),
            Operation::Block(kind) => self.block(kind, true, cx),
            Operation::Unblock(kind) if self.local.has(kind) => self.block(kind, false, cx),
            Operation::Unblock(_) => {}
        }
    }

    pub(super) fn reset_alone(&mut self, cx: &mut Context) {
        self.reset(Form::Single, cx);
    }

    fn reset(&mut self, form: Form, cx: &mut Context) {
        self.abandon(End::Reset, cx);
        self.enter(State::AwaitingResetAcknowledgement, cx);
        // The far end answers a reset with the blocks that still apply.
        self.forget_remote_blocks(cx);
        self.signal(Operation::Reset, form, cx);
    }

    fn block(&mut self, kind: BlockKind, blocked: bool, cx: &mut Context) {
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
            self.drop_call(State::AwaitingBlockingAcknowledgement, cx);
        } else if self.state == State::AwaitingBlockingAcknowledgement {
            // The far end may never have heard of the block, and so still have the call.
            self.reset(Form::Group, cx);
        }
    }

    /// Sends a signal and times its acknowledgement.
    pub(crate) fn signal(&mut self, operation: Operation, form: Form, cx: &mut Context) {
        self.stop_timers(operation);
        // Hardware and software blocking have only the group form.
        let mut forms = operation.supervision();
        let Some(supervision) = forms.find(|it| it.form == form || operation.single().is_none())
        else {
            return;
        };
        if (operation, form) == (Operation::Block(Maintenance), Form::Single)
            && self.timers.stop(Timer::T25)
        {
            self.start(Timer::T11, cx);
        }
        self.start(supervision.alert, cx);
        self.start(supervision.repeat, cx);
        self.transmit(supervision, cx);
    }

    fn transmit(&mut self, supervision: &Supervision, cx: &mut Context) {
        match supervision.operation.single().filter(|_| supervision.form == Form::Single) {
            Some(message) => cx.send(message),
            None => self.unsent.push(supervision.operation),
        }
    }

    pub(super) fn expire_supervision(&mut self, timer: Timer, cx: &mut Context) {
        if let Some(supervision) = Supervision::ALL.iter().find(|it| it.timers().contains(&timer)) {
            if timer == supervision.repeat {
                self.start(timer, cx);
            } else {
                self.timers.stop(supervision.repeat);
                self.start(supervision.interval, cx);
                self.alarm(supervision.operation.fault(), true, cx);
            }
            self.transmit(supervision, cx);
        } else if let Some(lone) = self.take_first_copy(timer) {
            cx.note(Anomaly::Lone(lone.heading()));
        }
    }

    /// Signals the local blocks again, to a far end that has lost or missed them.
    pub(super) fn repeat_blocks(&mut self, cx: &mut Context) {
        self.signal_blocks(&KINDS, Form::Single, cx);
    }

    fn signal_blocks(&mut self, kinds: &[BlockKind], form: Form, cx: &mut Context) {
        for &kind in kinds {
            if self.local.has(kind) {
                self.signal(Operation::Block(kind), form, cx);
            }
        }
    }

    /// Tells whether the signal was awaiting its acknowledgement.
    fn stop_signalling(&mut self, operation: Operation, cx: &mut Context) -> bool {
        self.alarm(operation.fault(), false, cx);
        self.stop_timers(operation)
    }

    fn stop_timers(&mut self, operation: Operation) -> bool {
        let timers = operation.supervision().flat_map(Supervision::timers);
        timers.filter(|&timer| self.timers.stop(timer)).count() > 0
    }

    fn awaits(&self, operation: Operation) -> bool {
        let mut timers = operation.supervision().flat_map(Supervision::timers);
        self.timers.deadline().is_some() && timers.any(|timer| self.timers.is_running(timer))
    }

    pub(super) fn is_unblocking(&self) -> bool {
        KINDS.into_iter().any(|kind| self.awaits(Operation::Unblock(kind)))
    }

    /// Keeps T11 or T25 running for as long as either end blocks for maintenance.
    fn time_maintenance_block(&mut self, timer: Timer, cx: &mut Context) {
        if !self.local.maintenance && !self.remote.maintenance {
            self.timers.retain(|timer| !matches!(timer, Timer::T11 | Timer::T25));
            self.alarm(Fault::BlockedTooLong, false, cx);
        } else if !self.timers.is_running(Timer::T11) && !self.timers.is_running(Timer::T25) {
            self.start(timer, cx);
        }
    }

    /// Ends whatever the circuit is doing with no CLF or RLG; a reset of ours goes on.
    fn drop_call(&mut self, next: State, cx: &mut Context) {
        if !matches!(self.state, State::OutOfService | State::AwaitingResetAcknowledgement) {
            self.abandon(End::OutOfOrder, cx);
            self.enter(next, cx);
        }
    }
}

/// The far end's orders.
impl Circuit {
    /// RSC (Q.724 §1.15.1).
    pub(super) fn receive_reset(&mut self, cx: &mut Context) {
        cx.note(Anomaly::Reset(Heading::RSC));
        self.forget_remote_blocks(cx);
        self.abandon(End::Reset, cx);
        self.repeat_blocks(cx);
        match self.state {
            State::Outgoing(_)
            | State::AwaitingReleaseGuard
            | State::AwaitingRecheck
            | State::Rechecking => return self.clear_forward(cx),
            State::OutOfService | State::AwaitingResetAcknowledgement => {}
            _ => self.enter(State::Idle, cx),
        }
        cx.send(Message::Rlg);
    }

    /// BLO or UBL.
    pub(super) fn receive_blocking(&mut self, blocked: bool, cx: &mut Context) {
        cx.send(if blocked { Message::Bla } else { Message::Uba });
        self.set_remote_block(Maintenance, blocked, Timer::T11, cx);
    }

    /// Acts on a group message, and gives the circuit's status bit for the acknowledgement.
    pub(crate) fn receive_group(&mut self, operation: Operation, cx: &mut Context) -> bool {
        match operation {
            Operation::Reset => {
                self.forget_remote_blocks(cx);
                self.abandon(End::Reset, cx);
                if !matches!(self.state, State::OutOfService | State::AwaitingResetAcknowledgement)
                {
                    self.enter(State::Idle, cx);
                }
                self.signal_blocks(&[Hardware, Software], Form::Group, cx);
                return self.local.maintenance;
            }
            Operation::Block(kind) => self.set_remote_block(kind, true, Timer::T25, cx),
            Operation::Unblock(kind) => self.set_remote_block(kind, false, Timer::T25, cx),
        }
        true
    }

    fn set_remote_block(&mut self, kind: BlockKind, blocked: bool, alert: Timer, cx: &mut Context) {
        self.remote.set(kind, blocked);
        self.time_maintenance_block(alert, cx);
        if blocked && kind != Maintenance {
            self.drop_call(State::Idle, cx);
        } else if blocked && self.state == State::Outgoing(Phase::Seized) {
            self.abandon(End::Unavailable, cx);
            self.clear_forward(cx);
        }
    }

    /// An ordinary IAM shows that the far end no longer regards the circuit as blocked.
    pub(super) fn lift_remote_maintenance_block(&mut self, cx: &mut Context) {
        if self.remote.maintenance {
            self.set_remote_block(Maintenance, false, Timer::T11, cx);
        }
    }

    fn forget_remote_blocks(&mut self, cx: &mut Context) {
        self.remote = Blocks::default();
        self.time_maintenance_block(Timer::T11, cx);
    }

    /// Tells whether a group message with this circuit's label is the second of a pair.
    pub(crate) fn is_second_copy(&mut self, message: GroupMessage, cx: &mut Context) -> bool {
        let timer = message.operation.second_copy();
        self.timers.stop(timer);
        match self.take_first_copy(timer) {
            Some(first) if first == message => return true,
            Some(lone) => cx.note(Anomaly::Lone(lone.heading())),
            None => {}
        }
        self.first_copies.push(message);
        self.start(timer, cx);
        false
    }

    fn take_first_copy(&mut self, timer: Timer) -> Option<GroupMessage> {
        let place = self.first_copies.iter().position(|it| it.operation.second_copy() == timer)?;
        Some(self.first_copies.remove(place))
    }
}

/// Acknowledgements.
impl Circuit {
    /// RLG or CLF answers RSC. One that crosses GRS says nothing of blocks, so GRA is still due.
    pub(super) fn reset_acknowledged_alone(&mut self, cx: &mut Context) {
        if self.timers.is_running(Timer::T19) {
            self.reset_acknowledged(Form::Single, cx);
        }
    }

    fn reset_acknowledged(&mut self, form: Form, cx: &mut Context) {
        self.stop_signalling(Operation::Reset, cx);
        self.enter(State::Idle, cx);
        self.signal_blocks(&KINDS, form, cx);
    }

    /// BLA or UBA.
    pub(super) fn receive_blocking_acknowledgement(&mut self, blocked: bool, cx: &mut Context) {
        self.blocking_acknowledged(Maintenance, blocked, Form::Single, cx);
    }

    /// A group acknowledgement, with the circuit's status bit.
    pub(crate) fn group_acknowledged(&mut self, operation: Operation, bit: bool, cx: &mut Context) {
        match operation {
            Operation::Reset if self.timers.is_running(Timer::T22) => {
                self.reset_acknowledged(Form::Group, cx);
                self.set_remote_block(Maintenance, bit, Timer::T25, cx);
            }
            Operation::Reset => {}
            Operation::Block(kind) => self.blocking_acknowledged(kind, true, Form::Group, cx),
            Operation::Unblock(kind) => self.blocking_acknowledged(kind, false, Form::Group, cx),
        }
    }

    /// An acknowledgement that contradicts the local state is corrected (Q.724 §6.5).
    fn blocking_acknowledged(
        &mut self,
        kind: BlockKind,
        blocked: bool,
        form: Form,
        cx: &mut Context,
    ) {
        let local = self.local.has(kind);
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

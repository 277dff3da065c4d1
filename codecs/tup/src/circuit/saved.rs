//! What a circuit needs to carry on in another process, with no reset.

use enlace_common::{BlockKind, Blocks, Saving};
use serde::{Deserialize, Serialize};

use super::{Circuit, Phase, State};
use crate::{Command, Context, Message, Operation, Timer};

/// An idle circuit, or one whose call has had address complete.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saved {
    state: Use,
    operator: bool,
    digital: bool,
    /// The far end may hold a maintenance block of ours.
    blocked: bool,
    remote: Blocks,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Use {
    Idle,
    Incoming(Phase),
    Outgoing(Phase),
}

impl Circuit {
    /// `None` if the circuit is in a procedure that only a reset could bring to an end.
    pub fn save(&self, saving: Saving) -> Option<Saved> {
        let out_of_order = [BlockKind::Hardware, BlockKind::Software]
            .into_iter()
            .any(|kind| self.local.has(kind) || self.awaits(Operation::Unblock(kind)));
        let state = match self.state {
            State::Idle if !out_of_order => Use::Idle,
            State::Incoming(phase) if !phase.before_address_complete() => Use::Incoming(phase),
            State::Outgoing(phase) if !phase.before_address_complete() => Use::Outgoing(phase),
            _ => return None,
        };
        let checking = self.audio.is_some() || self.timers.is_running(Timer::T1);
        (saving == Saving::Checkpoint || !checking).then_some(Saved {
            state,
            operator: self.call.operator,
            digital: self.call.digital,
            blocked: self.local.maintenance
                || self.awaits(Operation::Unblock(BlockKind::Maintenance)),
            remote: self.remote,
        })
    }

    pub(crate) fn resume(&mut self, saved: Saved, cx: &mut Context) {
        self.state = match saved.state {
            Use::Idle => State::Idle,
            Use::Incoming(phase) => State::Incoming(phase),
            Use::Outgoing(phase) => State::Outgoing(phase),
        };
        (self.call.operator, self.call.digital) = (saved.operator, saved.digital);
        self.local.maintenance |= saved.blocked;
        self.remote = saved.remote;
        self.time_maintenance_block(Timer::T25, cx);
    }

    pub(crate) fn restate(&mut self, command: Command, cx: &mut Context) {
        match (self.state, command) {
            (State::Incoming(phase), Command::Answer(_, answer)) if phase.after_answer() => {
                cx.send(Message::Answer(answer));
            }
            (State::Incoming(Phase::ClearedBack), Command::ClearBack) => cx.send(Message::Cbk),
            (State::Incoming(Phase::Answered), Command::Reanswer) => cx.send(Message::Ran),
            _ => {}
        }
    }
}

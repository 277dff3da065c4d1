//! What a circuit needs to carry on in another process, with no reset.

use enlace_common::{Blocks, Saving};
use serde::{Deserialize, Serialize};

use super::{Circuit, Phase, State};
use crate::Timer;

/// An idle circuit, or one whose call has had address complete.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saved {
    state: Use,
    transit: Option<bool>,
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

impl Saved {
    /// The same, for a circuit that a group message may have left blocked at the far end.
    pub fn blocked(self) -> Self {
        Self { blocked: true, ..self }
    }
}

impl Circuit {
    /// `None` if the circuit is in a procedure that only a reset could bring to an end.
    pub fn save(&self, saving: Saving) -> Option<Saved> {
        let state = match self.state {
            State::Idle if !self.local.hardware => Use::Idle,
            State::Incoming(phase) if phase >= Phase::AwaitingAnm => Use::Incoming(phase),
            State::Outgoing(phase) if phase >= Phase::AwaitingAcm => Use::Outgoing(phase),
            _ => return None,
        };
        let setting_up = self.check.is_under_way() || self.timers.is_running(Timer::T7);
        (saving == Saving::Checkpoint || !setting_up).then_some(Saved {
            state,
            transit: self.compatibility.transit,
            blocked: self.local.maintenance || self.timers.is_running(Timer::T15),
            remote: self.remote,
        })
    }

    /// Takes the place of the first reset, and sends nothing. If the circuit is then blocked here,
    /// its user is to block or unblock it again once the far end can hear that.
    pub fn resume(&mut self, saved: Saved) {
        self.state = match saved.state {
            Use::Idle => State::Idle,
            Use::Incoming(phase) => State::Incoming(phase),
            Use::Outgoing(phase) => State::Outgoing(phase),
        };
        self.compatibility.transit = saved.transit;
        self.local.maintenance |= saved.blocked;
        self.remote = saved.remote;
    }
}

//! What a circuit needs to carry on in another process, with its line bits as they were.

use enlace_common::{Abcd, Digits, Saving, Shift, Time};
use serde::{Deserialize, Serialize};

use super::{
    Call, Circuit, Phase, State, Wait,
    incoming::{IncomingCall, Standing},
    outgoing::OutgoingCall,
};
use crate::{Context, Indication, Signal, line::Code};

/// An idle circuit, or one that has a call. A register is never saved.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saved {
    state: Use,
    line: Line,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Use {
    Idle,
    Incoming {
        shown: Phase,
        wanted: Phase,
        operator: bool,
        category: Option<u8>,
        calling: Option<Digits>,
    },
    Outgoing {
        phase: Phase,
        operator: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Line {
    /// The line is taken up at rest, and the metering pulses are left to the user.
    Broken { queued_pulses: u32, in_pulse: bool },
    /// Every pulse and recognition goes on where it was.
    Unbroken {
        received: Option<u8>,
        recognised: Option<Code>,
        receiving_pulse_since: Option<Time>,
        early_pulses: u8,
        queued_pulses: u32,
        timers: Vec<(Wait, Time)>,
    },
}

impl Saved {
    /// The metering pulses that had not begun, and that the resumed circuit will not send.
    pub fn pulses_left(&self) -> u32 {
        match (self.state, &self.line) {
            (Use::Incoming { .. }, &Line::Broken { queued_pulses, .. }) => queued_pulses,
            _ => 0,
        }
    }

    /// Whether a metering pulse had begun, and so may have been too short or too long to count.
    pub fn has_broken_pulse(&self) -> bool {
        matches!(
            (self.state, &self.line),
            (Use::Incoming { .. }, Line::Broken { in_pulse: true, .. })
        )
    }
}

impl Circuit {
    /// `None` if the circuit is being seized or cleared, or is out of order.
    pub fn save(&self, saving: Saving) -> Option<Saved> {
        let (state, early_pulses) = match (&self.call, self.state) {
            (Call::None, State::Idle) if !self.is_out_of_order() => (Use::Idle, 0),
            (Call::Incoming(call), State::Incoming(shown))
                if call.standing == Standing::Announced =>
            {
                let Indication::Identity { category, calling } = call.identity else { return None };
                let (wanted, operator) = (call.wanted, call.operator);
                let category = category.map(Signal::number);
                (Use::Incoming { shown, wanted, operator, category, calling }, 0)
            }
            (Call::Outgoing(call), State::Outgoing(phase)) => {
                (Use::Outgoing { phase, operator: call.operator }, call.early_pulses)
            }
            _ => return None,
        };
        let queued_pulses = self.queued_pulses;
        let line = match saving {
            Saving::Checkpoint => {
                Line::Broken { queued_pulses, in_pulse: self.timers.is_running(Wait::Pulse) }
            }
            Saving::HandOver if self.listening().is_some() => return None,
            Saving::HandOver => Line::Unbroken {
                received: self.received.map(Abcd::get),
                recognised: self.recognised,
                receiving_pulse_since: self.pulses.since,
                early_pulses,
                queued_pulses,
                timers: self.timers.iter().collect(),
            },
        };
        Some(Saved { state, line })
    }

    /// Takes the place of the first reset, and shows the line code of the saved state.
    pub fn resume(&mut self, saved: &Saved, shift: Shift, cx: &mut Context) {
        (self.state, self.call, self.recognised) = match saved.state {
            Use::Idle => (State::Idle, Call::None, None),
            Use::Incoming { shown, wanted, operator, category, calling } => {
                let category = category.and_then(Signal::new);
                let call = IncomingCall {
                    register: None,
                    standing: Standing::Announced,
                    wanted,
                    identity: Indication::Identity { category, calling },
                    operator,
                };
                (State::Incoming(shown), Call::Incoming(call), Some(Code::Ab00))
            }
            Use::Outgoing { phase, operator } => {
                let call =
                    OutgoingCall { register: None, operator, connecting: false, early_pulses: 0 };
                let code = if phase == Phase::Answered { Code::Ab01 } else { Code::Ab11 };
                (State::Outgoing(phase), Call::Outgoing(call), Some(code))
            }
        };
        if let Line::Unbroken {
            received,
            recognised,
            receiving_pulse_since,
            early_pulses,
            queued_pulses,
            ref timers,
        } = saved.line
        {
            (self.received, self.recognised) = (received.map(Abcd::masked), recognised);
            self.pulses.since = receiving_pulse_since.map(|since| shift.apply(since));
            self.queued_pulses = queued_pulses;
            if let Call::Outgoing(call) = &mut self.call {
                call.early_pulses = early_pulses;
            }
            timers.iter().for_each(|&(wait, due)| self.timers.start(wait, shift.apply(due)));
        }
        self.settle(cx);
    }
}

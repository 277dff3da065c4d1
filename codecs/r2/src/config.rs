//! Timers, and the choices that R2 leaves to a route.

use std::time::Duration;

use enlace_common::InvalidValue;

use crate::{Pulse, Signal, Variant};

/// A time-out of the line (Q.422) or of the registers (Q.476).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timer {
    /// Outgoing register: one compelled cycle.
    T1,
    /// Outgoing register: silence.
    T2,
    /// Incoming register: the next forward signal, or the end of this one.
    T3,
    /// Incoming register: the longest that a signal waits for the exchange. Under the far T1.
    Hold,
    /// Outgoing register: the longest wait for a calling number. Under the far T3.
    Identity,
    /// The silence before a pulsed backward signal (Q.442).
    PulsePause,
    /// The length of a pulsed backward signal.
    Pulse,
    /// After it, forward signals are ignored for this long.
    PulseGuard,
    /// From the last backward signal to answer or a tone.
    AnswerDelay,
    /// How long a line code must last, where no longer time applies.
    Recognition,
    /// The same, for a forward change on a seized circuit.
    ClearForwardRecognition,
    /// The same, for a backward change after answer.
    ClearBackRecognition,
    SeizureAcknowledgement,
    /// How long an unacknowledged seizure is kept up.
    LateAcknowledgement,
    /// How long seizure is kept up once it is known to be double.
    DoubleSeizure,
    /// How long idle is sent before the next seizure or blocking.
    IdleGuard,
    /// How long an abnormal line code is borne.
    Abnormal,
    /// Awaiting the release guard.
    ReleaseGuard,
    /// Awaiting clear-forward once the call is over (Q.118).
    ClearForward,
}

/// Each timer with its name and its default in milliseconds.
const TIMERS: [(Timer, &str, u64); 19] = [
    (Timer::T1, "t1", 15_000),
    (Timer::T2, "t2", 27_000),
    (Timer::T3, "t3", 18_000),
    (Timer::Hold, "hold", 10_000),
    (Timer::Identity, "identity", 4_000),
    (Timer::PulsePause, "pulse_pause", 300),
    (Timer::Pulse, "pulse", 150),
    (Timer::PulseGuard, "pulse_guard", 100),
    (Timer::AnswerDelay, "answer_delay", 150),
    (Timer::Recognition, "recognition", 20),
    (Timer::ClearForwardRecognition, "clear_forward_recognition", 60),
    (Timer::ClearBackRecognition, "clear_back_recognition", 300),
    (Timer::SeizureAcknowledgement, "seizure_acknowledgement", 1_000),
    (Timer::LateAcknowledgement, "late_acknowledgement", 30_000),
    (Timer::DoubleSeizure, "double_seizure", 100),
    (Timer::IdleGuard, "idle_guard", 150),
    (Timer::Abnormal, "abnormal", 1_500),
    (Timer::ReleaseGuard, "release_guard", 10_000),
    (Timer::ClearForward, "clear_forward", 120_000),
];

impl Timer {
    pub fn names() -> [(&'static str, Self); TIMERS.len()] {
        TIMERS.map(|(timer, name, _)| (name, timer))
    }

    pub fn name(self) -> &'static str {
        TIMERS[self as usize].1
    }
}

/// How the circuits of a route behave.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Config {
    pub variant: Variant,
    /// Bits c and d as sent, c being the higher.
    pub cd: u8,
    /// Backward 00 asks the outgoing end to clear, and is sent in place of a tone or clear-back.
    pub forced_release: bool,
    /// The far end acknowledges seizure with 00, so a double seizure cannot be told.
    pub seizure_acknowledged_by_00: bool,
    /// Backward, after answer.
    pub metering: Pulse,
    /// Forward, on an operator's call.
    pub offering: Pulse,
    /// The signal of group II by which an operator who may offer calls.
    pub operator: Option<Signal>,
    durations: [Duration; TIMERS.len()],
}

impl Config {
    pub fn new(variant: Variant) -> Self {
        Self {
            variant,
            cd: 0b01,
            forced_release: false,
            seizure_acknowledged_by_00: false,
            metering: Pulse::OFF,
            offering: Pulse::OFF,
            operator: Signal::new(5),
            durations: TIMERS.map(|(_, _, milliseconds)| Duration::from_millis(milliseconds)),
        }
    }

    pub fn duration(&self, timer: Timer) -> Duration {
        self.durations[timer as usize]
    }

    pub fn set_duration(&mut self, timer: Timer, duration: Duration) -> Result<(), InvalidValue> {
        let valid = Some(duration).filter(|duration| !duration.is_zero());
        self.durations[timer as usize] =
            valid.ok_or_else(|| InvalidValue::new("a duration above zero", "0s"))?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_timers() {
        assert!(TIMERS.iter().enumerate().all(|(place, row)| row.0 as usize == place));
    }
}

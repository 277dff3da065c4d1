//! The counts of some calls, and the ratios that follow from them.

use std::ops::AddAssign;

use enlace_common::Cause;
use serde::{Deserialize, Serialize};

/// The causes that stand for a busy user, a ring with no answer and a terminal's rejection, which
/// E.425 does not hold against the network. The choice of values is assumed.
const USER_CAUSES: [u8; 7] = [16, 17, 18, 19, 20, 21, 88];

pub(super) fn is_users_doing(cause: Cause) -> bool {
    USER_CAUSES.contains(&cause.0)
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tally {
    /// Seizures.
    pub(super) attempts: u64,
    pub(super) answered: u64,
    /// Answered, or brought to a user who did not answer.
    pub(super) effective: u64,
    pub(super) overflow: u64,
    pub(super) conversation_ms: u64,
    pub(super) pulses: u64,
    pub(super) undelivered_pulses: u64,
    /// For how long circuits were held.
    pub(super) held_ms: u64,
    /// The post-dialling delays, and how many they are.
    pub(super) delay_ms: u64,
    pub(super) delays: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        let sums = [
            (&mut self.attempts, other.attempts),
            (&mut self.answered, other.answered),
            (&mut self.effective, other.effective),
            (&mut self.overflow, other.overflow),
            (&mut self.conversation_ms, other.conversation_ms),
            (&mut self.pulses, other.pulses),
            (&mut self.undelivered_pulses, other.undelivered_pulses),
            (&mut self.held_ms, other.held_ms),
            (&mut self.delay_ms, other.delay_ms),
            (&mut self.delays, other.delays),
        ];
        sums.into_iter().for_each(|(sum, more)| *sum = sum.saturating_add(more));
    }
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

impl Tally {
    /// Whether any call is counted here, and not only time held by one that started earlier.
    pub(super) fn has_calls(&self) -> bool {
        self.attempts + self.overflow > 0
    }

    /// The answer seizure ratio.
    pub(super) fn asr(&self) -> Option<f64> {
        ratio(self.answered, self.attempts)
    }

    /// The network effectiveness ratio.
    pub(super) fn ner(&self) -> Option<f64> {
        ratio(self.effective, self.attempts)
    }

    pub(super) fn mean_duration_ms(&self) -> Option<f64> {
        ratio(self.conversation_ms, self.answered)
    }

    pub(super) fn mean_delay_ms(&self) -> Option<f64> {
        ratio(self.delay_ms, self.delays)
    }

    /// The traffic carried over a period of this length.
    pub(super) fn erlangs(&self, period_ms: i64) -> Option<f64> {
        ratio(self.held_ms, period_ms.max(0).unsigned_abs())
    }
}

//! The pulses that a call's incoming circuit has sent, and which of them a crash puts in doubt.

use enlace_common::Time;
use serde::{Deserialize, Serialize};

use crate::checkpoint::IN_FLIGHT;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct PulsesSent {
    total: u64,
    /// Besides those, the ones that an earlier process may have sent or not.
    uncertain: u64,
    /// The latest of them, the oldest first, as far back as a signal can be in flight.
    recent: Vec<(Time, u32)>,
}

impl PulsesSent {
    pub(crate) const NONE: Self = Self { total: 0, uncertain: 0, recent: Vec::new() };

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// The most that the caller's exchange can have had.
    pub(crate) fn at_most(&self) -> u64 {
        self.total.saturating_add(self.uncertain)
    }

    pub(crate) fn add_uncertain(&mut self, count: u32) {
        self.uncertain = self.uncertain.saturating_add(count.into());
    }

    /// All but the first so many become uncertain.
    pub(crate) fn doubt_beyond(&mut self, certain: u64) {
        let at_most = self.at_most();
        self.total = self.total.min(certain);
        self.uncertain = at_most - self.total;
    }

    pub(crate) fn add(&mut self, count: u32, now: Time) {
        self.total += u64::from(count);
        self.recent.retain(|&(at, _)| now - at < IN_FLIGHT);
        match self.recent.last_mut() {
            Some((at, earlier)) if *at == now => *earlier = earlier.saturating_add(count),
            _ => self.recent.push((now, count)),
        }
    }

    /// Those that were sent after `delivered` become uncertain, and so does the last if it was
    /// `broken` off.
    pub(crate) fn after_crash(&self, delivered: Time, broken: bool) -> Self {
        let late = self.recent.iter().filter(|&&(at, _)| at > delivered);
        let late = late.map(|&(_, count)| u64::from(count)).sum::<u64>().max(broken.into());
        let total = self.total.saturating_sub(late);
        Self { total, uncertain: self.at_most() - total, recent: Vec::new() }
    }
}

//! Malicious call identification for served numbers: functional entity 3 of Q.81.7, as national
//! procedures §3.4.2 applies it.

use std::{collections::BTreeSet, ops::RangeInclusive, time::Duration};

use enlace_common::{Digits, Shift, Time};

use crate::config;

/// The numbers whose callers can be identified, and the times that apply.
#[derive(Debug, Clone)]
pub(crate) struct ServedNumbers {
    numbers: BTreeSet<Digits>,
    pub(crate) flash: Flash,
    pub(crate) tmcid1: Duration,
}

impl ServedNumbers {
    pub(crate) fn new(config: &config::Mcid) -> Self {
        let numbers = config.served.iter().copied().collect();
        Self { numbers, flash: Flash(config.flash.clone()), tmcid1: config.tmcid1 }
    }

    pub(crate) fn contain(&self, called: &Digits) -> bool {
        self.numbers.contains(called)
    }

    /// Whether further digits could make one of them.
    pub(crate) fn may_contain(&self, called: &Digits) -> bool {
        self.numbers.range(called..).next().is_some_and(|served| served.starts_with(called))
    }
}

/// How long a clear-back lasts when it is a flash.
#[derive(Debug, Clone)]
pub(crate) struct Flash(RangeInclusive<Duration>);

impl Flash {
    pub(crate) fn is_one(&self, on_hook: Time, off_hook: Time) -> bool {
        self.0.contains(&(off_hook - on_hook))
    }

    /// The first instant at which a clear-back has lasted too long to be one.
    pub(crate) fn outlasted_at(&self, on_hook: Time) -> Time {
        on_hook + *self.0.end() + Duration::from_millis(1)
    }
}

/// A call to a served number that has no listing yet.
#[derive(Debug, Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Watch {
    /// Since when the called party has been on hook.
    on_hook: Option<Time>,
    /// Tmcid.1 has expired in the middle of what may be a flash.
    overdue: bool,
}

impl Watch {
    /// The same on another process's clock.
    pub(crate) fn shifted(self, shift: Shift) -> Self {
        Self { on_hook: self.on_hook.map(|since| shift.apply(since)), ..self }
    }

    pub(crate) fn on_clear_back(&mut self, now: Time) {
        self.on_hook.get_or_insert(now);
    }

    /// Tells whether the re-answer ends a flash, which asks for the listing.
    pub(crate) fn on_re_answer(&mut self, now: Time, flash: &Flash) -> bool {
        self.on_hook.take().is_some_and(|since| flash.is_one(since, now))
    }

    /// When the clear-back in hand will have outlasted a flash, if it has not already.
    pub(crate) fn end_of_flash(&self, now: Time, flash: &Flash) -> Option<Time> {
        self.on_hook.map(|since| flash.outlasted_at(since)).filter(|&end| end > now)
    }

    /// Whether the called party is off hook, or on hook for no longer than a flash so far
    /// (Q.81.7, FEA 934 and 935).
    pub(crate) fn may_flash(&self, now: Time, flash: &Flash) -> bool {
        self.on_hook.is_none() || self.end_of_flash(now, flash).is_some()
    }

    /// Tmcid.1 has expired. Gives the time to wait until, once, if a flash may have begun.
    pub(crate) fn on_tmcid1(&mut self, now: Time, flash: &Flash) -> Option<Time> {
        self.end_of_flash(now, flash).filter(|_| !std::mem::replace(&mut self.overdue, true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tmcid1_waits_for_one_flash_and_no_more() {
        let at = |milliseconds| Time::ZERO + Duration::from_millis(milliseconds);
        let (flash, mut watch) = (Flash(config::Mcid::default().flash), Watch::default());
        watch.on_clear_back(at(0));
        assert_eq!(watch.on_tmcid1(at(100), &flash), Some(at(1001)));
        assert!(!watch.on_re_answer(at(200), &flash));
        watch.on_clear_back(at(900));
        assert_eq!(watch.on_tmcid1(at(1001), &flash), None);
        assert!(watch.on_re_answer(at(1500), &flash));
    }
}

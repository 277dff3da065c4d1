//! The timing of one slot's ABCD bits.

use std::{collections::VecDeque, time::Duration};

use enlace_common::Abcd;
use enlace_hardware::g704::{BLOCKING, Block};

use crate::snapshot::{SavedFilter, SavedPacer};

/// Longer than a framer takes to notice a defect, so that the bits it garbles first are dropped.
const PERSISTENCE: Duration = Duration::from_millis(8);
/// A card reports loss of signal or AIS 2.5 s after the bits have turned to zeros or ones.
const SUSPICION: Duration = Duration::from_secs(3);
/// Codes up to this long, which covers any pulse, keep their length when they come in a burst.
const PULSE: Duration = Duration::from_millis(500);
const MAX_WAITING: usize = 16;

/// Lets codes out no faster than they came on their own clock, so that a pulse keeps its length
/// when a late thread handles both its ends at once.
#[derive(Debug)]
pub(crate) struct CasPacer {
    /// The last code pushed, and how long ago that was.
    latest: u8,
    age: Duration,
    /// The codes yet to go out, each with how long the code before it must have lasted.
    waiting: VecDeque<(u8, Duration)>,
    current: u8,
    changed_at: Duration,
}

impl Default for CasPacer {
    fn default() -> Self {
        Self::starting_from(BLOCKING)
    }
}

impl CasPacer {
    fn starting_from(code: u8) -> Self {
        let (age, waiting, changed_at) = Default::default();
        Self { latest: code, age, waiting, current: code, changed_at }
    }

    pub(crate) fn save(&self) -> SavedPacer {
        let Self { current, changed_at, age, .. } = *self;
        SavedPacer { current, changed_at, waiting: self.waiting.iter().copied().collect(), age }
    }

    pub(crate) fn resume(SavedPacer { current, changed_at, waiting, age }: SavedPacer) -> Self {
        let latest = waiting.last().map_or(current, |&(code, _)| code);
        Self { latest, age, waiting: waiting.into(), current, changed_at }
    }

    /// Advances the clock on which codes come.
    pub(crate) fn pass(&mut self, elapsed: Duration) {
        self.age += elapsed;
    }

    pub(crate) fn push(&mut self, code: u8) {
        if code == self.latest {
            return;
        }
        if self.waiting.len() == MAX_WAITING {
            self.waiting.pop_front();
        }
        let length = if self.age <= PULSE { self.age } else { Duration::ZERO };
        self.waiting.push_back((code, length.saturating_sub(Block::DURATION)));
        (self.latest, self.age) = (code, Duration::ZERO);
    }

    /// The next code, if it is due.
    pub(crate) fn poll(&mut self, now: Duration) -> Option<u8> {
        let (code, _) = self.waiting.pop_front_if(|(_, wait)| now >= self.changed_at + *wait)?;
        (self.current, self.changed_at) = (code, now);
        Some(code)
    }

    pub(crate) fn current(&self) -> u8 {
        self.current
    }
}

/// Decides which changes of the received bits are signals.
#[derive(Debug)]
pub(crate) struct CasFilter {
    accepted: CasPacer,
    /// The code on the line, and for how long it has been there.
    present: u8,
    lasted: Duration,
}

impl Default for CasFilter {
    fn default() -> Self {
        Self::starting_from(BLOCKING)
    }
}

impl CasFilter {
    fn starting_from(code: u8) -> Self {
        Self { accepted: CasPacer::starting_from(code), present: code, lasted: Duration::ZERO }
    }

    pub(crate) fn save(&self) -> SavedFilter {
        SavedFilter { accepted: self.accepted.save(), present: self.present, lasted: self.lasted }
    }

    pub(crate) fn resume(SavedFilter { accepted, present, lasted }: SavedFilter) -> Self {
        Self { accepted: CasPacer::resume(accepted), present, lasted }
    }

    /// The bits that were last reported.
    pub(crate) fn reported(&self) -> Abcd {
        Abcd::masked(self.accepted.current)
    }

    /// Takes the bits after `elapsed` more of the line; `None` while the line is faulty.
    pub(crate) fn sample(&mut self, code: Option<u8>, elapsed: Duration) {
        let code = code.unwrap_or(self.accepted.latest);
        self.accepted.pass(elapsed);
        self.lasted = if code == self.present { self.lasted + elapsed } else { Duration::ZERO };
        self.present = code;
        if code != self.accepted.latest && self.lasted >= self.needed(code) {
            self.accepted.push(code);
        }
    }

    /// How long a code must last to be believed. All zeros or ones take longer, since a dead line
    /// gives them and no signal changes both halves of the code at once.
    fn needed(&self, code: u8) -> Duration {
        let changed = code ^ self.accepted.latest;
        let suspect = matches!(code, 0b0000 | 0b1111) && changed >> 2 != 0 && changed & 0b11 != 0;
        if suspect { SUSPICION } else { PERSISTENCE }
    }

    /// The next change to report.
    pub(crate) fn poll(&mut self, now: Duration) -> Option<Abcd> {
        self.accepted.poll(now).map(Abcd::masked)
    }

    /// Forgets the past, and gives the bits as they stand.
    pub(crate) fn restart(&mut self) -> Abcd {
        *self = Self::starting_from(self.present);
        Abcd::masked(self.present)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is reported of (code, milliseconds) phases after an answer, and when. The phases of the
    /// first `late` milliseconds arrive all together.
    fn run(phases: &[(Option<u8>, usize)], late: u64) -> Vec<(u8, u64)> {
        let mut filter = CasFilter::starting_from(0b0101);
        let samples = phases.iter().flat_map(|&(code, ms)| vec![code; ms / 4]);
        let report = |(code, ms): (Option<u8>, u64)| {
            filter.sample(code, Block::DURATION);
            Some((
                filter.poll(Duration::from_millis(Some(ms).filter(|&ms| ms >= late)?))?.get(),
                ms,
            ))
        };
        samples.zip((0..).step_by(4)).filter_map(report).collect()
    }

    #[test]
    fn what_a_failing_line_garbles_is_not_reported() {
        assert_eq!(run(&[(Some(0b1001), 8), (None, 400), (Some(0b0101), 100)], 0), []);
        assert_eq!(run(&[(Some(0b1111), 2600), (None, 1000)], 0), []);
        assert_eq!(run(&[(Some(0b0000), 4000)], 0), [(0b0000, 3000)]);
    }

    #[test]
    fn a_pulse_keeps_its_length_even_if_it_arrives_in_a_burst() {
        let pulse = [(Some(0b0101), 600), (Some(0b1101), 148), (Some(0b0101), 1000)];
        assert_eq!(run(&pulse, 0), [(0b1101, 608), (0b0101, 756)]);
        assert_eq!(run(&pulse, 800), [(0b1101, 800), (0b0101, 944)]);
    }
}

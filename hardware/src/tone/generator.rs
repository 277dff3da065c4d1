//! Cadenced tones.

use std::{f32::consts::TAU, sync::LazyLock};

use crate::{RATE, g711};

/// A sine table of this length gives every multiple of 5 Hz exactly.
const PERIOD: usize = 1600;

static SINE: LazyLock<[f32; PERIOD]> =
    LazyLock::new(|| std::array::from_fn(|n| (TAU * n as f32 / PERIOD as f32).sin()));

/// A level, and a repeating series of (hertz, milliseconds) in which 0 Hz is silence.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cadence {
    dbm0: f32,
    steps: &'static [(u16, u16)],
}

/// Uruguay's tones. No national text at hand confirms them, save the cadence and level of
/// interception.
impl Cadence {
    pub const DIAL: Self = Self::usual(&[(425, 1000)]);
    pub const RINGING: Self = Self::usual(&[(425, 1000), (0, 4000)]);
    pub const BUSY: Self = Self::usual(&[(425, 500), (0, 500)]);
    pub const CONGESTION: Self = Self::usual(&[(425, 250), (0, 250)]);
    pub const SPECIAL_INFORMATION: Self =
        Self::usual(&[(950, 333), (1400, 333), (1800, 333), (0, 1000)]);
    /// National procedures §1.4.1.1.
    pub const INTERCEPTION: Self =
        Self { dbm0: -10.0, steps: &[(425, 200), (0, 200), (425, 200), (0, 600)] };
    /// Q.724 §7.3.
    pub const CONTINUITY_CHECK: Self = Self::usual(&[(2000, 1000)]);

    const fn usual(steps: &'static [(u16, u16)]) -> Self {
        Self { dbm0: -12.0, steps }
    }
}

#[derive(Debug, Clone)]
pub struct Generator {
    steps: &'static [(u16, u16)],
    peak: f32,
    step: usize,
    elapsed: u32,
    phase: usize,
}

impl Generator {
    pub fn new(cadence: Cadence) -> Self {
        Self { steps: cadence.steps, peak: g711::peak(cadence.dbm0), step: 0, elapsed: 0, phase: 0 }
    }

    pub fn fill(&mut self, octets: &mut [u8]) {
        let sine = &*SINE;
        for octet in octets {
            let (hertz, ms) = self.steps[self.step];
            self.phase =
                if hertz == 0 { 0 } else { (self.phase + usize::from(hertz / 5)) % PERIOD };
            *octet = g711::encode((self.peak * sine[self.phase]) as i16);
            self.elapsed += 1;
            if self.elapsed == u32::from(ms) * (RATE / 1000) {
                (self.step, self.elapsed) = ((self.step + 1) % self.steps.len(), 0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::*, *};

    /// Checks two cycles of a tone against (hertz, milliseconds) steps.
    fn check(cadence: Cadence, dbm0: f32, steps: &[(f32, u16)]) {
        let mut generator = Generator::new(cadence);
        for &(hertz, ms) in steps.iter().chain(steps) {
            let mut octets = vec![0; usize::from(ms) * 8];
            generator.fill(&mut octets);
            if hertz == 0.0 {
                assert!(octets.iter().all(|&octet| octet == g711::SILENCE));
                continue;
            }
            let mut filter = FilterBank::new([hertz], ms * 8);
            let powers = octets.iter().find_map(|&octet| filter.push(octet)).unwrap();
            assert!((powers.tones[0] / power(dbm0) - 1.0).abs() < 0.06, "{hertz} Hz");
        }
    }

    #[test]
    fn each_tone_has_its_frequency_level_and_cadence() {
        check(Cadence::DIAL, -12.0, &[(425.0, 1500)]);
        check(Cadence::RINGING, -12.0, &[(425.0, 1000), (0.0, 4000)]);
        check(Cadence::BUSY, -12.0, &[(425.0, 500), (0.0, 500)]);
        check(Cadence::CONGESTION, -12.0, &[(425.0, 250), (0.0, 250)]);
        let information = [(950.0, 333), (1400.0, 333), (1800.0, 333), (0.0, 1000)];
        check(Cadence::SPECIAL_INFORMATION, -12.0, &information);
        check(Cadence::INTERCEPTION, -10.0, &[(425.0, 200), (0.0, 200), (425.0, 200), (0.0, 600)]);
        check(Cadence::CONTINUITY_CHECK, -12.0, &[(2000.0, 1500)]);
    }
}

//! The receiver of the continuity check (Q.724 §7).

use super::{FilterBank, power};

/// Blocks of 8 ms that make the tone recognised: between 30 and 60 ms.
const OPERATE: u8 = 5;
/// Blocks that end it: more than a break of 15 ms can spoil, and within 40 ms.
const RELEASE: u8 = 4;

#[derive(Debug, Clone)]
pub struct CheckToneReceiver {
    filter: FilterBank<1>,
    threshold: f32,
    present: bool,
    /// Blocks in a row that disagree with `present`.
    contrary: u8,
}

impl Default for CheckToneReceiver {
    fn default() -> Self {
        let filter = FilterBank::new([2000.0], 64);
        Self { filter, threshold: power(-20.0), present: false, contrary: 0 }
    }
}

impl CheckToneReceiver {
    /// Reports when the tone begins and ends.
    pub fn process(&mut self, octets: &[u8], changed: &mut dyn FnMut(bool)) {
        for powers in octets.iter().filter_map(|&octet| self.filter.push(octet)) {
            let tone = powers.total > self.threshold && powers.tones[0] > 0.6 * powers.total;
            self.contrary = if tone == self.present { 0 } else { self.contrary + 1 };
            if self.contrary == if self.present { RELEASE } else { OPERATE } {
                (self.present, self.contrary) = (tone, 0);
                changed(tone);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::sines, *};

    /// The milliseconds at which the receiver changes its mind.
    fn changes(audio: &[u8]) -> Vec<usize> {
        let (mut receiver, mut times) = (CheckToneReceiver::default(), Vec::new());
        for (ms, octets) in audio.chunks(8).enumerate() {
            receiver.process(octets, &mut |_| times.push(ms + 1));
        }
        times
    }

    #[test]
    fn the_tone_is_recognised_bridged_and_released_in_time() {
        for (hertz, dbm0) in [(1970.0, -18.0), (2030.0, -18.0), (2000.0, -12.0), (2030.0, -6.0)] {
            for lead in 0..8 {
                let tone = sines(&[(hertz, dbm0)], 100);
                let audio = [sines(&[], lead), tone.clone(), sines(&[], 15), tone, sines(&[], 60)];
                let [on, off] = changes(&audio.concat())[..] else { panic!("{hertz} Hz") };
                assert!((30..=60).contains(&(on - lead)) && (215..=255).contains(&(off - lead)));
            }
        }
    }

    #[test]
    fn other_frequencies_low_levels_and_short_bursts_are_not() {
        for (hertz, dbm0, ms) in
            [(1800.0, -6.0, 200), (2200.0, -6.0, 200), (2000.0, -22.0, 200), (2000.0, -6.0, 29)]
        {
            assert_eq!(changes(&[sines(&[(hertz, dbm0)], ms), sines(&[], 50)].concat()), []);
        }
    }
}

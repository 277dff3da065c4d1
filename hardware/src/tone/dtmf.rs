//! The sender and the receiver of push-button signals (Q.23).

use std::f32::consts::TAU;

use super::{FilterBank, Powers, power};
use crate::{RATE, g711};

const HERTZ: [f32; 8] = [697.0, 770.0, 852.0, 941.0, 1209.0, 1336.0, 1477.0, 1633.0];
const KEYS: [[char; 4]; 4] =
    [['1', '2', '3', 'A'], ['4', '5', '6', 'B'], ['7', '8', '9', 'C'], ['*', '0', '#', 'D']];
/// Two whole blocks fit in any signal or pause of 40 ms.
const BLOCK: u16 = 102;
/// 10 dB, as a ratio of powers.
const TWIST: f32 = 10.0;
/// The share of a block's power that the pair must have, which speech seldom gives it.
const PURITY: f32 = 0.65;

/// A key held down, each of its tones at -10 dBm0.
#[derive(Debug, Clone)]
pub struct DtmfSender {
    hertz: [f32; 2],
    sample: u32,
}

impl DtmfSender {
    /// `None` if there is no such key.
    pub fn new(key: char) -> Option<Self> {
        let place = KEYS.as_flattened().iter().position(|&other| other == key)?;
        Some(Self { hertz: [HERTZ[place / 4], HERTZ[4 + place % 4]], sample: 0 })
    }

    pub fn fill(&mut self, octets: &mut [u8]) {
        let peak = g711::peak(-10.0);
        for octet in octets {
            let time = self.sample as f32 / RATE as f32;
            let sum: f32 = self.hertz.iter().map(|hertz| (TAU * hertz * time).sin()).sum();
            *octet = g711::encode((peak * sum) as i16);
            self.sample = (self.sample + 1) % RATE;
        }
    }
}

#[derive(Debug, Clone)]
pub struct DtmfReceiver {
    filters: FilterBank<8>,
    threshold: f32,
    previous: Option<char>,
    pressed: Option<char>,
}

impl Default for DtmfReceiver {
    fn default() -> Self {
        let filters = FilterBank::new(HERTZ, BLOCK);
        Self { filters, threshold: power(-32.0), previous: None, pressed: None }
    }
}

impl DtmfReceiver {
    /// Reports each key once, as it is pressed: `0` to `9`, `*`, `#`, or `A` to `D`.
    pub fn process(&mut self, octets: &[u8], pressed: &mut dyn FnMut(char)) {
        for &octet in octets {
            let Some(powers) = self.filters.push(octet) else { continue };
            let key = self.key(&powers);
            if std::mem::replace(&mut self.previous, key) == key && key != self.pressed {
                self.pressed = key;
                key.into_iter().for_each(&mut *pressed);
            }
        }
    }

    fn key(&self, powers: &Powers<8>) -> Option<char> {
        let strongest =
            |group: &[f32]| group.iter().copied().enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let (row, low) = strongest(&powers.tones[..4])?;
        let (column, high) = strongest(&powers.tones[4..])?;
        let valid = low.min(high) > self.threshold.max(low.max(high) / TWIST)
            && low + high > PURITY * powers.total;
        valid.then_some(KEYS[row][column])
    }
}

#[cfg(test)]
mod tests {
    use super::{super::sines, *};

    fn keys(audio: &[u8]) -> String {
        let mut keys = String::new();
        DtmfReceiver::default().process(audio, &mut |key| keys.push(key));
        keys
    }

    #[test]
    fn every_key_is_heard_once_each_time() {
        for (scale, low, high) in [(1.0, -4.0, -4.0), (0.985, -20.0, -25.0), (1.015, -25.0, -21.0)]
        {
            let mut audio = Vec::new();
            for row in [697.0, 770.0, 852.0, 941.0] {
                for column in [1209.0, 1336.0, 1477.0, 1633.0, 1633.0] {
                    audio.extend(sines(&[(row * scale, low), (column * scale, high)], 40));
                    audio.extend(sines(&[], 40));
                }
            }
            assert_eq!(keys(&audio), "123AA456BB789CC*0#DD", "{scale}");
        }
    }

    #[test]
    fn other_sounds_are_not_keys() {
        let five = [(770.0, -10.0), (1336.0, -10.0)];
        assert_eq!(keys(&[sines(&five, 15), sines(&[], 40)].concat()), "");
        assert_eq!(keys(&sines(&five[..1], 200)), "");
        assert_eq!(keys(&sines(&[(770.0, -40.0), (1336.0, -40.0)], 200)), "");
        assert_eq!(keys(&sines(&[five[0], five[1], (425.0, -8.0)], 200)), "");
        let mut random = fastrand::Rng::with_seed(1);
        assert_eq!(keys(&(0..80_000).map(|_| random.u8(..)).collect::<Vec<_>>()), "");
    }
}

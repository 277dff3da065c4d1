//! Tones in A-law: the national plan, the continuity check and DTMF.

mod check;
mod dtmf;
mod generator;

use std::f32::consts::TAU;

pub use check::CheckToneReceiver;
pub use dtmf::{DtmfReceiver, DtmfSender};
pub use generator::{Cadence, Generator};

use crate::{RATE, g711};

/// Goertzel filters that measure `N` frequencies over successive blocks of samples.
#[derive(Debug, Clone)]
struct FilterBank<const N: usize> {
    coefficients: [f32; N],
    length: u16,
    count: u16,
    state: [(f32, f32); N],
    energy: f32,
}

/// What one block held, as mean squares.
struct Powers<const N: usize> {
    tones: [f32; N],
    total: f32,
}

impl<const N: usize> FilterBank<N> {
    fn new(hertz: [f32; N], length: u16) -> Self {
        let coefficients = hertz.map(|hertz| 2.0 * (TAU * hertz / RATE as f32).cos());
        Self { coefficients, length, count: 0, state: [(0.0, 0.0); N], energy: 0.0 }
    }

    fn push(&mut self, octet: u8) -> Option<Powers<N>> {
        let sample = f32::from(g711::decode(octet));
        for (state, coefficient) in self.state.iter_mut().zip(self.coefficients) {
            *state = (sample + coefficient * state.0 - state.1, state.0);
        }
        self.energy += sample * sample;
        self.count += 1;
        (self.count == self.length).then(|| self.finish())
    }

    fn finish(&mut self) -> Powers<N> {
        let length = f32::from(self.length);
        let tones = std::array::from_fn(|filter| {
            let (a, b) = self.state[filter];
            2.0 * (a * a + b * b - self.coefficients[filter] * a * b) / (length * length)
        });
        let total = self.energy / length;
        (self.count, self.state, self.energy) = (0, [(0.0, 0.0); N], 0.0);
        Powers { tones, total }
    }
}

/// The mean square of a sine at a level in dBm0.
fn power(dbm0: f32) -> f32 {
    g711::peak(dbm0).powi(2) / 2.0
}

/// Sines of (hertz, dBm0), for some milliseconds.
#[cfg(test)]
fn sines(tones: &[(f32, f32)], ms: usize) -> Vec<u8> {
    let sample = |n: usize| -> f32 {
        let sine = |&(hertz, dbm0)| g711::peak(dbm0) * f32::sin(TAU * hertz * n as f32 / 8000.0);
        tones.iter().map(sine).sum()
    };
    (0..8 * ms).map(|n| g711::encode(sample(n) as i16)).collect()
}

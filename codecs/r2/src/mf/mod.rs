//! The multifrequency sender and receiver (Q.454, Q.455), on linear 16-bit samples at 8 kHz.

mod kernel;
mod receiver;
mod sender;
#[cfg(test)]
mod tests;

pub use receiver::MfReceiver;
pub use sender::MfSender;

use crate::{Direction, Signal};

const RATE: usize = 8000;

/// The two frequencies of signals 1 to 15, by their index (Q.441 §4.2.1).
const PAIRS: [[usize; 2]; 15] = {
    let (mut pairs, mut signal, mut high) = ([[0; 2]; 15], 0, 1);
    while high < 6 {
        let mut low = 0;
        while low < high {
            pairs[signal] = [low, high];
            (signal, low) = (signal + 1, low + 1);
        }
        high += 1;
    }
    pairs
};

fn pair(signal: Signal) -> [usize; 2] {
    PAIRS[usize::from(signal.number() - 1)]
}

/// Frequency f0 to f5.
fn hertz(direction: Direction, index: usize) -> usize {
    match direction {
        Direction::Forward => 1380 + 120 * index,
        Direction::Backward => 1140 - 120 * index,
    }
}

/// The peak of a sine at a level in dBm0, where A-law overloads at +3.14 dBm0.
#[expect(clippy::approx_constant, reason = "decibels, not pi")]
fn peak(dbm0: f32) -> f32 {
    32768.0 * 10f32.powf((dbm0 - 3.14) / 20.0)
}

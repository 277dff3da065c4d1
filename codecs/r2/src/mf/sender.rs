//! The sender (Q.454).

use std::{f32::consts::TAU, sync::LazyLock};

use super::{RATE, hertz, pair, peak};
use crate::{Direction, Signal};

const DBM0: f32 = -8.0;
/// Every frequency is a multiple of 20 Hz, so a table of this length gives it exactly.
const PERIOD: usize = RATE / 20;

static SINE: LazyLock<[i16; PERIOD]> = LazyLock::new(|| {
    std::array::from_fn(|n| (peak(DBM0) * (TAU * n as f32 / PERIOD as f32).sin()).round() as i16)
});

/// Sends one signal for as long as it is asked, each frequency at -8 dBm0.
#[derive(Debug, Clone)]
pub struct MfSender {
    steps: [usize; 2],
    position: usize,
}

impl MfSender {
    pub fn new(direction: Direction, signal: Signal) -> Self {
        Self { steps: pair(signal).map(|index| hertz(direction, index) / 20), position: 0 }
    }

    pub fn fill(&mut self, samples: &mut [i16]) {
        let sine = &*SINE;
        for sample in samples {
            *sample = self.steps.iter().map(|step| sine[self.position * step % PERIOD]).sum();
            self.position = (self.position + 1) % PERIOD;
        }
    }
}

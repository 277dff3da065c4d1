//! The receiver (Q.455).
//!
//! Every 8 ms the last 16 ms are correlated with each frequency under a Hann window, whose low
//! side lobes keep out the other direction's signals. The sums are of integers, so the vectorised
//! path and the portable one agree to the bit.

use std::{array, f32::consts::TAU, sync::LazyLock};

use pulp::Arch;

use super::{
    PAIRS, RATE, hertz,
    kernel::{self, Kernel},
    pair, peak,
};
use crate::{Direction, Signal};

const WINDOW: usize = 128;
const HOP: usize = WINDOW / 2;
/// Samples keep the 13 bits that A-law has, and weights 12, so that no sum overflows.
const SAMPLE_SHIFT: u32 = 3;
const WEIGHT_SCALE: f32 = 4095.0;

/// Between the -31.5 dBm0 that must be accepted and the -38.5 dBm0 that must not.
const THRESHOLD_DBM0: f32 = -35.0;
/// As ratios of power. 12 dB lies between the 7 dB to accept and the 20 dB to reject.
const MAX_TWIST: f32 = 16.0;
/// Any third frequency is at least 10 dB under the weaker of the two.
const THIRD_TONE: f32 = 10.0;
/// A recognised signal lasts until either frequency falls 9 dB under the weaker one's first level.
const FADE: f32 = 8.0;
/// Windows in a row that begin or end a signal: more than a burst or a break of 7 ms can sway.
const PERSISTENCE: u8 = 3;

pub(super) type Window = [i16; WINDOW];

/// The windowed cosine and sine of each frequency.
#[derive(Debug)]
#[repr(align(64))]
struct Filters([[Window; 2]; 6]);

static FORWARD: LazyLock<Filters> = LazyLock::new(|| Filters::new(Direction::Forward));
static BACKWARD: LazyLock<Filters> = LazyLock::new(|| Filters::new(Direction::Backward));

impl Filters {
    fn new(direction: Direction) -> Self {
        Self(array::from_fn(|index| {
            [f32::cos, f32::sin].map(|wave| {
                array::from_fn(|n| {
                    let hann = 0.5 - 0.5 * (TAU * (n as f32 + 0.5) / WINDOW as f32).cos();
                    let phase = TAU * (n * hertz(direction, index) % RATE) as f32 / RATE as f32;
                    (WEIGHT_SCALE * hann * wave(phase)).round() as i16
                })
            })
        }))
    }

    #[inline(always)]
    fn power(&self, kernel: impl Kernel, index: usize, window: &Window) -> f32 {
        let [cosine, sine] = &self.0[index];
        let [real, imaginary] = [kernel.correlate(window, cosine), kernel.correlate(window, sine)];
        (real as f32).powi(2) + (imaginary as f32).powi(2)
    }
}

#[derive(Debug, Clone, Copy)]
enum State {
    /// The last `count` windows held this.
    Waiting { candidate: Option<Signal>, count: u8 },
    /// Only the signal's own two frequencies are watched, for falling under `floor`.
    Operated { signal: Signal, floor: f32, misses: u8 },
}

const SILENT: State = State::Waiting { candidate: None, count: 0 };

#[derive(Debug, Clone)]
pub struct MfReceiver {
    window: Window,
    filled: usize,
    filters: &'static Filters,
    threshold: f32,
    state: State,
    arch: Arch,
}

impl MfReceiver {
    /// For the signals sent in `direction`, with the best instructions that this processor has.
    pub fn new(direction: Direction) -> Self {
        Self { arch: Arch::new(), ..Self::portable(direction) }
    }

    /// The same receiver, with only the instructions that every processor of its kind has.
    pub fn portable(direction: Direction) -> Self {
        let filters = match direction {
            Direction::Forward => &*FORWARD,
            Direction::Backward => &*BACKWARD,
        };
        let gain = WEIGHT_SCALE * (WINDOW / 4) as f32 / (1 << SAMPLE_SHIFT) as f32;
        let threshold = (gain * peak(THRESHOLD_DBM0)).powi(2);
        Self {
            window: [0; WINDOW],
            filled: HOP,
            filters,
            threshold,
            state: SILENT,
            arch: Arch::Scalar,
        }
    }

    /// Reports each signal as it is recognised, and `None` when it ends.
    pub fn process(&mut self, samples: &[i16], changed: &mut dyn FnMut(Option<Signal>)) {
        kernel::dispatch(self.arch, self, samples, changed);
    }

    #[inline(always)]
    pub(super) fn take(
        &mut self,
        kernel: impl Kernel,
        mut samples: &[i16],
        changed: &mut dyn FnMut(Option<Signal>),
    ) {
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(WINDOW - self.filled));
            for (kept, sample) in self.window[self.filled..].iter_mut().zip(now) {
                *kept = sample >> SAMPLE_SHIFT;
            }
            (self.filled, samples) = (self.filled + now.len(), later);
            if self.filled == WINDOW {
                self.state = self.judge(kernel, changed);
                self.window.copy_within(HOP.., 0);
                self.filled = HOP;
            }
        }
    }

    #[inline(always)]
    fn judge(&self, kernel: impl Kernel, changed: &mut dyn FnMut(Option<Signal>)) -> State {
        match self.state {
            State::Waiting { candidate, count } => {
                let Some((signal, weaker)) = self.combination(kernel) else { return SILENT };
                let count = if candidate == Some(signal) { count + 1 } else { 1 };
                if count < PERSISTENCE {
                    return State::Waiting { candidate: Some(signal), count };
                }
                changed(Some(signal));
                State::Operated { signal, floor: weaker / FADE, misses: 0 }
            }
            State::Operated { signal, floor, misses } => {
                let [low, high] = pair(signal);
                let present = self.filters.power(kernel, low, &self.window) > floor
                    && self.filters.power(kernel, high, &self.window) > floor;
                let misses = if present { 0 } else { misses + 1 };
                if misses < PERSISTENCE {
                    return State::Operated { signal, floor, misses };
                }
                changed(None);
                SILENT
            }
        }
    }

    /// The signal that the window holds, and the power of its weaker frequency.
    #[inline(always)]
    fn combination(&self, kernel: impl Kernel) -> Option<(Signal, f32)> {
        if self.is_quiet() {
            return None;
        }
        let mut powers = [0.0; 6];
        for (index, power) in powers.iter_mut().enumerate() {
            *power = self.filters.power(kernel, index, &self.window);
        }
        let (mut stronger, mut weaker, mut third) = (0f32, 0f32, 0f32);
        for power in powers {
            third = third.max(power.min(weaker));
            weaker = weaker.max(power.min(stronger));
            stronger = stronger.max(power);
        }
        if weaker <= self.threshold.max(stronger / MAX_TWIST).max(third * THIRD_TONE) {
            return None;
        }
        let index = PAIRS.iter().position(|&[a, b]| powers[a].min(powers[b]) == weaker)?;
        Some((Signal::new(index as u8 + 1)?, weaker))
    }

    /// Whether the window is too faint for any filter to reach the threshold, whose sine has a
    /// peak of 50 at this scale.
    #[inline(always)]
    fn is_quiet(&self) -> bool {
        self.window.iter().fold(0, |bits, sample| bits | sample.unsigned_abs()) < 32
    }
}

//! The limits of Q.454 and Q.455, for all 15 signals in both directions, through A-law.

use std::f64::consts::TAU;

use enlace_hardware::g711;

use super::{MfReceiver, MfSender};
use crate::{
    Direction::{self, Backward, Forward},
    Signal,
};

/// Q.441 table 5, forward; each backward frequency is 2520 Hz less the forward one.
#[rustfmt::skip]
const FORWARD: [[f64; 2]; 15] = [
    [1380., 1500.], [1380., 1620.], [1500., 1620.], [1380., 1740.], [1500., 1740.],
    [1620., 1740.], [1380., 1860.], [1500., 1860.], [1620., 1860.], [1740., 1860.],
    [1380., 1980.], [1500., 1980.], [1620., 1980.], [1740., 1980.], [1860., 1980.],
];

/// Hertz and dBm0.
type Sine = (f64, f64);

fn signals() -> impl Iterator<Item = (Direction, Signal, [f64; 2])> {
    Signal::all().zip(FORWARD).flat_map(|(signal, pair)| {
        [(Forward, signal, pair), (Backward, signal, pair.map(|hertz| 2520.0 - hertz))]
    })
}

fn amplitude(dbm0: f64) -> f64 {
    22_827.0 * 10f64.powf(dbm0 / 20.0)
}

/// A line whose sines start at random phases, and at a random place in the receiver's window.
struct Line {
    samples: Vec<f64>,
    random: fastrand::Rng,
}

impl Line {
    fn new() -> Self {
        Self { samples: Vec::new(), random: fastrand::Rng::with_seed(1) }
    }

    /// Starts again with a short silence, and gives its length in milliseconds.
    fn restart(&mut self) -> f64 {
        self.samples = vec![0.0; self.random.usize(..128)];
        self.samples.len() as f64 / 8.0
    }

    fn send(&mut self, sines: &[Sine], ms: usize) -> &mut Self {
        let start = self.samples.len();
        self.samples.resize(start + 8 * ms, 0.0);
        self.mix(start, sines)
    }

    fn mix(&mut self, start: usize, sines: &[Sine]) -> &mut Self {
        for &(hertz, dbm0) in sines {
            let (phase, peak) = (self.random.f64() * TAU, amplitude(dbm0));
            for (n, sample) in self.samples[start..].iter_mut().enumerate() {
                *sample += peak * (phase + TAU * hertz * n as f64 / 8000.0).sin();
            }
        }
        self
    }

    /// What both kinds of receiver report, and at which millisecond.
    fn heard(&mut self, direction: Direction) -> Vec<(Option<Signal>, f64)> {
        self.send(&[], 60);
        let coded: Vec<_> =
            self.samples.iter().map(|&s| g711::decode(g711::encode(s as i16))).collect();
        let [best, portable] = [MfReceiver::new, MfReceiver::portable].map(|receiver| {
            let (mut receiver, mut heard) = (receiver(direction), Vec::new());
            for (ms, samples) in coded.chunks(8).enumerate() {
                receiver.process(samples, &mut |change| heard.push((change, ms as f64 + 1.0)));
            }
            heard
        });
        assert_eq!(best, portable);
        best
    }

    /// Checks that the signal is heard once, and gives the times of its start and end.
    #[track_caller]
    fn accepts(&mut self, direction: Direction, signal: Signal, case: &[Sine]) -> (f64, f64) {
        match self.heard(direction)[..] {
            [(Some(heard), on), (None, off)] if heard == signal => (on, off),
            ref other => panic!("{case:?} gave {other:?}"),
        }
    }

    #[track_caller]
    fn rejects(&mut self, direction: Direction, sines: &[Sine], ms: usize) {
        self.restart();
        assert_eq!(self.send(sines, ms).heard(direction), [], "{sines:?}");
    }
}

/// The corners of the range of level, twist and frequency.
fn corners([low, high]: [f64; 2], levels: [f64; 2], twist: f64, drift: f64) -> Vec<[Sine; 2]> {
    let [top, bottom] = levels;
    let levels = [[top, top], [top, top - twist], [bottom + twist, bottom], [bottom, bottom]];
    let drifts = [[0.0, 0.0], [drift, drift], [drift, -drift], [-drift, drift], [-drift, -drift]];
    let both_ways = levels.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]);
    both_ways.flat_map(|[a, b]| drifts.map(|[x, y]| [(low + x, a), (high + y, b)])).collect()
}

fn working_range(pair: [f64; 2]) -> Vec<[Sine; 2]> {
    let adjacent = (pair[0] - pair[1]).abs() == 120.0;
    corners(pair, [-5.0, -31.5], if adjacent { 5.0 } else { 7.0 }, 10.0)
}

#[test]
fn operate_and_release_take_at_most_80_ms_and_70_for_a_good_signal() {
    let mut line = Line::new();
    for (direction, signal, pair) in signals() {
        let good = corners(pair, [-5.0, -20.0], 3.0, 5.0);
        for (cases, limit) in [(working_range(pair), 80.0), (good, 70.0)] {
            for sines in cases {
                let start = line.restart();
                let (on, off) = line.send(&sines, 60).accepts(direction, signal, &sines);
                assert!((on - start) + (off - start - 60.0) <= limit, "{sines:?}: {on}, {off}");
            }
        }
    }
}

#[test]
fn a_break_of_7_ms_is_bridged_and_one_of_40_ms_is_not() {
    let mut line = Line::new();
    for (direction, signal, pair) in signals() {
        for sines in working_range(pair) {
            line.restart();
            line.send(&sines, 50).send(&[], 7).send(&sines, 40).accepts(direction, signal, &sines);
        }
        let sines = pair.map(|hertz| (hertz, -5.0));
        line.restart();
        assert_eq!(line.send(&sines, 50).send(&[], 40).send(&sines, 50).heard(direction).len(), 4);
    }
}

#[test]
fn faint_twisted_brief_single_and_triple_signals_are_rejected() {
    let mut line = Line::new();
    for (direction, _, pair) in signals() {
        for sines in corners(pair, [-38.5, -45.0], 0.0, 10.0) {
            line.rejects(direction, &sines, 100);
        }
        for sines in corners(pair, [-5.0, -31.5], 20.0, 10.0) {
            let ms = if sines[0].1 == sines[1].1 { 7 } else { 100 };
            line.rejects(direction, &sines, ms);
            line.rejects(direction, &sines[..1], 100);
        }
        let others = signals().filter(|other| other.0 == direction).flat_map(|other| other.2);
        for third in others.filter(|hertz| !pair.contains(hertz)) {
            line.rejects(direction, &[pair[0], pair[1], third].map(|hertz| (hertz, -10.0)), 100);
        }
    }
}

#[test]
fn tones_outside_the_band_are_rejected() {
    let mut line = Line::new();
    for (direction, bands) in
        [(Forward, &[330..=1150, 2130..=3400][..]), (Backward, &[1300..=3400])]
    {
        let grid: Vec<Sine> = bands
            .iter()
            .flat_map(|band| band.clone().step_by(10))
            .map(|f| (f.into(), -5.0))
            .collect();
        let edges = bands.iter().flat_map(|band| [*band.start(), *band.end()]);
        let edges: Vec<Sine> = edges.map(|hertz| (hertz.into(), -5.0)).collect();
        for &sine in &grid {
            line.rejects(direction, &[sine], 60);
            let any = grid[line.random.usize(..grid.len())];
            for &second in edges.iter().chain([&any]) {
                line.rejects(direction, &[sine, second], 60);
            }
        }
    }
}

#[test]
fn the_faintest_signal_is_heard_under_the_echo_of_our_own() {
    let mut line = Line::new();
    for (direction, signal, pair) in signals() {
        for (_, _, own) in signals().filter(|own| own.0 != direction) {
            let (sines, echo) = (pair.map(|f| (f, -31.5)), own.map(|f| (f, -8.0)));
            line.restart();
            line.send(&sines, 80).send(&[], 60).mix(0, &echo).accepts(direction, signal, &echo);
        }
    }
}

#[test]
fn noise_18_db_down_does_no_harm_and_noise_alone_is_no_signal() {
    let mut line = Line::new();
    let add_noise = |line: &mut Line, rms: f64| {
        let Line { samples, random } = line;
        samples.iter_mut().for_each(|sample| *sample += (random.f64() - 0.5) * rms * 12f64.sqrt());
    };
    for (direction, signal, pair) in signals() {
        for sines in working_range(pair) {
            line.restart();
            let power: f64 = sines.iter().map(|sine| amplitude(sine.1).powi(2) / 2.0).sum();
            add_noise(line.send(&sines, 60).send(&[], 60), (power / 10f64.powf(1.8)).sqrt());
            line.accepts(direction, signal, &sines);
        }
        line.restart();
        add_noise(line.send(&[], 2000), 5000.0);
        assert_eq!(line.heard(direction), []);
    }
}

#[test]
fn the_sender_is_exact_in_frequency_and_level_and_clean() {
    for (direction, signal, pair) in signals() {
        let mut samples = [0; 800];
        let mut sender = MfSender::new(direction, signal);
        samples.chunks_mut(7).for_each(|samples| sender.fill(samples));
        // 100 ms from the very first sample: a late start or an error of 4 Hz would show as loss.
        for hertz in (300..=3400).step_by(10).map(f64::from) {
            let sum = |wave: fn(f64) -> f64| -> f64 {
                let coded = samples.iter().map(|&s| f64::from(g711::decode(g711::encode(s))));
                coded.zip(0..).map(|(s, n)| s * wave(TAU * hertz * f64::from(n) / 8000.0)).sum()
            };
            let dbm0 = 20.0 * (sum(f64::cos).hypot(sum(f64::sin)) / 400.0 / amplitude(0.0)).log10();
            let allowed =
                if pair.contains(&hertz) { -8.05..-7.95 } else { f64::NEG_INFINITY..-45.0 };
            assert!(allowed.contains(&dbm0), "signal {signal}: {dbm0} dBm0 at {hertz} Hz");
        }
    }
}

//! The two pieces of signal processing that every span may need.

use std::time::Duration;

use anyhow::ensure;
use enlace_hardware::{g711, hdlc};
use enlace_r2::{Direction, MfReceiver, MfSender, Signal};
use nix::time::{ClockId, clock_gettime};

use super::{Figure, figure};

/// As a span hands them over: 16 ms of a time slot.
const BLOCK: usize = 128;

/// Repeats a pass over `units` samples or octets, and gives the processor's nanoseconds for each.
fn time(
    duration: Duration,
    units: usize,
    mut pass: impl FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<f64> {
    let clock = || clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).map(Duration::from);
    let (start, mut passes) = (clock()?, 0);
    while clock()? - start < duration {
        pass()?;
        passes += 1;
    }
    Ok((clock()? - start).as_nanos() as f64 / (passes * units) as f64)
}

/// All 15 signals in A-law, each 80 ms on and 80 ms off.
pub(super) fn mf(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let mut line = Vec::new();
    for signal in Signal::all() {
        let mut samples = [0; 1280];
        MfSender::new(Direction::Forward, signal).fill(&mut samples[..640]);
        line.extend(samples.map(g711::encode));
    }
    let detect = |mut receiver: MfReceiver| {
        let mut heard = Vec::new();
        time(duration, line.len(), || {
            for octets in line.chunks(BLOCK) {
                let mut samples = [0; BLOCK];
                g711::decode_all(octets, &mut samples);
                receiver.process(&samples, &mut |signal| heard.extend(signal));
            }
            ensure!(
                heard.drain(..).eq(Signal::all()),
                "the MF receiver did not hear what was sent"
            );
            Ok(())
        })
    };
    Ok(vec![
        figure(
            "mf_ns_per_sample",
            detect(MfReceiver::new(Direction::Forward))?,
            "R2 tone detection from A-law",
        ),
        figure(
            "mf_portable_ns_per_sample",
            detect(MfReceiver::portable(Direction::Forward))?,
            "the same without AVX2",
        ),
    ])
}

/// Frames of 8 to 71 random octets, as signal units are, with one flag between them.
pub(super) fn hdlc(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let mut random = fastrand::Rng::with_seed(1);
    let frames: Vec<Vec<u8>> =
        (0..2048).map(|index| (0..8 + index % 64).map(|_| random.u8(..)).collect()).collect();
    let mut framer = hdlc::Framer::default();
    let mut opening = [0; 2];
    framer.fill(&mut opening);
    frames.iter().for_each(|frame| framer.push(frame));
    let mut line = vec![0; framer.pending() + 2];
    framer.fill(&mut line);

    let nanoseconds = time(duration, line.len(), || {
        let (mut deframer, mut right) = (hdlc::Deframer::default(), 0);
        for octets in std::iter::once(&opening[..]).chain(line.chunks(BLOCK)) {
            deframer.push(octets, &mut |frame| {
                right += usize::from(frame.ok() == frames.get(right).map(Vec::as_slice))
            });
        }
        ensure!(right == frames.len(), "only {right} of {} HDLC frames came back", frames.len());
        Ok(())
    })?;
    Ok(vec![figure("hdlc_ns_per_octet", nanoseconds, "HDLC deframing with FCS")])
}

//! The machine's monotonic clock, whose readings mean the same to the next process.

use std::{
    sync::LazyLock,
    time::{Duration, Instant},
};

use nix::time::ClockId;

/// One moment, as `Instant` has it and as the clock reads.
static EPOCH: LazyLock<(Instant, Duration)> = LazyLock::new(|| {
    let reading = ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from);
    (Instant::now(), reading)
});

pub(crate) fn reading(at: Instant) -> Duration {
    let (epoch, reading) = *EPOCH;
    (reading + at.saturating_duration_since(epoch))
        .saturating_sub(epoch.saturating_duration_since(at))
}

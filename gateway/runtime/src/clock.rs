//! The one place where the signalling task reads the time.

use std::{
    sync::LazyLock,
    time::{Duration, Instant},
};

use enlace_common::Time;
use jiff::{SignedDuration, Timestamp};
use nix::time::ClockId;

/// A call that is taken over from another machine may have been answered before this one booted.
const BEFORE_BOOT: Duration = Duration::from_hours(24 * 3650);

/// One moment, as `Instant` and as [`Time`] have it.
static EPOCH: LazyLock<(Instant, Time)> = LazyLock::new(|| {
    let since_boot = ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from);
    (Instant::now(), Time::ZERO + BEFORE_BOOT + since_boot)
});

const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// A smaller difference between the two clocks is not taken for a step.
const STEP: SignedDuration = SignedDuration::from_millis(250);

/// The machine's monotonic clock. Until it boots again, every process reads the same time.
pub fn now() -> Time {
    EPOCH.1 + EPOCH.0.elapsed()
}

/// The time of day at `time`, going by the wall clock as it stands now.
pub fn timestamp(time: Time) -> Timestamp {
    let (now, time_of_day) = (now(), Timestamp::now());
    time_of_day.checked_sub(now - time).unwrap_or(time_of_day)
}

pub(crate) fn instant(time: Time) -> tokio::time::Instant {
    (EPOCH.0 + (time - EPOCH.1)).into()
}

/// Watches the wall clock for steps.
#[derive(Debug, Default)]
pub(crate) struct WallClock {
    /// The last time of day that was given out, and when.
    reference: Option<(Time, Timestamp)>,
    next_check: Time,
}

impl WallClock {
    /// The time of day, the first time and whenever it has stepped.
    pub(crate) fn stepped(&mut self, now: Time) -> Option<Timestamp> {
        (now >= self.next_check).then(|| self.compare(now, timestamp(now))).flatten()
    }

    fn compare(&mut self, now: Time, time_of_day: Timestamp) -> Option<Timestamp> {
        self.next_check = now + CHECK_INTERVAL;
        let expected = self.reference.and_then(|(then, given)| given.checked_add(now - then).ok());
        if expected.is_some_and(|expected| time_of_day.duration_since(expected).abs() < STEP) {
            return None;
        }
        self.reference = Some((now, time_of_day));
        Some(time_of_day)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_of_day_is_given_at_first_and_after_a_step_either_way() {
        let mut clock = WallClock::default();
        let mut given = |seconds, milliseconds_of_day| {
            let time_of_day = Timestamp::from_millisecond(milliseconds_of_day).unwrap();
            clock.compare(Time::ZERO + Duration::from_secs(seconds), time_of_day).is_some()
        };
        assert!(given(0, 50_000));
        assert!(!given(1, 51_020));
        assert!(given(2, 62_000));
        assert!(!given(3, 63_000));
        assert!(given(4, 54_000));
    }
}

//! Time as the state machines see it: given to them, never read.

use std::{
    fmt,
    ops::{Add, AddAssign, Sub},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A point on a monotonic clock, real or virtual.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(u64);

impl Time {
    pub const ZERO: Self = Self(0);

    /// So long before this time, or [`Self::ZERO`] if there is no such time.
    pub fn earlier_by(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(duration.as_nanos().try_into().unwrap_or(u64::MAX)))
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(duration.as_nanos().try_into().unwrap_or(u64::MAX)))
    }
}

impl AddAssign<Duration> for Time {
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

/// Zero if the other time is later.
impl Sub for Time {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}s", (*self - Self::ZERO).as_secs_f64())
    }
}

/// Takes the times of an earlier process's clock to this one's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shift {
    /// One moment, as each of the clocks has it.
    pub earlier: Time,
    pub present: Time,
}

impl Shift {
    pub fn apply(self, time: Time) -> Time {
        (self.present + (time - self.earlier)).earlier_by(self.earlier - time)
    }
}

/// The running timers of one state machine, named by `T`.
#[derive(Debug, Clone)]
pub struct Timers<T>(SmallVec<[(Time, T); 2]>);

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<T: Copy + Eq> Timers<T> {
    /// Starts or restarts a timer. Those due at one instant expire in the order they were started.
    pub fn start(&mut self, timer: T, deadline: Time) {
        self.stop(timer);
        let place = self.0.partition_point(|&(other, _)| other <= deadline);
        self.0.insert(place, (deadline, timer));
    }

    /// Stops a timer, and tells whether it was running.
    pub fn stop(&mut self, timer: T) -> bool {
        let place = self.0.iter().position(|&(_, running)| running == timer);
        place.map(|place| self.0.remove(place)).is_some()
    }

    /// Stops every timer for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(T) -> bool) {
        self.0.retain(|&mut (_, timer)| keep(timer));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn is_running(&self, timer: T) -> bool {
        self.0.iter().any(|&(_, running)| running == timer)
    }

    /// The running timers with their deadlines, in the order in which they expire.
    pub fn iter(&self) -> impl Iterator<Item = (T, Time)> {
        self.0.iter().map(|&(deadline, timer)| (timer, deadline))
    }

    /// When the first timer expires.
    pub fn deadline(&self) -> Option<Time> {
        self.0.first().map(|&(deadline, _)| deadline)
    }

    /// Takes the first timer that has expired by `now`.
    pub fn pop(&mut self, now: Time) -> Option<T> {
        (self.deadline()? <= now).then(|| self.0.remove(0).1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timers_expire_in_order_and_a_restart_replaces() {
        let at = |seconds| Time::ZERO + Duration::from_secs(seconds);
        let mut timers = Timers::default();
        timers.start('a', at(1));
        timers.start('b', at(2));
        timers.start('c', at(3));
        timers.start('a', at(2));
        assert_eq!(timers.pop(at(1)), None);
        assert!(timers.stop('c') && !timers.stop('c'));
        assert_eq!([(); 3].map(|()| timers.pop(at(9))), [Some('b'), Some('a'), None]);
    }
}

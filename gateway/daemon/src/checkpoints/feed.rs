//! The changes to the calls, for a standby to follow.

use enlace_common::Time;
use enlace_exchange::{CallId, checkpoint::SavedCall};
use jiff::Timestamp;

/// A follower that leaves more than this untaken is given every call afresh.
const MOST_WAITING: usize = 1 << 16;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Change {
    /// With when the run that numbered the call started.
    Keep(Timestamp, SavedCall),
    Forget(CallId),
}

#[derive(Debug)]
pub(crate) struct Changes {
    /// They are every call, and replace what the follower has.
    pub(crate) is_whole: bool,
    pub(crate) changes: Vec<Change>,
    /// When the exchange had last acted on all that it had saved.
    pub(crate) last_alive: Time,
}

/// A follower's claim to the changes since it last took some.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place(u64);

/// It serves one follower, and gathers nothing while there is none.
#[derive(Debug, Default)]
pub(super) struct Feed(Option<(Place, Vec<Change>)>);

impl Feed {
    pub(super) fn note(&mut self, change: impl FnOnce() -> Change) {
        self.0.take_if(|(_, waiting)| waiting.len() >= MOST_WAITING);
        if let Some((_, waiting)) = &mut self.0 {
            waiting.push(change());
        }
    }

    /// `None` if the changes since `place` are not all here. Either way `place` is good from now on.
    pub(super) fn take(&mut self, place: &mut Option<Place>) -> Option<Vec<Change>> {
        let next = Place(fastrand::u64(..));
        let (last, waiting) = self.0.replace((next, Vec::new())).unzip();
        let claim = place.replace(next);
        waiting.filter(|_| claim == last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_follower_that_is_new_slow_or_replaced_gets_no_changes_with_a_gap() {
        let (mut feed, mut place) = (Feed::default(), None);
        let forget = || Change::Forget(CallId(1));
        feed.note(forget);
        assert_eq!(feed.take(&mut place), None);
        feed.note(forget);
        assert_eq!(feed.take(&mut place), Some(vec![forget()]));
        (0..=MOST_WAITING).for_each(|_| feed.note(forget));
        assert!(feed.0.is_none());
        assert_eq!(feed.take(&mut place), None);
        assert_eq!(feed.take(&mut None), None);
        assert_eq!(feed.take(&mut place), None);
    }
}

//! What is in doubt about a call that was resumed after a crash: which of its last signals left,
//! and whether it was released while no process ran.
//!
//! The rule favours the subscriber. A release that may have been made in the outage is dated at the
//! outage's beginning, and the pulses that fell due since then are not charged.

use std::time::Duration;

use enlace_common::{Shift, Time};
use enlace_mappings::{CallEvent, Carried, Initiator};
use serde::{Deserialize, Serialize};

use crate::{Party, metering::Reading, stage::Side};

/// A release that has waited for us arrives within this time of its route's return.
pub(super) const AT_ONCE: Duration = Duration::from_millis(500);
/// How long a call waits to hear from a route before it acts without it.
pub(super) const PATIENCE: Duration = Duration::from_secs(3);
/// How far the far end's repetition may be from its nominal time.
const TOLERANCE: Duration = Duration::from_secs(1);

/// A value for each side of a call.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct BySide<T> {
    pub(super) calling: T,
    pub(super) called: T,
}

impl<T> BySide<T> {
    pub(super) fn of(&mut self, side: Side) -> &mut T {
        match side {
            Side::Calling => &mut self.calling,
            Side::Called => &mut self.called,
        }
    }
}

/// The last suspension or resumption that each side was sent, and when.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Told(BySide<Option<(Supervision, Time)>>);

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Supervision {
    Suspend(Initiator),
    Resume(Initiator),
}

impl Told {
    pub(super) fn note(&mut self, side: Side, event: &CallEvent, now: Time) {
        if let &CallEvent::Suspend(by, _) = event {
            *self.0.of(side) = Some((Supervision::Suspend(by), now));
        } else if let &CallEvent::Resume(by, _) = event {
            *self.0.of(side) = Some((Supervision::Resume(by), now));
        } else if let CallEvent::Setup(_) = event {
            *self.0.of(side) = None;
        }
    }

    pub(super) fn shifted(mut self, shift: Shift) -> Self {
        for (_, at) in [&mut self.0.calling, &mut self.0.called].into_iter().flatten() {
            *at = shift.apply(*at);
        }
        self
    }

    /// What to tell a side again, if it was told later than this. With no time, it is told in any
    /// case where the call stands.
    pub(super) fn after(mut self, side: Side, delivered: Option<Time>) -> Option<CallEvent> {
        // Only a subscriber can suspend a call from the calling side.
        let by = if side == Side::Calling { Initiator::Network } else { Initiator::Subscriber };
        let last = match (*self.0.of(side), delivered) {
            (last, Some(delivered)) => last.filter(|&(_, at)| at > delivered)?.0,
            (last, None) => last.map_or(Supervision::Resume(by), |(last, _)| last),
        };
        Some(match last {
            Supervision::Suspend(by) => CallEvent::Suspend(by, Carried::NONE),
            Supervision::Resume(by) => CallEvent::Resume(by, Carried::NONE),
        })
    }
}

/// The call as the outage found it. Another crash does not replace it while it is in doubt.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Onset {
    pub(super) at: Time,
    /// Signals that were sent later than this may be lost.
    pub(super) delivered: Time,
    /// The last process may have gone on unseen, and ended the call.
    pub(super) unseen: bool,
    pub(super) meter: Reading,
    pub(super) service_pulses: u32,
}

/// A route that is within reach again.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Return {
    pub(super) at: Time,
    /// See [`Trunks::release_delay`](enlace_mappings::Trunks::release_delay).
    pub(super) release_delay: Duration,
}

impl Return {
    /// For a side that has no circuit from before the outage.
    pub(super) const NEVER_AWAY: Self = Self { at: Time::ZERO, release_delay: Duration::ZERO };

    /// When even the repetition of a release made at the very end of the outage has come.
    fn settled(self) -> Time {
        self.at + self.release_delay + TOLERANCE
    }
}

/// How a circuit left its call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Parting {
    /// By a release signal, which may be a repetition.
    Release,
    /// By a reset or a fault: the far end does not know the call.
    Failure,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Recovery {
    pub(super) onset: Onset,
    pub(super) resumed_at: Time,
    pub(super) back: BySide<Option<Return>>,
    /// No pulse is sent while a release that has waited for us may be about to arrive.
    pub(super) holds_pulses: bool,
    /// The release in hand is taken to have been made in the outage.
    pub(super) ended_in_outage: bool,
}

impl Recovery {
    pub(super) fn new(onset: Onset, resumed_at: Time) -> Self {
        let back = BySide::default();
        Self { onset, resumed_at, back, holds_pulses: true, ended_in_outage: false }
    }

    /// Whether the far end of a side may have ended the call in the outage, if we learn of it now.
    pub(super) fn may_be_overdue(&mut self, side: Side, parting: Parting, now: Time) -> bool {
        let onset = self.onset.at;
        self.back.of(side).is_none_or(|back| {
            let repetition = now + TOLERANCE >= onset + back.release_delay;
            now <= back.at + AT_ONCE
                || (now <= back.settled() && (parting == Parting::Failure || repetition))
        })
    }

    /// The outage, if a release by this party is to be dated at it. A timer or a limit that ends a
    /// call as it is resumed ran out meanwhile.
    pub(super) fn overdue(&self, by: Party, now: Time) -> Option<Onset> {
        let ran_out = by == Party::Exchange && now <= self.resumed_at + PATIENCE + AT_ONCE;
        (self.ended_in_outage || ran_out).then_some(self.onset)
    }

    /// Whether the rule can still apply, as a route has yet to return or to repeat a release.
    pub(super) fn is_in_doubt(&self, now: Time) -> bool {
        let BySide { calling, called } = self.back;
        [calling, called].iter().any(|back| back.is_none_or(|back| now <= back.settled()))
    }

    /// The call goes on without the called party that it had in the outage.
    pub(super) fn on_called_party_gone(&mut self) {
        (self.back.called, self.ended_in_outage) = (Some(Return::NEVER_AWAY), false);
    }

    /// The same on another process's clock.
    pub(super) fn shifted(mut self, shift: Shift) -> Self {
        let Self { onset, resumed_at, back: BySide { calling, called }, .. } = &mut self;
        let returns = [calling, called].into_iter().flatten().map(|back| &mut back.at);
        for time in returns.chain([&mut onset.at, &mut onset.delivered, resumed_at]) {
            *time = shift.apply(*time);
        }
        self
    }
}

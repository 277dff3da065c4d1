//! Where a call's search for a way onward stands: overflow and repeat attempts (Q.764 §2.8.1).

use std::sync::Arc;

use enlace_common::Cause;
use enlace_mappings::Release;

use crate::{
    ids::CircuitId,
    routing::{Asks, Extent, Reading, Row, Selection},
};

/// Circuits tried on one route before the call overflows to the next.
const ATTEMPTS_ON_A_ROUTE: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    Ordinary,
    /// Further digits could make it an emergency call, so nothing may refuse or delay it yet.
    Unknown,
    Emergency,
}

#[derive(Debug, Clone)]
pub(super) struct Search {
    pub(super) row: Option<Arc<Row>>,
    /// How many digits chose the row.
    pub(super) prefix_len: usize,
    pub(super) label: Option<Arc<str>>,
    /// From the moment that the call first sets out.
    pub(super) selection: Option<Selection>,
    pub(super) urgency: Urgency,
    pub(super) asks: Asks,
    /// A gap has let the call pass.
    pub(super) through_gap: bool,
    /// A release from further on has sent it to another route.
    pub(super) rerouted: bool,
    pub(super) extent: Extent,
    pub(super) reading: Reading,
    /// Further digits could take the call elsewhere.
    pub(super) undecided: bool,
    /// Overload control has judged the call.
    pub(super) admitted: bool,
    /// How many digits have gone onward.
    pub(super) sent: usize,
    /// The routes of the row before this one are used up.
    choice: usize,
    attempts: u8,
    /// The circuit that last failed the call.
    failed: Option<CircuitId>,
    /// Why the routes so far would not do.
    refusal: Option<Release>,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            row: None,
            prefix_len: 0,
            label: None,
            selection: None,
            urgency: Urgency::Ordinary,
            asks: Asks::Nothing,
            through_gap: false,
            rerouted: false,
            extent: Extent::Undecided,
            reading: Reading::AsDialled,
            undecided: true,
            admitted: false,
            sent: 0,
            choice: 0,
            attempts: 0,
            failed: None,
            refusal: None,
        }
    }
}

impl Search {
    /// For another number, in a call that has been admitted.
    pub(super) fn again() -> Self {
        Self { admitted: true, ..Self::default() }
    }

    pub(super) fn choose(
        &mut self,
        row: Option<&Arc<Row>>,
        prefix_len: usize,
        label: Option<&Arc<str>>,
    ) {
        (self.row, self.prefix_len, self.label) = (row.cloned(), prefix_len, label.cloned());
    }

    pub(super) fn next_route(&self) -> Option<&Arc<str>> {
        self.selection.as_ref()?.route(self.choice)
    }

    /// Whether a release from the route in hand is to send the call to another.
    pub(super) fn reroutes_on(&self, cause: Cause) -> bool {
        self.selection.as_ref().is_some_and(|selection| {
            selection.row.policy.reroute_on.contains(&cause)
                && cause != Cause::EXCHANGE_ROUTING_ERROR
                && selection.route(self.choice + 1).is_some()
        })
    }

    pub(super) fn last_failed(&self) -> Option<CircuitId> {
        self.failed
    }

    pub(super) fn on_seizure(&mut self) {
        self.attempts += 1;
    }

    /// A circuit of the route in hand has failed the call, which may try another.
    pub(super) fn on_failure(&mut self, circuit: CircuitId, release: Release) {
        self.failed = Some(circuit);
        if self.attempts >= ATTEMPTS_ON_A_ROUTE {
            self.overflow(release);
        }
    }

    /// Gives up on the route in hand. Congestion is the cause to report if any route had it, as
    /// the call could have gone there.
    pub(super) fn overflow(&mut self, refusal: Release) {
        if self.refusal.as_ref().is_none_or(|earlier| !is_congestion(earlier.cause)) {
            self.refusal = Some(refusal);
        }
        self.skip_route();
    }

    pub(super) fn skip_route(&mut self) {
        (self.choice, self.attempts) = (self.choice + 1, 0);
    }

    /// The release of a call that no route would take.
    pub(super) fn refusal(&self) -> Release {
        self.refusal.clone().unwrap_or(Release::here(Cause::NO_ROUTE_TO_DESTINATION))
    }
}

pub(super) fn is_congestion(cause: Cause) -> bool {
    matches!(cause, Cause::NO_CIRCUIT_AVAILABLE | Cause::SWITCHING_EQUIPMENT_CONGESTION)
}

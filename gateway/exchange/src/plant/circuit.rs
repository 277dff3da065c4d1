//! One circuit, as the plant keeps it. Its signalling state is its group's.

use enlace_common::Cic;

use crate::{
    Slot,
    ids::{CallKey, GroupId, RouteId},
};

#[derive(Debug, Clone)]
pub(crate) struct Circuit {
    pub(crate) route: RouteId,
    /// As its route names it.
    pub(crate) cic: Cic,
    pub(crate) slot: Option<Slot>,
    pub(super) group: GroupId,
    /// As its group names it.
    pub(super) code: Cic,
    pub(crate) standing: Standing,
    pub(super) readiness: Readiness,
    pub(super) occupancy: Occupancy,
    /// It was resumed, and its far end has not been within reach since.
    pub(super) returning: bool,
}

impl Circuit {
    pub(crate) fn call(&self) -> Option<CallKey> {
        match self.occupancy {
            Occupancy::InCall(key) => Some(key),
            Occupancy::Idle | Occupancy::Free(_) => None,
        }
    }
}

/// What the configuration and the engineer have decided of a circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    InService,
    /// By an engineer's order.
    Blocked,
    /// No longer configured: blocked, and taken away once it has no call.
    Draining,
    /// It stays blocked should it be configured again before it has gone.
    DrainingAndBlocked,
}

impl Standing {
    pub(crate) fn is_blocked_by_order(self) -> bool {
        matches!(self, Self::Blocked | Self::DrainingAndBlocked)
    }

    pub(crate) fn is_draining(self) -> bool {
        matches!(self, Self::Draining | Self::DrainingAndBlocked)
    }

    pub(super) fn blocked(self) -> Self {
        if self.is_draining() { Self::DrainingAndBlocked } else { Self::Blocked }
    }

    pub(super) fn unblocked(self) -> Self {
        if self.is_draining() { Self::Draining } else { Self::InService }
    }

    pub(super) fn removed(self) -> Self {
        if self.is_blocked_by_order() { Self::DrainingAndBlocked } else { Self::Draining }
    }

    pub(super) fn configured(self) -> Self {
        if self.is_blocked_by_order() { Self::Blocked } else { Self::InService }
    }
}

/// What signalling has made of a circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Readiness {
    /// It is to be reset as soon as its far end can hear that. No group reports a circuit
    /// available before its first reset, so no report can cut this short.
    AwaitingReset,
    Unavailable,
    /// Its group says that an outgoing call may take it.
    Available,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Occupancy {
    /// It has no call, but cannot be given to one.
    Idle,
    /// It has this place in its route's pool.
    Free(u64),
    InCall(CallKey),
}

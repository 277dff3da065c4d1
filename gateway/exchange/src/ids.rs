//! How the parts of the exchange refer to one another's things.

use slab::Slab;

use crate::{CallId, pulses::PulsesSent};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RouteId(pub(crate) usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CircuitId(pub(crate) usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GroupId(pub(crate) usize);

/// A call's place in the table of calls, and the serial number that tells it from others that
/// have had that place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CallKey {
    pub(crate) place: usize,
    pub(crate) id: CallId,
}

/// The keys of the calls that exist. A call has its key from the moment that its circuit reports
/// it, before call control has heard of it.
#[derive(Debug, Clone, Default)]
pub(crate) struct CallKeys {
    /// For the call in each place. They are counted here as they go, so that a release in the same
    /// turn finds them.
    pulses_sent: Slab<PulsesSent>,
    last_serial: u64,
}

impl CallKeys {
    pub(crate) fn open(&mut self) -> CallKey {
        self.last_serial += 1;
        self.reopen(CallId(self.last_serial), PulsesSent::default())
    }

    /// The key of a call that an earlier exchange began.
    pub(crate) fn reopen(&mut self, id: CallId, sent: PulsesSent) -> CallKey {
        CallKey { place: self.pulses_sent.insert(sent), id }
    }

    /// Keeps the serial numbers of new calls above this one.
    pub(crate) fn pass_over(&mut self, id: CallId) {
        self.last_serial = self.last_serial.max(id.0.min(u64::MAX / 2));
    }

    pub(crate) fn latest(&self) -> CallId {
        CallId(self.last_serial)
    }

    pub(crate) fn close(&mut self, key: CallKey) {
        self.pulses_sent.try_remove(key.place);
    }

    pub(crate) fn pulses_sent(&self, key: CallKey) -> &PulsesSent {
        static NONE: PulsesSent = PulsesSent::NONE;
        self.pulses_sent.get(key.place).unwrap_or(&NONE)
    }

    pub(crate) fn pulses_sent_mut(&mut self, key: CallKey) -> Option<&mut PulsesSent> {
        self.pulses_sent.get_mut(key.place)
    }
}

//! What a link leaves for the process that takes it over. These types are a stored format.
//!
//! Units that the line loses meanwhile are recovered by error correction, like any others.

use enlace_common::Time;
use serde::{Deserialize, Serialize};

use super::{Buffers, Counters, Link, Settings, State};
use crate::Sequence;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SavedTerminal {
    /// `None` unless the link is in service. Alignment simply begins again.
    service: Option<SavedService>,
    sent: u64,
    received: u64,
    retransmitted: u64,
    negative_acknowledgements: u64,
    errored_units: u64,
    failures: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedService {
    accepted: u8,
    bib: bool,
    awaiting_retransmission: bool,
    remote_outage: bool,
    buffers: SavedBuffers,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct SavedBuffers {
    pub(super) acknowledged: u8,
    pub(super) fsn: u8,
    pub(super) fib: bool,
    pub(super) stale: bool,
    pub(super) unacknowledged: Vec<Vec<u8>>,
    pub(super) urgent: Vec<Vec<u8>>,
    pub(super) waiting: Vec<Vec<u8>>,
}

impl SavedTerminal {
    pub(crate) fn is_in_service(&self) -> bool {
        self.service.is_some()
    }

    pub(crate) fn has_remote_outage(&self) -> bool {
        self.service.as_ref().is_some_and(|service| service.remote_outage)
    }
}

impl Link {
    pub(crate) fn save(&self) -> SavedTerminal {
        let service = (self.state == State::InService).then(|| SavedService {
            accepted: self.reception.accepted.get(),
            bib: self.reception.bib,
            awaiting_retransmission: self.reception.awaiting_retransmission,
            remote_outage: self.remote_outage,
            buffers: self.buffers.save(),
        });
        SavedTerminal {
            service,
            sent: self.counters.sent,
            received: self.counters.received,
            retransmitted: self.counters.retransmitted,
            negative_acknowledgements: self.counters.negative_acknowledgements,
            errored_units: self.counters.errored_units,
            failures: self.counters.failures,
        }
    }

    /// A link that is in service if the saved one was, and is otherwise just powered on.
    pub(crate) fn inherit(now: Time, settings: Settings, saved: &SavedTerminal) -> Self {
        let mut link = Self::new(settings);
        link.counters = Counters {
            sent: saved.sent,
            received: saved.received,
            retransmitted: saved.retransmitted,
            negative_acknowledgements: saved.negative_acknowledgements,
            errored_units: saved.errored_units,
            failures: saved.failures,
        };
        if let Some(service) = &saved.service {
            link.state = State::InService;
            link.remote_outage = service.remote_outage;
            link.reception.accepted = Sequence::masked(service.accepted);
            link.reception.acknowledged = link.reception.accepted;
            link.reception.bib = service.bib;
            link.reception.awaiting_retransmission = service.awaiting_retransmission;
            link.buffers = Buffers::inherit(&service.buffers);
            link.monitor.restart(now);
            link.supervise_acknowledgement(now);
        }
        link
    }
}

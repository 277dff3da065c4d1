//! What an endpoint leaves for the process that takes over its associations.
//!
//! The types are a stored format, whose version is kept by whoever encodes them. No timer is
//! saved: each that applies starts again.

use enlace_common::{Msu, PointCode, Time};
use serde::{Deserialize, Serialize};

use super::{
    AspState, Association, AssociationId, Counters, Endpoint, Event, GREETING, Role, Settings,
    Timer,
};
use crate::TrafficMode;

/// The state of an [`Endpoint`] whose application server is not pending.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    terms: Terms,
    mode: Option<u32>,
    associations: Vec<SavedAssociation>,
    sent: u64,
    received: u64,
    connections: u64,
    errors: u64,
}

/// The settings that the peer knows of, and that cannot change while an association lasts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Terms {
    is_server: bool,
    point_code: u16,
    routing_context: Option<u32>,
    network_appearance: Option<u32>,
    asp_identifier: Option<u32>,
    traffic_mode: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedAssociation {
    /// What the transport calls it, in the snapshot of its own that goes with this one.
    number: u64,
    state: SavedState,
    routing_context: Option<u32>,
    identifier: Option<u32>,
    unavailable: Vec<u16>,
    answers_heartbeat: bool,
    in_doubt: bool,
    /// Whole messages, of which the first `written` octets have gone.
    queue: Vec<u8>,
    written: u64,
    /// The destinations and link selections that may have messages in the queue.
    selections: Vec<(u16, u8)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum SavedState {
    Down,
    Inactive,
    Standby,
    Active,
}

impl Terms {
    fn of(settings: &Settings) -> Self {
        Self {
            is_server: settings.role == Role::Server,
            point_code: settings.point_code.get(),
            routing_context: settings.routing_context,
            network_appearance: settings.network_appearance,
            asp_identifier: settings.asp_identifier,
            traffic_mode: settings.traffic_mode.map(|mode| mode.0),
        }
    }
}

impl SavedAssociation {
    fn revive(&self, now: Time) -> Association {
        Association {
            state: match self.state {
                SavedState::Down => AspState::Down,
                SavedState::Inactive => AspState::Inactive,
                SavedState::Standby => AspState::Standby,
                SavedState::Active => AspState::Active,
            },
            identifier: self.identifier,
            unavailable: self.unavailable.iter().copied().map(PointCode::masked).collect(),
            answers_heartbeat: self.answers_heartbeat,
            in_doubt: self.in_doubt,
            queue: self.queue.clone(),
            taken: self.written.min(self.queue.len() as u64) as usize,
            ..Association::new(now, self.routing_context)
        }
    }
}

impl Snapshot {
    /// The traffic that was still to be written, which must go another way if no endpoint inherits
    /// the associations.
    pub fn undelivered(&self) -> Vec<Msu> {
        let left =
            |saved: &SavedAssociation| saved.revive(Time::ZERO).undelivered().collect::<Vec<_>>();
        self.associations.iter().flat_map(left).collect()
    }
}

impl Endpoint {
    /// Whether traffic waits for a standby to take over, which ends with T(r).
    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    /// The endpoint's state, or `None` while it [is pending](Self::is_pending). Events that have not
    /// been polled are no part of it.
    pub fn snapshot(&self) -> Option<Snapshot> {
        (!self.is_pending()).then(|| Snapshot {
            terms: Terms::of(&self.settings),
            mode: self.mode.map(|mode| mode.0),
            associations: self.associations.iter().map(|(&id, it)| self.save(id, it)).collect(),
            sent: self.counters.sent,
            received: self.counters.received,
            connections: self.counters.connections,
            errors: self.counters.errors,
        })
    }

    /// An endpoint that carries on from `snapshot`, with associations of the same numbers. `None` if
    /// `settings` differ in what was agreed with the peer.
    pub fn inherit(now: Time, settings: Settings, snapshot: &Snapshot) -> Option<Self> {
        if Terms::of(&settings) != snapshot.terms {
            return None;
        }
        let &Snapshot { sent, received, connections, errors, .. } = snapshot;
        let mut endpoint = Self::new(settings);
        endpoint.counters = Counters { sent, received, connections, errors };
        endpoint.mode = snapshot.mode.map(TrafficMode);
        snapshot.associations.iter().for_each(|saved| endpoint.inherit_association(now, saved));
        endpoint.events.push_back(Event::Changed);
        Some(endpoint)
    }

    fn save(&self, id: AssociationId, association: &Association) -> SavedAssociation {
        let selections = self.last_used.iter().flat_map(|(destination, used)| {
            let own = (0..).zip(used).filter(move |&(_, &used)| used == Some(id));
            own.map(|(sls, _)| (destination.get(), sls))
        });
        SavedAssociation {
            number: id.0,
            state: match association.state {
                AspState::Down => SavedState::Down,
                AspState::Inactive => SavedState::Inactive,
                AspState::Standby => SavedState::Standby,
                AspState::Active => SavedState::Active,
            },
            routing_context: association.routing_context,
            identifier: association.identifier,
            unavailable: association.unavailable.iter().map(|code| code.get()).collect(),
            answers_heartbeat: association.answers_heartbeat,
            in_doubt: association.in_doubt,
            queue: association.queue.clone(),
            written: association.taken as u64,
            selections: selections.filter(|_| !association.outgoing().is_empty()).collect(),
        }
    }

    fn inherit_association(&mut self, now: Time, saved: &SavedAssociation) {
        let (id, mut association) = (AssociationId(saved.number), saved.revive(now));
        let settings = &self.settings;
        association.unavailable.retain(|code| settings.reaches.contains(code));
        let is_asking = settings.role == Role::Client && association.state <= AspState::Inactive;
        let is_auditing = !association.unavailable.is_empty();
        for (timer, wait) in [
            (Timer::Greeting(id), (association.state == AspState::Down).then_some(GREETING)),
            (Timer::Acknowledgement(id), is_asking.then_some(settings.acknowledgement)),
            (Timer::Audit(id), is_auditing.then_some(settings.audit_interval)),
            (Timer::Heartbeat(id), settings.heartbeat),
        ] {
            wait.inspect(|&wait| self.timers.start(timer, now + wait));
        }
        for &(destination, sls) in &saved.selections {
            let used = self.last_used.entry(PointCode::masked(destination)).or_default();
            used[usize::from(sls) % used.len()] = Some(id);
        }
        self.associations.insert(id, association);
    }
}

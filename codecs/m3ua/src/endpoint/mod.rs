//! One end of an M3UA relation, and the associations that serve it (RFC 4666 §4).
//!
//! A client is an ASP: it brings its association up and active, toward a signalling gateway or
//! another IP signalling point. A server answers, and the clients that connect to it are the
//! processes of one application server. Either way a destination is taken as reachable from the
//! moment an association is active until the peer says otherwise.

mod affected;
mod association;
mod client;
mod destinations;
mod event;
mod reception;
mod refusal;
mod server;
mod snapshot;
mod unanswered;

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    time::Duration,
};

use enlace_common::{Msu, MtpIndication, PointCode, Time, Timers};

use self::{association::Association, server::Pending};
pub use self::{
    association::{AspState, AssociationId, AssociationStatus, Counters},
    event::{Abort, Anomaly, Event},
    snapshot::Snapshot,
};
use crate::{Kind, Tag, TrafficMode};

/// The backlog of an association, in octets, from which users are told of congestion.
const CONGESTION: usize = 256 << 10;
/// The backlog at which the peer is given up, and what it has not taken goes another way.
const MAX_BACKLOG: usize = 16 << 20;
/// Users hear of congestion on one message in so many (Q.704 §11.2.3.1).
const CONGESTION_INTERVAL: u64 = 8;
/// How long an association may stay down. A client then dials again, perhaps another address.
const GREETING: Duration = Duration::from_secs(30);
/// Messages kept while an application server is pending.
const MAX_PENDING: usize = 65_536;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Client,
    Server,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Settings {
    pub role: Role,
    /// Our own.
    pub point_code: PointCode,
    pub reaches: Vec<PointCode>,
    pub routing_context: Option<u32>,
    pub network_appearance: Option<u32>,
    pub asp_identifier: Option<u32>,
    /// What a client asks for, and what a server insists on.
    pub traffic_mode: Option<TrafficMode>,
    /// Whether a client asks after its destinations as soon as it is active.
    pub audit: bool,
    /// The silence after which BEAT is sent; `None` for never.
    pub heartbeat: Option<Duration>,
    /// T(ack): between repeats of ASPUP and ASPAC.
    pub acknowledgement: Duration,
    /// T(r): how long traffic waits for a standby to take over.
    pub recovery: Duration,
    /// Between audits of unavailable destinations.
    pub audit_interval: Duration,
}

impl Settings {
    pub fn new(role: Role, point_code: PointCode, reaches: Vec<PointCode>) -> Self {
        Self {
            role,
            point_code,
            reaches,
            routing_context: None,
            network_appearance: None,
            asp_identifier: None,
            traffic_mode: None,
            audit: false,
            heartbeat: Some(Duration::from_secs(30)),
            acknowledgement: Duration::from_secs(2),
            recovery: Duration::from_secs(2),
            audit_interval: Duration::from_secs(10),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timer {
    Acknowledgement(AssociationId),
    /// The wait for ASPUP, or its acknowledgement.
    Greeting(AssociationId),
    Heartbeat(AssociationId),
    Audit(AssociationId),
    Recovery,
}

/// After any call, drain [`Self::poll_event`] and write each association's [`Self::outgoing`].
#[derive(Debug)]
pub struct Endpoint {
    settings: Settings,
    associations: BTreeMap<AssociationId, Association>,
    /// By destination and link selection.
    last_used: BTreeMap<PointCode, [Option<AssociationId>; 16]>,
    pending: Option<Pending>,
    /// A server's traffic mode, as the clients that are active have asked for it.
    mode: Option<TrafficMode>,
    counters: Counters,
    timers: Timers<Timer>,
    events: VecDeque<Event>,
}

impl Endpoint {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            associations: BTreeMap::new(),
            last_used: BTreeMap::new(),
            pending: None,
            mode: None,
            counters: Counters::default(),
            timers: Timers::default(),
            events: VecDeque::new(),
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the destinations, which needs no word with the peer.
    pub fn set_reaches(&mut self, reaches: Vec<PointCode>) {
        for association in self.associations.values_mut() {
            association.unavailable.retain(|code| reaches.contains(code));
        }
        self.last_used.retain(|code, _| reaches.contains(code));
        self.settings.reaches = reaches;
        self.events.push_back(Event::Changed);
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    pub fn associations(&self) -> impl Iterator<Item = (AssociationId, AssociationStatus)> {
        self.associations.iter().map(|(&id, association)| (id, association.status()))
    }

    /// The transport has set an association up. An SCTP restart is a loss followed by this.
    pub fn connected(&mut self, now: Time, id: AssociationId) {
        self.associations.insert(id, Association::new(now, self.settings.routing_context));
        self.counters.connections += 1;
        self.timers.start(Timer::Greeting(id), now + GREETING);
        if self.settings.role == Role::Client {
            self.request(now, id);
        }
        self.heartbeat_due(now, id);
        self.events.push_back(Event::Changed);
    }

    /// The transport has lost an association. Traffic that it had not taken comes back as
    /// [`Event::Undelivered`].
    pub fn disconnected(&mut self, now: Time, id: AssociationId) {
        self.set_state(now, id, AspState::Down);
        let Some(association) = self.associations.remove(&id) else { return };
        self.events.push_back(Event::Changed);
        self.events.extend(association.undelivered().map(Event::Undelivered));
        let timers = [Timer::Acknowledgement, Timer::Greeting, Timer::Heartbeat, Timer::Audit];
        self.timers.retain(|running| timers.iter().all(|timer| timer(id) != running));
    }

    /// Whether traffic for `destination` would be taken.
    pub fn reaches(&self, destination: PointCode) -> bool {
        self.settings.reaches.contains(&destination)
            && (self.pending.as_ref().is_some_and(|it| !it.unavailable.contains(&destination))
                || self.associations.values().any(|a| a.reaches(destination)))
    }

    /// How long the traffic that has been taken may wait for a standby.
    pub fn queueing_delay(&self) -> Duration {
        self.pending.as_ref().map_or(Duration::ZERO, |_| self.settings.recovery)
    }

    /// MTP-TRANSFER request. Tells whether the message was taken.
    pub fn send(&mut self, now: Time, msu: &Msu) -> bool {
        if let Some(Pending { traffic, unavailable }) = &mut self.pending {
            let taken = traffic.len() < MAX_PENDING && !unavailable.contains(&msu.dpc);
            traffic.extend(taken.then(|| msu.clone()));
            return taken;
        }
        let Some(id) = self.select(msu) else { return false };
        let Some(association) = self.associations.get_mut(&id) else { return false };
        association.write_routed(Kind::DATA, &self.settings).protocol_data(&msu.into());
        let backlog = association.outgoing().len();
        if backlog > CONGESTION && self.counters.sent.is_multiple_of(CONGESTION_INTERVAL) {
            self.events.push_back(Event::Indication(MtpIndication::Congested(msu.dpc)));
        }
        self.counters.sent += 1;
        if backlog > MAX_BACKLOG {
            self.abort(now, id, Abort::Stalled);
        }
        true
    }

    /// The octets that wait to be written: whole messages, less what [`Self::written`] has taken.
    pub fn outgoing(&self, id: AssociationId) -> &[u8] {
        self.associations.get(&id).map_or(&[], Association::outgoing)
    }

    /// The transport has taken the first `count` octets of [`Self::outgoing`].
    pub fn written(&mut self, id: AssociationId, count: usize) {
        if let Some(association) = self.associations.get_mut(&id) {
            association.written(count);
        }
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn deadline(&self) -> Option<Time> {
        self.timers.deadline()
    }

    pub fn expire(&mut self, now: Time) {
        while let Some(timer) = self.timers.pop(now) {
            match timer {
                Timer::Acknowledgement(id) => self.request(now, id),
                Timer::Greeting(id) => self.abort(now, id, Abort::NoGreeting),
                Timer::Heartbeat(id) => self.heartbeat_due(now, id),
                Timer::Audit(id) => self.audit_unavailable(now, id),
                Timer::Recovery => self.recovery_failed(),
            }
        }
        for association in self.associations.values_mut() {
            association.unanswered.set_deadlines(now, self.settings.acknowledgement);
        }
    }

    /// Shares the load by link selection. A selection stays on its last association while that has
    /// a queue, which its next message would otherwise overtake. An association that is in doubt is
    /// used only for want of another.
    fn select(&mut self, msu: &Msu) -> Option<AssociationId> {
        let sls = usize::from(msu.sls.get());
        let last = &mut self.last_used.entry(msu.dpc).or_default()[sls];
        let reaching = self.associations.iter().filter(|(_, peer)| peer.reaches(msu.dpc));
        let all_in_doubt = reaching.clone().all(|(_, peer)| peer.in_doubt);
        let mut usable = reaching.filter(|(_, peer)| all_in_doubt || !peer.in_doubt);
        let queued =
            |&(&id, peer): &(_, &Association)| Some(id) == *last && !peer.outgoing().is_empty();
        let (&id, _) = usable.clone().find(queued).or_else(|| {
            let share = sls.checked_rem(usable.clone().count())?;
            usable.nth(share)
        })?;
        *last = Some(id);
        Some(id)
    }

    /// Probes a silent peer (§4.3.4.6). One that has never answered BEAT may not know it, and is
    /// left to the transport's own supervision.
    fn heartbeat_due(&mut self, now: Time, id: AssociationId) {
        let Some(interval) = self.settings.heartbeat else { return };
        let Some(association) = self.associations.get_mut(&id) else { return };
        association.silent_periods = association.silent_periods.saturating_add(1);
        match association.silent_periods {
            0 | 1 => {}
            // A client waits for ASPUP ACK (§4.3.4.1), and the greeting has a timer of its own.
            _ if association.state == AspState::Down && self.settings.role == Role::Client => {}
            4.. if association.answers_heartbeat => return self.abort(now, id, Abort::Silent),
            periods => {
                association.write(Kind::BEAT).word(Tag::HEARTBEAT_DATA, u32::from(periods));
            }
        }
        self.timers.start(Timer::Heartbeat(id), now + interval);
    }

    fn abort(&mut self, now: Time, id: AssociationId, reason: Abort) {
        self.events.push_back(Event::Abort(id, reason));
        self.disconnected(now, id);
    }

    fn set_state(&mut self, now: Time, id: AssociationId, state: AspState) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        let before = std::mem::replace(&mut association.state, state);
        if before != state {
            association.unanswered.forget_traffic();
            // A signalling gateway may tell of unavailable destinations just before ASPAC ACK (§4.5.1).
            let forgotten = match state {
                AspState::Active => BTreeSet::new(),
                _ => std::mem::take(&mut association.unavailable),
            };
            self.events.push_back(Event::Changed);
            if self.settings.role == Role::Server {
                self.review_application_server(now, id, before, forgotten);
            }
        }
    }
}

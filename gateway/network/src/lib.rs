//! MTP3 link sets and M3UA relations joined into one signalling network.
//!
//! A message is routed by its destination, and the user parts hear one pause or resume for each
//! destination, however many ways lead there. A destination begins with a pause.
//!
//! The crate does no I/O and reads no clock: its caller moves the signal units and the octets, and
//! gives the time. It knows nothing of calls, circuits or what a user part's message holds.

mod addresses;
mod links;
mod relations;
mod routing;
mod settings;
mod snapshot;
mod status;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use enlace_common::{Msu, MtpIndication, PointCode, ServiceIndicator, Slot, Sls, Time};
use enlace_m3ua::AssociationId;
use enlace_mtp::level3::{LinkId, SignallingPoint};

pub use self::{
    addresses::{Addresses, Transport},
    relations::RelationId,
    settings::{LinkSetSettings, M3uaSettings, NetworkSettings},
    snapshot::{NotNow, Snapshot, SnapshotError},
    status::{AssociationReport, Counters, Element, LinkReport, RelationReport},
};
use self::{
    relations::Relation,
    routing::{Diversion, Path},
};

const USERS: [ServiceIndicator; 3] =
    [ServiceIndicator::SCCP, ServiceIndicator::TUP, ServiceIndicator::ISUP];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Received,
    Sent,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    Indication(MtpIndication),
    /// A message on a link that is not a user part's.
    Management(Direction, Msu),
    /// Why a link or relation carries no traffic, or with `None` that it does or is gone.
    Fault(Element, Option<String>),
    Notice(Element, String),
    /// The transport is to close this association.
    Close(AssociationId),
}

#[derive(Debug)]
pub struct Network {
    settings: NetworkSettings,
    mtp: SignallingPoint,
    links: BTreeMap<LinkId, (Arc<str>, Slot)>,
    slots: BTreeMap<Slot, LinkId>,
    relations: BTreeMap<RelationId, Relation>,
    relations_made: u32,
    /// The best ways that are open to each accessible destination.
    routes: BTreeMap<PointCode, Vec<Path>>,
    diversions: BTreeMap<(PointCode, Sls), Diversion>,
    counters: Counters,
    events: VecDeque<Event>,
}

impl Network {
    pub fn new(now: Time, settings: &NetworkSettings) -> Self {
        let mut network = Self::unconnected(settings);
        network.configure(now, settings);
        network
    }

    /// The point that `settings` describe, with no link or relation yet.
    fn unconnected(settings: &NetworkSettings) -> Self {
        Self {
            settings: NetworkSettings {
                network: settings.network,
                ..NetworkSettings::new(settings.point_code)
            },
            mtp: SignallingPoint::new(settings.point_code, settings.network, &USERS),
            links: BTreeMap::new(),
            slots: BTreeMap::new(),
            relations: BTreeMap::new(),
            relations_made: 0,
            routes: BTreeMap::new(),
            diversions: BTreeMap::new(),
            counters: Counters::default(),
            events: VecDeque::new(),
        }
    }

    pub fn settings(&self) -> &NetworkSettings {
        &self.settings
    }

    /// Adds, changes and removes link sets and relations, and leaves the others undisturbed. A new
    /// point code or network restarts every link.
    pub fn configure(&mut self, now: Time, settings: &NetworkSettings) {
        let before = std::mem::replace(&mut self.settings, settings.clone());
        if (before.point_code, before.network) != (settings.point_code, settings.network) {
            self.mtp = SignallingPoint::new(settings.point_code, settings.network, &USERS);
        }
        self.configure_links(now);
        let undelivered = self.configure_relations(now);
        self.reroute(now);
        self.collect_links(now);
        self.pause_added(&before);
        undelivered.iter().for_each(|msu| self.transmit(now, msu));
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn deadline(&self) -> Option<Time> {
        let relations = self.relations.values().filter_map(|relation| relation.endpoint.deadline());
        let diversions = self.diversions.values().map(|diversion| diversion.until);
        relations.chain(diversions).chain(self.mtp.deadline()).min()
    }

    pub fn expire(&mut self, now: Time) {
        self.mtp.expire(now);
        self.collect_links(now);
        for id in self.relations.keys().copied().collect::<Vec<_>>() {
            self.with_endpoint(now, id, |endpoint| endpoint.expire(now));
        }
        self.end_diversions(now);
    }
}

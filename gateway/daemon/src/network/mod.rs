//! MTP3 link sets and M3UA relations joined into one signalling network, with no I/O.
//!
//! A message is routed by its destination, and the user parts hear one pause or resume for each
//! destination, however many ways lead there.

mod links;
mod relations;
mod settings;
mod status;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use enlace_common::{Msu, MtpIndication, PointCode, ServiceIndicator, Time};
use enlace_exchange::Slot;
use enlace_m3ua::AssociationId;
use enlace_mtp::level3::{LinkId, SignallingPoint};

use self::relations::Relation;
pub use self::{
    relations::RelationId,
    settings::{LinkSetSettings, M3uaSettings, NetworkSettings},
    status::{AssociationReport, Counters, Element, LinkReport, RelationReport},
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

/// One way to a destination.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Path {
    Links,
    M3ua(RelationId),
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
    counters: Counters,
    events: VecDeque<Event>,
}

impl Network {
    pub fn new(now: Time, settings: &NetworkSettings) -> Self {
        let mut network = Self {
            settings: settings.clone(),
            mtp: SignallingPoint::new(settings.point_code, settings.network, &USERS),
            links: BTreeMap::new(),
            slots: BTreeMap::new(),
            relations: BTreeMap::new(),
            relations_made: 0,
            routes: BTreeMap::new(),
            counters: Counters::default(),
            events: VecDeque::new(),
        };
        network.configure(now, settings);
        network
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
        self.reroute();
        self.collect_links();
        undelivered.iter().for_each(|msu| self.send(now, msu));
    }

    /// MTP-TRANSFER request. A message that no way takes is dropped and counted, as Q.704 §5.3.3
    /// has it: the user part has been told to pause, and its timers recover the circuit.
    pub fn send(&mut self, now: Time, msu: &Msu) {
        let paths = self.routes.get(&msu.dpc).map_or(&[][..], Vec::as_slice);
        let share = usize::from(msu.sls.get()).checked_rem(paths.len());
        let taken = match share.map(|share| paths[share]) {
            Some(Path::Links) => {
                let taken = self.mtp.send(msu).is_ok();
                self.collect_links();
                taken
            }
            Some(Path::M3ua(id)) => {
                self.with_endpoint(now, id, |endpoint| endpoint.send(now, msu)) == Some(true)
            }
            None => false,
        };
        self.counters.discarded += u64::from(!taken);
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn deadline(&self) -> Option<Time> {
        let relations = self.relations.values().filter_map(|relation| relation.endpoint.deadline());
        relations.chain(self.mtp.deadline()).min()
    }

    pub fn expire(&mut self, now: Time) {
        self.mtp.expire(now);
        self.collect_links();
        for id in self.relations.keys().copied().collect::<Vec<_>>() {
            self.with_endpoint(now, id, |endpoint| endpoint.expire(now));
        }
    }

    /// Works the routes out afresh, and tells the user parts what has changed for them.
    fn reroute(&mut self) {
        let open = self.settings.destinations().map(|code| (code, self.best_paths(code)));
        let routes: BTreeMap<_, _> = open.filter(|(_, paths)| !paths.is_empty()).collect();
        let lost = self.routes.keys().filter(|code| !routes.contains_key(code));
        let gained = routes.keys().filter(|code| !self.routes.contains_key(code));
        let changes = lost
            .map(|&code| MtpIndication::Pause(code))
            .chain(gained.map(|&code| MtpIndication::Resume(code)));
        self.events.extend(changes.map(Event::Indication));
        self.routes = routes;
    }

    fn best_paths(&self, code: PointCode) -> Vec<Path> {
        let sets = self.settings.link_sets.iter();
        let sets = sets.filter(|set| set.destinations().any(|other| other == code));
        let links = sets.map(|set| set.protocol.priority).min();
        let links = links.filter(|_| self.mtp.is_accessible(code)).map(|rank| (rank, Path::Links));
        let relations = self.relations.iter().filter(|(_, to)| to.endpoint.reaches(code));
        let open = relations.map(|(&id, to)| (to.settings.priority, Path::M3ua(id))).chain(links);
        let best = open.clone().map(|(rank, _)| rank).min();
        open.filter(|&(rank, _)| Some(rank) == best).map(|(_, path)| path).collect()
    }
}

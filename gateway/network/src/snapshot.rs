//! What the network leaves for the process that takes over its links and associations.
//!
//! The octets are the version, and then [`Snapshot`] in postcard. The version covers the snapshots
//! of MTP and M3UA within it. Everything is known by the name or code that the configuration gives
//! it, so the successor's configuration may differ as it may in a reload.

use std::net::SocketAddr;

use enlace_common::{Msu, PointCode, Slot, SpanId, Time};
use enlace_m3ua::{self as m3ua, AssociationId, Endpoint};
use enlace_mtp::level3::{self, LinkFault, LinkId, Order};
use serde::{Deserialize, Serialize};

use crate::{Addresses, Counters, Network, NetworkSettings, Path, Relation, RelationId, Transport};

const VERSION: u8 = 1;

/// A procedure that cannot be handed over. Each ends by a timer of a few seconds at most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotNow {
    #[error("traffic is moving from one signalling link to another")]
    Changeover,
    #[error("traffic is being rerouted")]
    Rerouting,
    #[error("traffic is waiting for an M3UA standby to take over")]
    Recovery,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    #[error("the snapshot is damaged")]
    Damaged,
    #[error("the snapshot is of version {0}, which this release does not read")]
    Version(u8),
}

/// The state of a [`Network`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    mtp: level3::Snapshot,
    places: Vec<Place>,
    relations: Vec<SavedRelation>,
    /// The ways that share each destination's traffic, in order. If the successor shares it
    /// otherwise, it must reroute under control.
    routes: Vec<(u16, Vec<SavedPath>)>,
    discarded: u64,
    anomalies: u64,
}

/// Where a link is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Place {
    adjacent: u16,
    slc: u8,
    span: String,
    timeslot: u8,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedRelation {
    name: String,
    addresses: SavedAddresses,
    endpoint: m3ua::Snapshot,
    peers: Vec<(u64, SocketAddr)>,
}

/// The addresses are text, since the binary form of one drops the scope of IPv6.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedAddresses {
    is_sctp: bool,
    local: Vec<String>,
    remote: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum SavedPath {
    Links,
    M3ua(String),
}

impl Place {
    fn of(link: LinkId, slot: Slot, span_name: impl Fn(SpanId) -> String) -> Self {
        let (adjacent, slc) = (link.adjacent.get(), link.slc.get());
        Self { adjacent, slc, span: span_name(slot.span), timeslot: slot.timeslot.get() }
    }
}

impl SavedAddresses {
    fn of(addresses: &Addresses) -> Self {
        let text = |list: &[SocketAddr]| list.iter().map(SocketAddr::to_string).collect();
        let is_sctp = addresses.transport == Transport::Sctp;
        Self { is_sctp, local: text(&addresses.local), remote: text(&addresses.remote) }
    }
}

impl SavedRelation {
    fn of(relation: &Relation) -> Result<Self, NotNow> {
        Ok(Self {
            name: relation.settings.name.to_string(),
            addresses: SavedAddresses::of(&relation.settings.addresses),
            endpoint: relation.endpoint.snapshot().ok_or(NotNow::Recovery)?,
            peers: relation.peers.iter().map(|(id, &peer)| (id.0, peer)).collect(),
        })
    }
}

impl Snapshot {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_extend(self, vec![VERSION]).expect("every part has a known length")
    }

    pub fn decode(octets: &[u8]) -> Result<Self, SnapshotError> {
        match octets.split_first().ok_or(SnapshotError::Damaged)? {
            (&VERSION, body) => match postcard::take_from_bytes(body) {
                Ok((snapshot, [])) => Ok(snapshot),
                _ => Err(SnapshotError::Damaged),
            },
            (&version, _) => Err(SnapshotError::Version(version)),
        }
    }
}

impl Network {
    /// Whether [`Self::snapshot`] would succeed.
    pub fn can_snapshot(&self) -> Result<(), NotNow> {
        if self.mtp.is_moving_traffic() {
            Err(NotNow::Changeover)
        } else if self.relations.values().any(|relation| relation.endpoint.is_pending()) {
            Err(NotNow::Recovery)
        } else if self.diversions.is_empty() {
            Ok(())
        } else {
            Err(NotNow::Rerouting)
        }
    }

    /// The network's state. Drain [`Self::poll_event`] first, as events are no part of it.
    pub fn snapshot(&self, span_name: impl Fn(SpanId) -> String) -> Result<Snapshot, NotNow> {
        self.can_snapshot()?;
        let place = |(&link, &(_, slot)): (_, &(_, _))| Place::of(link, slot, &span_name);
        let path = |path: &Path| match path {
            Path::Links => Some(SavedPath::Links),
            Path::M3ua(id) => {
                Some(SavedPath::M3ua(self.relations.get(id)?.settings.name.to_string()))
            }
        };
        let routes = self.routes.iter();
        let routes =
            routes.map(|(code, paths)| (code.get(), paths.iter().filter_map(path).collect()));
        Ok(Snapshot {
            mtp: self.mtp.snapshot().ok_or(NotNow::Changeover)?,
            places: self.links.iter().map(place).collect(),
            relations: self.relations.values().map(SavedRelation::of).collect::<Result<_, _>>()?,
            routes: routes.collect(),
            discarded: self.counters.discarded,
            anomalies: self.counters.anomalies,
        })
    }

    /// A network that carries on from `snapshot`. What `settings` change starts afresh, and the
    /// traffic that it held goes another way if there is one. The user parts hear at once of each
    /// destination, by a resume or a pause. [`Self::associations`] tells which have been kept.
    pub fn inherit(
        now: Time,
        settings: &NetworkSettings,
        snapshot: &Snapshot,
        span_name: impl Fn(SpanId) -> String,
    ) -> Self {
        let mut network = Self::unconnected(settings);
        let before = std::mem::replace(&mut network.settings, settings.clone());
        network.counters =
            Counters { discarded: snapshot.discarded, anomalies: snapshot.anomalies };
        network.inherit_links(now, snapshot, span_name);
        let undelivered = network.inherit_relations(now, &snapshot.relations);
        network.inherit_routes(now, snapshot);
        network.collect_links(now);
        network.pause_added(&before);
        undelivered.iter().for_each(|msu| network.transmit(now, msu));
        network
    }

    fn inherit_links(
        &mut self,
        now: Time,
        snapshot: &Snapshot,
        span_name: impl Fn(SpanId) -> String,
    ) {
        let sets: Vec<_> = self.settings.link_sets.iter().map(|set| set.protocol.clone()).collect();
        self.mtp.inherit(now, &sets, &snapshot.mtp);
        self.configure_links(now);
        for (&link, &(_, slot)) in &self.links {
            let place = Place::of(link, slot, &span_name);
            let has_moved = snapshot
                .places
                .iter()
                .any(|old| (old.adjacent, old.slc) == (place.adjacent, place.slc) && *old != place);
            let fault = self.mtp.link_status(link).and_then(|status| status.fault);
            if has_moved && fault != Some(LinkFault::Deactivated) {
                for order in [Order::Deactivate, Order::Activate] {
                    // Neither order is refused for a link that exists.
                    self.mtp.order(now, link, order).unwrap_or_default();
                }
            }
        }
    }

    /// Returns the messages that were left in the relations which do not carry on.
    fn inherit_relations(&mut self, now: Time, saved: &[SavedRelation]) -> Vec<Msu> {
        let mut left: Vec<_> = saved.iter().collect();
        for settings in self.settings.m3ua.clone() {
            let addresses = SavedAddresses::of(&settings.addresses);
            let same =
                |old: &&SavedRelation| *old.name == *settings.name && old.addresses == addresses;
            let inherited = left.iter().position(same).and_then(|place| {
                let endpoint =
                    Endpoint::inherit(now, settings.protocol.clone(), &left[place].endpoint)?;
                let peers = left.remove(place).peers.iter();
                Some((endpoint, peers.map(|&(id, peer)| (AssociationId(id), peer)).collect()))
            });
            let fresh = || (Endpoint::new(settings.protocol.clone()), Default::default());
            let (endpoint, peers) = inherited.unwrap_or_else(fresh);
            self.add_relation(settings, endpoint, peers);
        }
        left.iter().flat_map(|relation| relation.endpoint.undelivered()).collect()
    }

    fn inherit_routes(&mut self, now: Time, snapshot: &Snapshot) {
        self.reroute(now);
        for (code, paths) in &snapshot.routes {
            let path = |saved: &SavedPath| match saved {
                SavedPath::Links => Path::Links,
                SavedPath::M3ua(name) => {
                    let same = self.relation_settings().find(|(_, it)| *it.name == **name);
                    Path::M3ua(same.map_or(RelationId::GONE, |(id, _)| id))
                }
            };
            let before: Vec<_> = paths.iter().map(path).collect();
            if self.is_accessible(PointCode::masked(*code)) {
                self.divert(now, PointCode::masked(*code), &before);
            }
        }
    }
}

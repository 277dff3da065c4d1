//! The No. 7 network between the gateway and the far nodes.
//!
//! Every node runs the network layer that the daemon drives, with MTP levels 2 and 3 and M3UA in
//! it. Only what lies beneath them is simulated, and made to fail: the time slots that carry signal
//! units, and the transport that carries associations.

mod associations;
mod audit;
mod links;
mod node;

use std::{
    collections::{BTreeSet, VecDeque},
    time::Duration,
};

use associations::Association;
use audit::Audit;
use bytes::Bytes;
use enlace_common::{Msu, MtpIndication, PointCode, Time};
use enlace_m3ua::AssociationId;
use enlace_network::{Event, NetworkSettings};
use links::Line;
pub(crate) use links::{LINKS_IN_A_SET, Noise};
use node::Node;

use crate::{fixtures::GATEWAY, simulation::Tally};

/// How long anything takes from one node to another.
const DELAY: Duration = Duration::from_millis(8);

/// What joins the gateway to a far node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Carrier {
    LinkSet,
    /// An association, which this end opens.
    M3ua(End),
    /// An association that the gateway opens, and a link set for when that is down.
    Both,
}

/// One end of a relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum End {
    Gateway,
    Far,
}

impl End {
    pub(crate) const BOTH: [Self; 2] = [Self::Gateway, Self::Far];

    fn other(self) -> Self {
        match self {
            Self::Gateway => Self::Far,
            Self::Far => Self::Gateway,
        }
    }
}

/// A relation, by its place in the list that the network was made from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RelationId(usize);

/// The gateway's signalling relation with one far node.
struct Relation {
    far: PointCode,
    carrier: Carrier,
    /// By link code, and then by the end that receives.
    lines: Vec<[Line; 2]>,
    association: Option<Association>,
}

/// What is on its way to one end of a relation.
enum Cargo {
    /// Signal units that were written together, on the link with this code.
    Units(usize, Vec<Bytes>),
    Octets(AssociationId, Vec<u8>),
    /// The other end has closed the association.
    Closure(AssociationId),
}

pub(crate) struct SignallingNetwork {
    now: Time,
    /// The gateway, and then the far node of each relation.
    nodes: Vec<Node>,
    relations: Vec<Relation>,
    /// In order of arrival, since everything takes the same time.
    in_transit: VecDeque<(Time, RelationId, End, Cargo)>,
    /// What each node's user parts have yet to be told.
    indications: VecDeque<(PointCode, MtpIndication)>,
    told_reachable: BTreeSet<PointCode>,
    associations_opened: u64,
    pub(crate) noise: Option<Noise>,
    audit: Audit,
    tally: Tally,
}

impl SignallingNetwork {
    /// Links start to align, and associations to open, at once.
    pub(super) fn new(far_nodes: &[(PointCode, Carrier)]) -> Self {
        let mut settings = vec![NetworkSettings::new(GATEWAY)];
        let mut relations = Vec::new();
        for (index, &(far, carrier)) in far_nodes.iter().enumerate() {
            let mut relation = Relation { far, carrier, lines: Vec::new(), association: None };
            if let Carrier::LinkSet | Carrier::Both = carrier {
                relation.lines.resize_with(LINKS_IN_A_SET, Default::default);
            }
            relation.association = match carrier {
                Carrier::LinkSet => None,
                Carrier::M3ua(client) => Some(Association::new(client)),
                Carrier::Both => Some(Association::new(End::Gateway)),
            };
            let mut own = NetworkSettings::new(far);
            for (end, settings, peer) in
                [(End::Gateway, &mut settings[0], far), (End::Far, &mut own, GATEWAY)]
            {
                let link_set = || links::settings(RelationId(index), peer);
                settings.link_sets.extend((!relation.lines.is_empty()).then(link_set));
                let m3ua = |it: &Association| it.settings(end, settings.point_code, peer);
                let m3ua = relation.association.as_ref().map(m3ua);
                settings.m3ua.extend(m3ua);
            }
            settings.push(own);
            relations.push(relation);
        }
        Self {
            now: Time::ZERO,
            nodes: settings.iter().map(|settings| Node::new(Time::ZERO, settings)).collect(),
            relations,
            in_transit: VecDeque::new(),
            indications: VecDeque::new(),
            told_reachable: BTreeSet::new(),
            associations_opened: 0,
            noise: None,
            audit: Audit::default(),
            tally: Tally::new(),
        }
    }

    pub(crate) fn relations(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId)
    }

    pub(super) fn relation_with(&self, far: PointCode) -> Option<RelationId> {
        self.relations.iter().position(|relation| relation.far == far).map(RelationId)
    }

    /// The far nodes that the gateway's user parts have been told are within reach.
    pub(super) fn reachable_from_gateway(&self) -> Vec<PointCode> {
        self.told_reachable.iter().copied().collect()
    }

    /// MTP-TRANSFER request, at the node that the message names as its origin.
    pub(super) fn send(&mut self, msu: &Msu) {
        let (from, far) =
            if msu.opc == GATEWAY { (End::Gateway, msu.dpc) } else { (End::Far, msu.opc) };
        let Some(id) = self.relation_with(far) else { return };
        let now = self.now;
        let network = self.node(id, from).network_mut();
        let accessible = network.is_accessible(msu.dpc);
        network.send(now, msu);
        if accessible {
            self.audit.sent(msu, self.relations[id.0].carrier);
        }
    }

    /// Runs the layers until a user part is to be told something, or else until `limit`. Gives the
    /// time reached, and the indication with the node that it is for.
    pub(super) fn advance(&mut self, limit: Time) -> (Time, Option<(PointCode, MtpIndication)>) {
        loop {
            if let Some(indication) = self.indications.pop_front() {
                match indication {
                    (GATEWAY, MtpIndication::Resume(far)) => _ = self.told_reachable.insert(far),
                    (GATEWAY, MtpIndication::Pause(far)) => _ = self.told_reachable.remove(&far),
                    _ => {}
                }
                return (self.now, Some(indication));
            }
            if let Some(stirred) = self.nodes.iter().position(Node::is_stirred) {
                self.finish_turn(stirred);
                continue;
            }
            let Some(due) = self.deadline().filter(|&due| due <= limit) else {
                self.now = self.now.max(limit);
                return (self.now, None);
            };
            self.now = self.now.max(due);
            self.act_on_what_is_due();
        }
    }

    /// Cuts every way between the two ends.
    pub(crate) fn cut(&mut self, id: RelationId) {
        self.cut_link_set(id);
        self.cut_association(id);
    }

    /// Mends whatever is cut between the two ends.
    pub(crate) fn restore(&mut self, id: RelationId) {
        self.restore_links(id);
        self.restore_association(id);
    }

    /// Kills a node and starts it again. Its peers learn of it as they would from the wire.
    pub(super) fn restart(&mut self, code: PointCode) {
        let (end, ids): (_, Vec<_>) = match code == GATEWAY {
            true => (End::Gateway, self.relations().collect()),
            false => (End::Far, self.relation_with(code).into_iter().collect()),
        };
        let Some(&first) = ids.first() else { return };
        self.indications.retain(|&(node, _)| node != code);
        self.told_reachable.retain(|_| code != GATEWAY);
        self.nodes[place(first, end)].restart(self.now, &mut self.tally);
        for id in ids {
            self.audit.excuse(self.relations[id.0].far);
            self.close_association(id, end);
            self.announce_lines(id, end);
        }
    }

    /// A link or association that carries no traffic, or a message that has yet to arrive.
    pub(super) fn left_over(&self) -> Option<String> {
        let mut associations = self.relations.iter().filter_map(|it| it.association.as_ref());
        let stall = associations.any(Association::is_stalled);
        (self.nodes.iter().find_map(Node::outage))
            .or(stall.then(|| "an association is stalled".to_owned()))
            .or(self.audit.awaited().map(|msu| format!("{msu:?} has not arrived")))
    }

    /// The first message that the layers doubled, made up, put out of order or lost without cause.
    pub(crate) fn misdelivery(&self) -> Option<&str> {
        self.audit.misdelivery()
    }

    /// What the layers have done and suffered.
    pub(crate) fn tally(&self) -> Tally {
        let mut tally = self.tally.clone();
        self.nodes.iter().for_each(|node| node.add_counters(&mut tally));
        tally
    }

    fn deadline(&self) -> Option<Time> {
        let mut first = self.in_transit.front().map(|&(arrival, ..)| arrival);
        let mut consider = |due: Option<Time>| {
            if due.is_some() && (first.is_none() || due < first) {
                first = due;
            }
        };
        for node in &self.nodes {
            consider(node.deadline());
        }
        for relation in &self.relations {
            consider(relation.association.as_ref().and_then(Association::deadline));
        }
        first
    }

    fn act_on_what_is_due(&mut self) {
        let now = self.now;
        if let Some((_, id, to, cargo)) = self.in_transit.pop_front_if(|it| it.0 <= now) {
            return match cargo {
                Cargo::Units(link, units) => self.receive_units(id, link, to, &units),
                Cargo::Octets(association, octets) => {
                    self.receive_octets(id, to, association, &octets)
                }
                Cargo::Closure(association) => self.lose_association(id, to, association),
            };
        }
        self.nodes.iter_mut().for_each(|node| node.expire(now));
        self.relations().for_each(|id| self.expire_transport(id));
    }

    /// Takes a node's events and writes what it has to send, as the daemon does after each turn.
    fn finish_turn(&mut self, place: usize) {
        let (end, ids) = match place.checked_sub(1) {
            None => (End::Gateway, 0..self.relations.len()),
            Some(relation) => (End::Far, relation..place),
        };
        let code = self.nodes[place].point_code();
        while let Some(event) = self.nodes[place].network_mut().poll_event() {
            match event {
                Event::Indication(indication) => self.indicate(code, indication),
                Event::Management(direction, msu) => {
                    node::count_management(direction, &msu, &mut self.tally)
                }
                Event::Fault(element, fault) => {
                    self.nodes[place].set_fault(element, fault, &mut self.tally)
                }
                Event::Notice(..) => count(&mut self.tally, "network: notices", 1),
                Event::Close(association) => self.abort_association(end, association),
            }
        }
        self.write_units(place, end);
        ids.for_each(|id| self.write_octets(RelationId(id), end));
        self.nodes[place].rest();
    }

    fn indicate(&mut self, node: PointCode, indication: MtpIndication) {
        let far = |peer| if node == GATEWAY { peer } else { node };
        match &indication {
            MtpIndication::Transfer(msu) => self.audit.delivered(msu),
            MtpIndication::Pause(peer) => self.audit.excuse(far(*peer)),
            MtpIndication::Congested(_) => count(&mut self.tally, "network: congestion reports", 1),
            MtpIndication::Resume(_) | MtpIndication::UserUnavailable(..) => {}
        }
        self.indications.push_back((node, indication));
    }

    fn dispatch(&mut self, id: RelationId, to: End, cargo: Cargo) {
        self.in_transit.push_back((self.now + DELAY, id, to, cargo));
    }

    fn node(&mut self, id: RelationId, end: End) -> &mut Node {
        &mut self.nodes[place(id, end)]
    }
}

/// Where the node at one end of a relation is, in [`SignallingNetwork::nodes`].
fn place(id: RelationId, end: End) -> usize {
    match end {
        End::Gateway => 0,
        End::Far => 1 + id.0,
    }
}

fn count(tally: &mut Tally, name: &'static str, more: u64) {
    *tally.entry(name).or_default() += more;
}

//! The network's side of the M3UA relations.

use std::{collections::BTreeMap, net::SocketAddr};

use enlace_common::{Msu, Time};
use enlace_m3ua::{self as m3ua, AspState, AssociationId, Endpoint, Role};

use crate::{Element, Event, M3uaSettings, Network};

/// A relation. One whose addresses or procedures change is given a new number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RelationId(u32);

impl RelationId {
    /// A relation that is gone. The numbers of the others begin at 1.
    pub(crate) const GONE: Self = Self(0);
}

#[derive(Debug)]
pub(crate) struct Relation {
    pub(crate) settings: M3uaSettings,
    pub(crate) endpoint: Endpoint,
    pub(crate) peers: BTreeMap<AssociationId, SocketAddr>,
    /// The last thing that went wrong since it was active.
    trouble: Option<String>,
}

impl Relation {
    pub(crate) fn fault(&self) -> Option<String> {
        let best = self.endpoint.associations().map(|(_, status)| status.state).max();
        let state = match (best, self.settings.protocol.role) {
            (Some(AspState::Active | AspState::Standby), _) => return None,
            (None, Role::Client) => "not connected",
            (None, Role::Server) => "no peer is connected",
            (Some(AspState::Down), Role::Client) => "ASPUP is not acknowledged",
            (Some(AspState::Down), Role::Server) => "the peer has not sent ASPUP",
            (Some(AspState::Inactive), Role::Client) => "ASPAC is not acknowledged",
            (Some(AspState::Inactive), Role::Server) => "the peer is not active",
        };
        Some(self.trouble.as_ref().map_or(state.into(), |trouble| format!("{state}: {trouble}")))
    }

    fn element(&self) -> Element {
        Element::M3ua(self.settings.name.clone())
    }

    fn report(&mut self) -> Event {
        let fault = self.fault();
        self.trouble.take_if(|_| fault.is_none());
        Event::Fault(self.element(), fault)
    }
}

impl Network {
    /// What the transport is to keep connected or listening.
    pub fn relation_settings(&self) -> impl Iterator<Item = (RelationId, &M3uaSettings)> {
        self.relations.iter().map(|(&id, relation)| (id, &relation.settings))
    }

    /// The associations that the transport is to have.
    pub fn associations(&self) -> impl Iterator<Item = (RelationId, AssociationId, SocketAddr)> {
        let relations = self.relations.iter();
        relations.flat_map(|(&to, it)| it.peers.iter().map(move |(&id, &peer)| (to, id, peer)))
    }

    pub fn connected(&mut self, now: Time, to: RelationId, id: AssociationId, peer: SocketAddr) {
        if let Some(relation) = self.relations.get_mut(&to) {
            relation.peers.insert(id, peer);
            relation.trouble = None;
        }
        self.with_endpoint(now, to, |endpoint| endpoint.connected(now, id));
    }

    pub fn disconnected(&mut self, now: Time, to: RelationId, id: AssociationId, reason: &str) {
        let peer = self.relations.get_mut(&to).and_then(|relation| relation.peers.remove(&id));
        if let Some(peer) = peer {
            self.trouble(to, format!("lost {peer}: {reason}"));
        }
        self.with_endpoint(now, to, |endpoint| endpoint.disconnected(now, id));
    }

    /// Something has gone wrong, such as a failure to connect. It explains the relation's fault if
    /// there is one, and is a notice if not.
    pub fn trouble(&mut self, to: RelationId, trouble: String) {
        let Some(relation) = self.relations.get_mut(&to) else { return };
        relation.trouble = Some(trouble.clone());
        self.events.push_back(match relation.fault() {
            None => Event::Notice(relation.element(), trouble),
            fault => Event::Fault(relation.element(), fault),
        });
    }

    /// Takes one whole M3UA message.
    pub fn receive_message(&mut self, now: Time, to: RelationId, id: AssociationId, octets: &[u8]) {
        self.with_endpoint(now, to, |endpoint| endpoint.receive(now, id, octets));
    }

    /// Offers `write` the octets that wait on an association, if any; it tells how many it took.
    pub fn flush_association(
        &mut self,
        to: RelationId,
        id: AssociationId,
        write: impl FnOnce(&[u8]) -> usize,
    ) {
        if let Some(Relation { endpoint, .. }) = self.relations.get_mut(&to)
            && let octets @ [_, ..] = endpoint.outgoing(id)
        {
            let count = write(octets);
            endpoint.written(id, count);
        }
    }

    /// Makes the relations match the settings. Returns the messages that the removed ones had yet
    /// to write, so that they can go another way.
    pub(crate) fn configure_relations(&mut self, now: Time) -> Vec<Msu> {
        let mut undelivered = Vec::new();
        let wanted = &self.settings.m3ua;
        let going = |_: &RelationId, old: &mut Relation| {
            !wanted.iter().any(|new| old.settings.continues_as(new))
        };
        for (_, mut relation) in self.relations.extract_if(.., going) {
            relation.peers.keys().for_each(|&id| relation.endpoint.disconnected(now, id));
            while let Some(event) = relation.endpoint.poll_event() {
                match event {
                    m3ua::Event::Undelivered(msu) => undelivered.push(msu),
                    // The relation's sockets go with it, and the routes are worked out afresh.
                    m3ua::Event::Indication(_)
                    | m3ua::Event::Changed
                    | m3ua::Event::Abort(..)
                    | m3ua::Event::Anomaly(..) => {}
                }
            }
            self.events.push_back(Event::Fault(relation.element(), None));
        }
        for settings in wanted.clone() {
            if let Some(kept) =
                self.relations.values_mut().find(|r| r.settings.name == settings.name)
            {
                kept.endpoint.set_reaches(settings.protocol.reaches.clone());
                kept.settings = settings;
                continue;
            }
            let endpoint = Endpoint::new(settings.protocol.clone());
            self.add_relation(settings, endpoint, BTreeMap::new());
        }
        undelivered
    }

    pub(crate) fn add_relation(
        &mut self,
        settings: M3uaSettings,
        endpoint: Endpoint,
        peers: BTreeMap<AssociationId, SocketAddr>,
    ) {
        let mut relation = Relation { settings, endpoint, peers, trouble: None };
        self.events.push_back(relation.report());
        self.relations_made += 1;
        self.relations.insert(RelationId(self.relations_made), relation);
    }

    pub(crate) fn with_endpoint<R>(
        &mut self,
        now: Time,
        to: RelationId,
        act: impl FnOnce(&mut Endpoint) -> R,
    ) -> Option<R> {
        let outcome = act(&mut self.relations.get_mut(&to)?.endpoint);
        let mut undelivered = Vec::new();
        while let Some(relation) = self.relations.get_mut(&to)
            && let Some(event) = relation.endpoint.poll_event()
        {
            match event {
                m3ua::Event::Indication(indication) => {
                    self.events.push_back(Event::Indication(indication));
                }
                m3ua::Event::Changed => {
                    self.events.push_back(relation.report());
                    self.reroute(now);
                }
                m3ua::Event::Undelivered(msu) => undelivered.push(msu),
                m3ua::Event::Abort(id, reason) => {
                    relation.peers.remove(&id);
                    self.events.push_back(Event::Close(id));
                    self.trouble(to, reason.to_string());
                }
                m3ua::Event::Anomaly(_, anomaly) => {
                    self.counters.anomalies += 1;
                    self.trouble(to, anomaly.to_string());
                }
            }
        }
        undelivered.iter().for_each(|msu| self.transmit(now, msu));
        Some(outcome)
    }
}

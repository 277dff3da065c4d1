//! What a signalling point leaves for the process that takes it over.
//!
//! The types are a stored format, whose version is kept by whoever encodes them. Links and routes
//! are known by point codes and link codes. No timer is saved: each that applies starts again.

use enlace_common::{PointCode, Sls, Time};
use serde::{Deserialize, Serialize};

use super::{
    LinkId, LinkSet, SignallingPoint, Timer,
    link::{Link, Phase},
    routes::{Adjacent, Transfer},
};
use crate::{
    Heading,
    level2::{self, SavedTerminal},
};

/// The state of a [`SignallingPoint`] at a moment when no traffic is moving between links.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    point_code: u16,
    network: u8,
    sets: Vec<SavedSet>,
    links: Vec<SavedLink>,
    destinations: Vec<SavedDestination>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedSet {
    adjacent: u16,
    restart_sent: bool,
    restart_received: bool,
    restricted: Vec<u16>,
    prohibited: Vec<u16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct LinkName {
    adjacent: u16,
    slc: u8,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedLink {
    name: LinkName,
    terminal: SavedTerminal,
    /// It has passed a link test since it came into service.
    tested: bool,
    /// The serial of the test message that awaits its acknowledgement.
    testing: Option<u8>,
    deactivated: bool,
    local_outage: bool,
    locally_inhibited: bool,
    remotely_inhibited: bool,
    /// The heading of the inhibiting request that awaits its answer.
    request: Option<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct SavedDestination {
    point_code: u16,
    /// The link that each link selection takes. If the successor shares the load otherwise, it
    /// must move the traffic in order.
    links: Vec<Option<LinkName>>,
}

impl From<LinkId> for LinkName {
    fn from(id: LinkId) -> Self {
        Self { adjacent: id.adjacent.get(), slc: id.slc.get() }
    }
}

impl From<LinkName> for LinkId {
    fn from(name: LinkName) -> Self {
        Self { adjacent: PointCode::masked(name.adjacent), slc: Sls::masked(name.slc) }
    }
}

impl SavedSet {
    fn of(set: &Adjacent) -> Self {
        let routes = |wanted| {
            let routes = set.routes.iter().filter(|&(_, &transfer)| transfer == wanted);
            routes.map(|(destination, _)| destination.get()).collect()
        };
        Self {
            adjacent: set.config.adjacent.get(),
            restart_sent: set.connected,
            restart_received: set.restarted,
            restricted: routes(Transfer::Restricted),
            prohibited: routes(Transfer::Prohibited),
        }
    }
}

impl SavedLink {
    fn of(id: LinkId, link: &Link) -> Self {
        Self {
            name: id.into(),
            terminal: link.level2.save(),
            tested: link.phase == Phase::Working,
            testing: (link.test.attempts > 0).then_some(link.test.serial),
            deactivated: link.deactivated,
            local_outage: link.local_outage,
            locally_inhibited: link.inhibition.local,
            remotely_inhibited: link.inhibition.remote,
            request: link.inhibition.request.map(|heading| heading.0),
        }
    }
}

impl SignallingPoint {
    /// Whether a changeover, a changeback or a rerouting is under way. Each ends by its timers.
    pub fn is_moving_traffic(&self) -> bool {
        let mut flows = self.destinations.values().flat_map(|destination| &destination.flows);
        self.links.values().any(|link| link.changing_over) || flows.any(|flow| flow.hold.is_some())
    }

    /// The point's state, or `None` while it [is moving traffic](Self::is_moving_traffic). Events
    /// that have not been polled are no part of it.
    pub fn snapshot(&self) -> Option<Snapshot> {
        let destinations = self.destinations.iter().map(|(code, destination)| SavedDestination {
            point_code: code.get(),
            links: destination.flows.iter().map(|flow| flow.link.map(LinkName::from)).collect(),
        });
        (!self.is_moving_traffic()).then(|| Snapshot {
            point_code: self.point_code.get(),
            network: self.network.0,
            sets: self.adjacent.values().map(SavedSet::of).collect(),
            links: self.links.iter().map(|(&id, link)| SavedLink::of(id, link)).collect(),
            destinations: destinations.collect(),
        })
    }

    /// Takes the place of the first [`Self::configure`], and carries on from `snapshot` as if `sets`
    /// were a change of its configuration. Users hear of each destination that is accessible.
    /// Under another point code or network, every link starts afresh.
    pub fn inherit(&mut self, now: Time, sets: &[LinkSet], snapshot: &Snapshot) {
        if (snapshot.point_code, snapshot.network) == (self.point_code.get(), self.network.0) {
            self.configure_routes(sets);
            snapshot.sets.iter().for_each(|set| self.inherit_set(now, set));
            snapshot.links.iter().for_each(|link| self.inherit_link(now, link));
            for saved in &snapshot.destinations {
                let code = PointCode::masked(saved.point_code);
                let flows =
                    self.destinations.get_mut(&code).into_iter().flat_map(|to| &mut to.flows);
                flows.zip(&saved.links).for_each(|(flow, link)| flow.link = link.map(LinkId::from));
            }
        }
        self.configure(now, sets);
    }

    fn inherit_set(&mut self, now: Time, saved: &SavedSet) {
        let via = PointCode::masked(saved.adjacent);
        let Some(set) = self.adjacent.get_mut(&via) else { return };
        (set.connected, set.restarted) = (saved.restart_sent, saved.restart_received);
        if set.connected && !set.restarted {
            self.timers.start(Timer::Restart(via), now + set.config.level3.t21);
        }
        let news = [(&saved.restricted, Heading::TFR), (&saved.prohibited, Heading::TFP)];
        for (destinations, heading) in news {
            for &destination in destinations {
                self.transfer_received(now, via, PointCode::masked(destination), heading);
            }
        }
    }

    fn inherit_link(&mut self, now: Time, saved: &SavedLink) {
        let id = LinkId::from(saved.name);
        let level2 =
            self.adjacent.get(&id.adjacent).map(|set| set.config.level2).unwrap_or_default();
        let mut link = Link::new(level2);
        link.level2 = level2::Link::inherit(now, level2, &saved.terminal);
        if saved.local_outage {
            link.level2.set_outage(now, true);
        }
        link.local_outage = saved.local_outage;
        link.remote_outage = saved.terminal.has_remote_outage();
        link.deactivated = saved.deactivated;
        link.inhibition.local = saved.locally_inhibited;
        link.inhibition.remote = saved.remotely_inhibited;
        if saved.terminal.is_in_service() {
            link.phase = if saved.tested { Phase::Working } else { Phase::Testing };
            link.test.attempts = saved.testing.is_some().into();
            link.test.serial = saved.testing.unwrap_or_default();
            let settings = self.settings(id.adjacent);
            let is_idle = saved.tested && saved.testing.is_none();
            let wait = if is_idle { settings.test_t2 } else { settings.test_t1 };
            self.timers.start(Timer::LinkTest(id), now + wait);
        }
        self.links.insert(id, link);
        self.schedule_inhibit_test(now, id);
        if let Some(heading) = saved.request {
            self.await_inhibiting(now, id, Heading(heading));
        }
    }
}

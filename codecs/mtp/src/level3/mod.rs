//! The signalling network functions of an end point (Q.704, Q.707).
//!
//! Traffic is divided into flows, one for each destination and link selection. Every change of
//! state ends in one pass that works out the link each flow belongs on, and moves it by the
//! procedure that keeps it in order: changeover, changeback, or forced or controlled rerouting.

mod changeover;
mod event;
mod handling;
mod inhibiting;
mod link;
mod routes;
mod settings;
mod snapshot;
mod testing;
mod traffic;

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use enlace_common::{NetworkIndicator, PointCode, ServiceIndicator, Time, Timers};

use self::{changeover::Changeback, link::Link, routes::Adjacent, traffic::Destination};
pub use self::{
    event::{Anomaly, Event, LinkFault, Refusal},
    link::{LinkId, LinkStatus, Order},
    settings::{LinkSet, Settings},
    snapshot::Snapshot,
};
use crate::level2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timer {
    /// T1 or T2.
    Changeover(LinkId),
    /// T4 or T5, by changeback code.
    Changeback(u8),
    /// T1, T3 or T6, for one flow.
    Diversion(PointCode, u8),
    /// T10.
    RouteTest { via: PointCode, destination: PointCode },
    /// T12, T13 or T14.
    Inhibiting(LinkId),
    /// T22 or T23.
    InhibitTest(LinkId),
    /// T17.
    Restoration(LinkId),
    /// T21.
    Restart(PointCode),
    /// T1 or T2 of Q.707.
    LinkTest(LinkId),
}

/// A signalling end point with all its links.
///
/// After any call that takes the time, call [`Self::flush`], drain [`Self::poll_event`], and
/// call [`Self::expire`] at [`Self::deadline`].
#[derive(Debug)]
pub struct SignallingPoint {
    point_code: PointCode,
    network: NetworkIndicator,
    users: Vec<ServiceIndicator>,
    adjacent: BTreeMap<PointCode, Adjacent>,
    links: BTreeMap<LinkId, Link>,
    destinations: BTreeMap<PointCode, Destination>,
    changebacks: BTreeMap<u8, Changeback>,
    last_changeback: u8,
    /// Something that routing depends on has changed.
    unsettled: bool,
    timers: Timers<Timer>,
    events: VecDeque<Event>,
}

impl SignallingPoint {
    /// Messages for a user part that is not among `users` are answered with UPU.
    pub fn new(
        point_code: PointCode,
        network: NetworkIndicator,
        users: &[ServiceIndicator],
    ) -> Self {
        Self {
            point_code,
            network,
            users: users.to_vec(),
            adjacent: BTreeMap::new(),
            links: BTreeMap::new(),
            destinations: BTreeMap::new(),
            changebacks: BTreeMap::new(),
            last_changeback: 0,
            unsettled: false,
            timers: Timers::default(),
            events: VecDeque::new(),
        }
    }

    /// Makes these the link sets. Links that stay are not disturbed, new ones start aligning, and
    /// those that go hand their traffic over first.
    pub fn configure(&mut self, now: Time, sets: &[LinkSet]) {
        self.configure_routes(sets);
        self.configure_links(now, sets);
        self.unsettled = true;
        self.settle(now);
    }

    /// Takes a signal unit from a link's line.
    pub fn receive(&mut self, now: Time, link: LinkId, unit: &Bytes) {
        self.with_level2(now, link, |level2| level2.receive(now, unit));
    }

    /// See [`level2::Link::monitor`].
    pub fn monitor(&mut self, now: Time, link: LinkId, good: Option<u32>, errors: u32) {
        self.with_level2(now, link, |level2| level2.monitor(now, good, errors));
    }

    /// See [`level2::Link::set_line`].
    pub fn set_line(&mut self, now: Time, link: LinkId, up: bool) {
        self.with_level2(now, link, |level2| level2.set_line(now, up));
    }

    /// Hands `write` every unit that is due on a line.
    pub fn flush(&mut self, now: Time, mut write: impl FnMut(LinkId, Bytes)) {
        for (&id, link) in &mut self.links {
            while let Some(unit) = link.level2.poll_unit(now) {
                write(id, unit);
            }
        }
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn deadline(&self) -> Option<Time> {
        let links = self.links.values().filter_map(|link| link.level2.deadline());
        links.chain(self.timers.deadline()).min()
    }

    pub fn expire(&mut self, now: Time) {
        let due = |link: &Link| link.level2.deadline().is_some_and(|deadline| deadline <= now);
        for id in self.links_where(due) {
            self.with_level2(now, id, |level2| level2.expire(now));
        }
        while let Some(timer) = self.timers.pop(now) {
            match timer {
                Timer::Changeover(link) => self.finish_changeover(now, link, None),
                Timer::Changeback(code) => self.changeback_overdue(now, code),
                Timer::Diversion(destination, sls) => self.end_diversion(destination, sls),
                Timer::RouteTest { via, destination } => self.test_route(now, via, destination),
                Timer::Inhibiting(link) => self.inhibiting_overdue(now, link),
                Timer::InhibitTest(link) => self.test_inhibiting(now, link),
                Timer::Restoration(link) => self.restore(now, link),
                Timer::Restart(adjacent) => self.traffic_allowed(adjacent),
                Timer::LinkTest(link) => self.link_test_due(now, link),
            }
            self.settle(now);
        }
    }

    fn with_level2(&mut self, now: Time, id: LinkId, act: impl FnOnce(&mut level2::Link)) {
        let Some(link) = self.links.get_mut(&id) else { return };
        act(&mut link.level2);
        while let Some(event) = self.links.get_mut(&id).and_then(|link| link.level2.poll_event()) {
            self.level2_event(now, id, event);
            self.settle(now);
        }
    }

    /// Brings restart, routing and inhibiting in line with the state of the links.
    fn settle(&mut self, now: Time) {
        while std::mem::take(&mut self.unsettled) {
            self.review_restarts(now);
            self.review_flows(now);
            self.review_inhibiting(now);
            self.review_links(now);
        }
    }

    fn links_where(&self, wanted: impl Fn(&Link) -> bool) -> Vec<LinkId> {
        self.links.iter().filter(|(_, link)| wanted(link)).map(|(&id, _)| id).collect()
    }

    fn settings(&self, adjacent: PointCode) -> Settings {
        self.adjacent.get(&adjacent).map(|set| set.config.level3).unwrap_or_default()
    }
}

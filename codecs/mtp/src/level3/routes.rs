//! Route management at an end point (Q.704 §13), and MTP restart (§9).

use std::collections::BTreeMap;

use enlace_common::{PointCode, Time};

use super::{LinkId, LinkSet, SignallingPoint, Timer, link::Phase};
use crate::{Heading, Management};

/// What a transfer point last said of a destination. The order is that of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Transfer {
    Allowed,
    Restricted,
    Prohibited,
}

/// The state of one link set.
#[derive(Debug)]
pub(super) struct Adjacent {
    pub(super) config: LinkSet,
    pub(super) routes: BTreeMap<PointCode, Transfer>,
    /// A link is working, and our TRA has been sent if one was due.
    pub(super) connected: bool,
    /// The adjacent point takes traffic.
    pub(super) restarted: bool,
}

impl Adjacent {
    /// How good a route to `destination` this is, if it is one; lower is better.
    fn rank(&self, destination: PointCode) -> Option<(Transfer, Option<u8>)> {
        if destination == self.config.adjacent {
            return Some((Transfer::Allowed, None));
        }
        let transfer = *self.routes.get(&destination)?;
        (transfer != Transfer::Prohibited).then_some((transfer, Some(self.config.priority)))
    }
}

impl SignallingPoint {
    pub(super) fn configure_routes(&mut self, sets: &[LinkSet]) {
        let mut before = std::mem::take(&mut self.adjacent);
        for config in sets {
            let mut set = before.remove(&config.adjacent).unwrap_or_else(|| Adjacent {
                config: config.clone(),
                routes: BTreeMap::new(),
                connected: false,
                restarted: false,
            });
            set.config = config.clone();
            set.routes.retain(|destination, _| config.reaches.contains(destination));
            self.destinations.entry(config.adjacent).or_default();
            for &destination in &config.reaches {
                set.routes.entry(destination).or_insert(Transfer::Allowed);
                self.destinations.entry(destination).or_default();
            }
            self.adjacent.insert(config.adjacent, set);
        }
    }

    /// Whether traffic for `destination` may be sent to the point `via`.
    pub(super) fn leads_to(&self, via: PointCode, destination: PointCode) -> bool {
        self.adjacent.get(&via).is_some_and(|set| set.rank(destination).is_some())
    }

    /// Every link of the best usable link sets toward a destination, and whether it is available.
    /// The link `without` is taken as unavailable.
    pub(super) fn best_links(
        &self,
        destination: PointCode,
        without: Option<LinkId>,
    ) -> Vec<(LinkId, bool)> {
        let links = |via| {
            let links = self.links_to(via);
            links.map(move |(id, link)| (id, link.is_available() && Some(id) != without))
        };
        let usable = self.adjacent.iter().filter_map(|(&via, set)| {
            let rank = set.rank(destination).filter(|_| set.restarted)?;
            links(via).any(|(_, available)| available).then_some((rank, via))
        });
        let best = usable.clone().map(|(rank, _)| rank).min();
        usable.filter(|&(rank, _)| Some(rank) == best).flat_map(|(_, via)| links(via)).collect()
    }

    /// A link for management messages, which may use one that traffic may not.
    pub(super) fn management_path(&self, destination: PointCode) -> Option<LinkId> {
        let ranked =
            self.links.iter().filter(|(_, link)| link.is_working()).filter_map(|(&id, _)| {
                Some((self.adjacent.get(&id.adjacent)?.rank(destination)?, id))
            });
        ranked.min().map(|(_, id)| id)
    }

    /// Takes TFP, TFR or TFA.
    pub(super) fn transfer_received(
        &mut self,
        now: Time,
        via: PointCode,
        destination: PointCode,
        heading: Heading,
    ) {
        let Some(set) = self.adjacent.get_mut(&via) else { return };
        let Some(route) = set.routes.get_mut(&destination) else { return };
        let timer = Timer::RouteTest { via, destination };
        *route = match heading {
            Heading::TFP => Transfer::Prohibited,
            Heading::TFR => Transfer::Restricted,
            _ => Transfer::Allowed,
        };
        if !self.timers.is_running(timer) {
            self.timers.start(timer, now + set.config.level3.t10);
        }
        self.unsettled = true;
    }

    /// Asks a transfer point whether what it last said still holds (§13.5).
    pub(super) fn test_route(&mut self, now: Time, via: PointCode, destination: PointCode) {
        let heading = match self.adjacent.get(&via).and_then(|set| set.routes.get(&destination)) {
            Some(Transfer::Prohibited) => Heading::RST,
            Some(Transfer::Restricted) => Heading::RSR,
            Some(Transfer::Allowed) | None => return,
        };
        self.signal_point(via, &Management::Route(heading, destination));
        self.timers.start(Timer::RouteTest { via, destination }, now + self.settings(via).t10);
    }

    pub(super) fn traffic_allowed(&mut self, adjacent: PointCode) {
        if let Some(set) = self.adjacent.get_mut(&adjacent).filter(|set| !set.restarted) {
            set.restarted = true;
            self.timers.stop(Timer::Restart(adjacent));
            self.unsettled = true;
        }
    }

    /// Exchanges TRA with each point whose first link has come up, and forgets what was heard from
    /// each whose last link has gone.
    pub(super) fn review_restarts(&mut self, now: Time) {
        for via in self.adjacent.keys().copied().collect::<Vec<_>>() {
            let any = |phase| self.links_to(via).any(|(_, link)| link.phase == phase);
            let (working, testing) = (any(Phase::Working), any(Phase::Testing));
            let accessible = self.is_accessible(via);
            let Some(set) = self.adjacent.get_mut(&via) else { continue };
            // The far end may have seen a moment with no link at all, and then awaits another TRA.
            set.connected &= working;
            if !working && !testing {
                set.restarted = false;
                set.routes.values_mut().for_each(|route| *route = Transfer::Allowed);
                self.timers.stop(Timer::Restart(via));
            } else if working && !std::mem::replace(&mut set.connected, true) {
                // A point that was reached by another route has not restarted.
                set.restarted |= accessible || !set.config.await_restart;
                if !set.restarted {
                    self.timers.start(Timer::Restart(via), now + set.config.level3.t21);
                }
                self.signal_point(via, &Management::Signal(Heading::TRA));
            }
        }
    }
}

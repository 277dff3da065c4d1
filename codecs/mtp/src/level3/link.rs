//! Signalling link management (Q.704 §3.2, §12.2): activation, failure and restoration.

use std::fmt;

use enlace_common::{PointCode, Sls, Time};

use super::{
    Event, LinkFault, LinkSet, Refusal, SignallingPoint, Timer, inhibiting::Inhibition,
    testing::Test,
};
use crate::level2;

/// A link as both ends know it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkId {
    pub adjacent: PointCode,
    pub slc: Sls,
}

impl fmt::Display for LinkId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "link {} to {}", self.slc, self.adjacent)
    }
}

/// What maintenance can ask of a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    Activate,
    Deactivate,
    Inhibit,
    Uninhibit,
    /// Sets or clears local processor outage.
    Outage(bool),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkStatus {
    pub state: level2::State,
    /// `None` while the link is available to traffic.
    pub fault: Option<LinkFault>,
    /// Octets waiting to be sent.
    pub backlog: usize,
    pub counters: level2::Counters,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Stopped, with its sequence numbers intact.
    Failed,
    Aligning,
    Testing,
    Working,
}

#[derive(Debug)]
pub(super) struct Link {
    pub(super) level2: level2::Link,
    pub(super) phase: Phase,
    /// Its buffers hold messages that a changeover has yet to retrieve.
    pub(super) changing_over: bool,
    /// The link that bore its changeover order, until that is answered.
    pub(super) ordered_on: Option<LinkId>,
    pub(super) inhibition: Inhibition,
    pub(super) test: Test,
    /// Why it last failed.
    pub(super) failure: LinkFault,
    pub(super) congested: bool,
    pub(super) local_outage: bool,
    pub(super) remote_outage: bool,
    pub(super) deactivated: bool,
    /// No longer configured; it goes once its changeover is done.
    retired: bool,
    reported: Option<Option<LinkFault>>,
}

impl Link {
    pub(super) fn new(settings: level2::Settings) -> Self {
        Self {
            level2: level2::Link::new(settings),
            phase: Phase::Failed,
            changing_over: false,
            ordered_on: None,
            inhibition: Inhibition::default(),
            test: Test::default(),
            failure: LinkFault::Aligning,
            congested: false,
            local_outage: false,
            remote_outage: false,
            deactivated: false,
            retired: false,
            reported: None,
        }
    }

    /// Whether it can carry management messages, as an inhibited link can.
    pub(super) fn is_working(&self) -> bool {
        self.phase == Phase::Working && !self.is_blocked()
    }

    pub(super) fn is_available(&self) -> bool {
        self.fault().is_none()
    }

    pub(super) fn is_blocked(&self) -> bool {
        self.local_outage || self.remote_outage
    }

    fn fault(&self) -> Option<LinkFault> {
        [
            (self.deactivated, LinkFault::Deactivated),
            (self.phase != Phase::Working, self.failure),
            (self.local_outage, LinkFault::LocalOutage),
            (self.remote_outage, LinkFault::RemoteOutage),
            (self.inhibition.local, LinkFault::LocallyInhibited),
            (self.inhibition.remote, LinkFault::RemotelyInhibited),
        ]
        .into_iter()
        .find_map(|(applies, fault)| applies.then_some(fault))
    }
}

impl SignallingPoint {
    pub fn link_status(&self, id: LinkId) -> Option<LinkStatus> {
        self.links.get(&id).map(|link| LinkStatus {
            state: link.level2.state(),
            fault: link.fault(),
            backlog: link.level2.backlog(),
            counters: link.level2.counters(),
        })
    }

    pub fn order(&mut self, now: Time, id: LinkId, order: Order) -> Result<(), Refusal> {
        let link = self.links.get_mut(&id).ok_or(Refusal::UnknownLink)?;
        match order {
            Order::Activate => {
                link.deactivated = false;
                self.restore(now, id);
            }
            Order::Deactivate => {
                link.deactivated = true;
                self.fail(now, id, LinkFault::Aligning);
            }
            Order::Inhibit => self.inhibit(now, id)?,
            Order::Uninhibit => {
                self.management_path(id.adjacent).ok_or(Refusal::Unreachable)?;
                self.uninhibit(now, id);
            }
            Order::Outage(outage) => {
                link.local_outage = outage;
                link.level2.set_outage(now, outage);
                self.blocking_changed(now, id);
            }
        }
        self.unsettled = true;
        self.settle(now);
        Ok(())
    }

    pub(super) fn configure_links(&mut self, now: Time, sets: &[LinkSet]) {
        self.links.values_mut().for_each(|link| link.retired = true);
        for set in sets {
            for &slc in &set.links {
                let id = LinkId { adjacent: set.adjacent, slc };
                let link = self.links.entry(id).or_insert_with(|| Link::new(set.level2));
                link.level2.configure(set.level2);
                link.retired = false;
                if !self.timers.is_running(Timer::Restoration(id)) {
                    self.restore(now, id);
                }
            }
        }
        for id in self.links_where(|link| link.retired) {
            self.fail(now, id, LinkFault::Deactivated);
        }
    }

    pub(super) fn level2_event(&mut self, now: Time, id: LinkId, event: level2::Event) {
        let Some(link) = self.links.get_mut(&id) else { return };
        match event {
            level2::Event::Message(message) => self.discriminate(now, id, &message),
            level2::Event::InService => {
                link.phase = Phase::Testing;
                self.start_link_test(now, id);
            }
            level2::Event::OutOfService(failure) => {
                // A far end that stops the link over a mismatch must not hide the mismatch.
                let fault = link.test.mismatch.unwrap_or(LinkFault::Level2(failure));
                self.fail(now, id, fault);
            }
            level2::Event::RemoteOutage | level2::Event::RemoteRecovered => {
                link.remote_outage = event == level2::Event::RemoteOutage;
                self.blocking_changed(now, id);
            }
        }
    }

    /// Takes a link out of service and orders the changeover of its traffic.
    pub(super) fn fail(&mut self, now: Time, id: LinkId, fault: LinkFault) {
        if self.take_out(now, id, fault) {
            self.start_changeover(now, id);
        }
    }

    /// Stops a link, and tells whether it may have carried traffic.
    pub(super) fn take_out(&mut self, now: Time, id: LinkId, fault: LinkFault) -> bool {
        let t17 = self.settings(id.adjacent).t17;
        let Some(link) = self.links.get_mut(&id).filter(|link| link.phase != Phase::Failed) else {
            return false;
        };
        link.level2.stop();
        (link.failure, link.remote_outage, link.test.mismatch) = (fault, false, None);
        let phase = std::mem::replace(&mut link.phase, Phase::Failed);
        self.timers.stop(Timer::LinkTest(id));
        self.timers.start(Timer::Restoration(id), now + t17);
        self.unsettled = true;
        self.repeat_changeovers(now, id);
        phase == Phase::Working
    }

    pub(super) fn restore(&mut self, now: Time, id: LinkId) {
        let emergency = self.is_isolated(id.adjacent);
        if let Some(link) = self.links.get_mut(&id)
            && link.phase == Phase::Failed
            && !(link.deactivated || link.retired || link.changing_over)
        {
            link.phase = Phase::Aligning;
            link.level2.set_emergency(now, emergency);
            link.level2.start(now);
        }
    }

    /// Hurries the alignment of link sets that are down (§12.2.4.2), and reports what has changed.
    pub(super) fn review_links(&mut self, now: Time) {
        for id in self.links_where(|link| link.phase == Phase::Aligning) {
            let emergency = self.is_isolated(id.adjacent);
            self.links.entry(id).and_modify(|link| link.level2.set_emergency(now, emergency));
        }
        self.links.retain(|&id, link| {
            let stays = !link.retired || link.changing_over;
            if link.reported.replace(link.fault()) != Some(link.fault()) || !stays {
                self.events.push_back(Event::LinkChanged(id));
            }
            stays
        });
    }

    /// The links of one set, in order of their codes.
    pub(super) fn links_to(&self, adjacent: PointCode) -> impl Iterator<Item = (LinkId, &Link)> {
        let id = |slc| LinkId { adjacent, slc: Sls::masked(slc) };
        self.links.range(id(0)..=id(15)).map(|(&id, link)| (id, link))
    }

    pub(super) fn is_isolated(&self, adjacent: PointCode) -> bool {
        !self.links_to(adjacent).any(|(_, link)| link.is_available())
    }
}

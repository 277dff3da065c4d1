//! The answering side of ASP state and traffic maintenance, and the state of the application
//! server (RFC 4666 §4.3.2, §4.3.4).

use std::{collections::BTreeSet, time::Duration};

use enlace_common::{Msu, PointCode, Time};

use super::{AspState, AssociationId, Endpoint, Event, Timer};
use crate::{ErrorCode, Kind, Message, Status, Tag, TrafficMode};

/// A process that was heard so recently is not the former life of one that has just connected.
const RECENTLY: Duration = Duration::from_millis(250);

/// An application server that waits, while T(r) runs, for a process to take over.
#[derive(Debug)]
pub(super) struct Pending {
    pub(super) traffic: Vec<Msu>,
    /// What the last active process could not reach, and is not worth waiting for.
    pub(super) unavailable: BTreeSet<PointCode>,
}

impl Endpoint {
    pub(super) fn server_received(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        let Some(state) = self.associations.get(&id).map(|peer| peer.state) else { return Ok(()) };
        let (answer, next) = match (message.kind, state) {
            (Kind::ASPUP, _) => (Kind::ASPUP_ACK, AspState::Inactive),
            (Kind::ASPDN, _) => (Kind::ASPDN_ACK, AspState::Down),
            (Kind::ASPAC | Kind::ASPIA, AspState::Down) => {
                return Err(ErrorCode::UNEXPECTED_MESSAGE);
            }
            (Kind::ASPAC, _) => return self.activation_received(now, id, message),
            (Kind::ASPIA, _) => (Kind::ASPIA_ACK, AspState::Inactive),
            (Kind::NTFY, _) => return Ok(()),
            _ => return Err(ErrorCode::UNEXPECTED_MESSAGE),
        };
        if message.kind == Kind::ASPUP {
            let identifier = message.word(Tag::ASP_IDENTIFIER);
            self.associations.entry(id).and_modify(|peer| peer.identifier = identifier);
        }
        self.timers.stop(Timer::Greeting(id));
        self.acknowledge(id, answer, message);
        self.set_state(now, id, next);
        match (message.kind, state) {
            (Kind::ASPUP, AspState::Active) => Err(ErrorCode::UNEXPECTED_MESSAGE),
            _ => Ok(()),
        }
    }

    fn activation_received(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        let mut others = self.in_states(|state| state == AspState::Active);
        others.retain(|&other| other != id);
        // Modes are not mixed (§3.7.1), so one that is in use binds like one that is configured.
        let ours = self.settings.traffic_mode.or(self.mode.filter(|_| !others.is_empty()));
        let mode = message.word(Tag::TRAFFIC_MODE).map(TrafficMode).or(ours);
        let supported = matches!(mode, None | Some(TrafficMode::OVERRIDE | TrafficMode::LOADSHARE));
        if !supported || ours.is_some() && mode != ours {
            return Err(ErrorCode::UNSUPPORTED_TRAFFIC_MODE);
        }
        self.mode = mode;
        let context = self.settings.routing_context.or(message.word(Tag::ROUTING_CONTEXT));
        self.associations.entry(id).and_modify(|peer| peer.routing_context = context);
        self.acknowledge(id, Kind::ASPAC_ACK, message);
        self.set_state(now, id, AspState::Active);
        if mode == Some(TrafficMode::OVERRIDE) {
            for other in others {
                self.notify(other, Status::ALTERNATE_ASP_ACTIVE, self.identifier(id));
                self.set_state(now, other, AspState::Standby);
            }
        } else {
            others.into_iter().for_each(|other| self.doubt(now, other));
        }
        Ok(())
    }

    /// Probes a process that is to share the load with a new one (§4.3.4.6), and passes it over
    /// until it is heard. A peer that has moved to another machine leaves behind an association that
    /// looks active, and would swallow its share until the transport gave it up.
    fn doubt(&mut self, now: Time, id: AssociationId) {
        if let Some(association) = self.associations.get_mut(&id)
            && self.settings.heartbeat.is_some()
            && now - association.last_heard > RECENTLY
        {
            association.in_doubt = true;
            association.write(Kind::BEAT).word(Tag::HEARTBEAT_DATA, 0);
        }
    }

    /// Tells the processes how the application server stands, now that one of them has left the
    /// state `before`, in which it could not reach the `unavailable` destinations (§4.3.4.5).
    pub(super) fn review_application_server(
        &mut self,
        now: Time,
        id: AssociationId,
        before: AspState,
        unavailable: BTreeSet<PointCode>,
    ) {
        let active = self.in_states(|state| state == AspState::Active);
        let up = self.in_states(|state| state != AspState::Down);
        if active == [id] {
            self.notify_all(Status::AS_ACTIVE, None);
            self.timers.stop(Timer::Recovery);
            for msu in self.end_pending() {
                if !self.send(now, &msu) {
                    self.events.push_back(Event::Undelivered(msu));
                }
            }
        } else if before == AspState::Down {
            self.notify(id, self.status_of_application_server(&active), None);
        } else if before == AspState::Active && active.is_empty() {
            // With no process left to take it, traffic is better sent another way at once.
            if !up.is_empty() {
                self.pending = Some(Pending { traffic: Vec::new(), unavailable });
                self.timers.start(Timer::Recovery, now + self.settings.recovery);
            }
            let failed = self.identifier(id).filter(|_| !up.contains(&id));
            self.notify_all(self.status_of_application_server(&active), failed);
        }
    }

    pub(super) fn recovery_failed(&mut self) {
        self.events.push_back(Event::Changed);
        let traffic = self.end_pending();
        self.events.extend(traffic.into_iter().map(Event::Undelivered));
        self.notify_all(Status::AS_INACTIVE, None);
    }

    /// Ends the application server's pending state, and gives the traffic that was queued during
    /// it.
    fn end_pending(&mut self) -> Vec<Msu> {
        self.pending.take().map(|pending| pending.traffic).unwrap_or_default()
    }

    fn identifier(&self, id: AssociationId) -> Option<u32> {
        self.associations.get(&id)?.identifier
    }

    /// The status that NTFY gives, where `active` lists the processes that carry traffic.
    fn status_of_application_server(&self, active: &[AssociationId]) -> Status {
        match self.pending {
            _ if !active.is_empty() => Status::AS_ACTIVE,
            Some(_) => Status::AS_PENDING,
            None => Status::AS_INACTIVE,
        }
    }

    fn notify_all(&mut self, status: Status, about: Option<u32>) {
        for id in self.in_states(|state| state != AspState::Down) {
            self.notify(id, status, about);
        }
    }

    /// Sends NTFY. `about` is the identifier of the process that has taken over or failed (§3.8.2).
    fn notify(&mut self, id: AssociationId, status: Status, about: Option<u32>) {
        if let Some(association) = self.associations.get_mut(&id) {
            let context = association.routing_context;
            let mut writer = association.write(Kind::NTFY);
            writer.word(Tag::STATUS, status.0).word(Tag::ASP_IDENTIFIER, about);
            writer.word(Tag::ROUTING_CONTEXT, context);
        }
    }

    fn in_states(&self, wanted: impl Fn(AspState) -> bool) -> Vec<AssociationId> {
        self.associations.iter().filter(|(_, peer)| wanted(peer.state)).map(|(&id, _)| id).collect()
    }
}

//! The answering side of ASP state and traffic maintenance, and the state of the application
//! server (RFC 4666 §4.3.2, §4.3.4).

use enlace_common::Time;

use super::{AspState, AssociationId, Endpoint, Event, Timer};
use crate::{ErrorCode, Kind, Message, Status, Tag, TrafficMode};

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
        self.timers.stop(Timer::Greeting(id));
        self.echo(id, answer, message);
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
        let ours = self.settings.traffic_mode;
        let mode = message.word(Tag::TRAFFIC_MODE).map(TrafficMode).or(ours);
        let supported = matches!(mode, None | Some(TrafficMode::OVERRIDE | TrafficMode::LOADSHARE));
        if !supported || ours.is_some() && mode != ours {
            return Err(ErrorCode::UNSUPPORTED_TRAFFIC_MODE);
        }
        let context = self.settings.routing_context.or(message.word(Tag::ROUTING_CONTEXT));
        self.associations.entry(id).and_modify(|peer| peer.routing_context = context);
        self.echo(id, Kind::ASPAC_ACK, message);
        self.set_state(now, id, AspState::Active);
        if mode == Some(TrafficMode::OVERRIDE) {
            for other in self.in_states(|state| state == AspState::Active) {
                if other != id {
                    self.notify(other, Status::ALTERNATE_ASP_ACTIVE);
                    self.set_state(now, other, AspState::Standby);
                }
            }
        }
        Ok(())
    }

    /// Tells the processes how the application server stands, now that one of them has left the
    /// state `before` (§4.3.4.5).
    pub(super) fn review_application_server(
        &mut self,
        now: Time,
        id: AssociationId,
        before: AspState,
    ) {
        let active = self.in_states(|state| state == AspState::Active);
        let up = self.in_states(|state| state != AspState::Down);
        if active == [id] {
            self.notify_all(Status::AS_ACTIVE);
            self.timers.stop(Timer::Recovery);
            for msu in self.pending.take().unwrap_or_default() {
                if !self.send(now, &msu) {
                    self.events.push_back(Event::Undelivered(msu));
                }
            }
        } else if before == AspState::Down {
            self.notify(id, self.status_of_application_server(!active.is_empty()));
        } else if before == AspState::Active && active.is_empty() {
            // Traffic waits only if another process is there to take it.
            if up.iter().any(|&other| other != id) {
                self.pending = Some(Vec::new());
                self.timers.start(Timer::Recovery, now + self.settings.recovery);
            }
            self.notify_all(self.status_of_application_server(false));
        }
    }

    pub(super) fn recovery_failed(&mut self) {
        self.events.push_back(Event::Changed);
        self.events.extend(self.pending.take().into_iter().flatten().map(Event::Undelivered));
        self.notify_all(Status::AS_INACTIVE);
    }

    fn status_of_application_server(&self, active: bool) -> Status {
        match self.pending {
            _ if active => Status::AS_ACTIVE,
            Some(_) => Status::AS_PENDING,
            None => Status::AS_INACTIVE,
        }
    }

    fn notify_all(&mut self, status: Status) {
        for id in self.in_states(|state| state != AspState::Down) {
            self.notify(id, status);
        }
    }

    fn notify(&mut self, id: AssociationId, status: Status) {
        if let Some(association) = self.associations.get_mut(&id) {
            let context = association.routing_context;
            let mut writer = association.write(Kind::NTFY);
            writer.word(Tag::STATUS, status.0).word(Tag::ROUTING_CONTEXT, context);
        }
    }

    fn in_states(&self, wanted: impl Fn(AspState) -> bool) -> Vec<AssociationId> {
        self.associations.iter().filter(|(_, peer)| wanted(peer.state)).map(|(&id, _)| id).collect()
    }
}

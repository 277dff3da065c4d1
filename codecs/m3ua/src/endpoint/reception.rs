//! What either role does with a received message (RFC 4666 §4.1, §4.2.1).

use enlace_common::{MtpIndication, Problem, Time};

use super::{
    Abort, Anomaly, AspState, AssociationId, Endpoint, Event, MAX_BACKLOG, Role,
    refusal::check_lengths,
};
use crate::{ErrorCode, Kind, Message, Tag, message::VERSION};

impl Endpoint {
    /// Takes one whole message.
    pub fn receive(&mut self, now: Time, id: AssociationId, octets: &[u8]) {
        self.obey_or_refuse(now, id, octets);
        if let Some(association) = self.associations.get_mut(&id) {
            association.unanswered.set_deadlines(now, self.settings.acknowledgement);
        }
    }

    fn obey_or_refuse(&mut self, now: Time, id: AssociationId, octets: &[u8]) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        (association.silent_periods, association.last_heard) = (0, now);
        association.in_doubt = false;
        if association.outgoing().len() > MAX_BACKLOG {
            return self.abort(now, id, Abort::Stalled);
        }
        let (code, anomaly) = match Message::decode(octets) {
            Ok(message) => match self.dispatch(now, id, &message) {
                Ok(()) => return,
                Err(code) => (code, Anomaly::Refused(message.kind, code)),
            },
            Err(error) if octets.first() == Some(&VERSION) => {
                (ErrorCode::PARAMETER_FIELD_ERROR, Anomaly::Malformed(error))
            }
            Err(error) => (ErrorCode::INVALID_VERSION, Anomaly::Malformed(error)),
        };
        self.report(id, anomaly);
        self.refuse(id, code, octets);
    }

    fn dispatch(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        if matches!(message.kind, Kind::ASPUP_ACK | Kind::ASPAC_ACK | Kind::BEAT_ACK)
            && let Some(association) = self.associations.get_mut(&id)
        {
            association.unanswered.take_oldest(now);
        }
        match message.kind {
            // An error quotes what it complains of, and is heard whatever that is.
            Kind::ERR => self.error_received(now, id, message),
            // Routing keys are configured, not registered.
            kind if kind.class() > Kind::ASPAC.class() => return Err(ErrorCode::UNSUPPORTED_CLASS),
            kind if kind.name().is_none() => return Err(ErrorCode::UNSUPPORTED_TYPE),
            Kind::BEAT => self.answer_heartbeat(id, message),
            Kind::BEAT_ACK => {
                self.associations.entry(id).and_modify(|peer| peer.answers_heartbeat = true);
            }
            _ => {
                check_lengths(message)?;
                self.check_network_appearance(message)?;
                return self.sort_by_context(now, id, message);
            }
        }
        Ok(())
    }

    /// Obeys a message for our routing context, and refuses it for others. ASPAC and ASPIA may
    /// get both answers (§4.3.4.3, §4.3.4.4).
    fn sort_by_context(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        let active = self.associations.get(&id).is_some_and(|it| it.state == AspState::Active);
        let ours = self.is_ours(message);
        if ours {
            self.obey(now, id, message)?;
        } else if message.kind == Kind::ASPAC && active {
            self.acknowledge(id, Kind::ASPAC_ACK, message);
        }
        match message.kind {
            _ if !self.names_foreign_context(message) => Ok(()),
            Kind::ASPAC => Err(ErrorCode::NO_CONFIGURED_AS),
            kind if kind == Kind::ASPIA || !ours => Err(ErrorCode::INVALID_ROUTING_CONTEXT),
            _ => Ok(()),
        }
    }

    fn obey(&mut self, now: Time, id: AssociationId, message: &Message) -> Result<(), ErrorCode> {
        match message.kind {
            Kind::DATA => self.data_received(id, message),
            Kind::DUNA | Kind::DAVA | Kind::DRST | Kind::SCON | Kind::DUPU | Kind::DAUD => {
                self.network_management_received(now, id, message)
            }
            Kind::NTFY if message.get(Tag::STATUS).is_none() => Err(ErrorCode::MISSING_PARAMETER),
            _ if self.settings.role == Role::Client => self.client_received(now, id, message),
            _ => self.server_received(now, id, message),
        }
    }

    fn error_received(&mut self, now: Time, id: AssociationId, message: &Message) {
        let code = ErrorCode(message.word(Tag::ERROR_CODE).unwrap_or_default());
        self.report(id, Anomaly::Reported(code));
        if self.settings.role != Role::Client || code != ErrorCode::UNEXPECTED_MESSAGE {
            return;
        }
        let Some(association) = self.associations.get_mut(&id) else { return };
        let is_about_traffic = match message.get(Tag::DIAGNOSTIC).map(|quoted| quoted.value) {
            Some(&[VERSION, _, class, kind, ..]) => [class, kind] == Kind::DATA.0.to_be_bytes(),
            _ => association.unanswered.blames_traffic(now),
        };
        if is_about_traffic {
            self.traffic_refused(now, id);
        }
    }

    fn data_received(&mut self, id: AssociationId, message: &Message) -> Result<(), ErrorCode> {
        let Some(association) = self.associations.get(&id) else { return Ok(()) };
        // Traffic has streams of its own, so it can overtake ASPAC ACK or trail an override.
        if association.state == AspState::Down {
            return Err(ErrorCode::UNEXPECTED_MESSAGE);
        }
        let data = message.protocol_data().map_err(|error| match error.problem {
            Problem::Missing => ErrorCode::MISSING_PARAMETER,
            _ => ErrorCode::PARAMETER_FIELD_ERROR,
        })?;
        let msu = data.to_msu().ok_or(ErrorCode::INVALID_PARAMETER_VALUE)?;
        self.counters.received += 1;
        self.events.push_back(Event::Indication(MtpIndication::Transfer(msu)));
        Ok(())
    }

    /// The answer repeats every parameter (§3.5.6).
    fn answer_heartbeat(&mut self, id: AssociationId, message: &Message) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        let mut writer = association.write(Kind::BEAT_ACK);
        for parameter in message.parameters() {
            writer.octets(parameter.tag, parameter.value);
        }
    }

    /// Answers a request with its traffic mode, and with the routing context that is granted.
    pub(super) fn acknowledge(&mut self, id: AssociationId, kind: Kind, request: &Message) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        let mut writer = association.write(kind);
        writer.word(Tag::TRAFFIC_MODE, request.word(Tag::TRAFFIC_MODE));
        if let Some(asked) = request.get(Tag::ROUTING_CONTEXT) {
            match self.settings.routing_context {
                Some(ours) => writer.word(Tag::ROUTING_CONTEXT, ours),
                None => writer.octets(Tag::ROUTING_CONTEXT, asked.value),
            };
        }
    }

    fn report(&mut self, id: AssociationId, anomaly: Anomaly) {
        self.counters.errors += 1;
        self.events.push_back(Event::Anomaly(id, anomaly));
    }
}

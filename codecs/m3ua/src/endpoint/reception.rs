//! What either role does with a received message, and how it is refused (RFC 4666 §3.8.1, §4.1).

use enlace_common::{MtpIndication, Problem, Time};

use super::{Abort, Anomaly, AspState, AssociationId, Endpoint, Event, MAX_BACKLOG, Role};
use crate::{ErrorCode, Kind, Message, Tag, message::VERSION};

/// How much of an offending message goes back as the diagnostic.
const DIAGNOSTIC: usize = 40;

impl Endpoint {
    /// Takes one whole message.
    pub fn receive(&mut self, now: Time, id: AssociationId, octets: &[u8]) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        association.silent_periods = 0;
        if association.outgoing().len() > MAX_BACKLOG {
            return self.abort(now, id, Abort::Stalled);
        }
        let (code, anomaly, context) = match Message::decode(octets) {
            Ok(message) => match self.dispatch(now, id, &message) {
                Ok(()) => return,
                Err(code) => {
                    let context = message.word(Tag::ROUTING_CONTEXT);
                    (code, Anomaly::Refused(message.kind, code), context)
                }
            },
            Err(error) if octets.first() == Some(&VERSION) => {
                (ErrorCode::PARAMETER_FIELD_ERROR, Anomaly::Malformed(error), None)
            }
            Err(error) => (ErrorCode::INVALID_VERSION, Anomaly::Malformed(error), None),
        };
        self.report(id, anomaly);
        // An error is never answered with another.
        if octets.get(2..4) != Some(&Kind::ERR.0.to_be_bytes())
            && let Some(association) = self.associations.get_mut(&id)
        {
            let mut error = association.write(Kind::ERR);
            error.word(Tag::ERROR_CODE, code.0).word(Tag::ROUTING_CONTEXT, context);
            error.octets(Tag::DIAGNOSTIC, &octets[..octets.len().min(DIAGNOSTIC)]);
        }
    }

    fn dispatch(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        self.check_routing_context(message)?;
        match message.kind {
            Kind::DATA => return self.data_received(id, message),
            Kind::ERR => {
                let code = ErrorCode(message.word(Tag::ERROR_CODE).unwrap_or_default());
                self.report(id, Anomaly::Reported(code));
            }
            Kind::BEAT => self.echo(id, Kind::BEAT_ACK, message),
            Kind::BEAT_ACK => {
                self.associations.entry(id).and_modify(|peer| peer.answers_heartbeat = true);
            }
            Kind::DUNA | Kind::DAVA | Kind::DRST | Kind::SCON | Kind::DUPU | Kind::DAUD => {
                return self.network_management_received(now, id, message);
            }
            // Routing keys are configured, not registered.
            kind if kind.class() > Kind::ASPAC.class() => return Err(ErrorCode::UNSUPPORTED_CLASS),
            kind if kind.name().is_none() => return Err(ErrorCode::UNSUPPORTED_TYPE),
            _ if self.settings.role == Role::Client => self.client_received(now, id, message),
            _ => return self.server_received(now, id, message),
        }
        Ok(())
    }

    fn data_received(&mut self, id: AssociationId, message: &Message) -> Result<(), ErrorCode> {
        let Some(association) = self.associations.get_mut(&id) else { return Ok(()) };
        // Traffic has streams of its own, so it can overtake ASPAC ACK or trail an override.
        if association.state == AspState::Down {
            return Err(ErrorCode::UNEXPECTED_MESSAGE);
        }
        let data = message.protocol_data().map_err(|error| match error.problem {
            Problem::Missing => ErrorCode::MISSING_PARAMETER,
            _ => ErrorCode::PARAMETER_FIELD_ERROR,
        })?;
        let msu = data.to_msu().ok_or(ErrorCode::INVALID_PARAMETER_VALUE)?;
        if association.unavailable.remove(&msu.opc) {
            self.events.push_back(Event::Changed);
        }
        self.counters.received += 1;
        self.events.push_back(Event::Indication(MtpIndication::Transfer(msu)));
        Ok(())
    }

    /// A context may be left out, but one that is given must be ours. An error quotes the context
    /// that it complains of, and is heard whichever that is.
    fn check_routing_context(&self, message: &Message) -> Result<(), ErrorCode> {
        match self.settings.routing_context.map(|ours| (ours, message.get(Tag::ROUTING_CONTEXT))) {
            _ if message.kind == Kind::ERR => Ok(()),
            Some((ours, Some(theirs))) if theirs.words().all(|context| context != ours) => {
                Err(ErrorCode::INVALID_ROUTING_CONTEXT)
            }
            _ => Ok(()),
        }
    }

    /// Answers with those of the message's own parameters that an acknowledgement repeats.
    pub(super) fn echo(&mut self, id: AssociationId, kind: Kind, message: &Message) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        let mut writer = association.write(kind);
        for parameter in message.parameters() {
            if let Tag::HEARTBEAT_DATA | Tag::TRAFFIC_MODE | Tag::ROUTING_CONTEXT = parameter.tag {
                writer.octets(parameter.tag, parameter.value);
            }
        }
    }

    fn report(&mut self, id: AssociationId, anomaly: Anomaly) {
        self.counters.errors += 1;
        self.events.push_back(Event::Anomaly(id, anomaly));
    }
}

//! Signalling network management: the state of destinations (RFC 4666 §3.4, §4.5).

use enlace_common::{MtpIndication, PointCode, ServiceIndicator, Time};

use super::{AssociationId, Endpoint, Event, Timer};
use crate::{ErrorCode, Kind, Message, Tag};

/// Point codes in one message, so that the longest stays within what a peer admits.
const PER_MESSAGE: usize = 256;

/// Whether an affected point code, whose mask counts wildcard low bits, covers `code`.
fn covers(affected: u32, code: PointCode) -> bool {
    let differing = (affected & 0xFF_FFFF) ^ u32::from(code.get());
    differing.unbounded_shr(affected >> 24) == 0
}

impl Endpoint {
    pub(super) fn network_management_received(
        &mut self,
        now: Time,
        id: AssociationId,
        message: &Message,
    ) -> Result<(), ErrorCode> {
        let affected = message.get(Tag::AFFECTED_POINT_CODE).ok_or(ErrorCode::MISSING_PARAMETER)?;
        if message.kind == Kind::DAUD {
            let own = u32::from(self.settings.point_code.get());
            let (ours, others) = affected.words().partition(|&code| code & 0xFF_FFFF == own);
            self.announce(id, Kind::DAVA, ours);
            self.announce(id, Kind::DUNA, others);
            return Ok(());
        }
        let Some(association) = self.associations.get_mut(&id) else { return Ok(()) };
        let concerned = |code: &PointCode| affected.words().any(|word| covers(word, *code));
        for code in self.settings.reaches.iter().copied().filter(concerned) {
            let event = match message.kind {
                Kind::DUNA => association.unavailable.insert(code).then_some(Event::Changed),
                Kind::DAVA | Kind::DRST => {
                    association.unavailable.remove(&code).then_some(Event::Changed)
                }
                // Level 0 says that the congestion is over.
                Kind::SCON if message.word(Tag::CONGESTION) == Some(0) => None,
                Kind::SCON => Some(Event::Indication(MtpIndication::Congested(code))),
                _ => {
                    let field =
                        message.word(Tag::USER_CAUSE).ok_or(ErrorCode::MISSING_PARAMETER)?;
                    let user = ServiceIndicator(field as u8);
                    Some(Event::Indication(MtpIndication::UserUnavailable(code, user)))
                }
            };
            self.events.extend(event);
        }
        if !association.unavailable.is_empty() && !self.timers.is_running(Timer::Audit(id)) {
            self.timers.start(Timer::Audit(id), now + self.settings.audit_interval);
        }
        Ok(())
    }

    /// A DAVA may be lost, so unavailable destinations are asked after (§4.5.3).
    pub(super) fn audit_unavailable(&mut self, now: Time, id: AssociationId) {
        let Some(association) = self.associations.get(&id) else { return };
        if !association.unavailable.is_empty() {
            self.audit(id, association.unavailable.iter().copied().collect());
            self.timers.start(Timer::Audit(id), now + self.settings.audit_interval);
        }
    }

    pub(super) fn audit(&mut self, id: AssociationId, codes: Vec<PointCode>) {
        self.announce(id, Kind::DAUD, codes.iter().map(|code| code.get().into()).collect());
    }

    fn announce(&mut self, id: AssociationId, kind: Kind, codes: Vec<u32>) {
        let Some(association) = self.associations.get_mut(&id) else { return };
        for codes in codes.chunks(PER_MESSAGE) {
            let value: Vec<u8> = codes.iter().flat_map(|code| code.to_be_bytes()).collect();
            association.write_routed(kind, &self.settings).octets(Tag::AFFECTED_POINT_CODE, &value);
        }
    }
}

//! A local subsystem: sorting what arrives for it, and addressing what it sends.

use enlace_common::{Msu, NetworkIndicator, PointCode, ServiceIndicator, Sls};
use sccp::ReturnCause;
use tcap::{
    Abort, ApplicationContextName, AssociateResult, AssociateSourceDiagnostic, Component,
    DecodeProblem, Decoded, DialoguePdu, DialoguePortion, PAbortCause, Reject, TcapMessage,
    TransactionId,
};

use crate::{DialogueId, Error, GlobalTitle, Management, ManagementType, Peer, Ssn, Unitdata};

/// One user of TCAP at a signalling point.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subsystem {
    pub point_code: PointCode,
    pub network: NetworkIndicator,
    pub number: Ssn,
    /// The calling address; without one, that is the point code.
    pub title: Option<GlobalTitle>,
}

/// What a message means to the user.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Indication {
    /// The far end opens a dialogue.
    Begin(Opening, Components),
    Dialogue(DialogueId, Primitive),
    /// A far subsystem is allowed, prohibited or congested.
    Status(Management),
}

/// What befalls a dialogue that is open.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Primitive {
    Continue(Opening, Components),
    End(Components),
    /// The far end or the network has put an end to it, for this reason.
    Abort(String),
}

/// The far end's side of a transaction.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Opening {
    pub peer: Peer,
    /// The application context that it proposes.
    pub context: Option<ApplicationContextName>,
    pub(crate) id: TransactionId,
}

/// The components of a message, up to the first that cannot be read (Q.774 §3.2.2.2).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Components {
    pub read: Vec<Component>,
    /// What was wrong with that one, and the reject to send for it.
    pub damage: Option<(Error, Option<Reject>)>,
}

impl Subsystem {
    /// Reads a message, and adds to `replies` what SCCP and TCAP answer by themselves.
    pub fn receive(&self, msu: &Msu, replies: &mut Vec<Msu>) -> Result<Option<Indication>, Error> {
        let unitdata = Unitdata::decode(&msu.data)?;
        let peer = Peer::calling(msu.opc, unitdata.calling.clone());
        if let Some(cause) = unitdata.returned {
            return Ok(returned(&unitdata.data, cause));
        }
        match Ssn::of(&unitdata.called).unwrap_or(self.number) {
            Ssn::MANAGEMENT => self.manage(Management::decode(&unitdata.data)?, msu, replies),
            number if number == self.number => self.transaction(peer, &unitdata.data, replies),
            other => {
                if unitdata.return_on_error {
                    let Unitdata { called: calling, calling: called, .. } = unitdata;
                    let returned = Some(ReturnCause::Unequipped);
                    let back = Unitdata { called, calling, returned, ..unitdata };
                    replies.extend(self.label(peer.point_code, msu.sls, back));
                }
                Err(Error::Unequipped(other))
            }
        }
    }

    /// The abort for a transaction that this end does not have, or cannot take.
    pub fn refuse(&self, opening: &Opening, cause: PAbortCause) -> Option<Msu> {
        self.abort(&opening.peer, Abort::p_abort(opening.id.clone(), cause))
    }

    /// The abort for a dialogue that is not wanted. It names the context to propose instead.
    pub fn decline(&self, opening: &Opening, context: &ApplicationContextName) -> Option<Msu> {
        let diagnostic = match opening.context.as_ref() == Some(context) {
            true => AssociateSourceDiagnostic::USER_NO_REASON_GIVEN,
            false => AssociateSourceDiagnostic::USER_APPLICATION_CONTEXT_NAME_NOT_SUPPORTED,
        };
        let portion =
            opening.context.as_ref().map(|_| DialoguePortion::aare_reject(context, diagnostic));
        self.abort(&opening.peer, Abort::u_abort(opening.id.clone(), portion))
    }

    /// Wraps octets for a peer, whatever they are.
    pub fn unitdata(&self, peer: &Peer, sls: Sls, data: Vec<u8>) -> Result<Msu, Error> {
        let unitdata = Unitdata {
            called: peer.address.clone(),
            calling: Peer::new(self.point_code, self.number, self.title).address,
            data,
            return_on_error: true,
            returned: None,
        };
        self.label(peer.point_code, sls, unitdata)
    }

    pub(crate) fn send(&self, peer: &Peer, sls: Sls, message: &TcapMessage) -> Result<Msu, Error> {
        let data = tcap::encode(message).map_err(|error| Error::Tcap(error.to_string()))?;
        self.unitdata(peer, sls, data)
    }

    fn abort(&self, peer: &Peer, abort: Abort) -> Option<Msu> {
        self.send(peer, Sls::default(), &TcapMessage::Abort(abort)).ok()
    }

    fn label(&self, dpc: PointCode, sls: Sls, unitdata: Unitdata) -> Result<Msu, Error> {
        let (network, opc, data) = (self.network, self.point_code, unitdata.encode()?.into());
        Ok(Msu { network, service: ServiceIndicator::SCCP, opc, dpc, sls, data })
    }

    /// Q.714 §5.3.4.3: a test is answered only for a subsystem that is there.
    fn manage(
        &self,
        message: Management,
        msu: &Msu,
        replies: &mut Vec<Msu>,
    ) -> Result<Option<Indication>, Error> {
        if message.kind != ManagementType::TEST {
            return Ok(Some(Indication::Status(message)));
        }
        if [self.number, Ssn::MANAGEMENT].contains(&message.subsystem) {
            let address = |point_code| Peer::new(point_code, Ssn::MANAGEMENT, None).address;
            let allowed = Unitdata {
                called: address(msu.opc),
                calling: address(self.point_code),
                data: Management { kind: ManagementType::ALLOWED, ..message }.encode(),
                return_on_error: false,
                returned: None,
            };
            replies.push(self.label(msu.opc, msu.sls, allowed)?);
        }
        Ok(None)
    }

    fn transaction(
        &self,
        peer: Peer,
        data: &[u8],
        replies: &mut Vec<Msu>,
    ) -> Result<Option<Indication>, Error> {
        let (message, damage) = match tcap::decode_detailed(data) {
            Decoded::Complete(message) => (message, None),
            Decoded::Problem(mut problem) => {
                let Some(partial) = problem.partial.take() else {
                    return self.unreadable(&peer, &problem, replies);
                };
                (partial, Some((Error::Tcap(problem.to_string()), problem.reject())))
            }
        };
        let pdu = message.dialogue_portion().and_then(|portion| portion.dialogue_pdu().ok()?);
        let components = Components { read: message.components().to_vec(), damage };
        let opening = |id| Opening { peer, context: proposed(pdu.as_ref()), id };
        let (id, primitive) = match message {
            TcapMessage::Unidirectional(_) => {
                return Err(Error::Tcap("a message outside any dialogue".into()));
            }
            TcapMessage::Begin(begin) => {
                return Ok(Some(Indication::Begin(opening(begin.otid), components)));
            }
            TcapMessage::Continue(message) if DialogueId::read(&message.dtid).is_none() => {
                let cause = PAbortCause::UNRECOGNIZED_TRANSACTION_ID;
                replies.extend(self.refuse(&opening(message.otid), cause));
                return Err(Error::Tcap("a transaction identifier that is not ours".into()));
            }
            TcapMessage::Continue(message) => {
                (message.dtid, Primitive::Continue(opening(message.otid), components))
            }
            TcapMessage::End(end) => (end.dtid, Primitive::End(components)),
            TcapMessage::Abort(abort) => {
                let reason = match (abort.p_abort_cause(), &pdu) {
                    (Some(cause), _) => format!("TCAP aborted the dialogue: {cause}"),
                    (
                        _,
                        Some(DialoguePdu::Aare {
                            result: AssociateResult::RejectedPermanent, ..
                        }),
                    ) => "the dialogue was refused".into(),
                    _ => "the dialogue was aborted".into(),
                };
                (abort.dtid, Primitive::Abort(reason))
            }
        };
        Ok(DialogueId::read(&id).map(|id| Indication::Dialogue(id, primitive)))
    }

    /// Q.774 table 7: each end whose transaction can be made out is told that it is over.
    fn unreadable(
        &self,
        peer: &Peer,
        problem: &DecodeProblem,
        replies: &mut Vec<Msu>,
    ) -> Result<Option<Indication>, Error> {
        replies.extend(problem.abort().and_then(|abort| self.abort(peer, abort)));
        let error = Error::Tcap(problem.to_string());
        match problem.dtid.as_ref().and_then(|id| DialogueId::read(id)) {
            Some(id) => Ok(Some(Indication::Dialogue(id, Primitive::Abort(error.to_string())))),
            None => Err(error),
        }
    }
}

fn proposed(pdu: Option<&DialoguePdu>) -> Option<ApplicationContextName> {
    match pdu? {
        DialoguePdu::Aarq { application_context_name, .. } => {
            Some(application_context_name.clone())
        }
        _ => None,
    }
}

/// A message of ours that came back ends its dialogue, if that can be made out.
fn returned(data: &[u8], cause: ReturnCause) -> Option<Indication> {
    let id = match tcap::decode_detailed(data) {
        Decoded::Complete(message) => message.otid().cloned(),
        Decoded::Problem(problem) => problem.otid,
    };
    let reason = format!("SCCP returned a message: {cause}");
    Some(Indication::Dialogue(DialogueId::read(&id?)?, Primitive::Abort(reason)))
}

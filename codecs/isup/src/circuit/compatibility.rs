//! Messages and parameters that are not recognised (Q.764 §2.9.5.3, as national ISUP amends it).
//!
//! Uruguay strikes out the compatibility instructions, so there is one rule: ISUP transit passes a
//! parameter on, and interworking drops it and says so.

use enlace_common::{Cause, Location};
use smallvec::SmallVec;

use super::Circuit;
use crate::{Anomaly, CauseIndicators, Context, Message, MessageType, Output, ParameterCode};

/// Which messages and parameters a route recognises.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recognition {
    /// What Q.763 has beyond national ISUP, as far as a transit exchange can pass it on.
    pub itu: bool,
    /// TAS and OPR.
    pub national: bool,
    /// FOT.
    pub forward_transfer: bool,
    /// The hop counter of an IAM.
    pub hop_counter: bool,
}

impl Recognition {
    pub const URUGUAY: Self =
        Self { itu: false, national: true, forward_transfer: false, hop_counter: false };
    pub const ITU: Self =
        Self { itu: true, national: false, forward_transfer: true, hop_counter: true };

    pub fn message(self, kind: MessageType) -> bool {
        use MessageType as M;
        match kind {
            M::IAM | M::SAM | M::INR | M::INF | M::COT | M::CCR | M::ACM | M::CPG | M::CON => true,
            M::ANM | M::SUS | M::RES | M::REL | M::RLC | M::RSC | M::CFN | M::GRS | M::GRA => true,
            M::BLO | M::BLA | M::UBL | M::UBA | M::CGB | M::CGBA | M::CGU | M::CGUA => true,
            M::TAS | M::OPR => self.national,
            M::FOT => self.forward_transfer,
            M::USR
            | M::FAC
            | M::FAR
            | M::FAA
            | M::FRJ
            | M::IDR
            | M::IRS
            | M::NRM
            | M::PAM
            | M::UPT => self.itu,
            _ => false,
        }
    }

    /// Whether an optional parameter belongs in a message (national ISUP, the tables of Q.763 §4).
    pub fn parameter(self, kind: MessageType, code: ParameterCode) -> bool {
        use MessageType as M;
        use ParameterCode as P;
        let user_data = matches!(
            code,
            P::ACCESS_TRANSPORT | P::USER_TO_USER_INFORMATION | P::USER_TO_USER_INDICATORS
        );
        let backward = user_data
            || matches!(
                code,
                P::OPTIONAL_BACKWARD_CALL_INDICATORS | P::REDIRECTION_NUMBER_RESTRICTION
            );
        let before_answer = backward
            || matches!(code, P::CAUSE_INDICATORS | P::GENERIC_NOTIFICATION)
            || matches!(code, P::REDIRECTION_NUMBER | P::CALL_DIVERSION_INFORMATION);
        let answer = backward || matches!(code, P::CONNECTED_NUMBER | P::GENERIC_NUMBER);
        let national = match kind {
            M::IAM => {
                user_data
                    || (self.hop_counter && code == P::HOP_COUNTER)
                    || matches!(
                        code,
                        P::CALLING_PARTY_NUMBER | P::GENERIC_NUMBER | P::USER_SERVICE_INFORMATION
                    )
                    || matches!(code, P::OPTIONAL_FORWARD_CALL_INDICATORS | P::CUG_INTERLOCK_CODE)
                    || matches!(
                        code,
                        P::REDIRECTING_NUMBER
                            | P::REDIRECTION_INFORMATION
                            | P::ORIGINAL_CALLED_NUMBER
                    )
            }
            M::ACM => before_answer,
            M::CPG => before_answer || code == P::BACKWARD_CALL_INDICATORS,
            M::CON => answer,
            M::ANM => answer || code == P::BACKWARD_CALL_INDICATORS,
            M::REL => user_data || code == P::AUTOMATIC_CONGESTION_LEVEL,
            M::RLC => code == P::CAUSE_INDICATORS,
            M::INF => code == P::CALLING_PARTY_NUMBER,
            M::TAS => matches!(code, P::TARIFF_INDICATOR | P::PULSE_INDICATOR),
            _ => false,
        };
        national || (self.itu && code.name().is_some() && code < P::PULSE_INDICATOR)
    }

    /// The names of a message's unrecognised parameters.
    pub fn strangers(self, message: &Message) -> impl Iterator<Item = ParameterCode> {
        message
            .optional()
            .map(|(code, _)| code)
            .filter(move |&code| !self.parameter(message.kind(), code))
    }
}

/// Parameter names, each once, and a bounded number of them.
#[derive(Debug, Clone, Default)]
struct Names(SmallVec<[ParameterCode; 8]>);

impl Names {
    const MAX: usize = 32;

    fn extend(&mut self, codes: impl Iterator<Item = ParameterCode>) {
        for code in codes {
            if !self.0.contains(&code) && self.0.len() < Self::MAX {
                self.0.push(code);
            }
        }
    }
}

/// What a call's circuit remembers of unrecognised parameters.
#[derive(Debug, Clone, Default)]
pub(super) struct Compatibility {
    /// Whether the call's other circuit is ISUP too; `None` until it has one.
    pub(super) transit: Option<bool>,
    /// Received while it was not known whether they could go on.
    undecided: Names,
    /// Sent to the far end, whose complaints about them are therefore not ours to answer.
    passed: Names,
}

impl Circuit {
    pub(super) fn set_transit(&mut self, transit: bool, cx: &mut Context) {
        self.compatibility.transit = Some(transit);
        self.discard_if_interworking(cx);
    }

    /// Unrecognised parameters cannot go on into another system, so a CFN names them.
    fn discard_if_interworking(&mut self, cx: &mut Context) {
        if self.compatibility.transit == Some(false) {
            self.report_discarded(MessageType::CFN, cx).into_iter().for_each(|cfn| cx.send(cfn));
        }
    }

    pub(super) fn deliver(&mut self, message: Message, cx: &mut Context) {
        if self.compatibility.transit != Some(true) {
            self.compatibility.undecided.extend(cx.recognition().strangers(&message));
        }
        self.discard_if_interworking(cx);
        cx.emit(Output::Deliver(message));
    }

    pub(super) fn pass_on(&mut self, message: Message, cx: &mut Context) {
        if self.compatibility.transit == Some(true) {
            self.compatibility.passed.extend(cx.recognition().strangers(&message));
        }
        cx.send(message);
    }

    /// The RLC for a REL. Even in transit, a REL loses its unrecognised parameters and the RLC names
    /// them (§2.9.5.3.2), since nothing could answer for them further on.
    pub(super) fn release_complete(&mut self, rel: &mut Message, cx: &mut Context) -> Message {
        let recognition = cx.recognition();
        self.compatibility.undecided = Names::default();
        self.compatibility.undecided.extend(recognition.strangers(rel));
        if !self.compatibility.undecided.0.is_empty() {
            rel.retain_optional(|code| recognition.parameter(MessageType::REL, code));
        }
        self.report_discarded(MessageType::RLC, cx).unwrap_or(Message::new(MessageType::RLC))
    }

    fn report_discarded(&mut self, kind: MessageType, cx: &mut Context) -> Option<Message> {
        let Names(codes) = std::mem::take(&mut self.compatibility.undecided);
        if codes.is_empty() {
            return None;
        }
        cx.note(Anomaly::ParametersDiscarded(codes.to_vec()));
        // National ISUP, Q.763 tables 26 and 34: the room for diagnostics.
        let room = if kind == MessageType::RLC { 2 } else { 17 };
        let names = codes.iter().map(|code| code.0).take(room);
        Some(complaint(kind, Cause::PARAMETER_NOT_IMPLEMENTED, names))
    }

    pub(super) fn receive_unrecognised(&mut self, kind: MessageType, cx: &mut Context) {
        cx.note(Anomaly::Unrecognised(kind));
        cx.send(complaint(MessageType::CFN, Cause::MESSAGE_NOT_IMPLEMENTED, [kind.0]));
    }

    /// §2.9.5.3: a CFN with an unknown cause is discarded, and so are its unrecognised parameters.
    pub(super) fn receive_confusion(&mut self, cfn: Message, cx: &mut Context) {
        let about_passed = cfn.get::<CauseIndicators>().is_some_and(|indicators| {
            let Names(passed) = &self.compatibility.passed;
            matches!(
                indicators.cause,
                Cause::PARAMETER_NOT_IMPLEMENTED
                    | Cause::PARAMETER_PASSED_ON
                    | Cause::MESSAGE_DISCARDED
            ) && indicators.diagnostics.iter().any(|&code| passed.contains(&ParameterCode(code)))
        });
        if about_passed {
            let mut relayed = cfn.clone();
            relayed.retain_optional(|code| cx.recognition().parameter(MessageType::CFN, code));
            cx.emit(Output::Deliver(relayed));
        }
        cx.note(Anomaly::Confusion(cfn));
    }
}

fn complaint(
    kind: MessageType,
    cause: Cause,
    diagnostics: impl IntoIterator<Item = u8>,
) -> Message {
    let diagnostics = diagnostics.into_iter().collect();
    Message::new(kind)
        .with(&CauseIndicators { diagnostics, ..CauseIndicators::new(cause, Location::TRANSIT) })
}

//! The mandatory parts of each message (Q.763 §4).

use super::{MessageType, ParameterCode};

pub(super) struct Format {
    /// Each with its length.
    pub(super) fixed: &'static [(ParameterCode, usize)],
    pub(super) variable: &'static [ParameterCode],
    /// Whether a pointer to an optional part follows the other pointers.
    pub(super) optional: bool,
}

impl Format {
    /// `None` for a message whose body is not made of parameters, or is not known.
    pub(super) const fn of(kind: MessageType) -> Option<Self> {
        use MessageType as M;
        use ParameterCode as P;
        const IAM: &[(P, usize)] = &[
            (P::NATURE_OF_CONNECTION, 1),
            (P::FORWARD_CALL_INDICATORS, 2),
            (P::CALLING_PARTYS_CATEGORY, 1),
            (P::TRANSMISSION_MEDIUM_REQUIREMENT, 1),
        ];
        let (fixed, variable, optional): (&[_], &[_], _) = match kind {
            M::IAM => (IAM, &[P::CALLED_PARTY_NUMBER], true),
            M::SAM => (&[], &[P::SUBSEQUENT_NUMBER], true),
            M::INR => (&[(P::INFORMATION_REQUEST_INDICATORS, 2)], &[], true),
            M::INF => (&[(P::INFORMATION_INDICATORS, 2)], &[], true),
            M::COT => (&[(P::CONTINUITY_INDICATORS, 1)], &[], false),
            M::ACM | M::CON => (&[(P::BACKWARD_CALL_INDICATORS, 2)], &[], true),
            M::CPG => (&[(P::EVENT_INFORMATION, 1)], &[], true),
            M::REL | M::CFN => (&[], &[P::CAUSE_INDICATORS], true),
            M::SUS | M::RES => (&[(P::SUSPEND_RESUME_INDICATORS, 1)], &[], true),
            M::GRS | M::GRA | M::CQM => (&[], &[P::RANGE_AND_STATUS], false),
            M::CQR => (&[], &[P::RANGE_AND_STATUS, P::CIRCUIT_STATE_INDICATOR], false),
            M::CGB | M::CGU | M::CGBA | M::CGUA => {
                (&[(P::GROUP_SUPERVISION_TYPE, 1)], &[P::RANGE_AND_STATUS], false)
            }
            M::FAR | M::FAA => (&[(P::FACILITY_INDICATOR, 1)], &[], true),
            M::FRJ => (&[(P::FACILITY_INDICATOR, 1)], &[P::CAUSE_INDICATORS], true),
            M::USR => (&[], &[P::USER_TO_USER_INFORMATION], true),
            M::ANM | M::RLC | M::FOT | M::TAS | M::OPR | M::NRM | M::FAC => (&[], &[], true),
            M::UPT | M::UPA | M::IDR | M::IRS | M::SGM | M::LOP | M::APM | M::PRI => {
                (&[], &[], true)
            }
            M::BLO | M::BLA | M::UBL | M::UBA | M::RSC | M::CCR => (&[], &[], false),
            M::LPA | M::OLM | M::UCIC => (&[], &[], false),
            _ => return None,
        };
        Some(Self { fixed, variable, optional })
    }

    pub(super) fn mandatory(&self) -> impl Iterator<Item = ParameterCode> {
        self.fixed.iter().map(|&(code, _)| code).chain(self.variable.iter().copied())
    }
}

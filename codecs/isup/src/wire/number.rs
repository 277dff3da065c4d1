//! The parameters that hold numbers (Q.763 §3.9, §3.10 and their like).
//!
//! ```text
//! odd | nature of address (7)
//! INN or NI | numbering plan (3) | presentation (2) | screening (2)
//! address signals, the first in the low nibble
//! ```

use enlace_common::{Digits, Problem, code};

use super::{Parameter, ParameterCode, Value};

code! {
    pub struct NatureOfAddress {
        SPARE = 0 => "spare",
        SUBSCRIBER = 1 => "subscriber number",
        UNKNOWN = 2 => "unknown",
        NATIONAL = 3 => "national (significant) number",
        INTERNATIONAL = 4 => "international number",
    }
}

code! {
    pub struct NumberingPlan {
        SPARE = 0 => "spare",
        E164 = 1 => "E.164",
        X121 = 3 => "X.121",
        F69 = 4 => "F.69",
        PRIVATE = 5 => "private",
    }
}

code! {
    pub struct Presentation {
        ALLOWED = 0 => "allowed",
        RESTRICTED = 1 => "restricted",
        NOT_AVAILABLE = 2 => "address not available",
    }
}

code! {
    pub struct Screening {
        NOT_VERIFIED = 0 => "user provided, not verified",
        PASSED = 1 => "user provided, verified and passed",
        FAILED = 2 => "user provided, verified and failed",
        NETWORK = 3 => "network provided",
    }
}

code! {
    /// §3.26.
    pub struct Qualifier {
        DIALLED_DIGITS = 0 => "dialled digits",
        ADDITIONAL_CALLED = 1 => "additional called number",
        ADDITIONAL_CONNECTED = 5 => "additional connected number",
        ADDITIONAL_CALLING = 6 => "additional calling party number",
        ADDITIONAL_ORIGINAL_CALLED = 7 => "additional original called number",
        ADDITIONAL_REDIRECTING = 8 => "additional redirecting number",
        ADDITIONAL_REDIRECTION = 9 => "additional redirection number",
    }
}

/// The layout that the number parameters share. Each leaves some fields spare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub nature: NatureOfAddress,
    /// Of a calling or generic number: incomplete. Of a called number: routing to an internal
    /// network number is not allowed.
    pub indicator: bool,
    pub plan: NumberingPlan,
    pub presentation: Presentation,
    pub screening: Screening,
    /// With any ST.
    pub digits: Digits,
}

impl Address {
    /// An E.164 number with every other field zero.
    pub fn new(nature: NatureOfAddress, digits: Digits) -> Self {
        Self {
            nature,
            indicator: false,
            plan: NumberingPlan::E164,
            presentation: Presentation::ALLOWED,
            screening: Screening::NOT_VERIFIED,
            digits,
        }
    }

    /// "Address not available", with the other fields as §3.10 note 1 sets them.
    pub fn not_available() -> Self {
        Self {
            plan: NumberingPlan::SPARE,
            presentation: Presentation::NOT_AVAILABLE,
            screening: Screening::NETWORK,
            ..Self::new(NatureOfAddress::SPARE, Digits::EMPTY)
        }
    }

    pub fn decode(value: &[u8]) -> Result<Self, Problem> {
        let &[first, second, ref signals @ ..] = value else {
            return Err(Problem::Truncated { needed: 2, left: value.len() });
        };
        Ok(Self {
            nature: NatureOfAddress(first & 0x7F),
            indicator: second & 0x80 != 0,
            plan: NumberingPlan(second >> 4 & 7),
            presentation: Presentation(second >> 2 & 3),
            screening: Screening(second & 3),
            digits: read_signals(first, signals)?,
        })
    }

    pub fn encode(&self) -> Value {
        let second = u8::from(self.indicator) << 7
            | (self.plan.0 & 7) << 4
            | (self.presentation.0 & 3) << 2
            | self.screening.0 & 3;
        let head = [odd_bit(&self.digits) | self.nature.0 & 0x7F, second];
        head.into_iter().chain(self.digits.packed()).collect()
    }
}

fn odd_bit(digits: &Digits) -> u8 {
    u8::from(digits.len() % 2 == 1) << 7
}

fn read_signals(first: u8, signals: &[u8]) -> Result<Digits, Problem> {
    let count = (2 * signals.len()).saturating_sub(usize::from(first >> 7));
    Digits::unpack(signals, count).ok_or(Problem::TooLong)
}

macro_rules! addresses {
    ($($(#[$meta:meta])* $name:ident = $code:ident;)*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub struct $name(pub Address);

        impl Parameter for $name {
            const CODE: ParameterCode = ParameterCode::$code;

            fn decode(value: &[u8]) -> Result<Self, Problem> {
                Address::decode(value).map(Self)
            }

            fn encode(&self) -> Value {
                self.0.encode()
            }
        }
    )*};
}

addresses! {
    /// §3.9.
    CalledPartyNumber = CALLED_PARTY_NUMBER;
    /// §3.10.
    CallingPartyNumber = CALLING_PARTY_NUMBER;
    /// §3.16.
    ConnectedNumber = CONNECTED_NUMBER;
    /// §3.39.
    OriginalCalledNumber = ORIGINAL_CALLED_NUMBER;
}

/// §3.26: a qualifier, then an address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GenericNumber(pub Qualifier, pub Address);

impl Parameter for GenericNumber {
    const CODE: ParameterCode = ParameterCode::GENERIC_NUMBER;

    fn decode(value: &[u8]) -> Result<Self, Problem> {
        let (&qualifier, address) = value.split_first().ok_or(Problem::Missing)?;
        Ok(Self(Qualifier(qualifier), Address::decode(address)?))
    }

    fn encode(&self) -> Value {
        std::iter::once(self.0.0).chain(self.1.encode()).collect()
    }
}

/// §3.51: the odd bit, then address signals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SubsequentNumber(pub Digits);

impl Parameter for SubsequentNumber {
    const CODE: ParameterCode = ParameterCode::SUBSEQUENT_NUMBER;

    fn decode(value: &[u8]) -> Result<Self, Problem> {
        let (&first, signals) = value.split_first().ok_or(Problem::Missing)?;
        read_signals(first, signals).map(Self)
    }

    fn encode(&self) -> Value {
        std::iter::once(odd_bit(&self.0)).chain(self.0.packed()).collect()
    }
}

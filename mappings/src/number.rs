//! Telephone numbers, apart from how a system codes them.

use enlace_common::Digits;

/// The nature of address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Nature {
    /// The signal did not say, as in R2.
    Unknown,
    Subscriber,
    National,
    International,
}

/// A number of the E.164 plan, without ST.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Number {
    pub nature: Nature,
    pub digits: Digits,
}

impl Number {
    pub const fn national(digits: Digits) -> Self {
        Self { nature: Nature::National, digits }
    }
}

/// A calling line identity (Q.731 §3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct CallingNumber {
    /// Without digits, the address is not available.
    pub number: Number,
    pub restricted: bool,
    /// ISUP's NI, and bit D of TUP's identity.
    pub incomplete: bool,
}

impl CallingNumber {
    pub const NOT_AVAILABLE: Self = Self::national(Digits::EMPTY);

    /// A complete number that may be shown.
    pub const fn national(digits: Digits) -> Self {
        Self { number: Number::national(digits), restricted: false, incomplete: false }
    }

    pub fn is_available(&self) -> bool {
        !self.number.digits.is_empty()
    }
}

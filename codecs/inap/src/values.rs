//! The octet strings that are coded as in ISUP (Q.763), and the legs of a call.

use enlace_common::{Cause, Digits, Location};
pub use enlace_isup::{Address, NatureOfAddress, Presentation, Screening};
use enlace_isup::{CauseIndicators, GenericNumber, Parameter, Qualifier};
use inap::types::LegId;
use rasn::types::OctetString;

/// The encoding schemes of generic digits (Q.763 §3.24).
const BCD_EVEN: u8 = 0;
const BCD_ODD: u8 = 1;

/// A party to a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Leg {
    Calling = 1,
    Called = 2,
}

impl Leg {
    pub fn read(id: &LegId) -> Option<Self> {
        let (LegId::SendingSideId(octets) | LegId::ReceivingSideId(octets)) = id;
        match **octets {
            [1] => Some(Self::Calling),
            [2] => Some(Self::Called),
            _ => None,
        }
    }

    /// As a control point names it.
    pub fn sending(self) -> LegId {
        LegId::sending(self as u8)
    }

    /// As a switching point names it.
    pub fn receiving(self) -> LegId {
        LegId::receiving(self as u8)
    }
}

/// A called, calling, original called or redirecting number.
pub fn number(address: &Address) -> OctetString {
    address.encode().to_vec().into()
}

pub fn read_number(octets: &[u8]) -> Option<Address> {
    Address::decode(octets).ok()
}

/// An address in CallGap or CallInformationReport.
pub fn generic_number(address: Address) -> OctetString {
    GenericNumber(Qualifier::DIALLED_DIGITS, address).encode().to_vec().into()
}

pub fn read_generic_number(octets: &[u8]) -> Option<Address> {
    GenericNumber::decode(octets).ok().map(|GenericNumber(_, address)| address)
}

/// The keys that a caller pressed.
pub fn generic_digits(digits: Digits) -> OctetString {
    let scheme = if digits.len().is_multiple_of(2) { BCD_EVEN } else { BCD_ODD };
    std::iter::once(scheme << 5).chain(digits.packed()).collect::<Vec<_>>().into()
}

pub fn read_generic_digits(octets: &[u8]) -> Option<Digits> {
    let (first, signals) = octets.split_first()?;
    let count = match first >> 5 {
        BCD_EVEN => 2 * signals.len(),
        BCD_ODD => (2 * signals.len()).checked_sub(1)?,
        _ => return None,
    };
    Digits::unpack(signals, count)
}

pub fn cause(cause: Cause, location: Location) -> OctetString {
    CauseIndicators::new(cause, location).encode().to_vec().into()
}

pub fn read_cause(octets: &[u8]) -> Option<(Cause, Location)> {
    CauseIndicators::decode(octets).ok().map(|read| (read.cause, read.location))
}

/// Year of the century, month, day, hour, minute and second, each with its tens in the low nibble.
pub fn date_and_time(fields: [u8; 6]) -> OctetString {
    fields.map(|field| ((field % 10) << 4) | (field / 10 % 10)).to_vec().into()
}

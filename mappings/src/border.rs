//! Numbers at the edge of the country, and where a restriction cannot be marked (Q.731).

use enlace_common::Digits;
use enlace_isup::{
    Address, GenericNumber, NatureOfAddress, Parameter, ParameterCode, Presentation, Qualifier,
    Screening, Value,
};

use crate::{CallingNumber, Carried, Diversion, Nature, Number};

/// What a route does to the numbers that identify a call's parties.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Border {
    /// This country's, if the route is international.
    pub country_code: Option<Digits>,
    /// Restricted numbers may be given to the far end.
    pub trusted: bool,
}

impl Border {
    /// A number that has come in: one of this country loses its country code (§3.5.2.4, §5.5.2.3).
    pub fn import(&self, number: Number) -> Number {
        match self.country_code {
            Some(own)
                if number.nature == Nature::International && number.digits.starts_with(&own) =>
            {
                Number::national(number.digits.skip(own.len()))
            }
            _ => number,
        }
    }

    /// A number that is going out gains the country code (§3.5.2.3, §5.5.2.4). `None` if it cannot.
    pub fn export(&self, number: Number) -> Option<Number> {
        match (self.country_code, number.nature) {
            (None, _) | (_, Nature::International) => Some(number),
            (Some(own), Nature::National) => {
                Some(Number { nature: Nature::International, digits: own.join(&number.digits)? })
            }
            (Some(_), Nature::Subscriber | Nature::Unknown) => None,
        }
    }

    /// The calling number to send. One that is incomplete or not available stays in the country.
    pub fn export_calling(&self, calling: CallingNumber) -> Option<CallingNumber> {
        let partial =
            self.country_code.is_some() && (calling.incomplete || !calling.is_available());
        if partial || (calling.restricted && !self.trusted) {
            return None;
        }
        Some(CallingNumber { number: self.export(calling.number)?, ..calling })
    }

    /// What may be said of a diversion: the original called number follows the same rules.
    pub fn export_diversion(&self, diversion: Diversion) -> Diversion {
        let shown = diversion.original_called.filter(|_| self.trusted || !diversion.restricted);
        Diversion { original_called: shown.and_then(|number| self.export(number)), ..diversion }
    }

    /// Converts the numbers that only ISUP carries, in a message that has come in.
    pub fn import_carried(&self, carried: &mut Carried) {
        let Some(message) = carried.0.as_mut().filter(|_| self.country_code.is_some()) else {
            return;
        };
        message.rewrite(|code, value| {
            convert(code, value, |_, mut address| {
                if address.presentation == Presentation::NOT_AVAILABLE {
                    address.screening = Screening::NETWORK;
                }
                Some(with_number(address, self.import(Number::from(address))))
            })
        });
    }

    /// Converts or withholds the numbers that only ISUP carries, in a message that is going out.
    /// A generic number goes only where its main number does.
    pub fn export_carried(&self, carried: &mut Carried, calling_sent: bool) {
        let Some(message) = carried.0.as_mut() else { return };
        if self.country_code.is_none() && self.trusted {
            return;
        }
        let export = |address: Address| {
            let shown = address.presentation == Presentation::ALLOWED || self.trusted;
            let whole = !address.digits.is_empty() && !address.indicator;
            Some(with_number(address, self.export(address.into()).filter(|_| shown && whole)?))
        };
        let connected = message.value(ParameterCode::CONNECTED_NUMBER).map(Address::decode);
        let connected_sent = connected.and_then(Result::ok).and_then(export).is_some();
        message.rewrite(|code, value| {
            if code == ParameterCode::CALLING_PARTY_NUMBER && !calling_sent {
                return None;
            }
            convert(code, value, |qualifier, address| match qualifier {
                Some(Qualifier::ADDITIONAL_CALLING) if !calling_sent => None,
                Some(Qualifier::ADDITIONAL_CONNECTED) if !connected_sent => None,
                Some(_) if address.screening == Screening::FAILED => None,
                // §6.5.2.4: the caller is told that there is no number to give.
                None if code == ParameterCode::CONNECTED_NUMBER => {
                    export(address).or(Some(Address::not_available()))
                }
                _ => export(address),
            })
        });
    }
}

/// Applies `change` to a parameter that identifies a party and has no neutral form. One that
/// cannot be read is dropped, as it might be restricted.
fn convert(
    code: ParameterCode,
    value: &[u8],
    change: impl FnOnce(Option<Qualifier>, Address) -> Option<Address>,
) -> Option<Value> {
    use ParameterCode as P;
    match code {
        P::GENERIC_NUMBER => {
            let GenericNumber(qualifier, address) = GenericNumber::decode(value).ok()?;
            Some(GenericNumber(qualifier, change(Some(qualifier), address)?).encode())
        }
        P::CONNECTED_NUMBER
        | P::REDIRECTING_NUMBER
        | P::REDIRECTION_NUMBER
        | P::LOCATION_NUMBER => {
            let address = Address::decode(value).ok()?;
            // The first bit of these is the INN indicator, not "incomplete".
            let changed = change(None, Address { indicator: false, ..address })?;
            Some(Address { indicator: address.indicator, ..changed }.encode())
        }
        _ => Some(value.into()),
    }
}

/// An address with another number in it. A nature that has no neutral name is kept.
pub(crate) fn with_number(address: Address, number: Number) -> Address {
    let same = Number::from(address).nature == number.nature;
    let nature = if same { address.nature } else { number.nature.into() };
    Address { nature, digits: number.digits, ..address }
}

impl From<Address> for Number {
    fn from(address: Address) -> Self {
        let nature = match address.nature {
            NatureOfAddress::SUBSCRIBER => Nature::Subscriber,
            NatureOfAddress::NATIONAL => Nature::National,
            NatureOfAddress::INTERNATIONAL => Nature::International,
            _ => Nature::Unknown,
        };
        Self { nature, digits: address.digits.split_st().0 }
    }
}

impl From<Nature> for NatureOfAddress {
    fn from(nature: Nature) -> Self {
        match nature {
            Nature::Unknown => Self::UNKNOWN,
            Nature::Subscriber => Self::SUBSCRIBER,
            Nature::National => Self::NATIONAL,
            Nature::International => Self::INTERNATIONAL,
        }
    }
}

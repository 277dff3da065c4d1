//! Every parameter of Q.763 §3 field by field, for people to read.

use enlace_common::{Cic, Problem};
use hex::encode as hex;

use super::{
    Address, CauseIndicators, GenericNumber, Medium, Parameter, ParameterCode, RangeAndStatus,
    SubsequentNumber,
    indicators::{BitField, bit_fields, extract, word},
};

type Fields = Vec<(&'static str, String)>;

/// The fields of a parameter and their values. What belongs to another protocol, and a parameter
/// that is not known, comes as hexadecimal `contents`.
pub fn describe(code: ParameterCode, value: &[u8]) -> Result<Vec<(String, String)>, Problem> {
    let fields = bit_fields(code, value).unwrap_or_else(|| other_fields(code, value))?;
    Ok(fields.into_iter().map(|(name, text)| (name.replace('_', " "), text)).collect())
}

fn other_fields(code: ParameterCode, value: &[u8]) -> Result<Fields, Problem> {
    use ParameterCode as P;
    Ok(match code {
        P::CALLED_PARTY_NUMBER | P::REDIRECTION_NUMBER | P::LOCATION_NUMBER => {
            address(code, value)?
        }
        P::CALLING_PARTY_NUMBER | P::CONNECTED_NUMBER => address(code, value)?,
        P::ORIGINAL_CALLED_NUMBER | P::REDIRECTING_NUMBER => address(code, value)?,
        P::GENERIC_NUMBER => {
            let GenericNumber(qualifier, _) = GenericNumber::decode(value)?;
            [vec![("qualifier", qualifier.to_string())], address(code, &value[1..])?].concat()
        }
        P::SUBSEQUENT_NUMBER => vec![("digits", SubsequentNumber::decode(value)?.0.to_string())],
        P::CAUSE_INDICATORS => cause(&CauseIndicators::decode(value)?),
        P::RANGE_AND_STATUS => range(&RangeAndStatus::decode(value)?),
        P::TRANSMISSION_MEDIUM_REQUIREMENT_PRIME | P::TRANSMISSION_MEDIUM_USED => {
            vec![("medium", Medium(octets(value, 1)?[0]).to_string())]
        }
        P::SIGNALLING_POINT_CODE | P::ORIGINATION_ISC_POINT_CODE => {
            vec![point_code(octets(value, 2)?)]
        }
        P::CALL_HISTORY_INFORMATION | P::PROPAGATION_DELAY_COUNTER => {
            vec![("milliseconds", big_endian(octets(value, 2)?))]
        }
        P::CALL_REFERENCE | P::CONNECTION_REQUEST => {
            let (reference, code) = octets(value, 5)?.split_at(3);
            let mut fields = vec![("reference", word(reference).to_string()), point_code(code)];
            fields.extend(
                ["protocol class", "credit"].into_iter().zip(value[5..].iter().map(u8::to_string)),
            );
            fields
        }
        P::CUG_INTERLOCK_CODE => {
            let (network, code) = octets(value, 4)?.split_at(2);
            vec![("network identity", hex(network)), ("binary code", big_endian(code))]
        }
        P::MLPP_PRECEDENCE => {
            let mut fields = first_octet(
                &[("precedence level", 0..=3), ("look for busy", 5..=6)],
                &octets(value, 6)?[..1],
            )?;
            fields.extend([
                ("network identity", hex(&value[1..3])),
                ("service domain", big_endian(&value[3..6])),
            ]);
            fields
        }
        P::CIRCUIT_STATE_INDICATOR => {
            const STATE: &[BitField] = &[
                ("maintenance blocking", 0..=1),
                ("call processing", 2..=3),
                ("hardware blocking", 4..=5),
            ];
            value
                .chunks(1)
                .map(|state| first_octet(STATE, state))
                .collect::<Result<Vec<_>, _>>()?
                .concat()
        }
        P::PARAMETER_COMPATIBILITY_INFORMATION => upgraded_parameters(value)?,
        _ => match leading_fields(code) {
            Some(fields) => first_octet(fields, value)?,
            None => vec![("contents", hex(value))],
        },
    })
}

/// The fields in the first octet of the parameters that the gateway only passes on.
fn leading_fields(code: ParameterCode) -> Option<&'static [BitField]> {
    use ParameterCode as P;
    Some(match code {
        P::ACCESS_DELIVERY_INFORMATION => &[("no set-up message generated", 0..=0)],
        P::CALL_DIVERSION_INFORMATION => {
            &[("notification option", 0..=2), ("redirecting reason", 3..=6)]
        }
        P::ECHO_CONTROL_INFORMATION => &[
            ("outgoing device response", 0..=1),
            ("incoming device response", 2..=3),
            ("outgoing device request", 4..=5),
            ("incoming device request", 6..=7),
        ],
        P::FACILITY_INDICATOR => &[("facility", 0..=7)],
        P::GENERIC_DIGITS => &[("type of digits", 0..=4), ("encoding scheme", 5..=7)],
        P::GENERIC_NOTIFICATION => &[("notification", 0..=6)],
        P::HOP_COUNTER => &[("hops", 0..=4)],
        P::MCID_REQUEST_INDICATORS => &[("MCID requested", 0..=0), ("holding requested", 1..=1)],
        P::MCID_RESPONSE_INDICATORS => &[("MCID included", 0..=0), ("holding provided", 1..=1)],
        P::MESSAGE_COMPATIBILITY_INFORMATION => &[
            ("end node interpretation", 0..=0),
            ("release call", 1..=1),
            ("send notification", 2..=2),
            ("discard message", 3..=3),
            ("pass on not possible", 4..=4),
        ],
        P::NETWORK_SPECIFIC_FACILITY => &[("length of network identification", 0..=7)],
        P::REDIRECTION_NUMBER_RESTRICTION => &[("presentation restricted", 0..=1)],
        P::REMOTE_OPERATIONS => &[("protocol profile", 0..=4)],
        P::SERVICE_ACTIVATION => &[("feature code", 0..=7)],
        P::TRANSIT_NETWORK_SELECTION => {
            &[("identification plan", 0..=3), ("identification type", 4..=6), ("odd", 7..=7)]
        }
        P::USER_SERVICE_INFORMATION | P::USER_SERVICE_INFORMATION_PRIME => {
            &[("transfer capability", 0..=4), ("coding standard", 5..=6)]
        }
        P::USER_TELESERVICE_INFORMATION => {
            &[("presentation", 0..=1), ("interpretation", 2..=4), ("coding standard", 5..=6)]
        }
        P::USER_TO_USER_INDICATORS => &[
            ("response", 0..=0),
            ("service 1", 1..=2),
            ("service 2", 3..=4),
            ("service 3", 5..=6),
            ("discarded by the network", 7..=7),
        ],
        P::USER_TO_USER_INFORMATION => &[("protocol discriminator", 0..=7)],
        _ => return None,
    })
}

fn first_octet(fields: &[BitField], value: &[u8]) -> Result<Fields, Problem> {
    let first = word(octets(value, 1)?);
    let fields = fields.iter().map(|(name, bits)| (*name, extract(first, bits).to_string()));
    Ok(fields.chain((value.len() > 1).then(|| ("contents", hex(&value[1..])))).collect())
}

/// §3.41: a name, then instruction octets up to one with its extension bit set, and so on.
fn upgraded_parameters(mut value: &[u8]) -> Result<Fields, Problem> {
    const INSTRUCTIONS: &[BitField] = &[
        ("end node interpretation", 0..=0),
        ("release call", 1..=1),
        ("send notification", 2..=2),
        ("discard message", 3..=3),
        ("discard parameter", 4..=4),
        ("pass on not possible", 5..=6),
    ];
    let mut fields = Fields::new();
    while let Some((&name, rest)) = value.split_first() {
        let length =
            rest.iter().position(|octet| octet & 0x80 != 0).map_or(rest.len(), |last| last + 1);
        fields.push(("upgraded parameter", ParameterCode(name).to_string()));
        fields.extend(first_octet(INSTRUCTIONS, &rest[..length])?);
        value = &rest[length..];
    }
    Ok(fields)
}

fn address(code: ParameterCode, value: &[u8]) -> Result<Fields, Problem> {
    use ParameterCode as P;
    let address = Address::decode(value)?;
    let routed = matches!(code, P::CALLED_PARTY_NUMBER | P::REDIRECTION_NUMBER);
    let diverted = matches!(code, P::ORIGINAL_CALLED_NUMBER | P::REDIRECTING_NUMBER);
    let calling = matches!(code, P::CALLING_PARTY_NUMBER | P::GENERIC_NUMBER);
    let fields = [
        (true, "digits", address.digits.to_string()),
        (true, "nature of address", address.nature.to_string()),
        (true, "numbering plan", address.plan.to_string()),
        (
            routed || code == P::LOCATION_NUMBER,
            "internal network number barred",
            address.indicator.to_string(),
        ),
        (calling, "incomplete", address.indicator.to_string()),
        (!routed, "presentation", address.presentation.to_string()),
        (!routed && !diverted, "screening", address.screening.to_string()),
    ];
    Ok(fields.into_iter().filter_map(|(shown, name, text)| shown.then_some((name, text))).collect())
}

fn cause(indicators: &CauseIndicators) -> Fields {
    let CauseIndicators { coding_standard, location, cause, diagnostics } = indicators;
    let mut fields = vec![
        ("cause", format!("{} ({})", cause.0, cause.name().unwrap_or("unassigned"))),
        ("location", location.to_string()),
        ("coding standard", coding_standard.to_string()),
    ];
    fields.extend((!diagnostics.is_empty()).then(|| ("diagnostics", hex(diagnostics))));
    fields
}

fn range(range: &RangeAndStatus) -> Fields {
    let marked: Vec<_> =
        range.marked(Cic::masked(0)).map(|(offset, _)| format!("+{offset}")).collect();
    let marked = if marked.is_empty() { "none".to_owned() } else { marked.join(" ") };
    let status = (!range.status.is_empty()).then_some(("marked circuits", marked));
    std::iter::once(("range", range.range.to_string())).chain(status).collect()
}

fn octets(value: &[u8], needed: usize) -> Result<&[u8], Problem> {
    value.get(..needed).ok_or(Problem::Truncated { needed, left: value.len() })
}

fn point_code(octets: &[u8]) -> (&'static str, String) {
    ("point code", (word(octets) & 0x3FFF).to_string())
}

fn big_endian(octets: &[u8]) -> String {
    octets.iter().fold(0, |number, &octet| number << 8 | u32::from(octet)).to_string()
}

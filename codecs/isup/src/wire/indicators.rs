//! The parameters that are sets of bit fields (Q.763 §3).
//!
//! Bits are numbered from 0, which is bit A, and run on through the following octets.

use enlace_common::{Category, Problem, code};

use super::{Parameter, ParameterCode, Value};

/// The name and bits of one field.
pub(super) type BitField = (&'static str, std::ops::RangeInclusive<u32>);

/// The value of some bits of a little-endian word.
pub(super) fn extract(word: u32, bits: &std::ops::RangeInclusive<u32>) -> u8 {
    (word >> bits.start() & !(u32::MAX << (bits.end() - bits.start() + 1))) as u8
}

/// Up to four octets as a little-endian word.
pub(super) fn word(octets: &[u8]) -> u32 {
    octets.iter().take(4).rev().fold(0, |word, &octet| word << 8 | u32::from(octet))
}

/// What a bit field can be read as.
trait Field {
    fn from_bits(bits: u8) -> Self;
    fn bits(self) -> u8;
}

impl Field for bool {
    fn from_bits(bits: u8) -> Self {
        bits != 0
    }

    fn bits(self) -> u8 {
        self.into()
    }
}

impl Field for u8 {
    fn from_bits(bits: u8) -> Self {
        bits
    }

    fn bits(self) -> u8 {
        self
    }
}

macro_rules! coded_fields {
    ($($name:ty),*) => {$(
        impl Field for $name {
            fn from_bits(bits: u8) -> Self {
                Self(bits)
            }

            fn bits(self) -> u8 {
                self.0
            }
        }
    )*};
}

/// Declares each parameter's struct, its codec, and its entry in `bit_fields`.
macro_rules! indicators {
    ($($(#[$meta:meta])* $name:ident = $code:ident[$length:literal] {
        $($(#[$doc:meta])* $field:ident: $kind:ty = $bits:expr),* $(,)?
    })*) => {
        $(
            $(#[$meta])*
            #[derive(Debug, Clone, Copy, PartialEq, Eq)]
            pub struct $name {
                $($(#[$doc])* pub $field: $kind,)*
                /// The bits that have no field, in their places.
                pub spare: u32,
            }

            impl $name {
                fn from_word(word: u32) -> Self {
                    let named = 0 $(| u32::from(extract(u32::MAX, &$bits)) << $bits.start())*;
                    Self { $($field: Field::from_bits(extract(word, &$bits)),)* spare: word & !named }
                }
            }

            /// Every bit zero.
            impl Default for $name {
                fn default() -> Self {
                    Self::from_word(0)
                }
            }

            impl Parameter for $name {
                const CODE: ParameterCode = ParameterCode::$code;

                fn decode(value: &[u8]) -> Result<Self, Problem> {
                    let short = Problem::Truncated { needed: $length, left: value.len() };
                    Ok(Self::from_word(word(value.get(..$length).ok_or(short)?)))
                }

                fn encode(&self) -> Value {
                    let word = self.spare
                        $(| u32::from(self.$field.bits() & extract(u32::MAX, &$bits)) << $bits.start())*;
                    Value::from_slice(&word.to_le_bytes()[..$length])
                }
            }
        )*

        /// The fields of a parameter that has a struct here, with their values in words.
        pub(super) fn bit_fields(code: ParameterCode, value: &[u8]) -> Option<Result<Vec<(&'static str, String)>, Problem>> {
            match code {
                $(ParameterCode::$code => Some($name::decode(value).map(|parameter| {
                    vec![$((stringify!($field), parameter.$field.to_string())),*]
                })),)*
                _ => None,
            }
        }
    };
}

code! {
    pub struct ContinuityCheck {
        NOT_REQUIRED = 0 => "not required",
        THIS_CIRCUIT = 1 => "required on this circuit",
        PREVIOUS_CIRCUIT = 2 => "performed on a previous circuit",
    }
}

code! {
    pub struct Preference {
        PREFERRED = 0 => "preferred all the way",
        NOT_REQUIRED = 1 => "not required all the way",
        REQUIRED = 2 => "required all the way",
    }
}

code! {
    pub struct ChargeIndicator {
        NO_INDICATION = 0 => "no indication",
        NO_CHARGE = 1 => "no charge",
        CHARGE = 2 => "charge",
    }
}

code! {
    pub struct CalledStatus {
        NO_INDICATION = 0 => "no indication",
        SUBSCRIBER_FREE = 1 => "subscriber free",
        CONNECT_WHEN_FREE = 2 => "connect when free",
    }
}

code! {
    pub struct CalledCategory {
        NO_INDICATION = 0 => "no indication",
        ORDINARY = 1 => "ordinary subscriber",
        PAYPHONE = 2 => "payphone",
    }
}

code! {
    pub struct Medium {
        SPEECH = 0 => "speech",
        UNRESTRICTED = 2 => "64 kbit/s unrestricted",
        AUDIO = 3 => "3.1 kHz audio",
        UNRESTRICTED_PREFERRED = 6 => "64 kbit/s preferred",
        TWO_CHANNELS = 7 => "2 x 64 kbit/s unrestricted",
        H0 = 8 => "384 kbit/s unrestricted",
        H11 = 9 => "1536 kbit/s unrestricted",
        H12 = 10 => "1920 kbit/s unrestricted",
    }
}

code! {
    pub struct Event {
        ALERTING = 1 => "alerting",
        PROGRESS = 2 => "progress",
        IN_BAND_INFORMATION = 3 => "in-band information",
        FORWARDED_ON_BUSY = 4 => "call forwarded on busy",
        FORWARDED_ON_NO_REPLY = 5 => "call forwarded on no reply",
        FORWARDED_UNCONDITIONAL = 6 => "call forwarded unconditional",
    }
}

code! {
    pub struct AddressResponse {
        NOT_INCLUDED = 0 => "not included",
        NOT_AVAILABLE = 1 => "not available",
        INCLUDED = 3 => "included",
    }
}

code! {
    pub struct GroupType {
        MAINTENANCE = 0 => "maintenance oriented",
        HARDWARE = 1 => "hardware failure oriented",
    }
}

code! {
    pub struct ClosedUserGroup {
        NONE = 0 => "non-CUG call",
        OUTGOING_ACCESS = 2 => "outgoing access allowed",
        NO_OUTGOING_ACCESS = 3 => "outgoing access not allowed",
    }
}

code! {
    pub struct Redirecting {
        NONE = 0 => "no redirection",
        REROUTED = 1 => "call rerouted",
        REROUTED_RESTRICTED = 2 => "call rerouted, all information restricted",
        DIVERTED = 3 => "call diverted",
        DIVERTED_RESTRICTED = 4 => "call diverted, all information restricted",
        REROUTED_NUMBER_RESTRICTED = 5 => "call rerouted, redirection number restricted",
        DIVERTED_NUMBER_RESTRICTED = 6 => "call diverted, redirection number restricted",
    }
}

coded_fields!(ContinuityCheck, Preference, ChargeIndicator, CalledStatus, CalledCategory, Medium);
coded_fields!(Event, AddressResponse, GroupType, ClosedUserGroup, Redirecting, Category);

indicators! {
    /// §3.4.
    AutomaticCongestionLevel = AUTOMATIC_CONGESTION_LEVEL[1] { level: u8 = 0..=7 }

    /// §3.5.
    BackwardCallIndicators = BACKWARD_CALL_INDICATORS[2] {
        charge: ChargeIndicator = 0..=1,
        called_status: CalledStatus = 2..=3,
        called_category: CalledCategory = 4..=5,
        end_to_end_method: u8 = 6..=7,
        interworking: bool = 8..=8,
        end_to_end_information: bool = 9..=9,
        isup_all_the_way: bool = 10..=10,
        holding: bool = 11..=11,
        isdn_access: bool = 12..=12,
        echo_control: bool = 13..=13,
        sccp_method: u8 = 14..=15,
    }

    /// §3.11.
    CallingPartysCategory = CALLING_PARTYS_CATEGORY[1] { category: Category = 0..=7 }

    /// §3.13.
    GroupSupervisionType = GROUP_SUPERVISION_TYPE[1] { kind: GroupType = 0..=1 }

    /// §3.18.
    ContinuityIndicators = CONTINUITY_INDICATORS[1] { successful: bool = 0..=0 }

    /// §3.21.
    EventInformation = EVENT_INFORMATION[1] { event: Event = 0..=6, restricted: bool = 7..=7 }

    /// §3.23.
    ForwardCallIndicators = FORWARD_CALL_INDICATORS[2] {
        international: bool = 0..=0,
        end_to_end_method: u8 = 1..=2,
        interworking: bool = 3..=3,
        end_to_end_information: bool = 4..=4,
        isup_all_the_way: bool = 5..=5,
        isup_preference: Preference = 6..=7,
        isdn_access: bool = 8..=8,
        sccp_method: u8 = 9..=10,
    }

    /// §3.28.
    InformationIndicators = INFORMATION_INDICATORS[2] {
        calling_address: AddressResponse = 0..=1,
        hold_provided: bool = 2..=2,
        category_included: bool = 5..=5,
        charge_information_included: bool = 6..=6,
        unsolicited: bool = 7..=7,
    }

    /// §3.29.
    InformationRequestIndicators = INFORMATION_REQUEST_INDICATORS[2] {
        calling_address: bool = 0..=0,
        holding: bool = 1..=1,
        category: bool = 3..=3,
        charge_information: bool = 4..=4,
        malicious_call: bool = 7..=7,
    }

    /// §3.35.
    NatureOfConnection = NATURE_OF_CONNECTION[1] {
        satellites: u8 = 0..=1,
        continuity_check: ContinuityCheck = 2..=3,
        echo_control: bool = 4..=4,
    }

    /// §3.37.
    OptionalBackwardCallIndicators = OPTIONAL_BACKWARD_CALL_INDICATORS[1] {
        in_band_information: bool = 0..=0,
        diversion_may_occur: bool = 1..=1,
        segmentation: bool = 2..=2,
        mlpp_user: bool = 3..=3,
    }

    /// §3.38.
    OptionalForwardCallIndicators = OPTIONAL_FORWARD_CALL_INDICATORS[1] {
        closed_user_group: ClosedUserGroup = 0..=1,
        segmentation: bool = 2..=2,
        connected_line_requested: bool = 7..=7,
    }

    /// §3.45.
    RedirectionInformation = REDIRECTION_INFORMATION[2] {
        indicator: Redirecting = 0..=2,
        original_reason: u8 = 4..=7,
        counter: u8 = 8..=10,
        reason: u8 = 12..=15,
    }

    /// §3.52.
    SuspendResumeIndicators = SUSPEND_RESUME_INDICATORS[1] { network_initiated: bool = 0..=0 }

    /// §3.54.
    TransmissionMediumRequirement = TRANSMISSION_MEDIUM_REQUIREMENT[1] { medium: Medium = 0..=7 }

    /// National procedures §2.3.2.
    PulseIndicator = PULSE_INDICATOR[1] { pulses: u8 = 0..=7 }

    /// National procedures §2.3.2.
    TariffIndicator = TARIFF_INDICATOR[1] { tariff: u8 = 0..=7 }
}

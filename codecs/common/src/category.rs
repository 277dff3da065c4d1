//! The calling party's category.

use std::str::FromStr;

use crate::InvalidValue;

crate::code! {
    /// A calling party's category in Uruguay's coding, which ISUP and TUP share
    /// (national procedures §4.5). ITU and Wireshark call 0x0F payphone.
    #[derive(serde::Serialize, serde::Deserialize)]
    pub struct Category {
        UNKNOWN = 0x00 => "unknown",
        OPERATOR_FRENCH = 0x01 => "operator-french",
        OPERATOR_ENGLISH = 0x02 => "operator-english",
        OPERATOR_GERMAN = 0x03 => "operator-german",
        OPERATOR_RUSSIAN = 0x04 => "operator-russian",
        OPERATOR_SPANISH = 0x05 => "operator-spanish",
        /// May intrude on a busy subscriber.
        OPERATOR = 0x09 => "operator",
        ORDINARY = 0x0A => "ordinary",
        PRIORITY = 0x0B => "priority",
        DATA = 0x0C => "data",
        TEST = 0x0D => "test",
        PAYPHONE = 0x0E => "payphone",
        IMMEDIATE_SERVICE = 0x0F => "immediate-service",
        HOME_METER = 0x10 => "home-meter",
        AGENCY = 0x11 => "agency",
        INTERNATIONAL = 0x12 => "international",
    }
}

impl Category {
    /// Whether charging information is sent back to the caller (national procedures §2.4.2.1).
    pub fn needs_charging_information(self) -> bool {
        (Self::PAYPHONE..=Self::AGENCY).contains(&self)
    }
}

/// Reads a name, a decimal code or a `0x` code.
impl FromStr for Category {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let name = text.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        let code = match name.strip_prefix("0x") {
            Some(hex) => u8::from_str_radix(hex, 16),
            None => name.parse(),
        };
        let named = Self::NAMED.iter().copied().find(|category| category.name() == Some(&name));
        named.or(code.ok().map(Self)).ok_or_else(|| {
            let names: Vec<_> = Self::NAMED.iter().filter_map(|category| category.name()).collect();
            InvalidValue::new(format!("a code from 0 to 255 or one of {}", names.join(", ")), text)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_names_and_codes() {
        for text in ["home-meter", "Home Meter", "16", "0x10"] {
            assert_eq!(text.parse(), Ok(Category(0x10)));
        }
        assert!("kiosk".parse::<Category>().unwrap_err().to_string().contains("payphone"));
    }
}

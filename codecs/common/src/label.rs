//! The fields of the service information octet and the routing label (Q.704 §2.2, §14.2).

use std::{fmt, str::FromStr};

use crate::{Cic, InvalidValue};

/// A signalling point code of 14 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct PointCode(u16);

impl PointCode {
    pub const MAX: u16 = 0x3FFF;

    pub const fn new(code: u32) -> Option<Self> {
        if code <= Self::MAX as u32 { Some(Self(code as u16)) } else { None }
    }

    /// The low 14 bits of a field.
    pub const fn masked(field: u16) -> Self {
        Self(field & Self::MAX)
    }

    pub const fn get(self) -> u16 {
        self.0
    }

    /// Whether this point wins a dual seizure of `cic`: the higher point code controls the even
    /// circuits (Q.764 §2.9.1.4, Q.724 §2.5).
    pub fn controls(self, cic: Cic, far: Self) -> bool {
        (self > far) == cic.get().is_multiple_of(2)
    }
}

/// Reads a decimal code, or zone-area-point in 3, 8 and 3 bits (Q.708).
impl FromStr for PointCode {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let parts: Option<Vec<u32>> =
            text.split('-').map(|part| part.trim().parse().ok()).collect();
        match parts.as_deref() {
            Some(&[code]) => Self::new(code),
            Some(&[zone @ 0..8, area @ 0..256, point @ 0..8]) => {
                Self::new(zone << 11 | area << 3 | point)
            }
            _ => None,
        }
        .ok_or_else(|| {
            InvalidValue::new("a point code from 0 to 16383, or from 0-0-0 to 7-255-7", text)
        })
    }
}

impl fmt::Display for PointCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The signalling link selection: four bits. Messages that share it stay in order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Sls(u8);

impl Sls {
    pub const fn masked(field: u8) -> Self {
        Self(field & 0x0F)
    }

    pub const fn get(self) -> u8 {
        self.0
    }
}

impl From<Cic> for Sls {
    fn from(cic: Cic) -> Self {
        Self::masked(cic.get() as u8)
    }
}

impl fmt::Display for Sls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

crate::code! {
    /// Q.704 §14.2.2.
    pub struct NetworkIndicator {
        INTERNATIONAL = 0 => "international",
        INTERNATIONAL_SPARE = 1 => "international-spare",
        NATIONAL = 2 => "national",
        NATIONAL_SPARE = 3 => "national-spare",
    }
}

crate::code! {
    /// The user part that a message is for (Q.704 §14.2.1).
    pub struct ServiceIndicator {
        MANAGEMENT = 0 => "SNM",
        TEST = 1 => "MTN",
        SCCP = 3 => "SCCP",
        TUP = 4 => "TUP",
        ISUP = 5 => "ISUP",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn point_codes_are_read_in_both_notations() {
        assert_eq!("0-250-0".parse(), Ok(PointCode(2000)));
        assert_eq!("7-255-7".parse(), Ok(PointCode(16383)));
        for bad in ["16384", "8-0-0", "1-2", "", "-1"] {
            assert!(bad.parse::<PointCode>().is_err(), "{bad}");
        }
    }

    #[test]
    fn the_higher_point_code_controls_even_circuits() {
        let (high, low) = (PointCode(2), PointCode(1));
        assert!(high.controls(Cic::masked(4), low) && low.controls(Cic::masked(5), high));
        assert!(!high.controls(Cic::masked(5), low) && !low.controls(Cic::masked(4), high));
    }
}

//! What the per-route settings of every system are made of.

use std::{fmt, marker::PhantomData, str::FromStr, time::Duration};

use enlace_common::InvalidValue;
use serde::de::{self, Deserialize, Deserializer};

/// A setting that a profile cannot take.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {value}")]
pub struct InvalidSetting {
    pub key: String,
    pub value: InvalidValue,
}

/// A value written as text or as an integer, and read by its `FromStr`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ParsedVisitor(PhantomData))
    }
}

struct ParsedVisitor<T>(PhantomData<T>);

impl<T: FromStr<Err: fmt::Display>> de::Visitor<'_> for ParsedVisitor<T> {
    type Value = Parsed<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text or a whole number")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        text.trim().parse().map(Parsed).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }
}

/// A duration with its unit, such as `150ms`, `25s` or `1m 30s`: from 1 ms to 24 hours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Period(pub Duration);

impl FromStr for Period {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let allowed = Duration::from_millis(1)..=Duration::from_hours(24);
        let signed = text.to_ascii_lowercase().parse::<jiff::SignedDuration>().ok();
        signed
            .and_then(|signed| Duration::try_from(signed).ok())
            .filter(|duration| allowed.contains(duration))
            .map(Self)
            .ok_or_else(|| InvalidValue::new("a duration from 1ms to 24h, such as \"25s\"", text))
    }
}

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Parsed::deserialize(deserializer).map(|Parsed(period)| period)
    }
}

/// The value that `text` names, whatever its letter case and whether it has `-` or `_`.
pub fn choose<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, InvalidValue> {
    let plain = |name: &str| name.trim().to_ascii_lowercase().replace('_', "-");
    let found = choices.iter().find(|(name, _)| plain(name) == plain(text));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        InvalidValue::new(format!("one of {}", names.join(", ")), text)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_needs_a_unit_and_a_sane_size() {
        assert_eq!("1m 30S".parse(), Ok(Period(Duration::from_secs(90))));
        assert_eq!("1.5s".parse(), Ok(Period(Duration::from_millis(1500))));
        for bad in ["25", "0s", "-1s", "25h", "soon"] {
            assert!(bad.parse::<Period>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_wrong_choice_lists_the_right_ones() {
        let choices = [("always", 1), ("on-request", 2)];
        assert_eq!(choose("On_Request", &choices), Ok(2));
        let error = choose("often", &choices).unwrap_err();
        assert_eq!(error.to_string(), "expected one of always, on-request, found `often`");
    }
}

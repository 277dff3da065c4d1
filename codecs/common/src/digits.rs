//! Address signals.

use std::{cmp::Ordering, fmt, str::FromStr};

use crate::InvalidValue;

/// One address signal of four bits (Q.763 §3.9, Q.723 §3.3.1).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digit(u8);

impl Digit {
    pub const CODE_11: Self = Self(11);
    pub const CODE_12: Self = Self(12);
    /// End of pulsing.
    pub const ST: Self = Self(15);

    pub const fn masked(nibble: u8) -> Self {
        Self(nibble & 0x0F)
    }

    pub const fn get(self) -> u8 {
        self.0
    }

    pub const fn is_decimal(self) -> bool {
        self.0 <= 9
    }
}

impl fmt::Display for Digit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:X}", self.0)
    }
}

impl fmt::Debug for Digit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Up to 32 address signals, written as hexadecimal digits. Ordered as text is.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Digits {
    /// The first signal is the most significant nibble; unused nibbles are zero.
    nibbles: [u8; Self::MAX / 2],
    len: u8,
}

impl Digits {
    pub const MAX: usize = 32;
    pub const EMPTY: Self = Self { nibbles: [0; Self::MAX / 2], len: 0 };

    /// `None` if there are too many signals.
    pub fn collect(signals: impl IntoIterator<Item = Digit>) -> Option<Self> {
        signals.into_iter().try_fold(Self::EMPTY, Self::with)
    }

    /// Reads `count` signals packed two to an octet, the first in the low nibble.
    /// `None` if `octets` is too short or `count` too large.
    pub fn unpack(octets: &[u8], count: usize) -> Option<Self> {
        let octets = octets.get(..count.div_ceil(2)).filter(|_| count <= Self::MAX)?;
        let mut digits = Self { len: Self::MAX as u8, ..Self::EMPTY };
        for (pair, octet) in digits.nibbles.iter_mut().zip(octets) {
            *pair = octet.rotate_left(4);
        }
        Some(digits.take(count))
    }

    /// The signals two to an octet, the first in the low nibble, with a filler of 0000.
    pub fn packed(&self) -> impl Iterator<Item = u8> + use<> {
        self.nibbles.into_iter().take(self.len().div_ceil(2)).map(|pair| pair.rotate_left(4))
    }

    pub const fn len(&self) -> usize {
        self.len as usize
    }

    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, index: usize) -> Option<Digit> {
        let shift = if index.is_multiple_of(2) { 4 } else { 0 };
        (index < self.len()).then(|| Digit::masked(self.nibbles[index / 2] >> shift))
    }

    pub fn iter(&self) -> impl Iterator<Item = Digit> + use<> {
        let digits = *self;
        (0..self.len()).filter_map(move |index| digits.get(index))
    }

    /// These signals and one more; `None` if it does not fit.
    pub fn with(self, digit: Digit) -> Option<Self> {
        self.join(&Self::from(digit))
    }

    /// These signals and then `rest`; `None` if they do not fit.
    pub fn join(self, rest: &Self) -> Option<Self> {
        let len = self.len() + rest.len();
        let tail = rest.bits().unbounded_shr(4 * u32::from(self.len));
        (len <= Self::MAX).then(|| Self::from_bits(self.bits() | tail, len))
    }

    /// The first `count` signals, or all if there are fewer.
    pub fn take(self, count: usize) -> Self {
        let count = count.min(self.len());
        Self::from_bits(self.bits() & !u128::MAX.unbounded_shr(4 * count as u32), count)
    }

    /// What follows the first `count` signals.
    pub fn skip(self, count: usize) -> Self {
        let count = count.min(self.len());
        Self::from_bits(self.bits().unbounded_shl(4 * count as u32), self.len() - count)
    }

    pub fn starts_with(&self, prefix: &Self) -> bool {
        self.take(prefix.len()) == *prefix
    }

    /// The signals before the first ST, and whether there was one.
    pub fn split_st(self) -> (Self, bool) {
        match self.iter().position(|digit| digit == Digit::ST) {
            Some(end) => (self.take(end), true),
            None => (self, false),
        }
    }

    fn bits(&self) -> u128 {
        u128::from_be_bytes(self.nibbles)
    }

    fn from_bits(bits: u128, len: usize) -> Self {
        Self { nibbles: bits.to_be_bytes(), len: len as u8 }
    }
}

/// As one integer, since the dial plan is searched by it.
impl Ord for Digits {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.bits(), self.len).cmp(&(other.bits(), other.len))
    }
}

impl PartialOrd for Digits {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Digit> for Digits {
    fn from(digit: Digit) -> Self {
        Self::from_bits(u128::from(digit.0) << 124, 1)
    }
}

impl FromStr for Digits {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        if !text.chars().all(|c| c.is_ascii_hexdigit()) {
            return Err(InvalidValue::new("the digits 0 to 9 or A to F, and nothing else", text));
        }
        text.chars()
            .try_fold(Self::EMPTY, |digits, c| digits.with(Digit(c.to_digit(16)? as u8)))
            .ok_or_else(|| InvalidValue::new(format!("at most {} digits", Self::MAX), text))
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [0; Self::MAX];
        for (letter, digit) in text.iter_mut().zip(self.iter()) {
            *letter = b"0123456789ABCDEF"[usize::from(digit.0)];
        }
        f.pad(str::from_utf8(&text[..self.len()]).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// As text for people, and otherwise as the count and the packed signals.
impl serde::Serialize for Digits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => serializer.collect_str(self),
            false => (self.len, &self.nibbles[..self.len().div_ceil(2)]).serialize(serializer),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Digits {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use serde::de::Error;
        if deserializer.is_human_readable() {
            return String::deserialize(deserializer)?.parse().map_err(D::Error::custom);
        }
        let (len, mut octets) = <(u8, Vec<u8>)>::deserialize(deserializer)?;
        octets.iter_mut().for_each(|pair| *pair = pair.rotate_left(4));
        Self::unpack(&octets, len.into()).ok_or_else(|| D::Error::custom("a wrong count of digits"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn the_first_signal_is_the_low_nibble() {
        let digits: Digits = "567".parse().unwrap();
        assert_eq!(digits.packed().collect::<Vec<_>>(), [0x65, 0x07]);
        assert_eq!(Digits::unpack(&[0x65, 0xF7], 3), Some(digits));
        assert_eq!(Digits::unpack(&[0x65, 0xF7], 4).unwrap().split_st(), (digits, true));
        assert_eq!(Digits::unpack(&[0x65], 3), None);
        assert_eq!(Digits::unpack(&[0; 17], 33), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn behaves_as_text(a in "[0-9A-F]{0,32}", b in "[0-9A-F]{0,32}", cut in 0..40usize) {
            let (x, y): (Digits, Digits) = (a.parse().unwrap(), b.parse().unwrap());
            let joined = Some(format!("{a}{b}")).filter(|text| text.len() <= 32);
            prop_assert_eq!(x.join(&y).map(|digits| digits.to_string()), joined);
            let (head, tail) = a.split_at(cut.min(a.len()));
            prop_assert_eq!(x.take(cut), head.parse().unwrap());
            prop_assert_eq!(x.skip(cut), tail.parse().unwrap());
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            prop_assert_eq!(x.starts_with(&y), a.starts_with(&b));
        }
    }
}

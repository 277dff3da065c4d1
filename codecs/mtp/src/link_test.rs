//! Signalling link test messages (Q.707 §5), from the heading on.
//!
//! ```text
//! | H0:4 H1:4 | spare:4 length:4 | pattern
//! ```

use std::fmt;

use bytes::Bytes;
use enlace_common::{DecodeError, Reader};

enlace_common::code! {
    /// H1 and H0 as one octet.
    pub struct TestKind {
        MESSAGE = 0x11 => "SLTM",
        ACKNOWLEDGEMENT = 0x21 => "SLTA",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LinkTest {
    pub kind: TestKind,
    /// At most 15 octets are sent.
    pub pattern: Bytes,
}

impl LinkTest {
    /// Reads what follows the routing label.
    pub fn decode(octets: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new("link test", octets);
        let kind = TestKind(reader.u8("heading")?);
        let length = reader.u8("length indicator")? >> 4;
        let pattern = Bytes::copy_from_slice(reader.take("test pattern", length.into())?);
        Ok(Self { kind, pattern })
    }

    pub fn encode(&self) -> Bytes {
        let pattern = &self.pattern[..self.pattern.len().min(15)];
        [&[self.kind.0, (pattern.len() as u8) << 4], pattern].concat().into()
    }
}

impl fmt::Display for LinkTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pattern={:02x}", self.kind, self.pattern)
    }
}

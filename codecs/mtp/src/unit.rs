//! Signal units (Q.703 §2), without their flags and check bits.
//!
//! ```text
//! | BSN:7 BIB:1 | FSN:7 FIB:1 | LI:6 spare:2 | nothing (FISU), status (LSSU), or SIO and SIF (MSU)
//! ```

use std::fmt;

use bytes::Bytes;
use enlace_common::{DecodeError, Msu, Problem, Reader};

/// The length indicator stops counting here (§2.3.3).
const LONG: usize = 63;

enlace_common::code! {
    /// What a link status signal unit says (§11.1.3).
    pub struct Status {
        OUT_OF_ALIGNMENT = 0 => "SIO",
        NORMAL = 1 => "SIN",
        EMERGENCY = 2 => "SIE",
        OUT_OF_SERVICE = 3 => "SIOS",
        PROCESSOR_OUTAGE = 4 => "SIPO",
        BUSY = 5 => "SIB",
    }
}

/// A sequence number, counted modulo 128.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sequence(u8);

impl Sequence {
    /// Where both directions stand after alignment.
    pub const INITIAL: Self = Self(127);

    pub const fn masked(field: u8) -> Self {
        Self(field & 0x7F)
    }

    pub const fn get(self) -> u8 {
        self.0
    }

    pub(crate) fn plus(self, steps: usize) -> Self {
        Self::masked(self.0.wrapping_add(steps as u8))
    }

    /// How many steps lead from `earlier` to this number.
    pub(crate) fn since(self, earlier: Self) -> usize {
        Self::masked(self.0.wrapping_sub(earlier.0)).0.into()
    }
}

impl fmt::Display for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SignalUnit {
    pub bsn: Sequence,
    pub bib: bool,
    pub fsn: Sequence,
    pub fib: bool,
    pub payload: Payload,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Payload {
    FillIn,
    Status(Status),
    /// From the service information octet on, as [`Msu::decode`] takes it.
    Message(Bytes),
}

impl SignalUnit {
    /// Reads one unit. A status field may have one octet or two.
    pub fn decode(octets: &Bytes) -> Result<Self, DecodeError> {
        let mut reader = Reader::new("signal unit", octets);
        let [backward, forward] = reader.array("sequence numbers")?;
        let at_length = reader.clone();
        let length = usize::from(reader.u8("length indicator")? & 0x3F);
        if reader.remaining() > 1 + Msu::MAX_SIF {
            return Err(reader.error("signalling information field", Problem::TooLong));
        }
        if length != reader.remaining().min(LONG) {
            let problem = Problem::Invalid("disagrees with the length of the unit");
            return Err(at_length.error("length indicator", problem));
        }
        Ok(Self {
            bsn: Sequence::masked(backward),
            bib: backward & 0x80 != 0,
            fsn: Sequence::masked(forward),
            fib: forward & 0x80 != 0,
            payload: match length {
                0 => Payload::FillIn,
                1 | 2 => Payload::Status(Status(reader.u8("status field")? & 0x07)),
                _ => Payload::Message(octets.slice(reader.offset()..)),
            },
        })
    }

    pub fn encode(&self) -> Bytes {
        let body = match &self.payload {
            Payload::FillIn => &[][..],
            Payload::Status(status) => std::slice::from_ref(&status.0),
            Payload::Message(message) => message,
        };
        let header = [
            self.bsn.0 | u8::from(self.bib) << 7,
            self.fsn.0 | u8::from(self.fib) << 7,
            body.len().min(LONG) as u8,
        ];
        [&header, body].concat().into()
    }

    /// "FISU", "MSU", or the status of an LSSU.
    pub fn name(&self) -> &'static str {
        match self.payload {
            Payload::FillIn => "FISU",
            Payload::Status(status) => status.name().unwrap_or("LSSU"),
            Payload::Message(_) => "MSU",
        }
    }
}

impl fmt::Display for SignalUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bib, fib) = (u8::from(self.bib), u8::from(self.fib));
        write!(f, "{} bsn={} bib={bib} fsn={} fib={fib}", self.name(), self.bsn, self.fsn)
    }
}

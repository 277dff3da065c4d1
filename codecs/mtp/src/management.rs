//! Signalling network management messages (Q.704 §15), from the heading on.
//!
//! ```text
//! | H0:4 H1:4 | a sequence number, a changeback code, a destination, or nothing
//! ```
//!
//! A message about one link names it in the SLS field of the routing label.

use std::fmt;

use bytes::Bytes;
use enlace_common::{DecodeError, PointCode, Reader, ServiceIndicator};

use crate::Sequence;

enlace_common::code! {
    /// H1 and H0 as one octet (Q.704 table 1).
    pub struct Heading {
        COO = 0x11 => "COO",
        COA = 0x21 => "COA",
        CBD = 0x51 => "CBD",
        CBA = 0x61 => "CBA",
        ECO = 0x12 => "ECO",
        ECA = 0x22 => "ECA",
        RCT = 0x13 => "RCT",
        TFC = 0x23 => "TFC",
        TFP = 0x14 => "TFP",
        TFR = 0x34 => "TFR",
        TFA = 0x54 => "TFA",
        RST = 0x15 => "RST",
        RSR = 0x25 => "RSR",
        LIN = 0x16 => "LIN",
        LUN = 0x26 => "LUN",
        LIA = 0x36 => "LIA",
        LUA = 0x46 => "LUA",
        LID = 0x56 => "LID",
        LFU = 0x66 => "LFU",
        LLT = 0x76 => "LLT",
        LRT = 0x86 => "LRT",
        TRA = 0x17 => "TRA",
        DLC = 0x18 => "DLC",
        CSS = 0x28 => "CSS",
        CNS = 0x38 => "CNS",
        CNP = 0x48 => "CNP",
        UPU = 0x1A => "UPU",
    }
}

enlace_common::code! {
    /// Why a user part is unavailable (§15.17.5).
    pub struct Unavailability {
        UNKNOWN = 0 => "unknown",
        UNEQUIPPED = 1 => "unequipped",
        INACCESSIBLE = 2 => "inaccessible",
    }
}

/// A management message. Those that share a layout share a variant, and differ by heading.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Management {
    /// COO and COA, with the last message accepted on the failed link (§15.4).
    Changeover(Heading, Sequence),
    /// CBD and CBA, with the code that pairs them (§15.5).
    Changeback(Heading, u8),
    /// TFP, TFR, TFA, RST and RSR, with the destination concerned (§15.7 to §15.10).
    Route(Heading, PointCode),
    /// TFC, with the congestion level of national networks that have one (§15.15).
    TransferControlled { destination: PointCode, level: u8 },
    /// UPU (§15.17).
    UserUnavailable { destination: PointCode, user: ServiceIndicator, cause: Unavailability },
    /// A message that is all heading: emergency changeover, inhibiting, TRA and the like.
    Signal(Heading),
    /// DLC, or a heading that Q.704 does not define, with the octets after it.
    Other(Heading, Bytes),
}

impl Management {
    /// Reads what follows the routing label.
    pub fn decode(octets: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new("management message", octets);
        let heading = Heading(reader.u8("heading")?);
        let Some(name) = heading.name().filter(|_| heading != Heading::DLC) else {
            return Ok(Self::Other(heading, Bytes::copy_from_slice(reader.rest())));
        };
        reader.rename(name);
        Ok(match heading {
            Heading::COO | Heading::COA => {
                Self::Changeover(heading, Sequence::masked(reader.u8("sequence number")?))
            }
            Heading::CBD | Heading::CBA => Self::Changeback(heading, reader.u8("changeback code")?),
            Heading::TFP | Heading::TFR | Heading::TFA | Heading::RST | Heading::RSR => {
                Self::Route(heading, PointCode::masked(reader.u16_le("destination")?))
            }
            Heading::TFC => {
                let field = reader.u16_le("destination")?;
                let level = (field >> 14) as u8;
                Self::TransferControlled { destination: PointCode::masked(field), level }
            }
            Heading::UPU => {
                let destination = PointCode::masked(reader.u16_le("destination")?);
                let field = reader.u8("user part identity")?;
                let (user, cause) = (ServiceIndicator(field & 0x0F), Unavailability(field >> 4));
                Self::UserUnavailable { destination, user, cause }
            }
            _ => Self::Signal(heading),
        })
    }

    pub fn encode(&self) -> Bytes {
        let mut out = vec![self.heading().0];
        match self {
            Self::Changeover(_, accepted) => out.push(accepted.get()),
            Self::Changeback(_, code) => out.push(*code),
            Self::Route(_, destination) => out.extend(destination.get().to_le_bytes()),
            Self::TransferControlled { destination, level } => {
                out.extend((destination.get() | u16::from(*level) << 14).to_le_bytes());
            }
            Self::UserUnavailable { destination, user, cause } => {
                out.extend(destination.get().to_le_bytes());
                out.push(cause.0 << 4 | user.0 & 0x0F);
            }
            Self::Signal(_) => {}
            Self::Other(_, rest) => out.extend_from_slice(rest),
        }
        out.into()
    }

    pub fn heading(&self) -> Heading {
        match *self {
            Self::Changeover(heading, _)
            | Self::Changeback(heading, _)
            | Self::Route(heading, _)
            | Self::Signal(heading)
            | Self::Other(heading, _) => heading,
            Self::TransferControlled { .. } => Heading::TFC,
            Self::UserUnavailable { .. } => Heading::UPU,
        }
    }
}

impl fmt::Display for Management {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.heading())?;
        match self {
            Self::Changeover(_, accepted) => write!(f, " fsn={accepted}"),
            Self::Changeback(_, code) => write!(f, " code={code}"),
            Self::Route(_, destination) => write!(f, " destination={destination}"),
            Self::TransferControlled { destination, level } => {
                write!(f, " destination={destination} level={level}")
            }
            Self::UserUnavailable { destination, user, cause } => {
                write!(f, " destination={destination} user={user} cause={cause}")
            }
            Self::Signal(_) => Ok(()),
            Self::Other(_, rest) => write!(f, " {rest:02x}"),
        }
    }
}

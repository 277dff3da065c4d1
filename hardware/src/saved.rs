//! Where each codec stands in its stream, so that another process can go on from there.
//!
//! These types are a stored format, apart from the working state on purpose: a change to any of
//! them needs a new version of the snapshot that holds them. Restoring accepts any values.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::g704::SLOTS;

/// Octets that are stored in one piece, which is many times faster than one by one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Octets(pub Vec<u8>);

impl Serialize for Octets {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Octets {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(Self::from)
    }
}

impl From<&[u8]> for Octets {
    fn from(octets: &[u8]) -> Self {
        Self(octets.to_vec())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Packetizer {
    pub(crate) sequence: u16,
    /// What does not fill a packet yet.
    pub(crate) stream: Octets,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sequencer {
    pub(crate) next: Option<u16>,
    pub(crate) held: Vec<Option<Octets>>,
    /// Packets still to come before the packet loss state ends.
    pub(crate) awaited: usize,
    pub(crate) congested: bool,
}

/// A block is whole multiframes, so between two of them a framer has no phase to keep.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Framer {
    pub(crate) abcd: [u8; SLOTS],
    /// The CRC-4 of the last sub-multiframe.
    pub(crate) check: u8,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Deframer {
    pub(crate) alignment: Option<Alignment>,
    /// Octets not used yet, of which the first `unknown` stand in for lost ones.
    pub(crate) stream: Octets,
    pub(crate) unknown: usize,
    /// The frames that do not make a block yet.
    pub(crate) frames: Octets,
    pub(crate) abcd: [u8; SLOTS],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Alignment {
    pub(crate) shift: usize,
    pub(crate) odd: bool,
    pub(crate) remote_alarm: bool,
    /// The number of the next frame in each multiframe that has been found.
    pub(crate) cas_frame: Option<usize>,
    pub(crate) crc4_frame: Option<usize>,
    pub(crate) remote_multiframe_alarm: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct HdlcFramer {
    pub(crate) line: Octets,
    /// The bits that do not make an octet yet, and their number.
    pub(crate) partial: u8,
    pub(crate) count: u8,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct HdlcDeframer {
    /// Bits since the opening flag, and the octets that they fall in.
    pub(crate) length: Option<usize>,
    pub(crate) frame: Octets,
    /// The last eight bits of the line.
    pub(crate) history: u8,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ElasticStore {
    pub(crate) octets: Octets,
    pub(crate) playing: bool,
}

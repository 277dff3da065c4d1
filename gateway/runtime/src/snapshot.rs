//! The octets in which a frozen node is described to its successor.
//!
//! ```text
//! | "enlace node" | version:8 | the snapshot, in postcard | CRC-32 of all before it:32 |
//! ```

use crc::{CRC_32_ISCSI, Crc};
use enlace_network::SnapshotError;
use serde::{Deserialize, Serialize};

use crate::transport::SavedSockets;

const MAGIC: &[u8] = b"enlace node";
const VERSION: u8 = 1;
const CHECK: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

/// The parts of the network and of the spans have versions of their own.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(crate) network: Vec<u8>,
    pub(crate) sockets: SavedSockets,
    pub(crate) spans: Vec<u8>,
    /// How many descriptors follow those of the sockets.
    pub(crate) span_descriptors: u32,
}

impl Snapshot {
    pub(crate) fn encode(&self) -> Vec<u8> {
        let header = [MAGIC, &[VERSION]].concat();
        let mut octets = postcard::to_extend(self, header).expect("every part has a known length");
        octets.extend(CHECK.checksum(&octets).to_be_bytes());
        octets
    }

    pub(crate) fn decode(octets: &[u8]) -> Result<Self, SnapshotError> {
        let (checked, &check) = octets.split_last_chunk().ok_or(SnapshotError::Damaged)?;
        match checked.strip_prefix(MAGIC).and_then(<[u8]>::split_first) {
            Some((&VERSION, body)) if CHECK.checksum(checked) == u32::from_be_bytes(check) => {
                postcard::from_bytes(body).map_err(|_| SnapshotError::Damaged)
            }
            Some((&version, _)) if version != VERSION => Err(SnapshotError::Version(version)),
            _ => Err(SnapshotError::Damaged),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A listener of relation `b`, and its association 7 with two octets unread.
    const VERSION_1: &[u8] =
        b"enlace node\x01\x01N\x01\x01b\x01\x09[::]:2905\x01\x07\x02\x01\x00\x01S\x03\
        \xf4\x9b\x9d\xbe";

    #[test]
    fn version_1_still_reads() {
        let snapshot = Snapshot::decode(VERSION_1).unwrap();
        assert_eq!((&*snapshot.network, &*snapshot.spans), (&b"N"[..], &b"S"[..]));
        assert_eq!((snapshot.sockets.count(), snapshot.span_descriptors), (2, 3));
        assert_eq!(snapshot.encode(), VERSION_1);
    }

    #[test]
    fn any_damage_is_found() {
        for place in 0..VERSION_1.len() {
            let mut octets = VERSION_1.to_vec();
            octets[place] ^= 2;
            let is_version = place == MAGIC.len();
            let expected =
                if is_version { SnapshotError::Version(3) } else { SnapshotError::Damaged };
            assert_eq!(Snapshot::decode(&octets).unwrap_err(), expected);
            assert!(Snapshot::decode(&VERSION_1[..place]).is_err());
        }
    }
}

//! The format in which running spans pass to another process on the same machine.
//!
//! It is one octet of version, then a [`Snapshot`] in postcard. A change to any type here, or in
//! [`enlace_hardware::saved`], needs a new version. Moments are readings of the monotonic clock,
//! and slots go by their numbers. Counters are left out: they start again with the process.

use std::{io, net::SocketAddr, time::Duration};

use enlace_hardware::saved::{self, Octets};
use serde::{Deserialize, Serialize};

const VERSION: u8 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// When the next block is due.
    pub(crate) due: Duration,
    pub(crate) spans: Vec<SavedSpan>,
}

impl Snapshot {
    pub(crate) fn encode(&self) -> io::Result<Vec<u8>> {
        postcard::to_extend(self, vec![VERSION]).map_err(io::Error::other)
    }

    pub(crate) fn decode(octets: &[u8]) -> Result<Self, SnapshotError> {
        match octets {
            [VERSION, rest @ ..] => postcard::from_bytes(rest).map_err(|_| SnapshotError::Damaged),
            &[version, ..] => Err(SnapshotError::Version(version)),
            [] => Err(SnapshotError::Damaged),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SnapshotError {
    #[error("their snapshot has version {0}, and this program reads version {VERSION}")]
    Version(u8),
    #[error("their snapshot is damaged")]
    Damaged,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedSpan {
    pub(crate) name: String,
    pub(crate) line: SavedLine,
    pub(crate) supervisor: SavedSupervisor,
    pub(crate) overrun_until: Duration,
    pub(crate) filters: Vec<(u8, SavedFilter)>,
    pub(crate) links: Vec<(u8, SavedLink)>,
    /// The speech that waits to be sent in each connected slot.
    pub(crate) speech: Vec<(u8, saved::ElasticStore)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum SavedLine {
    Satop(Box<SavedSatop>),
    Card(SavedCard),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedSatop {
    pub(crate) local: SocketAddr,
    pub(crate) remote: SocketAddr,
    pub(crate) packet_size: usize,
    pub(crate) crc4: bool,
    pub(crate) sequencer: saved::Sequencer,
    pub(crate) deframer: saved::Deframer,
    pub(crate) framer: saved::Framer,
    pub(crate) packetizer: saved::Packetizer,
    pub(crate) hdlc: Vec<(u8, saved::HdlcDeframer, saved::HdlcFramer)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedCard {
    pub(crate) number: u16,
    /// The bits being sent, and those that wait.
    pub(crate) abcd: Vec<(u8, SavedPacer)>,
    /// The slots whose buffers in the kernel are in use: links, and speech through the switch.
    pub(crate) flowing: Vec<u8>,
}

/// States and conditions go by their stable names.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedSupervisor {
    pub(crate) state: Option<String>,
    pub(crate) condition: Option<String>,
    pub(crate) lasted: Duration,
    pub(crate) excess: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedPacer {
    pub(crate) current: u8,
    pub(crate) changed_at: Duration,
    /// Each code with how long the one before it must have lasted, and the age of the last.
    pub(crate) waiting: Vec<(u8, Duration)>,
    pub(crate) age: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedFilter {
    pub(crate) accepted: SavedPacer,
    pub(crate) present: u8,
    pub(crate) lasted: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedLink {
    pub(crate) queue: Vec<Octets>,
    /// The units that are being repeated, by us and by the far end.
    pub(crate) fill: Option<Octets>,
    pub(crate) last: Option<Octets>,
    pub(crate) counting_octets: bool,
    /// Units received and not yet reported.
    pub(crate) good: u16,
    pub(crate) errored: u16,
}

/// Takes the entry of a time slot out of a list.
pub(crate) fn take<T>(entries: &mut Vec<(u8, T)>, timeslot: enlace_common::Timeslot) -> Option<T> {
    let at = entries.iter().position(|(number, _)| *number == timeslot.get())?;
    Some(entries.swap_remove(at).1)
}

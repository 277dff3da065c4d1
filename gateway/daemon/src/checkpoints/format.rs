//! The format `enlace checkpoint 1`. Numbers are little-endian.
//!
//! | At | Holds |
//! |---|---|
//! | 0 | the heading, a line of text |
//! | 56 | how many calls the file should have, in 32 bits, and then the complement of that |
//! | 64, 128 | two [`Stamp`]s, which are written in turn |
//! | 192 on | entries, each at a multiple of 64, among unused space |
//!
//! | In an entry | Holds |
//! |---|---|
//! | 0 | the seal: `call`, and the CRC-32 of the rest, begun from the stamp's salt |
//! | 8 | when the run that numbered the call started, in milliseconds since 1970 |
//! | 16 | the length of the saved call, in 32 bits |
//! | 20 | the saved call, which has a version of its own |
//!
//! Nothing points to an entry. The reader tries every place, so damage costs only what it touches.

use std::time::Duration;

use bytes::Bytes;
use enlace_common::Time;
use jiff::Timestamp;

pub(super) const HEADING: &str = "enlace checkpoint 1\n";
pub(super) const COUNT_AT: usize = 56;
pub(super) const STAMPS_AT: [usize; 2] = [64, 128];
pub(super) const ENTRIES_AT: usize = 192;
pub(super) const CELL: usize = 64;
/// The length of a seal, which is written by one instruction.
pub(super) const SEAL: usize = 8;
/// The octets of an entry before the saved call.
pub(super) const ENTRY_HEAD: usize = 20;
/// No entry is longer, which bounds the work that a damaged length can cause.
pub(super) const LONGEST_ENTRY: usize = 1 << 16;

const STAMP_BODY: usize = 44;
const STAMP_TAG: [u8; 4] = *b"live";
const ENTRY_TAG: [u8; 4] = *b"call";

/// When the gateway had last acted on all that it had saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stamp {
    /// The kernel's name for the boot to which `last_alive` belongs.
    pub(super) boot: [u8; 16],
    pub(super) last_alive: Time,
    pub(super) time_of_day: Timestamp,
    pub(super) resume_within: Duration,
    /// Each process has its own, so that neither a part of an older file nor octets that a caller
    /// sent can pass for an entry.
    pub(super) salt: u32,
}

impl Stamp {
    /// The seal, and the fields in their order: times in nanoseconds, then twice in milliseconds.
    pub(super) fn encode(&self) -> (u64, [u8; STAMP_BODY]) {
        let mut body = [0; STAMP_BODY];
        body[..16].copy_from_slice(&self.boot);
        let last_alive = (self.last_alive - Time::ZERO).as_nanos() as u64;
        body[16..24].copy_from_slice(&last_alive.to_le_bytes());
        body[24..32].copy_from_slice(&self.time_of_day.as_millisecond().to_le_bytes());
        body[32..40].copy_from_slice(&(self.resume_within.as_millis() as u64).to_le_bytes());
        body[40..].copy_from_slice(&self.salt.to_le_bytes());
        (seal(STAMP_TAG, 0, &[&body]), body)
    }

    fn decode(octets: &[u8]) -> Option<Self> {
        let body = octets.get(SEAL..SEAL + STAMP_BODY)?;
        let stamp = Self {
            boot: field(body, 0)?,
            last_alive: Time::ZERO + Duration::from_nanos(u64::from_le_bytes(field(body, 16)?)),
            time_of_day: Timestamp::from_millisecond(i64::from_le_bytes(field(body, 24)?)).ok()?,
            resume_within: Duration::from_millis(u64::from_le_bytes(field(body, 32)?)),
            salt: u32::from_le_bytes(field(body, 40)?),
        };
        (u64::from_le_bytes(field(octets, 0)?) == seal(STAMP_TAG, 0, &[body])).then_some(stamp)
    }
}

/// The seal of an entry, and what comes between that and the saved call.
pub(super) fn encode_entry(
    salt: u32,
    run: Timestamp,
    call: &[u8],
) -> (u64, [u8; ENTRY_HEAD - SEAL]) {
    let mut head = [0; ENTRY_HEAD - SEAL];
    head[..8].copy_from_slice(&run.as_millisecond().to_le_bytes());
    head[8..].copy_from_slice(&(call.len() as u32).to_le_bytes());
    (seal(ENTRY_TAG, salt, &[&head, call]), head)
}

pub(super) fn decode_entry(salt: u32, octets: &[u8]) -> Option<(Timestamp, &[u8])> {
    let found = field(octets, 0).filter(|seal| seal.starts_with(&ENTRY_TAG))?;
    let length = u32::from_le_bytes(field(octets, 16)?) as usize;
    let sealed = octets.get(SEAL..ENTRY_HEAD + length.min(LONGEST_ENTRY))?;
    let run = Timestamp::from_millisecond(i64::from_le_bytes(field(octets, SEAL)?)).ok()?;
    (u64::from_le_bytes(found) == seal(ENTRY_TAG, salt, &[sealed]))
        .then(|| (run, &sealed[ENTRY_HEAD - SEAL..]))
}

pub(super) fn encode_count(calls: usize) -> u64 {
    u64::from(calls as u32) | u64::from(!(calls as u32)) << 32
}

fn seal(tag: [u8; 4], salt: u32, parts: &[&[u8]]) -> u64 {
    let mut checksum = crc32fast::Hasher::new_with_initial(salt);
    parts.iter().for_each(|part| checksum.update(part));
    u64::from(u32::from_le_bytes(tag)) | u64::from(checksum.finalize()) << 32
}

fn field<const N: usize>(octets: &[u8], at: usize) -> Option<[u8; N]> {
    octets.get(at..)?.first_chunk().copied()
}

/// Why nothing can be taken from a file.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Unusable {
    #[error("it is `{0}`, and this enlace knows only `{known}`", known = HEADING.trim_end())]
    Version(String),
    #[error("its beginning is damaged")]
    Damaged,
}

/// All that is sound in a file.
#[derive(Debug)]
pub(super) struct Contents {
    pub(super) stamp: Stamp,
    /// Each saved call with its run. A call whose entry was being replaced may be here twice.
    pub(super) entries: Vec<(Timestamp, Bytes)>,
    /// How many calls there should be at least, unless that is damaged.
    pub(super) expected: Option<usize>,
}

pub(super) fn read(file: &[u8]) -> Result<Contents, Unusable> {
    if !file.starts_with(HEADING.as_bytes()) {
        let start = String::from_utf8_lossy(&file[..file.len().min(COUNT_AT)]);
        let line = start.lines().next().unwrap_or_default();
        return Err(match line.strip_prefix("enlace checkpoint ").map(str::parse::<u32>) {
            Some(Ok(2..)) => Unusable::Version(line.into()),
            _ => Unusable::Damaged,
        });
    }
    let stamps = STAMPS_AT.into_iter().filter_map(|at| Stamp::decode(file.get(at..)?));
    let stamp = stamps.max_by_key(|stamp| stamp.last_alive).ok_or(Unusable::Damaged)?;
    let count = field(file, COUNT_AT).map(u64::from_le_bytes);
    let expected =
        count.map(|word| word as u32 as usize).filter(|&n| count == Some(encode_count(n)));
    let places = (ENTRIES_AT..file.len()).step_by(CELL);
    let entries = places.filter_map(|at| decode_entry(stamp.salt, &file[at..]));
    let entries = entries.map(|(run, call)| (run, Bytes::copy_from_slice(call))).collect();
    Ok(Contents { stamp, entries, expected })
}

//! The octets of a segment, version 1. The types here are stored data: a change takes a new version.
//!
//! A segment is [`SIGNATURE`] and then frames, each a length, a CRC-32 and so many octets of postcard.
//! The first frame is a [`Legend`]. Each of the others is a block: a [`Head`], then entries, each
//! with its microseconds since the head's time.

use enlace_common::Digits;
use serde::{Deserialize, Serialize};

pub(super) const SIGNATURE: &[u8] = b"enlace history 1\n";

/// What it takes of the configuration to read a segment's messages.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Legend {
    pub(super) gateway: String,
    pub(super) routes: Vec<Route>,
    /// Each with its point code.
    pub(super) control_points: Vec<(String, u16)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Route {
    pub(super) name: String,
    pub(super) system: System,
    /// The first and last of a run of circuit codes, and the span that they are on.
    pub(super) spans: Vec<(u16, u16, u16)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum System {
    /// It has no messages.
    Other,
    Isup {
        far: u16,
    },
    Tup {
        far: u16,
        cog: Option<u8>,
        wide_cog: bool,
        offering: Option<u8>,
        identity_in_d: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Head {
    /// A process numbers its blocks in turn, so a reader sees a loss of any kind as a jump.
    pub(super) sequence: u64,
    /// Microseconds by the monotonic clock.
    pub(super) clock: u64,
    /// The same moment in microseconds since 1970.
    pub(super) time_of_day: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Way {
    Received,
    Sent,
    Here,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place<'a> {
    pub(super) route: &'a str,
    pub(super) cic: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Message<'a> {
    pub(super) way: Way,
    pub(super) network: u8,
    pub(super) service: u8,
    pub(super) opc: u16,
    pub(super) dpc: u16,
    pub(super) sls: u8,
    pub(super) data: &'a [u8],
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Entry<'a> {
    Message(#[serde(borrow)] Message<'a>),
    /// A signal is kept by name, which depends on the variant and on all the signals before it.
    R2(Place<'a>, Way, &'a str),
    /// A tone, a notice or an alarm.
    Note(Place<'a>, Way, &'a str),
    /// Whether a point code can be reached.
    Reach(u16, bool),
    /// Whether a span is up.
    Span(u16, bool),
    Step(u64, Step<'a>),
    /// The process has stopped in order.
    Closed,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Step<'a> {
    Took(#[serde(borrow)] Place<'a>),
    Left(Place<'a>),
    Dialogue(u32),
    Row {
        prefix: Digits,
        label: Option<&'a str>,
        routes: Vec<&'a str>,
    },
    Overflow(&'a str, u8),
    Expired(&'a str),
    Released(u8),
    /// With the start of the run that numbered the call, in milliseconds since 1970.
    Resumed(i64),
    /// Its record is complete.
    Ended,
    /// As malicious. Its incoming circuit may have another call by then.
    Listed,
}

pub(super) fn append(octets: &mut Vec<u8>, value: &impl Serialize) {
    // Neither a vector nor any type here can fail.
    *octets = postcard::to_extend(value, std::mem::take(octets)).unwrap_or_default();
}

/// What goes before the contents of a frame.
pub(super) fn frame_header(contents: &[u8]) -> [u8; 8] {
    (u64::from(crc32fast::hash(contents)) << 32 | contents.len() as u64).to_le_bytes()
}

fn take_frame<'a>(octets: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (header, rest) = octets.split_first_chunk::<8>()?;
    let (contents, rest) =
        rest.split_at_checked(u32::from_le_bytes(*header.first_chunk()?) as usize)?;
    *octets = rest;
    (frame_header(contents) == *header).then_some(contents)
}

/// The blocks of a segment, as far as they are sound. `None` if not even its legend can be read.
pub(super) fn read(octets: &[u8]) -> Option<(Legend, impl Iterator<Item = (Head, Entries<'_>)>)> {
    let mut rest = octets.strip_prefix(SIGNATURE)?;
    let legend = postcard::from_bytes(take_frame(&mut rest)?).ok()?;
    let block = move || {
        let (head, entries) = postcard::take_from_bytes(take_frame(&mut rest)?).ok()?;
        Some((head, Entries(entries)))
    };
    Some((legend, std::iter::from_fn(block)))
}

pub(super) struct Entries<'a>(&'a [u8]);

impl<'a> Iterator for Entries<'a> {
    type Item = (u32, Entry<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let (entry, rest) = postcard::take_from_bytes(self.0).ok()?;
        self.0 = rest;
        Some(entry)
    }
}

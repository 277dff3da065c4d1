//! An E1 stream in packets (RFC 4553), without the optional RTP header.
//!
//! ```text
//!  0 0 0 0 | L | R | RSV (2) | FRG (2) | LEN (6) | sequence number (16) | payload
//! ```
//!
//! L says that the payload is invalid and may be left out; R that its sender is losing packets.
//! LEN is the length of a packet under 64 octets, which may have been padded, and otherwise zero.

mod loss;
mod sequencer;
mod socket;

pub use sequencer::{Counters, Payload, Sequencer};
pub use socket::Socket;

use crate::saved;

const CONTROL_WORD: usize = 4;
const L: u8 = 0x08;
const R: u8 = 0x04;
const LEN: u8 = 0x3F;

/// Cuts a stream into packets.
#[derive(Debug, Clone)]
pub struct Packetizer {
    payload_size: usize,
    sequence: u16,
    stream: Vec<u8>,
    packets: Vec<u8>,
}

impl Packetizer {
    /// The first sequence number should be random (RFC 4553 §4.3.1).
    pub fn new(payload_size: usize, sequence: u16) -> Self {
        Self { payload_size, sequence, stream: Vec::new(), packets: Vec::new() }
    }

    pub fn save(&self) -> saved::Packetizer {
        saved::Packetizer { sequence: self.sequence, stream: self.stream[..].into() }
    }

    pub fn restore(&mut self, saved: saved::Packetizer) {
        (self.sequence, self.stream) = (saved.sequence, saved.stream.0);
    }

    pub fn packet_size(&self) -> usize {
        CONTROL_WORD + self.payload_size
    }

    /// The packets that these octets complete, end to end. `losing` sets their R bit.
    pub fn push(&mut self, octets: &[u8], losing: bool) -> &[u8] {
        let length = if self.packet_size() < 64 { self.packet_size() as u8 } else { 0 };
        self.stream.extend_from_slice(octets);
        self.packets.clear();
        for payload in self.stream.chunks_exact(self.payload_size) {
            self.packets.extend([if losing { R } else { 0 }, length]);
            self.packets.extend(self.sequence.to_be_bytes());
            self.packets.extend_from_slice(payload);
            self.sequence = self.sequence.wrapping_add(1);
        }
        self.stream.drain(..self.stream.len() - self.stream.len() % self.payload_size);
        &self.packets
    }
}

/// Why a packet was not used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    #[error("a packet has no SAToP control word")]
    ControlWord,
    #[error("a packet carries {found} octets where {expected} are configured")]
    PayloadSize { expected: usize, found: usize },
}

/// The sequence number, and the payload unless it is invalid. RSV and FRG are ignored (§4.3.1).
fn parse(packet: &[u8], payload_size: usize) -> Result<(u16, Option<&[u8]>), Malformed> {
    let Some((&[flags @ ..0x10, length, high, low], rest)) = packet.split_first_chunk() else {
        return Err(Malformed::ControlWord);
    };
    let sequence = u16::from_be_bytes([high, low]);
    if flags & L != 0 {
        return Ok((sequence, None));
    }
    let payload = match usize::from(length & LEN) {
        0 => rest,
        length => packet.get(CONTROL_WORD..length).ok_or(Malformed::ControlWord)?,
    };
    if payload.len() != payload_size {
        return Err(Malformed::PayloadSize { expected: payload_size, found: payload.len() });
    }
    Ok((sequence, Some(payload)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_control_word_is_that_of_figure_3() {
        let mut packetizer = Packetizer::new(256, 0xFFFF);
        assert_eq!(packetizer.push(&[7; 200], false), []);
        let packets = packetizer.push(&[7; 400], true);
        let packet = |word: [u8; 4]| [&word[..], &[7; 256]].concat();
        assert_eq!(packets, [packet([4, 0, 0xFF, 0xFF]), packet([4, 0, 0, 0])].concat());
        assert_eq!(Packetizer::new(32, 0x0102).push(&[7; 32], false)[..5], [0, 36, 1, 2, 7]);
    }

    #[test]
    fn rfc4553_4_3_1_the_reserved_and_fragmentation_bits_are_ignored() {
        assert_eq!(parse(&[0x03, 0xC0, 0, 9, 7, 8], 2), Ok((9, Some(&[7, 8][..]))));
        assert_eq!(parse(&[0x03, 0xC6, 0, 9, 7, 8, 0], 2), Ok((9, Some(&[7, 8][..]))));
    }

    #[test]
    fn rfc4553_4_3_1_an_invalid_payload_may_have_any_size() {
        for packet in [&[8, 0, 0, 9, 7][..], &[8, 0, 0, 9, 7, 8], &[8, 4, 0, 9], &[8, 6, 0, 9]] {
            assert_eq!(parse(packet, 2), Ok((9, None)));
        }
    }

    #[test]
    fn padding_is_dropped_and_faults_are_named() {
        assert_eq!(parse(&[0, 6, 1, 2, 7, 8, 0, 0], 2), Ok((0x0102, Some(&[7, 8][..]))));
        assert_eq!(parse(&[8, 0, 0, 9], 2), Ok((9, None)));
        assert_eq!(
            parse(&[0, 0, 0, 9, 7], 2),
            Err(Malformed::PayloadSize { expected: 2, found: 1 })
        );
        for packet in [&[0, 0, 0][..], &[0x80, 0, 0, 0, 7, 8], &[0, 9, 0, 0]] {
            assert_eq!(parse(packet, 2), Err(Malformed::ControlWord));
        }
    }
}

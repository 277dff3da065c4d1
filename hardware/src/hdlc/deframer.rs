//! Line octets to frames, 56 bits at a time.
//!
//! Only a zero after five or more ones needs attention: it is an inserted zero, or ends a flag or
//! an abort. A few shifts find all of those in a word, and the bits between are copied whole.

use super::{MAX_FRAME, MIN_FRAME, fcs};
use crate::saved;

/// The bits of a flag that look like data until its last one comes.
const FLAG_HEAD: usize = 7;
const MAX_BITS: usize = 8 * (MAX_FRAME + 2) + FLAG_HEAD;

/// Why a frame was discarded (Q.703 §4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum FrameError {
    #[error("wrong check bits")]
    Fcs,
    #[error("too short, or not a whole number of octets")]
    Length,
    #[error("seven ones in a row")]
    Abort,
    #[error("longer than any signal unit")]
    TooLong,
}

impl FrameError {
    /// Whether the receiver enters octet counting mode (Q.703 §4.1.4).
    pub fn loses_alignment(self) -> bool {
        matches!(self, Self::Abort | Self::TooLong)
    }
}

type Deliver<'a> = dyn FnMut(Result<&[u8], FrameError>) + 'a;

#[derive(Debug, Clone)]
pub struct Deframer {
    /// Has room for a word to be written at the last place.
    frame: [u8; MAX_BITS / 8 + 8],
    /// Bits since the opening flag; `None` while looking for one.
    length: Option<usize>,
    /// The bits of the octet that `length` falls in.
    partial: u64,
    /// The last eight bits of the line, the latest highest.
    history: u8,
}

impl Default for Deframer {
    fn default() -> Self {
        Self { frame: [0; _], length: None, partial: 0, history: 0xFF }
    }
}

impl Deframer {
    pub fn save(&self) -> saved::HdlcDeframer {
        let whole = self.length.unwrap_or(0) / 8;
        let frame = saved::Octets([&self.frame[..whole], &[self.partial as u8]].concat());
        saved::HdlcDeframer { length: self.length, frame, history: self.history }
    }

    pub fn restore(&mut self, saved: saved::HdlcDeframer) {
        *self = Self { history: saved.history, ..Self::default() };
        if let Some((&partial, whole)) = saved.frame.0.split_last()
            && saved.length.is_some_and(|length| length <= MAX_BITS && length / 8 == whole.len())
        {
            self.frame[..whole.len()].copy_from_slice(whole);
            (self.length, self.partial) = (saved.length, partial.into());
        }
    }

    /// Delivers each frame that ends in these octets, without its FCS.
    pub fn push(&mut self, mut line: &[u8], deliver: &mut Deliver<'_>) {
        while let Some(&word) = line.first_chunk() {
            self.word(u64::from_be_bytes(word) >> 8, 56, deliver);
            line = &line[7..];
        }
        let rest = line.iter().fold(0, |word, &octet| word << 8 | u64::from(octet));
        if !line.is_empty() {
            self.word(rest, 8 * line.len() as u32, deliver);
        }
    }

    /// Takes the low `count` bits of `line`, the highest first.
    #[inline(always)]
    fn word(&mut self, line: u64, count: u32, deliver: &mut Deliver<'_>) {
        // From here on the earliest bit is the lowest, and the first eight are history.
        let bits = (line << (56 - count)).reverse_bits() | u64::from(self.history);
        let two = bits & bits << 1;
        let after_five = (two & two << 2 & bits << 4) << 1;
        let mut marks = after_five & !bits & low_bits(count) << 8;
        let mut start = 8;
        while marks != 0 {
            let mark = marks.trailing_zeros();
            self.append(bits >> start, mark - start, deliver);
            match bits >> (mark - 7) & 0b11 {
                0b00 | 0b01 => {}
                0b10 => self.flag(deliver),
                _ => self.discard(FrameError::Abort, deliver),
            }
            start = mark + 1;
            marks &= marks - 1;
        }
        self.history = (bits >> count) as u8;
        if self.history >= 0xFE {
            self.discard(FrameError::Abort, deliver);
        }
        self.append(bits.unbounded_shr(start), count + 8 - start, deliver);
    }

    #[inline(always)]
    fn append(&mut self, bits: u64, count: u32, deliver: &mut Deliver<'_>) {
        let Some(length) = self.length else { return };
        let end = length + count as usize;
        if end > MAX_BITS {
            return self.discard(FrameError::TooLong, deliver);
        }
        let word = self.partial | (bits & low_bits(count)) << (length % 8);
        self.frame[length / 8..][..8].copy_from_slice(&word.to_le_bytes());
        self.partial = word >> (8 * (end / 8 - length / 8));
        self.length = Some(end);
    }

    fn flag(&mut self, deliver: &mut Deliver<'_>) {
        self.partial = 0;
        let bits = self.length.replace(0).unwrap_or(0).saturating_sub(FLAG_HEAD);
        if bits == 0 {
            return;
        }
        deliver(match self.frame[..bits / 8].split_last_chunk() {
            Some((frame, &check)) if bits.is_multiple_of(8) && frame.len() >= MIN_FRAME => {
                if fcs(frame) == check { Ok(frame) } else { Err(FrameError::Fcs) }
            }
            _ => Err(FrameError::Length),
        });
    }

    #[cold]
    fn discard(&mut self, error: FrameError, deliver: &mut Deliver<'_>) {
        if self.length.take().is_some() {
            deliver(Err(error));
        }
    }
}

fn low_bits(count: u32) -> u64 {
    (1 << count) - 1
}

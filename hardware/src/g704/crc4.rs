//! The CRC-4 multiframe (G.704 §2.3.3, G.706 §4.2 and §4.3).

use crc::{Algorithm, Crc, Table};

use super::{Errors, Frame, INTERNATIONAL, MULTIFRAME, Persistent, SLOTS};

pub(super) const SUBMULTIFRAME: usize = 8;
/// Bit 1 of frames 1, 3, 5, 7, 9 and 11.
pub(super) const ALIGNMENT_SIGNAL: u8 = 0b001011;
/// Frames in which the multiframe must be found: 8 ms.
const SEARCH: u8 = 64;

/// x^4 + x + 1, the first bit of the block being the most significant.
static CRC4: Crc<u8, Table<16>> = Crc::<u8, Table<16>>::new(&Algorithm {
    width: 4,
    poly: 0b0011,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0xE,
    residue: 0,
});

/// The check bits of a sub-multiframe whose own C bits are zero.
pub(super) fn checksum(frames: &[Frame]) -> u8 {
    CRC4.checksum(frames.as_flattened())
}

/// The frame alignment was an imitation, or the far end sends no CRC-4.
pub(super) struct FalseAlignment;

#[derive(Debug, Clone, Default)]
pub(super) struct CrcReceiver {
    /// The number of the next frame, once aligned.
    pub(super) next: Option<usize>,
    searched: u8,
    /// Bit 1 of the latest odd frames.
    odd_bits: u16,
    /// The alignment signal is no longer where it was found.
    moved: Persistent<4>,
    frames: [Frame; SUBMULTIFRAME],
    /// How many of `frames` are known, and the C bits that came in them.
    known: usize,
    received: u8,
    /// The check bits of the sub-multiframe before, if all of it is known.
    expected: Option<u8>,
    /// Blocks checked in this second, and those found wrong.
    checked: u16,
    errored: u16,
}

impl CrcReceiver {
    /// Checking begins again with the first whole sub-multiframe.
    pub(super) fn resume(next: Option<usize>) -> Self {
        Self { next: next.map(|frame| frame % MULTIFRAME), ..Self::default() }
    }

    pub(super) fn is_aligned(&self) -> bool {
        self.next.is_some()
    }

    /// Takes a frame, or with `None` counts one whose content is unknown.
    pub(super) fn receive(
        &mut self,
        frame: Option<&Frame>,
        odd: bool,
        errors: &mut Errors,
    ) -> Result<(), FalseAlignment> {
        let Some(number) = self.next else { return self.search(frame.unwrap_or(&[0; SLOTS]), odd) };
        self.next = Some((number + 1) % MULTIFRAME);
        if odd && self.has_moved(frame, number) {
            return Err(FalseAlignment);
        }
        if let Some(frame) = frame {
            let kept = &mut self.frames[number % SUBMULTIFRAME];
            *kept = *frame;
            self.known += 1;
            if !odd {
                self.received = (self.received << 1 | frame[0] >> 7) & 0x0F;
                kept[0] &= !INTERNATIONAL;
            }
            errors.remote_crc4 += u64::from(matches!(number, 13 | 15) && frame[0] >> 7 == 0);
        }
        if number % SUBMULTIFRAME == SUBMULTIFRAME - 1 { self.check(errors) } else { Ok(()) }
    }

    /// Follows the alignment signal through an odd frame. A stream that starts again half a
    /// multiframe away keeps its frames and its check bits right, so nothing else would show it.
    fn has_moved(&mut self, frame: Option<&Frame>, number: usize) -> bool {
        let expected = (ALIGNMENT_SIGNAL << 2) >> (7 - number / 2) & 1;
        let bit = frame.map_or(expected, |frame| frame[0] >> 7);
        self.odd_bits = self.odd_bits << 1 | u16::from(bit);
        number == 11 && self.moved.observe(self.odd_bits & 0x3F != u16::from(ALIGNMENT_SIGNAL))
    }

    /// Looks for two alignment signals, a multiframe apart.
    fn search(&mut self, frame: &Frame, odd: bool) -> Result<(), FalseAlignment> {
        if odd {
            self.odd_bits = self.odd_bits << 1 | u16::from(frame[0] >> 7);
            if self.odd_bits.to_be_bytes().map(|bits| bits & 0x3F) == [ALIGNMENT_SIGNAL; 2]
                && self.searched >= 26
            {
                self.next = Some(12);
            }
        }
        self.searched += 1;
        if self.searched < SEARCH { Ok(()) } else { Err(FalseAlignment) }
    }

    fn check(&mut self, errors: &mut Errors) -> Result<(), FalseAlignment> {
        let whole = std::mem::take(&mut self.known) == SUBMULTIFRAME;
        let wrong = whole && self.expected.is_some_and(|expected| expected != self.received);
        self.expected = whole.then(|| checksum(&self.frames));
        errors.crc4 += u64::from(wrong);
        self.errored += u16::from(wrong);
        self.checked += 1;
        if self.checked == 1000 {
            self.checked = 0;
            if std::mem::take(&mut self.errored) >= 915 {
                return Err(FalseAlignment);
            }
        }
        Ok(())
    }
}

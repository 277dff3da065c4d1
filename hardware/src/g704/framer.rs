//! Puts the overhead into outgoing frames.

use super::{
    BLOCKING, Block, CAS_SLOT, Defect, FAS, Format, Frame, INTERNATIONAL, MULTIFRAME, NOT_FAS,
    REMOTE_ALARM, REMOTE_MULTIFRAME_ALARM, SLOTS,
    crc4::{self, ALIGNMENT_SIGNAL, SUBMULTIFRAME},
};
use crate::saved;

/// Bits Sa4 to Sa8, and the x bits of slot 16: all unused.
const SPARE: u8 = 0x1F;
const CAS_SPARE: u8 = 0x0B;
/// E bits owed for longer than a second are not sent (G.704 §2.3.3.4).
const MAX_OWED: u64 = 1000;

#[derive(Debug, Clone)]
pub struct Framer {
    format: Format,
    abcd: [u8; SLOTS],
    /// The check bits of the last sub-multiframe.
    check: u8,
    /// Errored blocks received, and how many of them the far end has been told of.
    errored: u64,
    reported: u64,
    defect: Option<Defect>,
}

impl Framer {
    pub fn new(format: Format) -> Self {
        Self { format, abcd: [BLOCKING; SLOTS], check: 0, errored: 0, reported: 0, defect: None }
    }

    pub fn save(&self) -> saved::Framer {
        saved::Framer { abcd: self.abcd, check: self.check }
    }

    pub fn restore(&mut self, saved: saved::Framer) {
        (self.abcd, self.check) = (saved.abcd.map(|abcd| abcd & 0x0F), saved.check & 0x0F);
    }

    pub fn set_cas(&mut self, cas: bool) {
        self.format.cas = cas;
    }

    pub fn set_abcd(&mut self, slot: usize, abcd: u8) {
        self.abcd[slot % SLOTS] = abcd & 0x0F;
    }

    /// Tells the far end how it is received: the present defect, and the total of errored blocks.
    pub fn indicate(&mut self, defect: Option<Defect>, crc4_errors: u64) {
        self.defect = defect;
        self.errored = crc4_errors;
        self.reported = self.reported.max(crc4_errors.saturating_sub(MAX_OWED));
    }

    /// Fills slot 0, and with CAS slot 16.
    pub fn frame(&mut self, block: &mut Block) {
        use Defect::{Ais, LossOfCasMultiframe, LossOfCrcMultiframe, LossOfFrame, LossOfSignal};
        let (a, y) = match self.defect {
            Some(LossOfSignal | Ais | LossOfFrame | LossOfCrcMultiframe) => (REMOTE_ALARM, 0),
            Some(LossOfCasMultiframe) => (0, REMOTE_MULTIFRAME_ALARM),
            _ => (0, 0),
        };
        for multiframe in block.0.as_chunks_mut::<MULTIFRAME>().0 {
            for (number, frame) in multiframe.iter_mut().enumerate() {
                frame[0] = INTERNATIONAL | if number % 2 == 0 { FAS } else { NOT_FAS | a | SPARE };
                if self.format.cas {
                    frame[CAS_SLOT] = match number {
                        0 => CAS_SPARE | y,
                        _ => self.abcd[number] << 4 | self.abcd[number + 16],
                    };
                }
            }
            if self.format.crc4 {
                self.add_crc4(multiframe);
            }
        }
    }

    fn add_crc4(&mut self, multiframe: &mut [Frame; MULTIFRAME]) {
        let odd_bits = ALIGNMENT_SIGNAL << 2 | self.e_bit() << 1 | self.e_bit();
        for (pair, frames) in multiframe.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            frames[0][0] &= !INTERNATIONAL;
            frames[1][0] &= odd_bits << pair | !INTERNATIONAL;
        }
        for frames in multiframe.chunks_mut(SUBMULTIFRAME) {
            let check = std::mem::replace(&mut self.check, crc4::checksum(frames));
            for (place, frame) in frames.iter_mut().step_by(2).enumerate() {
                frame[0] |= check << (4 + place) & INTERNATIONAL;
            }
        }
    }

    fn e_bit(&mut self) -> u8 {
        let owed = self.reported < self.errored;
        self.reported += u64::from(owed);
        u8::from(!owed)
    }
}

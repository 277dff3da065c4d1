//! Frames to line octets.

use std::collections::VecDeque;

use super::fcs;
use crate::saved;

const FLAG: u8 = 0x7E;

/// Holds what is pushed until it is read, so push only while [`Framer::pending`] is short.
#[derive(Debug, Clone)]
pub struct Framer {
    line: VecDeque<u8>,
    /// The bits that do not make an octet yet, and their number.
    partial: u8,
    count: u8,
}

impl Default for Framer {
    fn default() -> Self {
        Self { line: VecDeque::from([FLAG]), partial: 0, count: 0 }
    }
}

impl Framer {
    pub fn save(&self) -> saved::HdlcFramer {
        let line = saved::Octets(self.line.iter().copied().collect());
        saved::HdlcFramer { line, partial: self.partial, count: self.count }
    }

    pub fn restore(&mut self, saved: saved::HdlcFramer) {
        *self = Self { line: saved.line.0.into(), partial: saved.partial, count: saved.count % 8 };
    }

    /// Adds a frame, its FCS and the flag that closes it and opens the next.
    pub fn push(&mut self, frame: &[u8]) {
        let mut ones = 0;
        for octet in frame.iter().chain(&fcs(frame)) {
            for bit in (0..8).map(|place| octet >> place & 1) {
                self.put(bit);
                ones = (ones + 1) * bit;
                if ones == 5 {
                    self.put(0);
                    ones = 0;
                }
            }
        }
        self.flag();
    }

    /// How many octets are ready for the line.
    pub fn pending(&self) -> usize {
        self.line.len()
    }

    /// Gives the next octets of the line, with flags once the frames run out.
    pub fn fill(&mut self, octets: &mut [u8]) {
        while self.line.len() < octets.len() {
            self.flag();
        }
        let ready = self.line.drain(..octets.len());
        octets.iter_mut().zip(ready).for_each(|(octet, ready)| *octet = ready);
    }

    fn flag(&mut self) {
        (0..8).for_each(|place| self.put(FLAG >> place & 1));
    }

    fn put(&mut self, bit: u8) {
        self.partial = self.partial << 1 | bit;
        self.count = (self.count + 1) % 8;
        if self.count == 0 {
            self.line.push_back(self.partial);
        }
    }
}

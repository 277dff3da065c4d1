//! Changing the file's octets so that a process that dies at any instruction leaves them sound.
//!
//! An entry is never changed in place. The new one is written to unused space and sealed, and then
//! the seal of the old one is wiped. Both are there only while nothing has been done for the new
//! state, when either is true. Afterwards the old one is gone, so damage cannot bring it back.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::format::{
    self, CELL, COUNT_AT, ENTRIES_AT, ENTRY_HEAD, HEADING, LONGEST_ENTRY, SEAL, STAMPS_AT, Stamp,
};

/// Extents up to this size are any number of cells. Larger ones, which are rare, are powers of two,
/// so that one that comes free is likely to be used again.
const SMALL: usize = 8 * CELL;

/// Octets that take changes in the order in which they are made.
pub(super) trait Memory {
    fn len(&self) -> usize;
    /// A crash may leave any part of this done.
    fn copy(&mut self, at: usize, octets: &[u8]);
    /// A crash leaves all of this done, or none. `at` is a multiple of 8.
    fn store(&mut self, at: usize, word: u64);
    fn load(&self, at: usize) -> u64;
}

/// The space of one entry.
#[derive(Debug)]
pub(super) struct Extent {
    at: u32,
    size: u32,
}

#[derive(Debug)]
pub(super) struct Image<M> {
    pub(super) memory: M,
    salt: u32,
    /// Where the space begins that has never been used.
    used: usize,
    /// The extents that have come free, by their size.
    free: BTreeMap<u32, Vec<u32>>,
    /// Which stamp was written last, and its seal.
    stamped: (usize, u64),
}

impl<M: Memory> Image<M> {
    /// Takes memory that is all zeros.
    pub(super) fn new(mut memory: M, stamp: &Stamp) -> Self {
        memory.copy(0, HEADING.as_bytes());
        let (salt, free) = (stamp.salt, BTreeMap::new());
        let mut image = Self { memory, salt, used: ENTRIES_AT, free, stamped: (0, 0) };
        image.count(0);
        STAMPS_AT.iter().for_each(|_| image.stamp(stamp));
        image
    }

    /// How much of the memory has ever held an entry.
    pub(super) fn used(&self) -> usize {
        self.used
    }

    /// Whether the memory still has what was last written, and so is not another program's work.
    pub(super) fn is_intact(&self) -> bool {
        HEADING.as_bytes().starts_with(&self.memory.load(0).to_le_bytes())
            && self.memory.load(STAMPS_AT[self.stamped.0]) == self.stamped.1
    }

    pub(super) fn stamp(&mut self, stamp: &Stamp) {
        let (which, (seal, body)) = (1 - self.stamped.0, stamp.encode());
        self.memory.copy(STAMPS_AT[which] + SEAL, &body);
        self.memory.store(STAMPS_AT[which], seal);
        self.stamped = (which, seal);
    }

    /// Notes how many calls there are, so that a reader can tell how many it has missed. Raise it
    /// after an entry is added, and lower it before one is removed.
    pub(super) fn count(&mut self, calls: usize) {
        self.memory.store(COUNT_AT, format::encode_count(calls));
    }

    /// Writes a call in place of `old`, which goes even if there is no room for the new.
    pub(super) fn replace(
        &mut self,
        old: Option<Extent>,
        run: Timestamp,
        call: &[u8],
    ) -> Option<Extent> {
        let new = self.allocate(ENTRY_HEAD + call.len());
        if let Some(Extent { at, .. }) = new {
            let (at, (seal, head)) = (at as usize, format::encode_entry(self.salt, run, call));
            self.memory.copy(at + SEAL, &head);
            self.memory.copy(at + ENTRY_HEAD, call);
            self.memory.store(at, seal);
        }
        old.into_iter().for_each(|old| self.remove(old));
        new
    }

    /// The call that was written there, unless another program has changed it.
    pub(super) fn read(&self, &Extent { at, size }: &Extent) -> Option<Vec<u8>> {
        let words = (at..at + size).step_by(8).map(|at| self.memory.load(at as usize));
        let octets: Vec<_> = words.flat_map(u64::to_le_bytes).collect();
        format::decode_entry(self.salt, &octets).map(|(_, call)| call.to_vec())
    }

    pub(super) fn remove(&mut self, Extent { at, size }: Extent) {
        self.memory.store(at as usize, 0);
        self.free.entry(size).or_default().push(at);
    }

    fn allocate(&mut self, length: usize) -> Option<Extent> {
        let size = match length {
            ..=SMALL => length.next_multiple_of(CELL),
            _ if length <= LONGEST_ENTRY => length.next_power_of_two(),
            _ => return None,
        };
        let at = self.free.get_mut(&(size as u32)).and_then(Vec::pop).or_else(|| {
            let at =
                u32::try_from(self.used).ok().filter(|_| self.used + size <= self.memory.len())?;
            self.used += size;
            Some(at)
        })?;
        Some(Extent { at, size: size as u32 })
    }
}

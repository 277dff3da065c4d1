//! How a circuit is named, and how it is taken out of service.

use std::fmt;

/// A circuit identification code: 12 bits (Q.763 §1.2, Q.723 §2.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Cic(u16);

impl Cic {
    pub const MAX: u16 = 0x0FFF;

    pub const fn new(code: u16) -> Option<Self> {
        if code <= Self::MAX { Some(Self(code)) } else { None }
    }

    /// The low 12 bits of a field; the others are spare.
    pub const fn masked(field: u16) -> Self {
        Self(field & Self::MAX)
    }

    pub const fn get(self) -> u16 {
        self.0
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The circuit `offset` places further on, as group messages count them.
    pub fn offset(self, offset: u8) -> Option<Self> {
        Self::new(self.0 + u16::from(offset))
    }
}

impl fmt::Display for Cic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An R2 circuit has no code of its own and goes by its time slot.
impl From<Timeslot> for Cic {
    fn from(timeslot: Timeslot) -> Self {
        Self(timeslot.0.into())
    }
}

/// A time slot of an E1 that can carry traffic: 1 to 31 (G.704 §5.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Timeslot(u8);

impl Timeslot {
    /// The slot that carries channel-associated signalling.
    pub const CAS: Self = Self(16);

    pub const fn new(number: u8) -> Option<Self> {
        if matches!(number, 1..=31) { Some(Self(number)) } else { None }
    }

    pub const fn get(self) -> u8 {
        self.0
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (1..=31).map(Self)
    }
}

impl fmt::Display for Timeslot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The four line signalling bits of a channel; a is 8 and d is 1 (G.704 §5.1.3.2).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Abcd(u8);

impl Abcd {
    pub const fn masked(bits: u8) -> Self {
        Self(bits & 0x0F)
    }

    pub const fn get(self) -> u8 {
        self.0
    }
}

impl fmt::Display for Abcd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04b}", self.0)
    }
}

impl fmt::Debug for Abcd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a circuit is blocked. Each kind is set and lifted by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum BlockKind {
    Maintenance,
    Hardware,
    /// TUP only (Q.724 §5.3).
    Software,
}

/// Whether a block of some kind is in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blocking {
    Blocked,
    Unblocked,
}

impl Blocking {
    pub const fn of(blocked: bool) -> Self {
        if blocked { Self::Blocked } else { Self::Unblocked }
    }
}

/// The blocks that one end has placed on a circuit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Blocks {
    pub maintenance: bool,
    pub hardware: bool,
    pub software: bool,
}

impl Blocks {
    pub fn any(self) -> bool {
        self != Self::default()
    }

    pub fn has(mut self, kind: BlockKind) -> bool {
        *self.flag(kind)
    }

    pub fn set(&mut self, kind: BlockKind, blocked: bool) {
        *self.flag(kind) = blocked;
    }

    fn flag(&mut self, kind: BlockKind) -> &mut bool {
        match kind {
            BlockKind::Maintenance => &mut self.maintenance,
            BlockKind::Hardware => &mut self.hardware,
            BlockKind::Software => &mut self.software,
        }
    }
}

/// What a circuit's state is saved for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Saving {
    /// For a process that comes after a crash, by when anything that was under way has passed.
    Checkpoint,
    /// For a process that carries on at once. A circuit that would lose something cannot be saved.
    HandOver,
}

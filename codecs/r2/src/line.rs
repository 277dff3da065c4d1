//! The line code of the digital version (Q.421), and the national pulses laid over it.

use std::time::Duration;

use enlace_common::{Abcd, Time};

/// Bits a and b. What they mean depends on the direction and the state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Code {
    /// Seizure; backward, forced release.
    Ab00,
    /// Answer; forward, a fault.
    Ab01,
    /// Idle, clear-forward and release guard.
    Ab10,
    /// Seizure acknowledgement, clear-back and blocking; forward, a fault.
    Ab11,
}

impl Code {
    pub(crate) fn of(bits: Abcd) -> Self {
        [Self::Ab00, Self::Ab01, Self::Ab10, Self::Ab11][usize::from(bits.get() >> 2)]
    }

    pub(crate) fn with(self, cd: u8) -> Abcd {
        Abcd::masked((self as u8) << 2 | cd & 0b11)
    }

    pub(crate) fn name(self) -> &'static str {
        ["00", "01", "10", "11"][self as usize]
    }
}

/// One of the four line bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bit {
    A = 8,
    B = 4,
    C = 2,
    D = 1,
}

impl Bit {
    pub(crate) fn invert(self, bits: Abcd) -> Abcd {
        Abcd::masked(bits.get() ^ self as u8)
    }

    pub(crate) fn differs(self, one: Abcd, other: Abcd) -> bool {
        (one.get() ^ other.get()) & self as u8 != 0
    }

    /// Whether a pulse of this bit looks like a line signal for as long as it lasts.
    pub(crate) fn carries_signals(self) -> bool {
        matches!(self, Self::A | Self::B)
    }
}

/// A national line signal that inverts one bit for a moment: metering, or an operator's offering.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pulse {
    /// `None` if the route has no such signal.
    pub bit: Option<Bit>,
    pub width: Duration,
    /// The least time between pulses sent.
    pub gap: Duration,
}

impl Pulse {
    pub const OFF: Self =
        Self { bit: None, width: Duration::from_millis(150), gap: Duration::from_millis(150) };

    /// How long a change of a or b must last to be no pulse.
    pub(crate) fn window(&self) -> Duration {
        if self.bit.is_some_and(Bit::carries_signals) { self.width * 2 } else { Duration::ZERO }
    }
}

/// Times the excursions of a pulse's bit from its value at rest.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PulseReceiver {
    pub(crate) since: Option<Time>,
}

impl PulseReceiver {
    /// Tells whether a pulse has just ended: one from half its width to under twice.
    pub(crate) fn observe(&mut self, pulse: &Pulse, bits: Abcd, rest: Abcd, now: Time) -> bool {
        if pulse.bit.is_some_and(|bit| bit.differs(bits, rest)) {
            self.since.get_or_insert(now);
            return false;
        }
        let widths = pulse.width / 2..pulse.width * 2;
        self.since.take().is_some_and(|since| widths.contains(&(now - since)))
    }
}

//! What lost packets say of the network (RFC 4553 §6.2.2 and §8).

use crate::persistent::Persistent;

/// Packets lost in a row that begin the packet loss state.
const RUN: usize = 10;
/// A second that loses this share of its packets is severely errored, as in G.826.
const SEVERE_PERCENT: usize = 30;
/// Seconds in a row that, severely errored, begin unavailability and, otherwise, end it.
const SECONDS: u8 = 10;

#[derive(Debug, Clone)]
pub(super) struct LossMonitor {
    per_second: usize,
    /// Packets received in a row that end the packet loss state.
    recovery: usize,
    /// In the present second of the stream.
    packets: usize,
    lost: usize,
    lost_in_a_row: usize,
    /// How many of `recovery` are still to come.
    pub(super) awaited: usize,
    congested: Persistent<SECONDS>,
}

impl LossMonitor {
    /// The packet loss state ends after `held` packets in a row and a tenth of a second more. The
    /// `held` packets behind a gap are released together with it, so with those alone the state
    /// would end before any R bit had told of it.
    pub(super) fn new(per_second: usize, held: usize) -> Self {
        let (packets, lost, lost_in_a_row, awaited, congested) = Default::default();
        let recovery = held + per_second / 10;
        Self { per_second, recovery, packets, lost, lost_in_a_row, awaited, congested }
    }

    pub(super) fn restore(&mut self, awaited: usize, congested: bool) {
        self.awaited = awaited.min(self.recovery);
        self.congested = Persistent::settled(congested);
    }

    pub(super) fn is_losing(&self) -> bool {
        self.awaited > 0
    }

    pub(super) fn is_congested(&self) -> bool {
        self.congested.value
    }

    pub(super) fn receive(&mut self) {
        (self.lost_in_a_row, self.awaited) = (0, self.awaited.saturating_sub(1));
        self.advance();
    }

    pub(super) fn lose(&mut self) {
        self.lost_in_a_row += 1;
        if self.is_losing() || self.lost_in_a_row >= RUN {
            self.awaited = self.recovery;
        }
        self.lost += 1;
        self.advance();
    }

    /// Notes that the stream has broken off. That alone is no congestion: the far end may have
    /// stopped.
    pub(super) fn interrupt(&mut self) {
        self.awaited = self.recovery;
    }

    fn advance(&mut self) {
        self.packets += 1;
        if self.packets == self.per_second {
            self.congested.observe(100 * self.lost >= SEVERE_PERCENT * self.packets);
            (self.packets, self.lost) = (0, 0);
        }
    }
}

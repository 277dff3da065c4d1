//! Puts received packets back in order (RFC 4553 §6.2.2).
//!
//! It is driven by packets and not by a clock, so a late reader or a burst loses nothing. A packet
//! counts as lost once enough later ones have come.

use std::{collections::VecDeque, time::Duration};

use super::{Malformed, loss::LossMonitor, parse};
use crate::{g704::SLOTS, octets_in, saved};

/// A longer gap is not filled in: the far end has probably started again.
const MAX_GAP: Duration = Duration::from_millis(500);
/// Lost packets that may be filled in for each one that comes. Filling in is work for the thread of
/// every span, so a far end that numbers its packets wildly must not multiply it.
const CREDIT: usize = 4;
/// Packets in sequence with each other but not with us, after which we follow them.
const RESYNCHRONISE: u8 = 8;

/// The next part of the stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payload<'a> {
    /// A payload that its sender marked invalid is given as all ones, which is AIS.
    Octets(&'a [u8]),
    /// This many octets never came.
    Lost(usize),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counters {
    pub received: u64,
    pub lost: u64,
    pub reordered: u64,
    /// Late, repeated or malformed.
    pub discarded: u64,
}

#[derive(Debug, Clone)]
pub struct Sequencer {
    ones: Vec<u8>,
    /// In packets: how far one may be overtaken, and the longest gap.
    reorder_window: usize,
    max_gap: usize,
    /// How many packets may be given as lost now.
    credit: usize,
    next: Option<u16>,
    /// Packets from `next` on, the first of which is missing.
    held: VecDeque<Option<Vec<u8>>>,
    /// The number that would continue a run of strays, and the length of that run.
    strays: (u16, u8),
    loss: LossMonitor,
    counters: Counters,
}

impl Sequencer {
    /// A missing packet is awaited until `reorder_window` of later stream has come.
    pub fn new(payload_size: usize, reorder_window: Duration) -> Self {
        let packets = |duration| (octets_in(duration) * SLOTS).div_ceil(payload_size);
        Self {
            ones: vec![0xFF; payload_size],
            reorder_window: packets(reorder_window),
            max_gap: packets(MAX_GAP),
            credit: packets(MAX_GAP),
            next: None,
            held: VecDeque::new(),
            strays: (0, 0),
            loss: LossMonitor::new(packets(Duration::from_secs(1)), packets(reorder_window)),
            counters: Counters::default(),
        }
    }

    pub fn save(&self) -> saved::Sequencer {
        saved::Sequencer {
            next: self.next,
            held: self.held.iter().map(|payload| payload.clone().map(saved::Octets)).collect(),
            awaited: self.loss.awaited,
            congested: self.loss.is_congested(),
        }
    }

    pub fn restore(&mut self, saved: saved::Sequencer) {
        self.next = saved.next;
        self.held = saved.held.into_iter().map(|payload| Some(payload?.0)).collect();
        self.loss.restore(saved.awaited, saved.congested);
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// Whether this is the packet loss state, which the R bit tells to the far end.
    pub fn is_losing(&self) -> bool {
        self.loss.is_losing()
    }

    /// Whether so much has been lost, for so long, that the line counts as unavailable.
    pub fn is_congested(&self) -> bool {
        self.loss.is_congested()
    }

    /// Takes the next packet as the first of a new stream.
    pub fn restart(&mut self) {
        self.loss.interrupt();
        self.next = None;
        self.held.clear();
    }

    pub fn push(
        &mut self,
        packet: &[u8],
        deliver: &mut dyn FnMut(Payload<'_>),
    ) -> Result<(), Malformed> {
        self.counters.received += 1;
        let (sequence, payload) =
            parse(packet, self.ones.len()).inspect_err(|_| self.counters.discarded += 1)?;
        let Some(place) = self.place(sequence) else {
            self.counters.discarded += 1;
            return Ok(());
        };
        let payload = payload.unwrap_or(&self.ones);
        if place == 0 && self.held.is_empty() {
            self.next = Some(sequence.wrapping_add(1));
            self.loss.receive();
            deliver(Payload::Octets(payload));
            return Ok(());
        }
        self.counters.reordered += u64::from(place < self.held.len());
        self.held.resize(self.held.len().max(place + 1), None);
        self.held[place] = Some(payload.to_vec());
        self.release(deliver);
        Ok(())
    }

    /// How far ahead of the next packet this one is; `None` if it cannot be used.
    fn place(&mut self, sequence: u16) -> Option<usize> {
        let place = usize::from(sequence.wrapping_sub(self.next.unwrap_or(sequence)));
        self.credit = (self.credit + CREDIT).min(self.max_gap);
        if place <= (self.reorder_window + self.credit).min(self.max_gap) {
            self.strays.1 = 0;
            return self.held.get(place).is_none_or(Option::is_none).then_some(place);
        }
        let run = if sequence == self.strays.0 { self.strays.1 + 1 } else { 1 };
        self.strays = (sequence.wrapping_add(1), run % RESYNCHRONISE);
        (run == RESYNCHRONISE).then(|| {
            self.restart();
            0
        })
    }

    fn release(&mut self, deliver: &mut dyn FnMut(Payload<'_>)) {
        while matches!(self.held.front(), Some(Some(_)))
            || self.held.len() > self.reorder_window + 1
        {
            self.next = self.next.map(|next| next.wrapping_add(1));
            match self.held.pop_front().flatten() {
                Some(payload) => {
                    self.loss.receive();
                    deliver(Payload::Octets(&payload));
                }
                None => {
                    self.loss.lose();
                    self.counters.lost += 1;
                    self.credit = self.credit.saturating_sub(1);
                    deliver(Payload::Lost(self.ones.len()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn sequencer() -> Sequencer {
        Sequencer::new(256, Duration::from_millis(2))
    }

    /// The low octet of each sequence number as it comes out, with -1 for a loss.
    fn order(numbers: impl IntoIterator<Item = u16>) -> (Vec<i16>, [u64; 3]) {
        let (mut sequencer, mut out) = (sequencer(), Vec::new());
        for number in numbers {
            let packet = [&[0, 0][..], &number.to_be_bytes(), &[number as u8; 256]].concat();
            let mut note = |payload: Payload<'_>| match payload {
                Payload::Octets(octets) => out.push(octets[0].into()),
                Payload::Lost(_) => out.push(-1),
            };
            sequencer.push(&packet, &mut note).unwrap();
        }
        let Counters { lost, reordered, discarded, .. } = sequencer.counters();
        (out, [lost, reordered, discarded])
    }

    #[test]
    fn order_is_restored_across_the_wrap() {
        assert_eq!(order([65534, 0, 1, 65535, 2]), (vec![254, 255, 0, 1, 2], [0, 1, 0]));
    }

    #[test]
    fn a_packet_overtaken_too_far_is_lost_and_then_late() {
        assert_eq!(order([1, 3, 4, 5, 2, 6]), (vec![1, -1, 3, 4, 5, 6], [1, 0, 1]));
    }

    #[test]
    fn repeats_and_lone_strays_are_discarded() {
        assert_eq!(order([1, 1, 3, 3, 9000, 2]), (vec![1, 2, 3], [0, 1, 3]));
    }

    #[test]
    fn a_far_end_that_starts_again_is_followed() {
        assert_eq!(order([9000].into_iter().chain(1..10)), (vec![40, 8, 9], [0, 0, 7]));
    }

    #[test]
    fn long_gaps_are_filled_in_but_wild_numbering_makes_little_work() {
        assert_eq!(order((0..200).chain(600..800).chain(1200..1210)).1, [800, 0, 0]);
        let (stream, _) = order((0..1000).map(|number: u16| number.swap_bytes()));
        assert!(stream.len() < 6000, "{} packets' worth from 1000", stream.len());
    }

    #[test]
    fn an_invalid_payload_becomes_ais() {
        let mut stream = Vec::new();
        let mut keep = |payload: Payload<'_>| stream.push(payload == Payload::Octets(&[0xFF; 256]));
        sequencer().push(&[0x08, 0, 0, 1], &mut keep).unwrap();
        assert_eq!(stream, [true]);
    }

    #[test]
    fn rfc4553_6_3_a_malformed_packet_is_replaced_as_a_lost_one() {
        let (mut sequencer, mut lost) = (sequencer(), Vec::new());
        for (number, size) in [(1, 256), (2, 255), (3, 256), (4, 256), (5, 256)] {
            let packet = [vec![0, 0, 0, number], vec![7; size]].concat();
            let mut note = |payload: Payload<'_>| lost.push(payload == Payload::Lost(256));
            assert_eq!(sequencer.push(&packet, &mut note).is_ok(), size == 256);
        }
        assert_eq!(lost, [false, true, false, false, false]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_packets_leave_little_held(packets in vec(vec(prop_oneof![Just(8), 0..3u8, any::<u8>()], 0..8), 0..200)) {
            let mut sequencer = sequencer();
            for packet in &packets {
                let _ = sequencer.push(packet, &mut |_| {});
                prop_assert!(sequencer.held.len() <= 3);
            }
        }
    }
}

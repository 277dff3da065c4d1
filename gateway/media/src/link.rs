//! What every driver does for a signalling link: repeats, their filter, and the counts of errors.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use bytes::Bytes;
use enlace_common::Slot;
use enlace_hardware::{hdlc::FrameError, octets_in, saved::Octets};

use crate::{
    Event,
    queues::{Outbox, Shared},
    snapshot::SavedLink,
};

/// A unit this short is a FISU or an LSSU.
const MAX_FILL: usize = 5;
/// Octets that a FISU takes on the line, and that count as one error (Q.703 §10.2.5).
const FISU_OCTETS: usize = 6;
const OCTETS_PER_ERROR: usize = 16;
const REPORT: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) slot: Slot,
    shared: Arc<Shared>,
    queue: VecDeque<Bytes>,
    /// The unit to send when there is no other.
    fill: Option<Bytes>,
    /// The last unit received, if it is one that repeats; and whether its next repeat is reported.
    last: Option<Bytes>,
    report_repeat: bool,
    /// In octet counting mode, the octets toward the next error.
    counted: Option<usize>,
    /// Good units received since `reported_at`.
    good: u32,
    errored: u32,
    reported_at: Duration,
    pub(crate) total_good: u64,
    pub(crate) total_errored: u64,
}

impl Link {
    pub(crate) fn new(slot: Slot, shared: Arc<Shared>) -> Self {
        Self {
            slot,
            shared,
            queue: VecDeque::new(),
            fill: None,
            last: None,
            report_repeat: false,
            counted: None,
            good: 0,
            errored: 0,
            reported_at: Duration::ZERO,
            total_good: 0,
            total_errored: 0,
        }
    }

    pub(crate) fn save(&self) -> SavedLink {
        let octets = |unit: &Bytes| Octets::from(&unit[..]);
        let count = |units: u32| units.try_into().unwrap_or(u16::MAX);
        SavedLink {
            queue: self.queue.iter().map(octets).collect(),
            fill: self.fill.as_ref().map(octets),
            last: self.last.as_ref().map(octets),
            counting_octets: self.counted.is_some(),
            good: count(self.good),
            errored: count(self.errored),
        }
    }

    pub(crate) fn restore(&mut self, saved: SavedLink) {
        let unit = |octets: Octets| Bytes::from(octets.0);
        let queue = saved.queue.into_iter().map(unit);
        self.queue = queue.filter(|unit| self.shared.reserve(self.slot.timeslot, unit)).collect();
        (self.fill, self.last) = (saved.fill.map(unit), saved.last.map(unit));
        self.counted = saved.counting_octets.then_some(0);
        (self.good, self.errored) = (saved.good.into(), saved.errored.into());
    }

    pub(crate) fn push(&mut self, unit: Bytes) {
        self.queue.push_back(unit);
    }

    /// The next unit that has not been sent yet.
    pub(crate) fn peek(&self) -> Option<&Bytes> {
        self.queue.front()
    }

    pub(crate) fn fill(&self) -> Option<&Bytes> {
        self.fill.as_ref()
    }

    /// Takes the next unit for the line: a new one, or else a repeat.
    pub(crate) fn pop(&mut self) -> Option<Bytes> {
        let Some(unit) = self.queue.pop_front() else { return self.fill.clone() };
        self.shared.release(self.slot.timeslot, &unit);
        self.fill = (unit.len() <= MAX_FILL).then(|| unit.clone());
        Some(unit)
    }

    pub(crate) fn receive(&mut self, unit: Result<&[u8], FrameError>, outbox: &mut Outbox) {
        match unit {
            Ok(unit) => self.accept(unit, outbox),
            Err(_) if self.counted.is_some() => {}
            Err(error) => {
                self.damaged(1);
                self.counted = error.loses_alignment().then_some(0);
            }
        }
    }

    fn accept(&mut self, unit: &[u8], outbox: &mut Outbox) {
        self.counted = None;
        self.good += 1;
        if !std::mem::take(&mut self.report_repeat) && self.last.as_deref() == Some(unit) {
            return;
        }
        // Errors that came before this unit must not be charged to the state that it brings.
        if self.errored > 0 {
            self.report(outbox);
        }
        let unit = Bytes::copy_from_slice(unit);
        self.last = (unit.len() <= MAX_FILL).then(|| unit.clone());
        outbox.send(Event::Frame(self.slot, unit));
    }

    pub(crate) fn damaged(&mut self, units: u32) {
        self.errored += units;
    }

    /// Counts received octets toward an error, if the link is in octet counting mode.
    pub(crate) fn count(&mut self, octets: usize) {
        if let Some(counted) = &mut self.counted {
            self.errored += ((*counted + octets) / OCTETS_PER_ERROR) as u32;
            *counted = (*counted + octets) % OCTETS_PER_ERROR;
        }
    }

    /// Counts the errors of a line that has carried nothing for `elapsed`.
    pub(crate) fn starve(&mut self, elapsed: Duration) {
        self.counted.get_or_insert(0);
        self.count(octets_in(elapsed));
    }

    /// Stands in for the repeats that the kernel has hidden during `elapsed`.
    pub(crate) fn assume_repeats(&mut self, elapsed: Duration, outbox: &mut Outbox) {
        if let Some(unit) = self.last.clone() {
            (0..octets_in(elapsed) / FISU_OCTETS).for_each(|_| self.accept(&unit, outbox));
        }
    }

    pub(crate) fn poll(&mut self, now: Duration, outbox: &mut Outbox) {
        if now >= self.reported_at + REPORT {
            (self.reported_at, self.report_repeat) = (now, true);
            self.report(outbox);
        }
    }

    fn report(&mut self, outbox: &mut Outbox) {
        let (good, errored) = (std::mem::take(&mut self.good), std::mem::take(&mut self.errored));
        self.total_good += u64::from(good);
        self.total_errored += u64::from(errored);
        if (good, errored) != (0, 0) {
            outbox.send(Event::Units { slot: self.slot, good, errored });
        }
    }
}

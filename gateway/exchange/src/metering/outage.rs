//! A meter across the time in which no process ran it.

use enlace_common::Shift;
use enlace_mappings::Charge;
use serde::{Deserialize, Serialize};

use super::{Answer, Beat, Context, Meter};
use crate::tariffs::Tariffs;

/// A meter as the outage found it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Reading {
    pulses: u64,
    pub(crate) due: u64,
}

impl Meter {
    /// Readies a saved meter to go on. `left` are pulses that its circuit had yet to send.
    pub(crate) fn resume(&mut self, shift: Shift, left: u32, tariffs: &Tariffs) {
        if let Some(Beat::Pulse(due) | Beat::Review(due)) = &mut self.beat {
            *due = shift.apply(*due);
        }
        self.held = self.held.saturating_add(left);
        // Calls share a tariff that has not changed.
        let listed = self.key.and_then(|key| tariffs.get(key));
        if listed == self.tariff {
            self.tariff = listed;
        }
    }

    pub(crate) fn reading(&self) -> Reading {
        Reading { pulses: self.pulses, due: self.due }
    }

    /// Counts every pulse that has fallen due, each on its own beat.
    pub(crate) fn catch_up(&mut self, cx: &mut Context<'_>) {
        while let Some(beat) = self.beat.take_if(|beat| beat.due() <= cx.now) {
            match beat {
                Beat::Pulse(due) => self.tick(1, due, cx),
                Beat::Review(due) => self.await_beat(due, cx),
            }
        }
    }

    /// The pulses that wait may have been sent by another process, so they stay undelivered. Tells
    /// how many they are.
    pub(crate) fn give_up_held(&mut self) -> u32 {
        std::mem::take(&mut self.held)
    }

    /// The call ended when the meter had this reading. Of later pulses only those count that the
    /// caller's exchange may have been `sent`, which cannot be taken back.
    pub(crate) fn date_back(&mut self, reading: Reading, sent: u64) {
        let beyond = sent.saturating_sub(reading.due);
        self.pulses = self.pulses.min(reading.pulses.saturating_add(beyond));
        self.due = self.due.min(reading.due.saturating_add(beyond));
    }

    /// The indicator of the answer signal that the caller was sent.
    pub(crate) fn answer_indicator(&self) -> Charge {
        if self.answer == Answer::Free { Charge::NoCharge } else { Charge::Charge }
    }
}

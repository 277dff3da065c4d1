//! Reception control (§5.2.2, §5.3) and the receiving half of flow control (§9).

use std::time::Duration;

use bytes::Bytes;
use enlace_common::Time;

use super::{Event, Failure, Link, State, Timer};
use crate::{Payload, Sequence, SignalUnit, Status};

/// Silence for this long means that the far end is repeating its last unit.
const REPEAT: Duration = Duration::from_millis(40);

#[derive(Debug)]
pub(super) struct Reception {
    pub(super) accepted: Sequence,
    /// The BSN that is sent. It lags `accepted` during congestion.
    pub(super) acknowledged: Sequence,
    pub(super) bib: bool,
    /// A negative acknowledgement is out, so the old FIB is still to be expected.
    pub(super) awaiting_retransmission: bool,
    congested: bool,
    abnormal_bsn: History,
    abnormal_fib: History,
}

impl Default for Reception {
    fn default() -> Self {
        Self {
            accepted: Sequence::INITIAL,
            acknowledged: Sequence::INITIAL,
            bib: true,
            awaiting_retransmission: false,
            congested: false,
            abnormal_bsn: History(0),
            abnormal_fib: History(0),
        }
    }
}

/// Which of the last three units were abnormal; the latest is the lowest bit.
#[derive(Debug, Clone, Copy)]
struct History(u8);

impl History {
    /// Tells whether to use the unit: an abnormal one is discarded, and so is the next. Two in
    /// three fail the link (§5.3.1, §5.3.2).
    fn admit(&mut self, abnormal: bool, failure: Failure) -> Result<bool, Failure> {
        self.0 = (self.0 << 1 | u8::from(abnormal)) & 0b111;
        if self.0.count_ones() > 1 { Err(failure) } else { Ok(self.0 & 0b011 == 0) }
    }
}

impl Link {
    /// Takes a unit whose check bits were right.
    pub fn receive(&mut self, now: Time, octets: &Bytes) {
        let Ok(unit) = SignalUnit::decode(octets) else {
            return self.monitor(now, Some(0), 1);
        };
        self.timers.stop(Timer::Repeat);
        self.standing = (!matches!(unit.payload, Payload::Message(_))).then(|| unit.clone());
        self.process(now, unit);
    }

    /// Tells the far end that messages cannot be taken as fast as they come, or can again.
    pub fn set_congested(&mut self, now: Time, congested: bool) {
        if self.state != State::InService || self.reception.congested == congested {
            return;
        }
        self.reception.congested = congested;
        if congested {
            self.send_busy(now);
        } else {
            self.timers.stop(Timer::T5);
            self.reception.acknowledged = self.reception.accepted;
            self.expect_repeat(now);
        }
    }

    pub(super) fn send_busy(&mut self, now: Time) {
        self.line.announce(Status::BUSY);
        self.timers.start(Timer::T5, now + self.settings.t5);
    }

    /// Arranges to act again on the fill-in or status unit that the far end keeps sending, since it
    /// may mean something else in the state just entered.
    pub(super) fn expect_repeat(&mut self, now: Time) {
        if self.standing.is_some() {
            self.timers.start(Timer::Repeat, now + REPEAT);
        }
    }

    pub(super) fn repeat(&mut self, now: Time) {
        if let Some(unit) = self.standing.clone() {
            self.process(now, unit);
        }
    }

    fn process(&mut self, now: Time, unit: SignalUnit) {
        if let Payload::Status(status) = unit.payload {
            return self.status_received(now, status);
        }
        if !matches!(self.state, State::AlignedReady | State::InService) {
            return;
        }
        match self.screen(&unit) {
            Ok(true) => self.sequenced(now, unit),
            Ok(false) => self.expect_repeat(now),
            Err(failure) => self.fail(failure),
        }
    }

    fn screen(&mut self, unit: &SignalUnit) -> Result<bool, Failure> {
        let reception = &mut self.reception;
        let unsent = !self.buffers.can_acknowledge(unit.bsn);
        let unasked = unit.fib != reception.bib && !reception.awaiting_retransmission;
        Ok(reception.abnormal_bsn.admit(unsent, Failure::AbnormalBsn)?
            && reception.abnormal_fib.admit(unasked, Failure::AbnormalFib)?)
    }

    fn sequenced(&mut self, now: Time, unit: SignalUnit) {
        self.enter_service();
        if std::mem::take(&mut self.remote_outage) {
            self.events.push_back(Event::RemoteRecovered);
            self.outage_changed(now);
        }
        if self.local_outage {
            return;
        }
        self.acknowledgement_received(now, unit.bsn, unit.bib);
        let reception = &mut self.reception;
        if unit.fib != reception.bib {
            return;
        }
        reception.awaiting_retransmission = false;
        match (unit.fsn.since(reception.accepted), unit.payload) {
            (0, _) => {}
            (1, Payload::Message(message)) => {
                reception.accepted = unit.fsn;
                if !reception.congested {
                    reception.acknowledged = unit.fsn;
                }
                self.counters.received += 1;
                self.events.push_back(Event::Message(message));
            }
            // Negative acknowledgements too are withheld during congestion (§9.3).
            _ if reception.congested => {}
            _ => {
                reception.bib = !reception.bib;
                reception.awaiting_retransmission = true;
                self.counters.negative_acknowledgements += 1;
            }
        }
    }
}

//! Initial alignment (§7), and what each status means once the link is aligned (figure 8).

use enlace_common::Time;

use super::{Event, Failure, Link, State, Timer};
use crate::Status;

/// Proving periods that may be aborted before alignment is given up (§10.3.4, M).
const ATTEMPTS: u8 = 5;
/// Errors that abort a normal and an emergency period (§10.3.4, Tin and Tie).
const NORMAL_THRESHOLD: u32 = 4;
const EMERGENCY_THRESHOLD: u32 = 1;

#[derive(Debug, Default)]
pub(super) struct Proving {
    /// Either end has asked for the emergency period.
    short: bool,
    errors: u32,
    /// This period has failed, and another follows it.
    aborted: bool,
    aborts: u8,
}

impl Link {
    /// Begins alignment, and empties the buffers.
    pub fn start(&mut self, now: Time) {
        if self.state == State::OutOfService {
            self.buffers = Default::default();
            self.reception = Default::default();
            self.proving = Proving::default();
            self.enter(now, State::NotAligned);
        }
    }

    /// Asks for the emergency proving period, or withdraws the request before alignment uses it.
    pub fn set_emergency(&mut self, now: Time, emergency: bool) {
        let committed = matches!(self.state, State::Aligned | State::Proving);
        if emergency || !committed {
            self.emergency = emergency;
        }
        if emergency && committed {
            self.announce();
            self.shorten_proving(now);
        }
    }

    pub(super) fn status_received(&mut self, now: Time, status: Status) {
        use {State::*, Status as S};
        match (self.state, status) {
            (NotAligned, S::OUT_OF_ALIGNMENT | S::NORMAL | S::EMERGENCY) => {
                self.proving.short = self.emergency || status == S::EMERGENCY;
                self.enter(now, Aligned);
            }
            (Aligned, S::NORMAL | S::EMERGENCY) => {
                self.proving.short |= status == S::EMERGENCY;
                self.proving.aborts = 0;
                self.enter(now, Proving);
            }
            (Proving, S::EMERGENCY) => self.shorten_proving(now),
            (Proving, S::OUT_OF_ALIGNMENT) => self.enter(now, Aligned),
            (Aligned | Proving | AlignedReady | InService, S::OUT_OF_SERVICE)
            | (AlignedReady | InService, S::OUT_OF_ALIGNMENT)
            | (InService, S::NORMAL | S::EMERGENCY) => self.fail(Failure::Received(status)),
            (AlignedReady | InService, S::PROCESSOR_OUTAGE) if !self.remote_outage => {
                self.enter_service();
                self.remote_outage = true;
                self.events.push_back(Event::RemoteOutage);
                self.outage_changed(now);
            }
            (InService, S::BUSY) => self.busy_received(now),
            _ => {}
        }
    }

    pub(super) fn enter_service(&mut self) {
        if self.state == State::AlignedReady {
            self.timers.stop(Timer::T1);
            self.state = State::InService;
            self.events.push_back(Event::InService);
        }
    }

    /// The alignment error rate monitor (§10.3).
    pub(super) fn proving_errors(&mut self, errors: u32) {
        let proving = &mut self.proving;
        proving.errors = proving.errors.saturating_add(errors);
        let threshold = if proving.short { EMERGENCY_THRESHOLD } else { NORMAL_THRESHOLD };
        if proving.errors >= threshold && !proving.aborted {
            proving.aborted = true;
            proving.aborts += 1;
            if proving.aborts == ATTEMPTS {
                self.fail(Failure::ProvingFailed);
            }
        }
    }

    pub(super) fn proving_ended(&mut self, now: Time) {
        self.enter(now, if self.proving.aborted { State::Proving } else { State::AlignedReady });
    }

    fn shorten_proving(&mut self, now: Time) {
        if !std::mem::replace(&mut self.proving.short, true) && self.state == State::Proving {
            self.enter(now, State::Proving);
        }
    }

    /// Moves to a state of alignment, each of which runs one timer.
    fn enter(&mut self, now: Time, state: State) {
        let (timer, duration) = match state {
            State::NotAligned => (Timer::T2, self.settings.t2),
            State::Aligned => (Timer::T3, self.settings.t3),
            State::Proving if self.proving.short => (Timer::T4, self.settings.t4e),
            State::Proving => (Timer::T4, self.settings.t4n),
            _ => (Timer::T1, self.settings.t1),
        };
        self.timers.retain(|timer| timer == Timer::LineLost);
        self.monitor.restart(now);
        self.timers.start(timer, now + duration);
        (self.proving.errors, self.proving.aborted) = (0, false);
        self.state = state;
        self.announce();
        self.expect_repeat(now);
    }
}

//! One turn of the exchange: an input or a deadline, with all that follows from it.

use enlace_common::Time;
use enlace_mappings::{Fault, Notice, NoticeKind};
use jiff::Timestamp;

use crate::{
    Output, Sink, Step, Subject,
    agenda::{Agenda, Reach},
    ids::{CallKey, CallKeys},
    maintenance::Maintenance,
    speech::Speech,
    unsaved::Unsaved,
};

/// The time of day, as last given.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Clock {
    pub(crate) given_at: Time,
    pub(crate) given: Timestamp,
}

impl Clock {
    pub(crate) fn at(&self, time: Time) -> Timestamp {
        let shifted = match time >= self.given_at {
            true => self.given.saturating_add(time - self.given_at),
            false => self.given.saturating_sub(self.given_at - time),
        };
        shifted.unwrap_or(self.given)
    }
}

/// What the plant, the calls and service switching all use, and none of them owns.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shared {
    pub(crate) clock: Clock,
    pub(crate) agenda: Agenda,
    pub(crate) keys: CallKeys,
    pub(crate) speech: Speech,
    pub(crate) maintenance: Maintenance,
    pub(crate) unsaved: Unsaved,
    pub(crate) tells_steps: bool,
}

/// The time of a turn, where its outputs go, and the shared parts.
pub(crate) struct Turn<'a> {
    pub(crate) now: Time,
    pub(crate) sink: &'a mut dyn Sink,
    pub(crate) shared: &'a mut Shared,
}

impl Turn<'_> {
    pub(crate) fn time_of_day(&self) -> Timestamp {
        self.shared.clock.at(self.now)
    }

    pub(crate) fn step(&mut self, key: CallKey, step: impl FnOnce() -> Step) {
        if self.shared.tells_steps {
            self.sink.push(Output::Step(key.id, step()));
        }
    }

    pub(crate) fn notice(&mut self, subject: Subject, kind: NoticeKind, detail: impl Into<String>) {
        self.shared.maintenance.notice(subject, Notice { kind, detail: detail.into() }, self.sink);
    }

    pub(crate) fn raise_alarm(&mut self, subject: Subject, fault: Fault) {
        self.shared.maintenance.raise(subject, fault, self.now, self.sink);
    }

    pub(crate) fn clear_alarm(&mut self, subject: Subject, fault: Fault) {
        self.shared.maintenance.clear(subject, fault, self.sink);
    }

    pub(crate) fn clear_alarms_of(&mut self, subject: &Subject) {
        self.shared.maintenance.forget(subject, self.sink);
    }

    /// Keeps the alarm of a route or a control point in step with the way to it.
    pub(crate) fn show_reach(&mut self, subject: Subject, reach: Reach) {
        match reach {
            Reach::Reachable => self.clear_alarm(subject, Fault::Unreachable),
            Reach::Unreachable => self.raise_alarm(subject, Fault::Unreachable),
        }
    }
}

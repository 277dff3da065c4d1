//! The signalling task's end of the spans.

use std::io;

use enlace_exchange::{Slot, SpanId};

use super::{Command, Event, SpanCounters, SpanError, SpanSettings};

/// All the spans of a process. Dropping it closes them.
///
/// No method waits for the line. Commands and events each queue up to a limit; past it they are
/// dropped, and the span concerned goes down with [`super::SpanAlarm::Overrun`] for a second, so
/// that its circuits start afresh rather than stay out of step.
///
/// No driver is wired in yet, so [`Spans::add`] refuses every span.
#[derive(Debug)]
pub struct Spans(());

impl Spans {
    /// Starts with no span. Needs no tokio runtime.
    pub fn start() -> io::Result<Self> {
        Ok(Self(()))
    }

    /// Opens a span while the others run, in place of any with this `id`.
    pub fn add(&mut self, _id: SpanId, settings: &SpanSettings) -> Result<(), SpanError> {
        Err(SpanError { span: settings.name.clone(), problem: io::ErrorKind::Unsupported.into() })
    }

    /// Closes a span and breaks its connections. No further event of it is given.
    pub fn remove(&mut self, _id: SpanId) {}

    pub fn command(&mut self, _command: Command) {}

    /// Whether a link has less than about 30 ms of signal units waiting for the line. Send while
    /// this holds; once it does not, [`Event::Room`] follows.
    pub fn has_room(&self, _link: Slot) -> bool {
        false
    }

    /// Waits for the next event. Cancel-safe.
    pub async fn event(&mut self) -> Event {
        std::future::pending().await
    }

    /// The next event, if one is waiting.
    pub fn try_event(&mut self) -> Option<Event> {
        None
    }

    /// At most 100 ms old.
    pub fn counters(&self, _id: SpanId) -> Option<SpanCounters> {
        None
    }
}

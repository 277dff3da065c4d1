//! What goes into the exchange, and what comes out.

use enlace_common::{Abcd, Msu, MtpIndication, Time};
pub use enlace_common::{Slot, SpanId};
use enlace_mappings::{CallEvent, Detector, Fault, Heard, Notice, Sound};
use jiff::Timestamp;

use crate::{
    CallId, CallRecord, CircuitName, Command, ControlError, Listing, Reply, Step, Subject,
    checkpoint::SavedCall,
};

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    Mtp(MtpIndication),
    /// The line signalling bits received on a slot changed.
    Line(Slot, Abcd),
    Heard(Slot, Heard),
    /// A span can, or with `false` cannot, carry traffic. Until its first state is known, its
    /// circuits are neither used nor blocked.
    Span(SpanId, bool),
    /// The time of day at this instant. Give it at the start, and again whenever the clock steps.
    Clock(Timestamp),
    /// A call event from a line of a terminal route.
    Terminal(CircuitName, CallEvent),
    /// Its last output is an [`Output::Reply`].
    Command(Command),
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    Send(Msu),
    Line(Slot, Abcd),
    /// Start a sound, which overrides any connection, or with `None` stop it.
    Play(Slot, Option<Sound>),
    /// Attach a receiver, or with `None` detach it.
    Listen(Slot, Option<Detector>),
    /// Pass speech both ways between two slots.
    Connect(Slot, Slot),
    Disconnect(Slot, Slot),
    /// The state of a call at answer, as its pulses grow, and at release. Each supersedes the
    /// last with the same `id`.
    Record(Box<CallRecord>),
    /// An agency call has ended at a charging point (national procedures §4.4.2.1).
    Ticket(Box<CallRecord>),
    Listing(Box<Listing>),
    Notice(Subject, Notice),
    /// A fault began, or with `false` ended.
    Alarm(Subject, Fault, bool),
    /// A call event for a line of a terminal route.
    Terminal(CircuitName, CallEvent),
    /// Given only if [`Config::tells_steps`](crate::Config::tells_steps). It asks for nothing.
    Step(CallId, Step),
    /// An answered call, in place of the last with the same `id`. Keep each of these before acting
    /// on any other output of the same input or expiry, so that a crash cannot repeat a pulse.
    Saved(SavedCall),
    /// What came of an [`Input::Command`].
    Reply(Result<Reply, ControlError>),
}

/// Where outputs go, in order.
pub trait Sink {
    fn push(&mut self, output: Output);
}

impl Sink for Vec<Output> {
    fn push(&mut self, output: Output) {
        Self::push(self, output);
    }
}

/// An exchange, real or simulated, as the daemon and the simulation drive it. Time never goes back
/// from one call to the next, and each call may move the deadline.
pub trait Machine {
    fn handle(&mut self, now: Time, input: Input, sink: &mut dyn Sink);

    /// Acts on the timers that have expired. Calling it early does no harm.
    fn expire(&mut self, now: Time, sink: &mut dyn Sink);

    /// When [`Machine::expire`] is next due; `None` when no timer runs.
    fn deadline(&self) -> Option<Time>;
}

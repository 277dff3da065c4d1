//! The transit exchange as one deterministic state machine.

mod io;
mod record;

pub use io::{CircuitName, Input, Output, Sink, Slot, SpanId, Subject, Switch};
pub use record::{CallId, CallRecord, Listing, Party};

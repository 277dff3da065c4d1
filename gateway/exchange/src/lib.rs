//! The transit exchange as one deterministic state machine.
//!
//! An [`Exchange`] takes an [`Input`] and the time, and writes [`Output`]s to a [`Sink`]. It does no
//! I/O and reads no clock, so the daemon and the simulation drive the same code.

mod agenda;
mod call;
pub mod checkpoint;
mod command;
pub mod config;
mod exchange;
mod gaps;
mod identity;
mod ids;
mod intrusion;
mod io;
mod loops;
mod maintenance;
mod mcid;
mod metering;
mod names;
mod office;
mod overload;
mod plant;
mod pulses;
mod record;
mod routing;
mod speech;
mod stage;
mod step;
mod switching;
mod tables;
mod tariffs;
mod turn;
mod unsaved;

pub use command::{Command, ControlError, Reply, Selection};
pub use config::Config;
pub use exchange::{AlarmView, CallView, CircuitView, Exchange, Explanation, Inquiry, RouteView};
pub use gaps::{Gap, GapView};
#[doc(hidden)]
pub use io::Machine as Switch;
pub use io::{Input, Machine, Output, Sink, Slot, SpanId};
pub use names::{CallId, CircuitName, Subject};
pub use plant::Traffic;
pub use record::{Attempt, CallRecord, Listing, Party};
pub use step::Step;
pub use tables::Prepared;

//! The E1 spans of a process.

mod handle;
mod io;

pub use handle::Spans;
pub use io::{
    Clock, Command, Driver, Event, SatopSettings, SlotPlan, SlotUse, SpanAlarm, SpanCounters,
    SpanError, SpanSettings, SpanState,
};

//! The E1 spans of a process, and the switch that passes speech between their time slots.
//!
//! One thread serves them all, every 4 ms. The signalling task holds [`Spans`], and exchanges
//! [`Command`]s and [`Event`]s with that thread without ever waiting for it.
//!
//! The crate deals in time slots, line bits, tones and HDLC frames. It knows nothing of calls,
//! routes or the exchange, nor what a frame or a line signal means.

mod audio;
mod cas;
mod clock;
mod dahdi;
mod engine;
mod handle;
mod io;
mod link;
mod opening;
mod queues;
mod recording;
mod satop;
mod snapshot;
mod span;
mod supervision;
mod switch;
mod system_conf;
#[cfg(test)]
mod tests;

pub use handle::Spans;
pub use io::{
    Clock, Command, Driver, Event, SatopSettings, SlotPlan, SlotUse, SpanAlarm, SpanCounters,
    SpanError, SpanSettings, SpanState,
};
pub use opening::{CardChannels, Frozen, Opening};
pub use recording::{Recording, RecordingError, Recordings};
pub use switch::MediaSwitch;
pub use system_conf::system_conf;

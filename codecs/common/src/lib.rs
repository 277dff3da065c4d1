//! Digits, point codes, causes, time and timers shared by the signalling systems.

mod category;
mod cause;
mod circuit;
mod code;
mod digits;
mod label;
mod queue;
mod reader;
mod slot;
mod time;
mod transfer;

pub use category::Category;
pub use cause::{Cause, Location};
pub use circuit::{Abcd, BlockKind, Blocking, Blocks, Cic, Saving, Timeslot};
pub use digits::{Digit, Digits};
pub use label::{NetworkIndicator, PointCode, ServiceIndicator, Sls};
pub use queue::TimerQueue;
pub use reader::{DecodeError, Problem, Reader};
pub use slot::{Slot, SpanId};
pub use time::{Shift, Time, Timers};
pub use transfer::{Msu, MtpIndication};

/// A value that its type cannot hold.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}, found `{found}`")]
pub struct InvalidValue {
    pub expected: String,
    pub found: String,
}

impl InvalidValue {
    pub fn new(expected: impl Into<String>, found: impl ToString) -> Self {
        Self { expected: expected.into(), found: found.to_string() }
    }
}

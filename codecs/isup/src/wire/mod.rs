//! The wire format: Q.763 (1993), with Uruguay's TAS and OPR.

mod cause;
mod codes;
mod describe;
mod format;
mod indicators;
mod message;
mod number;
mod range;

pub use cause::CauseIndicators;
pub use codes::{MessageType, ParameterCode};
pub use describe::describe;
use enlace_common::Problem;
pub use indicators::*;
pub use message::{EncodeError, Message, Value};
pub use number::*;
pub use range::RangeAndStatus;

/// A parameter that can be read from its contents, and written back.
pub trait Parameter: Sized {
    const CODE: ParameterCode;

    fn decode(value: &[u8]) -> Result<Self, Problem>;

    fn encode(&self) -> Value;
}

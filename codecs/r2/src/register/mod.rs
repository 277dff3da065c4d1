//! The two registers of compelled multifrequency signalling (Q.440 to Q.442, Q.460 to Q.480).
//!
//! A register says what it is sending and has one timer at a time. Its circuit plays the signal,
//! and discards the register once it has a verdict.

mod incoming;
mod outgoing;

pub(crate) use incoming::IncomingRegister;
pub(crate) use outgoing::OutgoingRegister;

use crate::{End, Outcome};

/// How a register ended.
pub(crate) type Verdict = Result<Outcome, End>;

/// More compelled cycles than any call needs; a far register that goes on is looping.
const MAX_CYCLES: u8 = 200;

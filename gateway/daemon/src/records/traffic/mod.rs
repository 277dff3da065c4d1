//! Traffic figures, worked out from the records (E.600, E.425).
//!
//! Calls are counted into a [`Digest`]. The index keeps one for each hour that is over, so a report
//! reads only the calls of the hours at its two ends, and of any that have changed since.

mod call;
mod digest;
mod erlang;
mod report;
mod rows;
mod tally;
#[cfg(test)]
mod tests;

pub(crate) use self::report::{By, Question, report};
pub(super) use self::{
    call::each_call,
    digest::{Digest, Dimension, INDEXED_DIGITS},
};

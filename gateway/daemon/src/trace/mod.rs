//! Signalling made legible: what `decode`, live traces and the demo have in common.

mod capture;
mod inap;
mod isup;
mod ladder;
mod narrator;
mod sccp;
mod summary;
mod tup;

pub use capture::CaptureWriter;
pub(crate) use capture::read_text;
pub use enlace_tup::Dialect;
pub use ladder::Ladder;
pub use narrator::{Event, Narrator, Way, What};
pub use sccp::Transaction;
pub use summary::{Field, Summary};

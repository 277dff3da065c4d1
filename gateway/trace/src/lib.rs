//! Signalling made legible: what `decode`, live traces and the demo have in common.
//!
//! The crate puts messages, and the exchange's inputs and outputs, into words, draws ladders, and
//! writes and reads captures. It only watches: it knows nothing of sockets, threads or a running
//! gateway, and it reads and writes only the streams that it is given.

mod capture;
pub mod decode;
mod inap;
mod isup;
mod ladder;
mod narrator;
mod sccp;
mod scope;
mod steps;
mod summary;
mod tup;

pub use capture::CaptureWriter;
pub use enlace_tup::Dialect;
pub use ladder::Ladder;
pub use narrator::{Event, Narrator, Way, What, lose_track};
pub use sccp::Transaction;
pub use scope::{Scope, scope};
pub use steps::{Steps, describe_step};
pub use summary::{Field, Summary};

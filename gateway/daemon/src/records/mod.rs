//! Call records, tickets and malicious-call listings, kept in SQLite.
//!
//! The signalling task puts each in a [`queue`], where a call's later state replaces its earlier
//! one. A thread writes what has gathered in one transaction, and keeps trying while the disk fails.

mod export;
mod query;
mod queue;
mod store;
mod writer;

pub(crate) use export::{Format, export};
pub(crate) use query::{Filter, Kind, Moment, count};
pub use queue::Counts;
pub(crate) use queue::Queue;
pub use store::StoreError;
pub(crate) use writer::Writer;

/// The database, in the state directory.
const FILE: &str = "records.db";

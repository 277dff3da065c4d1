//! Call records, tickets and malicious-call listings, kept in SQLite.
//!
//! The signalling task puts each in a [`queue`], where a call's later state replaces its earlier
//! one. A thread writes what has gathered in one transaction, and keeps trying while the disk fails.
//!
//! The database is not the gateway's alone: an engineer may restore, move or replace it at any
//! moment. So [`runs`] takes it over afresh whenever another program has touched it, and [`rows`]
//! replaces a row only with a later state of the same call.

mod clock;
mod cursor;
mod expiry;
mod export;
mod files;
mod filter;
mod index;
mod locate;
mod query;
mod queue;
mod reader;
mod replica;
mod rescue;
mod reserve;
mod rows;
mod runs;
mod serials;
mod source;
mod store;
#[cfg(test)]
mod tests;
mod traffic;
mod writer;

pub(crate) use clock::Jump;
pub(crate) use cursor::ExportCursor;
pub(crate) use export::{Format, Style, export};
pub(crate) use filter::{CallName, Filter, Kind, Moment, Outcome, Period};
pub(crate) use index::build as build_index;
pub(crate) use locate::{Outline, RunNumbers, Whereabouts, locate};
pub(crate) use query::{count, has_route};
pub use queue::Counts;
pub(crate) use queue::{Mark, Marks, Queue};
pub(crate) use replica::{Cursor, Driver, Page, Replica, page};
pub(crate) use runs::Origins;
pub use store::StoreError;
pub(crate) use store::migrate;
pub(crate) use traffic::{By, Question, report};
pub(crate) use writer::Writer;

/// The database, in the state directory.
pub(crate) const FILE: &str = "records.db";

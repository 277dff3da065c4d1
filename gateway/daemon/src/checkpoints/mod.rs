//! The answered calls, kept in the file `checkpoint` so that the next start can take them back.
//!
//! The signalling task writes each [`SavedCall`](enlace_exchange::checkpoint::SavedCall) into a
//! mapping of the file before it acts for that call. The pages are the kernel's, so they outlive the
//! process with no system call. They are never synced, so they do not outlive the machine.
//!
//! One rule comes before keeping any call: the file never offers a state of a call that the exchange
//! has acted beyond, since that would send a pulse twice. What cannot be kept up to date is removed.
//!
//! | Module | Job |
//! |---|---|
//! | [`format`] | the octets of the file, and reading them |
//! | [`image`] | changing them in an order that is safe at every instruction |
//! | [`mapping`] | the file as memory |
//! | [`ledger`] | the latest state of each call, and how long it is kept |
//! | [`feed`] | the changes to those, for a standby |
//! | [`upkeep`] | making, growing and replacing the file |
//! | [`inheritance`] | what a start is left, and giving it to the exchange |

mod feed;
mod format;
mod image;
mod inheritance;
mod ledger;
mod mapping;
#[cfg(test)]
mod tests;
mod upkeep;

pub(crate) use self::{
    feed::{Change, Changes, Place},
    inheritance::{Inheritance, Recovery, awaits_start, supersede},
    upkeep::Checkpoints,
};

/// In the state directory.
const FILE: &str = "checkpoint";

//! TCAP dialogues (Q.774) over connectionless SCCP (Q.714), at an end point.
//!
//! The `sccp` and `tcap` crates read and write the octets. This one bounds them, and adds the
//! procedures: a [`Subsystem`] sorts what arrives, and a [`Dialogue`] keeps one transaction.

mod dialogue;
mod management;
mod subsystem;
mod unitdata;

pub use dialogue::{Dialogue, DialogueId, SavedDialogue};
pub use management::{Management, ManagementType};
pub use sccp::{ReturnCause, SccpAddress};
pub use subsystem::{Components, Indication, Opening, Primitive, Subsystem};
pub use tcap::{
    self as wire, Component, Invoke, InvokeId, InvokeProblem, PAbortCause, Reject,
    ReturnResultProblem,
};
pub use unitdata::{GlobalTitle, Peer, Ssn, Unitdata};

/// A message that cannot be read, delivered or sent.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("SCCP: {0}")]
    Sccp(String),
    #[error("SCCP: {0} octets of user data do not fit in a message")]
    TooLong(usize),
    #[error("SCCP: a segment of a longer message, which is not reassembled")]
    Segmented,
    #[error("SCCP: there is no subsystem {0} here")]
    Unequipped(Ssn),
    #[error("TCAP: {0}")]
    Tcap(String),
    #[error(transparent)]
    Management(#[from] enlace_common::DecodeError),
}

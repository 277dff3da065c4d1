//! What the exchange itself does for a call, for those who follow calls through their signalling.

use std::sync::Arc;

use enlace_common::{Cause, Digits};
use enlace_tcap::DialogueId;

use crate::CircuitName;

/// See [`Output::Step`](crate::Output::Step).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// The call has this circuit. For an incoming one, the signals that began the call came earlier.
    Took(CircuitName),
    /// It has the circuit no longer. The signals that clear it may follow.
    Left(CircuitName),
    /// It has a dialogue with a control point, under this identifier of ours.
    Dialogue(DialogueId),
    /// A row of the dial plan has been chosen.
    Row { prefix: Digits, label: Option<Arc<str>>, routes: Arc<[Arc<str>]> },
    /// A route has no circuit for the call, or may not have it.
    Overflow(Arc<str>, Cause),
    /// A timer has expired, by its name in the configuration.
    Expired(Arc<str>),
    /// The exchange has decided to release the call.
    Released(Cause),
    /// It has been taken over from an earlier exchange. Its circuits and dialogue are told again.
    Resumed,
}

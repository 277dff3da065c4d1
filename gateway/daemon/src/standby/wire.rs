//! What the two machines say to each other.
//!
//! `postcard` goes by position, so any change here takes a new version in the channel's greeting.
//! No two clocks are compared: a moment is told as its age when the message was made.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::records::{Cursor, Page};

pub(super) const LONGEST_QUESTION: usize = 4 << 10;
/// Every call of the largest gateway, several times over.
pub(super) const LONGEST_ANSWER: usize = 128 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    Standby,
    /// It has been told to take over, and asks the other to yield.
    TakingOver,
    Active,
}

/// What a machine tells of itself in every exchange.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Standing {
    /// The sender's monotonic clock. It orders what comes by two connections.
    pub(super) clock: Duration,
    pub(super) role: Role,
    /// It rises with each takeover. Of two active machines, that with the lower steps down.
    pub(super) term: u64,
    pub(super) has_address: bool,
    /// How long ago it last heard a far end while it drove.
    pub(super) heard_far_end: Option<Duration>,
    /// How old its copies of the calls and of the records may be, if it has any.
    pub(super) calls_behind: Option<Duration>,
    pub(super) records_behind: Option<Duration>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Question {
    /// Answered with [`News`].
    Calls {
        standing: Standing,
        /// It did not take the last update, so changes alone are of no use to it.
        wants_all: bool,
    },
    /// Answered with [`Records`].
    Records(Cursor),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct News {
    pub(super) standing: Standing,
    /// From a machine that drives, or that has the calls as it left them.
    pub(super) calls: Option<Update>,
    /// With `calls`, unless this connection has had them as they are.
    pub(super) orders: Option<OrderFiles>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Update {
    pub(super) extent: Extent,
    pub(super) changes: Vec<Change>,
    /// When the exchange had last acted on all its outputs, by its own clock.
    pub(super) last_alive: Duration,
    /// How long ago that is.
    pub(super) age: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Extent {
    /// What has changed since the last update on this connection.
    Changes,
    /// Every call.
    Whole,
    /// Every call, and the exchange has stopped.
    Final,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Change {
    /// A saved call, and when the run that numbered it started, in milliseconds since 1970.
    Keep {
        run: i64,
        call: Vec<u8>,
    },
    Forget {
        id: u64,
    },
}

/// The contents of `blocks`, `gaps` and `drained`, each of which has its own version.
pub(super) type OrderFiles = [Option<Vec<u8>>; 4];

/// With the role of the machine as it read them, or else why it could not.
pub(super) type Records = Result<(Role, Page), String>;

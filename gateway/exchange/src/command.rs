//! What an engineer can tell the exchange to do. A command is an input like any other, so a run
//! can be repeated from its inputs alone.

use std::sync::Arc;

use enlace_common::{Cic, Digits};
use enlace_mappings::Order;

use crate::{
    CircuitName, Config, Gap, Listing, Prepared,
    checkpoint::{Resumed, Resumption},
};

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Gives an order to circuits. If one does not exist, none gets it.
    Order(Selection, Order),
    /// Makes the listing of the latest call to a served number.
    InvokeMcid(Digits),
    /// Takes another configuration, all but its point code and network. No call is dropped: a
    /// circuit that is removed or changed is blocked, and goes once it is idle.
    Reload(Arc<Config>),
    /// The same as [`Self::Reload`], with the tables built beforehand so that it takes no time.
    Install(Prepared),
    /// Limits the calls to a prefix, in place of any earlier limit on it.
    Gap(Gap),
    Ungap(Digits),
    /// Blocks every circuit, to empty the exchange. Calls in progress go on.
    Close,
    /// Undoes [`Self::Close`]. A circuit that an engineer has blocked stays so.
    Reopen,
    /// Turns new calls away with cause 42, all but priority ones, so that a moment comes at which
    /// [`Exchange::hand_over`](crate::Exchange::hand_over) succeeds.
    RefuseNewCalls,
    AdmitNewCalls,
    /// Takes back the calls of the last exchange. Give it after the clock, the blocks and any
    /// [`Self::Close`], and before any span or destination is up. Each call is saved again.
    Resume(Arc<Resumption>),
    /// Releases every call, which writes its record.
    ReleaseAll,
}

// A configuration has no value that is unequal to itself.
impl Eq for Command {}

/// What a command has done.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    Done,
    /// So many circuits were given the order.
    Ordered(usize),
    Listed(Box<Listing>),
    Resumed(Resumed),
}

/// Some circuits of a route.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selection {
    pub route: Arc<str>,
    /// `None` for all of them.
    pub cics: Option<Vec<Cic>>,
}

/// A request that names something the exchange does not have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ControlError {
    #[error("there is no route `{0}`")]
    NoRoute(Arc<str>),
    #[error("route `{}` has no circuit {}", .0.route, .0.cic)]
    NoCircuit(CircuitName),
    #[error("{0} is not among the numbers served by malicious call identification")]
    NotServed(Digits),
    #[error("no call to {0} is in progress or has just ended, or it has been identified already")]
    NoCall(Digits),
    #[error("route `{0}` signals no nature of address")]
    NoNature(Arc<str>),
    #[error("calls to {0} are not gapped")]
    NotGapped(Digits),
    #[error("{0} prefixes are gapped already, which is the most there can be")]
    TooManyGaps(usize),
}

//! What a signalling point reports.

use enlace_common::{DecodeError, Msu, MtpIndication, NetworkIndicator, PointCode, Sls};

use super::LinkId;
use crate::{Heading, level2};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// For the user parts.
    Indication(MtpIndication),
    /// The link's availability or fault has changed, or the link is gone.
    LinkChanged(LinkId),
    /// A management or test message, for traces.
    Sent(LinkId, Msu),
    /// A message that no user part is given, for traces.
    Received(LinkId, Msu),
    Anomaly(LinkId, Anomaly),
}

/// Why a link carries no traffic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkFault {
    #[error("aligning")]
    Aligning,
    #[error(transparent)]
    Level2(level2::Failure),
    #[error("the far end ordered a changeover")]
    ChangeoverOrdered,
    #[error("the link test is not answered")]
    TestUnanswered,
    #[error("the link test came back with another pattern")]
    TestPattern,
    #[error("the link code is {ours} here and {theirs} at the far end")]
    LinkCode { ours: Sls, theirs: Sls },
    #[error("the network is {ours} here and {theirs} at the far end")]
    Network { ours: NetworkIndicator, theirs: NetworkIndicator },
    #[error("the adjacent point code is {ours} here, but the far end calls itself {theirs}")]
    Adjacent { ours: PointCode, theirs: PointCode },
    #[error("our point code is {ours}, but the far end calls us {theirs}")]
    OwnPointCode { ours: PointCode, theirs: PointCode },
    #[error("processor outage at this end")]
    LocalOutage,
    #[error("processor outage at the far end")]
    RemoteOutage,
    #[error("inhibited by this end")]
    LocallyInhibited,
    #[error("inhibited by the far end")]
    RemotelyInhibited,
    #[error("deactivated")]
    Deactivated,
}

/// Something that happened once, and that maintenance should know.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Anomaly {
    #[error(transparent)]
    Malformed(DecodeError),
    #[error("discarded a message for point code {dpc} in the {network} network")]
    Misrouted { network: NetworkIndicator, dpc: PointCode },
    #[error("discarded an unexpected {0}")]
    Unexpected(Heading),
    #[error("no answer to {0}")]
    Unanswered(Heading),
    #[error("the far end denies inhibiting")]
    InhibitDenied,
}

/// Why a message or an order was not taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    #[error("no link leads to the destination")]
    Unreachable,
    #[error("the queue toward the destination is full")]
    QueueFull,
    #[error("the message is longer than 272 octets")]
    TooLong,
    #[error("there is no such link")]
    UnknownLink,
    #[error("inhibiting this link would cut a destination off")]
    LastLink,
}

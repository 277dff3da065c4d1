//! What an endpoint reports.

use enlace_common::{DecodeError, Msu, MtpIndication};

use super::AssociationId;
use crate::{ErrorCode, Kind};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// For the user parts. Never a pause or a resume, since another route may lead to the same
    /// destination.
    Indication(MtpIndication),
    /// The state of an association, or what the endpoint reaches, has changed.
    Changed,
    /// A message that was taken and can no longer be sent. It is known not to have arrived.
    Undelivered(Msu),
    /// The endpoint has dropped the association, and the transport is to close it.
    Abort(AssociationId, Abort),
    Anomaly(AssociationId, Anomaly),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Abort {
    #[error("the peer no longer answers heartbeats")]
    Silent,
    #[error("the peer has stopped reading")]
    Stalled,
    #[error("the peer sent neither ASPUP nor its acknowledgement")]
    NoGreeting,
}

/// Something that happened once, and that maintenance should know.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Anomaly {
    #[error(transparent)]
    Malformed(DecodeError),
    #[error("refused {0}: {1}")]
    Refused(Kind, ErrorCode),
    #[error("the peer reports an error: {0}")]
    Reported(ErrorCode),
}

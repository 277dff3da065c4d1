//! The MTP3 User Adaptation layer of SIGTRAN (RFC 4666).
//!
//! [`Message`] and [`Writer`] are the wire format. An [`Endpoint`] runs the procedures over any
//! transport: it is given whole messages and the time, and holds the octets to be written.

mod codes;
mod data;
mod endpoint;
mod message;

pub use codes::{ErrorCode, Kind, Status, Tag, TrafficMode};
pub use data::ProtocolData;
pub use endpoint::{
    Abort, Anomaly, AspState, AssociationId, AssociationStatus, Counters, Endpoint, Event, Role,
    Settings, Snapshot,
};
pub use message::{FramingError, MAX_MESSAGE, Message, Parameter, Writer, frame, split, stream};

/// The SCTP payload protocol identifier (§7.1).
pub const PPID: u32 = 3;
/// The registered port (§7.2).
pub const PORT: u16 = 2905;

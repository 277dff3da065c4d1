//! The paths by which other programs reach the gateway's crates.
//!
//! Each item is named, so that what is public only to cross a crate's boundary is not promised here.

/// Reading captures: from pcap or pcapng, through each link layer, to messages.
pub mod decode {
    pub use enlace_trace::decode::{Call, Calls, Capture, Content, Damage, Record, Totals};
}

/// MTP3 link sets and M3UA relations joined into one signalling network, with no I/O.
pub mod network {
    pub use enlace_network::{
        AssociationReport, Counters, Direction, Element, Event, LinkReport, LinkSetSettings,
        M3uaSettings, Network, NetworkSettings, RelationId, RelationReport,
    };
}

/// The signalling task: one owner for an exchange, its signalling network and its spans.
pub mod runtime {
    pub use enlace_runtime::{
        Alarm, CommandError, Equipment, EquipmentError, FreezeError, Frozen, Handle, InheritError,
        Logger, Node, Observation, Observer, Running, Source, SpanReport, Stopped, Tunings, now,
        timestamp,
    };

    #[doc(hidden)]
    pub use self::{Equipment as Plant, EquipmentError as PlantError};
}

/// The names under which [`crate::startup`] was first released.
pub mod service {
    pub use crate::startup::{Daemon as Service, DaemonError as ServiceError, Signals};
}

/// The E1 spans of a process, and the switch that passes speech between their time slots.
pub mod spans {
    pub use enlace_media::{
        Clock, Command, Driver, Event, MediaSwitch, Recording, RecordingError, Recordings,
        SatopSettings, SlotPlan, SlotUse, SpanAlarm, SpanCounters, SpanError, SpanSettings,
        SpanState, Spans, system_conf,
    };
}

/// Signalling made legible: what `decode`, live traces and the demo have in common.
pub mod trace {
    pub use enlace_trace::{
        CaptureWriter, Dialect, Event, Field, Ladder, Narrator, Summary, Transaction, Way, What,
    };
}

/// The sockets of the M3UA relations: TCP, or the kernel's SCTP.
pub mod transport {
    pub use enlace_network::{Addresses, Transport};
    pub use enlace_runtime::{MAX_ASSOCIATIONS, TransportError, Tuning};
}

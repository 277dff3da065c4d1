//! Neutral call events, and each signalling system's translation to and from them.
//!
//! Each system is a spoke that implements [`Trunks`]; three spokes give all nine pairs.

mod border;
mod call;
mod capabilities;
mod carried;
pub mod isup;
mod maintenance;
mod media;
mod number;
pub mod r2;
mod saved;
mod setting;
mod table;
pub mod terminal;
mod trunks;
pub mod tup;

pub use border::Border;
pub use call::{
    Backward, Bearer, CallEvent, Charge, Charging, Diversion, Identity, IdentityRequest, Initiator,
    Release, Setup, Signalling, TariffKey,
};
pub use capabilities::{Capabilities, Carriage, ChargingSignals, IdentitySignals, OfferingSignals};
pub use carried::Carried;
pub use maintenance::{Fault, Notice, NoticeKind};
pub use media::{Detector, Heard, Sound, Tone};
pub use number::{CallingNumber, Nature, Number};
pub use saved::SavedCircuit;
pub use setting::{InvalidSetting, Parsed, Period, choose};
pub use table::Table;
pub use trunks::{Activity, CircuitStatus, Context, Order, Received, Report, Trunks};

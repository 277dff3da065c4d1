//! The Message Transfer Part of a signalling end point: levels 2 (Q.703) and 3 (Q.704, Q.707).
//!
//! [`level3::SignallingPoint`] is the whole stack. It is given signal units and the time, and is
//! polled for units to write and events to act on. Flags, bit stuffing and the check bits belong
//! to the line below.

pub mod level2;
pub mod level3;
mod link_test;
mod management;
mod unit;

pub use link_test::{LinkTest, TestKind};
pub use management::{Heading, Management, Unavailability};
pub use unit::{Payload, Sequence, SignalUnit, Status};

//! Harnesses that run the exchange in virtual time.
//!
//! - [`Lab`] plays the far exchanges octet by octet, from a script that reads as a ladder diagram.
//! - [`World`] surrounds the exchange with simulated neighbours, spans and audio, and runs MTP and
//!   M3UA between them.
//! - [`simulation`] fills such a world with traffic and faults.

mod checkpoint;
mod fixtures;
mod script;
pub mod simulation;
mod world;

pub use fixtures::{digits, isup, r2, route_mut, settings, tup};
pub use script::Lab;
pub use world::{Audio, CONTROL_POINT, Site, Stimulus, Trunk, World};

/// The earlier name of [`Site`].
#[doc(hidden)]
pub type Node = Site;

//! The ISDN User Part: messages (Q.763) and circuit procedures (Q.764), as Uruguay applies them.
//!
//! A [`Circuit`] is the state machine of one circuit, and a [`Relation`] runs the procedures that
//! cover many.

mod circuit;
mod config;
mod primitives;
#[doc(hidden)]
pub mod procedures;
mod relation;
mod wire;

pub use circuit::{Circuit, Phase, Recognition, Saved, State, is_audible_progress};
pub use config::{Config, Timer};
pub use primitives::{Anomaly, Context, Fault, Output};
pub use relation::{Circuits, Operation, Relation};
pub use wire::*;

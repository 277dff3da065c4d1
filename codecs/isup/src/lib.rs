//! The ISDN User Part: messages (Q.763) and circuit procedures (Q.764), as Uruguay applies them.

pub mod procedures;
mod wire;

pub use wire::*;

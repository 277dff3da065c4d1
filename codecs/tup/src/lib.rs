//! The Telephone User Part: messages (Q.723) and circuit procedures (Q.724).
//!
//! A [`Circuit`] is the state machine of one circuit, and a [`Relation`] runs the procedures that
//! cover many. Layouts are those of the Blue Book; what only Uruguay has is in a [`Dialect`].

mod circuit;
mod config;
mod primitives;
mod relation;
mod wire;

pub use circuit::{Circuit, Phase, Saved, State};
pub use config::{Config, Timer};
pub use primitives::{Anomaly, Audio, Command, Context, End, Fault, Indication, Output};
pub use relation::{Circuits, Relation};
pub use wire::{
    Additional, Address, AddressComplete, Answer, Charge, ClosedUserGroup, Continuity, Dialect,
    Exchange, Failure, GroupMessage, Heading, IdentityBit, Information, InitialAddress, Message,
    Nature, Operation, Request, Status, Transit,
};

//! E1 spans: DAHDI, SAToP, G.704 framing, HDLC, G.711 and tones.
//!
//! Only [`dahdi`], [`priority`], [`Dscp`] and [`satop::Socket`] make system calls; the rest works
//! on octets.
//! Callbacks are `dyn`, so that the loops over octets are compiled here, where even debug builds
//! are optimised.

pub mod dahdi;
mod dscp;
pub mod elastic;
pub mod g704;
pub mod g711;
pub mod hdlc;
pub mod pattern;
mod persistent;
pub mod priority;
pub mod satop;
pub mod saved;
pub mod tone;

use std::time::Duration;

pub use dscp::{Dscp, ParseDscpError};

/// Samples, octets of one time slot, and frames, in a second.
pub const RATE: u32 = 8000;

/// How many octets one time slot carries in `duration`.
pub const fn octets_in(duration: Duration) -> usize {
    (duration.as_micros() / 125) as usize
}

//! Signalling System R2: line signalling, registers and multifrequency tones.

mod circuit;
mod config;
mod line;
mod mf;
mod monitor;
mod primitives;
mod register;
mod signal;
mod variant;

pub use circuit::{Circuit, Phase, Saved, State};
pub use config::{Config, Timer};
pub use line::{Bit, Pulse};
pub use mf::{MfReceiver, MfSender};
pub use monitor::{Monitor, Named, Side};
pub use primitives::{
    Address, Anomaly, Audio, Command, Context, End, Fault, Indication, Outcome, Output,
};
pub use signal::{Direction, Signal};
pub use variant::{Condition, Meanings, Order, Variant};

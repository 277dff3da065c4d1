//! Signalling System R2: line signalling, registers and multifrequency tones.

mod mf;
mod signal;

pub use mf::{MfReceiver, MfSender};
pub use signal::{Direction, Signal};

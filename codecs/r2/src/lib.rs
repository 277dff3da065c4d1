//! Signalling System R2: line signalling, registers and multifrequency tones.

mod signal;

pub use signal::{Direction, Signal};

//! A circuit's state as it outlives the process, whatever its system.

use serde::{Deserialize, Serialize};

/// See [`Trunks::save`](crate::Trunks::save).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedCircuit(pub(crate) System);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum System {
    Isup(enlace_isup::Saved, crate::isup::SavedCall),
    Tup(enlace_tup::Saved),
    R2(enlace_r2::Saved),
}

impl SavedCircuit {
    /// Pulses that the circuit was given and had not begun to send. Once it is resumed it has
    /// forgotten them.
    pub fn pulses_left(&self) -> u32 {
        if let System::R2(saved) = &self.0 { saved.pulses_left() } else { 0 }
    }

    /// Whether the last pulse that it reported as sent was still on the line.
    pub fn has_broken_pulse(&self) -> bool {
        matches!(&self.0, System::R2(saved) if saved.has_broken_pulse())
    }
}

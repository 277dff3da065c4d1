//! Rides out short disturbances of a condition.

/// A condition that counts as changed only when it has been so several times running.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Persistent<const TIMES: u8> {
    pub(crate) value: bool,
    contrary: u8,
}

impl<const TIMES: u8> Persistent<TIMES> {
    pub(crate) fn settled(value: bool) -> Self {
        Self { value, contrary: 0 }
    }

    pub(crate) fn observe(&mut self, value: bool) -> bool {
        self.contrary = if value == self.value { 0 } else { self.contrary + 1 };
        if self.contrary == TIMES {
            *self = Self::settled(value);
        }
        self.value
    }
}

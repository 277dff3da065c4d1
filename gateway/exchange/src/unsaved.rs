//! The calls that have changed in the turn in hand, and are to be saved at its end.

use crate::ids::CallKey;

#[derive(Debug, Clone, Default)]
pub(crate) struct Unsaved {
    /// Whether the configuration has calls saved at all.
    pub(crate) wanted: bool,
    /// Empty between turns.
    calls: Vec<CallKey>,
}

impl Unsaved {
    pub(crate) fn add(&mut self, key: CallKey) {
        if self.wanted && self.calls.last() != Some(&key) {
            self.calls.push(key);
        }
    }

    /// Takes them all, each once.
    pub(crate) fn take(&mut self) -> Vec<CallKey> {
        self.calls.sort_unstable_by_key(|key| key.id);
        self.calls.dedup();
        std::mem::take(&mut self.calls)
    }
}

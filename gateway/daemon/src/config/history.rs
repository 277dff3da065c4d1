//! `[history]`: how much of the calls' signalling is kept.

use std::time::Duration;

use super::{table::Table, tree::Item};

const MIB: u64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct HistorySettings {
    pub(crate) enabled: bool,
    /// The octets of all its files together.
    pub(crate) size: u64,
    pub(crate) retention: Duration,
}

impl Default for HistorySettings {
    fn default() -> Self {
        Self { enabled: true, size: 256 * MIB, retention: Duration::from_hours(24 * 30) }
    }
}

pub(super) fn read(root: &Table) -> HistorySettings {
    let mut settings = HistorySettings::default();
    let keys = ["enabled", "size_mib", "retention_days"];
    if let Some(table) = root.read("history", |item| item.table(&keys)) {
        table.set("enabled", &mut settings.enabled, Item::flag);
        table.set("size_mib", &mut settings.size, |item| Ok(item.number(1..=65_536_u64)? * MIB));
        table.set("retention_days", &mut settings.retention, |item| {
            Ok(Duration::from_hours(24 * item.number(1..=3650_u64)?))
        });
    }
    settings
}

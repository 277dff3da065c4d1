//! The configuration that is running, and the one to which an undo returns.

use std::sync::Arc;

use enlace_exchange::Prepared;

use super::changes::{self, Change, Plan};
use crate::config::{ConfigError, Configuration};

/// A configuration that is ready to run. It is slow to make and to drop, but cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Generation {
    /// Without its dial plan, which the other two have in smaller forms.
    pub(crate) configuration: Arc<Configuration>,
    pub(crate) tables: Prepared,
    pub(crate) plan: Arc<Plan>,
}

impl Generation {
    pub(super) fn new(mut configuration: Configuration) -> Self {
        let config = configuration.take_exchange();
        let (tables, plan) = (Prepared::new(&config), Arc::new(Plan::new(&config.dial_plan)));
        Self { configuration: Arc::new(configuration), tables, plan }
    }

    pub(super) fn changes_to(&self, new: &Self) -> Vec<Change> {
        changes::between([&self.configuration, &new.configuration], [&self.plan, &new.plan])
    }
}

#[derive(Debug, Clone)]
pub(super) struct Generations {
    pub(super) running: Generation,
    /// What ran before the last reload that changed something, unless that has been undone.
    pub(super) previous: Option<Generation>,
    /// The last that was taken from the files. Even once undone, it knows every span's number.
    pub(super) latest: Arc<Configuration>,
}

impl Generations {
    pub(super) fn new(running: Generation) -> Self {
        Self { latest: running.configuration.clone(), running, previous: None }
    }

    /// Reads the files. Gives also the changed sections that only a start can take.
    pub(super) fn read(&self) -> Result<(Generation, Vec<&'static str>), ConfigError> {
        let (old, mut new) = (&self.running.configuration, self.latest.reload()?);
        let sections = [
            ("console", new.console != old.console),
            ("serial", new.serial != old.serial),
            ("standby", new.standby != old.standby),
        ];
        let waiting = sections.into_iter().filter_map(|(name, changed)| changed.then_some(name));
        (new.console, new.serial) = (old.console.clone(), old.serial.clone());
        new.standby.clone_from(&old.standby);
        new.records.paired = old.records.paired;
        // Most reloads leave the largest table as it was, and one copy of it then serves both.
        if new.exchange.ported == old.exchange.ported {
            new.exchange.ported = old.exchange.ported.clone();
        }
        Ok((Generation::new(new), waiting.collect()))
    }
}

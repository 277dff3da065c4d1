//! Orders, written to the log and to the logbook alike.

use std::{
    fmt::Display,
    sync::{Arc, Mutex, PoisonError},
};

use jiff::Timestamp;
use serde::Serialize;
use tracing::{info, warn};

use super::{Change, Logbook};
use crate::{audit::AUDIT, text::printable};

/// The lines of an outcome that are kept. The log has all that a large reload changed.
const OUTCOME_LINES: usize = 100;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct OrderEntry {
    pub(crate) at: Timestamp,
    pub(crate) by: String,
    pub(crate) command: String,
    pub(crate) refused: bool,
    /// What it did, or why it was refused.
    pub(crate) outcome: Vec<String>,
}

/// An order that is being carried out.
#[derive(Debug, Clone)]
pub(crate) struct Order {
    logbook: Logbook,
    entry: Arc<Mutex<OrderEntry>>,
}

impl Logbook {
    /// Enters an order before it is carried out, so that one which brings the gateway down is known.
    pub(crate) fn order(&self, who: &str, command: impl Display) -> Order {
        let command = printable(&command.to_string());
        info!(target: AUDIT, by = who, "command: {command}");
        self.event(who, command)
    }

    /// Enters among the orders something that the log tells in its own way, such as a start.
    pub(crate) fn event(&self, who: &str, command: String) -> Order {
        let (at, by) = (Timestamp::now(), who.into());
        let entry = OrderEntry { at, by, command, refused: false, outcome: Vec::new() };
        self.enter(self.state(), Change::Order(entry.clone()));
        Order { logbook: self.clone(), entry: Arc::new(Mutex::new(entry)) }
    }
}

impl Order {
    fn amend(&self, line: &impl Display, change: impl FnOnce(&mut OrderEntry)) {
        let mut entry = self.entry.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut entry);
        if entry.outcome.len() < OUTCOME_LINES {
            entry.outcome.push(line.to_string());
            self.logbook.enter(self.logbook.state(), Change::Order(entry.clone()));
        }
    }

    /// Adds to the outcome what the log has in a line of its own.
    pub(crate) fn note(&self, line: impl Display) {
        self.amend(&line, |_| {});
    }

    pub(crate) fn has_outcome(&self) -> bool {
        !self.entry.lock().unwrap_or_else(PoisonError::into_inner).outcome.is_empty()
    }

    pub(crate) fn report(&self, line: impl Display) {
        self.amend(&line, |entry| info!(target: AUDIT, by = entry.by, "{line}"));
    }

    pub(crate) fn warn(&self, line: impl Display) {
        self.amend(&line, |entry| warn!(target: AUDIT, by = entry.by, "{line}"));
    }

    /// The order has changed nothing.
    pub(crate) fn refuse(&self, line: impl Display) {
        self.amend(&line, |entry| {
            warn!(target: AUDIT, by = entry.by, "{line}");
            entry.refused = true;
        });
    }
}

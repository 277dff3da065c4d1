//! Why circuits were blocked. It is a file of its own, so that `blocks` stays in its first version.
//!
//! ```text
//! enlace block-reasons 1
//! salto/1-15,17 noisy; the carrier has been told
//! ```

use std::{collections::BTreeMap, fs, path::Path, sync::Arc};

use enlace_common::Cic;

use crate::operations::place::{Cics, Place};

pub(super) const FILE: &str = "block-reasons";
const HEADING: &str = "enlace block-reasons 1";

/// By route.
#[derive(Debug, Default)]
pub(super) struct Reasons(BTreeMap<Arc<str>, BTreeMap<Cic, Arc<str>>>);

impl Reasons {
    /// Gives the file's text too. A reason that cannot be read is not worth refusing a start for.
    pub(super) fn read(state_dir: &Path) -> (Self, String) {
        let text = fs::read_to_string(state_dir.join(FILE)).unwrap_or(format!("{HEADING}\n"));
        let (mut reasons, lines) = (Self::default(), text.strip_prefix(HEADING).unwrap_or(""));
        for (place, reason) in lines.lines().filter_map(|line| line.split_once(' ')) {
            if let Ok(Place { route, cics: Some(cics) }) = place.parse() {
                reasons.give(&route.into(), &cics, reason);
            }
        }
        (reasons, text)
    }

    pub(super) fn give(&mut self, route: &Arc<str>, Cics(cics): &Cics, reason: &str) {
        let reason = Arc::<str>::from(reason);
        let given = cics.iter().map(|&cic| (cic, reason.clone()));
        self.0.entry(route.clone()).or_default().extend(given);
    }

    pub(super) fn withdraw(&mut self, route: &str, Cics(cics): &Cics) {
        if let Some(reasons) = self.0.get_mut(route) {
            cics.iter().for_each(|cic| drop(reasons.remove(cic)));
        }
    }

    /// Forgets those of circuits that are not blocked, as after the file `blocks` has been edited.
    pub(super) fn keep_for(&mut self, blocked: &BTreeMap<Arc<str>, Vec<Cic>>) {
        for (route, reasons) in &mut self.0 {
            reasons.retain(|cic, _| blocked.get(route).is_some_and(|cics| cics.contains(cic)));
        }
    }

    pub(super) fn of(&self, route: &str, cic: Cic) -> Option<Arc<str>> {
        self.0.get(route)?.get(&cic).cloned()
    }

    /// The file for the circuits that are blocked.
    pub(super) fn text(&self, blocked: &BTreeMap<Arc<str>, Vec<Cic>>) -> String {
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for (route, cics) in blocked {
            for (reason, cic) in cics.iter().filter_map(|&cic| Some((self.of(route, cic)?, cic))) {
                lines.entry((route, reason)).or_default().push(cic);
            }
        }
        lines.into_iter().fold(format!("{HEADING}\n"), |text, ((route, reason), cics)| {
            text + &format!("{route}/{} {reason}\n", Cics(cics))
        })
    }
}

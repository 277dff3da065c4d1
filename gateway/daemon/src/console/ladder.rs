//! A call's signalling, laid out in columns for the page.

use jiff::Timestamp;
use serde::Serialize;

use super::recent;
use crate::history::CallLadder;

/// Of a longer ladder, the first and the last half of this many are given.
const RUNGS: usize = 2000;
/// The caller's route comes before the gateway, and all others after it.
const GATEWAY: usize = 1;

#[derive(Debug, Serialize)]
pub(super) struct Ladder {
    columns: Vec<String>,
    rungs: Vec<Rung>,
    /// Nothing is known to be missing.
    whole: bool,
    /// Nothing more will be added.
    finished: bool,
}

/// A signal between two columns, or a note if they are the same.
#[derive(Debug, Serialize)]
pub(super) struct Rung {
    pub(super) seconds: f64,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) text: String,
}

impl Ladder {
    /// From the history, with the columns that `trace --call` has.
    pub(super) fn kept(call: &CallLadder) -> Self {
        let began = call.rungs.first().map_or(Timestamp::UNIX_EPOCH, |&(time, _)| time);
        let (mut routes, mut rungs) = (Vec::new(), Vec::new());
        for (time, event) in &call.rungs {
            let far = event.route.as_deref().map_or(GATEWAY, |route| {
                let index = routes.iter().position(|&it| it == route).unwrap_or_else(|| {
                    routes.push(route);
                    routes.len() - 1
                });
                index + usize::from(index >= GATEWAY)
            });
            let (from, to) = event.columns(far, GATEWAY);
            let seconds = time.duration_since(began).as_secs_f64();
            rungs.push(Rung { seconds, from, to, text: event.to_string() });
        }
        let excess = rungs.len().saturating_sub(RUNGS);
        if excess > 0 {
            let text = format!("{excess} signals are left out here; `trace --call` has them");
            let note = Rung { seconds: rungs[RUNGS / 2].seconds, from: GATEWAY, to: GATEWAY, text };
            rungs.splice(RUNGS / 2..RUNGS / 2 + excess, [note]);
        }
        routes.resize(routes.len().max(GATEWAY), "");
        routes.insert(GATEWAY, &call.gateway);
        Self {
            columns: routes.into_iter().map(String::from).collect(),
            rungs,
            whole: !call.has_gap && excess == 0,
            finished: call.is_finished,
        }
    }

    /// From memory, which has the latest calls even when the history is off.
    pub(super) fn remembered(ladder: recent::CallLadder, gateway: &str) -> Self {
        let recent::CallLadder { call, whole, rungs } = ladder;
        let columns = [&*call.incoming_route, gateway].into_iter();
        let columns = columns.chain(call.outgoing_route.as_deref()).map(String::from).collect();
        Self { columns, rungs, whole, finished: false }
    }
}

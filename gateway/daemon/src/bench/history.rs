//! What it costs to keep every call's signalling, and to find one call again.

use std::{
    thread,
    time::{Duration, Instant},
};

use anyhow::ensure;
use enlace_exchange::CallId;

use super::{
    Figure,
    calls::{SMALL, finish, holding, measure_in_turns},
    figure,
    load::Layout,
};
use crate::{history, records::CallName};

pub(super) fn cost(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let mut loads = [holding(Layout { history: false, ..SMALL })?, holding(SMALL)?];
    let [without, with] = measure_in_turns(&mut loads, duration)?;
    let [_, load] = &loads;
    let dropped = load.gateway.status()?["history_dropped"].clone();
    ensure!(dropped == 0, "{dropped} events were not kept");

    let search = |id| {
        let (call, start) = (CallName { run: 1, id: CallId(id) }, Instant::now());
        let ladder = history::ladder(&load.gateway.folder().join("state"), call)?;
        anyhow::Ok((ladder, start.elapsed().as_secs_f64() * 1000.0))
    };
    thread::sleep(history::LAG);
    let ((last, usual), (_, longest)) = (search(load.counts().started)?, search(1)?);
    ensure!(last.is_finished && !last.has_gap, "the last call's ladder is not whole");
    loads.into_iter().try_for_each(finish)?;

    let percent = (1000.0 * (1.0 - with / without)).round() / 10.0;
    Ok(vec![
        figure("history_cost_percent", percent, "of the rate without it, run beside it"),
        figure("history_search_ms", usual, "to find the last call's ladder"),
        figure("history_long_search_ms", longest, "and that of one held through all the others"),
    ])
}

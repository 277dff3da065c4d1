//! What the page asks for each second.

use std::collections::BTreeMap;

use enlace_runtime::Stopped;
use serde_json::{Value, json};

use super::{Console, lock};
use crate::operations::{
    Node, map,
    map::{CircuitRow, Strip},
};

/// The most lines of the circuit map. More would slow the page; the commands show them all.
const STRIPS: usize = 256;
const ALARMS: usize = 200;

pub(super) async fn gather(console: &Console) -> Result<Value, Stopped> {
    let status = console.gateway.status().await?;
    let look = |node: &mut Node| {
        let circuits: Vec<_> = node.exchange().circuits().collect();
        (circuits, node.spans().collect::<Vec<_>>())
    };
    let (circuits, spans) = console.gateway.node.call(look).await?;
    let mut alarms = console.gateway.alarms().await?;
    alarms.truncate(ALARMS);
    let rows = map::rows(circuits, &spans, &console.gateway.blocks);
    let strips = map::strips(&rows, &spans);
    let calls = lock(&console.recent).calls();
    let causes: BTreeMap<_, _> =
        calls.iter().filter_map(|call| call.cause).map(|cause| (cause.0, cause.name())).collect();
    Ok(json!({
        "status": status,
        "alarms": alarms,
        "strips": strips.iter().take(STRIPS).map(strip).collect::<Vec<_>>(),
        "more_strips": strips.len().saturating_sub(STRIPS),
        "calls": calls,
        "causes": causes,
    }))
}

fn strip(strip: &Strip<'_>) -> Value {
    // Lists rather than objects: there may be thousands.
    let cell = |(column, row): &(usize, &CircuitRow)| {
        let (status, name) = (row.status, format!("{}/{}", row.route, row.cic));
        let [local, remote] = [status.local, status.remote].map(map::block_names);
        json!([column, name, status.activity, status.state, local, remote, row.call])
    };
    json!({
        "name": strip.name,
        "state": strip.state,
        "remark": strip.remark(),
        "signalling": strip.signalling,
        "circuits": strip.circuits.iter().map(cell).collect::<Vec<_>>(),
    })
}

//! What the page asks for each second.

use std::collections::BTreeMap;

use enlace_common::{Category, Cause, Location};
use enlace_runtime::Stopped;
use jiff::{Timestamp, tz::TimeZone};
use serde_json::{Value, json};

use super::{Console, lock};
use crate::operations::{
    Node, map,
    map::{CircuitRow, Strip},
    view::RouteState,
};

/// The most lines of the circuit map. More would slow the page; the commands show them all.
const STRIPS: usize = 256;
const ALARMS: usize = 200;
/// Ten years of summer time, which is the longest that the history is kept.
const ZONE_CHANGES: usize = 21;

pub(super) async fn gather(console: &Console) -> Result<Value, Stopped> {
    let status = console.gateway.status().await?;
    let look = |node: &mut Node| {
        let circuits: Vec<_> = node.exchange().circuits().collect();
        (circuits, node.spans().collect::<Vec<_>>())
    };
    let (circuits, spans) = console.gateway.node.call(look).await?;
    let mut alarms = console.gateway.alarms().await?;
    // If some must be left out, they are the least grave.
    alarms.sort_by_key(|alarm| alarm.severity);
    alarms.truncate(ALARMS);
    alarms.sort_by_key(|alarm| alarm.since);
    let rows = map::rows(circuits, &spans, &console.gateway.blocks);
    let strips = map::strips(&rows, &spans);
    let calls = lock(&console.recent).calls();
    let causes: BTreeMap<_, _> =
        calls.iter().filter_map(|call| call.cause).map(|cause| (cause.0, cause.name())).collect();
    let (configuration, now) = (console.gateway.configuration(), Timestamp::now());
    let route_states: BTreeMap<_, _> =
        status.routes.iter().map(|route| (&route.name, RouteState::of(route))).collect();
    Ok(json!({
        "now": now,
        "zone": zone(&configuration.exchange.time_zone, now),
        "history_enabled": configuration.history.enabled,
        "route_states": route_states,
        "status": status,
        "alarms": alarms,
        "strips": strips.iter().take(STRIPS).map(strip).collect::<Vec<_>>(),
        "more_strips": strips.len().saturating_sub(STRIPS),
        "calls": calls,
        "causes": causes,
    }))
}

/// What each code means.
pub(super) fn names() -> Value {
    let table = |name: fn(u8) -> Option<&'static str>| -> BTreeMap<_, _> {
        (0..=u8::MAX).filter_map(|code| Some((code, name(code)?))).collect()
    };
    json!({
        "causes": table(|code| Cause(code).name()),
        "locations": table(|code| Location(code).name()),
        "categories": table(|code| Category(code).name()),
    })
}

/// The zone's rules, the latest first, since a browser's own may differ from the commands'. Each is
/// the millisecond at which it began, the seconds that it is ahead of UTC, and its abbreviation.
fn zone(zone: &TimeZone, now: Timestamp) -> Value {
    let changes = zone.preceding(now).take(ZONE_CHANGES).map(|change| change.timestamp());
    let rule = |since: Timestamp| {
        let rule = zone.to_offset_info(since);
        json!([since.as_millisecond(), rule.offset().seconds(), rule.abbreviation()])
    };
    let rules: Vec<_> = changes.chain([Timestamp::UNIX_EPOCH]).map(rule).collect();
    json!({ "name": zone.iana_name(), "rules": rules })
}

fn strip(strip: &Strip<'_>) -> Value {
    // Lists rather than objects: there may be thousands.
    let cell = |(column, row): &(usize, &CircuitRow)| {
        let (status, name) = (row.status, format!("{}/{}", row.route, row.cic));
        let [local, remote] = [status.local, status.remote].map(map::block_names);
        json!([column, name, status.activity, status.state, local, remote, row.call, row.reason])
    };
    json!({
        "name": strip.name,
        "state": strip.state,
        "remark": strip.remark(),
        "signalling": strip.signalling,
        "circuits": strip.circuits.iter().map(cell).collect::<Vec<_>>(),
    })
}

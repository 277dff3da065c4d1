//! Links and R2 on software spans go on through a restart.

use super::*;
use crate::{binary::site, towns::span_ends};

const RINGS_IN_THE_SOUTH: &str = "45001234";
const IN_THE_SOUTH: &str = "44001234";

/// An ISUP town on a signalling link, and an R2 town in the south.
fn on_spans() -> (Gateway, Town, Town) {
    let ([to_west, from_west], [to_south, from_south]) = (span_ends(), span_ends());
    let link = |span| format!("links = [{{ slc = 0, span = '{span}', timeslot = 16 }}]");
    let slots = |span| format!("circuits = {{ span = '{span}', timeslots = '1-8' }}");
    let isup = |span| format!("circuits = {{ span = '{span}', timeslots = '1-8', cics = '1-8' }}");
    let west = Town::start(&format!(
        "exchange.point_code = 1000
        spans.e1 = {from_west}
        linksets.gateway = {{ adjacent = 2000, {} }}
        routes.gateway = {{ signalling = 'isup', point_code = 2000, {} }}",
        link("e1"),
        isup("e1"),
    ));
    let south = Town::start(&format!(
        "exchange.point_code = 4000
        spans.e1 = {from_south}
        routes.gateway = {{ signalling = 'r2', {} }}",
        slots("e1"),
    ));
    let configuration = format!(
        "exchange = {{ point_code = 2000, shutdown_wait = '0s' }}
        dial_plan = [{{ prefix = '4', length = 8, routes = 'south' }}, {{ prefix = '2', length = 8, routes = 'west' }}]
        spans.west = {to_west}
        spans.south = {to_south}
        linksets.west = {{ adjacent = 1000, {} }}
        routes.west = {{ signalling = 'isup', point_code = 1000, {} }}
        routes.south = {{ signalling = 'r2', {} }}",
        link("west"),
        isup("west"),
        slots("south"),
    );
    let gateway = Gateway::run_with(site(&configuration), &[]);
    await_rest(&gateway, [&west, &south]);
    (gateway, west, south)
}

fn await_rest(gateway: &Gateway, towns: [&Town; 2]) {
    towns.into_iter().for_each(|town| town.await_free(8));
    ["west", "south"].into_iter().for_each(|route| gateway.await_free(route, 8));
}

#[test]
fn calls_between_a_link_and_r2_go_on_and_the_far_ends_see_no_fault() {
    let (gateway, west, south) = on_spans();
    when_called(&south, RINGS_IN_THE_SOUTH, Script::new().ring(Charge::Charge));
    west.connect(held(IN_THE_SOUTH));
    south.connect(held(IN_EAST));
    west.dial(held(RINGS_IN_THE_SOUTH));
    gateway.await_output("calls", "alerting");
    gateway.ask("restart");
    // This one is in the middle of its register signalling, and is waited for.
    south.dial(held(IN_EAST));
    gateway.await_output("calls", "analysing");
    assert_eq!(gateway.json("restart")[0]["calls"], 4);
    until("the answers", || {
        (south.calls().iter().filter(|call| call.answered.is_some()).count() == 3).then_some(())
    });
    assert_eq!(gateway.ask("alarms"), "No alarms.\n");
    for town in [&west, &south] {
        assert_eq!(town.calls().iter().map(|call| call.cause).collect::<Vec<_>>(), [None; 4]);
        assert_eq!(town.ask(|node| node.alarms().count()), 0);
    }
    let failures =
        west.ask(|node| node.network().links().map(|it| it.status.counters.failures).sum::<u64>());
    assert_eq!(failures, 0);
    [&west, &south].into_iter().for_each(Town::release_all);
    await_rest(&gateway, [&west, &south]);
    assert_eq!(column(&whole_records(&gateway), "cut_short"), json!([false, false, false, false]));
}

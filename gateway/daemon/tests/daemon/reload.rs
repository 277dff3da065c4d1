//! Reloads, with calls up.

use std::net::{TcpListener, UdpSocket};

use nix::sys::signal::Signal;

use crate::{
    binary::{Gateway, until},
    towns::{IN_EAST, Town, Transit, brief, held, span_ends},
};

/// Checks that the one call that was made before is still up at both ends.
#[track_caller]
fn assert_still_up(gateway: &Gateway, caller: &Town) {
    gateway.await_output("records", "in progress");
    assert_eq!(gateway.json("calls")[0]["id"], gateway.json("records")[0]["id"]);
    assert_eq!(caller.calls().iter().filter(|call| call.answered.is_some()).count(), 1);
}

/// Adds a row, so that numbers with this prefix go to that route.
fn add_prefix(gateway: &Gateway, prefix: &str, route: &str) {
    let row =
        format!("dial_plan = [{{ prefix = \"{prefix}\", length = 8, routes = \"{route}\" }}, ");
    gateway.edit("dial_plan = [", &row);
}

#[test]
fn sighup_adds_a_route_and_changes_the_dial_plan_and_a_tariff() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    let (north, lines) = Town::isup("north", 4000);
    gateway.edit("", &lines);
    add_prefix(&gateway, "4", "north");
    gateway.edit("initial_pulses = 2", "initial_pulses = 5");
    gateway.process.signal(Signal::SIGHUP);
    assert!(gateway.await_log("command: reload").contains("SIGHUP"));
    north.await_free(30);
    gateway.await_free("north", 30);
    assert!(west.call(brief("44001234")).answered.is_some());
    until("the new tariff", || {
        (gateway.json("records --route north").first()?["pulses"] == 5).then_some(())
    });
    assert_still_up(&gateway, &west);
}

#[test]
fn a_removed_route_and_its_association_stay_until_their_call_ends() {
    let (north, lines) = Town::isup("north", 4000);
    let Transit { mut gateway, west: _west, east } = Transit::start(&lines);
    north.await_free(30);
    gateway.await_free("north", 30);
    north.connect(held(IN_EAST));
    gateway.edit(&lines, "");
    assert!(gateway.ask("reload").contains("draining 30 circuits"));
    until("the idle circuits to go", || (gateway.json("circuits north").len() == 1).then_some(()));
    assert_eq!((north.trunk().free, &gateway.status()["state"]), (0, &"draining".into()));
    assert_still_up(&gateway, &north);

    east.release_all();
    assert_eq!(north.ended().cause.map(|cause| cause.0), Some(41));
    gateway.await_log("has drained");
    assert!(!gateway.ask("status").contains("north"));
    assert_eq!(gateway.ask("alarms"), "No alarms.\n");
}

#[test]
fn a_bad_file_changes_nothing_and_says_why() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    gateway.edit("prefix = \"2\"", "prefix = \"3\"");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = format!(
        "m3ua.new = {{ role = \"server\", transport = \"tcp\", local = \"{}\", remote = \"127.0.0.1\", reaches = 9 }}\nmcid.",
        taken.local_addr().unwrap()
    );
    for (good, bad, status, reason) in [
        ("routes = \"east\"", "routes = \"south\"", 2, "enlace.toml:4: dial_plan[0].routes"),
        ("length = 8", "length = = 8", 2, "not valid TOML"),
        ("point_code = 2000", "point_code = 2001", 2, "exchange.point_code: cannot change"),
        (
            "exchange.shut",
            "exchange.network = \"international\"\nexchange.shut",
            2,
            "exchange.network",
        ),
        ("mcid.", &server, 1, "cannot bind"),
    ] {
        gateway.edit(good, bad);
        gateway.refuses("reload", status, reason);
        assert!(gateway.await_log("the old configuration stands").contains(reason));
        gateway.edit(bad, good);
    }
    assert!(west.call(brief(IN_EAST)).answered.is_some());
    assert_eq!(gateway.status()["m3ua"].as_array().unwrap().len(), 2);
    assert_still_up(&gateway, &west);
}

#[test]
fn an_addition_that_cannot_be_opened_does_not_disturb_what_the_file_also_changes() {
    let Transit { gateway, west: _west, east } = Transit::start("");
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    gateway.edit("reaches = 3000", "reaches = 3000, heartbeat = \"5s\"");
    gateway.edit(
        "",
        &format!(r#"spans.e1 = {{ driver = "satop", local = "{address}", remote = "{address}" }}"#),
    );
    gateway.refuses("reload", 1, "cannot bind");
    gateway.await_free("east", 30);
    let connections =
        east.ask(|node| node.network().relations().map(|to| to.counters.connections).sum::<u64>());
    assert_eq!(connections, 1);
}

#[test]
fn r2_is_not_added_to_a_span_under_a_call_that_the_far_ends_framing_would_cut() {
    let ([near, far], (north, lines)) = (span_ends(), Town::isup("north", 4000));
    let _line = Town::start(&format!(
        r#"exchange.point_code = 5000
        spans.e1 = {far}
        m3ua.unused = {{ role = "server", transport = "tcp", local = "127.0.0.1:0", remote = "127.0.0.1", reaches = 2000 }}
        routes.gateway = {{ signalling = "isup", point_code = 2000, circuits.cics = "1" }}"#
    ));
    let on_span = r#"hunting = "ascending", circuits = [{ span = "e1", timeslots = "1-15", cics = "1-15" }, { cics = "16-30" }]"#;
    let lines =
        lines.replace(r#"circuits.cics = "1-30""#, on_span) + &format!("spans.e1 = {near}\n");
    let Transit { gateway, west, east: _east } = Transit::start(&lines);
    add_prefix(&gateway, "4", "north");
    gateway.ask("reload");
    gateway.await_free("north", 30);
    north.await_free(30);
    west.connect(held("44001234"));
    gateway.edit("", &r2_route("rocha", "17-31"));
    gateway.refuses("reload", 1, "span `e1` has 1 call up, and a time slot changes its use");
}

#[test]
fn what_is_read_only_at_a_start_is_named() {
    let gateway = Gateway::run("exchange.point_code = 2000\n");
    gateway.edit("", "console.listen = 0\n");
    assert!(gateway.ask("reload").contains("[console] changes at the next start"));
}

/// The gateway's lines for an R2 route on the span `e1`.
fn r2_route(name: &str, timeslots: &str) -> String {
    format!(
        "routes.{name} = {{ signalling = \"r2\", circuits = {{ span = \"e1\", timeslots = \"{timeslots}\" }} }}\n"
    )
}

#[test]
fn a_span_is_added_gains_and_loses_circuits_under_a_call_and_is_removed() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    let [near, far] = span_ends();
    let span = format!("spans.e1 = {near}\n");
    let rocha = Town::start(&format!(
        "exchange.point_code = 4000\nspans.e1 = {far}\n{}",
        r2_route("gateway", "1-8")
    ));
    gateway.edit("", &(span.clone() + &r2_route("rocha", "1")));
    add_prefix(&gateway, "4", "rocha");
    gateway.ask("reload");
    gateway.await_free("rocha", 1);
    west.connect(held("44001234"));

    let change = |old: &str, new: &str| {
        gateway.edit(old, new);
        gateway.ask("reload");
    };
    change(&r2_route("rocha", "1"), &r2_route("rocha", "1-8"));
    gateway.await_free("rocha", 7);
    rocha.await_free(7);
    change(&r2_route("rocha", "1-8"), &(r2_route("rocha", "1-2") + &r2_route("chuy", "3-5")));
    gateway.await_free("chuy", 3);
    rocha.await_free(4);
    assert!(west.call(brief("44005678")).answered.is_some());

    gateway.edit("200ms", "100ms");
    gateway.refuses("reload", 1, "span `e1` has 1 call up, and its settings change");
    gateway.edit("100ms", "200ms");
    gateway.edit("routes = \"rocha\"", "routes = \"east\"");
    change(&(span + &r2_route("rocha", "1-2") + &r2_route("chuy", "3-5")), "");
    until("the idle circuits to go", || {
        (gateway.json("circuits --span e1").len() == 1).then_some(())
    });
    assert_still_up(&gateway, &west);
    assert_eq!(gateway.status()["spans"][0]["alarms"], 0);
    west.release_all();
    until("the span to go", || gateway.status()["spans"].as_array()?.is_empty().then_some(()));
    assert!(gateway.terminate());
}

#[test]
fn a_link_is_added_to_a_span_and_then_takes_over_from_the_first() {
    let (first, second) =
        ("{ slc = 0, span = \"e1\", timeslot = 16 }", "{ slc = 1, span = \"e1\", timeslot = 5 }");
    let lines = |route, far, span, links: &str| {
        format!(
            r#"
            spans.e1 = {span}
            linksets.far = {{ adjacent = {far}, links = [{links}], mtp2_timers.t4n = "500ms" }}
            routes.{route} = {{ signalling = "tup", point_code = {far}, circuits = {{ span = "e1", timeslots = "1-4", cics = "1-4" }} }}
            "#
        )
    };
    let ([near, far], both) = (span_ends(), format!("{first}, {second}"));
    let salto =
        Town::start(&format!("exchange.point_code = 4000{}", lines("gateway", 2000, far, &both)));
    let Transit { gateway, west: _west, east: _east } =
        Transit::start(&lines("salto", 4000, near, first));
    salto.await_free(4);
    gateway.await_free("salto", 4);
    salto.connect(held(IN_EAST));
    gateway.edit(first, &both);
    gateway.ask("reload");
    until("the new link", || (gateway.status()["links"][1]["up"] == true).then_some(()));
    gateway.edit(&both, second);
    gateway.ask("reload");
    assert!(salto.call(brief(IN_EAST)).answered.is_some());
    let links = &gateway.status()["links"];
    assert_eq!((&links[0]["name"], &links[0]["failures"]), (&"far/1".into(), &0.into()));
    assert_still_up(&gateway, &salto);
}

//! Blocks that outlast a restart.

use std::fs;

use nix::sys::signal::Signal;

use crate::{
    binary::{Gateway, until},
    towns::{Town, Transit, span_ends},
};

const ALONE: &str = r#"
    exchange.point_code = 2000
    m3ua.east = { role = "server", transport = "tcp", local = "127.0.0.1:0", remote = "127.0.0.1", reaches = 3000 }
    routes.east = { signalling = "isup", point_code = 3000, circuits.cics = "1-30" }
"#;

fn saved(gateway: &Gateway) -> String {
    fs::read_to_string(gateway.site.path().join("state/blocks")).unwrap_or_default()
}

#[test]
fn blocks_on_each_system_outlast_a_stop_and_a_crash_until_they_are_lifted() {
    let [near, far] = span_ends();
    let r2 = r#"{ signalling = "r2", circuits = { span = "e1", timeslots = "1-8" } }"#;
    let rocha = Town::start(&format!(
        "exchange.point_code = 4000\nspans.e1 = {far}\nroutes.gateway = {r2}"
    ));
    let (salto, to_salto) = Town::over_m3ua("salto", "tup", 5000);
    let mut transit = Transit::start(&format!("{to_salto}spans.e1 = {near}\nroutes.rocha = {r2}"));
    for order in ["block west/1-3,9", "block salto/5-6", "block rocha/2", "unblock west/2"] {
        transit.gateway.ask(order);
    }
    assert_eq!(saved(&transit.gateway), "enlace blocks 1\nrocha/2\nsalto/5-6\nwest/1,3,9\n");
    for signal in [Signal::SIGTERM, Signal::SIGKILL] {
        transit.gateway.process.signal(signal);
        transit.gateway.process.ends_well();
        transit.gateway.restart();
        let ends = [
            ("west", &transit.west),
            ("east", &transit.east),
            ("salto", &salto),
            ("rocha", &rocha),
        ];
        for ((route, town), free) in ends.into_iter().zip([27, 30, 28, 7]) {
            transit.gateway.await_free(route, free);
            town.await_free(free);
        }
    }
    transit.gateway.ask("unblock west");
    assert!(transit.gateway.terminate());
    transit.gateway.restart();
    transit.await_rest();
}

#[test]
fn a_block_goes_with_its_circuit_at_a_reload_or_a_start() {
    let mut gateway = Gateway::run(ALONE);
    gateway.ask("block east/10,20,30");
    gateway.edit("1-30", "1-25");
    gateway.ask("reload");
    until("the file to follow", || saved(&gateway).ends_with("east/10,20\n").then_some(()));
    assert!(gateway.terminate());
    gateway.edit("1-25", "1-15");
    gateway.edit("routes.east", "routes.East");
    gateway.restart();
    assert!(gateway.log.all().contains("East/20 was blocked, and is no longer configured"));
    until("the file to follow", || saved(&gateway).ends_with("East/10\n").then_some(()));
}

#[test]
fn a_damaged_file_prevents_a_start_and_is_left_as_it_is() {
    let mut gateway = Gateway::run(ALONE);
    assert!(gateway.terminate());
    for (text, reason) in [
        ("", "state/blocks:1: expected `enlace blocks 1`"),
        ("enlace blocks 2\neast/1\n", "state/blocks:1: expected `enlace blocks 1`"),
        ("enlace blocks 1\neast/1\neast/7-\0\0", "state/blocks:3: expected a route"),
    ] {
        fs::write(gateway.site.path().join("state/blocks"), text).unwrap();
        gateway.refuses("run", 1, reason);
        assert_eq!(saved(&gateway), text);
    }
}

#[test]
fn a_block_that_cannot_be_saved_holds_and_raises_an_alarm_until_it_is() {
    let gateway = Gateway::run(ALONE);
    let obstacle = gateway.site.path().join("state/blocks.new");
    fs::create_dir(&obstacle).unwrap();
    gateway.refuses("block east/7", 1, "it is done, but a restart would undo it: cannot write");
    assert!(gateway.ask("circuits east/7").contains("maintenance"));
    gateway.await_output("alarms", "blocks-unsaved");
    fs::remove_dir(obstacle).unwrap();
    until("the alarm to clear", || (!gateway.ask("alarms").contains("blocks")).then_some(()));
    assert_eq!(saved(&gateway), "enlace blocks 1\neast/7\n");
}

#[test]
fn the_file_is_read_as_an_editor_saves_it() {
    let text = "\u{FEFF}# por obras\r\nEnlace  Blocks 1\r\n\r\nEast/1-3, 9  # año 2027\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for octets in [text.as_bytes(), &utf16] {
        let site = crate::binary::site(ALONE);
        fs::create_dir(site.path().join("state")).unwrap();
        fs::write(site.path().join("state/blocks"), octets).unwrap();
        let gateway = Gateway::run_with(site, &[]);
        until("the blocks", || (saved(&gateway) == "enlace blocks 1\neast/1-3,9\n").then_some(()));
    }
}

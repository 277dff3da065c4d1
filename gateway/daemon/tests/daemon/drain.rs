//! `drain` and `undrain`.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::{
    binary::{Process, until},
    towns::{IN_EAST, Transit, brief, held},
};

#[test]
fn a_drain_lets_calls_end_and_undrain_leaves_an_engineers_blocks() {
    let Transit { mut gateway, west, east } = Transit::start("");
    gateway.ask("block west/30");
    west.await_free(29);
    west.connect(held(IN_EAST));
    assert_eq!(gateway.ask("drain"), "Every circuit is blocked; 1 call left.\n");
    gateway.await_log("command: drain");
    [&west, &east].into_iter().for_each(|town| town.await_free(0));
    assert_eq!(gateway.json("drain"), [json!({ "drained": true, "calls": 1 })]);
    assert!(gateway.status()["state"] == "drained" && gateway.ask("alarms").contains("drained"));

    let mut waiting = Process::spawn(&mut gateway.command("drain --wait"));
    let mut output = waiting.output();
    output.up_to("1 call left");
    assert!(waiting.0.try_wait().unwrap().is_none());
    west.release_all();
    output.up_to("No call is left");
    assert!(waiting.ends_well());

    gateway.ask("undrain");
    west.await_free(29);
    east.await_free(30);
    assert!(gateway.status()["state"] == "running" && !gateway.ask("alarms").contains("drained"));
    west.ended();
    assert!(west.call(brief(IN_EAST)).answered.is_some());
}

#[test]
fn undrain_ends_a_wait_with_a_failure() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    let mut waiting = Process::spawn(&mut gateway.command("drain --wait"));
    let (mut output, mut errors) = (waiting.output(), waiting.errors());
    output.up_to("1 call left");
    gateway.ask("undrain");
    errors.up_to("`undrain` was given");
    assert!(!waiting.ends_well());
}

#[test]
fn a_drain_outlasts_a_stop_a_crash_and_a_reload_and_so_does_its_end() {
    let mut transit = Transit::start("");
    transit.gateway.ask("drain");
    for signal in [Signal::SIGTERM, Signal::SIGKILL] {
        let gateway = &mut transit.gateway;
        gateway.process.signal(signal);
        assert_eq!(gateway.process.ends_well(), signal == Signal::SIGTERM);
        gateway.restart();
        assert!(
            gateway.status()["state"] == "drained" && gateway.ask("alarms").contains("drained")
        );
        assert_eq!(gateway.status()["routes"][0]["blocked"], 30);
    }
    transit.gateway.edit("\"1-30\"", "\"1-31\"");
    transit.gateway.ask("reload");
    assert_eq!(transit.gateway.status()["routes"][0]["blocked"], 31);
    transit.gateway.edit("\"1-31\"", "\"1-30\"");
    transit.gateway.ask("undrain");
    assert!(transit.gateway.terminate());
    transit.gateway.restart();
    transit.await_rest();
}

#[test]
fn undrain_does_not_open_a_gateway_that_is_stopping() {
    let variables = [("ENLACE_EXCHANGE__SHUTDOWN_WAIT", "1h")];
    let Transit { gateway, west, east: _east } = Transit::start_with("", &variables);
    west.connect(held(IN_EAST));
    gateway.ask("drain");
    gateway.process.signal(Signal::SIGTERM);
    until("the stop", || (gateway.status()["state"] == "stopping").then_some(()));
    gateway.refuses("undrain", 1, "the gateway is stopping");
}

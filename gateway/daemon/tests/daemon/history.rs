//! `trace --call`: any call's signalling, from the disk.

use std::fs;

use nix::sys::signal::Signal;

use crate::{
    binary::{Gateway, until},
    records::await_written,
    towns::{IN_EAST, Town, Transit, brief, held, span_ends},
};

/// The route, if any, and the first word of each rung.
fn rungs(gateway: &Gateway, call: &str) -> String {
    let word = |event: serde_json::Value| {
        let word = event["text"].as_str().expect("text").split(' ').next().expect("text");
        event["route"].as_str().map_or(word.into(), |route| format!("{route}:{word}"))
    };
    gateway
        .json(&format!("trace --call {call}"))
        .into_iter()
        .map(word)
        .collect::<Vec<_>>()
        .join(" ")
}

fn messages(gateway: &Gateway, call: &str, route: &str) -> String {
    let rungs = rungs(gateway, call);
    let words = rungs.split(' ').filter_map(|word| word.strip_prefix(route)?.strip_prefix(':'));
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_past_call_has_its_ladder_and_capture_with_the_gateway_stopped_and_its_routes_gone() {
    let mut transit = Transit::start("");
    for _ in 0..3 {
        transit.west.call(brief(IN_EAST));
        transit.await_rest();
    }
    let gateway = &mut transit.gateway;
    await_written(gateway, 3);
    let running = gateway.ask("trace --call 1/2");
    assert!(running.contains("row for 2: east") && !running.contains("gap"), "{running}");
    assert_eq!(gateway.status()["history_dropped"], 0);
    assert!(gateway.terminate());
    gateway.edit("routes.east", "nonsense.east");

    assert_eq!(gateway.ask("trace --call 1/2"), running);
    for route in ["west", "east"] {
        assert_eq!(messages(gateway, "1/2", route), "IAM ACM ANM REL RLC");
    }
    gateway.ask("trace --call 1/2 --pcap call.pcapng");
    assert_eq!(gateway.ask("decode call.pcapng").matches("IAM").count(), 2);
    gateway.refuses("trace --call 1/4", 2, "there is no call 1/4");
    gateway.refuses("trace --call 9/1", 2, "no run 9");
    gateway.refuses("trace --call 12", 2, "as in 3/1207");
    fs::remove_dir_all(gateway.site.path().join("state/history")).unwrap();
    gateway.refuses("trace --call 1/2", 1, "has expired");
}

#[test]
fn a_ladder_goes_on_across_a_crash_and_shows_the_reset_that_ends_it() {
    let mut transit = Transit::start("");
    transit.west.connect(held(IN_EAST));
    until("the row", || (transit.gateway.json("records").len() == 1).then_some(()));
    let ladder = transit.gateway.ask("trace --call 1/1");
    assert!(ladder.contains("ANM") && ladder.contains("still in progress"), "{ladder}");
    transit.gateway.process.signal(Signal::SIGKILL);
    assert!(!transit.gateway.process.ends_well());
    transit.gateway.restart();
    transit.gateway.await_free("west", 29);
    transit.gateway.await_free("east", 29);
    transit.gateway.ask("reset west");
    transit.await_rest();

    let rungs = rungs(&transit.gateway, "1/1");
    assert!(rungs.contains("gap: taken takes takes") && rungs.contains("west:GRS"), "{rungs}");
    assert!(messages(&transit.gateway, "1/1", "east").ends_with("REL RLC"), "{rungs}");
    transit.gateway.refuses("trace --call 2/1", 2, "there is no call 2/1");
}

#[test]
fn a_reload_turns_the_history_on_and_a_disk_that_refuses_costs_no_call() {
    let transit = Transit::start("history.enabled = false");
    let Transit { gateway, west, .. } = &transit;
    west.call(brief(IN_EAST));
    await_written(gateway, 1);
    let folder = gateway.site.path().join("state/history");
    assert!(!folder.exists());
    gateway.refuses("trace --call 1/1", 1, "never kept");

    fs::write(&folder, "in the way").unwrap();
    gateway.edit("history.enabled = false", "history.size_mib = 1");
    assert!(gateway.ask("reload").contains("[history]"));
    west.call(brief(IN_EAST));
    gateway.await_output("alarms", "history-failing");
    let mut calls = 2;
    until("the count", || {
        west.call(brief(IN_EAST));
        calls += 1;
        (gateway.status()["history_dropped"] != 0).then_some(())
    });
    fs::remove_file(&folder).unwrap();
    gateway.await_output("alarms", "No alarms");
    west.call(brief(IN_EAST));
    transit.await_rest();
    assert_eq!(messages(gateway, &format!("1/{}", calls + 1), "east"), "IAM ACM ANM REL RLC");
}

#[test]
fn an_r2_call_has_its_signals_from_its_seizure_to_its_release_guard() {
    let lines = |route, span| {
        format!(
            "spans.e1 = {span}\nroutes.{route} = {{ signalling = 'r2', circuits = {{ span = 'e1', timeslots = '1' }} }}"
        )
    };
    let [near, far] = span_ends();
    let rocha = Town::start(&format!("exchange.point_code = 4000\n{}", lines("gateway", far)));
    let transit = Transit::start(&lines("rocha", near));
    let await_rest = || {
        rocha.await_free(1);
        transit.gateway.await_free("rocha", 1);
    };
    for _ in 0..2 {
        await_rest();
        rocha.connect(held(IN_EAST));
        rocha.release_all();
    }
    await_rest();
    for call in ["1/1", "1/2"] {
        let signals = messages(&transit.gateway, call, "rocha");
        assert!(signals.starts_with("seizure seizure I-2 "), "{signals}");
        assert!(signals.ends_with(" clear-forward release"), "{signals}");
        assert_eq!(signals.matches("answer").count(), 1, "{signals}");
    }
}

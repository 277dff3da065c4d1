//! `trace`.

use enlace_common::Msu;
use enlace_exchange::Output;
use serde_json::Value;

use crate::{
    binary::{Gateway, Process, Transcript, outcome, until},
    towns::{IN_EAST, Town, Transit, brief, held, span_ends},
};

/// Once this returns, nothing is missed.
fn trace(gateway: &Gateway, options: &str) -> Process {
    let mut process = Process::spawn(&mut gateway.command(&format!("trace {options}")));
    process.errors().up_to("Tracing");
    process
}

/// The route and the first word of each of so many events, passing over the gateway's own steps.
fn events(output: &mut Transcript, count: usize) -> Vec<String> {
    let read = || {
        let event: Value = serde_json::from_str(&output.up_to("\n")).expect("JSON");
        let [route, text] =
            ["route", "text"].map(|key| event[key].as_str().unwrap_or_default().to_owned());
        format!("{route} {}", text.split(' ').next().unwrap_or_default())
    };
    std::iter::repeat_with(read).filter(|event| !event.ends_with(" call")).take(count).collect()
}

#[test]
fn a_ladder_shows_a_call_and_filters_keep_to_their_route_circuit_or_number() {
    let transit = Transit::start("");
    let Transit { gateway, west, .. } = &transit;
    let mut traces = ["--count 10", "east --json", "west/5 --json", "--number 2555 --json"]
        .map(|it| trace(gateway, it));
    let [mut ladder, mut route, mut circuit, mut number] = traces.each_mut().map(Process::output);
    west.call(brief(IN_EAST));
    transit.await_rest();
    west.connect(held("25550000"));
    gateway.ask("block west/5");

    assert_eq!(
        ladder.up_to("\n").split_whitespace().collect::<Vec<_>>(),
        ["east", "enlace", "west"]
    );
    assert!(ladder.after("|<- west/").contains("IAM called=24001234"));
    ladder.up_to("call 1: row for 2: east");
    assert!(traces[0].ends_well());
    assert_eq!(
        events(&mut route, 6),
        ["IAM", "ACM", "ANM", "REL", "RLC", "IAM"].map(|it| format!("east {it}"))
    );
    circuit.up_to("\"message\":\"BLO\"");
    assert!(circuit.all().lines().all(|line| line.contains("\"circuit\":5,")));
    let mut seen = events(&mut number, 6);
    seen.sort();
    assert_eq!(seen, ["east ACM", "east ANM", "east IAM", "west ACM", "west ANM", "west IAM"]);
    assert!(!number.all().contains(IN_EAST));
    gateway.refuses("trace south", 2, "unknown route");
}

#[test]
fn a_capture_holds_messages_and_r2_events_and_a_late_trace_misnames_nothing() {
    let lines = |route, span| {
        format!(
            "spans.e1 = {span}\nroutes.{route} = {{ signalling = \"r2\", circuits = {{ span = \"e1\", timeslots = \"1\" }} }}"
        )
    };
    let [near, far] = span_ends();
    let rocha = Town::start(&format!("exchange.point_code = 4000\n{}", lines("gateway", far)));
    let Transit { gateway, west: _west, east: _east } = Transit::start(&lines("rocha", near));
    rocha.await_free(1);
    gateway.await_free("rocha", 1);
    let _capture = trace(&gateway, "--pcap call.pcapng");
    rocha.connect(held(IN_EAST));
    let mut late = trace(&gateway, "rocha --json");
    rocha.release_all();
    rocha.await_free(1);
    rocha.dial(held(IN_EAST));
    assert_eq!(events(&mut late.output(), 3), ["rocha line", "rocha line", "rocha seizure"]);
    for text in ["rocha/1 -> seizure", "rocha/1 <- A-5", "IAM called=24001234", "RLC"] {
        // The file may be read in the middle of a write.
        until(text, || {
            outcome(&mut gateway.command("decode call.pcapng")).1.contains(text).then_some(())
        });
    }
}

#[test]
fn a_trace_that_is_not_read_loses_events_and_no_call() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    let mut stalled = trace(&gateway, "--json");
    west.call_many(2500);
    let mut output = stalled.output();
    output.up_to("events left out");
    // A call is five messages on each of its two circuits, the taking and leaving of each, and a row.
    until("every event to be shown or counted", || {
        let count = |line: &str| {
            let event: Value = serde_json::from_str(line).ok()?;
            let lost = event["text"].as_str()?.split_once(" events left out");
            lost.map_or(Some(1), |(count, _)| count.parse().ok())
        };
        (output.all().lines().filter_map(count).sum::<usize>() == 37_500).then_some(())
    });
}

/// In KiB.
fn resident(gateway: &Gateway) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", gateway.process.0.id()));
    let status = status.expect("it runs");
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).expect("a size");
    line.trim_end_matches("kB").trim().parse().expect("a number")
}

#[test]
fn traces_that_are_not_read_share_one_backlog() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    let before = resident(&gateway);
    let _stalled: Vec<_> = (0..48).map(|_| trace(&gateway, "--json")).collect();
    west.call_many(2000);
    let grown = resident(&gateway).saturating_sub(before);
    assert!(grown < 40 << 10, "{grown} KiB");
    gateway.await_free("west", 30);
}

#[test]
fn an_iam_that_only_m3ua_could_carry_is_traced_and_goes_on_at_the_length_of_a_signal_unit() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    let mut tracing = trace(&gateway, "--json");
    // From 04712345 for 24001234 on circuit 1, with 2,000 parameters that nobody knows.
    let numbers = "06 0310 42002143 0a 06 0313 40173254";
    let iam = format!("0100 01 00 2001 0a 00 02 08 {numbers} {} 00", "f401aa".repeat(2000));
    let head = Msu::decode(&vec![0x85, 0xD0, 0x07, 0xFA, 0x10].into()).unwrap();
    let msu = Msu { data: hex::decode(iam.replace(' ', "")).unwrap().into(), ..head };
    west.ask(|node| node.with_exchange(|_, _, sink| sink.push(Output::Send(msu))));
    assert_eq!(events(&mut tracing.output(), 2), ["west IAM", "east IAM"]);
    gateway.await_log("message-too-long");
}

#[test]
fn a_trace_that_is_refused_leaves_an_earlier_capture_alone() {
    let gateway = Gateway::run("exchange.point_code = 2000");
    let file = gateway.site.path().join("fault.pcapng");
    std::fs::write(&file, "evidence").unwrap();
    gateway.refuses("trace nowhere --pcap fault.pcapng", 2, "no route");
    assert_eq!(std::fs::read_to_string(file).unwrap(), "evidence");
    gateway.refuses("trace --pcap missing/fault.pcapng", 1, "cannot write missing/fault.pcapng");
}

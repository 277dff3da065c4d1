//! Alarms and orders are remembered, with who gave them and why.

use std::{fs, os::unix::fs::MetadataExt};

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, Process, enlace, outcome, site, until},
    towns::Transit,
};

fn past(gateway: &Gateway, source: &str) -> Vec<Value> {
    gateway.json("alarms --history").into_iter().filter(|it| it["source"] == source).collect()
}

fn crash(gateway: &mut Gateway) {
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());
}

#[test]
fn an_alarm_keeps_its_time_and_its_acknowledgement_through_a_crash_and_an_upgrade() {
    let Transit { mut gateway, west: _west, east } = Transit::start("");
    drop(east);
    let standing = |gateway: &Gateway| {
        until("the alarm", || {
            gateway.json("alarms").into_iter().find(|it| it["source"] == "m3ua east")
        })
    };
    let raised = standing(&gateway);
    assert_eq!((&raised["severity"], &raised["acknowledged"]), (&json!("major"), &Value::Null));
    let (status, _, error) = outcome(&mut gateway.command("acknowledge association-down west"));
    assert!(status == 1 && error.contains("no alarm `association-down west` stands"), "{error}");
    let answer = gateway.ask("acknowledge association-down EAST --note ticket-7");
    assert_eq!(answer, "Acknowledged 1 alarm.\n");
    let is_seen = |it: &Value| it["acknowledged"]["note"] == "ticket-7";
    until("the entry", || past(&gateway, "m3ua east").pop().filter(is_seen));

    crash(&mut gateway);
    let before = past(&gateway, "m3ua east");
    let [at_the_start, lost] = &before[..] else { panic!("{before:?}") };
    assert!(at_the_start["cleared_at"].is_string() && lost["cleared_at"].is_null());
    assert_eq!(lost["raised_at"], raised["since"]);

    gateway.restart();
    for step in ["status", "restart"] {
        gateway.ask(step);
        let again = until("the acknowledgement", || Some(standing(&gateway)).filter(is_seen));
        assert_eq!(again["since"], raised["since"]);
        assert_eq!(past(&gateway, "m3ua east").len(), 2);
    }
    assert!(gateway.terminate());
}

#[test]
fn orders_are_kept_with_their_outcomes_and_a_block_with_its_reason() {
    let Transit { mut gateway, west: _west, east: _east } = Transit::start("");
    let reason = "noisy # since the works";
    assert_eq!(outcome(gateway.command("block east/1-3 --reason").arg(reason)).0, 0);
    gateway.ask("unblock east/3");
    gateway.ask("block east");
    assert_eq!(outcome(&mut gateway.command("reset north")).0, 2);
    gateway.ask("reload");
    let status = gateway.ask("status");
    let east = status.lines().find(|line| line.starts_with("east")).unwrap();
    assert!(east.contains("unusable"), "{status}");
    assert!(gateway.terminate());

    // The last release reads this file, and knows no comments.
    let blocks = fs::read_to_string(gateway.site.path().join("state/blocks")).unwrap();
    assert_eq!(blocks, "enlace blocks 1\neast/1-30\n");

    let orders = gateway.json("orders");
    let summary: Vec<_> = orders.iter().map(|it| json!([it["command"], it["refused"]])).collect();
    let expected = json!([
        ["start", false],
        [format!("block east/1-3 --reason {reason:?}"), false],
        ["unblock east/3", false],
        ["block east", false],
        ["reset north", true],
        ["reload", false],
        ["stop", false],
    ]);
    assert_eq!(json!(summary), expected);
    assert_eq!(orders[2]["outcome"], json!(["Unblocked east/3 (1 circuit)."]));
    assert!(orders[6]["by"].as_str().unwrap().starts_with("SIGTERM from uid "));
    assert_eq!(gateway.json("orders --last 1"), orders[6..]);

    gateway.restart();
    let reasons: Vec<_> =
        gateway.json("circuits east/2-3").into_iter().map(|it| it["reason"].clone()).collect();
    assert_eq!(json!(reasons), json!([reason, null]));
    assert!(gateway.ask("circuits").contains(&format!("east/1-2  {reason}\n")));
}

#[test]
fn lines_carry_their_priority_to_the_journal_alone() {
    for is_journal in [true, false] {
        let site = site("exchange.point_code = 1");
        let path = site.path().join("log");
        let log = fs::File::create(&path).unwrap();
        let file = log.metadata().unwrap();
        let stream = format!("{}:{}", file.dev(), file.ino() + u64::from(!is_journal));
        let mut run = enlace(site.path(), &["run"]);
        let _gateway = Process(run.env("JOURNAL_STREAM", stream).stderr(log).spawn().unwrap());
        let line = |text: &str| {
            until(text, || {
                let log = fs::read_to_string(&path).ok()?;
                log.lines().find(|line| line.contains(text)).map(String::from)
            })
        };
        assert_eq!(line("is running").starts_with("<6>"), is_journal);
        outcome(&mut enlace(site.path(), &["block", "north"]));
        assert_eq!(line("is refused").starts_with("<4>"), is_journal);
    }
}

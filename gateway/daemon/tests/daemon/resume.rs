//! Answered calls outlive kill -9, and what cannot be taken back is said.

use std::{fs, net::TcpListener, path::PathBuf, thread, time::Duration};

use enlace_common::Category;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, until},
    console::get,
    records::{await_written, column, database},
    towns::{IN_EAST, SERVED, Transit, brief, held},
};

fn kill(gateway: &mut Gateway) {
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());
}

fn file(gateway: &Gateway) -> PathBuf {
    gateway.site.path().join("state/checkpoint")
}

/// A gateway that was killed with two calls up, both of which have their rows.
fn killed_with_two_calls(more: &str) -> Transit {
    let mut transit = Transit::start(more);
    (0..2).for_each(|_| transit.west.connect(held(IN_EAST)));
    until("the rows", || (transit.gateway.json("records").len() == 2).then_some(()));
    kill(&mut transit.gateway);
    transit
}

/// Starts it again, and expects so many of the two calls to be lost, with this in the alarm.
#[track_caller]
fn expect_loss(mut transit: Transit, lost: usize, alarm: &str) {
    transit.gateway.restart();
    let Transit { gateway, west, .. } = &transit;
    let alarms = gateway.ask("alarms");
    assert!(alarms.contains("calls-lost") && alarms.contains(alarm), "{alarms}");
    assert_eq!(gateway.status()["calls_resumed"], 2 - lost);
    let rows = gateway.json("records");
    assert_eq!(rows.iter().filter(|row| row["cut_short"] == true).count(), lost, "{rows:?}");
    until("the resets", || (west.calls().len() == 2 - lost).then_some(()));
    west.release_all();
    until("free circuits", || (gateway.status()["calls"] == 0).then_some(()));
    assert_eq!(gateway.json("records").len(), 2);
}

#[test]
fn metered_calls_outlive_two_kills_and_each_has_one_whole_record() {
    let mut transit = Transit::start("console.listen = '127.0.0.1:0'");
    transit.gateway.edit("interval = \"1h\"", "interval = \"300ms\"");
    transit.gateway.ask("reload");
    transit.west.connect(held(SERVED).category(Category::AGENCY));
    for calls in 2..=3 {
        transit.west.connect(held(IN_EAST).category(Category::PAYPHONE));
        kill(&mut transit.gateway);
        assert!(transit.gateway.json("records").iter().all(|row| row["cut_short"] == false));
        transit.gateway.restart();
        transit.gateway.await_free("west", 30 - calls);
        transit.gateway.await_free("east", 30 - calls);
        transit.west.await_free(30 - calls);
        let status = transit.gateway.status();
        assert_eq!([&status["calls_resumed"], &status["calls"]], [calls, calls]);
    }
    let Transit { mut gateway, west, east } = transit;
    assert_eq!((west.calls().len(), east.calls().len()), (3, 3));
    assert!(gateway.ask("status").contains("3 calls taken back, 0 lost"));
    let console = gateway.status()["console"].as_str().unwrap().to_owned();
    assert!(get(&console, "/metrics", &[]).1.contains("enlace_calls_resumed 3"));
    assert!(!gateway.ask("alarms").contains("calls-lost"));
    gateway.ask(&format!("mcid {SERVED}"));
    west.call(brief(IN_EAST));
    let pulses = || gateway.json("calls")[0]["pulses"].as_u64().unwrap();
    let before = pulses();
    until("the meter to go on", || (pulses() > before).then_some(()));
    west.release_all();
    await_written(&gateway, 4);
    assert!(gateway.terminate() && !file(&gateway).exists());

    let rows = gateway.json("records");
    assert_eq!(
        (column(&rows, "run"), column(&rows, "id")),
        (json!([1, 1, 2, 3]), json!([1, 2, 3, 4]))
    );
    for row in &rows {
        assert!(row["cut_short"] == false && row["released_by"] == "calling", "{row}");
        let due = 2 + row["duration_ms"].as_u64().unwrap() / 300;
        assert!(row["pulses"].as_u64().unwrap().abs_diff(due) <= 1, "{row}");
    }
    for kind in ["tickets", "listings"] {
        let found = gateway.json(&format!("records --{kind}"));
        assert_eq!((column(&found, "run"), column(&found, "id")), (json!([1]), json!([1])));
    }
}

#[test]
fn a_release_that_never_reached_the_database_is_written_by_the_next_start() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    let other_program = database(&gateway);
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    west.call(brief(IN_EAST).category(Category::AGENCY));
    gateway.await_free("west", 30);
    kill(&mut gateway);
    drop(other_program);
    assert_eq!(gateway.json("records"), [] as [Value; 0]);
    for _ in 0..2 {
        gateway.restart();
        for rows in ["records", "records --tickets"].map(|words| gateway.json(words)) {
            assert_eq!(column(&rows, "released_by"), json!(["calling"]));
            assert_eq!(column(&rows, "run"), json!([1]));
        }
        kill(&mut gateway);
    }
}

#[test]
fn a_damaged_entry_costs_its_call_alone() {
    let transit = killed_with_two_calls("");
    let mut octets = fs::read(file(&transit.gateway)).unwrap();
    let entry = octets.chunks_mut(64).find(|cell| cell.starts_with(b"call")).unwrap();
    entry[40] ^= 1;
    fs::write(file(&transit.gateway), octets).unwrap();
    expect_loss(transit, 1, "1 call is lost, as its checkpoint is damaged");
}

#[test]
fn a_file_of_a_later_version_costs_the_calls_and_not_the_start() {
    let transit = killed_with_two_calls("");
    fs::write(file(&transit.gateway), "enlace checkpoint 2\n").unwrap();
    expect_loss(transit, 2, "it is `enlace checkpoint 2`");
}

#[test]
fn an_outage_longer_than_resume_within_costs_the_calls() {
    let transit = killed_with_two_calls("exchange.resume_within = '100ms'");
    thread::sleep(Duration::from_millis(150));
    assert_eq!(column(&transit.gateway.json("records"), "cut_short"), json!([true, true]));
    expect_loss(transit, 2, "2 calls are lost, each as the outage was longer");
}

#[test]
fn a_call_whose_circuit_is_no_longer_configured_is_lost() {
    let transit = killed_with_two_calls("");
    transit.gateway.edit("routes.west", "routes.oeste");
    expect_loss(transit, 2, "is gone from the configuration");
}

#[test]
fn a_start_that_fails_leaves_the_calls_for_the_next() {
    let mut transit = killed_with_two_calls("");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let relation = format!(
        "m3ua.north = {{ role = 'server', transport = 'tcp', local = '{}', remote = '127.0.0.1', reaches = 4000 }}\n",
        taken.local_addr().unwrap()
    );
    let (gateway, before) = (&mut transit.gateway, |it: &Gateway| fs::read(file(it)).unwrap());
    let octets = before(gateway);
    gateway.edit("", &relation);
    gateway.refuses("run", 1, "cannot bind");
    assert!(before(gateway) == octets);
    let sql = "SELECT count(*) FROM calls WHERE cut_short";
    assert_eq!(database(gateway).query_row(sql, [], |row| row.get(0)), Ok(0));
    drop(taken);
    gateway.restart();
    assert_eq!(gateway.status()["calls_resumed"], 2);
}

#[test]
fn a_file_that_is_cut_off_under_a_running_gateway_is_written_again() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    fs::write(file(&gateway), []).unwrap();
    gateway.await_log("checkpoint was missing or had been changed");
    kill(&mut gateway);
    gateway.restart();
    assert_eq!(gateway.status()["calls_resumed"], 1);
}

#[test]
fn with_resume_within_at_zero_from_the_start_or_a_reload_a_kill_ends_the_calls() {
    const OFF: &str = "exchange.resume_within = 0\n";
    for from_the_start in [true, false] {
        let mut transit = Transit::start(if from_the_start { OFF } else { "" });
        transit.west.connect(held(IN_EAST));
        let gateway = &mut transit.gateway;
        if !from_the_start {
            gateway.edit("", OFF);
            assert!(gateway.ask("reload").contains("[exchange]: resume_within"));
        }
        until("the row", || gateway.json("records").pop());
        kill(gateway);
        assert_eq!(file(gateway).exists(), !from_the_start);
        gateway.edit(OFF, "");
        gateway.restart();
        transit.await_rest();
        assert_eq!(column(&transit.gateway.json("records"), "cut_short"), json!([true]));
        assert!(!transit.gateway.ask("alarms").contains("calls-lost"));
    }
}

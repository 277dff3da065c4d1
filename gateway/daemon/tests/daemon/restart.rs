//! `enlace restart`: what passes to the new process.

mod process;
mod refusals;
mod spans;

use std::{
    fs,
    os::unix::fs::{PermissionsExt, symlink},
    process::Command,
    thread,
    time::Duration,
};

use enlace_common::{Category, Cause};
use enlace_mappings::Charge;
use enlace_neighbour::{Dial, Script};
use nix::{
    fcntl::OFlag,
    pty::{grantpt, posix_openpt, ptsname_r, unlockpt},
    sys::signal::Signal,
    unistd::Pid,
};
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, Process, until},
    console::get,
    records::{column, database},
    towns::{IN_EAST, Town, Transit, brief, digits, from_an_agency, held},
};

const ENLACE: &str = env!("CARGO_BIN_EXE_enlace");
/// In the east. The first rings and is never answered, and the second does not even ring.
const RINGS: &str = "25001234";
const IS_SILENT: &str = "26001234";

/// The process that `enlace.pid` names.
fn serving(gateway: &Gateway) -> Pid {
    let text = || fs::read_to_string(gateway.site.path().join("state/enlace.pid")).ok();
    Pid::from_raw(until("a process id", || text()?.trim().parse().ok()))
}

/// Puts a link to `target` where the gateway was started from.
fn install(gateway: &Gateway, target: &str) {
    let link = gateway.site.path().join("enlace");
    fs::remove_file(&link).unwrap_or_default();
    symlink(target, link).expect("room for a link");
}

/// Installs a shell script in place of the program.
fn install_script(gateway: &Gateway, text: &str) {
    let script = gateway.site.path().join("script");
    fs::remove_file(&script).unwrap_or_default();
    fs::write(&script, format!("#!/bin/sh\n{text}\n")).expect("room for a file");
    fs::set_permissions(script, fs::Permissions::from_mode(0o755)).expect("our own file");
    install(gateway, "script");
}

/// A gateway that was started by a relative path to a symbolic link, with one call up.
fn installed(more: &str) -> Transit {
    let mut transit = Transit::start(more);
    let gateway = &mut transit.gateway;
    assert!(gateway.terminate());
    install(gateway, ENLACE);
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "exec ./enlace run"]).env_clear().current_dir(gateway.site.path());
    gateway.process = Process::spawn(&mut shell);
    gateway.log = gateway.process.errors();
    gateway.await_log("is running");
    transit.await_rest();
    transit.west.connect(held(IN_EAST));
    transit
}

fn when_called(town: &Town, number: &'static str, script: Script) {
    town.ask(move |node| node.with_exchange(|town, _, _| town.when_called(digits(number), script)));
}

/// So many calls are up at both ends; they clear, and each has one whole record.
#[track_caller]
fn clears_normally(transit: &Transit, calls: usize) {
    let Transit { gateway, west, east } = transit;
    assert_eq!([west, east].map(|town| town.calls().len()), [calls; 2]);
    assert_eq!(gateway.status()["calls"], calls);
    west.release_all();
    transit.await_rest();
    west.ask(|node| node.with_exchange(|town, _, _| town.take_outcomes().count()));
    west.call_many(1);
    let rows = whole_records(gateway);
    assert!(rows.len() > calls && rows.iter().all(|row| row["cut_short"] == false), "{rows:?}");
}

fn whole_records(gateway: &Gateway) -> Vec<Value> {
    until("the records", || {
        let status = gateway.status();
        (status["calls"] == 0 && status["records"]["waiting"] == 0).then(|| gateway.json("records"))
    })
}

#[test]
fn answered_and_ringing_calls_outlive_three_restarts_and_no_association_drops() {
    let mut transit = Transit::start("");
    let Transit { gateway, west, east } = &mut transit;
    gateway.edit("interval = \"1h\"", "interval = \"300ms\"");
    gateway.ask("reload");
    when_called(east, RINGS, Script::new().ring(Charge::Charge));
    west.dial(held(RINGS));
    gateway.await_output("calls", "alerting");
    for calls in 2..=4 {
        west.connect(held(IN_EAST).category(Category::PAYPHONE));
        let (before, answer) = (serving(gateway), gateway.json("restart").remove(0));
        assert_eq!([&answer["calls"], &answer["refused_ms"]], [calls, 0]);
        assert!(serving(gateway) != before && answer["process"] == serving(gateway).as_raw());
        let status = gateway.status();
        assert_eq!([&status["calls"], &status["routes"][0]["free"]], [calls, 30 - calls]);
        assert_eq!(gateway.ask("alarms"), "No alarms.\n");
        until("the rows", || (gateway.status()["records"]["waiting"] == 0).then_some(()));
        assert!(gateway.json("records").iter().all(|row| row["cut_short"] == false));
        assert!(gateway.await_log("command: restart").contains("by=\"uid"));
        assert!(gateway.await_log("is serving as process").contains("by=\"uid"));
    }
    let log = gateway.log.all();
    assert!(!log[log.find("command: restart").unwrap()..].contains("association-down"), "{log}");
    clears_normally(&transit, 4);
    let rows = transit.gateway.json("records");
    assert_eq!(column(&rows, "run"), json!([1, 1, 2, 3, 4]));
    for row in &rows[1..4] {
        let due = 2 + row["duration_ms"].as_u64().unwrap() / 300;
        assert!(row["pulses"].as_u64().unwrap().abs_diff(due) <= 1, "{row}");
        assert_eq!(row["undelivered_pulses"], 0);
    }
}

#[test]
fn under_traffic_each_call_is_carried_or_turned_away_and_has_one_record() {
    let transit = Transit::start("");
    let Transit { gateway, west, .. } = &transit;
    let script = Script::new().talk(Duration::from_millis(20));
    let mut dialled = 0;
    thread::scope(|scope| {
        let restarts = scope.spawn(|| (0..6).for_each(|_| drop(gateway.ask("restart"))));
        while !restarts.is_finished() {
            if west.trunk().free > 15 {
                west.dial(Dial { script: script.clone(), ..held(IN_EAST) });
                dialled += 1;
            }
            thread::sleep(Duration::from_millis(2));
        }
    });
    transit.await_rest();
    let outcomes: Vec<_> =
        west.ask(|node| node.with_exchange(|town, _, _| town.take_outcomes().collect()));
    assert_eq!(outcomes.len(), dialled);
    for call in &outcomes {
        let cause = if call.answered.is_some() { Cause::NORMAL_CLEARING } else { Cause(42) };
        assert_eq!(call.cause, Some(cause), "{call:?}");
    }
    let rows = whole_records(gateway);
    assert!(rows.iter().all(|row| row["cut_short"] == false && row["released_at"].is_string()));
    let answered = outcomes.iter().filter(|call| call.answered.is_some()).count();
    assert_eq!(rows.iter().filter(|row| row["answered_at"].is_string()).count(), answered);
    assert_eq!(rows.len(), dialled);
}

#[test]
fn a_serial_port_is_free_when_the_successor_opens_it() {
    let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
    let device = grantpt(&master).and(unlockpt(&master)).and(ptsname_r(&master)).unwrap();
    let mut gateway = Gateway::run(&format!(
        "exchange.point_code = 2000\nserial.desk = {{ device = '{device}', role = 'terminal' }}"
    ));
    until("the port", || gateway.log.all().contains("serial desk is open").then_some(()));
    gateway.ask("restart");
    gateway.await_log("command: restart");
    gateway.await_log("serial desk is open");
    assert!(!gateway.log.all().contains("serial-down"));
}

#[test]
fn the_program_that_the_path_leads_to_now_is_started_with_the_same_arguments() {
    let transit = installed("");
    let note = format!("echo \"$0 $*\" >>started; exec {ENLACE} \"$@\"");
    install_script(&transit.gateway, &note);
    (0..2).for_each(|_| drop(transit.gateway.ask("restart")));
    let started = fs::read_to_string(transit.gateway.site.path().join("started")).unwrap();
    assert_eq!(started.lines().filter(|line| line.ends_with("/enlace run")).count(), 2);
    clears_normally(&transit, 1);
}

#[test]
fn blocks_gaps_and_a_drain_stay() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    for order in ["block east/11-15", "gap 29 --all", "drain", "restart"] {
        gateway.ask(order);
    }
    assert_eq!((&gateway.status()["state"], west.trunk().free), (&"drained".into(), 0));
    assert_eq!(column(&gateway.json("gaps"), "prefix"), json!(["29"]));
    gateway.ask("undrain");
    west.await_free(29);
    assert_eq!(gateway.json("circuits east/11-15 --list").len(), 5);
    until("the blocks", || {
        let free = column(gateway.status()["routes"].as_array()?, "free");
        (free == json!([24, 29]) || free == json!([29, 24])).then_some(())
    });
}

#[test]
fn the_console_keeps_its_port_or_takes_the_one_that_the_file_now_names() {
    let transit = installed("console.listen = '127.0.0.1:0'");
    let gateway = &transit.gateway;
    let console = || gateway.status()["console"].as_str().unwrap().to_owned();
    let first = console();
    gateway.ask("restart");
    assert_eq!((console(), get(&first, "/healthz", &[]).0), (first.clone(), 200));
    // The old listener is in the way of this one until the old process has let go.
    let address = first.trim_start_matches("http://").trim_end_matches('/');
    gateway.edit("'127.0.0.1:0'", &format!("'{address}'"));
    assert!(gateway.ask("reload").contains("`enlace restart`"));
    gateway.ask("restart");
    assert_eq!((console(), get(&first, "/healthz", &[]).0), (first.clone(), 200));
    clears_normally(&transit, 1);
}

#[test]
fn records_that_wait_for_a_locked_database_are_written_once_and_whole() {
    for is_killed in [false, true] {
        let mut transit = Transit::start("");
        transit.west.connect(held(IN_EAST));
        until("the row", || transit.gateway.json("records").pop());
        let other_program = database(&transit.gateway);
        other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
        transit.west.call(from_an_agency(IN_EAST));
        transit.west.call(brief("99999999"));
        transit.gateway.await_free("west", 29);
        transit.gateway.ask("restart");
        transit.west.call(from_an_agency(IN_EAST));
        transit.gateway.await_free("west", 29);
        transit.gateway.refuses("restart --wait 50ms", 1, "has yet to write its records");
        if is_killed {
            transit.gateway.process.signal(Signal::SIGKILL);
            assert!(!transit.gateway.process.ends_well());
            process::await_death(serving(&transit.gateway));
        }
        drop(other_program);
        if is_killed {
            transit.gateway.restart();
            transit.west.await_free(29);
        }
        until("the tickets", || {
            assert!(transit.gateway.json("records").iter().all(|row| row["cut_short"] == false));
            (transit.gateway.json("records --tickets").len() == 2).then_some(())
        });
        clears_normally(&transit, 1);
        // Only answered calls outlast a crash.
        assert_eq!(transit.gateway.json("records").len(), if is_killed { 4 } else { 5 });
    }
}

#[test]
fn a_call_in_set_up_is_waited_for_while_new_calls_and_orders_are_refused() {
    let mut transit = installed("");
    let Transit { gateway, west, east } = &mut transit;
    when_called(east, IS_SILENT, Script::new().pause(Duration::from_hours(1)));
    west.dial(held(IS_SILENT));
    gateway.await_output("calls", "routing");
    gateway.refuses("restart --wait 100ms", 1, &format!("to {IS_SILENT} (routing)"));
    gateway.await_log("restart has failed");
    assert!(west.call(brief(IN_EAST)).answered.is_some());

    let client = Process::spawn(&mut gateway.command("restart --wait 1h"));
    gateway.await_log("refusing new calls");
    drop(client);
    assert_eq!(west.call(brief(IN_EAST)).cause, Some(Cause(42)));
    for order in ["restart", "reload", "block west/30", "drain"] {
        gateway.refuses(order, 1, "restart is under way");
    }
    west.release_all();
    gateway.await_log("after new calls had been refused");
    transit.await_rest();
    clears_normally(&transit, 0);
}

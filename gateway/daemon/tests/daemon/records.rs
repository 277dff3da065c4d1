//! Records, through crashes and full disks.

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    thread,
    time::{Duration, Instant},
};

use enlace_mappings::TariffKey;
use nix::{libc, sys::signal::Signal};
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, Process, outcome, until},
    towns::{CALLER, IN_EAST, Transit, brief, from_an_agency, held},
};

/// With this, a kill ends the calls.
const NO_RESUMPTION: &str = "exchange.resume_within = 0";

#[track_caller]
pub(crate) fn await_written(gateway: &Gateway, count: usize) {
    until("records", || (gateway.status()["records"]["written"] == count).then_some(()));
}

pub(crate) fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

pub(crate) fn database(gateway: &Gateway) -> Connection {
    Connection::open(gateway.site.path().join("state/records.db")).expect("a database")
}

/// While it is full, the gateway can write nothing to any file.
#[allow(unsafe_code)]
fn set_disk_full(gateway: &Gateway, full: bool) {
    let limit = libc::rlimit {
        rlim_cur: if full { 0 } else { libc::RLIM_INFINITY },
        rlim_max: libc::RLIM_INFINITY,
    };
    let child = gateway.process.0.id() as libc::pid_t;
    // SAFETY: `limit` outlives the call, and the old limit is not asked for.
    let outcome = unsafe { libc::prlimit(child, libc::RLIMIT_FSIZE, &limit, std::ptr::null_mut()) };
    assert_eq!(outcome, 0);
}

#[test]
fn calls_are_found_by_time_number_and_route_also_after_a_stop() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.call(brief(IN_EAST));
    west.call(brief("99999999"));
    west.call(from_an_agency("25550000"));
    await_written(&gateway, 3);
    let running = gateway.json("records");
    assert!(gateway.terminate());
    let rows = gateway.json("records");
    assert_eq!(rows, running);
    assert_eq!(column(&rows, "cause"), json!([16, 1, 16]));
    assert_eq!(column(&rows, "pulses"), json!([2, 0, 2]));
    assert_eq!(column(&rows, "category"), json!([10, 10, 17]));
    assert_eq!(column(&rows, "cut_short"), json!([false, false, false]));
    assert_eq!((&rows[0]["calling"], &rows[0]["called"]), (&json!(CALLER), &json!(IN_EAST)));
    assert!(rows[0]["answered_at"].is_string() && rows[0]["released_at"].is_string());
    assert!(rows[1]["answered_at"].is_null());

    let third = rows[2]["started_at"].as_str().unwrap();
    for (filter, wanted) in [
        ("--number 240", &rows[..1]),
        ("--number 047", &rows),
        ("--number 47", &[]),
        ("--route EAST --last 1", &rows[2..]),
        ("--route west --last 2", &rows[1..]),
        ("--tickets", &rows[2..]),
        ("--since 1d", &rows),
        ("--until 2001-01-01", &[]),
        (&format!("--since {third}"), &rows[2..]),
        (&format!("--until {third}"), &rows[..2]),
    ] {
        assert_eq!(gateway.json(&format!("records {filter}")), wanted, "{filter}");
    }
    assert!(gateway.ask("records").contains("1 unallocated number"));
    gateway.refuses("records --since soon", 2, "a time such as");
}

#[test]
fn csv_keeps_leading_zeros_and_holds_no_formula() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.call(brief(IN_EAST));
    assert!(gateway.terminate());
    for text in ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=\"1\",\n=2"] {
        database(&gateway)
            .execute("UPDATE calls SET service_charging = ?1, outgoing_route = ?1", [text])
            .unwrap();
        let export = gateway.ask("records --csv");
        assert!(export.contains(&format!(",\"{CALLER}\",")) && export.lines().count() == 2);
        let row = csv::Reader::from_reader(export.as_bytes()).records().next().unwrap().unwrap();
        assert_eq!(row.iter().filter(|field| field.starts_with('\'')).count(), 2, "{export}");
        assert!(row.iter().all(|field| !field.trim_start().starts_with(['=', '+', '-', '@'])));
    }
}

#[test]
fn after_kill_9_each_answered_call_has_one_record_with_its_pulses() {
    let mut transit =
        Transit::start_with(NO_RESUMPTION, &[("ENLACE_TARIFFS__7__INTERVAL", "100ms")]);
    transit.west.call_many(40);
    (0..5).for_each(|_| {
        transit.west.connect(held(IN_EAST).category(enlace_common::Category::PAYPHONE))
    });
    let gateway = &mut transit.gateway;
    until("pulses on disk", || {
        let rows = gateway.json("records");
        (rows.len() == 45 && rows[40..].iter().all(|row| row["pulses"].as_u64() > Some(4)))
            .then_some(())
    });
    assert_eq!(transit.west.calls()[0].tariff, Some(TariffKey(7)));
    assert!(gateway.json("records").iter().all(|row| row["cut_short"] == false));
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());

    let rows = gateway.json("records");
    assert_eq!(column(&rows, "cut_short"), json!([vec![false; 40], vec![true; 5]].concat()));
    assert!(
        rows[40..].iter().all(|row| row["pulses"].as_u64() > Some(4) && row["duration_ms"] != 0)
    );
    gateway.restart();
    transit.await_rest();
    transit.west.ended();
    transit.west.call(brief(IN_EAST));
    await_written(&transit.gateway, 1);
    let after = transit.gateway.json("records");
    assert_eq!((&after[..45], &after[45]["run"], after.len()), (&rows[..], &json!(2), 46));
}

#[test]
fn a_full_disk_is_an_alarm_and_records_wait_for_it() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    set_disk_full(&gateway, true);
    west.call_many(20);
    gateway.await_output("alarms", "records-failing");
    west.call_many(20);
    assert_eq!(gateway.status()["records"]["written"], 0);
    set_disk_full(&gateway, false);
    await_written(&gateway, 40);
    gateway.await_output("alarms", "No alarms");
    assert_eq!(column(&gateway.json("records"), "cause"), json!(vec![16; 40]));
}

#[test]
fn records_beyond_the_backlog_are_counted_as_lost() {
    let Transit { mut gateway, west, east: _east } = Transit::start("records.backlog = 5");
    set_disk_full(&gateway, true);
    (0..12).for_each(|_| assert!(west.call(brief("99999999")).cause.is_some()));
    assert_eq!(gateway.status()["records"], json!({ "written": 0, "waiting": 5, "lost": 7 }));
    gateway.await_log("records-failing");
    set_disk_full(&gateway, false);
    gateway.await_log("7 records, tickets and listings were lost");
    await_written(&gateway, 5);
    assert_eq!(gateway.json("records").len(), 5);
}

#[test]
fn a_stop_that_cannot_write_its_records_is_a_failure() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    set_disk_full(&gateway, true);
    west.call(brief("99999999"));
    assert!(!gateway.terminate());
    gateway.await_log("error: 1 records, tickets and listings could not be written");
    let log = gateway.log.all();
    assert!(log.lines().any(|line| line.contains("unwritten: {") && line.contains("99999999")));
}

#[test]
fn a_stop_waits_for_a_database_that_is_locked() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    let other_program = database(&gateway);
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    west.call(brief(IN_EAST));
    gateway.process.signal(Signal::SIGTERM);
    gateway.await_log("another program holds records.db");
    thread::sleep(Duration::from_secs(3));
    drop(other_program);
    assert!(gateway.process.ends_well());
    assert_eq!(column(&gateway.json("records"), "cause"), json!([16]));
}

#[test]
fn a_database_that_is_locked_or_moved_away_loses_no_record() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    let other_program = database(&gateway);
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    west.call(brief(IN_EAST));
    gateway.await_output("alarms", "locked");
    drop(other_program);
    await_written(&gateway, 1);
    let moved = gateway.site.path().join("moved.db");
    std::fs::rename(gateway.site.path().join("state/records.db"), &moved).unwrap();
    west.call(brief("25550000"));
    await_written(&gateway, 2);
    assert_eq!(column(&gateway.json("records"), "called"), json!(["25550000"]));
    let kept = Connection::open(moved)
        .unwrap()
        .query_row("SELECT called FROM calls", [], |row| row.get(0));
    assert_eq!(kept, Ok(IN_EAST.to_owned()));
}

#[test]
fn a_database_that_is_put_in_the_place_of_the_open_one_gets_the_next_record() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    let path = gateway.site.path().join("state/records.db");
    west.call(brief(IN_EAST));
    await_written(&gateway, 1);
    std::fs::rename(&path, gateway.site.path().join("moved.db")).unwrap();
    std::fs::write(&path, "").unwrap();
    west.call(brief("25550000"));
    await_written(&gateway, 2);
    assert_eq!(column(&gateway.json("records"), "called"), json!(["25550000"]));
}

#[test]
fn a_mistaken_time_zone_stops_an_export_but_no_other_command() {
    let gateway = Gateway::run("exchange.point_code = 2000\n");
    gateway.edit("", "exchange.time_zone = \"America/Montevido\"\n");
    gateway.refuses("records --csv", 2, "time_zone");
    gateway.edit("Montevido\"", "Montevideo");
    gateway.refuses("records --csv", 2, "enlace.toml");
    assert_eq!(gateway.ask("alarms"), "No alarms.\n");
}

#[test]
fn an_export_that_is_not_read_holds_up_neither_records_nor_a_restart() {
    let mut transit = Transit::start("");
    transit.west.call_many(300);
    await_written(&transit.gateway, 300);
    let mut export = Process::spawn(&mut transit.gateway.command("records --json"));
    std::io::Read::read_exact(export.0.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    assert!(transit.gateway.terminate());
    transit.gateway.restart();
    transit.await_rest();
    transit.west.call_many(1);
    await_written(&transit.gateway, 1);
    assert!(export.0.try_wait().unwrap().is_none());
}

#[test]
fn records_older_than_the_retention_are_removed() {
    let Transit { mut gateway, west, east: _east } = Transit::start("records.retention_days = 30");
    west.call(from_an_agency(IN_EAST));
    west.call(from_an_agency("25550000"));
    assert!(gateway.terminate());
    let age = |days: i64, number| {
        let (ms, database) = (days * 86_400_000, database(&gateway));
        for table in ["calls", "tickets"] {
            let sql = format!("UPDATE {table} SET started_at = started_at - ? WHERE called = ?");
            assert_eq!(database.execute(&sql, (ms, number)), Ok(1));
        }
        let minutes = "INSERT INTO minutes SELECT started_at / 60000, serial, serial FROM calls WHERE called = ?";
        database.execute(minutes, [number]).unwrap();
    };
    age(31, IN_EAST);
    age(29, "25550000");
    gateway.restart();
    until("the old record to go", || (gateway.json("records").len() < 2).then_some(()));
    for words in ["records", "records --tickets", "records --until 28d"] {
        assert_eq!(column(&gateway.json(words), "called"), json!(["25550000"]));
    }
}

#[test]
fn a_database_of_a_later_version_is_refused() {
    let mut gateway = Gateway::run("exchange.point_code = 2000");
    assert!(gateway.terminate());
    database(&gateway).execute_batch("PRAGMA user_version = 99").unwrap();
    gateway.refuses("run", 1, "schema version 99");
    gateway.refuses("records", 1, "schema version 99");
}

#[test]
fn after_kill_9_a_call_with_no_pulse_due_has_its_duration() {
    let Transit { mut gateway, west, east: _east } = Transit::start(NO_RESUMPTION);
    let dialled = Instant::now();
    west.connect(held(IN_EAST));
    thread::sleep(Duration::from_secs(4));
    let duration = |gateway: &Gateway| gateway.json("records").first()?["duration_ms"].as_u64();
    until("the duration on disk", || duration(&gateway).filter(|&ms| ms >= 4000));
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());
    let (longest, killed) = (dialled.elapsed().as_millis() as u64, duration(&gateway).unwrap());
    assert!((4000..=longest).contains(&killed), "{killed} of {longest}");
    gateway.restart();
    let sql = "SELECT duration_ms FROM calls WHERE cut_short";
    assert_eq!(database(&gateway).query_row(sql, [], |row| row.get(0)), Ok(killed as i64));
}

#[test]
fn a_transaction_that_a_reader_holds_open_across_a_start_stops_no_record() {
    let mut transit = Transit::start("");
    assert!(transit.gateway.terminate());
    let reader = database(&transit.gateway);
    reader.execute_batch("BEGIN").unwrap();
    assert_eq!(reader.query_row("SELECT count(*) FROM calls", [], |row| row.get(0)), Ok(0));
    for _ in 0..2 {
        transit.gateway.restart();
        transit.await_rest();
        transit.west.call(brief(IN_EAST));
        await_written(&transit.gateway, 1);
        assert!(transit.gateway.terminate());
    }
    assert_eq!(transit.gateway.json("records").len(), 2);
}

/// Gives a command with the rights of a member of the gateway's group: to read and not to write.
fn without_right_to_write(gateway: &Gateway, words: &str) -> (i32, String, String) {
    let state = gateway.site.path().join("state");
    let set_modes = |owner: u32| {
        for file in fs::read_dir(&state).expect("a folder").flatten() {
            fs::set_permissions(file.path(), PermissionsExt::from_mode(owner | 0o440))
                .expect("ours");
        }
        fs::set_permissions(&state, PermissionsExt::from_mode(owner | 0o550)).expect("ours");
    };
    set_modes(0);
    // In a user namespace with no mapping, not even root overrides them.
    let mut command = std::process::Command::new("unshare");
    command.args(["--user", env!("CARGO_BIN_EXE_enlace")]).args(words.split(' '));
    let outcome = outcome(command.env_remove("ENLACE_CONFIG").current_dir(gateway.site.path()));
    set_modes(0o200);
    outcome
}

#[test]
fn one_who_may_only_read_gets_the_records_however_the_files_were_left() {
    for signal in [Signal::SIGTERM, Signal::SIGKILL] {
        let Transit { mut gateway, west, east: _east } = Transit::start("");
        west.call(brief(IN_EAST));
        await_written(&gateway, 1);
        let wanted = (0, gateway.ask("records --json"), String::new());
        gateway.process.signal(signal);
        assert_eq!(gateway.process.ends_well(), signal == Signal::SIGTERM);
        assert_eq!(without_right_to_write(&gateway, "records --json"), wanted);
        // The last program to close the database removes its log.
        let count =
            database(&gateway).query_row("SELECT count(*) FROM calls", [], |row| row.get(0));
        assert_eq!(count, Ok(1));
        assert_eq!(without_right_to_write(&gateway, "records --json"), wanted);
    }
}

#[test]
fn a_read_only_state_directory_is_named_as_such() {
    let mut gateway = Gateway::run("exchange.point_code = 2000");
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());
    let (status, _, error) = without_right_to_write(&gateway, "run");
    assert!(status == 1 && error.contains("state directory: it is read-only"), "{error}");
}

#[test]
fn a_query_that_can_match_nothing_is_told_its_mistake() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    assert_eq!(gateway.ask("records --route WEST"), "No records.\n");
    west.call(brief(IN_EAST));
    assert!(gateway.terminate());
    for (words, reason) in [
        ("--route wets --csv", "unknown route `wets` (did you mean `west`?)"),
        ("--listings --route south", "no record names it"),
        ("--since 2027-04-01 --until 2027-03-01", "must be before --until"),
        ("--since 1h --until 2h", "must be before --until"),
        ("--since 2027-03-01 --until 2027-03-01", "must be before --until"),
        ("--number=", "digit"),
    ] {
        gateway.refuses(&format!("records {words}"), 2, reason);
    }
    gateway.refuses("records --since 2999-01-01", 0, "is in the future");
    gateway.edit("routes.west", "routes.oeste");
    assert_eq!(gateway.json("records --route west").len(), 1);
    gateway.edit("", "exchange.state_dir = \"stat\"\n");
    gateway.refuses("records", 0, "There is no");
}

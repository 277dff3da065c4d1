//! Backups, and every way of putting one back.

use std::{fs, path::Path};

use nix::sys::signal::Signal;
use rusqlite::{MAIN_DB, backup::Progress};
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, until},
    records::{await_written, column, database},
    towns::{SERVED, Transit, held},
};

/// Makes a call that leaves a record, a ticket and a listing.
fn call(Transit { gateway, west, .. }: &Transit) {
    let written = gateway.status()["records"]["written"].as_u64().expect("a count");
    west.connect(held(SERVED).category(enlace_common::Category::AGENCY));
    gateway.ask(&format!("mcid {SERVED}"));
    west.release_all();
    west.ended();
    await_written(gateway, written as usize + 1);
    until("the ticket", || (gateway.status()["records"]["waiting"] == 0).then_some(()));
}

fn everything(gateway: &Gateway) -> [Vec<Value>; 3] {
    ["records", "records --tickets", "records --listings"].map(|words| gateway.json(words))
}

/// Puts back a backup of another gateway's first run, and expects a new call to replace nothing.
fn survives(put_back: impl FnOnce(&mut Transit, &Path, &Path)) {
    let old = Transit::start("");
    (0..2).for_each(|_| call(&old));
    let backup = old.gateway.site.path().join("backup.db");
    // The same calls into SQLite as `.backup` and `.restore` make.
    database(&old.gateway).backup(MAIN_DB, &backup, None::<fn(Progress)>).expect("a backup");
    let before = everything(&old.gateway);

    let mut transit = Transit::start("");
    call(&transit);
    let path = transit.gateway.site.path().join("state/records.db");
    put_back(&mut transit, &backup, &path);
    call(&transit);
    for (before, after) in before.iter().zip(everything(&transit.gateway)) {
        assert_eq!(column(&after, "run"), json!([1, 1, 2]));
        assert_eq!(after[..2], before[..]);
    }
    let check =
        database(&transit.gateway).query_row("PRAGMA integrity_check", [], |row| row.get(0));
    assert_eq!(check, Ok("ok".to_owned()));
}

fn start_again(transit: &mut Transit) {
    transit.gateway.restart();
    transit.await_rest();
}

#[test]
fn a_restore_under_a_running_gateway_loses_nothing_of_the_backup() {
    survives(|Transit { gateway, .. }, backup, _| {
        database(gateway).restore(MAIN_DB, backup, None::<fn(Progress)>).unwrap();
    });
}

#[test]
fn a_file_moved_back_under_a_running_gateway_loses_nothing() {
    survives(|_, backup, path| fs::rename(backup, path).unwrap());
}

#[test]
fn a_file_moved_or_copied_back_after_a_stop_loses_nothing() {
    for copy in [false, true] {
        survives(|transit, backup, path| {
            assert!(transit.gateway.terminate());
            if copy { fs::copy(backup, path).map(drop) } else { fs::rename(backup, path) }.unwrap();
            start_again(transit);
        });
    }
}

#[test]
fn a_file_moved_back_after_a_crash_is_not_given_the_log_of_the_old_one() {
    survives(|transit, backup, path| {
        transit.gateway.process.signal(Signal::SIGKILL);
        assert!(!transit.gateway.process.ends_well());
        fs::rename(backup, path).unwrap();
        assert_eq!(transit.gateway.json("records").len(), 2);
        start_again(transit);
        assert!(transit.gateway.log.all().contains("is kept as"));
    });
}

#[test]
fn a_state_directory_that_is_copied_whole_after_a_crash_keeps_its_log() {
    let mut transit = Transit::start("");
    call(&transit);
    let before = everything(&transit.gateway);
    transit.gateway.process.signal(Signal::SIGKILL);
    assert!(!transit.gateway.process.ends_well());
    let [state, old] = ["state", "old"].map(|name| transit.gateway.site.path().join(name));
    fs::rename(&state, &old).and_then(|()| fs::create_dir(&state)).unwrap();
    for file in fs::read_dir(old).unwrap().flatten().filter(|file| file.path().is_file()) {
        fs::copy(file.path(), state.join(file.file_name())).unwrap();
    }
    transit.gateway.restart();
    assert_eq!(everything(&transit.gateway), before);
}

#[test]
fn a_database_of_the_first_release_is_continued() {
    let mut transit = Transit::start("");
    assert!(transit.gateway.terminate());
    let state = transit.gateway.site.path().join("state");
    fs::remove_dir_all(&state).and_then(|()| fs::create_dir(&state)).unwrap();
    database(&transit.gateway).execute_batch(include_str!("version-1.sql")).unwrap();
    let before = everything(&transit.gateway);
    start_again(&mut transit);
    call(&transit);
    for (before, after) in before.iter().zip(everything(&transit.gateway)) {
        assert!(!before.is_empty() && after.starts_with(before));
        assert_eq!(after[before.len()]["run"], 3);
    }
}

#[test]
fn a_database_that_is_restored_replaced_or_removed_is_logged_once() {
    let mut gateway = Gateway::run("exchange.point_code = 2000");
    let [backup, path] = ["backup.db", "state/records.db"].map(|it| gateway.site.path().join(it));
    database(&gateway).backup(MAIN_DB, &backup, None::<fn(Progress)>).unwrap();
    database(&gateway).restore(MAIN_DB, &backup, None::<fn(Progress)>).unwrap();
    gateway.await_log("records.db has been restored");
    fs::remove_file(&path).unwrap();
    gateway.await_log("records.db has vanished");
    fs::rename(&backup, &path).unwrap();
    gateway.await_log("records.db has been replaced");
    assert!(gateway.terminate());
    assert_eq!(gateway.log.all().matches("records.db has ").count(), 3);
}

//! Removing old records, with a wrong clock and on a full disk.

use std::{env, fs, io, process::Command, thread};

use crate::{
    binary::{Gateway, outcome, until},
    records::{await_written, database},
    towns::{IN_EAST, Transit, brief, from_an_agency},
};

const DAY_MS: i64 = 86_400_000;

fn count(gateway: &Gateway) -> usize {
    gateway.json("records").len()
}

#[test]
fn a_start_ten_years_ahead_removes_nothing_until_the_clock_is_confirmed() {
    let Transit { mut gateway, west, east: _east } = Transit::start("records.retention_days = 365");
    west.call(from_an_agency(IN_EAST));
    west.call(brief(IN_EAST));
    assert!(gateway.terminate());
    let step = 3650 * DAY_MS;
    let put_back = format!(
        "UPDATE calls SET started_at = started_at - {step};
         UPDATE tickets SET started_at = started_at - {step};
         UPDATE runs SET started_at = started_at - {step};
         UPDATE minutes SET minute = minute - {step} / 60000;
         DROP TABLE IF EXISTS clock"
    );
    database(&gateway).execute_batch(&put_back).unwrap();
    for _ in 0..2 {
        gateway.restart();
        gateway.await_output("alarms", "clock-jumped");
        gateway.ask("reload");
        assert!(gateway.terminate());
        assert_eq!(count(&gateway), 2);
    }
    gateway.restart();
    assert!(gateway.ask("confirm-clock").contains("is confirmed"));
    gateway.await_log("expiry removed 2 records, 1 ticket and 0 listings");
    assert_eq!(count(&gateway), 0);
    until("the alarm to clear", || (!gateway.ask("alarms").contains("clock")).then_some(()));
    assert!(gateway.ask("confirm-clock").contains("no jump"));
}

/// Runs the calling test again in namespaces of its own, where the temporary folder is a small
/// disk. Tells whether this is that second run.
fn on_a_small_disk() -> bool {
    const INSIDE: &str = "ON_A_SMALL_DISK";
    if env::var_os(INSIDE).is_some() {
        return true;
    }
    let disk = tempfile::tempdir().expect("a temporary folder");
    let script = r#"mount -t tmpfs -o size=24m disk "$TMPDIR" && exec "$0" --exact "$1""#;
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script]);
    command.arg(env::current_exe().expect("a path")).args(thread::current().name());
    let (status, output, error) = outcome(command.env(INSIDE, "").env("TMPDIR", disk.path()));
    assert!(status == 0 && output.contains("1 passed"), "{output}{error}");
    false
}

/// Adds 60,000 records that are 100 days old, and fills the rest of the disk. The last of them
/// are still in the log, as when records have filled it, so a checkpoint fails too.
fn fill_disk(gateway: &Gateway) {
    let history = format!(
        "CREATE TEMP TABLE old AS SELECT calls.* FROM calls, (
             WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 60000)
             SELECT i FROM n);
         UPDATE old SET serial = rowid, started_at = started_at - 100 * {DAY_MS};
         INSERT INTO calls SELECT * FROM old WHERE serial <= 45000;
         PRAGMA wal_checkpoint(TRUNCATE);
         INSERT INTO calls SELECT * FROM old WHERE serial > 45000;
         INSERT INTO minutes SELECT started_at / 60000, 1, 60000 FROM old LIMIT 1"
    );
    database(gateway)
        .execute_batch(&format!("PRAGMA temp_store = MEMORY; {history}"))
        .expect("room");
    let mut filler = fs::File::create(gateway.site.path().join("filler")).expect("a file");
    let error = io::copy(&mut io::repeat(1), &mut filler).expect_err("a full disk");
    assert_eq!(error.kind(), io::ErrorKind::StorageFull);
}

#[test]
fn lowering_the_retention_frees_a_full_disk() {
    if !on_a_small_disk() {
        return;
    }
    for (can_shrink, restarts) in [(true, false), (false, false), (true, true)] {
        let mut transit = Transit::start("records.retention_days = 365");
        transit.west.call(brief(IN_EAST));
        await_written(&transit.gateway, 1);
        if !can_shrink {
            database(&transit.gateway).execute_batch("PRAGMA auto_vacuum = NONE; VACUUM").unwrap();
        }
        if restarts {
            assert!(transit.gateway.terminate());
        }
        fill_disk(&transit.gateway);
        if restarts {
            transit.gateway.edit("= 365", "= 30");
            transit.gateway.restart();
            transit.await_rest();
        }
        let Transit { mut gateway, west, east: _east } = transit;
        west.call_many(50);
        if !restarts {
            gateway.await_output("alarms", "records-failing");
            gateway.edit("= 365", "= 30");
            gateway.ask("reload");
        }
        await_written(&gateway, 50 + usize::from(!restarts));
        // The disk is still too full for the history.
        until("no alarm", || (!gateway.ask("alarms").contains("records-failing")).then_some(()));
        until("the log", || gateway.log.all().contains("expiry removed 60000 rec").then_some(()));
        assert_eq!(count(&gateway), 51);
        let size = fs::metadata(gateway.site.path().join("state/records.db")).unwrap().len();
        assert_eq!(size < 1 << 20, can_shrink, "{size}");
        gateway.ask("block west/1");
        assert!(gateway.terminate());
    }
}

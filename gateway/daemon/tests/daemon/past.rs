//! Asking the records about the past: their fields, filters, exports and reports.

use std::fs;

use rusqlite::Connection;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    binary::{Gateway, enlace, outcome, site, until},
    towns::{CALLER, IN_EAST, Transit, brief, held},
};

const CONFIGURATION: &str = "[exchange]\npoint_code = 1\ntime_zone = 'America/Montevideo'\n";

fn open(site: &TempDir) -> Connection {
    Connection::open(site.path().join("state/records.db")).expect("the database")
}

fn first_version() -> TempDir {
    let site = site(CONFIGURATION);
    fs::create_dir(site.path().join("state")).expect("a folder");
    open(&site).execute_batch(include_str!("version-1.sql")).expect("the sample");
    site
}

fn run(site: &TempDir, words: &str) -> (i32, String, String) {
    outcome(enlace(site.path(), &[]).args(words.split(' ')))
}

fn objects(site: &TempDir, words: &str) -> Vec<Value> {
    let (status, output, error) = run(site, &format!("{words} --json"));
    assert_eq!(status, 0, "{words}: {error}");
    output.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
}

fn ids(site: &TempDir, words: &str) -> Vec<u64> {
    objects(site, words).iter().map(|call| call["id"].as_u64().expect("an id")).collect()
}

/// A call that was answered and has ended, one that found no route, and one that is still up.
fn three_calls() -> Transit {
    let transit = Transit::start("");
    transit.west.call(brief(IN_EAST));
    transit.west.call(brief("99999999"));
    transit.west.connect(held(IN_EAST));
    until("the records", || (transit.gateway.json("records").len() == 3).then_some(()));
    transit
}

#[test]
fn a_record_says_how_its_number_came_and_went_and_the_filters_find_it() {
    let transit = three_calls();
    let site = &transit.gateway.site;
    let call = &objects(site, "records --call 1/1")[0];
    let fields =
        "received_digits received_nature sent_digits sent_nature called_nature calling_nature";
    let values: Vec<_> = fields.split(' ').map(|field| call[field].clone()).collect();
    assert_eq!(
        json!(values),
        json!([IN_EAST, "national", IN_EAST, "national", "national", "national"])
    );
    assert_eq!(call["routes_tried"], format!("east/{}:16", call["outgoing_circuit"]));
    assert!(call["address_complete_at"].as_str() <= call["answered_at"].as_str(), "{call}");
    assert!(call["address_complete_at"].is_string() && call["location"].is_u64(), "{call}");
    let details = run(site, "records --call 1/1").1;
    assert!(details.contains("cause                16 normal call clearing\n"), "{details}");

    let circuit = format!("--circuit EAST/{}", call["outgoing_circuit"]);
    assert!(ids(site, &format!("records {circuit}")).contains(&1));
    for (filter, expected) in [
        ("--cause 16", &[1][..]),
        ("--cause 1,3,16", &[1, 2]),
        ("--outcome answered", &[1, 3]),
        ("--outcome unanswered", &[2]),
        ("--outcome in-progress", &[3]),
        ("--outcome cut-short", &[]),
        ("--circuit east/4000", &[]),
        ("--min-duration 1h", &[]),
        ("--since yesterday", &[1, 2, 3]),
        ("--until yesterday", &[]),
        ("--max-duration 1h", &[1, 3]),
        (&format!("--number {CALLER} --outcome answered --last 1"), &[3]),
    ] {
        assert_eq!(ids(site, &format!("records {filter}")), expected, "{filter}");
    }
    for (words, status, message) in [
        ("records --call 1/9", 1, "no such record of call 1/9"),
        ("records --call 9", 2, "as in 3/1207"),
        ("records --circuit north/1", 2, "no record names it"),
        ("records --min-duration 2s --max-duration 1s", 2, "must not exceed"),
        ("report --by hour --grade 1%", 2, "--grade is for --by route"),
        ("report --grade 5", 2, "between 0% and 100%"),
    ] {
        let (found, _, error) = run(site, words);
        assert!(found == status && error.contains(message), "{words}: {error}");
    }
}

#[test]
fn a_cursor_gives_each_call_once_when_it_has_ended_even_across_a_restore() {
    let transit = three_calls();
    let site = &transit.gateway.site;
    let backup = site.path().join("backup.db");
    open(site).backup("main", &backup, None::<fn(_)>).unwrap();
    assert_eq!(ids(site, "records --cursor billing"), [1, 2]);
    assert_eq!(ids(site, "records --cursor billing"), [] as [u64; 0]);
    transit.west.release_all();
    until("the release", || ids(site, "records --outcome in-progress").is_empty().then_some(()));

    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let mut failing = enlace(site.path(), &["records", "--csv", "--cursor", "billing"]);
    assert!(!failing.stdout(full).output().unwrap().status.success());
    assert_eq!(ids(site, "records --cursor billing"), [3]);

    open(site).restore("main", &backup, None::<fn(_)>).unwrap();
    transit.await_rest();
    transit.west.call(brief(IN_EAST));
    until("the record", || ids(site, "records").contains(&4).then_some(()));
    assert_eq!(ids(site, "records --cursor billing"), [4]);

    fs::write(site.path().join("notes"), "not a cursor\n").unwrap();
    for (words, message) in [
        ("records --json --cursor billing --route east", "the cursor of all routes"),
        ("records --cursor billing", "add --csv or --json"),
        ("records --json --cursor notes", "is no cursor"),
    ] {
        let (status, output, error) = run(site, words);
        assert!(status != 0 && output.is_empty() && error.contains(message), "{words}: {error}");
    }
}

#[test]
fn a_cursor_of_version_1_still_reads() {
    let site = first_version();
    let all = objects(&site, "records");
    fs::write(site.path().join("cursor"), "enlace cursor 1\nrun 1798134591196 1-1\n").unwrap();
    assert_eq!(objects(&site, "records --cursor cursor"), all[1..]);
}

#[test]
fn a_report_has_the_totals_of_the_records_in_every_format() {
    let site = first_version();
    let sum =
        |rows: &[Value], field| rows.iter().map(|row| row[field].as_u64().unwrap()).sum::<u64>();
    let records = objects(&site, "records");
    for by in ["route", "destination", "circuit", "hour", "day", "cause"] {
        let mut rows = objects(&site, &format!("report --by {by}"));
        let table = run(&site, &format!("report --by {by}")).1;
        let csv = run(&site, &format!("report --by {by} --csv")).1;
        assert_eq!([table.lines().count(), csv.lines().count()], [rows.len() + 1; 2], "{table}");
        rows.retain(|row| row["direction"] != "outgoing");
        assert_eq!(
            [sum(&rows, "attempts"), sum(&rows, "conversation_ms"), sum(&rows, "pulses")],
            [records.len() as u64, sum(&records, "duration_ms"), sum(&records, "pulses")]
        );
    }
}

#[test]
fn local_time_is_the_same_instant_with_its_offset() {
    let site = first_version();
    let [utc, local] = ["records", "records --local-time"]
        .map(|words| objects(&site, words)[0]["started_at"].as_str().unwrap().to_owned());
    assert!(utc.ends_with('Z') && local.ends_with("-03:00"), "{utc} {local}");
    assert_eq!(utc.parse::<jiff::Timestamp>().unwrap(), local.parse().unwrap());
}

#[test]
fn a_database_of_version_1_migrates_whole_and_can_be_taken_back() {
    let site = first_version();
    let print = |site: &TempDir| {
        ["", " --tickets", " --listings"].map(|it| objects(site, &format!("records{it}")))
    };
    let shape = |site: &TempDir| -> String {
        let sql = "SELECT group_concat(it.name || '.' || coalesce(columns.name, ''), ' ' ORDER BY it.name, cid)
                       || ' ' || (SELECT user_version FROM pragma_user_version)
                   FROM sqlite_schema AS it LEFT JOIN pragma_table_info(it.name) AS columns
                   WHERE it.name NOT IN ('answers', 'alive', 'clock', 'routings')";
        open(site).query_row(sql, [], |row| row.get(0)).unwrap()
    };
    let (before, first_shape) = (print(&site), shape(&site));
    open(&site)
        .execute_batch(
            "CREATE TABLE routings (serial INTEGER PRIMARY KEY, started_at INTEGER, routing TEXT);
             INSERT INTO routings SELECT serial, started_at, 'ported' FROM calls",
        )
        .unwrap();
    let with_routings = print(&site);
    assert_eq!(with_routings[0][0]["routing"], "ported");

    let mut gateway = Gateway::run_with(site, &[]);
    assert!(gateway.terminate());
    let site = &gateway.site;
    assert!(shape(site).ends_with(" 2"));
    assert_eq!(print(site), with_routings);

    let back = include_str!("../../../../deploy/records-version-1.sql");
    open(site).execute_batch(back).unwrap();
    assert_eq!((print(site), shape(site)), (before, first_shape));
    assert!(
        open(site)
            .execute_batch(back)
            .unwrap_err()
            .to_string()
            .contains("database_is_of_version_2")
    );
}

#[test]
fn a_call_that_was_exported_as_cut_short_comes_again_with_its_release() {
    let site = first_version();
    let export = || ids(&site, "records --cursor billing");
    let cut = "UPDATE calls SET released_at = NULL, cut_short = 1 WHERE serial = (SELECT min(serial) FROM calls)";
    open(&site).execute_batch(cut).unwrap();
    let first = export()[0];
    assert_eq!(export(), [0; 0]);
    let release = "UPDATE calls SET released_at = started_at + 1, cut_short = 0 WHERE serial = (SELECT min(serial) FROM calls)";
    open(&site).execute_batch(release).unwrap();
    assert_eq!([export(), export()], [vec![first], vec![]]);
}

use std::{fs, path::Path};

use jiff::Timestamp;
use tempfile::tempdir;

use super::{
    alarms::Key,
    writing::{KEPT, Work},
    *,
};
use crate::records::Period;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(1_800_000_000 + second).unwrap()
}

fn link(number: usize) -> Key {
    Key { source: format!("link salto/{number}"), alarm: "link-down".into() }
}

fn start(folder: &Path, second: i64) -> (Logbook, Work) {
    let logbook = Logbook::default();
    (logbook.clone(), Work::new(folder, logbook, at(second)))
}

fn times(folder: &Path, period: Period) -> Vec<(Timestamp, Option<Timestamp>, bool)> {
    let entries = past_alarms(folder, Selection { period, last: None }).unwrap();
    entries.iter().map(|it| (it.raised_at, it.cleared_at, it.cleared_by_restart)).collect()
}

#[test]
fn each_time_that_an_alarm_stood_is_found_by_any_period_that_it_touched() {
    let folder = tempdir().unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    logbook.raise(link(0), "the line is down".into(), at(10));
    logbook.raise(link(0), "aligning".into(), at(10));
    logbook.clear(link(0), at(20));
    logbook.raise(link(0), "too many errors".into(), at(30));
    work.write();

    let all = past_alarms(folder.path(), Selection::default()).unwrap();
    assert_eq!(
        (&*all[0].detail, all[0].last_detail.as_deref()),
        ("the line is down", Some("aligning"))
    );
    assert_eq!((all[1].severity, &all[1].last_detail), (Severity::Major, &None));
    let during = |since, until| {
        times(folder.path(), Period { since: Some(at(since)), until: Some(at(until)) })
    };
    assert_eq!(during(14, 15), [(at(10), Some(at(20)), false)]);
    assert_eq!(during(21, 30), []);
    assert_eq!(during(99, 100), [(at(30), None, false)]);
}

#[test]
fn an_alarm_that_stands_through_a_restart_is_one_alarm() {
    let folder = tempdir().unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    let word = Acknowledgement { at: at(15), by: "uid 0".into(), note: Some("ticket 7".into()) };
    (0..2).for_each(|number| logbook.raise(link(number), String::new(), at(10)));
    logbook.enter(logbook.state(), Change::Acknowledged(link(0), word.clone()));
    work.write();

    let (logbook, mut work) = start(folder.path(), 100);
    logbook.raise(link(0), String::new(), at(101));
    work.settle();
    work.write();
    let standing = logbook.state().standing[&link(0)].clone();
    assert_eq!((standing.raised_at, standing.acknowledged), (at(10), Some(word)));
    let expected = [(at(10), None, false), (at(10), Some(at(100)), true)];
    assert_eq!(times(folder.path(), Period::default()), expected);
}

#[test]
fn entries_wait_for_a_disk_that_fails() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join(FILE)).unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    logbook.order("uid 0", "block salto/1").refuse("there is no such route");
    work.write();
    assert!(logbook.fault().is_some());

    fs::remove_dir(folder.path().join(FILE)).unwrap();
    work.write();
    let [order] = &past_orders(folder.path(), Selection::default()).unwrap()[..] else { panic!() };
    assert_eq!((&*order.command, order.refused, logbook.fault()), ("block salto/1", true, None));
    assert_eq!(order.outcome, ["there is no such route"]);
}

#[test]
fn a_file_that_is_damaged_or_removed_gives_way_to_a_new_one() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join(FILE), [0x55; 4096]).unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    logbook.order("uid 0", "drain");
    logbook.raise(link(0), String::new(), at(1));
    (0..2).for_each(|_| work.write());
    assert_eq!(past_orders(folder.path(), Selection::default()).unwrap().len(), 1);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);

    fs::remove_file(folder.path().join(FILE)).unwrap();
    logbook.order("uid 0", "undrain");
    work.write();
    assert_eq!(past_orders(folder.path(), Selection::default()).unwrap()[0].command, "undrain");
    assert_eq!(times(folder.path(), Period::default()), [(at(1), None, false)]);
}

#[test]
fn a_later_version_is_left_alone() {
    let folder = tempdir().unwrap();
    let path = folder.path().join(FILE);
    rusqlite::Connection::open(&path).unwrap().pragma_update(None, "user_version", 2).unwrap();
    let (before, (logbook, mut work)) = (fs::read(&path).unwrap(), start(folder.path(), 0));
    logbook.order("uid 0", "drain");
    work.write();
    assert!(logbook.fault().unwrap().contains("version 2"));
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn the_oldest_entries_make_room_but_not_one_that_stands() {
    let folder = tempdir().unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    (0..3).for_each(|number| logbook.raise(link(number), String::new(), at(number as i64)));
    (1..3).for_each(|number| logbook.clear(link(number), at(9)));
    work.write();
    let database = rusqlite::Connection::open(folder.path().join(FILE)).unwrap();
    database.execute("UPDATE alarms SET id = ?1 + 2 WHERE id = 3", [KEPT]).unwrap();
    work.write();
    let expected = [(at(0), None, false), (at(2), Some(at(9)), false)];
    assert_eq!(times(folder.path(), Period::default()), expected);
}

#[test]
fn an_end_that_found_the_queue_full_still_closes_its_alarm() {
    let folder = tempdir().unwrap();
    let (logbook, mut work) = start(folder.path(), 0);
    logbook.raise(link(0), String::new(), at(1));
    logbook.state().changes.resize(QUEUE, Change::Cleared(link(1), at(2)));
    logbook.clear(link(0), at(3));
    work.write();
    assert!(matches!(times(folder.path(), Period::default())[..], [(_, Some(_), false)]));
}

#[test]
fn the_manual_gives_each_alarm_its_severity() {
    let manual = include_str!("../../../../docs/troubleshooting.md");
    let table = manual.split("\n## Alarms").nth(1).unwrap().split("\n#").next().unwrap();
    let rows: Vec<_> = table.lines().filter(|line| line.starts_with("| `")).collect();
    assert!(rows.len() > 20);
    for row in rows {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        for alarm in cells[1].split('`').skip(1).step_by(2) {
            assert_ne!(Severity::of(alarm), Severity::Indeterminate, "{alarm}");
            assert_eq!(Severity::of(alarm).name(), cells[2], "{alarm}");
        }
    }
}

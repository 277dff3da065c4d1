//! The writer, turn by turn in virtual time.

mod pair;

use std::{fs, sync::Arc, time::Duration};

use enlace_common::{Cic, Time};
use enlace_exchange::{CallId, CallRecord, CircuitName, Output};
use enlace_runtime::{Observation, Observer};
use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, MAIN_DB, backup::Progress};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    FILE, Filter, Queue,
    clock::Reading,
    query::Rows,
    writer::{Left, Work},
};
use crate::config::RecordSettings;

const DAY: u64 = 86_400;
const TEN_YEARS: SignedDuration = SignedDuration::from_hours(87_600);

struct Rig {
    folder: TempDir,
    queue: Queue,
    work: Option<Work>,
    now: Reading,
    calls: u64,
    paired: bool,
}

impl Rig {
    fn new() -> Self {
        let now = Reading { uptime: Time::ZERO, time_of_day: "2027-03-01T12:00Z".parse().unwrap() };
        let folder = tempfile::tempdir().unwrap();
        let mut rig =
            Self { folder, queue: Queue::default(), work: None, now, calls: 0, paired: false };
        rig.start();
        rig
    }

    /// Whatever was running is killed first.
    fn start(&mut self) {
        self.resume(&[]);
    }

    /// Starts again with these calls, each from the run that started at its time.
    fn resume(&mut self, calls: &[(Timestamp, &CallRecord)]) {
        let origins = calls.iter().map(|(run, call)| (call.id, *run)).collect();
        (self.work, self.queue) = (None, Queue::inheriting(Arc::new(origins)));
        self.calls = calls.iter().map(|(_, call)| call.id.0).max().unwrap_or(0);
        self.now.uptime = Time::ZERO;
        self.step_clock(SignedDuration::from_secs(1));
        let retention = Some(Duration::from_secs(365 * DAY));
        self.queue.configure(RecordSettings { retention, backlog: 20_000, paired: self.paired });
        self.work = Some(Work::open(self.folder.path(), self.queue.clone(), self.now).unwrap());
        calls.iter().for_each(|(_, call)| self.tell(call));
        self.wait(0);
    }

    fn step_clock(&mut self, step: SignedDuration) {
        self.now.time_of_day += step;
    }

    fn wait(&mut self, seconds: u64) {
        self.now.uptime += Duration::from_secs(seconds);
        self.now.time_of_day += Duration::from_secs(seconds);
        while self.work.as_mut().unwrap().turn(self.now) == Left::More {}
        assert_eq!(self.queue.fault(), None);
    }

    fn tell(&mut self, call: &CallRecord) {
        let output = Output::Record(Box::new(call.clone()));
        self.queue.observe(self.now.uptime, Observation::Output(&output));
    }

    fn answer(&mut self) -> CallRecord {
        self.calls += 1;
        let circuit = CircuitName { route: "salto".into(), cic: Cic::masked(1) };
        let mut call = CallRecord::new(CallId(self.calls), circuit, self.now.time_of_day);
        call.answered_at = Some(self.now.time_of_day);
        self.tell(&call);
        call
    }

    fn release(&mut self, mut call: CallRecord, duration_ms: u64) {
        (call.released_at, call.duration_ms) = (Some(self.now.time_of_day), duration_ms);
        self.tell(&call);
    }

    fn brief_calls(&mut self, count: usize) {
        for _ in 0..count {
            let call = self.answer();
            self.release(call, 1);
        }
    }

    fn database(&self) -> Connection {
        Connection::open(self.folder.path().join(FILE)).unwrap()
    }

    /// The run, id, duration and `cut_short` of each call.
    fn rows(&self) -> Value {
        let filter = Filter { running: true, ..Filter::default() };
        let mut rows = Rows::open(self.folder.path(), &filter, None).unwrap().unwrap();
        let page = rows.next_page().unwrap().into_iter().map(|row| row.values);
        page.map(|row| json!([row[0], row[1], row[5], row[21]])).collect()
    }

    fn count(&self) -> u64 {
        super::count(self.folder.path()).unwrap()
    }

    fn held(&self) -> Option<SignedDuration> {
        self.queue.expiry_held_by().map(|jump| jump.to.duration_since(jump.from))
    }
}

#[test]
fn a_killed_call_has_lasted_until_the_last_mark_whatever_the_time_of_day_did() {
    let mut rig = Rig::new();
    rig.answer();
    rig.wait(30);
    rig.step_clock(SignedDuration::from_mins(-20));
    rig.answer();
    rig.wait(40);
    assert_eq!(rig.rows(), json!([[1, 1, 70_000, false], [1, 2, 40_000, false]]));
    rig.start();
    rig.answer();
    rig.wait(500);
    rig.start();
    assert_eq!(
        rig.rows(),
        json!([[1, 1, 70_000, true], [1, 2, 40_000, true], [2, 1, 500_000, true]])
    );
}

#[test]
fn a_full_backlog_loses_neither_an_answer_nor_the_release_of_a_saved_call() {
    let mut rig = Rig::new();
    rig.queue.configure(RecordSettings { retention: None, backlog: 1, paired: false });
    let saved = rig.answer();
    rig.wait(5);
    rig.brief_calls(2);
    rig.release(saved, 5000);
    rig.answer();
    rig.wait(9);
    assert_eq!(rig.rows(), json!([[1, 1, 5000, false], [1, 2, 1, false], [1, 4, 9000, false]]));
    assert_eq!(rig.queue.counts().lost, 1);
}

#[test]
fn a_backup_of_this_run_gets_the_calls_that_are_up_and_ends_those_that_are_not() {
    let mut rig = Rig::new();
    let (ending, _staying) = (rig.answer(), rig.answer());
    rig.wait(10);
    let copy = rig.folder.path().join("copy.db");
    rig.database().backup(MAIN_DB, &copy, None::<fn(Progress)>).unwrap();
    rig.release(ending, 10_000);
    rig.answer();
    rig.wait(10);
    rig.database().restore(MAIN_DB, &copy, None::<fn(Progress)>).unwrap();
    rig.wait(10);
    assert_eq!(
        rig.rows(),
        json!([[1, 1, 10_000, true], [1, 2, 30_000, false], [1, 3, 20_000, false]])
    );
}

#[test]
fn a_row_that_was_copied_in_with_one_of_our_serials_stays_and_no_call_is_doubled() {
    for table in ["calls", "tickets"] {
        let mut rig = Rig::new();
        rig.answer();
        rig.wait(1);
        let copy = format!(
            "CREATE TEMP TABLE other AS SELECT * FROM calls;
             UPDATE other SET serial = serial + 1, started_at = started_at - 1, released_at = 1;
             INSERT INTO {table} SELECT * FROM other"
        );
        rig.database().execute_batch(&copy).unwrap();
        let call = rig.answer();
        rig.queue.observe(rig.now.uptime, Observation::Output(&Output::Ticket(Box::new(call))));
        rig.wait(1);
        let sql = format!("SELECT released_at FROM {table} WHERE serial = (1 << 40) + 2");
        assert_eq!(rig.database().query_row(&sql, [], |row| row.get(0)), Ok(1));
        let own = [json!([2, 1, 2000, false]), json!([2, 2, 1000, false])];
        assert!(rig.rows().as_array().unwrap().ends_with(&own), "{}", rig.rows());
        assert_eq!(rig.count(), 2 + u64::from(table == "calls"));
    }
}

#[test]
fn a_file_that_is_moved_away_and_back_has_each_call_once() {
    let mut rig = Rig::new();
    let (path, away) = (rig.folder.path().join(FILE), rig.folder.path().join("away.db"));
    let call = rig.answer();
    rig.wait(1);
    fs::rename(&path, &away).unwrap();
    rig.wait(1);
    assert_eq!(rig.rows(), json!([[1, 1, 2000, false]]));
    fs::rename(&away, &path).unwrap();
    rig.release(call, 2500);
    rig.wait(1);
    assert_eq!(rig.rows(), json!([[1, 1, 2500, false]]));
}

#[test]
fn time_that_passes_expires_records_and_is_no_jump() {
    let mut rig = Rig::new();
    rig.brief_calls(12_000);
    rig.wait(364 * DAY);
    rig.step_clock(SignedDuration::from_hours(23));
    rig.start();
    assert_eq!((rig.count(), rig.held()), (12_000, None));
    rig.wait(DAY);
    assert_eq!((rig.count(), rig.held()), (0, None));
}

#[test]
fn a_jump_while_running_holds_expiry_through_restarts_until_it_is_confirmed() {
    let mut rig = Rig::new();
    rig.brief_calls(3);
    rig.wait(1);
    rig.step_clock(TEN_YEARS);
    rig.wait(3600);
    assert_eq!((rig.count(), rig.held()), (3, Some(TEN_YEARS)));
    rig.start();
    rig.wait(2 * DAY);
    assert_eq!((rig.count(), rig.held()), (3, Some(TEN_YEARS)));
    rig.queue.confirm_clock();
    rig.wait(0);
    rig.start();
    assert_eq!((rig.count(), rig.held()), (0, None));
}

#[test]
fn steps_back_and_small_steps_that_add_up_are_jumps() {
    for (minutes, steps) in [(-61, 1), (25, 3)] {
        let mut rig = Rig::new();
        for _ in 0..steps {
            assert_eq!(rig.held(), None);
            rig.step_clock(SignedDuration::from_mins(minutes));
            rig.wait(1);
        }
        assert_eq!(rig.held(), Some(SignedDuration::from_mins(minutes * steps)));
    }
    let mut rig = Rig::new();
    rig.now.time_of_day = Timestamp::UNIX_EPOCH;
    rig.start();
    assert!(rig.held().is_some_and(|jump| jump < -TEN_YEARS));
}

#[test]
fn a_backup_that_is_restored_under_a_wrong_clock_is_not_expired() {
    let mut old = Rig::new();
    old.brief_calls(3);
    old.wait(1);
    let mut rig = Rig::new();
    rig.step_clock(TEN_YEARS);
    rig.wait(0);
    rig.queue.confirm_clock();
    let backup = old.folder.path().join(FILE);
    rig.database().restore(MAIN_DB, backup, None::<fn(Progress)>).unwrap();
    rig.wait(3600);
    assert!(rig.count() == 3 && rig.held().is_some());
}

#[test]
fn writes_that_keep_failing_let_no_release_past_the_backlog() {
    let mut rig = Rig::new();
    rig.queue.configure(RecordSettings { retention: None, backlog: 2, paired: false });
    let fail = "CREATE TRIGGER fail BEFORE INSERT ON calls BEGIN SELECT RAISE(ABORT, 'no'); END";
    rig.database().execute_batch(fail).unwrap();
    for _ in 0..6 {
        let call = rig.answer();
        assert_eq!(rig.work.as_mut().unwrap().turn(rig.now), Left::Retry);
        rig.release(call, 1);
    }
    assert_eq!((rig.queue.counts().waiting, rig.queue.counts().lost), (2, 5));
}

#[test]
fn a_release_during_a_write_passes_the_backlog_only_if_its_call_got_a_row() {
    for (succeeds, waiting, lost) in [(true, 2, 0), (false, 1, 1)] {
        let mut rig = Rig::new();
        rig.queue.configure(RecordSettings { retention: None, backlog: 1, paired: false });
        rig.brief_calls(1);
        let call = rig.answer();
        rig.queue.calls_in_progress();
        rig.release(call, 1);
        match succeeds {
            true => rig.queue.written(&Default::default()),
            false => rig.queue.failed("full".into()),
        }
        assert_eq!((rig.queue.counts().waiting, rig.queue.counts().lost), (waiting, lost));
    }
}

#[test]
fn what_a_database_that_stays_locked_does_not_take_is_kept_in_a_file_once() {
    let mut rig = Rig::new();
    let other_program = rig.database();
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    let (call, mut work) = (rig.answer(), rig.work.take().unwrap());
    assert_eq!(work.turn(rig.now), Left::Retry);
    rig.release(call, 7000);
    work.finish(|| rig.now, Duration::ZERO);
    let name = format!("records.unwritten.{}.jsonl", rig.now.time_of_day.as_millisecond());
    let kept = fs::read_to_string(rig.folder.path().join(name)).unwrap();
    let line: Value = serde_json::from_str(&kept).unwrap();
    assert_eq!((&line["run"], &line["call"]["duration_ms"]), (&json!(1), &json!(7000)));
    assert_eq!(rig.queue.counts().waiting, 1);
}

#[test]
fn an_hour_is_forgotten_with_its_last_call() {
    let mut rig = Rig::new();
    for _ in 0..2 {
        rig.brief_calls(1);
        rig.wait(200 * DAY);
    }
    let hours = rig.database().query_row("SELECT count(*) FROM hours", [], |row| row.get(0));
    assert_eq!((hours, rig.count()), (Ok(1), 1));
}

#[test]
fn a_call_that_is_taken_back_keeps_its_row_through_restarts_and_a_lost_one_is_cut_short() {
    let mut rig = Rig::new();
    let first = rig.now.time_of_day;
    let (_lost, mut kept) = (rig.answer(), rig.answer());
    rig.wait(10);
    kept.duration_ms = 11_000;
    rig.resume(&[(first, &kept)]);
    let (second, later) = (rig.now.time_of_day, rig.answer());
    rig.wait(5);
    assert_eq!(
        rig.rows(),
        json!([[1, 1, 10_000, true], [1, 2, 16_000, false], [2, 3, 5000, false]])
    );
    rig.resume(&[(first, &kept), (second, &later)]);
    rig.queue.observe(rig.now.uptime, Observation::Output(&Output::Ticket(Box::new(kept.clone()))));
    rig.release(kept, 9000);
    rig.answer();
    rig.wait(1);
    assert_eq!(
        rig.rows(),
        json!([
            [1, 1, 10_000, true],
            [1, 2, 9000, false],
            [2, 3, 1000, false],
            [3, 4, 1000, false]
        ])
    );
    let ticket = rig.database().query_row("SELECT serial FROM tickets", [], |row| row.get(0));
    assert_eq!(ticket, Ok((1_i64 << 40) + 2));
}

#[test]
fn the_record_of_an_ended_call_is_written_once_whether_or_not_it_or_its_run_was_there() {
    let mut rig = Rig::new();
    let (run, mut call) = (rig.now.time_of_day, rig.answer());
    (call.released_at, call.duration_ms) = (Some(run), 700);
    for lose_the_database in [false, false, true, false] {
        if lose_the_database {
            rig.folder = tempfile::tempdir().unwrap();
        }
        rig.resume(&[(run, &call)]);
        assert_eq!(rig.rows(), json!([[1, 1, 700, false]]));
    }
}

#[test]
fn a_restore_leaves_a_call_that_was_taken_back_with_one_row() {
    let mut other = Rig::new();
    other.step_clock(SignedDuration::from_secs(7));
    other.brief_calls(1);
    other.wait(1);
    let mut rig = Rig::new();
    rig.start();
    let (run, call) = (rig.now.time_of_day, rig.answer());
    rig.resume(&[(run, &call)]);
    let backup = other.folder.path().join(FILE);
    rig.database().restore(MAIN_DB, backup, None::<fn(Progress)>).unwrap();
    rig.wait(2);
    assert_eq!(rig.rows(), json!([[1, 1, 1, false], [2, 1, 2000, false]]));
}

#[test]
fn a_call_that_was_taken_back_makes_way_for_a_row_that_has_its_serial() {
    let mut rig = Rig::new();
    let (run, call) = (rig.now.time_of_day, rig.answer());
    rig.wait(1);
    rig.database().execute_batch("UPDATE calls SET started_at = started_at - 1").unwrap();
    rig.resume(&[(run, &call)]);
    assert_eq!(rig.rows(), json!([[1, 1, 1000, true], [4, 1, 0, false]]));
}

#[test]
fn a_mark_is_reached_only_when_all_before_it_is_on_disk() {
    let mut rig = Rig::new();
    rig.brief_calls(2);
    let mark = rig.queue.marks().given.unwrap();
    let fail = "CREATE TRIGGER fail BEFORE INSERT ON calls BEGIN SELECT RAISE(ABORT, 'no'); END";
    rig.database().execute_batch(fail).unwrap();
    assert_eq!(rig.work.as_mut().unwrap().turn(rig.now), Left::Retry);
    assert!(rig.queue.marks().written < mark);
    rig.database().execute_batch("DROP TRIGGER fail").unwrap();
    rig.wait(1);
    assert_eq!(rig.queue.marks().written, mark);
}

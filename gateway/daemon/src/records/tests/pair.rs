//! The databases of two machines, copied page by page.

use enlace_common::Cause;

use super::*;
use crate::records::{Driver, Replica, page};

fn machine() -> Rig {
    let mut rig = Rig { paired: true, ..Rig::new() };
    rig.start();
    rig
}

impl Rig {
    /// Takes all that the other has, and tells how many pages that was.
    fn pull(&mut self, other: &Rig, driver: Driver) -> usize {
        let mut replica = Replica::new(self.folder.path());
        for pages in 1.. {
            let page = page(other.folder.path(), replica.cursor().unwrap()).unwrap();
            let is_last = page.is_last();
            replica.merge(page, driver, RecordSettings::default()).unwrap();
            if is_last {
                return pages;
            }
        }
        unreachable!()
    }

    /// Exchanges records with a standby, until neither has anything new for the other.
    fn agree_with(&mut self, standby: &mut Rig) {
        let logged = |rig: &Rig| rig.number("SELECT max(entry) FROM pair_log");
        for _ in 0..4 {
            let before = [logged(self), logged(standby)];
            standby.pull(self, Driver::Other);
            self.pull(standby, Driver::This);
            self.wait(0);
            if before == [logged(self), logged(standby)] {
                return assert_eq!(self.by_start(), standby.by_start());
            }
        }
        panic!("they go on telling each other");
    }

    fn number(&self, sql: &str) -> i64 {
        self.database().query_row(sql, [], |row| row.get(0)).unwrap()
    }

    /// The duration and `cut_short` of each call.
    fn by_start(&self) -> Vec<(i64, bool)> {
        let (database, sql) =
            (self.database(), "SELECT duration_ms, cut_short FROM calls ORDER BY started_at, 1");
        let mut statement = database.prepare(sql).unwrap();
        statement.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect()
    }

    fn run_started_at(&self) -> Timestamp {
        let time = self.number("SELECT started_at FROM runs ORDER BY run DESC");
        Timestamp::from_millisecond(time).unwrap()
    }
}

#[test]
fn unrelated_calls_under_one_run_number_are_all_kept() {
    let (mut a, mut b) = (machine(), machine());
    b.step_clock(SignedDuration::from_mins(1));
    b.start();
    a.start();
    for (rig, duration) in [(&mut a, 10), (&mut b, 20)] {
        let call = rig.answer();
        rig.release(call, duration);
        rig.wait(0);
        assert_eq!(rig.number("SELECT serial FROM calls"), 3 << 40 | 1);
    }
    a.agree_with(&mut b);
    assert_eq!(a.by_start(), [(10, false), (20, false)]);
}

#[test]
fn a_call_that_was_taken_over_is_whole_on_both_and_one_that_was_not_is_cut_short_on_both() {
    let (mut a, mut b) = (machine(), machine());
    let (kept, run) = (a.answer(), a.run_started_at());
    a.wait(1);
    a.answer();
    a.wait(0);
    b.pull(&a, Driver::Other);
    assert_eq!(b.by_start(), [(0, false); 2]);
    a.wait(7);
    b.step_clock(SignedDuration::from_mins(1));
    b.resume(&[(run, &kept)]);
    b.release(kept, 60_000);
    b.wait(0);
    b.agree_with(&mut a);
    assert_eq!(a.by_start(), [(60_000, false), (7_000, true)]);
}

#[test]
fn of_two_ends_of_one_call_the_true_one_stands_whichever_machine_has_it() {
    type End = (u64, Cause, Option<&'static str>);
    let normal = Cause(16);
    let cases: [(End, End); 3] = [
        ((5, normal, None), (4, normal, Some("ended-in-outage"))),
        ((60, normal, None), (2, Cause::TEMPORARY_FAILURE, None)),
        ((5, normal, None), (60, normal, None)),
    ];
    for (truth, other) in cases {
        for ends in [[truth, other], [other, truth]] {
            let (mut a, mut b) = (machine(), machine());
            let (call, run) = (a.answer(), a.run_started_at());
            b.step_clock(SignedDuration::from_mins(1));
            b.resume(&[(run, &call)]);
            for (rig, (seconds, cause, note)) in [&mut a, &mut b].into_iter().zip(ends) {
                let mut call = call.clone();
                call.released_at = Some(call.started_at + Duration::from_secs(seconds));
                (call.duration_ms, call.cause) = (1000 * seconds, Some(cause));
                call.routing = note.map(String::from);
                rig.tell(&call);
                rig.wait(0);
            }
            b.agree_with(&mut a);
            assert_eq!(a.by_start(), [(1000 * truth.0 as i64, false)]);
            assert_eq!([&a, &b].map(|it| it.number("SELECT count(routing) FROM calls")), [0, 0]);
        }
    }
}

#[test]
fn an_end_that_only_the_standby_has_waits_until_the_call_is_over_on_the_active_machine() {
    let (mut a, mut b) = (machine(), machine());
    let (mut call, run) = (a.answer(), a.run_started_at());
    b.step_clock(SignedDuration::from_mins(1));
    b.resume(&[(run, &call)]);
    call.cause = Some(Cause::TEMPORARY_FAILURE);
    b.release(call.clone(), 1500);
    [&mut a, &mut b].into_iter().for_each(|rig| rig.wait(0));
    a.pull(&b, Driver::This);
    assert_eq!(a.by_start(), [(0, false)]);
    call.cause = Some(Cause(16));
    a.release(call, 90_000);
    a.wait(0);
    a.agree_with(&mut b);
    assert_eq!(a.by_start(), [(90_000, false)]);
}

#[test]
fn what_was_written_with_no_log_is_found_by_a_scan() {
    let (mut a, mut b) = (machine(), machine());
    a.agree_with(&mut b);
    a.paired = false;
    a.start();
    a.brief_calls(2500);
    a.wait(0);
    a.paired = true;
    a.start();
    assert_eq!((b.pull(&a, Driver::Other), b.count()), (3, 2500));
    assert_eq!(b.pull(&a, Driver::Other), 1);
}

#[test]
fn a_column_or_a_table_that_one_machine_lacks_is_passed_over_and_others_are_copied() {
    let (mut a, mut b) = (machine(), machine());
    a.brief_calls(1);
    a.wait(0);
    let table = "CREATE TABLE later (serial INTEGER PRIMARY KEY, started_at, fact);";
    let more = "ALTER TABLE calls ADD novelty DEFAULT 7;
                CREATE TABLE unknown (serial INTEGER PRIMARY KEY, started_at);
                CREATE TABLE own_copy AS SELECT * FROM calls;
                INSERT INTO later SELECT serial, started_at, 42 FROM calls";
    a.database().execute_batch(&[table, more].concat()).unwrap();
    b.database().execute_batch(table).unwrap();
    b.database().execute_batch("CREATE TABLE own_copy AS SELECT * FROM calls").unwrap();
    b.agree_with(&mut a);
    assert_eq!((b.count(), b.number("SELECT fact FROM later")), (1, 42));
    assert_eq!(b.number("SELECT count(*) FROM own_copy"), 0);
}

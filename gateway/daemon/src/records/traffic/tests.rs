//! Reports on a few calls whose figures can be worked out by hand, and on many with the index.

use jiff::{Timestamp, tz::TimeZone};
use rusqlite::Connection;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{By, Question, report};
use crate::records::{FILE, Filter, Format, Period, Style, build_index, export, migrate};

const JSON: Style = Style { format: Format::Json, zone: None };

fn time(text: &str) -> Timestamp {
    text.parse().unwrap()
}

struct Records(TempDir, Connection);

impl Records {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let database = Connection::open(folder.path().join(FILE)).unwrap();
        database.execute_batch("PRAGMA synchronous = OFF").unwrap();
        migrate(&database).unwrap();
        Self(folder, database)
    }

    /// A call from `salto/1` that has address complete after 1 s, and is answered after 10 s if it
    /// has any seconds of talk. It has a pulse for each minute begun.
    fn call(&self, start: Timestamp, called: &str, tried: &str, talk: i64) {
        let (start, talk) = (start.as_millisecond(), 1000 * talk);
        let seized = tried.rsplit("; ").find_map(|it| it.split_once(':')?.0.split_once('/'));
        let cause: i64 = tried.rsplit(':').next().unwrap().parse().unwrap();
        let serial = self.1.query_row(
            "INSERT INTO calls (serial, started_at, answered_at, released_at, duration_ms, calling,
                 restricted, called, category, incoming_route, incoming_circuit, outgoing_route,
                 outgoing_circuit, cause, pulses, undelivered_pulses, address_complete_at, routes_tried)
             SELECT coalesce(max(serial), 1 << 40) + 1, ?1, iif(?2, ?1 + 10000, NULL), ?1 + 10000 + ?2, ?2,
                 '47' || ?3, 0, ?3, 10, 'salto', 1, ?4, ?5, ?6, (?2 + 59999) / 60000, 0,
                 iif(?4 IS NULL, NULL, ?1 + 1000), ?7 FROM calls
             RETURNING serial",
            (start, talk, called, seized.map(|it| it.0), seized.map(|it| it.1), cause, tried),
            |row| row.get::<_, i64>(0),
        );
        let sql =
            "INSERT INTO minutes VALUES (?1 / 60000, ?2, ?2) ON CONFLICT DO UPDATE SET last = ?2";
        self.1.execute(sql, (start, serial.unwrap())).unwrap();
    }

    fn objects(write: impl FnOnce(&mut Vec<u8>) -> anyhow::Result<usize>) -> Vec<Value> {
        let mut text = Vec::new();
        write(&mut text).unwrap();
        serde_json::Deserializer::from_slice(&text).into_iter().map(Result::unwrap).collect()
    }

    fn report(&self, question: &Question) -> Vec<Value> {
        Self::objects(|out| report(self.0.path(), question, &JSON, out))
    }

    fn search(&self, number: &str, period: Period) -> Vec<Value> {
        let filter = Filter { number: number.parse().ok(), period, ..Filter::default() };
        Self::objects(|out| export(self.0.path(), &filter, None, &JSON, out))
    }

    fn index(&self) {
        build_index(self.0.path(), time("2030-01-01T00:00Z"), || true).unwrap();
    }
}

/// In Montevideo, three hours behind UTC.
fn question(by: By, since: &str, until: &str) -> Question {
    let period = Period { since: since.parse().ok(), until: until.parse().ok() };
    Question::new(
        by,
        period,
        TimeZone::get("America/Montevideo").unwrap(),
        time("2028-01-01T00:00Z"),
    )
}

fn pick(rows: &[Value], fields: &str) -> Value {
    let row = |row: &Value| fields.split(' ').map(|field| row[field].clone()).collect::<Value>();
    rows.iter().map(row).collect()
}

fn five_calls() -> Records {
    let records = Records::new();
    records.call(time("2027-03-31T10:00-03:00"), "24001234", "centro/1:16", 1790);
    records.call(time("2027-03-31T10:20-03:00"), "24001235", "centro:34; sur/7:16", 170);
    records.call(time("2027-03-31T10:40-03:00"), "99123456", "centro/2:34; sur/8:17", 0);
    records.call(time("2027-03-31T10:50-03:00"), "005411234567", "centro:34; sur:34", 0);
    records.call(time("2027-03-31T23:50-03:00"), "24001236", "centro/1:16", 1190);
    records
}

const MARCH_31: [&str; 2] = ["2027-03-31T00:00-03:00", "2027-04-01T00:00-03:00"];

#[test]
fn a_route_has_the_figures_of_e_600_and_e_425() {
    let rows = five_calls().report(&question(By::Route, MARCH_31[0], MARCH_31[1]));
    assert_eq!(
        pick(&rows, "route direction attempts answered asr ner overflow conversation_ms pulses"),
        json!([
            ["centro", "outgoing", 3, 2, 0.6667, 0.6667, 2, 2_980_000, 50],
            ["salto", "incoming", 5, 3, 0.6, 0.8, 2, 3_150_000, 53],
            ["sur", "outgoing", 2, 1, 0.5, 1.0, 1, 170_000, 3],
        ])
    );
    // Centro is held for 1,800 s from 10:00 and 600 s before midnight. In its busy hour two seizures and
    // two bids that overflowed offer one erlang, for which 1% takes five circuits.
    assert_eq!(
        pick(
            &rows[..1],
            "mean_duration_ms post_dialling_delay_ms erlangs busy_hour busy_hour_erlangs circuits_needed"
        ),
        json!([[1_490_000, 1000, 0.028, "2027-03-31T13:00:00.000Z", 0.5, 5]])
    );
}

#[test]
fn a_call_across_midnight_is_counted_whole_where_it_started() {
    let records = five_calls();
    let days = records.report(&question(By::Day, MARCH_31[0], "2027-04-02T00:00-03:00"));
    assert_eq!(
        pick(&days, "day attempts conversation_ms pulses busy_hour_erlangs"),
        json!([["2027-03-31", 5, 3_150_000, 53, 0.556], ["2027-04-01", 0, 0, 0, 0.167]])
    );
    assert_eq!(records.report(&question(By::Day, MARCH_31[0], MARCH_31[1])).len(), 1);
}

#[test]
fn erlangs_are_those_of_the_period_whenever_the_call_started() {
    let records = Records::new();
    records.call(time("2027-03-31T09:45Z"), "24001234", "centro/1:16", 7190);
    let hour = |since, until| {
        let question =
            Question { route: Some("centro".into()), ..question(By::Route, since, until) };
        pick(&records.report(&question), "attempts conversation_ms erlangs busy_hour_erlangs")
    };
    assert_eq!(hour("2027-03-31T09:00Z", "2027-03-31T10:00Z"), json!([[1, 7_190_000, 0.25, 0.25]]));
    assert_eq!(hour("2027-03-31T10:05Z", "2027-03-31T10:55Z"), json!([[0, 0, 1.0, 1.0]]));
    assert_eq!(hour("2027-03-31T12:00Z", ""), json!([]));
}

#[test]
fn each_route_of_a_call_with_several_parties_has_its_own_conversation() {
    let records = Records::new();
    records.call(time("2027-03-31T10:00Z"), "24001234", "centro/1:16; sur/2:17", 660);
    let itemised = "UPDATE calls SET routes_tried = 'centro/1:16=600000; sur/2:17=0'";
    records.1.execute_batch(itemised).unwrap();
    assert_eq!(
        pick(
            &records.report(&question(By::Route, "", "")),
            "route answered conversation_ms pulses"
        ),
        json!([["centro", 1, 600_000, 11], ["salto", 1, 660_000, 11], ["sur", 0, 0, 0]])
    );
}

#[test]
fn destinations_circuits_causes_and_hours_have_their_rows() {
    let (records, by) = (five_calls(), |by| question(by, MARCH_31[0], MARCH_31[1]));
    let rows = |question, fields| pick(&records.report(&question), fields);
    assert_eq!(
        rows(Question { digits: 2, ..by(By::Destination) }, "destination attempts"),
        json!([["0054", 1], ["24", 3], ["99", 1]])
    );
    assert_eq!(
        rows(
            Question { digits: 8, route: Some("SUR".into()), ..by(By::Destination) },
            "destination attempts overflow"
        ),
        json!([["0054112345", 0, 1], ["24001235", 1, 0], ["99123456", 1, 0]])
    );
    assert_eq!(
        rows(by(By::Circuit), "route circuit attempts"),
        json!([["centro", 1, 2], ["centro", 2, 1], ["salto", 1, 5], ["sur", 7, 1], ["sur", 8, 1]])
    );
    assert_eq!(rows(by(By::Cause), "cause attempts"), json!([[16, 3], [17, 1], [34, 1]]));
    assert_eq!(
        rows(by(By::Hour), "hour attempts erlangs"),
        json!([["2027-03-31T13:00:00.000Z", 4, 0.556], ["2027-04-01T02:00:00.000Z", 1, 0.167]])
    );
}

#[test]
fn the_hour_that_a_change_of_clocks_repeats_has_two_rows() {
    let records = Records::new();
    for start in ["2027-10-31T02:30+02:00", "2027-10-31T02:30+01:00"] {
        records.call(time(start), "24001234", "centro/1:16", 890);
    }
    let zone = TimeZone::get("Europe/Madrid").unwrap();
    let rows = |by| {
        records.report(&Question { zone: zone.clone(), ..question(by, "2027-10-01T00:00Z", "") })
    };
    assert_eq!(pick(&rows(By::Hour), "attempts erlangs"), json!([[1, 0.25], [1, 0.25]]));
    assert_eq!(pick(&rows(By::Day), "attempts erlangs"), json!([[2, 0.02]]));
}

fn many_calls() -> Records {
    let (records, mut dice) = (Records::new(), fastrand::Rng::with_seed(1));
    let mut start = time("2027-03-01T00:00Z");
    records.1.execute_batch("BEGIN").unwrap();
    for _ in 0..1500 {
        start += jiff::SignedDuration::from_millis(dice.i64(0..40_000));
        let tried = ["centro/1:16", "centro:34; sur/2:16", "sur/3:17", "sur:34"][dice.usize(..4)];
        let talk = if tried.ends_with("16") { dice.i64(1..5000) } else { 0 };
        records.call(start, &format!("2{}", dice.u32(100..400)), tried, talk);
    }
    records.1.execute_batch("COMMIT").unwrap();
    records
}

/// Every kind of report and some searches, over whole and broken hours.
fn answers(records: &Records) -> Vec<Vec<Value>> {
    let periods = [("", ""), ("2027-03-01T01:20:00.001Z", "2027-03-01T05:00Z")];
    let answers = periods.into_iter().flat_map(|(since, until)| {
        let kinds = [By::Route, By::Destination, By::Circuit, By::Hour, By::Day, By::Cause];
        let period = question(By::Route, since, until).period;
        let searches =
            ["2", "2123", "472123", "239", "21230", "3"].map(|it| records.search(it, period));
        kinds.map(|by| records.report(&question(by, since, until))).into_iter().chain(searches)
    });
    answers.collect()
}

#[test]
fn the_index_changes_no_answer_and_follows_any_change_of_the_records() {
    let records = many_calls();
    let index = records.0.path().join("records.index");
    let changes = [
        "SELECT 1",
        "DELETE FROM calls WHERE serial % 7 = 0",
        "UPDATE calls SET pulses = 9, called = '2123' WHERE serial % 50 = 0",
    ];
    for change in changes {
        records.1.execute_batch(change).unwrap();
        records.call(time("2027-03-01T02:30Z"), "2123", "late/1:16", 60);
        let with_old_index = answers(&records);
        std::fs::write(&index, "no database").unwrap();
        assert!(answers(&records) == with_old_index, "{change}");
        build_index(records.0.path(), Timestamp::MAX, || true).unwrap_err();
        records.index();
        assert!(answers(&records) == with_old_index, "{change}");
    }
    let sql = "SELECT sum(duration_ms), sum(pulses) FROM calls";
    let totals: (i64, i64) = records.1.query_row(sql, [], |row| row.try_into()).unwrap();
    let rows = records.report(&question(By::Route, "", ""));
    let incoming: Vec<_> = rows.into_iter().filter(|row| row["route"] == "salto").collect();
    assert_eq!(pick(&incoming, "conversation_ms pulses"), json!([[totals.0, totals.1]]));
}

#[test]
fn an_hour_that_is_indexed_is_not_read_from_the_records() {
    let records = many_calls();
    records.index();
    let before = records.report(&question(By::Route, "", ""));
    records
        .1
        .execute_batch("DROP TRIGGER call_changed; UPDATE calls SET pulses = 0, called = '5'")
        .unwrap();
    assert_eq!(records.report(&question(By::Route, "", "")), before);
    assert_eq!(records.search("5", Period::default()).len(), 0);
}

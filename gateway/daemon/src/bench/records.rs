//! Searching and reporting on a year of records.
//!
//! The commands run as an engineer runs them, so each time includes the start of a process. A
//! search reads a page of the index for each hour, so it is timed twice: the first may wait for the disk.

use std::{path::Path, process::Command, time::Instant};

use anyhow::{Context, ensure};
use jiff::Timestamp;
use rusqlite::Connection;
use serde_json::Value;

use super::{Figure, figure};
use crate::records;

/// 2026 in UTC.
const YEAR_START_MS: i64 = 1_767_225_600_000;
const YEAR_MS: i64 = 365 * 86_400_000;
const MARCH: [(&str, i64); 2] = [("2026-03-01", 59), ("2026-04-01", 90)];

/// Calls are evenly spaced, between 20 routes of 120 circuits. Their numbers are scattered over two
/// million subscribers, and two in three are answered.
const FILL: &str = "
    WITH RECURSIVE ids (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids WHERE id < :count),
    made AS (
        SELECT id, :start + (id - 1) * :year / :count AS at, iif(id % 3, 1000 + id * 7919 % 240000, 0) AS talk,
            'route' || (id % 20) AS source, 'route' || (id / 20 % 20) AS sink, id / 400 % 120 AS circuit,
            CAST(24000000 + id * 1000003 % 2000000 AS TEXT) AS called
        FROM ids
    )
    INSERT INTO calls SELECT
        (1 << 40) + id, at, iif(talk, at + 5000, NULL), at + 5000 + talk, talk,
        CAST(44000000 + id * 999983 % 2000000 AS TEXT), 0, called, 10, source, id % 120, sink, circuit,
        iif(talk, 16, 17), 'calling', 7, talk / 30000, 0, NULL, NULL, 0, NULL, called, 3, called, 3, 3,
        NULL, NULL, NULL, at + 800, sink || '/' || circuit || iif(talk, ':16', ':17'), 0, NULL
    FROM made";

pub(super) fn run(count: u32) -> anyhow::Result<Vec<Figure>> {
    let folder = tempfile::tempdir()?;
    let (file, state_dir) = (folder.path().join("enlace.toml"), folder.path().join("state"));
    std::fs::write(&file, "[exchange]\npoint_code = 1\n")?;
    std::fs::create_dir(&state_dir)?;
    let database = Connection::open(state_dir.join(records::FILE))?;
    database.execute_batch(
        "PRAGMA page_size = 8192; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF",
    )?;
    records::migrate(&database)?;
    let parameters =
        [(":count", &i64::from(count)), (":start", &YEAR_START_MS), (":year", &YEAR_MS)];
    database.execute(FILL, &parameters)?;
    database.execute_batch(
        "INSERT INTO runs VALUES (1, 0);
         INSERT INTO minutes SELECT started_at / 60000, min(serial), max(serial) FROM calls GROUP BY 1",
    )?;
    let began = Instant::now();
    records::build_index(
        &state_dir,
        Timestamp::from_millisecond(YEAR_START_MS + YEAR_MS)?,
        || true,
    )?;
    let indexing = began.elapsed();

    let sql = "SELECT called FROM calls WHERE serial = (1 << 40) + ?";
    let number: String = database.query_row(sql, [count / 2], |row| row.get(0))?;
    let search = || ask(&file, &["records", "--json", "--number", &number]);
    let ((first_search, _), (search, found)) = (search()?, search()?);
    let sql = "SELECT count(*) FROM calls WHERE called = ?";
    let expected: i64 = database.query_row(sql, [&number], |row| row.get(0))?;
    ensure!(found.len() as i64 == expected, "{} calls were found, of {expected}", found.len());

    let [(since, _), (until, _)] = MARCH;
    let (report, rows) = ask(&file, &["report", "--json", "--since", since, "--until", until])?;
    let sql = "SELECT count(*), sum(duration_ms), sum(pulses) FROM calls WHERE started_at >= ? AND started_at < ?";
    let march = MARCH.map(|(_, day)| YEAR_START_MS + day * 86_400_000);
    let expected: (i64, i64, i64) = database.query_row(sql, march, |row| row.try_into())?;
    for direction in ["incoming", "outgoing"] {
        let rows = rows.iter().filter(|row| row["direction"] == direction);
        let sum = |field: &str| rows.clone().filter_map(|row| row[field].as_i64()).sum::<i64>();
        let totals = (sum("attempts"), sum("conversation_ms"), sum("pulses"));
        ensure!(
            totals == expected,
            "the {direction} totals are {totals:?}, and the records' {expected:?}"
        );
    }
    let size = |name: &str| {
        Ok::<_, std::io::Error>(state_dir.join(name).metadata()?.len() as f64 / f64::from(count))
    };
    Ok(vec![
        figure("records_first_search_s", first_search, "to find the calls to one number"),
        figure("records_search_s", search, "the same again, with what it reads in memory"),
        figure("records_report_s", report, "for a month's report by route"),
        figure("records_indexing_s", indexing.as_secs_f64(), "to index all the records afresh"),
        figure("records_bytes", size(records::FILE)?, "of the database for each call"),
        figure("records_index_bytes", size("records.index")?, "of the index for each call"),
    ])
}

/// Runs a command, and gives its seconds and its objects.
fn ask(file: &Path, words: &[&str]) -> anyhow::Result<(f64, Vec<Value>)> {
    let began = Instant::now();
    let output =
        Command::new(std::env::current_exe()?).arg("--config").arg(file).args(words).output()?;
    let seconds = began.elapsed().as_secs_f64();
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let objects = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    Ok((seconds, objects.collect::<Result<_, _>>().context("reading its output")?))
}

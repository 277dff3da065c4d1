//! Reading the database, whether or not the gateway is running.

use std::path::Path;

use jiff::{Timestamp, tz::TimeZone};
use rusqlite::{Connection, named_params, types::ValueRef};
use serde_json::Value;

use super::{
    Filter, Kind, Outcome, StoreError,
    index::Index,
    reader::Reader,
    rows::{CALL_BITS, nature_name},
    serials::Serials,
    source::source,
};

/// Rows read in one transaction. None stays open while the output waits for its reader.
const PAGE: usize = 1000;
const FLAGS: [&str; 3] = ["restricted", "cut_short", "calling_incomplete"];

/// How many calls have a record.
pub(crate) fn count(state_dir: &Path) -> Result<u64, StoreError> {
    let Some(mut reader) = Reader::open(state_dir)? else { return Ok(0) };
    let sql = "SELECT count(*) FROM calls";
    let count: i64 = reader.read(|connection| connection.query_row(sql, [], |row| row.get(0)))?;
    Ok(count.unsigned_abs())
}

/// Whether any record, ticket or listing names the route.
pub(crate) fn has_route(state_dir: &Path, route: &str) -> Result<bool, StoreError> {
    let Some(mut reader) = Reader::open(state_dir)? else { return Ok(false) };
    let tables = [("calls", "outgoing_route"), ("tickets", "outgoing_route"), ("listings", "NULL")];
    for (table, onward) in tables {
        // From the latest back, as a route that is in use is then found at once.
        let sql = format!(
            "SELECT 1 FROM {table} WHERE ? COLLATE NOCASE IN (incoming_route, {onward})
             ORDER BY serial DESC"
        );
        if reader.read(|connection| connection.prepare(&sql)?.exists([route]))? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A time as an export has it: in UTC, or with the offset of a zone.
pub(super) fn exported_time(time: Timestamp, zone: Option<&TimeZone>) -> String {
    match zone {
        Some(zone) => format!("{:.3}", time.display_with_offset(zone.to_offset(time))),
        None => format!("{time:.3}"),
    }
}

#[derive(Debug)]
pub(super) struct Found {
    pub(super) serial: i64,
    pub(super) values: Vec<Value>,
}

/// The rows that match a filter, oldest first.
pub(super) struct Rows {
    reader: Reader,
    selection: Selection,
}

impl Rows {
    /// `None` if no gateway has written here yet. Times are given in the zone, if there is one.
    pub(super) fn open(
        state_dir: &Path,
        filter: &Filter,
        zone: Option<&TimeZone>,
    ) -> Result<Option<Self>, StoreError> {
        let Some(mut reader) = Reader::open(state_dir)? else { return Ok(None) };
        let selection = reader.read(|it| Selection::new(it, state_dir, filter, zone))?;
        Ok(Some(Self { reader, selection }))
    }

    /// `run` and `id`, which stand for the serial, and then the table's other columns.
    pub(super) fn columns(&self) -> &[String] {
        &self.selection.columns
    }

    /// Leaves out all rows but these.
    pub(super) fn keep(&mut self, serials: &Serials) {
        self.selection.unread = self.selection.unread.intersection(serials);
    }

    /// The next rows, or none once all have been read.
    pub(super) fn next_page(&mut self) -> Result<Vec<Found>, StoreError> {
        let page = self.reader.read(|connection| self.selection.page(connection))?;
        match page.last() {
            Some(last) => self.selection.unread.keep_from(last.serial + 1),
            None => self.selection.unread = Serials::default(),
        }
        Ok(page)
    }
}

struct Selection {
    filter: Filter,
    zone: Option<TimeZone>,
    /// What follows the `FROM` of a query.
    rows: String,
    columns: Vec<String>,
    unread: Serials,
}

/// What a row must meet. Each parameter appears in it, whatever the filter.
fn conditions(filter: &Filter) -> String {
    let list = |values: Vec<u16>| values.iter().map(u16::to_string).collect::<Vec<_>>().join(",");
    let circuits = list(filter.circuits.iter().map(|cic| cic.get()).collect());
    let on_route = |side: &str| match filter.circuits.is_empty() {
        true => format!("{side}_route = :route COLLATE NOCASE"),
        false => format!("{side}_route = :route COLLATE NOCASE AND {side}_circuit IN ({circuits})"),
    };
    let (numbers, sides): (&[_], &[_]) = match filter.kind {
        Kind::Listings => (&["calling", "called"], &["incoming"]),
        _ => (&["calling", "called", "dialled", "received_digits"], &["incoming", "outgoing"]),
    };
    let any = |tests: Vec<String>| tests.join(" OR ");
    let causes = list(filter.causes.iter().map(|cause| cause.0.into()).collect());
    let all = [
        Some(
            "serial BETWEEN :first AND :last AND started_at >= :since AND started_at < :until"
                .into(),
        ),
        Some(format!(
            "(:number IS NULL OR {})",
            any(numbers.iter().map(|it| format!("{it} GLOB :number")).collect())
        )),
        Some(format!("(:route IS NULL OR {})", any(sides.iter().map(|it| on_route(it)).collect()))),
        (!causes.is_empty()).then(|| format!("cause IN ({causes})")),
        filter.shortest.map(|it| format!("answered_at IS NOT NULL AND duration_ms >= {it}")),
        filter.longest.map(|it| format!("answered_at IS NOT NULL AND duration_ms <= {it}")),
        filter.outcome.map(|outcome| {
            String::from(match outcome {
                Outcome::Answered => "answered_at IS NOT NULL",
                Outcome::Unanswered => "answered_at IS NULL AND released_at IS NOT NULL",
                Outcome::InProgress => "released_at IS NULL AND NOT cut_short",
                Outcome::CutShort => "cut_short",
            })
        }),
    ];
    all.into_iter().flatten().collect::<Vec<_>>().join(" AND ")
}

impl Selection {
    fn new(
        connection: &Connection,
        state_dir: &Path,
        filter: &Filter,
        zone: Option<&TimeZone>,
    ) -> Result<Self, StoreError> {
        let source = source(connection, filter.kind, filter.running)?;
        let statement = connection.prepare(&format!("SELECT * FROM {source}"))?;
        let names = ["run", "id"].into_iter().chain(statement.column_names().skip(1));
        let mut selection = Self {
            rows: format!("{source} WHERE {}", conditions(filter)),
            columns: names.map(String::from).collect(),
            unread: Self::candidates(connection, state_dir, filter)?,
            filter: filter.clone(),
            zone: zone.cloned(),
        };
        if let Some(count) = filter.last {
            selection.keep_last(connection, count as usize)?;
        }
        Ok(selection)
    }

    fn candidates(
        connection: &Connection,
        state_dir: &Path,
        filter: &Filter,
    ) -> rusqlite::Result<Serials> {
        let (since, until) = filter.period.bounds();
        let by_number = |number| Index::open(state_dir)?.find(connection, number, filter.period);
        match (filter.call, filter.kind) {
            (Some(call), _) => Ok([call.serial()..=call.serial()].into_iter().collect()),
            (None, Kind::Tickets | Kind::Listings) => Ok(Serials::all()),
            (None, Kind::Calls) if let Some(found) = filter.number.and_then(by_number) => Ok(found),
            (None, Kind::Calls) if filter.period == Default::default() => Ok(Serials::all()),
            (None, Kind::Calls) => Serials::of_calls(connection, since, until),
        }
    }

    fn keep_last(&mut self, connection: &Connection, count: usize) -> rusqlite::Result<()> {
        let sql = format!("SELECT serial FROM {} ORDER BY serial DESC", self.rows);
        let latest =
            self.select(connection, &sql, self.unread.ranges().rev(), count, |it| it.get(0))?;
        self.unread.keep_from(latest.last().copied().unwrap_or(i64::MAX));
        Ok(())
    }

    fn page(&self, connection: &Connection) -> rusqlite::Result<Vec<Found>> {
        let sql = format!("SELECT * FROM {} ORDER BY serial", self.rows);
        self.select(connection, &sql, self.unread.ranges(), PAGE, |row| self.read(row))
    }

    /// Runs a query on each range in turn, until it has so many rows.
    fn select<T>(
        &self,
        connection: &Connection,
        sql: &str,
        ranges: impl Iterator<Item = std::ops::RangeInclusive<i64>>,
        count: usize,
        read: impl Fn(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<Vec<T>> {
        let (mut statement, mut found) = (connection.prepare_cached(sql)?, Vec::new());
        let (since, until) = self.filter.period.bounds();
        let number = self.filter.number.map(|digits| format!("{digits}*"));
        for range in ranges {
            let parameters = named_params! {
                ":first": range.start(), ":last": range.end(), ":since": since, ":until": until,
                ":number": number, ":route": self.filter.route,
            };
            for row in statement.query_map(parameters, &read)?.take(count - found.len()) {
                found.push(row?);
            }
            if found.len() == count {
                break;
            }
        }
        Ok(found)
    }

    fn read(&self, row: &rusqlite::Row<'_>) -> rusqlite::Result<Found> {
        let serial: i64 = row.get(0)?;
        let mut values = vec![(serial >> CALL_BITS).into(), (serial % (1 << CALL_BITS)).into()];
        for (index, name) in (1..).zip(&self.columns[2..]) {
            values.push(match row.get_ref(index)? {
                ValueRef::Integer(flag) if FLAGS.contains(&name.as_str()) => (flag != 0).into(),
                ValueRef::Integer(time) if name.ends_with("_at") => {
                    let time = Timestamp::from_millisecond(time).ok();
                    time.map(|time| exported_time(time, self.zone.as_ref())).into()
                }
                ValueRef::Integer(code) if name.ends_with("_nature") => nature_name(code).into(),
                ValueRef::Integer(number) => number.into(),
                ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
                _ => Value::Null,
            });
        }
        Ok(Found { serial, values })
    }
}

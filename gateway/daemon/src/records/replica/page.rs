//! What one machine reads for the other. These types are a part of the pair's protocol.

use std::{collections::BTreeSet, path::Path};

use rusqlite::{
    Connection, OptionalExtension, ToSql,
    types::{Assign, ValueRef},
};
use serde::{Deserialize, Serialize};

use crate::records::{StoreError, reader::Reader, rows::CALL_BITS, store::has_table};

/// The most calls that a page takes from the log, and from a scan.
const CALLS: usize = 1024;

/// How far one machine has read the other's database.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cursor {
    /// The last entry of the log, with its serial. A restored log would have another there.
    pub(super) entry: Option<(i64, i64)>,
    /// While every call is being offered, the last serial that has been.
    pub(super) scan: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Page {
    pub(super) tables: Vec<Table>,
    pub(super) calls: Vec<Call>,
    pub(super) next: Cursor,
    is_last: bool,
}

/// A table that has at most one row for each call.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Table {
    pub(super) name: String,
    /// All but `serial`.
    pub(super) columns: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Call {
    /// In the database that it was read from.
    pub(super) serial: i64,
    pub(super) run_started_at: i64,
    /// For each of the page's tables.
    pub(super) rows: Vec<Option<Vec<Value>>>,
}

#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(super) enum Value {
    Null,
    Integer(i64),
    Real(f64),
    Text(String),
    Blob(Vec<u8>),
}

impl From<ValueRef<'_>> for Value {
    fn from(value: ValueRef<'_>) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(number) => Self::Integer(number),
            ValueRef::Real(number) => Self::Real(number),
            ValueRef::Text(text) => Self::Text(String::from_utf8_lossy(text).into()),
            ValueRef::Blob(octets) => Self::Blob(octets.into()),
        }
    }
}

impl ToSql for Value {
    fn to_sql(&self, place: Assign) -> rusqlite::Result<()> {
        let value = match self {
            Self::Null => ValueRef::Null,
            Self::Integer(number) => ValueRef::Integer(*number),
            Self::Real(number) => ValueRef::Real(*number),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Blob(octets) => ValueRef::Blob(octets),
        };
        value.to_sql(place)
    }
}

impl Page {
    /// Whether the database had nothing more when this was read.
    pub(crate) fn is_last(&self) -> bool {
        self.is_last
    }
}

impl Table {
    /// Those of a database. A name that would need escaping is not the gateway's.
    pub(super) fn all(connection: &Connection) -> rusqlite::Result<Vec<Self>> {
        let texts = |sql, parameter: &str| -> rusqlite::Result<Vec<String>> {
            connection.prepare_cached(sql)?.query_map([parameter], |row| row.get(0))?.collect()
        };
        let mut tables = Vec::new();
        for name in texts("SELECT name FROM main.sqlite_schema WHERE type = ? ORDER BY 1", "table")?
        {
            let columns = texts("SELECT name FROM pragma_table_info(?)", &name)?;
            if let [serial, rest @ ..] = &columns[..]
                && serial == "serial"
                && rest.iter().any(|column| column == "started_at")
                && rest.iter().chain([&name]).all(|it| !it.contains('"'))
                && is_keyed(connection, &name)?
            {
                tables.push(Self { name, columns: rest.into() });
            }
        }
        Ok(tables)
    }

    pub(super) fn quoted_columns(&self) -> String {
        format!(r#""{}""#, self.columns.join(r#"", ""#))
    }

    pub(super) fn select(&self) -> String {
        format!(r#"SELECT {} FROM "{}" WHERE serial = ?"#, self.quoted_columns(), self.name)
    }
}

/// Whether no two rows can have one serial, which an engineer's own copy of a table does not promise.
fn is_keyed(connection: &Connection, table: &str) -> rusqlite::Result<bool> {
    let sql =
        "SELECT count(*) FROM pragma_table_info(?1) WHERE pk HAVING group_concat(name) = 'serial'
               UNION ALL
               SELECT 1 FROM pragma_index_list(?1) AS list, pragma_index_info(list.name) AS info
               WHERE list.[unique] GROUP BY list.name HAVING group_concat(info.name) = 'serial'";
    connection.prepare_cached(sql)?.exists([table])
}

/// The row that a statement from [`Table::select`] finds.
pub(super) fn row(
    connection: &Connection,
    select: &str,
    serial: i64,
) -> rusqlite::Result<Option<Vec<Value>>> {
    let mut statement = connection.prepare_cached(select)?;
    let columns = 0..statement.column_count();
    let read =
        |row: &rusqlite::Row<'_>| columns.map(|at| row.get_ref(at).map(Value::from)).collect();
    statement.query_row([serial], read).optional()
}

/// What follows `cursor` in this machine's database.
pub(crate) fn page(state_dir: &Path, cursor: Cursor) -> Result<Page, StoreError> {
    let nothing = Page { tables: Vec::new(), calls: Vec::new(), next: cursor, is_last: true };
    let Some(mut reader) = Reader::open(state_dir)? else { return Ok(nothing) };
    reader.read(|connection| {
        let snapshot = connection.unchecked_transaction()?;
        if has_table(&snapshot, "pair_log")? {
            read(&snapshot, cursor)
        } else {
            Ok(nothing.clone())
        }
    })
}

fn read(connection: &Connection, cursor: Cursor) -> rusqlite::Result<Page> {
    let entry = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, row.get(1)?));
    let is_known = match cursor.entry {
        Some(it) => connection
            .prepare("SELECT 1 FROM pair_log WHERE (entry, serial) = (?, ?)")?
            .exists(it)?,
        None => false,
    };
    let mut next = cursor;
    if !is_known {
        let sql = "SELECT entry, serial FROM pair_log ORDER BY entry DESC LIMIT 1";
        next = Cursor { entry: connection.query_row(sql, [], entry).optional()?, scan: Some(-1) };
    }
    let sql = "SELECT entry, serial FROM pair_log WHERE entry > ? ORDER BY entry LIMIT ?";
    let after = (next.entry.map_or(0, |(entry, _)| entry), CALLS as i64);
    let entries: Vec<(i64, i64)> =
        connection.prepare(sql)?.query_map(after, entry)?.collect::<Result<_, _>>()?;
    next.entry = entries.last().copied().or(next.entry);
    let mut serials: BTreeSet<_> = entries.iter().map(|&(_, serial)| serial).collect();
    let has_more = !serials.is_empty() || next.scan.is_some();
    let tables = if has_more { Table::all(connection)? } else { Vec::new() };
    if let Some(after) = next.scan {
        let scanned = scan(connection, &tables, after)?;
        next.scan = scanned.last().copied().filter(|_| scanned.len() == CALLS);
        serials.extend(scanned);
    }

    let (selects, mut calls): (Vec<_>, _) =
        (tables.iter().map(Table::select).collect(), Vec::new());
    let mut run = connection.prepare("SELECT started_at FROM runs WHERE run = ?")?;
    for serial in serials.into_iter().filter(|&serial| serial >= 0) {
        let rows = selects.iter().map(|select| row(connection, select, serial));
        let rows: Vec<_> = rows.collect::<Result<_, _>>()?;
        // Rows that were copied in without their run are known by its number alone.
        let number = serial >> CALL_BITS;
        let run_started_at =
            run.query_row([number], |row| row.get(0)).optional()?.unwrap_or(number);
        if rows.iter().any(Option::is_some) {
            calls.push(Call { serial, run_started_at, rows });
        }
    }
    Ok(Page { tables, calls, next, is_last: entries.len() < CALLS && next.scan.is_none() })
}

/// The next serials that any table has.
fn scan(connection: &Connection, tables: &[Table], after: i64) -> rusqlite::Result<Vec<i64>> {
    let mut serials = BTreeSet::new();
    for Table { name, .. } in tables {
        let sql =
            format!(r#"SELECT serial FROM "{name}" WHERE serial > ? ORDER BY 1 LIMIT {CALLS}"#);
        for serial in connection.prepare(&sql)?.query_map([after], |row| row.get(0))? {
            serials.insert(serial?);
        }
    }
    Ok(serials.into_iter().take(CALLS).collect())
}

//! The log of the calls that this machine has changed, and its place in the other's.
//!
//! The two tables are no part of the schema's version.

use rusqlite::{Connection, OptionalExtension};

use super::page::{Cursor, Table};
use crate::records::store::has_table;

/// The entries that are kept: some 20 MB, and a few for each call.
const KEPT: i64 = 1 << 20;

pub(super) fn create(connection: &Connection) -> rusqlite::Result<()> {
    // The first entry names no call. It tells this log from any other.
    connection.execute_batch(
        "CREATE TABLE IF NOT EXISTS pair_log (entry INTEGER PRIMARY KEY, serial INTEGER NOT NULL);
         INSERT INTO pair_log SELECT 1, -1 - abs(random() / 2)
             WHERE NOT EXISTS (SELECT 1 FROM pair_log);
         CREATE TABLE IF NOT EXISTS pair_cursor (
             only INTEGER PRIMARY KEY CHECK (only = 1),
             version INTEGER NOT NULL,
             entry INTEGER,
             serial INTEGER,
             scan INTEGER
         );",
    )
}

/// Has all that this connection writes logged. A gateway that is alone removes the log instead,
/// which would have a gap.
pub(in crate::records) fn keep_log(connection: &Connection, paired: bool) -> rusqlite::Result<()> {
    if !paired {
        return connection.execute_batch("DROP TABLE IF EXISTS pair_log");
    }
    create(connection)?;
    for Table { name, .. } in Table::all(connection)? {
        for event in ["INSERT", "UPDATE"] {
            connection.execute_batch(&format!(
                r#"CREATE TEMP TRIGGER IF NOT EXISTS "log {event} {name}" AFTER {event} ON main."{name}"
                   BEGIN INSERT INTO pair_log (serial) VALUES (new.serial); END"#
            ))?;
        }
    }
    Ok(())
}

pub(in crate::records) fn trim_log(connection: &Connection) -> rusqlite::Result<()> {
    let sql = "DELETE FROM pair_log WHERE entry <= (SELECT max(entry) FROM pair_log) - ?";
    connection.prepare_cached(sql)?.execute([KEPT]).map(drop)
}

pub(super) fn add(connection: &Connection, serial: i64) -> rusqlite::Result<()> {
    connection
        .prepare_cached("INSERT INTO pair_log (serial) VALUES (?)")?
        .execute([serial])
        .map(drop)
}

/// A new version of the schema starts afresh, for the columns that the old had no place for.
pub(super) fn cursor(connection: &Connection) -> rusqlite::Result<Cursor> {
    if !has_table(connection, "pair_cursor")? {
        return Ok(Cursor::default());
    }
    let sql = "SELECT entry, serial, scan FROM pair_cursor, pragma_user_version
               WHERE version = user_version";
    let cursor = connection.query_row(sql, [], |row| {
        Ok(Cursor { entry: Option::zip(row.get(0)?, row.get(1)?), scan: row.get(2)? })
    });
    cursor.optional().map(Option::unwrap_or_default)
}

pub(super) fn set_cursor(connection: &Connection, cursor: Cursor) -> rusqlite::Result<()> {
    let (entry, serial) = cursor.entry.unzip();
    let sql = "REPLACE INTO pair_cursor SELECT 1, user_version, ?, ?, ? FROM pragma_user_version";
    connection.execute(sql, (entry, serial, cursor.scan)).map(drop)
}

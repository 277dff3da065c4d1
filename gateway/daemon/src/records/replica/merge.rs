//! Putting the other machine's calls into this one's database.

use rusqlite::{Connection, ToSql, params_from_iter};

use super::{
    choice::{self, Account, Driver, Row},
    log,
    page::{self, Call, Page, Table, Value},
};
use crate::records::{
    rows::{CALL_BITS, MINUTE_MS},
    runs,
};

/// A table of both databases, with the columns that both have.
struct Common {
    table: Table,
    /// Its place in the page, and those of its columns.
    place: usize,
    places: Vec<usize>,
    select: String,
    upsert: String,
}

impl Common {
    fn of(mut table: Table, page: &Page) -> Option<Self> {
        let (place, theirs) =
            page.tables.iter().enumerate().find(|(_, it)| it.name == table.name)?;
        table.columns.retain(|column| theirs.columns.contains(column));
        let find = |column| theirs.columns.iter().position(|it| it == column);
        let places: Vec<_> = table.columns.iter().filter_map(find).collect();
        let (name, columns, values) =
            (&table.name, table.quoted_columns(), ", ?".repeat(places.len()));
        let excluded: Vec<_> =
            table.columns.iter().map(|it| format!(r#"excluded."{it}""#)).collect();
        let upsert = format!(
            r#"INSERT INTO "{name}" (serial, {columns}) VALUES (?{values})
               ON CONFLICT (serial) DO UPDATE SET ({columns}) = ({})"#,
            excluded.join(", ")
        );
        (!places.is_empty()).then(|| Self { select: table.select(), table, place, places, upsert })
    }

    fn entry(&self, values: Vec<Value>) -> (&str, Row<'_>) {
        (&self.table.name, self.table.columns.iter().map(String::as_str).zip(values).collect())
    }

    fn theirs(&self, call: &Call) -> Option<(&str, Row<'_>)> {
        let row = call.rows.get(self.place)?.as_ref()?;
        Some(self.entry(self.places.iter().map(|&at| row.get(at).cloned()).collect::<Option<_>>()?))
    }

    fn write(
        &self,
        connection: &Connection,
        serial: i64,
        row: Option<&Row<'_>>,
    ) -> rusqlite::Result<()> {
        let Some(row) = row else {
            let sql = format!(r#"DELETE FROM "{}" WHERE serial = ?"#, self.table.name);
            return connection.execute(&sql, [serial]).map(drop);
        };
        let values = self.table.columns.iter().filter_map(|column| row.get(column.as_str()));
        let values = [&serial as &dyn ToSql].into_iter().chain(values.map(|it| it as &dyn ToSql));
        connection.prepare_cached(&self.upsert)?.execute(params_from_iter(values)).map(drop)
    }
}

fn started_at(account: &Account<'_>) -> Option<i64> {
    let row = account.get("calls").or(account.values().next())?;
    if let Value::Integer(time) = row.get("started_at")? { Some(*time) } else { None }
}

pub(super) fn merge(connection: &Connection, page: &Page, driver: Driver) -> rusqlite::Result<()> {
    let tables = Table::all(connection)?.into_iter().filter_map(|table| Common::of(table, page));
    let tables: Vec<_> = tables.collect();
    for call in &page.calls {
        let theirs: Account<'_> = tables.iter().filter_map(|table| table.theirs(call)).collect();
        let Some(started_at) = started_at(&theirs) else { continue };
        let (serial, ours) = find(connection, &tables, call, started_at)?;
        if ours == theirs && driver != Driver::This {
            continue;
        }
        let chosen = choice::choose(&ours, &theirs, driver);
        for common in &tables {
            let name = common.table.name.as_str();
            if chosen.get(name) != ours.get(name) {
                common.write(connection, serial, chosen.get(name))?;
            }
        }
        if chosen != ours {
            let sql = "INSERT INTO minutes VALUES (?1, ?2, ?2)
                       ON CONFLICT DO UPDATE SET first = min(first, ?2), last = max(last, ?2)";
            connection.prepare_cached(sql)?.execute((started_at.div_euclid(MINUTE_MS), serial))?;
        }
        if choice::is_news(&chosen, &theirs, driver) {
            log::add(connection, serial)?;
        }
    }
    Ok(())
}

/// The call's serial in this database and its rows there, or else a serial that is free for it.
fn find<'a>(
    connection: &Connection,
    tables: &'a [Common],
    call: &Call,
    call_started_at: i64,
) -> rusqlite::Result<(i64, Account<'a>)> {
    let serial_in = |run: i64| run << CALL_BITS | call.serial & ((1 << CALL_BITS) - 1);
    // After a restore a run may have more numbers than one.
    let mut numbers =
        connection.prepare_cached("SELECT run FROM runs WHERE started_at = ? ORDER BY 1")?;
    let mut free = None;
    for run in numbers.query_map([call.run_started_at], |row| row.get(0))? {
        let (serial, mut account) = (serial_in(run?), Account::new());
        for common in tables {
            account
                .extend(page::row(connection, &common.select, serial)?.map(|it| common.entry(it)));
        }
        match started_at(&account) {
            Some(time) if time == call_started_at => return Ok((serial, account)),
            Some(_) => {}
            None => free = Some(serial),
        }
    }
    let serial = match free {
        Some(serial) => serial,
        None => serial_in(runs::adopt(connection, call.run_started_at, call.serial >> CALL_BITS)?),
    };
    Ok((serial, Account::new()))
}

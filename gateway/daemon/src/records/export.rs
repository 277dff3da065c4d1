//! Records as a table, as JSON or as CSV.

use std::{io::Write, path::Path};

use anyhow::Context;
use enlace_common::{Category, Cause, Location};
use jiff::{Timestamp, tz::TimeZone};
use serde::Serializer;
use serde_json::Value;

use super::{ExportCursor, FILE, Filter, Kind, query::Rows};
use crate::text::{Table, clock_time, local_time, printable};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    /// A line for each field.
    Details,
    Json,
    Csv,
}

/// How rows are written.
#[derive(Debug, Clone)]
pub(crate) struct Style {
    pub(crate) format: Format,
    /// That of the times; without one, they are in UTC.
    pub(crate) zone: Option<TimeZone>,
}

/// Writes the rows that match `filter`, and tells how many there were. With a cursor, those are only
/// the calls that have ended since it was last saved.
pub(crate) fn export(
    state_dir: &Path,
    filter: &Filter,
    cursor: Option<&mut ExportCursor>,
    Style { format, zone }: &Style,
    out: &mut dyn Write,
) -> anyhow::Result<usize> {
    let file = || state_dir.join(FILE).display().to_string();
    let mut table = Table::new(match filter.kind {
        Kind::Listings => "INVOKED|CALLING|CATEGORY|CALLED|ORIGINAL CALLED|IN|SUBADDRESS",
        _ => "STARTED|CALL|CALLING|CALLED|CATEGORY|IN|OUT|>DURATION|>PULSES|END|ROUTING",
    });
    let (kind, local, mut count) = (filter.kind, &zone.clone().unwrap_or(TimeZone::UTC), 0);
    if let Some(mut rows) = Rows::open(state_dir, filter, zone.as_ref()).with_context(file)? {
        if let Some(cursor) = cursor {
            rows.keep(&cursor.take_new(state_dir).with_context(file)?);
        }
        if *format == Format::Csv {
            write_csv(out, rows.columns().iter().cloned())?;
        }
        while let page @ [_, ..] = rows.next_page().with_context(file)?.as_slice() {
            count += page.len();
            for found in page {
                let row = Row { columns: rows.columns(), values: &found.values };
                match format {
                    Format::Table => table.row(row.cells(kind, local)),
                    Format::Details => row.write_details(local, out)?,
                    Format::Json => row.write_json(out)?,
                    Format::Csv => row.write_csv(out)?,
                }
            }
        }
    }
    if *format == Format::Table {
        if kind != Kind::Listings {
            table.drop_last_column_if_empty();
        }
        write!(out, "{}", table.or("No records."))?;
    }
    Ok(count)
}

/// Every field is quoted, so that a program that reads quoted fields as text keeps leading zeros.
pub(super) fn write_csv(
    out: &mut dyn Write,
    fields: impl Iterator<Item = String>,
) -> std::io::Result<()> {
    let mut builder = csv::WriterBuilder::new();
    builder.quote_style(csv::QuoteStyle::Always).terminator(csv::Terminator::CRLF);
    let mut line = builder.buffer_capacity(512).from_writer(Vec::new());
    line.write_record(fields)?;
    out.write_all(&line.into_inner().map_err(|error| error.into_error())?)
}

/// An apostrophe keeps a spreadsheet from taking text for a formula.
fn csv_field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", printable(text))
        }
        Value::String(text) => printable(text),
        other => other.to_string(),
    }
}

pub(super) struct Row<'a> {
    pub(super) columns: &'a [String],
    pub(super) values: &'a [Value],
}

impl Row<'_> {
    pub(super) fn write_csv(&self, out: &mut dyn Write) -> std::io::Result<()> {
        write_csv(out, self.values.iter().map(csv_field))
    }

    /// Writes the fields that have a value, with the name of each code.
    fn write_details(&self, zone: &TimeZone, out: &mut dyn Write) -> std::io::Result<()> {
        for (name, value) in self.columns.iter().zip(self.values).filter(|it| !it.1.is_null()) {
            let code = self.number(name) as u8;
            let named = |meaning: Option<&str>| format!("{code} {}", meaning.unwrap_or_default());
            let text = match (name.as_str(), value) {
                ("cause", _) => named(Cause(code).name()),
                ("location", _) => named(Location(code).name()),
                ("category", _) => named(Category(code).name()),
                (_, Value::String(text)) => match text.parse::<Timestamp>() {
                    Ok(time) => zone.to_datetime(time).strftime("%F %T%.3f").to_string(),
                    Err(_) => printable(text),
                },
                _ => value.to_string(),
            };
            writeln!(out, "{name:21}{}", text.trim_end())?;
        }
        Ok(())
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let fields = self.columns.iter().zip(self.values);
        serde_json::Serializer::new(&mut *out).collect_map(fields)?;
        writeln!(out)
    }

    fn get(&self, column: &str) -> &Value {
        let index = self.columns.iter().position(|name| name == column);
        index.map_or(&Value::Null, |index| &self.values[index])
    }

    fn text(&self, column: &str) -> String {
        self.get(column).as_str().map(printable).unwrap_or_default()
    }

    fn number(&self, column: &str) -> u64 {
        self.get(column).as_u64().unwrap_or_default()
    }

    fn circuit(&self, side: &str) -> String {
        match self.text(&format!("{side}_route")) {
            route if route.is_empty() => route,
            route => format!("{route}/{}", self.number(&format!("{side}_circuit"))),
        }
    }

    fn cells(&self, kind: Kind, zone: &TimeZone) -> Vec<String> {
        let time = |column| self.text(column).parse::<Timestamp>().ok();
        let local = |column| time(column).map(|time| local_time(time, zone)).unwrap_or_default();
        let category = Category(self.number("category") as u8).to_string();
        let (calling, called) = (self.text("calling"), self.text("called"));
        if kind == Kind::Listings {
            let incomplete =
                if self.get("calling_incomplete") == true { " (incomplete)" } else { "" };
            return vec![
                local("invoked_at"),
                calling + incomplete,
                category,
                called,
                self.text("original_called"),
                self.circuit("incoming"),
                self.text("calling_subaddress"),
            ];
        }
        let duration = time("answered_at").map(|_| clock_time(self.number("duration_ms") / 1000));
        let end = match Cause(self.number("cause") as u8) {
            _ if self.get("cut_short") == true => "cut short".into(),
            _ if self.get("released_at").is_null() => "in progress".into(),
            cause => format!("{} {}", cause.0, cause.name().unwrap_or_default()),
        };
        vec![
            local("started_at"),
            format!("{}/{}", self.number("run"), self.number("id")),
            calling,
            called,
            category,
            self.circuit("incoming"),
            self.circuit("outgoing"),
            duration.unwrap_or_default(),
            self.number("pulses").to_string(),
            end,
            self.text("routing"),
        ]
    }
}

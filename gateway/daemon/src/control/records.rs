//! `records`.

use std::{
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;
use enlace_common::{Cause, Digits};
use enlace_mappings::Period as Length;

use super::{
    Usage,
    past::{Formats, Times, check_route, remark_on_nothing},
};
use crate::{
    config::{ConfigError, Configuration, Site},
    operations::place::{Cics, Place},
    records::{self, CallName, ExportCursor, Filter, Format, Kind, Outcome},
};

const TABLE_ROWS: u32 = 50;
/// A table is held whole to set its widths, so it has a limit.
const MOST_TABLE_ROWS: u32 = 100_000;

#[derive(Debug, Args)]
pub(crate) struct Query {
    #[command(flatten)]
    times: Times,
    /// Calls with a number that begins with these digits: calling, called, or as it was dialled
    #[arg(long, value_name = "DIGITS")]
    number: Option<Digits>,
    /// Calls that came in or went out on this route
    #[arg(long)]
    route: Option<String>,
    /// Calls that came in or went out on these circuits, as in salto/5 or salto/1-15
    #[arg(long, value_name = "ROUTE/CIRCUITS", conflicts_with = "route")]
    circuit: Option<Place>,
    /// Calls that ended with one of these causes, as in 34 or 34,42
    #[arg(long, value_name = "CAUSES", value_delimiter = ',', conflicts_with = "listings")]
    cause: Vec<Cause>,
    /// Calls that came so far
    #[arg(long, conflicts_with = "listings", ignore_case = true)]
    outcome: Option<Outcome>,
    /// Answered calls that lasted at least this long, as in 90s or 2h
    #[arg(long, value_name = "TIME", conflicts_with = "listings")]
    min_duration: Option<Length>,
    /// Answered calls that lasted at most this long
    #[arg(long, value_name = "TIME", conflicts_with = "listings")]
    max_duration: Option<Length>,
    /// One call, with all its fields
    #[arg(long, value_name = "RUN/ID")]
    call: Option<CallName>,
    /// Only the latest so many [default: 50 in a table, otherwise all]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    last: Option<u32>,
    /// Only the calls that have ended and that no export with this file has had; it is then updated
    #[arg(long, value_name = "FILE", conflicts_with_all = [
        "since", "until", "number", "circuit", "cause", "outcome", "min_duration", "max_duration",
        "call", "last", "tickets", "listings",
    ])]
    cursor: Option<PathBuf>,
    /// The tickets of agency calls
    #[arg(long)]
    tickets: bool,
    /// The listings of malicious calls
    #[arg(long, conflicts_with = "tickets")]
    listings: bool,
    #[command(flatten)]
    formats: Formats,
}

/// Whether a gateway is writing to the database. If none is, a call with no release was cut short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GatewayState {
    Running,
    Stopped,
}

impl Query {
    fn route(&self) -> Option<&str> {
        self.route.as_deref().or(self.circuit.as_ref().map(|place| &*place.route))
    }

    pub(crate) fn check_route(
        &self,
        state_dir: &Path,
        configuration: impl FnOnce() -> Result<Arc<Configuration>, ConfigError>,
    ) -> anyhow::Result<()> {
        self.route().map_or(Ok(()), |route| check_route(route, state_dir, configuration))
    }

    pub(crate) fn has_cursor(&self) -> bool {
        self.cursor.is_some()
    }

    /// Save it once all that [`Self::export`] has written is safe.
    pub(crate) fn open_cursor(&self, site: &Site) -> anyhow::Result<Option<ExportCursor>> {
        let Some(path) = &self.cursor else { return Ok(None) };
        if self.formats.style(site).format == Format::Table {
            Err(Usage("--cursor is for an export; add --csv or --json".into()))?;
        }
        ExportCursor::open(path, self.route()).map(Some)
    }

    fn filter(&self, site: &Site, gateway: GatewayState) -> Result<Filter, Usage> {
        if self.number.is_some_and(|digits| digits.is_empty()) {
            return Err(Usage("--number needs at least one digit".into()));
        }
        let [shortest, longest] = [self.min_duration, self.max_duration]
            .map(|limit| limit.map(|Length(limit)| limit.as_millis().min(i64::MAX as u128) as u64));
        if shortest.zip(longest).is_some_and(|(shortest, longest)| shortest > longest) {
            return Err(Usage("--min-duration must not exceed --max-duration".into()));
        }
        let circuits = self.circuit.as_ref().and_then(|place| place.cics.clone());
        Ok(Filter {
            kind: match (self.tickets, self.listings) {
                (true, _) => Kind::Tickets,
                (_, true) => Kind::Listings,
                _ => Kind::Calls,
            },
            period: self.times.period(site)?,
            call: self.call,
            number: self.number,
            route: self.route().map(String::from),
            circuits: circuits.map(|Cics(circuits)| circuits).unwrap_or_default(),
            causes: self.cause.clone(),
            outcome: self.outcome,
            shortest,
            longest,
            last: self.last,
            running: gateway == GatewayState::Running,
        })
    }

    /// Writes the rows that are asked for. If there are none and the query may be mistaken, it
    /// returns a remark that says so.
    pub(crate) fn export(
        &self,
        site: &Site,
        gateway: GatewayState,
        cursor: Option<&mut ExportCursor>,
        out: &mut dyn Write,
    ) -> anyhow::Result<Option<String>> {
        let (mut filter, mut style) = (self.filter(site, gateway)?, self.formats.style(site));
        match (style.format, self.call, self.last.unwrap_or(TABLE_ROWS)) {
            (Format::Table, Some(_), _) => style.format = Format::Details,
            (Format::Table, None, rows @ ..=MOST_TABLE_ROWS) => filter.last = Some(rows),
            (Format::Table, ..) => {
                Err(Usage(format!("a table holds {MOST_TABLE_ROWS} rows; use --csv or --json")))?;
            }
            _ => {}
        }
        let rows = records::export(&site.state_dir, &filter, cursor, &style, out)?;
        if filter.last != self.last && rows >= TABLE_ROWS as usize {
            writeln!(
                out,
                "These are the latest {rows}; --last shows more, and --csv or --json all."
            )?;
        }
        out.flush()?;
        match self.call {
            _ if rows > 0 => Ok(None),
            Some(call) => anyhow::bail!(
                "there is no such record of call {call}; one is made at answer or release, and kept for `retention_days`"
            ),
            None => Ok(remark_on_nothing(site, filter.period)),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::super::{Line, Request};

    #[test]
    fn a_route_that_the_records_know_needs_no_configuration() {
        let folder = tempfile::tempdir().unwrap();
        let database = rusqlite::Connection::open(folder.path().join("records.db")).unwrap();
        database.execute_batch(include_str!("../../tests/daemon/version-1.sql")).unwrap();
        database.execute_batch("UPDATE calls SET incoming_route = 'salto'").unwrap();
        let line = Line::parse_from(["records", "--route", "salto"]);
        let Request::Records(query) = line.request else { panic!("another command") };
        query.check_route(folder.path(), || panic!("the configuration was loaded")).unwrap();
    }
}

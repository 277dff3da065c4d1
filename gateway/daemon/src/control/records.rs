//! `records`.

use std::io::Write;

use clap::Args;
use enlace_common::Digits;

use super::{Output, Usage};
use crate::{
    config::Site,
    records::{self, Filter, Format, Kind, Moment},
};

const TABLE_ROWS: u32 = 50;
/// A table is held whole to set its widths, so it has a limit.
const MOST_TABLE_ROWS: u32 = 100_000;

#[derive(Debug, Args)]
pub(crate) struct Query {
    /// Calls that started at or after this: 2027-03-01, "2027-03-01 14:30", or 2h for two hours ago
    #[arg(long, value_name = "TIME")]
    since: Option<Moment>,
    /// Calls that started before this
    #[arg(long, value_name = "TIME")]
    until: Option<Moment>,
    /// Calls whose calling or called number begins with these digits
    #[arg(long, value_name = "DIGITS")]
    number: Option<Digits>,
    /// Calls that came in or went out on this route
    #[arg(long)]
    route: Option<String>,
    /// Only the latest so many [default: 50 in a table, otherwise all]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    last: Option<u32>,
    /// The tickets of agency calls
    #[arg(long)]
    tickets: bool,
    /// The listings of malicious calls
    #[arg(long, conflicts_with = "tickets")]
    listings: bool,
    /// Print CSV, with a line of headings
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    output: Output,
}

impl Query {
    /// `running` tells whether a gateway is writing to the site's database.
    pub(crate) fn export(
        &self,
        site: &Site,
        running: bool,
        out: &mut dyn Write,
    ) -> anyhow::Result<()> {
        let resolve = |moment: Option<Moment>| {
            let time = moment.map(|moment| moment.resolve(&site.time_zone)).transpose();
            time.map_err(|error| Usage(format!("the time is out of range: {error}")))
        };
        let (format, last) = match (self.csv, self.output.json, self.last.unwrap_or(TABLE_ROWS)) {
            (true, ..) => (Format::Csv, self.last),
            (_, true, _) => (Format::Json, self.last),
            (.., rows @ ..=MOST_TABLE_ROWS) => (Format::Table(site.time_zone.clone()), Some(rows)),
            _ => Err(Usage(format!("a table holds {MOST_TABLE_ROWS} rows; use --csv or --json")))?,
        };
        let kind = match (self.tickets, self.listings) {
            (true, _) => Kind::Tickets,
            (_, true) => Kind::Listings,
            _ => Kind::Calls,
        };
        let (since, until) = (resolve(self.since)?, resolve(self.until)?);
        let (number, route) = (self.number, self.route.clone());
        let filter = Filter { kind, since, until, number, route, last, running };
        let rows = records::export(&site.state_dir, filter, &format, out)?;
        if last != self.last && rows >= TABLE_ROWS as usize {
            writeln!(
                out,
                "These are the latest {rows}; --last shows more, and --csv or --json all."
            )?;
        }
        Ok(out.flush()?)
    }
}

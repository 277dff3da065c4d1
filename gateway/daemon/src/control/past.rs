//! What `records` and `report` have in common: a period, a route and a format.

use std::{path::Path, sync::Arc};

use anyhow::Context;
use clap::Args;
use jiff::Timestamp;

use super::{Output, Usage, target::named};
use crate::{
    config::{ConfigError, Configuration, Site},
    records::{self, Format, Moment, Period, Style},
    text::{local_time, printable},
};

#[derive(Debug, Clone, Copy, Args)]
pub(crate) struct Times {
    /// From this time on: 2027-03-01, "2027-03-01 14:30", today, yesterday, or 2h for two hours ago
    #[arg(long, value_name = "TIME")]
    since: Option<Moment>,
    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<Moment>,
}

impl Times {
    pub(super) fn period(self, site: &Site) -> Result<Period, Usage> {
        let resolve = |moment: Option<Moment>| {
            let time = moment.map(|moment| moment.resolve(&site.time_zone)).transpose();
            time.map_err(|error| Usage(format!("the time is out of range: {error}")))
        };
        let (since, until) = (resolve(self.since)?, resolve(self.until)?);
        if let Some((since, until)) = since.zip(until).filter(|(since, until)| since >= until) {
            let [since, until] = [since, until].map(|time| local_time(time, &site.time_zone));
            return Err(Usage(format!("--since ({since}) must be before --until ({until})")));
        }
        Ok(Period { since, until })
    }
}

/// Why a query that found nothing may be mistaken.
pub(super) fn remark_on_nothing(site: &Site, period: Period) -> Option<String> {
    let file = site.state_dir.join(records::FILE);
    match period.since.filter(|&since| since > Timestamp::now()) {
        _ if !file.exists() => Some(format!("There is no {}.", file.display())),
        future => future.map(|since| {
            format!("--since ({}) is in the future.", local_time(since, &site.time_zone))
        }),
    }
}

#[derive(Debug, Clone, Copy, Args)]
pub(super) struct Formats {
    /// Print CSV, with a line of headings
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    output: Output,
    /// Give the times of CSV and JSON in the exchange's time zone, with their offset, and not in UTC
    #[arg(long)]
    local_time: bool,
}

impl Formats {
    pub(super) fn style(self, site: &Site) -> Style {
        let format = match (self.csv, self.output.json) {
            (true, _) => Format::Csv,
            (_, true) => Format::Json,
            _ => Format::Table,
        };
        let is_local = self.local_time || format == Format::Table;
        Style { format, zone: is_local.then(|| site.time_zone.clone()) }
    }
}

/// Refuses a route that is in neither the configuration nor the records. One that has been removed
/// can still be billed, and so can any while the file has a mistake.
pub(super) fn check_route(
    route: &str,
    state_dir: &Path,
    configuration: impl FnOnce() -> Result<Arc<Configuration>, ConfigError>,
) -> anyhow::Result<()> {
    // The records come first, as a large configuration takes seconds to load.
    let file = || state_dir.join(records::FILE).display().to_string();
    if records::has_route(state_dir, route).with_context(file)? {
        return Ok(());
    }
    let mistake = match configuration() {
        Ok(configuration) => {
            let routes = configuration.exchange.routes.iter();
            match named("route", route, routes.map(|route| (route.name.to_string(), ()))) {
                Ok(()) => return Ok(()),
                Err(unknown) => format!("{unknown}; no record names it either"),
            }
        }
        Err(error) => {
            format!("no record names route `{}`, and the file is wrong: {error}", printable(route))
        }
    };
    Err(Usage(mistake).into())
}

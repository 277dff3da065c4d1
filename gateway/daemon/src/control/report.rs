//! `report`.

use std::{io::Write, path::Path, sync::Arc};

use clap::Args;
use enlace_common::InvalidValue;
use jiff::Timestamp;

use super::{
    Usage,
    past::{Formats, Times, check_route, remark_on_nothing},
};
use crate::{
    config::{ConfigError, Configuration, Site},
    records::{self, By, Question},
};

#[derive(Debug, Args)]
pub(crate) struct Report {
    /// What to give a row to
    #[arg(long, default_value = "route", ignore_case = true)]
    by: By,
    #[command(flatten)]
    times: Times,
    /// Only this route, with its two directions apart
    #[arg(long)]
    route: Option<String>,
    /// With --by destination: how many digits make one, after any 00 [default: 3]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u8).range(1..=30))]
    digits: Option<u8>,
    /// With --by route: the share of calls that may find no circuit, as in 0.5% or 0.005 [default: 1%]
    #[arg(long, value_name = "SHARE", value_parser = grade)]
    grade: Option<f64>,
    #[command(flatten)]
    formats: Formats,
}

fn grade(text: &str) -> Result<f64, InvalidValue> {
    let share = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
        None => text.parse(),
    };
    let share = share.ok().filter(|&share| share > 0.0 && share < 1.0);
    share.ok_or_else(|| InvalidValue::new("a share between 0% and 100%, as in 1% or 0.01", text))
}

impl Report {
    pub(crate) fn check_route(
        &self,
        state_dir: &Path,
        configuration: impl FnOnce() -> Result<Arc<Configuration>, ConfigError>,
    ) -> anyhow::Result<()> {
        self.route.as_ref().map_or(Ok(()), |route| check_route(route, state_dir, configuration))
    }

    /// Writes the report. If it is empty and may be mistaken, it returns a remark that says so.
    pub(crate) fn write(&self, site: &Site, out: &mut dyn Write) -> anyhow::Result<Option<String>> {
        if self.digits.is_some() && self.by != By::Destination {
            Err(Usage("--digits is for --by destination".into()))?;
        }
        if self.grade.is_some() && self.by != By::Route {
            Err(Usage("--grade is for --by route".into()))?;
        }
        let usual = Question::new(
            self.by,
            self.times.period(site)?,
            site.time_zone.clone(),
            Timestamp::now(),
        );
        let question = Question {
            route: self.route.clone(),
            digits: self.digits.unwrap_or(usual.digits),
            grade: self.grade.unwrap_or(usual.grade),
            ..usual
        };
        let rows = records::report(&site.state_dir, &question, &self.formats.style(site), out)?;
        out.flush()?;
        Ok(remark_on_nothing(site, question.period).filter(|_| rows == 0))
    }
}

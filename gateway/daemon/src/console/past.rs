//! The traffic reports and the logbook.

use hyper::Response;
use jiff::Timestamp;
use serde_json::json;

use super::{Console, Refusal, json, parameters::Parameters, readers::rows};
use crate::{
    logbook::{Selection, past_alarms, past_orders},
    records::{self, By, Format, Question, Style},
};

/// The rows of `report --json`.
pub(super) async fn report(console: &Console, query: &str) -> Result<Response<String>, Refusal> {
    let parameters = Parameters::parse(query, &["by", "since", "until", "route"])?;
    let (site, now) = (console.site(), Timestamp::now());
    let period = parameters.period(&site.time_zone)?;
    let by = parameters.choice("by")?.unwrap_or(By::Route);
    let question = Question {
        route: parameters.get("route")?,
        ..Question::new(by, period, site.time_zone, now)
    };
    let read = move || {
        let style = Style { format: Format::Json, zone: None };
        let rows = rows(|out| records::report(&site.state_dir, &question, &style, out))?;
        let until = period.until.map_or(now, |until| until.min(now));
        Ok(json(&json!({ "rows": rows, "since": period.since, "until": until })))
    };
    console.scans.run(read).await
}

/// The alarms that stood in a period and the orders that were given in it, the latest first.
pub(super) async fn logbook(console: &Console, query: &str) -> Result<Response<String>, Refusal> {
    let parameters = Parameters::parse(query, &["since", "until", "last"])?;
    let (site, last) = (console.site(), parameters.last()?);
    let selection = Selection { period: parameters.period(&site.time_zone)?, last: Some(last + 1) };
    let read = move || {
        let alarms = past_alarms(&site.state_dir, selection).map_err(anyhow::Error::from)?;
        let orders = past_orders(&site.state_dir, selection).map_err(anyhow::Error::from)?;
        let last = last as usize;
        Ok(json(&json!({
            "alarms": alarms.iter().rev().take(last).collect::<Vec<_>>(),
            "orders": orders.iter().rev().take(last).collect::<Vec<_>>(),
            "more": alarms.len().max(orders.len()) > last,
        })))
    };
    console.lookups.run(read).await
}

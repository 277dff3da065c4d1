//! Finding calls, and one call with its ladder.

use std::{path::Path, sync::Arc};

use anyhow::Context;
use enlace_common::Digits;
use enlace_exchange::{CallId, CallView, CircuitName};
use hyper::Response;
use serde_json::{Value, json};

use super::{Console, Refusal, json, ladder::Ladder, lock, parameters::Parameters, readers::rows};
use crate::{
    history::{self, LadderError},
    operations::{Gateway, Node, place::Cics, view::CallRow},
    records::{self, CallName, Filter, Format, Outcome, RunNumbers, Style},
};

/// The latest calls that meet the conditions, the latest first.
pub(super) async fn search(console: &Console, query: &str) -> Result<Response<String>, Refusal> {
    let known = ["number", "since", "until", "route", "circuit", "cause", "outcome", "last"];
    let (parameters, site) = (Parameters::parse(query, &known)?, console.site());
    let last = parameters.last()?;
    let filter = Filter {
        period: parameters.period(&site.time_zone)?,
        number: parameters.get("number")?,
        route: parameters.get("route")?,
        circuits: parameters.get("circuit")?.map(|Cics(circuits)| circuits).unwrap_or_default(),
        causes: parameters.list("cause")?,
        outcome: parameters.choice("outcome")?,
        // The one over tells whether there are more.
        last: Some(last + 1),
        running: true,
        ..Filter::default()
    };
    if filter.route.is_none() && !filter.circuits.is_empty() {
        return Err(Refusal::Mistake("circuit: give its route too".into()));
    }
    let answer = move |mut calls: Vec<Value>| {
        let more = calls.len() > last as usize;
        calls.reverse();
        calls.truncate(last as usize);
        Ok(json(&json!({ "calls": calls, "more": more })))
    };
    if filter.outcome != Some(Outcome::InProgress) {
        return console.scans.run(move || answer(recorded(&site.state_dir, &filter)?)).await;
    }
    // A call that has not been answered has no record yet, so the exchange is asked.
    let gateway = console.gateway.clone();
    let mut calls = gateway
        .node
        .call(move |node: &mut Node| {
            let calls = node.exchange().calls(node.now());
            calls.filter(|call| meets(call, &filter)).collect::<Vec<_>>()
        })
        .await?;
    let read = move || {
        let runs = RunNumbers::read(&site.state_dir).context(records::FILE)?;
        calls.sort_by_key(|call| call.record.id);
        let latest = calls.iter().skip(calls.len().saturating_sub(last as usize + 1));
        let row = |call: &CallView| Some(row(call, name(&gateway, &runs, call.record.id)?));
        answer(latest.filter_map(row).collect())
    };
    console.lookups.run(read).await
}

/// A call's record and its ladder. If it has no ladder, `no_ladder` says why.
pub(super) async fn one(
    console: &Arc<Console>,
    call: CallName,
) -> Result<Response<String>, Refusal> {
    let look = move |node: &mut Node| {
        node.exchange().calls(node.now()).find(|live| live.record.id == call.id)
    };
    let (live, shared) = (console.gateway.node.call(look).await?, console.clone());
    let read = move || {
        let configuration = shared.gateway.configuration();
        let state_dir = &configuration.state_dir;
        // Another run's call may have the same number as one of this process.
        let runs = RunNumbers::read(state_dir).context(records::FILE)?;
        let is_ours = name(&shared.gateway, &runs, call.id) == Some(call);
        let filter = Filter { call: Some(call), running: true, ..Filter::default() };
        let record = match live.filter(|_| is_ours) {
            Some(live) if live.record.released_at.is_none() => Some(row(&live, call)),
            _ => recorded(state_dir, &filter)?.pop(),
        };
        let remembered = || lock(&shared.recent).ladder(call.id).filter(|_| is_ours);
        let ladder = match history::ladder(state_dir, call) {
            Ok(kept) => Ok(Ladder::kept(&kept)),
            Err(error) => {
                remembered().map(|it| Ladder::remembered(it, &configuration.name)).ok_or(error)
            }
        };
        if let (None, Err(error @ (LadderError::UnknownRun(_) | LadderError::UnknownCall(_)))) =
            (&record, &ladder)
        {
            return Err(Refusal::Missing(error.to_string()));
        }
        let no_ladder = ladder.as_ref().err().map(ToString::to_string);
        Ok(json(&json!({ "record": record, "ladder": ladder.ok(), "no_ladder": no_ladder })))
    };
    console.lookups.run(read).await
}

fn recorded(state_dir: &Path, filter: &Filter) -> Result<Vec<Value>, Refusal> {
    let style = Style { format: Format::Json, zone: None };
    rows(|out| records::export(state_dir, filter, None, &style, out))
}

/// A call that was taken back after a restart keeps the run that it began in.
fn name(gateway: &Gateway, runs: &RunNumbers, id: CallId) -> Option<CallName> {
    let started_at = gateway.records.origin(id).unwrap_or(gateway.history.run_started_at());
    Some(CallName { run: runs.of(started_at)?, id })
}

/// Whether a call in progress meets a filter, as its record would.
fn meets(CallView { record, .. }: &CallView, filter: &Filter) -> bool {
    let received = record.received.map(|number| number.digits);
    let numbers = [record.calling, Some(record.called), record.dialled, received];
    let has_number = |start: Digits| {
        numbers.iter().flatten().any(|number| number.to_string().starts_with(&start.to_string()))
    };
    let is_wanted = |circuit: &CircuitName| {
        filter.route.as_ref().is_none_or(|route| route.eq_ignore_ascii_case(&circuit.route))
            && (filter.circuits.is_empty() || filter.circuits.contains(&circuit.cic))
    };
    record.released_at.is_none()
        && filter.causes.is_empty()
        && filter.period.since.is_none_or(|since| record.started_at >= since)
        && filter.period.until.is_none_or(|until| record.started_at < until)
        && record.outgoing.iter().chain([&record.incoming]).any(is_wanted)
        && filter.number.is_none_or(has_number)
}

/// A call in progress, under the names that its record has.
fn row(CallView { stage, record, .. }: &CallView, name: CallName) -> Value {
    let attempts: Vec<_> = record.attempts.iter().map(ToString::to_string).collect();
    let mut row = json!(CallRow::new(stage, record));
    for (field, value) in [
        ("run", json!(name.run)),
        ("released_at", Value::Null),
        ("cut_short", json!(false)),
        ("dialled", json!(record.dialled)),
        ("received_digits", json!(record.received.map(|number| number.digits))),
        ("sent_digits", json!(record.sent.map(|number| number.digits))),
        ("redirecting", json!(record.redirecting.map(|number| number.digits))),
        ("address_complete_at", json!(record.address_complete_at)),
        ("routing", json!(record.routing)),
        ("routes_tried", json!((!attempts.is_empty()).then(|| attempts.join("; ")))),
    ] {
        row[field] = value;
    }
    row
}

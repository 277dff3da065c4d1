//! `trace`.

mod filter;
mod past;

use std::{io, path::PathBuf, sync::Arc, time::Duration};

use clap::Args;
use enlace_common::{Digits, Time};
use enlace_exchange::Selection;
use enlace_mappings::Period;
use enlace_runtime::transcript;
use enlace_trace::{CaptureWriter, Event, Ladder, What};
use jiff::Timestamp;
use serde_json::json;

use self::filter::{Filter, concerns};
pub(crate) use self::past::recall;
use super::{Output, Reply, Usage};
use crate::{
    operations::{
        Gateway, Node,
        place::Place,
        tap::{Backlog, Seen, Tap},
    },
    records::CallName,
};

const INTERVAL: Duration = Duration::from_millis(50);
/// How often the calls that are being set up are searched for the number.
const SEARCH_INTERVAL: Duration = Duration::from_millis(250);
/// With more routes than this, they share one column.
const COLUMNS: usize = 4;
const LINE_WIDTH: usize = 104;

#[derive(Debug, Args)]
pub(crate) struct Options {
    /// Only these routes or circuits, as in salto or salto/1-15,17
    #[arg(value_name = "ROUTE[/CIRCUITS]")]
    places: Vec<Place>,
    /// Only calls whose calling or called number begins with these digits, on both their circuits
    #[arg(long, value_name = "DIGITS")]
    number: Option<Digits>,
    /// Show one call from the history, by the run and id of its record; no gateway need be running
    #[arg(long, value_name = "RUN/ID", conflicts_with_all = ["places", "number", "duration", "count"])]
    pub(crate) call: Option<CallName>,
    /// Save a pcapng file; - writes it to standard output
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    pub(super) pcap: Option<PathBuf>,
    /// Stop after this long, as in 30s [default: at Ctrl-C]
    #[arg(long)]
    duration: Option<Period>,
    /// Stop after this many events
    #[arg(long)]
    count: Option<usize>,
    #[command(flatten)]
    output: Output,
}

pub(super) async fn follow(
    gateway: &Gateway,
    options: Options,
    reply: &Reply,
) -> anyhow::Result<()> {
    if let Some(call) = options.call {
        let site = gateway.configuration().site();
        let answer = tokio::task::spawn_blocking(move || recall(&site, call, &options)).await??;
        return Ok(reply.send(answer).await?);
    }
    let Options { places, number, pcap, duration, count, output, call: _ } = options;
    let control_points = gateway.configuration().exchange.intelligent.control_points.clone();
    let resolve = move |node: &mut Node| {
        let one = |place: &Place| match control_points
            .iter()
            .find(|it| it.name.eq_ignore_ascii_case(&place.route))
        {
            Some(point) => Ok(Selection { route: point.name.clone(), cics: None }),
            None => place.resolve(node),
        };
        places.iter().map(one).collect::<Result<Vec<_>, Usage>>()
    };
    let places = gateway.node.call(resolve).await??;
    let start = enlace_runtime::now();
    // The wall clock is read once, so that no event can be dated before the one that led to it.
    let began = enlace_runtime::timestamp(start);
    let time_of_day = |time: Time| began.checked_add(time - start).unwrap_or(began);
    let mut tap = Tap::open(gateway, transcript::CAPACITY).await?.with_steps();
    let mut form = match (pcap, output.json) {
        (Some(_), _) => Form::Capture(Box::new(CaptureWriter::new(Vec::new())?)),
        (None, true) => Form::Json,
        (None, false) => Form::ladder(gateway, &places),
    };
    reply.send(form.opening()).await?;
    let mut filter = Filter::new(places, number);
    let end = duration.map(|Period(length)| start + length);
    let is_over = |time| end.is_some_and(|end| time > end);
    let (mut left, mut next_search) = (count.unwrap_or(usize::MAX), start);
    while left > 0 {
        let now = enlace_runtime::now();
        if let Some(number) = number.filter(|_| now >= next_search) {
            tap.add_calls(gateway, move |call| concerns(call, &number)).await?;
            next_search = now + SEARCH_INTERVAL;
        }
        let write = |tap: &Tap, seen: Vec<(Time, Seen)>| {
            let mut octets = Vec::new();
            for (time, seen) in seen {
                if is_over(time) {
                    left = 0;
                }
                for (time, event) in filter.pass(tap, time, seen).into_iter().take(left) {
                    form.write(time - start, time_of_day(time), &event, &mut octets)?;
                    left -= 1;
                }
            }
            io::Result::Ok(octets)
        };
        let (octets, backlog) = tap.in_turn(write).await;
        // While this waits for a slow reader, the trace costs nothing but its place in the transcript.
        if let Some(octets) = Some(octets?).filter(|octets| !octets.is_empty()) {
            reply.send(octets).await?;
        }
        match backlog {
            Backlog::More => {}
            Backlog::Empty if is_over(now) => break,
            Backlog::Empty => tokio::time::sleep(INTERVAL).await,
        }
    }
    Ok(())
}

enum Form {
    /// The routes stand on either side of the gateway, whose column has no route.
    Ladder {
        ladder: Ladder,
        columns: Vec<Option<Arc<str>>>,
    },
    Json,
    Capture(Box<CaptureWriter<Vec<u8>>>),
}

impl Form {
    fn ladder(gateway: &Gateway, places: &[Selection]) -> Self {
        let configuration = gateway.configuration();
        let traced =
            |name: &Arc<str>| places.is_empty() || places.iter().any(|it| it.route == *name);
        let routes = configuration.exchange.routes.iter().map(|route| route.name.clone());
        let points =
            configuration.exchange.intelligent.control_points.iter().map(|it| it.name.clone());
        let mut columns: Vec<_> = routes.chain(points).filter(traced).map(Some).collect();
        if !(1..=COLUMNS).contains(&columns.len()) {
            columns = vec![Some("far end".into())];
        }
        let lane = (LINE_WIDTH / columns.len()).min(60);
        columns.insert(columns.len().div_ceil(2), None);
        let names = columns.iter().map(|route| route.as_deref().unwrap_or(&configuration.name));
        Self::Ladder { ladder: Ladder::new(names, lane), columns }
    }

    /// Once this has come, nothing that happens is missed.
    fn opening(&mut self) -> Vec<u8> {
        match self {
            Self::Ladder { ladder, .. } => ladder.header().into(),
            Self::Json => Vec::new(),
            Self::Capture(capture) => std::mem::take(capture.get_mut()),
        }
    }

    fn write(
        &mut self,
        elapsed: Duration,
        time: Timestamp,
        event: &Event,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        match self {
            Self::Ladder { ladder, columns } => {
                let column = |route: &Option<Arc<str>>| columns.iter().position(|it| it == route);
                let far = event.route.as_ref().and_then(|_| column(&event.route)).unwrap_or(0);
                let (from, to) = event.columns(far, column(&None).unwrap_or(0));
                let place = event.route.as_ref().map(|_| event.place() + " ").unwrap_or_default();
                out.extend(ladder.rung(elapsed, from, to, format!("{place}{event}")).bytes());
            }
            Self::Json => out.extend(format!("{}\n", as_json(time, event)).bytes()),
            Self::Capture(capture) => {
                capture.event(time, event)?;
                out.append(capture.get_mut());
            }
        }
        Ok(())
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn as_json(time: Timestamp, event: &Event) -> serde_json::Value {
    let mut object = match &event.what {
        What::Message(_, summary) => json!(summary),
        What::R2(_) => json!({ "protocol": "r2" }),
        What::Note(_) => json!({}),
        // The text below shows an event of any kind.
        _ => json!({}),
    };
    object["time"] = json!(format!("{:.6}", time));
    object["route"] = json!(event.route);
    object["circuit"] = json!(event.cic);
    object["direction"] = json!(format!("{:?}", event.way).to_lowercase());
    object["text"] = json!(event.to_string());
    object
}

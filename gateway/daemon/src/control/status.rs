//! `status`.

use std::time::Duration;

use serde::Serialize;
use tokio::{task::spawn_blocking, time::timeout};

use super::{Output, gaps};
use crate::{
    operations::{
        Gateway, Phase,
        reload::changed_files,
        view::{RouteState, Status, card_counters},
    },
    text::{Table, clock_time, count, optional},
};

/// How long the files may take to be compared. A failing disk must not hide the state of the routes.
const DISK_PATIENCE: Duration = Duration::from_secs(5);

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    status: Status,
    /// The files that are not what is running, or `None` if the disk did not answer.
    files_differ: Option<Vec<String>>,
}

pub(super) async fn show(gateway: &Gateway, output: Output) -> anyhow::Result<String> {
    let configuration = gateway.configuration();
    let compared =
        timeout(DISK_PATIENCE, spawn_blocking(move || changed_files(&configuration))).await;
    let report =
        Report { files_differ: compared.ok().transpose()?, status: gateway.status().await? };
    Ok(output.render(&[report], |one| text(&one[0]))?)
}

fn text(Report { status, files_differ }: &Report) -> String {
    let Status { name, point_code, version, records, .. } = status;
    let state = match status.state {
        Phase::Running => "running",
        Phase::Draining => "running, and draining what a reload removed",
        Phase::Drained => "drained, and taking no new call until `undrain`",
        Phase::Stopping => "stopping",
    };
    let uptime = clock_time(status.uptime_s);
    let mut text =
        format!("{name}, point code {point_code}: {state} (up {uptime}, enlace {version})\n");
    text += &format!("{}, {}; ", count(status.calls, "call"), count(status.alarms, "alarm"));
    text += &format!(
        "records: {} written, {} waiting, {} lost\n",
        records.written, records.waiting, records.lost
    );
    if let (resumed, lost) = (status.calls_resumed, status.calls_lost)
        && resumed + lost > 0
    {
        text += &format!("at the start: {} taken back, {lost} lost\n", count(resumed, "call"));
    }
    text.extend(status.pair.as_ref().map(ToString::to_string));
    text.extend(status.console.as_ref().map(|address| format!("console: {address}\n")));
    text += &match files_differ.as_deref() {
        Some([]) => String::new(),
        Some(files) => format!(
            "the files differ from what is running: {}; `reload --dry-run` says how\n",
            files.join(", ")
        ),
        None => "the files could not be compared with what is running in time\n".into(),
    };
    let tables = [
        routes(status),
        gaps::table(&status.gaps),
        spans(status),
        cards(status),
        links(status),
        relations(status),
    ];
    tables.iter().filter(|table| !table.is_empty()).fold(text, |text, it| format!("{text}\n{it}"))
}

fn routes(status: &Status) -> Table {
    let mut table =
        Table::new("ROUTE|SYSTEM|>FAR END|STATE|>CIRCUITS|>FREE|>BUSY|>BLOCKED|>IN|>OUT|>ANSWERED");
    for route in &status.routes {
        let traffic = &route.traffic;
        let answered = 100 * (traffic.incoming_answered + traffic.outgoing_answered);
        let ratio = answered.checked_div(traffic.incoming + traffic.outgoing);
        table.row([
            route.name.to_string(),
            route.signalling.to_string(),
            optional(route.point_code),
            match RouteState::of(route) {
                RouteState::Up => "up",
                RouteState::Unusable => "unusable",
                RouteState::Unreachable => "unreachable",
            }
            .into(),
            route.circuits.to_string(),
            route.free.to_string(),
            route.busy.to_string(),
            route.blocked.to_string(),
            traffic.incoming.to_string(),
            traffic.outgoing.to_string(),
            optional(ratio.map(|percent| format!("{percent}%"))),
        ]);
    }
    table
}

fn spans(status: &Status) -> Table {
    let mut table = Table::new("SPAN|DRIVER|STATE|>SLIPS|>FRAMING|>CRC-4|>LOST PACKETS");
    for span in &status.spans {
        let counts = &span.counters;
        let errors = [counts.slips, counts.framing_errors, counts.crc4_errors, counts.packets_lost];
        let names = [&span.name, &span.driver, &span.state].map(String::clone);
        table.row(names.into_iter().chain(errors.map(|count| count.to_string())));
    }
    table
}

/// The counts that tell a bad cable, a wrong clock and a busy host apart.
fn cards(status: &Status) -> Table {
    let mut table = Table::new(
        "ON A CARD|>FAR CRC-4|>CLOCK SLIPS|>CODE VIOLATIONS|>BIT ERRORS|>ERRORED SECONDS|>MISSED INTERRUPTS",
    );
    for span in status.spans.iter().filter(|span| span.driver.starts_with("dahdi")) {
        let names = [span.name.clone(), span.counters.remote_crc4_errors.to_string()];
        let counts = card_counters(&span.counters).map(|(_, count)| count.to_string());
        table.row(names.into_iter().chain(counts));
    }
    table
}

fn links(status: &Status) -> Table {
    let mut table = Table::new("LINK|>FAR END|SLOT|>SENT|>RECEIVED|>ERRORS|STATE");
    for link in &status.links {
        table.row([
            link.name.clone(),
            link.adjacent.to_string(),
            format!("{}:{}", link.span, link.timeslot),
            link.sent.to_string(),
            link.received.to_string(),
            link.errored_units.to_string(),
            link.state.clone(),
        ]);
    }
    table
}

fn relations(status: &Status) -> Table {
    let mut table = Table::new("M3UA|PEERS|>SENT|>RECEIVED|>ERRORS|STATE");
    for relation in &status.m3ua {
        let peers: Vec<_> = relation.peers.iter().map(ToString::to_string).collect();
        table.row([
            relation.name.to_string(),
            peers.join(" "),
            relation.sent.to_string(),
            relation.received.to_string(),
            relation.errors.to_string(),
            relation.state.clone(),
        ]);
    }
    table
}

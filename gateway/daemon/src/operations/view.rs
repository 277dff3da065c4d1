//! The state of the gateway as plain data, for the commands, the console and the metrics.

use std::{collections::BTreeMap, net::SocketAddr, sync::Arc};

use enlace_common::{Category, Cause, Cic, Digits, PointCode, Timeslot};
use enlace_exchange::{CallId, CallRecord, RouteView};
use enlace_m3ua::AspState;
use enlace_mappings::TariffKey;
use enlace_media::{Driver, SpanCounters, SpanState};
use enlace_network::{LinkReport, RelationReport};
use enlace_runtime::{Alarm, SpanReport, Stopped};
use jiff::Timestamp;
use serde::Serialize;

use super::{
    Gateway, Node, Phase,
    drain::Intake,
    gaps::{self, GapRow},
};
use crate::{
    logbook::{Acknowledgement, Severity},
    records::Counts,
    standby::View,
};

#[derive(Debug, Serialize)]
pub(crate) struct Status {
    pub(crate) name: String,
    pub(crate) version: &'static str,
    pub(crate) point_code: PointCode,
    pub(crate) state: Phase,
    pub(crate) uptime_s: u64,
    pub(crate) console: Option<String>,
    pub(crate) calls: usize,
    pub(crate) alarms: usize,
    pub(crate) records: Counts,
    /// The calls that this start took back from the last process, and those that it could not.
    pub(crate) calls_resumed: usize,
    pub(crate) calls_lost: usize,
    /// The events of signalling that could not be kept.
    pub(crate) history_dropped: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pair: Option<View>,
    pub(crate) routes: Vec<RouteView>,
    pub(crate) spans: Vec<SpanRow>,
    pub(crate) links: Vec<LinkRow>,
    pub(crate) m3ua: Vec<RelationRow>,
    pub(crate) messages: enlace_network::Counters,
    pub(crate) notices: BTreeMap<&'static str, u64>,
    pub(crate) gaps: Vec<GapRow>,
}

#[derive(Debug, Serialize)]
pub(crate) struct SpanRow {
    pub(crate) name: String,
    pub(crate) driver: String,
    pub(crate) up: bool,
    pub(crate) state: String,
    #[serde(flatten)]
    pub(crate) counters: SpanCounters,
}

#[derive(Debug, Serialize)]
pub(crate) struct LinkRow {
    pub(crate) name: String,
    pub(crate) adjacent: PointCode,
    pub(crate) span: String,
    pub(crate) timeslot: Timeslot,
    pub(crate) up: bool,
    pub(crate) state: String,
    pub(crate) sent: u64,
    pub(crate) received: u64,
    pub(crate) retransmitted: u64,
    pub(crate) errored_units: u64,
    pub(crate) failures: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct RelationRow {
    pub(crate) name: Arc<str>,
    /// Where a server listens.
    pub(crate) listening: Option<SocketAddr>,
    pub(crate) peers: Vec<SocketAddr>,
    pub(crate) up: bool,
    pub(crate) state: String,
    pub(crate) sent: u64,
    pub(crate) received: u64,
    pub(crate) errors: u64,
    pub(crate) connections: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct AlarmRow {
    pub(crate) since: Timestamp,
    pub(crate) source: String,
    pub(crate) alarm: &'static str,
    pub(crate) detail: String,
    pub(crate) severity: Severity,
    pub(crate) acknowledged: Option<Acknowledgement>,
}

/// A call, under the names that its record has.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct CallRow {
    pub(crate) id: CallId,
    pub(crate) stage: &'static str,
    pub(crate) started_at: Timestamp,
    pub(crate) answered_at: Option<Timestamp>,
    pub(crate) duration_ms: u64,
    pub(crate) calling: Option<Digits>,
    pub(crate) restricted: bool,
    pub(crate) called: Digits,
    pub(crate) category: Category,
    pub(crate) incoming_route: Arc<str>,
    pub(crate) incoming_circuit: Cic,
    pub(crate) outgoing_route: Option<Arc<str>>,
    pub(crate) outgoing_circuit: Option<Cic>,
    pub(crate) cause: Option<Cause>,
    pub(crate) tariff: Option<TariffKey>,
    pub(crate) pulses: u64,
}

impl CallRow {
    pub(crate) fn new(stage: &'static str, call: &CallRecord) -> Self {
        Self {
            id: call.id,
            stage,
            started_at: call.started_at,
            answered_at: call.answered_at,
            duration_ms: call.duration_ms,
            calling: call.calling,
            restricted: call.restricted,
            called: call.called,
            category: call.category,
            incoming_route: call.incoming.route.clone(),
            incoming_circuit: call.incoming.cic,
            outgoing_route: call.outgoing.as_ref().map(|circuit| circuit.route.clone()),
            outgoing_circuit: call.outgoing.as_ref().map(|circuit| circuit.cic),
            cause: call.cause,
            tariff: call.tariff,
            pulses: call.pulses,
        }
    }
}

/// What a route can do for a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RouteState {
    Up,
    /// Signalling reaches the far exchange, but every circuit is blocked or being reset.
    Unusable,
    Unreachable,
}

impl RouteState {
    pub(crate) fn of(route: &RouteView) -> Self {
        match route {
            RouteView { reachable: false, .. } => Self::Unreachable,
            RouteView { usable: 0, .. } => Self::Unusable,
            _ => Self::Up,
        }
    }
}

pub(super) fn span_state(span: &SpanReport) -> String {
    span.state.map_or("starting".into(), |state| state.to_string())
}

/// Each counter that only a card has, under a stable name.
pub(crate) fn card_counters(counters: &SpanCounters) -> [(&'static str, u64); 5] {
    [
        ("clock_slips", counters.clock_slips),
        ("code_violations", counters.code_violations),
        ("bit_errors", counters.bit_errors),
        ("errored_seconds", counters.errored_seconds),
        ("missed_interrupts", counters.missed_interrupts),
    ]
}

fn span_row(span: &SpanReport) -> SpanRow {
    SpanRow {
        name: span.settings.name.clone(),
        driver: match &span.settings.driver {
            Driver::Dahdi { number } => format!("dahdi {number}"),
            Driver::Satop(satop) => format!("satop {}", satop.remote),
        },
        up: span.state == Some(SpanState::Up),
        state: span_state(span),
        counters: span.counters,
    }
}

fn link_row(link: LinkReport, spans: &[SpanReport]) -> LinkRow {
    let span = spans.iter().find(|span| span.id == link.slot.span);
    let (fault, counters) = (link.status.fault, link.status.counters);
    LinkRow {
        name: format!("{}/{}", link.link_set, link.slc),
        adjacent: link.adjacent,
        span: span.map(|span| span.settings.name.clone()).unwrap_or_default(),
        timeslot: link.slot.timeslot,
        up: fault.is_none(),
        state: fault.map_or("in service".into(), |fault| fault.to_string()),
        sent: counters.sent,
        received: counters.received,
        retransmitted: counters.retransmitted,
        errored_units: counters.errored_units,
        failures: counters.failures,
    }
}

fn relation_row(relation: RelationReport, node: &Node) -> RelationRow {
    let RelationReport { settings, fault, associations, counters, .. } = relation;
    let active = associations.iter().any(|it| it.status.state == AspState::Active);
    RelationRow {
        listening: node.listening_on(&settings.name),
        name: settings.name,
        peers: associations.iter().map(|association| association.peer).collect(),
        up: fault.is_none(),
        state: fault.unwrap_or(if active { "active" } else { "standby" }.into()),
        sent: counters.sent,
        received: counters.received,
        errors: counters.errors,
        connections: counters.connections,
    }
}

impl Gateway {
    /// The alarms that stand, the oldest first.
    pub(crate) async fn alarms(&self) -> Result<Vec<AlarmRow>, Stopped> {
        let alarms = self.node.call(|node| node.alarms().cloned().collect::<Vec<_>>()).await?;
        let row = |alarm: Alarm| {
            let (since, acknowledged) = self.logbook.history_of(&alarm);
            let Alarm { source, name, detail, .. } = alarm;
            let (source, severity) = (source.to_string(), Severity::of(name));
            AlarmRow { since, source, alarm: name, detail, severity, acknowledged }
        };
        let mut rows: Vec<_> = alarms.into_iter().map(row).collect();
        rows.sort_by_key(|row| row.since);
        Ok(rows)
    }

    pub(crate) async fn status(&self) -> Result<Status, Stopped> {
        let state = match (*self.phase.borrow(), self.intake()) {
            (Phase::Running | Phase::Draining, Intake::Drained) => Phase::Drained,
            (phase, _) => phase,
        };
        let name = self.configuration().name.clone();
        let (calls_resumed, calls_lost) = (self.recovery.resumed, self.recovery.lost);
        let history_dropped = self.history.dropped();
        let (started, records) = (self.started, self.records.counts());
        let console = self.console.map(|address| format!("http://{address}/"));
        let pair = self.pair.as_ref().map(|pair| pair.view());
        let look = move |node: &mut Node| {
            let (exchange, network) = (node.exchange(), node.network());
            let spans: Vec<_> = node.spans().collect();
            Status {
                name,
                version: env!("CARGO_PKG_VERSION"),
                point_code: network.settings().point_code,
                state,
                uptime_s: (node.now() - started).as_secs(),
                console,
                calls: exchange.calls_in_progress(),
                alarms: node.alarms().count(),
                records,
                calls_resumed,
                calls_lost,
                history_dropped,
                pair,
                routes: exchange.routes(node.now()).collect(),
                spans: spans.iter().map(span_row).collect(),
                links: network.links().map(|link| link_row(link, &spans)).collect(),
                m3ua: network.relations().map(|relation| relation_row(relation, node)).collect(),
                messages: network.counters(),
                notices: exchange.notices().iter().map(|(kind, &n)| (kind.name(), n)).collect(),
                gaps: gaps::rows(node),
            }
        };
        self.node.call(look).await
    }
}

//! Prometheus metrics. All but the delays are read from the gateway when they are asked for.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{Arc, Mutex},
};

use enlace_common::Time;
use enlace_exchange::{Input, RouteView};
use enlace_media::SpanCounters;
use enlace_runtime::{Observation, Observer, Stopped};
use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, MetricEncoder, NoLabelSet, prometheus_text},
    metrics::MetricType::{self, Counter, Gauge, Histogram},
    registry::Registry,
};

use super::{Console, lock};
use crate::{
    operations::{
        Node,
        gaps::GapRow,
        standby::Standby,
        view::{Status, card_counters},
    },
    standby::{Role, View},
};

pub(super) const KIND: &str = prometheus_text::CONTENT_TYPE;
/// In seconds.
const BOUNDS: [f64; 11] =
    [5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, f64::INFINITY];

#[derive(Debug, Clone, Copy, Default)]
struct Buckets {
    counts: [u64; BOUNDS.len()],
    sum: f64,
}

/// Times each signal from the start of the turn that takes it in until that turn's output is
/// written. It reads the clock once a turn.
#[derive(Debug, Clone, Default)]
pub(crate) struct Delays {
    buckets: Arc<Mutex<Buckets>>,
    in_this_turn: u64,
}

impl Observer for Delays {
    fn observe(&mut self, _now: Time, observation: Observation<'_>) {
        let signal = matches!(
            observation,
            Observation::Input(Input::Mtp(_) | Input::Line(..) | Input::Heard(..))
        );
        self.in_this_turn += u64::from(signal);
    }

    fn flush(&mut self, now: Time) -> bool {
        if let count @ 1.. = std::mem::take(&mut self.in_this_turn) {
            let delay = (enlace_runtime::now() - now).as_secs_f64();
            let mut buckets = lock(&self.buckets);
            buckets.counts[BOUNDS.partition_point(|&bound| bound < delay)] += count;
            buckets.sum += delay * count as f64;
        }
        true
    }
}

pub(super) async fn text(console: &Console) -> Result<String, Stopped> {
    let count = |node: &mut Node| {
        let mut alarms = BTreeMap::new();
        node.alarms().for_each(|alarm| *alarms.entry(alarm.name).or_default() += 1);
        alarms
    };
    let (status, alarms) =
        (console.gateway.status().await?, console.gateway.node.call(count).await?);
    Ok(encode(Reading { status, alarms, delays: *lock(&console.delays.buckets) }))
}

pub(super) fn of_standby(standby: &Standby) -> String {
    let alarms = standby.alarms().iter().map(|row| (row.alarm, 1)).collect();
    encode(StandbyReading { pair: standby.pair.view(), alarms })
}

fn encode(reading: impl Collector) -> String {
    let (mut registry, mut text) = (Registry::with_prefix("enlace"), String::new());
    registry.register_collector(Box::new(reading));
    // Writing to a string cannot fail.
    prometheus_text::encode(&mut text, &registry).unwrap_or_default();
    text
}

#[derive(Debug)]
struct StandbyReading {
    pair: View,
    alarms: BTreeMap<&'static str, u64>,
}

impl Collector for StandbyReading {
    fn encode(&self, encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let out = &mut Writer(encoder);
        out.alarms(&self.alarms)?;
        out.pair(Some(&self.pair))
    }
}

#[derive(Debug)]
struct Reading {
    status: Status,
    alarms: BTreeMap<&'static str, u64>,
    delays: Buckets,
}

/// Labels, and a value.
type Series = (Vec<(&'static str, String)>, f64);

/// No label needs escaping: the configuration allows only letters, digits and `-_.` in names.
fn series<const N: usize>(labels: [(&'static str, &dyn fmt::Display); N], value: u64) -> Series {
    (labels.map(|(name, text)| (name, text.to_string())).into(), value as f64)
}

struct Writer<'a>(DescriptorEncoder<'a>);

impl Writer<'_> {
    fn family(
        &mut self,
        kind: MetricType,
        name: &str,
        help: &str,
        all: impl IntoIterator<Item = Series>,
    ) -> fmt::Result {
        let mut family = self.0.encode_descriptor(name, help, None, kind)?;
        for (labels, value) in all {
            let write = |metric: &mut MetricEncoder<'_>| match kind {
                Counter if value.fract() > 0.0 => {
                    metric.encode_counter::<NoLabelSet, _, u64>(&value, None)
                }
                Counter => metric.encode_counter::<NoLabelSet, _, u64>(&(value as u64), None),
                _ => metric.encode_gauge(&value),
            };
            match labels.is_empty() {
                true => write(&mut family)?,
                false => write(&mut family.encode_family(&labels)?)?,
            }
        }
        Ok(())
    }

    fn alarms(&mut self, alarms: &BTreeMap<&'static str, u64>) -> fmt::Result {
        let alarms = alarms.iter().map(|(name, &count)| series([("alarm", name)], count));
        self.family(Gauge, "alarms", "Alarms that stand.", alarms)
    }

    /// A gateway that is alone has no series in these.
    fn pair(&mut self, pair: Option<&View>) -> fmt::Result {
        let active = pair.map(|it| series([], (it.role == Role::Active).into()));
        self.family(Gauge, "pair_active", "1 on the machine that drives the circuits.", active)?;
        let in_touch = pair.map(|it| series([], it.peer_role.is_some().into()));
        self.family(Gauge, "pair_in_touch", "1 while the other machine is heard.", in_touch)?;
        let behind = pair
            .into_iter()
            .flat_map(|it| [("calls", it.calls_behind_ms), ("records", it.records_behind_ms)])
            .map(|(what, time)| (vec![("what", what.into())], time as f64 / 1000.0));
        self.family(Gauge, "standby_behind_seconds", "How old the standby's copy may be.", behind)
    }

    /// A family for each column, with a series for each row.
    fn table<'a, const N: usize>(
        &mut self,
        label: &'static str,
        columns: [(MetricType, &str, &str); N],
        rows: impl Iterator<Item = (&'a str, [u64; N])> + Clone,
    ) -> fmt::Result {
        columns.into_iter().enumerate().try_for_each(|(column, (kind, name, help))| {
            let all = rows.clone().map(|(row, values)| series([(label, &row)], values[column]));
            self.family(kind, &format!("{label}_{name}"), help, all)
        })
    }
}

impl Collector for Reading {
    fn encode(&self, encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let out = &mut Writer(encoder);
        self.gateway(out)?;
        self.routes(out)?;
        self.gaps(out)?;
        self.signalling(out)?;
        self.spans(out)?;
        let Buckets { counts, sum } = self.delays;
        let buckets: Vec<_> = BOUNDS.into_iter().zip(counts).collect();
        let help = "From taking a signal in to writing what it leads to.";
        let mut delays =
            out.0.encode_descriptor("transfer_delay_seconds", help, None, Histogram)?;
        delays.encode_histogram::<NoLabelSet>(sum, counts.iter().sum(), &buckets, None)
    }
}

impl Reading {
    fn gateway(&self, out: &mut Writer<'_>) -> fmt::Result {
        let Status { uptime_s, calls, records, messages, notices, .. } = &self.status;
        for (kind, name, help, value) in [
            (Gauge, "uptime_seconds", "Since the gateway started.", *uptime_s),
            (Gauge, "calls_in_progress", "Calls not yet released.", *calls as u64),
            (
                Gauge,
                "calls_resumed",
                "Calls that the start took back from the last process.",
                self.status.calls_resumed as u64,
            ),
            (
                Gauge,
                "calls_lost",
                "Calls that the start could not take back.",
                self.status.calls_lost as u64,
            ),
            (
                Counter,
                "records_written",
                "Released calls whose records are on disk.",
                records.written,
            ),
            (
                Gauge,
                "records_waiting",
                "Records, tickets and listings not yet on disk.",
                records.waiting as u64,
            ),
            (
                Counter,
                "records_lost",
                "Records, tickets and listings with no room to wait.",
                records.lost,
            ),
            (
                Counter,
                "messages_discarded",
                "Messages that no link or association took.",
                messages.discarded,
            ),
            (
                Counter,
                "messages_anomalous",
                "Faulty MTP and M3UA messages received.",
                messages.anomalies,
            ),
        ] {
            out.family(kind, name, help, [series([], value)])?;
        }
        out.alarms(&self.alarms)?;
        out.pair(self.status.pair.as_ref())?;
        let notices = notices.iter().map(|(kind, &count)| series([("kind", kind)], count));
        out.family(Counter, "notices", "Events that were reported to maintenance.", notices)
    }

    fn routes(&self, out: &mut Writer<'_>) -> fmt::Result {
        let routes = &self.status.routes;
        let each = |value: fn(&RouteView) -> u64| {
            routes.iter().map(move |route| series([("route", &route.name)], value(route)))
        };
        let split = |label, parts: fn(&RouteView) -> Vec<(String, u64)>| {
            routes.iter().flat_map(move |route| {
                parts(route).into_iter().map(move |(part, value)| {
                    series([("route", &route.name), (label, &part)], value)
                })
            })
        };
        let ratio = |terms: fn(&RouteView) -> (u64, u64)| {
            routes.iter().filter_map(move |route| {
                let ((part, whole), labels) =
                    (terms(route), vec![("route", route.name.to_string())]);
                (whole > 0).then(|| (labels, part as f64 / whole as f64))
            })
        };
        out.family(
            Gauge,
            "route_up",
            "Whether signalling reaches the far exchange.",
            each(|it| it.reachable.into()),
        )?;
        out.family(
            Gauge,
            "circuits",
            "Circuits that are equipped.",
            each(|it| it.circuits as u64),
        )?;
        out.family(
            Gauge,
            "circuits_free",
            "Circuits ready for a call.",
            each(|it| it.free as u64),
        )?;
        let usable = each(|it| it.usable as u64);
        out.family(Gauge, "circuits_usable", "Circuits neither blocked nor being reset.", usable)?;
        out.family(Gauge, "circuits_busy", "Circuits in a call.", each(|it| it.busy as u64))?;
        out.family(
            Gauge,
            "circuits_blocked",
            "Circuits blocked at either end.",
            each(|it| it.blocked as u64),
        )?;
        out.family(
            Gauge,
            "occupancy_ratio",
            "Busy circuits over all.",
            ratio(|it| (it.busy as u64, it.circuits as u64)),
        )?;
        let seized = split("direction", |it| directions(it.traffic.incoming, it.traffic.outgoing));
        out.family(Counter, "calls", "Calls offered, and seizures made.", seized)?;
        let answered = split("direction", |it| {
            directions(it.traffic.incoming_answered, it.traffic.outgoing_answered)
        });
        out.family(Counter, "calls_answered", "Calls answered.", answered)?;
        let causes = split("cause", |it| {
            it.traffic.causes.iter().map(|(cause, &count)| (cause.0.to_string(), count)).collect()
        });
        out.family(Counter, "calls_released", "Incoming calls by their Q.850 cause.", causes)?;
        let causes = split("cause", |it| {
            let causes = it.traffic.outgoing_causes.iter();
            causes.map(|(cause, &count)| (cause.0.to_string(), count)).collect()
        });
        out.family(
            Counter,
            "seizures_released",
            "Outgoing seizures by their Q.850 cause.",
            causes,
        )?;
        let overflow = each(|it| it.traffic.overflow);
        out.family(Counter, "calls_overflowed", "Calls that found no circuit here.", overflow)?;
        let conversation = split("direction", |RouteView { traffic, .. }| {
            directions(traffic.incoming_conversation_ms, traffic.outgoing_conversation_ms)
        });
        let seconds = conversation.map(|(labels, milliseconds)| (labels, milliseconds / 1000.0));
        out.family(Counter, "conversation_seconds", "Conversation of ended calls.", seconds)?;
        let answers = ratio(|RouteView { traffic, .. }| {
            (
                traffic.incoming_answered + traffic.outgoing_answered,
                traffic.incoming + traffic.outgoing,
            )
        });
        out.family(Gauge, "answer_ratio", "Answered calls over all, since the start.", answers)?;
        out.family(Counter, "pulses", "Pulses of incoming calls.", each(|it| it.traffic.pulses))?;
        out.family(
            Counter,
            "pulses_undelivered",
            "Pulses that could not be sent.",
            each(|it| it.traffic.undelivered_pulses),
        )
    }

    fn gaps(&self, out: &mut Writer<'_>) -> fmt::Result {
        let each = |value: fn(&GapRow) -> u64| {
            self.status.gaps.iter().map(move |gap| series([("prefix", &gap.prefix)], value(gap)))
        };
        out.family(Counter, "gap_passed", "Calls that a gap let pass.", each(|it| it.passed))?;
        out.family(Counter, "gap_refused", "Calls that a gap refused.", each(|it| it.refused))
    }

    fn signalling(&self, out: &mut Writer<'_>) -> fmt::Result {
        let Status { links, m3ua, .. } = &self.status;
        let links = links.iter().map(|it| {
            (
                &*it.name,
                [
                    it.up.into(),
                    it.sent,
                    it.received,
                    it.errored_units,
                    it.retransmitted,
                    it.failures,
                ],
            )
        });
        let of_links = [
            (Gauge, "up", "Whether the link carries traffic."),
            (Counter, "sent", "Messages sent."),
            (Counter, "received", "Messages received."),
            (Counter, "errors", "Signal units received in error."),
            (Counter, "retransmissions", "Messages sent again."),
            (Counter, "failures", "Times that the link failed."),
        ];
        out.table("link", of_links, links)?;
        let m3ua = m3ua
            .iter()
            .map(|it| (&*it.name, [it.up.into(), it.sent, it.received, it.errors, it.connections]));
        let of_relations = [
            (Gauge, "up", "Whether an association is active."),
            (Counter, "sent", "Messages sent."),
            (Counter, "received", "Messages received."),
            (Counter, "errors", "Messages refused by either end."),
            (Counter, "connections", "Associations set up."),
        ];
        out.table("m3ua", of_relations, m3ua)
    }

    fn spans(&self, out: &mut Writer<'_>) -> fmt::Result {
        let spans = &self.status.spans;
        let states = spans.iter().map(|span| (&*span.name, [span.up.into()]));
        out.table("span", [(Gauge, "up", "Whether the span carries traffic.")], states)?;
        self.span_counters(out, SpanCounters::named)?;
        self.span_counters(out, card_counters)
    }

    fn span_counters<const N: usize>(
        &self,
        out: &mut Writer<'_>,
        named: fn(&SpanCounters) -> [(&'static str, u64); N],
    ) -> fmt::Result {
        let columns = named(&SpanCounters::default())
            .map(|(name, _)| (Counter, name, "Since the span was opened."));
        let spans = self.status.spans.iter();
        let rows = spans.map(|span| (&*span.name, named(&span.counters).map(|(_, value)| value)));
        out.table("span", columns, rows)
    }
}

fn directions(incoming: u64, outgoing: u64) -> Vec<(String, u64)> {
    vec![("incoming".into(), incoming), ("outgoing".into(), outgoing)]
}

//! The objects and notifications of deploy/snmp/ENLACE-MIB.txt.

use std::{collections::BTreeMap, ops::Bound};

use agentx::encodings::{ID, OctetString, Value, VarBind};
use enlace_exchange::RouteView;

use crate::{
    logbook::{Severity, Standing, Transition},
    operations::{
        Phase,
        view::{LinkRow, RelationRow, RouteState, SpanRow, Status},
    },
};

/// `snmpTrapOID.0` (RFC 3418).
const TRAP_OID: [u32; 11] = [1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0];

const ALARM_RAISED: [u32; 2] = [0, 1];
const ALARM_CLEARED: [u32; 2] = [0, 2];
const RESYNCHRONISE: [u32; 2] = [0, 3];
const GATEWAY: [u32; 2] = [1, 1];
const ROUTES: [u32; 3] = [1, 2, 1];
const LINKS: [u32; 3] = [1, 3, 1];
const SPANS: [u32; 3] = [1, 4, 1];
const ALARMS: [u32; 3] = [1, 5, 1];

/// The octets of a name that an index has room for, and those of an `SnmpAdminString`.
const INDEX_OCTETS: usize = 96;
const TEXT_OCTETS: usize = 255;

/// Every instance, in the order of a walk.
#[derive(Debug, Default)]
pub(super) struct Objects {
    instances: BTreeMap<ID, Value>,
    /// The first name of each object type, and the name after its last.
    types: Vec<(ID, ID)>,
}

impl Objects {
    pub(super) fn get(&self, name: &ID) -> Value {
        let is_of_a_type = || self.types.iter().any(|(first, end)| (first..end).contains(&name));
        match self.instances.get(name) {
            Some(value) => value.clone(),
            None if is_of_a_type() => Value::NoSuchInstance,
            None => Value::NoSuchObject,
        }
    }

    pub(super) fn first(&self, from: Bound<&ID>) -> Option<(&ID, &Value)> {
        self.instances.range::<ID, _>((from, Bound::Unbounded)).next()
    }
}

/// The MIB, under this root.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mib<'a>(pub(super) &'a [u32]);

impl Mib<'_> {
    pub(super) fn name(self, parts: &[&[u32]]) -> ID {
        [self.0, &parts.concat()].concat().try_into().unwrap_or_default()
    }

    /// Adds a table, whose readable columns are numbered from `first`.
    pub(super) fn add<const N: usize>(
        self,
        objects: &mut Objects,
        (entry, first): (&[u32], u32),
        rows: impl IntoIterator<Item = (Vec<u32>, [Value; N])>,
    ) {
        let [start, end] = [first, first + N as u32].map(|column| self.name(&[entry, &[column]]));
        objects.types.push((start, end));
        for (index, values) in rows {
            let names = (first..).map(|column| self.name(&[entry, &[column], &index]));
            objects.instances.extend(names.zip(values));
        }
    }

    pub(super) fn objects(self, status: &Status, alarms: &[Standing]) -> Objects {
        let mut objects = Objects::default();
        let links = status.links.iter().map(link).chain(status.m3ua.iter().map(relation));
        self.add(&mut objects, (&GATEWAY, 1), [(vec![0], gateway(status))]);
        self.add(&mut objects, (&ROUTES, 2), status.routes.iter().map(route));
        self.add(&mut objects, (&LINKS, 3), links);
        self.add(&mut objects, (&SPANS, 2), status.spans.iter().map(span));
        self.add(&mut objects, (&ALARMS, 2), alarms.iter().map(alarm));
        objects
    }

    fn heading(self, notification: &[u32], gateway: &str) -> Vec<VarBind> {
        let trap = TRAP_OID.to_vec().try_into().unwrap_or_default();
        vec![
            VarBind::new(trap, Value::ObjectIdentifier(self.name(&[notification]))),
            VarBind::new(self.name(&[&GATEWAY, &[1, 0]]), text(gateway)),
        ]
    }

    pub(super) fn resynchronise(self, gateway: &str) -> Vec<VarBind> {
        self.heading(&RESYNCHRONISE, gateway)
    }

    pub(super) fn notification(self, gateway: &str, transition: &Transition) -> Vec<VarBind> {
        let (mut bindings, standing) = match transition {
            Transition::Raised(alarm) => (self.heading(&ALARM_RAISED, gateway), alarm),
            Transition::Cleared(alarm) => (self.heading(&ALARM_CLEARED, gateway), alarm),
        };
        let (index, [source, name, severity, detail, ..]) = alarm(standing);
        let columns = (2..).map(|column| self.name(&[&ALARMS, &[column], &index]));
        bindings.extend(
            columns
                .zip([source, name, severity, detail])
                .map(|(name, value)| VarBind::new(name, value)),
        );
        bindings
    }
}

fn text(text: &str) -> Value {
    Value::OctetString(OctetString(text[..text.floor_char_boundary(TEXT_OCTETS)].into()))
}

fn gauge(value: usize) -> Value {
    Value::Gauge32(value.try_into().unwrap_or(u32::MAX))
}

/// A `TruthValue`, and also `up(1)` or `down(2)`.
fn truth(value: bool) -> Value {
    Value::Integer(if value { 1 } else { 2 })
}

/// An `IMPLIED` index (RFC 2578 section 7.7), by which a row keeps its place through a reload.
fn index(name: &str) -> Vec<u32> {
    name.bytes().take(INDEX_OCTETS).map(u32::from).collect()
}

fn gateway(status: &Status) -> [Value; 8] {
    let state = match status.state {
        Phase::Running | Phase::Draining => 1,
        Phase::Drained => 2,
        Phase::Stopping => 3,
    };
    [
        text(&status.name),
        text(status.version),
        Value::Integer(state),
        // TimeTicks go round.
        Value::TimeTicks(status.uptime_s.wrapping_mul(100) as i32),
        gauge(status.calls),
        gauge(status.alarms),
        gauge(status.records.waiting),
        Value::Counter64(status.records.lost),
    ]
}

fn route(route: &RouteView) -> (Vec<u32>, [Value; 17]) {
    let state = match RouteState::of(route) {
        RouteState::Up => 1,
        RouteState::Unusable => 2,
        RouteState::Unreachable => 3,
    };
    let traffic = &route.traffic;
    let values = [
        text(&route.name),
        text(&route.signalling.to_string()),
        Value::Integer(state),
        gauge(route.circuits),
        gauge(route.usable),
        gauge(route.free),
        gauge(route.busy),
        gauge(route.blocked),
        Value::Counter64(traffic.incoming),
        Value::Counter64(traffic.incoming_answered),
        Value::Counter64(traffic.incoming_conversation_ms / 1000),
        Value::Counter64(traffic.outgoing),
        Value::Counter64(traffic.outgoing_answered),
        Value::Counter64(traffic.outgoing_conversation_ms / 1000),
        Value::Counter64(traffic.overflow),
        Value::Counter64(traffic.pulses),
        Value::Counter64(traffic.undelivered_pulses),
    ];
    (index(&route.name), values)
}

fn link_of_kind(
    kind: u32,
    name: &str,
    up: bool,
    state: &str,
    counts: [u64; 3],
) -> (Vec<u32>, [Value; 6]) {
    let [sent, received, errors] = counts.map(Value::Counter64);
    (
        [vec![kind], index(name)].concat(),
        [text(name), truth(up), text(state), sent, received, errors],
    )
}

fn link(link: &LinkRow) -> (Vec<u32>, [Value; 6]) {
    link_of_kind(
        1,
        &link.name,
        link.up,
        &link.state,
        [link.sent, link.received, link.errored_units],
    )
}

fn relation(m3ua: &RelationRow) -> (Vec<u32>, [Value; 6]) {
    link_of_kind(2, &m3ua.name, m3ua.up, &m3ua.state, [m3ua.sent, m3ua.received, m3ua.errors])
}

fn span(SpanRow { name, driver, up, state, counters }: &SpanRow) -> (Vec<u32>, [Value; 9]) {
    let values = [
        text(name),
        text(driver),
        truth(*up),
        text(state),
        Value::Counter64(counters.slips),
        Value::Counter64(counters.clock_slips),
        Value::Counter64(counters.framing_errors),
        Value::Counter64(counters.crc4_errors),
        Value::Counter64(counters.packets_lost),
    ];
    (index(name), values)
}

fn alarm(standing: &Standing) -> (Vec<u32>, [Value; 6]) {
    // The numbers of `ItuPerceivedSeverity` (RFC 3877).
    let severity = match Severity::of(&standing.alarm) {
        Severity::Indeterminate => 2,
        Severity::Critical => 3,
        Severity::Major => 4,
        Severity::Minor => 5,
        Severity::Warning => 6,
    };
    let values = [
        text(&standing.source),
        text(&standing.alarm),
        Value::Integer(severity),
        text(&standing.detail),
        text(&format!("{:.0}", standing.raised_at)),
        truth(standing.acknowledged.is_some()),
    ];
    (vec![standing.serial as u32], values)
}

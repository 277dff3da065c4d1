//! The plant: routes, their circuits, and the groups that signal for them.
//!
//! It turns what the groups report into outputs, and into work on the agenda for call control.

mod circuit;
mod equip;
mod group;
mod hunting;
mod reports;
mod saved;
mod supervision;

use std::{collections::BTreeMap, sync::Arc};

use circuit::{Circuit, Occupancy};
use enlace_common::{Abcd, Cause, Cic, NetworkIndicator, PointCode};
use enlace_mappings::Report;
use group::{Group, GroupKey};
use hunting::Pool;
pub(crate) use hunting::Seeker;
pub(crate) use saved::SavedLeg;
use slab::Slab;
pub(crate) use supervision::SpanState;

use crate::{
    CircuitName, Slot, SpanId, Step, config,
    ids::{CallKey, CircuitId, GroupId, RouteId},
    overload::Throttle,
    turn::Turn,
};

/// What a route has carried since the exchange started.
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Traffic {
    pub incoming: u64,
    pub incoming_answered: u64,
    /// Seizures, repeat attempts included.
    pub outgoing: u64,
    pub outgoing_answered: u64,
    /// How the incoming calls ended.
    pub causes: BTreeMap<Cause, u64>,
    /// Of the incoming calls.
    pub pulses: u64,
    pub undelivered_pulses: u64,
    /// Of the calls that have ended.
    pub incoming_conversation_ms: u64,
    pub outgoing_conversation_ms: u64,
    /// Calls that were offered to the route, and found no circuit that they could take.
    pub overflow: u64,
    /// How the seizures ended.
    pub outgoing_causes: BTreeMap<Cause, u64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Route {
    pub(crate) config: Arc<config::Route>,
    pub(crate) circuits: BTreeMap<Cic, CircuitId>,
    pub(crate) traffic: Traffic,
    /// No longer configured; it stays so that calls and counters can refer to it.
    pub(crate) removed: bool,
    pool: Pool,
    throttle: Throttle,
    /// For a No. 7 route.
    relation: Option<GroupId>,
}

#[derive(Debug, Clone, Default)]
struct Span {
    /// `None` until it has first reported.
    state: Option<SpanState>,
    circuits: [Option<CircuitId>; 32],
    /// The line signalling bits last received, for a circuit that a reload puts on the slot.
    bits: [Option<Abcd>; 32],
}

#[derive(Debug, Clone)]
pub(crate) struct Plant {
    point_code: PointCode,
    network: NetworkIndicator,
    /// This exchange's own congestion level, which its releases signal.
    pub(crate) congestion: u8,
    /// Every circuit is blocked, to empty the exchange.
    closing: bool,
    /// An earlier exchange has left the line signals as they were, not blocked.
    inherited: bool,
    routes: Vec<Route>,
    route_names: BTreeMap<Arc<str>, RouteId>,
    /// See [`Plant::internal_route`].
    internal_route: Option<RouteId>,
    circuits: Slab<Circuit>,
    groups: Vec<Group>,
    group_keys: BTreeMap<GroupKey, GroupId>,
    spans: Vec<Span>,
    /// Empty between inputs; kept for its capacity.
    reports: std::collections::VecDeque<Report>,
}

impl Plant {
    pub(crate) fn new(point_code: PointCode, network: NetworkIndicator) -> Self {
        Self {
            point_code,
            network,
            congestion: 0,
            closing: false,
            inherited: false,
            routes: Vec::new(),
            route_names: BTreeMap::new(),
            internal_route: None,
            circuits: Slab::new(),
            groups: Vec::new(),
            group_keys: BTreeMap::new(),
            spans: Vec::new(),
            reports: Default::default(),
        }
    }

    pub(crate) fn route(&self, id: RouteId) -> &Route {
        &self.routes[id.0]
    }

    pub(crate) fn traffic(&mut self, id: RouteId) -> &mut Traffic {
        &mut self.routes[id.0].traffic
    }

    pub(crate) fn route_named(&self, name: &str) -> Option<RouteId> {
        self.route_names.get(name).copied()
    }

    /// In the order of their names.
    pub(crate) fn routes(&self) -> impl Iterator<Item = (RouteId, &Route)> {
        self.route_names.values().map(|&id| (id, self.route(id)))
    }

    pub(crate) fn circuit(&self, id: CircuitId) -> &Circuit {
        &self.circuits[id.0]
    }

    pub(crate) fn name(&self, id: CircuitId) -> CircuitName {
        let circuit = self.circuit(id);
        CircuitName { route: self.route(circuit.route).config.name.clone(), cic: circuit.cic }
    }

    pub(crate) fn circuit_named(&self, name: &CircuitName) -> Option<CircuitId> {
        self.route(self.route_named(&name.route)?).circuits.get(&name.cic).copied()
    }

    pub(crate) fn circuit_at(&self, slot: Slot) -> Option<CircuitId> {
        self.spans.get(usize::from(slot.span.0))?.circuits[slot.timeslot.index()]
    }

    fn span(&mut self, id: SpanId) -> &mut Span {
        let index = usize::from(id.0);
        if self.spans.len() <= index {
            self.spans.resize_with(index + 1, Span::default);
        }
        &mut self.spans[index]
    }

    /// Whether the circuit is still the call's.
    pub(crate) fn holds(&self, key: CallKey, id: CircuitId) -> bool {
        self.circuits.get(id.0).is_some_and(|circuit| circuit.occupancy == Occupancy::InCall(key))
    }

    /// Gives a free circuit to a call.
    pub(crate) fn attach(&mut self, id: CircuitId, key: CallKey, turn: &mut Turn<'_>) {
        turn.step(key, || Step::Took(self.name(id)));
        self.take_from_pool(id);
        let circuit = &mut self.circuits[id.0];
        circuit.occupancy = Occupancy::InCall(key);
        if let Some(slot) = circuit.slot {
            turn.shared.speech.close(slot);
        }
    }

    /// Takes a circuit from its call, and undoes what the call did to its speech path.
    fn detach(&mut self, id: CircuitId, turn: &mut Turn<'_>) -> Option<CallKey> {
        let circuit = &mut self.circuits[id.0];
        let key = circuit.call()?;
        circuit.occupancy = Occupancy::Idle;
        if let Some(slot) = circuit.slot {
            turn.shared.speech.clear(slot, turn.sink);
        }
        turn.step(key, || Step::Left(self.name(id)));
        self.update_pool(id);
        Some(key)
    }
}

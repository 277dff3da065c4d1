//! Choosing a free circuit.

use std::collections::BTreeMap;

use enlace_common::{Cause, Cic, Time};

use super::{CircuitId, Plant, RouteId};
use crate::config::{Direction, Hunting};

/// The free circuits of a route, in the order that they are to be taken.
#[derive(Debug, Clone, Default)]
pub(super) struct Pool {
    free: BTreeMap<u64, CircuitId>,
    /// How many times a circuit has become free.
    turn: u64,
}

impl Plant {
    /// Puts a circuit in its route's pool or takes it out, as its state now requires.
    pub(super) fn rank(&mut self, id: CircuitId) {
        let circuit = self.circuit(id);
        let free = circuit.available
            && circuit.call.is_none()
            && !circuit.retiring
            && self.can_carry_speech(id);
        if free == circuit.rank.is_some() {
            return;
        }
        self.unrank(id);
        if !free {
            return;
        }
        let circuit = &mut self.circuits[id.0];
        let route = &mut self.routes[circuit.route.0];
        route.pool.turn += 1;
        let controlled = route
            .config
            .protocol
            .point_code()
            .is_none_or(|far| self.point_code.controls(circuit.cic, far));
        let rank = match route.config.hunting {
            Hunting::Controlled if controlled => route.pool.turn,
            Hunting::Controlled => u64::MAX - route.pool.turn,
            Hunting::Ascending | Hunting::Paired => circuit.cic.get().into(),
            Hunting::Descending => (Cic::MAX - circuit.cic.get()).into(),
        };
        circuit.rank = Some(rank);
        route.pool.free.insert(rank, id);
    }

    /// Whether the circuit's span, if it has one, is known to be up.
    pub(crate) fn can_carry_speech(&self, id: CircuitId) -> bool {
        let span_up = |slot: crate::Slot| self.spans[usize::from(slot.span.0)].up == Some(true);
        self.circuit(id).slot.is_none_or(span_up)
    }

    pub(super) fn unrank(&mut self, id: CircuitId) {
        let circuit = &mut self.circuits[id.0];
        if let Some(rank) = circuit.rank.take() {
            self.routes[circuit.route.0].pool.free.remove(&rank);
        }
    }

    /// Whether signalling reaches the far end of a route.
    pub(crate) fn is_reachable(&self, id: RouteId, now: Time) -> bool {
        let relation = self.route(id).relation.map(|group| &self.groups[group.0]);
        relation.is_none_or(|group| group.reachable && group.unavailable_until <= now)
    }

    pub(crate) fn free_circuits(&self, id: RouteId) -> usize {
        self.route(id).pool.free.len()
    }

    /// A circuit for a call that came in on the circuit coded `incoming`, or why there is none.
    /// The circuit that has just failed the call is left for last.
    pub(crate) fn hunt(
        &mut self,
        id: RouteId,
        incoming: Cic,
        failed: Option<CircuitId>,
        priority: bool,
        now: Time,
    ) -> Result<CircuitId, Cause> {
        let reachable = self.is_reachable(id, now);
        let route = &mut self.routes[id.0];
        if !reachable || route.config.direction == Direction::Incoming {
            return Err(Cause::NO_CIRCUIT_AVAILABLE);
        }
        if !priority && !route.throttle.admit(now, &route.config.timers) {
            return Err(Cause::SWITCHING_EQUIPMENT_CONGESTION);
        }
        let free = &route.pool.free;
        let found = match route.config.hunting {
            Hunting::Paired => free.get(&incoming.get().into()),
            _ => free
                .values()
                .find(|&&circuit| Some(circuit) != failed)
                .or_else(|| free.values().next()),
        };
        found.copied().ok_or(Cause::NO_CIRCUIT_AVAILABLE)
    }
}

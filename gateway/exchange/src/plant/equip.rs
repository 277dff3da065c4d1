//! Bringing the plant in line with a configuration, without dropping a call.

use std::{collections::BTreeMap, sync::Arc};

use enlace_common::{BlockKind, Cic};
use enlace_mappings::{Activity, Order};

use super::{
    Plant, Route, SpanState,
    circuit::{Circuit, Occupancy, Readiness, Standing},
    group::{Group, GroupKey},
};
use crate::{
    Output, Subject,
    agenda::Reach,
    config::{self, Protocol},
    ids::{CircuitId, GroupId, RouteId},
    turn::Turn,
};

pub(super) const INTERNAL_ROUTE: &str = "(service)";

/// The circuits that the routes ask for, by group and code.
type Wanted = BTreeMap<(GroupId, Cic), (RouteId, config::Circuit)>;

impl Route {
    fn new(config: Arc<config::Route>, relation: Option<GroupId>) -> Self {
        Self {
            config,
            relation,
            removed: false,
            circuits: BTreeMap::new(),
            traffic: Default::default(),
            pool: Default::default(),
            throttle: Default::default(),
        }
    }
}

impl Plant {
    /// Where the calls that a control point makes come from. It has no circuits, and is not listed.
    pub(crate) fn internal_route(&mut self) -> RouteId {
        *self.internal_route.get_or_insert_with(|| {
            let mut config = config::Route::new(INTERNAL_ROUTE, Protocol::Terminal);
            config.calling_number = config::Fetch::Never;
            self.routes.push(Route::new(Arc::new(config), None));
            RouteId(self.routes.len() - 1)
        })
    }

    /// Takes the routes' settings. [`Plant::equip`] then sees to their circuits.
    pub(crate) fn set_routes(&mut self, routes: &[config::Route]) {
        self.routes.iter_mut().for_each(|route| route.removed = true);
        for mut config in routes.iter().cloned() {
            if config.international {
                config.protocol.make_international();
            }
            let key = config.circuits.first().and_then(|circuit| GroupKey::of(&config, circuit));
            let relation = key
                .filter(|(key, _)| matches!(key, GroupKey::Relation(..)))
                .map(|(key, _)| self.group(key));
            let config = Arc::new(config);
            let id =
                *self.route_names.entry(config.name.clone()).or_insert(RouteId(self.routes.len()));
            match self.routes.get_mut(id.0) {
                Some(route) => {
                    (route.config, route.relation, route.removed) = (config, relation, false)
                }
                None => self.routes.push(Route::new(config, relation)),
            }
        }
        // The order of hunting may have changed.
        let all = self.circuit_ids();
        all.iter().for_each(|&id| self.take_from_pool(id));
        all.iter().for_each(|&id| self.update_pool(id));
    }

    /// Drains and removes the circuits that are no longer wanted, and adds the new ones whose code
    /// and slot are free. It must be done again while any [is draining](Self::is_draining).
    pub(crate) fn equip(&mut self, turn: &mut Turn<'_>) {
        let mut wanted = self.wanted();
        let (mut retired, mut reprieved) = (Vec::new(), Vec::new());
        for id in self.circuit_ids() {
            let circuit = self.circuit(id);
            let key = (circuit.group, circuit.code);
            let same = (circuit.route, config::Circuit { cic: circuit.cic, slot: circuit.slot });
            let keep = wanted.get(&key) == Some(&same);
            let standing = circuit.standing;
            if !keep && standing.is_draining() && self.is_drained(id) {
                self.remove(id, turn);
                continue;
            }
            retired.extend((!keep && !standing.is_draining()).then_some(id));
            reprieved
                .extend((keep && standing == Standing::Draining && !self.closing).then_some(id));
            self.circuits[id.0].standing =
                if keep { standing.configured() } else { standing.removed() };
            if keep {
                wanted.remove(&key);
                self.groups[key.0.0].add(key.1, id, &self.routes[same.0.0].config);
            }
            self.update_pool(id);
        }
        self.order(retired, Order::Block(BlockKind::Maintenance), turn);
        self.order(reprieved, Order::Unblock(BlockKind::Maintenance), turn);
        let added: Vec<_> = wanted
            .into_iter()
            .filter_map(|(key, (route, circuit))| self.add(key, route, circuit))
            .collect();
        self.commission(added, turn);
        for route in self.routes.iter().filter(|route| route.removed) {
            turn.clear_alarms_of(&Subject::Route(route.config.name.clone()));
        }
    }

    /// Whether circuits that a reload removed are still waiting to become idle.
    pub(crate) fn is_draining(&self) -> bool {
        self.circuits.iter().any(|(_, circuit)| circuit.standing.is_draining())
    }

    pub(super) fn group(&mut self, key: GroupKey) -> GroupId {
        *self.group_keys.entry(key).or_insert_with_key(|key| {
            self.groups.push(Group::new(key.clone(), self.point_code));
            GroupId(self.groups.len() - 1)
        })
    }

    pub(crate) fn circuit_ids(&self) -> Vec<CircuitId> {
        self.circuits.iter().map(|(index, _)| CircuitId(index)).collect()
    }

    fn wanted(&mut self) -> Wanted {
        let mut wanted = Wanted::new();
        let routes: Vec<_> = self
            .routes()
            .filter(|(_, route)| !route.removed)
            .map(|(id, route)| (id, route.config.clone()))
            .collect();
        for (id, route) in routes {
            for circuit in &route.circuits {
                if let Some((key, code)) = GroupKey::of(&route, circuit) {
                    wanted.entry((self.group(key), code)).or_insert((id, *circuit));
                }
            }
        }
        wanted
    }

    /// A release that the far end has yet to acknowledge is waited for, while it can be.
    fn is_drained(&self, id: CircuitId) -> bool {
        let releasing =
            self.status(id).activity == Activity::Releasing && self.reach(id) == Reach::Reachable;
        self.circuit(id).call().is_none() && !releasing
    }

    fn add(
        &mut self,
        (group, code): (GroupId, Cic),
        route: RouteId,
        config::Circuit { cic, slot }: config::Circuit,
    ) -> Option<CircuitId> {
        let taken = self.groups[group.0].circuits.get(code).is_some()
            || self.route(route).circuits.contains_key(&cic)
            || slot.is_some_and(|slot| self.circuit_at(slot).is_some());
        if taken {
            return None;
        }
        let id = CircuitId(self.circuits.insert(Circuit {
            route,
            cic,
            slot,
            group,
            code,
            standing: Standing::InService,
            readiness: Readiness::AwaitingReset,
            occupancy: Occupancy::Idle,
            returning: false,
        }));
        self.groups[group.0].add(code, id, &self.routes[route.0].config);
        self.routes[route.0].circuits.insert(cic, id);
        if let Some(slot) = slot {
            self.span(slot.span).circuits[slot.timeslot.index()] = Some(id);
        }
        Some(id)
    }

    /// Brings new circuits up to date with their spans and the exchange, and starts them.
    fn commission(&mut self, added: Vec<CircuitId>, turn: &mut Turn<'_>) {
        let down = |id: &CircuitId| {
            self.circuit(*id).slot.is_some_and(|slot| {
                self.spans[usize::from(slot.span.0)].state == Some(SpanState::Down)
            })
        };
        let failed: Vec<_> = added.iter().copied().filter(down).collect();
        self.order(failed, Order::Block(BlockKind::Hardware), turn);
        if self.closing {
            self.order(added.clone(), Order::Block(BlockKind::Maintenance), turn);
        }
        self.start(added.clone(), turn);
        // The line reports only changes, and these may have come before the circuit did.
        for id in added {
            if let Some(slot) = self.circuit(id).slot
                && let Some(bits) = self.span(slot.span).bits[slot.timeslot.index()]
            {
                self.receive_bits(slot, bits, turn);
            }
        }
    }

    fn remove(&mut self, id: CircuitId, turn: &mut Turn<'_>) {
        turn.clear_alarms_of(&Subject::Circuit(self.name(id)));
        self.take_from_pool(id);
        let circuit = self.circuits.remove(id.0);
        self.routes[circuit.route.0].circuits.remove(&circuit.cic);
        self.groups[circuit.group.0].circuits.remove(circuit.code);
        self.drive(circuit.group, turn, |trunks, _| trunks.remove(circuit.code));
        if let Some(slot) = circuit.slot {
            self.span(slot.span).circuits[slot.timeslot.index()] = None;
            // A register or a continuity check uses the slot with no call, and is now gone.
            turn.sink.push(Output::Play(slot, None));
            turn.sink.push(Output::Listen(slot, None));
        }
    }
}

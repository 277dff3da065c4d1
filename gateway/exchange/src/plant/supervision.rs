//! Keeping circuits in step with their spans, their signalling and the engineer's orders.

use std::{collections::BTreeMap, time::Duration};

use enlace_common::{BlockKind, Cic, PointCode, ServiceIndicator};
use enlace_mappings::{Activity, Fault, Order};

use super::{CircuitId, GroupId, GroupKey, Io, Plant, Work};
use crate::{SpanId, Subject};

/// National ISUP has no user part test, so an unavailable user part is simply tried again after
/// this long, or as soon as it sends anything.
const USER_PART_RETRY: Duration = Duration::from_secs(30);

impl Plant {
    /// Gives an order to circuits, group by group.
    pub(super) fn order(
        &mut self,
        circuits: impl IntoIterator<Item = CircuitId>,
        order: Order,
        io: &mut Io<'_>,
    ) {
        let mut groups: BTreeMap<GroupId, Vec<Cic>> = BTreeMap::new();
        for circuit in circuits.into_iter().map(|id| self.circuit(id)) {
            groups.entry(circuit.group).or_default().push(circuit.code);
        }
        for (group, mut codes) in groups {
            codes.sort_unstable();
            codes.dedup();
            self.drive(group, io, |trunks, cx| trunks.order(&codes, order, cx));
        }
    }

    /// Gives an engineer's order. A circuit that is draining stays blocked.
    pub(crate) fn command(&mut self, mut circuits: Vec<CircuitId>, order: Order, io: &mut Io<'_>) {
        if let Order::Block(BlockKind::Maintenance) | Order::Unblock(BlockKind::Maintenance) = order
        {
            for id in &circuits {
                self.circuits[id.0].blocked = matches!(order, Order::Block(_));
            }
            circuits.retain(|&id| !self.closing && !self.circuit(id).retiring);
        }
        self.order(circuits, order, io);
    }

    /// Blocks every circuit, for good.
    pub(crate) fn close(&mut self, io: &mut Io<'_>) {
        self.closing = true;
        self.order(self.circuit_ids(), Order::Block(BlockKind::Maintenance), io);
    }

    /// Gives their first reset to those of these circuits whose far end can now hear it.
    pub(super) fn start(&mut self, mut circuits: Vec<CircuitId>, io: &mut Io<'_>) {
        circuits.retain(|&id| {
            let circuit = self.circuit(id);
            let group = &self.groups[circuit.group.0];
            let heard = match group.key {
                GroupKey::R2(_) => self.can_carry_speech(id),
                _ => group.reachable,
            };
            heard && !circuit.started
        });
        for id in &circuits {
            self.circuits[id.0].started = true;
        }
        self.order(circuits, Order::Reset, io);
    }

    pub(crate) fn set_span(&mut self, id: SpanId, up: bool, io: &mut Io<'_>) {
        let span = self.span(id);
        let was = span.up.replace(up);
        let circuits: Vec<_> = span.circuits.iter().copied().flatten().collect();
        circuits.iter().for_each(|&id| self.rank(id));
        match (was, up) {
            (Some(false), true) => {
                self.order(circuits.clone(), Order::Unblock(BlockKind::Hardware), io)
            }
            (None | Some(true), false) => {
                self.order(circuits.clone(), Order::Block(BlockKind::Hardware), io)
            }
            _ => {}
        }
        self.start(circuits, io);
    }

    fn relations(&self, far: PointCode) -> Vec<GroupId> {
        let keys = [ServiceIndicator::ISUP, ServiceIndicator::TUP]
            .map(|service| GroupKey::Relation(far, service));
        keys.iter().filter_map(|key| self.group_keys.get(key).copied()).collect()
    }

    /// MTP-PAUSE and MTP-RESUME (Q.764 §2.14). What was sent meanwhile is lost, so circuits that
    /// wait for an acknowledgement are reset at once instead of at their next repetition.
    pub(crate) fn set_reachable(&mut self, far: PointCode, reachable: bool, io: &mut Io<'_>) {
        // A relation that a later configuration adds must know too.
        for service in [ServiceIndicator::ISUP, ServiceIndicator::TUP] {
            self.group(GroupKey::Relation(far, service));
        }
        for group in self.relations(far) {
            let was = std::mem::replace(&mut self.groups[group.0].reachable, reachable);
            self.review_route_alarms(|relation| relation == Some(group), io);
            if was == reachable {
                continue;
            }
            let mut circuits: Vec<_> =
                self.groups[group.0].circuits.iter().map(|(_, &id)| id).collect();
            for &id in &circuits {
                self.work
                    .extend(self.circuit(id).call.map(|key| Work::Reachable(key, id, reachable)));
            }
            if reachable {
                circuits.retain(|&id| {
                    matches!(self.status(id).activity, Activity::Releasing | Activity::Resetting)
                });
                circuits.iter().for_each(|id| self.circuits[id.0].started = false);
                self.start(circuits, io);
            }
        }
    }

    /// Raises or clears the alarm of each route whose relation is `chosen`.
    pub(crate) fn review_route_alarms(
        &mut self,
        chosen: impl Fn(Option<GroupId>) -> bool,
        io: &mut Io<'_>,
    ) {
        for route in self.routes.iter().filter(|route| !route.removed && chosen(route.relation)) {
            let lost = route.relation.is_some_and(|group| !self.groups[group.0].reachable);
            let subject = Subject::Route(route.config.name.clone());
            self.journal.alarm(subject, Fault::Unreachable, lost, io);
        }
    }

    /// Whether a message for the far end of a circuit can be sent.
    pub(crate) fn can_signal(&self, id: CircuitId) -> bool {
        self.groups[self.circuit(id).group.0].reachable
    }

    pub(crate) fn signalling_congested(&mut self, far: PointCode, io: &Io<'_>) {
        for route in
            self.routes.iter_mut().filter(|route| route.config.protocol.point_code() == Some(far))
        {
            route.throttle.signalling_congested(io.now, &route.config.timers);
        }
    }

    pub(crate) fn user_part_unavailable(
        &mut self,
        far: PointCode,
        service: ServiceIndicator,
        io: &Io<'_>,
    ) {
        if let Some(group) = self.group_keys.get(&GroupKey::Relation(far, service)) {
            self.groups[group.0].unavailable_until = io.now + USER_PART_RETRY;
        }
    }
}

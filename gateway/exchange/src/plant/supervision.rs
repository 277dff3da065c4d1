//! Keeping circuits in step with their spans, their signalling and the engineer's orders.

use std::{collections::BTreeMap, time::Duration};

use enlace_common::{BlockKind, Cic, PointCode, ServiceIndicator};
use enlace_mappings::{Activity, Order};

use super::{
    Plant,
    circuit::{Readiness, Standing},
    group::GroupKey,
};
use crate::{
    Slot, SpanId, Subject,
    agenda::{News, Reach},
    ids::{CircuitId, GroupId},
    turn::Turn,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SpanState {
    Up,
    Down,
}

/// National ISUP has no user part test, so an unavailable user part is simply tried again after
/// this long, or as soon as it sends anything.
const USER_PART_RETRY: Duration = Duration::from_secs(30);

impl Plant {
    /// Gives an order to circuits, group by group.
    pub(super) fn order(
        &mut self,
        circuits: impl IntoIterator<Item = CircuitId>,
        order: Order,
        turn: &mut Turn<'_>,
    ) {
        let mut groups: BTreeMap<GroupId, Vec<Cic>> = BTreeMap::new();
        for circuit in circuits.into_iter().map(|id| self.circuit(id)) {
            groups.entry(circuit.group).or_default().push(circuit.code);
            circuit.call().into_iter().for_each(|key| turn.shared.unsaved.add(key));
        }
        for (group, mut codes) in groups {
            codes.sort_unstable();
            codes.dedup();
            self.drive(group, turn, |trunks, cx| trunks.order(&codes, order, cx));
        }
    }

    /// Gives an engineer's order. A circuit that is draining stays blocked.
    pub(crate) fn command(
        &mut self,
        mut circuits: Vec<CircuitId>,
        order: Order,
        turn: &mut Turn<'_>,
    ) {
        if let Order::Block(BlockKind::Maintenance) | Order::Unblock(BlockKind::Maintenance) = order
        {
            for id in &circuits {
                let standing = &mut self.circuits[id.0].standing;
                *standing = if matches!(order, Order::Block(_)) {
                    standing.blocked()
                } else {
                    standing.unblocked()
                };
            }
            circuits.retain(|&id| !self.closing && !self.circuit(id).standing.is_draining());
        }
        self.order(circuits, order, turn);
    }

    /// Blocks every circuit, and any that is added, until [`Self::reopen`].
    pub(crate) fn close(&mut self, turn: &mut Turn<'_>) {
        self.closing = true;
        self.order(self.circuit_ids(), Order::Block(BlockKind::Maintenance), turn);
    }

    pub(crate) fn reopen(&mut self, turn: &mut Turn<'_>) {
        if std::mem::take(&mut self.closing) {
            let mut circuits = self.circuit_ids();
            circuits.retain(|&id| !self.is_to_be_blocked(id));
            self.order(circuits, Order::Unblock(BlockKind::Maintenance), turn);
        }
    }

    pub(super) fn is_to_be_blocked(&self, id: CircuitId) -> bool {
        self.closing || self.circuit(id).standing != Standing::InService
    }

    /// Whether the circuit's far end can now hear its signals.
    pub(super) fn is_heard(&self, id: CircuitId) -> bool {
        let group = &self.groups[self.circuit(id).group.0];
        match group.key {
            GroupKey::Span(_) => self.can_carry_speech(id),
            GroupKey::Relation(..) | GroupKey::Terminal(_) => group.reach == Reach::Reachable,
        }
    }

    /// Whether the far end may be sending a seizure that it has had acknowledged by an earlier
    /// exchange. The first reset refuses it, once it is seen: its first digits are lost.
    fn may_be_seized_unseen(&self, id: CircuitId) -> bool {
        let circuit = self.circuit(id);
        let unseen = |Slot { span, timeslot }| {
            self.spans[usize::from(span.0)].bits[timeslot.index()].is_none()
        };
        self.inherited
            && matches!(self.groups[circuit.group.0].key, GroupKey::Span(_))
            && circuit.slot.is_some_and(unseen)
    }

    /// Gives their first reset to those of these circuits whose far end can now hear it.
    pub(super) fn start(&mut self, mut circuits: Vec<CircuitId>, turn: &mut Turn<'_>) {
        circuits.retain(|&id| {
            self.circuit(id).readiness == Readiness::AwaitingReset
                && self.is_heard(id)
                && !self.may_be_seized_unseen(id)
        });
        for id in &circuits {
            self.circuits[id.0].readiness = Readiness::Unavailable;
        }
        self.order(circuits, Order::Reset, turn);
    }

    pub(crate) fn set_span(&mut self, id: SpanId, state: SpanState, turn: &mut Turn<'_>) {
        let span = self.span(id);
        let was = span.state.replace(state);
        let circuits: Vec<_> = span.circuits.iter().copied().flatten().collect();
        circuits.iter().for_each(|&id| self.update_pool(id));
        match (was, state) {
            (Some(SpanState::Down), SpanState::Up) => {
                self.order(circuits.clone(), Order::Unblock(BlockKind::Hardware), turn)
            }
            (None | Some(SpanState::Up), SpanState::Down) => {
                self.order(circuits.clone(), Order::Block(BlockKind::Hardware), turn)
            }
            (None | Some(SpanState::Up), SpanState::Up)
            | (Some(SpanState::Down), SpanState::Down) => {}
        }
        for id in self.welcome_back(&circuits, turn) {
            if let Some(call) = self.circuit(id).call() {
                turn.shared.agenda.add(call, id, News::Signalling(Reach::Reachable));
            }
        }
        self.start(circuits, turn);
    }

    fn relations(&self, far: PointCode) -> Vec<GroupId> {
        let keys = [ServiceIndicator::ISUP, ServiceIndicator::TUP]
            .map(|service| GroupKey::Relation(far, service));
        keys.iter().filter_map(|key| self.group_keys.get(key).copied()).collect()
    }

    /// MTP-PAUSE and MTP-RESUME (Q.764 §2.14). What was sent meanwhile is lost, so circuits that
    /// wait for an acknowledgement are reset at once instead of at their next repetition.
    pub(crate) fn set_reach(&mut self, far: PointCode, reach: Reach, turn: &mut Turn<'_>) {
        // A relation that a later configuration adds must know too.
        for service in [ServiceIndicator::ISUP, ServiceIndicator::TUP] {
            self.group(GroupKey::Relation(far, service));
        }
        for group in self.relations(far) {
            let was = std::mem::replace(&mut self.groups[group.0].reach, reach);
            self.review_route_alarms(|relation| relation == Some(group), turn);
            if was == reach {
                continue;
            }
            let mut circuits: Vec<_> =
                self.groups[group.0].circuits.iter().map(|(_, &id)| id).collect();
            for &id in &circuits {
                if let Some(call) = self.circuit(id).call() {
                    turn.shared.agenda.add(call, id, News::Signalling(reach));
                }
            }
            if reach == Reach::Reachable {
                self.welcome_back(&circuits, turn);
                circuits.retain(|&id| {
                    matches!(self.status(id).activity, Activity::Releasing | Activity::Resetting)
                });
                circuits
                    .iter()
                    .for_each(|id| self.circuits[id.0].readiness = Readiness::AwaitingReset);
                self.start(circuits, turn);
            }
        }
    }

    /// Raises or clears the alarm of each route whose relation is `chosen`.
    pub(crate) fn review_route_alarms(
        &mut self,
        chosen: impl Fn(Option<GroupId>) -> bool,
        turn: &mut Turn<'_>,
    ) {
        for route in self.routes.iter().filter(|route| !route.removed && chosen(route.relation)) {
            let reach = route.relation.map_or(Reach::Reachable, |group| self.groups[group.0].reach);
            turn.show_reach(Subject::Route(route.config.name.clone()), reach);
        }
    }

    /// Whether a message for the far end of a circuit can be sent.
    pub(crate) fn reach(&self, id: CircuitId) -> Reach {
        self.groups[self.circuit(id).group.0].reach
    }

    pub(crate) fn signalling_congested(&mut self, far: PointCode, turn: &Turn<'_>) {
        for route in
            self.routes.iter_mut().filter(|route| route.config.protocol.point_code() == Some(far))
        {
            route.throttle.signalling_congested(turn.now, &route.config.timers);
        }
    }

    pub(crate) fn user_part_unavailable(
        &mut self,
        far: PointCode,
        service: ServiceIndicator,
        turn: &Turn<'_>,
    ) {
        if let Some(group) = self.group_keys.get(&GroupKey::Relation(far, service)) {
            self.groups[group.0].unavailable_until = turn.now + USER_PART_RETRY;
        }
    }
}

//! What an engineer can see in the exchange.

use std::{collections::BTreeMap, sync::Arc};

use enlace_common::{PointCode, Time};
use enlace_mappings::{Activity, CircuitStatus, Fault, NoticeKind, Signalling};
use jiff::Timestamp;

use super::Exchange;
use crate::{
    CallId, CallRecord, CircuitName, GapView, Prepared, Slot, Subject, Traffic, stage::Stage,
};

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CircuitView {
    pub name: CircuitName,
    pub slot: Option<Slot>,
    pub status: CircuitStatus,
    pub call: Option<CallId>,
    /// An engineer has blocked it, whatever else may have.
    pub blocked_by_order: bool,
    /// Removed from the configuration, and waiting to become idle.
    pub draining: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct RouteView {
    pub name: Arc<str>,
    pub signalling: Signalling,
    pub point_code: Option<PointCode>,
    pub reachable: bool,
    pub circuits: usize,
    /// Ready for an outgoing call.
    pub free: usize,
    pub busy: usize,
    /// At either end, for any reason.
    pub blocked: usize,
    /// In service: idle or in a call, and neither blocked nor being reset.
    pub usable: usize,
    pub traffic: Traffic,
}

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct CallView {
    pub stage: &'static str,
    #[serde(flatten)]
    pub record: CallRecord,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct AlarmView {
    pub subject: Subject,
    pub fault: Fault,
    pub since: Timestamp,
}

impl Exchange {
    /// The configuration in use.
    pub fn prepared(&self) -> Prepared {
        Prepared::of(&self.core.office.tables)
    }

    /// In the order of their prefixes.
    pub fn gaps(&self, now: Time) -> Vec<GapView> {
        self.core.office.gaps.views(now)
    }

    /// Every circuit, by route and code.
    pub fn circuits(&self) -> impl Iterator<Item = CircuitView> {
        let plant = &self.core.office.plant;
        plant.routes().flat_map(|(_, route)| route.circuits.values()).map(|&id| {
            let circuit = plant.circuit(id);
            CircuitView {
                name: plant.name(id),
                slot: circuit.slot,
                status: plant.status(id),
                call: circuit.call().map(|key| key.id),
                blocked_by_order: circuit.standing.is_blocked_by_order(),
                draining: circuit.standing.is_draining(),
            }
        })
    }

    /// The circuit on a slot.
    pub fn circuit_at(&self, slot: Slot) -> Option<CircuitName> {
        self.core.office.plant.circuit_at(slot).map(|id| self.core.office.plant.name(id))
    }

    /// Whether circuits that a reload removed are still waiting to become idle.
    pub fn is_draining(&self) -> bool {
        self.core.office.plant.is_draining()
    }

    pub fn routes(&self, now: Time) -> impl Iterator<Item = RouteView> {
        let plant = &self.core.office.plant;
        plant.routes().filter(|(_, route)| !route.removed || !route.circuits.is_empty()).map(
            move |(id, route)| {
                let statuses: Vec<_> =
                    route.circuits.values().map(|&circuit| plant.status(circuit)).collect();
                let reachable = plant.is_reachable(id, now);
                RouteView {
                    name: route.config.name.clone(),
                    signalling: route.config.protocol.signalling(),
                    point_code: route.config.protocol.point_code(),
                    reachable,
                    circuits: statuses.len(),
                    free: if reachable { plant.free_circuits(id) } else { 0 },
                    busy: statuses
                        .iter()
                        .filter(|status| {
                            matches!(status.activity, Activity::Incoming | Activity::Outgoing)
                        })
                        .count(),
                    blocked: statuses
                        .iter()
                        .filter(|status| status.local.any() || status.remote.any())
                        .count(),
                    usable: statuses
                        .iter()
                        .filter(|status| !status.local.any() && !status.remote.any())
                        .filter(|status| status.activity != Activity::Resetting)
                        .count(),
                    traffic: route.traffic.clone(),
                }
            },
        )
    }

    /// The calls in progress, and those that can still be identified as malicious.
    pub fn calls(&self, now: Time) -> impl Iterator<Item = CallView> {
        self.core
            .live_calls()
            .map(move |call| CallView { stage: call.stage().name(), record: call.record_at(now) })
    }

    /// How many calls have not been released.
    pub fn calls_in_progress(&self) -> usize {
        self.core.live_calls().filter(|call| call.stage() != Stage::Identifiable).count()
    }

    pub fn alarms(&self) -> impl Iterator<Item = AlarmView> {
        self.shared.maintenance.alarms().map(|(subject, fault, since)| AlarmView {
            subject: subject.clone(),
            fault,
            since: self.shared.clock.at(since),
        })
    }

    /// How many notices of each kind there have been.
    pub fn notices(&self) -> &BTreeMap<NoticeKind, u64> {
        self.shared.maintenance.notices()
    }

    /// Whether a call could be brought to every control point.
    pub fn reaches_control_points(&self, now: Time) -> bool {
        self.core.ssf.reaches_all(now)
    }
}

//! Circuits as another process finds them again.

use std::{borrow::Cow, time::Duration};

use enlace_common::{BlockKind, Cic, PointCode, Saving, Shift};
use enlace_mappings::{CallEvent, Order, SavedCircuit, Signalling};
use serde::{Deserialize, Serialize};

use super::{Plant, circuit::Readiness, equip::INTERNAL_ROUTE};
use crate::{
    CircuitName,
    checkpoint::Loss,
    ids::{CallKey, CircuitId, RouteId},
    tables::Tables,
    turn::Turn,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedLeg<'a> {
    route: Cow<'a, str>,
    cic: u16,
    wiring: Wiring<'a>,
    pub(crate) state: SavedCircuit,
}

/// What must stay the same for a name to mean the same circuit. Any other setting may change.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Wiring<'a> {
    signalling: Signalling,
    far: Option<u16>,
    /// The span's name, and the time slot.
    slot: Option<(Cow<'a, str>, u8)>,
}

impl Plant {
    pub(crate) fn save<'a>(
        &'a self,
        id: CircuitId,
        saving: Saving,
        tables: &'a Tables,
    ) -> Option<SavedLeg<'a>> {
        let circuit = self.circuit(id);
        Some(SavedLeg {
            state: self.groups[circuit.group.0].trunks().save(circuit.code, saving)?,
            route: Cow::Borrowed(&self.route(circuit.route).config.name),
            cic: circuit.cic.get(),
            wiring: self.wiring(id, tables),
        })
    }

    /// The circuits with no call that another process need not reset.
    pub(crate) fn save_idle<'a>(&'a self, tables: &'a Tables) -> Vec<SavedLeg<'a>> {
        let idle = self.circuit_ids().into_iter().filter(|&id| self.circuit(id).call().is_none());
        idle.filter_map(|id| self.save(id, Saving::HandOver, tables)).collect()
    }

    fn wiring<'a>(&self, id: CircuitId, tables: &'a Tables) -> Wiring<'a> {
        let circuit = self.circuit(id);
        let protocol = &self.route(circuit.route).config.protocol;
        let name = |span| tables.span_names.get(&span).map_or("", |name| name);
        Wiring {
            signalling: protocol.signalling(),
            far: protocol.point_code().map(PointCode::get),
            slot: circuit.slot.map(|slot| (name(slot.span).into(), slot.timeslot.get())),
        }
    }

    /// The circuit that was saved, if it is still wired alike and nothing else has claimed it.
    pub(crate) fn find(&self, leg: &SavedLeg<'_>, tables: &Tables) -> Result<CircuitId, Loss> {
        let cic = Cic::masked(leg.cic);
        let id = self.route_named(&leg.route).and_then(|it| self.route(it).circuits.get(&cic));
        id.copied()
            .filter(|&id| self.circuit(id).readiness == Readiness::AwaitingReset)
            .filter(|&id| self.wiring(id, tables) == leg.wiring)
            .ok_or_else(|| Loss::Circuit(CircuitName { route: (*leg.route).into(), cic }))
    }

    /// As [`Self::route_named`], and the internal route too.
    pub(crate) fn find_route(&mut self, name: &str) -> Option<RouteId> {
        self.route_named(name).or_else(|| (name == INTERNAL_ROUTE).then(|| self.internal_route()))
    }

    /// Notes that an earlier exchange has had the circuits.
    pub(crate) fn inherit(&mut self) {
        self.inherited = true;
    }

    /// Puts a circuit that [`Self::find`] gave in service as it was, idle or with this call.
    pub(crate) fn resume(
        &mut self,
        id: CircuitId,
        call: Option<CallKey>,
        leg: &SavedLeg<'_>,
        shift: Shift,
        turn: &mut Turn<'_>,
    ) {
        if let Some(key) = call {
            self.attach(id, key, turn);
            self.circuit(id).slot.into_iter().for_each(|it| turn.shared.speech.put_through(it));
        }
        let circuit = &mut self.circuits[id.0];
        (circuit.readiness, circuit.returning) = (Readiness::Unavailable, true);
        let (group, code) = (circuit.group, circuit.code);
        self.drive(group, turn, |trunks, cx| trunks.resume(code, &leg.state, shift, cx));
    }

    /// Gives those of these circuits that were resumed and can now be heard for the first time. No
    /// reset tells their far ends of our blocks, so those are signalled again, or lifted.
    pub(super) fn welcome_back(
        &mut self,
        circuits: &[CircuitId],
        turn: &mut Turn<'_>,
    ) -> Vec<CircuitId> {
        let mut back = circuits.to_vec();
        back.retain(|&id| self.circuit(id).returning && self.is_heard(id));
        back.iter().for_each(|id| self.circuits[id.0].returning = false);
        let blocked = back.iter().filter(|&&id| self.status(id).local.maintenance);
        let (kept, lifted): (Vec<_>, Vec<_>) = blocked.partition(|&&id| self.is_to_be_blocked(id));
        self.order(kept, Order::Block(BlockKind::Maintenance), turn);
        self.order(lifted, Order::Unblock(BlockKind::Maintenance), turn);
        back
    }

    /// See [`Trunks::restate`](enlace_mappings::Trunks::restate).
    pub(crate) fn restate(&mut self, id: CircuitId, event: CallEvent, turn: &mut Turn<'_>) {
        let (group, code) = (self.circuit(id).group, self.circuit(id).code);
        self.drive(group, turn, |trunks, cx| trunks.restate(code, event, cx));
    }

    /// See [`Trunks::release_delay`](enlace_mappings::Trunks::release_delay).
    pub(crate) fn release_delay(&self, id: CircuitId) -> Duration {
        let circuit = self.circuit(id);
        self.groups[circuit.group.0].trunks().release_delay(circuit.code)
    }
}

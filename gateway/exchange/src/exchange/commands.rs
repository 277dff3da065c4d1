//! Carrying out an engineer's commands.

use std::sync::Arc;

use enlace_common::{Cause, Digits, Time};
use enlace_mappings::Order;

use super::{Core, Exchange};
use crate::{
    CircuitName, Command, Config, ControlError, Listing, Prepared, Reply, Selection, Sink,
    ids::{CircuitId, RouteId},
    turn::Turn,
};

/// Shorthands for [`Input::Command`](crate::Input::Command), which give the reply in place of an output.
impl Exchange {
    /// See [`Command::Order`]. Tells how many circuits were given it.
    pub fn order(
        &mut self,
        now: Time,
        selection: &Selection,
        order: Order,
        sink: &mut dyn Sink,
    ) -> Result<usize, ControlError> {
        self.take_turn(now, sink, |core, turn| core.order(selection, order, turn))
    }

    /// See [`Command::InvokeMcid`].
    pub fn invoke_mcid(
        &mut self,
        now: Time,
        called: Digits,
        sink: &mut dyn Sink,
    ) -> Result<Listing, ControlError> {
        self.take_turn(now, sink, |core, turn| core.invoke_mcid(called, turn))
    }

    /// See [`Command::Reload`].
    pub fn reconfigure(&mut self, now: Time, config: Config, sink: &mut dyn Sink) {
        self.take_turn(now, sink, |core, turn| core.install(&Prepared::new(&config), turn));
    }

    /// See [`Command::Close`].
    pub fn close(&mut self, now: Time, sink: &mut dyn Sink) {
        self.take_turn(now, sink, |core, turn| core.office.plant.close(turn));
    }

    /// See [`Command::ReleaseAll`].
    pub fn release_all(&mut self, now: Time, sink: &mut dyn Sink) {
        self.take_turn(now, sink, Core::release_all);
    }
}

impl Core {
    pub(super) fn obey(
        &mut self,
        command: Command,
        turn: &mut Turn<'_>,
    ) -> Result<Reply, ControlError> {
        match command {
            Command::Order(selection, order) => {
                return self.order(&selection, order, turn).map(Reply::Ordered);
            }
            Command::InvokeMcid(called) => {
                return Ok(Reply::Listed(Box::new(self.invoke_mcid(called, turn)?)));
            }
            Command::Reload(config) => self.install(&Prepared::new(&config), turn),
            Command::Install(prepared) => self.install(&prepared, turn),
            Command::Gap(gap) => self.office.gap(gap, turn)?,
            Command::Ungap(prefix) => self.office.ungap(prefix, turn)?,
            Command::Close => self.office.plant.close(turn),
            Command::Reopen => self.office.plant.reopen(turn),
            Command::RefuseNewCalls => {
                self.office.last_admitted.get_or_insert(turn.shared.keys.latest());
            }
            Command::AdmitNewCalls => self.office.last_admitted = None,
            Command::Resume(resumption) => {
                return Ok(Reply::Resumed(self.resume(&resumption, turn)));
            }
            Command::ReleaseAll => self.release_all(turn),
        }
        Ok(Reply::Done)
    }

    fn order(
        &mut self,
        selection: &Selection,
        order: Order,
        turn: &mut Turn<'_>,
    ) -> Result<usize, ControlError> {
        let circuits = self.select(selection)?;
        let count = circuits.len();
        self.office.plant.command(circuits, order, turn);
        Ok(count)
    }

    fn invoke_mcid(
        &mut self,
        called: Digits,
        turn: &mut Turn<'_>,
    ) -> Result<Listing, ControlError> {
        if !self.office.tables.mcid.contain(&called) {
            return Err(ControlError::NotServed(called));
        }
        let candidates = self.live_calls().filter(|call| call.is_identifiable(called));
        let latest = candidates.map(|call| call.key()).max_by_key(|key| key.id);
        let listing =
            latest.and_then(|key| self.with_call(key, turn, |call| call.invoke_mcid())?);
        listing.ok_or(ControlError::NoCall(called))
    }

    fn install(&mut self, prepared: &Prepared, turn: &mut Turn<'_>) {
        self.office.configure(prepared.tables().clone(), turn);
        self.ssf.reconfigure(&prepared.tables().intelligent, turn);
        self.office.equip(turn);
        turn.shared.tells_steps = prepared.tables().tells_steps;
        let wanted = !prepared.tables().resume_within.is_zero();
        if !std::mem::replace(&mut turn.shared.unsaved.wanted, wanted) {
            self.live_calls().for_each(|call| turn.shared.unsaved.add(call.key()));
        }
    }

    fn release_all(&mut self, turn: &mut Turn<'_>) {
        for key in self.live_calls().map(|call| call.key()).collect::<Vec<_>>() {
            self.with_call(key, turn, |call| call.fail(Cause::TEMPORARY_FAILURE));
            self.work(turn);
        }
    }

    pub(super) fn route_id(&self, name: &str) -> Result<RouteId, ControlError> {
        self.office.plant.route_named(name).ok_or_else(|| ControlError::NoRoute(Arc::from(name)))
    }

    fn select(&self, selection: &Selection) -> Result<Vec<CircuitId>, ControlError> {
        let circuits = &self.office.plant.route(self.route_id(&selection.route)?).circuits;
        let Some(cics) = &selection.cics else { return Ok(circuits.values().copied().collect()) };
        let missing =
            |cic| ControlError::NoCircuit(CircuitName { route: selection.route.clone(), cic });
        cics.iter().map(|&cic| circuits.get(&cic).copied().ok_or_else(|| missing(cic))).collect()
    }
}

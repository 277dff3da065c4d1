//! The called number: measuring it, waiting for the rest, and sending it onward (Q.764 §2.1.1, §2.1.2).

use std::{sync::Arc, time::Duration};

use enlace_common::{Category, Cause};
use enlace_mappings::{CallEvent, Carriage, Carried, Identity, Number, Setup};

use super::Basic;
use crate::{
    call::{Outgoing, Timer, search::Urgency},
    config::Route,
    ids::{CircuitId, RouteId},
    mcid::Watch,
    plant::Seeker,
    routing::{Analysis, Dialling, Extent, Offer, Selection},
    stage::Stage,
};

/// The longest that a whole emergency number waits to see whether it begins a longer number.
const EMERGENCY_PAUSE: Duration = Duration::from_secs(2);

impl Basic<'_, '_> {
    /// Finds the number's row in the dial plan, and how much of it has come.
    pub(in crate::call) fn measure_number(&mut self) -> Result<(), Cause> {
        let (call, tables, turn) = (&mut *self.call, &*self.office.tables, &*self.turn);
        let numbering = &tables.numbering;
        if call.search.selection.is_some() {
            let (route, reading) = (&call.incoming.config, call.search.reading);
            let digits = call
                .translated
                .unwrap_or_else(|| numbering.read(call.setup.called, route, reading));
            let analysis = Analysis::settled(digits, reading, call.search.row.as_ref());
            call.record.called = analysis.number();
            call.search.extent = analysis.extent(call.dialling())?;
            return Ok(());
        }
        let analysis = call.analyse(tables, turn);
        let (lookup, extent) = (analysis.lookup, analysis.extent(call.dialling()));
        let label = lookup.row.and(numbering.label(lookup.index));
        call.search.choose(lookup.row, lookup.prefix_len, label);
        (call.search.reading, call.search.asks, call.record.called) =
            (analysis.reading, lookup.asks, analysis.number());
        // A number that only an emergency row's cut would fit may yet grow into another row's.
        let whole = analysis.fitted().is_some() || extent == Ok(Extent::Complete);
        let open =
            call.dialling() == Dialling::Open && extent.is_ok_and(|it| it < Extent::Complete);
        call.search.urgency = if whole && lookup.row.is_some_and(|row| row.policy.emergency) {
            Urgency::Emergency
        } else if open
            && call.with_origin(tables, turn, |origin| {
                numbering.may_become_emergency(call.setup.called, &call.incoming.config, origin)
            })
        {
            Urgency::Unknown
        } else {
            Urgency::Ordinary
        };
        (call.search.extent, call.search.undecided) = (extent?, analysis.is_undecided());
        Ok(())
    }

    /// The routes that the call would take if it set out now.
    pub(in crate::call) fn select(&self) -> Option<Selection> {
        let (call, office) = (&*self.call, &*self.office);
        let row = call.search.row.as_ref()?;
        Some(call.with_origin(&office.tables, self.turn, |origin| {
            office.tables.numbering.select(row, call.record.called, origin, |row| {
                office.shared_out.get(&row.serial).copied().unwrap_or(0)
            })
        }))
    }

    /// Charging, portability and malicious call identification need the whole number first.
    pub(in crate::call) fn may_overlap(&self) -> bool {
        let (call, tables, plant) = (&*self.call, &self.office.tables, &self.office.plant);
        let called = &call.record.called;
        let overlaps = |selection: &Selection, name: Option<&Arc<str>>| {
            let route =
                name.and_then(|name| plant.route_named(name)).map(|id| &plant.route(id).config);
            let strip = usize::from(selection.row.policy.called_digits.strip);
            route.is_some_and(|it| {
                it.overlap && called.len() > strip + usize::from(it.outgoing_digits.strip)
            })
        };
        !call.search.undecided
            && !call.incoming.config.charging_point
            && !tables.mcid.may_contain(called)
            && !tables.numbering.ported.may_contain(called)
            && match &call.search.selection {
                Some(selection) => overlaps(selection, call.search.next_route()),
                None => self.select().is_some_and(|it| overlaps(&it, it.route(0))),
            }
    }

    pub(in crate::call) fn await_digits(&mut self) {
        let timers = &self.call.incoming.config.timers;
        let pause = match self.call.search.urgency {
            Urgency::Emergency => timers.interdigit.min(EMERGENCY_PAUSE),
            Urgency::Ordinary | Urgency::Unknown => timers.interdigit,
        };
        match self.call.search.extent {
            Extent::Undecided | Extent::Short => {
                self.start_timer(Timer::Incomplete, timers.incomplete)
            }
            Extent::Sufficient => self.start_timer(Timer::Interdigit, pause),
            Extent::Complete => return,
        }
        if !self.call.caller.is_being_asked() {
            self.backward(CallEvent::MoreDigits);
        }
    }

    /// A circuit of a route that may and can take the call, or why there is none.
    pub(in crate::call) fn hunt(&mut self, id: RouteId, route: &Route) -> Result<CircuitId, Cause> {
        let (call, category) = (&*self.call, self.call.caller.category());
        let (from, called, bearer) =
            (Some(&*call.incoming.config), call.record.called, call.setup.bearer);
        let selection = call.search.selection.as_ref().ok_or(Cause::NO_ROUTE_TO_DESTINATION)?;
        selection.offer(Offer { from, called, category, bearer }, route)?;
        let urgent = category == Category::PRIORITY || call.search.urgency == Urgency::Emergency;
        if route.protocol.capabilities().carriage == Carriage::Dropped {
            call.setup.carried.bars_interworking().map_or(Ok(()), Err)?;
        }
        let seeker = Seeker {
            incoming: call.record.incoming.cic,
            urgent,
            failed: call.search.last_failed(),
        };
        self.office.plant.hunt(id, seeker, self.turn.now)
    }

    pub(in crate::call) fn seize(&mut self, route: RouteId, circuit: CircuitId) {
        let config = self.office.plant.route(route).config.clone();
        let setup = self.onward_setup(&config);
        let (call, plant) = (&mut *self.call, &mut self.office.plant);
        plant.attach(circuit, call.key, self.turn);
        plant.traffic(route).outgoing += 1;
        (call.record.outgoing, call.record.sent) = (Some(plant.name(circuit)), Some(setup.called));
        let cic = plant.circuit(circuit).cic;
        call.outgoing = Some(Outgoing { circuit, route, config, address_complete_implied: false });
        call.stage = Stage::Routing;
        call.search.on_seizure();
        call.search.sent = setup.called.digits.len();
        let (calling, called) = (call.caller.digits().unwrap_or_default(), call.record.called);
        call.watch = self.office.tables.mcid.contain(&called).then(Watch::default);
        self.list_attempt(route, Some(cic), None);
        self.meter(|meter, cx| meter.on_routed(calling, called, cx));
        self.forward(CallEvent::Setup(setup));
        self.proceed();
    }

    fn called_on(&self, route: &Route) -> Number {
        let (selection, called) = (self.call.search.selection.as_ref(), self.call.record.called);
        selection.map_or(Number::national(called), |selection| selection.called(called, route))
    }

    fn onward_setup(&self, route: &Route) -> Box<Setup> {
        let (call, mut setup) = (&*self.call, self.call.setup.clone());
        setup.called = self.called_on(route);
        setup.complete = call.search.extent == Extent::Complete;
        Identity {
            calling: setup.calling,
            category: setup.category,
            diversion: setup.diversion,
            ..
        } = call.caller.onward();
        setup.satellites = (setup.satellites + u8::from(route.satellite)).min(2);
        setup
    }

    /// Sends the digits that have come since the set-up, with the message that brought the latest.
    pub(in crate::call) fn forward_digits(&mut self, carried: Carried) {
        let Some(leg) = &self.call.outgoing else { return };
        let called = self.called_on(&leg.config);
        let all = self.call.record.sent.insert(called).digits;
        let digits = all.skip(std::mem::replace(&mut self.call.search.sent, all.len()));
        let complete = self.call.search.extent == Extent::Complete;
        if complete || !digits.is_empty() {
            self.forward(CallEvent::Digits { digits, complete, carried });
        }
        self.proceed();
    }

    /// A number that is short has T35 to wait for, and must not be given an early address complete.
    fn proceed(&mut self) {
        let enough = self.call.search.extent >= Extent::Sufficient;
        if let Some(leg) = self.call.outgoing.as_ref().filter(|_| enough) {
            self.backward(CallEvent::Proceeding(leg.config.protocol.signalling()));
        }
        self.await_digits();
    }
}

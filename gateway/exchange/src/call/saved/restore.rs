//! Making a call again from what was saved of it.

use std::time::Duration;

use enlace_common::{Shift, Time};
use enlace_mappings::{Number, Setup};

use super::{Body, Live};
use crate::{
    CallRecord, Output, Step,
    call::{
        Call, Incoming, Outgoing, Timer,
        recovery::{BySide, Onset, PATIENCE, Recovery, Return},
        search::Search,
    },
    checkpoint::{Ending, Loss, Resumption, SavedCall},
    office::Office,
    plant::SavedLeg,
    routing::Extent,
    stage::Stage,
    switching::Ssf,
    turn::Turn,
};

/// The time in which no process ran the exchange.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outage {
    pub(crate) ending: Ending,
    pub(crate) shift: Shift,
    /// On the last exchange's clock.
    delivered: Time,
    is_too_long: bool,
}

impl Outage {
    pub(crate) fn new(resumption: &Resumption, now: Time, limit: Duration) -> Self {
        let &Resumption { last_alive, outage, ending, delivered, .. } = resumption;
        let handed_over = ending == Ending::HandOver;
        Self {
            ending,
            shift: Shift { earlier: last_alive, present: now.earlier_by(outage) },
            delivered: if handed_over { last_alive } else { delivered },
            is_too_long: !handed_over && (outage > limit || limit.is_zero()),
        }
    }
}

/// How much of a saved call can go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Prospect {
    Whole,
    /// Its service was in the middle of something.
    WithoutService,
    None,
}

impl Call {
    /// The call, with its circuits, ready for its first step. One that had ended gives only its record.
    pub(crate) fn restore(
        saved: &SavedCall,
        outage: &Outage,
        office: &mut Office,
        ssf: &mut Ssf,
        turn: &mut Turn<'_>,
    ) -> Result<Option<(Box<Self>, Prospect)>, Loss> {
        let Body { record: saved_record, has_ticket, live } = saved.body()?;
        let record = saved_record.clone().restore(saved.id())?;
        let restored = match live {
            Some(_) if outage.is_too_long => Err(Loss::TooOld),
            Some(live) => Self::restore_live(live, &record, outage, office, ssf, turn).map(Some),
            None => Ok(None),
        };
        if record.released_at.is_none() || matches!(restored, Ok(Some(_))) {
            return restored;
        }
        let ticket = has_ticket.then(|| Output::Ticket(Box::new(record.clone())));
        let body = Body { record: saved_record, has_ticket, live: None };
        turn.sink.push(Output::Record(Box::new(record)));
        ticket.into_iter().for_each(|ticket| turn.sink.push(ticket));
        if turn.shared.unsaved.wanted {
            turn.sink.push(Output::Saved(SavedCall::new(saved.id(), true, &body)));
        }
        Ok(None)
    }

    fn restore_live(
        live: Live<'static>,
        record: &CallRecord,
        outage: &Outage,
        office: &mut Office,
        ssf: &mut Ssf,
        turn: &mut Turn<'_>,
    ) -> Result<(Box<Self>, Prospect), Loss> {
        let (Office { plant, tables, .. }, shift) = (office, outage.shift);
        let route = plant.find_route(&record.incoming.route);
        let route = route.ok_or_else(|| Loss::Circuit(record.incoming.clone()))?;
        let prospect = match (&live.legs, &live.service) {
            (None, _) => Prospect::None,
            (_, Some(service)) if service.was_interrupted() => Prospect::WithoutService,
            _ => Prospect::Whole,
        };
        let BySide { calling, called } = live.legs.unwrap_or_default();
        let find =
            |leg: Option<SavedLeg<'static>>| leg.map(|it| Ok((plant.find(&it, tables)?, it)));
        let (calling, called) = (find(calling).transpose()?, find(called).transpose()?);

        let line = calling.as_ref().map(|(_, leg)| &leg.state);
        let broken = line.is_some_and(|line| line.has_broken_pulse());
        let left = line.map_or(0, |line| line.pulses_left());
        let sent = live.pulses_sent.after_crash(outage.delivered, broken);
        let key = turn.shared.keys.reopen(record.id, sent);
        turn.step(key, || Step::Resumed);
        for (circuit, leg) in calling.iter().chain(&called) {
            plant.resume(*circuit, Some(key), leg, shift, turn);
        }

        let config = plant.route(route).config.clone();
        let setup = live.setup.map_or_else(
            || Setup {
                bearer: live.bearer,
                ..Setup::new(config.protocol.signalling(), Number::national(record.called))
            },
            |setup| setup.into_owned(),
        );
        let incoming = Incoming { circuit: calling.map(|(circuit, _)| circuit), route, config };
        let mut call = Self::new(key, incoming, record.clone(), Box::new(setup));
        call.service = live.service.map(|it| Box::new(it.resume(key, shift, ssf)));
        let state = &mut call.state;
        state.outgoing = called.map(|(circuit, _)| {
            let route = plant.circuit(circuit).route;
            let (config, implied) =
                (plant.route(route).config.clone(), live.address_complete_implied);
            Outgoing { circuit, route, config, address_complete_implied: implied }
        });
        state.search = Search::again();
        state.search.extent = Extent::Complete;
        (state.stage, state.translated) = (live.stage, live.translated);
        (state.address_complete, state.intrusion) = (live.address_complete, live.intrusion);
        state.answered = live.answered.map(|at| shift.apply(at));
        state.watch = live.watch.map(|watch| watch.shifted(shift));
        state.told = live.told.shifted(shift);
        state.caller = live.caller.into_owned();
        state.meter = live.meter.into_owned();
        state.meter.resume(shift, left, &tables.tariffs);
        let has_crashed = outage.ending != Ending::HandOver;
        for (timer, due) in live.timers {
            // The party may have come back meanwhile, and a line shows that once it is up.
            let waits = has_crashed && matches!(timer, Timer::ClearBack | Timer::Suspend(_));
            let earliest = if waits { turn.now + PATIENCE } else { Time::ZERO };
            state.timers.start(timer, shift.apply(due).max(earliest));
        }

        let earlier = live.recovery.map(|recovery| recovery.shifted(shift));
        if !has_crashed || live.stage == Stage::Identifiable {
            state.recovery = earlier.map(Box::new);
            return Ok((call, prospect));
        }
        let last_alive = shift.apply(live.saved_at).clamp(shift.present, turn.now);
        let mut onset = match earlier.filter(|earlier| earlier.is_in_doubt(last_alive)) {
            Some(earlier) => earlier.onset,
            None => Onset {
                at: last_alive,
                delivered: shift.apply(outage.delivered),
                unseen: false,
                meter: state.meter.reading(),
                service_pulses: call.service.as_ref().map_or(0, |service| service.pulses()),
            },
        };
        onset.unseen |= outage.ending == Ending::Unseen;
        let mut recovery = Recovery::new(onset, turn.now);
        // A call that a control point made has no caller to wait for.
        recovery.back.calling = state.incoming.circuit.is_none().then_some(Return::NEVER_AWAY);
        state.timers.stop(Timer::Recovery);
        state.recovery = Some(Box::new(recovery));
        Ok((call, prospect))
    }
}

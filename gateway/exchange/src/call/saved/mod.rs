//! A call as it outlives the process.

mod record;
mod restore;

use std::borrow::Cow;

use enlace_common::{Digits, Saving, Time};
use enlace_mappings::{Bearer, Setup};
use record::SavedRecord;
pub(crate) use restore::{Outage, Prospect};
use serde::{Deserialize, Serialize};

use super::{
    Call, Timer,
    recovery::{BySide, Recovery, Told},
    search::Urgency,
};
use crate::{
    checkpoint::SavedCall,
    identity::Caller,
    ids::CircuitId,
    intrusion::Intrusion,
    mcid::Watch,
    metering::{AddressComplete, Meter},
    office::Office,
    plant::SavedLeg,
    pulses::PulsesSent,
    stage::Stage,
    switching::SavedService,
    turn::Shared,
};

#[derive(Debug, Serialize, Deserialize)]
struct Body<'a> {
    record: SavedRecord<'a>,
    has_ticket: bool,
    /// `None` once the call is over.
    live: Option<Live<'a>>,
}

/// Its times are on the clock of the exchange that saved it.
#[derive(Debug, Serialize, Deserialize)]
struct Live<'a> {
    saved_at: Time,
    stage: Stage,
    /// `None` if the call is at a step from which it cannot go on.
    legs: Option<BySide<Option<SavedLeg<'a>>>>,
    address_complete_implied: bool,
    bearer: Bearer,
    /// Only a listing or a further connection needs it.
    setup: Option<Cow<'a, Setup>>,
    translated: Option<Digits>,
    address_complete: AddressComplete,
    answered: Option<Time>,
    caller: Cow<'a, Caller>,
    meter: Cow<'a, Meter>,
    pulses_sent: Cow<'a, PulsesSent>,
    intrusion: Intrusion,
    watch: Option<Watch>,
    timers: Vec<(Timer, Time)>,
    told: Told,
    recovery: Option<Box<Recovery>>,
    service: Option<Box<SavedService>>,
}

impl Call {
    /// For the checkpoint.
    pub(crate) fn save(&self, now: Time, office: &Office, shared: &Shared) -> SavedCall {
        self.save_with(self.legs(Saving::Checkpoint, office), now, shared)
    }

    /// `None` while the call is being set up, unless it is failing in any case.
    pub(crate) fn hand_over(
        &self,
        now: Time,
        office: &Office,
        shared: &Shared,
    ) -> Option<SavedCall> {
        let state = &self.state;
        let at_rest = self.service.as_ref().is_none_or(|service| service.is_at_rest());
        let legs = self.legs(Saving::HandOver, office).filter(|_| at_rest);
        let is_to_be_refused = office.is_too_late(state.key.id)
            && !state.search.admitted
            && (state.stage, state.search.urgency) == (Stage::Analysing, Urgency::Ordinary)
            && self.service.is_none();
        let has_failed = matches!(state.stage, Stage::Announcing | Stage::Intercepted);
        (legs.is_some() || is_to_be_refused || has_failed)
            .then(|| self.save_with(legs, now, shared))
    }

    /// The circuits that the call still has, if it could go on with them in another process. After a
    /// crash a ringing call could not, since its answer may have been missed.
    fn legs<'a>(&self, saving: Saving, office: &'a Office) -> Option<BySide<Option<SavedLeg<'a>>>> {
        let (state, plant) = (&self.state, &office.plant);
        let goes_on = matches!(state.stage, Stage::Answered | Stage::Identifiable)
            || (state.stage, saving) == (Stage::Alerting, Saving::HandOver);
        let leg = |circuit: Option<CircuitId>| match circuit
            .filter(|&circuit| plant.holds(state.key, circuit))
        {
            Some(circuit) => plant.save(circuit, saving, &office.tables).map(Some),
            None => Some(None),
        };
        goes_on.then_some(())?;
        let called = leg(state.outgoing.as_ref().map(|leg| leg.circuit))?;
        Some(BySide { calling: leg(state.incoming.circuit)?, called })
    }

    fn save_with(
        &self,
        legs: Option<BySide<Option<SavedLeg<'_>>>>,
        now: Time,
        shared: &Shared,
    ) -> SavedCall {
        let state = &self.state;
        let live = (!self.is_over()).then(|| Live {
            saved_at: now,
            stage: state.stage,
            legs,
            address_complete_implied: (state.outgoing.as_ref())
                .is_some_and(|leg| leg.address_complete_implied),
            bearer: state.setup.bearer,
            setup: (state.watch.is_some() || self.service.is_some())
                .then_some(Cow::Borrowed(&*state.setup)),
            translated: state.translated,
            address_complete: state.address_complete,
            answered: state.answered,
            caller: Cow::Borrowed(&state.caller),
            meter: Cow::Borrowed(&state.meter),
            pulses_sent: Cow::Borrowed(shared.keys.pulses_sent(state.key)),
            intrusion: state.intrusion,
            watch: state.watch,
            timers: state.timers.iter().collect(),
            told: state.told,
            recovery: state.recovery.clone(),
            service: self.service.as_ref().map(|service| Box::new(service.save())),
        });
        let record = SavedRecord::of(&state.record, state.current(now));
        let body = Body { record, has_ticket: state.has_ticket(), live };
        SavedCall::new(state.key.id, self.is_over(), &body)
    }
}

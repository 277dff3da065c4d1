//! Saving calls for the next exchange, and taking back those of the last.

use std::{cmp::Reverse, time::Duration};

use enlace_common::Time;

use super::{Core, Exchange};
use crate::{
    Output,
    call::{Call, Outage, Prospect},
    checkpoint::{self, CallsInSetUp, Ending, Resumed, Resumption},
    office::Office,
    plant::SavedLeg,
    stage::Stage,
    turn::Turn,
};

impl Exchange {
    /// All that another exchange needs to carry on from this instant: the calls in conversation,
    /// those that are ringing, and the idle circuits. It changes nothing here, so this exchange can
    /// go on if the other does not. Set the `outage` when the other starts.
    pub fn hand_over(&self, now: Time) -> Result<Resumption, CallsInSetUp> {
        let office = &self.core.office;
        let saved: Vec<_> =
            self.core.live_calls().map(|call| call.hand_over(now, office, &self.shared)).collect();
        let waiting = saved.iter().filter(|call| call.is_none()).count();
        let calls = saved.into_iter().collect::<Option<_>>().ok_or(CallsInSetUp(waiting))?;
        let circuits = checkpoint::encode_circuits(&office.plant.save_idle(&office.tables));
        Ok(Resumption { circuits, ..Resumption::new(calls, now, Duration::ZERO, Ending::HandOver) })
    }
}

impl Core {
    pub(super) fn save_changed(&self, turn: &mut Turn<'_>) {
        for key in turn.shared.unsaved.take() {
            let call = self.calls.get(key.place).and_then(Option::as_deref);
            if let Some(call) = call.filter(|call| call.key() == key && call.is_answered()) {
                turn.sink.push(Output::Saved(call.save(turn.now, &self.office, turn.shared)));
            }
        }
    }

    pub(super) fn resume(&mut self, resumption: &Resumption, turn: &mut Turn<'_>) -> Resumed {
        let outage = Outage::new(resumption, turn.now, self.office.tables.resume_within);
        let mut resumed = Resumed::default();
        self.office.plant.inherit();
        // Should a crash have left two calls on one circuit, the later is the one that has it.
        let mut calls: Vec<_> = resumption.calls.iter().collect();
        calls.sort_by_key(|call| Reverse(call.id()));
        calls.dedup_by_key(|call| call.id());
        for saved in calls {
            turn.shared.keys.pass_over(saved.id());
            match Call::restore(saved, &outage, &mut self.office, &mut self.ssf, turn) {
                Ok(Some((call, prospect))) => {
                    let key = call.key();
                    let goes_on = prospect != Prospect::None && call.stage() != Stage::Identifiable;
                    resumed.calls += usize::from(goes_on);
                    self.open(call);
                    self.with_call(key, turn, |call| call.carry_on(prospect, &outage));
                }
                Ok(None) => {}
                Err(loss) => resumed.lost.push((saved.id(), loss)),
            }
        }
        let Office { plant, tables, .. } = &mut self.office;
        let idle = checkpoint::decode_circuits::<Vec<SavedLeg<'_>>>(&resumption.circuits);
        for leg in idle.unwrap_or_default() {
            if let Ok(circuit) = plant.find(&leg, tables) {
                plant.resume(circuit, None, &leg, outage.shift, turn);
            }
        }
        resumed
    }
}

//! Accounting for each try to send a call onward.

use enlace_common::{Cause, Cic};

use super::Basic;
use crate::{Attempt, Step, call::search::is_congestion, ids::RouteId};

/// How many a record lists. A control point can connect a call to any number of parties in turn.
const LISTED: usize = 32;

impl Basic<'_, '_> {
    /// A route will not take the call.
    pub(in crate::call) fn on_overflow(&mut self, route: RouteId, cause: Cause) {
        let plant = &mut self.office.plant;
        plant.traffic(route).overflow += u64::from(is_congestion(cause));
        self.turn
            .step(self.call.key, || Step::Overflow(plant.route(route).config.name.clone(), cause));
        self.list_attempt(route, None, Some(cause));
    }

    pub(super) fn list_attempt(&mut self, route: RouteId, cic: Option<Cic>, cause: Option<Cause>) {
        let attempts = &mut self.call.record.attempts;
        attempts.truncate(LISTED - 1);
        attempts.push(Attempt::new(self.office.plant.route(route).config.name.clone(), cic, cause));
    }

    fn ms_since_answer(&self) -> Option<u64> {
        self.call.answered.map(|since| (self.turn.now - since).as_millis() as u64)
    }

    /// The party on the onward circuit has answered.
    pub(super) fn answer_attempt(&mut self) {
        let at = self.ms_since_answer().unwrap_or(0);
        self.call.record.attempts.last_mut().into_iter().for_each(|it| it.answered_ms = Some(at));
    }

    /// The onward circuit is leaving the call, if it has one and this is the first word of that.
    pub(in crate::call) fn end_attempt(&mut self, cause: Cause) {
        let at = self.ms_since_answer();
        let open = self.call.record.attempts.last_mut().filter(|it| it.cause.is_none());
        let Some(attempt) = open else { return };
        (attempt.cause, attempt.ended_ms) = (Some(cause), at);
        if let Some(route) = self.office.plant.route_named(&attempt.route) {
            *self.office.plant.traffic(route).outgoing_causes.entry(cause).or_default() += 1;
        }
    }
}

//! From the first digits until the call may set out (Q.764 §2.1.1, §2.1.2).

use enlace_common::{Category, Cause};
use enlace_mappings::{CallEvent, Carried, Identity, NoticeKind, Release};

use super::CallControl;
use crate::{
    Party,
    call::{Basic, Timer, search::Urgency},
    identity::{Caller, Fetching, Outcome},
    routing::{Asks, Extent},
    stage::Stage,
};

impl CallControl<'_, '_> {
    pub(crate) fn start(&mut self) {
        let Basic { call, office, turn } = &mut self.basic;
        let (route, numbering) = (&call.incoming.config, &office.tables.numbering);
        office.plant.traffic(call.incoming.route).incoming += 1;
        call.setup.international |= route.international;
        numbering.border(route).import_carried(&mut call.setup.carried);
        call.record.received = Some(call.setup.called);
        call.record.redirecting =
            call.setup.carried.redirecting_number().map(|it| numbering.national(it, route));
        call.record.called = call.analyse(&office.tables, turn).digits;
        // A span that fails is blocked, but one that has yet to report is not.
        let audible = call.incoming.circuit.is_none_or(|it| office.plant.can_carry_speech(it));
        let refusal = route.screen_incoming(call.setup.bearer).err();
        let refusal = refusal.or((!audible).then_some(Cause::TEMPORARY_FAILURE));
        let (category, calling, diversion) =
            (call.setup.category, call.setup.calling, call.setup.diversion);
        let identity = Identity { category, calling, diversion, carried: Carried::NONE };
        self.basic.caller(|caller, cx| caller.learn(&identity, cx));
        match refusal {
            Some(cause) => self.fail(cause),
            None => self.analyse(),
        }
    }

    pub(super) fn on_continuity(&mut self) {
        if !std::mem::take(&mut self.basic.call.setup.continuity_pending) {
            return;
        }
        match self.basic.call.stage == Stage::Analysing {
            true => self.analyse(),
            false => self.basic.forward(CallEvent::Continuity),
        }
    }

    pub(super) fn on_identity(&mut self, outcome: Option<Outcome>) {
        let Some(outcome) = outcome else { return };
        self.basic.call.timers.stop(Timer::Identity);
        match outcome {
            Outcome::Known => self.analyse(),
            Outcome::Failed(why) => {
                self.basic.notice(NoticeKind::IdentityUnavailable, why);
                self.fail(Cause::NORMAL_UNSPECIFIED);
            }
            Outcome::Relay(reply) => {
                if let Some(cause) = self.screening_refusal() {
                    return self.fail(cause);
                }
                if let Some(reply) = reply {
                    self.basic.forward(CallEvent::Identity(reply));
                }
                // A register holds its last signal until it is told what comes next.
                if matches!(self.basic.call.stage, Stage::Analysing | Stage::Routing) {
                    self.basic.await_digits();
                }
            }
        }
    }

    /// Takes the call as far as what is known of it allows.
    pub(super) fn analyse(&mut self) {
        self.analyse_after(Carried::NONE);
    }

    /// `sam` brought the latest digits, and goes on with them if the call is already routed.
    pub(super) fn analyse_after(&mut self, sam: Carried) {
        if !matches!(self.basic.call.stage, Stage::Analysing | Stage::Routing) {
            return;
        }
        let mut measured = self.basic.measure_number();
        self.basic
            .call
            .timers
            .retain(|timer| !matches!(timer, Timer::Incomplete | Timer::Interdigit));
        self.basic.follow_number();
        let urgency = self.basic.call.search.urgency;
        if urgency == Urgency::Unknown {
            return self.basic.await_digits();
        }
        if urgency == Urgency::Ordinary && !self.passes_controls(&mut measured) {
            return;
        }
        if let Err(cause) = measured {
            return self.end_onward(Release::here(cause), Party::Exchange);
        }
        let basic = &mut self.basic;
        if basic.call.stage == Stage::Routing {
            return basic.forward_digits(sam);
        }
        let extent = basic.call.search.extent;
        let overlap = (Extent::Short..Extent::Complete).contains(&extent) && basic.may_overlap();
        if extent < Extent::Sufficient && !overlap {
            return basic.await_digits();
        }
        // A register can give the identity only while it has a digit to hold, so that comes first.
        if urgency == Urgency::Ordinary && basic.awaits_identity(Caller::fetch) {
            return;
        }
        if extent < Extent::Complete && !overlap {
            return basic.await_digits();
        }
        self.set_out();
    }

    /// All that can refuse or hold up a call that is no emergency. Gives `false` if something has.
    fn passes_controls(&mut self, measured: &mut Result<(), Cause>) -> bool {
        if !self.pass_admission() {
            self.fail(Cause::SWITCHING_EQUIPMENT_CONGESTION);
            return false;
        }
        if let Some(fetch) = self.fetch_for_routing() {
            if self.basic.awaits_identity(fetch) {
                return false;
            }
            // The route's area code may now stand for the number.
            *measured = self.basic.measure_number();
        }
        if let Some(cause) = self.screening_refusal().or_else(|| self.meet_gap()) {
            self.fail(cause);
            return false;
        }
        let call = &*self.basic.call;
        let planned = measured.ok().map(|()| call.search.extent);
        let is_barred = call.search.row.as_ref().is_some_and(|row| row.bars_callers());
        let is_barred =
            is_barred && planned.is_some_and(|it| it == Extent::Complete || !call.search.undecided);
        call.stage != Stage::Analysing || is_barred || !self.waits_for_service(planned)
    }

    /// The cause with which the incoming route refuses the call for its calling number.
    fn screening_refusal(&self) -> Option<Cause> {
        let call = &*self.basic.call;
        let unlisted = call.caller.unlisted().filter(|_| call.search.urgency == Urgency::Ordinary);
        unlisted.and(call.incoming.config.refusal_of_unlisted())
    }

    /// Overload control judges a call once, as soon as its category is known.
    fn pass_admission(&mut self) -> bool {
        let Basic { call, office, turn } = &mut self.basic;
        let Some(category) = call.caller.known_category().filter(|_| !call.search.admitted) else {
            return true;
        };
        call.search.admitted = true;
        office.admit(call.key.id, category, turn)
    }

    /// How to ask for what the dial plan or the route's screening lacks of the caller.
    fn fetch_for_routing(&self) -> Option<Fetching> {
        let call = &*self.basic.call;
        let screens =
            call.incoming.config.refusal_of_unlisted().is_some() && call.caller.calling().is_none();
        match call.search.asks {
            _ if call.search.selection.is_some() => None,
            _ if screens => Some(Caller::fetch_for_last_time),
            Asks::Number => Some(Caller::fetch_for_last_time),
            Asks::Category => Some(Caller::fetch),
            Asks::Nothing => None,
        }
    }

    /// The cause with which a gap refuses the call. Each call is judged once, by the longest prefix.
    fn meet_gap(&mut self) -> Option<Cause> {
        let Basic { call, office, turn } = &mut self.basic;
        let (called, open) = (call.record.called, call.search.extent < Extent::Complete);
        let is_subject = call.caller.known_category().is_some_and(|it| it != Category::PRIORITY);
        if !is_subject
            || call.search.through_gap
            || (open && !call.setup.complete && office.gaps.has_longer(&called))
        {
            return None;
        }
        let verdict = office.gaps.judge(called, turn.now)?;
        call.search.through_gap = true;
        verdict.err().inspect(|_| call.note("gapped"))
    }
}

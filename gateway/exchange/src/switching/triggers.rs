//! Trigger detection points, and the detection points of number analysis (Q.1214 §4.2.2.4).

use std::sync::Arc;

use enlace_common::{Cause, Digits};
use enlace_inap::{BearerCapability, InitialDpArg, Operation, values};
use enlace_mappings::Bearer;
use enlace_tcap::Dialogue;

use super::{
    BasicCall, Entry, Fetch, Relationship, Resumption, Service, Ssf, Suspension, Switching, View,
    gapping::Verdict, numbers,
};
use crate::{
    config::{DefaultAction, DetectionPoint, Trigger},
    routing::{Dialling, Extent},
    stage::Side,
};

/// The different triggers that one call may fire, however its number is translated.
const TRIGGERS_IN_A_CALL: usize = 6;

/// The called number so far.
#[derive(Debug, Clone, Copy)]
struct Dialled {
    digits: Digits,
    /// No more will come.
    ended: bool,
    /// What the dial plan makes of it; `None` if it refuses it.
    planned: Option<Extent>,
    /// A row of the dial plan awaits more digits, or more could change how these are read.
    unfinished: bool,
}

impl Dialled {
    /// Whether the number is, or can yet become, one of a trigger's.
    fn may_match(self, trigger: &Trigger) -> bool {
        let finished =
            self.ended || (trigger.length.is_none() && self.planned == Some(Extent::Complete));
        // Beyond analysis, a trigger has no say in what is a number.
        let possible = trigger.point.is_in_analysis()
            || self.planned.is_some()
            || self.digits.starts_with(&trigger.prefix);
        possible && (!finished || self.digits.len() >= trigger.shortest())
    }

    /// How much of a trigger's number there is.
    fn extent(self, trigger: &Trigger) -> Extent {
        let count = self.digits.len();
        match (&trigger.length, self.planned) {
            (_, planned) if count < trigger.prefix.len() => {
                planned.map_or(Extent::Undecided, |extent| extent.min(Extent::Sufficient))
            }
            _ if self.ended || trigger.point == DetectionPoint::AttemptAuthorized => {
                Extent::Complete
            }
            (Some(length), _) if count >= (*length.end()).into() && !self.unfinished => {
                Extent::Complete
            }
            (Some(length), _) if count < (*length.start()).into() => Extent::Short,
            (None, Some(planned)) => planned,
            (None, None) if !trigger.point.is_in_analysis() => Extent::Complete,
            _ => Extent::Sufficient,
        }
    }
}

/// Takes a number through the detection points of analysis, given what the dial plan makes of it.
/// Tells whether the call waits: for instructions, or for what it takes to know whether to ask for
/// them. A call that had no service gets one only if it meets a trigger.
pub(crate) fn waits_in_analysis(
    service: &mut Option<Box<Service>>,
    ssf: &mut Ssf,
    call: &mut dyn BasicCall,
    planned: Option<Extent>,
) -> bool {
    if let Some(service) = service {
        return Switching::new(service, ssf, call).analyse(planned);
    }
    let mut fresh = Service::default();
    let waits = Switching::new(&mut fresh, ssf, call).analyse(planned);
    *service = fresh.is_involved().then(|| Box::new(fresh));
    waits
}

impl Switching<'_> {
    fn analyse(&mut self, planned: Option<Extent>) -> bool {
        if self.service.suspension.is_some() {
            self.leave_number_open(Extent::Complete);
            return true;
        }
        let (view, analysis) = (self.view(), self.call.analysis());
        let mut number = Dialled {
            digits: analysis.digits,
            ended: view.dialling == Dialling::Ended,
            planned,
            unfinished: analysis.ambiguous,
        };
        let mut triggers = self.candidates(number);
        triggers.retain(|trigger| !trigger.yields_to(analysis.fitted()));
        if triggers.is_empty() && !self.service.is_involved() {
            return false;
        }
        number.unfinished |= (view.tables.numbering.dial_plan.rows_of(&analysis.digits, None))
            .any(|found| analysis.digits.len() < *found.row.length.start());
        if self.waits_at_any_point(&triggers, number) {
            return true;
        }
        triggers.retain(|trigger| !trigger.point.is_in_analysis());
        if triggers.iter().any(|trigger| !self.is_ready(trigger, number)) {
            return true;
        }
        let now = self.now;
        let service = &mut *self.service;
        (service.waiting, service.attempted) = (triggers, Some(now));
        false
    }

    /// The triggers that the call may match, in the order that they would fire.
    fn candidates(&self, number: Dialled) -> Vec<Arc<Trigger>> {
        let (view, service) = (self.view(), &*self.service);
        let of_caller =
            |it: &Trigger| it.is_for(Some(&view.route.name), view.caller.known_category());
        let ahead = |trigger: &Arc<Trigger>| {
            !service.initiated
                && trigger.point >= service.next_point
                && service.fired.len() < TRIGGERS_IN_A_CALL
                && (trigger.point == DetectionPoint::MidCall || !service.fired.contains(trigger))
        };
        let mut triggers: Vec<_> = (self.ssf.triggers_near(number.digits))
            .filter(|trigger| of_caller(trigger) && number.may_match(trigger) && ahead(trigger))
            .cloned()
            .collect();
        triggers.sort_by_key(|trigger| trigger.rank());
        triggers
    }

    fn waits_at_any_point(&mut self, triggers: &[Arc<Trigger>], number: Dialled) -> bool {
        use DetectionPoint::{AnalysedInformation, AttemptAuthorized, CollectedInformation};
        for point in [AttemptAuthorized, CollectedInformation, AnalysedInformation] {
            if self.waits_at_event(point, number) {
                return true;
            }
            let trigger = triggers.iter().find(|trigger| trigger.point == point);
            let Some(trigger) = trigger.filter(|_| self.service.may_trigger()) else { continue };
            if self.is_ready(trigger, number) && !self.view().setup.continuity_pending {
                let longest = trigger.length.as_ref().map(|length| (*length.end()).into());
                if let Some(longest) = longest {
                    self.call.take_number(number.digits.take(longest));
                }
                self.fire(trigger.clone(), Side::Calling, Resumption::Analyse);
            }
            return true;
        }
        false
    }

    /// An armed point of analysis is met once the number is as long as was asked, or complete.
    fn waits_at_event(&mut self, point: DetectionPoint, number: Dialled) -> bool {
        let Some(armed) =
            self.service.armed(point, Side::Calling).filter(|_| point >= self.service.next_point)
        else {
            return false;
        };
        let extent = match (armed.digits, number.planned) {
            (Some(wanted), _) => {
                self.call.take_number(number.digits);
                let short = number.digits.len() < wanted.into() && !number.ended;
                if short { Extent::Sufficient } else { Extent::Complete }
            }
            (None, None) if point == DetectionPoint::AnalysedInformation => return false,
            (None, planned) => planned.unwrap_or(Extent::Complete),
        };
        if extent < Extent::Complete {
            self.call.set_extent(extent);
            self.call.await_digits();
            return true;
        }
        let suspended = self.report_event(point, Side::Calling, Resumption::Analyse);
        if suspended {
            self.leave_number_open(extent);
        }
        suspended
    }

    /// Whether the number is complete and the caller known; if not, asks for what is lacking.
    fn is_ready(&mut self, trigger: &Trigger, number: Dialled) -> bool {
        let extent = number.extent(trigger);
        match trigger.point.is_in_analysis() {
            true => self.leave_number_open(extent),
            false => self.call.set_extent(extent),
        }
        let matched = number.digits.starts_with(&trigger.prefix);
        let by_category =
            !trigger.categories.is_empty() && self.view().caller.known_category().is_none();
        if matched && by_category && self.call.awaits_identity(Fetch::AsUsual) {
            return false;
        }
        if matched && extent >= Extent::Sufficient && self.call.awaits_identity(Fetch::ForLastTime)
        {
            return false;
        }
        if extent < Extent::Complete {
            self.call.await_digits();
        }
        extent == Extent::Complete
    }

    /// Digits that come while a control point thinks are kept, as it may ask for them.
    fn leave_number_open(&mut self, extent: Extent) {
        let most = if self.view().setup.complete { Extent::Complete } else { Extent::Sufficient };
        self.call.set_extent(extent.min(most));
    }

    /// Suspends the call, and asks for instructions if its control point can be asked.
    pub(super) fn fire(&mut self, trigger: Arc<Trigger>, side: Side, then: Resumption) {
        if let Some(earlier) = self.service.relationship.take() {
            self.retire(earlier);
        }
        self.call.record(Entry::Triggered);
        let presented = self.view().caller.presented();
        let service = &mut *self.service;
        (service.default, service.inherited) = (trigger.default, presented);
        service.fired.retain(|other| *other != trigger);
        service.fired.push(trigger.clone());
        self.suspend(Suspension { point: trigger.point, side, then });

        let (point, now) = (&trigger.control_point, self.now);
        let (calling, called) = (self.view().caller.digits(), self.view().record.called);
        let gap = match self.ssf.gaps.judge(&trigger, calling, called, now) {
            Verdict::Passed(gap) => gap,
            Verdict::Gapped(treatment) => {
                let treated = treatment.information.is_some();
                let cause = treatment.cause.or(treated.then_some(Cause::NORMAL_UNSPECIFIED));
                self.service.default = cause.map_or(trigger.default, DefaultAction::Release);
                return treatment.information.into_iter().for_each(|it| self.play_treatment(&it));
            }
        };
        if !self.ssf.reaches(point, now) {
            return self.complain(point, "it cannot be reached");
        }
        let key = self.view().key;
        let Some(id) = self.ssf.open(key, self.call.outlet()) else {
            return self.complain(point, "too many dialogues are open");
        };
        self.call.outlet().tell_dialogue(key, id);
        let context = point.application_context.then(enlace_inap::ssp_to_scp);
        let dialogue = Dialogue::open(id, point.peer(), context);
        let mut relationship =
            Relationship { unanswered: 1, ..Relationship::new(dialogue, point.clone()) };
        let argument = InitialDpArg { cg_encountered: gap, ..self.initial_dp(&trigger) };
        relationship.invoke(Operation::InitialDp(argument));
        self.service.relationship = Some(relationship);
        self.restart_tssf();
    }

    fn initial_dp(&self, trigger: &Trigger) -> InitialDpArg {
        let View { setup, caller, .. } = self.view();
        let original = caller.onward().diversion.and_then(|diversion| {
            Some(numbers::shown(diversion.original_called?, diversion.restricted))
        });
        // The transmission medium requirement of Q.763 §3.54.
        let medium = match setup.bearer {
            Bearer::Speech => 0,
            Bearer::Unrestricted => 2,
            _ => 3,
        };
        let called = Some(self.view().record.called).filter(|digits| !digits.is_empty());
        InitialDpArg {
            called_party_number: called.map(|digits| values::number(&numbers::called(digits))),
            calling_party_number: caller.calling().map(numbers::calling),
            calling_partys_category: caller
                .known_category()
                .map(|category| vec![category.0].into()),
            original_called_party_id: original.as_ref().map(values::number),
            bearer_capability: Some(BearerCapability::Tmr(vec![medium].into())),
            event_type_bcsm: Some(numbers::event(trigger.point)),
            ..InitialDpArg::new(trigger.service_key)
        }
    }
}

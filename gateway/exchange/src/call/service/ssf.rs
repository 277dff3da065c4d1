//! What the switching function keeps apart from any call, and where its messages come in.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use enlace_common::{
    Category, Digit, Digits, Msu, MtpIndication, NetworkIndicator, PointCode, ServiceIndicator,
    Time,
};
use enlace_inap::{ErrorCode, Operation, OperationCode, Unreadable};
use enlace_mappings::{Fault, NoticeKind};
use enlace_tcap::{wire::ReturnResult, *};

use super::gapping::Gaps;
use crate::{
    Exchange, Output, Slot, Subject,
    call::Call,
    config::{Announcement, ControlPoint, Intelligent, Trigger},
    exchange::Office,
    plant::{CallKey, Io},
};

const DIALOGUES: usize = 100_000;
/// A subsystem that was said to be out of service is tried again after this long, with a call.
const SUBSYSTEM_RETRY: Duration = Duration::from_secs(30);

#[derive(Debug, Clone)]
pub(crate) struct Ssf {
    subsystem: Subsystem,
    control_points: Vec<Arc<ControlPoint>>,
    /// By prefix.
    triggers: BTreeMap<Digits, Vec<Arc<Trigger>>>,
    pub(super) announcements: BTreeMap<u16, Announcement>,
    pub(super) gaps: Gaps,
    dialogues: BTreeMap<DialogueId, Holder>,
    /// When each dialogue that has no call is ended from here.
    endings: BTreeSet<(Time, DialogueId)>,
    last_id: Option<DialogueId>,
    reachable: BTreeSet<PointCode>,
    /// Control points that are out of service until then, by name.
    prohibited: BTreeMap<Arc<str>, Time>,
}

#[derive(Debug, Clone)]
enum Holder {
    Call(CallKey),
    /// It only awaits its end.
    None(Box<Dialogue>, Arc<ControlPoint>, Time),
}

/// What is left of a component once all that concerns no call has been seen to.
#[derive(Debug)]
pub(super) enum Screened {
    Done,
    Operation(InvokeId, Box<Operation>),
    /// This end could not take it, for this reason.
    Refused(String),
    /// The control point could not take something of ours.
    Objection(String),
}

impl Ssf {
    pub(crate) fn new(
        point_code: PointCode,
        network: NetworkIndicator,
        config: Intelligent,
    ) -> Self {
        let mut ssf = Self {
            subsystem: Subsystem { point_code, network, number: Ssn::INAP, title: None },
            control_points: Vec::new(),
            triggers: BTreeMap::new(),
            announcements: BTreeMap::new(),
            gaps: Gaps::default(),
            dialogues: BTreeMap::new(),
            endings: BTreeSet::new(),
            last_id: None,
            reachable: BTreeSet::new(),
            prohibited: BTreeMap::new(),
        };
        ssf.configure(config);
        ssf
    }

    fn configure(&mut self, config: Intelligent) {
        (self.subsystem.number, self.subsystem.title) = (config.subsystem, config.title);
        (self.control_points, self.announcements) = (config.control_points, config.announcements);
        self.triggers.clear();
        for trigger in config.triggers {
            self.triggers.entry(trigger.prefix).or_default().push(Arc::new(trigger));
        }
    }

    pub(super) fn has_triggers(&self) -> bool {
        !self.triggers.is_empty()
    }

    /// The triggers whose prefix these digits have, or could come to have.
    pub(super) fn triggers_near(&self, digits: Digits) -> impl Iterator<Item = &Arc<Trigger>> {
        let shorter =
            (0..digits.len()).filter_map(move |count| self.triggers.get(&digits.take(count)));
        let longer = self
            .triggers
            .range(digits..)
            .take_while(move |(prefix, _)| prefix.starts_with(&digits));
        shorter.chain(longer.map(|(_, triggers)| triggers)).flatten()
    }

    /// The trigger at each detection point that a complete number matches.
    pub(crate) fn triggers_met(
        &self,
        route: Option<&Arc<str>>,
        number: Digits,
        category: Category,
    ) -> Vec<Arc<Trigger>> {
        let met =
            |it: &&Arc<Trigger>| number.len() >= it.shortest() && it.is_for(route, Some(category));
        let mut triggers: Vec<_> = self.triggers_near(number).filter(met).cloned().collect();
        triggers.sort_by_key(|trigger| trigger.rank());
        triggers.dedup_by_key(|trigger| trigger.point);
        triggers
    }

    pub(super) fn reaches(&self, point: &ControlPoint, now: Time) -> bool {
        self.reachable.contains(&point.point_code)
            && self.prohibited.get(&point.name).is_none_or(|&until| until <= now)
    }

    pub(super) fn forget(&mut self, id: DialogueId) {
        self.take(id);
    }

    fn take(&mut self, id: DialogueId) -> Option<(Dialogue, Arc<ControlPoint>, Time)> {
        let Holder::None(dialogue, point, until) = self.dialogues.remove(&id)? else { return None };
        self.endings.remove(&(until, id));
        Some((*dialogue, point, until))
    }

    pub(crate) fn deadline(&self) -> Option<Time> {
        self.endings.first().map(|&(time, _)| time)
    }

    pub(super) fn screen(
        &mut self,
        component: Result<Component, (Error, Option<Reject>)>,
        dialogue: &mut Dialogue,
        from: &ControlPoint,
        now: Time,
    ) -> Screened {
        let (reply, why) = match component {
            Ok(Component::Invoke(invoke)) => {
                return self.screen_invoke(&invoke, dialogue, from, now);
            }
            Ok(Component::ReturnError(error)) => {
                let code =
                    ErrorCode::of(&error).map_or(error.error_code.to_string(), |it| it.to_string());
                return Screened::Objection(format!("it returned the error {code}"));
            }
            Ok(Component::Reject(reject)) => {
                return Screened::Objection(format!("it rejected a component: {}", reject.problem));
            }
            // No operation of a switching point has a result.
            Ok(Component::ReturnResultLast(result) | Component::ReturnResultNotLast(result)) => {
                let problem = ReturnResultProblem::RETURN_RESULT_UNEXPECTED;
                (
                    Some(Reject::return_result(result.invoke_id, problem)),
                    "an unexpected result".into(),
                )
            }
            Err((error, reject)) => (reject, error.to_string()),
        };
        reply.into_iter().for_each(|reject| dialogue.push(Component::Reject(reject)));
        Screened::Refused(why)
    }

    fn screen_invoke(
        &mut self,
        invoke: &Invoke,
        dialogue: &mut Dialogue,
        from: &ControlPoint,
        now: Time,
    ) -> Screened {
        let invoke_id = invoke.invoke_id;
        let operation =
            Operation::of(invoke).and_then(|operation| match operation.code().is_report() {
                true => Err(Unreadable::Unrecognised(operation.code().to_string())),
                false => Ok(operation),
            });
        match operation {
            Err(unreadable) => {
                dialogue.push(unreadable.component(invoke_id));
                Screened::Refused(unreadable.to_string())
            }
            Ok(operation) if operation.has_critical_extension() => {
                if operation.code().reports_failure() {
                    dialogue.push(ErrorCode::UNEXPECTED_PARAMETER.component(invoke_id));
                }
                Screened::Refused(format!(
                    "{} has an extension that is not known",
                    operation.code()
                ))
            }
            Ok(Operation::ActivityTest) => {
                dialogue
                    .push(Component::ReturnResultLast(ReturnResult { invoke_id, result: None }));
                Screened::Done
            }
            Ok(Operation::CallGap(gap)) => match self.gaps.apply(from, gap, now) {
                Ok(()) => Screened::Done,
                Err(why) => Screened::Refused(format!("CallGap ignored: {why}")),
            },
            Ok(operation) => Screened::Operation(invoke_id, Box::new(operation)),
        }
    }
}

impl Office {
    /// Dialogues in progress go on as they began.
    pub(crate) fn configure_service(&mut self, config: Intelligent, io: &mut Io<'_>) {
        for point in self.ssf.control_points.iter().filter(|it| !config.control_points.contains(it))
        {
            self.plant.journal.forget(&Subject::ControlPoint(point.name.clone()), io);
            self.ssf.prohibited.remove(&point.name);
        }
        self.ssf.configure(config);
    }

    /// An identifier for a call's dialogue, unless there are too many.
    pub(super) fn open_dialogue(&mut self, key: CallKey, now: Time) -> Option<DialogueId> {
        let id = self.next_dialogue(now)?;
        self.ssf.dialogues.insert(id, Holder::Call(key));
        Some(id)
    }

    /// The first follows from the time of day, so that those of before a restart are not met again.
    fn next_dialogue(&mut self, now: Time) -> Option<DialogueId> {
        let first = || DialogueId((self.clock.at(now).as_second() as u32).wrapping_shl(16));
        let last = self.ssf.last_id.unwrap_or_else(first);
        let mut ids = (1..).map(|step| DialogueId(last.0.wrapping_add(step)));
        self.ssf.last_id = ids.find(|id| !self.ssf.dialogues.contains_key(id));
        self.ssf.last_id.filter(|_| self.ssf.dialogues.len() < DIALOGUES)
    }

    /// Sends what waits in a dialogue; tells whether there was anything.
    pub(super) fn flush_dialogue(&mut self, dialogue: &mut Dialogue, io: &mut Io<'_>) -> bool {
        let mut out = Vec::new();
        if let Err(error) = dialogue.flush(&self.ssf.subsystem, &mut out) {
            self.plant.journal.notice(
                Subject::Exchange,
                NoticeKind::MessageTooLong,
                error.to_string(),
                io,
            );
        }
        let sent = !out.is_empty();
        send(out, io);
        sent
    }

    pub(super) fn close_dialogue(&mut self, dialogue: Dialogue, abort: bool, io: &mut Io<'_>) {
        self.ssf.forget(dialogue.id());
        let mut out = Vec::new();
        match abort {
            true => dialogue.abort(&self.ssf.subsystem, &mut out),
            false => dialogue.end(&self.ssf.subsystem, &mut out),
        }
        send(out, io);
    }

    pub(super) fn refuse_dialogue(&mut self, opening: &Opening, io: &mut Io<'_>) {
        send(self.ssf.subsystem.refuse(opening, PAbortCause::UNRECOGNIZED_TRANSACTION_ID), io);
    }

    /// Keeps a dialogue that has no call for as long as its control point may take to end it.
    pub(super) fn await_end(&mut self, dialogue: Dialogue, point: Arc<ControlPoint>, now: Time) {
        let until = now + point.response;
        self.keep_until(dialogue, point, until);
    }

    fn keep_until(&mut self, dialogue: Dialogue, point: Arc<ControlPoint>, until: Time) {
        self.ssf.endings.insert((until, dialogue.id()));
        self.ssf.dialogues.insert(dialogue.id(), Holder::None(Box::new(dialogue), point, until));
        self.time_dialogues();
    }

    pub(crate) fn end_dialogues(&mut self, io: &mut Io<'_>) {
        while let Some(&(_, id)) = self.ssf.endings.first().filter(|&&(until, _)| until <= io.now)
            && let Some((dialogue, ..)) = self.ssf.take(id)
        {
            self.close_dialogue(dialogue, false, io);
        }
        self.time_dialogues();
    }

    fn on_primitive_without_call(&mut self, id: DialogueId, primitive: Primitive, io: &mut Io<'_>) {
        match (self.ssf.take(id), primitive) {
            (None, Primitive::Continue(opening, _)) => self.refuse_dialogue(&opening, io),
            (Some((mut dialogue, point, until)), Primitive::Continue(opening, components)) => {
                if !dialogue.confirm(&opening) {
                    self.refuse_dialogue(&opening, io);
                } else if self.carry_out_without_call(&mut dialogue, &point, components, io) {
                    return self.close_dialogue(dialogue, false, io);
                }
                self.flush_dialogue(&mut dialogue, io);
                self.keep_until(dialogue, point, until);
            }
            (Some((mut dialogue, point, _)), Primitive::End(components)) => {
                self.carry_out_without_call(&mut dialogue, &point, components, io);
            }
            _ => {}
        }
    }

    /// Tells whether the control point has had its last word on a call that is over.
    fn carry_out_without_call(
        &mut self,
        dialogue: &mut Dialogue,
        from: &ControlPoint,
        Components { read, damage }: Components,
        io: &mut Io<'_>,
    ) -> bool {
        let mut finished = false;
        for component in read.into_iter().map(Ok).chain(damage.map(Err)) {
            let why = match self.ssf.screen(component, dialogue, from, io.now) {
                Screened::Done => continue,
                Screened::Operation(_, operation) if !operation.code().reports_failure() => {
                    finished = true;
                    continue;
                }
                Screened::Operation(id, operation) => {
                    dialogue.push(ErrorCode::UNEXPECTED_COMPONENT_SEQUENCE.component(id));
                    format!("{} refused: the dialogue has no call", operation.code())
                }
                Screened::Refused(why) | Screened::Objection(why) => why,
            };
            let subject = Subject::ControlPoint(from.name.clone());
            self.plant.journal.notice(subject, NoticeKind::ControlPointFailed, why, io);
        }
        finished
    }

    /// Follows what MTP says of the way to each control point.
    pub(crate) fn watch_network(&mut self, indication: &MtpIndication, io: &mut Io<'_>) {
        let (far, reachable) = match *indication {
            MtpIndication::Pause(far) => (far, false),
            MtpIndication::Resume(far) => (far, true),
            MtpIndication::UserUnavailable(far, ServiceIndicator::SCCP) => {
                return self.set_prohibited(|point| point.point_code == far, true, io.now);
            }
            _ => return,
        };
        match reachable {
            true => self.ssf.reachable.insert(far),
            false => self.ssf.reachable.remove(&far),
        };
        self.set_prohibited(|point| point.point_code == far, false, io.now);
        for point in self.ssf.control_points.iter().filter(|point| point.point_code == far) {
            let subject = Subject::ControlPoint(point.name.clone());
            self.plant.journal.alarm(subject, Fault::Unreachable, !reachable, io);
        }
    }

    fn on_status(&mut self, Management { kind, subsystem, point_code }: Management, now: Time) {
        let affected = |point: &ControlPoint| {
            (point.point_code, point.subsystem, point.title) == (point_code, subsystem, None)
        };
        if matches!(kind, ManagementType::ALLOWED | ManagementType::PROHIBITED) {
            self.set_prohibited(affected, kind == ManagementType::PROHIBITED, now);
        }
    }

    fn set_prohibited(
        &mut self,
        which: impl Fn(&ControlPoint) -> bool,
        prohibited: bool,
        now: Time,
    ) {
        for point in self.ssf.control_points.iter().filter(|point| which(point)) {
            match prohibited {
                true => self.ssf.prohibited.insert(point.name.clone(), now + SUBSYSTEM_RETRY),
                false => self.ssf.prohibited.remove(&point.name),
            };
        }
    }
}

impl Exchange {
    /// Whether a message is for the switching function.
    pub(crate) fn is_for_service(&self, msu: &Msu) -> bool {
        let Ssf { subsystem, control_points, dialogues, .. } = &self.office.ssf;
        msu.service == ServiceIndicator::SCCP
            && (msu.network, msu.dpc) == (subsystem.network, subsystem.point_code)
            && !(control_points.is_empty() && dialogues.is_empty())
    }

    pub(crate) fn on_sccp(&mut self, msu: &Msu, io: &mut Io<'_>) {
        let (office, mut replies) = (&mut self.office, Vec::new());
        let indication = office.ssf.subsystem.receive(msu, &mut replies);
        send(replies, io);
        match indication {
            Ok(Some(Indication::Dialogue(id, primitive))) => match office.ssf.dialogues.get(&id) {
                Some(&Holder::Call(key)) => {
                    self.with_call(key, io, |control| control.on_primitive(primitive))
                }
                _ => office.on_primitive_without_call(id, primitive, io),
            },
            Ok(Some(Indication::Begin(opening, components))) => {
                self.on_begin(opening, components, io)
            }
            Ok(Some(Indication::Status(status))) => office.on_status(status, io.now),
            Ok(None) => {}
            Err(error) => {
                let detail = format!("from {}: {error}", msu.opc);
                office.plant.journal.notice(
                    Subject::Exchange,
                    NoticeKind::MalformedMessage,
                    detail,
                    io,
                );
            }
        }
        self.office.time_dialogues();
    }

    /// Only a configured control point may make calls or set gaps.
    fn on_begin(&mut self, opening: Opening, components: Components, io: &mut Io<'_>) {
        let office = &mut self.office;
        let known =
            office.ssf.control_points.iter().find(|it| it.peer().is(&opening.peer)).cloned();
        let Some(from) = known.filter(|_| opening.context.as_ref().is_none_or(enlace_inap::is_cs1))
        else {
            let detail = format!(
                "a dialogue from {} is not CS-1 from a known control point",
                opening.peer.point_code
            );
            office.plant.journal.notice(
                Subject::Exchange,
                NoticeKind::UnexpectedMessage,
                detail,
                io,
            );
            return send(office.ssf.subsystem.decline(&opening, &enlace_inap::scp_to_ssp()), io);
        };
        let Some(id) = office.next_dialogue(io.now) else {
            return send(
                office.ssf.subsystem.refuse(&opening, PAbortCause::RESOURCE_LIMITATION),
                io,
            );
        };
        let mut dialogue = Dialogue::accept(id, opening);
        let makes_call = matches!(components.read.first(), Some(Component::Invoke(invoke))
            if OperationCode::of(&invoke.operation_code) == Some(OperationCode::INITIATE_CALL_ATTEMPT));
        if !makes_call {
            office.carry_out_without_call(&mut dialogue, &from, components, io);
            return office.close_dialogue(dialogue, false, io);
        }
        let key = office.plant.open_call();
        office.ssf.dialogues.insert(id, Holder::Call(key));
        let call = Call::initiated(key, office, io.now);
        self.open(call, io, |control| control.initiate(dialogue, from, components));
    }

    pub(crate) fn on_key(&mut self, slot: Slot, key: Digit, io: &mut Io<'_>) {
        let plant = &self.office.plant;
        if let Some(circuit) = plant.circuit_at(slot)
            && let Some(call) = plant.circuit(circuit).call
        {
            self.with_call(call, io, |control| control.on_key(circuit, key));
        }
    }
}

fn send(messages: impl IntoIterator<Item = Msu>, io: &mut Io<'_>) {
    messages.into_iter().for_each(|msu| io.sink.push(Output::Send(msu)));
}

//! Where SCCP messages come in, and what is done with those parts that concern no call.

use enlace_common::{Digit, Msu, ServiceIndicator, Time};
use enlace_inap::{ErrorCode, Operation, OperationCode, Unreadable};
use enlace_mappings::NoticeKind;
use enlace_tcap::{wire::ReturnResult, *};

use super::ssf::{Holder, Ssf, send};
use crate::{
    Exchange, Slot, Subject, call::Call, config::ControlPoint, exchange::Office, plant::Io,
};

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

impl Office {
    fn on_primitive_without_call(&mut self, id: DialogueId, primitive: Primitive, io: &mut Io<'_>) {
        match (self.ssf.take(id), primitive) {
            (None, Primitive::Continue(opening, _)) => self.refuse_dialogue(&opening, io),
            (Some((mut dialogue, point, until)), Primitive::Continue(opening, components)) => {
                if self.confirm_dialogue(&mut dialogue, opening, io)
                    && self.carry_out_without_call(&mut dialogue, &point, components, io)
                {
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
}

impl Ssf {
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

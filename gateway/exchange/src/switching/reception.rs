//! Where SCCP messages come in, and what is done with those parts that concern no call.

use std::sync::Arc;

use enlace_common::{Msu, ServiceIndicator, Time};
use enlace_inap::{ErrorCode, Operation, OperationCode, Unreadable};
use enlace_mappings::NoticeKind;
use enlace_tcap::{wire::ReturnResult, *};

use super::{Outlet, Ssf, dialogues::send};
use crate::{Subject, config::ControlPoint, ids::CallKey, turn::Turn};

/// What a message has for call control.
#[derive(Debug)]
pub(crate) enum Arrival {
    ForCall(CallKey, Primitive),
    /// A control point wants a call made, which is to have this key.
    NewCall(CallKey, CallRequest),
}

/// A dialogue that begins with InitiateCallAttempt.
#[derive(Debug)]
pub(crate) struct CallRequest {
    pub(super) dialogue: Dialogue,
    pub(super) from: Arc<ControlPoint>,
    pub(super) components: Components,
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
    /// Whether a message is for the switching function.
    pub(crate) fn takes(&self, msu: &Msu) -> bool {
        msu.service == ServiceIndicator::SCCP
            && (msu.network, msu.dpc) == (self.subsystem.network, self.subsystem.point_code)
            && !(self.control_points.is_empty() && self.dialogues.is_empty())
    }

    pub(crate) fn receive(&mut self, msu: &Msu, turn: &mut Turn<'_>) -> Option<Arrival> {
        let mut replies = Vec::new();
        let indication = self.subsystem.receive(msu, &mut replies);
        send(replies, turn);
        match indication {
            Ok(Some(Indication::Dialogue(id, primitive))) => match self.dialogues.call_of(id) {
                Some(key) => return Some(Arrival::ForCall(key, primitive)),
                None => self.on_primitive_without_call(id, primitive, turn),
            },
            Ok(Some(Indication::Begin(opening, components))) => {
                return self.on_begin(opening, components, turn);
            }
            Ok(Some(Indication::Status(status))) => self.on_status(status, turn.now),
            Ok(None) => {}
            Err(error) => {
                let detail = format!("from {}: {error}", msu.opc);
                turn.notice(Subject::Exchange, NoticeKind::MalformedMessage, detail);
            }
        }
        None
    }

    /// Only a configured control point may make calls or set gaps.
    fn on_begin(
        &mut self,
        opening: Opening,
        components: Components,
        turn: &mut Turn<'_>,
    ) -> Option<Arrival> {
        let known = self.control_points.iter().find(|it| it.peer().is(&opening.peer)).cloned();
        let Some(from) = known.filter(|_| opening.context.as_ref().is_none_or(enlace_inap::is_cs1))
        else {
            let detail = format!(
                "a dialogue from {} is not CS-1 from a known control point",
                opening.peer.point_code
            );
            turn.notice(Subject::Exchange, NoticeKind::UnexpectedMessage, detail);
            send(self.subsystem.decline(&opening, &enlace_inap::scp_to_ssp()), turn);
            return None;
        };
        let Some(id) = self.dialogues.next_id(turn) else {
            send(self.subsystem.refuse(&opening, PAbortCause::RESOURCE_LIMITATION), turn);
            return None;
        };
        let mut dialogue = Dialogue::accept(id, opening);
        let makes_call = matches!(components.read.first(), Some(Component::Invoke(invoke))
            if OperationCode::of(&invoke.operation_code) == Some(OperationCode::INITIATE_CALL_ATTEMPT));
        if !makes_call {
            self.carry_out_without_call(&mut dialogue, &from, components, turn);
            self.end(dialogue, turn);
            return None;
        }
        let key = turn.shared.keys.open();
        self.dialogues.give_to_call(id, key);
        turn.tell_dialogue(key, id);
        Some(Arrival::NewCall(key, CallRequest { dialogue, from, components }))
    }

    fn on_primitive_without_call(
        &mut self,
        id: DialogueId,
        primitive: Primitive,
        turn: &mut Turn<'_>,
    ) {
        match (self.dialogues.remove(id), primitive) {
            (None, Primitive::Continue(opening, _)) => self.refuse_as_unknown(&opening, turn),
            (Some(mut orphan), Primitive::Continue(opening, components)) => {
                if self.confirm(&mut orphan.dialogue, opening, turn)
                    && self.carry_out_without_call(
                        &mut orphan.dialogue,
                        &orphan.control_point,
                        components,
                        turn,
                    )
                {
                    self.end(orphan.dialogue, turn);
                } else {
                    self.flush(&mut orphan.dialogue, turn);
                    self.dialogues.keep(orphan, turn);
                }
            }
            (Some(mut orphan), Primitive::End(components)) => {
                self.carry_out_without_call(
                    &mut orphan.dialogue,
                    &orphan.control_point,
                    components,
                    turn,
                );
            }
            (None, Primitive::End(_)) | (_, Primitive::Abort(_)) => {}
        }
        self.dialogues.schedule(turn);
    }

    /// Tells whether the control point has had its last word on a call that is over.
    fn carry_out_without_call(
        &mut self,
        dialogue: &mut Dialogue,
        from: &ControlPoint,
        Components { read, damage }: Components,
        turn: &mut Turn<'_>,
    ) -> bool {
        let mut finished = false;
        for component in read.into_iter().map(Ok).chain(damage.map(Err)) {
            let why = match self.screen(component, dialogue, from, turn.now) {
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
            turn.notice(subject, NoticeKind::ControlPointFailed, why);
        }
        finished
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

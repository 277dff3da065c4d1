//! The service switching function of capability set 1 (Q.1214 §4.2, Q.1218 §3.1.1).
//!
//! A call gets a [`Service`] when it meets a trigger. At a detection point it may be *suspended*,
//! and then waits for an instruction. Whatever befalls the dialogue, it only ever goes away;
//! [`Control::settle_service`] ends every input, and gives a suspended call with no dialogue its
//! default action. That is why no failure can leave a call waiting.

mod charging;
mod collection;
mod detection;
mod gapping;
mod information;
mod instructions;
mod numbers;
mod programme;
mod reception;
mod resource;
mod ssf;
mod triggers;

use std::{sync::Arc, time::Duration};

use enlace_common::{Cause, Digits, Time};
use enlace_inap::{Operation, RequestedInformationType, values::Leg as Side};
use enlace_mappings::{CallEvent, NoticeKind, Release};
use enlace_tcap::Dialogue;
pub(crate) use ssf::Ssf;

use self::{
    charging::Account, detection::Armed, instructions::Instruction, numbers::Presented,
    resource::Resource,
};
use super::{Control, Stage};
use crate::{
    Party,
    config::{ControlPoint, DefaultAction, DetectionPoint, Trigger},
    plant::CircuitId,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Timer {
    /// Tssf.
    Control,
    /// The application timer of the no-answer detection point.
    Ringing,
    /// A clear-back has outlasted a flash.
    OnHook,
    /// The next part of an announcement.
    Programme,
    Key,
    /// The next pulse of ApplyCharging's meter.
    Meter,
    MeterLimit,
}

impl From<Timer> for super::Timer {
    fn from(timer: Timer) -> Self {
        Self::Service(timer)
    }
}

/// A call's dealings with the intelligent network.
#[derive(Debug, Clone, Default)]
pub(super) struct Service {
    relationship: Option<Relationship>,
    suspension: Option<Suspension>,
    /// Followed once the rest of its message has been carried out.
    instruction: Option<Instruction>,
    default: DefaultAction,
    /// The earliest detection point that the call can still meet.
    next_point: DetectionPoint,
    /// In the order that they fired.
    fired: Vec<Arc<Trigger>>,
    /// Those that the number in hand matches, at points beyond analysis.
    waiting: Vec<Arc<Trigger>>,
    /// The number that a control point gave, as analysed.
    destination: Option<Digits>,
    presented: Presented,
    /// A control point made the call, so it has no caller.
    initiated: bool,
    /// The caller had address complete before the call went onward.
    announced_early: bool,
    /// When the call was last sent on its way, and when that was answered.
    attempted: Option<Time>,
    connected: Option<Time>,
    /// Since when a clear-back has been kept from the caller.
    on_hook: Option<Time>,
    resource: Option<Resource>,
    /// The circuit that has a receiver for keys.
    listening: Option<CircuitId>,
    account: Account,
}

/// An open dialogue, and what has been asked for in it.
#[derive(Debug, Clone)]
struct Relationship {
    dialogue: Dialogue,
    control_point: Arc<ControlPoint>,
    armed: Vec<Armed>,
    /// What CallInformationReport is to hold.
    information: Vec<RequestedInformationType>,
    /// ApplyChargingReport is due.
    reading: bool,
    /// Requests for instructions that have had none.
    unanswered: u8,
    /// Tssf, which ResetTimer sets until the call goes on.
    patience: Duration,
}

impl Relationship {
    fn new(dialogue: Dialogue, control_point: Arc<ControlPoint>) -> Self {
        let (armed, information, patience) = (Vec::new(), Vec::new(), control_point.response);
        Self {
            dialogue,
            control_point,
            armed,
            information,
            reading: false,
            unanswered: 0,
            patience,
        }
    }

    fn invoke(&mut self, operation: Operation) {
        let id = self.dialogue.next_invoke();
        self.dialogue.push(operation.component(id, None));
    }

    /// Whether the control point has a say in the call, and does not merely watch it.
    fn controls(&self) -> bool {
        self.unanswered > 0 || self.reading || self.armed.iter().any(|armed| armed.interrupts)
    }

    fn is_idle(&self) -> bool {
        !self.controls() && self.armed.is_empty() && self.information.is_empty()
    }
}

/// Where a call waits.
#[derive(Debug, Clone)]
struct Suspension {
    point: DetectionPoint,
    /// The party whose doing that is.
    side: Side,
    then: Resumption,
}

/// What Continue does.
#[derive(Debug, Clone)]
enum Resumption {
    Analyse,
    /// The answer, and what has come from the called side since.
    Answer(Vec<CallEvent>),
    Converse,
    Finish(Release, Party),
}

impl Service {
    pub(super) fn destination(&self) -> Option<Digits> {
        self.destination
    }

    pub(super) fn announced_early(&self) -> bool {
        self.announced_early
    }

    fn is_interacting(&self) -> bool {
        self.resource.as_ref().is_some_and(Resource::is_busy)
    }
}

impl Control<'_, '_> {
    fn service(&mut self) -> &mut Service {
        self.call.service.get_or_insert_default()
    }

    /// Does what an input has left to do, and sends what the control point is to hear of it.
    pub(crate) fn settle_service(&mut self) {
        while self.call.record.released_at.is_none() && self.take_next_step() {}
        let over = self.call.record.released_at.is_some();
        if !over {
            self.listen_for_keys();
        }
        if let Some(relationship) = self.service().relationship.take_if(|it| over || it.is_idle()) {
            self.retire(relationship, over);
        } else if let Some(relationship) =
            &mut self.call.service.get_or_insert_default().relationship
        {
            self.office.flush_dialogue(&mut relationship.dialogue, self.io);
        }
        if over {
            self.call.service = None;
        }
    }

    /// Tells whether there was one. Each uses up what led to it.
    fn take_next_step(&mut self) -> bool {
        let answered = self.call.stage == Stage::Answered;
        let service = self.service();
        let unattended = service.relationship.as_ref().is_none_or(Relationship::is_idle)
            && !service.is_interacting();
        if let Some(instruction) = service.instruction.take() {
            self.follow(instruction);
        } else if answered && service.connected.is_none() {
            self.on_connected();
        } else if unattended && service.suspension.is_some() {
            self.take_default_action();
        } else if unattended && answered && service.initiated {
            self.fail(Cause::NORMAL_CLEARING);
        } else {
            return self.start_next_task();
        }
        true
    }

    fn take_default_action(&mut self) {
        let service = self.service();
        let ending =
            matches!(service.suspension, Some(Suspension { then: Resumption::Finish(..), .. }));
        service.instruction = Some(match service.default {
            DefaultAction::Release(cause) if !ending => Instruction::Release(Release::here(cause)),
            _ => Instruction::Continue,
        });
    }

    pub(super) fn on_service_timer(&mut self, timer: Timer, due: Time) {
        match timer {
            Timer::Control => self.abort_dialogue("Tssf expired"),
            Timer::Ringing => self.on_no_answer(),
            Timer::OnHook => self.on_called_party_gone(),
            Timer::Programme => self.play_next(),
            Timer::Key => self.on_key_timeout(),
            Timer::Meter => self.on_meter_pulse(due),
            Timer::MeterLimit => self.on_meter_limit(),
        }
    }

    /// Restarts Tssf. The resource function has timers of its own.
    fn time_control_point(&mut self) {
        let service = self.service();
        let duration =
            service.relationship.as_ref().and_then(|relationship| match relationship.unanswered {
                _ if service.is_interacting() && service.suspension.is_some() => None,
                0 => relationship.control_point.monitoring,
                _ => Some(relationship.patience),
            });
        match duration {
            Some(duration) => self.start_timer(Timer::Control.into(), duration),
            None => drop(self.call.timers.stop(Timer::Control.into())),
        }
    }

    /// The call has no more use for a dialogue. Q.1219 §A.2.2.2 leaves its end to the control
    /// point, unless the call is over and there is nothing to tell it.
    fn retire(&mut self, relationship: Relationship, over: bool) {
        let Relationship { mut dialogue, control_point, unanswered, .. } = relationship;
        self.call.timers.stop(Timer::Control.into());
        match self.office.flush_dialogue(&mut dialogue, self.io) || !over {
            true => self.office.await_end(dialogue, control_point, self.io.now),
            false => self.office.close_dialogue(dialogue, unanswered > 0, self.io),
        }
    }

    fn abort_dialogue(&mut self, why: &str) {
        if let Some(dialogue) = self.lose_control_point(why) {
            self.office.close_dialogue(dialogue, true, self.io);
        }
    }

    /// The dialogue has failed. A call that was only watched goes on.
    fn lose_control_point(&mut self, why: &str) -> Option<Dialogue> {
        let relationship = self.service().relationship.take()?;
        self.call.timers.stop(Timer::Control.into());
        self.complain(&relationship.control_point, why);
        self.disconnect_resource();
        if relationship.controls() && self.service().instruction.is_none() {
            self.take_default_action();
        }
        Some(relationship.dialogue)
    }

    fn complain(&mut self, control_point: &ControlPoint, why: &str) {
        self.notice(NoticeKind::ControlPointFailed, format!("{}: {why}", control_point.name));
    }
}

//! The service switching function of capability set 1 (Q.1214 §4.2, Q.1218 §3.1.1).
//!
//! A call gets a [`Service`] when it meets a trigger. At a detection point it may be *suspended*,
//! and then waits for an instruction. Whatever befalls the dialogue, it only ever goes away;
//! [`Control::settle_service`] ends every input, and gives a suspended call with no dialogue its
//! default action. That is why no failure can leave a call waiting.

mod charging;
mod charging_events;
mod collection;
mod detection;
mod gapping;
mod information;
mod instructions;
mod numbers;
mod onward;
mod programme;
mod reception;
mod resource;
mod ssf;
mod triggers;

use std::{collections::VecDeque, sync::Arc, time::Duration};

use enlace_common::{Cause, Digit, Digits, Time};
use enlace_inap::{Operation, RequestedInformationType, values::Leg as Side};
use enlace_mappings::{Backward, CallEvent, Initiator, NoticeKind, Release};
use enlace_tcap::Dialogue;
pub(crate) use ssf::Ssf;

use self::{
    charging::Account, charging_events::ChargingEvents, detection::Armed,
    instructions::Instruction, numbers::Presented, resource::Resource,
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
    /// Tssf, for a charge that is withheld.
    Charge,
    /// The application timer of the no-answer detection point.
    Ringing,
    /// A clear-back has outlasted a flash.
    OnHook,
    /// The next part of an announcement.
    Programme,
    Key,
    /// The next pulse of ApplyCharging's meter.
    Meter,
    /// Its tariff has no interval for now, and is to be looked at again.
    MeterBand,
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
    /// What the services of earlier triggers presented, which stands unless it is given anew.
    inherited: Presented,
    /// A control point made the call, so it has no caller.
    initiated: bool,
    /// The caller had address complete before the call went onward.
    announced_early: bool,
    /// When the call was last sent on its way, and when that was answered.
    attempted: Option<Time>,
    connected: Option<Time>,
    /// The number of a conversation that has ended, and its length in seconds.
    last_party: Option<(Digits, u32)>,
    /// Since when a clear-back has been kept from the caller.
    on_hook: Option<Time>,
    /// The caller has been told that the called side suspended the call.
    suspended_by: Option<Initiator>,
    /// From the called side, behind an answer or a tariff that waits for the control point.
    held: VecDeque<CallEvent>,
    resource: Option<Resource>,
    /// The circuit that has a receiver for keys.
    listening: Option<CircuitId>,
    /// Until then, this key is the end of the last reply and no part of the next.
    spare_end: Option<(Digit, Time)>,
    account: Account,
}

/// An open dialogue, and what has been asked for in it.
#[derive(Debug, Clone)]
struct Relationship {
    dialogue: Dialogue,
    control_point: Arc<ControlPoint>,
    armed: Vec<Armed>,
    charging: ChargingEvents,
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
        Self {
            dialogue,
            armed: Vec::new(),
            charging: ChargingEvents::default(),
            information: Vec::new(),
            reading: false,
            unanswered: 0,
            patience: control_point.response,
            control_point,
        }
    }

    fn invoke(&mut self, operation: Operation) {
        let id = self.dialogue.next_invoke();
        self.dialogue.push(operation.component(id, None));
    }

    /// Whether the control point has a say in the call, and does not merely watch it.
    fn controls(&self) -> bool {
        self.unanswered > 0
            || self.reading
            || self.charging.interrupts()
            || self.armed.iter().any(|armed| armed.interrupts)
    }

    fn is_idle(&self) -> bool {
        let watches = !self.armed.is_empty() || self.charging.is_armed();
        !self.controls() && !watches && self.information.is_empty()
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
    Answer(Backward),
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

    /// A call has one dialogue at a time.
    fn may_trigger(&self) -> bool {
        self.relationship.as_ref().is_none_or(Relationship::is_idle)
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
        if self.send_pulses_due() {
            return true;
        }
        let answered = self.call.stage == Stage::Answered;
        let service = self.service();
        let unattended = service.may_trigger() && !service.is_interacting();
        if let Some(instruction) = service.instruction.take() {
            self.follow(instruction);
        } else if answered && service.connected.is_none() {
            self.on_connected();
        } else if unattended && service.suspension.is_some() {
            self.take_default_action();
        } else if !service.holds_called_side()
            && let Some(event) = service.held.pop_front()
        {
            self.on_backward(event);
        } else if unattended && answered && service.initiated {
            self.fail(Cause::NORMAL_CLEARING);
        } else {
            return self.start_next_task();
        }
        true
    }

    /// An announcement that was left playing ends here, as Tssf would not run beside it.
    fn suspend(&mut self, suspension: Suspension) {
        self.disconnect_resource();
        self.service().suspension = Some(suspension);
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
            Timer::Control | Timer::Charge => self.abort_dialogue("Tssf expired"),
            Timer::Ringing => self.on_ring_time(),
            Timer::OnHook => self.on_called_party_gone(),
            Timer::Programme => self.play_next(),
            Timer::Key => self.on_key_timeout(),
            Timer::Meter => self.count_on_meter(1, due),
            Timer::MeterBand => self.time_meter(due),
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
        self.set_timer(Timer::Control, duration);
    }

    /// Starts a timer, or with `None` stops it.
    fn set_timer(&mut self, timer: Timer, duration: Option<Duration>) {
        match duration {
            Some(duration) => self.start_timer(timer.into(), duration),
            None => drop(self.call.timers.stop(timer.into())),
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
        self.restore_charges(relationship.charging);
        Some(relationship.dialogue)
    }

    fn complain(&mut self, control_point: &ControlPoint, why: &str) {
        self.notice(NoticeKind::ControlPointFailed, format!("{}: {why}", control_point.name));
    }
}

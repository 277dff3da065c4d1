//! The service switching function of capability set 1 (Q.1214 §4.2, Q.1218 §3.1.1).
//!
//! A call gets a [`Service`] when it meets a trigger. At a detection point it may be *suspended*,
//! and then waits for an instruction. Whatever befalls the dialogue, it only ever goes away;
//! [`Switching::next_move`] follows every input, and gives a suspended call with no dialogue its
//! default action. That is why no failure can leave a call waiting.

mod basic_call;
mod charging;
mod charging_events;
mod collection;
mod detection;
mod dialogues;
mod gapping;
mod information;
mod instructions;
mod numbers;
mod onward;
mod outlet;
mod programme;
mod reception;
mod resource;
mod saved;
mod ssf;
#[cfg(test)]
mod tests;
mod triggers;

use std::{collections::VecDeque, sync::Arc, time::Duration};

pub(crate) use basic_call::{
    BasicCall, Entry, Fetch, Move, Redirection, Signal, SpeechOrder, View,
};
use enlace_common::{Cause, Digit, Digits, Time};
use enlace_inap::{Operation, RequestedInformationType};
use enlace_mappings::{Backward, CallEvent, Initiator, NoticeKind, Release};
use enlace_tcap::Dialogue;
pub(crate) use outlet::Outlet;
pub(crate) use reception::{Arrival, CallRequest};
pub(crate) use saved::SavedService;
pub(crate) use ssf::Ssf;
pub(crate) use triggers::waits_in_analysis;

use self::{
    charging::Account, charging_events::ChargingEvents, detection::Armed,
    instructions::Instruction, resource::Resource,
};
use crate::{
    Party,
    config::{ControlPoint, DefaultAction, DetectionPoint, Trigger},
    identity::Presented,
    stage::{Side, Stage},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Timer {
    /// The wait for an instruction, or for a sign of life from a control point that only watches.
    Tssf,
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

/// A call's dealings with the intelligent network.
#[derive(Debug, Clone, Default)]
pub(crate) struct Service {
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
    /// What the services of earlier triggers presented, which stands unless it is given anew.
    inherited: Presented,
    /// A control point made the call, so it has no caller.
    initiated: bool,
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
    /// The side that has a receiver for keys.
    listening: Option<Side>,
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
    /// The control point's usual one, unless ResetTimer has set another for this wait.
    tssf: Duration,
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
            tssf: control_point.response,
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
    /// Whether the call has met a trigger, or may yet meet one beyond analysis.
    fn is_involved(&self) -> bool {
        self.initiated || !self.fired.is_empty() || self.attempted.is_some()
    }

    /// A call has one dialogue at a time.
    fn may_trigger(&self) -> bool {
        self.relationship.as_ref().is_none_or(Relationship::is_idle)
    }

    fn is_interacting(&self) -> bool {
        self.resource.as_ref().is_some_and(Resource::is_busy)
    }
}

/// A call's service, with all that it needs to take one input.
pub(crate) struct Switching<'a> {
    service: &'a mut Service,
    ssf: &'a mut Ssf,
    call: &'a mut dyn BasicCall,
    now: Time,
}

impl<'a> Switching<'a> {
    pub(crate) fn new(
        service: &'a mut Service,
        ssf: &'a mut Ssf,
        call: &'a mut dyn BasicCall,
    ) -> Self {
        let now = call.outlet().now();
        Self { service, ssf, call, now }
    }

    fn view(&self) -> View<'_> {
        self.call.view()
    }

    /// Does what an input has left to do, as far as the next step that is call control's to take.
    /// Call it until it gives `None`. The loop ends because each step consumes what prompted it: an
    /// instruction, a held event, pulses that were due.
    pub(crate) fn next_move(&mut self) -> Option<Move> {
        while !self.view().is_released() {
            if self.send_pulses_due() {
                continue;
            }
            let answered = self.view().stage == Stage::Answered;
            let unattended = self.service.may_trigger() && !self.service.is_interacting();
            if let Some(instruction) = self.service.instruction.take() {
                if let Some(next) = self.follow(instruction) {
                    return Some(next);
                }
            } else if answered && self.service.connected.is_none() {
                self.on_connected();
            } else if unattended && self.service.suspension.is_some() {
                self.take_default_action();
            } else if !self.service.holds_called_side()
                && let Some(event) = self.service.held.pop_front()
            {
                return Some(Move::Receive(event));
            } else if unattended && answered && self.service.initiated {
                return Some(Move::Release(Release::here(Cause::NORMAL_CLEARING), Party::Exchange));
            } else if !self.start_next_task() {
                break;
            }
        }
        None
    }

    /// Sends the control point, in one message, all that it is to hear of an input.
    pub(crate) fn conclude_input(&mut self) {
        let released = self.view().is_released();
        if !released {
            self.listen_for_keys();
        }
        if let Some(relationship) = self.service.relationship.take_if(|it| released || it.is_idle())
        {
            match released {
                true => self.retire_with_call(relationship),
                false => self.retire(relationship),
            }
        } else if let Some(relationship) = &mut self.service.relationship {
            self.ssf.flush(&mut relationship.dialogue, self.call.outlet());
        }
    }

    /// An announcement that was left playing ends here, as Tssf would not run beside it.
    fn suspend(&mut self, suspension: Suspension) {
        self.disconnect_resource();
        self.service.suspension = Some(suspension);
    }

    fn take_default_action(&mut self) {
        let service = &mut *self.service;
        let ending =
            matches!(service.suspension, Some(Suspension { then: Resumption::Finish(..), .. }));
        service.instruction = Some(match service.default {
            DefaultAction::Release(cause) if !ending => Instruction::Release(Release::here(cause)),
            _ => Instruction::Continue,
        });
    }

    pub(crate) fn expire(&mut self, timer: Timer, due: Time) -> Option<Move> {
        match timer {
            Timer::Tssf | Timer::Charge => self.abort_dialogue("Tssf expired"),
            Timer::Ringing => return self.on_ring_time(),
            Timer::OnHook => return self.on_called_party_gone(),
            Timer::Programme => self.play_next(),
            Timer::Key => self.on_key_timeout(),
            Timer::Meter => self.count_on_meter(1, due),
            Timer::MeterBand => self.time_meter(due),
            Timer::MeterLimit => self.on_meter_limit(),
        }
        None
    }

    /// Tssf does not run while the resource function is at work, as that has timers of its own.
    fn restart_tssf(&mut self) {
        let service = &*self.service;
        let duration =
            service.relationship.as_ref().and_then(|relationship| match relationship.unanswered {
                _ if service.is_interacting() && service.suspension.is_some() => None,
                0 => relationship.control_point.monitoring,
                _ => Some(relationship.tssf),
            });
        self.set_timer(Timer::Tssf, duration);
    }

    /// Starts a timer, or with `None` stops it.
    fn set_timer(&mut self, timer: Timer, duration: Option<Duration>) {
        self.call.set_timer(timer, duration.map(|duration| self.now + duration));
    }

    fn start_timer(&mut self, timer: Timer, duration: Duration) {
        self.set_timer(timer, Some(duration));
    }

    fn stop_timer(&mut self, timer: Timer) {
        self.set_timer(timer, None);
    }

    /// The call goes on, with no more use for a dialogue. Q.1219 §A.2.2.2 leaves its end to the
    /// control point.
    fn retire(&mut self, Relationship { mut dialogue, control_point, .. }: Relationship) {
        self.stop_timer(Timer::Tssf);
        self.ssf.flush(&mut dialogue, self.call.outlet());
        self.ssf.await_end(dialogue, control_point, self.call.outlet());
    }

    /// The call is over. If there is nothing to tell the control point, the dialogue ends from here.
    fn retire_with_call(&mut self, relationship: Relationship) {
        let Relationship { mut dialogue, control_point, unanswered, .. } = relationship;
        self.stop_timer(Timer::Tssf);
        let outlet = self.call.outlet();
        if self.ssf.flush(&mut dialogue, outlet) {
            self.ssf.await_end(dialogue, control_point, outlet);
        } else if unanswered > 0 {
            self.ssf.abort(dialogue, outlet);
        } else {
            self.ssf.end(dialogue, outlet);
        }
    }

    fn abort_dialogue(&mut self, why: &str) {
        if let Some(dialogue) = self.lose_control_point(why) {
            self.ssf.abort(dialogue, self.call.outlet());
        }
    }

    /// The dialogue has failed. A call that was only watched goes on.
    fn lose_control_point(&mut self, why: &str) -> Option<Dialogue> {
        let relationship = self.service.relationship.take()?;
        self.stop_timer(Timer::Tssf);
        self.complain(&relationship.control_point, why);
        self.disconnect_resource();
        if relationship.controls() && self.service.instruction.is_none() {
            self.take_default_action();
        }
        self.restore_charges(relationship.charging);
        Some(relationship.dialogue)
    }

    fn complain(&mut self, control_point: &ControlPoint, why: &str) {
        self.call.notice(NoticeKind::ControlPointFailed, format!("{}: {why}", control_point.name));
    }
}

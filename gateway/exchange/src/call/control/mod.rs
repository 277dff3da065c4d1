//! The steps of a call at which it can meet a detection point, and the inputs that lead to them.

#![deny(clippy::wildcard_enum_match_arm)]

mod analysis;
mod operator;
mod release;
mod resumption;
mod routing;
mod service;

use std::sync::Arc;

use enlace_common::{Cause, Digits};
use enlace_mappings::{CallEvent, Carriage, Carried, NoticeKind, Release};

use super::{Basic, Timer};
use crate::{
    Listing, Party, Step,
    ids::CircuitId,
    routing::{Extent, prefixed},
    stage::Stage,
    switching::{Service, Ssf},
};

/// A call, with all that it needs to take one input.
pub(crate) struct CallControl<'a, 'b> {
    pub(super) basic: Basic<'a, 'b>,
    pub(super) service: &'a mut Option<Box<Service>>,
    pub(super) ssf: &'a mut Ssf,
}

impl CallControl<'_, '_> {
    pub(crate) fn on_event(&mut self, circuit: CircuitId, mut event: CallEvent) {
        if let Some(carried) = event.carried_mut() {
            self.import(circuit, carried);
        }
        if self.basic.call.is_outgoing(circuit) {
            self.on_backward(event);
        } else if Some(circuit) == self.basic.call.incoming.circuit {
            self.on_forward(event);
        }
    }

    pub(crate) fn on_through(&mut self) {
        self.basic.connect_speech();
        self.basic.play_announcement();
    }

    pub(crate) fn invoke_mcid(&mut self) -> Option<Listing> {
        self.basic.invoke_mcid()
    }

    fn on_forward(&mut self, event: CallEvent) {
        let basic = &mut self.basic;
        match event {
            CallEvent::Digits { digits, complete, carried } => {
                let call = &mut *basic.call;
                if call.search.extent < Extent::Complete
                    && matches!(call.stage, Stage::Analysing | Stage::Routing)
                {
                    call.setup.called.digits = prefixed(call.setup.called.digits, digits);
                    call.setup.complete |= complete;
                    call.record.received = Some(call.setup.called);
                    if !digits.is_empty() {
                        call.record.last_digit_at = Some(basic.turn.time_of_day());
                    }
                    self.analyse_after(carried);
                }
            }
            CallEvent::Continuity => self.on_continuity(),
            CallEvent::Identity(identity) => {
                let outcome = basic.caller(|caller, cx| caller.on_reply(identity, cx));
                self.on_identity(outcome);
            }
            CallEvent::AddressComplete(_) => basic.call.meter.on_early_address_complete(),
            CallEvent::Offering(_) => self.on_offering(event),
            CallEvent::Suspend(..) | CallEvent::Resume(..) => {
                if basic.time_suspension(&event, Party::Calling) {
                    basic.forward(event);
                }
            }
            CallEvent::ForwardTransfer(_) | CallEvent::Relay(_) => basic.forward(event),
            // Progress goes forward only as a message that the two ends exchange.
            CallEvent::Progress(_) => {
                let incoming = basic.call.incoming.config.protocol.capabilities();
                if [Some(incoming), basic.call.onward()].map(|it| it.map(|it| it.carriage))
                    == [Some(Carriage::Relayed); 2]
                {
                    basic.forward(event);
                }
            }
            // These go backward or are the exchange's own; the plant takes the last three.
            CallEvent::IdentityRequest(_)
            | CallEvent::Answer(_)
            | CallEvent::Charging(_)
            | CallEvent::MoreDigits
            | CallEvent::Proceeding(_)
            | CallEvent::Setup(_)
            | CallEvent::PulsesSent(_)
            | CallEvent::Release(_) => {}
            unknown => basic.notice(NoticeKind::InternalFault, format!("{unknown:?} is not known")),
        }
    }

    fn on_backward(&mut self, event: CallEvent) {
        // Once the caller has gone, a flash is still watched for, and a charge is reported as discarded.
        if self.basic.call.stage == Stage::Identifiable {
            return match matches!(event, CallEvent::Charging(_)) {
                true => self.basic.on_called_side(event),
                false => self.basic.watch_for_flash(&event),
            };
        }
        let event = self.basic.put_in_sequence(event);
        match self.switching() {
            Some(mut switching) => switching.on_called_side(event),
            None => self.basic.on_called_side(event),
        }
    }

    pub(crate) fn on_expiry(&mut self, timer: Arc<str>) {
        let Basic { call, turn, .. } = &mut self.basic;
        turn.step(call.key, || Step::Expired(timer.clone()));
        if call.record.released_at.is_none() {
            call.record.timer = Some(timer);
        }
    }

    pub(crate) fn expire(&mut self) {
        while let Some(due) = self.basic.call.timers.deadline()
            && let Some(timer) = self.basic.call.timers.pop(self.basic.turn.now)
        {
            if let Some(name) = timer.failure(&self.basic.call.incoming.config) {
                self.on_expiry(name.into());
            }
            match timer {
                Timer::Incomplete => self.fail(Cause::ADDRESS_INCOMPLETE),
                Timer::Interdigit => self.on_forward(CallEvent::digits(Digits::EMPTY, true)),
                Timer::Identity => {
                    let outcome = self.basic.caller(|caller, cx| caller.on_time_limit(cx));
                    self.on_identity(outcome);
                }
                Timer::Answer => self.end_onward(Release::here(Cause::NO_ANSWER), Party::Exchange),
                Timer::ClearBack | Timer::Suspend(_) => self.fail(Cause::RECOVERY_ON_TIMER_EXPIRY),
                Timer::Top => self.on_top_expired(),
                Timer::Interception => self.fail(Cause::NORMAL_UNSPECIFIED),
                Timer::Announcement(cause) => self.fail(cause),
                Timer::Loop => self.on_loop_wait_over(),
                Timer::Meter => self.basic.meter(|meter, cx| meter.expire(cx)),
                Timer::Flash => self.basic.release_onward(Release::here(Cause::NORMAL_CLEARING)),
                Timer::Tmcid1 => self.basic.on_tmcid1(),
                Timer::Recovery => self.basic.release_held_pulses(),
                Timer::Service(timer) => self.on_service_timer(timer, due),
            }
        }
    }

    /// Converts the numbers of a message that a circuit from abroad has brought.
    fn import(&self, circuit: CircuitId, carried: &mut Carried) {
        let call = &*self.basic.call;
        let onward = call.outgoing.as_ref().filter(|leg| leg.circuit == circuit);
        let route = onward.map_or(&call.incoming.config, |leg| &leg.config);
        self.basic.office.tables.numbering.border(route).import_carried(carried);
    }
}

//! Driving the parts of a call that own their state: showing each what it may see, and doing what
//! it asks.

use enlace_mappings::{CallEvent, IdentityRequest, NoticeKind};

use super::Basic;
use crate::{
    agenda::Reach,
    call::Timer,
    identity::{self, Caller, Fetching, Need, Question, Readiness, Response},
    intrusion,
    metering::{self, AddressComplete, Meter, Phase},
    stage::{Side, Stage},
};

impl Basic<'_, '_> {
    pub(in crate::call) fn meter<R>(
        &mut self,
        input: impl FnOnce(&mut Meter, &mut metering::Context<'_>) -> R,
    ) -> R {
        let (mut outputs, plant) = (Vec::new(), &self.office.plant);
        let (phase, caller) = (self.charging_phase(), self.circuit(Side::Calling));
        let caller =
            caller.filter(|_| !self.call.recovery.as_ref().is_some_and(|it| it.holds_pulses));
        let cx = &mut metering::Context {
            now: self.turn.now,
            clock: self.turn.shared.clock,
            tariffs: &self.office.tables.tariffs,
            route: &self.call.incoming.config,
            category: self.call.caller.category(),
            phase,
            address_complete: self.call.address_complete,
            caller: caller.map_or(Reach::Unreachable, |circuit| plant.reach(circuit)),
            onward: self.call.onward().map(|onward| onward.charging),
            outputs: &mut outputs,
        };
        let result = input(&mut self.call.meter, cx);
        for output in outputs {
            match output {
                metering::Output::Send(charging) => self.backward(CallEvent::Charging(charging)),
                metering::Output::Counted(pulses) => {
                    self.office.plant.traffic(self.call.incoming.route).pulses += u64::from(pulses);
                }
                metering::Output::Record => self.write_record(),
                metering::Output::Wake(Some(due)) => self.call.timers.start(Timer::Meter, due),
                metering::Output::Wake(None) => _ = self.call.timers.stop(Timer::Meter),
                metering::Output::Notice(kind, detail) => self.notice(kind, detail),
            }
        }
        result
    }

    /// The called side has left the call, and what its exchange said of the charge no longer holds.
    pub(in crate::call) fn forget_onward_charge(&mut self) {
        let phase = self.charging_phase();
        self.call.meter.on_called_party_gone(phase);
    }

    fn charging_phase(&self) -> Phase {
        let implied = self.call.outgoing.as_ref().is_some_and(|leg| leg.address_complete_implied);
        match self.call.stage {
            Stage::Identifiable => Phase::CallerGone,
            Stage::Answered => Phase::Conversation,
            Stage::Routing | Stage::Alerting if implied => Phase::Implied,
            Stage::Routing => Phase::SettingUp,
            Stage::Analysing
            | Stage::Alerting
            | Stage::Intercepted
            | Stage::Announcing
            | Stage::Over => Phase::Waiting,
        }
    }

    pub(in crate::call) fn caller<R>(
        &mut self,
        input: impl FnOnce(&mut Caller, &identity::Context<'_>) -> R,
    ) -> R {
        let cx = identity::Context {
            route: &self.call.incoming.config,
            numbering: &self.office.tables.numbering,
            onward: self.call.onward().map(|onward| onward.carriage),
            address_complete: self.call.address_complete != AddressComplete::NotSent,
        };
        let before = self.call.caller.unlisted();
        let result = input(&mut self.call.caller, &cx);
        if let Some(digits) = self.call.caller.unlisted().filter(|_| before.is_none()) {
            self.call.note(format_args!("unlisted={digits}"));
            self.notice(
                NoticeKind::CallingScreened,
                format!("{digits} is not a number of this route"),
            );
        }
        result
    }

    /// Asks for what `fetch` finds lacking of the caller; tells whether the call has to wait.
    pub(in crate::call) fn awaits_identity(&mut self, fetch: Fetching) -> bool {
        let need = match self.office.tables.mcid.contain(&self.call.record.called) {
            false => Need::Usual,
            true if self.call.setup.carried.is_isup_all_the_way() => Need::WholeNumber,
            true => Need::NumberOrAreaCode,
        };
        match self.caller(|caller, cx| fetch(caller, need, cx)) {
            Readiness::Ready => return false,
            Readiness::Waiting => {}
            Readiness::Ask(question) => self.ask(question),
        }
        true
    }

    pub(super) fn on_identity_request(&mut self, request: IdentityRequest) {
        match self.caller(|caller, cx| caller.on_request(request, cx)) {
            Response::Wait => {}
            Response::Ask(question) => self.ask(question),
            Response::Reply(identity) => self.forward(CallEvent::Identity(identity)),
        }
    }

    fn ask(&mut self, Question { request, time_limit }: Question) {
        if let Some(time_limit) = time_limit {
            self.start_timer(Timer::Identity, time_limit);
        }
        self.backward(CallEvent::IdentityRequest(request));
    }

    pub(in crate::call) fn intrusion_context(&self) -> intrusion::Context {
        intrusion::Context {
            category: self.call.caller.category(),
            stage: self.call.stage,
            incoming: self.call.incoming.config.protocol.capabilities(),
            onward: self.call.onward(),
        }
    }
}

//! What service switching may see of a call, and do to it.

use enlace_common::{Digits, Time};
use enlace_mappings::{Backward, CallEvent, Carried, Identity, NoticeKind, Release};

use super::Basic;
use crate::{
    call::{Search, Timer},
    identity::Caller,
    intrusion::Intrusion,
    metering::{AddressComplete, Order, Refused},
    routing::{Analysis, Extent},
    stage::{Side, Stage},
    switching::{self, BasicCall, Entry, Fetch, Outlet, Redirection, Signal, SpeechOrder, View},
};

impl BasicCall for Basic<'_, '_> {
    fn outlet(&mut self) -> &mut dyn Outlet {
        self.turn
    }

    fn view(&self) -> View<'_> {
        let call = &*self.call;
        View {
            key: call.key,
            stage: call.stage,
            tables: &self.office.tables,
            route: &call.incoming.config,
            setup: &call.setup,
            record: &call.record,
            caller: &call.caller,
            meter: &call.meter,
            dialling: call.dialling(),
            translated: call.translated,
            address_complete: call.address_complete,
            has_called_party: call.outgoing.is_some(),
            cleared_back: call.timers.is_running(Timer::ClearBack),
        }
    }

    fn analysis(&self) -> Analysis<'_> {
        self.call.analyse(&self.office.tables, self.turn)
    }

    fn set_timer(&mut self, timer: switching::Timer, deadline: Option<Time>) {
        match deadline {
            Some(deadline) => self.call.timers.start(Timer::Service(timer), deadline),
            None => _ = self.call.timers.stop(Timer::Service(timer)),
        }
    }

    fn is_running(&self, timer: switching::Timer) -> bool {
        self.call.timers.is_running(Timer::Service(timer))
    }

    fn take_number(&mut self, called: Digits) {
        self.call.record.called = called;
    }

    fn set_extent(&mut self, extent: Extent) {
        self.call.search.extent = extent;
    }

    fn await_digits(&mut self) {
        Basic::await_digits(self);
    }

    fn awaits_identity(&mut self, fetch: Fetch) -> bool {
        Basic::awaits_identity(
            self,
            match fetch {
                Fetch::AsUsual => Caller::fetch,
                Fetch::ForLastTime => Caller::fetch_for_last_time,
            },
        )
    }

    fn originate(&mut self, destination: Digits, identity: &Identity) {
        self.caller(|caller, cx| caller.learn(identity, cx));
        (self.call.record.called, self.call.translated) = (destination, Some(destination));
    }

    fn return_to_analysis(&mut self, redirection: Option<Redirection>) {
        let call = &mut *self.call;
        if call.address_complete == AddressComplete::Sent {
            call.address_complete = AddressComplete::SentEarly;
        }
        if let Some(Redirection { destination, presented }) = redirection {
            if presented.calling.is_some() {
                call.setup.carried.forget_additional_calling();
            }
            call.meter.on_redirected();
            call.caller.present(presented);
            (call.translated, call.setup.complete, call.search) =
                (Some(destination), true, Search::again());
        }
    }

    fn pass(&mut self, event: CallEvent) {
        self.on_called_side(event);
    }

    fn withhold(&mut self, event: &CallEvent) {
        match event {
            CallEvent::Answer(_) => self.leave_set_up(Stage::Alerting),
            other => self.watch_for_flash(other),
        }
    }

    fn signal_caller(&mut self, signal: Signal) {
        let own =
            Backward { charge: Some(self.call.meter.note_indicator(None)), ..Backward::default() };
        match signal {
            Signal::AddressComplete => self.announce(own),
            Signal::Answer => {
                self.answer_caller(own);
                self.write_record();
            }
            Signal::Resume(initiator) => self.backward(CallEvent::Resume(initiator, Carried::NONE)),
        }
    }

    fn release_called_party(&mut self, release: Release) {
        self.release_onward(release);
    }

    fn forget_called_party(&mut self) {
        self.forget_onward_charge();
        self.leave_twins();
        let call = &mut *self.call;
        call.timers
            .retain(|it| matches!(it, Timer::Service(switching::Timer::Tssf) | Timer::Recovery));
        call.recovery.iter_mut().for_each(|recovery| recovery.on_called_party_gone());
        call.caller.forget_request();
        (call.stage, call.intrusion, call.search.extent) =
            (Stage::Analysing, Intrusion::default(), Extent::Complete);
    }

    fn has_speech(&self, side: Side) -> bool {
        self.slot(side).is_some()
    }

    fn is_through(&self, side: Side) -> bool {
        self.slot(side).is_some_and(|slot| self.turn.shared.speech.is_through(slot))
    }

    fn speech(&mut self, side: Side, order: SpeechOrder) {
        let Some(slot) = self.slot(side) else { return };
        let (speech, sink) = (&mut self.turn.shared.speech, &mut *self.turn.sink);
        match order {
            SpeechOrder::Isolate => speech.part(slot, sink),
            SpeechOrder::Rejoin => self.connect_speech(),
            SpeechOrder::Play(sound) => speech.play(slot, sound, sink),
            SpeechOrder::Listen(detector) => speech.listen(slot, detector, sink),
        }
    }

    fn charge(&mut self, order: Order) -> Result<(), Refused> {
        self.meter(|meter, cx| meter.obey(order, cx))
    }

    fn record(&mut self, entry: Entry) {
        let record = &mut self.call.record;
        match entry {
            Entry::Triggered => _ = record.dialled.get_or_insert(record.called),
            Entry::Charging(text) => record.service_charging = Some(text),
        }
        // An answered call has a record on disk, which must follow the change.
        if record.answered_at.is_some() && record.released_at.is_none() {
            self.write_record();
        }
    }

    fn notice(&mut self, kind: NoticeKind, detail: String) {
        Basic::notice(self, kind, detail);
    }
}

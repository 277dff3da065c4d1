//! The exchange: its inputs, and the loop that runs each to completion.

mod commands;
mod explanation;
mod resumption;
mod views;

use enlace_common::{Digit, Msu, MtpIndication, Time};
use enlace_mappings::{Heard, Received};
pub use explanation::{Explanation, Inquiry};
pub use views::{AlarmView, CallView, CircuitView, RouteView};

use crate::{
    Config, Input, Machine, Output, Sink, Slot,
    agenda::{News, Owner, Reach, Work},
    call::{Call, CallControl},
    ids::CallKey,
    office::Office,
    plant::SpanState,
    switching::{Arrival, Ssf},
    turn::{Clock, Shared, Turn},
};

/// A transit exchange. Drive it through [`Machine`].
#[derive(Debug, Clone)]
pub struct Exchange {
    core: Core,
    shared: Shared,
}

/// All that acts in a turn.
#[derive(Debug, Clone)]
struct Core {
    office: Office,
    ssf: Ssf,
    /// By the places in their keys.
    calls: Vec<Option<Box<Call>>>,
}

impl Exchange {
    /// An exchange whose circuits are out of service until their signalling or their span comes
    /// up, and they have been reset.
    pub fn new(config: Config) -> Self {
        let ssf = Ssf::new(config.point_code, config.network, &config.intelligent);
        let core = Core { office: Office::new(&config), ssf, calls: Vec::new() };
        let mut exchange = Self { core, shared: Shared::default() };
        exchange.shared.unsaved.wanted = !config.resume_within.is_zero();
        exchange.shared.tells_steps = config.tells_steps;
        // With nothing up yet, equipping sends nothing.
        exchange.take_turn(Time::ZERO, &mut Vec::new(), |core, turn| core.office.equip(turn));
        exchange
    }

    /// Does something, and then all that it leads to.
    fn take_turn<R>(
        &mut self,
        now: Time,
        sink: &mut dyn Sink,
        begin: impl FnOnce(&mut Core, &mut Turn<'_>) -> R,
    ) -> R {
        let turn = &mut Turn { now, sink, shared: &mut self.shared };
        let result = begin(&mut self.core, turn);
        self.core.work(turn);
        result
    }
}

impl Machine for Exchange {
    fn handle(&mut self, now: Time, input: Input, sink: &mut dyn Sink) {
        self.take_turn(now, sink, |core, turn| core.on_input(input, turn));
    }

    fn expire(&mut self, now: Time, sink: &mut dyn Sink) {
        while let Some(owner) = self.shared.agenda.next_due(now) {
            self.take_turn(now, sink, |core, turn| core.on_deadline(owner, turn));
        }
    }

    fn deadline(&self) -> Option<Time> {
        self.shared.agenda.deadline()
    }
}

impl Core {
    fn on_input(&mut self, input: Input, turn: &mut Turn<'_>) {
        let plant = &mut self.office.plant;
        match input {
            Input::Mtp(indication) => self.on_mtp(indication, turn),
            Input::Line(slot, bits) => plant.receive_bits(slot, bits, turn),
            Input::Heard(slot, Heard::Dtmf(key)) => self.on_key(slot, key, turn),
            Input::Heard(slot, heard) => {
                plant.receive_on_slot(slot, |code| Received::Heard(code, heard), turn)
            }
            Input::Span(span, true) => plant.set_span(span, SpanState::Up, turn),
            Input::Span(span, false) => plant.set_span(span, SpanState::Down, turn),
            Input::Clock(given) => turn.shared.clock = Clock { given_at: turn.now, given },
            Input::Terminal(line, event) => {
                if let Some(circuit) = plant.circuit_named(&line) {
                    plant.receive_event(circuit, event, turn);
                }
            }
            Input::Command(command) => {
                let reply = self.obey(command, turn);
                self.work(turn);
                turn.sink.push(Output::Reply(reply));
            }
        }
    }

    fn on_deadline(&mut self, owner: Owner, turn: &mut Turn<'_>) {
        match owner {
            Owner::Office => self.office.expire(turn),
            Owner::Dialogues => self.ssf.expire(turn),
            Owner::Group(group) => self.office.plant.expire(group, turn),
            Owner::Call(place) => {
                if let Some(key) = self.calls.get(place).and_then(Option::as_ref).map(|it| it.key())
                {
                    self.with_call(key, turn, |call| call.expire());
                }
            }
        }
    }

    fn on_mtp(&mut self, indication: MtpIndication, turn: &mut Turn<'_>) {
        let (plant, ssf) = (&mut self.office.plant, &mut self.ssf);
        let mut set_reach = |far, reach| {
            ssf.set_reach(far, reach, turn);
            plant.set_reach(far, reach, turn);
        };
        match indication {
            MtpIndication::Pause(far) => set_reach(far, Reach::Unreachable),
            MtpIndication::Resume(far) => set_reach(far, Reach::Reachable),
            MtpIndication::Transfer(msu) if ssf.takes(&msu) => self.on_sccp(&msu, turn),
            MtpIndication::Transfer(msu) => plant.receive_message(msu, turn),
            MtpIndication::Congested(far) => plant.signalling_congested(far, turn),
            MtpIndication::UserUnavailable(far, service) => {
                ssf.user_part_unavailable(far, service, turn.now);
                plant.user_part_unavailable(far, service, turn);
            }
        }
    }

    fn on_sccp(&mut self, msu: &Msu, turn: &mut Turn<'_>) {
        match self.ssf.receive(msu, turn) {
            Some(Arrival::ForCall(key, primitive)) => {
                self.with_call(key, turn, |call| call.on_primitive(primitive));
            }
            Some(Arrival::NewCall(key, request)) => {
                let call = Call::initiated(key, &mut self.office, turn.time_of_day());
                self.open(call);
                self.with_call(key, turn, |call| call.initiate(request));
            }
            None => {}
        }
    }

    fn on_key(&mut self, slot: Slot, key: Digit, turn: &mut Turn<'_>) {
        let plant = &self.office.plant;
        if let Some(circuit) = plant.circuit_at(slot)
            && let Some(call) = plant.circuit(circuit).call()
        {
            self.with_call(call, turn, |call| call.on_key(circuit, key));
        }
    }

    /// Does all that is on the agenda, and all that that puts there. Then saves what has changed.
    fn work(&mut self, turn: &mut Turn<'_>) {
        while let Some(Work { call: key, circuit, news }) = turn.shared.agenda.next_work() {
            match news {
                News::Arrived(setup) => {
                    self.open(Call::arriving(
                        key,
                        circuit,
                        setup,
                        &self.office,
                        turn.time_of_day(),
                    ));
                    self.with_call(key, turn, |call| call.start())
                }
                News::Event(event) => {
                    self.with_call(key, turn, |call| call.on_event(circuit, event))
                }
                News::Released(release, end) => {
                    self.with_call(key, turn, |call| call.on_released(circuit, release, end))
                }
                News::Repeat(release) => {
                    self.with_call(key, turn, |call| call.on_repeat(circuit, release))
                }
                News::Expired(timer) => self.with_call(key, turn, |call| call.on_expiry(timer)),
                News::NoLoop => self.with_call(key, turn, |call| call.on_no_loop()),
                News::Through => self.with_call(key, turn, |call| call.on_through()),
                News::Signalling(reach) => {
                    self.with_call(key, turn, |call| call.on_signalling(circuit, reach))
                }
            };
        }
        self.save_changed(turn);
    }

    fn open(&mut self, call: Box<Call>) {
        let place = call.key().place;
        if self.calls.len() <= place {
            self.calls.resize_with(place + 1, || None);
        }
        self.calls[place] = Some(call);
    }

    /// Works on a call if it still exists, then notes its deadline or forgets it.
    fn with_call<R>(
        &mut self,
        key: CallKey,
        turn: &mut Turn<'_>,
        work: impl FnOnce(&mut CallControl<'_, '_>) -> R,
    ) -> Option<R> {
        let place = self.calls.get_mut(key.place)?;
        let call = place.as_deref_mut().filter(|call| call.key() == key)?;
        let result = call.handle(&mut self.office, &mut self.ssf, turn, work);
        turn.shared.agenda.schedule(Owner::Call(key.place), call.deadline());
        if call.is_answered() && !call.is_over() {
            turn.shared.unsaved.add(key);
        } else if call.is_answered() && turn.shared.unsaved.wanted {
            turn.sink.push(Output::Saved(call.save(turn.now, &self.office, turn.shared)));
        }
        if call.is_over() {
            turn.shared.keys.close(key);
            *place = None;
        }
        Some(result)
    }

    fn live_calls(&self) -> impl Iterator<Item = &Call> {
        self.calls.iter().filter_map(Option::as_deref)
    }
}

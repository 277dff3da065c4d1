//! Call events to ISUP messages, which `write` fills in.

#![deny(clippy::wildcard_enum_match_arm)]

use enlace_common::Digits;
use enlace_isup::{
    self as isup, BackwardCallIndicators, Circuit, Message, MessageType, Output, Parameter, Phase,
    State,
};

use super::{Profile, write};
use crate::{Backward, CallEvent, Carried, Charging, Setup, Signalling};

/// What the translation remembers of the call in hand.
#[derive(Debug, Clone, Default)]
pub(super) struct Call {
    /// The backward call indicators last sent.
    indicators: Option<BackwardCallIndicators>,
    category_asked: bool,
}

/// A [`Call`], with its indicators as their octets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct SavedCall {
    indicators: Option<[u8; 2]>,
    category_asked: bool,
}

impl Call {
    pub(super) fn save(&self) -> SavedCall {
        let indicators = self.indicators.and_then(|it| it.encode().first_chunk().copied());
        SavedCall { indicators, category_asked: self.category_asked }
    }

    pub(super) fn resume(SavedCall { indicators, category_asked }: SavedCall) -> Self {
        let indicators = indicators.and_then(|it| BackwardCallIndicators::decode(&it).ok());
        Self { indicators, category_asked }
    }

    /// An ANM that stands for the one that was sent, or for a CON.
    pub(super) fn answer_again(&self) -> Message {
        self.indicators.iter().fold(Message::new(MessageType::ANM), Message::with)
    }

    /// Remembers what later messages depend on, from an event that the far end has sent.
    pub(super) fn note(&mut self, event: &CallEvent) {
        if let CallEvent::Setup(_) = event {
            *self = Self::default();
        } else if let CallEvent::IdentityRequest(request) = event {
            self.category_asked = request.category;
        }
    }

    /// Passes a call event to the circuit, and returns how many pulses that sent.
    pub(super) fn request(
        &mut self,
        event: CallEvent,
        congestion: u8,
        circuit: &mut Circuit,
        profile: &Profile,
        cx: &mut isup::Context,
    ) -> u32 {
        use MessageType as M;
        let message = match event {
            CallEvent::Setup(setup) => {
                seize(*setup, circuit, profile, cx);
                None
            }
            CallEvent::Digits { digits, complete, carried } => {
                let [first, rest] = write::address_signals(digits, complete, profile);
                send_signals(first, carried, circuit, cx);
                send_signals(rest, Carried::NONE, circuit, cx);
                None
            }
            CallEvent::Continuity => {
                circuit.previous_check_passed(cx);
                None
            }
            CallEvent::Proceeding(onward) => {
                circuit.proceed(onward == Signalling::Isup, cx);
                None
            }
            CallEvent::Release(release) => {
                circuit.release(write::rel(release, congestion, profile), cx);
                None
            }
            CallEvent::Charging(charging) => return charge(charging, circuit, profile, cx),
            CallEvent::IdentityRequest(request) => Some(write::inr(request, profile)),
            CallEvent::Identity(identity) => {
                Some(write::inf(identity, self.category_asked, profile))
            }
            CallEvent::AddressComplete(backward) => {
                self.backward((M::ACM, M::CPG), backward, circuit, profile)
            }
            CallEvent::Answer(backward) => {
                self.backward((M::CON, M::ANM), backward, circuit, profile)
            }
            // Toward the called party there are no indicators to keep up to date.
            CallEvent::Progress(backward) if matches!(circuit.state(), State::Outgoing(_)) => {
                backward.carried.0
            }
            CallEvent::Progress(backward) => {
                self.backward((M::ACM, M::CPG), backward, circuit, profile)
            }
            CallEvent::Offering(carried) => Some(carried.into_message(M::OPR)),
            CallEvent::ForwardTransfer(carried) => Some(carried.into_message(M::FOT)),
            CallEvent::Suspend(by, carried) => Some(write::suspension(M::SUS, by, carried)),
            CallEvent::Resume(by, carried) => Some(write::suspension(M::RES, by, carried)),
            CallEvent::Relay(carried) => carried.0,
            CallEvent::MoreDigits | CallEvent::PulsesSent(_) => None,
        };
        if let Some(message) =
            message.filter(|message| profile.config.recognition.message(message.kind()))
        {
            circuit.send(message, cx);
        }
        0
    }

    /// The message that carries backward indicators on an incoming circuit. Its type is `first`
    /// until an ACM has gone, which T11 may have sent, and `later` from then on.
    fn backward(
        &mut self,
        (first, later): (MessageType, MessageType),
        backward: Backward,
        circuit: &Circuit,
        profile: &Profile,
    ) -> Option<Message> {
        let State::Incoming(phase) = circuit.state() else { return None };
        let kind = match phase {
            Phase::Seized | Phase::AwaitingAcm => first,
            Phase::Answered if later == MessageType::ANM => return None,
            Phase::AwaitingAnm | Phase::Answered => later,
        };
        Some(write::backward(kind, backward, &mut self.indicators, profile))
    }
}

fn seize(setup: Setup, circuit: &mut Circuit, profile: &Profile, cx: &mut isup::Context) {
    if !circuit.is_available() {
        return cx.actions.push(Output::Repeat);
    }
    let [first, rest] = write::address_signals(setup.called.digits, setup.complete, profile);
    let (transit, pending) = (setup.origin == Signalling::Isup, setup.continuity_pending);
    circuit.seize(write::iam(setup, first, profile), transit, cx);
    if pending {
        circuit.await_previous_check();
    }
    send_signals(rest, Carried::NONE, circuit, cx);
}

fn send_signals(signals: Digits, carried: Carried, circuit: &mut Circuit, cx: &mut isup::Context) {
    if !signals.is_empty() {
        circuit.send(write::sam(signals, carried), cx);
    }
}

fn charge(
    charging: Charging,
    circuit: &mut Circuit,
    profile: &Profile,
    cx: &mut isup::Context,
) -> u32 {
    if !matches!(circuit.state(), State::Incoming(_)) || !profile.config.recognition.national {
        return 0;
    }
    let pulses = charging.pulses.unwrap_or(0);
    write::tas(charging).for_each(|tas| circuit.send(tas, cx));
    pulses
}

//! The wiring between the exchange, the network and the spans.

use enlace_exchange::{Input, Machine, Output};
use enlace_media::{Command, Event as SpanEvent};
use enlace_network::{Element, Event as NetworkEvent};
use tracing::error;

use crate::{Node, Observation, Source};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::runtime::dispatch";

impl<S: Machine> Node<S> {
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(crate) fn drain_outputs(&mut self) {
        let mut outputs = std::mem::take(&mut self.outputs);
        // A call is saved before anything is done for it, so that a crash cannot repeat a pulse.
        let is_saved = |output: &Output| matches!(output, Output::Saved(_));
        for saved in outputs.iter().filter(|output| is_saved(output)) {
            self.observers.tell(self.now, Observation::Output(saved));
        }
        for output in outputs.drain(..).filter(|output| !is_saved(output)) {
            self.observers.tell(self.now, Observation::Output(&output));
            match output {
                Output::Send(msu) => self.network.send(self.now, &msu),
                Output::Line(slot, bits) => self.tell_spans(Command::Line(slot, bits)),
                Output::Play(slot, sound) => self.tell_spans(Command::Play(slot, sound)),
                Output::Listen(slot, kind) => self.tell_spans(Command::Listen(slot, kind)),
                Output::Connect(a, b) => self.tell_spans(Command::Connect(a, b)),
                Output::Disconnect(a, b) => self.tell_spans(Command::Disconnect(a, b)),
                Output::Alarm(subject, fault, raised) => {
                    self.set_alarm(Source::Switch(subject), fault.name(), raised.then(String::new));
                }
                // These are for the observers, and a reply also for whoever gave the command.
                Output::Record(_)
                | Output::Ticket(_)
                | Output::Listing(_)
                | Output::Notice(..)
                | Output::Terminal(..)
                | Output::Step(..)
                | Output::Saved(_)
                | Output::Reply(_) => {}
                unknown => error!(target: LOG_TARGET, "nothing acts on the output {unknown:?}"),
            }
        }
        self.outputs = outputs;
    }

    /// A command that comes before the spans are open is kept for their opening.
    fn tell_spans(&mut self, command: Command) {
        match &mut self.starting {
            Some(starting) => starting.opening.commands.push(command),
            None => self.media.command(command),
        }
    }

    pub(crate) fn drain_network(&mut self) {
        while let Some(event) = self.network.poll_event() {
            match event {
                NetworkEvent::Indication(indication) => self.input(Input::Mtp(indication)),
                NetworkEvent::Management(direction, msu) => {
                    self.observers.tell(self.now, Observation::Management(direction, &msu));
                }
                NetworkEvent::Fault(element, cause) => {
                    let name = match element {
                        Element::Link(..) => "link-down",
                        Element::M3ua(_) => "association-down",
                    };
                    self.set_alarm(Source::Network(element), name, cause);
                }
                NetworkEvent::Notice(element, text) => {
                    self.observers.tell(self.now, Observation::NetworkNotice(&element, &text));
                }
                NetworkEvent::Close(association) => self.transports.close(association),
            }
        }
    }

    pub(crate) fn span_event(&mut self, event: SpanEvent) {
        self.take_span_event(event);
        self.drain_network();
    }

    /// What the network makes of it waits for [`Self::drain_network`].
    pub(crate) fn take_span_event(&mut self, event: SpanEvent) {
        match event {
            SpanEvent::State(span, state) => self.span_changed(span, state),
            SpanEvent::Line(slot, bits) => self.input(Input::Line(slot, bits)),
            SpanEvent::Heard(slot, heard) => self.input(Input::Heard(slot, heard)),
            SpanEvent::Frame(slot, unit) => self.network.receive_unit(self.now, slot, &unit),
            SpanEvent::Units { slot, good, errored } => {
                self.network.monitor(self.now, slot, good, errored);
            }
        }
    }

    pub(crate) fn flush_units(&mut self) {
        self.network
            .flush_units(self.now, |slot, unit| self.media.command(Command::Send(slot, unit)));
    }
}

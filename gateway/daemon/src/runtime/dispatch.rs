//! The wiring between the switch, the network and the spans.

use enlace_exchange::{Input, Output, Switch};

use super::{Node, Observation, Source};
use crate::{
    network::{self, Element},
    spans::{self, Command},
};

impl<S: Switch> Node<S> {
    pub(super) fn drain_outputs(&mut self) {
        let mut outputs = std::mem::take(&mut self.outputs);
        for output in outputs.drain(..) {
            self.observers.tell(self.now, Observation::Output(&output));
            match output {
                Output::Send(msu) => self.network.send(self.now, &msu),
                Output::Line(slot, bits) => self.lines.command(Command::Line(slot, bits)),
                Output::Play(slot, sound) => self.lines.command(Command::Play(slot, sound)),
                Output::Listen(slot, kind) => self.lines.command(Command::Listen(slot, kind)),
                Output::Connect(a, b) => self.lines.command(Command::Connect(a, b)),
                Output::Disconnect(a, b) => self.lines.command(Command::Disconnect(a, b)),
                Output::Alarm(subject, fault, raised) => {
                    self.set_alarm(Source::Switch(subject), fault.name(), raised.then(String::new));
                }
                // Records, notices and terminal events are for the observers alone.
                _ => {}
            }
        }
        self.outputs = outputs;
    }

    pub(super) fn drain_network(&mut self) {
        while let Some(event) = self.network.poll_event() {
            match event {
                network::Event::Indication(indication) => self.input(Input::Mtp(indication)),
                network::Event::Management(direction, msu) => {
                    self.observers.tell(self.now, Observation::Management(direction, &msu));
                }
                network::Event::Fault(element, cause) => {
                    let name = match element {
                        Element::Link(..) => "link-down",
                        Element::M3ua(_) => "association-down",
                    };
                    self.set_alarm(Source::Network(element), name, cause);
                }
                network::Event::Notice(element, text) => {
                    self.observers.tell(self.now, Observation::NetworkNotice(&element, &text));
                }
                network::Event::Close(association) => self.transports.close(association),
            }
        }
    }

    pub(super) fn span_event(&mut self, event: spans::Event) {
        match event {
            spans::Event::State(span, state) => self.span_changed(span, state),
            spans::Event::Line(slot, bits) => self.input(Input::Line(slot, bits)),
            spans::Event::Heard(slot, heard) => self.input(Input::Heard(slot, heard)),
            spans::Event::Frame(slot, unit) => self.network.receive_unit(self.now, slot, &unit),
            spans::Event::Units { slot, good, errored } => {
                self.network.monitor(self.now, slot, good, errored);
            }
        }
        self.drain_network();
    }

    pub(super) fn flush_units(&mut self) {
        self.network
            .flush_units(self.now, |slot, unit| self.lines.command(Command::Send(slot, unit)));
    }
}

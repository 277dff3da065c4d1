//! What travels between the nodes, and how long it takes.

use std::time::Duration;

use enlace_common::{Abcd, Msu, MtpIndication, Time};
use enlace_exchange::{Input, Output, SpanId};
use enlace_mappings::{Signalling, Sound};

use super::{
    Audio, Node, Port, World,
    service::{CONTROL_POINT, ServiceEvent},
};

const LINK_DELAY: Duration = Duration::from_millis(8);
const LINE_DELAY: Duration = Duration::from_millis(3);
/// The operate and release time of a symbolic receiver.
const RECEIVER_DELAY: Duration = Duration::from_millis(25);
const AUDIO_BLOCK: Duration = Duration::from_millis(5);
/// What a span sends on a CAS slot until it is told otherwise.
const BLOCKED: Abcd = Abcd::masked(0b1101);

#[derive(Debug, Clone)]
pub(super) enum Event {
    /// For a node, on a trunk's link.
    Message(Node, usize, Msu),
    /// The bits that the far end now sends reach a port.
    Line(Port),
    /// A symbolic receiver decides.
    Sample(Port),
    /// Real audio moves on by a block.
    Block,
    Service(ServiceEvent),
}

/// What can befall a message.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Mishap {
    Lost,
    /// Those behind it wait too.
    Delayed(Duration),
    Repeated,
    /// This bit, counted round the message, is inverted.
    Corrupted(usize),
}

impl World {
    pub(super) fn carry_out(&mut self, node: Node, outputs: Vec<Output>) {
        for output in outputs {
            match &output {
                Output::Send(msu) if msu.dpc == CONTROL_POINT => {
                    self.send_on_service_link(msu.clone())
                }
                Output::Send(msu) => self.transmit(node, msu.clone()),
                Output::Line(slot, bits) => self.set_line(Port(node, *slot), *bits),
                other => {
                    let listeners = self.media.apply(node, other);
                    listeners.into_iter().for_each(|port| self.sample_later(port));
                }
            }
            if node == Node::Gateway {
                self.outputs.push((self.now, output));
            }
        }
    }

    pub(super) fn happen(&mut self, event: Event) {
        match event {
            Event::Message(node, _, msu) => {
                self.input(node, Input::Mtp(MtpIndication::Transfer(msu)))
            }
            Event::Line(port) if self.trunks[port.trunk()].span_up => {
                self.input(
                    port.0,
                    Input::Line(port.1, self.lines.get(&port.far()).copied().unwrap_or(BLOCKED)),
                );
            }
            Event::Line(_) => {}
            Event::Sample(port) => self.hear(port, self.source(port)),
            Event::Block => self.move_audio(),
            Event::Service(event) => self.happen_to_service(event),
        }
    }

    /// A port receives these line bits for a while, whatever the far end sends.
    pub(crate) fn glitch(&mut self, port: Port, bits: Abcd, duration: Duration) {
        if self.trunks[port.trunk()].span_up {
            self.input(port.0, Input::Line(port.1, bits));
            self.later(self.now + duration, Event::Line(port));
        }
    }

    /// A port's receiver takes noise for this sound, or for silence, for a moment.
    pub(crate) fn mishear(&mut self, port: Port, sound: Option<Sound>) {
        self.hear(port, sound);
        self.sample_later(port);
    }

    pub(super) fn source(&self, port: Port) -> Option<Sound> {
        self.media.source(port, |trunk| !self.trunks[trunk].span_up)
    }

    /// Tells one end of a trunk the state of its span, and then its line bits.
    pub(super) fn announce_span(&mut self, node: Node, trunk: usize) {
        let span = SpanId(if node == Node::Gateway { trunk as u16 } else { 0 });
        self.input(node, Input::Span(span, self.trunks[trunk].span_up));
        for port in self.ports(trunk) {
            let port = if node == Node::Gateway { port } else { port.far() };
            if self.trunks[trunk].route.protocol.signalling() == Signalling::R2 {
                self.happen(Event::Line(port));
            }
            self.sample_later(port);
        }
    }

    /// A dead node's slots fall silent and show blocking.
    pub(super) fn silence(&mut self, node: Node) {
        self.media.clear(node);
        for port in self.all_ports() {
            if port.0 == node && self.lines.contains_key(&port) {
                self.set_line(port, BLOCKED);
            }
            self.sample_later(port);
        }
    }

    pub(super) fn start_audio(&mut self) {
        if self.audio == Audio::Real {
            let mut spans: Vec<_> =
                self.all_ports().into_iter().map(|Port(node, slot)| (node, slot.span)).collect();
            spans.sort();
            spans.dedup();
            for (node, span) in spans {
                self.media.switches.entry(node).or_default().add_span(span, AUDIO_BLOCK);
            }
            self.later(self.now, Event::Block);
        }
    }

    /// The gateway's ports on a trunk.
    pub(crate) fn ports(&self, trunk: usize) -> Vec<Port> {
        let slots = self.trunks[trunk].route.circuits.iter().filter_map(|circuit| circuit.slot);
        slots.map(|slot| Port(Node::Gateway, slot)).collect()
    }

    pub(crate) fn all_ports(&self) -> Vec<Port> {
        (0..self.trunks.len())
            .flat_map(|trunk| self.ports(trunk))
            .flat_map(|port| [port, port.far()])
            .collect()
    }

    fn transmit(&mut self, from: Node, mut msu: Msu) {
        let toward = |trunk: &super::Trunk| trunk.route.protocol.point_code() == Some(msu.dpc);
        let (trunk, to) = match from {
            Node::Neighbour(trunk) => (trunk, Node::Gateway),
            Node::Gateway => match self.trunks.iter().position(toward) {
                Some(trunk) => (trunk, Node::Neighbour(trunk)),
                None => return,
            },
        };
        if !self.trunks[trunk].link_up {
            return;
        }
        let (delay, copies) = spoil(&mut msu, (self.mishaps)(trunk));
        let last = &mut self.trunks[trunk].last_arrival[usize::from(to == Node::Gateway)];
        *last = (*last).max(self.now + delay);
        let arrival = *last;
        for _ in 0..copies {
            self.later(arrival, Event::Message(to, trunk, msu.clone()));
        }
    }

    fn set_line(&mut self, port: Port, bits: Abcd) {
        if self.lines.insert(port, bits) != Some(bits) {
            self.later(self.now + LINE_DELAY, Event::Line(port.far()));
        }
    }

    fn sample_later(&mut self, port: Port) {
        if self.audio == Audio::Symbolic {
            self.later(self.now + RECEIVER_DELAY, Event::Sample(port));
        }
    }

    fn hear(&mut self, port: Port, sound: Option<Sound>) {
        if let Some(heard) = self.media.hear(port, sound) {
            self.input(port.0, Input::Heard(port.1, heard));
        }
    }

    fn move_audio(&mut self) {
        let (ports, mut heard) = (self.all_ports(), Vec::new());
        let mut blocks = vec![[0; 8 * AUDIO_BLOCK.as_millis() as usize]; ports.len()];
        for (port, block) in ports.iter().zip(&mut blocks) {
            self.media.switches.entry(port.0).or_default().transmit(port.1, block);
        }
        for (port, block) in ports.iter().map(|port| port.far()).zip(&blocks) {
            self.media
                .switches
                .entry(port.0)
                .or_default()
                .receive(port.1, block, &mut |what| heard.push((port, what)));
        }
        for (Port(node, slot), what) in heard {
            self.input(node, Input::Heard(slot, what));
        }
        self.later(self.now + AUDIO_BLOCK, Event::Block);
    }

    pub(super) fn later(&mut self, time: Time, event: Event) {
        self.serial += 1;
        self.events.insert((time, self.serial), event);
    }
}

/// Gives how long a message takes, and how many copies of it arrive.
pub(super) fn spoil(msu: &mut Msu, mishap: Option<Mishap>) -> (Duration, usize) {
    match mishap {
        Some(Mishap::Lost) => (Duration::ZERO, 0),
        Some(Mishap::Delayed(longer)) => (LINK_DELAY + longer, 1),
        Some(Mishap::Repeated) => (LINK_DELAY, 2),
        Some(Mishap::Corrupted(bit)) => {
            let mut octets = msu.data.to_vec();
            // GRA's last octet is spared: a false bit there is a block that the far end never
            // placed, which no procedure can tell from a true one or ever put right.
            let gra = matches!(octets[..], [_, _, 0x29, _, _, _, _] | [_, 0xa8, _, _]);
            let index = bit / 8 % (octets.len() - usize::from(gra));
            octets[index] ^= 1 << (bit % 8);
            msu.data = octets.into();
            (LINK_DELAY, 1)
        }
        None => (LINK_DELAY, 1),
    }
}

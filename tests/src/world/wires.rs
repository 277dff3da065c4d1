//! What travels on the circuits between the sites, and how long it takes.

use std::time::Duration;

use enlace_common::{Abcd, Time};
use enlace_exchange::{Input, Output, SpanId};
use enlace_mappings::{Signalling, Sound};

use super::{Audio, Port, Site, World};

const LINE_DELAY: Duration = Duration::from_millis(3);
/// The operate and release time of a symbolic receiver.
const RECEIVER_DELAY: Duration = Duration::from_millis(25);
const AUDIO_BLOCK: Duration = Duration::from_millis(5);
/// What a span sends on a CAS slot until it is told otherwise.
const BLOCKED: Abcd = Abcd::masked(0b1101);

#[derive(Debug, Clone)]
pub(super) enum Event {
    /// The bits that the far end now sends reach a port.
    Line(Port),
    /// A symbolic receiver decides.
    Sample(Port),
    /// Real audio moves on by a block.
    Block,
}

impl World {
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(super) fn carry_out(&mut self, site: Site, outputs: Vec<Output>) {
        for output in outputs {
            let mut listeners = Vec::new();
            match output {
                Output::Send(ref msu) if site == Site::Gateway => self.signalling.send(msu),
                Output::Send(ref msu) => self.send_from_afar(msu.clone()),
                Output::Line(slot, bits) => self.set_line(Port(site, slot), bits),
                Output::Play(slot, sound) => listeners = self.media.play(Port(site, slot), sound),
                Output::Listen(slot, detector) => {
                    listeners.extend(self.media.listen(Port(site, slot), detector))
                }
                Output::Connect(a, b) => listeners = self.media.connect(site, a, b),
                Output::Disconnect(a, b) => listeners = self.media.disconnect(site, a, b),
                Output::Reply(ref reply) => self.reply = Some(reply.clone()),
                Output::Record(ref record) if let Site::Neighbour(trunk) = site => {
                    self.note_far_record(trunk, record)
                }
                // These ask nothing of the world. A test finds the gateway's in `outputs`.
                Output::Record(_)
                | Output::Step(..)
                | Output::Saved(_)
                | Output::Ticket(_)
                | Output::Listing(_)
                | Output::Notice(..)
                | Output::Alarm(..) => {}
                Output::Terminal(..) => panic!("no subscriber of {site:?} takes {output:?}"),
                _ => panic!("the world cannot carry out {output:?}"),
            }
            listeners.into_iter().for_each(|port| self.sample_later(port));
            if site == Site::Gateway {
                self.outputs.push((self.now, output));
            }
        }
    }

    pub(super) fn happen(&mut self, event: Event) {
        match event {
            Event::Line(port) if self.trunks[port.trunk()].span_up => {
                self.input(
                    port.0,
                    Input::Line(port.1, self.lines.get(&port.far()).copied().unwrap_or(BLOCKED)),
                );
            }
            Event::Line(_) => {}
            Event::Sample(port) => self.hear(port, self.source(port)),
            Event::Block => self.move_audio(),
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
    pub(super) fn announce_span(&mut self, site: Site, trunk: usize) {
        let span = SpanId(if site == Site::Gateway { trunk as u16 } else { 0 });
        self.input(site, Input::Span(span, self.trunks[trunk].span_up));
        for port in self.ports(trunk) {
            let port = if site == Site::Gateway { port } else { port.far() };
            if self.trunks[trunk].route.protocol.signalling() == Signalling::R2 {
                self.happen(Event::Line(port));
            }
            self.sample_later(port);
        }
    }

    pub(super) fn fall_silent(&mut self, site: Site) {
        self.media.clear(site);
        self.all_ports().into_iter().for_each(|port| self.sample_later(port));
    }

    /// The `chosen` ports send what a span sends when it has just been opened.
    pub(super) fn show_blocking(&mut self, chosen: impl Fn(Port) -> bool) {
        for port in self.all_ports() {
            if chosen(port) && self.lines.contains_key(&port) {
                self.set_line(port, BLOCKED);
            }
        }
    }

    pub(super) fn start_audio(&mut self) {
        if self.audio == Audio::Real {
            let mut spans: Vec<_> =
                self.all_ports().into_iter().map(|Port(site, slot)| (site, slot.span)).collect();
            spans.sort();
            spans.dedup();
            for (site, span) in spans {
                self.media.switches.entry(site).or_default().add_span(span, AUDIO_BLOCK);
            }
            self.later(self.now, Event::Block);
        }
    }

    /// The gateway's ports on a trunk.
    pub(crate) fn ports(&self, trunk: usize) -> Vec<Port> {
        let slots = self.trunks[trunk].route.circuits.iter().filter_map(|circuit| circuit.slot);
        slots.map(|slot| Port(Site::Gateway, slot)).collect()
    }

    pub(crate) fn all_ports(&self) -> Vec<Port> {
        (0..self.trunks.len())
            .flat_map(|trunk| self.ports(trunk))
            .flat_map(|port| [port, port.far()])
            .collect()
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
        for (Port(site, slot), what) in heard {
            self.input(site, Input::Heard(slot, what));
        }
        self.later(self.now + AUDIO_BLOCK, Event::Block);
    }

    pub(super) fn later(&mut self, time: Time, event: Event) {
        self.serial += 1;
        self.events.insert((time, self.serial), event);
    }
}

//! What goes in and out of an exchange, told route by route.

use std::{collections::BTreeMap, fmt, sync::Arc};

use enlace_common::{Abcd, Cic, Msu, MtpIndication, PointCode, ServiceIndicator};
use enlace_exchange::{
    CircuitName, Config, Input, Output, Slot, SpanId, Subject,
    config::{ControlPoint, Protocol, Route},
};
use enlace_mappings::{Detector, Heard, Sound, Tone};
use enlace_r2::{Direction, Monitor, Side, Signal};

use crate::{Dialect, Summary};

/// Bits a and b of a circuit at rest, either way (Q.421).
const IDLE_AB: u8 = 0b10;

/// One thing that happened on a route. It displays as the text of a rung.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// `None` if no route has it, as with network management. A control point counts as a route.
    pub route: Option<Arc<str>>,
    /// `None` if it concerns the route, or several of its circuits.
    pub cic: Option<Cic>,
    pub way: Way,
    pub what: What,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Received,
    Sent,
    /// It happened at the exchange.
    Here,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum What {
    Message(Msu, Box<Summary>),
    /// A line signal or a register signal.
    R2(String),
    /// A tone, a notice, an alarm or a change of state.
    Note(String),
}

impl Event {
    /// The columns that the event goes from and to, given those of the far end and the exchange.
    pub fn columns(&self, far: usize, exchange: usize) -> (usize, usize) {
        match self.way {
            Way::Received => (far, exchange),
            Way::Sent => (exchange, far),
            Way::Here => (exchange, exchange),
        }
    }

    /// `salto/3`, `salto`, or `-`.
    pub fn place(&self) -> String {
        match (&self.route, self.cic) {
            (Some(route), Some(cic)) => format!("{route}/{cic}"),
            (route, _) => route.as_deref().unwrap_or("-").to_owned(),
        }
    }

    /// A note that concerns no route.
    pub fn remark(text: String) -> Self {
        Self::note(&Subject::Exchange, text)
    }

    fn on(circuit: &CircuitName, way: Way, what: What) -> Self {
        Self { route: Some(circuit.route.clone()), cic: Some(circuit.cic), way, what }
    }

    fn note(subject: &Subject, text: String) -> Self {
        // A number has no column of its own in a ladder.
        let text =
            if let Subject::Number(_) = subject { format!("{subject}: {text}") } else { text };
        let (route, cic) = match subject {
            Subject::Circuit(circuit) => (Some(circuit.route.clone()), Some(circuit.cic)),
            Subject::Route(route) | Subject::ControlPoint(route) => (Some(route.clone()), None),
            _ => (None, None),
        };
        Self { route, cic, way: Way::Here, what: What::Note(text) }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.what {
            What::Message(_, summary) => summary.fmt(f),
            What::R2(text) | What::Note(text) => f.write_str(text),
        }
    }
}

#[derive(Debug, Clone)]
struct Channel {
    circuit: CircuitName,
    /// For an R2 circuit.
    monitor: Option<Monitor>,
    /// The direction of the signals that its register listens for.
    listening: Direction,
    /// While a call whose start was not seen lasts: whether each side has gone back to idle.
    joined_late: Option<[bool; 2]>,
}

/// Turns an exchange's inputs and outputs into events. It must see all of them, in order, since
/// the name of an R2 signal depends on those before it.
#[derive(Debug, Clone)]
pub struct Narrator {
    routes: Vec<Route>,
    control_points: Vec<Arc<ControlPoint>>,
    channels: BTreeMap<Slot, Channel>,
}

/// Tells a narrator that some inputs and outputs were not seen, so that any R2 circuit may be anywhere in
/// a call.
pub fn lose_track(narrator: &mut Narrator) {
    let fresh = narrator.routes.iter().filter_map(|route| match &route.protocol {
        Protocol::R2(profile) => Some((&route.name, profile.monitor())),
        _ => None,
    });
    let fresh: BTreeMap<_, _> = fresh.collect();
    for channel in narrator.channels.values_mut() {
        if let Some(monitor) = fresh.get(&channel.circuit.route) {
            channel.monitor = Some(monitor.clone());
            channel.joined_late = Some([false; 2]);
        }
    }
}

impl Narrator {
    pub fn new(config: &Config) -> Self {
        let mut channels = BTreeMap::new();
        for route in &config.routes {
            for (cic, slot) in
                route.circuits.iter().filter_map(|circuit| Some((circuit.cic, circuit.slot?)))
            {
                let monitor = if let Protocol::R2(profile) = &route.protocol {
                    Some(profile.monitor())
                } else {
                    None
                };
                let circuit = CircuitName { route: route.name.clone(), cic };
                channels.insert(
                    slot,
                    Channel { circuit, monitor, listening: Direction::Forward, joined_late: None },
                );
            }
        }
        Self {
            routes: config.routes.clone(),
            control_points: config.intelligent.control_points.clone(),
            channels,
        }
    }

    /// Takes a new configuration. Circuits that it lacks are still told of, as they may be draining.
    pub fn reconfigure(&mut self, config: &Config) {
        let Self { mut routes, control_points, channels } = Self::new(config);
        self.control_points = control_points;
        self.routes.retain(|old| config.routes.iter().all(|new| new.name != old.name));
        routes.append(&mut self.routes);
        self.routes = routes;
        for (slot, new) in channels {
            let kind = |it: &Channel| (it.circuit.clone(), it.monitor.is_some());
            if self.channels.get(&slot).map(kind) != Some(kind(&new)) {
                self.channels.insert(slot, new);
            }
        }
    }

    /// Tells of a circuit that was in use before the narrator began. The R2 signals of that call
    /// are given without names, which could be wrong.
    pub fn join_late(&mut self, slot: Slot) {
        if let Some(channel) = self.channels.get_mut(&slot) {
            channel.joined_late = Some([false; 2]);
        }
    }

    /// As [`Self::join_late`], for a circuit that is known by its name.
    pub fn join_circuit_late(&mut self, name: &CircuitName) {
        let is_r2 = |it: &&Route| it.name == name.route && matches!(it.protocol, Protocol::R2(_));
        let mut circuits = self.routes.iter().filter(is_r2).flat_map(|route| &route.circuits);
        if let Some(slot) = circuits.find(|it| it.cic == name.cic).and_then(|it| it.slot) {
            self.join_late(slot);
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn input(&mut self, input: &Input) -> Option<Event> {
        match input {
            Input::Mtp(MtpIndication::Transfer(msu)) => Some(self.message(msu, Way::Received)),
            Input::Mtp(MtpIndication::Pause(far)) => self.signalling(*far, "signalling lost"),
            Input::Mtp(MtpIndication::Resume(far)) => self.signalling(*far, "signalling available"),
            Input::Line(slot, bits) => self.line(*slot, Way::Received, *bits),
            Input::Heard(slot, Heard::Mf(Some(signal))) => {
                self.signal(*slot, Way::Received, self.channels.get(slot)?.listening, *signal)
            }
            Input::Heard(slot, Heard::CheckTone(true)) => {
                self.sound(*slot, Way::Received, "check tone")
            }
            Input::Heard(slot, Heard::Dtmf(key)) => {
                self.sound(*slot, Way::Received, &format!("DTMF {key}"))
            }
            Input::Span(span, up) => self.span(*span, *up),
            Input::Mtp(_)
            | Input::Heard(..)
            | Input::Clock(_)
            | Input::Terminal(..)
            | Input::Command(_) => None,
            _ => Some(Event::remark(format!("unknown input {input:?}"))),
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn output(&mut self, output: &Output) -> Option<Event> {
        match output {
            Output::Send(msu) => Some(self.message(msu, Way::Sent)),
            Output::Line(slot, bits) => self.line(*slot, Way::Sent, *bits),
            Output::Play(slot, Some(Sound::Mf(direction, signal))) => {
                self.signal(*slot, Way::Sent, *direction, *signal)
            }
            Output::Play(slot, Some(Sound::Recording(id))) => {
                self.sound(*slot, Way::Sent, &format!("announcement {id}"))
            }
            Output::Play(slot, Some(sound)) => self.sound(*slot, Way::Sent, sound_name(*sound)?),
            Output::Listen(slot, Some(Detector::Mf(direction))) => {
                self.channels.get_mut(slot)?.listening = *direction;
                None
            }
            Output::Notice(subject, notice) => Some(Event::note(subject, notice.to_string())),
            Output::Alarm(subject, fault, raised) => Some(Event::note(
                subject,
                format!("alarm {} {}", fault.name(), if *raised { "raised" } else { "cleared" }),
            )),
            Output::Ticket(record) => Some(Event::on(
                &record.incoming,
                Way::Here,
                What::Note(format!("ticket: {} pulses", record.pulses)),
            )),
            Output::Listing(listing) => {
                let text =
                    format!("malicious call listed: from {}", listing.calling.unwrap_or_default());
                Some(Event::on(&listing.incoming, Way::Here, What::Note(text)))
            }
            Output::Play(..)
            | Output::Listen(..)
            | Output::Connect(..)
            | Output::Disconnect(..)
            | Output::Record(_)
            | Output::Terminal(..)
            | Output::Step(..)
            | Output::Saved(_)
            | Output::Reply(_) => None,
            _ => Some(Event::remark(format!("unknown output {output:?}"))),
        }
    }

    /// The event for any No. 7 message, the exchange's or not.
    pub fn message(&self, msu: &Msu, way: Way) -> Event {
        let far = if way == Way::Received { msu.opc } else { msu.dpc };
        let point = self.control_points.iter().find(|point| point.point_code == far);
        if let Some(point) = point.filter(|_| msu.service == ServiceIndicator::SCCP) {
            let what = What::Message(msu.clone(), Box::new(Summary::of_inap(msu)));
            return Event { route: Some(point.name.clone()), cic: None, way, what };
        }
        let mut relation = self.routes.iter().filter(|route| match route.protocol {
            Protocol::Isup(code, _) => (code, ServiceIndicator::ISUP) == (far, msu.service),
            Protocol::Tup(code, _) => (code, ServiceIndicator::TUP) == (far, msu.service),
            _ => false,
        });
        let dialect = |route: Option<&Route>| match route.map(|route| &route.protocol) {
            Some(Protocol::Tup(_, profile)) => profile.dialect(),
            _ => Dialect::URUGUAY,
        };
        let first = relation.clone().next();
        let mut summary = Summary::of(msu, &dialect(first));
        let route = relation
            .find(|route| route.circuits.iter().any(|circuit| Some(circuit.cic) == summary.cic))
            .or(first);
        if dialect(route) != dialect(first) {
            summary = Summary::of(msu, &dialect(route));
        }
        let group = summary.fields.iter().any(|field| field.name == "range");
        let cic = summary.cic.filter(|_| !group);
        Event {
            route: route.map(|route| route.name.clone()),
            cic,
            way,
            what: What::Message(msu.clone(), Box::new(summary)),
        }
    }

    fn signalling(&self, far: PointCode, text: &str) -> Option<Event> {
        let route = self.routes.iter().find(|route| route.protocol.point_code() == Some(far))?;
        Some(Event::note(&Subject::Route(route.name.clone()), text.to_owned()))
    }

    fn span(&self, span: SpanId, up: bool) -> Option<Event> {
        let (_, channel) = self.channels.iter().find(|(slot, _)| slot.span == span)?;
        let text = if up { "span up" } else { "span down" };
        Some(Event::note(&Subject::Route(channel.circuit.route.clone()), text.to_owned()))
    }

    fn line(&mut self, slot: Slot, way: Way, bits: Abcd) -> Option<Event> {
        let Channel { circuit, monitor, joined_late, .. } = self.channels.get_mut(&slot)?;
        let (monitor, side) =
            (monitor.as_mut()?, if way == Way::Sent { Side::Near } else { Side::Far });
        let name = match joined_late {
            Some(idle) => {
                idle[side as usize] = bits.get() >> 2 == IDLE_AB;
                joined_late.take_if(|idle| *idle == [true; 2]);
                "line signal"
            }
            None => monitor.line(side, bits),
        };
        Some(Event::on(circuit, way, What::R2(format!("{name} ({bits})"))))
    }

    fn signal(
        &mut self,
        slot: Slot,
        way: Way,
        direction: Direction,
        signal: Signal,
    ) -> Option<Event> {
        let Channel { circuit, monitor, joined_late, .. } = self.channels.get_mut(&slot)?;
        let text = match joined_late {
            Some(_) => format!("register signal {signal}"),
            None => monitor.as_mut()?.signal(direction, signal).to_string(),
        };
        Some(Event::on(circuit, way, What::R2(text)))
    }

    fn sound(&self, slot: Slot, way: Way, name: &str) -> Option<Event> {
        Some(Event::on(&self.channels.get(&slot)?.circuit, way, What::Note(name.to_owned())))
    }
}

fn sound_name(sound: Sound) -> Option<&'static str> {
    Some(match sound {
        Sound::Loop => "check loop",
        Sound::Tone(Tone::Dial) => "dial tone",
        Sound::Tone(Tone::Ringing) => "ringing tone",
        Sound::Tone(Tone::Busy) => "busy tone",
        Sound::Tone(Tone::Congestion) => "congestion tone",
        Sound::Tone(Tone::SpecialInformation) => "special information tone",
        Sound::Tone(Tone::Interception) => "interception tone",
        Sound::Tone(Tone::ContinuityCheck) => "check tone",
        _ => return None,
    })
}

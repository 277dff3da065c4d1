//! The gateway among simulated neighbours, joined by links and spans in virtual time.

mod media;
mod service;
mod wires;

use std::{collections::BTreeMap, time::Duration};

use enlace_common::{Abcd, MtpIndication, PointCode, Time};
use enlace_exchange::{
    Config, Exchange, Input, Output, Sink, Slot, SpanId, Switch,
    config::{Protocol, Route},
};
use enlace_mappings::{Activity, Sound};
use enlace_neighbour::{Dial, Neighbour, Outcome, Plan, control_point::ControlPoint};
pub use media::Audio;
use media::Media;
pub use service::CONTROL_POINT;
use wires::Event;
pub(crate) use wires::Mishap;

use crate::fixtures::{self, GATEWAY};

/// The gateway, or the neighbour at the far end of a trunk.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Gateway,
    Neighbour(usize),
}

/// A time slot of a node. Trunk n is the gateway's span n, and its neighbour's span 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Port(pub(crate) Node, pub(crate) Slot);

impl Port {
    pub(crate) fn trunk(self) -> usize {
        match self.0 {
            Node::Gateway => self.1.span.0.into(),
            Node::Neighbour(trunk) => trunk,
        }
    }

    /// The same slot at the other end of the trunk.
    fn far(self) -> Self {
        let (node, span) = match self.0 {
            Node::Gateway => (Node::Neighbour(self.trunk()), SpanId(0)),
            Node::Neighbour(trunk) => (Node::Gateway, SpanId(trunk as u16)),
        };
        Self(node, Slot { span, ..self.1 })
    }
}

/// A route of the gateway, with the exchange at its far end.
#[derive(Debug, Clone)]
pub struct Trunk {
    pub neighbour: Neighbour,
    /// The gateway's end.
    pub route: Route,
    /// The neighbour as it is when it has just started.
    fresh: Neighbour,
    span_up: bool,
    link_up: bool,
    /// When the latest message each way arrives: MTP keeps them in order.
    last_arrival: [Time; 2],
}

/// Trunk n takes the 8-digit numbers that begin with n + 2.
pub struct World {
    pub now: Time,
    pub gateway: Exchange,
    pub trunks: Vec<Trunk>,
    /// It knows no service, and its link is down, until a test says otherwise.
    pub control_point: ControlPoint,
    /// What the gateway has put out, for the test to read or clear.
    pub outputs: Vec<(Time, Output)>,
    /// What it has been given, if this is `Some`.
    pub inputs: Option<Vec<(Time, Input)>>,
    /// Decides the fate of each No. 7 message.
    pub(crate) mishaps: Box<dyn FnMut(usize) -> Option<Mishap>>,
    config: Config,
    audio: Audio,
    media: Media,
    lines: BTreeMap<Port, Abcd>,
    events: BTreeMap<(Time, u64), Event>,
    serial: u64,
    service_link_up: bool,
    /// As [`Trunk::last_arrival`].
    service_arrival: [Time; 2],
}

impl World {
    /// Starts every exchange and lets them reset their circuits. `change` sets up the gateway, and
    /// `far` each neighbour's end of its trunk.
    pub fn new(
        protocols: Vec<Protocol>,
        circuits: u8,
        audio: Audio,
        change: impl FnOnce(&mut Config),
        far: impl Fn(usize, &mut Route),
    ) -> Self {
        let route =
            |(trunk, protocol)| fixtures::route(&format!("n{trunk}"), protocol, trunk, circuits);
        let mut config = fixtures::gateway(protocols.into_iter().enumerate().map(route).collect());
        change(&mut config);
        let trunks = config.routes.iter().enumerate().map(|(trunk, route)| {
            let protocol = match route.protocol.clone() {
                Protocol::Isup(_, profile) => Protocol::Isup(GATEWAY, profile),
                Protocol::Tup(_, profile) => Protocol::Tup(GATEWAY, profile),
                other => other,
            };
            let mut end = fixtures::route("gateway", protocol, 0, circuits);
            far(trunk, &mut end);
            let fresh = Neighbour::new(Plan::new(
                route.protocol.point_code().unwrap_or(PointCode::masked(1)),
                end,
            ));
            Trunk {
                neighbour: fresh.clone(),
                route: route.clone(),
                fresh,
                span_up: false,
                link_up: false,
                last_arrival: [Time::ZERO; 2],
            }
        });
        let mut world = Self {
            now: Time::ZERO,
            gateway: Exchange::new(config.clone()),
            trunks: trunks.collect(),
            outputs: Vec::new(),
            inputs: None,
            mishaps: Box::new(|_| None),
            config,
            audio,
            media: Media::default(),
            lines: BTreeMap::new(),
            events: BTreeMap::new(),
            serial: 0,
            control_point: ControlPoint::new(CONTROL_POINT),
            service_link_up: false,
            service_arrival: [Time::ZERO; 2],
        };
        world.start_audio();
        for trunk in 0..world.trunks.len() {
            world.set_span(trunk, true);
            world.set_link(trunk, true);
        }
        world.run(Duration::from_secs(2));
        world
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn run(&mut self, duration: Duration) {
        let end = self.now + duration;
        while self.step(end) {}
    }

    /// Takes the next event or timer up to `end`; with none, moves to `end` and tells so.
    pub fn step(&mut self, end: Time) -> bool {
        let event = self.events.first_key_value().map(|(&(time, _), _)| (time, None));
        let neighbours = self
            .trunks
            .iter()
            .enumerate()
            .map(|(index, trunk)| (trunk.neighbour.deadline(), Node::Neighbour(index)));
        let timers = neighbours
            .chain([(self.gateway.deadline(), Node::Gateway)])
            .filter_map(|(time, node)| Some((time?, Some(node))));
        let Some((time, node)) = timers.chain(event).min().filter(|&(time, _)| time <= end) else {
            self.now = end;
            return false;
        };
        self.now = self.now.max(time);
        match node {
            Some(node) => self.drive(node, |switch, now, sink| switch.expire(now, sink)),
            None => self.events.pop_first().into_iter().for_each(|(_, event)| self.happen(event)),
        }
        true
    }

    /// Has a neighbour make a call; tells whether it had a line for it.
    pub fn dial(&mut self, trunk: usize, dial: Dial) -> bool {
        let mut outputs = Vec::new();
        let dialled = self.trunks[trunk].neighbour.dial(self.now, dial, &mut outputs);
        self.carry_out(Node::Neighbour(trunk), outputs);
        dialled
    }

    /// The one call that has ended at a neighbour.
    #[track_caller]
    pub fn outcome(&mut self, trunk: usize) -> Outcome {
        let outcomes: Vec<_> = self.trunks[trunk].neighbour.take_outcomes().collect();
        let [outcome] = outcomes
            .try_into()
            .unwrap_or_else(|outcomes| panic!("trunk {trunk} had {outcomes:#?}"));
        outcome
    }

    /// Works on a node's exchange, as its engineer would.
    pub fn operate<R>(
        &mut self,
        node: Node,
        work: impl FnOnce(&mut Exchange, Time, &mut dyn Sink) -> R,
    ) -> R {
        let (now, mut outputs) = (self.now, Vec::new());
        let result = match node {
            Node::Gateway => work(&mut self.gateway, now, &mut outputs),
            Node::Neighbour(trunk) => {
                self.trunks[trunk]
                    .neighbour
                    .operate(now, &mut outputs, |exchange, sink| work(exchange, now, sink))
            }
        };
        self.carry_out(node, outputs);
        result
    }

    pub fn input(&mut self, node: Node, input: Input) {
        if let (Node::Gateway, Some(inputs)) = (node, &mut self.inputs) {
            inputs.push((self.now, input.clone()));
        }
        self.drive(node, |switch, now, sink| switch.handle(now, input, sink));
    }

    /// The sound that a neighbour gets on a circuit.
    pub fn sound_at(&self, trunk: usize, circuit: u8) -> Option<Sound> {
        self.source(Port(Node::Neighbour(trunk), fixtures::slot(0, circuit)))
    }

    /// Cuts or restores a trunk's span, at both ends.
    pub fn set_span(&mut self, trunk: usize, up: bool) {
        if std::mem::replace(&mut self.trunks[trunk].span_up, up) != up {
            self.announce_span(Node::Gateway, trunk);
            self.announce_span(Node::Neighbour(trunk), trunk);
        }
    }

    /// Cuts or restores a trunk's signalling link, at both ends. What is on its way is lost.
    pub fn set_link(&mut self, trunk: usize, up: bool) {
        let Some(far) = self.trunks[trunk].route.protocol.point_code() else { return };
        if std::mem::replace(&mut self.trunks[trunk].link_up, up) != up {
            self.events.retain(
                |_, event| !matches!(event, Event::Message(_, other, _) if *other == trunk),
            );
            let indication = if up { MtpIndication::Resume } else { MtpIndication::Pause };
            self.input(Node::Gateway, Input::Mtp(indication(far)));
            self.input(Node::Neighbour(trunk), Input::Mtp(indication(GATEWAY)));
        }
    }

    /// Kills a node and starts it again. Its links fail and recover; its spans, being cards, do not.
    pub fn restart(&mut self, node: Node) {
        let trunks: Vec<_> = (0..self.trunks.len())
            .filter(|&trunk| node == Node::Gateway || node == Node::Neighbour(trunk))
            .collect();
        let linked: Vec<_> =
            trunks.iter().copied().filter(|&trunk| self.trunks[trunk].link_up).collect();
        match node {
            Node::Gateway => self.gateway = Exchange::new(self.config.clone()),
            Node::Neighbour(trunk) => {
                self.trunks[trunk].neighbour = self.trunks[trunk].fresh.clone()
            }
        }
        self.silence(node);
        if node == Node::Gateway && self.service_link_up {
            self.set_service_link(false);
            self.set_service_link(true);
        }
        linked.iter().for_each(|&trunk| self.set_link(trunk, false));
        trunks.iter().for_each(|&trunk| self.announce_span(node, trunk));
        linked.iter().for_each(|&trunk| self.set_link(trunk, true));
    }

    /// Makes each neighbour's present scripts those that it has after a restart.
    pub fn keep_scripts(&mut self, trunk: usize, set: impl Fn(&mut Neighbour)) {
        set(&mut self.trunks[trunk].neighbour);
        set(&mut self.trunks[trunk].fresh);
    }

    /// Anything at any node that is not as it was before the first call.
    pub fn left_over(&self) -> Option<String> {
        let neighbours = self.trunks.iter().enumerate().find_map(|(index, trunk)| {
            let call = trunk
                .neighbour
                .calls()
                .next()
                .map(|call| format!("a subscriber is still in {call:?}"));
            let what = left_over(trunk.neighbour.exchange()).or(call)?;
            // Both ends number a trunk's circuits alike.
            Some(format!(
                "neighbour {index}: {}",
                what.replace("\"gateway\"", &format!("\"n{index}\""))
            ))
        });
        let gateway = left_over(&self.gateway).map(|what| format!("gateway: {what}"));
        gateway.or(neighbours).or_else(|| {
            self.media.busy_port().map(|port| format!("{port:?} still has audio set up"))
        })
    }

    fn drive(&mut self, node: Node, work: impl FnOnce(&mut dyn Switch, Time, &mut dyn Sink)) {
        let mut outputs = Vec::new();
        match node {
            Node::Gateway => work(&mut self.gateway, self.now, &mut outputs),
            Node::Neighbour(trunk) => {
                work(&mut self.trunks[trunk].neighbour, self.now, &mut outputs)
            }
        }
        self.carry_out(node, outputs);
    }
}

/// A circuit that is not idle and unblocked, or a call, an alarm or a timer.
pub(crate) fn left_over(exchange: &Exchange) -> Option<String> {
    let circuit = exchange.circuits().find(|circuit| {
        let status = circuit.status;
        status.activity != Activity::Idle
            || status.local.any()
            || status.remote.any()
            || circuit.call.is_some()
    });
    let unused =
        exchange.routes(Time::ZERO + Duration::MAX).find(|route| route.free != route.circuits);
    (circuit.map(|circuit| format!("{circuit:?}")))
        .or(unused
            .map(|route| format!("only {} circuits of {} can be hunted", route.free, route.name)))
        .or(exchange.calls(Time::ZERO).next().map(|call| format!("{call:?}")))
        .or(exchange.alarms().next().map(|alarm| format!("{alarm:?}")))
        .or(exchange.deadline().map(|deadline| format!("a timer runs until {deadline:?}")))
}

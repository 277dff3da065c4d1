//! The gateway among simulated neighbours, joined by links and spans in virtual time.

mod control_point;
mod media;
mod messages;
pub(crate) mod signalling;
mod succession;
mod wires;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

pub use control_point::CONTROL_POINT;
use enlace_common::{Abcd, PointCode, Time};
use enlace_exchange::{
    Command, Config, ControlError, Exchange, Input, Machine, Output, Reply, Sink, Slot, SpanId,
    config::{Protocol, Route},
};
use enlace_mappings::{Activity, Sound};
use enlace_neighbour::{Dial, Neighbour, Outcome, Plan, control_point::ControlPoint};
pub use media::Audio;
use media::Media;
pub(crate) use messages::Mishap;
use signalling::{Carrier, End, SignallingNetwork};
pub(crate) use succession::Doom;
use succession::Life;
use wires::Event;

use crate::fixtures::{self, GATEWAY};

/// The gateway, or the neighbour at the far end of a trunk.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Site {
    Gateway,
    Neighbour(usize),
}

/// A time slot of a site. Trunk n is the gateway's span n, and its neighbour's span 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Port(pub(crate) Site, pub(crate) Slot);

impl Port {
    pub(crate) fn trunk(self) -> usize {
        match self.0 {
            Site::Gateway => self.1.span.0.into(),
            Site::Neighbour(trunk) => trunk,
        }
    }

    /// The same slot at the other end of the trunk.
    fn far(self) -> Self {
        let (site, span) = match self.0 {
            Site::Gateway => (Site::Neighbour(self.trunk()), SpanId(0)),
            Site::Neighbour(trunk) => (Site::Gateway, SpanId(trunk as u16)),
        };
        Self(site, Slot { span, ..self.1 })
    }
}

/// Anything that acts on the gateway's exchange.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Stimulus {
    /// A new exchange takes the place of any before it.
    Start(Arc<Config>),
    Input(Input),
    /// Its deadline has come.
    Expiry,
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
}

/// Trunk n takes the 8-digit numbers that begin with n + 2.
pub struct World {
    pub now: Time,
    pub gateway: Exchange,
    pub trunks: Vec<Trunk>,
    /// It knows no service until a test says otherwise.
    pub control_point: ControlPoint,
    /// What the gateway has put out, for the test to read or clear.
    pub outputs: Vec<(Time, Output)>,
    /// The gateway's inputs, which are kept only if this is `Some`.
    pub inputs: Option<Vec<(Time, Input)>>,
    /// All that has acted on the gateway, which is kept only if this is `Some`.
    pub(crate) stimuli: Option<Vec<(Time, Stimulus)>>,
    /// Decides the fate of each No. 7 message that a far end sends or receives.
    pub(crate) mishaps: Box<dyn FnMut() -> Option<Mishap>>,
    pub(crate) signalling: SignallingNetwork,
    pub(crate) life: Life,
    config: Config,
    /// The reply to the latest command, until it is taken.
    reply: Option<Result<Reply, ControlError>>,
    audio: Audio,
    media: Media,
    lines: BTreeMap<Port, Abcd>,
    events: BTreeMap<(Time, u64), Event>,
    serial: u64,
    control_point_due: Option<Time>,
}

/// Whose timer or event is next.
#[derive(Debug, Clone, Copy)]
enum Due {
    Event,
    ControlPoint,
    Exchange(Site),
}

impl World {
    /// Starts every exchange and lets them reset their circuits. `change` sets up the gateway, and
    /// `far` each neighbour's end of its trunk. A No. 7 trunk is signalled over a link set, and the
    /// control point over M3UA.
    pub fn new(
        protocols: Vec<Protocol>,
        circuits: u8,
        audio: Audio,
        change: impl FnOnce(&mut Config),
        far: impl Fn(usize, &mut Route),
    ) -> Self {
        let mut world =
            Self::unstarted(protocols, circuits, audio, change, far, |_| Carrier::LinkSet);
        world.start();
        world
    }

    /// As [`Self::new`], with the `carrier` of each No. 7 trunk's signalling, and nothing up yet.
    pub(crate) fn unstarted(
        protocols: Vec<Protocol>,
        circuits: u8,
        audio: Audio,
        change: impl FnOnce(&mut Config),
        far: impl Fn(usize, &mut Route),
        carrier: impl Fn(usize) -> Carrier,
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
            let mut plan =
                Plan::new(route.protocol.point_code().unwrap_or(PointCode::masked(1)), end);
            plan.sends_back = Some(fixtures::digits(fixtures::SENT_BACK));
            let mut fresh = Neighbour::new(plan);
            fresh.give_records();
            Trunk { neighbour: fresh.clone(), route: route.clone(), fresh, span_up: false }
        });
        let far_nodes = config.routes.iter().enumerate();
        let far_nodes: Vec<_> = far_nodes
            .filter_map(|(trunk, route)| Some((route.protocol.point_code()?, carrier(trunk))))
            .chain([(CONTROL_POINT, Carrier::M3ua(End::Gateway))])
            .collect();
        Self {
            now: Time::ZERO,
            gateway: Exchange::new(config.clone()),
            trunks: trunks.collect(),
            outputs: Vec::new(),
            inputs: None,
            stimuli: None,
            reply: None,
            mishaps: Box::new(|| None),
            signalling: SignallingNetwork::new(&far_nodes),
            life: Life::default(),
            config,
            audio,
            media: Media::default(),
            lines: BTreeMap::new(),
            events: BTreeMap::new(),
            serial: 0,
            control_point: ControlPoint::new(CONTROL_POINT),
            control_point_due: None,
        }
    }

    /// Brings the spans up, and waits for the links to align and the circuits to be reset.
    pub(crate) fn start(&mut self) {
        self.take_down(Site::Gateway, |world| Stimulus::Start(world.config.clone().into()));
        self.start_audio();
        (0..self.trunks.len()).for_each(|trunk| self.set_span(trunk, true));
        self.run(Duration::from_secs(2));
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn run(&mut self, duration: Duration) {
        let end = self.now + duration;
        while self.step(end) {}
    }

    /// Takes the next event, timer or indication that is due by `end`. If there is none, it moves
    /// the time to `end` and returns `false`.
    pub fn step(&mut self, end: Time) -> bool {
        let next = self.next_due().filter(|&(time, _)| time <= end);
        let (now, indication) = self.signalling.advance(next.map_or(end, |(time, _)| time));
        self.now = now;
        match (indication, next) {
            (Some((node, indication)), _) => self.indicate(node, indication),
            (None, Some((_, Due::Event))) => {
                self.events.pop_first().into_iter().for_each(|(_, event)| self.happen(event))
            }
            (None, Some((_, Due::ControlPoint))) => {
                self.at_control_point(|point, out| point.expire(now, out))
            }
            (None, Some((_, Due::Exchange(site)))) => {
                self.take_down(site, |_| Stimulus::Expiry);
                self.drive(site, |exchange, now, sink| exchange.expire(now, sink))
            }
            (None, None) => return false,
        }
        true
    }

    /// Has a neighbour make a call; tells whether it had a line for it.
    pub fn dial(&mut self, trunk: usize, dial: Dial) -> bool {
        let mut outputs = Vec::new();
        let dialled = self.trunks[trunk].neighbour.dial(self.now, dial, &mut outputs);
        self.carry_out(Site::Neighbour(trunk), outputs);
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

    pub fn exchange(&self, site: Site) -> &Exchange {
        match site {
            Site::Gateway => &self.gateway,
            Site::Neighbour(trunk) => self.trunks[trunk].neighbour.exchange(),
        }
    }

    /// Gives a site's exchange an order or a reload, as its engineer would.
    pub fn command(&mut self, site: Site, command: Command) -> Result<Reply, ControlError> {
        if let (Site::Gateway, Command::Reload(config)) = (site, &command) {
            self.config = Config::clone(config);
        }
        self.input(site, Input::Command(command));
        self.reply.take().expect("a reply to each command")
    }

    /// Works on a site's exchange directly. Unlike [`Self::command`], it is missing from
    /// [`Self::inputs`].
    pub fn operate<R>(
        &mut self,
        site: Site,
        work: impl FnOnce(&mut Exchange, Time, &mut dyn Sink) -> R,
    ) -> R {
        let (now, mut outputs) = (self.now, Vec::new());
        let result = match site {
            Site::Gateway => work(&mut self.gateway, now, &mut outputs),
            Site::Neighbour(trunk) => {
                self.trunks[trunk]
                    .neighbour
                    .operate(now, &mut outputs, |exchange, sink| work(exchange, now, sink))
            }
        };
        self.act_on(site, outputs);
        result
    }

    pub fn input(&mut self, site: Site, input: Input) {
        if site == Site::Gateway && self.life.died.is_some() {
            return;
        }
        if let (Site::Gateway, Some(inputs)) = (site, &mut self.inputs) {
            inputs.push((self.now, input.clone()));
        }
        self.take_down(site, |_| Stimulus::Input(input.clone()));
        self.drive(site, |exchange, now, sink| exchange.handle(now, input, sink));
    }

    /// The sound that a neighbour gets on a circuit.
    pub fn sound_at(&self, trunk: usize, circuit: u8) -> Option<Sound> {
        self.source(Port(Site::Neighbour(trunk), fixtures::slot(0, circuit)))
    }

    /// Cuts or restores a trunk's span, at both ends.
    pub fn set_span(&mut self, trunk: usize, up: bool) {
        if std::mem::replace(&mut self.trunks[trunk].span_up, up) != up {
            self.announce_span(Site::Gateway, trunk);
            self.announce_span(Site::Neighbour(trunk), trunk);
        }
    }

    /// Cuts or restores all that carries a trunk's signalling. The exchanges hear of it when their
    /// network layers tell them.
    pub fn set_link(&mut self, trunk: usize, up: bool) {
        if let Some(far) = self.trunks[trunk].route.protocol.point_code() {
            self.set_relation(far, up);
        }
    }

    /// Kills a site's exchange and network layer, and starts them again with no call. Its spans,
    /// being cards, stay up.
    pub fn restart(&mut self, site: Site) {
        let (node, trunks) = match site {
            Site::Gateway => {
                self.take_down(site, |world| Stimulus::Start(world.config.clone().into()));
                self.gateway = Exchange::new(self.config.clone());
                self.begin_life();
                (Some(GATEWAY), 0..self.trunks.len())
            }
            Site::Neighbour(index) => {
                let trunk = &mut self.trunks[index];
                trunk.neighbour = trunk.fresh.clone();
                (trunk.route.protocol.point_code(), index..index + 1)
            }
        };
        self.fall_silent(site);
        self.show_blocking(|port| port.0 == site);
        node.into_iter().for_each(|node| self.signalling.restart(node));
        trunks.for_each(|trunk| self.announce_span(site, trunk));
    }

    /// Sets a neighbour up in a way that outlasts its restarts.
    pub fn keep_scripts(&mut self, trunk: usize, set: impl Fn(&mut Neighbour)) {
        set(&mut self.trunks[trunk].neighbour);
        set(&mut self.trunks[trunk].fresh);
    }

    /// Anything at any site that is not as it was before the first call.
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
        self.signalling.left_over().or(gateway).or(neighbours).or_else(|| {
            self.media.busy_port().map(|port| format!("{port:?} still has audio set up"))
        })
    }

    fn next_due(&self) -> Option<(Time, Due)> {
        let mut next = self.events.first_key_value().map(|(&(time, _), _)| (time, Due::Event));
        let mut consider = |time: Option<Time>, due| {
            if let Some(time) = time
                && next.is_none_or(|(first, _)| time < first)
            {
                next = Some((time, due));
            }
        };
        consider(self.control_point_due, Due::ControlPoint);
        consider(
            self.gateway.deadline().filter(|_| self.life.died.is_none()),
            Due::Exchange(Site::Gateway),
        );
        for (index, trunk) in self.trunks.iter().enumerate() {
            consider(trunk.neighbour.deadline(), Due::Exchange(Site::Neighbour(index)));
        }
        next
    }

    /// Notes what is about to act on a site, if that is the gateway and its stimuli are wanted.
    fn take_down(&mut self, site: Site, stimulus: impl FnOnce(&Self) -> Stimulus) {
        if site == Site::Gateway && self.stimuli.is_some() {
            let entry = (self.now, stimulus(self));
            self.stimuli.get_or_insert_default().push(entry);
        }
    }

    fn drive(&mut self, site: Site, work: impl FnOnce(&mut dyn Machine, Time, &mut dyn Sink)) {
        let mut outputs = Vec::new();
        match site {
            Site::Gateway => work(&mut self.gateway, self.now, &mut outputs),
            Site::Neighbour(trunk) => {
                work(&mut self.trunks[trunk].neighbour, self.now, &mut outputs)
            }
        }
        self.act_on(site, outputs);
    }

    fn act_on(&mut self, site: Site, outputs: Vec<Output>) {
        match site {
            Site::Gateway => self.finish_turn(outputs),
            Site::Neighbour(_) => self.carry_out(site, outputs),
        }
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

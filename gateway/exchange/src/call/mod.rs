//! Call control: one call between two circuits, in neutral events, whatever their signalling.
//!
//! It has two layers. [`Basic`] has the steps in which no service has a say, and drives
//! the parts that own their state: the meter, the caller's identity, intrusion and the watch for a
//! malicious call. [`CallControl`] has the steps at which a call can meet a detection point:
//! analysis, routing and release. Service switching is given the first layer only, so it can never
//! be entered again while it is at work; it asks for any step of the second by returning a `Move`.

mod basic;
mod control;
mod recovery;
mod saved;
mod search;

use std::{sync::Arc, time::Duration};

use basic::Basic;
pub(crate) use control::CallControl;
use enlace_common::{Category, Cause, Cic, Digits, Time, Timers};
use enlace_mappings::{CallingNumber, Capabilities, Nature, Number, Setup, Signalling, TariffKey};
use jiff::Timestamp;
use recovery::{Recovery, Told};
pub(crate) use saved::{Outage, Prospect};
use search::Search;

use crate::{
    CallRecord, CircuitName, Party, config,
    identity::Caller,
    ids::{CallKey, CircuitId, RouteId},
    intrusion::Intrusion,
    loops::Numbers,
    mcid::Watch,
    metering::{AddressComplete, Meter},
    office::Office,
    routing::{Analysis, Dialling, Origin},
    stage::Stage,
    switching::{self, Service, Ssf},
    tables::Tables,
    turn::Turn,
};

/// See [`config::CallTimers`] for most. The parts' timers are in the call's one list, so that those
/// due at one instant expire in the order that they were started.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Timer {
    Incomplete,
    Interdigit,
    Identity,
    Answer,
    ClearBack,
    /// Any other suspension, by the party that it came from.
    Suspend(Party),
    Top,
    /// The interception tone has played long enough.
    Interception,
    /// So has the announcement of a failure with this cause.
    Announcement(Cause),
    /// The call is held as a possible loop.
    Loop,
    Meter,
    /// A clear-back has outlasted a flash.
    Flash,
    Tmcid1,
    Service(switching::Timer),
    /// A resumed call has had time to show that it did not end in the outage.
    Recovery,
}

impl Timer {
    /// What the configuration calls it, if its expiry is a failure that the record should name.
    fn failure(self, incoming: &config::Route) -> Option<&'static str> {
        use switching::Timer as Service;
        Some(match self {
            Self::Incomplete => "incomplete",
            Self::Identity => "identity",
            Self::Answer => "answer",
            Self::ClearBack if incoming.international => "international_clear_back",
            Self::ClearBack => "clear_back",
            Self::Suspend(_) => "suspend",
            Self::Top => "top",
            Self::Service(Service::Tssf | Service::Charge) => "tssf",
            Self::Service(Service::Ringing) => "ring_time",
            Self::Interdigit
            | Self::Interception
            | Self::Announcement(_)
            | Self::Loop
            | Self::Meter
            | Self::Flash
            | Self::Tmcid1
            | Self::Service(_)
            | Self::Recovery => return None,
        })
    }
}

/// Where a call came from.
#[derive(Debug, Clone)]
struct Incoming {
    /// A call that a control point made has none.
    circuit: Option<CircuitId>,
    route: RouteId,
    /// The route's settings when the call took it; a reload does not change a call in progress.
    config: Arc<config::Route>,
}

/// Where a call has gone onward.
#[derive(Debug, Clone)]
struct Outgoing {
    circuit: CircuitId,
    route: RouteId,
    config: Arc<config::Route>,
    /// Its progress has stood for address complete, and its own has yet to come.
    address_complete_implied: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Call {
    state: State,
    /// From the moment that the call meets a trigger.
    service: Option<Box<Service>>,
}

/// All of a call but its dealings with the intelligent network.
#[derive(Debug, Clone)]
struct State {
    key: CallKey,
    stage: Stage,
    /// Without what the caller and the meter have; see [`State::record_at`].
    record: CallRecord,
    /// As it arrived, with the digits that have come since. Its category and numbers are
    /// superseded by those in `caller`.
    setup: Box<Setup>,
    incoming: Incoming,
    outgoing: Option<Outgoing>,
    /// The number that a control point gave in place of the caller's, as analysed.
    translated: Option<Digits>,
    address_complete: AddressComplete,
    answered: Option<Time>,
    search: Search,
    /// What [`Loops`](crate::loops::Loops) knows the call by, until it has a reply from further on.
    numbers: Option<Numbers>,
    /// What the caller is to hear once the incoming circuit is through, and the cause to follow.
    announcement: Option<(config::Announcement, Cause)>,
    caller: Caller,
    meter: Meter,
    intrusion: Intrusion,
    watch: Option<Watch>,
    timers: Timers<Timer>,
    told: Told,
    /// For a call that was resumed after a crash.
    recovery: Option<Box<Recovery>>,
}

impl Call {
    pub(crate) fn arriving(
        key: CallKey,
        circuit: CircuitId,
        setup: Box<Setup>,
        office: &Office,
        at: Timestamp,
    ) -> Box<Self> {
        let route = office.plant.circuit(circuit).route;
        let config = office.plant.route(route).config.clone();
        let record = CallRecord::new(key.id, office.plant.name(circuit), at);
        Self::new(key, Incoming { circuit: Some(circuit), route, config }, record, setup)
    }

    /// A call for InitiateCallAttempt to fill in.
    pub(crate) fn initiated(key: CallKey, office: &mut Office, at: Timestamp) -> Box<Self> {
        let route = office.plant.internal_route();
        let config = office.plant.route(route).config.clone();
        let name = CircuitName { route: config.name.clone(), cic: Cic::masked(0) };
        let mut setup = Setup::new(Signalling::Terminal, Number::national(Digits::EMPTY));
        (setup.complete, setup.category) = (true, Some(Category::ORDINARY));
        let incoming = Incoming { circuit: None, route, config };
        Self::new(key, incoming, CallRecord::new(key.id, name, at), Box::new(setup))
    }

    fn new(key: CallKey, incoming: Incoming, record: CallRecord, setup: Box<Setup>) -> Box<Self> {
        let state = State {
            key,
            stage: Stage::Analysing,
            record,
            setup,
            incoming,
            outgoing: None,
            translated: None,
            address_complete: AddressComplete::default(),
            answered: None,
            search: Search::default(),
            numbers: None,
            announcement: None,
            caller: Caller::default(),
            meter: Meter::default(),
            intrusion: Intrusion::default(),
            watch: None,
            timers: Timers::default(),
            told: Told::default(),
            recovery: None,
        };
        Box::new(Self { state, service: None })
    }

    /// Has call control take one input, and service switching do what that leaves to do.
    pub(crate) fn handle<R>(
        &mut self,
        office: &mut Office,
        ssf: &mut Ssf,
        turn: &mut Turn<'_>,
        work: impl FnOnce(&mut CallControl<'_, '_>) -> R,
    ) -> R {
        let basic = Basic { call: &mut self.state, office, turn };
        let mut control = CallControl { basic, service: &mut self.service, ssf };
        let result = work(&mut control);
        control.settle_service();
        result
    }

    pub(crate) fn key(&self) -> CallKey {
        self.state.key
    }

    pub(crate) fn stage(&self) -> Stage {
        self.state.stage
    }

    pub(crate) fn is_over(&self) -> bool {
        self.state.stage == Stage::Over
    }

    /// Whether the caller has been answered, from when on the call is saved.
    pub(crate) fn is_answered(&self) -> bool {
        self.state.answered.is_some()
    }

    /// Whether the call is to this served number, and has no listing yet.
    pub(crate) fn is_identifiable(&self, called: Digits) -> bool {
        self.state.watch.is_some() && self.state.record.called == called
    }

    pub(crate) fn deadline(&self) -> Option<Time> {
        self.state.timers.deadline().filter(|_| !self.is_over())
    }

    pub(crate) fn record_at(&self, now: Time) -> CallRecord {
        self.state.record_at(now)
    }
}

/// The fields of a call's record that its parts keep.
struct Current {
    calling: Option<Digits>,
    restricted: bool,
    calling_nature: Option<Nature>,
    redirecting: Option<Number>,
    category: Category,
    duration_ms: u64,
    tariff: Option<TariffKey>,
    pulses: u64,
}

impl State {
    /// The whole record, brought up to `now`.
    fn record_at(&self, now: Time) -> CallRecord {
        let Current {
            calling,
            restricted,
            calling_nature,
            redirecting,
            category,
            duration_ms,
            tariff,
            pulses,
        } = self.current(now);
        CallRecord {
            calling,
            restricted,
            calling_nature,
            redirecting,
            category,
            duration_ms,
            tariff,
            pulses,
            ..self.record.clone()
        }
    }

    fn current(&self, now: Time) -> Current {
        let running = self.answered.filter(|_| self.record.released_at.is_none());
        Current {
            calling: self.caller.digits(),
            restricted: self.caller.calling().is_some_and(|calling| calling.restricted),
            calling_nature: (self.caller.calling().filter(CallingNumber::is_available))
                .map(|calling| calling.number.nature),
            redirecting: self
                .record
                .redirecting
                .or_else(|| self.caller.diversion()?.original_called),
            category: self.caller.category(),
            duration_ms: running
                .map_or(self.record.duration_ms, |since| (now - since).as_millis() as u64),
            tariff: self.meter.tariff_key(),
            pulses: self.meter.pulses(),
        }
    }

    /// National procedures §4.4.2.1: the exchange that charges an agency call makes its ticket.
    fn has_ticket(&self) -> bool {
        self.caller.category() == Category::AGENCY
            && self.meter.is_charged_here()
            && self.answered.is_some()
            && self.record.released_at.is_some()
    }

    /// Analyses the caller's digits so far, or those that a control point put in their place.
    fn analyse<'a>(&self, tables: &'a Tables, turn: &Turn<'_>) -> Analysis<'a> {
        let (numbering, route) = (&tables.numbering, &self.incoming.config);
        self.with_origin(tables, turn, |origin| match self.translated {
            Some(translated) => numbering.analyse_digits(translated, Some(origin)),
            None => numbering.analyse(self.setup.called, route, self.dialling(), origin),
        })
    }

    /// Lends what the conditions of the dial plan are held against.
    fn with_origin<R>(
        &self,
        tables: &Tables,
        turn: &Turn<'_>,
        work: impl FnOnce(&Origin<'_>) -> R,
    ) -> R {
        work(&Origin {
            route: Some(&self.incoming.config),
            calling: self.caller.digits(),
            category: self.caller.known_category(),
            bearer: self.setup.bearer,
            moment: &|| tables.tariffs.moment(turn.time_of_day()),
        })
    }

    /// Adds to what the record says of the call's routing, within a bound.
    fn note(&mut self, what: impl std::fmt::Display) {
        const LONGEST: usize = 400;
        match &mut self.record.routing {
            None => self.record.routing = Some(what.to_string()),
            Some(text) if text.len() < LONGEST => text.push_str(&format!("; {what}")),
            Some(_) => {}
        }
    }

    fn dialling(&self) -> Dialling {
        let ended = self.setup.complete || self.setup.called.digits.len() == Digits::MAX;
        if ended { Dialling::Ended } else { Dialling::Open }
    }

    fn is_outgoing(&self, circuit: CircuitId) -> bool {
        self.outgoing.as_ref().is_some_and(|leg| leg.circuit == circuit)
    }

    /// What the called side's route can do, while there is one.
    fn onward(&self) -> Option<Capabilities> {
        self.outgoing.as_ref().map(|leg| leg.config.protocol.capabilities())
    }

    /// The timers that watch the called side are those of its route. An incoming-only route has
    /// no such calls of its own, so any that it sets are for the calls that it brings.
    fn onward_timer(&self, timer: fn(&config::CallTimers) -> Duration) -> Duration {
        let incoming = &self.incoming.config;
        let own = timer(&incoming.timers);
        let is_set = || own != timer(&config::CallTimers::default());
        match &self.outgoing {
            Some(_) if incoming.direction == config::Direction::Incoming && is_set() => own,
            Some(leg) => timer(&leg.config.timers),
            None => own,
        }
    }
}

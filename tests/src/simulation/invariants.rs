//! What must hold whatever happens. It is judged from the gateway's outputs, as its far ends and
//! its records see them.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use enlace_common::{Abcd, Cic, Digits, Msu, ServiceIndicator, Time};
use enlace_exchange::{
    CallId, CallRecord, CircuitName, Output, Reply, Slot, Subject, config::Route,
};
use enlace_mappings::{NoticeKind, Signalling};
use enlace_neighbour::Role;

use super::{
    Tally,
    faults::Weather,
    layout::{INITIAL_PULSES, INTERVAL_MS},
    ledger::{Ledger, MeteredAt, millis_since_answer},
    survival::{Novelty, Survival},
};
use crate::World;

/// Where the calls that a control point makes come from.
pub(super) const SERVICE: &str = "(service)";

#[derive(Debug, Default)]
pub(super) struct Invariants {
    weather: Weather,
    routes: Vec<Route>,
    joined: BTreeMap<Slot, Slot>,
    /// The answered calls that have not been released, by their circuits.
    answered: BTreeMap<CircuitName, CallId>,
    /// The calls released since the gateway started.
    released: BTreeSet<CallId>,
    /// Those of them that did not arrive since then: the control point made them, or an earlier
    /// exchange began them.
    initiated: u64,
    /// Counted on the wire for the call that each incoming circuit has.
    sent: BTreeMap<CircuitName, Sent>,
    /// For the answered call that each incoming circuit has.
    ledgers: BTreeMap<CircuitName, Ledger>,
    /// By called number, the pulses that no tariff or order explains, so that the called side must
    /// have sent them.
    relayed: BTreeMap<Digits, u64>,
    lines: BTreeMap<Slot, Abcd>,
    /// By system of the caller, all the pulses that were sent.
    pulses_sent: BTreeMap<Signalling, u64>,
    survival: Survival,
    /// The latest call that an earlier exchange began.
    inherited: Option<CallId>,
    /// Some signals have been lost with the gateway, so far ends may have raised alarms in it.
    has_crashed: bool,
    /// A standby's copy has been out of date, so it may have joined the wrong circuits.
    has_been_stale: bool,
}

/// The charging signals that have gone to a caller.
#[derive(Debug, Default)]
struct Sent {
    pulses: u64,
    tariff: bool,
}

pub(super) fn ensure(holds: bool, what: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(what()) }
}

impl Invariants {
    pub(super) fn new(world: &World, weather: Weather) -> Self {
        Self {
            weather,
            routes: world.trunks.iter().map(|trunk| trunk.route.clone()).collect(),
            ..Self::default()
        }
    }

    fn is_calm(&self) -> bool {
        self.weather == Weather::Calm
    }

    /// The gateway has restarted, which ends its calls with no record of their end.
    pub(super) fn forget_calls(&mut self) {
        *self = Self {
            weather: self.weather,
            routes: std::mem::take(&mut self.routes),
            ..Self::default()
        };
    }

    /// The gateway has died, and is about to be started again, or a standby with this lag is.
    pub(super) fn on_death(&mut self, world: &World, lag: Option<Duration>) {
        self.has_crashed = true;
        self.survival.on_end(world, world.life.died, lag);
        self.begin_again();
    }

    pub(super) fn on_hand_over(&mut self, world: &World) {
        self.survival.on_end(world, None, None);
        self.begin_again();
    }

    fn begin_again(&mut self) {
        (self.joined, self.answered, self.released, self.initiated) = Default::default();
        self.inherited = Some(CallId(u64::MAX));
    }

    /// Forgets what was counted for the calls that were not taken over.
    fn on_resumed(&mut self, world: &World) {
        let calls: Vec<_> = world.gateway.calls(world.now).map(|call| call.record).collect();
        let in_progress = calls.iter().filter(|record| record.released_at.is_none());
        let kept: BTreeSet<_> = in_progress.map(|record| &record.incoming).collect();
        self.sent.retain(|circuit, _| kept.contains(circuit));
        self.ledgers.retain(|circuit, _| kept.contains(circuit));
        self.inherited = calls.iter().map(|record| record.id).max();
    }

    /// Checks the outputs of one step.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(super) fn watch(
        &mut self,
        world: &World,
        outputs: &[(Time, Output)],
        tally: &mut Tally,
    ) -> Result<(), String> {
        let mut connected = Vec::new();
        for (now, output) in outputs {
            match output {
                Output::Connect(a, b) => {
                    let free =
                        self.joined.insert(*a, *b).is_none() & self.joined.insert(*b, *a).is_none();
                    ensure(free, || {
                        format!("{a:?} was joined to {b:?} while one had another connection")
                    })?;
                    connected.push((*a, *b));
                }
                Output::Disconnect(a, b) => {
                    let joined =
                        (self.joined.remove(a), self.joined.remove(b)) == (Some(*b), Some(*a));
                    ensure(joined, || {
                        format!("{a:?} was parted from {b:?}, to which it was not joined")
                    })?;
                    for circuit in [a, b].into_iter().filter_map(|it| world.gateway.circuit_at(*it))
                    {
                        self.ledgers.entry(circuit).and_modify(|ledger| ledger.part(*now));
                    }
                }
                Output::Send(msu) => self.count_message(msu),
                Output::Line(slot, bits) => self.count_line_pulse(world, *slot, *bits),
                Output::Record(record) => self.check_record(world, *now, record, tally)?,
                Output::Notice(subject, notice) => {
                    *tally.entry(notice.kind.name()).or_default() += 1;
                    ensure(notice.kind != NoticeKind::InternalFault, || {
                        format!("{subject}: {notice}")
                    })?;
                }
                Output::Alarm(subject @ Subject::Circuit(_), fault, true) => {
                    ensure(!self.is_calm() || self.has_crashed, || {
                        format!("{subject} raised {} with no fault about", fault.name())
                    })?;
                }
                Output::Listing(_) => *tally.entry("listings").or_default() += 1,
                Output::Ticket(_) => *tally.entry("tickets").or_default() += 1,
                // The world carries these out, and `at_rest` finds any sound or alarm that is left.
                Output::Play(..) | Output::Listen(..) | Output::Alarm(..) => {}
                Output::Reply(Ok(Reply::Resumed(resumed))) => {
                    self.survival.on_resumed(resumed, tally)?;
                    self.on_resumed(world);
                }
                // The world keeps the saved calls, and whoever gave a command has read its reply.
                Output::Step(..) | Output::Saved(_) | Output::Reply(_) => {}
                Output::Terminal(..) => return Err(format!("{output:?} with no terminal route")),
                _ => panic!("no invariant knows {output:?}"),
            }
        }
        connected.retain(|(a, b)| self.joined.get(a) == Some(b));
        connected.into_iter().try_for_each(|(a, b)| one_call(world, a, b))
    }

    /// Counts the pulses in a TAS or COG. It reads them without the codecs, whose faults it would
    /// otherwise share.
    fn count_message(&mut self, msu: &Msu) {
        let (cic, pulses, tariff) = match (msu.service, &msu.data[..]) {
            (ServiceIndicator::TUP, &[high, 0x2c, pulses]) => {
                (u16::from(high) << 4 | u16::from(msu.sls.get()), pulses, false)
            }
            (ServiceIndicator::ISUP, &[low, high, 0x31, 0x01, ref parameters @ ..]) => {
                let [pulses, tariff] = [0xfe, 0xff].map(|name| indicator(name, parameters));
                (u16::from_le_bytes([low, high]), pulses.unwrap_or(0), tariff.is_some())
            }
            _ => return,
        };
        if let Some(route) =
            self.routes.iter().find(|route| route.protocol.point_code() == Some(msu.dpc))
        {
            let circuit = CircuitName { route: route.name.clone(), cic: Cic::masked(cic) };
            self.count(circuit, Sent { pulses: pulses.into(), tariff });
        }
    }

    /// Metering pulses are on bit d, which is otherwise 1.
    fn count_line_pulse(&mut self, world: &World, slot: Slot, bits: Abcd) {
        let before = self.lines.insert(slot, bits);
        if let Some(circuit) = world.gateway.circuit_at(slot) {
            let pulse = bits.get() & 1 == 0 && before.is_none_or(|before| before.get() & 1 == 1);
            self.count(circuit, Sent { pulses: pulse.into(), tariff: false });
        }
    }

    fn count(&mut self, circuit: CircuitName, Sent { pulses, tariff }: Sent) {
        if pulses > 0 || tariff {
            let route = self.routes.iter().find(|route| route.name == circuit.route);
            let system = route.map_or(Signalling::Terminal, |route| route.protocol.signalling());
            *self.pulses_sent.entry(system).or_default() += pulses;
            let sent = self.sent.entry(circuit).or_default();
            (sent.pulses, sent.tariff) = (sent.pulses + pulses, sent.tariff || tariff);
        }
    }

    /// Each circuit of a call in conversation is that call's alone.
    fn check_conversation(&mut self, now: Time, record: &CallRecord) -> Result<(), String> {
        let caller = Some(&record.incoming).filter(|circuit| *circuit.route != *SERVICE);
        if let Some(caller) = caller {
            let ledger = self.ledgers.entry(caller.clone());
            ledger.or_insert_with(|| Ledger::open(now, record)).update(record);
        }
        // A control point can part a call from its onward circuit, and keep the caller.
        let onward =
            record.outgoing.as_ref().filter(|_| record.dialled.is_none() && caller.is_some());
        self.answered.retain(|_, id| *id != record.id);
        for circuit in caller.into_iter().chain(onward) {
            let other = *self.answered.entry(circuit.clone()).or_insert(record.id);
            ensure(other == record.id, || {
                format!("{circuit} carries calls {other} and {}", record.id)
            })?;
        }
        Ok(())
    }

    fn check_record(
        &mut self,
        world: &World,
        now: Time,
        record: &CallRecord,
        tally: &mut Tally,
    ) -> Result<(), String> {
        if self.survival.on_record(now, record)? == Novelty::Repeated {
            return Ok(());
        }
        let history = self.survival.history(record.id).unwrap_or_default();
        self.has_been_stale |= history.stale;
        ensure(!self.released.contains(&record.id), || {
            format!("call {} was recorded after its release", record.id)
        })?;
        if record.released_at.is_none() {
            return self.check_conversation(now, record);
        }
        self.answered.retain(|_, id| *id != record.id);
        self.released.insert(record.id);
        let is_service = *record.incoming.route == *SERVICE;
        self.initiated += u64::from(is_service || Some(record.id) <= self.inherited);
        if history.ghost {
            *tally.entry("ended unseen by the standby").or_default() += 1;
            self.sent.remove(&record.incoming);
            self.ledgers.remove(&record.incoming);
            return Ok(());
        }
        if self.is_calm() {
            self.survival.check_end(world, record)?;
        }
        super::routing::check(record, tally)?;
        if is_service {
            *tally.entry("made by the control point").or_default() += 1;
            return ensure(record.pulses == 0, || format!("pulses with no caller in {record:?}"));
        }
        *tally.entry("triggered").or_default() += u64::from(record.dialled.is_some());
        *tally.entry("triggered and answered").or_default() +=
            u64::from(record.dialled.and(record.answered_at).is_some());
        *tally.entry("answered").or_default() += u64::from(record.answered_at.is_some());
        *tally.entry("pulses").or_default() += record.pulses;
        self.check_pulses(now, record, tally)
    }

    /// Every pulse was sent once, or recorded as undelivered. After a crash it may be both.
    fn check_pulses(
        &mut self,
        now: Time,
        record: &CallRecord,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let Sent { pulses: sent, tariff } = self.sent.remove(&record.incoming).unwrap_or_default();
        let route = self.routes.iter().find(|route| route.name == record.incoming.route);
        let route = route.ok_or("a record with no route")?;
        let (signalling, charging_point) = (route.protocol.signalling(), route.charging_point);
        let history = self.survival.history(record.id).unwrap_or_default();
        let has_crashed = history.outage.is_some();

        let metered_at =
            if charging_point || !tariff { MeteredAt::Gateway } else { MeteredAt::CallersExchange };
        let bill =
            self.ledgers.remove(&record.incoming).filter(|_| self.is_calm() && !history.stale);
        let bill = bill.map(|it| it.bill(now, record, metered_at));
        let due = match (charging_point, record.category.needs_charging_information(), tariff) {
            (true, false, _) => 0..=0,
            // The caller's exchange meters too, and is sent only what a control point adds.
            (true, true, true) if record.dialled.is_none() => 0..=0,
            (true, true, true) => 0..=bill.as_ref().map_or(record.pulses, |bill| bill.ordered),
            _ => record.pulses..=record.pulses,
        };
        let accounted = sent + record.undelivered_pulses;
        let holds = match has_crashed {
            false => due.contains(&accounted),
            // A standby's record lacks what it never heard of, so only the tariff bounds the pulses.
            true if history.stale => accounted >= *due.start(),
            true => sent <= *due.end() && accounted >= *due.start(),
        };
        ensure(holds, || format!("{sent} pulses were sent for {record:?}"))?;
        if has_crashed {
            let uncertain = accounted.saturating_sub(*due.end());
            *tally.entry("pulses sent but recorded as undelivered").or_default() += uncertain;
        }
        let is_by_tariff = record.dialled.is_none() && charging_point;
        let by_tariff = INITIAL_PULSES + millis_since_answer(now, record) / INTERVAL_MS;
        ensure(!is_by_tariff || sent <= by_tariff, || {
            format!("{sent} pulses were sent, of {by_tariff} that fell due, for {record:?}")
        })?;
        // An ISUP transit passes on even a TAS that a fault has put before the answer.
        let early = !self.is_calm() && signalling == Signalling::Isup;
        ensure(record.answered_at.is_some() || early || record.pulses == 0, || {
            format!("pulses before answer in {record:?}")
        })?;

        let Some(bill) = bill else { return Ok(()) };
        let relayed = record.pulses.saturating_sub(*bill.pulses.end());
        *self.relayed.entry(record.called).or_default() += relayed + bill.withheld;
        *tally.entry("billed as the control point ordered").or_default() += u64::from(bill.decided);
        *tally.entry("pulses withheld").or_default() += bill.withheld;
        let relays = !charging_point && !bill.decided;
        ensure(record.pulses >= *bill.pulses.start() && (relays || relayed == 0), || {
            format!("{bill:?} does not give {record:?}")
        })
    }

    /// After healing: every circuit idle at both ends, and no call, timer, alarm or sound left.
    pub(super) fn at_rest(&mut self, world: &mut World, tally: &mut Tally) -> Result<(), String> {
        world.left_over().map_or(Ok(()), Err)?;
        ensure(self.answered.is_empty(), || {
            format!("no record of the release of {:?}", self.answered)
        })?;
        ensure(self.sent.is_empty(), || format!("charges outside any call: {:?}", self.sent))?;
        let arrived: u64 =
            world.gateway.routes(world.now).map(|route| route.traffic.incoming).sum();
        ensure(arrived + self.initiated == self.released.len() as u64, || {
            format!("{arrived} calls, but {} records", self.released.len())
        })?;
        let mut received = BTreeMap::<_, u64>::new();
        for trunk in &mut world.trunks {
            for outcome in trunk.neighbour.take_outcomes() {
                ensure(
                    !(self.is_calm() && !self.has_been_stale && outcome.heard_stranger),
                    || format!("another call's speech reached {outcome:?}"),
                )?;
                *tally.entry("heard the far end").or_default() += u64::from(outcome.heard_far_end);
                if outcome.role == Role::Caller {
                    *received.entry(trunk.route.protocol.signalling()).or_default() +=
                        outcome.pulses;
                } else if let Some(relayed) = self.relayed.get_mut(&outcome.called) {
                    *relayed = relayed.saturating_sub(outcome.pulses);
                }
            }
        }
        self.relayed.retain(|_, pulses| *pulses > 0);
        ensure(self.relayed.is_empty(), || {
            format!("pulses that these numbers never sent: {:?}", self.relayed)
        })?;
        // Pulses that cross a caller's release are sent and never received, but none is made up.
        let made_up = received.iter().find(|&(system, &pulses)| {
            self.is_calm() && pulses > self.pulses_sent.get(system).copied().unwrap_or(0)
        });
        ensure(made_up.is_none(), || {
            format!("callers received {received:?} of {:?} pulses", self.pulses_sent)
        })
    }
}

/// The first octet of the optional parameter with the `wanted` name.
fn indicator(wanted: u8, mut parameters: &[u8]) -> Option<u8> {
    loop {
        let (&[name, length], rest) = parameters.split_first_chunk()?;
        if name == wanted {
            return rest.first().copied().filter(|_| length > 0);
        }
        parameters = rest.get(usize::from(length)..)?;
    }
}

/// Speech is joined only between the two circuits of one call.
fn one_call(world: &World, a: Slot, b: Slot) -> Result<(), String> {
    let ends = (world.gateway.circuit_at(a), world.gateway.circuit_at(b));
    let mut calls = world
        .gateway
        .calls(world.now)
        .map(|call| (Some(call.record.incoming), call.record.outgoing));
    ensure(calls.any(|legs| legs == ends), || {
        format!("speech was joined between {ends:?}, which share no call")
    })
}

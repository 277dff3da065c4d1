//! What must hold whatever happens. It is judged from the gateway's outputs, as its far ends and
//! its records see them.

use std::collections::{BTreeMap, BTreeSet};

use enlace_common::{Abcd, Cic, Msu, ServiceIndicator, Time};
use enlace_exchange::{CallId, CallRecord, CircuitName, Output, Slot, Subject, config::Route};
use enlace_mappings::{NoticeKind, Signalling};
use enlace_neighbour::Role;

use super::{Tally, layout::INTERVAL_MS};
use crate::World;

/// Where the calls that a control point makes come from.
const SERVICE: &str = "(service)";

#[derive(Debug, Default)]
pub(super) struct Invariants {
    /// No fault is injected in this run.
    calm: bool,
    routes: Vec<Route>,
    joined: BTreeMap<Slot, Slot>,
    /// The answered calls that have not been released, by their circuits.
    answered: BTreeMap<CircuitName, CallId>,
    /// The calls released since the gateway started.
    released: BTreeSet<CallId>,
    /// Those of them that the control point made.
    initiated: u64,
    /// Counted on the wire for the call that each incoming circuit has.
    pulses: BTreeMap<CircuitName, u64>,
    lines: BTreeMap<Slot, Abcd>,
    /// By system of the caller, all the pulses that were sent.
    pulses_sent: BTreeMap<Signalling, u64>,
}

fn ensure(holds: bool, what: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(what()) }
}

impl Invariants {
    pub(super) fn new(world: &World, calm: bool) -> Self {
        Self {
            calm,
            routes: world.trunks.iter().map(|trunk| trunk.route.clone()).collect(),
            ..Self::default()
        }
    }

    /// The gateway has restarted, which ends its calls with no record of their end.
    pub(super) fn forget_calls(&mut self) {
        *self =
            Self { calm: self.calm, routes: std::mem::take(&mut self.routes), ..Self::default() };
    }

    /// Checks the outputs of one step.
    pub(super) fn watch(
        &mut self,
        world: &World,
        outputs: &[(Time, Output)],
        tally: &mut Tally,
    ) -> Result<(), String> {
        let mut connected = Vec::new();
        for (_, output) in outputs {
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
                }
                Output::Send(msu) => self.count_message(msu),
                Output::Line(slot, bits) => self.count_line_pulse(world, *slot, *bits),
                Output::Record(record) => self.check_record(record, tally)?,
                Output::Notice(subject, notice) => {
                    *tally.entry(notice.kind.name()).or_default() += 1;
                    ensure(notice.kind != NoticeKind::InternalFault, || {
                        format!("{subject}: {notice}")
                    })?;
                }
                Output::Alarm(subject @ Subject::Circuit(_), fault, true) => {
                    ensure(!self.calm, || {
                        format!("{subject} raised {} with no fault about", fault.name())
                    })?;
                }
                Output::Listing(_) => *tally.entry("listings").or_default() += 1,
                Output::Ticket(_) => *tally.entry("tickets").or_default() += 1,
                _ => {}
            }
        }
        connected.retain(|(a, b)| self.joined.get(a) == Some(b));
        connected.into_iter().try_for_each(|(a, b)| one_call(world, a, b))
    }

    /// Reads TAS and COG without the codecs.
    fn count_message(&mut self, msu: &Msu) {
        let (cic, pulses) = match (msu.service, &msu.data[..]) {
            (ServiceIndicator::TUP, &[high, 0x2c, pulses]) => {
                (u16::from(high) << 4 | u16::from(msu.sls.get()), pulses)
            }
            (ServiceIndicator::ISUP, &[low, high, 0x31, 0x01, ref parameters @ ..]) => {
                (u16::from_le_bytes([low, high]), pulse_indicator(parameters).unwrap_or(0))
            }
            _ => return,
        };
        if let Some(route) =
            self.routes.iter().find(|route| route.protocol.point_code() == Some(msu.dpc))
        {
            self.count(CircuitName { route: route.name.clone(), cic: Cic::masked(cic) }, pulses);
        }
    }

    /// Metering pulses are on bit d, which is otherwise 1.
    fn count_line_pulse(&mut self, world: &World, slot: Slot, bits: Abcd) {
        let before = self.lines.insert(slot, bits);
        if let Some(circuit) = world.gateway.circuit_at(slot) {
            self.count(
                circuit,
                u8::from(bits.get() & 1 == 0 && before.is_none_or(|before| before.get() & 1 == 1)),
            );
        }
    }

    fn count(&mut self, circuit: CircuitName, pulses: u8) {
        if pulses > 0 {
            *self.pulses.entry(circuit).or_default() += u64::from(pulses);
        }
    }

    fn check_record(&mut self, record: &CallRecord, tally: &mut Tally) -> Result<(), String> {
        ensure(!self.released.contains(&record.id), || {
            format!("call {} was recorded after its release", record.id)
        })?;
        let circuits = [Some(&record.incoming), record.outgoing.as_ref()].into_iter().flatten();
        if record.released_at.is_none() {
            // A control point can part a call from its onward circuit, and keep the caller.
            let serviced = record.dialled.is_some() || *record.incoming.route == *SERVICE;
            let own = |circuit: &&CircuitName| {
                !serviced || (**circuit == record.incoming && *circuit.route != *SERVICE)
            };
            self.answered.retain(|_, id| !serviced || *id != record.id);
            for circuit in circuits.filter(own) {
                let other = *self.answered.entry(circuit.clone()).or_insert(record.id);
                ensure(other == record.id, || {
                    format!("{circuit} carries calls {other} and {}", record.id)
                })?;
            }
            return Ok(());
        }
        self.answered.retain(|_, id| *id != record.id);
        self.released.insert(record.id);
        if *record.incoming.route == *SERVICE {
            self.initiated += 1;
            *tally.entry("made by the control point").or_default() += 1;
            return ensure(record.pulses == 0, || format!("pulses with no caller in {record:?}"));
        }
        *tally.entry("triggered").or_default() += u64::from(record.dialled.is_some());
        *tally.entry("triggered and answered").or_default() +=
            u64::from(record.dialled.and(record.answered_at).is_some());
        *tally.entry("answered").or_default() += u64::from(record.answered_at.is_some());
        *tally.entry("pulses").or_default() += record.pulses;
        self.check_pulses(record)
    }

    /// Every pulse was sent once, or recorded as undelivered.
    fn check_pulses(&mut self, record: &CallRecord) -> Result<(), String> {
        let sent = self.pulses.remove(&record.incoming).unwrap_or(0);
        let route = self
            .routes
            .iter()
            .find(|route| route.name == record.incoming.route)
            .ok_or("a record with no route")?;
        let signalling = route.protocol.signalling();
        *self.pulses_sent.entry(signalling).or_default() += sent;
        let informed =
            record.category.needs_charging_information() && signalling != Signalling::Isup;
        let due = if route.charging_point && !informed { 0 } else { record.pulses };
        // Such a caller meters by a tariff if it was sent one in time, and is sent any other pulses.
        let either = record.dialled.is_some()
            && route.charging_point
            && signalling == Signalling::Isup
            && record.category.needs_charging_information();
        ensure(
            (due..=if either { record.pulses } else { due })
                .contains(&(sent + record.undelivered_pulses)),
            || format!("{sent} pulses were sent for {record:?}"),
        )?;
        let unanswered = record.answered_at.is_none() && signalling != Signalling::Isup;
        ensure(!unanswered || record.pulses == 0, || {
            format!("pulses before answer in {record:?}")
        })?;
        // The last pulse may have been due at the very instant of release.
        let tariff = 2 + record.duration_ms.saturating_sub(1) / INTERVAL_MS
            ..=2 + record.duration_ms / INTERVAL_MS;
        let metered =
            route.charging_point && record.pulses > 0 && self.calm && record.dialled.is_none();
        ensure(!metered || tariff.contains(&record.pulses), || {
            format!("the tariff does not give {record:?}")
        })
    }

    /// After healing: every circuit idle at both ends, and no call, timer, alarm or sound left.
    pub(super) fn at_rest(&mut self, world: &mut World, tally: &mut Tally) -> Result<(), String> {
        world.left_over().map_or(Ok(()), Err)?;
        ensure(self.answered.is_empty(), || {
            format!("no record of the release of {:?}", self.answered)
        })?;
        ensure(self.pulses.is_empty(), || format!("pulses outside any call: {:?}", self.pulses))?;
        let arrived: u64 =
            world.gateway.routes(world.now).map(|route| route.traffic.incoming).sum();
        ensure(arrived + self.initiated == self.released.len() as u64, || {
            format!("{arrived} calls, but {} records", self.released.len())
        })?;
        let mut received = BTreeMap::<_, u64>::new();
        for trunk in &mut world.trunks {
            for outcome in trunk.neighbour.take_outcomes() {
                ensure(!(self.calm && outcome.heard_stranger), || {
                    format!("another call's speech reached {outcome:?}")
                })?;
                *tally.entry("heard the far end").or_default() += u64::from(outcome.heard_far_end);
                let pulses = if outcome.role == Role::Caller { outcome.pulses } else { 0 };
                *received.entry(trunk.route.protocol.signalling()).or_default() += pulses;
            }
        }
        // Pulses that cross a caller's release are sent and never received, but none is made up.
        let made_up = received.iter().find(|&(system, &pulses)| {
            self.calm && pulses > self.pulses_sent.get(system).copied().unwrap_or(0)
        });
        ensure(made_up.is_none(), || {
            format!("callers received {received:?} of {:?} pulses", self.pulses_sent)
        })
    }
}

fn pulse_indicator(mut parameters: &[u8]) -> Option<u8> {
    loop {
        let (&[name, length], rest) = parameters.split_first_chunk()?;
        if name == 0xfe {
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

//! Two groups back to back, under events, orders and damage that a seed picks. Whatever happens,
//! each keeps to the contract of `Trunks`, and both come to rest once the damage stops.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use enlace_common::{Abcd, BlockKind, Category, Cic, PointCode, Time};
use enlace_mappings::*;
use enlace_r2::Signal;
use fastrand::Rng;

use crate::bench::{self, *};

const CICS: [u16; 3] = [1, 2, 3];

/// One end, with what an exchange would know of it.
struct End<G> {
    bench: Bench<G>,
    /// For each call, whether speech has been connected.
    calls: BTreeMap<Cic, bool>,
    alarms: BTreeSet<(Cic, Fault)>,
    bits: BTreeMap<Cic, Abcd>,
    playing: BTreeSet<Cic>,
}

struct Pair<G> {
    ends: [End<G>; 2],
    rng: Rng,
    damaging: bool,
    /// What is on its way, by arrival and order of sending, and the end that it is for.
    wire: BTreeMap<(Time, u32), (usize, Received)>,
    sent: u32,
    answers: u32,
}

impl<G: Trunks> Pair<G> {
    fn new(groups: [G; 2], seed: u64) -> Self {
        let ends = groups.map(|group| {
            let mut bench = Bench::new(group, Cic::masked(1));
            bench.order_all(CICS, Order::Reset);
            let (calls, alarms, bits, playing) = Default::default();
            End { bench, calls, alarms, bits, playing }
        });
        let (rng, wire) = (Rng::with_seed(seed), BTreeMap::new());
        Self { ends, rng, damaging: true, wire, sent: 0, answers: 0 }
    }

    fn send(&mut self, to: usize, delay_ms: u64, received: Received) {
        self.sent += 1;
        let arrival = self.ends[to].bench.now + Duration::from_millis(delay_ms);
        self.wire.insert((arrival, self.sent), (to, received));
    }

    fn take_reports(&mut self, side: usize) {
        for report in self.ends[side].bench.take() {
            let end = &mut self.ends[side];
            match report {
                Report::Send(sls, data) => {
                    let copies = if self.damaging {
                        self.rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 2])
                    } else {
                        None
                    };
                    for _ in 0..copies.unwrap_or(1) {
                        self.send(1 - side, 10, Received::Message(sls, data.clone()));
                    }
                }
                Report::Line(cic, bits) => {
                    end.bits.insert(cic, bits);
                    self.send(1 - side, 10, Received::Line(cic, bits));
                }
                Report::Play(cic, sound) => self.play(side, cic, sound),
                Report::Call(cic, CallEvent::Setup(_)) => {
                    assert!(end.calls.insert(cic, false).is_none())
                }
                Report::Call(cic, CallEvent::Release(_)) | Report::Repeat(cic, _) => {
                    assert!(end.calls.remove(&cic).is_some());
                }
                Report::Call(cic, event) => {
                    assert!(end.calls.contains_key(&cic), "{event:?} outside a call");
                    self.answers += u32::from(matches!(event, CallEvent::Answer(_)));
                }
                Report::Through(cic) => assert_eq!(end.calls.insert(cic, true), Some(false)),
                Report::Alarm(cic, fault, true) => assert!(end.alarms.insert((cic, fault))),
                Report::Alarm(cic, fault, false) => assert!(end.alarms.remove(&(cic, fault))),
                Report::Available(..) => panic!("{report:?} is no change"),
                _ => {}
            }
        }
    }

    fn play(&mut self, side: usize, cic: Cic, sound: Option<Sound>) {
        let playing = &mut self.ends[side].playing;
        _ = if sound.is_some() { playing.insert(cic) } else { playing.remove(&cic) };
        let heard = match sound {
            Some(Sound::Mf(_, signal)) => Heard::Mf(Some(signal)),
            Some(Sound::Loop) if !self.damaging || self.rng.bool() => Heard::CheckTone(true),
            _ => Heard::Mf(None),
        };
        self.send(1 - side, 30, Received::Heard(cic, heard));
    }

    fn run(&mut self, duration: Duration) {
        let end = self.ends[0].bench.now + duration;
        loop {
            (0..2).for_each(|side| self.take_reports(side));
            let timers = self.ends.iter().filter_map(|end| end.bench.group.deadline());
            let arrival = self.wire.keys().next().map(|key| key.0);
            let next = timers.chain(arrival).fold(end, Time::min);
            for End { bench, .. } in &mut self.ends {
                bench.wait_ms((next - bench.now).as_millis() as u64);
            }
            match self.wire.first_entry().filter(|entry| entry.key().0 <= next) {
                Some(entry) => {
                    let (to, received) = entry.remove();
                    self.ends[to].bench.receive(received);
                }
                None if next == end => return (0..2).for_each(|side| self.take_reports(side)),
                None => {}
            }
        }
    }

    fn disturb(&mut self) {
        let (side, cic) = (self.rng.usize(..2), Cic::masked(self.rng.u16(1..=3)));
        let (rng, end) = (&mut self.rng, &mut self.ends[side]);
        end.bench.cic = cic;
        match rng.u8(..40) {
            0 => {
                let kind = if rng.bool() { BlockKind::Hardware } else { BlockKind::Maintenance };
                let (block, unblock) = (Order::Block(kind), Order::Unblock(kind));
                let orders = [block, unblock, unblock, Order::Reset, Order::ContinuityCheck];
                let order = orders[rng.usize(..orders.len())];
                end.bench.order_all(CICS.into_iter().filter(|_| rng.bool()), order);
            }
            1 => {
                // A glitch on the line, and a signal that nobody sent.
                end.bench.receive(Received::Heard(cic, Heard::Mf(Signal::new(rng.u8(..16)))));
                let (glitch, length) = (Abcd::masked(rng.u8(..)), rng.u64(1..400));
                self.send(side, 10, Received::Line(cic, glitch));
                self.run(Duration::from_millis(length));
                if let Some(&bits) = self.ends[1 - side].bits.get(&cic) {
                    self.send(side, 10, Received::Line(cic, bits));
                }
            }
            _ if end.calls.contains_key(&cic) => {
                let event = any_event(rng);
                if let CallEvent::Release(_) = event {
                    end.calls.remove(&cic);
                }
                end.bench.ask(event);
            }
            _ if end.bench.is_available(cic.get()) => {
                let category = rng.choice([Category::ORDINARY, Category::OPERATOR]);
                end.calls.insert(cic, false);
                end.bench.ask(setup(Setup { category, ..call("23") }));
            }
            _ => {}
        }
    }

    /// Lifts every block and has the exchanges end their calls, as their own timers would.
    fn heal(&mut self) {
        self.damaging = false;
        for _ in 0..3 {
            for End { bench, calls, .. } in &mut self.ends {
                for cic in std::mem::take(calls).into_keys() {
                    bench.cic = cic;
                    bench.ask(release(16));
                }
                bench.order_all(CICS, Order::Unblock(BlockKind::Hardware));
                bench.order_all(CICS, Order::Unblock(BlockKind::Maintenance));
            }
            self.run(Duration::from_secs(600));
        }
    }
}

fn any_event(rng: &mut Rng) -> CallEvent {
    match rng.u8(..16) {
        0 => release(rng.u8(15..18)),
        1 => more("4."),
        2 => identity_request(rng.bool()),
        3 => identity(Some("47")),
        4 => busy_in_band(),
        5 => alerting(),
        6 | 7 => answer(),
        8 => pulses(2),
        9 => CallEvent::OFFERING,
        10 => CallEvent::CLEAR_BACK,
        11 => CallEvent::RE_ANSWER,
        12 => CallEvent::Continuity,
        _ => CallEvent::MoreDigits,
    }
}

fn comes_to_rest<G: Trunks>(groups: impl Fn(u64) -> [G; 2]) {
    let mut answers = 0;
    for seed in 0..300 {
        let mut pair = Pair::new(groups(seed), seed);
        for _ in 0..400 {
            let longest = if pair.rng.u8(..30) == 0 { 30_000 } else { 100 };
            let pause = Duration::from_millis(pair.rng.u64(..longest));
            pair.run(pause);
            pair.disturb();
        }
        pair.run(Duration::ZERO);
        pair.heal();
        for End { bench, alarms, playing, .. } in &pair.ends {
            let states = CICS.map(|cic| bench.group.status(Cic::masked(cic)));
            assert!(CICS.iter().all(|&cic| bench.is_available(cic)), "seed {seed}: {states:?}");
            let left = (bench.group.deadline(), alarms.first(), playing.first());
            assert_eq!(left, (None, None, None), "seed {seed}");
        }
        answers += pair.answers;
    }
    assert!(answers > 300, "only {answers} calls got as far as answer");
}

#[test]
fn tup_comes_to_rest() {
    comes_to_rest(|seed| {
        let mut profile = tup::Profile::default();
        let settings = format!("continuity_check = {}", seed % 4 == 0);
        profile.apply(bench::settings(&settings).unwrap()).unwrap();
        let profile = Arc::new(profile);
        [(1, 2), (2, 1)].map(|(own, far)| {
            let mut group = tup::Group::new(PointCode::masked(own), PointCode::masked(far));
            CICS.iter().for_each(|&cic| group.add(Cic::masked(cic), profile.clone()));
            group
        })
    });
}

#[test]
fn r2_comes_to_rest() {
    comes_to_rest(|seed| {
        let name = ["uruguay", "brazil", "mexico"][seed as usize % 3];
        let mut profile = r2::Profile::named(name).unwrap();
        let settings = ["", "metering_bit = 'a'\noffering_bit = 'a'"][seed as usize % 2];
        profile.apply(bench::settings(settings).unwrap()).unwrap();
        let mut group = r2::Group::new();
        CICS.iter().for_each(|&cic| group.add(Cic::masked(cic), Arc::new(profile.clone())));
        [group.clone(), group]
    });
}

#[test]
fn a_circuit_is_small() {
    assert!(size_of::<enlace_tup::Circuit>() <= 160 && size_of::<enlace_r2::Circuit>() <= 240);
}

//! Two networks joined by a link and by M3UA in virtual time, one of which is handed over.

#![cfg(test)]

use std::{collections::BTreeMap, time::Duration};

use bytes::Bytes;
use enlace_common::{
    Msu,
    MtpIndication::{self, Pause, Resume, Transfer},
    NetworkIndicator, PointCode, ServiceIndicator, Slot, Sls, SpanId, Time, Timeslot,
};
use enlace_m3ua::{AssociationId, Role, Settings};
use enlace_network::{
    Addresses, Event, LinkSetSettings, M3uaSettings, Network, NetworkSettings, NotNow, Snapshot,
    SnapshotError, Transport,
};

const A: PointCode = PointCode::masked(1);
const B: PointCode = PointCode::masked(2);
const ASSOCIATION: AssociationId = AssociationId(5);
/// What the association takes in a step. It is less than a message, so that one is always half sent.
const TRICKLE: usize = 25;

/// A link and a relation of the same priority, which share the load.
fn settings(own: PointCode, far: PointCode, role: Role, span: SpanId) -> NetworkSettings {
    let mut settings = NetworkSettings::new(own);
    let slot = Slot { span, timeslot: Timeslot::CAS };
    settings.link_sets.push(LinkSetSettings::new("far", far, &[(Sls::default(), slot)]));
    let remote = vec!["192.0.2.1:2905".parse().unwrap()];
    let addresses = Addresses { transport: Transport::Tcp, local: Vec::new(), remote };
    settings.m3ua.push(M3uaSettings::new("ip", Settings::new(role, own, vec![far]), addresses));
    settings
}

fn of_a() -> NetworkSettings {
    settings(A, B, Role::Client, SpanId(0))
}

fn e1(_: SpanId) -> String {
    "e1".into()
}

struct End {
    network: Network,
    unread: Vec<u8>,
    sent: u32,
    received: Vec<Msu>,
    /// What else the user part has heard.
    heard: Vec<MtpIndication>,
    faults: Vec<String>,
}

impl End {
    fn new(settings: &NetworkSettings) -> Self {
        let mut network = Network::new(Time::ZERO, settings);
        let (relation, _) = network.relation_settings().next().unwrap();
        network.connected(Time::ZERO, relation, ASSOCIATION, settings.m3ua[0].addresses.remote[0]);
        let (unread, received, heard, faults) = Default::default();
        Self { network, unread, sent: 0, received, heard, faults }
    }

    fn drain(&mut self) {
        while let Some(event) = self.network.poll_event() {
            match event {
                Event::Indication(Transfer(msu)) => self.received.push(msu),
                Event::Indication(indication) => self.heard.push(indication),
                Event::Fault(_, Some(fault)) | Event::Notice(_, fault) => self.faults.push(fault),
                _ => {}
            }
        }
    }

    fn offer(&mut self, now: Time, dpc: PointCode) {
        let (network, service) = (NetworkIndicator::NATIONAL, ServiceIndicator::ISUP);
        let (opc, sls) = (self.network.settings().point_code, Sls::masked(self.sent as u8));
        let data = Bytes::copy_from_slice(&self.sent.to_be_bytes());
        self.network.send(now, &Msu { network, service, opc, dpc, sls, data });
        self.sent += 1;
    }

    fn write_to(&mut self, now: Time, far: &mut Self) {
        self.network.expire(now);
        let slot = far.network.links().next().unwrap().slot;
        self.network.flush_units(now, |_, unit| far.network.receive_unit(now, slot, &unit));
        let [own, other] = [&self.network, &far.network].map(|it| it.associations().next());
        if let (Some((own, ..)), Some((other, ..))) = (own, other) {
            self.network.flush_association(own, ASSOCIATION, |octets| {
                far.unread.extend(octets.iter().take(TRICKLE));
                octets.len().min(TRICKLE)
            });
            while let Some((message, rest)) = enlace_m3ua::split(&far.unread) {
                far.network.receive_message(now, other, ASSOCIATION, message);
                far.unread = rest.to_vec();
            }
        }
        far.drain();
    }

    fn has_in_order(&self, count: u32) -> bool {
        let mut last = BTreeMap::new();
        self.received.len() == count as usize
            && self.received.iter().all(|msu| last.insert(msu.sls, &msu.data) < Some(&msu.data))
    }
}

struct Pair {
    now: Time,
    a: End,
    b: End,
}

impl Pair {
    /// Both ways are open, and nothing has been heard since.
    fn settled() -> Self {
        let (a, b) = (End::new(&of_a()), End::new(&settings(B, A, Role::Server, SpanId(0))));
        let mut pair = Self { now: Time::ZERO, a, b };
        pair.run(600);
        for end in [&mut pair.a, &mut pair.b] {
            end.heard.clear();
            end.faults.clear();
        }
        pair
    }

    fn run(&mut self, steps: u32) {
        for _ in 0..steps {
            self.now += Duration::from_millis(5);
            self.a.write_to(self.now, &mut self.b);
            self.b.write_to(self.now, &mut self.a);
        }
    }

    fn offer(&mut self, count: u32) {
        for _ in 0..count {
            self.a.offer(self.now, B);
            self.b.offer(self.now, A);
        }
    }

    fn hand_over(&mut self, settings: &NetworkSettings, span: &str) {
        self.a.drain();
        let octets = self.a.network.snapshot(e1).unwrap().encode();
        let snapshot = Snapshot::decode(&octets).unwrap();
        self.a.network = Network::inherit(self.now, settings, &snapshot, |_| span.into());
        self.a.drain();
    }
}

#[test]
fn a_hand_over_at_every_step_is_not_noticed_and_loses_nothing() {
    let mut pair = Pair::settled();
    for step in 0..500 {
        pair.offer(1);
        pair.run(1);
        pair.hand_over(&settings(A, B, Role::Client, SpanId(step % 3)), "e1");
        assert_eq!(std::mem::take(&mut pair.a.heard), [Resume(B)]);
    }
    pair.run(200);
    assert!(pair.a.has_in_order(500) && pair.b.has_in_order(500));
    assert_eq!((pair.a.faults, pair.b.faults, pair.b.heard), (vec![], vec![], vec![]));
    assert_eq!(pair.a.network.relations().next().unwrap().counters.sent, 250);
}

#[test]
fn a_new_priority_reroutes_in_order_and_puts_the_next_hand_over_off() {
    let (mut pair, mut changed) = (Pair::settled(), of_a());
    changed.m3ua[0].priority = 1;
    pair.offer(100);
    pair.hand_over(&changed, "e1");
    pair.offer(100);
    assert_eq!(pair.a.network.can_snapshot(), Err(NotNow::Rerouting));
    pair.run(600);
    assert_eq!(pair.a.network.can_snapshot(), Ok(()));
    assert!(pair.b.has_in_order(200));
}

#[test]
fn a_relation_with_new_addresses_starts_afresh_and_its_queue_takes_the_link() {
    let (mut pair, mut changed) = (Pair::settled(), of_a());
    changed.m3ua[0].addresses.remote[0].set_port(2906);
    pair.offer(50);
    pair.hand_over(&changed, "e1");
    pair.run(200);
    assert_eq!(pair.a.network.associations().count(), 0);
    assert_eq!(pair.a.faults, ["not connected"]);
    assert!(pair.b.has_in_order(50));
}

#[test]
fn a_link_on_another_span_aligns_again_and_the_relation_stays() {
    let mut pair = Pair::settled();
    pair.hand_over(&of_a(), "other");
    assert!(pair.a.network.links().all(|link| link.status.fault.is_some()));
    pair.run(1_000);
    assert!(pair.a.network.links().all(|link| link.status.fault.is_none()));
    assert_eq!((pair.a.heard, pair.b.heard), (vec![Resume(B)], vec![]));
}

#[test]
fn under_a_new_point_code_everything_starts_afresh() {
    let mut pair = Pair::settled();
    pair.hand_over(&settings(PointCode::masked(9), B, Role::Client, SpanId(0)), "e1");
    assert_eq!(pair.a.network.associations().count(), 0);
    assert_eq!(pair.a.heard, [Pause(B)]);
}

/// Point A, settled, with one message unsent on its relation and one on its link.
const VERSION_1: &str = "\
    01010201020101000001020001020100000202010000000109850240001000000001030300000000010000000000\
    00010210010200010200010200010200010200010200010200010200010200010200010200010200010200010200\
    01020001020001020002653110010269700000010e3139322e302e322e313a323930350001000000000001050300\
    000000001c010001010000001c02100014000000010000000205020000000000000001020001000100010500c000\
    0201d91601020201026970000000";

#[test]
fn version_1_still_reads() {
    let mut pair = Pair::settled();
    pair.offer(2);
    let snapshot = Snapshot::decode(&hex::decode(VERSION_1).unwrap()).unwrap();
    pair.a.network = Network::inherit(pair.now, &of_a(), &snapshot, e1);
    pair.run(100);
    assert!(pair.a.has_in_order(2) && pair.b.has_in_order(2));
    assert_eq!((pair.a.faults, pair.b.faults), (vec![], vec![]));
}

#[test]
fn a_snapshot_that_is_cut_short_or_of_another_version_is_refused() {
    let mut octets = hex::decode(VERSION_1).unwrap();
    for length in 0..octets.len() {
        assert_eq!(Snapshot::decode(&octets[..length]), Err(SnapshotError::Damaged));
    }
    octets[0] = 2;
    assert_eq!(Snapshot::decode(&octets), Err(SnapshotError::Version(2)));
}

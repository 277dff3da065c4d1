//! Signalling points joined by lines in virtual time.
//!
//! A line delays its units, drops one that equals the one before, and can be cut or made noisy. A
//! transfer point is played by a bare level 2 whose level 3 is the test itself.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use bytes::Bytes;
use enlace_common::{Msu, MtpIndication, NetworkIndicator, PointCode, ServiceIndicator, Sls, Time};
use enlace_mtp::{
    level2,
    level3::{Event, LinkFault, LinkId, LinkSet, Order, Refusal, SignallingPoint},
};

/// The point under test, and its usual neighbour.
pub(crate) const A: u16 = 2000;
pub(crate) const B: u16 = 1000;

const TICK: Duration = Duration::from_millis(5);

pub(crate) fn code(code: u16) -> PointCode {
    PointCode::masked(code)
}

pub(crate) fn link(adjacent: u16, slc: u8) -> LinkId {
    LinkId { adjacent: code(adjacent), slc: Sls::masked(slc) }
}

pub(crate) fn set(adjacent: u16, links: u8) -> LinkSet {
    LinkSet::new(code(adjacent), (0..links).map(Sls::masked))
}

pub(crate) fn msu(service: u8, opc: u16, dpc: u16, sls: u8, data: &[u8]) -> Msu {
    Msu {
        network: NetworkIndicator::NATIONAL,
        service: ServiceIndicator(service),
        opc: code(opc),
        dpc: code(dpc),
        sls: Sls::masked(sls),
        data: Bytes::copy_from_slice(data),
    }
}

/// One end of a line: a point, and its name for the link.
type End = (u16, LinkId);

/// One direction of a line.
#[derive(Default)]
struct Wire {
    flight: VecDeque<(Time, Bytes)>,
    standing: Option<Bytes>,
    delivered: Option<Bytes>,
    cut: bool,
}

pub(crate) struct Point {
    pub(crate) mtp: SignallingPoint,
    pub(crate) events: Vec<Event>,
    sent: u32,
}

/// A far end that answers link tests and keeps every other message.
pub(crate) struct Scripted {
    level2: level2::Link,
    pub(crate) received: Vec<Msu>,
    pub(crate) answers_tests: bool,
}

#[derive(Default)]
pub(crate) struct Lab {
    pub(crate) now: Time,
    pub(crate) points: BTreeMap<u16, Point>,
    scripted: BTreeMap<End, Scripted>,
    /// By sending end, with the receiving end.
    wires: BTreeMap<End, (End, Wire)>,
    /// One message unit in so many is lost, if not zero.
    pub(crate) loss: u32,
    messages: u32,
}

impl Lab {
    /// A and B with `links` links in service between them.
    pub(crate) fn pair(links: u8) -> Self {
        let mut lab = Self::default();
        lab.add(A, NetworkIndicator::NATIONAL, &[set(B, links)]);
        lab.add(B, NetworkIndicator::NATIONAL, &[set(A, links)]);
        (0..links).for_each(|slc| lab.join((A, link(B, slc)), (B, link(A, slc))));
        lab.run(3_000);
        lab
    }

    /// A, with a scripted far end on each link of `sets`.
    pub(crate) fn scripted(sets: &[LinkSet]) -> Self {
        let mut lab = Self::default();
        lab.add(A, NetworkIndicator::NATIONAL, sets);
        for (far, slc) in
            sets.iter().flat_map(|s| s.links.iter().map(|l| (s.adjacent.get(), l.get())))
        {
            let level2 = level2::Link::new(Default::default());
            let end = (far, link(A, slc));
            lab.scripted
                .insert(end, Scripted { level2, received: Vec::new(), answers_tests: true });
            lab.join((A, link(far, slc)), end);
        }
        lab
    }

    pub(crate) fn add(&mut self, own: u16, network: NetworkIndicator, sets: &[LinkSet]) {
        let mut mtp = SignallingPoint::new(code(own), network, &[ServiceIndicator::ISUP]);
        mtp.configure(self.now, sets);
        self.points.insert(own, Point { mtp, events: Vec::new(), sent: 0 });
    }

    /// Puts in a point's place one that inherits from it, unless it is moving traffic. Tells whether
    /// it did.
    pub(crate) fn hand_over(&mut self, own: u16, sets: &[LinkSet]) -> bool {
        let now = self.now;
        let point = self.point(own);
        point.events.extend(std::iter::from_fn(|| point.mtp.poll_event()));
        let Some(snapshot) = point.mtp.snapshot() else { return false };
        let users = [ServiceIndicator::ISUP];
        point.mtp = SignallingPoint::new(code(own), NetworkIndicator::NATIONAL, &users);
        point.mtp.inherit(now, sets, &snapshot);
        true
    }

    pub(crate) fn join(&mut self, one: End, other: End) {
        self.wires.insert(one, (other, Wire::default()));
        self.wires.insert(other, (one, Wire::default()));
    }

    pub(crate) fn point(&mut self, own: u16) -> &mut Point {
        self.points.get_mut(&own).expect("no such point")
    }

    pub(crate) fn far(&mut self, far: u16, slc: u8) -> &mut Scripted {
        self.scripted.get_mut(&(far, link(A, slc))).expect("no such far end")
    }

    /// Cuts or restores both directions of one of A's links. Neither end is told.
    pub(crate) fn cut(&mut self, link: LinkId, cut: bool) {
        let wires =
            self.wires.iter_mut().filter(|(from, (to, _))| [**from, *to].contains(&(A, link)));
        wires.for_each(|(_, (_, wire))| wire.cut = cut);
    }

    pub(crate) fn order(&mut self, own: u16, link: LinkId, order: Order) -> Result<(), Refusal> {
        let now = self.now;
        self.point(own).mtp.order(now, link, order)
    }

    pub(crate) fn fault(&mut self, own: u16, link: LinkId) -> Option<LinkFault> {
        self.point(own).mtp.link_status(link).expect("no such link").fault
    }

    /// Messages that A has sent on a link.
    pub(crate) fn carried(&mut self, link: LinkId) -> u64 {
        self.point(A).mtp.link_status(link).expect("no such link").counters.sent
    }

    /// Has a scripted far end send A a message.
    pub(crate) fn inject(&mut self, far: u16, service: u8, sls: u8, data: &[u8]) {
        self.inject_msu(far, &msu(service, far, A, sls, data));
    }

    pub(crate) fn inject_msu(&mut self, far: u16, msu: &Msu) {
        self.far(far, 0).send(msu);
        self.run(50);
    }

    /// Sends the next numbered message, on each link selection in turn.
    pub(crate) fn offer(&mut self, from: u16, to: u16) -> Result<(), Refusal> {
        let point = self.point(from);
        point.mtp.send(&msu(5, from, to, point.sent as u8, &point.sent.to_be_bytes()))?;
        point.sent += 1;
        Ok(())
    }

    /// Runs with 200 messages a second each way between A and B.
    pub(crate) fn run_with_traffic(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds / 5 {
            assert_eq!((self.offer(A, B), self.offer(B, A)), (Ok(()), Ok(())), "at {:?}", self.now);
            self.tick();
        }
    }

    pub(crate) fn run(&mut self, milliseconds: u64) {
        (0..milliseconds / 5).for_each(|_| self.tick());
    }

    /// Lets the queues empty, checks that no message between A and B was doubled or reordered,
    /// and tells how many were lost.
    pub(crate) fn lost(&mut self) -> usize {
        self.run(5_000);
        let mut lost = 0;
        for (from, to) in [(A, B), (B, A)] {
            let (mut last, mut count) = (BTreeMap::new(), 0);
            for indication in self.point(to).indications() {
                if let MtpIndication::Transfer(msu) = indication {
                    assert!(last.insert(msu.sls, msu.data.clone()) < Some(msu.data), "to {to}");
                    count += 1;
                }
            }
            lost += self.point(from).sent as usize - count;
        }
        lost
    }

    fn tick(&mut self) {
        self.now += TICK;
        let now = self.now;
        let mut written = Vec::new();
        for (&own, point) in &mut self.points {
            point.mtp.expire(now);
            point.mtp.flush(now, |link, unit| written.push(((own, link), unit)));
            point.events.extend(std::iter::from_fn(|| point.mtp.poll_event()));
        }
        for (&end, far) in &mut self.scripted {
            far.tick(now);
            written.extend(std::iter::from_fn(|| Some((end, far.level2.poll_unit(now)?))));
        }
        for (from, unit) in written {
            self.messages += u32::from(unit[2] > 2);
            let lost = unit[2] > 2 && self.messages.checked_rem(self.loss) == Some(0);
            if let Some((_, wire)) = self.wires.get_mut(&from).filter(|_| !lost) {
                wire.flight
                    .push_back((now + TICK * (1 + 3 * u32::from(from.1.slc.get() % 2)), unit));
            }
        }
        for ((own, link), wire) in self.wires.values_mut() {
            for unit in wire.arrivals(now) {
                match (self.points.get_mut(own), self.scripted.get_mut(&(*own, *link))) {
                    (Some(point), _) => point.mtp.receive(now, *link, &unit),
                    (_, Some(far)) => far.level2.receive(now, &unit),
                    _ => {}
                }
            }
        }
    }
}

impl Wire {
    fn arrivals(&mut self, now: Time) -> Vec<Bytes> {
        let count = self.flight.partition_point(|&(due, _)| due <= now);
        let repeated = self.standing.clone().into_iter();
        let mut units: Vec<_> =
            repeated.chain(self.flight.drain(..count).map(|(_, u)| u)).collect();
        self.standing = units.last().cloned();
        units.retain(|unit| {
            !self.cut && self.delivered.replace(unit.clone()).as_ref() != Some(unit)
        });
        units
    }
}

impl Point {
    pub(crate) fn indications(&self) -> Vec<MtpIndication> {
        let indication = |event: &Event| match event {
            Event::Indication(indication) => Some(indication.clone()),
            _ => None,
        };
        self.events.iter().filter_map(indication).collect()
    }

    /// How many management messages with this heading the point has sent.
    pub(crate) fn sent(&self, heading: u8) -> usize {
        let sent = |event: &&Event| matches!(event, Event::Sent(_, msu) if msu.service.0 == 0 && msu.data[0] == heading);
        self.events.iter().filter(sent).count()
    }
}

impl Scripted {
    pub(crate) fn send(&mut self, msu: &Msu) {
        let mut octets = Vec::new();
        msu.encode(&mut octets);
        self.level2.send(octets.into());
    }

    /// The data of each message for a user part, which are then forgotten.
    pub(crate) fn take(&mut self, service: u8) -> Vec<Bytes> {
        let taken = self.received.extract_if(.., |msu| msu.service.0 == service);
        taken.map(|msu| msu.data).collect()
    }

    fn tick(&mut self, now: Time) {
        self.level2.expire(now);
        self.level2.start(now);
        while let Some(event) = self.level2.poll_event() {
            let level2::Event::Message(octets) = event else { continue };
            let msu = Msu::decode(&octets).expect("a whole message");
            if self.answers_tests && (msu.service.0, msu.data[0]) == (1, 0x11) {
                let data = [&[0x21], &msu.data[1..]].concat().into();
                self.send(&Msu { opc: msu.dpc, dpc: msu.opc, data, ..msu });
            } else {
                self.received.push(msu);
            }
        }
    }
}

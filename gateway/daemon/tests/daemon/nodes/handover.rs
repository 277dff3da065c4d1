//! A node is frozen, and then replaced or thawed, while its far ends look on.

mod calls;

use std::{
    io::{self, Write},
    net::TcpListener,
    sync::mpsc::{Receiver, Sender, channel},
};

use enlace_common::Abcd;
use enlace_runtime::{EquipmentError, FreezeError, Frozen, Observation, Observer, Tunings};

use super::*;

const ASPUP: [u8; 8] = [1, 0, 3, 1, 0, 0, 0, 8];
const ASPAC: [u8; 8] = [1, 0, 4, 1, 0, 0, 0, 8];
const ASPUP_ACK: [u8; 8] = [1, 0, 3, 4, 0, 0, 0, 8];
/// Enough for a test that shares its processor with others.
const JITTER: Duration = Duration::from_millis(200);

impl Point {
    fn prepared(
        plant: &Equipment,
        counter: Counter,
        prepare: impl FnOnce(&mut Node<Counter>) + Send + 'static,
    ) -> Result<Self, EquipmentError> {
        let (plant, tunings) = (plant.clone(), Tunings::default());
        Running::spawn_with("successor", counter, plant, tunings, Vec::new(), prepare).map(Self)
    }

    fn freeze(&self) -> Frozen {
        loop {
            match self.ask(Node::freeze) {
                Err(FreezeError::NotNow(_)) => sleep(Duration::from_millis(10)),
                outcome => return outcome.expect("it freezes"),
            }
        }
    }

    fn replaced(self, plant: &Equipment) -> Self {
        let frozen = self.freeze();
        let counter = self.ask(|node| node.with_exchange(|counter, _, _| std::mem::take(counter)));
        let counter = Counter { indications: Vec::new(), ..counter };
        Self::prepared(plant, counter, move |node| {
            node.inherit(&frozen.snapshot, frozen.descriptors).expect("it inherits");
        })
        .expect("it starts")
    }

    /// Every alarm that is raised from now on.
    fn watch(&self) -> Receiver<String> {
        let (tell, told) = channel();
        self.ask(|node| node.observe(alarm_watcher(tell)));
        told
    }
}

fn alarm_watcher(tell: Sender<String>) -> Box<dyn Observer> {
    Box::new(move |_, observation: Observation<'_>| {
        if let Observation::Alarm(alarm, true) = observation {
            tell.send(alarm.to_string()).unwrap_or_default();
        }
    })
}

fn patient_plants() -> [Equipment; 2] {
    let mut plants = linked_plants();
    for span in plants.iter_mut().flat_map(|plant| plant.spans.values_mut()) {
        let Driver::Satop(satop) = &mut span.driver else { unreachable!() };
        satop.jitter = JITTER;
    }
    plants
}

/// A and B, whose traffic is shared by a link and two relations. Each is the server of one.
fn joined(transport: Transport) -> (Equipment, Point, Point) {
    let [mut near, mut far] = patient_plants();
    let protocol = Settings::new(Role::Server, B, vec![A]);
    far.network.m3ua.push(M3uaSettings { protocol, ..server("one", transport) });
    let b = Point::start(&far);
    let protocol = Settings::new(Role::Client, A, vec![B]);
    near.network.m3ua.push(M3uaSettings { protocol, ..client("one", transport, b.address("one")) });
    near.network.m3ua.push(server("two", transport));
    let a = Point::start(&near);
    far.network.m3ua.push(client("two", transport, a.address("two")));
    b.reconfigure(&far);
    for point in [&a, &b] {
        point.until_clear();
        point.until(|node| node.network().links().all(|link| link.status.counters.received >= 3));
        point.until(|node| node.network().can_snapshot().is_ok());
    }
    (near, a, b)
}

fn connections(point: &Point) -> Vec<u64> {
    point.ask(|node| node.network().relations().map(|it| it.counters.connections).collect())
}

fn successors_lose_nothing(transport: Transport) {
    let (plant, mut a, b) = joined(transport);
    let alarms = b.watch();
    for _ in 0..20 {
        a.send(B, 48);
        b.send(A, 48);
        a = a.replaced(&plant);
        assert_eq!(a.ask(|node| node.exchange().indications.clone()), [Resume(B)]);
        sleep(Duration::from_millis(40));
    }
    [&a, &b].into_iter().for_each(|point| point.expect_in_order(20 * 48));
    assert_eq!(alarms.try_iter().collect::<Vec<_>>(), [""; 0]);
    assert_eq!([connections(&a), connections(&b)], [[1, 1]; 2]);
}

#[test]
fn successors_lose_nothing_over_tcp() {
    successors_lose_nothing(Transport::Tcp);
}

#[test]
#[ignore = "needs SCTP in the kernel; tests/interop/run runs it"]
fn successors_lose_nothing_over_sctp() {
    successors_lose_nothing(Transport::Sctp);
}

#[test]
fn a_node_thaws_after_each_way_in_which_a_successor_can_fail() {
    let (plant, a, b) = joined(Transport::Tcp);
    let (alarms, mut sent) = (b.watch(), 0);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut clashing = plant.clone();
    clashing.network.m3ua[1].addresses.local = vec![taken.local_addr().unwrap()];
    type Spoil = fn(&mut Frozen);
    let cases: [(&Equipment, Spoil, &str); 5] = [
        (&plant, |frozen| frozen.snapshot[20] ^= 1, "the snapshot is damaged"),
        (&plant, |frozen| frozen.snapshot[11] = 9, "the snapshot is of version 9"),
        (&plant, |frozen| drop(frozen.descriptors.pop()), "4 descriptors, but 3 came"),
        (&clashing, |_| {}, "m3ua `two`: cannot bind"),
        (&plant, |_| {}, "the predecessor said no"),
    ];
    for (plant, spoil, reason) in cases {
        a.send(B, 48);
        let mut frozen = a.freeze();
        let received = a.ask(|node| node.exchange().received);
        b.send(A, 48);
        sent += 48;
        spoil(&mut frozen);
        let refusal = Point::prepared(plant, Counter::default(), move |node| {
            node.inherit(&frozen.snapshot, frozen.descriptors).unwrap_or_default();
            node.before_serving(|| Err(io::Error::other("the predecessor said no")));
        });
        let refusal = refusal.err().expect("it does not start").to_string();
        assert!(refusal.contains(reason), "{refusal}");
        assert_eq!(a.ask(|node| node.exchange().received), received, "a frozen node reads nothing");
        a.ask(Node::thaw);
        [&a, &b].into_iter().for_each(|point| point.expect_in_order(sent));
    }
    assert_eq!(alarms.try_iter().collect::<Vec<_>>(), [""; 0]);
    assert_eq!([connections(&a), connections(&b)], [[1, 1]; 2]);
}

#[test]
fn a_message_that_is_half_read_is_finished_by_the_successor() {
    let plant = plant(A, &[server("b", Transport::Tcp)]);
    let a = Point::start(&plant);
    let mut peer = TcpStream::connect(a.address("b")).unwrap();
    peer.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
    // The answer to the first shows that the beginning of the second has been read with it.
    peer.write_all(&[&ASPUP[..], &ASPUP[..5]].concat()).unwrap();
    peer.read_exact(&mut [0; 24]).expect("ASPUP ACK and NTFY");
    let _successor = a.replaced(&plant);
    peer.write_all(&ASPUP[5..]).unwrap();
    let mut answer = [0; 8];
    peer.read_exact(&mut answer).unwrap();
    assert_eq!(answer, ASPUP_ACK);
}

#[test]
fn a_server_that_has_changed_keeps_its_port_and_its_client_connects_again() {
    let mut listener = server("b", Transport::Tcp);
    let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    listener.addresses.local = vec![free];
    let a = Point::start(&plant(A, &[listener.clone()]));
    let b = Point::start(&plant(B, &[client("a", Transport::Tcp, free)]));
    b.until_clear();
    listener.addresses.remote.extend(addresses(&["127.0.0.9:0"]));
    let a = a.replaced(&plant(A, &[listener]));
    a.until_clear();
    assert_eq!(connections(&b), [2]);
}

#[test]
fn a_client_that_was_inherited_or_thawed_dials_again_when_its_association_is_lost() {
    let (mut a, mut b) = pair(Transport::Tcp);
    let mut again = server("b", Transport::Tcp);
    again.addresses.local = vec![a.address("b")];
    let own = plant(B, &[client("a", Transport::Tcp, a.address("b"))]);
    for count in [2, 3] {
        if count == 2 {
            b = b.replaced(&own);
        } else {
            b.freeze();
            b.ask(Node::thaw);
        }
        a.0.stop().expect("it was running");
        a = Point::start(&plant(A, &[again.clone()]));
        a.until_clear();
        assert_eq!(connections(&b), [count]);
    }
}

#[test]
fn line_bits_that_are_set_in_prepare_are_the_first_that_the_far_end_sees() {
    let slot = Slot { span: SpanId(0), timeslot: Timeslot::new(1).unwrap() };
    let [near, far] = patient_plants().map(|mut plant| {
        plant.network.link_sets.clear();
        plant.spans.get_mut(&slot.span).unwrap().slots =
            [(slot.timeslot, SlotUse::Cas)].into_iter().collect();
        plant
    });
    let (b, (tell, told)) = (Point::start(&far), channel());
    let observer = move |_, observation: Observation<'_>| {
        if let Observation::Input(&Input::Line(_, bits)) = observation {
            tell.send(bits).unwrap_or_default();
        }
    };
    b.ask(|node| node.observe(Box::new(observer)));
    let answered = Abcd::masked(0b0101);
    let _a = Point::prepared(&near, Counter::default(), move |node| {
        node.with_exchange(|_, _, sink| sink.push(Output::Line(slot, answered)));
    });
    assert_eq!(told.recv_timeout(Duration::from_secs(20)), Ok(answered));
}

#[test]
fn a_new_client_takes_all_the_traffic_from_one_that_has_fallen_silent() {
    let a = Point::start(&plant(A, &[server("b", Transport::Tcp)]));
    let mut silent = TcpStream::connect(a.address("b")).unwrap();
    silent.write_all(&[ASPUP, ASPAC].concat()).unwrap();
    a.until_clear();
    sleep(Duration::from_millis(500));
    let b = Point::start(&plant(B, &[client("a", Transport::Tcp, a.address("b"))]));
    b.until_clear();
    a.send(B, 32);
    b.expect_in_order(32);
}

//! Nodes of one process joined over loopback, around a switch that only counts.

mod handover;
mod outages;

use std::{
    collections::BTreeMap,
    io::Read,
    net::{SocketAddr, TcpStream, UdpSocket},
    thread::sleep,
    time::{Duration, Instant},
};

use enlace::{
    network::{LinkSetSettings, M3uaSettings},
    runtime::{Equipment, Node, Running},
    spans::{Driver, SatopSettings, SlotUse, SpanSettings},
    transport::{Addresses, Transport},
};
use enlace_common::{
    Msu,
    MtpIndication::{self, Pause, Resume},
    NetworkIndicator, PointCode, ServiceIndicator, Sls, Time, Timeslot,
};
use enlace_exchange::{Input, Machine, Output, Sink, Slot, SpanId};
use enlace_m3ua::{Role, Settings};

const A: PointCode = PointCode::masked(1);
const B: PointCode = PointCode::masked(2);

/// Keeps the indications, and counts the numbered messages.
#[derive(Debug, Default)]
struct Counter {
    indications: Vec<MtpIndication>,
    sent: u32,
    received: u32,
    out_of_order: u32,
    last: BTreeMap<Sls, bytes::Bytes>,
    told_the_time: bool,
}

impl Machine for Counter {
    fn handle(&mut self, _now: Time, input: Input, _sink: &mut dyn Sink) {
        match input {
            Input::Mtp(MtpIndication::Transfer(msu)) => {
                let before = self.last.insert(msu.sls, msu.data.clone());
                self.out_of_order += u32::from(before >= Some(msu.data));
                self.received += 1;
            }
            Input::Mtp(indication) => self.indications.push(indication),
            Input::Clock(_) => self.told_the_time = true,
            _ => {}
        }
    }

    fn expire(&mut self, _now: Time, _sink: &mut dyn Sink) {}

    fn deadline(&self) -> Option<Time> {
        None
    }
}

struct Point(Running<Counter>);

impl Point {
    fn start(plant: &Equipment) -> Self {
        Self(Running::spawn("point", Counter::default(), plant.clone(), Vec::new()).expect("start"))
    }

    fn ask<R: Send + 'static>(
        &self,
        ask: impl FnOnce(&mut Node<Counter>) -> R + Send + 'static,
    ) -> R {
        self.0.handle().blocking_call(ask).expect("the node runs")
    }

    #[track_caller]
    fn until(&self, done: impl Fn(&Node<Counter>) -> bool + Copy + Send + 'static) {
        let end = Instant::now() + Duration::from_secs(60);
        while !self.ask(move |node| done(node)) {
            assert!(Instant::now() < end, "{:?}", self.ask(|node| alarms(node)));
            sleep(Duration::from_millis(10));
        }
    }

    fn address(&self, relation: &'static str) -> SocketAddr {
        self.ask(|node| node.listening_on(relation)).expect("a server")
    }

    fn reconfigure(&self, plant: &Equipment) {
        let plant = plant.clone();
        assert_eq!(self.ask(move |node| node.reconfigure(&plant).len()), 0);
    }

    fn send(&self, dpc: PointCode, count: u32) {
        self.ask(move |node| {
            let opc = node.network().settings().point_code;
            node.with_exchange(|switch, _, sink| {
                for number in switch.sent..switch.sent + count {
                    let (network, service) = (NetworkIndicator::NATIONAL, ServiceIndicator::ISUP);
                    let (sls, data) =
                        (Sls::masked(number as u8), number.to_be_bytes().to_vec().into());
                    sink.push(Output::Send(Msu { network, service, opc, dpc, sls, data }));
                }
                switch.sent += count;
            });
        });
    }

    #[track_caller]
    fn expect_in_order(&self, count: u32) {
        self.until(move |node| node.exchange().received >= count);
        assert_eq!(
            self.ask(|node| (node.exchange().received, node.exchange().out_of_order)),
            (count, 0)
        );
    }

    #[track_caller]
    fn until_clear(&self) {
        self.until(|node| {
            let resumed = node.exchange().indications.iter().any(|it| matches!(it, Resume(_)));
            resumed && node.alarms().next().is_none()
        });
    }
}

fn alarms(node: &Node<Counter>) -> String {
    node.alarms().map(|alarm| format!("{alarm}\n")).collect()
}

fn addresses(list: &[&str]) -> Vec<SocketAddr> {
    list.iter().map(|address| address.parse().expect("an address")).collect()
}

/// A server of point A, for B on any port of the loopback address.
fn server(name: &str, transport: Transport) -> M3uaSettings {
    let loopback = addresses(&["127.0.0.1:0"]);
    let addresses = Addresses { transport, local: loopback.clone(), remote: loopback };
    M3uaSettings::new(name, Settings::new(Role::Server, A, vec![B]), addresses)
}

fn client(name: &str, transport: Transport, server: SocketAddr) -> M3uaSettings {
    let addresses = Addresses { transport, local: Vec::new(), remote: vec![server] };
    M3uaSettings::new(name, Settings::new(Role::Client, B, vec![A]), addresses)
}

fn plant(point_code: PointCode, m3ua: &[M3uaSettings]) -> Equipment {
    let mut plant = Equipment::new(point_code);
    plant.network.m3ua = m3ua.to_vec();
    plant
}

fn pair(transport: Transport) -> (Point, Point) {
    let a = Point::start(&plant(A, &[server("b", transport)]));
    let b = Point::start(&plant(B, &[client("a", transport, a.address("b"))]));
    [&a, &b].into_iter().for_each(Point::until_clear);
    (a, b)
}

/// The receiver is held up while more is sent than the sockets hold.
fn a_slow_peer_loses_nothing(transport: Transport, count: u32) {
    let (a, b) = pair(transport);
    let (resume, held) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|threads| {
        threads.spawn(|| a.ask(move |_| held.recv()));
        b.send(A, count);
        b.until(|node| node.exchange().indications.contains(&MtpIndication::Congested(A)));
        drop(resume);
    });
    a.expect_in_order(count);
    a.send(B, 100);
    b.expect_in_order(100);
    assert!(a.0.stop().is_ok_and(|switch| switch.told_the_time));
}

fn a_client_returns_to_a_restarted_server(transport: Transport) {
    let (a, b) = pair(transport);
    let mut again = server("b", transport);
    again.addresses.local = vec![a.address("b")];
    a.0.stop().expect("it was running");
    b.until(|node| {
        alarms(node).contains("m3ua a: association-down: not connected: cannot connect")
    });
    let a = Point::start(&plant(A, &[again]));
    b.until_clear();
    b.send(A, 10);
    a.expect_in_order(10);
    assert_eq!(
        b.ask(|node| node.exchange().indications.clone()),
        [Pause(A), Resume(A), Pause(A), Resume(A)]
    );
}

#[test]
fn a_slow_peer_loses_nothing_over_tcp() {
    a_slow_peer_loses_nothing(Transport::Tcp, 250_000);
}

#[test]
fn a_client_returns_to_a_restarted_server_over_tcp() {
    a_client_returns_to_a_restarted_server(Transport::Tcp);
}

#[test]
#[ignore = "needs SCTP in the kernel; tests/interop/run runs it"]
fn a_slow_peer_loses_nothing_over_sctp() {
    a_slow_peer_loses_nothing(Transport::Sctp, 20_000);
}

#[test]
#[ignore = "needs SCTP in the kernel; tests/interop/run runs it"]
fn a_client_returns_to_a_restarted_server_over_sctp() {
    a_client_returns_to_a_restarted_server(Transport::Sctp);
}

#[test]
#[ignore = "needs SCTP in the kernel; tests/interop/run runs it"]
fn a_multihomed_association_has_every_address_over_sctp() {
    let mut listener = server("b", Transport::Sctp);
    listener.addresses.local = addresses(&["127.0.0.11:0", "127.0.0.12:0"]);
    listener.addresses.remote = addresses(&["127.0.0.21:0", "127.0.0.22:0"]);
    let a = Point::start(&plant(A, &[listener.clone()]));
    let mut dialler = client("a", Transport::Sctp, a.address("b"));
    dialler.addresses.local = listener.addresses.remote;
    let b = Point::start(&plant(B, &[dialler]));
    b.until_clear();
    b.send(A, 100);
    a.expect_in_order(100);
    let table = std::fs::read_to_string("/proc/net/sctp/assocs").unwrap();
    let has_all = |line: &str| {
        ["11", "12", "21", "22"].iter().all(|n| line.contains(&format!("127.0.0.{n}")))
    };
    assert_eq!(table.lines().filter(|line| has_all(line)).count(), 2, "{table}");
}

#[test]
fn relations_come_and_go_without_a_pause_or_a_reconnection() {
    let tcp = Transport::Tcp;
    let a = Point::start(&plant(A, &[server("one", tcp), server("two", tcp)]));
    let [one, two] = ["one", "two"].map(|name| client(name, tcp, a.address(name)));
    let b = Point::start(&plant(B, std::slice::from_ref(&one)));
    b.until_clear();
    b.reconfigure(&plant(B, &[one, two.clone()]));
    b.until_clear();
    b.send(A, 160);
    a.expect_in_order(160);
    b.reconfigure(&plant(B, &[two]));
    b.send(A, 160);
    a.expect_in_order(320);
    let counts = a.ask(|node| {
        let relations = node.network().relations();
        relations.map(|to| (to.counters.connections, to.counters.received)).collect::<Vec<_>>()
    });
    assert_eq!(counts, [(1, 80), (1, 240)]);
    assert_eq!(b.ask(|node| node.exchange().indications.clone()), [Pause(A), Resume(A)]);
}

#[test]
fn a_standby_relation_takes_over_when_the_preferred_one_is_lost() {
    let tcp = Transport::Tcp;
    let a = Point::start(&plant(A, &[server("one", tcp), server("two", tcp)]));
    let [one, two] = ["one", "two"].map(|name| client(name, tcp, a.address(name)));
    let b = Point::start(&plant(B, &[one, M3uaSettings { priority: 1, ..two }]));
    b.until_clear();
    b.send(A, 50);
    a.expect_in_order(50);
    a.reconfigure(&plant(A, &[server("two", tcp)]));
    b.until(|node| alarms(node).starts_with("m3ua one: association-down"));
    b.send(A, 70);
    a.expect_in_order(120);
    assert_eq!(
        a.ask(|node| node.network().relations().map(|to| to.counters.received).sum::<u64>()),
        70
    );
    assert_eq!(b.ask(|node| node.exchange().indications.clone()), [Pause(A), Resume(A)]);
}

#[test]
fn a_server_turns_away_an_address_that_is_not_listed() {
    let mut listener = server("b", Transport::Tcp);
    listener.addresses.remote = addresses(&["127.0.0.9:0"]);
    let a = Point::start(&plant(A, &[listener]));
    let mut stranger = TcpStream::connect(a.address("b")).unwrap();
    assert_eq!(stranger.read(&mut [0; 8]).unwrap(), 0);
    a.until(|node| alarms(node).contains("away: it is not listed in `remote`"));
}

/// Points A and B, with a link between them on a software span.
fn linked_plants() -> [Equipment; 2] {
    let free = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").expect("a port"));
    let [here, there] = free.map(|socket| socket.local_addr().expect("a port"));
    let slot = Slot { span: SpanId(0), timeslot: Timeslot::CAS };
    [(A, B, here, there), (B, A, there, here)].map(|(own, far, local, remote)| {
        let mut plant = Equipment::new(own);
        let driver = Driver::Satop(SatopSettings::new(local, remote));
        let slots = [(slot.timeslot, SlotUse::Hdlc)].into_iter().collect();
        plant.spans.insert(slot.span, SpanSettings { name: "e1".into(), driver, slots });
        plant.network.link_sets.push(LinkSetSettings::new("far", far, &[(Sls::default(), slot)]));
        plant
    })
}

#[test]
fn a_message_too_long_for_a_link_goes_by_m3ua_or_is_counted() {
    let [mut near, mut far] = linked_plants();
    near.network.m3ua.push(server("b", Transport::Tcp));
    let [a, b] = [&near, &far].map(Point::start);
    let send_long = || {
        b.ask(|node| {
            let (network, service) = (NetworkIndicator::NATIONAL, ServiceIndicator::SCCP);
            let (sls, data) = (Sls::default(), vec![0; 283].into());
            let msu = Msu { network, service, opc: B, dpc: A, sls, data };
            node.with_exchange(|_, _, sink| sink.push(Output::Send(msu)));
            node.network().counters().discarded
        })
    };
    b.until_clear();
    assert_eq!(send_long(), 1);
    far.network
        .m3ua
        .push(M3uaSettings { priority: 1, ..client("a", Transport::Tcp, a.address("b")) });
    b.reconfigure(&far);
    b.until(|node| node.network().relations().all(|relation| relation.fault.is_none()));
    assert_eq!(send_long(), 1);
    a.expect_in_order(1);
}

#[test]
fn a_link_on_a_software_span_carries_traffic_and_reports_the_loss_of_its_line() {
    let [a, b] = linked_plants().each_ref().map(Point::start);
    [&a, &b].into_iter().for_each(Point::until_clear);
    a.send(B, 300);
    b.expect_in_order(300);
    drop(b);
    a.until(|node| node.exchange().indications.last() == Some(&Pause(B)));
    a.until(|node| {
        ["span e1: span-down", "link far/0: link-down"]
            .iter()
            .all(|text| alarms(node).contains(text))
    });
}

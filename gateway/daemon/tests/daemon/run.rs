//! `enlace run` between two scripted ISUP exchanges, over TCP on loopback.

use std::{
    collections::BTreeSet,
    io::{Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    time::Duration,
};

use crate::binary::{Gateway, enlace, outcome, site};

/// After the CIC: an ordinary speech call to 24001234, from 47123456.
const IAM: &str = "01 00 2001 0a 00 02 08 06 03 10 42002143 0a 06 03 13 74214365 00";

/// The gateway serves `west`, and dials `east` at this port.
fn configuration(west: &str, east: u16) -> String {
    format!(
        r#"
        exchange = {{ point_code = 2000, shutdown_wait = "0s" }}
        m3ua.west = {{ role = "server", transport = "tcp", local = "{west}", remote = "127.0.0.1", reaches = 1000 }}
        m3ua.east = {{ role = "client", transport = "tcp", remote = "127.0.0.1:{east}", reaches = 3000 }}
        routes.west = {{ signalling = "isup", point_code = 1000, circuits = {{ cics = "1-16" }}, timers.t1 = "1s" }}
        routes.east = {{ signalling = "isup", point_code = 3000, circuits = {{ cics = "1-16" }}, timers.t1 = "1s" }}
        dial_plan = [{{ prefix = "2", length = 8, routes = "east" }}]
        "#
    )
}

/// An exchange that knows only as much M3UA as it must.
struct Peer {
    stream: TcpStream,
    point_code: u32,
}

impl Peer {
    fn new(stream: TcpStream, point_code: u32) -> Self {
        stream.set_read_timeout(Some(Duration::from_secs(30))).expect("a socket");
        stream.set_nodelay(true).expect("a socket");
        Self { stream, point_code }
    }

    /// Connects to the gateway's server as 1000, and becomes active.
    fn west(server: SocketAddr) -> Self {
        let mut west = Self::new(TcpStream::connect(server).expect("a server"), 1000);
        west.send(3, 1, &[]);
        west.expect(3, 4);
        west.send(4, 1, &[]);
        west.expect(4, 3);
        west
    }

    /// Writes an octet at a time, so that the gateway must put the message together.
    fn send(&mut self, class: u8, kind: u8, body: &[u8]) {
        let header = [[1, 0, class, kind], (8 + body.len() as u32).to_be_bytes()];
        let mut octets = header.as_flattened().chunks(1).chain(body.chunks(1));
        octets.try_for_each(|octet| self.stream.write_all(octet)).expect("a connection");
    }

    /// The body of the next message of this class and type.
    fn expect(&mut self, class: u8, kind: u8) -> Vec<u8> {
        loop {
            let mut header = [0; 8];
            self.stream.read_exact(&mut header).expect("a message");
            let mut body = vec![0; usize::from(u16::from_be_bytes([header[6], header[7]])) - 8];
            self.stream.read_exact(&mut body).expect("its body");
            if header[2..4] == [class, kind] {
                return body;
            }
        }
    }

    fn send_isup(&mut self, text: &str) {
        let isup = hex::decode(text.replace(' ', "")).expect("hexadecimal");
        let head = [2, 0x10, 0, 16 + isup.len() as u8];
        let label = [head, self.point_code.to_be_bytes(), 2000_u32.to_be_bytes(), [5, 2, 0, 1]];
        let mut body = [label.as_flattened(), &isup].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        self.send(1, 1, &body);
    }

    /// The next ISUP message, which must be of this type, in hexadecimal from the CIC on.
    #[track_caller]
    fn expect_isup(&mut self, kind: u8) -> String {
        let body = self.expect(1, 1);
        assert_eq!(body[4..12], [2000_u32.to_be_bytes(), self.point_code.to_be_bytes()].concat());
        assert_eq!(body[18], kind, "{}", hex::encode(&body));
        hex::encode(&body[16..usize::from(body[3])])
    }

    /// Acknowledges the gateway's GRS. The RLC for an RSC shows that the GRA has been taken.
    fn reset(&mut self) {
        assert_eq!(self.expect_isup(0x17), "01001701010f");
        self.send_isup("0100 29 01 03 0f 0000");
        self.send_isup("0100 12");
        self.expect_isup(0x10);
    }
}

/// A gateway with its two neighbours connected and every circuit idle.
fn started() -> (Gateway, Peer, Peer) {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let port = listener.local_addr().expect("a port").port();
    let mut gateway = Gateway::run(&configuration("127.0.0.1:0", port));
    let mut west = Peer::west(gateway.address("west"));
    west.reset();

    let mut east = Peer::new(listener.accept().expect("a client").0, 3000);
    east.expect(3, 1);
    east.send(3, 4, &[]);
    east.expect(4, 1);
    east.send(4, 3, &[]);
    east.reset();
    (gateway, west, east)
}

/// Offers a call on a circuit from the west, and gives the code of the onward circuit.
fn offer(west: &mut Peer, east: &mut Peer, cic: u8) -> String {
    west.send_isup(&format!("{cic:02x}00 {IAM}"));
    let onward = east.expect_isup(0x01);
    assert!(onward.contains("42002143") && onward.contains("74214365"), "{onward}");
    onward[..4].to_owned()
}

/// A gateway with a call answered from west to east, and the code of the onward circuit.
fn in_conversation() -> (Gateway, Peer, Peer, String) {
    let (gateway, mut west, mut east) = started();
    let cic = offer(&mut west, &mut east, 1);
    east.send_isup(&format!("{cic} 06 1614 00"));
    west.expect_isup(0x06);
    east.send_isup(&format!("{cic} 09 00"));
    west.expect_isup(0x09);
    (gateway, west, east, cic)
}

#[test]
fn no_circuit_sticks_when_one_of_two_associations_goes_with_messages_unread() {
    let (_gateway, mut west, mut east) = started();
    let mut doomed = Peer::west(west.stream.peer_addr().unwrap());
    let onward: Vec<_> = (1..=16).map(|cic| offer(&mut west, &mut east, cic)).collect();
    for cic in onward {
        east.send_isup(&format!("{cic} 0c 02 00 02 8091"));
        east.expect_isup(0x10);
    }
    doomed.expect_isup(0x0C);
    drop(doomed);

    let mut released = BTreeSet::new();
    while released.len() < 16 {
        let cic = west.expect_isup(0x0C)[..4].to_owned();
        west.send_isup(&format!("{cic} 10 00"));
        released.insert(cic);
    }
    let again: BTreeSet<_> = (1..=16).map(|cic| offer(&mut west, &mut east, cic)).collect();
    assert_eq!(again.len(), 16);
}

#[test]
fn a_call_crosses_and_is_cleared() {
    let (mut gateway, mut west, mut east, cic) = in_conversation();
    west.send_isup("0100 0c 02 00 02 8090");
    west.expect_isup(0x10);
    assert!(east.expect_isup(0x0C).starts_with(&cic));
    east.send_isup(&format!("{cic} 10 00"));
    assert!(gateway.terminate());
}

#[test]
fn a_stop_blocks_the_circuits_and_releases_the_calls_that_are_up() {
    let (mut gateway, mut west, mut east, _) = in_conversation();
    assert!(gateway.terminate());
    for peer in [&mut west, &mut east] {
        peer.expect_isup(0x18);
        peer.expect_isup(0x0C);
    }
    gateway.await_log("has stopped");
}

#[test]
fn a_peer_that_speaks_something_else_is_dropped_and_named() {
    let (mut gateway, mut west, _east, _) = in_conversation();
    west.stream.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    gateway.await_log("is the peer speaking M3UA?");
    gateway.await_log("point code 1000 is inaccessible");
    assert!(gateway.terminate());
}

#[test]
fn a_port_that_is_taken_is_a_failure_that_names_it() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let site = site(&configuration(&address.to_string(), address.port()));
    let (status, _, error) = outcome(&mut enlace(site.path(), &["run"]));
    assert!(
        status == 1 && error.contains(&format!("m3ua `west`: cannot bind {address}")),
        "{error}"
    );
}

//! The octets are written from RFC 2741 section 6: a master's in network byte order.

use agentx::encodings::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

use super::{
    mib::{Mib, Objects},
    session::Session,
};

const MIB: Mib<'_> = Mib(&[1, 3, 6, 1, 3, 7]);
/// The root, as the subagent writes it.
const ROOT: &str = "06000000 01000000 03000000 06000000 01000000 03000000 07000000";

fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace([' ', '\n'], "")).unwrap()
}

/// Of session 5, transaction 6 and packet 7.
fn from_master(kind: u8, payload: &str) -> Vec<u8> {
    let length = octets(payload).len();
    octets(&format!("01{kind:02x}1000 00000005 00000006 00000007 {length:08x} {payload}"))
}

async fn read(master: &mut DuplexStream) -> Vec<u8> {
    let mut pdu = vec![0; 20];
    master.read_exact(&mut pdu).await.unwrap();
    pdu.resize(20 + u32::from_le_bytes(*pdu.last_chunk().unwrap()) as usize, 0);
    master.read_exact(&mut pdu[20..]).await.unwrap();
    pdu
}

/// The master has been up for 497 days, and answers the registration with this error.
async fn open(error: u16) -> (anyhow::Result<Session>, DuplexStream) {
    let (own, mut master) = duplex(1 << 16);
    for error in [0, error] {
        master.write_all(&from_master(18, &format!("ffffffff {error:04x} 0000"))).await.unwrap();
    }
    let session = Session::open(Box::new(own), MIB.name(&[])).await;
    read(&mut master).await;
    let register = format!("01030000 05000000 00000000 02000000 20000000 007f0000 {ROOT}");
    assert_eq!(read(&mut master).await, octets(&register));
    (session, master)
}

/// What follows `res.sysUpTime` in the response, when 7.1.1 is 10 and 7.1.2 is 20.
async fn response(kind: u8, payload: &str) -> Vec<u8> {
    let ((session, mut master), mut objects) = (open(0).await, Objects::default());
    MIB.add(
        &mut objects,
        (&[], 1),
        [(vec![1], [Value::Gauge32(10)]), (vec![2], [Value::Gauge32(20)])],
    );
    let mut session = session.unwrap();
    master.write_all(&from_master(kind, payload)).await.unwrap();
    let request = session.request().await.unwrap();
    session.respond(&request, &objects).await.unwrap();
    let response = read(&mut master).await;
    assert_eq!(response[..16], octets("01120000 05000000 06000000 07000000"));
    response[24..].to_vec()
}

/// A search range from the root's `column.row`, with no end.
fn range(column: u8, row: u8, include: u8) -> String {
    format!("0303{include:02x}00 00000007 {column:08x} {row:08x} 00000000")
}

fn binding(kind: &str, column: u8, row: u8, value: &str) -> String {
    format!("{kind}000000 08{} {column:02x}000000 {row:02x}000000 {value}", &ROOT[2..])
}

#[tokio::test]
async fn get_tells_a_missing_row_from_an_unknown_object() {
    let asked = [range(1, 2, 0), range(1, 3, 0), range(2, 1, 0)].concat();
    let given = [binding("42", 1, 2, "14000000"), binding("81", 1, 3, ""), binding("80", 2, 1, "")];
    assert_eq!(response(5, &asked).await, octets(&format!("00000000 {}", given.concat())));
}

#[tokio::test]
async fn get_next_and_get_bulk_keep_to_their_ranges() {
    let (first, second) = (binding("42", 1, 1, "0a000000"), binding("42", 1, 2, "14000000"));
    let bounded = "03030000 00000007 00000001 00000001 03030000 00000007 00000001 00000002";
    let given = [&*first, &second, &binding("82", 1, 1, "")].concat();
    let asked = [&range(1, 1, 1), &range(1, 1, 0), bounded].concat();
    assert_eq!(response(6, &asked).await, octets(&format!("00000000 {given}")));

    let given = [&*second, &first, &second, &binding("82", 1, 2, "")].concat();
    let asked = format!("0001 0009 {} {}", range(1, 1, 0), range(1, 1, 1));
    assert_eq!(response(7, &asked).await, octets(&format!("00000000 {given}")));
}

#[tokio::test]
async fn a_set_and_what_cannot_be_read_are_refused() {
    assert_eq!(response(8, "").await, octets("1100 0100"));
    let too_long = format!("ff020000 {} 00000000", "00000001".repeat(255));
    for payload in ["09000000", &too_long] {
        assert_eq!(response(6, payload).await, octets("0a01 0000"));
    }
}

#[tokio::test]
async fn a_master_that_refuses_or_babbles_ends_the_session_with_the_reason() {
    let refused = open(263).await.0.err().unwrap();
    assert_eq!(refused.to_string(), "another subagent has this `root`");
    let (session, mut master) = open(0).await;
    master.write_all(b"HTTP/1.1 400 Bad Request\r\n").await.unwrap();
    let error = session.unwrap().request().await.err().unwrap();
    assert_eq!(error.to_string(), "it does not speak AgentX");
}

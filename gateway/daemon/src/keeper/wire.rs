//! What a gateway and its keeper process say to each other, on a socket that keeps packets apart.
//!
//! A packet is one octet of version, then a [`Message`] in postcard. A keeper outlives upgrades, so
//! a later gateway must go on speaking this version.

use std::{
    io,
    os::fd::{BorrowedFd, OwnedFd},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use socket2::Socket;

use crate::rights::{self, BATCH};

const VERSION: u8 = 1;
/// More descriptors than DAHDI has channels.
const MAX_DESCRIPTORS: usize = 8192;
/// How long either side waits for the other in the middle of an exchange.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Message {
    /// Carries some of the descriptors of the next message of another kind.
    Part,
    /// Hold these in place of all others, until `limit` after this connection has ended.
    Hold { limit: Duration },
    /// Give copies of all that is held.
    Collect,
    /// The keeper's answer to either.
    Done,
}

impl Message {
    fn encode(self) -> io::Result<Vec<u8>> {
        postcard::to_extend(&self, vec![VERSION]).map_err(io::Error::other)
    }

    fn decode(packet: &[u8]) -> io::Result<Self> {
        match packet {
            [] => Err(io::ErrorKind::UnexpectedEof.into()),
            [VERSION, rest @ ..] => postcard::from_bytes(rest).map_err(io::Error::other),
            [other, ..] => {
                Err(io::Error::other(format!("a message has version {other}, not {VERSION}")))
            }
        }
    }
}

pub(super) fn be_patient(socket: &Socket) -> io::Result<()> {
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.set_write_timeout(Some(PATIENCE))
}

pub(super) fn send(
    socket: &Socket,
    message: Message,
    descriptors: &[BorrowedFd<'_>],
) -> io::Result<()> {
    for batch in descriptors.chunks(BATCH) {
        rights::send(socket, &Message::Part.encode()?, batch)?;
    }
    rights::send(socket, &message.encode()?, &[])
}

pub(super) fn receive(socket: &Socket) -> io::Result<(Message, Vec<OwnedFd>)> {
    let mut descriptors = Vec::new();
    for _ in 0..=MAX_DESCRIPTORS.div_ceil(BATCH) {
        let mut packet = [0; 64];
        let length = rights::receive(socket, &mut packet, &mut descriptors)?;
        match Message::decode(&packet[..length])? {
            Message::Part => {}
            message => return Ok((message, descriptors)),
        }
    }
    Err(io::Error::other(format!("a message has over {MAX_DESCRIPTORS} descriptors")))
}

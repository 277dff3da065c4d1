//! What a gateway and its keeper process say to each other, on a socket that keeps packets apart.
//!
//! A packet is one octet of version, then a [`Message`] in postcard. A keeper outlives upgrades, so
//! a later gateway must go on speaking this version.

use std::{
    io::{self, IoSlice, IoSliceMut},
    os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd},
    time::Duration,
};

use nix::{
    errno::Errno,
    sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg},
};
use serde::{Deserialize, Serialize};
use socket2::Socket;

const VERSION: u8 = 1;
/// The most descriptors that Linux passes in one packet.
pub(super) const BATCH: usize = 253;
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
        send_with(socket, &Message::Part.encode()?, batch)?;
    }
    send_with(socket, &message.encode()?, &[])
}

pub(super) fn receive(socket: &Socket) -> io::Result<(Message, Vec<OwnedFd>)> {
    let mut descriptors = Vec::new();
    for _ in 0..=MAX_DESCRIPTORS.div_ceil(BATCH) {
        let mut packet = [0; 64];
        let length = uninterrupted(|| receive_with(socket, &mut packet, &mut descriptors))?;
        match Message::decode(&packet[..length])? {
            Message::Part => {}
            message => return Ok((message, descriptors)),
        }
    }
    Err(io::Error::other(format!("a message has over {MAX_DESCRIPTORS} descriptors")))
}

/// Sends one packet, with at most [`BATCH`] descriptors.
pub(super) fn send_with(
    socket: &Socket,
    packet: &[u8],
    descriptors: &[BorrowedFd<'_>],
) -> io::Result<()> {
    let numbers: Vec<_> = descriptors.iter().map(AsRawFd::as_raw_fd).collect();
    let rights = (!numbers.is_empty()).then_some(ControlMessage::ScmRights(&numbers));
    let (parts, flags) = ([IoSlice::new(packet)], MsgFlags::MSG_NOSIGNAL);
    uninterrupted(|| sendmsg::<()>(socket.as_raw_fd(), &parts, rights.as_slice(), flags, None))
        .map(drop)
}

#[allow(unsafe_code)]
fn receive_with(
    socket: &Socket,
    packet: &mut [u8],
    descriptors: &mut Vec<OwnedFd>,
) -> nix::Result<usize> {
    let (mut control, mut parts) = (nix::cmsg_space!([RawFd; BATCH]), [IoSliceMut::new(packet)]);
    let flags = MsgFlags::MSG_CMSG_CLOEXEC;
    let message = recvmsg::<()>(socket.as_raw_fd(), &mut parts, Some(&mut control), flags)?;
    // There is room for any batch, so one is cut short only if the process may open no more.
    for control in message.cmsgs().map_err(|_| Errno::EMFILE)? {
        if let ControlMessageOwned::ScmRights(numbers) = control {
            // SAFETY: the kernel has just opened these, and nothing else knows of them.
            descriptors.extend(numbers.into_iter().map(|it| unsafe { OwnedFd::from_raw_fd(it) }));
        }
    }
    Ok(message.bytes)
}

/// A call on a socket that has a timeout is not restarted after a signal.
fn uninterrupted<T>(mut call: impl FnMut() -> nix::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(Errno::EINTR) => {}
            result => return Ok(result?),
        }
    }
}

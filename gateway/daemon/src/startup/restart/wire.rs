//! What a gateway and its successor say to each other, on a stream socket.
//!
//! A message is one octet of [`VERSION`], the length of its body and the number of its descriptors
//! in 32 bits each, little-endian; then one octet with each batch of descriptors; then the body in
//! postcard. The predecessor is the earlier release, so a later one must go on speaking this version.

use std::{
    ffi::OsString,
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr},
    os::{
        fd::{AsFd, BorrowedFd, OwnedFd},
        unix::net::UnixStream,
    },
    time::Duration,
};

use bytes::Bytes;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned};

use crate::rights;

pub(super) const VERSION: u8 = 1;
/// More than the calls and the queues of the largest gateway.
const LONGEST_BODY: usize = 1 << 30;

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum ToSuccessor {
    /// With the state directory's lock, the control socket, and then the console's listener and the
    /// lifeline if there are such.
    Offer(Offer),
    /// With the descriptors of the frozen node.
    State(State),
    Commit,
    Released,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum ToPredecessor {
    Hello { release: String },
    Waiting,
    Ready,
    Serving,
    Failed { exit_status: u8, reason: String },
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Offer {
    /// The path by which the first process was started.
    pub(super) program: OsString,
    /// Where the configuration said that the console listens.
    pub(super) console: Option<SocketAddr>,
    pub(super) has_lifeline: bool,
    /// About how many descriptors the state will bring.
    pub(super) descriptors: u32,
}

/// Each of the strings of octets has a version of its own.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct State {
    /// By the machine's monotonic clock.
    pub(super) frozen_at: Duration,
    /// Each saved call, after the start of the run that numbered it, in milliseconds since 1970.
    pub(super) calls: Vec<(i64, Octets)>,
    pub(super) circuits: Octets,
    pub(super) node: Octets,
}

/// They are copied whole, where serde would take a `Vec<u8>` one by one.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Octets(pub(super) Bytes);

impl Serialize for Octets {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Octets {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|octets| Self(Bytes::copy_from_slice(octets)))
    }
}

/// One end of the socket.
#[derive(Debug)]
pub(super) struct Channel(pub(super) UnixStream);

impl Channel {
    /// Bounds each wait in the middle of a message.
    pub(super) fn set_patience(&self, patience: Duration) -> io::Result<()> {
        self.0.set_read_timeout(Some(patience))?;
        self.0.set_write_timeout(Some(patience))
    }

    pub(super) fn send(
        &self,
        message: &impl Serialize,
        descriptors: &[BorrowedFd<'_>],
    ) -> io::Result<()> {
        let body = postcard::to_extend(message, Vec::new()).map_err(io::Error::other)?;
        let [length, count] = [body.len(), descriptors.len()].map(|n| (n as u32).to_le_bytes());
        let head = [&[VERSION][..], &length, &count].concat();
        if descriptors.is_empty() {
            // So a short message, as `Commit` is, is either sent whole or not at all.
            return (&self.0).write_all(&[head, body].concat());
        }
        (&self.0).write_all(&head)?;
        descriptors.chunks(rights::BATCH).try_for_each(|it| rights::send(&self.0, &[0], it))?;
        (&self.0).write_all(&body)
    }

    pub(super) fn receive<T: DeserializeOwned>(&self) -> io::Result<(T, Vec<OwnedFd>)> {
        let mut head = [0; 9];
        (&self.0).read_exact(&mut head)?;
        let [version, a, b, c, d, count @ ..] = head;
        let [length, count] = [[a, b, c, d], count].map(|it| u32::from_le_bytes(it) as usize);
        if version != VERSION || length > LONGEST_BODY {
            return Err(io::Error::other(format!("a message is not of version {VERSION}")));
        }
        let (mut descriptors, mut body) = (Vec::new(), vec![0; length]);
        for _ in 0..count.div_ceil(rights::BATCH) {
            if rights::receive(&self.0, &mut [0], &mut descriptors)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        (&self.0).read_exact(&mut body)?;
        Ok((postcard::from_bytes(&body).map_err(io::Error::other)?, descriptors))
    }

    /// Whether a message or the end comes within this time.
    pub(super) fn is_readable(&self, within: Duration) -> bool {
        let timeout = within.try_into().unwrap_or(PollTimeout::MAX);
        poll(&mut [PollFd::new(self.0.as_fd(), PollFlags::POLLIN)], timeout) == Ok(1)
    }

    pub(super) fn shut(&self) {
        self.0.shutdown(Shutdown::Write).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use std::{fs::File, thread};

    use super::*;

    fn pair() -> (Channel, Channel) {
        let (a, b) = UnixStream::pair().unwrap();
        (Channel(a), Channel(b))
    }

    fn read<T: DeserializeOwned>(octets: &str) -> io::Result<T> {
        let (a, b) = pair();
        (&a.0).write_all(&hex::decode(octets.replace(' ', "")).unwrap()).unwrap();
        drop(a);
        b.receive().map(|(message, _)| message)
    }

    fn state(node: Vec<u8>) -> ToSuccessor {
        ToSuccessor::State(State {
            frozen_at: Duration::new(2, 3),
            calls: vec![(4, Octets(vec![5].into()))],
            circuits: Octets(vec![6].into()),
            node: Octets(node.into()),
        })
    }

    #[test]
    fn the_octets_of_version_1_still_read() {
        let offer = Offer {
            program: "/e".into(),
            console: Some(([127, 0, 0, 1], 80).into()),
            has_lifeline: true,
            descriptors: 9,
        };
        for (octets, message) in [
            ("01 0e000000 00000000 00 00022f65 01007f00000150 01 09", ToSuccessor::Offer(offer)),
            ("01 0b000000 00000000 01 0203 01080105 0106 0107", state(vec![7])),
            ("01 01000000 00000000 02", ToSuccessor::Commit),
            ("01 01000000 00000000 03", ToSuccessor::Released),
        ] {
            assert_eq!(read::<ToSuccessor>(octets).unwrap(), message);
        }
        let failed = ToPredecessor::Failed { exit_status: 2, reason: "x".into() };
        for (octets, message) in [
            ("01 03000000 00000000 00 0131", ToPredecessor::Hello { release: "1".into() }),
            ("01 01000000 00000000 01", ToPredecessor::Waiting),
            ("01 01000000 00000000 02", ToPredecessor::Ready),
            ("01 01000000 00000000 03", ToPredecessor::Serving),
            ("01 04000000 00000000 04 02 0178", failed),
        ] {
            assert_eq!(read::<ToPredecessor>(octets).unwrap(), message);
        }
    }

    #[test]
    fn another_version_or_half_a_message_is_an_error() {
        for octets in ["02 01000000 00000000 02", "01 02000000 00000000 02", "01 01000000 01000000"]
        {
            assert!(read::<ToSuccessor>(octets).is_err(), "{octets}");
        }
    }

    #[test]
    fn a_long_message_passes_with_several_batches_of_descriptors() {
        let ((a, b), file) = (pair(), File::open("/dev/null").unwrap());
        let (message, count) = (state(vec![7; 1 << 20]), 2 * rights::BATCH + 1);
        thread::scope(|scope| {
            scope.spawn(|| a.send(&message, &vec![file.as_fd(); count]).unwrap());
            let (received, descriptors) = b.receive::<ToSuccessor>().unwrap();
            assert!(received == message);
            assert_eq!(descriptors.len(), count);
        });
    }
}

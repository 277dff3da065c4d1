//! What one process leaves of its spans, and what the next one opens them with.

use std::{
    fs::File,
    net::{SocketAddr, UdpSocket},
    os::fd::OwnedFd,
    sync::Arc,
    time::Duration,
};

use enlace_hardware::dahdi::KeptChannels;
use socket2::{SockRef, Type};

use crate::{
    Command,
    snapshot::{SavedSpan, Snapshot},
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::spans::opening";

/// What spans start from. The default is idle spans, opened afresh.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Opening {
    /// In force before the first frame, however many they are. On a card whose channels were kept,
    /// bits and connections that these ask for again are not touched.
    pub commands: Vec<Command>,
    /// [`Frozen::snapshot`], or empty. A span goes on from it if it has the same name and line: the
    /// same port of a card, or the same addresses, packet size and CRC-4. One that cannot be read
    /// is logged, and the spans start afresh.
    pub snapshot: Vec<u8>,
    /// [`Frozen::descriptors`], or the [`CardChannels`] that outlived a process, in any order. Each
    /// goes to the span that has its address or channel, and the rest are closed.
    pub descriptors: Vec<OwnedFd>,
}

/// All that another process on this machine needs to go on with the spans, but for their
/// connections, sounds and receivers.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frozen {
    /// Has a version of its own, and knows spans by name.
    pub snapshot: Vec<u8>,
    pub descriptors: Vec<OwnedFd>,
}

impl From<Frozen> for Opening {
    fn from(Frozen { snapshot, descriptors }: Frozen) -> Self {
        Self { commands: Vec::new(), snapshot, descriptors }
    }
}

/// Every open channel of the cards. While any process holds one, its bits and its connection stay
/// as they are, and it cannot be opened again.
pub type CardChannels = Vec<Arc<File>>;

/// What was inherited, sorted for the spans to take their parts.
#[derive(Default)]
pub(crate) struct Inheritance {
    /// When the next block was due, on the monotonic clock.
    pub(crate) due: Option<Duration>,
    spans: Vec<SavedSpan>,
    sockets: Vec<(SocketAddr, UdpSocket)>,
    pub(crate) channels: KeptChannels,
}

impl Inheritance {
    pub(crate) fn sort(snapshot: &[u8], descriptors: Vec<OwnedFd>) -> Self {
        let mut sorted = Self::default();
        match (!snapshot.is_empty()).then(|| Snapshot::decode(snapshot)) {
            Some(Ok(Snapshot { due, spans })) => (sorted.due, sorted.spans) = (Some(due), spans),
            Some(Err(error)) => {
                tracing::warn!(target: LOG_TARGET, "the spans start afresh: {error}")
            }
            None => {}
        }
        for descriptor in descriptors {
            match udp_address(&descriptor) {
                Some(address) => sorted.sockets.push((address, descriptor.into())),
                None => sorted.channels.insert(descriptor),
            }
        }
        sorted
    }

    pub(crate) fn span(&mut self, name: &str) -> Option<SavedSpan> {
        let at = self.spans.iter().position(|span| span.name == name)?;
        Some(self.spans.swap_remove(at))
    }

    pub(crate) fn socket(&mut self, local: SocketAddr) -> Option<UdpSocket> {
        // Once connected, a socket that was bound to every address shows the one that it sends from.
        let serves = |bound: SocketAddr| {
            let is_any = local.ip().is_unspecified() && local.is_ipv4() == bound.is_ipv4();
            bound.port() == local.port() && (is_any || bound.ip() == local.ip())
        };
        let at = self.sockets.iter().position(|&(bound, _)| serves(bound))?;
        Some(self.sockets.swap_remove(at).1)
    }
}

fn udp_address(descriptor: &OwnedFd) -> Option<SocketAddr> {
    let socket = SockRef::from(descriptor);
    socket.r#type().ok().filter(|&kind| kind == Type::DGRAM)?;
    socket.local_addr().ok()?.as_socket()
}

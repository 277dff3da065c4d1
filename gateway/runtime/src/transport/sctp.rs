//! The kernel's SCTP, one association to a socket (RFC 6458).
//!
//! `sctp-rs` carries the messages. It offers none of the options that signalling needs, so the
//! socket is made and tuned here and then handed over.

use std::{
    fmt, io,
    net::SocketAddr,
    os::fd::IntoRawFd,
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll, Waker},
    time::Duration,
};

use nix::libc;
use sctp_rs::{
    AssocChangeState, ConnectedSocket, Notification, NotificationOrData, SendData, SendInfo,
};
use socket2::{Domain, Protocol, Socket, Type};
use tokio::io::{Interest, ReadBuf, unix::AsyncFd};

use super::socket::{option, set_option, watch};

/// The options of `linux/sctp.h`.
#[derive(Debug, Clone, Copy)]
enum Opt {
    RtoInfo = 0,
    AssocInfo = 1,
    InitMsg = 2,
    NoDelay = 3,
    PeerAddrParams = 9,
    Events = 11,
    BindxAdd = 100,
    Connectx = 110,
    GetAssocStats = 112,
}

/// SCTP streams: one for management, and one for each signalling link selection.
const STREAMS: u16 = 17;
/// The limits of the retransmission timeout, in milliseconds. The kernel's own take a minute to
/// leave a dead path.
const SHORTEST_RTO: u32 = 300;
const LONGEST_RTO: u32 = 1000;
/// The fewest timeouts after which the peer is given up (RFC 9260 §16).
const RETRANSMISSIONS: u32 = 10;
/// Timeouts after which a path is given up for another.
const PATH_RETRANSMISSIONS: u16 = 2;
/// The most that `sctp-rs` returns from one read.
const READ: usize = 4096;

pub(super) fn socket(domain: Domain) -> io::Result<Socket> {
    Socket::new(domain, Type::STREAM, Some(Protocol::SCTP)).map_err(|error| {
        let Some(libc::EPROTONOSUPPORT | libc::ESOCKTNOSUPPORT) = error.raw_os_error() else {
            return error;
        };
        let remedy = "this kernel has no SCTP; load it with `modprobe sctp`, or set \
                      transport = \"tcp\" at both ends";
        io::Error::new(io::ErrorKind::Unsupported, remedy)
    })
}

/// Sets what must be set before there is an association.
pub(super) fn prepare(socket: &Socket) -> io::Result<()> {
    set(socket, Opt::NoDelay, &1_i32.to_ne_bytes())?;
    // struct sctp_initmsg: streams out and in; zero keeps the other two as they are.
    set(socket, Opt::InitMsg, [STREAMS, STREAMS, 0, 0].map(u16::to_ne_bytes).as_flattened())?;
    // struct sctp_event_subscribe, up to the changes of an association. Only they tell of a restart.
    set(socket, Opt::Events, &[0, 1])
}

/// Probes each idle path, and gives up a peer that acknowledges nothing for about `patience`.
pub(super) fn supervise(socket: &Socket, patience: Duration) -> io::Result<()> {
    let patience = u32::try_from(patience.as_millis()).unwrap_or(u32::MAX);
    let timeout = (patience / RETRANSMISSIONS).clamp(SHORTEST_RTO, LONGEST_RTO);
    // struct sctp_rtoinfo: the association, then the initial, longest and shortest timeouts.
    let timeouts = [0, timeout, timeout, SHORTEST_RTO];
    set(socket, Opt::RtoInfo, timeouts.map(u32::to_ne_bytes).as_flattened())?;
    // struct sctp_assocparams, of which only sasoc_asocmaxrxt is set.
    let mut limits = [0; 20];
    let retransmissions = u16::try_from(patience / timeout).unwrap_or(u16::MAX);
    limits[4..6].copy_from_slice(&retransmissions.to_ne_bytes());
    match set(socket, Opt::AssocInfo, &limits) {
        // A multihomed association that is up takes no more than the sum of its paths' limits,
        // and keeps the limit that it began with.
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => {}
        outcome => outcome?,
    }
    // struct sctp_paddrparams is packed: association, address, spp_hbinterval, spp_pathmaxrxt,
    // spp_pathmtu, spp_sackdelay, and spp_flags with SPP_HB_ENABLE.
    let mut parameters = [0; 152];
    parameters[132..136].copy_from_slice(&timeout.to_ne_bytes());
    parameters[136..138].copy_from_slice(&PATH_RETRANSMISSIONS.to_ne_bytes());
    parameters[146..150].copy_from_slice(&1_u32.to_ne_bytes());
    set(socket, Opt::PeerAddrParams, &parameters)
}

/// How many packets the peer has sent on all paths, heartbeats and acknowledgements included.
pub(super) fn packets_received(socket: &Socket) -> Option<u64> {
    // struct sctp_assoc_stats, up to sas_ipackets.
    let statistics: [u8; 176] = option(socket, libc::IPPROTO_SCTP, Opt::GetAssocStats as _)?;
    statistics.last_chunk().map(|&count| u64::from_ne_bytes(count))
}

pub(super) fn bind(socket: &Socket, addresses: &[SocketAddr]) -> io::Result<()> {
    set(socket, Opt::BindxAdd, &packed(addresses))
}

pub(super) fn connect(socket: &Socket, addresses: &[SocketAddr]) -> io::Result<()> {
    set(socket, Opt::Connectx, &packed(addresses))
}

/// `sockaddr_in` and `sockaddr_in6` structures, end to end.
fn packed(addresses: &[SocketAddr]) -> Vec<u8> {
    let family = |family: libc::c_int| (family as libc::sa_family_t).to_ne_bytes();
    let pack = |address: &SocketAddr| {
        let port = address.port().to_be_bytes();
        match address {
            SocketAddr::V4(v4) => {
                [&family(libc::AF_INET)[..], &port, &v4.ip().octets(), &[0; 8]].concat()
            }
            SocketAddr::V6(v6) => {
                let (ip, scope) = (v6.ip().octets(), v6.scope_id().to_ne_bytes());
                [&family(libc::AF_INET6)[..], &port, &[0; 4], &ip, &scope].concat()
            }
        }
    };
    addresses.iter().flat_map(pack).collect()
}

fn set(socket: &Socket, option: Opt, value: &[u8]) -> io::Result<()> {
    set_option(socket, libc::IPPROTO_SCTP, option as _, value)
}

/// What follows the octets of one read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    More,
    /// The peer has lost its state and opened the association anew (RFC 9260 §5.2.4.1).
    Restart,
    End,
}

type Reading = Pin<Box<dyn Future<Output = io::Result<NotificationOrData>> + Send>>;

pub(super) struct Association {
    /// A second descriptor, because `sctp-rs` cannot wait for room to send. It is dropped first,
    /// so that the socket leaves the reactor when `sctp-rs` closes the other.
    room: AsyncFd<Socket>,
    reading: Option<Reading>,
    socket: Arc<ConnectedSocket>,
    streams: u16,
}

impl fmt::Debug for Association {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Association").field("streams", &self.streams).finish_non_exhaustive()
    }
}

impl Association {
    pub(super) fn new(socket: Socket) -> io::Result<Self> {
        let second = socket.try_clone()?;
        let socket = Arc::new(ConnectedSocket::from_rawfd(socket.into_raw_fd())?);
        let streams = socket.sctp_get_status(0)?.outstreams;
        let room = watch(second, Interest::WRITABLE)?;
        Ok(Self { room, reading: None, socket, streams })
    }

    pub(super) fn socket(&self) -> &Socket {
        self.room.get_ref()
    }

    /// Reads messages end to end, like a stream.
    pub(super) fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        space: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<Next>> {
        while space.remaining() >= READ {
            let reading = self.reading.get_or_insert_with(|| {
                let socket = self.socket.clone();
                Box::pin(async move { socket.sctp_recv().await })
            });
            let Poll::Ready(received) = reading.as_mut().poll(cx) else {
                return if space.filled().is_empty() {
                    Poll::Pending
                } else {
                    Poll::Ready(Ok(Next::More))
                };
            };
            self.reading = None;
            match received? {
                NotificationOrData::Data(data) if data.payload.is_empty() => {
                    return Poll::Ready(Ok(Next::End));
                }
                NotificationOrData::Data(data) => space.put_slice(&data.payload),
                NotificationOrData::Notification(Notification::AssociationChange(change))
                    if change.state == AssocChangeState::Restart =>
                {
                    self.streams = change.ob_streams;
                    return Poll::Ready(Ok(Next::Restart));
                }
                NotificationOrData::Notification(_) => {}
            }
        }
        Poll::Ready(Ok(Next::More))
    }

    pub(super) fn poll_room(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.room
            .poll_write_ready(cx)
            .map(|guard| guard.into_iter().for_each(|mut g| g.clear_ready()))
    }

    /// Sends the first message of `queue` on its stream, and tells its length.
    pub(super) fn try_send(&self, queue: &[u8]) -> io::Result<usize> {
        let (message, _) = enlace_m3ua::split(queue).ok_or(io::ErrorKind::InvalidInput)?;
        let sid = enlace_m3ua::stream(message, self.streams);
        // The kernel passes the identifier on as it stands in memory.
        let info = SendInfo { sid, ppid: enlace_m3ua::PPID.to_be(), ..Default::default() };
        let data = SendData { payload: message.to_vec(), snd_info: Some(info) };
        // Unconstrained, so that it is pending only for want of room, which `room` will signal.
        let sending = tokio::task::unconstrained(self.socket.sctp_send(data));
        match pin!(sending).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => outcome.map(|()| message.len()),
            Poll::Pending => Err(io::ErrorKind::WouldBlock.into()),
        }
    }
}

//! Opening, binding and listening, which the two transports do alike.

use std::{
    io,
    net::SocketAddr,
    os::fd::AsRawFd,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use enlace_network::{Addresses, Transport};
use nix::libc;
use socket2::{Domain, Socket, Type};
use tokio::{
    io::{Interest, unix::AsyncFd},
    time::Sleep,
};

use super::{Tuning, connection::Connection, sctp, tcp};

/// The pause after a failure to accept, which would otherwise repeat at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
const BACKLOG: i32 = 32;

/// A socket that is tuned for signalling and not yet bound.
pub(super) fn open(addresses: &Addresses, tuning: Tuning) -> io::Result<Socket> {
    let six = addresses.local.iter().chain(&addresses.remote).any(SocketAddr::is_ipv6);
    let domain = match (addresses.transport, addresses.local.first()) {
        (Transport::Tcp, Some(&local)) => Domain::for_address(local),
        _ if six => Domain::IPV6,
        _ => Domain::IPV4,
    };
    let socket = match addresses.transport {
        Transport::Tcp => Socket::new(domain, Type::STREAM, None)?,
        Transport::Sctp => sctp::socket(domain)?,
    };
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    match addresses.transport {
        Transport::Tcp => tcp::prepare(&socket)?,
        Transport::Sctp => sctp::prepare(&socket)?,
    }
    tuning.apply(addresses.transport, &socket)?;
    Ok(socket)
}

pub(super) fn bind(addresses: &Addresses, socket: &Socket) -> io::Result<()> {
    let bound = match (addresses.transport, addresses.local.first()) {
        (_, None) => Ok(()),
        (Transport::Tcp, Some(&local)) => socket.bind(&local.into()),
        (Transport::Sctp, _) => sctp::bind(socket, &addresses.local),
    };
    bound.map_err(|error| explain(&error, "cannot bind", &addresses.local))
}

fn admits(addresses: &Addresses, peer: SocketAddr) -> bool {
    addresses.remote.iter().any(|allowed| {
        allowed.ip() == peer.ip().to_canonical() && [0, peer.port()].contains(&allowed.port())
    })
}

/// Registers a socket with the reactor.
#[allow(unsafe_code)]
pub(super) fn watch(socket: Socket, interest: Interest) -> io::Result<AsyncFd<Socket>> {
    // SAFETY: a `Socket` owns one open descriptor for its whole life, and is never replaced here.
    Ok(unsafe { AsyncFd::register_with_interest(socket, interest) }?)
}

/// The first `N` octets of an option; `None` if the kernel has fewer, or none.
#[allow(unsafe_code)]
pub(super) fn option<const N: usize>(
    socket: &Socket,
    level: libc::c_int,
    name: libc::c_int,
) -> Option<[u8; N]> {
    let (mut value, mut length) = ([0; N], N as libc::socklen_t);
    // SAFETY: the descriptor is open, and the kernel writes at most `length` octets to `value`.
    let result = unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            level,
            name,
            value.as_mut_ptr().cast(),
            &raw mut length,
        )
    };
    (result == 0 && length as usize == N).then_some(value)
}

#[allow(unsafe_code)]
pub(super) fn set_option(
    socket: &Socket,
    level: libc::c_int,
    name: libc::c_int,
    value: &[u8],
) -> io::Result<()> {
    let (pointer, length) = (value.as_ptr().cast(), value.len() as libc::socklen_t);
    // SAFETY: the descriptor is open, and the kernel only reads `length` octets at `pointer`.
    let result = unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, pointer, length) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Puts the action and its addresses before an error.
pub(super) fn explain(error: &io::Error, action: &str, addresses: &[SocketAddr]) -> io::Error {
    let addresses: Vec<_> = addresses.iter().map(SocketAddr::to_string).collect();
    io::Error::new(error.kind(), format!("{action} {}: {error}", addresses.join(", ")))
}

#[derive(Debug)]
pub(super) struct Listener {
    socket: AsyncFd<Socket>,
    addresses: Addresses,
    pause: Option<Pin<Box<Sleep>>>,
}

impl Listener {
    pub(super) fn open(addresses: &Addresses, tuning: Tuning) -> io::Result<Self> {
        let socket = open(addresses, tuning)?;
        bind(addresses, &socket)?;
        let listening = socket.listen(BACKLOG);
        listening.map_err(|error| explain(&error, "cannot listen on", &addresses.local))?;
        Self::on(socket, addresses)
    }

    /// Accepts on a socket that is listening already.
    pub(super) fn on(socket: Socket, addresses: &Addresses) -> io::Result<Self> {
        Ok(Self {
            socket: watch(socket, Interest::READABLE)?,
            addresses: addresses.clone(),
            pause: None,
        })
    }

    pub(super) fn socket(&self) -> &Socket {
        self.socket.get_ref()
    }

    pub(super) fn tune(&self, tuning: Tuning) -> io::Result<()> {
        tuning.apply(self.addresses.transport, self.socket.get_ref())
    }

    pub(super) fn local_address(&self) -> Option<SocketAddr> {
        self.socket.get_ref().local_addr().ok()?.as_socket()
    }

    pub(super) fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Connection>> {
        if let Some(pause) = &mut self.pause {
            ready!(pause.as_mut().poll(cx));
            self.pause = None;
        }
        loop {
            let mut guard = ready!(self.socket.poll_read_ready(cx))?;
            match guard.try_io(|listener| listener.get_ref().accept()) {
                Ok(Ok((socket, peer))) => return Poll::Ready(self.admit(socket, peer.as_socket())),
                Ok(Err(error)) => {
                    self.pause = Some(Box::pin(tokio::time::sleep(ACCEPT_PAUSE)));
                    let error = explain(&error, "cannot accept on", &self.addresses.local);
                    return Poll::Ready(Err(error));
                }
                Err(_would_block) => {}
            }
        }
    }

    fn admit(&self, socket: Socket, peer: Option<SocketAddr>) -> io::Result<Connection> {
        let peer = peer.ok_or(io::ErrorKind::AddrNotAvailable)?;
        if !admits(&self.addresses, peer) {
            let reason = format!("turned {peer} away: it is not listed in `remote`");
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, reason));
        }
        // The other options are inherited from the listener.
        socket.set_nonblocking(true)?;
        Connection::new(self.addresses.transport, socket, peer)
    }
}

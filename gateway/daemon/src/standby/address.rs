//! The addresses of this machine.

use std::{
    io::{self, ErrorKind},
    net::{IpAddr, SocketAddr, TcpListener, UdpSocket},
};

use socket2::{Domain, Socket, Type};

/// Whether this machine has the address. It needs no netlink, which the unit forbids.
pub(super) fn is_held(address: IpAddr) -> bool {
    // With `ip_nonlocal_bind` any address can be bound, but IPv4 still finds no route from it.
    let tried =
        UdpSocket::bind((address, 0)).and_then(|socket| socket.connect(socket.local_addr()?));
    // A lack of descriptors or memory says nothing about the address.
    !tried.is_err_and(|error| {
        use ErrorKind::{AddrNotAvailable, InvalidInput, NetworkUnreachable};
        matches!(error.kind(), AddrNotAvailable | NetworkUnreachable | InvalidInput)
    })
}

pub(super) fn own_first([one, other]: [SocketAddr; 2]) -> io::Result<[SocketAddr; 2]> {
    [[one, other], [other, one]].into_iter().find(|[own, _]| is_held(own.ip())).ok_or_else(|| {
        let problem = format!("this machine has neither {} nor {}", one.ip(), other.ip());
        io::Error::new(ErrorKind::AddrNotAvailable, problem)
    })
}

/// A successor listens beside the process that it replaces, so that the other machine is never
/// refused, which it would take for a death.
pub(super) fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_reuse_port(true)?;
    socket.bind(&address.into())?;
    socket.listen(16)?;
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

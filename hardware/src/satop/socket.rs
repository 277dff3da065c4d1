//! The UDP socket of a software span.

use std::{
    io::{self, IoSliceMut},
    net::{SocketAddr, UdpSocket},
    os::fd::AsRawFd,
    sync::Arc,
};

use nix::{
    errno::Errno,
    getsockopt_impl, libc, setsockopt_impl, sockopt_impl,
    sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt},
};

use crate::Dscp;

sockopt_impl!(MtuDiscovery, Both, libc::IPPROTO_IP, libc::IP_MTU_DISCOVER, libc::c_int);

/// Holds seconds of packets for a reader that is kept from running, if `net.core.rmem_max` allows.
const RECEIVE_BUFFER: usize = 2 << 20;
/// Reads in one call, so that a flood cannot hold up the other spans.
const MAX_READS: usize = 2048;

/// Never blocks. Where the kernel can, several packets go in one system call each way (UDP
/// segmentation and receive offload); on the wire they are ordinary datagrams.
#[derive(Debug)]
pub struct Socket {
    socket: Arc<UdpSocket>,
    packet_size: usize,
    segmenting: bool,
    exceeds_mtu: bool,
}

impl Socket {
    /// Room for the largest datagram, as [`Socket::receive`] needs.
    pub const BUFFER: usize = 1 << 16;

    /// The socket is connected, so the kernel drops packets from anywhere but `remote`. Ours are
    /// marked [`Dscp::EF`], and never fragmented (RFC 4553 §4.2 and §8).
    pub fn open(local: SocketAddr, remote: SocketAddr, packet_size: usize) -> io::Result<Self> {
        let socket = UdpSocket::bind(local).map_err(explain(format!("cannot bind to {local}")))?;
        Self::adopt(Arc::new(socket), remote, packet_size)
    }

    /// As [`Socket::open`], with a socket that is bound already. Packets that wait in it are kept.
    pub fn adopt(
        socket: Arc<UdpSocket>,
        remote: SocketAddr,
        packet_size: usize,
    ) -> io::Result<Self> {
        socket.connect(remote).map_err(explain(format!("cannot send to {remote}")))?;
        socket.set_nonblocking(true)?;
        setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER)?;
        Dscp::EF.mark(&socket)?;
        setsockopt(&socket, MtuDiscovery, &libc::IP_PMTUDISC_DO)?;
        if socket.local_addr()?.is_ipv6() {
            setsockopt(&socket, sockopt::Ipv6DontFrag, &true)?;
        }
        // Both offloads only save time.
        let _ = setsockopt(&socket, sockopt::UdpGroSegment, &true);
        let segmenting = setsockopt(&socket, sockopt::UdpGsoSegment, &(packet_size as i32)).is_ok();
        Ok(Self { socket, packet_size, segmenting, exceeds_mtu: false })
    }

    /// The socket itself, to be passed to another process.
    pub fn descriptor(&self) -> Arc<UdpSocket> {
        self.socket.clone()
    }

    pub fn mark(&self, dscp: Dscp) -> io::Result<()> {
        dscp.mark(&self.socket)
    }

    /// Whether a packet has been refused as too long for the path.
    pub fn exceeds_mtu(&self) -> bool {
        self.exceeds_mtu
    }

    /// Sends packets laid end to end, and tells how many went. A line does not wait: the far end
    /// sees the others as lost.
    pub fn send(&mut self, packets: &[u8]) -> usize {
        if self.segmenting && !packets.is_empty() {
            match self.socket.send(packets).map_err(|e| e.raw_os_error().map(Errno::from_raw)) {
                Ok(_) => return packets.len() / self.packet_size,
                // The interface cannot segment, or a packet is too long for it.
                Err(Some(Errno::EIO | Errno::EINVAL | Errno::EMSGSIZE)) => {
                    self.segmenting = setsockopt(&self.socket, sockopt::UdpGsoSegment, &0).is_err();
                }
                Err(_) => return 0,
            }
        }
        let mut sent = 0;
        for packet in packets.chunks(self.packet_size) {
            match self.socket.send(packet) {
                Ok(_) => sent += 1,
                Err(error) => self.exceeds_mtu |= error.raw_os_error() == Some(libc::EMSGSIZE),
            }
        }
        sent
    }

    /// Delivers the packets that are waiting.
    pub fn receive(&self, buffer: &mut [u8], deliver: &mut dyn FnMut(&[u8])) {
        for _ in 0..MAX_READS {
            match self.read(buffer) {
                Ok((length, segment)) => buffer[..length].chunks(segment).for_each(&mut *deliver),
                // An earlier packet found nobody at the far end.
                Err(Errno::ECONNREFUSED) => {}
                Err(_) => break,
            }
        }
    }

    /// The length read, and that of each packet in it.
    fn read(&self, buffer: &mut [u8]) -> nix::Result<(usize, usize)> {
        #[repr(align(8))]
        struct Control([u8; 32]);
        let (mut control, mut parts) = (Control([0; 32]), [IoSliceMut::new(buffer)]);
        let descriptor = self.socket.as_raw_fd();
        let message =
            recvmsg::<()>(descriptor, &mut parts, Some(&mut control.0), MsgFlags::empty())?;
        let segment = message.cmsgs()?.find_map(|control| match control {
            ControlMessageOwned::UdpGroSegments(size) => usize::try_from(size).ok(),
            _ => None,
        });
        Ok((message.bytes, segment.unwrap_or(message.bytes).max(1)))
    }
}

fn explain(what: String) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{what}: {error}"))
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use nix::sys::socket::getsockopt;

    use super::*;

    #[test]
    fn rfc4553_4_2_and_8_packets_are_expedited_and_never_fragmented() {
        let [four, six] = ["127.0.0.1:0", "[::1]:0"].map(|local| {
            let peer = UdpSocket::bind(local).unwrap();
            Socket::open(local.parse().unwrap(), peer.local_addr().unwrap(), 260).unwrap().socket
        });
        assert_eq!(getsockopt(&four, sockopt::Ipv4Tos), Ok(0xB8));
        assert_eq!(getsockopt(&four, MtuDiscovery), Ok(libc::IP_PMTUDISC_DO));
        assert_eq!(getsockopt(&six, sockopt::Ipv6TClass), Ok(0xB8));
        assert_eq!(getsockopt(&six, sockopt::Ipv6DontFrag), Ok(true));
    }

    #[test]
    fn packets_are_plain_datagrams_and_only_the_peer_is_heard() {
        let [peer, stranger] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
        peer.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
        let mut socket =
            Socket::open("127.0.0.1:0".parse().unwrap(), peer.local_addr().unwrap(), 2).unwrap();
        assert_eq!(socket.send(&[1, 2, 3, 4]), 2);
        let mut buffer = vec![0; Socket::BUFFER];
        for expected in [[1, 2], [3, 4]] {
            let length = peer.recv(&mut buffer).unwrap();
            assert_eq!(buffer[..length], expected);
        }

        let address = socket.socket.local_addr().unwrap();
        stranger.send_to(&[9, 9], address).unwrap();
        peer.send_to(&[5, 6], address).unwrap();
        let (mut heard, start) = (Vec::new(), Instant::now());
        while heard.is_empty() && start.elapsed() < Duration::from_secs(10) {
            socket.receive(&mut buffer, &mut |packet| heard.push(packet.to_vec()));
        }
        assert_eq!(heard, [[5, 6]]);
    }
}

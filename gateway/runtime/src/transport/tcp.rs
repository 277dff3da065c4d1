//! The options of TCP.

use std::{io, time::Duration};

use nix::libc::{IPPROTO_TCP, TCP_INFO, TCP_THIN_LINEAR_TIMEOUTS, c_int};
use socket2::{Socket, TcpKeepalive};

use super::socket::{option, set_option};

/// Between the probes of an idle connection: the least that the kernel takes.
const PROBE: Duration = Duration::from_secs(1);

/// The option of `linux/tcp.h`, since Linux 6.15, and the least that it takes.
const TCP_RTO_MAX_MS: c_int = 44;
const LONGEST_RTO: c_int = 1000;

/// Sets what does not depend on the tuning.
pub(super) fn prepare(socket: &Socket) -> io::Result<()> {
    // A peer that has moved to another machine resets the connection only when a segment reaches
    // it, so retransmission should not back off. A kernel that lacks these is merely slower.
    for (name, value) in [(TCP_THIN_LINEAR_TIMEOUTS, 1), (TCP_RTO_MAX_MS, LONGEST_RTO)] {
        set_option(socket, IPPROTO_TCP, name, &value.to_ne_bytes()).unwrap_or_default();
    }
    socket.set_tcp_nodelay(true)
}

/// Probes an idle peer, and gives up one that acknowledges nothing for `patience`.
pub(super) fn supervise(socket: &Socket, patience: Duration) -> io::Result<()> {
    socket.set_tcp_user_timeout(Some(patience))?;
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(PROBE).with_interval(PROBE))
}

/// How many segments the peer has sent, probes and acknowledgements included.
pub(super) fn packets_received(socket: &Socket) -> Option<u64> {
    // struct tcp_info, up to tcpi_segs_in.
    let info: [u8; 144] = option(socket, IPPROTO_TCP, TCP_INFO)?;
    info.last_chunk().map(|&count| u32::from_ne_bytes(count).into())
}

//! Passing descriptors to another process over a Unix socket, as unix(7) describes `SCM_RIGHTS`.

use std::{
    io::{self, IoSlice, IoSliceMut},
    os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd},
};

use nix::{
    errno::Errno,
    sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg},
};

/// The most descriptors that Linux passes in one packet.
pub(crate) const BATCH: usize = 253;

/// Sends one packet, with at most [`BATCH`] descriptors.
pub(crate) fn send(
    socket: &impl AsRawFd,
    packet: &[u8],
    descriptors: &[BorrowedFd<'_>],
) -> io::Result<()> {
    let numbers: Vec<_> = descriptors.iter().map(AsRawFd::as_raw_fd).collect();
    let rights = (!numbers.is_empty()).then_some(ControlMessage::ScmRights(&numbers));
    let (parts, flags) = ([IoSlice::new(packet)], MsgFlags::MSG_NOSIGNAL);
    uninterrupted(|| sendmsg::<()>(socket.as_raw_fd(), &parts, rights.as_slice(), flags, None))
        .map(drop)
}

/// Receives one packet, gives its length, and adds what came with it to `descriptors`.
#[allow(unsafe_code)]
pub(crate) fn receive(
    socket: &impl AsRawFd,
    packet: &mut [u8],
    descriptors: &mut Vec<OwnedFd>,
) -> io::Result<usize> {
    uninterrupted(|| {
        let mut control = nix::cmsg_space!([RawFd; BATCH]);
        let (mut parts, flags) = ([IoSliceMut::new(packet)], MsgFlags::MSG_CMSG_CLOEXEC);
        let message = recvmsg::<()>(socket.as_raw_fd(), &mut parts, Some(&mut control), flags)?;
        // There is room for any batch, so one is cut short only if the process may open no more.
        for control in message.cmsgs().map_err(|_| Errno::EMFILE)? {
            if let ControlMessageOwned::ScmRights(numbers) = control {
                // SAFETY: the kernel has just opened these, and nothing else knows of them.
                let own = |number| unsafe { OwnedFd::from_raw_fd(number) };
                descriptors.extend(numbers.into_iter().map(own));
            }
        }
        Ok(message.bytes)
    })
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

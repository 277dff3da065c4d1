//! systemd's store of descriptors, as sd_notify(3) and sd_listen_fds(3) describe it.
//!
//! It keeps no time: it holds them until the service stops with no restart to follow.

use std::{
    ffi::OsStr,
    io,
    os::{
        fd::{BorrowedFd, FromRawFd, OwnedFd},
        unix::ffi::OsStrExt,
    },
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use socket2::{Domain, SockAddr, Socket, Type};

use super::{Holder, wire};
use crate::rights;

const NAME: &str = "card";

pub(super) struct Systemd {
    address: PathBuf,
}

impl Systemd {
    pub(super) fn new(address: PathBuf) -> Self {
        Self { address }
    }

    fn connect(&self) -> io::Result<Socket> {
        let address = match self.address.as_os_str().as_bytes() {
            [b'@', name @ ..] => SockAddr::unix(OsStr::from_bytes(&[&[0], name].concat())),
            _ => SockAddr::unix(&self.address),
        };
        let socket = Socket::new(Domain::UNIX, Type::DGRAM, None)?;
        socket.set_write_timeout(Some(wire::PATIENCE))?;
        socket.connect(&address?)?;
        Ok(socket)
    }
}

impl Holder for Systemd {
    #[allow(unsafe_code)]
    fn collect(&mut self) -> io::Result<Vec<OwnedFd>> {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        if TAKEN.swap(true, Relaxed) {
            return Ok(Vec::new());
        }
        let ours = sd_notify::listen_fds_with_names()?.filter(|(_, name)| name == NAME);
        // SAFETY: systemd opened these for this very process, nothing else in it takes those of
        // this name, and `TAKEN` lets them be taken only once.
        Ok(ours.map(|(descriptor, _)| unsafe { OwnedFd::from_raw_fd(descriptor) }).collect())
    }

    /// The store can remove only by name, so it is emptied and filled again. A descriptor that is
    /// on its way in the socket is held already.
    fn hold(&mut self, descriptors: &[BorrowedFd<'_>], _limit: Duration) -> io::Result<()> {
        let socket = self.connect()?;
        rights::send(&socket, format!("FDSTOREREMOVE=1\nFDNAME={NAME}\n").as_bytes(), &[])?;
        // systemd would drop a descriptor that shows an error when it is polled.
        let store = format!("FDSTORE=1\nFDNAME={NAME}\nFDPOLL=0\n");
        descriptors
            .chunks(rights::BATCH)
            .try_for_each(|it| rights::send(&socket, store.as_bytes(), it))
    }
}

//! The tie between a process that was started by hand and the successors that it stands for.
//!
//! A shell, a container or a supervisor knows only the process that it started. So that one stays,
//! with one end of a socket, and each successor in turn is given the other. A gateway that hands
//! over writes its successor's process id there, and one that reads the end of it kills itself.
//! systemd can be told of a new main process, so it needs none of this.

use std::{
    env,
    io::{self, Read, Write},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::net::UnixStream,
    },
    process,
    sync::OnceLock,
    thread,
};

use nix::{
    sys::{
        prctl::set_child_subreaper,
        signal::{Signal, raise},
    },
    unistd::Pid,
};
use sd_notify::NotifyState;

use super::is_successor;

/// The gateway's end, in a successor.
static HELD: OnceLock<UnixStream> = OnceLock::new();

/// Makes this process die with the first one.
pub(super) fn hold(end: UnixStream) -> io::Result<()> {
    let mut end = HELD.get_or_init(|| end);
    let watch = move || {
        drop(io::copy(&mut end, &mut io::sink()));
        raise(Signal::SIGKILL)
    };
    thread::Builder::new().name("lifeline".into()).spawn(watch).map(drop)
}

/// Who must learn that the gateway is another process.
#[derive(Debug)]
pub(super) enum Overseer {
    Systemd,
    /// This process, which will stand for the gateway.
    Ourselves {
        ours: UnixStream,
        theirs: UnixStream,
    },
    StandIn(&'static UnixStream),
}

impl Overseer {
    pub(super) fn of_this_process() -> io::Result<Self> {
        if is_successor() {
            return Ok(HELD.get().map_or(Self::Systemd, Self::StandIn));
        }
        // The variables may be meant for an ancestor, and a container ends with its first process.
        let id = process::id();
        let is_main = env::var("SYSTEMD_EXEC_PID").ok().is_none_or(|main| main.parse() == Ok(id));
        if env::var_os("NOTIFY_SOCKET").is_some() && is_main && id != 1 {
            return Ok(Self::Systemd);
        }
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        Ok(Self::Ourselves { ours, theirs })
    }

    /// What a successor is to [`hold`].
    pub(super) fn lifeline(&self) -> Option<BorrowedFd<'_>> {
        match self {
            Self::Systemd => None,
            Self::Ourselves { theirs, .. } => Some(theirs.as_fd()),
            Self::StandIn(end) => Some(end.as_fd()),
        }
    }

    /// Says that `successor` is now the gateway. Gives its end to a process that must stand in.
    pub(super) fn announce(self, successor: Pid) -> Option<Line> {
        match self {
            Self::Systemd => {
                drop(sd_notify::notify(&[NotifyState::MainPid(successor.as_raw() as u32)]));
            }
            Self::StandIn(mut end) => drop(end.write_all(&successor.as_raw().to_le_bytes())),
            Self::Ourselves { ours, .. } => {
                // Each later successor becomes our child when its own predecessor ends.
                set_child_subreaper(true).unwrap_or_default();
                return Some(Line { end: ours, gateway: successor });
            }
        }
        None
    }
}

/// The first process's end.
#[derive(Debug)]
pub(super) struct Line {
    end: UnixStream,
    gateway: Pid,
}

impl Line {
    /// The process that is the gateway now.
    pub(super) fn gateway(&mut self) -> Pid {
        let mut id = [0; 4];
        while self.end.read_exact(&mut id).is_ok() {
            self.gateway = Pid::from_raw(i32::from_le_bytes(id));
        }
        self.gateway
    }
}

//! The keeper process, for a gateway that was started by hand.

use std::{
    io,
    os::fd::{AsFd, OwnedFd},
    time::{Duration, Instant},
};

use anyhow::ensure;
use nix::{
    errno::Errno,
    poll::{PollFd, PollFlags, PollTimeout, poll},
    sys::resource::{Resource, getrlimit, setrlimit},
    unistd::setsid,
};
use socket2::Socket;

use super::wire::{self, Message};

pub(crate) const SUBCOMMAND: &str = "keep-cards";
/// A gateway and its successor need one each.
const MAX_CLIENTS: usize = 8;

struct Client {
    socket: Socket,
    /// It has given descriptors to hold. One that only collects them does not prolong their stay,
    /// so neither does a gateway that fails to start again and again.
    is_gateway: bool,
}

struct Process {
    listener: Socket,
    clients: Vec<Client>,
    held: Vec<OwnedFd>,
    /// How long after the last gateway has gone the process ends, and when that one went.
    limit: Duration,
    alone_since: Instant,
}

/// Serves the listening socket that is its standard input, until there is nothing to hold.
pub(crate) fn serve() -> anyhow::Result<()> {
    let listener = Socket::from(io::stdin().as_fd().try_clone_to_owned()?);
    ensure!(listener.is_listener().unwrap_or(false), "only `enlace run` starts this command");
    // Ctrl-C, a hang-up and a signal to the gateway's group must not reach this process.
    setsid()?;
    // While one set of channels replaces another, both are open.
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, most, most)?;
    let (clients, held) = Default::default();
    let mut process =
        Process { listener, clients, held, limit: wire::PATIENCE, alone_since: Instant::now() };
    while process.time_left() != Some(Duration::ZERO) {
        process.turn()?;
    }
    Ok(())
}

impl Process {
    /// `None` while a gateway lives.
    fn time_left(&self) -> Option<Duration> {
        let is_alone = !self.clients.iter().any(|client| client.is_gateway);
        is_alone.then(|| self.limit.saturating_sub(self.alone_since.elapsed()))
    }

    fn turn(&mut self) -> io::Result<()> {
        let timeout = self.time_left().map_or(PollTimeout::NONE, |left| {
            (left + Duration::from_millis(1)).try_into().unwrap_or(PollTimeout::MAX)
        });
        let sockets = self.clients.iter().map(|client| &client.socket).chain([&self.listener]);
        let mut polled: Vec<_> =
            sockets.map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN)).collect();
        match poll(&mut polled, timeout) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
        let ready: Vec<_> = polled.iter().map(|it| it.any().unwrap_or(true)).collect();
        for (mut client, &is_ready) in std::mem::take(&mut self.clients).into_iter().zip(&ready) {
            if !is_ready || self.answer(&mut client).is_ok() {
                self.clients.push(client);
            } else if client.is_gateway {
                self.alone_since = Instant::now();
            }
        }
        if ready.last() == Some(&true)
            && let Ok((socket, _)) = self.listener.accept()
            && self.clients.len() < MAX_CLIENTS
            && wire::be_patient(&socket).is_ok()
        {
            self.clients.push(Client { socket, is_gateway: false });
        }
        Ok(())
    }

    /// If a gateway dies in the middle of a message, what was held before stays.
    fn answer(&mut self, client: &mut Client) -> io::Result<()> {
        match wire::receive(&client.socket)? {
            (Message::Hold { limit }, descriptors) => {
                self.limit = if descriptors.is_empty() { Duration::ZERO } else { limit };
                (self.held, client.is_gateway) = (descriptors, true);
                wire::send(&client.socket, Message::Done, &[])
            }
            (Message::Collect, _) => {
                let held: Vec<_> = self.held.iter().map(AsFd::as_fd).collect();
                wire::send(&client.socket, Message::Done, &held)
            }
            (Message::Part | Message::Done, _) => Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

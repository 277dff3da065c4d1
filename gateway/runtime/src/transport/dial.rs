//! A client's way of getting connected, and connected again.

use std::{io, net::SocketAddr, time::Duration};

use enlace_network::RelationId;
use nix::libc::EINPROGRESS;
use tokio::{
    io::Interest,
    sync::{mpsc, watch},
    task::JoinHandle,
    time::{Instant, sleep, timeout},
};

use super::{
    Addresses, Arrival, Connection, Transport, Tuning, sctp,
    socket::{self, explain},
};

/// How long attempts follow one another briskly, after the start or the loss of a connection that
/// lasted as long. It covers a peer's restart, or its move to another machine.
const BRISK: Duration = Duration::from_secs(5);
/// The pause after a failure is the first of these while dialling is brisk, and then doubles up to
/// the second.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// How long an attempt may take while dialling is brisk, and afterwards.
const BRISK_TIMEOUT: Duration = Duration::from_secs(1);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// When to dial again, and for how long.
#[derive(Debug)]
struct Pace {
    brisk_until: Instant,
    pause: Duration,
}

impl Pace {
    fn new(now: Instant) -> Self {
        Self { brisk_until: now + BRISK, pause: FIRST_PAUSE }
    }

    fn timeout(&self, now: Instant) -> Duration {
        if now < self.brisk_until { BRISK_TIMEOUT } else { CONNECT_TIMEOUT }
    }

    /// The pause after an attempt, whose connection `lasted` so long if there was one. A peer that
    /// accepts and then closes is dialled no faster than one that refuses.
    fn pause(&mut self, now: Instant, lasted: Duration) -> Duration {
        if lasted > BRISK {
            *self = Self::new(now);
            return Duration::ZERO;
        }
        if now >= self.brisk_until {
            self.pause = (self.pause * 2).min(LONGEST_PAUSE);
        }
        self.pause
    }
}

/// Dials until it is dropped.
#[derive(Debug)]
pub(super) struct Dialler {
    task: JoinHandle<()>,
    tuning: watch::Sender<Tuning>,
}

impl Dialler {
    /// Fails at once if the host lacks the transport, which no retry would cure. If the relation
    /// has a `connection`, dialling begins when that is closed.
    pub(super) fn start(
        relation: RelationId,
        addresses: &Addresses,
        tuning: Tuning,
        connection: Option<&mut Connection>,
        arrivals: mpsc::Sender<Arrival>,
    ) -> io::Result<Self> {
        socket::open(addresses, tuning)?;
        let (tuning, latest) = watch::channel(tuning);
        let closed = connection.map(Connection::closed);
        let dialling = dial(relation, addresses.clone(), latest, arrivals);
        let task = tokio::spawn(async move {
            if let Some(closed) = closed {
                closed.await;
            }
            dialling.await;
        });
        Ok(Self { task, tuning })
    }

    /// Sets the tuning of the sockets of later attempts.
    pub(super) fn tune(&self, tuning: Tuning) {
        self.tuning.send_replace(tuning);
    }
}

impl Drop for Dialler {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn dial(
    relation: RelationId,
    addresses: Addresses,
    tuning: watch::Receiver<Tuning>,
    arrivals: mpsc::Sender<Arrival>,
) {
    let at_once = if addresses.transport == Transport::Sctp { addresses.remote.len() } else { 1 };
    let mut pace = Pace::new(Instant::now());
    for remote in addresses.remote.chunks(at_once.max(1)).cycle() {
        let tuning = *tuning.borrow();
        let mut outcome = connect(&addresses, tuning, remote, pace.timeout(Instant::now())).await;
        let closed = outcome.as_mut().ok().map(Connection::closed);
        if arrivals.send((relation, outcome)).await.is_err() {
            return;
        }
        let began = Instant::now();
        if let Some(closed) = closed {
            closed.await;
        }
        sleep(pace.pause(Instant::now(), began.elapsed())).await;
    }
}

async fn connect(
    addresses: &Addresses,
    tuning: Tuning,
    remote: &[SocketAddr],
    patience: Duration,
) -> io::Result<Connection> {
    let socket = socket::open(addresses, tuning)?;
    socket::bind(addresses, &socket)?;
    let attempt = async {
        let begun = match addresses.transport {
            Transport::Tcp => socket.connect(&remote[0].into()),
            Transport::Sctp => sctp::connect(&socket, remote),
        };
        begun.or_else(|e| if e.raw_os_error() == Some(EINPROGRESS) { Ok(()) } else { Err(e) })?;
        let socket = socket::watch(socket, Interest::WRITABLE)?;
        socket.writable().await?.retain_ready();
        let socket = socket.into_inner();
        socket.take_error()?.map_or(Ok(()), Err)?;
        // With nothing listening on a local port, TCP can end up connected to itself.
        if socket.local_addr()? == socket.peer_addr()? {
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        Connection::new(addresses.transport, socket, remote[0])
    };
    let outcome = timeout(patience, attempt).await;
    let outcome = outcome.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
    outcome.map_err(|error| explain(&error, "cannot connect to", remote))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dialling_is_brisk_at_first_and_again_after_a_connection_that_lasted() {
        let mut now = Instant::now();
        let mut pace = Pace::new(now);
        let mut next = |lasted| {
            let pause = pace.pause(now, Duration::from_secs(lasted));
            now += pause;
            (pause.as_millis(), pace.timeout(now).as_secs())
        };
        assert_eq!([0; 49].map(&mut next), [(100, 1); 49]);
        let pauses = [0, 0, 1, 0, 0, 0, 0, 0].map(&mut next);
        assert_eq!(pauses, [100, 200, 400, 800, 1600, 3200, 5000, 5000].map(|pause| (pause, 5)));
        assert_eq!([60, 0].map(next), [(0, 1), (100, 1)]);
    }
}

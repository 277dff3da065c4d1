//! The sockets of the M3UA relations: TCP, or the kernel's SCTP.
//!
//! The signalling task reads and writes them itself, a batch at a time. Only dialling, which
//! waits, has tasks of its own.

mod connection;
mod dial;
mod handover;
mod sctp;
mod silence;
mod socket;
mod tcp;
mod tuning;

use std::{
    collections::BTreeMap,
    io,
    net::SocketAddr,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use enlace_common::Time;
use enlace_m3ua::{AssociationId, Role};
use enlace_network::{Addresses, M3uaSettings, Network, RelationId, Transport};
use tokio::{
    sync::mpsc,
    time::{Instant, Interval, MissedTickBehavior},
};

pub(crate) use self::handover::SavedSockets;
pub use self::tuning::Tuning;
use self::{connection::Connection, dial::Dialler, socket::Listener};

/// Associations that one server keeps at a time.
pub const MAX_ASSOCIATIONS: usize = 16;
/// How many outcomes of dialling may be queued. A dialler waits while the queue is full.
const ARRIVALS: usize = 64;
/// How often each peer's silence is measured.
const SUPERVISION: Duration = Duration::from_millis(200);

/// Why a relation's socket could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("m3ua `{relation}`: {problem}")]
pub struct TransportError {
    pub relation: Arc<str>,
    pub problem: io::Error,
}

/// A new connection, or why there is none.
type Arrival = (RelationId, io::Result<Connection>);

#[derive(Debug)]
enum Source {
    Listener(Listener),
    Dialler(Dialler),
}

#[derive(Debug)]
pub(crate) struct Transports {
    sources: BTreeMap<RelationId, (Source, Tuning)>,
    tunings: BTreeMap<Arc<str>, Tuning>,
    supervision: Interval,
    connections: BTreeMap<AssociationId, (RelationId, Connection)>,
    connections_made: u64,
    arrived: Vec<Arrival>,
    dialled: (mpsc::Sender<Arrival>, mpsc::Receiver<Arrival>),
}

impl Transports {
    pub(crate) fn new() -> Self {
        let mut supervision = tokio::time::interval(SUPERVISION);
        supervision.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self {
            sources: BTreeMap::new(),
            tunings: BTreeMap::new(),
            supervision,
            connections: BTreeMap::new(),
            connections_made: 0,
            arrived: Vec::new(),
            dialled: mpsc::channel(ARRIVALS),
        }
    }

    /// Closes the sockets of relations that have gone, and opens those that are missing.
    pub(crate) fn configure(&mut self, network: &mut Network) -> Vec<TransportError> {
        let wanted: BTreeMap<_, _> = network.relation_settings().collect();
        self.sources.retain(|id, _| wanted.contains_key(id));
        self.connections.retain(|_, (id, _)| wanted.contains_key(id));
        let mut errors = Vec::new();
        for (id, settings) in wanted {
            if self.sources.contains_key(&id) {
                continue;
            }
            let addresses = &settings.addresses;
            let tuning = self.tunings.get(&settings.name).copied().unwrap_or_default();
            let source = match settings.protocol.role {
                Role::Server => Listener::open(addresses, tuning).map(Source::Listener),
                Role::Client => {
                    let own = self.connections.values_mut().find(|(to, _)| *to == id);
                    let connection = own.map(|(_, connection)| connection);
                    Dialler::start(id, addresses, tuning, connection, self.dialled.0.clone())
                        .map(Source::Dialler)
                }
            };
            match source {
                Ok(source) => drop(self.sources.insert(id, (source, tuning))),
                Err(problem) => {
                    errors.push((id, TransportError { relation: settings.name.clone(), problem }));
                }
            }
        }
        errors.iter().for_each(|(id, error)| network.trouble(*id, error.problem.to_string()));
        errors.into_iter().map(|(_, error)| error).collect()
    }

    /// Retunes the open sockets of the relations that are named, and keeps `tunings` for those
    /// that are yet to open.
    pub(crate) fn tune(&mut self, network: &mut Network, tunings: BTreeMap<Arc<str>, Tuning>) {
        let named = |(id, settings): (_, &M3uaSettings)| Some((id, *tunings.get(&settings.name)?));
        for (id, tuning) in network.relation_settings().filter_map(named).collect::<Vec<_>>() {
            if let Err(error) = self.retune(id, tuning) {
                network.trouble(id, format!("cannot tune a socket: {error}"));
            }
        }
        self.tunings = tunings;
    }

    fn retune(&mut self, relation: RelationId, tuning: Tuning) -> io::Result<()> {
        let Some((source, current)) = self.sources.get_mut(&relation) else { return Ok(()) };
        *current = tuning;
        match source {
            Source::Listener(listener) => listener.tune(tuning)?,
            Source::Dialler(dialler) => dialler.tune(tuning),
        }
        let mut own = self.connections.values_mut().filter(|(to, _)| *to == relation);
        own.try_for_each(|(_, connection)| connection.tune(tuning))
    }

    /// Where a server listens, which tells the port that the system chose.
    pub(crate) fn local_address(&self, relation: RelationId) -> Option<SocketAddr> {
        match &self.sources.get(&relation)?.0 {
            Source::Listener(listener) => listener.local_address(),
            Source::Dialler(_) => None,
        }
    }

    /// Accepts and reads whatever is waiting. Ready when [`Self::deliver`] or [`Self::flush`] has
    /// work.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Poll::Ready(Some(arrival)) = self.dialled.1.poll_recv(cx) {
            self.arrived.push(arrival);
        }
        for (&id, (source, _)) in &mut self.sources {
            if let Source::Listener(listener) = source
                && let Poll::Ready(connection) = listener.poll_accept(cx)
            {
                self.arrived.push((id, connection));
            }
        }
        while !self.connections.is_empty() && self.supervision.poll_tick(cx).is_ready() {
            let now = Instant::now();
            self.connections.values_mut().for_each(|(_, connection)| connection.supervise(now));
        }
        let mut ready = !self.arrived.is_empty();
        for (_, connection) in self.connections.values_mut() {
            ready |= connection.poll(cx).is_ready();
        }
        if ready { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Gives the network what [`Self::poll`] found.
    pub(crate) fn deliver(&mut self, now: Time, network: &mut Network) {
        self.connections.retain(|&id, (to, connection)| {
            let outcome =
                connection.deliver(|octets| network.receive_message(now, *to, id, octets));
            if outcome.is_ok() && connection.take_restart() {
                // RFC 4666 §4.3.3: both ends are down, and the way back begins with ASPUP.
                network.disconnected(now, *to, id, "it has restarted");
                network.connected(now, *to, id, connection.peer());
            }
            outcome.map_err(|error| network.disconnected(now, *to, id, &error.to_string())).is_ok()
        });
        for (to, connection) in std::mem::take(&mut self.arrived) {
            match connection {
                Ok(connection) => self.admit(now, network, to, connection),
                Err(error) => network.trouble(to, error.to_string()),
            }
        }
    }

    /// Writes what waits on each association, as far as its socket takes it.
    pub(crate) fn flush(&mut self, network: &mut Network) {
        for (&id, (to, connection)) in &mut self.connections {
            network.flush_association(*to, id, |octets| connection.write(octets));
        }
    }

    pub(crate) fn close(&mut self, id: AssociationId) {
        self.connections.remove(&id);
    }

    fn admit(
        &mut self,
        now: Time,
        network: &mut Network,
        to: RelationId,
        mut connection: Connection,
    ) {
        let Some(&(_, tuning)) = self.sources.get(&to) else { return };
        let peer = connection.peer();
        if self.connections.values().filter(|(other, _)| *other == to).count() == MAX_ASSOCIATIONS {
            let reason = format!("turned {peer} away: {MAX_ASSOCIATIONS} peers are connected");
            network.trouble(to, reason);
        } else if let Err(error) = connection.tune(tuning) {
            network.trouble(to, format!("cannot tune the socket for {peer}: {error}"));
        } else {
            self.connections_made += 1;
            let id = AssociationId(self.connections_made);
            self.connections.insert(id, (to, connection));
            network.connected(now, to, id, peer);
        }
    }
}

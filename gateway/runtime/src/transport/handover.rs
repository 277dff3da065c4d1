//! Sharing the sockets with another process. Nothing here reads, writes or alters one.

use std::{io, net::SocketAddr, os::fd::OwnedFd};

use enlace_common::Time;
use enlace_m3ua::Role;
use enlace_network::{M3uaSettings, Network, Transport};
use serde::{Deserialize, Serialize};
use socket2::{Protocol, Socket};
use tokio::sync::mpsc;

use super::{ARRIVALS, Connection, Listener, Source, Transports, Tuning};

/// What each descriptor is: the listeners come first, and then the connections. A stored format.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedSockets {
    listeners: Vec<SavedListener>,
    connections: Vec<SavedConnection>,
}

#[derive(Debug, Serialize, Deserialize)]
struct SavedListener {
    relation: String,
    /// As they were configured.
    local: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct SavedConnection {
    /// What the network's snapshot calls it.
    association: u64,
    unread: Vec<u8>,
}

impl SavedSockets {
    pub(crate) fn count(&self) -> usize {
        self.listeners.len() + self.connections.len()
    }
}

impl SavedListener {
    fn of(settings: &M3uaSettings) -> Self {
        let local = settings.addresses.local.iter().map(SocketAddr::to_string).collect();
        Self { relation: settings.name.to_string(), local }
    }

    /// A server takes over the socket that has its addresses, whatever else has changed, since it
    /// could not bind them while that is open. A port that the system chose goes by name.
    fn serves(&self, socket: &Socket, settings: &M3uaSettings) -> bool {
        let wanted = Self::of(settings);
        let is_fixed = settings.addresses.local.iter().all(|address| address.port() != 0);
        transport(socket).is_ok_and(|it| it == settings.addresses.transport)
            && self.local == wanted.local
            && (is_fixed || self.relation == wanted.relation)
    }
}

fn transport(socket: &Socket) -> io::Result<Transport> {
    match socket.protocol()? {
        Some(Protocol::TCP) => Ok(Transport::Tcp),
        Some(Protocol::SCTP) => Ok(Transport::Sctp),
        _ => Err(io::Error::other("a descriptor is neither a TCP nor an SCTP socket")),
    }
}

impl Transports {
    /// Stops dialling until the next [`Self::configure`], and drops what it has not yet delivered.
    pub(crate) fn stop_dialling(&mut self) {
        self.sources.retain(|_, (source, _)| matches!(source, Source::Listener(_)));
        self.dialled = mpsc::channel(ARRIVALS);
    }

    /// A second descriptor of each socket, and what they are.
    pub(crate) fn share(&self, network: &Network) -> io::Result<(SavedSockets, Vec<OwnedFd>)> {
        let mut saved = SavedSockets { listeners: Vec::new(), connections: Vec::new() };
        let mut descriptors = Vec::new();
        for (id, settings) in network.relation_settings() {
            if let Some((Source::Listener(listener), _)) = self.sources.get(&id) {
                saved.listeners.push(SavedListener::of(settings));
                descriptors.push(listener.socket().try_clone()?.into());
            }
        }
        for (id, (_, connection)) in &self.connections {
            let unread = connection.unread().to_vec();
            saved.connections.push(SavedConnection { association: id.0, unread });
            descriptors.push(connection.duplicate()?.into());
        }
        Ok((saved, descriptors))
    }

    /// Takes the sockets that `network`, which is inherited too, has a use for, and closes the rest.
    pub(crate) fn inherit(
        now: Time,
        network: &mut Network,
        saved: &SavedSockets,
        descriptors: Vec<OwnedFd>,
    ) -> io::Result<Self> {
        let mut transports = Self::new();
        let mut sockets = descriptors.into_iter().map(Socket::from);
        let mut listeners: Vec<_> = saved.listeners.iter().zip(&mut sockets).collect();
        let mut connections: Vec<_> = saved.connections.iter().zip(sockets).collect();
        listeners.iter().try_for_each(|(_, socket)| transport(socket).map(drop))?;
        let servers =
            network.relation_settings().filter(|(_, it)| it.protocol.role == Role::Server);
        for (id, settings) in servers {
            let own = listeners.extract_if(.., |(old, socket)| old.serves(socket, settings)).next();
            if let Some((_, socket)) = own {
                let listener = Source::Listener(Listener::on(socket, &settings.addresses)?);
                transports.sources.insert(id, (listener, Tuning::default()));
            }
        }
        for (to, id, peer) in network.associations().collect::<Vec<_>>() {
            transports.connections_made = transports.connections_made.max(id.0);
            let own = connections.extract_if(.., |(old, _)| old.association == id.0).next();
            let (old, socket) =
                own.ok_or_else(|| io::Error::other("an association has no socket"))?;
            match Connection::new(transport(&socket)?, socket, peer) {
                Ok(connection) => {
                    transports.connections.insert(id, (to, connection.with_unread(&old.unread)?));
                }
                // The kernel knows nothing of an SCTP association that has ended meanwhile.
                Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                    network.disconnected(now, to, id, "it ended during the hand-over");
                }
                Err(error) => return Err(error),
            }
        }
        Ok(transports)
    }
}

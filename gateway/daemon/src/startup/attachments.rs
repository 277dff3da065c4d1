//! What people reach a gateway by: the control socket, the console, the serial ports and SNMP.

use std::{
    io,
    net::{SocketAddr, TcpListener},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::net::UnixListener,
    },
    sync::Arc,
};

use enlace_runtime::Observer;
use tokio::{sync::broadcast, task::JoinSet};
use tracing::error;

use super::{DaemonError, LOG_TARGET, doing};
use crate::{
    config::{Configuration, ConsoleSettings, SerialSettings},
    console,
    console::Delays,
    control::socket::{self, Commands},
    logbook::{Logbook, Transition},
    operations::Gateway,
    serial,
    serial::Feed,
    snmp,
};

/// The sockets that a gateway listens on, which pass to its successor.
#[derive(Debug)]
pub(super) struct Listeners {
    pub(super) socket: UnixListener,
    /// With the address that the configuration gave for it.
    pub(super) console: Option<(SocketAddr, TcpListener)>,
}

impl Listeners {
    /// For a gateway that begins by standing by. Its console may be at an address that it has yet
    /// to be given.
    pub(super) fn open(configuration: &Configuration) -> Result<Self, DaemonError> {
        let (socket, mut console) = (open_socket(configuration)?, None);
        if let Some(ConsoleSettings { listen, .. }) = configuration.console {
            console = match TcpListener::bind(listen) {
                Err(error) if error.kind() == io::ErrorKind::AddrNotAvailable => None,
                bound => {
                    Some((listen, bound.map_err(doing(format!("open the console on {listen}")))?))
                }
            };
        }
        Ok(Self { socket, console })
    }

    pub(super) fn try_clone(&self) -> io::Result<Self> {
        let console = self.console.as_ref().map(|(at, it)| it.try_clone().map(|it| (*at, it)));
        Ok(Self { socket: self.socket.try_clone()?, console: console.transpose()? })
    }
}

fn open_socket(
    Configuration { state_dir, .. }: &Configuration,
) -> Result<UnixListener, DaemonError> {
    socket::listen(state_dir).map_err(doing(format!("open {}", socket::path(state_dir).display())))
}

/// They are opened before any neighbour hears of the gateway, as a failure prevents the start.
pub(super) struct Attachments {
    listeners: Listeners,
    console: Option<(ConsoleSettings, Delays)>,
    ports: Vec<(SerialSettings, Feed)>,
    /// For SNMP, which tells of the alarms of the start too.
    transitions: broadcast::Receiver<Transition>,
}

impl Attachments {
    /// Adds the observers that they need.
    pub(super) fn open(
        configuration: &Configuration,
        inherited: Option<Listeners>,
        logbook: &Logbook,
        observers: &mut Vec<Box<dyn Observer>>,
    ) -> Result<Self, DaemonError> {
        let Listeners { socket, console: former } = match inherited {
            Some(listeners) => listeners,
            None => Listeners { socket: open_socket(configuration)?, console: None },
        };
        let listeners = Listeners { socket, console: None };
        let transitions = logbook.transitions();
        let mut attachments = Self { listeners, console: None, ports: Vec::new(), transitions };
        if let Some(settings) = configuration.console.clone() {
            let listener = open_console(settings.listen, former)
                .map_err(doing(format!("open the console on {}", settings.listen)))?;
            attachments.listeners.console = listener.map(|it| (settings.listen, it));
            let delays = Delays::default();
            observers.push(Box::new(delays.clone()));
            attachments.console = Some((settings, delays));
        }
        for settings in configuration.serial.iter().cloned() {
            let (feed, observer) = Feed::new();
            observers.extend(settings.printer.then_some(observer));
            attachments.ports.push((settings, feed));
        }
        Ok(attachments)
    }

    /// Opens a console whose port the predecessor had. It is too late for a failure to stop the start.
    pub(super) fn complete(&mut self) {
        if let (Some((ConsoleSettings { listen, .. }, _)), None) =
            (&self.console, &self.listeners.console)
        {
            match TcpListener::bind(listen) {
                Ok(listener) => self.listeners.console = Some((*listen, listener)),
                Err(error) => {
                    error!(target: LOG_TARGET, "cannot open the console on {listen}: {error}")
                }
            }
        }
    }

    pub(super) fn console_address(&self) -> Option<SocketAddr> {
        self.listeners.console.as_ref().and_then(|(_, listener)| listener.local_addr().ok())
    }

    /// Call it inside the control thread's runtime.
    pub(super) fn serve(self, gateway: &Arc<Gateway>) -> io::Result<Attached> {
        let (listeners, commands, mut tasks) = (self.listeners, Commands::new(), JoinSet::new());
        let socket = listeners.socket.try_clone()?.try_into()?;
        tasks.spawn(socket::serve(gateway.clone(), socket, commands.clone()));
        if let Some(((settings, delays), (_, listener))) =
            self.console.zip(listeners.console.as_ref())
        {
            listener.set_nonblocking(true)?;
            let listener = listener.try_clone()?.try_into()?;
            tasks.spawn(console::serve(gateway.clone(), settings, delays, listener));
        }
        for (settings, feed) in self.ports {
            let port = serial::serve(gateway.clone(), settings, feed);
            tasks.spawn(async { port.await.unwrap_or_default() });
        }
        let agent = snmp::serve(gateway.clone(), self.transitions);
        tasks.spawn(async { agent.await.unwrap_or_default() });
        Ok(Attached { listeners, commands, tasks })
    }
}

/// `None` if the predecessor's listener is in the way, as it is on the same port of a wider address.
fn open_console(
    address: SocketAddr,
    former: Option<(SocketAddr, TcpListener)>,
) -> io::Result<Option<TcpListener>> {
    let former_port = match former {
        Some((configured, listener)) if configured == address => return Ok(Some(listener)),
        Some((_, listener)) => Some(listener.local_addr()?.port()),
        None => None,
    };
    match TcpListener::bind(address) {
        Err(error)
            if error.kind() == io::ErrorKind::AddrInUse && former_port == Some(address.port()) =>
        {
            Ok(None)
        }
        bound => bound.map(Some),
    }
}

/// The attachments at work. Dropping this ends them.
#[derive(Debug)]
pub(super) struct Attached {
    listeners: Listeners,
    commands: Commands,
    tasks: JoinSet<()>,
}

impl Attached {
    pub(super) fn listeners(&self) -> io::Result<Listeners> {
        self.listeners.try_clone()
    }

    pub(super) fn socket(&self) -> BorrowedFd<'_> {
        self.listeners.socket.as_fd()
    }

    pub(super) fn console(&self) -> Option<(SocketAddr, BorrowedFd<'_>)> {
        self.listeners.console.as_ref().map(|(address, listener)| (*address, listener.as_fd()))
    }

    /// Returns once the listeners and the serial ports are closed here. Commands that have begun go on.
    pub(super) async fn release(mut self) -> Commands {
        self.tasks.shutdown().await;
        self.commands
    }
}

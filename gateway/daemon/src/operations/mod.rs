//! What can be seen of a running gateway and done to it, whoever asks.
//!
//! The control socket, the console and the serial ports all work through [`Gateway`]. Nothing here
//! knows how a request arrived, or how its answer is shown.

pub(crate) mod blocks;
pub(crate) mod changes;
pub(crate) mod drain;
pub(crate) mod gaps;
pub(crate) mod generations;
pub(crate) mod history;
pub(crate) mod map;
pub(crate) mod memory;
pub(crate) mod pair;
pub(crate) mod place;
pub(crate) mod reload;
pub(crate) mod restart;
pub(crate) mod resumption;
pub(crate) mod standby;
mod stop;
pub(crate) mod supervisor;
pub(crate) mod tap;
mod transition;
pub(crate) mod view;

use std::{
    net::SocketAddr,
    sync::{Arc, atomic::AtomicBool},
};

use enlace_common::Time;
use enlace_exchange::Exchange;
use enlace_runtime::Handle;
use tokio::sync::watch;

use self::{
    blocks::Blocks,
    drain::Intake,
    generations::{Generation, Generations},
    restart::Restarts,
};
use crate::{
    checkpoints::{Checkpoints, Recovery},
    config::Configuration,
    history::History,
    logbook::Logbook,
    records::Queue,
    standby::Pair,
};

/// The gateway's own signalling point.
pub(crate) type Node = enlace_runtime::Node<Exchange>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Phase {
    Running,
    /// What a reload removed is still in use.
    Draining,
    /// `drain` stands. It is shown in place of the two above.
    Drained,
    Stopping,
}

/// What a gateway keeps in its state directory, as the start found it.
pub(crate) struct State {
    pub(crate) records: Queue,
    pub(crate) logbook: Logbook,
    pub(crate) blocks: Blocks,
    pub(crate) checkpoints: Checkpoints,
    pub(crate) history: History,
    pub(crate) recovery: Recovery,
    pub(crate) intake: Intake,
    pub(crate) pair: Option<Pair>,
}

/// The running gateway, as every command and console shares it.
#[derive(Debug)]
pub(crate) struct Gateway {
    pub(crate) node: Handle<Exchange>,
    configuration: watch::Sender<Arc<Configuration>>,
    phase: watch::Sender<Phase>,
    /// Held while the equipment is being changed.
    changing: tokio::sync::Mutex<Generations>,
    /// Held from the look at the gaps to the end of the write, so that an older state cannot replace a newer.
    saving_gaps: tokio::sync::Mutex<()>,
    /// The same for `drained`.
    saving_intake: tokio::sync::Mutex<()>,
    drained: AtomicBool,
    restarts: Restarts,
    pub(crate) records: Queue,
    pub(crate) logbook: Logbook,
    pub(crate) blocks: Blocks,
    pub(crate) checkpoints: Checkpoints,
    pub(crate) history: History,
    pub(crate) pair: Option<Pair>,
    recovery: Recovery,
    started: Time,
    console: Option<SocketAddr>,
}

impl Gateway {
    pub(crate) fn new(
        node: Handle<Exchange>,
        running: Generation,
        State { records, logbook, blocks, checkpoints, history, recovery, intake, pair }: State,
        console: Option<SocketAddr>,
    ) -> Self {
        Self {
            node,
            configuration: watch::Sender::new(running.configuration.clone()),
            phase: watch::Sender::new(Phase::Running),
            changing: tokio::sync::Mutex::new(Generations::new(running)),
            saving_gaps: tokio::sync::Mutex::default(),
            saving_intake: tokio::sync::Mutex::default(),
            drained: AtomicBool::new(intake == Intake::Drained),
            restarts: Restarts::default(),
            records,
            logbook,
            blocks,
            checkpoints,
            history,
            pair,
            recovery,
            started: enlace_runtime::now(),
            console,
        }
    }

    pub(crate) fn console_address(&self) -> Option<SocketAddr> {
        self.console
    }

    pub(crate) fn configuration(&self) -> Arc<Configuration> {
        self.configuration.borrow().clone()
    }

    /// Tells of each reload.
    pub(crate) fn configurations(&self) -> watch::Receiver<Arc<Configuration>> {
        self.configuration.subscribe()
    }
}

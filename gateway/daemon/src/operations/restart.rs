//! The order to hand over to a new process. Whoever owns this process carries it out.

use std::{
    fmt,
    path::PathBuf,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::ensure;
use serde::Serialize;
use tokio::sync::{mpsc, oneshot};

use super::{Gateway, Phase};
use crate::{logbook, text::count};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Restart {
    /// How long the new process has to get ready.
    pub(crate) timeout: Duration,
    /// How long calls that are being set up are waited for.
    pub(crate) wait: Duration,
}

#[derive(Debug, Serialize)]
pub(crate) struct Restarted {
    pub(crate) program: PathBuf,
    pub(crate) version: String,
    pub(crate) process: u32,
    pub(crate) calls: usize,
    /// How long new calls were refused.
    pub(crate) refused_ms: u64,
    /// How long signalling and the software spans stood still.
    pub(crate) pause_ms: u64,
}

impl fmt::Display for Restarted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { program, version, process, calls, refused_ms, pause_ms } = self;
        let (program, calls) = (program.display(), count(*calls, "call"));
        write!(f, "{program} {version} is serving as process {process}; ")?;
        write!(f, "it took {calls} over in {pause_ms} ms")?;
        match refused_ms {
            0 => Ok(()),
            _ => write!(f, ", after new calls had been refused for {refused_ms} ms"),
        }
    }
}

/// Why a restart did not come about.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the gateway carries on as it was: {0}")]
    Refused(String),
    /// The new process does not accept the configuration.
    #[error("the gateway carries on as it was: {0}")]
    Configuration(String),
    /// It failed after the point of no return, which is like a crash.
    #[error("the new process took over, and then failed: {0}")]
    Crashed(String),
}

impl Failure {
    pub(crate) fn refused(reason: impl fmt::Display) -> Self {
        Self::Refused(format!("{reason:#}"))
    }
}

/// A restart that has been ordered. Other orders are refused until it fails.
#[derive(Debug)]
pub(crate) struct Request {
    pub(crate) order: Restart,
    entry: logbook::Order,
    reply: oneshot::Sender<Result<Restarted, Failure>>,
    gateway: Arc<Gateway>,
}

impl Request {
    /// Logs the outcome, whether or not anyone still waits for it.
    pub(crate) fn answer(self, outcome: Result<Restarted, Failure>) {
        match &outcome {
            Ok(restarted) => self.entry.report(restarted),
            Err(failure) => self.entry.refuse(format!("restart has failed; {failure}")),
        }
        if matches!(outcome, Err(Failure::Refused(_) | Failure::Configuration(_))) {
            self.gateway.restarts.is_under_way.store(false, Ordering::Relaxed);
        }
        drop(self.reply.send(outcome));
    }
}

#[derive(Debug, Default)]
pub(super) struct Restarts {
    /// Empty in a gateway that does not have its process to itself.
    requests: OnceLock<mpsc::Sender<Request>>,
    is_under_way: AtomicBool,
}

impl Gateway {
    /// Makes `restart` possible. Only the first caller is given the requests.
    pub(crate) fn accept_restarts(&self) -> mpsc::Receiver<Request> {
        let (sender, requests) = mpsc::channel(1);
        self.restarts.requests.get_or_init(|| sender);
        requests
    }

    pub(crate) async fn restart(
        self: &Arc<Self>,
        order: Restart,
        who: String,
    ) -> Result<Restarted, Failure> {
        let entry = self.logbook.order(&who, "restart");
        let refuse = |reason| {
            entry.refuse(format!("restart is refused: {reason}"));
            Failure::refused(reason)
        };
        let stopping = "the gateway is stopping";
        let requests = self.restarts.requests.get();
        let requests = requests.ok_or_else(|| refuse("it was not started by `enlace run`"))?;
        if *self.phase.borrow() == Phase::Stopping {
            return Err(refuse(stopping));
        } else if self.restarts.is_under_way.swap(true, Ordering::Relaxed) {
            return Err(refuse("another restart is under way"));
        }
        let (reply, outcome) = oneshot::channel();
        drop(requests.try_send(Request {
            order,
            entry: entry.clone(),
            reply,
            gateway: self.clone(),
        }));
        outcome.await.unwrap_or_else(|_| {
            self.restarts.is_under_way.store(false, Ordering::Relaxed);
            Err(refuse(stopping))
        })
    }

    /// What an order changed now might not reach the new process.
    pub(crate) fn ensure_no_restart(&self) -> anyhow::Result<()> {
        let is_under_way = self.restarts.is_under_way.load(Ordering::Relaxed);
        ensure!(!is_under_way, "a restart is under way; give the order again when it is over");
        Ok(())
    }

    /// Waits until earlier orders are carried out and on the disk, where a new process reads them.
    /// The equipment stays as it is for as long as the result is kept.
    pub(crate) async fn settle_orders(&self) -> anyhow::Result<impl Sized + use<'_>> {
        let changing = self.changing.lock().await;
        self.save_blocks().await?;
        drop((self.saving_gaps.lock().await, self.saving_intake.lock().await));
        Ok(changing)
    }
}

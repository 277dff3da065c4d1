//! What can be seen of a gateway that stands by, and done to it.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::{Context, anyhow, ensure};
use enlace_common::{PointCode, Time};
use enlace_exchange::{Command, Exchange, Input, Machine};
use jiff::Timestamp;
use serde::Serialize;
use tokio::{
    sync::{mpsc, oneshot},
    task::spawn_blocking,
    time::sleep,
};
use tracing::{info, warn};

use super::{
    changes::Change,
    generations::{Generation, Generations},
    pair::PART,
    reload::log_warnings,
    view::AlarmRow,
};
use crate::{
    config::Configuration,
    logbook::Severity,
    standby::{Pair, Role, StaleCalls, View},
};

const INTERVAL: Duration = Duration::from_millis(200);

/// What only the owner of the process can do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wish {
    TakeOver(StaleCalls),
    Restart,
}

#[derive(Debug)]
pub(crate) struct Request {
    pub(crate) wish: Wish,
    pub(crate) reply: oneshot::Sender<anyhow::Result<Outcome>>,
}

/// How many calls were taken back and lost.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Outcome {
    pub(crate) calls_resumed: usize,
    pub(crate) calls_lost: usize,
}

#[derive(Debug, Serialize)]
pub(crate) struct StandbyStatus {
    pub(crate) name: String,
    pub(crate) version: &'static str,
    pub(crate) point_code: PointCode,
    state: &'static str,
    pub(crate) uptime_s: u64,
    pub(crate) alarms: usize,
    pub(crate) pair: View,
}

#[derive(Debug, Serialize)]
pub(crate) struct Reread {
    pub(crate) file: String,
    pub(crate) dry_run: bool,
    pub(crate) needs_restart: Vec<&'static str>,
    pub(crate) changes: Vec<Change>,
}

#[derive(Debug)]
pub(crate) struct Standby {
    pub(crate) pair: Pair,
    /// The configuration that a takeover would run, and an exchange that is ready for it.
    ready: Mutex<(Generation, Option<Exchange>)>,
    reloading: tokio::sync::Mutex<()>,
    alarms: Mutex<BTreeMap<&'static str, (Timestamp, String)>>,
    requests: mpsc::Sender<Request>,
    started: Time,
}

impl Standby {
    pub(crate) fn new(
        pair: Pair,
        running: Generation,
        exchange: Option<Exchange>,
    ) -> (Arc<Self>, mpsc::Receiver<Request>) {
        let ((requests, receiver), started) = (mpsc::channel(1), enlace_runtime::now());
        let (ready, (reloading, alarms)) = (Mutex::new((running, exchange)), Default::default());
        (Arc::new(Self { pair, ready, reloading, alarms, requests, started }), receiver)
    }

    pub(crate) fn configuration(&self) -> Arc<Configuration> {
        lock(&self.ready).0.configuration.clone()
    }

    /// Builds the exchange now, so that a takeover need not.
    pub(crate) fn prepare(&self) {
        let running = lock(&self.ready).0.clone();
        if lock(&self.ready).1.is_none() {
            let exchange = exchange_for(&running);
            lock(&self.ready).1.get_or_insert(exchange);
        }
    }

    pub(crate) fn take_exchange(&self) -> (Exchange, Generation) {
        let (running, exchange) = &mut *lock(&self.ready);
        (exchange.take().unwrap_or_else(|| exchange_for(running)), running.clone())
    }

    pub(crate) fn status(&self) -> StandbyStatus {
        let configuration = self.configuration();
        StandbyStatus {
            name: configuration.name.clone(),
            version: env!("CARGO_PKG_VERSION"),
            point_code: configuration.exchange.point_code,
            state: "standby",
            uptime_s: (enlace_runtime::now() - self.started).as_secs(),
            alarms: lock(&self.alarms).len(),
            pair: self.pair.view(),
        }
    }

    pub(crate) fn alarms(&self) -> Vec<AlarmRow> {
        let row = |(&alarm, (since, detail)): (_, &(_, String))| AlarmRow {
            since: *since,
            source: PART.into(),
            alarm,
            detail: detail.clone(),
            severity: Severity::of(alarm),
            acknowledged: None,
        };
        lock(&self.alarms).iter().map(row).collect()
    }

    /// Keeps the alarms, and logs each change.
    pub(crate) async fn tend(self: Arc<Self>) {
        loop {
            self.pair.configure(self.configuration().records);
            let view = self.pair.view();
            for (name, detail) in view.alarms() {
                if view.role != Role::Active {
                    self.pair.logbook().set(PART, name, detail.clone());
                }
                let mut alarms = lock(&self.alarms);
                let (since, before) = alarms.remove(name).unzip();
                match &detail {
                    _ if detail == before => {}
                    Some(detail) => warn!("alarm: {PART}: {name}: {detail}"),
                    None => info!("cleared: {PART}: {name}"),
                }
                alarms.extend(detail.map(|it| (name, (since.unwrap_or_else(Timestamp::now), it))));
            }
            sleep(INTERVAL).await;
        }
    }

    pub(crate) async fn ask(&self, wish: Wish) -> anyhow::Result<Outcome> {
        let (reply, outcome) = oneshot::channel();
        drop(self.requests.send(Request { wish, reply }).await);
        outcome.await.map_err(|_| anyhow!("the gateway no longer stands by"))?
    }

    /// Takes all of the files or none, and logs which.
    pub(crate) async fn reload(
        self: Arc<Self>,
        dry_run: bool,
        who: String,
    ) -> anyhow::Result<Reread> {
        let entry =
            self.pair.logbook().order(&who, if dry_run { "reload --dry-run" } else { "reload" });
        let (_reloading, standby) = (self.reloading.lock().await, self.clone());
        let outcome = spawn_blocking(move || standby.read_files(dry_run)).await?;
        match &outcome {
            Ok(_) if dry_run => {}
            Ok(Reread { file, .. }) => entry.report(format!("{file} is reloaded")),
            Err(error) => {
                entry.refuse(format!(
                    "reload is refused, and the old configuration stands: {error}"
                ));
            }
        }
        outcome
    }

    fn read_files(&self, dry_run: bool) -> anyhow::Result<Reread> {
        let old = lock(&self.ready).0.clone();
        let (new, needs_restart) = Generations::new(old.clone()).read()?;
        let is_in_place = old.configuration.state_dir == new.configuration.state_dir;
        ensure!(is_in_place, "`state_dir` changes only with a stop and a start");
        let (file, changes) = (new.configuration.path.display().to_string(), old.changes_to(&new));
        if !dry_run {
            log_warnings(&new.configuration);
            let (exchange, mut ready) = (exchange_for(&new), lock(&self.ready));
            ready.1.as_ref().context("the gateway is changing its role; reload again")?;
            *ready = (new, Some(exchange));
        }
        Ok(Reread { file, dry_run, needs_restart, changes })
    }
}

/// A fresh exchange on tables that are built already.
fn exchange_for(running: &Generation) -> Exchange {
    let mut exchange = Exchange::new(running.configuration.exchange.clone());
    let install = Input::Command(Command::Install(running.tables.clone()));
    // Nothing is up yet, so nothing is sent.
    exchange.handle(Time::ZERO, install, &mut Vec::new());
    exchange
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

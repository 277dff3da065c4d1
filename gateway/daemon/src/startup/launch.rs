//! A start in two steps: the slow one, which touches nothing, and going live.

use std::{
    io,
    sync::{Arc, mpsc},
};

use enlace_exchange::Exchange;
use enlace_runtime::{Logger, Observer, Running, Stopped};
use tracing::error;

use super::{
    Daemon, DaemonError, LOG_TARGET, OperationsThread,
    attachments::{Attachments, Listeners},
    doing,
    restart::{self, Predecessor},
    state_dir::StateDir,
    write_logbook,
};
use crate::{
    checkpoints::{Checkpoints, Inheritance},
    config::Configuration,
    history::History,
    keeper::{Keeper, Place},
    logbook::{ITSELF, Logbook},
    operations::{
        Gateway, Node, State,
        blocks::{self, Blocks, RestoreError},
        changes::Plan,
        drain::Intake,
        gaps,
        generations::Generation,
        history, memory, pair, reload, resumption, supervisor,
    },
    records::{Queue, Writer},
    standby::Pair,
    text::count,
};

/// A gateway with its tables built. It holds no file, socket or span, so another may be running.
pub(super) struct Ready {
    pub(super) exchange: Exchange,
    pub(super) running: Generation,
    pub(super) pair: Option<Pair>,
}

impl Ready {
    pub(super) fn new(mut configuration: Configuration) -> Self {
        reload::log_warnings(&configuration);
        let config = configuration.take_exchange();
        let plan = Arc::new(Plan::new(&config.dial_plan));
        let exchange = Exchange::new(config);
        let (configuration, tables) = (Arc::new(configuration), exchange.prepared());
        memory::release_unused();
        Self { exchange, running: Generation { configuration, tables, plan }, pair: None }
    }

    pub(super) fn in_pair(self, pair: &Pair) -> Self {
        Self { pair: Some(pair.clone()), ..self }
    }

    /// Opens everything, and takes the calls back. If the equipment cannot be opened, the checkpoint
    /// and the records are left as they were, for the next attempt.
    pub(super) fn go_live(
        self,
        state_dir: StateDir,
        inheritance: Inheritance,
    ) -> Result<Daemon, DaemonError> {
        self.launch(state_dir, inheritance, None, None)
    }

    /// Takes over from a gateway that is running. After an error that one carries on.
    pub(super) fn succeed(self, predecessor: Predecessor) -> Result<Daemon, DaemonError> {
        let greeted = predecessor.greet().map_err(|error| io::Error::other(format!("{error:#}")));
        let (lock, listeners) = greeted.map_err(doing("take over"))?;
        let state_dir = StateDir::share(&self.running.configuration.state_dir, lock)?;
        self.launch(state_dir, Inheritance::default(), Some(listeners), Some(predecessor))
    }

    /// `listeners` are those that a predecessor or a standby has open already.
    pub(super) fn launch(
        self,
        mut state_dir: StateDir,
        inheritance: Inheritance,
        listeners: Option<Listeners>,
        predecessor: Option<Predecessor>,
    ) -> Result<Daemon, DaemonError> {
        let Self { mut exchange, running, pair } = self;
        let configuration = running.configuration.clone();
        let directory = &configuration.state_dir;
        let blocks = Blocks::restore(directory, &mut exchange)?;
        let gaps = gaps::read(directory).map_err(|error| match error {
            RestoreError::Malformed { path, line, problem } => {
                DaemonError::Gaps { path, line, problem }
            }
            unreadable @ RestoreError::Unreadable(..) => unreadable.into(),
        })?;
        let intake = Intake::read(directory);
        let records = Queue::inheriting(inheritance.origins.clone());
        records.configure(configuration.records);
        let in_records = |error| DaemonError::Records(directory.clone(), error);
        let writer = Writer::open(directory, records.clone()).map_err(in_records)?;
        let run = writer.run_started_at();
        let (checkpoints, scribe) = Checkpoints::open(
            directory,
            &configuration.exchange,
            &inheritance,
            (records.clone(), run),
        );
        let mut observers: Vec<Box<dyn Observer>> =
            vec![Box::new(scribe), Box::new(Logger::default()), Box::new(records.clone())];
        let (history, recorder) = History::open(&configuration, run, records.clone())
            .map_err(doing("start the history thread"))?;
        observers.push(Box::new(recorder));
        let logbook = pair.as_ref().map_or_else(Logbook::default, |pair| pair.logbook().clone());
        let logbook_writer =
            pair.is_none().then(|| write_logbook(directory, &logbook)).transpose()?;
        // Those of a standby are raised afresh if they still hold.
        logbook.clear_all();
        observers.push(Box::new(logbook.clone()));
        let mut attachments =
            Attachments::open(&configuration, listeners, &logbook, &mut observers)?;
        let operations = OperationsThread::spawn().map_err(doing("start the control thread"))?;
        let place = restart::is_enlace().then(|| Place::of_this_process(directory));
        let keeper =
            place.as_ref().map(|it| Keeper::start(it, configuration.exchange.resume_within));
        let keeper = keeper.transpose().map_err(doing("start the keeper's thread"))?;

        let (report, reported) = mpsc::sync_channel(1);
        let (source, queue) = (predecessor.clone(), records.clone());
        let prepare = move |node: &mut Node| {
            if intake == Intake::Drained
                && let Err(error) = intake.apply(node)
            {
                error!(target: LOG_TARGET, "cannot drain: {error}");
            }
            gaps::restore(node, gaps);
            let recovery = match source {
                Some(predecessor) => predecessor.succeed(node, &queue),
                None => {
                    node.keep_cards(place.as_ref().map(Place::collect).unwrap_or_default());
                    inheritance.resume(node)
                }
            };
            report.send(recovery).unwrap_or_default();
        };
        let (equipment, tunings) = (configuration.plant.clone(), configuration.tunings.clone());
        let signalling =
            Running::spawn_with("signalling", exchange, equipment, tunings, observers, prepare)?;
        let (node, recovery) = (signalling.handle().clone(), reported.recv().map_err(|_| Stopped)?);
        recovery.log();
        let start = logbook.event(ITSELF, "start".into());
        start.note(format!(
            "{} taken back, {} lost",
            count(recovery.resumed, "call"),
            recovery.lost
        ));
        pair.iter().for_each(|pair| pair.drive(checkpoints.clone()));
        if let Some(predecessor) = &predecessor {
            state_dir.claim();
            predecessor.await_release();
            attachments.complete();
        }
        let (loss, watcher) = (recovery.alarm(), keeper.as_ref().map(Keeper::watcher));
        node.blocking_call(|node| {
            resumption::set_loss_alarm(node, loss);
            watcher.into_iter().for_each(|watcher| node.watch_cards(watcher));
        })?;
        // The queue now has the calls that were taken back, so the first write can tell them from
        // those that are cut short.
        let writer = match predecessor.clone() {
            Some(predecessor) => writer.start_after(move || predecessor.has_finished()),
            // One of a pair must be free to step down, however slow its disk is.
            None if pair.is_some() => writer.start_after(|| true),
            None => writer.start(),
        };
        let writer = writer.map_err(in_records)?;
        let state =
            State { records, logbook, blocks, checkpoints, history, recovery, intake, pair };
        let gateway = Arc::new(Gateway::new(node, running, state, attachments.console_address()));

        let entered = operations.runtime.enter();
        let attached = attachments.serve(&gateway).map_err(doing("start the control thread"))?;
        spawn_upkeep(&gateway, keeper.as_ref());
        drop(entered);
        let daemon = Daemon {
            gateway,
            run,
            predecessor,
            attached,
            operations,
            signalling,
            keeper,
            writer,
            _logbook: logbook_writer,
            pair_thread: None,
            state_dir,
        };
        daemon.announce()?;
        Ok(daemon)
    }
}

/// Call it inside the control thread's runtime.
fn spawn_upkeep(gateway: &Arc<Gateway>, keeper: Option<&Keeper>) {
    tokio::spawn(supervisor::watch(gateway.clone()));
    tokio::spawn(blocks::keep(gateway.clone()));
    tokio::spawn(resumption::tend_checkpoint(gateway.clone()));
    tokio::spawn(resumption::clear_loss(gateway.clone()));
    tokio::spawn(history::tend(gateway.clone()));
    if let Some(pair) = gateway.pair.clone() {
        tokio::spawn(pair::tend(gateway.clone(), pair));
    }
    if let Some(set_limit) = keeper.map(Keeper::limiter) {
        let mut configurations = gateway.configurations();
        tokio::spawn(async move {
            while configurations.changed().await.is_ok() {
                set_limit(configurations.borrow().exchange.resume_within);
            }
        });
    }
}

//! A start in two steps: the slow one, which touches nothing, and going live.

use std::sync::{Arc, mpsc};

use enlace_exchange::Exchange;
use enlace_runtime::{Logger, Observer, Running, Stopped};
use tracing::error;

use super::{
    Daemon, DaemonError, LOG_TARGET, OperationsThread, attachments::Attachments, doing,
    state_dir::StateDir,
};
use crate::{
    checkpoints::{Checkpoints, Inheritance},
    config::Configuration,
    operations::{
        Gateway, Node, State,
        blocks::{self, Blocks, RestoreError},
        changes::Plan,
        drain::Intake,
        gaps,
        generations::Generation,
        memory, reload, resumption, supervisor,
    },
    records::{Queue, Writer},
};

/// A gateway with its tables built. It holds no file, socket or span, so another may be running.
pub(super) struct Ready {
    exchange: Exchange,
    running: Generation,
}

impl Ready {
    pub(super) fn new(mut configuration: Configuration) -> Self {
        reload::log_warnings(&configuration);
        let config = configuration.take_exchange();
        let plan = Arc::new(Plan::new(&config.dial_plan));
        let exchange = Exchange::new(config);
        let (configuration, tables) = (Arc::new(configuration), exchange.prepared());
        memory::release_unused();
        Self { exchange, running: Generation { configuration, tables, plan } }
    }

    /// Opens everything, and takes the calls back. If the equipment cannot be opened, the checkpoint
    /// and the records are left as they were, for the next attempt.
    pub(super) fn go_live(
        self,
        state_dir: StateDir,
        inheritance: Inheritance,
    ) -> Result<Daemon, DaemonError> {
        let Self { mut exchange, running } = self;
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
        let run = (records.clone(), writer.run_started_at());
        let (checkpoints, scribe) =
            Checkpoints::open(directory, &configuration.exchange, &inheritance, run);
        let mut observers: Vec<Box<dyn Observer>> =
            vec![Box::new(scribe), Box::new(Logger::default()), Box::new(records.clone())];
        let attachments = Attachments::open(&configuration, &mut observers)?;

        let (report, reported) = mpsc::sync_channel(1);
        let prepare = move |node: &mut Node| {
            if intake == Intake::Drained
                && let Err(error) = intake.apply(node)
            {
                error!(target: LOG_TARGET, "cannot drain: {error}");
            }
            report.send(inheritance.resume(node)).unwrap_or_default();
        };
        let (equipment, tunings) = (configuration.plant.clone(), configuration.tunings.clone());
        let signalling =
            Running::spawn_with("signalling", exchange, equipment, tunings, observers, prepare)?;
        let (node, console) = (signalling.handle().clone(), attachments.console_address());
        let recovery = reported.recv().map_err(|_| Stopped)?;
        recovery.log();
        let loss = recovery.alarm();
        node.blocking_call(|node| {
            gaps::restore(node, gaps);
            resumption::set_loss_alarm(node, loss);
        })?;
        // The queue now has the calls that were taken back, so the first write can tell them from
        // those that are cut short.
        let writer = writer.start().map_err(in_records)?;
        let state = State { records, blocks, checkpoints, recovery, intake };
        let gateway = Arc::new(Gateway::new(node, running, state, console));

        let operations = OperationsThread::spawn().map_err(doing("start the control thread"))?;
        let entered = operations.runtime.enter();
        attachments.serve(&gateway).map_err(doing("start the control thread"))?;
        tokio::spawn(supervisor::watch(gateway.clone()));
        tokio::spawn(blocks::keep(gateway.clone()));
        tokio::spawn(resumption::tend_checkpoint(gateway.clone()));
        tokio::spawn(resumption::clear_loss(gateway.clone()));
        drop(entered);
        let daemon = Daemon { gateway, operations, signalling, writer, _state_dir: state_dir };
        daemon.announce()?;
        Ok(daemon)
    }
}

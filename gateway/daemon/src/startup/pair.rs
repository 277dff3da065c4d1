//! A gateway that is one of a pair. Its process goes from standing by to driving and back, and keeps
//! its state directory, its listeners and its connections to the other machine throughout.

use tracing::{error, warn};

use super::{
    Daemon, DaemonError, LOG_TARGET, OperationsThread, Signals,
    attachments::Listeners,
    doing,
    launch::Ready,
    restart::Predecessor,
    signals::Ended,
    standing_by::{Desk, Post},
    state_dir::StateDir,
    write_logbook,
};
use crate::{
    checkpoints::Inheritance,
    config::{Configuration, StandbySettings},
    keeper::Keeper,
    logbook::ITSELF,
    operations::{Gateway, Node},
    standby::{Pair, Start, StepDown},
};

/// Runs until a signal stops it.
pub(crate) fn run(
    mut signals: Signals,
    configuration: Configuration,
    settings: &StandbySettings,
    start: Start,
) -> Result<(), DaemonError> {
    let directory = configuration.state_dir.clone();
    let join =
        || Pair::new(settings, &directory, start).map_err(doing("listen for the other machine"));
    let _logbook;
    let (pair, mut daemon) = match Predecessor::of_this_process() {
        Some(predecessor) => {
            let ((pair, listener), thread) = (join()?, spawn_thread()?);
            _logbook = write_logbook(&directory, pair.logbook())?;
            let mut daemon = Ready::new(configuration).in_pair(&pair).succeed(predecessor)?;
            // Until now it has been for the predecessor to speak for this machine.
            thread.runtime.spawn(pair.clone().run(listener));
            daemon.pair_thread = Some(thread);
            (pair, daemon)
        }
        None => {
            let state_dir = StateDir::lock(&directory)?;
            let ((pair, listener), thread) = (join()?, spawn_thread()?);
            _logbook = write_logbook(&directory, pair.logbook())?;
            let listeners = Listeners::open(&configuration)?;
            let Ready { exchange, running, .. } = Ready::new(configuration);
            pair.configure(running.configuration.records);
            pair.inherit(Inheritance::read(&directory));
            thread.runtime.spawn(pair.clone().run(listener));
            let desk = Desk::open(&pair, running, Some(exchange), listeners)?;
            match (Post { desk, pair_thread: Some(thread), state_dir }).hold(&mut signals)? {
                Some(daemon) => (pair, daemon),
                None => return Ok(()),
            }
        }
    };
    while let Ended::MustStepDown(active, reason) = signals.serve(daemon)? {
        match active.step_down(&pair, reason)?.hold(&mut signals)? {
            Some(next) => daemon = next,
            None => break,
        }
    }
    Ok(())
}

fn spawn_thread() -> Result<OperationsThread, DaemonError> {
    OperationsThread::named("pair").map_err(doing("start the pair's thread"))
}

impl Daemon {
    /// Stops driving, with no word to the neighbours. The calls go to the other machine.
    fn step_down(self, pair: &Pair, reason: StepDown) -> Result<Post, DaemonError> {
        let Self {
            gateway,
            attached,
            operations,
            signalling,
            keeper,
            writer,
            pair_thread,
            state_dir,
            ..
        } = self;
        // The spans stop with the signalling task.
        gateway.node.blocking_call(Node::stop).unwrap_or_default();
        drop(signalling.stop()?);
        // The file goes once the other machine has the calls, and must not be made again.
        gateway.checkpoints.yield_to_successor();
        keeper.into_iter().for_each(Keeper::let_go);
        gateway.logbook.clear_all();
        gateway.logbook.event(ITSELF, "stand by".into()).note(format!("as {reason}"));
        pair.stand_by(reason);
        warn!(target: LOG_TARGET, "{} has stepped down, as {reason}", gateway.configuration().name);

        let running = operations.runtime.block_on(gateway.running());
        let listeners = attached.listeners().map_err(doing("keep the control socket"))?;
        let commands = operations.runtime.block_on(attached.release());
        let desk = Desk::open(pair, running, None, listeners)?;
        super::signals::feeding_watchdog(|| drop(writer));
        report_unwritten(&gateway);
        operations.runtime.block_on(commands.ended());
        Ok(Post { desk, pair_thread, state_dir })
    }
}

fn report_unwritten(gateway: &Gateway) {
    if let waiting @ 1.. = gateway.records.counts().waiting {
        error!(target: LOG_TARGET, "{}", DaemonError::Unwritten(waiting as u64));
    }
}

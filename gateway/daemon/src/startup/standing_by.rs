//! A process while it stands by: it takes a few commands, and waits to take over.

use std::{
    env,
    os::unix::process::CommandExt,
    process::{Command, Stdio},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, anyhow, ensure};
use enlace_exchange::Exchange;
use nix::sys::signal::Signal;
use sd_notify::NotifyState;
use tokio::{sync::mpsc, task::JoinSet, time::sleep};
use tracing::{error, info};

use super::{
    Daemon, DaemonError, LOG_TARGET, OperationsThread, Signals,
    attachments::Listeners,
    doing,
    launch::Ready,
    restart,
    signals::{self, Caught},
    state_dir::StateDir,
};
use crate::{
    console,
    control::{
        Usage,
        socket::{self, Commands},
    },
    keeper::{Keeper, Place},
    operations::{
        generations::Generation,
        standby::{Outcome, Request, Standby, Wish},
    },
    standby::{Pair, Role, StaleCalls, StepDown},
};

const GLANCE: Duration = Duration::from_millis(200);

/// The commands and the console of a standby.
pub(super) struct Desk {
    standby: Arc<Standby>,
    requests: mpsc::Receiver<Request>,
    listeners: Listeners,
    commands: Commands,
    tasks: JoinSet<()>,
    thread: OperationsThread,
}

impl Desk {
    pub(super) fn open(
        pair: &Pair,
        running: Generation,
        exchange: Option<Exchange>,
        listeners: Listeners,
    ) -> Result<Self, DaemonError> {
        let open = || {
            let (standby, requests) = Standby::new(pair.clone(), running, exchange);
            let (thread, commands) = (OperationsThread::spawn()?, Commands::new());
            let (entered, mut tasks) = (thread.runtime.enter(), JoinSet::new());
            let Listeners { socket, console } = listeners.try_clone()?;
            tasks.spawn(socket::serve(standby.clone(), socket.try_into()?, commands.clone()));
            if let Some((settings, (_, listener))) =
                standby.configuration().console.clone().zip(console)
            {
                info!(target: LOG_TARGET, "the console is at http://{}/", listener.local_addr()?);
                listener.set_nonblocking(true)?;
                tasks.spawn(console::standby::serve(
                    standby.clone(),
                    settings,
                    listener.try_into()?,
                ));
            }
            tasks.spawn(standby.clone().tend());
            drop(entered);
            Ok(Self { standby, requests, listeners, commands, tasks, thread })
        };
        open().map_err(doing("start the control thread"))
    }

    /// Takes no more commands, and answers those that wait for the process with `answer`.
    fn close(self, first: Option<Request>, answer: impl Fn(Wish) -> anyhow::Result<Outcome>) {
        let Self { mut requests, listeners, commands, mut tasks, thread, .. } = self;
        thread.runtime.block_on(async {
            tasks.shutdown().await;
            drop(listeners);
            let answer_all = async {
                let mut next = first;
                loop {
                    next.into_iter().for_each(|it| drop(it.reply.send(answer(it.wish))));
                    next = requests.recv().await;
                    if next.is_none() {
                        return std::future::pending().await;
                    }
                }
            };
            tokio::select! {
                biased;
                () = answer_all => {}
                () = commands.ended() => {}
            }
        });
    }
}

/// All that a standby holds.
pub(super) struct Post {
    pub(super) desk: Desk,
    pub(super) pair_thread: Option<OperationsThread>,
    pub(super) state_dir: StateDir,
}

enum Event {
    Signal(Caught),
    Request(Request),
    CalledOn,
}

impl Post {
    /// Stands by until it has taken over, or with `None` until it is stopped.
    pub(super) fn hold(mut self, signals: &mut Signals) -> Result<Option<Daemon>, DaemonError> {
        let standby = self.desk.standby.clone();
        standby.prepare();
        info!(target: LOG_TARGET, "{} is standing by", standby.configuration().name);
        self.desk.tasks.spawn_on(let_cards_go(standby.clone()), &self.desk.thread.runtime);
        signals::notify(NotifyState::Ready);
        loop {
            let requests = &mut self.desk.requests;
            let event = signals.wait(async |caught| {
                tokio::select! {
                    Some(caught) = caught.recv() => Event::Signal(caught),
                    Some(request) = requests.recv() => Event::Request(request),
                    () = standby.pair.is_called_on() => Event::CalledOn,
                }
            });
            let (wish, request) = match event {
                Event::Signal(Caught { signal: Signal::SIGHUP, who }) => {
                    // It logs its own outcome.
                    self.desk.thread.runtime.spawn(standby.clone().reload(false, who));
                    continue;
                }
                Event::Signal(Caught { who, .. }) => {
                    signals::notify(NotifyState::Stopping);
                    standby.pair.logbook().order(&who, "stop");
                    info!(target: LOG_TARGET, "{} has stopped", standby.configuration().name);
                    return Ok(None);
                }
                Event::Request(request) => (request.wish, Some(request)),
                Event::CalledOn => (Wish::TakeOver(StaleCalls::Reset), None),
            };
            let failure = match wish {
                Wish::TakeOver(stale) => match self.take_over(signals, stale) {
                    Ok(daemon) => return Ok(Some(self.give_way(daemon, request))),
                    Err(error) => error.context("the gateway still stands by"),
                },
                Wish::Restart => match signals::feeding_watchdog(|| successor(&standby)) {
                    Ok(mut command) => {
                        self.desk.close(request, |wish| {
                            ensure!(wish == Wish::Restart, "the standby is starting again");
                            Ok(Outcome::default())
                        });
                        return Err(doing("start again")(command.exec()));
                    }
                    Err(error) => error.context("the standby carries on as it was"),
                },
            };
            error!(target: LOG_TARGET, "{failure:#}");
            request.into_iter().zip([failure]).for_each(|(it, why)| drop(it.reply.send(Err(why))));
            standby.prepare();
        }
    }

    fn take_over(&self, signals: &mut Signals, stale: StaleCalls) -> anyhow::Result<Daemon> {
        let Desk { standby, listeners, .. } = &self.desk;
        let (state_dir, listeners) = (self.state_dir.lend()?, listeners.try_clone()?);
        let inheritance = signals.wait(async |_| standby.pair.take_over(stale).await)?;
        let (exchange, running) = standby.take_exchange();
        let ready = Ready { exchange, running, pair: Some(standby.pair.clone()) };
        let launched = ready.launch(state_dir, inheritance, Some(listeners), None);
        Ok(launched.inspect_err(|_| standby.pair.stand_by(StepDown::Failed))?)
    }

    fn give_way(self, mut daemon: Daemon, request: Option<Request>) -> Daemon {
        (daemon.state_dir, daemon.pair_thread) = (self.state_dir, self.pair_thread);
        let outcome = daemon.gateway.recovered();
        let answer = move |wish| match wish {
            Wish::TakeOver(_) => Ok(outcome),
            Wish::Restart => {
                Err(anyhow!("the gateway has just taken over; give the command again"))
            }
        };
        // A command that lingers must not keep the gateway from stepping down again.
        let (desk, (closed, is_closed)) = (self.desk, std::sync::mpsc::channel::<()>());
        let runtime = &daemon.operations.runtime;
        runtime.spawn_blocking(move || {
            desk.close(request, answer);
            drop(closed);
        });
        is_closed.recv_timeout(GLANCE).unwrap_or_default();
        daemon
    }
}

/// Closes the channels that were kept after a crash, once their calls are the other machine's.
async fn let_cards_go(standby: Arc<Standby>) {
    while standby.pair.view().peer_role != Some(Role::Active) {
        sleep(GLANCE).await;
    }
    let place = Place::of_this_process(&standby.configuration().state_dir);
    let let_go = move || {
        if !place.collect().is_empty() {
            Keeper::start(&place, Duration::ZERO).into_iter().for_each(Keeper::let_go);
        }
    };
    tokio::task::spawn_blocking(let_go).await.unwrap_or_default();
}

/// The program now on disk, once it has passed the configuration. A standby has nothing to hand
/// over, since its successor copies the calls afresh.
fn successor(standby: &Standby) -> anyhow::Result<Command> {
    let view = standby.pair.view();
    let is_only_copy = view.calls_copied > Some(0) && view.peer_role != Some(Role::Active);
    ensure!(!is_only_copy, "it may have the only copy of the calls");
    let program = restart::program().context("it is part of another program")?;
    let mut check = Command::new(&program);
    check.arg("check").arg("--config").arg(&standby.configuration().path).stdin(Stdio::null());
    let checked = check.output().with_context(|| format!("cannot start {}", program.display()))?;
    let reason = String::from_utf8_lossy(&checked.stderr);
    let reason = reason.trim_end().trim_start_matches("error: ");
    match checked.status.code() {
        Some(0) => {}
        Some(2) => return Err(Usage(reason.into()).into()),
        _ => return Err(anyhow!("{} does not run ({})", program.display(), checked.status)),
    }
    let mut command = Command::new(program);
    command.args(env::args_os().skip(1).filter(|word| word != "--standby")).arg("--standby");
    command.env_remove(restart::PREDECESSOR_VARIABLE);
    Ok(command)
}

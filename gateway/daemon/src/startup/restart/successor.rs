//! The new process, as the old one sees it.

use std::{
    env, io,
    os::{
        fd::{BorrowedFd, OwnedFd},
        unix::{net::UnixStream, process::CommandExt},
    },
    path::Path,
    process::{self, Child, Command, ExitStatus, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, killpg},
    unistd::Pid,
};

use super::{
    predecessor::VARIABLE,
    program::VERSION_SUBCOMMAND,
    wire::{Channel, ToPredecessor, ToSuccessor, VERSION},
};
use crate::operations::restart::Failure;

const POLL: Duration = Duration::from_millis(5);
/// How long a process that has shut its socket, or been killed, has to end.
const LAST_BREATH: Duration = Duration::from_millis(200);
/// What `enlace` exits with when the configuration is wrong.
const WRONG_CONFIGURATION: u8 = 2;

/// How long something is waited for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit<'a> {
    began: Instant,
    pub(super) length: Duration,
    /// Set when the gateway is told to stop, which ends the wait.
    is_called_off: Option<&'a AtomicBool>,
}

impl<'a> Limit<'a> {
    pub(super) fn new(length: Duration) -> Self {
        Self { began: Instant::now(), length, is_called_off: None }
    }

    pub(super) fn unless(self, is_called_off: &'a AtomicBool) -> Self {
        Self { is_called_off: Some(is_called_off), ..self }
    }

    pub(super) fn has_passed(&self) -> Result<bool, Failure> {
        match self.is_called_off.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            true => Err(Failure::refused("it has been told to stop")),
            false => Ok(self.began.elapsed() >= self.length),
        }
    }

    fn check(&self, doing: &str) -> Result<(), Failure> {
        let seconds = self.length.as_secs_f64();
        match self.has_passed()? {
            true => {
                Err(Failure::Refused(format!("the new process did not {doing} in {seconds} s")))
            }
            false => Ok(()),
        }
    }
}

/// A process that is killed when this is dropped, with any that it has started.
#[derive(Debug)]
struct Probation(Option<Child>);

impl Probation {
    /// In a group of its own, it gets a terminal's signals only by way of the first process.
    fn start(mut command: Command) -> Result<Self, Failure> {
        command.process_group(0).spawn().map(|child| Self(Some(child))).map_err(|error| {
            Failure::Refused(format!("cannot start {}: {error}", command.get_program().display()))
        })
    }

    fn pid(&self) -> Option<Pid> {
        self.0.as_ref().map(|child| Pid::from_raw(child.id() as i32))
    }

    /// Its status, if it ends within this time.
    fn end_within(&mut self, time: Duration) -> Option<ExitStatus> {
        let began = Instant::now();
        loop {
            if let Some(status) = self.0.as_mut()?.try_wait().ok()? {
                self.0 = None;
                return Some(status);
            } else if began.elapsed() >= time {
                return None;
            }
            thread::sleep(POLL);
        }
    }
}

impl Drop for Probation {
    fn drop(&mut self) {
        self.pid().inspect(|&group| killpg(group, Signal::SIGKILL).unwrap_or_default());
        // One that is stuck on a disk ends later, but never runs again.
        if self.end_within(LAST_BREATH).is_none()
            && let Some(mut child) = self.0.take()
        {
            drop(thread::Builder::new().name("reaper".into()).spawn(move || child.wait()));
        }
    }
}

/// Dropping it kills the process, unless it has been [confirmed](Self::confirm).
#[derive(Debug)]
pub(super) struct Successor {
    process: Probation,
    pub(super) pid: Pid,
    pub(super) channel: Channel,
}

impl Successor {
    /// It has the arguments, the environment, the directory and the log of this process.
    pub(super) fn start(program: &Path, limit: Limit<'_>) -> Result<Self, Failure> {
        check_version(program, limit)?;
        let (ours, theirs) = UnixStream::pair().map_err(Failure::refused)?;
        let mut command = Command::new(program);
        command.args(env::args_os().skip(1)).stdin(OwnedFd::from(theirs));
        command.env(VARIABLE, process::id().to_string());
        // systemd addressed these to this process alone.
        for name in ["WATCHDOG_PID", "LISTEN_PID", "LISTEN_FDS", "LISTEN_FDNAMES"] {
            command.env_remove(name);
        }
        let process = Probation::start(command)?;
        let pid = process.pid().expect("it has not been waited for");
        Ok(Self { process, pid, channel: Channel(ours) })
    }

    pub(super) fn tell(
        &mut self,
        message: &ToSuccessor,
        descriptors: &[BorrowedFd<'_>],
        limit: Limit<'_>,
    ) -> Result<(), Failure> {
        let sent = self.channel.set_patience(limit.length.max(POLL));
        let Err(error) = sent.and_then(|()| self.channel.send(message, descriptors)) else {
            return Ok(());
        };
        self.check_silence()?;
        Err(self.lost(&error))
    }

    /// The next message. `doing` is what that would show to be done, for the error.
    pub(super) fn hear(&mut self, doing: &str, limit: Limit<'_>) -> Result<ToPredecessor, Failure> {
        while !self.channel.is_readable(POLL) {
            limit.check(doing)?;
        }
        let patience = self.channel.set_patience(LAST_BREATH);
        match patience.and_then(|()| self.channel.receive()).map_err(|it| self.lost(&it))?.0 {
            ToPredecessor::Failed { exit_status: WRONG_CONFIGURATION, reason } => {
                Err(Failure::Configuration(reason))
            }
            ToPredecessor::Failed { reason, .. } => Err(Failure::Refused(reason)),
            message => Ok(message),
        }
    }

    pub(super) fn expect(
        &mut self,
        wanted: &ToPredecessor,
        doing: &str,
        limit: Limit<'_>,
    ) -> Result<(), Failure> {
        let message = self.hear(doing, limit)?;
        if message == *wanted { Ok(()) } else { Err(out_of_turn(&message)) }
    }

    /// Fails if the process has spoken or ended while it should be waiting.
    pub(super) fn check_silence(&mut self) -> Result<(), Failure> {
        match self.channel.is_readable(Duration::ZERO) {
            true => Err(out_of_turn(&self.hear("wait", Limit::new(POLL))?)),
            false => Ok(()),
        }
    }

    /// From now on the process is neither killed nor waited for.
    pub(super) fn confirm(&mut self) {
        self.process.0 = None;
    }

    fn lost(&mut self, error: &io::Error) -> Failure {
        Failure::Refused(match (error.kind(), self.process.end_within(LAST_BREATH)) {
            (_, Some(status)) => format!("the new process has ended ({status}); see the log"),
            (io::ErrorKind::WouldBlock, _) => "the new process does not answer".into(),
            (io::ErrorKind::UnexpectedEof, _) => "the new process has gone; see the log".into(),
            _ => format!("cannot talk with the new process: {error}"),
        })
    }
}

pub(super) fn out_of_turn(message: &ToPredecessor) -> Failure {
    Failure::Refused(format!("the new process said {message:?} out of turn"))
}

fn check_version(program: &Path, limit: Limit<'_>) -> Result<(), Failure> {
    let (ours, theirs) = UnixStream::pair().map_err(Failure::refused)?;
    let mut command = Command::new(program);
    command.arg(VERSION_SUBCOMMAND).stdin(Stdio::null()).stdout(OwnedFd::from(theirs));
    let mut process = Probation::start(command)?;
    let status = loop {
        match process.end_within(POLL) {
            Some(status) => break status,
            None => limit.check("start")?,
        }
    };
    let mut printed = [0; 256];
    let length = ours.set_nonblocking(true).and_then(|()| io::Read::read(&mut &ours, &mut printed));
    let printed = String::from_utf8_lossy(&printed[..length.unwrap_or(0)]);
    let problem = match status.code() {
        Some(0) if printed.lines().any(|line| line.parse() == Ok(VERSION)) => return Ok(()),
        // clap exits with 2 for a command that it does not know.
        Some(0 | 2) => "cannot take calls over from this release; stop the gateway to change to it",
        _ => &format!("does not run ({status}); see the log"),
    };
    Err(Failure::Refused(format!("{} {problem}", program.display())))
}

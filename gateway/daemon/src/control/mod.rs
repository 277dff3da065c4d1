//! The commands of a running gateway.
//!
//! The command line, the control socket and the maintenance terminal all parse the same
//! [`Command`], and the gateway writes the answer, so they cannot come to differ.

mod calls;
mod circuits;
pub(crate) mod client;
mod command;
mod drain;
pub(crate) mod explain;
mod gaps;
mod logbook;
mod orders;
mod pair;
mod past;
pub(crate) mod records;
pub(crate) mod report;
mod restart;
pub(crate) mod socket;
mod status;
mod target;
pub(crate) mod trace;
pub(crate) mod trial;

use std::{
    io::{self, Write},
    sync::Arc,
};

use serde::Serialize;
use tokio::sync::mpsc;

pub(crate) use self::command::{Command, Line, Output};
use self::{
    command::{Order, Request},
    records::GatewayState,
};
use crate::{
    config::{ConfigError, Configuration},
    operations::{Gateway, Node},
};

/// A command that is well formed, and names something that does not exist or makes no sense.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub(crate) String);

/// 2 for wrong usage or configuration, and 1 for any other failure.
pub(crate) fn exit_status(error: &anyhow::Error) -> u8 {
    if error.is::<ConfigError>() || error.is::<Usage>() { 2 } else { 1 }
}

/// An engineer's own words, to be kept and shown on one line.
fn remark(text: &str) -> Result<String, String> {
    const LONGEST: usize = 200;
    let text = crate::text::printable(text).trim().to_owned();
    match text.chars().count() {
        1..=LONGEST => Ok(text),
        _ => Err(format!("expected from 1 to {LONGEST} characters")),
    }
}

/// Where an answer goes. Writing waits for the reader, which holds up that command alone.
#[derive(Debug, Clone)]
pub(crate) struct Reply(mpsc::Sender<Vec<u8>>);

impl Reply {
    pub(crate) fn channel() -> (Self, mpsc::Receiver<Vec<u8>>) {
        let (sender, receiver) = mpsc::channel(2);
        (Self(sender), receiver)
    }

    async fn send(&self, octets: impl Into<Vec<u8>>) -> io::Result<()> {
        self.0.send(octets.into()).await.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// For a thread that may block.
impl io::Write for Reply {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(octets.into()).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output {
    /// One JSON object a line, or else the text.
    fn render<T: Serialize>(
        self,
        objects: &[T],
        text: impl FnOnce(&[T]) -> String,
    ) -> serde_json::Result<String> {
        match self.json {
            true => objects.iter().map(|one| Ok(serde_json::to_string(one)? + "\n")).collect(),
            false => Ok(text(objects)),
        }
    }
}

/// Answers from the database, on a thread that may block. `write` may give a remark to add.
async fn from_records(
    gateway: &Gateway,
    reply: Reply,
    write: impl FnOnce(Arc<Configuration>, &mut dyn Write) -> anyhow::Result<Option<String>>
    + Send
    + 'static,
) -> anyhow::Result<()> {
    let configuration = gateway.configuration();
    let answer = move || {
        let mut out = io::BufWriter::new(reply);
        if let Some(remark) = write(configuration, &mut out)? {
            writeln!(out, "{remark}")?;
        }
        Ok(out.flush()?)
    };
    tokio::task::spawn_blocking(answer).await?
}

/// Carries a command out. `who` gave it, for the log.
pub(crate) async fn execute(
    gateway: &Arc<Gateway>,
    line: Line,
    who: &str,
    reply: Reply,
) -> anyhow::Result<()> {
    let command = match line.request {
        Request::Command(command) => command,
        Request::Check { question, output } => {
            let configuration = gateway.configuration();
            let explain =
                move |node: &mut Node| question.answer(node.exchange(), &configuration, output);
            return Ok(reply.send(gateway.node.call(explain).await??).await?);
        }
        Request::Records(query) if query.has_cursor() => {
            return Err(
                Usage("--cursor is for the command line, which can keep the file".into()).into()
            );
        }
        Request::Records(query) => {
            return from_records(gateway, reply, move |configuration, out| {
                query.check_route(&configuration.state_dir, || Ok(configuration.clone()))?;
                query.export(&configuration.site(), GatewayState::Running, None, out)
            })
            .await;
        }
        Request::Report(report) => {
            return from_records(gateway, reply, move |configuration, out| {
                report.check_route(&configuration.state_dir, || Ok(configuration.clone()))?;
                report.write(&configuration.site(), out)
            })
            .await;
        }
    };
    let answer = match command {
        Command::Status { output } => status::show(gateway, output).await?,
        Command::Circuits { circuits, list, output } => {
            circuits::show(gateway, circuits, list, output).await?
        }
        Command::Calls { route, output } => calls::show(gateway, route, output).await?,
        Command::Alarms(alarms) => logbook::alarms(gateway, alarms).await?,
        Command::Orders(extract) => logbook::Question::Orders(extract).ask(gateway).await?,
        Command::Gaps { output } => gaps::show(gateway, output).await?,
        Command::Trace(options) => return trace::follow(gateway, options, &reply).await,
        Command::Order(order @ Order::Drain { wait: true, output }) => {
            reply.send(orders::give(gateway, order, who).await?).await?;
            drain::wait(gateway, output).await?
        }
        Command::Order(order @ Order::Restart(_)) => {
            // It may take longer than a client waits for an answer to begin.
            reply.send([]).await?;
            orders::give(gateway, order, who).await?
        }
        Command::Pair(command) => pair::on_active(gateway, command, who).await?,
        Command::Order(order) => orders::give(gateway, order, who).await?,
    };
    Ok(reply.send(answer).await?)
}

//! `takeover`, `step-down` and `role`, and the other commands that a standby takes.

use std::sync::Arc;

use anyhow::bail;
use clap::Subcommand;
use serde_json::json;

use super::{
    Command, Line, Output, Reply, Usage,
    command::{Order, Request},
    logbook::{self, Alarms},
    socket::Executor,
};
use crate::{
    operations::{
        Gateway,
        standby::{Outcome, Reread, Standby, StandbyStatus, Wish},
    },
    standby::{Pair, Role, StaleCalls},
    text::{clock_time, count},
};

#[derive(Debug, Subcommand)]
pub(crate) enum PairCommand {
    /// Make this machine of a pair the active one, with the other's answered calls
    Takeover {
        /// Take back the calls even of a copy that has long been cut off; their circuits may have other calls by now
        #[arg(long)]
        keep_stale_calls: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Stop driving at once, with nothing signalled, and stand by
    StepDown {
        #[command(flatten)]
        output: Output,
    },
    /// Say whether this machine is active; it fails if the floating address should be elsewhere
    Role {
        #[command(flatten)]
        output: Output,
    },
}

impl PairCommand {
    pub(super) fn is_order(&self) -> bool {
        !matches!(self, Self::Role { .. })
    }
}

pub(super) async fn on_active(
    gateway: &Gateway,
    command: PairCommand,
    who: &str,
) -> anyhow::Result<String> {
    let alone = || Usage("this gateway has no [standby] in its configuration".into());
    let pair = gateway.pair.as_ref().ok_or_else(alone)?;
    match command {
        PairCommand::Takeover { .. } if pair.view().role != Role::Active => {
            bail!("the gateway has just stepped down; give the command again")
        }
        PairCommand::Takeover { output, .. } => taken_over(None, output),
        PairCommand::StepDown { output } => step_down(pair, who, output).await,
        PairCommand::Role { output } => role(pair, output),
    }
}

fn role(pair: &Pair, output: Output) -> anyhow::Result<String> {
    let view = pair.view();
    if let Some(reason) = &view.unfit {
        bail!("this machine is unfit for the floating address: {reason}");
    }
    Ok(output.render(&[view], |one| format!("{}\n", one[0].role))?)
}

async fn step_down(pair: &Pair, who: &str, output: Output) -> anyhow::Result<String> {
    let entry = pair.logbook().order(who, "step-down");
    pair.step_down().await;
    entry.note("This machine stands by.");
    let role = json!({ "role": Role::Standby });
    Ok(output.render(&[role], |_| "This machine stands by.\n".into())?)
}

fn taken_over(outcome: Option<Outcome>, output: Output) -> anyhow::Result<String> {
    let Outcome { calls_resumed, calls_lost } = outcome.unwrap_or_default();
    let report =
        json!({ "role": Role::Active, "calls_resumed": calls_resumed, "calls_lost": calls_lost });
    Ok(output.render(&[report], |_| match outcome {
        None => "This machine is active already.\n".into(),
        Some(_) => format!(
            "This machine is active: {} taken back, {calls_lost} lost.\n",
            count(calls_resumed, "call")
        ),
    })?)
}

impl Executor for Arc<Standby> {
    async fn execute(&self, line: Line, who: &str, reply: Reply) -> anyhow::Result<()> {
        const REFUSAL: &str = "this machine stands by; give the command on the active one";
        let Request::Command(command) = line.request else { bail!(REFUSAL) };
        let answer = match command {
            Command::Status { output } => output.render(&[self.status()], |one| status(&one[0]))?,
            Command::Alarms(Alarms { history: false, extract }) => {
                logbook::standing(&self.alarms(), &self.configuration(), extract)?
            }
            Command::Pair(PairCommand::Role { output }) => role(&self.pair, output)?,
            Command::Pair(PairCommand::StepDown { output }) => {
                step_down(&self.pair, who, output).await?
            }
            Command::Pair(PairCommand::Takeover { keep_stale_calls, output }) => {
                let (stale, flag) = match keep_stale_calls {
                    true => (StaleCalls::Keep, " --keep-stale-calls"),
                    false => (StaleCalls::Reset, ""),
                };
                let entry = self.pair.logbook().order(who, format!("takeover{flag}"));
                let outcome = self.ask(Wish::TakeOver(stale)).await;
                let outcome = outcome.inspect_err(|error| entry.refuse(format!("{error:#}")))?;
                entry.note(taken_over(Some(outcome), Output { json: false })?.trim_end());
                taken_over(Some(outcome), output)?
            }
            Command::Order(Order::Reload { dry_run, undo: false, output }) => {
                let reread = tokio::spawn(self.clone().reload(dry_run, who.into())).await??;
                output.render(&[reread], |one| reloaded(&one[0]))?
            }
            Command::Order(Order::Restart(order)) => {
                let entry = self.pair.logbook().order(who, "restart");
                let outcome = self.ask(Wish::Restart).await;
                outcome.inspect_err(|error| entry.refuse(format!("{error:#}")))?;
                let role = json!({ "role": Role::Standby });
                order.output.render(&[role], |_| "The standby starts again.\n".into())?
            }
            _ => bail!(REFUSAL),
        };
        Ok(reply.send(answer).await?)
    }
}

fn status(status: &StandbyStatus) -> String {
    let StandbyStatus { name, point_code, version, pair, .. } = status;
    let (uptime, alarms) = (clock_time(status.uptime_s), count(status.alarms, "alarm"));
    let calls = count(pair.calls_copied.unwrap_or(0), "call");
    format!(
        "{name}, point code {point_code}: standing by (for {uptime}, enlace {version})\n\
         {calls} copied, {alarms}\n{pair}"
    )
}

fn reloaded(Reread { file, dry_run, needs_restart, changes }: &Reread) -> String {
    let verb = if *dry_run { "is valid, and is not reloaded (dry run)" } else { "is reloaded" };
    let waiting = needs_restart.iter().map(|it| format!("; [{it}] changes at the next start"));
    let changes = changes.iter().map(ToString::to_string);
    format!("{file} {verb}{}\n{}", waiting.collect::<String>(), changes.collect::<String>())
}

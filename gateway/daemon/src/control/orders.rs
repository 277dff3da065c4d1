//! The commands that change something.

use std::{collections::BTreeMap, sync::Arc};

use anyhow::{Context, bail};
use enlace_common::{BlockKind, Digits};
use enlace_exchange::{CircuitView, Command, Reply, Selection};
use enlace_mappings::{Activity, Order as Action, Signalling};
use enlace_mtp::level3;
use jiff::{Timestamp, tz::TimeZone};
use serde::Serialize;
use serde_json::json;
use tracing::info;

use super::{
    Output,
    command::{CircuitOrder, LinkAction, Order},
    drain, gaps, restart,
    target::{LinkName, by_route, named},
};
use crate::{
    audit::AUDIT,
    logbook,
    operations::{
        Gateway, Node,
        drain::Intake,
        place::Cics,
        reload::{Origin, Reload},
    },
    records::Queue,
    text,
    text::count,
};

const UNSAVED: &str = "it is done, but a restart would undo it";

/// Gives the order, and logs it.
pub(super) async fn give(
    gateway: &Arc<Gateway>,
    order: Order,
    who: &str,
) -> anyhow::Result<String> {
    let who = who.to_owned();
    let mut reason = None;
    let (verb, action, order) = match order {
        Order::Block { order, reason: given } => {
            reason = given;
            ("block", Action::Block(BlockKind::Maintenance), order)
        }
        Order::Unblock(order) => ("unblock", Action::Unblock(BlockKind::Maintenance), order),
        Order::Reset(order) => ("reset", Action::Reset, order),
        Order::Continuity(order) => ("continuity", Action::ContinuityCheck, order),
        Order::Drain { output, .. } => {
            return drain::give(gateway, Intake::Drained, who, output).await;
        }
        Order::Undrain { output } => return drain::give(gateway, Intake::Open, who, output).await,
        Order::Link { action, link, output } => {
            let command = format!("link {action:?} {link}").to_lowercase();
            let act = move |node: &mut Node, _: &_| on_link(node, action, &link, output);
            return logged(gateway, command, who, act).await;
        }
        Order::Mcid { number, output } => {
            let zone = gateway.configuration().exchange.time_zone.clone();
            let identify = move |node: &mut Node, _: &_| identify(node, number, &zone, output);
            return logged(gateway, format!("mcid {number}"), who, identify).await;
        }
        Order::Acknowledge(order) => {
            let (command, logbook, by) = (order.to_string(), gateway.logbook.clone(), who.clone());
            return logged(gateway, command, who, move |node, _| order.give(node, &logbook, by))
                .await;
        }
        Order::ConfirmClock { output } => {
            let (records, zone) =
                (gateway.records.clone(), gateway.configuration().exchange.time_zone.clone());
            let confirm = move |_: &mut Node, _: &_| confirm_clock(&records, &zone, output);
            return logged(gateway, "confirm-clock".into(), who, confirm).await;
        }
        Order::Gap(order) => {
            let warning = order.warning(gateway).unwrap_or_default();
            let answer = on_gaps(gateway, order.to_string(), who, move |node| order.give(node));
            return Ok(answer.await? + &warning);
        }
        Order::Ungap { prefix, output } => {
            let lift = move |node: &mut Node| gaps::lift(node, prefix, output);
            return on_gaps(gateway, format!("ungap {prefix}"), who, lift).await;
        }
        Order::Restart(order) => return restart::give(gateway, order, who).await,
        Order::Reload { dry_run, undo, output } => {
            let origin = if undo { Origin::Previous } else { Origin::Files };
            let reloaded = gateway.reload(Reload { origin, dry_run }, who).await?;
            return Ok(output.render(&[reloaded], |one| one[0].to_string())?);
        }
    };
    let because = reason.as_ref().map(|reason| format!(" --reason {reason:?}"));
    let command = format!("{verb} {}{}", order.circuits, because.unwrap_or_default());
    let (shared, changes_blocks) =
        (gateway.clone(), matches!(action, Action::Block(_) | Action::Unblock(_)));
    let act = move |node: &mut Node, entry: &logbook::Order| {
        let done = on_circuits(node, action, &order)?;
        for one in &done {
            let sentence = one.sentence(action);
            info!(target: AUDIT, route = &*one.route, circuits = one.circuits, "{}", sentence.trim_end());
            entry.note(sentence.trim_end());
            // The blocks are saved even if the caller hangs up, and otherwise before it is answered.
            match action {
                Action::Block(_) => shared.blocks.blocked(&one.route, &one.cics, reason.as_deref()),
                Action::Unblock(_) => shared.blocks.unblocked(&one.route, &one.cics),
                _ => {}
            }
        }
        Ok(order
            .output
            .render(&done, |done| done.iter().map(|it| it.sentence(action)).collect())?)
    };
    let answer = logged(gateway, command, who, act).await?;
    if changes_blocks {
        gateway.save_blocks().await.context(UNSAVED)?;
    }
    Ok(answer)
}

/// The entry is made on the signalling task, so that a caller who hangs up cannot prevent it.
async fn entered(
    gateway: &Gateway,
    command: String,
    who: String,
    act: impl FnOnce(&mut Node, &logbook::Order) -> anyhow::Result<String> + Send + 'static,
) -> anyhow::Result<(String, logbook::Order)> {
    let command = text::printable(&command);
    let (allowed, logbook) = (gateway.ensure_no_restart(), gateway.logbook.clone());
    let act = move |node: &mut Node| {
        let entry = logbook.order(&who, &command);
        let answer = allowed.and_then(|()| act(node, &entry));
        let answer =
            answer.inspect_err(|error| entry.refuse(format!("{command} is refused: {error}")))?;
        // A listing has numbers that belong in the records alone.
        if !entry.has_outcome() && !command.starts_with("mcid") {
            entry.note(answer.lines().next().unwrap_or_default());
        }
        Ok((answer, entry))
    };
    gateway.node.call(act).await?
}

async fn logged(
    gateway: &Gateway,
    command: String,
    who: String,
    act: impl FnOnce(&mut Node, &logbook::Order) -> anyhow::Result<String> + Send + 'static,
) -> anyhow::Result<String> {
    Ok(entered(gateway, command, who, act).await?.0)
}

/// A task of its own, so that what the order changed is saved even if the caller hangs up.
pub(super) async fn logged_and_saved<Saving: Future<Output = anyhow::Result<()>> + Send>(
    gateway: &Arc<Gateway>,
    command: String,
    who: String,
    act: impl FnOnce(&mut Node) -> anyhow::Result<String> + Send + 'static,
    save: impl FnOnce(Arc<Gateway>) -> Saving + Send + 'static,
) -> anyhow::Result<String> {
    let gateway = gateway.clone();
    let task = tokio::spawn(async move {
        let (answer, entry) = entered(&gateway, command, who, |node, _| act(node)).await?;
        let saved = save(gateway).await.context(UNSAVED);
        saved.inspect_err(|error| entry.warn(format!("{error:#}"))).map(|()| answer)
    });
    task.await?
}

async fn on_gaps(
    gateway: &Arc<Gateway>,
    command: String,
    who: String,
    act: impl FnOnce(&mut Node) -> anyhow::Result<String> + Send + 'static,
) -> anyhow::Result<String> {
    logged_and_saved(gateway, command, who, act, |it| async move { it.save_gaps().await }).await
}

/// What was done on one route.
#[derive(Debug, Serialize)]
struct Done {
    route: Arc<str>,
    circuits: String,
    #[serde(skip)]
    cics: Cics,
    count: usize,
    /// The calls that were up on those circuits.
    calls: usize,
}

impl Done {
    fn sentence(&self, action: Action) -> String {
        let calls = |fate| match self.calls {
            0 => String::new(),
            calls => format!("; {} {fate}", count(calls, "call")),
        };
        let (verb, sequel) = match action {
            Action::Block(_) => ("Blocked", calls("still up")),
            Action::Unblock(_) => ("Unblocked", String::new()),
            Action::Reset => ("Reset", calls("dropped")),
            _ => ("Testing", "; a pass is logged, and a failure raises an alarm".into()),
        };
        let Self { route, circuits, .. } = self;
        format!("{verb} {route}/{circuits} ({}){sequel}.\n", count(self.count, "circuit"))
    }
}

fn on_circuits(node: &mut Node, action: Action, order: &CircuitOrder) -> anyhow::Result<Vec<Done>> {
    let circuits = order.circuits.select(node)?;
    if circuits.is_empty() {
        bail!("there is no circuit in `{}`", order.circuits);
    } else if action == Action::ContinuityCheck {
        check_testable(node, &circuits)?;
    }
    let mut done = Vec::new();
    for (route, circuits) in by_route(&circuits) {
        let cics = Cics(circuits.iter().map(|circuit| circuit.name.cic).collect());
        let calls = circuits.iter().filter(|circuit| circuit.call.is_some()).count();
        let selection = Selection { route: route.clone(), cics: Some(cics.0.clone()) };
        let count = match node.command(Command::Order(selection, action))? {
            Reply::Ordered(count) => count,
            other => bail!("the exchange replied {other:?} to an order"),
        };
        done.push(Done { route, circuits: cics.to_string(), cics, count, calls });
    }
    Ok(done)
}

fn check_testable(node: &Node, circuits: &[CircuitView]) -> anyhow::Result<()> {
    let routes: BTreeMap<_, _> =
        node.exchange().routes(node.now()).map(|route| (route.name.clone(), route)).collect();
    for CircuitView { name, slot, status, .. } in circuits {
        let Some(route) = routes.get(&name.route) else { continue };
        if route.signalling == Signalling::R2 {
            bail!("{name} uses R2, which has no continuity check");
        } else if !route.reachable {
            bail!(
                "route {} is unreachable, so the far end cannot be asked for its loop",
                route.name
            );
        } else if status.local.hardware {
            bail!("the span of {name} is down");
        } else if slot.is_none() {
            bail!("{name} is on no span, so there is no speech path to test");
        } else if status.activity != Activity::Idle {
            bail!("{name} is not idle");
        }
    }
    Ok(())
}

fn on_link(
    node: &mut Node,
    action: LinkAction,
    link: &LinkName,
    output: Output,
) -> anyhow::Result<String> {
    let (order, doing) = match action {
        LinkAction::Inhibit => (level3::Order::Inhibit, "inhibiting"),
        LinkAction::Uninhibit => (level3::Order::Uninhibit, "uninhibiting"),
        LinkAction::Deactivate => (level3::Order::Deactivate, "deactivating"),
        LinkAction::Activate => (level3::Order::Activate, "activating"),
    };
    let links =
        node.network().links().map(|it| (format!("{}/{}", it.link_set, it.slc), it.link_set));
    let (set, now) = (named("link", &link.to_string(), links)?, node.now());
    node.network_mut().order(now, &set, link.slc, order)?;
    let done = json!({ "link": format!("{set}/{}", link.slc), "action": doing });
    Ok(output
        .render(&[done], |_| format!("Link {link}: {doing}; `status` shows the outcome.\n"))?)
}

fn confirm_clock(records: &Queue, zone: &TimeZone, output: Output) -> anyhow::Result<String> {
    let (jump, now) = (records.confirm_clock(), Timestamp::now());
    let time = text::local_time(now, zone);
    Ok(output.render(&[json!({ "time": now, "jump": jump })], |_| match jump {
        Some(_) => format!("The clock is confirmed at {time}; expiry goes by it.\n"),
        None => format!("The clock reads {time}, and no jump awaits confirmation.\n"),
    })?)
}

fn identify(
    node: &mut Node,
    called: Digits,
    zone: &TimeZone,
    output: Output,
) -> anyhow::Result<String> {
    let listing = match node.command(Command::InvokeMcid(called))? {
        Reply::Listed(listing) => listing,
        other => bail!("the exchange replied {other:?} to `mcid`"),
    };
    Ok(output.render(&[listing], |one| text::listing(&one[0], zone))?)
}

//! `drain` and `undrain`.

use std::{sync::Arc, time::Duration};

use anyhow::ensure;
use serde_json::json;

use super::{Output, orders::logged_and_saved};
use crate::{
    operations::{Gateway, Node, drain::Intake},
    text::count,
};

const POLL: Duration = Duration::from_millis(100);

pub(super) async fn give(
    gateway: &Arc<Gateway>,
    intake: Intake,
    who: String,
    output: Output,
) -> anyhow::Result<String> {
    let shared = gateway.clone();
    let command = if intake == Intake::Drained { "drain" } else { "undrain" };
    let act = move |node: &mut Node| {
        shared.set_intake(node, intake)?;
        answer(intake, node.exchange().calls_in_progress(), output)
    };
    let save = |gateway: Arc<Gateway>| async move { gateway.save_intake().await };
    logged_and_saved(gateway, command.into(), who, act, save).await
}

/// Waits for the last call to end.
pub(super) async fn wait(gateway: &Gateway, output: Output) -> anyhow::Result<String> {
    let calls = || gateway.node.call(|node| node.exchange().calls_in_progress());
    while calls().await? > 0 {
        ensure!(gateway.intake() == Intake::Drained, "`undrain` was given before the calls ended");
        tokio::time::sleep(POLL).await;
    }
    Ok(output.render(&[json!({ "drained": true, "calls": 0 })], |_| "No call is left.\n".into())?)
}

fn answer(intake: Intake, calls: usize, output: Output) -> anyhow::Result<String> {
    let state = json!({ "drained": intake == Intake::Drained, "calls": calls });
    Ok(output.render(&[state], |_| match intake {
        Intake::Drained => format!("Every circuit is blocked; {} left.\n", count(calls, "call")),
        Intake::Open => "New calls are taken again; circuits under `block` stay blocked.\n".into(),
    })?)
}

//! The alarms about calls that outlive the process, and the care of their file.

use std::{sync::Arc, time::Duration};

use enlace_runtime::{Source, Stopped};
use tokio::{task::spawn_blocking, time::sleep};

use super::{Gateway, Node};

const PART: &str = "checkpoint";
const INTERVAL: Duration = Duration::from_millis(200);
/// Nothing can be done for calls that are lost, so their alarm stands only long enough to be seen.
const LOSS_ALARM: Duration = Duration::from_mins(15);

/// Raises the alarm about the calls that a start has lost, or with `None` clears it.
pub(crate) fn set_loss_alarm(node: &mut Node, detail: Option<String>) {
    node.set_alarm(Source::Service(PART.into()), "calls-lost", detail);
}

pub(crate) async fn clear_loss(gateway: Arc<Gateway>) -> Result<(), Stopped> {
    sleep(LOSS_ALARM).await;
    gateway.node.call(|node| set_loss_alarm(node, None)).await
}

pub(crate) async fn tend_checkpoint(gateway: Arc<Gateway>) -> Result<(), Stopped> {
    let mut standing = None;
    loop {
        let (checkpoints, configuration) = (gateway.checkpoints.clone(), gateway.configuration());
        let tended = spawn_blocking(move || checkpoints.tend(&configuration.exchange)).await;
        let fault = tended.unwrap_or_else(|error| Some(error.to_string()));
        if fault != standing {
            gateway.set_alarm(PART, "checkpoint-failing", fault.clone()).await?;
            standing = fault;
        }
        sleep(INTERVAL).await;
    }
}

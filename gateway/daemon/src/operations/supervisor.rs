//! What is looked at again and again: the disk, the clock, and what a reload left draining.

use std::{sync::Arc, time::Duration};

use enlace_runtime::{Source, Stopped};
use tracing::error;

use super::Gateway;
use crate::{records::Jump, text::local_time};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::service::supervisor";

const INTERVAL: Duration = Duration::from_millis(200);

impl Gateway {
    /// Raises an alarm of the gateway's own, or with `None` clears it.
    pub(crate) async fn set_alarm(
        &self,
        part: &str,
        name: &'static str,
        detail: Option<String>,
    ) -> Result<(), Stopped> {
        let source = Source::Service(part.into());
        self.node.call(move |node| node.set_alarm(source, name, detail)).await
    }

    fn describe(&self, Jump { from, to }: Jump) -> String {
        let zone = &self.configuration().exchange.time_zone;
        let [from, to] = [from, to].map(|time| local_time(time, zone));
        format!(
            "the clock went from {from} to {to}; no old record is removed until `confirm-clock`"
        )
    }
}

pub(crate) async fn watch(gateway: Arc<Gateway>) -> Result<(), Stopped> {
    let (mut standing, mut reported, mut held) = (None, 0, None);
    let mut of_logbook = None;
    loop {
        let (fault, lost) = (gateway.records.fault(), gateway.records.counts().lost);
        if fault != standing {
            gateway.set_alarm("records", "records-failing", fault.clone()).await?;
            standing = fault;
        }
        if standing.is_none() && lost > reported {
            error!(target: LOG_TARGET, "{} records, tickets and listings were lost", lost - reported);
            reported = lost;
        }
        let jump = gateway.records.expiry_held_by();
        if jump != held {
            gateway
                .set_alarm("records", "clock-jumped", jump.map(|it| gateway.describe(it)))
                .await?;
            held = jump;
        }
        let fault = gateway.logbook.fault();
        if fault != of_logbook {
            gateway.set_alarm("logbook", "logbook-failing", fault.clone()).await?;
            of_logbook = fault;
        }
        gateway.finish_draining().await?;
        tokio::time::sleep(INTERVAL).await;
    }
}

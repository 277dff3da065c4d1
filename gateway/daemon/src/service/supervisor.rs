//! What is looked at again and again: the disk, and what a reload left draining.

use std::{sync::Arc, time::Duration};

use tracing::error;

use super::Gateway;
use crate::runtime::{Source, Stopped};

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
}

pub(super) async fn watch(gateway: Arc<Gateway>) -> Result<(), Stopped> {
    let (mut standing, mut reported) = (None, 0);
    loop {
        let (fault, lost) = (gateway.records.fault(), gateway.records.counts().lost);
        if fault != standing {
            gateway.set_alarm("records", "records-failing", fault.clone()).await?;
            standing = fault;
        }
        if standing.is_none() && lost > reported {
            error!("{} records, tickets and listings were lost", lost - reported);
            reported = lost;
        }
        gateway.finish_draining().await?;
        tokio::time::sleep(INTERVAL).await;
    }
}

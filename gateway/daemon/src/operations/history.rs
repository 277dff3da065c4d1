//! Keeping the history of signalling in step with reloads, and its alarm.

use std::{sync::Arc, time::Duration};

use enlace_runtime::Stopped;
use tokio::time::timeout;

use super::Gateway;

const INTERVAL: Duration = Duration::from_millis(500);

pub(crate) async fn tend(gateway: Arc<Gateway>) -> Result<(), Stopped> {
    let (mut configuration, mut standing) = (gateway.configuration.subscribe(), None);
    loop {
        gateway.history.configure(&configuration.borrow_and_update());
        let fault = gateway.history.fault();
        if fault != standing {
            gateway.set_alarm("history", "history-failing", fault.clone()).await?;
            standing = fault;
        }
        timeout(INTERVAL, configuration.changed()).await.ok();
    }
}

//! What an active gateway does for its pair.

use std::{sync::Arc, time::Duration};

use enlace_media::Driver;
use enlace_runtime::Stopped;
use tokio::time::sleep;

use super::{Gateway, Node, generations::Generation, standby::Outcome};
use crate::standby::{Hearing, Pair, StepDown};

/// What the pair's alarms are about.
pub(crate) const PART: &str = "standby";
const INTERVAL: Duration = Duration::from_millis(50);

impl Gateway {
    /// The configuration in force, once any reload is over.
    pub(crate) async fn running(&self) -> Generation {
        self.changing.lock().await.running.clone()
    }

    pub(crate) fn recovered(&self) -> Outcome {
        Outcome { calls_resumed: self.recovery.resumed, calls_lost: self.recovery.lost }
    }

    /// A gateway that has no standby never must.
    pub(crate) async fn must_step_down(&self) -> StepDown {
        match &self.pair {
            Some(pair) => pair.must_step_down().await,
            None => std::future::pending().await,
        }
    }
}

fn hearing(node: &mut Node) -> Hearing {
    let spans = node.spans().filter(|span| matches!(span.settings.driver, Driver::Satop(_)));
    let mut hearing = Hearing {
        span_packets: spans.map(|span| span.counters.packets_received).sum(),
        ..Hearing::default()
    };
    for relation in node.network().relations() {
        hearing.m3ua_messages += relation.counters.received + relation.counters.connections;
        hearing.associations_up += usize::from(relation.fault.is_none());
    }
    hearing
}

/// Tells the pair whether the far ends are heard, and keeps its alarms.
pub(crate) async fn tend(gateway: Arc<Gateway>, pair: Pair) -> Result<(), Stopped> {
    let mut standing = [None, None, None];
    loop {
        pair.note_hearing(gateway.node.call(hearing).await?);
        pair.configure(gateway.configuration().records);
        for ((name, detail), standing) in pair.view().alarms().into_iter().zip(&mut standing) {
            if detail != *standing {
                gateway.set_alarm(PART, name, detail.clone()).await?;
                *standing = detail;
            }
        }
        sleep(INTERVAL).await;
    }
}

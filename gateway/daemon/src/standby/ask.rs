//! Asking the other machine. Records have a connection of their own, so that no disk delays a call's
//! copy.

use std::{convert::Infallible, time::Duration};

use enlace_runtime::now;
use tokio::{task::spawn_blocking, time::sleep};
use tracing::{info, warn};

use super::{
    Pair, Role,
    channel::{Channel, Fault},
    lock,
    wire::{LONGEST_ANSWER, News, Question, Records},
};
use crate::{
    checkpoints,
    records::{Driver, Replica, StoreError},
};

/// A call that was answered within this time of a machine's death is not in the copy.
const CALLS_INTERVAL: Duration = Duration::from_millis(10);
/// For a machine that drives, which needs only to know how the other stands.
const STANDING_INTERVAL: Duration = Duration::from_millis(100);
const RECORDS_INTERVAL: Duration = Duration::from_millis(200);
const REDIAL: Duration = Duration::from_millis(50);
const RECORDS_RETRY: Duration = Duration::from_millis(500);
/// How long either machine's disk may take over a page of records.
pub(super) const DISK_PATIENCE: Duration = Duration::from_secs(15);

pub(super) async fn follow_calls(pair: &Pair) {
    let (peer, mut complaint) = (pair.0.peer, None);
    loop {
        let Err(fault) = ask_for_calls(pair, &mut complaint).await;
        if complaint.replace(fault.to_string()) != Some(fault.to_string()) {
            warn!("out of touch with {peer}: {fault}");
        }
        let pause = match fault {
            Fault::Secret | Fault::Version(_) | Fault::Garbled => RECORDS_RETRY,
            _ => REDIAL,
        };
        pair.state().lose_touch(now(), &fault);
        sleep(pause).await;
    }
}

async fn dial(pair: &Pair) -> Result<Channel, Fault> {
    Channel::dial(pair.0.own, pair.0.peer, &pair.0.key).await
}

async fn ask_for_calls(pair: &Pair, complaint: &mut Option<String>) -> Result<Infallible, Fault> {
    let (mut channel, mut is_first, mut wants_all) = (dial(pair).await?, true, true);
    loop {
        let asked = now();
        let question = Question::Calls { standing: pair.state().standing(asked), wants_all };
        channel.send(&question).await?;
        let News { standing, calls, orders } = channel.receive(LONGEST_ANSWER).await?;
        if std::mem::take(&mut is_first) {
            info!("in touch with {}", pair.0.peer);
            *complaint = None;
        }
        let pause = {
            let mut state = pair.state();
            let is_taken = state.take_answer(asked, now(), standing, calls);
            if std::mem::replace(&mut wants_all, !is_taken) && is_taken {
                checkpoints::supersede(&pair.0.state_dir);
            }
            if let Some(orders) = orders.filter(|_| is_taken) {
                pair.0.orders.want(orders);
            }
            if state.role == Role::Active { STANDING_INTERVAL } else { CALLS_INTERVAL }
        };
        sleep(pause).await;
    }
}

pub(super) async fn follow_records(pair: &Pair) {
    loop {
        let Err(trouble) = ask_for_records(pair).await;
        if let Trouble::Disk(problem) = trouble {
            pair.state().records_fault = Some(problem);
        }
        sleep(RECORDS_RETRY).await;
    }
}

enum Trouble {
    /// The other connection reports it.
    Connection,
    Disk(String),
}

impl From<Fault> for Trouble {
    fn from(_: Fault) -> Self {
        Self::Connection
    }
}

async fn ask_for_records(pair: &Pair) -> Result<Infallible, Trouble> {
    let mut channel = dial(pair).await?;
    channel.patience = DISK_PATIENCE;
    loop {
        let cursor = with_replica(pair, Replica::cursor).await?;
        let asked = now();
        channel.send(&Question::Records(cursor)).await?;
        let (theirs, page) = (channel.receive::<Records>(LONGEST_ANSWER).await?)
            .map_err(|problem| Trouble::Disk(format!("they cannot be read: {problem}")))?;
        let (is_last, settings) = (page.is_last(), *lock(&pair.0.record_settings));
        let shared = pair.clone();
        let merge = move |replica: &mut Replica| {
            let driver = match (shared.state().role, theirs) {
                (Role::Active, _) => Driver::This,
                (_, Role::Active) => Driver::Other,
                _ => Driver::Neither,
            };
            replica.merge(page, driver, settings)
        };
        with_replica(pair, merge).await?;
        pair.state().records_fault = None;
        if is_last {
            pair.state().records_are_here(asked);
            sleep(RECORDS_INTERVAL).await;
        }
    }
}

async fn with_replica<T: Send + 'static>(
    pair: &Pair,
    act: impl FnOnce(&mut Replica) -> Result<T, StoreError> + Send + 'static,
) -> Result<T, Trouble> {
    let pair = pair.clone();
    let outcome = spawn_blocking(move || act(&mut lock(&pair.0.replica))).await;
    let failed = |error: String| Trouble::Disk(format!("they cannot be written: {error}"));
    outcome.map_err(|it| failed(it.to_string()))?.map_err(|it| failed(it.to_string()))
}

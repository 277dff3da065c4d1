//! Answering the other machine.

use std::{
    convert::Infallible,
    sync::{Arc, Mutex},
    time::Duration,
};

use enlace_common::Time;
use enlace_runtime::now;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    task::spawn_blocking,
    time::sleep,
};
use tracing::warn;

use super::{
    Pair, Role,
    ask::DISK_PATIENCE,
    channel::{Channel, Fault},
    copy::{self, Source},
    lock,
    wire::{Extent, LONGEST_QUESTION, News, OrderFiles, Question, Records, Standing},
};
use crate::{checkpoints::Place, records};

/// Two are in use. The rest are for those that are dying, and for handshakes.
const CONNECTIONS: usize = 16;
const ACCEPT_RETRY: Duration = Duration::from_millis(100);
const COMPLAINT_INTERVAL: Duration = Duration::from_mins(1);

pub(super) async fn serve(pair: &Pair, listener: TcpListener) {
    let places = Arc::new(Semaphore::new(CONNECTIONS));
    let next_complaint = Arc::new(Mutex::new(Time::ZERO));
    loop {
        let Ok((stream, from)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        let place = places.clone().try_acquire_owned().ok();
        let Some(place) = place.filter(|_| from.ip() == pair.0.peer.ip()) else { continue };
        let (pair, next_complaint) = (pair.clone(), next_complaint.clone());
        tokio::spawn(async move {
            let (Err(fault), _place) = (converse(&pair, stream).await, place);
            let mut next_complaint = lock(&next_complaint);
            if matches!(fault, Fault::Secret | Fault::Version(_)) && now() >= *next_complaint {
                *next_complaint = now() + COMPLAINT_INTERVAL;
                warn!("a connection from {} is refused: {fault}", from.ip());
            }
        });
    }
}

/// What one connection has been given.
#[derive(Default)]
struct Given {
    place: Option<Place>,
    /// The time of the last word that it has had.
    last_word: Option<Time>,
    orders: Option<OrderFiles>,
}

async fn converse(pair: &Pair, stream: TcpStream) -> Result<Infallible, Fault> {
    let (mut channel, mut given) = (Channel::accept(stream, &pair.0.key).await?, Given::default());
    loop {
        match channel.receive(LONGEST_QUESTION).await? {
            Question::Calls { standing, wants_all } => {
                given.place.take_if(|_| wants_all);
                channel.send(&news(pair, standing, &mut given)).await?;
            }
            Question::Records(cursor) => {
                let (role, state_dir) = (pair.state().role, pair.0.state_dir.clone());
                let page = spawn_blocking(move || records::page(&state_dir, cursor)).await;
                let page = page.map_err(|it| it.to_string());
                let page = page.and_then(|read| read.map_err(|it| it.to_string()));
                let records: Records = page.map(|page| (role, page));
                channel.patience = DISK_PATIENCE;
                channel.send(&records).await?;
            }
        }
    }
}

fn news(pair: &Pair, theirs: Standing, given: &mut Given) -> News {
    let mut state = pair.state();
    state.hear(now(), theirs);
    let calls = match state.role {
        _ if theirs.role == Role::Active => None,
        Role::Active => lock(&pair.0.source).as_ref().map(|source| {
            let changes = source.changes(&mut given.place);
            copy::update(changes, now())
        }),
        Role::Standby | Role::TakingOver => {
            let own = state.copy.as_ref().filter(|copy| copy.source == Source::Own);
            own.filter(|copy| given.last_word.replace(copy.alive_at) != Some(copy.alive_at))
                .map(|copy| copy.last_word(now()))
        }
    };
    match &calls {
        None => given.place = None,
        Some(update) if update.extent != Extent::Changes => given.orders = None,
        Some(_) => {}
    }
    let orders = calls.as_ref().and(pair.0.orders.on_disk());
    let orders = orders.filter(|files| given.orders.replace(files.clone()).as_ref() != Some(files));
    News { standing: state.standing(now()), calls, orders }
}

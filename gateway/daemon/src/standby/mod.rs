//! A pair of machines, of which one drives the circuits and the other stands by.
//!
//! keepalived or Pacemaker says which, by moving the floating address. This module has no election.
//! It keeps the standby's copy of the calls, orders and records, and sees that a machine begins to
//! drive only when the other has stopped or cannot be heard.
//!
//! The two are alike: each dials the other and asks, and answers what it is asked. So the one that
//! keeps a copy sets the pace, and knows from its own clock how old the copy can be. All of this
//! runs on a thread of its own, for which signalling never waits.
//!
//! | Module | Job |
//! |---|---|
//! | [`channel`] | an authenticated and encrypted connection |
//! | [`wire`] | the questions and answers |
//! | [`copy`] | the calls, as the machine that stands by has them |
//! | [`orders`] | the blocks, the gaps and the drain |
//! | [`state`] | the rules for taking over and stepping down, with no I/O |
//! | [`ask`], [`answer`] | the two ends of the connections |
//! | [`address`] | whether this machine has an address |

mod address;
mod answer;
mod ask;
mod channel;
mod copy;
mod orders;
mod state;
#[cfg(test)]
mod tests;
mod view;
mod wire;

use std::{
    io,
    net::{SocketAddr, TcpListener},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use enlace_runtime::now;
use tokio::time::sleep;
use tracing::warn;

use self::{channel::Key, copy::Copy, orders::Orders, state::State};
pub(crate) use self::{
    state::{Hearing, Refusal, StaleCalls, Start, StepDown},
    view::View,
    wire::Role,
};
use crate::{
    checkpoints::{Checkpoints, Inheritance},
    config::{RecordSettings, StandbySettings},
    logbook::Logbook,
    records::Replica,
};

/// How often the floating address and the rules are looked at.
const GLANCE: Duration = Duration::from_millis(5);

#[derive(Debug)]
struct Shared {
    settings: StandbySettings,
    own: SocketAddr,
    peer: SocketAddr,
    key: Key,
    state_dir: PathBuf,
    state: Mutex<State>,
    /// Where the calls come from while this machine drives.
    source: Mutex<Option<Checkpoints>>,
    orders: Orders,
    /// Held while the disk is waited for.
    replica: Mutex<Replica>,
    logbook: Logbook,
    record_settings: Mutex<RecordSettings>,
}

/// This machine's place in its pair. It lasts through every change of role.
#[derive(Debug, Clone)]
pub(crate) struct Pair(Arc<Shared>);

impl Pair {
    /// It stands by, and does nothing until [`Self::run`].
    pub(crate) fn new(
        settings: &StandbySettings,
        state_dir: &Path,
        start: Start,
    ) -> io::Result<(Self, TcpListener)> {
        let [own, peer] = address::own_first(settings.machines)?;
        let mut state = State::new(now(), own < peer, start);
        state.set_address(now(), settings.floating.map(address::is_held));
        let shared = Shared {
            settings: settings.clone(),
            own,
            peer,
            key: Key::of(&settings.secret.0)?,
            state_dir: state_dir.into(),
            state: Mutex::new(state),
            source: Mutex::default(),
            orders: Orders::new(state_dir),
            replica: Mutex::new(Replica::new(state_dir)),
            logbook: Logbook::default(),
            record_settings: Mutex::default(),
        };
        Ok((Self(Arc::new(shared)), address::listen(own)?))
    }

    /// The one logbook of the process, in whichever role.
    pub(crate) fn logbook(&self) -> &Logbook {
        &self.0.logbook
    }

    /// Keeps in touch with the other machine for ever.
    pub(crate) async fn run(self, listener: TcpListener) -> io::Result<()> {
        let listener = listener.try_into()?;
        let watch_address = async {
            while let Some(floating) = self.0.settings.floating {
                let is_held = address::is_held(floating);
                self.state().set_address(now(), Some(is_held));
                sleep(GLANCE).await;
            }
        };
        tokio::join!(
            watch_address,
            answer::serve(&self, listener),
            ask::follow_calls(&self),
            ask::follow_records(&self),
            orders::keep(&self),
        );
        Ok(())
    }

    pub(crate) fn view(&self) -> View {
        self.state().view(now(), self.0.peer, self.0.orders.fault())
    }

    pub(crate) fn configure(&self, records: RecordSettings) {
        *lock(&self.0.record_settings) = records;
    }

    /// Keeps what the last process on this machine left, until the other has something later.
    pub(crate) fn inherit(&self, inheritance: Inheritance) {
        self.state().copy = Copy::inherited(inheritance);
    }

    /// Returns when the gateway should take over unasked.
    pub(crate) async fn is_called_on(&self) {
        self.until(|state| state.is_called_on(now()).then_some(())).await;
    }

    /// Has the other machine yield if it can be heard, and gives the calls to take back. From then
    /// on this machine counts as active, until [`Self::stand_by`].
    pub(crate) async fn take_over(&self, stale: StaleCalls) -> Result<Inheritance, Refusal> {
        let asked = now();
        let inheritance = self.until(|state| state.rise(asked, now(), stale)).await?;
        if let Err(error) = self.0.orders.settle() {
            warn!("the blocks, gaps and drain may be out of date: {error}");
        }
        Ok(inheritance)
    }

    /// The gateway is serving, and these are its calls.
    pub(crate) fn drive(&self, checkpoints: Checkpoints) {
        *lock(&self.0.source) = Some(checkpoints);
        self.state().drive(now());
    }

    pub(crate) fn note_hearing(&self, hearing: Hearing) {
        self.state().note_hearing(now(), hearing);
    }

    /// Returns when the gateway must stop driving.
    pub(crate) async fn must_step_down(&self) -> StepDown {
        self.until(|state| state.must_step_down(now())).await
    }

    /// Asks that this machine stop driving, and returns once it has.
    pub(crate) async fn step_down(&self) {
        self.state().order_step_down();
        self.until(|state| (state.role != Role::Active).then_some(())).await;
    }

    /// Call it once the signalling task and the spans have stopped. The other machine is then given
    /// the calls as they last were, and may drive.
    pub(crate) fn stand_by(&self, reason: StepDown) {
        self.0.orders.refresh();
        let last = lock(&self.0.source).take().map(|source| source.changes(&mut None));
        self.state().stand_by(now(), reason, last.map(Copy::own));
    }

    async fn until<T>(&self, mut done: impl FnMut(&mut State) -> Option<T>) -> T {
        loop {
            let outcome = done(&mut self.state());
            match outcome {
                Some(outcome) => return outcome,
                None => sleep(GLANCE).await,
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0.state)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

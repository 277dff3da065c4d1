//! Holds the channels of the cards open while no gateway runs.
//!
//! DAHDI undoes a channel's connection and sends idle bits when its last descriptor is closed. So
//! copies of the descriptors lie with someone who outlives the gateway: systemd, or else a small
//! process of our own. The next gateway collects them, as a channel cannot be opened twice.

mod detached;
mod process;
mod systemd;
mod wire;

use std::{
    env, io,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    path::{Path, PathBuf},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread::{self, JoinHandle},
    time::Duration,
};

use enlace_media::CardChannels;

pub(crate) use self::process::{SUBCOMMAND, serve};
use self::{detached::Detached, systemd::Systemd};

/// The name by which a `--log` filter selects the lines of this module.
const LOG_TARGET: &str = "enlace::keeper";
/// How often a keeper that has failed or died is tried again.
const RETRY: Duration = Duration::from_secs(1);

/// Someone who outlives this process.
trait Holder: Send {
    fn collect(&mut self) -> io::Result<Vec<OwnedFd>>;

    /// Has these held in place of all others, for `limit` after our death if it can keep time.
    fn hold(&mut self, descriptors: &[BorrowedFd<'_>], limit: Duration) -> io::Result<()>;

    /// Whether it has died, and what it held with it.
    fn is_lost(&mut self) -> bool {
        false
    }
}

/// Where the channels are kept.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Place {
    /// systemd's store of descriptors, by the address of its notification socket.
    Systemd(PathBuf),
    /// A process that runs `program`, and is reached by a socket in the state directory.
    Detached { program: PathBuf, state_dir: PathBuf },
}

impl Place {
    /// The one that suits the way in which this process was started.
    pub fn of_this_process(state_dir: &Path) -> Self {
        match env::var_os("NOTIFY_SOCKET") {
            Some(address) => Self::Systemd(address.into()),
            // This path works even after an upgrade has replaced the file.
            None => {
                Self::Detached { program: "/proc/self/exe".into(), state_dir: state_dir.into() }
            }
        }
    }

    /// What an earlier gateway left, for the opening of the spans. It stays kept, so a start that
    /// fails loses nothing. Call it with the state directory locked.
    pub fn collect(&self) -> Vec<OwnedFd> {
        self.holder().collect().unwrap_or_else(|error| {
            tracing::warn!(target: LOG_TARGET, "the channels that were kept cannot be had: {error}");
            Vec::new()
        })
    }

    fn holder(&self) -> Box<dyn Holder> {
        match self.clone() {
            Self::Systemd(address) => Box::new(Systemd::new(address)),
            Self::Detached { program, state_dir } => Box::new(Detached::new(program, state_dir)),
        }
    }
}

/// Has the open channels kept, from a thread of its own.
///
/// Dropping it leaves them kept, which is what a hand-over, a failed start and a panic all need.
#[derive(Debug)]
pub struct Keeper {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Debug, Default)]
struct Shared {
    wish: Mutex<Wish>,
    changed: Condvar,
}

/// What is to be kept. Only the latest matters, so nothing queues.
#[derive(Debug, Clone, Default)]
struct Wish {
    /// `None` until the spans have told, so that what is kept already stays.
    channels: Option<CardChannels>,
    limit: Duration,
    is_new: bool,
    is_last: bool,
}

impl Keeper {
    /// `limit` is how long the channels outlast the gateway; with zero they are not kept.
    pub fn start(place: &Place, limit: Duration) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            wish: Wish { limit, ..Wish::default() }.into(),
            ..Shared::default()
        });
        let (its, holder) = (shared.clone(), place.holder());
        let thread =
            thread::Builder::new().name("keeper".into()).spawn(move || its.work(holder))?;
        Ok(Self { shared, thread: Some(thread) })
    }

    /// For `Spans::watch_cards`. It waits for no I/O.
    pub fn watcher(&self) -> impl FnMut(CardChannels) + Send + use<> {
        let shared = self.shared.clone();
        move |channels| shared.change(|wish| wish.channels = Some(channels))
    }

    pub fn set_limit(&self, limit: Duration) {
        self.shared.change(|wish| wish.limit = limit);
    }

    /// As [`Self::set_limit`], for a task that may outlive this.
    pub(crate) fn limiter(&self) -> impl Fn(Duration) + Send + use<> {
        let shared = self.shared.clone();
        move |limit| shared.change(|wish| wish.limit = limit)
    }

    /// After an orderly stop: nothing is kept, so the channels close with this process.
    pub fn let_go(self) {
        self.shared.change(|wish| (wish.channels, wish.is_last) = (Some(Vec::new()), true));
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.shared.wish().is_last = true;
        self.shared.changed.notify_one();
        self.thread.take().map(JoinHandle::join);
        // A watcher may outlive this, and must not hold channels open by it.
        self.shared.wish().channels = None;
    }
}

impl Shared {
    fn wish(&self) -> MutexGuard<'_, Wish> {
        self.wish.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, edit: impl FnOnce(&mut Wish)) {
        let mut wish = self.wish();
        if !wish.is_last {
            edit(&mut wish);
            wish.is_new = true;
            self.changed.notify_one();
        }
    }

    /// The wish once it has changed, or after [`RETRY`].
    fn next(&self) -> Wish {
        let is_same = |wish: &mut Wish| !wish.is_new && !wish.is_last;
        let waited = self.changed.wait_timeout_while(self.wish(), RETRY, is_same);
        let (mut wish, _) = waited.unwrap_or_else(PoisonError::into_inner);
        Wish { is_new: std::mem::take(&mut wish.is_new), ..wish.clone() }
    }

    fn work(&self, mut holder: Box<dyn Holder>) {
        let mut failing = false;
        loop {
            let Wish { channels, limit, is_new, is_last } = self.next();
            if let Some(channels) =
                channels.filter(|_| is_new || !is_last && (failing || holder.is_lost()))
            {
                let kept = channels.iter().filter(|_| !limit.is_zero());
                let held = holder.hold(&kept.map(AsFd::as_fd).collect::<Vec<_>>(), limit);
                if let Err(error) = &held
                    && !failing
                {
                    tracing::warn!(target: LOG_TARGET, "speech on the cards would not outlast a crash: {error}");
                }
                failing = held.is_err();
            }
            if is_last {
                return;
            }
        }
    }
}

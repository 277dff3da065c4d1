//! The state directory, which one gateway has to itself.

use std::{
    fs::{self, DirBuilder, File, TryLockError},
    io,
    os::{
        fd::{AsFd, BorrowedFd},
        unix::fs::{DirBuilderExt, MetadataExt},
    },
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use nix::unistd::{AccessFlags, access};

use super::{DaemonError, doing};
use crate::control::socket;

const PROCESS_FILE: &str = "enlace.pid";
/// A gateway that is killed by way of the process that stands for it ends a moment after that one.
const DYING: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(5);

/// The lock is the kernel's, on the directory itself, so it goes with the process however that ends.
#[derive(Debug)]
pub(super) struct StateDir {
    path: PathBuf,
    lock: File,
    /// During a hand-over two processes share the lock, and the socket and `enlace.pid` are one's.
    is_ours: bool,
}

impl StateDir {
    pub(super) fn lock(path: &Path) -> Result<Self, DaemonError> {
        let failed = || doing(format!("use {} as the state directory", path.display()));
        let made = DirBuilder::new().recursive(true).mode(0o750).create(path);
        let lock = made.and_then(|()| File::open(path)).map_err(failed())?;
        let process_file = path.join(PROCESS_FILE);
        let began = Instant::now();
        while matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) && began.elapsed() < DYING {
            thread::sleep(POLL);
        }
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(error)) => return Err(failed()(error)),
            Err(TryLockError::WouldBlock) => {
                let process =
                    fs::read_to_string(process_file).ok().and_then(|id| id.trim().parse().ok());
                return Err(DaemonError::InUse { state_dir: path.into(), process });
            }
        }
        if let Err(error) = access(path, AccessFlags::W_OK) {
            let problem = format!("it is read-only for this user: {}", error.desc());
            return Err(failed()(io::Error::new(io::Error::from(error).kind(), problem)));
        }
        let mut state_dir = Self { path: path.into(), lock, is_ours: false };
        state_dir.claim();
        Ok(state_dir)
    }

    /// Shares the lock of a predecessor, which must be on the same directory.
    pub(super) fn share(path: &Path, lock: File) -> Result<Self, DaemonError> {
        let identity = |it: io::Result<fs::Metadata>| it.ok().map(|it| (it.dev(), it.ino()));
        if identity(fs::metadata(path)) != identity(lock.metadata()) {
            let problem = "`state_dir` changes only with a stop and a start";
            let failed = doing(format!("use {} as the state directory", path.display()));
            return Err(failed(io::Error::other(problem)));
        }
        Ok(Self { path: path.into(), lock, is_ours: false })
    }

    /// The same lock, for a start that may fail without ending this process.
    pub(super) fn lend(&self) -> io::Result<Self> {
        Ok(Self { path: self.path.clone(), lock: self.lock.try_clone()?, is_ours: false })
    }

    /// Names this process as the gateway.
    pub(super) fn claim(&mut self) {
        // The gateway does not depend on the file, so a full disk need not prevent a start.
        let id = format!("{}\n", std::process::id());
        fs::write(self.path.join(PROCESS_FILE), id).unwrap_or_default();
        self.is_ours = true;
    }

    pub(super) fn leave_to_successor(mut self) {
        self.is_ours = false;
    }
}

/// The lock.
impl AsFd for StateDir {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.lock.as_fd()
    }
}

impl Drop for StateDir {
    fn drop(&mut self) {
        if self.is_ours {
            for file in [socket::path(&self.path), self.path.join(PROCESS_FILE)] {
                fs::remove_file(file).unwrap_or_default();
            }
        }
    }
}

//! The file's life: it is made at the start, grown, made again if it is lost, and removed at a stop.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::{MetadataExt, OpenOptionsExt},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use enlace_common::Time;
use enlace_exchange::{Config, Output, checkpoint::SavedCall};
use enlace_runtime::{Observation, Observer};
use jiff::Timestamp;
use tracing::warn;

use super::{
    Changes, FILE, Inheritance, Place, format::Stamp, image::Memory, inheritance::this_boot,
    ledger::Ledger, mapping::Mapping,
};
use crate::{
    records::{Origins, Queue},
    text::count,
};

/// The file's first size, in all and for each circuit. The first part is for ended calls.
const ROOM: (usize, usize) = (4 << 20, 512);
/// It doubles whenever half has been used, up to this many times its first size.
const MOST_GROWTH: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The start may yet fail. The last process's file stands, and ours has another name.
    Starting,
    Live,
    /// A successor may put its file in place of ours at any moment, and that must stand.
    Yielding,
    Stopped,
}

#[derive(Debug)]
struct Shared {
    path: PathBuf,
    /// The signalling task takes this lock, so no other thread holds it across a system call,
    /// unless the file has been tampered with.
    ledger: Mutex<Ledger>,
    /// Held while files are made, renamed or removed.
    stage: Mutex<Stage>,
}

/// The file of a running gateway.
#[derive(Debug, Clone)]
pub(crate) struct Checkpoints(Arc<Shared>);

impl Checkpoints {
    /// Gives also the observer that writes the file. `run` is when this run of the records started.
    /// A disk that fails is left for [`Self::tend`] to report.
    pub(crate) fn open(
        state_dir: &Path,
        config: &Config,
        inheritance: &Inheritance,
        (records, run): (Queue, Timestamp),
    ) -> (Self, impl Observer + use<>) {
        let mut ledger = Ledger::new(Stamp {
            boot: this_boot(),
            last_alive: enlace_runtime::now(),
            time_of_day: Timestamp::now(),
            resume_within: config.resume_within,
            salt: fastrand::u32(..),
        });
        let path = state_dir.join(FILE);
        if !config.resume_within.is_zero()
            && let Ok(mapping) = create(&draft(&path), first_size(config))
        {
            ledger.adopt(mapping);
        }
        let (ledger, stage) = (Mutex::new(ledger), Mutex::new(Stage::Starting));
        let checkpoints = Self(Arc::new(Shared { path, ledger, stage }));
        let scribe = Scribe { checkpoints: checkpoints.clone(), records, run, origins: None };
        inheritance
            .calls()
            .iter()
            .filter(|call| call.has_ended())
            .for_each(|call| scribe.keep(call));
        (checkpoints, scribe)
    }

    /// Call it in the turn in which the exchange takes the new value. With zero the exchange saves
    /// no more, so what is here would go out of date.
    pub(crate) fn set_resume_within(&self, limit: Duration) {
        let mut ledger = self.ledger();
        ledger.stamp.resume_within = limit;
        if limit.is_zero() {
            ledger.forget_all();
        }
    }

    /// Sees that the file is there and has room, and tells why a crash would lose calls, if it
    /// would. It waits for the disk.
    pub(crate) fn tend(&self, config: &Config) -> Option<String> {
        let stage = lock(&self.0.stage);
        if *stage != Stage::Live || config.resume_within.is_zero() {
            return None;
        }
        if let Err(error) = self.make_room(first_size(config)) {
            return Some(format!("cannot write {}: {error}", self.0.path.display()));
        }
        let mut ledger = self.ledger();
        ledger.catch_up();
        let unsaved = ledger.unsaved();
        (unsaved > 0).then(|| format!("{FILE} has no room for {}", count(unsaved, "call")))
    }

    /// What has changed since `place`, or else every call.
    pub(crate) fn changes(&self, place: &mut Option<Place>) -> Changes {
        self.ledger().changes(place)
    }

    /// Leaves nothing to take back. Call it once every call has been released and recorded.
    pub(crate) fn discard(&self) {
        *lock(&self.0.stage) = Stage::Stopped;
        self.ledger().let_go();
        fs::remove_file(&self.0.path).unwrap_or_default();
    }

    /// Stops tending the file, which is still written. It waits for the disk.
    pub(crate) fn yield_to_successor(&self) {
        *lock(&self.0.stage) = Stage::Yielding;
    }

    /// Tends the file again, after a successor has ended without taking over.
    pub(crate) fn reclaim(&self) {
        let mut stage = lock(&self.0.stage);
        fs::remove_file(draft(&self.0.path)).unwrap_or_default();
        *stage = Stage::Live;
    }

    /// The ended calls whose records may not be on disk, for a successor to keep as well.
    pub(crate) fn unrecorded(&self, records: &Queue) -> Vec<SavedCall> {
        let written = records.marks().written;
        self.ledger().unrecorded(written).collect()
    }

    /// Puts our file in place of the last process's.
    fn go_live(&self) {
        let (mut stage, path) = (lock(&self.0.stage), &self.0.path);
        let mut ledger = self.ledger();
        if ledger.image.is_none() || fs::rename(draft(path), path).is_err() {
            ledger.let_go();
            fs::remove_file(draft(path)).unwrap_or_default();
            if fs::remove_file(path).is_err() {
                drop(File::options().write(true).truncate(true).open(path));
            }
        }
        *stage = Stage::Live;
    }

    fn make_room(&self, least: usize) -> io::Result<()> {
        let path = &self.0.path;
        let present = self
            .ledger()
            .image
            .as_ref()
            .map(|image| (image.memory.file.clone(), image.memory.len(), image.used()));
        let Some((file, size, used)) = present.filter(|(file, size, _)| is_at(path, file, *size))
        else {
            self.ledger().let_go();
            let mapping = create(path, least)?;
            self.ledger().adopt(mapping);
            warn!("{FILE} was missing or had been changed, and is written afresh");
            return Ok(());
        };
        let wanted = if used > size / 2 { 2 * size } else { size };
        let wanted = wanted.clamp(least, MOST_GROWTH * least);
        if wanted > size {
            let mut mapping = Mapping::new(file, wanted)?;
            // Both show the same pages. The smaller is unmapped once the lock is released.
            if let Some(image) = self.ledger().image.as_mut().filter(|image| image.is_intact()) {
                std::mem::swap(&mut image.memory, &mut mapping);
            }
        }
        Ok(())
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.0.ledger)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if *lock(&self.stage) == Stage::Starting {
            fs::remove_file(draft(&self.path)).unwrap_or_default();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn draft(path: &Path) -> PathBuf {
    path.with_extension("new")
}

fn first_size(config: &Config) -> usize {
    ROOM.0 + ROOM.1 * config.routes.iter().map(|route| route.circuits.len()).sum::<usize>()
}

/// It holds subscribers' numbers, so it is not for everyone to read.
fn create(path: &Path, size: usize) -> io::Result<Mapping> {
    fs::remove_file(path).unwrap_or_default();
    let file = File::options().read(true).write(true).create_new(true).mode(0o640).open(path)?;
    Mapping::new(Arc::new(file), size).inspect_err(|_| fs::remove_file(path).unwrap_or_default())
}

/// Whether the path still leads to this file, and none of it has been cut off.
fn is_at(path: &Path, file: &File, size: usize) -> bool {
    let (Ok(named), Ok(open)) = (fs::metadata(path), file.metadata()) else { return false };
    (named.dev(), named.ino()) == (open.dev(), open.ino()) && open.len() >= size as u64
}

/// Writes the file on the signalling task.
struct Scribe {
    checkpoints: Checkpoints,
    records: Queue,
    run: Timestamp,
    /// Known from the first flush on, when every call has been taken back.
    origins: Option<Origins>,
}

impl Scribe {
    fn keep(&self, call: &SavedCall) {
        let origin = || match &self.origins {
            Some(origins) => origins.get(&call.id()).copied(),
            None => self.records.origin(call.id()),
        };
        self.checkpoints.ledger().keep(call, || origin().unwrap_or(self.run));
    }
}

impl Observer for Scribe {
    fn observe(&mut self, _now: Time, observation: Observation<'_>) {
        if let Observation::Output(Output::Saved(call)) = observation {
            self.keep(call);
        }
    }

    fn flush(&mut self, now: Time) -> bool {
        let mut ledger = self.checkpoints.ledger();
        (ledger.stamp.last_alive, ledger.stamp.time_of_day) = (now, Timestamp::now());
        ledger.write_stamp();
        ledger.retire(|| self.records.marks());
        drop(ledger);
        // The first flush comes once the equipment is open and before anything is taken from it. So
        // the start has succeeded, and nothing has been done that the old file does not know of.
        if self.origins.is_none() {
            self.origins = Some(self.records.origins());
            self.checkpoints.go_live();
        }
        true
    }
}

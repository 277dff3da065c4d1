//! The thread that appends blocks to segments, and removes the oldest.

use std::{
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt},
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use nix::sys::statvfs::statvfs;

use super::{
    FOLDER, History,
    format::{self, Legend, SIGNATURE},
    recorder::BLOCK,
    segments::{self, Name, unless_gone},
};
use crate::config::HistorySettings;

/// The blocks that may wait: 16 MiB, and at a low rate of calls about 20 seconds.
const QUEUE: usize = 256;
/// How long a stop waits for the disk.
const PATIENCE: Duration = Duration::from_secs(2);
/// How often the free room is looked at, and a disk that has refused is tried again.
const INTERVAL: Duration = Duration::from_secs(1);
/// How often segments are looked at for their age.
const SWEEP: Duration = Duration::from_mins(1);
/// A segment is removed whole, so this is how much longer than the retention an event may be kept.
const SEGMENT_AGE: Duration = Duration::from_hours(1);
/// A search reads whole segments.
const LARGEST_SEGMENT: u64 = 2 << 20;
/// The room that is left to the records, or a quarter of a disk that is smaller.
const FOR_THE_RECORDS: u64 = 256 << 20;

pub(super) struct Block {
    pub(super) octets: Vec<u8>,
    pub(super) events: u64,
    pub(super) legend: Arc<Legend>,
    pub(super) calls_before: u64,
}

/// Dropping it lets the writer finish.
pub(super) struct Queue {
    blocks: Option<SyncSender<Block>>,
    finished: Receiver<()>,
}

impl Queue {
    /// Whether there was room.
    pub(super) fn offer(&self, block: Block) -> bool {
        self.blocks.as_ref().is_some_and(|blocks| blocks.try_send(block).is_ok())
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.blocks = None;
        self.finished.recv_timeout(PATIENCE).unwrap_or_default();
    }
}

pub(super) fn spawn(history: History, run_started_at: Timestamp) -> io::Result<Queue> {
    let ((blocks, waiting), (finish, finished)) = (mpsc::sync_channel(QUEUE), mpsc::channel());
    thread::Builder::new().name("history".into()).spawn(move || {
        serve(&history, run_started_at, &waiting);
        drop(finish);
    })?;
    Ok(Queue { blocks: Some(blocks), finished })
}

fn serve(history: &History, run_started_at: Timestamp, waiting: &Receiver<Block>) {
    let state_dir = history.configuration().state_dir.clone();
    let settings = || history.state().configuration.history;
    let mut store = Store::new(&state_dir, run_started_at, settings(), shortage);
    // While the disk refuses, the latest block is kept to try it with.
    let (mut next_look, mut in_hand, mut outcome) = (Instant::now(), None, Ok(()));
    loop {
        if Instant::now() >= next_look {
            (next_look, outcome) = (Instant::now() + INTERVAL, store.tend(settings()));
        }
        if outcome.is_ok()
            && let Some(block) = &in_hand
        {
            outcome = store.write(block);
            in_hand.take_if(|_| outcome.is_ok());
        }
        let error = outcome.as_ref().err().filter(|_| store.settings.enabled);
        let refusal = error.map(|it| format!("cannot write in {}: {it}", store.folder.display()));
        history.state().refusal = refusal;
        match waiting.recv_timeout(INTERVAL) {
            Ok(block) => history.count_dropped(in_hand.replace(block).map_or(0, |old| old.events)),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

/// How many octets the disk lacks of the room that is left to the records.
fn shortage(state_dir: &Path) -> io::Result<u64> {
    let disk = statvfs(state_dir)?;
    let octets = |blocks| blocks * disk.fragment_size();
    let wanted = FOR_THE_RECORDS.min(octets(disk.blocks()) / 4);
    Ok(wanted.saturating_sub(octets(disk.blocks_available())))
}

struct Current {
    file: File,
    size: u64,
    legend: Arc<Legend>,
    opened: Instant,
}

/// The segments, as one process writes them. Another may be doing the same during a restart.
pub(super) struct Store {
    state_dir: PathBuf,
    folder: PathBuf,
    run: i64,
    settings: HistorySettings,
    pub(super) shortage: fn(&Path) -> io::Result<u64>,
    current: Option<Current>,
    next_sweep: Instant,
}

impl Store {
    pub(super) fn new(
        state_dir: &Path,
        run_started_at: Timestamp,
        settings: HistorySettings,
        shortage: fn(&Path) -> io::Result<u64>,
    ) -> Self {
        let (folder, run) = (state_dir.join(FOLDER), run_started_at.as_millisecond());
        let (state_dir, next_sweep) = (state_dir.into(), Instant::now());
        Self { state_dir, folder, run, settings, shortage, current: None, next_sweep }
    }

    fn segment_size(&self) -> u64 {
        (self.settings.size / 16).clamp(2 * BLOCK as u64, LARGEST_SEGMENT)
    }

    pub(super) fn tend(&mut self, settings: HistorySettings) -> io::Result<()> {
        let changed = std::mem::replace(&mut self.settings, settings) != settings;
        if changed || Instant::now() >= self.next_sweep || (self.shortage)(&self.state_dir)? > 0 {
            self.next_sweep = Instant::now() + SWEEP;
            self.make_room().inspect_err(|_| self.current = None)?;
        }
        // The segment may have been removed, here or by an engineer.
        self.current
            .take_if(|it| changed || !it.file.metadata().is_ok_and(|file| file.nlink() > 0));
        Ok(())
    }

    pub(super) fn write(&mut self, block: &Block) -> io::Result<()> {
        let header = format::frame_header(&block.octets);
        let size = (header.len() + block.octets.len()) as u64;
        let fits = |it: &Current| {
            it.size + size <= self.segment_size()
                && Arc::ptr_eq(&it.legend, &block.legend)
                && it.opened.elapsed() < SEGMENT_AGE
        };
        // A segment in which a write has failed is not put back, as nothing can follow a torn block.
        let limit_met = !self.current.as_ref().is_some_and(fits);
        let current = self.current.take().filter(|_| !limit_met);
        let mut current = current.map_or_else(|| self.open(block), Ok)?;
        current.file.write_all(&header)?;
        current.file.write_all(&block.octets)?;
        current.size += size;
        self.current = Some(current);
        Ok(())
    }

    fn open(&self, block: &Block) -> io::Result<Current> {
        let serial = self.make_room()?;
        // It holds subscribers' numbers, so it is not for everyone to read.
        DirBuilder::new().recursive(true).mode(0o750).create(&self.folder)?;
        let path =
            Name { serial, run: self.run, calls_before: block.calls_before }.path(&self.folder);
        let mut file = File::options().append(true).create_new(true).mode(0o640).open(&path)?;
        let mut legend = Vec::new();
        format::append(&mut legend, &*block.legend);
        let start = [SIGNATURE, &format::frame_header(&legend), &legend].concat();
        file.write_all(&start).inspect_err(|_| fs::remove_file(&path).unwrap_or_default())?;
        let (size, legend) = (start.len() as u64, block.legend.clone());
        Ok(Current { file, size, legend, opened: Instant::now() })
    }

    /// Removes the oldest segments until another fits, and gives its serial.
    fn make_room(&self) -> io::Result<u64> {
        let segments = segments::list(&self.folder)?;
        let wanted = segments.iter().map(|it| it.size).sum::<u64>() + self.segment_size();
        let mut shortage = (self.shortage)(&self.state_dir)?;
        let mut excess = wanted.saturating_sub(self.settings.size).max(shortage);
        for segment in &segments {
            let age = segment.written_at.elapsed().unwrap_or_default();
            if excess > 0 || age > self.settings.retention {
                unless_gone(fs::remove_file(&segment.path))?;
                excess = excess.saturating_sub(segment.size);
                shortage = shortage.saturating_sub(segment.size);
            }
        }
        if shortage > 0 {
            return Err(io::Error::other(
                "the disk is nearly full, and the rest is left to the records",
            ));
        }
        Ok(segments.last().map_or(1, |last| last.name.serial.saturating_add(1)))
    }
}

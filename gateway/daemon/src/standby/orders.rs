//! The engineer's standing orders, which are copied as the files that keep them.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Mutex,
    time::Duration,
};

use tokio::{task::spawn_blocking, time::sleep};

use super::{Pair, lock, wire::OrderFiles};

const FILES: [&str; 4] = ["blocks", "gaps", "drained", "block-reasons"];
const INTERVAL: Duration = Duration::from_millis(50);

#[derive(Debug, Default)]
struct Known {
    on_disk: Option<OrderFiles>,
    /// What the other machine has sent, until it is on the disk.
    wanted: Option<OrderFiles>,
    fault: Option<String>,
}

#[derive(Debug)]
pub(super) struct Orders {
    state_dir: PathBuf,
    known: Mutex<Known>,
    /// Held while the files are read or written, which `known` never is.
    disk: Mutex<()>,
}

impl Orders {
    pub(super) fn new(state_dir: &Path) -> Self {
        Self { state_dir: state_dir.into(), known: Mutex::default(), disk: Mutex::default() }
    }

    pub(super) fn on_disk(&self) -> Option<OrderFiles> {
        lock(&self.known).on_disk.clone()
    }

    pub(super) fn want(&self, files: OrderFiles) {
        lock(&self.known).wanted = Some(files);
    }

    pub(super) fn fault(&self) -> Option<String> {
        lock(&self.known).fault.clone()
    }

    /// Writes what is wanted, and reads the files again. It waits for the disk.
    pub(super) fn refresh(&self) {
        let _disk = lock(&self.disk);
        let wanted = lock(&self.known).wanted.clone();
        let outcome = self.exchange(wanted.as_ref());
        let mut known = lock(&self.known);
        known.fault = outcome.as_ref().err().map(ToString::to_string);
        if let Ok(files) = outcome {
            known.wanted.take_if(|wanted| *wanted == files);
            known.on_disk = Some(files);
        }
    }

    /// The last try at what is wanted, after which the files are the gateway's own.
    pub(super) fn settle(&self) -> Result<(), String> {
        self.refresh();
        let (_disk, mut known) = (lock(&self.disk), lock(&self.known));
        known.wanted.take().and(known.fault.clone()).map_or(Ok(()), Err)
    }

    fn exchange(&self, wanted: Option<&OrderFiles>) -> io::Result<OrderFiles> {
        let mut files = OrderFiles::default();
        for (index, file) in files.iter_mut().enumerate() {
            let path = self.state_dir.join(FILES[index]);
            let named = |error| io::Error::other(format!("{}: {error}", path.display()));
            *file = match fs::read(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => None,
                read => Some(read.map_err(named)?),
            };
            if let Some(wanted) = wanted.map(|files| &files[index]).filter(|it| *it != file) {
                write(&path, wanted.as_deref()).map_err(named)?;
                file.clone_from(wanted);
            }
        }
        Ok(files)
    }
}

/// After a crash the file is all as it was, or all as it should be.
fn write(path: &Path, contents: Option<&[u8]>) -> io::Result<()> {
    let Some(contents) = contents else { return fs::remove_file(path) };
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    file.write_all(contents)?;
    file.sync_all()?;
    fs::rename(draft, path)
}

pub(super) async fn keep(pair: &Pair) {
    loop {
        let pair = pair.clone();
        spawn_blocking(move || pair.0.orders.refresh()).await.unwrap_or_default();
        sleep(INTERVAL).await;
    }
}

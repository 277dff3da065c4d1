//! `enlace watch`. keepalived runs a script once a second at most, which is too seldom for a
//! software span, but it sees a file change at once.

use std::{
    fs, io,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::Context;
use clap::Args;
use tracing::{info, warn};

use super::{ConfigFile, logging::Logging};
use crate::{
    config::Site,
    control::client::{Client, Unanswered},
};

const INTERVAL: Duration = Duration::from_millis(50);
/// A death shows at once. This is for a process that is stuck, and one that is only busy must pass.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// It holds 0 while `enlace role` succeeds, and otherwise 1
    file: PathBuf,
    #[command(flatten)]
    logging: Logging,
}

pub(super) fn run(arguments: &Arguments, file: &ConfigFile) -> anyhow::Result<()> {
    let (state_dir, mut written) = (Site::state_dir(&file.path()?)?, None);
    let _log = arguments.logging.start();
    loop {
        // A command is dropped if the gateway changes its process or its role at that moment.
        let verdict = ask(&state_dir).or_else(|error| match error.is::<Unanswered>() {
            true => Err(error),
            false => ask(&state_dir),
        });
        if written.replace(verdict.is_ok()) != Some(verdict.is_ok()) {
            let path = &arguments.file;
            write(path, if verdict.is_ok() { "0\n" } else { "1\n" })
                .with_context(|| format!("cannot write {}", path.display()))?;
            match verdict {
                Ok(()) => info!("the gateway is fit for the floating address"),
                Err(error) => warn!("{error:#}"),
            }
        }
        thread::sleep(INTERVAL);
    }
}

fn ask(state_dir: &Path) -> anyhow::Result<()> {
    Client::connect(state_dir)?.within(PATIENCE).ask(&["role".into()], || Ok(Box::new(io::sink())))
}

/// keepalived never reads half of it.
fn write(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension("new");
    fs::write(&draft, text).and_then(|()| fs::rename(draft, path))
}

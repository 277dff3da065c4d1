//! Emptying the gateway at an engineer's order. A file marks the order, so that it outlasts a restart.

use std::{fs, io, path::Path, sync::atomic::Ordering};

use anyhow::{Context, ensure};
use enlace_exchange::Command;
use enlace_runtime::{CommandError, Source};

use super::{Gateway, Node, Phase, blocks::replace};

/// Only its presence counts.
const FILE: &str = "drained";
const TEXT: &str = "enlace drained 1\n";

/// Whether the gateway takes new calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intake {
    Open,
    Drained,
}

impl Intake {
    /// As the last process left it.
    pub(crate) fn read(state_dir: &Path) -> Self {
        if state_dir.join(FILE).exists() { Self::Drained } else { Self::Open }
    }

    pub(crate) fn apply(self, node: &mut Node) -> Result<(), CommandError> {
        let (command, detail) = match self {
            Self::Open => (Command::Reopen, None),
            Self::Drained => (Command::Close, Some("no new call is taken until `undrain`".into())),
        };
        node.command(command)?;
        node.set_alarm(Source::Service("gateway".into()), "drained", detail);
        Ok(())
    }

    fn write(self, state_dir: &Path) -> io::Result<()> {
        match self {
            Self::Drained => replace(&state_dir.join(FILE), TEXT),
            Self::Open => match fs::remove_file(state_dir.join(FILE)) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                removed => removed.and_then(|()| fs::File::open(state_dir)?.sync_all()),
            },
        }
    }
}

impl Gateway {
    pub(crate) fn intake(&self) -> Intake {
        if self.drained.load(Ordering::Relaxed) { Intake::Drained } else { Intake::Open }
    }

    /// Call it on the signalling task, so that it cannot open the circuits that a stop has blocked.
    pub(crate) fn set_intake(&self, node: &mut Node, intake: Intake) -> anyhow::Result<()> {
        ensure!(*self.phase.borrow() != Phase::Stopping, "the gateway is stopping");
        if intake != self.intake() {
            intake.apply(node)?;
            self.drained.store(intake == Intake::Drained, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Returns once the order that stands is on the disk.
    pub(crate) async fn save_intake(&self) -> anyhow::Result<()> {
        let _saving = self.saving_intake.lock().await;
        let (intake, folder) = (self.intake(), self.configuration().state_dir.clone());
        let write = move || {
            intake
                .write(&folder)
                .with_context(|| format!("cannot change {}", folder.join(FILE).display()))
        };
        tokio::task::spawn_blocking(write).await?
    }
}

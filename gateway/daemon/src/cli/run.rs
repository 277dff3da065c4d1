//! `enlace run`.

use anyhow::Context;
use clap::Args;

use super::{ConfigFile, logging::Logging};
use crate::{
    control::Usage,
    standby::Start,
    startup::{Daemon, Signals, pair},
};

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// Follow the other machine of [standby], and drive only after `takeover` or with the floating address
    #[arg(long)]
    standby: bool,
    #[command(flatten)]
    logging: Logging,
}

pub(super) fn run(arguments: &Arguments, file: &ConfigFile) -> anyhow::Result<()> {
    let configuration = file.load()?;
    if arguments.standby && configuration.standby.is_none() {
        Err(Usage(format!("--standby needs [standby] in {}", configuration.path.display())))?;
    }
    let _log = arguments.logging.start();
    let signals = Signals::catch().context("cannot catch signals")?;
    let start = if arguments.standby { Start::Standby } else { Start::Active };
    match configuration.standby.clone() {
        Some(settings) => pair::run(signals, configuration, &settings, start)?,
        None => _ = signals.run(Daemon::start(configuration)?)?,
    }
    Ok(())
}

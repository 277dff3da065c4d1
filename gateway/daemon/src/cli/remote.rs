//! The commands that go to a running gateway, and `records`, which needs none.

use std::{
    fs::File,
    io::{self, BufWriter, IsTerminal, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
    sync::Arc,
};

use anyhow::Context;

use super::ConfigFile;
use crate::{
    checkpoints::awaits_start,
    config::Site,
    control::{
        Command, Usage,
        client::{self, Client},
        records::{GatewayState, Query},
    },
    wait::until,
};

pub(super) fn run(command: &Command, file: &ConfigFile) -> anyhow::Result<()> {
    let state_dir = Site::state_dir(&file.path()?)?;
    let client = Client::connect(&state_dir)?;
    let file = command.capture_file().filter(|path| path.as_os_str() != "-");
    if command.capture_file().is_some() && file.is_none() && io::stdout().is_terminal() {
        Err(Usage("a capture cannot be shown on a terminal; name a file, or use a pipe".into()))?;
    }
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    client.ask(&arguments.collect::<Vec<_>>(), || {
        let out: Box<dyn Write> = match file {
            Some(path) => Box::new(create_capture(path)?),
            None => Box::new(io::stdout().lock()),
        };
        if let Command::Trace(_) = command {
            writeln!(io::stderr(), "Tracing; Ctrl-C stops it.").unwrap_or_default();
        }
        Ok(out)
    })?;
    if command.is_restart() {
        // A standby answers before its next process has the socket.
        until("the gateway to start again", || Ok(client::is_running(&state_dir).then_some(())))?;
    }
    Ok(())
}

/// It holds subscribers' numbers, so it is not for everyone to read.
fn create_capture(path: &Path) -> anyhow::Result<File> {
    let file = File::options().write(true).create(true).truncate(true).mode(0o640).open(path);
    file.with_context(|| format!("cannot write {}", path.display()))
}

pub(super) fn records(query: &Query, file: &ConfigFile) -> anyhow::Result<()> {
    let site = Site::of(&file.path()?)?;
    query.check_route(&site.state_dir, || file.load().map(Arc::new))?;
    // Calls that a start may yet take back are not cut short.
    let gateway = if client::is_running(&site.state_dir) || awaits_start(&site.state_dir) {
        GatewayState::Running
    } else {
        GatewayState::Stopped
    };
    if let Some(remark) = query.export(&site, gateway, &mut BufWriter::new(io::stdout().lock()))? {
        writeln!(io::stderr(), "{remark}").unwrap_or_default();
    }
    Ok(())
}

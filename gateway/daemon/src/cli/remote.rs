//! The commands that go to a running gateway, but for the forms of them that look into the past.

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use anyhow::Context;

use super::ConfigFile;
use crate::{
    config::Site,
    control::{
        Command, Usage,
        client::{self, Client},
        trace::recall,
    },
    wait::until,
};

pub(super) fn run(command: &Command, file: &ConfigFile) -> anyhow::Result<()> {
    if let Some(question) = command.question_for_the_logbook() {
        let answer = question.answer(&Site::of(&file.path()?)?)?;
        return Ok(io::stdout().write_all(answer.as_bytes())?);
    }
    let capture = command.capture_file().filter(|path| path.as_os_str() != "-");
    if command.capture_file().is_some() && capture.is_none() && io::stdout().is_terminal() {
        Err(Usage("a capture cannot be shown on a terminal; name a file, or use a pipe".into()))?;
    }
    let open = || -> anyhow::Result<Box<dyn Write>> {
        Ok(match capture {
            Some(path) => Box::new(create_capture(path)?),
            None => Box::new(io::stdout().lock()),
        })
    };
    if let Command::Trace(options) = command
        && let Some(call) = options.call
    {
        let answer = recall(&Site::of(&file.path()?)?, call, options)?;
        let mut out = open()?;
        return out.write_all(&answer).and_then(|()| out.flush()).context("cannot write");
    }
    let state_dir = Site::state_dir(&file.path()?)?;
    let client = Client::connect(&state_dir)?;
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    client.ask(&arguments.collect::<Vec<_>>(), || {
        let out = open()?;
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

//! The log: standard error, written by a thread of its own.

use std::io::{self, IsTerminal};

use clap::{Args, ValueEnum};
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::{EnvFilter, filter::LevelFilter};

use super::journal::{self, WithPriority};
use crate::audit::AUDIT;

/// Lines that wait for a slow reader. Further ones are dropped, so that signalling never waits.
const QUEUE: usize = 8192;

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Debug, Args)]
pub(super) struct Logging {
    /// What to log: error, warn, info, debug or trace, or a tracing filter. Orders are always logged
    #[arg(long, env = "ENLACE_LOG", default_value = "info", value_name = "FILTER")]
    #[arg(value_parser = filter)]
    log: String,
    /// How to write each line of the log
    #[arg(long, env = "ENLACE_LOG_FORMAT", default_value = "text", ignore_case = true)]
    log_format: Format,
}

/// To tracing, a word that is not a level names a module, and all else is left out.
fn filter(text: &str) -> anyhow::Result<String> {
    if !text.contains(['=', ':', ',']) {
        text.parse::<LevelFilter>()?;
    }
    EnvFilter::try_new(text)?;
    Ok(text.into())
}

impl Default for Logging {
    fn default() -> Self {
        Self { log: "info".into(), log_format: Format::Text }
    }
}

impl Logging {
    /// Dropping the guard writes what is still queued.
    pub(super) fn start(&self) -> WorkerGuard {
        let queue = NonBlockingBuilder::default().lossy(true).buffered_lines_limit(QUEUE);
        let (writer, guard) = queue.thread_name("log").finish(io::stderr());
        let log = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(format!("{},{AUDIT}=info", self.log)))
            .with_target(false)
            .with_writer(writer);
        match (self.log_format, journal::reads_standard_error()) {
            (Format::Text, false) => log.with_ansi(io::stderr().is_terminal()).init(),
            (Format::Text, true) => log.with_ansi(false).map_event_format(WithPriority).init(),
            (Format::Json, false) => log.json().flatten_event(true).init(),
            (Format::Json, true) => {
                log.json().flatten_event(true).map_event_format(WithPriority).init();
            }
        }
        guard
    }
}

//! The command line. Each subcommand is a module with its arguments and a `run`.
//!
//! The exit status is 0 for success, 1 for a failure, and 2 for wrong usage or configuration.

mod bench;
mod check;
mod decode;
mod demo;
mod journal;
mod logging;
mod manual;
mod past;
mod remote;
mod run;
mod watch;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{Args, Parser, Subcommand};

use crate::{
    config::{ConfigError, Configuration},
    control, keeper,
    startup::restart,
};

/// A TUP, ISUP and MFC-R2 interworking gateway.
#[derive(Debug, Parser)]
#[command(name = "enlace", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    config: ConfigFile,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Carry calls between simulated exchanges on this machine, and show them
    Demo(demo::Arguments),
    /// Run the gateway until SIGTERM or Ctrl-C
    Run(run::Arguments),
    /// Check the configuration, or how it routes and charges a number
    Check(check::Arguments),
    #[command(flatten)]
    Remote(control::Command),
    /// Keep a file that tells keepalived whether this machine may have the floating address
    Watch(watch::Arguments),
    /// Show or export call records, tickets and malicious-call listings
    Records(control::records::Query),
    /// Give traffic and settlement figures from the records
    Report(control::report::Report),
    /// Show the messages of a capture, or one given in hexadecimal
    Decode(decode::Arguments),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Manual {
        /// Write it to this folder, with a page for each command
        #[arg(long)]
        folder: Option<PathBuf>,
    },
    /// Measure what this machine can carry
    Bench(bench::Arguments),
    /// Hold the channels of the cards open for the next gateway; `run` starts this
    #[command(name = keeper::SUBCOMMAND, hide = true)]
    KeepCards,
    /// Print the versions of the hand-over that this program can take; `restart` asks this
    #[command(name = restart::VERSION_SUBCOMMAND, hide = true)]
    HandOverVersions,
}

#[derive(Debug, Args)]
struct ConfigFile {
    /// The configuration file [default: ./enlace.toml, then /etc/enlace/enlace.toml]
    #[arg(short, long, global = true, env = "ENLACE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFile {
    fn load(&self) -> Result<Configuration, ConfigError> {
        Configuration::load(&self.path()?)
    }

    fn path(&self) -> Result<PathBuf, ConfigError> {
        self.config.clone().map_or_else(Configuration::locate, Ok)
    }
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let Cli { command, config } = Cli::parse();
    restart::note_program();
    let outcome = match command {
        Command::HandOverVersions => restart::print_version(),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::KeepCards => keeper::serve(),
        Command::Demo(arguments) => demo::run(&arguments),
        Command::Run(arguments) => run::run(&arguments, &config),
        Command::Watch(arguments) => watch::run(&arguments, &config),
        Command::Check(arguments) => check::run(&arguments, &config),
        Command::Decode(arguments) => decode::run(&arguments),
        Command::Remote(command) => remote::run(&command, &config),
        Command::Records(query) => past::records(&query, &config),
        Command::Report(report) => past::report(&report, &config),
        Command::Completions { shell } => manual::completions(shell),
        Command::Manual { folder } => manual::pages(folder.as_deref()),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader such as `head` has all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let priority = if journal::reads_standard_error() { "<3>" } else { "" };
    writeln!(io::stderr(), "{priority}error: {error:#}").unwrap_or_default();
    let status = control::exit_status(&error);
    restart::report_failure(&error, status);
    ExitCode::from(status)
}

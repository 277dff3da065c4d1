//! The command line. Each subcommand is a module with its arguments and a `run`.
//!
//! The exit status is 0 for success, 1 for a failure, and 2 for wrong usage or configuration.

mod check;
mod decode;
mod demo;
mod logging;
mod run;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{Args, Parser, Subcommand};

use crate::config::{ConfigError, Configuration};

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
    /// Check the configuration, without opening any device or socket
    Check(check::Arguments),
    /// Show the messages of a capture, or one given in hexadecimal
    Decode(decode::Arguments),
}

#[derive(Debug, Args)]
struct ConfigFile {
    /// The configuration file [default: ./enlace.toml, then /etc/enlace/enlace.toml]
    #[arg(short, long, global = true, env = "ENLACE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFile {
    fn load(&self) -> Result<Configuration, ConfigError> {
        Configuration::load(&self.config.clone().map_or_else(Configuration::locate, Ok)?)
    }
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let Cli { command, config } = Cli::parse();
    let outcome = match command {
        Command::Demo(arguments) => demo::run(&arguments),
        Command::Run(arguments) => run::run(&arguments, &config),
        Command::Check(arguments) => check::run(&arguments, &config),
        Command::Decode(arguments) => decode::run(&arguments),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader such as `head` has all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    writeln!(io::stderr(), "error: {error:#}").unwrap_or_default();
    ExitCode::from(if error.is::<ConfigError>() { 2 } else { 1 })
}

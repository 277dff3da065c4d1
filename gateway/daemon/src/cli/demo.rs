//! `enlace demo`.

use std::{io, path::PathBuf};

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser},
};

use super::logging::Logging;
use crate::demo;

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// One scenario, in place of the usual five
    #[arg(value_parser = PossibleValuesParser::new(demo::names().map(|(name, title)| PossibleValue::new(name).help(title))))]
    name: Option<String>,
    /// Save the signalling as pcapng, for `enlace decode` or Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Keep calls flowing until Ctrl-C, to try the console and the other commands on
    #[arg(long, conflicts_with_all = ["name", "pcap"])]
    serve: bool,
    /// The console's port [default: any that is free]
    #[arg(long, requires = "serve")]
    port: Option<u16>,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    if arguments.serve {
        let _log = Logging::default().start();
        return demo::serve(arguments.port.unwrap_or(0), &mut io::stdout());
    }
    demo::run(arguments.name.as_deref(), arguments.pcap.as_deref(), &mut io::stdout().lock())
}

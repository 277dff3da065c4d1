//! `enlace demo`.

use std::{io, path::PathBuf};

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser},
};

use crate::demo;

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// One scenario, in place of the usual five
    #[arg(value_parser = PossibleValuesParser::new(demo::names().map(|(name, title)| PossibleValue::new(name).help(title))))]
    name: Option<String>,
    /// Save the signalling as pcapng, for `enlace decode` or Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    demo::run(arguments.name.as_deref(), arguments.pcap.as_deref(), &mut io::stdout().lock())
}

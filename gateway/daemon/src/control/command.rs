//! The grammar of the commands.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use enlace_common::Digits;

use super::{
    explain::Question,
    gaps::{self, GapOrder},
    logbook::{Acknowledge, Alarms, Extract},
    pair::PairCommand,
    records::Query,
    report::Report,
    restart::RestartOrder,
    target::{LinkName, Target},
    trace::Options,
};

/// A command as the gateway reads it, from its socket or a terminal.
#[derive(Debug, Parser)]
#[command(name = "enlace", about = None, long_about = None, no_binary_name = true)]
#[command(color = clap::ColorChoice::Never)]
pub(crate) struct Line {
    #[command(subcommand)]
    pub(super) request: Request,
    /// The command line has used this to find the socket.
    #[arg(short, long, global = true, hide = true)]
    config: Option<PathBuf>,
}

impl Line {
    pub(super) fn is_order(&self) -> bool {
        match &self.request {
            Request::Command(Command::Pair(command)) => command.is_order(),
            request => matches!(request, Request::Command(Command::Order(_))),
        }
    }

    pub(super) fn is_trace(&self) -> bool {
        matches!(self.request, Request::Command(Command::Trace(_)))
    }

    /// Whether the answer is a file rather than text.
    pub(crate) fn is_capture(&self) -> bool {
        matches!(&self.request, Request::Command(command) if command.capture_file().is_some())
    }
}

#[derive(Debug, Subcommand)]
pub(super) enum Request {
    #[command(flatten)]
    Command(Command),
    /// Explain how a number would be routed and charged
    #[command(group = clap::ArgGroup::new("subject").arg("number").required(true))]
    Check {
        #[command(flatten)]
        question: Question,
        #[command(flatten)]
        output: Output,
    },
    /// Show or export call records, tickets and malicious-call listings
    Records(Query),
    /// Give traffic and settlement figures from the records
    Report(Report),
}

#[derive(Debug, Clone, Copy, Args)]
pub(crate) struct Output {
    /// Print one JSON object a line
    #[arg(long)]
    pub(crate) json: bool,
}

/// The commands that need a running gateway.
#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show the routes, spans and links at a glance
    Status {
        #[command(flatten)]
        output: Output,
    },
    /// Show what each circuit is doing, and who has blocked it
    Circuits {
        #[command(flatten)]
        circuits: Target,
        /// Give a line to each circuit, in place of the map
        #[arg(long)]
        list: bool,
        #[command(flatten)]
        output: Output,
    },
    /// List the calls in progress
    Calls {
        /// Only those that come in or go out on this route
        route: Option<String>,
        #[command(flatten)]
        output: Output,
    },
    /// List the alarms that stand, or those that have stood
    Alarms(Alarms),
    /// List the orders and reloads that were given, and by whom; it needs no running gateway
    Orders(Extract),
    /// List the prefixes whose calls are gapped, with their counts
    Gaps {
        #[command(flatten)]
        output: Output,
    },
    /// Follow the signalling as a ladder, or save it for Wireshark
    Trace(Options),
    #[command(flatten)]
    Order(Order),
    #[command(flatten)]
    Pair(PairCommand),
}

impl Command {
    pub(crate) fn is_restart(&self) -> bool {
        matches!(self, Self::Order(Order::Restart(_)))
    }

    pub(crate) fn capture_file(&self) -> Option<&PathBuf> {
        if let Self::Trace(options) = self { options.pcap.as_ref() } else { None }
    }
}

/// The commands that change something. Each is logged.
#[derive(Debug, Subcommand)]
pub(crate) enum Order {
    /// Take circuits out of service; calls on them go on
    Block {
        #[command(flatten)]
        order: CircuitOrder,
        /// Why, for whoever sees the block in `circuits`
        #[arg(long, value_name = "TEXT", value_parser = super::remark)]
        reason: Option<String>,
    },
    /// Return circuits to service
    Unblock(CircuitOrder),
    /// Bring both ends of circuits to idle, which drops their calls
    Reset(CircuitOrder),
    /// Make a continuity-check test call on idle circuits
    Continuity(CircuitOrder),
    /// Block every circuit, to empty the gateway; calls go on until they end
    Drain {
        /// Return only when no call is left
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Take new calls again after `drain`
    Undrain {
        #[command(flatten)]
        output: Output,
    },
    /// Inhibit, uninhibit, deactivate or activate a signalling link
    Link {
        #[arg(ignore_case = true)]
        action: LinkAction,
        /// The link set and the link code, as in salto/0
        link: LinkName,
        #[command(flatten)]
        output: Output,
    },
    /// Identify the present or last call to a served number as malicious
    Mcid {
        /// The called subscriber's whole national number
        number: Digits,
        #[command(flatten)]
        output: Output,
    },
    /// Mark alarms as seen; they stand until their cause is gone
    Acknowledge(Acknowledge),
    /// Confirm that the clock is right after a jump, so that old records are removed again
    ConfirmClock {
        #[command(flatten)]
        output: Output,
    },
    /// Limit the calls to a prefix, as for a mass-calling event
    Gap(GapOrder),
    /// Lift the limit on the calls to a prefix
    Ungap {
        /// The prefix, as it was given to `gap`
        #[arg(value_parser = gaps::prefix)]
        prefix: Digits,
        #[command(flatten)]
        output: Output,
    },
    /// Take the configuration again, without dropping a call, and say what has changed
    Reload {
        /// Only say what would change
        #[arg(long)]
        dry_run: bool,
        /// Return to the configuration before the last reload that changed something; no file is touched
        #[arg(long)]
        undo: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Hand over to the program and the configuration that are now on disk, without dropping a call
    Restart(RestartOrder),
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("which").args(["route", "span"]).required(true).multiple(true))]
pub(crate) struct CircuitOrder {
    #[command(flatten)]
    pub(super) circuits: Target,
    #[command(flatten)]
    pub(super) output: Output,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum LinkAction {
    /// Move its traffic to other links, and keep it aligned
    Inhibit,
    Uninhibit,
    /// Take it out of service, even if it is the last
    Deactivate,
    Activate,
}

//! Benchmarks for sizing a machine. Each checks that the work it timed was done correctly.
//!
//! The gateway under test is this same binary in a process of its own, with records on, so its
//! processor time and memory are its own and none of the load generator's.

mod calls;
mod gateway;
mod history;
mod load;
mod national;
mod peer;
mod records;
mod restart;
mod signals;
mod spans;

use std::time::Duration;

/// One result.
#[derive(Debug, Clone, serde::Serialize)]
pub(crate) struct Figure {
    pub(crate) name: &'static str,
    pub(crate) value: f64,
    #[serde(skip)]
    pub(crate) meaning: &'static str,
}

fn figure(name: &'static str, value: f64, meaning: &'static str) -> Figure {
    // No measurement here is good to more than three decimals.
    Figure { name, value: (value * 1000.0).round() / 1000.0, meaning }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Benchmark {
    /// ISUP to TUP calls, with 1,900 more held
    Calls,
    /// The same with ten times the circuits and 100,000 prefixes
    Scale,
    /// What it costs to save each answered call for the next start
    Checkpoints,
    /// What it costs to keep every call's signalling
    History,
    /// A start after kill -9, with 19,000 calls to take back
    Resume,
    /// Delay through the gateway at 5,000 calls a second
    Delay,
    /// Calls offered at 150% of the configured rate
    Overload,
    /// Detection of R2 tones
    Mf,
    /// HDLC deframing
    Hdlc,
    /// 63 software E1s in conversation
    Spans,
    /// The gap in their packets at `enlace restart`
    Restart,
    /// Calls that meet none of 1,000 triggers; run only when named
    Triggers,
    /// A national dial plan and millions of ported numbers; run only when named
    Routing,
    /// A search and a report on a year of records; run only when named
    Records,
    /// Millions of calls in a row, watching memory; run only when named
    Soak,
}

/// How long the benchmarks run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// In place of each benchmark's own short time.
    pub(crate) duration: Option<Duration>,
    pub(crate) soak_calls: u64,
    pub(crate) routing_rows: usize,
    pub(crate) records: u32,
}

impl Benchmark {
    pub(crate) fn runs_by_default(&self) -> bool {
        !matches!(self, Self::Triggers | Self::Routing | Self::Records | Self::Soak)
    }

    pub(crate) fn run(self, effort: Effort) -> anyhow::Result<Vec<Figure>> {
        let lasting = |milliseconds| effort.duration.unwrap_or(Duration::from_millis(milliseconds));
        match self {
            Self::Calls => calls::throughput(lasting(2500)),
            Self::Scale => calls::scale(lasting(2500)),
            Self::Checkpoints => calls::checkpoints(lasting(2500)),
            Self::History => history::cost(lasting(2500)),
            Self::Resume => calls::resume(),
            Self::Delay => calls::delay(lasting(2000)),
            Self::Overload => calls::overload(lasting(2000)),
            Self::Mf => signals::mf(lasting(400)),
            Self::Hdlc => signals::hdlc(lasting(400)),
            Self::Spans => spans::conversations(lasting(5000)),
            Self::Restart => restart::gaps(),
            Self::Triggers => calls::triggers(lasting(2500)),
            Self::Routing => calls::routing(effort.routing_rows, lasting(2500)),
            Self::Records => records::run(effort.records),
            Self::Soak => calls::soak(effort.soak_calls),
        }
    }
}

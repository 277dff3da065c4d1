//! `enlace bench`.

use std::io::{self, Write};

use anyhow::Context;
use clap::{Args, ValueEnum};
use enlace_mappings::Period;
use indicatif::{ProgressBar, ProgressStyle};

use crate::bench::{Benchmark, Effort, Figure};

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// Run only these [default: all but triggers, routing, records and soak]
    #[arg(ignore_case = true)]
    benchmarks: Vec<Benchmark>,
    /// Measure for this long in each, as in 60s [default: a few seconds]
    #[arg(long, value_name = "TIME")]
    duration: Option<Period>,
    /// How many calls the soak makes; each leaves a record in a temporary folder
    #[arg(long, default_value_t = 10_000_000, value_name = "COUNT")]
    calls: u64,
    /// How many rows the dial plan of routing has; it has 20 times as many ported numbers
    #[arg(long, default_value_t = 250_000, value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(u32).range(10..=250_000))]
    rows: u32,
    /// How many records are searched; they take 165 bytes each in a temporary folder
    #[arg(long, default_value_t = 30_000_000, value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(u32).range(1000..=200_000_000))]
    records: u32,
    /// Print one {"name", "value"} object to a line
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let mut benchmarks = arguments.benchmarks.clone();
    if benchmarks.is_empty() {
        benchmarks.extend_from_slice(Benchmark::value_variants());
        benchmarks.retain(Benchmark::runs_by_default);
    }
    if cfg!(debug_assertions) {
        writeln!(io::stderr(), "This is not a release build, so the figures say little.")?;
    }
    let effort = Effort {
        duration: arguments.duration.map(|Period(duration)| duration),
        soak_calls: arguments.calls,
        records: arguments.records,
        routing_rows: arguments.rows as usize,
    };
    let style = ProgressStyle::with_template("{bar:28} {pos}/{len} {elapsed:>4}  {msg}")?;
    let progress = ProgressBar::new(benchmarks.len() as u64).with_style(style);
    progress.enable_steady_tick(std::time::Duration::from_secs(1));
    for benchmark in benchmarks {
        let name = benchmark.to_possible_value().context("every benchmark has a name")?;
        progress.set_message(name.get_help().map(ToString::to_string).unwrap_or_default());
        let figures = benchmark.run(effort).inspect_err(|_| progress.finish_and_clear());
        let figures = figures.with_context(|| format!("in the benchmark `{}`", name.get_name()))?;
        progress.suspend(|| figures.iter().try_for_each(|figure| print(figure, arguments.json)))?;
        progress.inc(1);
    }
    progress.finish_and_clear();
    Ok(())
}

fn print(figure: &Figure, json: bool) -> io::Result<()> {
    match json {
        true => writeln!(io::stdout(), "{}", serde_json::to_string(figure)?),
        false => {
            writeln!(io::stdout(), "{:<28}{:>12}  {}", figure.name, figure.value, figure.meaning)
        }
    }
}

//! Runs the fault simulation at length, or replays one seed.

use std::{
    process::ExitCode,
    sync::atomic::{AtomicU64, Ordering},
    thread,
};

use clap::Parser;
use enlace_tests::simulation::{Tally, Violation, replay, simulate};

const CALLS_IN_A_RUN: u64 = 500;

/// Runs the exchange among faulty neighbours in virtual time, 500 calls to a seed.
#[derive(Parser)]
struct Arguments {
    /// How many calls in all
    #[arg(long, default_value_t = 1_000_000)]
    calls: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Repeat this seed alone, and draw a ladder diagram
    #[arg(long, value_name = "SEED")]
    replay: Option<u64>,
    /// How much of the diagram to draw
    #[arg(long, default_value_t = 60)]
    rungs: usize,
}

fn main() -> ExitCode {
    let Arguments { calls, from, replay: seed, rungs } = Arguments::parse();
    if let Some(seed) = seed {
        print!("{}", replay(seed, CALLS_IN_A_RUN, rungs));
        return ExitCode::from(u8::from(simulate(seed, CALLS_IN_A_RUN).is_err()));
    }
    let (next, end) = (AtomicU64::new(from), from + calls.div_ceil(CALLS_IN_A_RUN));
    let work = || -> Vec<Result<Tally, Violation>> {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        seeds.take_while(|&seed| seed < end).map(|seed| simulate(seed, CALLS_IN_A_RUN)).collect()
    };
    let runs: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..thread::available_parallelism().map_or(1, usize::from))
            .map(|_| scope.spawn(work))
            .collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("no run panics")).collect()
    });

    let mut total = Tally::new();
    for (name, count) in runs.iter().flatten().flatten() {
        *total.entry(name).or_default() += count;
    }
    total.iter().for_each(|(name, count)| println!("{count:>10}  {name}"));
    let mut violations: Vec<_> = runs.iter().filter_map(|run| run.as_ref().err()).collect();
    violations.sort_by_key(|violation| violation.seed);
    violations.iter().for_each(|violation| println!("{violation}"));
    println!("{} of {} seeds broke an invariant", violations.len(), runs.len());
    if let Some(first) = violations.first() {
        println!("see one with --replay {}", first.seed);
    }
    ExitCode::from(u8::from(!violations.is_empty()))
}

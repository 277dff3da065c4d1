//! The fault simulation: the real exchange among neighbours on all three systems, over the real
//! MTP and M3UA, in virtual time.
//!
//! A seed picks the settings, the traffic and the faults, so a run can be repeated exactly. After
//! the last call the faults are healed, and everything must come back to rest by itself.

mod faults;
mod invariants;
mod layout;
mod ledger;
mod outages;
mod recording;
mod replay;
mod routing;
mod services;
mod survival;
mod traffic;
mod upheavals;

use std::{collections::BTreeMap, fmt, time::Duration};

use enlace_common::Time;
use enlace_exchange::Output;
use fastrand::Rng;
use faults::Faults;
use invariants::Invariants;
pub use recording::{Recording, record};
pub use replay::replay;
use upheavals::Upheavals;

use crate::World;

/// Longer than any chain of timers: a long repetition of five minutes, twice over, and a call.
const SETTLING: Duration = Duration::from_mins(30);

/// What happened in a run: how many calls, faults and notices of each kind.
pub type Tally = BTreeMap<&'static str, u64>;

/// An invariant that did not hold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    pub seed: u64,
    pub at: Time,
    pub what: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {} at {:?}: {}", self.seed, self.at, self.what)
    }
}

struct Run {
    rng: Rng,
    world: World,
    faults: Faults,
    upheavals: Upheavals,
    invariants: Invariants,
    tally: Tally,
    /// What the gateway hears and says, if a ladder diagram is to be drawn.
    transcript: Option<replay::Transcript>,
    /// Every output of the gateway, if this is `Some`.
    outputs: Option<Vec<(Time, Output)>>,
}

/// Makes `calls` calls under the conditions that `seed` picks.
pub fn simulate(seed: u64, calls: u64) -> Result<Tally, Violation> {
    let mut run = Run::new(seed);
    run.complete(calls).map_err(|what| Violation { seed, at: run.world.now, what })?;
    Ok(run.tally)
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut world = layout::world(&mut rng);
        traffic::script_called_parties(&mut world, &mut rng);
        services::script_control_point(&mut world, &mut rng);
        let faults = Faults::new(&mut world, &mut rng);
        let invariants = Invariants::new(&world, faults.weather());
        Self {
            upheavals: Upheavals::new(&mut rng),
            rng,
            world,
            faults,
            invariants,
            tally: Tally::new(),
            transcript: None,
            outputs: None,
        }
    }

    fn complete(&mut self, calls: u64) -> Result<(), String> {
        self.world.start();
        let pace = self.rng.u64(500..6000);
        let mut made = 0;
        while made < calls {
            // Now and then several calls start at once, which is what causes dual seizures.
            let gap = if self.rng.u8(..4) == 0 { self.rng.u64(..10) } else { self.rng.u64(..pace) };
            self.pass(Duration::from_millis(gap))?;
            made += u64::from(traffic::call(&mut self.world, &mut self.rng, made));
            self.check()?;
            self.perhaps_begin_upheaval();
            if !self.upheavals.is_under_way()
                && let Some(fault) = self.faults.inject(&mut self.world, &mut self.rng)
            {
                *self.tally.entry(fault).or_default() += 1;
                if fault == faults::GATEWAY_RESTART {
                    self.invariants.forget_calls();
                }
            }
            self.check()?;
        }
        self.tally.insert("calls", made);
        self.end_upheavals()?;
        self.faults.heal(&mut self.world, &mut self.tally);
        self.settle()?;
        self.tally.append(&mut self.world.signalling.tally());
        self.invariants.at_rest(&mut self.world, &mut self.tally)
    }

    /// Lets time pass until all is at rest, when no exchange has a timer and so none can act again.
    fn settle(&mut self) -> Result<(), String> {
        let limit = self.world.now + SETTLING;
        loop {
            self.pass(Duration::from_mins(1))?;
            if self.world.now >= limit || self.world.left_over().is_none() {
                return Ok(());
            }
        }
    }

    fn pass(&mut self, duration: Duration) -> Result<(), String> {
        let end = self.world.now + duration;
        loop {
            let limit = self.upheavals.revival().map_or(end, |revival| revival.min(end));
            let stepped = self.world.step(limit);
            self.check()?;
            if !stepped && self.world.now >= end {
                return Ok(());
            }
        }
    }

    fn check(&mut self) -> Result<(), String> {
        self.check_outputs()?;
        if self.advance_upheaval()? { self.check_outputs() } else { Ok(()) }
    }

    fn check_outputs(&mut self) -> Result<(), String> {
        if let Some(transcript) = &mut self.transcript {
            transcript.take_down(&mut self.world);
        }
        if let Some(misdelivery) = self.world.signalling.misdelivery() {
            return Err(misdelivery.to_owned());
        }
        if self.world.outputs.is_empty() {
            return Ok(());
        }
        let mut outputs = std::mem::take(&mut self.world.outputs);
        let checked = self.invariants.watch(&self.world, &outputs, &mut self.tally);
        self.outputs.iter_mut().for_each(|kept| kept.append(&mut outputs));
        outputs.clear();
        self.world.outputs = outputs;
        checked
    }
}

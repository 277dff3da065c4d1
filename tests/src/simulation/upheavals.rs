//! The crashes, failovers and upgrades of a run.

use std::time::Duration;

use enlace_common::Time;
use enlace_exchange::Command;
use fastrand::Rng;

use super::Run;
use crate::{Site, checkpoint::LONGEST_LAG, world::Doom};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Running,
    /// It dies in one of its next turns.
    Doomed,
    Dead {
        until: Time,
        /// That of the standby, if one takes over.
        lag: Option<Duration>,
    },
    /// It refuses new calls, and hands over as soon as it can.
    Leaving,
}

#[derive(Debug, Default)]
pub(super) struct Upheavals {
    /// Of one after each call, in thousandths.
    chance: u32,
    stage: Stage,
}

impl Upheavals {
    /// One run in four has none.
    pub(super) fn new(rng: &mut Rng) -> Self {
        let chance = if rng.u8(..4) == 0 { 0 } else { rng.u32(10..150) };
        Self { chance, stage: Stage::Running }
    }

    pub(super) fn revival(&self) -> Option<Time> {
        if let Stage::Dead { until, .. } = self.stage { Some(until) } else { None }
    }

    pub(super) fn is_under_way(&self) -> bool {
        self.stage != Stage::Running
    }
}

impl Run {
    pub(super) fn perhaps_begin_upheaval(&mut self) {
        let Self { upheavals, world, rng, .. } = self;
        if upheavals.is_under_way() || rng.u32(..1000) >= upheavals.chance {
            return;
        }
        upheavals.stage = match rng.u8(..4) {
            // The next exchange would lack the circuits that a reload is taking away.
            0 if !world.gateway.is_draining() => {
                world.command(Site::Gateway, Command::RefuseNewCalls).expect("never refused");
                Stage::Leaving
            }
            _ => {
                let when_saving = rng.bool();
                let turns = rng.u32(..if when_saving { 3 } else { 30 });
                world.doom(Doom { turns, when_saving, outputs: rng.usize(..64) });
                Stage::Doomed
            }
        };
    }

    /// Takes an upheaval a step further, if its time has come. Tells whether it did.
    pub(super) fn advance_upheaval(&mut self) -> Result<bool, String> {
        let Self { upheavals, world, rng, invariants, tally, .. } = self;
        let (resumed, name) = match upheavals.stage {
            Stage::Doomed if world.life.died.is_some() => {
                let longest = [300, 3000, 3000, 20_000, 100_000][rng.usize(..5)];
                let until = world.now + Duration::from_millis(rng.u64(1..longest));
                let furthest = [Duration::ZERO, LONGEST_LAG / 20, LONGEST_LAG][rng.usize(..3)];
                let lag = (rng.u8(..3) == 0).then(|| furthest.mul_f64(rng.f64()));
                upheavals.stage = Stage::Dead { until, lag };
                return Ok(false);
            }
            Stage::Dead { until, lag } if until <= world.now => {
                invariants.on_death(world, lag);
                (
                    world.revive(lag),
                    if lag.is_some() { "upheaval: failover" } else { "upheaval: crash" },
                )
            }
            Stage::Leaving if world.gateway.hand_over(world.now).is_ok() => {
                invariants.on_hand_over(world);
                (world.hand_over().map_err(|error| error.to_string())?, "upheaval: hand-over")
            }
            Stage::Running | Stage::Doomed | Stage::Dead { .. } | Stage::Leaving => {
                return Ok(false);
            }
        };
        upheavals.stage = Stage::Running;
        *tally.entry(name).or_default() += 1;
        *tally.entry("taken back").or_default() += resumed.calls as u64;
        Ok(true)
    }

    /// No call is to come, so a death that waits for one never would.
    pub(super) fn end_upheavals(&mut self) -> Result<(), String> {
        if self.upheavals.stage == Stage::Doomed {
            self.world.reprieve();
            self.upheavals.stage = Stage::Running;
        }
        for _ in 0..600 {
            if !self.upheavals.is_under_way() {
                return Ok(());
            }
            self.pass(Duration::from_secs(1))?;
        }
        Err("no moment came for a hand-over".into())
    }
}

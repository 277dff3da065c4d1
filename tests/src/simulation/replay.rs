//! A run repeated, with a ladder diagram of what passed at the gateway.

use enlace::trace::{Event, Ladder, Narrator};
use enlace_common::Time;
use enlace_exchange::CircuitName;

use super::Run;
use crate::World;

pub(super) struct Transcript {
    narrator: Narrator,
    events: Vec<(Time, Event)>,
}

impl Transcript {
    pub(super) fn take_down(&mut self, world: &mut World) {
        for (time, input) in world.inputs.iter_mut().flat_map(|inputs| inputs.drain(..)) {
            self.events.extend(self.narrator.input(&input).map(|event| (time, event)));
        }
        for (time, output) in &world.outputs {
            self.events.extend(self.narrator.output(output).map(|event| (*time, event)));
        }
    }
}

/// Repeats a run, and draws its last `rungs` signals with its violation under them. Where that
/// names a circuit, the others are left out.
pub fn replay(seed: u64, calls: u64, rungs: usize) -> String {
    let mut run = Run::new(seed);
    run.world.inputs = Some(Vec::new());
    run.transcript =
        Some(Transcript { narrator: Narrator::new(run.world.config()), events: Vec::new() });
    let verdict = run.complete(calls).err().unwrap_or_else(|| "no violation".to_owned());
    let circuits: Vec<_> = run.world.gateway.circuits().map(|circuit| circuit.name).collect();
    let named = circuits.iter().find(|&circuit| {
        verdict.contains(&circuit.to_string()) || verdict.contains(&format!("{circuit:?}"))
    });

    let concerns = |event: &Event, CircuitName { route, cic }: &CircuitName| {
        event.route.as_ref() == Some(route) && event.cic.is_none_or(|other| other == *cic)
    };
    let mut events = run.transcript.map(|transcript| transcript.events).unwrap_or_default();
    events.retain(|(_, event)| named.is_none_or(|circuit| concerns(event, circuit)));
    let ladder = Ladder::new(["neighbour", "gateway"], 72);
    let drawn = events[events.len().saturating_sub(rungs)..].iter().map(|(time, event)| {
        let (from, to) = event.columns(0, 1);
        ladder.rung(*time - Time::ZERO, from, to, format!("{} {event}", event.place()))
    });
    format!("{}{}seed {seed}: {verdict}\n", ladder.header(), drawn.collect::<String>())
}

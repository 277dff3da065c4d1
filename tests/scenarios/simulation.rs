//! A few seconds of the fault simulation.

use enlace_exchange::{Command, Config, Exchange, Input, Machine};
use enlace_tests::{
    Stimulus,
    simulation::{Tally, record, replay, simulate},
};

/// What the runs must have met to have been worth making.
const WANTED: &[&str] = &[
    "answered",
    "heard the far end",
    "pulses",
    "pulses-undelivered",
    "dual-seizure",
    "listings",
    "tickets",
    "triggered and answered",
    "billed as the control point ordered",
    "pulses withheld",
    "made by the control point",
    "control-point-failed",
    "upheaval: crash",
    "upheaval: failover",
    "upheaval: hand-over",
    "taken back",
    "routing: ended-in-outage",
    "routing: emergency",
    "routing: ported",
    "routing: rerouted",
    "routing: refused",
    "routing: announced",
    "routing: gapped",
    "routing: unlisted",
    "routing: loop",
    "MTP: messages received",
    "MTP: retransmissions",
    "MTP: link failures",
    "MTP: changeovers",
    "MTP: changebacks",
    "MTP: realignments",
    "M3UA: messages received",
    "M3UA: association restarts",
    "M3UA: associations given up",
    "network: congestion reports",
    "network: messages discarded",
];

#[test]
fn no_fault_strands_a_circuit_or_loses_a_pulse() {
    let mut total = Tally::new();
    let lacking =
        |total: &Tally| WANTED.iter().find(|name| total.get(*name).is_none_or(|&it| it == 0));
    for seed in 0..200 {
        // Beyond the first seeds, runs are made only for what is rare.
        if seed >= 24 && lacking(&total).is_none() {
            break;
        }
        let tally = simulate(seed, 200).unwrap_or_else(|_| panic!("{}", replay(seed, 200, 60)));
        tally.into_iter().for_each(|(name, count)| *total.entry(name).or_default() += count);
    }
    assert_eq!(lacking(&total), None, "{total:#?}");
    let faults = total.keys().filter(|name| name.starts_with("fault:")).count();
    assert_eq!(faults, 24, "{total:#?}");
}

#[test]
fn a_seed_repeats_exactly() {
    let ladder = replay(1, 50, 1000);
    assert!(ladder.contains("IAM") && ladder.contains("seizure"), "{ladder}");
    assert_eq!(ladder, replay(1, 50, 1000));
}

#[test]
fn a_fresh_exchange_given_the_inputs_of_a_run_gives_its_outputs() {
    let eventful =
        |tally: &Tally| tally.contains_key("fault: reload") && tally.contains_key("fault: reset");
    let mut runs = (0..100).map(|seed| record(seed, 200).unwrap());
    let run = runs.find(|run| eventful(&run.tally)).expect("a run with those faults");

    let (mut exchange, mut outputs) = (None, Vec::new());
    let (mut orders, mut reloads, mut last_turn) = (0, 0, 0);
    for (now, stimulus) in run.stimuli {
        let mut sink = Vec::new();
        match stimulus {
            Stimulus::Start(config) => {
                // A crash may have kept some of the last turn's outputs from leaving.
                for output in outputs.split_off(last_turn) {
                    let has_left = run.outputs.get(outputs.len()) == Some(&output);
                    outputs.extend(has_left.then_some(output));
                }
                exchange = Some(Exchange::new(Config::clone(&config)));
            }
            Stimulus::Input(input) => {
                orders += usize::from(matches!(input, Input::Command(Command::Order(..))));
                reloads += usize::from(matches!(input, Input::Command(Command::Reload(_))));
                exchange.as_mut().unwrap().handle(now, input, &mut sink);
            }
            Stimulus::Expiry => exchange.as_mut().unwrap().expire(now, &mut sink),
            other => panic!("cannot play {other:?}"),
        }
        last_turn = outputs.len();
        outputs.extend(sink.into_iter().map(|output| (now, output)));
    }
    assert!(orders > 0 && reloads > 0, "{orders} orders and {reloads} reloads");
    assert_eq!(outputs.iter().zip(&run.outputs).find(|(played, first)| played != first), None);
    assert_eq!(outputs.len(), run.outputs.len());
}

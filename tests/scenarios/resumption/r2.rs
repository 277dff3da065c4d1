//! R2 circuits across a crash and a hand-over.

use enlace_common::{Abcd, Category, Cause};
use enlace_exchange::Output;
use enlace_mappings::TariffKey;
use enlace_neighbour::{Dial, Script};
use enlace_tests::{Audio, World, digits, isup, r2};

use super::*;

const MILLISECOND: Duration = Duration::from_millis(1);

/// A payphone on R2 calls an ISUP number that answers at once with tariff 7, and talks for so long.
fn world(talk: u64) -> World {
    let protocols = vec![r2(r#"{"metering_bit": "c"}"#), isup(3000, "{}")];
    let mut world = World::new(protocols, 1, Audio::Symbolic, saving, |_, _| {});
    let called = Script::new().tariff(TariffKey(7)).answer_after(seconds(1));
    world.trunks[1].neighbour.when_called(digits("3"), called);
    let dial = Dial::new(digits("34001234"), Script::new().talk(seconds(talk)));
    assert!(world.dial(0, dial.category(Category::PAYPHONE)));
    world
}

fn lines(world: &World) -> Vec<Abcd> {
    let lines = world.outputs.iter().filter_map(|(_, output)| match *output {
        Output::Line(_, bits) => Some(bits),
        _ => None,
    });
    lines.collect()
}

fn last_record(world: &mut World) -> CallRecord {
    world.run(seconds(200));
    assert_eq!(world.left_over(), None);
    let mut records = world.outputs.iter().filter_map(|(_, output)| match output {
        Output::Record(record) => Some(CallRecord::clone(record)),
        _ => None,
    });
    records.next_back().expect("a record")
}

fn until_pulse(world: &mut World) {
    while lines(world).last() != Some(&Abcd::masked(0b0111)) {
        world.run(MILLISECOND);
    }
}

#[test]
fn the_line_shows_answer_at_once_and_late_pulses_follow() {
    let mut world = world(100);
    world.run(seconds(10));
    world.kill();
    world.run(seconds(60));
    world.outputs.clear();
    assert_eq!(world.revive(None).calls, 1);
    assert_eq!(lines(&world), [Abcd::masked(0b0101)]);
    let (record, caller) = (last_record(&mut world), world.outcome(0));
    assert_eq!((record.pulses, record.undelivered_pulses, caller.pulses), (5, 0, 5));
    assert_eq!((caller.clear_backs, record.cause), (0, Some(Cause::NORMAL_CLEARING)));
}

#[test]
fn a_pulse_that_the_crash_broke_off_is_undelivered_and_the_one_behind_it_is_sent() {
    let mut world = world(20);
    until_pulse(&mut world);
    world.kill();
    world.run(seconds(2));
    world.revive(None);
    let (record, caller) = (last_record(&mut world), world.outcome(0));
    assert_eq!((record.pulses, record.undelivered_pulses, caller.pulses), (2, 1, 1));
}

#[test]
fn a_clear_forward_in_the_outage_is_dated_at_the_crash() {
    let mut world = world(40);
    world.run(seconds(10));
    world.kill();
    world.run(seconds(60));
    world.revive(None);
    let record = last_record(&mut world);
    assert!(record.duration_ms < 10_000, "{record:?}");
    assert_eq!((record.pulses, record.undelivered_pulses), (2, 0));
}

#[test]
fn a_seizure_whose_first_digits_were_lost_is_refused() {
    let mut world = world(40);
    world.run(Duration::from_millis(250));
    assert_eq!(world.gateway.calls(world.now).next().map(|call| call.stage), Some("analysing"));
    world.kill();
    world.run(Duration::from_millis(200));
    world.outputs.clear();
    world.revive(None);
    world.run(seconds(200));
    assert_eq!(world.left_over(), None);
    assert_eq!(world.outcome(0).answered, None);
    assert!(!world.outputs.iter().any(|(_, output)| matches!(output, Output::Record(_))));
}

#[test]
fn a_hand_over_at_any_instant_of_a_call_changes_nothing_on_the_line() {
    let story = |instant: Option<u32>| {
        let mut world = world(2);
        if let Some(instant) = instant {
            world.run(MILLISECOND * instant);
            world.hand_over().ok()?;
        }
        let record = last_record(&mut world);
        let mut lines = lines(&world);
        lines.dedup();
        let pulses = (record.pulses, record.undelivered_pulses, world.outcome(0).pulses);
        Some((lines, record.duration_ms, pulses))
    };
    let undisturbed = story(None);
    let stories: Vec<_> = (100..4000).step_by(35).filter_map(|at| story(Some(at))).collect();
    assert!(stories.len() > 50, "{}", stories.len());
    stories.into_iter().for_each(|story| assert_eq!(Some(story), undisturbed));
}

#[test]
fn an_r2_call_is_saved_as_in_version_1() {
    let mut world = world(100);
    until_pulse(&mut world);
    version_1::expect_last("r2", &world);
}

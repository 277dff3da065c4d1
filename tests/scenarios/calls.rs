//! All nine pairs of systems, between simulated neighbours, with real tones and audio.

use std::time::Duration;

use enlace_common::{Category, Cause};
use enlace_exchange::{Config, config::Protocol};
use enlace_mappings::CallingNumber;
use enlace_neighbour::{Cue, Dial, Outcome, Script};
use enlace_tests::{Audio, World, digits, isup, r2, tup};

use crate::wire::seconds;

/// A world for each pair, with the caller on trunk 0 and the called party on trunk 1.
fn pairs(change: impl Fn(&mut Config), overlap: bool) -> impl Iterator<Item = (String, World)> {
    let systems = |far| [isup(far, "{}"), tup(far, "{}"), r2("{}")];
    let pairs: Vec<[Protocol; 2]> = systems(1000)
        .into_iter()
        .flat_map(|from| systems(3000).map(|to| [from.clone(), to]))
        .collect();
    pairs.into_iter().map(move |pair| {
        let name = format!("{} to {}", pair[0].signalling(), pair[1].signalling());
        (name, World::new(pair.into(), 2, Audio::Real, &change, |_, route| route.overlap = overlap))
    })
}

/// Makes one call, lets it end, and gives what the caller and the called party saw.
fn call(name: &str, world: &mut World, dial: Dial, called: Script) -> (Outcome, Outcome) {
    world.trunks[1].neighbour.when_called(digits("3"), called);
    assert!(world.dial(0, dial));
    world.run(seconds(30));
    assert_eq!(world.left_over(), None, "{name}");
    (world.outcome(0), world.outcome(1))
}

fn dial(script: Script) -> Dial {
    Dial::new(digits("34001234"), script).from(digits("27321234")).category(Category::PRIORITY)
}

#[test]
fn a_call_carries_its_numbers_its_category_and_its_speech() {
    for (name, mut world) in pairs(|_| {}, false) {
        let (caller, called) = call(
            &name,
            &mut world,
            dial(Script::new().talk(seconds(1))),
            Script::new().answer_after(seconds(1)),
        );
        assert_eq!(called.called, digits("34001234"), "{name}");
        assert_eq!(called.calling, Some(CallingNumber::national(digits("27321234"))), "{name}");
        assert_eq!(
            (called.category, called.cause),
            (Some(Category::PRIORITY), Some(Cause::NORMAL_CLEARING)),
            "{name}"
        );
        assert!(caller.heard_far_end && called.heard_far_end, "{name}");
    }
}

#[test]
fn digits_may_come_and_go_one_by_one() {
    for (name, mut world) in pairs(|config| config.routes[1].overlap = true, true) {
        let key = |script: Script, key| script.pause(seconds(1)).dial(digits(key), false);
        let mut dial =
            dial(["1", "2", "3", "4"].into_iter().fold(Script::new(), key).talk(seconds(1)));
        (dial.setup.called.digits, dial.setup.complete) = (digits("3400"), false);
        let (caller, called) =
            call(&name, &mut world, dial, Script::new().answer_after(seconds(1)));
        assert_eq!(called.called, digits("34001234"), "{name}");
        assert!(caller.heard_far_end, "{name}");
    }
}

#[test]
fn clear_back_and_re_answer_keep_the_call() {
    for (name, mut world) in pairs(|_| {}, false) {
        let called = Script::new()
            .answer_after(seconds(1))
            .pause(seconds(1))
            .clear_back()
            .pause(seconds(2))
            .reanswer();
        let (caller, called) =
            call(&name, &mut world, dial(Script::new().talk(seconds(6))), called);
        assert_eq!((caller.clear_backs, called.cause), (1, Some(Cause::NORMAL_CLEARING)), "{name}");
    }
}

#[test]
fn the_called_side_can_end_a_call() {
    for (name, mut world) in pairs(|_| {}, false) {
        let called = Script::new().answer_after(seconds(1)).pause(seconds(1)).hang_up();
        let (caller, _) = call(&name, &mut world, dial(Script::new().talk(seconds(6))), called);
        // Only ISUP can release backward; in the others the caller sees clear-back, and clears.
        let released = usize::from(name == "ISUP to ISUP");
        assert_eq!(caller.clear_backs as usize + released, 1, "{name}");
    }
}

#[test]
fn the_caller_can_give_up_while_it_rings() {
    for (name, mut world) in pairs(|_| {}, false) {
        let caller = Script::new()
            .wait_for(Cue::AddressComplete)
            .pause(Duration::from_millis(500))
            .hang_up();
        let (caller, called) =
            call(&name, &mut world, dial(caller), Script::new().answer_after(seconds(20)));
        assert_eq!((caller.answered, called.cause), (None, Some(Cause::NORMAL_CLEARING)), "{name}");
    }
}

#[test]
fn failures_reach_the_caller_with_their_cause() {
    for cause in [
        Cause::USER_BUSY,
        Cause::UNALLOCATED_NUMBER,
        Cause::DESTINATION_OUT_OF_ORDER,
        Cause::NO_CIRCUIT_AVAILABLE,
    ] {
        for (name, mut world) in pairs(|_| {}, false) {
            let (caller, _) =
                call(&name, &mut world, dial(Script::new()), Script::new().refuse(cause));
            assert_eq!(caller.cause, Some(cause), "{name}");
        }
    }
}

#[test]
fn a_calling_number_is_fetched_when_the_far_end_asks() {
    let on_request = |config: &mut Config| {
        config.routes[0].calling_number = enlace_exchange::config::Fetch::OnRequest
    };
    for (name, mut world) in pairs(on_request, false) {
        let dial = Dial::new(digits("34001234"), Script::new().talk(seconds(1)))
            .known_as(digits("27321234"));
        let (caller, called) =
            call(&name, &mut world, dial, Script::new().identify().answer_after(seconds(1)));
        assert_eq!(called.calling, Some(CallingNumber::national(digits("27321234"))), "{name}");
        assert!(caller.answered.is_some(), "{name}");
    }
}

//! Q.784.1 groups 1.4 and 6.1: the continuity check.

use enlace_tests::{Lab, isup, route_mut};

use crate::wire::*;

const CHECKED: &str = "IAM 04 6001 0a 03 02 00 07 83 10 42 00 21 43 0f";
const CHECKED_BEFORE: &str = "IAM 08 6001 0a 03 02 00 07 83 10 42 00 21 43 0f";

fn checking() -> Lab {
    Lab::with(|config| {
        route_mut(config, "b").protocol = isup(3000, r#"{"continuity_check": true}"#)
    })
}

#[test]
fn q784_1_4_1_ccr_received_and_passed() {
    Lab::default().run(&format!(
        "a1 > CCR \n a1 plays Loop \n a1 > {REL} \n a1 < RLC 00 \n a1 plays nothing \n idle"
    ));
}

#[test]
fn q784_1_4_2_ccr_sent_and_passed() {
    Lab::default().run(&format!(
        "a1 check
         a1 < CCR
         a1 plays Tone(ContinuityCheck)
         a1 hears
         a1 < {}
         a1 plays nothing
         a1 > RLC 00
         notice continuity-passed
         idle",
        rel(31)
    ));
}

#[test]
fn q784_1_4_3_ccr_received_and_failed() {
    Lab::default().run(&format!(
        "a1 > CCR
         a1 > COT 00
         a1 plays nothing
         alarms a/1:continuity-failed
         wait 2m
         a1 > CCR
         a1 > {REL}
         a1 < RLC 00
         idle"
    ));
}

#[test]
fn q784_1_4_4_ccr_sent_and_failed() {
    Lab::default().run("a1 check \n a1 < CCR \n wait 1s \n a1 < COT 00 \n alarms a/1:continuity-failed \n wait 2m \n a1 < CCR");
}

#[test]
fn q784_1_4_5_t27() {
    Lab::default().run("a1 > CCR \n a1 > COT 00 \n wait 4m \n a1 < RSC \n a1 > RLC 00 \n idle");
}

#[test]
fn t36_ends_a_loop_that_is_left_connected() {
    Lab::default().run("a1 > CCR \n wait 15s \n a1 < RSC \n a1 plays nothing");
}

#[test]
fn q784_5_2_5_t8() {
    Lab::default().run(&format!(
        "a1 > {CHECKED} \n b1 < {CHECKED_BEFORE} \n wait 15s \n a1 < {0} \n b1 < {0}",
        rel(41)
    ));
}

#[test]
fn q784_6_1_1_check_on_this_circuit() {
    checking()
        .run(&format!(
            "a1 > {IAM} \n b1 < {CHECKED} \n b1 hears \n b1 < COT 01 \n b1 plays nothing"
        ))
        .cleared();
}

#[test]
fn q784_6_1_2_check_on_a_previous_circuit() {
    Lab::default().run(&format!("a1 > {CHECKED_BEFORE} \n b1 < {CHECKED_BEFORE} \n a1 plays nothing \n a1 > COT 01 \n b1 < COT 01")).cleared();
    // COT waits for both checks.
    checking()
        .run(&format!("a1 > {CHECKED} \n b1 < {CHECKED} \n b1 hears \n a1 > COT 01 \n b1 < COT 01"))
        .cleared();
}

#[test]
fn q784_6_1_3_caller_clears_during_the_check() {
    let mut lab = checking();
    lab.run(&format!("a1 > {CHECKED} \n b1 < {CHECKED}")).cleared();
    lab.run("a1 plays nothing \n b1 plays nothing");
}

#[test]
fn q784_6_1_4_through_connection_waits_for_the_check() {
    Lab::default().run(&format!(
        "a1 > {CHECKED}
         b1 < {CHECKED_BEFORE}
         a1 plays Loop
         a1 joined nothing
         a1 > COT 01
         b1 < COT 01
         a1 plays nothing
         a1 joined b1"
    ));
}

#[test]
fn q784_6_1_5_check_fails() {
    Lab::default().run(&format!("a1 > {CHECKED} \n b1 < {CHECKED_BEFORE} \n a1 > COT 00 \n b1 < {} \n alarms a/1:continuity-failed", rel(41)));
}

#[test]
fn q784_6_2_4_repeat_attempt_after_a_failed_check_which_names_the_circuit() {
    checking().run(&format!(
        "a1 > {IAM}
         b1 < {CHECKED}
         wait 1s
         b1 < COT 00
         b2 < {CHECKED}
         b2 hears
         b2 < COT 01
         alarms b/1:continuity-failed
         wait 5s
         b1 < CCR
         b1 hears
         b1 < {}
         b1 > RLC 00
         alarms",
        rel(31)
    ));
}

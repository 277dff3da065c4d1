//! Timers, dual seizure, repeat attempts and the continuity check (Q.724).

use enlace_mappings::{CallEvent, Setup, Signalling};

use super::*;
use crate::bench::{more, release};

#[test]
fn t2_runs_from_the_latest_address_message() {
    let mut bench = bench();
    bench.calling().wait(20).ask(more("5")).skip();
    bench.after(25).gives("timer-expired; release 31; 46").far(RLG).is_idle();
}

#[test]
fn a_call_that_has_left_no_7_gets_acm_before_the_far_ends_t2() {
    let onward = CallEvent::Proceeding;
    let mut slow = bench();
    slow.called().ask(onward(Signalling::R2)).wait(10).far("41 05").gives("digits 5");
    slow.after(15).gives("14 00").ask(alerting()).gives("").ask(answer()).gives(ANC).they_clear();
    bench().called().ask(onward(Signalling::R2)).ask(alerting()).gives(ACM).wait(60).gives("");
    bench().called().ask(onward(Signalling::R2)).ask(onward(Signalling::Isup)).wait(60).gives("");
}

#[test]
fn a_failure_signal_that_brings_no_clear_forward_ends_in_reset() {
    let mut bench = bench();
    bench.called().ask(release(17)).skip().after(10).gives("timer-expired; 55");
    (0..5).for_each(|_| _ = bench.after(10).gives(CFL));
    bench.after(10).gives("alarm no-clear-forward; 77");
    bench.far(RLG).gives("cleared no-clear-forward").is_idle();
}

#[test]
fn a_clear_forward_that_brings_no_release_guard_ends_in_reset() {
    let mut bench = bench();
    bench.calling().ask(release(16)).gives(CLF);
    (0..5).for_each(|_| _ = bench.after(10).gives(CLF));
    bench.after(10).gives("alarm release-unacknowledged; 77");
    bench.far(RLG).gives("cleared release-unacknowledged").is_idle();
}

#[test]
fn after_address_complete_a_failure_is_cfl_and_busy_is_heard_first() {
    bench().called().ask(alerting()).skip().ask(release(1)).gives(CFL);
    let mut busy = bench();
    busy.called().ask(alerting()).skip().ask(release(17)).gives("tone Busy");
    busy.after(5).gives("silence; 55").far(CLF).gives(RLG).is_idle();
}

#[test]
fn an_unrestricted_call_is_sent_no_tone() {
    bench().far("11 0A 02 16 02").ask(alerting()).skip().ask(release(17)).gives(CFL);
}

#[test]
fn a_release_after_answer_is_clear_back_and_then_cfl() {
    let mut bench = bench();
    bench.called_and_answered().ask(release(16)).gives(CBK);
    bench.after(120).gives("timer-expired; 55").far(CLF).gives(RLG).is_idle();
    bench.called_and_answered().ask(CallEvent::CLEAR_BACK).skip().ask(release(16)).gives("");
    bench.after(120).gives("timer-expired; 55");
}

#[test]
fn backward_signals_that_cross_our_clear_forward_are_ignored() {
    let mut bench = bench();
    bench.calling().ask(release(16)).skip().far(ACM).far(ANC).far(CBK).gives("");
    bench.far("2C 01").gives("charging-discarded").far(RLG).is_idle();
}

#[test]
fn dual_seizure_goes_to_the_controlling_end() {
    bench().on(34).calling().far(IAM).gives("dual-seizure").far(ACM).gives("address complete");
    let withdrawn = format!("dual-seizure; repeat 34; {ACCEPTED}");
    bench().calling().far(IAM).gives(&withdrawn).wait(60).they_clear();
}

#[test]
fn blocking_before_any_backward_signal_brings_a_repeat_attempt() {
    bench().calling().far(BLO).gives("37; repeat 34; 46");
    bench().calling().far("13 01").skip().far(BLO).gives(BLA);
}

#[test]
fn an_ordinary_iam_lifts_the_far_ends_block() {
    bench().far(BLO).skip().called().they_clear();
}

const CHECKED_IAM: &str = "11 0A 12 14 02";
const CHECKING: &str = "11 0A 12 14 02; listen; tone ContinuityCheck";

#[test]
fn an_incoming_check_loops_the_circuit_and_holds_back_address_complete() {
    let mut bench = bench();
    bench.far(CHECKED_IAM).gives("setup 2; Loop").ask(alerting()).gives("");
    bench.far("32").gives("silence; through; continuity; 14 25").they_clear();
}

#[test]
fn t1_ends_a_call_whose_continuity_signal_never_comes() {
    let mut bench = bench();
    bench.far("11 0A 22 14 02").gives("setup 2; through");
    bench.after(15).gives("timer-expired; release 31; 55").far(CLF).skip().is_idle();
}

#[test]
fn a_failed_incoming_check_awaits_the_recheck_but_not_for_ever() {
    let mut bench = bench();
    bench.far(CHECKED_IAM).skip().far("42").gives("release 41; silence; alarm continuity-failed");
    bench.after(240).gives("timer-expired; 77").far(RLG).gives("cleared continuity-failed");
    bench.is_idle();
}

#[test]
fn cot_stands_for_this_circuit_and_all_earlier_ones() {
    let checking = || bench_with("uruguay", "continuity_check = true");
    let pending = || setup(Setup { continuity_pending: true, ..call("2") });
    let mut alone = checking();
    alone.ask(setup(call("2"))).gives(CHECKING).check_tone().gives("32; deaf; silence; through");
    let mut later = checking();
    later.ask(pending()).gives(CHECKING).check_tone().gives("deaf; silence; through");
    later.ask(CallEvent::Continuity).gives("32");
    let mut sooner = checking();
    sooner.ask(pending()).skip().ask(CallEvent::Continuity).gives("");
    sooner.check_tone().gives("32; deaf; silence; through");
    bench().ask(pending()).gives("11 0A 22 14 02; through").ask(CallEvent::Continuity).gives("32");
}

#[test]
fn a_failed_outgoing_check_names_the_circuit_repeats_the_call_and_rechecks() {
    let mut bench = bench_with("uruguay", "continuity_check = true");
    bench.ask(setup(call("2"))).skip().after(2);
    bench.gives("42; repeat 41; deaf; silence; alarm continuity-failed");
    bench.after(5).gives("67; listen; tone ContinuityCheck");
}

#[test]
fn two_rechecks_of_one_circuit_end_in_reset() {
    let mut bench = bench();
    bench.order(Order::ContinuityCheck).wait(2).skip().far("67").gives("unexpected-message; 77");
    bench.far(CLF).gives("17; cleared continuity-failed").is_idle();
}

#[test]
fn congestion_is_signalled_only_where_the_profile_has_acc() {
    for (profile, expected) in [("itu", "release 16; 1A 02; 17"), ("uruguay", "release 16; 17")] {
        let mut bench = bench_with(profile, "");
        bench.congestion = 2;
        bench.called().far(CLF).gives(expected).far("1A 01").gives("Congestion(1)");
    }
}

#[test]
fn bad_messages_are_noticed_and_change_nothing() {
    let mut bench = bench();
    bench.far("11 0A 02 84").gives("malformed-message").far("").gives("malformed-message");
    bench.far("1F").gives("unrecognised-message").is_idle();
}

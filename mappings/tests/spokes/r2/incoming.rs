//! The incoming register.

use enlace_mappings::{Backward, Charge, Signalling};

use super::*;
use crate::bench::{free, identity_request};

#[test]
fn each_digit_is_held_until_the_exchange_wants_more() {
    let mut bench = bench();
    bench.called().wait(3).gives("").ask(MORE).gives("backward 1").ask(MORE).gives("");
    bench.then(10).gives("digits 0").ask(MORE).skip().then(15).gives("digits .");
    bench.ask(alerting()).gives("backward 3").then(1).gives("backward 6");
    bench.quiet().gives("deaf; silence; through").ask(answer()).after_ms(150).gives(ANSWERED);
    bench.they_clear();
}

#[test]
fn repeated_a5_fetches_the_category_and_then_the_number() {
    let mut bench = bench();
    bench.called().ask(identity_request(true)).gives("backward 5");
    for signal in [4, 4, 10] {
        bench.then(signal).gives("backward 5");
    }
    bench.then(15).gives("identity payphone 40").ask(MORE).gives("backward 1");
    bench.then(3).gives("digits 3").ask(identity_request(true)).gives("identity payphone 40");
}

#[test]
fn the_category_may_be_fetched_first_and_the_number_later() {
    let mut bench = bench();
    bench.called().ask(identity_request(false)).skip().then(2).gives("identity priority -");
    bench.ask(MORE).skip().ask(identity_request(true)).gives("");
    bench.then(3).gives("digits 3; backward 5").ask(MORE).then(7).gives("backward 5");
    bench.then(15).gives("identity priority 7");
}

#[test]
fn a_refused_or_unfinished_number_does_not_stop_the_call() {
    let mut refused = bench();
    refused.called().ask(identity_request(true)).skip().then(1).skip();
    refused.then(12).gives("identity ordinary -").ask(MORE).gives("backward 1");
    let mut silent = bench();
    silent.called().ask(identity_request(true)).skip().then(1).skip().then(4).quiet().skip();
    // The digits so far are not the caller's number, and might be someone else's.
    silent.wait(19).gives("timer-expired; identity ordinary -");
    silent.ask(alerting()).gives("backward 3");
}

#[test]
fn a_register_that_can_no_longer_ask_says_what_it_knows() {
    bench().called_by(4).ask(identity_request(true)).gives("identity payphone -");
    let mut silent = bench();
    silent.called().ask(MORE).quiet().wait(1).skip();
    silent.ask(identity_request(true)).gives("identity - -");
}

#[test]
fn outcomes_in_group_a() {
    let unknown = CallEvent::AddressComplete(Backward::default());
    bench().called().ask(unknown).gives("backward 6").quiet().gives("deaf; silence; through");
    let mut congested = bench();
    congested.called().ask(release(34)).gives("backward 4").quiet().gives("deaf; silence");
    congested.line("10").wait_ms(60).gives(IDLE).is_idle();
}

#[test]
fn outcomes_in_group_b() {
    let no_charge =
        CallEvent::AddressComplete(Backward { charge: Some(Charge::NoCharge), ..free() });
    let failures = [(17, 3), (1, 5), (28, 5), (27, 8), (22, 2), (4, 2)];
    let failures = failures.map(|(cause, signal)| (release(cause), signal));
    for (event, signal) in failures.into_iter().chain([(no_charge, 7), (answer(), 6)]) {
        bench()
            .called()
            .ask(event)
            .gives("backward 3")
            .then(1)
            .gives(&format!("backward {signal}"));
    }
    bench().called().ask(alerting()).skip().ask(release(42)).then(1).gives("backward 4");
}

#[test]
fn an_outcome_that_finds_no_forward_signal_is_pulsed() {
    let mut bench = bench();
    bench.called().ask(MORE).quiet().skip().ask(alerting()).after_ms(300).gives("backward 3");
    // A digit that crosses the pulse is not taken for the category.
    bench.tone(7).wait_ms(50).quiet().after_ms(100).gives("silence");
    bench.tone(1).after_ms(100).gives("backward 6").quiet().gives("deaf; silence; through");
}

#[test]
fn a_slow_onward_leg_outlasts_the_register_and_fails_by_tone() {
    for (cause, tone) in [(17, "Busy"), (1, "SpecialInformation"), (34, "Congestion")] {
        let mut bench = bench();
        bench.called().after(10).gives("backward 6").quiet().gives("deaf; silence; through");
        bench.wait(5).ask(release(cause)).gives(&format!("tone {tone}"));
        bench.line("10").wait_ms(60).gives("line 1001; silence").is_idle();
    }
    let mut without_a6 = bench_with("brazil", "");
    without_a6.called().after(10).gives("backward 3").then(1).gives("backward 1");
}

#[test]
fn silence_after_the_call_has_gone_onward_ends_the_register_and_not_the_call() {
    let mut bench = bench();
    bench.called().ask(CallEvent::Proceeding(Signalling::Isup)).ask(MORE).quiet().skip();
    bench.wait(19).gives("backward 6; silence; deaf; through");
}

#[test]
fn a_caller_who_never_dials_is_dropped_without_a_call() {
    let mut bench = bench();
    bench.line("00").skip().after(18).gives("timer-expired; backward 4");
    bench.wait(1).gives("silence; deaf; tone Congestion").wait(120).gives("alarm no-clear-forward");
    bench.line("10").wait_ms(60).gives("line 1001; silence; cleared no-clear-forward").is_idle();
}

#[test]
fn t3_ends_a_call_whose_signal_never_comes_or_never_ends() {
    let mut silent = bench();
    silent.called().ask(MORE).quiet().skip().wait_ms(18_300);
    silent.gives("timer-expired; release 31; backward 4");
    let mut stuck = bench();
    stuck.called().ask(MORE).skip().after(18).gives("timer-expired; release 31; deaf; silence");
}

#[test]
fn a_signal_that_is_no_digit_meets_congestion() {
    bench().line("00").skip().tone(13).gives("abnormal-signal; backward 4");
    bench().called().ask(MORE).skip().then(14).gives("abnormal-signal; release 31; backward 4");
}

#[test]
fn a_break_in_a_held_digit_does_not_double_it() {
    bench().called().quiet().tone(2).gives("").ask(MORE).gives("backward 1");
}

#[test]
fn clear_forward_ends_the_register() {
    let mut bench = bench();
    bench.called().ask(MORE).skip().line("10").wait_ms(60);
    bench.gives("release 16; line 1001; deaf; silence").is_idle();
}

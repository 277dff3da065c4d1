//! The outgoing register.

use std::time::Duration;

use enlace_mappings::{Backward, CallingNumber, Charge};

use super::*;
use crate::bench::{digits, free, identity, more};

#[test]
fn digits_go_on_demand_and_the_register_waits_for_more() {
    let mut bench = bench();
    bench.calling(call("20")).reply(1).gives("forward 10").reply(1).gives("");
    bench.wait(5).ask(more("7.")).gives("forward 7").reply(1).gives("forward 15");
    bench.reply(3).gives("forward 1").reply(6).gives("address complete; deaf; through");
    bench.line("01").after_ms(20).gives("answer").we_clear();
}

#[test]
fn after_end_of_pulsing_and_a1_the_register_falls_silent_for_a_pulsed_signal() {
    let mut bench = bench();
    bench.calling(call("2.")).reply(1).gives("forward 15").reply(1).wait(5).gives("");
    bench.tone(3).gives("").quiet().gives("forward 1").reply(6);
    bench.gives("address complete; deaf; through");
}

#[test]
fn requests_to_repeat_a_digit() {
    for (profile, request, digit) in
        [("itu", 2, 4), ("itu", 7, 3), ("itu", 8, 2), ("brazil", 2, 2), ("brazil", 9, 4)]
    {
        let mut bench = bench_with(profile, "");
        bench.calling(call("23456.")).reply(1).skip().reply(1).skip().reply(1).gives("forward 5");
        bench.reply(request).gives(&format!("forward {digit}"));
        bench.reply(1).gives(&format!("forward {}", digit + 1));
    }
}

const FAILED: &str = "release 31; line 1001; deaf; silence";

#[test]
fn a_request_that_cannot_be_met() {
    bench().calling(call("23.")).reply(13).gives("forward 12");
    bench().calling(call("23.")).tone(2).gives(&format!("abnormal-signal; {FAILED}"));
    bench().calling(call("2D.")).reply(1).gives("release 28; line 1001; deaf");
}

#[test]
fn a_far_register_that_asks_without_end_is_given_up() {
    let mut bench = bench_with("brazil", "");
    bench.calling(call("2."));
    (1..200).for_each(|_| _ = bench.reply(2).gives("forward 2"));
    bench.tone(2).gives(&format!("abnormal-signal; {FAILED}"));
}

#[test]
fn the_calling_number_follows_the_category() {
    let mut bench = bench();
    bench.calling(Setup { calling: Some(CallingNumber::national(digits("40"))), ..call("23.") });
    for expected in [1, 4, 10, 15] {
        bench.reply(5).gives(&format!("forward {expected}"));
    }
    bench.reply(1).gives("forward 3");
}

#[test]
fn a_missing_calling_number_is_asked_for_once_while_the_tone_is_held() {
    let asking = || {
        let mut bench = bench();
        bench.calling(call("23.")).reply(5).skip().tone(5).gives("identity request");
        bench
    };
    asking().wait(2).ask(identity(Some("4"))).gives("silence").quiet().gives("forward 4");
    asking().ask(identity(None)).gives("silence").quiet().gives("forward 12");
    let mut late = asking();
    late.after(4).gives("timer-expired; silence").quiet().gives("forward 12");
    late.ask(identity(Some("4"))).reply(5).gives("forward 12");
}

#[test]
fn acceptances() {
    let accepted =
        |backward| CallEvent::AddressComplete(Backward { interworking: true, ..backward });
    let by_a6 = accepted(Backward { subscriber_free: false, ..free() });
    assert_eq!(bench().calling(call("2.")).reply(6).event(), by_a6);
    for (signal, charge) in [(6, Charge::Charge), (1, Charge::Charge), (7, Charge::NoCharge)] {
        let event = bench().calling(call("2.")).reply(3).skip().reply(signal).event();
        assert_eq!(event, accepted(Backward { charge: Some(charge), ..free() }));
    }
}

#[test]
fn refusals_clear_forward() {
    let refused = |cause| format!("release {cause}; line 1001; deaf");
    for signal in [4, 15] {
        bench().calling(call("2.")).reply(signal).gives(&refused(34)).line("10").is_idle();
    }
    for (signal, cause) in [(2, 22), (3, 17), (4, 34), (5, 1), (8, 27), (9, 4), (10, 4), (13, 34)] {
        bench().calling(call("2.")).reply(3).skip().reply(signal).gives(&refused(cause));
    }
    bench_with("itu", "").calling(call("2.")).reply(3).skip().reply(2).gives(&refused(4));
}

#[test]
fn an_answer_before_the_group_b_signal_ends_is_accepted_and_then_answered() {
    let mut bench = bench();
    bench.calling(call("2.")).reply(3).tone(6).skip().line("01").wait_ms(50).gives("");
    bench.quiet().gives("address complete; answer; deaf; through").wait(5).gives("").we_clear();
}

#[test]
fn an_answer_in_mid_register_must_persist() {
    let mut bench = bench();
    bench.calling(call("2.")).line("01").wait_ms(100).line("11").wait(1).gives("");
    bench.line("01").after_ms(300).gives("answer; deaf; silence; through");
}

#[test]
fn t1_and_t2() {
    bench().calling(call("2.")).after(15).gives(&format!("timer-expired; {FAILED}"));
    bench()
        .calling(call("2"))
        .reply(1)
        .after(27)
        .gives("timer-expired; release 31; line 1001; deaf");
}

#[test]
fn a_signal_held_for_20_seconds_works_once_the_profile_says_so() {
    let mut patient = Profile::default();
    for timer in ["t1", "t3"] {
        patient.set_timer(timer, Duration::from_secs(25)).unwrap();
    }
    bench_for(patient.clone()).calling(call("23.")).wait(20).reply(1).gives("forward 3");
    bench_for(patient).called().ask(MORE).skip().wait(20).then(3).gives("digits 3");
}

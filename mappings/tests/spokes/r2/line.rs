//! Line signalling: supervision, abnormal codes, double seizure, blocking and reset.

use enlace_common::BlockKind::{Hardware, Maintenance};
use enlace_mappings::Activity;

use super::*;

const BLOCKED: &str = "line 1101";

#[test]
fn a_circuit_is_silent_until_reset_and_blocked_until_it_sees_idle() {
    let mut bench = bench();
    bench.cic = Cic::masked(2);
    bench.group.add(bench.cic, Arc::default());
    bench.order(Order::Reset).gives(IDLE);
    assert!(bench.status().remote.maintenance && !bench.is_available(2));
    bench.line("10").is_idle();
}

#[test]
fn clear_back_and_re_answer_keep_their_spacing() {
    let mut outgoing = bench();
    outgoing.calling_and_answered().line("11").after_ms(300).gives("clear-back");
    outgoing.wait_ms(200).line("01").after_ms(300).gives("re-answer").we_clear();
    let mut incoming = bench();
    incoming.called_and_answered().ask(CallEvent::CLEAR_BACK).gives("line 1101").wait(1);
    incoming.ask(CallEvent::RE_ANSWER).gives(ANSWERED).they_clear();
}

#[test]
fn a_glitch_of_150_ms_leaves_the_call_up_yet_seizure_is_acknowledged_at_once() {
    for glitch in ["11", "00", "10"] {
        let mut bench = bench_with("brazil", "group_a = { 6 = 'address-complete' }");
        bench.calling_and_answered().line(glitch).wait_ms(150).line("01").wait(5).gives("");
        bench.we_clear();
        bench.line("00").gives("line 1101; listen");
    }
    bench().called_and_answered().line("10").wait_ms(40).line("00").wait(5).gives("").they_clear();
}

#[test]
fn a_release_after_answer_is_clear_back_with_busy_tone() {
    let mut bench = bench();
    bench.called_and_answered().ask(release(16)).gives("line 1101; tone Busy");
    assert_eq!(bench.status().activity, Activity::Releasing);
    bench.line("10").wait_ms(60).gives("line 1001; silence").is_idle();
}

#[test]
fn an_answer_is_shown_for_long_enough_however_soon_the_release() {
    let mut bench = bench();
    bench.called_by(1).ask(answer()).ask(release(16)).gives("line 0101; tone Busy");
    bench.after_ms(150).gives("line 1101");
}

#[test]
fn forced_release_both_ways() {
    let forced = || bench_with("uruguay", "forced_release = true");
    forced().called_and_answered().ask(release(16)).gives("line 0001");
    let mut unheeded = forced();
    unheeded.called_by(1).ask(release(34)).gives("line 0001");
    unheeded.after(120).gives("line 1101; alarm no-clear-forward");
    let mut outgoing = forced();
    outgoing.calling_and_answered().line("00").after_ms(300).gives("release 16; line 1001");
    outgoing.line("10").is_idle();
}

#[test]
fn double_seizure_makes_both_ends_withdraw() {
    let mut bench = bench();
    bench.ask(setup(call("2."))).skip().line("00").after_ms(20).gives("dual-seizure; repeat 34");
    bench.after_ms(100).gives(IDLE).wait_ms(50).line("10").is_idle();
}

#[test]
fn a_far_end_that_acknowledges_with_00_works_once_the_profile_says_so() {
    let mut bench = bench_with("uruguay", "seizure_acknowledged_by_00 = true");
    bench.ask(setup(call("2."))).skip().line("00").after_ms(20).gives("listen; forward 2");
    bench.reply(6).skip().wait(5).gives("").line("01").after_ms(20).gives("answer").we_clear();
}

#[test]
fn an_unacknowledged_seizure_is_repeated_elsewhere_and_the_circuit_barred() {
    let barred = || {
        let mut bench = bench();
        bench.ask(setup(call("2."))).skip().after(1);
        bench.gives("timer-expired; repeat 34; alarm seizure-unacknowledged");
        bench
    };
    const CLEARED: &str = "line 1001; cleared seizure-unacknowledged";
    barred().line("11").wait_ms(20).gives(CLEARED).line("10").is_idle();
    barred().after(30).gives(CLEARED).is_idle();
}

#[test]
fn a_caller_who_clears_before_the_acknowledgement_waits_for_it() {
    let mut bench = bench();
    bench.ask(setup(call("2."))).skip().ask(release(16)).gives("");
    bench.line("11").after_ms(20).gives(IDLE).line("10").is_idle();
}

#[test]
fn a_missing_release_guard_raises_an_alarm_and_bars_the_circuit() {
    let mut bench = bench();
    bench.calling_and_answered().ask(release(16)).skip().after(10);
    bench.gives("alarm release-unacknowledged").ask(setup(call("2."))).gives("repeat 34");
    bench.line("10").gives("cleared release-unacknowledged").is_idle();
}

#[test]
fn abnormal_codes_at_the_outgoing_end() {
    let mut early = bench();
    early.calling(call("2.")).line("10").wait(2);
    early.gives("abnormal-signal; repeat 31; line 1001; deaf; silence").is_idle();
    let mut answered = bench();
    answered.calling_and_answered().line("00").wait(1).line("01").wait(5).gives("abnormal-signal");
    answered.line("00").wait(2);
    answered.gives("abnormal-signal; release 31; line 1001; alarm abnormal-line-code");
    answered.line("10").gives("cleared abnormal-line-code").is_idle();
}

#[test]
fn abnormal_codes_at_the_incoming_end() {
    let mut brief = bench();
    brief.called_by(1).line("11").wait_ms(100).ask(answer()).gives("abnormal-signal");
    brief.line("00").after_ms(60).gives(ANSWERED).they_clear();
    let mut lasting = bench();
    lasting
        .called_and_answered()
        .line("11")
        .wait(2)
        .gives("abnormal-signal; release 31; line 1001");
    assert!(lasting.status().remote.maintenance);
    lasting.line("10").is_idle();
}

#[test]
fn an_idle_circuit_that_receives_01_is_barred() {
    let mut bench = bench();
    bench.line("01").wait(2).gives("abnormal-signal; alarm abnormal-line-code");
    assert!(!bench.is_available(1));
    bench.line("10").wait_ms(20).gives("cleared abnormal-line-code").is_idle();
}

#[test]
fn blocking_by_either_end() {
    let mut bench = bench();
    bench.line("11").wait(1).ask(setup(call("2."))).gives("repeat 34");
    bench.order(Order::Block(Maintenance)).gives(BLOCKED).line("10").wait(1).gives("");
    assert!(!bench.is_available(1) && !bench.status().remote.any());
    bench.order(Order::Unblock(Maintenance)).gives(IDLE).is_idle();
}

#[test]
fn a_maintenance_block_lets_the_call_finish_and_gives_the_release_guard_first() {
    let mut bench = bench();
    bench.called_and_answered().order(Order::Block(Maintenance)).gives("");
    bench.line("10").wait_ms(60).gives("release 16; line 1001").after_ms(150).gives(BLOCKED);
}

#[test]
fn a_seizure_that_crosses_our_block_meets_congestion() {
    bench().order(Order::Block(Maintenance)).line("00").skip().tone(2).gives("backward 4");
}

#[test]
fn a_span_alarm_drops_the_call_and_a_seizure_left_over_starts_none() {
    let mut bench = bench();
    bench.called_and_answered().order(Order::Block(Hardware)).gives("release 41; line 1101");
    bench.line("11").wait(5).line("00").wait(5).gives("");
    bench.order(Order::Unblock(Hardware)).gives("listen").tone(4).gives("backward 4");
    bench.quiet().line("10").wait(1).skip().is_idle();
}

#[test]
fn reset_clears_as_each_direction_can() {
    let mut outgoing = bench();
    outgoing.calling_and_answered().order(Order::Reset).gives("release 41; line 1001");
    outgoing.line("10").is_idle();
    bench().called_and_answered().order(Order::Reset).gives("release 41; line 1101; tone Busy");
}

//! Q.781 groups 3, 5, 6 and 7: transmission failure, bad units, and the error rate monitors.

use enlace_mtp::level2::{
    Failure,
    State::{self, *},
};

use crate::tester::*;

fn path_broken(state: State) {
    let mut t = Tester::in_state(state);
    t.act(|link, now| link.set_line(now, false));
    t.expect_after(128..=128, "SIOS");
    t.expect_failure(Failure::LineLost);
}

/// The line shows the link only the first of the corrupt units.
fn corrupt_fibs(state: State) {
    let mut t = Tester::in_state(state);
    t.forward = 0x7F;
    t.fisu();
    t.expect_after(1..=100, "SIOS");
    t.expect_failure(Failure::AbnormalFib);
}

fn discards(unit: &[u8]) {
    let mut t = Tester::in_state(InService);
    t.raw(unit);
    assert_eq!((t.delivered(), t.link.counters().errored_units), (0, 1));
    t.expect_service();
    assert_eq!(t.standing()[..], [0xFF, 0xFF, 0]);
}

/// How many blocks of `units`, each with one in error, the link bears; at most 20,000.
fn blocks_borne(units: u32) -> usize {
    let mut t = Tester::in_state(InService);
    let mut bears = || {
        t.line_counts(units - 1, 1);
        t.link.state() == InService
    };
    (0..20_000).take_while(|_| bears()).count()
}

#[test]
fn q781_3_1_path_broken_when_aligned_ready() {
    path_broken(AlignedReady);
}

#[test]
fn q781_3_2_corrupt_fibs_when_aligned_ready() {
    corrupt_fibs(AlignedReady);
}

#[test]
fn q781_3_3_path_broken_when_aligned_not_ready() {
    path_broken(AlignedNotReady);
}

#[test]
fn q781_3_4_corrupt_fibs_when_aligned_not_ready() {
    corrupt_fibs(AlignedNotReady);
}

#[test]
fn q781_3_5_path_broken_in_service() {
    path_broken(InService);
}

#[test]
fn q781_3_6_corrupt_fibs_in_service() {
    corrupt_fibs(InService);
}

#[test]
fn q781_3_7_path_broken_in_processor_outage() {
    path_broken(ProcessorOutage);
}

#[test]
fn q781_3_8_corrupt_fibs_in_processor_outage() {
    corrupt_fibs(ProcessorOutage);
}

#[test]
fn q781_5_2_unit_too_long() {
    discards(&[&[0xFF, 0x80, 63][..], &[0x85; 274]].concat());
}

#[test]
fn q781_5_3_unit_too_short() {
    discards(&[0xFF, 0x80]);
}

#[test]
fn a_unit_whose_length_indicator_is_wrong_is_an_error() {
    discards(&[0xFF, 0x80, 8, 0x85, 1, 2, 3, 4, 5]);
}

#[test]
fn q781_6_1_one_error_in_256() {
    assert_eq!(blocks_borne(256), 20_000);
}

#[test]
fn q781_6_2_one_error_in_254() {
    // The count gains 2/256 a block, so it nears 64 after some 8,000.
    assert!((7_800..8_300).contains(&blocks_borne(254)), "{}", blocks_borne(254));
}

#[test]
fn q781_6_3_consecutive_corrupt_units() {
    assert_eq!(blocks_borne(1), 63);
}

#[test]
fn q781_6_4_timed_break() {
    let mut t = Tester::in_state(InService);
    t.act(|link, now| link.set_line(now, false));
    t.wait(100);
    t.act(|link, now| link.set_line(now, true));
    t.line_counts(0, 50);
    t.expect_service();
}

#[test]
fn errors_are_forgiven_with_time_on_a_line_that_counts_no_good_units() {
    let mut t = Tester::in_state(InService);
    for _ in 0..100 {
        t.wait(1_000);
        t.act(|link, now| link.monitor(now, None, 4));
    }
    t.expect_service();
    t.act(|link, now| link.monitor(now, None, 64));
    t.expect_failure(Failure::ErrorRate);
}

#[test]
fn q781_7_1_errors_below_the_normal_threshold() {
    let mut t = Tester::in_state(Proving);
    t.line_counts(100, 3);
    t.expect_after(T4N, "FISU");
}

#[test]
fn q781_7_2_errors_at_the_normal_threshold() {
    let mut t = Tester::in_state(Proving);
    t.line_counts(100, 4);
    t.expect_after(15_000..=19_000, "FISU");
}

#[test]
fn q781_7_3_errors_above_the_normal_threshold() {
    let mut t = Tester::in_state(Proving);
    for _ in 0..5 {
        assert_eq!(t.sends(), "SIN");
        t.line_counts(100, 9);
        t.wait(8_200);
    }
    t.expect_failure(Failure::ProvingFailed);
}

#[test]
fn q781_7_4_errors_at_the_emergency_threshold() {
    let mut t = Tester::in_state(Aligned);
    t.status(SIE);
    for _ in 0..4 {
        t.line_counts(100, 1);
        t.wait(500);
    }
    t.expect_after(T4E, "FISU");
}

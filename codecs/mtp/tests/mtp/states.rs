//! Q.781 groups 1 and 4: link state control under expected events, and processor outage.

use enlace_mtp::{
    Status,
    level2::{
        Event, Failure,
        State::{self, *},
    },
};

use crate::tester::*;

fn fails_on(state: State, status: u8) {
    let mut t = Tester::in_state(state);
    t.status(status);
    t.expect_failure(Failure::Received(Status(status)));
}

fn stops_in(state: State) {
    let mut t = Tester::in_state(state);
    t.stop();
    t.wait(60_000);
    assert_eq!((t.sends(), t.link.state(), t.events.len()), ("SIOS", OutOfService, 0));
}

/// From the aligned state: the tester sends `status`, and the link proves and enters service.
fn proves(mut t: Tester, status: u8, period: std::ops::RangeInclusive<u64>) {
    t.status(status);
    t.expect_after(period, "FISU");
    t.fisu();
    t.expect_service();
}

fn aligned_with_outage() -> Tester {
    let mut t = Tester::in_state(OutOfService);
    t.outage(true);
    t.start();
    t.status(SIO);
    t.status(SIN);
    t.expect_after(T4N, "SIPO");
    t
}

#[test]
fn q781_1_1_power_up() {
    assert_eq!(Tester::in_state(OutOfService).standing()[..], [0xFF, 0xFF, 0x01, 0x03]);
}

#[test]
fn q781_1_2_timer_t2() {
    let mut t = Tester::in_state(NotAligned);
    assert_eq!(t.sends(), "SIO");
    t.expect_after(T2, "SIOS");
    t.expect_failure(Failure::NotAligned);
}

#[test]
fn q781_1_3_timer_t3() {
    let mut t = Tester::in_state(Aligned);
    assert_eq!(t.sends(), "SIN");
    t.expect_after(T3, "SIOS");
    t.expect_failure(Failure::NotProving);
}

#[test]
fn q781_1_4_timers_t1_and_t4() {
    let mut t = Tester::in_state(Proving);
    t.expect_after(T4N, "FISU");
    t.expect_after(T1, "SIOS");
    t.expect_failure(Failure::NotReady);
}

#[test]
fn q781_1_5_normal_alignment_by_fisu() {
    proves(Tester::in_state(Aligned), SIN, T4N);
}

#[test]
fn q781_1_6_normal_alignment_by_msu() {
    let mut t = Tester::in_state(AlignedReady);
    t.msu(0x80);
    assert_eq!(t.events, [Event::InService, Event::Message(MESSAGE[..].into())]);
    t.expect_service();
}

#[test]
fn q781_1_7_sio_during_proving() {
    let mut t = Tester::in_state(Proving);
    t.wait(4_000);
    t.status(SIO);
    proves(t, SIN, T4N);
}

#[test]
fn q781_1_8_alignment_with_outage_by_fisu() {
    let mut t = aligned_with_outage();
    t.fisu();
    t.wait(60_000);
    assert_eq!((t.link.state(), t.sends()), (ProcessorOutage, "SIPO"));
}

#[test]
fn q781_1_9_alignment_with_outage_by_msu() {
    let mut t = aligned_with_outage();
    t.msu(0x80);
    assert_eq!((t.link.state(), t.sends(), t.delivered()), (ProcessorOutage, "SIPO", 0));
}

#[test]
fn q781_1_10_outage_set_and_cleared_before_alignment() {
    let mut t = Tester::in_state(OutOfService);
    t.outage(true);
    t.outage(false);
    t.start();
    t.status(SIO);
    proves(t, SIN, T4N);
}

#[test]
fn q781_1_11_remote_outage_when_aligned_not_ready() {
    let mut t = Tester::in_state(AlignedNotReady);
    t.status(SIPO);
    t.wait(60_000);
    assert_eq!((t.link.state(), t.events.last()), (ProcessorOutage, Some(&Event::RemoteOutage)));
}

#[test]
fn q781_1_12_sios_when_aligned_not_ready() {
    fails_on(AlignedNotReady, SIOS);
}

#[test]
fn q781_1_13_sio_when_aligned_not_ready() {
    fails_on(AlignedNotReady, SIO);
}

#[test]
fn q781_1_14_outage_set_and_cleared_in_initial_alignment() {
    let mut t = Tester::in_state(Aligned);
    t.outage(true);
    assert_eq!(t.sends(), "SIN");
    t.outage(false);
    proves(t, SIN, T4N);
}

#[test]
fn q781_1_15_outage_set_and_cleared_when_aligned_ready() {
    let mut t = Tester::in_state(AlignedReady);
    t.outage(true);
    assert_eq!((t.link.state(), t.sends()), (AlignedNotReady, "SIPO"));
    t.outage(false);
    assert_eq!((t.link.state(), t.sends()), (AlignedReady, "FISU"));
}

#[test]
fn q781_1_16_timer_t1_when_aligned_not_ready() {
    let mut t = aligned_with_outage();
    t.expect_after(T1, "SIOS");
    t.expect_failure(Failure::NotReady);
}

#[test]
fn q781_1_17_normal_proving_with_no_sio() {
    proves(Tester::in_state(NotAligned), SIN, T4N);
}

#[test]
fn q781_1_18_emergency_set_and_withdrawn_before_start() {
    let mut t = Tester::in_state(OutOfService);
    t.emergency(true);
    t.emergency(false);
    t.start();
    t.status(SIO);
    assert_eq!(t.sends(), "SIN");
    proves(t, SIN, T4N);
}

#[test]
fn q781_1_19_emergency_set_when_not_aligned() {
    let mut t = Tester::in_state(NotAligned);
    t.emergency(true);
    t.status(SIO);
    assert_eq!(t.sends(), "SIE");
    proves(t, SIN, T4E);
}

#[test]
fn q781_1_20_emergency_set_when_aligned() {
    let mut t = Tester::in_state(Aligned);
    t.emergency(true);
    assert_eq!(t.sends(), "SIE");
    proves(t, SIN, T4E);
}

#[test]
fn q781_1_21_emergency_at_both_ends() {
    let mut t = Tester::in_state(OutOfService);
    t.emergency(true);
    t.start();
    t.status(SIO);
    proves(t, SIE, T4E);
}

#[test]
fn q781_1_22_emergency_at_the_far_end_only() {
    let mut t = Tester::in_state(Aligned);
    t.status(SIE);
    assert_eq!(t.sends(), "SIN");
    proves(t, SIE, T4E);
}

#[test]
fn q781_1_23_emergency_set_during_normal_proving() {
    let mut t = Tester::in_state(Proving);
    t.wait(2_000);
    t.emergency(true);
    assert_eq!(t.sends(), "SIE");
    proves(t, SIN, T4E);
}

#[test]
fn q781_1_24_emergency_alignment_with_no_sio() {
    let mut t = Tester::in_state(NotAligned);
    t.emergency(true);
    proves(t, SIE, T4E);
}

#[test]
fn q781_1_25_deactivation_in_initial_alignment() {
    stops_in(NotAligned);
}

#[test]
fn q781_1_26_deactivation_when_aligned() {
    stops_in(Aligned);
}

#[test]
fn q781_1_27_deactivation_when_aligned_not_ready() {
    stops_in(AlignedNotReady);
}

#[test]
fn q781_1_28_sio_in_service() {
    fails_on(InService, SIO);
}

#[test]
fn q781_1_29_sios_or_deactivation_in_service() {
    fails_on(InService, SIOS);
    stops_in(InService);
}

#[test]
fn q781_1_30_deactivation_in_local_outage() {
    fails_on(ProcessorOutage, SIOS);
    stops_in(ProcessorOutage);
}

#[test]
fn q781_1_31_deactivation_in_remote_outage() {
    let mut t = Tester::in_state(InService);
    t.status(SIPO);
    t.stop();
    assert_eq!((t.sends(), t.link.state()), ("SIOS", OutOfService));
}

#[test]
fn q781_1_32_deactivation_during_proving() {
    fails_on(Proving, SIOS);
    stops_in(Proving);
}

#[test]
fn q781_1_33_sio_in_place_of_fisu() {
    fails_on(AlignedReady, SIO);
}

#[test]
fn q781_1_34_sios_in_place_of_fisu() {
    fails_on(AlignedReady, SIOS);
}

#[test]
fn q781_1_35_sipo_in_place_of_fisu() {
    let mut t = Tester::in_state(AlignedReady);
    t.status(SIPO);
    t.wait(60_000);
    assert_eq!((t.link.state(), t.sends()), (ProcessorOutage, "FISU"));
}

#[test]
fn q781_4_1_local_outage_set_and_cleared_in_service() {
    let mut t = Tester::in_state(InService);
    t.queue(2);
    t.backward = 0x80;
    t.fisu();
    t.outage(true);
    t.msu(0x80);
    t.wait(5_000);
    assert_eq!((&t.standing()[..], t.delivered()), (&[0xFF, 0x81, 1, SIPO][..], 0));

    // Level 3 gives up the old message, so the next takes its number.
    assert!(t.link.retrieve(None).is_empty());
    t.take_messages();
    t.outage(false);
    t.forward = 0xFF;
    t.fisu();
    t.queue(1);
    assert_eq!(t.take_messages(), [0x81]);
}

#[test]
fn q781_4_2_remote_outage_during_local_outage() {
    let mut t = Tester::in_state(ProcessorOutage);
    t.status(SIPO);
    t.fisu();
    assert_eq!(t.events, [Event::RemoteOutage, Event::RemoteRecovered]);
    assert_eq!((t.link.state(), t.sends()), (ProcessorOutage, "SIPO"));
}

#[test]
fn q781_4_3_local_outage_cleared_while_both_are_out() {
    let mut t = Tester::in_state(ProcessorOutage);
    t.status(SIPO);
    t.outage(false);
    assert_eq!((t.link.state(), t.sends()), (ProcessorOutage, "FISU"));
    t.fisu();
    t.expect_service();
}

#[test]
fn a_far_end_that_finishes_proving_first_is_not_waited_for() {
    let mut t = Tester::in_state(Proving);
    t.fisu();
    t.expect_service();
}

#[test]
fn a_status_of_two_octets_is_understood() {
    let mut t = Tester::in_state(NotAligned);
    t.raw(&[0xFF, 0xFF, 2, SIO, 0]);
    t.raw(&[0xFF, 0xFF, 2, SIN, 0]);
    t.expect_after(T4N, "FISU");
}

//! Reset, blocking and test calls: group 1 of Q.783.

use enlace_common::BlockKind::{Hardware, Maintenance, Software};
use enlace_mappings::{Activity, Order::*};

use super::*;

#[test]
fn q783_1_1_unallocated_circuit() {
    bench().on(99).far(IAM).gives("unequipped-circuit").on(33).is_idle();
}

#[test]
fn q783_1_2_1_rsc_received() {
    bench().far(RSC).gives("reset-received; 17").is_idle();
}

#[test]
fn q783_1_2_2_rsc_sent() {
    bench().order(Reset).gives(RSC).far(RLG).is_idle();
    bench().order(Reset).gives(RSC).far(CLF).gives(RLG).is_idle();
}

#[test]
fn q783_1_2_3_group_reset_received() {
    let mut bench = bench();
    bench.on(34).called_and_answered().on(35).order(Block(Maintenance)).far(BLA).skip();
    bench.on(36).far(BLO).skip().on(33).calling();
    bench.far_twice("98 03").gives("reset-received; repeat 41; 34: release 41; A8 03 04");
    assert_eq!([33, 34, 35, 36].map(|cic| bench.is_available(cic)), [true, true, false, true]);
}

#[test]
fn q783_1_2_4_group_reset_sent() {
    let mut bench = bench();
    bench.order_all(33..=36, Reset).gives("98 03; 98 03").far(RLG).gives("");
    assert_eq!(bench.status().activity, Activity::Resetting);
    bench.far("A8 03 02").gives("");
    assert_eq!([33, 34, 35, 36].map(|cic| bench.is_available(cic)), [true, false, true, true]);
}

#[test]
fn q783_1_3_1_1_hgb_received() {
    let mut bench = bench();
    bench.called_and_answered().far_twice("58 03 03").gives("release 41; 68 03 03");
    bench.far(UBL).gives(UBA);
    assert!(bench.status().remote.hardware && !bench.is_available(34) && bench.is_available(35));
    bench.far_twice("78 03 03").gives("88 03 03").is_idle();
}

#[test]
fn q783_1_3_1_2_hgb_sent() {
    let mut bench = bench();
    bench.calling_and_answered().order_all([33, 35], Block(Hardware));
    bench.gives("release 41; 58 02 05; 58 02 05").far("68 02 05").gives("");
    bench.order_all([33, 35], Unblock(Hardware)).gives("78 02 05; 78 02 05");
    bench.far("88 02 05").is_idle();
}

#[test]
fn q783_1_3_1_3_mgb_received() {
    let mut bench = bench();
    bench.called_and_answered().far_twice("18 03 09").gives("28 03 09");
    assert!(!bench.is_available(36) && bench.is_available(34));
    bench.far_twice("38 03 09").gives("48 03 09").they_clear();
}

#[test]
fn q783_1_3_1_4_mgb_sent() {
    let mut bench = bench();
    bench.order_all(33..=36, Block(Maintenance)).gives("18 03 0F; 18 03 0F").far("28 03 0F");
    bench.order_all(33..=36, Unblock(Maintenance)).gives("38 03 0F; 38 03 0F");
    bench.far("48 03 0F").is_idle();
}

#[test]
fn q783_1_3_2_1_blo_received() {
    let mut bench = bench();
    bench.far(BLO).gives(BLA).far(BLO).gives(BLA).ask(setup(call("2"))).gives("repeat 34");
    bench.far(UBL).gives(UBA).far(UBL).gives(UBA).is_idle();
}

#[test]
fn q783_1_3_2_2_blo_sent() {
    let mut bench = bench();
    bench.order(Block(Maintenance)).gives(BLO).far(BLA).gives("");
    bench.far(IAM).gives("unexpected-message; 27").far(BLA);
    bench.far("11 0D 02 14 02").gives("setup 2; through").far(CLF).gives("release 16; 17");
    bench.order(Unblock(Maintenance)).gives(UBL).far(UBA).is_idle();
}

#[test]
fn q783_1_3_2_3_both_ends_block_and_one_unblocks() {
    let mut bench = bench();
    bench.order(Block(Maintenance)).far(BLA).far(BLO).order(Unblock(Maintenance)).far(UBA).skip();
    assert!(!bench.is_available(33));
    bench.far(UBL).gives(UBA).is_idle();
}

#[test]
fn q783_1_4_1_test_call_received() {
    bench().far("67").gives("Loop").far(CLF).gives("17; silence").is_idle();
}

const CCR_SENT: &str = "67; listen; tone ContinuityCheck";

#[test]
fn q783_1_4_2_test_call_sent() {
    let mut bench = bench();
    bench.order(ContinuityCheck).gives(CCR_SENT);
    bench.check_tone().gives("continuity-passed; deaf; silence; 46").far(RLG).is_idle();
}

#[test]
fn q783_1_4_3_test_call_received_fails() {
    let mut bench = bench();
    bench.far("67").skip().far("42").gives("silence; alarm continuity-failed");
    bench.far("67").gives("Loop").far(CLF).gives("17; silence; cleared continuity-failed");
    bench.is_idle();
}

#[test]
fn q783_1_4_4_test_call_sent_fails() {
    let mut bench = bench();
    bench.order(ContinuityCheck).skip().after(2);
    bench.gives("42; deaf; silence; alarm continuity-failed").after(120).gives(CCR_SENT);
    bench.check_tone().gives("continuity-passed; cleared continuity-failed; deaf; silence; 46");
    bench.far(RLG).is_idle();
}

#[test]
fn q783_1_5_1_unreasonable_information() {
    bench().far(CLF).gives(RLG).far(RLG).gives("unexpected-message").is_idle();
    bench().far(ACM).gives("unexpected-message; 77").far(RLG).is_idle();
    bench().far(BLA).gives("unexpected-message; 47").far(UBA).far(UBA).is_idle();
    bench().order(Block(Maintenance)).far(BLA).skip().far(UBA).gives("unexpected-message; 27");
    bench().calling().far(RAN).gives("unexpected-message; repeat 41; 77").far(RLG).is_idle();
    bench().called().far(ACM).gives("unexpected-message; release 41; 77").far(CLF).skip().is_idle();
    bench().calling_and_answered().far(ACM).gives("unexpected-message").we_clear();
}

#[test]
fn a_circuit_is_silent_and_unavailable_until_its_first_reset() {
    let mut bench = bench();
    bench.group.add(Cic::masked(40), Arc::default());
    bench.on(40).order(Block(Maintenance)).ask(setup(call("2"))).gives("repeat 34");
    bench.order(Reset).gives(RSC).far(RLG).gives(BLO);
}

#[test]
fn rsc_in_each_state() {
    bench().called_and_answered().far(RSC).gives("reset-received; release 41; 17").is_idle();
    let mut outgoing = bench();
    outgoing.calling_and_answered().far(RSC).gives("reset-received; release 41; 46");
    outgoing.far(RLG).is_idle();
    bench().calling().far(RSC).gives("reset-received; repeat 41; 46").far(RLG).is_idle();
    bench().order(Block(Maintenance)).far(BLA).skip().far(RSC).gives("reset-received; 27; 17");
    bench().far(BLO).skip().far(RSC).gives("reset-received; 17").is_idle();
    bench().order(Reset).skip().far(RSC).gives("reset-received; 17").far(RLG).is_idle();
}

#[test]
fn blocks_are_signalled_again_after_a_group_reset_from_either_end() {
    let mut bench = bench();
    bench.order_all([33, 34], Block(Hardware)).far("68 01 03").skip();
    bench.far_twice("98 03").gives("reset-received; 58 01 03; 58 01 03; A8 03 00").far("68 01 03");
    bench.order_all(33..=36, Reset).skip().far("A8 03 00").gives("58 01 03; 58 01 03");
}

#[test]
fn a_group_message_acts_only_on_an_identical_second_copy_within_five_seconds() {
    let mut bench = bench();
    bench.far("18 03 01").after(5).gives("unexpected-message");
    bench.far("18 03 01").gives("").far("18 03 02").gives("unexpected-message");
    bench.after(5).gives("unexpected-message").far("98 00").gives("unexpected-message").is_idle();
    let mut single = super::bench();
    let mut profile = Profile::default();
    profile.apply(bench::settings("doubled_group_messages = false").unwrap()).unwrap();
    single.group.add(single.cic, Arc::new(profile));
    single.far("18 03 01").gives("28 03 01").order(Block(Hardware)).gives("58 01 01");
}

#[test]
fn the_three_kinds_of_blocking_are_independent() {
    let mut bench = bench();
    bench.far_twice("B8 01 01").gives("C8 01 01").far_twice("58 01 01").gives("68 01 01");
    bench.far(BLO).far(UBL).skip().far_twice("78 01 01").gives("88 01 01");
    assert!(!bench.is_available(33));
    bench.far_twice("D8 01 01").gives("E8 01 01").is_idle();
    bench.order(Block(Software)).gives("B8 01 01; B8 01 01");
}

#[test]
fn unacknowledged_signals_repeat_then_alert_and_go_each_minute() {
    for (order, signal, fault, reply) in [
        (Reset, RSC, "reset-unacknowledged", RLG),
        (Block(Maintenance), BLO, "blocking-unacknowledged", BLA),
        (Block(Hardware), "58 01 01; 58 01 01", "blocking-unacknowledged", "68 01 01"),
    ] {
        let mut bench = bench();
        bench.order(order).gives(signal);
        (0..5).for_each(|_| _ = bench.after(10).gives(signal));
        bench.after(10).gives(&format!("alarm {fault}; {signal}")).after(60).gives(signal);
        bench.far(reply).gives(&format!("cleared {fault}")).wait(120).gives("");
    }
}

#[test]
fn a_repeat_leaves_out_circuits_acknowledged_or_unblocked_since() {
    let mut bench = bench();
    bench.order_all(33..=36, Block(Maintenance)).far("28 03 02");
    bench.order(Unblock(Maintenance)).far(UBA).skip();
    bench.after(10).gives("35: 18 01 03; 35: 18 01 03");
}

#[test]
fn a_call_dropped_by_a_block_that_was_never_acknowledged_is_reset() {
    let mut bench = bench();
    bench.called_and_answered().order(Block(Hardware)).skip();
    bench.order(Unblock(Hardware)).gives("77; 78 01 01; 78 01 01");
    bench.far(CLF).far("88 01 01").skip().is_idle();
}

#[test]
fn a_long_block_raises_an_alarm() {
    let mut bench = bench();
    bench.far(BLO).skip().after(300).gives("alarm blocked-too-long");
    bench.far(UBL).gives("57; cleared blocked-too-long").is_idle();
}

#[test]
fn a_reset_is_split_at_gaps_and_every_thirty_two_circuits() {
    let mut bench = bench();
    let cics = || (100..134).chain([135]);
    cics().for_each(|cic| bench.group.add(Cic::masked(cic), Arc::default()));
    bench.on(100).order_all(cics(), Reset).gives("98 1F; 98 1F; 132: 98 01; 132: 98 01; 135: 77");
}

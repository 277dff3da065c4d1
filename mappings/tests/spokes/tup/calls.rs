//! Set-up, release and failure: groups 2 to 4 of Q.783.

use enlace_common::BlockKind::Maintenance;
use enlace_mappings::{Backward, Bearer, CallEvent, Charge, Setup, Signalling};

use super::*;
use crate::bench::{free, more, release};

#[test]
fn q783_2_1_1_iam_from_the_controlling_end() {
    bench().on(34).calling_and_answered().we_clear();
}

#[test]
fn q783_2_1_2_iam_from_the_non_controlling_end() {
    bench().calling_and_answered().we_clear();
}

#[test]
fn q783_2_2_1_en_bloc() {
    const WITH_ST: &str = "11 0A 02 94 42 00 21 43 0F";
    bench().ask(setup(call("24001234."))).gives(&format!("{WITH_ST}; through")).we_clear();
    bench().far(WITH_ST).gives("setup 24001234.; through").they_clear();
    let mut without = bench_with("uruguay", "end_of_pulsing = false");
    without.ask(setup(call("24001234."))).gives(&format!("{IAM}; through"));
}

#[test]
fn q783_2_2_2_overlap() {
    let mut sent = bench();
    sent.calling().ask(more("567")).gives("31 30 65 07").ask(more("8")).gives("41 08");
    sent.ask(more(".")).gives("41 0F").we_clear();
    let mut received = bench();
    received.called().far("31 30 65 07").gives("digits 567").far("41 0F").gives("digits .");
    received.ask(alerting()).gives(ACM).far("41 01").gives("").they_clear();
}

#[test]
fn a_long_number_goes_on_in_sam() {
    let expected = "11 0A 02 F4 21 43 65 87 09 21 43 05; 31 30 76 0F; through";
    bench().ask(setup(call("12345678901234567."))).gives(expected);
}

#[test]
fn q783_2_3_1_address_complete_and_answer_signals() {
    let charged = |charge| Backward { charge: Some(charge), ..Backward::default() };
    for (octets, backward) in [
        ("14 20", charged(Charge::NoIndication)),
        ("14 21", charged(Charge::Charge)),
        ("14 22", charged(Charge::NoCharge)),
        ("14 23", Backward { called_payphone: true, ..charged(Charge::Charge) }),
        ("14 25", free()),
        ("14 15", Backward { forwarded: true, interworking: true, ..free() }),
    ] {
        let event = CallEvent::AddressComplete(backward);
        assert_eq!(bench().calling().far(octets).event(), event);
        bench().called().ask(event).gives(octets);
    }
    for (signal, charge) in
        [("06", None), (ANC, Some(Charge::Charge)), ("26", Some(Charge::NoCharge))]
    {
        let expected = CallEvent::Answer(Backward { charge, ..Backward::default() });
        assert_eq!(bench().calling().far(ACM).skip().far(signal).event(), expected);
    }
    for (charge, signal) in [(Charge::NoIndication, ANC), (Charge::NoCharge, "26")] {
        bench()
            .called()
            .ask(alerting())
            .skip()
            .ask(CallEvent::Answer(charged(charge)))
            .gives(signal);
    }
}

#[test]
fn an_answer_that_had_no_address_complete() {
    bench().called().ask(answer()).gives("14 25; 16").they_clear();
    bench().calling().far(ANC).gives("answer").wait(60).gives("").we_clear();
}

/// The set-up and the IAM with these indicator octets stand for each other.
#[track_caller]
fn indicators(octets: &str, expected: Setup) {
    let iam = format!("11 0A {octets} 02");
    bench().ask(setup(expected.clone())).gives(&format!("{iam}; through"));
    assert_eq!(bench().far(&iam).event(), setup(Setup { origin: Signalling::Tup, ..expected }));
}

#[test]
fn q783_2_3_2_satellite() {
    indicators("06 14", Setup { satellites: 1, ..call("2") });
}

#[test]
fn q783_2_3_3_echo_suppressor() {
    indicators("42 14", Setup { echo_control: true, ..call("2") });
    let included = CallEvent::AddressComplete(Backward { echo_control: true, ..free() });
    assert_eq!(bench().calling().far("14 2D").event(), included);
    bench().called().ask(included).gives("14 2D");
}

#[test]
fn the_other_indicators_of_the_iam() {
    indicators("82 10", Setup { international: true, interworking: true, ..call("2") });
    indicators("02 16", Setup { bearer: Bearer::Unrestricted, ..call("2") });
    indicators("02 15", Setup { diversion: Some(Default::default()), ..call("2") });
}

#[test]
fn q783_2_3_4_blocking_sent_in_a_call() {
    let mut bench = bench();
    bench.calling_and_answered().order(Order::Block(Maintenance)).gives(BLO).far(BLA);
    bench.ask(release(16)).gives(CLF).far(RLG);
    assert!(!bench.is_available(33));
    bench.order(Order::Unblock(Maintenance)).gives(UBL).far(UBA).is_idle();
}

#[test]
fn q783_2_3_5_blocking_received_in_a_call() {
    let mut bench = bench();
    bench.calling_and_answered().far(BLO).gives(BLA).ask(release(16)).gives(CLF).far(RLG);
    assert!(!bench.is_available(33));
    bench.far(UBL).gives(UBA).is_idle();
}

#[test]
fn q783_3_1_caller_clears_before_address_complete() {
    bench().calling().we_clear();
    bench().called().they_clear();
}

#[test]
fn q783_3_2_caller_clears_before_answer() {
    bench().calling().far(ACM).skip().we_clear();
    bench().called().ask(alerting()).skip().they_clear();
}

#[test]
fn q783_3_3_caller_clears_after_answer() {
    bench().calling_and_answered().we_clear();
    bench().called_and_answered().they_clear();
}

#[test]
fn q783_3_4_caller_clears_after_clear_back() {
    bench().calling_and_answered().far(CBK).gives("clear-back").we_clear();
    bench().called_and_answered().ask(CallEvent::CLEAR_BACK).gives(CBK).they_clear();
}

#[test]
fn q783_3_5_re_answer() {
    bench().calling_and_answered().far(CBK).far(RAN).gives("clear-back; re-answer").we_clear();
    bench()
        .called_and_answered()
        .ask(CallEvent::CLEAR_BACK)
        .ask(CallEvent::RE_ANSWER)
        .gives("36; 56")
        .they_clear();
}

#[test]
fn forward_transfer() {
    bench().calling_and_answered().ask(CallEvent::FORWARD_TRANSFER).gives("66");
    bench().called_and_answered().far("66").gives("forwardtransfer");
}

/// Declares the two tests of a failure signal: its heading, the cause that it gives and the
/// settings under which that cause gives it.
macro_rules! failures {
    ($($received:ident, $sent:ident: $heading:literal, $cause:literal, $settings:literal;)*) => {$(
        #[test]
        fn $received() {
            let expected = concat!("release ", $cause, "; 46");
            bench().calling().far($heading).gives(expected).far(RLG).is_idle();
        }

        #[test]
        fn $sent() {
            let mut bench = bench_with("itu", $settings);
            bench.called().ask(release($cause)).gives($heading).far(CLF).gives(RLG).is_idle();
        }
    )*};
}

failures! {
    q783_4_1_1_sec_received, q783_4_1_2_sec_sent: "15", 42, "";
    q783_4_2_1_cgc_received, q783_4_2_2_cgc_sent: "25", 34, "";
    q783_4_3_1_nnc_received, q783_4_3_2_nnc_sent: "35", 34, "causes_sent = { 34 = 'nnc' }";
    q783_4_4_1_adi_received, q783_4_4_2_adi_sent: "45", 28, "";
    q783_4_5_1_cfl_received, q783_4_5_2_cfl_sent: "55", 31, "";
    q783_4_6_1_ssb_received, q783_4_6_2_ssb_sent: "65", 17, "";
    q783_4_7_1_unn_received, q783_4_7_2_unn_sent: "75", 1, "";
    q783_4_8_1_los_received, q783_4_8_2_los_sent: "85", 27, "";
    q783_4_9_1_sst_received, q783_4_9_2_sst_sent: "95", 4, "";
    q783_4_10_1_acb_received, q783_4_10_2_acb_sent: "A5", 88, "";
    q783_4_11_1_dpn_received, q783_4_11_2_dpn_sent: "B5", 65, "";
    mpr_received, mpr_sent: "C5", 5, "";
}

#[test]
fn other_causes_and_signals() {
    bench().called().ask(release(5)).gives("75");
    bench().called().ask(release(55)).gives("A5");
    bench().called().ask(release(16)).gives(CFL);
    bench().calling().far("F5 01 E8 03").gives("release 17; 46");
    let mut changed = bench_with("uruguay", "causes_received = { ACB = 21 }");
    changed.calling().far("A5").gives("release 21; 46");
}

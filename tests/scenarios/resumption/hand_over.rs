//! An exchange that gives way to another, and one that is emptied.

use enlace_common::Cause;
use enlace_exchange::{Command, checkpoint::CallsInSetUp};

use super::*;

const ALL_BACK: &str =
    "a up \n a resume \n b up \n b resume \n t up \n t resume \n u up \n u resume";

#[test]
fn no_circuit_is_reset_and_no_pulse_is_late_or_in_doubt() {
    let mut lab = metered();
    lab.run(&format!(
        "wait 20s
         t1 < COG 01
         hand-over
         {ALL_BACK}
         t1 joined b1
         wait 30s
         t1 < COG 01
         hand-over
         {ALL_BACK}
         t1 > CLF
         t1 < RLG
         b1 < REL *
         b1 > RLC 00
         idle"
    ));
    assert_eq!((bill(lab.record()), &lab.record().routing), ((60.0, 4, 0), &None));
}

#[test]
fn a_ringing_call_carries_on_even_where_calls_are_not_saved() {
    let mut lab = Lab::default();
    lab.tup_to_isup(PAYPHONE).run(&format!(
        "b1 > TAS 01 ff 01 07 00
         b1 > {ACM}
         t1 < ACM 25
         hand-over
         {ALL_BACK}
         t1 joined b1
         b1 > ANM 00
         t1 < ANC
         t1 < COG 02"
    ));
    assert_eq!(lab.saved_calls(), []);
}

#[test]
fn a_ringing_call_keeps_its_time_limit() {
    let limit = enlace_exchange::config::CallTimers::default().answer.as_secs();
    lab().alerting().run(&format!(
        "wait 10s \n hand-over \n {ALL_BACK} \n wait {}s \n a1 < {cause} \n b1 < {cause}",
        limit - 10,
        cause = rel(19)
    ));
}

#[test]
fn a_call_in_set_up_is_waited_for_while_all_but_priority_calls_are_refused() {
    let mut lab = lab();
    lab.seized().command(Command::RefuseNewCalls).unwrap();
    assert_eq!(lab.exchange.hand_over(lab.now), Err(CallsInSetUp(1)));
    lab.run(&format!("a2 > {IAM} \n a2 < {} \n a2 > RLC 00 \n alarms", rel(42)));
    assert_eq!(lab.record().cause, Some(Cause::SWITCHING_EQUIPMENT_CONGESTION));
    lab.run(&format!("a2 > IAM 00 6001 0b 03 02 00 {TO_B} \n b2 < IAM *"));
    assert_eq!(lab.exchange.hand_over(lab.now), Err(CallsInSetUp(2)));
    lab.blind(&format!("b1 > {ACM} \n b2 > {ACM}"));
    assert_eq!(lab.exchange.hand_over(lab.now).map(|it| it.calls.len()), Ok(2));
    lab.command(Command::AdmitNewCalls).unwrap();
    lab.run(&format!("a3 > {IAM} \n b3 < {IAM}"));
}

#[test]
fn a_circuit_that_is_being_released_is_reset_and_a_far_block_is_kept() {
    let mut lab = lab();
    lab.answered().run(&format!(
        "b2 > BLO
         b2 < BLA
         a1 > {REL}
         a1 < RLC 00
         b1 < {REL}
         hand-over
         a up
         a resume
         b up
         b resume
         b1 < RSC
         a1 > {IAM}
         b3 < {IAM}"
    ));
}

#[test]
fn reopening_lifts_every_block_but_an_engineers() {
    let mut lab = lab();
    lab.run("a2 block \n a2 < BLO \n a2 > BLA").command(Command::Close).unwrap();
    lab.collect(seconds(0));
    lab.command(Command::Reopen).unwrap();
    let unblocking = lab.collect(seconds(0));
    // CGU for maintenance, with circuits 1, 3 and 4 marked in a range of four.
    assert!(unblocking.iter().any(|(_, octets)| *octets == [1, 0, 0x19, 0, 1, 2, 3, 0x0d]));
    let blocked = lab.exchange.circuits().filter(|circuit| circuit.status.local.any());
    assert_eq!(blocked.map(|circuit| circuit.name.to_string()).collect::<Vec<_>>(), ["a/2"]);
}

//! What a crash leaves in doubt: signals that may not have left, and releases that were missed.

use super::*;

const ENDED_IN_OUTAGE: Option<&str> = Some("ended-in-outage");

#[test]
fn a_pulse_that_may_not_have_left_is_undelivered_and_is_not_sent_again() {
    for (since, undelivered) in [(249, 1), (250, 0)] {
        let mut lab = metered();
        lab.run(&format!(
            "wait 20s
             t1 < COG 01
             wait {since}ms
             crash 1s
             {T_BACK}
             {B_BACK}
             wait {}ms
             t1 < COG 01
             wait 5s
             t1 > CLF
             t1 < RLG
             b1 < REL *",
            29_000 - since
        ));
        assert_eq!(bill(lab.record()), (65.0, 4, undelivered));
    }
}

#[test]
fn an_answer_or_a_suspension_that_may_not_have_left_is_sent_again() {
    lab()
        .run("wait 1s")
        .answered()
        .run("crash 1s \n a up \n a resume \n a2 < GRS * \n a1 < ANM 01 11 02 1604 00");
    metered().run(
        "b1 > SUS 01 00
         t1 < CBK
         crash 1s
         t up
         t resume
         t2 < GRS 02
         t2 < GRS 02
         t1 < CBK",
    );
    lab().run("wait 1s").tup_to_isup(PAYPHONE).run(
        "b1 > CON 1504 00
         t1 < ACM *
         t1 < ANN
         crash 1s
         t up
         t resume
         t2 < GRS 02
         t2 < GRS 02
         t1 < ANN",
    );
}

#[test]
fn a_release_that_has_waited_is_dated_at_the_crash_and_no_pulse_follows_it() {
    let mut lab = metered();
    lab.run(&format!(
        "crash 100s
         {T_BACK}
         wait 2s
         {B_BACK}
         wait 400ms
         b1 > {REL}
         b1 < RLC 00
         t1 < CBK"
    ));
    let record = lab.record();
    assert_eq!((bill(record), record.routing.as_deref()), ((10.0, 2, 0), ENDED_IN_OUTAGE));
    assert_eq!(record.released_at, Some("2027-02-01T12:00:10Z".parse().unwrap()));
}

#[test]
fn a_release_is_dated_at_the_crash_just_when_it_can_be_a_repetition() {
    // T1 is 60 s, so a REL of the outage from 10 s to 15 s comes again from 70 s to 75 s.
    for (at, duration) in [(16, 16.0), (68, 68.0), (69, 10.0), (76, 10.0), (77, 77.0)] {
        let mut lab = lab();
        lab.answered().run(&format!(
            "wait 10s \n crash 5s \n {A_BACK} \n {B_BACK} \n wait {}s
             a1 > {REL} \n a1 < RLC 00 \n b1 < {REL}",
            at - 15
        ));
        assert_eq!(bill(lab.record()), (duration, 0, 0), "{at}");
    }
}

#[test]
fn pulses_that_were_sent_to_a_caller_who_had_cleared_are_recorded_as_undelivered() {
    let mut lab = metered();
    lab.run(&format!(
        "crash 25s
         {T_BACK}
         {B_BACK}
         wait 500ms
         t1 < COG 01
         wait 5s
         t1 > CLF            # T6 is 10 s
         t1 < RLG
         b1 < REL *"
    ));
    assert_eq!(bill(lab.record()), (10.0, 3, 1));
}

#[test]
fn a_reset_by_a_far_end_that_has_forgotten_the_call_is_dated_at_the_crash() {
    let mut lab = lab();
    lab.answered().run(&format!(
        "wait 10s \n crash 5s \n {A_BACK} \n {B_BACK} \n wait 20s
         b1 > RSC \n b1 < RLC 00 \n a1 < {}",
        rel(41)
    ));
    assert_eq!(bill(lab.record()), (10.0, 0, 0));
}

#[test]
fn a_second_crash_does_not_move_the_date_while_the_first_is_in_doubt() {
    let mut lab = metered();
    lab.run(&format!(
        "crash 30s \n wait 2s \n crash 30s \n {T_BACK} \n t1 > CLF \n t1 < RLG \n b1 < REL *"
    ));
    assert_eq!(bill(lab.record()), (10.0, 2, 0));
}

#[test]
fn a_standby_sends_no_pulse_that_the_active_gateway_may_have_sent() {
    let mut lab = metered();
    lab.run(
        "failover 25s
         t up
         t resume
         t2 < GRS 02
         t2 < GRS 02
         t1 < RAN            # a far end that has no call resets the circuit
         t2 > GRA 02 00
         b up
         b resume
         b2 < GRS *
         b1 < RES 00 00
         b2 > GRA 01 02 02 00
         wait 25s
         t1 < COG 01
         t1 > CLF
         t1 < RLG
         b1 < REL *",
    );
    assert_eq!(bill(lab.record()), (60.0, 4, 1));
}

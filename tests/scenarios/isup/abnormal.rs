//! Q.784.1 groups 5 and 8: timers, resets in a call, congestion and loss of signalling.

use enlace_tests::{Lab, digits, route_mut};

use crate::wire::*;

#[test]
fn q784_5_2_1_t7() {
    Lab::default()
        .seized()
        .run(&format!("wait 25s \n a1 < {0} \n b1 < {0} \n notice timer-expired", rel(31)));
}

#[test]
fn q784_5_2_2_t9() {
    Lab::default().alerting().run(&format!("wait 90s \n a1 < {0} \n b1 < {0}", rel(19)));
}

#[test]
fn q784_5_2_3_t1_and_t5() {
    let repeats = format!("wait 60s \n b1 < {REL} \n").repeat(4);
    Lab::default().answered().run(&format!(
        "a1 > {REL}
         a1 < RLC 00
         b1 < {REL}
         {repeats}
         wait 60s
         b1 < RSC
         alarms b/1:release-unacknowledged
         wait 5m
         b1 < RSC
         b1 > RLC 00
         idle"
    ));
}

#[test]
fn q784_5_2_4_t6() {
    Lab::default().answered().run(&format!(
        "b1 > SUS 01 00 \n a1 < SUS 01 00 \n wait 90s \n a1 < {0} \n b1 < {0}",
        rel(102)
    ));
}

#[test]
fn t2_ends_a_subscribers_suspension() {
    Lab::default().answered().run(&format!(
        "a1 > SUS 00 00 \n b1 < SUS 00 00 \n wait 3m \n a1 < {0} \n b1 < {0}",
        rel(102)
    ));
}

#[test]
fn one_party_cannot_resume_for_the_other() {
    for (initiator, timer) in [("00", "3m"), ("01", "90s")] {
        let (sus, res) = (format!("SUS {initiator} 00"), format!("RES {initiator} 00"));
        Lab::default().answered().run(&format!(
            "b1 > {sus} \n a1 < {sus} \n a1 > {sus} \n b1 < {sus} \n a1 > {res} \n b1 < {res}
             wait {timer} \n a1 < {0} \n b1 < {0}",
            rel(102)
        ));
    }
}

#[test]
fn t38_takes_the_place_of_t6_on_a_call_from_abroad() {
    Lab::with(|config| route_mut(config, "a").international = true).run(&format!(
        "a1 > {IAM}
         b1 < IAM *
         b1 > CON 1604 00
         a1 < CON 1604 00
         b1 > SUS 01 00
         a1 < SUS 01 00
         wait 2m
         a1 < {0}
         b1 < {0}",
        rel(102)
    ));
}

#[test]
fn t11_sends_acm_when_interworking() {
    Lab::default().isup_to_tup(0x0a).run(
        "wait 15s
         a1 < ACM 0001 00
         t1 > ACM 25
         a1 < CPG 01 01 11 02 0600 00
         t1 > ANC
         a1 < ANM 00",
    );
}

#[test]
fn t11_does_not_run_while_a_number_in_overlap_is_short() {
    let mut lab = Lab::with(|config| {
        route_mut(config, "t").overlap = true;
        route_mut(config, "a").timers.incomplete = seconds(20);
    });
    lab.run(&format!(
        "a1 > IAM {ORDINARY} 02 00 04 03 10 44 00
         t1 < IAM *
         wait 19s
         a1 > SAM 02 00 03 00 21 43
         t1 < SAM *
         wait 15s
         a1 < ACM 0001 00"
    ));
}

/// A message is repeated each minute, then every five with an alarm, until it is acknowledged.
fn repeated(lab: &mut Lab, message: &str, alarm: &str, acknowledgement: &str) {
    let repeats = format!("wait 60s \n a1 < {message} \n").repeat(5);
    lab.run(&format!(
        "{repeats}
         alarms a/1:{alarm}-unacknowledged
         wait 5m
         a1 < {message}
         a1 > {acknowledgement}
         alarms
         wait 10m"
    ));
}

#[test]
fn q784_5_2_6_t12_and_t13() {
    repeated(Lab::default().run("a1 block \n a1 < BLO"), "BLO", "blocking", "BLA");
}

#[test]
fn q784_5_2_7_t14_and_t15() {
    repeated(Lab::default().run("a1 unblock \n a1 < UBL"), "UBL", "unblocking", "UBA");
}

#[test]
fn q784_5_2_8_t16_and_t17() {
    repeated(Lab::default().run("a1 reset \n a1 < RSC"), "RSC", "reset", "RLC 00");
}

#[test]
fn q784_5_2_9_t18_and_t19() {
    repeated(
        Lab::default().run("a block \n a1 < CGB *"),
        "CGB 00 01 02 03 0f",
        "blocking",
        "CGBA 00 01 02 03 0f",
    );
}

#[test]
fn q784_5_2_10_t20_and_t21() {
    repeated(
        Lab::default().run("a unblock \n a1 < CGU *"),
        "CGU 00 01 02 03 0f",
        "unblocking",
        "CGUA 00 01 02 03 0f",
    );
}

#[test]
fn q784_5_2_11_t22_and_t23() {
    repeated(
        Lab::default().run("a reset \n a1 < GRS *"),
        "GRS 01 01 03",
        "reset",
        "GRA 01 02 03 00",
    );
}

#[test]
fn q784_5_3_1_reset_of_the_outgoing_circuit_in_a_call() {
    Lab::default()
        .answered()
        .run(&format!("b1 > RSC \n b1 < RLC 00 \n a1 < {} \n a1 > RLC 00 \n idle", rel(41)));
}

#[test]
fn q784_5_3_2_reset_of_the_incoming_circuit_in_a_call() {
    Lab::default()
        .answered()
        .run(&format!("a1 > RSC \n a1 < RLC 00 \n b1 < {} \n b1 > RLC 00 \n idle", rel(41)));
}

/// Offers four calls of a category, each abandoned at once, and counts those sent on to `b`.
fn carried_of_four(lab: &mut Lab, category: u8) -> usize {
    let mut offer = || {
        let before = lab.exchange.routes(lab.now).map(|route| route.traffic.outgoing).sum::<u64>();
        lab.blind(&format!("a1 > IAM 00 6001 {category:02x} 03 02 00 {TO_B} \n a1 > {REL} \n a1 > RLC 00 \n b1 > RLC 00"));
        lab.exchange.routes(lab.now).map(|route| route.traffic.outgoing).sum::<u64>() > before
    };
    (0..4).filter(|_| offer()).count()
}

#[test]
fn q784_8_1_1_automatic_congestion_level_received() {
    let mut lab = Lab::default();
    lab.seized().run("b1 > REL 02 04 02 83 aa 27 01 02 00 \n b1 < RLC 00 \n a1 < REL 02 00 02 83 aa \n a1 > RLC 00");
    assert_eq!((carried_of_four(&mut lab, 0x0a), carried_of_four(&mut lab, 0x0b)), (1, 4));
    assert_eq!(carried_of_four(lab.run("wait 24s"), 0x0a), 4);
}

#[test]
fn q784_8_1_2_automatic_congestion_level_sent() {
    Lab::with(|config| config.max_call_rate = Some(1)).answered().run(&format!(
        "a2 > {IAM}
         a2 < REL 02 04 02 83 aa 27 01 01 00
         alarms exchange:overload
         a3 > IAM 00 6001 0b 03 02 00 {TO_B}   # priority
         b2 < IAM *
         a1 joined b1
         wait 5s
         alarms"
    ));
}

#[test]
fn signalling_congestion_cuts_traffic_by_steps_under_t29_and_t30() {
    let mut lab = Lab::default();
    assert_eq!(carried_of_four(lab.run("b congested \n wait 400ms \n b congested"), 0x0a), 3);
    assert_eq!(carried_of_four(lab.run("wait 100ms \n b congested"), 0x0a), 2);
    assert_eq!(carried_of_four(lab.run("wait 8s"), 0x0a), 3);
    assert_eq!(carried_of_four(lab.run("wait 8s"), 0x0a), 4);
}

#[test]
fn an_unavailable_user_part_is_left_alone_for_a_while() {
    let refused = format!("b unavailable \n a1 > {IAM} \n a1 < {} \n a1 > RLC 00", rel(34));
    Lab::default().run(&refused).run("wait 30s").seized();
    Lab::default().run(&refused).run("b2 > RLC 00").seized();
}

#[test]
fn a_pause_keeps_answered_calls_and_reroutes_those_in_set_up() {
    let mut lab = Lab::with(|config| {
        let row = config.dial_plan.iter_mut().find(|row| row.prefix == digits("2")).expect("a row");
        row.routes.push("t".into());
    });
    lab.answered().run(&format!(
        "a2 > {IAM}
         b2 < {IAM}
         b pause
         b2 < {}
         t1 < IAM *
         alarms b:unreachable
         a1 joined b1
         b resume
         b2 < RSC      # its REL was lost
         alarms",
        rel(41)
    ));
}

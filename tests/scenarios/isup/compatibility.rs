//! Q.784.1 group 1.6 under the national rules, and the 272-octet limit.

use enlace_tests::{Lab, route_mut};

use crate::wire::*;

#[test]
fn q784_1_6_1_1_unknown_message_forward() {
    Lab::default()
        .answered()
        .run("a1 > e7 0102 \n a1 < CFN 02 00 03 83 e1 e7 \n notice unrecognised-message")
        .cleared();
}

#[test]
fn q784_1_6_1_2_unknown_message_backward() {
    Lab::default().alerting().run("b1 > e7 \n b1 < CFN 02 00 03 83 e1 e7").cleared();
}

#[test]
fn messages_that_national_isup_strikes_out_are_unrecognised() {
    let struck = [
        ("2a", "01 01 03"),
        ("2e", ""),
        ("34", "00"),
        ("38", "00"),
        ("33", "00"),
        ("36", "00"),
        ("2d", "02 00 01 00"),
        ("08", "00"),
    ];
    for (code, body) in struck {
        Lab::default()
            .answered()
            .run(&format!("a1 > {code} {body} \n a1 < CFN 02 00 03 83 e1 {code}"))
            .cleared();
    }
}

#[test]
fn q784_1_6_2_1_unknown_parameter_forward() {
    let strangers = "f4 01 aa 39 02 f4 90 31 02 0005";
    let transit = format!("IAM {ORDINARY} 02 09 {TO_B} {strangers} {CALLER} 00");
    Lab::default().run(&format!("a1 > {transit} \n b1 < {transit}"));
    Lab::default().run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_T} {strangers} 00
         t1 < IAM *
         a1 < CFN 02 00 05 83 e3 f4 39 31"
    ));
}

#[test]
fn q784_1_6_2_2_unknown_parameter_backward() {
    // A calling party number is known, but not in ACM.
    let acm = format!("ACM 1604 01 f4 01 aa {CALLER} 00");
    Lab::default().seized().run(&format!("b1 > {acm} \n a1 < {acm}"));
    Lab::default()
        .tup_to_isup(0x0a)
        .run(&format!("b1 > {acm} \n t1 < ACM * \n b1 < CFN 02 00 04 83 e3 f4 0a"));
}

#[test]
fn transit_passes_the_unknown_parameters_of_every_message() {
    let mut lab = Lab::default();
    lab.answered();
    for message in ["SUS 00", "RES 00", "OPR", "CPG 02"] {
        lab.run(&format!("a1 > {message} 01 f4 01 aa 00 \n b1 < {message} 01 f4 01 aa 00"));
    }
    lab.run("a1 > OPR 00 \n b1 < OPR 00").cleared();
    let (iam, sam) =
        (format!("IAM {ORDINARY} 02 00 04 03 10 42 00"), "SAM 02 04 02 80 01 f4 01 aa 00");
    Lab::with(|config| route_mut(config, "b").overlap = true)
        .run(&format!("a1 > {iam} \n b1 < {iam} \n a1 > {sam} \n b1 < {sam}"));
}

#[test]
fn q784_1_7_2_10_unknown_parameter_in_rel() {
    let rel = "REL 02 04 02 80 90 f4 01 aa 00";
    Lab::default()
        .answered()
        .run(&format!("a1 > {rel} \n a1 < RLC 01 12 03 83 e3 f4 00 \n b1 < {REL}"));
    Lab::default()
        .isup_to_tup(0x0a)
        .run(&format!("a1 > {rel} \n a1 < RLC 01 12 03 83 e3 f4 00 \n t1 < CLF"));
}

/// National ISUP, Q.763 tables 26 and 34.
#[test]
fn a_complaint_names_no_more_parameters_than_its_message_holds() {
    let names = |count: u8, rest: &str| -> String {
        (0xd0..0xd0 + count).map(|code| format!("{code:02x}{rest}")).collect()
    };
    let strangers = names(20, "00");
    Lab::default().run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_T} {strangers} 00
         t1 < IAM *
         a1 < CFN 02 00 13 83 e3 {}
         a1 > REL 02 04 02 80 90 {strangers} 00
         a1 < RLC 01 12 04 83 e3 {} 00
         t1 < CLF",
        names(17, ""),
        names(2, "")
    ));
}

#[test]
fn a_rel_whose_optional_part_no_pointer_could_reach_goes_without_it() {
    let cause = format!("fe 80 90 {}", "00".repeat(252));
    Lab::default().answered().run(&format!(
        "a1 > REL 06 01 20 01 04 00 {cause} \n a1 < RLC 00 \n b1 < REL 02 00 {cause}"
    ));
}

#[test]
fn q784_1_6_3_1_unknown_value_forward() {
    for (iam, cause) in [
        (format!("{ORDINARY} 02 00 07 83 30 42 00 21 43 0f"), 28),
        (format!("{ORDINARY} 02 00 07 f0 10 42 00 21 43 0f"), 28),
        (format!("{ORDINARY} 02 00 07 83 10 42 0d 21 43 0f"), 28),
        // National ISUP, Q.763 §3.10 d: the calling number's plan counts as the called number's.
        (format!("{ORDINARY} 02 09 {TO_B} 0a 06 03 53 73 23 21 43 00"), 28),
        (format!("00 6001 0a 07 02 00 {TO_B}"), 65),
        (format!("00 e001 0a 03 02 00 {TO_B}"), 111),
    ] {
        Lab::default()
            .run(&format!("a1 > IAM {iam} \n a1 < {} \n a1 > RLC 00 \n idle", rel(cause)));
    }
}

#[test]
fn q784_1_6_3_2_unknown_value_backward() {
    Lab::default().seized().run("b1 > ACM 1f04 00 \n a1 < ACM 1f04 00");
    // The spare charge code counts as charge, and the spare status as no indication.
    Lab::default().tup_to_isup(0x0a).run("b1 > ACM 0f04 00 \n t1 < ACM 21");
}

#[test]
fn cfn_is_relayed_only_if_it_names_a_parameter_that_was_passed_on() {
    let iam = format!("IAM {ORDINARY} 02 09 {TO_B} f4 01 aa 00");
    Lab::default().run(&format!(
        "a1 > {iam}
         b1 < {iam}
         b1 > CFN 02 00 03 83 e3 f5
         b1 > CFN 02 00 03 83 e3 f4
         a1 < CFN 02 00 03 83 e3 f4
         b2 > CFN 02 04 02 83 e1 f4 01 aa 00   # on an idle circuit: no reset, and no CFN in reply
         notice confusion"
    ));
}

#[test]
fn transit_carries_the_supplementary_services_intact() {
    let iam = format!(
        "IAM 00 6001 0a 00 02 09 {TO_B} 08 01 82 1a 04 05980001 20 03 046869 03 05 6d03805031 \
         13 02 0311 0b 04 03104200 28 04 03104200 1d 03 8090a3 {CALLER} c0 05 0603104200 00"
    );
    let cpg = "CPG 02 01 03 04 1e028188 2c 01 fb 36 01 09 00";
    let anm = "ANM 01 21 06 03 13 42 00 21 43 00";
    let mut lab = Lab::default();
    lab.run(&format!("a1 > {iam} \n b1 < {iam} \n b1 > {ACM} \n a1 < {ACM}"));
    lab.run(&format!("b1 > {cpg} \n a1 < {cpg} \n b1 > {anm} \n a1 < {anm}")).cleared();
}

#[test]
fn a_message_that_outgrows_272_octets_loses_parameters_in_the_national_order() {
    // Each IAM is of the greatest length; adding ST to its called number takes one more octet.
    let arriving =
        |optional: &str| format!("a1 > IAM {ORDINARY} 02 08 06 03 10 42 00 21 43 {optional} 00");
    let leaving = |optional: &str| format!("b1 < IAM {ORDINARY} 02 09 {TO_B} {optional} 00");
    let in_order = ["20 01 04", "f4 01 aa", "c1 01 00", "c0 03 060310"];
    for first in 0..in_order.len() {
        let (dropped, kept) = (in_order[first], in_order[first + 1..].join(" "));
        let room = 248 - (dropped.replace(' ', "").len() + kept.replace(' ', "").len()) / 2;
        let transport = format!("03 {room:02x} {}", "a1".repeat(room));
        let (arrives, leaves) = (
            arriving(&format!("{transport} {kept} {dropped}")),
            leaving(&format!("{transport} {kept}")),
        );
        Lab::default().run(&format!("{arrives} \n {leaves} \n notice message-too-long"));
    }
}

//! Presentation and restriction of the calling and connected numbers (Q.731).

use enlace_exchange::config::{Destination, Screening};
use enlace_tests::{Lab, digits, route_mut};

use crate::wire::*;

/// 37321234 in the national form and with 598 before it; the octet after the nature is left open.
fn national(code: &str, flags: &str) -> String {
    let length = if code.len() > 2 { "07" } else { "06" };
    format!("{} {length} {} 03 {flags} 73 23 21 43", &code[..2], &code[2..])
}

fn international(code: &str, flags: &str) -> String {
    let length = if code.len() > 2 { "09" } else { "08" };
    format!("{} {length} {} 84 {flags} 95 38 37 12 32 04", &code[..2], &code[2..])
}

const CALLING: &str = "0a";
const ADDITIONAL_CALLING: &str = "c006";
const CONNECTED: &str = "21";
const ADDITIONAL_CONNECTED: &str = "c005";
const ALLOWED: &str = "13";
const RESTRICTED: &str = "17";

fn abroad(route: &'static str, restricted_numbers: Screening) -> Lab {
    Lab::with(|config| {
        let route = route_mut(config, route);
        (route.international, route.restricted_numbers) = (true, restricted_numbers);
    })
}

/// Sends an IAM out on `b` with these optional parameters, and checks those that leave.
#[track_caller]
fn going_abroad(screening: Screening, given: &[String], sent: &[String]) {
    let sent = if sent.is_empty() {
        format!("00 {TO_B}")
    } else {
        format!("09 {TO_B} {} 00", sent.concat())
    };
    abroad("b", screening).run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_B} {} 00 \n b1 < IAM {ORDINARY} 02 {sent}",
        given.concat()
    ));
}

#[test]
fn q731_transit_passes_restricted_numbers_unchanged() {
    let iam = format!(
        "IAM {ORDINARY} 02 09 {TO_B} {} {} 08 01 80 00",
        national(CALLING, RESTRICTED),
        national(ADDITIONAL_CALLING, "14")
    );
    let con = format!(
        "CON 1604 01 {} {} 00",
        national(CONNECTED, RESTRICTED),
        national(ADDITIONAL_CONNECTED, "14")
    );
    Lab::default().run(&format!("a1 > {iam} \n b1 < {iam} \n b1 > {con} \n a1 < {con}"));
}

#[test]
fn q731_toward_tup_the_calling_number_stays_and_the_rest_is_dropped_without_complaint() {
    Lab::default().run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_T} {} {} 08 01 80 00
         t1 < IAI 0a 02 94 44 00 21 43 0f 10 86 73 23 21 43",
        national(CALLING, RESTRICTED),
        national(ADDITIONAL_CALLING, "10")
    ));
}

#[test]
fn q731_3_5_2_3_numbers_going_abroad_gain_the_country_code() {
    going_abroad(
        Screening::Automatic,
        &[national(CALLING, ALLOWED), national(ADDITIONAL_CALLING, "10")],
        &[international(CALLING, ALLOWED), international(ADDITIONAL_CALLING, "10")],
    );
}

#[test]
fn q731_3_5_2_3_incomplete_unavailable_and_failed_numbers_stay_at_home() {
    let additional = national(ADDITIONAL_CALLING, "10");
    going_abroad(Screening::Send, &[national(CALLING, "93"), additional.clone()], &[]);
    going_abroad(Screening::Send, &["0a 02 00 0b".into(), additional.clone()], &[]);
    going_abroad(Screening::Send, &[additional], &[]);
    going_abroad(
        Screening::Send,
        &[national(CALLING, ALLOWED), national(ADDITIONAL_CALLING, "12")],
        &[international(CALLING, ALLOWED)],
    );
}

#[test]
fn q731_4_5_2_3_a_restricted_number_goes_abroad_only_by_agreement() {
    let given = [national(CALLING, RESTRICTED), national(ADDITIONAL_CALLING, "14")];
    going_abroad(Screening::Automatic, &given, &[]);
    going_abroad(
        Screening::Send,
        &given,
        &[international(CALLING, RESTRICTED), international(ADDITIONAL_CALLING, "14")],
    );
}

#[test]
fn a_restricted_number_does_not_leak_in_inf_or_as_the_original_called_number() {
    abroad("b", Screening::Automatic).seized().run(&format!(
        "b1 > INR 0100 00 \n a1 < INR 0100 00 \n a1 > INF 0300 01 {} 00 \n b1 < INF 0100 00",
        national(CALLING, RESTRICTED)
    ));
    let diverted = "13 02 03 11".to_owned();
    going_abroad(
        Screening::Automatic,
        &[diverted.clone(), national("28", "14"), national("0b", "14")],
        &[diverted],
    );
}

#[test]
fn a_restricted_number_does_not_leak_behind_one_that_is_allowed() {
    let sent = [international(CALLING, ALLOWED)];
    let given = [national(CALLING, ALLOWED), national(CALLING, RESTRICTED)];
    going_abroad(Screening::Automatic, &given, &sent);
    let diverted = "13 02 03 11".to_owned();
    let given = [diverted.clone(), national("28", "14"), national("c007", "10")];
    going_abroad(Screening::Automatic, &given, &[diverted]);
}

/// National ISUP, Q.763 §3.45: indicator 100 restricts all the redirection information.
#[test]
fn a_restricted_diversion_keeps_the_redirecting_number_at_home() {
    let restricted = "13 02 04 11".to_owned();
    let given = [restricted.clone(), national("28", "10"), national("0b", "10")];
    going_abroad(Screening::Automatic, &given, std::slice::from_ref(&restricted));
    let sent = [restricted, international("28", "10"), international("0b", "10")];
    going_abroad(Screening::Send, &given, &sent);
}

/// National ISUP, Q.763 §3.6 and §3.47: the number has no presentation indicator of its own.
#[test]
fn a_restricted_redirection_number_stays_at_home() {
    for (marks, shown) in [
        ("36 01 1a 40 01 00", true),
        ("36 01 1a 40 01 01", false),
        ("36 01 1b 40 01 00", false),
        ("36 01 1a", false),
    ] {
        let sent = if shown { international("0c", "10") } else { String::new() };
        abroad("a", Screening::Automatic).run(&format!(
            "a1 > {IAM} \n b1 < IAM * \n b1 > ACM 1604 01 {marks} {} 00 \n a1 < ACM 1604 01 {marks} {sent} 00",
            national("0c", "10")
        ));
    }
}

#[test]
fn a_restricted_number_does_not_leak_in_a_message_that_is_only_relayed() {
    let mut lab = Lab::with(|config| {
        route_mut(config, "a").protocol = itu(1000);
        let route = route_mut(config, "b");
        (route.protocol, route.international) = (itu(3000), true);
    });
    lab.seized().run(&format!(
        "b1 > IDR 01 3b 01 01 00
         a1 < IDR 01 3b 01 01 00
         a1 > 37 01 3c 01 01 {0} 00      # IRS
         b1 < 37 01 3c 01 01 00
         b1 > ACM 1604 00
         a1 < ACM 1604 00
         a1 > 28 37 01 3c 01 01 {0} 00   # the same, in PAM
         wait 1s",
        national(CALLING, RESTRICTED)
    ));
}

#[test]
fn q731_4_1_and_6_5_2_5_a_subaddress_is_withheld_with_its_restricted_number() {
    let given = [national(CALLING, RESTRICTED), "03 08 6d02a031 7102a032".into()];
    going_abroad(Screening::Automatic, &given, &["03 04 7102a032".into()]);
    abroad("a", Screening::Automatic).run(&format!(
        "a1 > {IAM} \n b1 < IAM * \n b1 > CON 1604 01 {} 03 04 4d02a031 00 \n a1 < CON 1604 01 21 02 00 0b 00",
        national(CONNECTED, RESTRICTED)
    ));
}

#[test]
fn q731_3_5_2_4_numbers_from_abroad_lose_this_countrys_code_only() {
    let foreign = "0a 06 04 13 45 11 21 43".to_owned();
    for (given, sent) in [
        (
            international(CALLING, RESTRICTED) + &international(ADDITIONAL_CALLING, "10"),
            national(CALLING, RESTRICTED) + &national(ADDITIONAL_CALLING, "10"),
        ),
        (foreign.clone(), foreign),
        // §3.5.2.4.2: "not available" becomes network provided.
        ("0a 02 00 08".into(), "0a 02 00 0b".into()),
    ] {
        abroad("a", Screening::Automatic).run(&format!(
            "a1 > IAM {ORDINARY} 02 09 {TO_B} {given} 00 \n b1 < IAM 00 6101 12 03 02 09 {TO_B} {sent} 00"
        ));
    }
}

#[test]
fn q731_5_5_2_3_a_connected_number_from_abroad_loses_this_countrys_code() {
    abroad("b", Screening::Automatic).alerting().run(&format!(
        "b1 > ANM 01 {} {} 00 \n a1 < ANM 01 {} {} 00",
        international(CONNECTED, ALLOWED),
        international(ADDITIONAL_CONNECTED, "10"),
        national(CONNECTED, ALLOWED),
        national(ADDITIONAL_CONNECTED, "10")
    ));
}

#[test]
fn q731_5_5_2_4_and_6_5_2_4_a_connected_number_going_abroad() {
    let both = |form: fn(&str, &str) -> String, flags| {
        form(CONNECTED, flags) + &form(ADDITIONAL_CONNECTED, "10")
    };
    for (screening, flags, sent) in [
        (Screening::Automatic, ALLOWED, both(international, ALLOWED)),
        (Screening::Send, RESTRICTED, both(international, RESTRICTED)),
        (Screening::Automatic, RESTRICTED, "21 02 00 0b".to_owned()),
    ] {
        abroad("a", screening).run(&format!(
            "a1 > {IAM} \n b1 < IAM * \n b1 > CON 1604 01 {} 00 \n a1 < CON 1604 01 {sent} 00",
            both(national, flags)
        ));
    }
}

#[test]
fn called_numbers_of_other_countries_are_routed_under_00() {
    let mut lab = Lab::with(|config| {
        config.dial_plan.push(Destination::new(digits("0054"), 10..=10, vec!["b".into()]))
    });
    lab.run(&format!(
        "a1 > IAM {ORDINARY} 02 00 06 04 10 45 11 21 43
         b1 < IAM {ORDINARY} 02 00 07 84 10 45 11 21 43 0f
         a2 > IAM {ORDINARY} 02 00 08 84 10 95 28 04 10 32 04   # 598 24001234
         b2 < {IAM}"
    ));
}

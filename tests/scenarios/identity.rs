//! Fetching the calling number: national procedures §3, with tests named by clause.

use enlace_exchange::config::Fetch;
use enlace_tests::{Lab, digits, route_mut};

use crate::wire::*;

const INR: &str = "INR 0100 00";
const INF: &str = "INF 0300 01 0a 06 03 13 73 23 21 43 00";
/// The area code 47, marked incomplete.
const AREA: &str = "0a 03 03 93 74";
const TUP_IAM: &str = "IAM 0a 02 84 42 00 21 43";

fn fetching(route: &'static str, when: Fetch) -> Lab {
    Lab::with(|config| {
        let route = route_mut(config, route);
        (route.calling_number, route.area_code) = (when, Some(digits("47")));
    })
}

#[test]
fn np_3_4_3_1_a_transit_passes_inr_and_inf_and_runs_no_t33() {
    for inf in [INF, "INF 0000 00", "INF 0100 00"] {
        Lab::default()
            .seized()
            .run(&format!("b1 > {INR} \n a1 < {INR} \n wait 20s \n a1 > {inf} \n b1 < {inf}"))
            .cleared();
    }
}

#[test]
fn np_3_6_1_inr_becomes_grq_and_gsm_becomes_inf() {
    for (gsm, inf) in [
        ("08 82 73 23 21 43", INF),
        ("02 82 73 23 21 43", INF),
        ("08 2a 74", "INF 0300 01 0a 03 03 93 74 00"),
        ("08 86 73 23 21 43", "INF 0300 01 0a 06 03 17 73 23 21 43 00"),
        ("08 02", "INF 0100 00"),
        ("00", "INF 0000 00"),
    ] {
        Lab::default()
            .tup_to_isup(0x0a)
            .run(&format!("b1 > {INR} \n t1 < GRQ 02 \n t1 > GSM {gsm} \n b1 < {inf}"));
    }
}

#[test]
fn np_3_6_1_grq_becomes_inr_and_inf_becomes_gsm() {
    for (inf, gsm) in [
        (INF, "08 82 73 23 21 43"),
        ("INF 0300 01 0a 03 03 93 74 00", "08 2a 74"),
        ("INF 0100 00", "08 02"),
        ("INF 0000 00", "00"),
    ] {
        Lab::default()
            .isup_to_tup(0x0a)
            .run(&format!("t1 > GRQ 02 \n a1 < {INR} \n a1 > {inf} \n t1 < GSM {gsm}"));
    }
}

#[test]
fn a_grq_for_the_category_is_answered_from_the_calls_own_data() {
    Lab::default().isup_to_tup(0x0e).run("t1 > GRQ 01 \n t1 < GSM 01 0e");
    Lab::default()
        .isup_to_tup(0x0e)
        .run(&format!("t1 > GRQ 03 \n a1 < {INR} \n a1 > {INF} \n t1 < GSM 09 0e 82 73 23 21 43"));
}

#[test]
fn a_number_that_arrived_is_given_without_asking() {
    Lab::default().run(&format!(
        "t1 > IAI 0a 02 84 42 00 21 43 10 82 73 23 21 43 \n b1 < IAM * \n b1 > {INR} \n b1 < {INF}"
    ));
}

#[test]
fn always_fetches_the_number_before_going_on() {
    let onward = format!("02 09 {TO_B} {CALLER} 00");
    fetching("a", Fetch::Always)
        .run(&format!("a1 > {IAM} \n a1 < {INR} \n a1 > {INF} \n b1 < IAM {ORDINARY} {onward}"));
    fetching("t", Fetch::Always)
        .run(&format!("t1 > {TUP_IAM} \n t1 < GRQ 02 \n t1 > GSM 08 82 73 23 21 43 \n b1 < IAM 00 4000 0a 03 {onward}"));
}

#[test]
fn np_3_4_2_2_our_own_inr_that_gets_no_number_releases_the_call() {
    let released = format!("a1 < {} \n notice identity-unavailable", rel(31));
    for failure in ["wait 15s", "a1 > INF 0000 00"] {
        fetching("a", Fetch::Always)
            .run(&format!("a1 > {IAM} \n a1 < {INR} \n {failure} \n {released}"));
    }
    fetching("a", Fetch::Always)
        .run(&format!("a1 > {IAM} \n a1 < {INR} \n a1 > INF 0100 00 \n b1 < IAM *"));
    Lab::default()
        .isup_to_tup(0x0a)
        .run(&format!("t1 > GRQ 02 \n a1 < {INR} \n wait 15s \n t1 < CLF \n {released}"));
}

#[test]
fn np_3_6_2_the_area_code_stands_in_for_a_number_that_cannot_be_had() {
    let stood_in = format!(
        "b1 < IAM 00 4000 0a 03 02 09 {TO_B} {AREA} 00 \n b1 > {INR} \n b1 < INF 0300 01 {AREA} 00"
    );
    fetching("t", Fetch::Never).run(&format!("t1 > {TUP_IAM} \n {stood_in}"));
    fetching("t", Fetch::Never).run(&format!("t1 > IAI 0a 02 84 42 00 21 43 10 02 \n {stood_in}"));
    for failure in ["wait 15s", "t1 > GSM 00"] {
        fetching("t", Fetch::Always)
            .run(&format!("t1 > {TUP_IAM} \n t1 < GRQ 02 \n {failure} \n {stood_in}"));
    }
    fetching("a", Fetch::Never).run(&format!(
        "a1 > {IAM} \n b1 < IAM {ORDINARY} 02 09 {TO_B} {AREA} 00 \n b1 > {INR} \n b1 < INF 0300 01 {AREA} 00"
    ));
}

#[test]
fn the_area_code_is_as_restricted_as_the_number_that_it_stands_in_for() {
    fetching("a", Fetch::Never).run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_B} 0a 02 03 17 00 \n b1 < IAM {ORDINARY} 02 09 {TO_B} {} 00",
        AREA.replace("93", "97")
    ));
}

#[test]
fn np_3_4_4_1_an_international_route_with_no_number_says_not_available() {
    Lab::with(|config| route_mut(config, "a").international = true)
        .run(&format!("a1 > {IAM} \n b1 < IAM * \n b1 > {INR} \n b1 < INF 0100 00"));
    Lab::with(|config| route_mut(config, "b").international = true)
        .seized()
        .run(&format!("b1 > {INR} \n a1 < {INR} \n a1 > INF 0000 00 \n b1 < INF 0100 00"));
}

#[test]
fn subscriber_numbers_from_tup_are_made_national() {
    fetching("t", Fetch::OnRequest).run(
        "t1 > IAI 0a 00 64 00 21 43 10 60 23 21 43
         t2 < IAI 0a 02 94 74 00 21 43 0f 10 82 74 23 21 43",
    );
}

#[test]
fn an_original_called_address_without_digits_does_not_become_the_area_code() {
    fetching("t", Fetch::OnRequest).run(&format!(
        "t1 > IAI 0a 02 85 42 00 21 43 20 00 \n b1 < IAM 00 4000 0a 03 02 09 {TO_B} 13 02 03 01 00"
    ));
}

/// National ISUP, Q.763 §3.29.
#[test]
fn an_inr_in_transit_asks_a_national_exchange_for_the_address_only() {
    Lab::with(|config| route_mut(config, "b").protocol = itu(3000)).seized().run(&format!(
        "b1 > INR 9b00 00
         a1 < {INR}
         a1 > {INF}
         b1 < INF 2300 01 {CALLER} 09 01 0a 00"
    ));
}

#[test]
fn np_4_4_4_1_a_foreign_category_does_not_come_in_by_inf() {
    let mut lab = Lab::with(|config| {
        let route = route_mut(config, "a");
        (route.protocol, route.international) = (itu(1000), true);
        route.calling_number = Fetch::Always;
    });
    lab.run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_B} {CALLER} 00
         b1 < IAM *
         b1 > {INR}
         a1 < {INR}
         a1 > INF 2300 01 {CALLER} 09 01 09 00
         b1 < INF 2300 01 {CALLER} 09 01 12 00"
    ));
}

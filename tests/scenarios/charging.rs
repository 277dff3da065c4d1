//! Charging: national procedures §2, with tests named by clause.

use std::time::Duration;

use enlace_common::{Category, Time};
use enlace_exchange::{
    Config, Output,
    config::{Band, ChargingRule, Rate},
};
use enlace_mappings::TariffKey;
use enlace_tests::{Lab, digits, isup, route_mut, tup};

use crate::wire::*;

const TARIFF_7: &str = "TAS 01 ff 01 07 00";
const PAYPHONE: u8 = 0x0e;

/// A payphone on TUP, answered under tariff 7, before its initial pulses are read.
fn metered(lab: &mut Lab, then: &str) {
    lab.tup_to_isup(PAYPHONE).run(&format!(
        "b1 > {TARIFF_7} \n b1 > {ACM} \n t1 < ACM 25 \n b1 > ANM 00 \n t1 < ANC \n {then}"
    ));
}

/// In Montevideo (UTC-3), 45 s on weekday nights and 60 s at weekends and on 2 February.
fn banded(config: &mut Config) {
    let band = |days: &str, hours: &str, interval| Band {
        days: days.parse().expect("days"),
        hours: hours.parse().expect("hours"),
        interval: seconds(interval),
    };
    config.time_zone = jiff::tz::TimeZone::fixed(jiff::tz::offset(-3));
    config.holidays = vec!["02-02".parse().expect("a date")];
    config.tariffs.entry(TariffKey(7)).and_modify(|tariff| {
        tariff.bands =
            vec![band("mon-fri", "21:00-09:00", 45), band("sat,sun,holiday", "00:00-24:00", 60)];
    });
}

#[test]
fn np_2_6_1_a_tariff_becomes_initial_and_periodic_cogs() {
    let mut lab = Lab::default();
    metered(
        &mut lab,
        "t1 < COG 02
         wait 30s
         t1 < COG 01
         b1 > TAS 01 fe 01 05 00
         t1 < COG 05
         b1 > SUS 01 00      # suspension does not stop charging
         t1 < CBK
         wait 30s
         t1 < COG 01
         t1 > CLF
         t1 < RLG
         b1 < REL *
         b1 > RLC 00
         idle",
    );
    let record = lab.record();
    assert_eq!(
        (record.tariff, record.pulses, record.undelivered_pulses),
        (Some(TariffKey(7)), 9, 0)
    );
}

#[test]
fn np_2_6_2_each_cog_becomes_a_tas_and_large_counts_are_split() {
    let mut lab =
        Lab::with(|config| route_mut(config, "t").protocol = tup(1100, r#"{"cog_octets": 2}"#));
    lab.isup_to_tup(PAYPHONE).run(
        "t1 > ACM 25
         a1 < ACM *
         t1 > COG 0100       # before answer
         notice charging-discarded
         t1 > ANC
         a1 < ANM 00
         t1 > COG 0300
         a1 < TAS 01 fe 01 03 00
         t1 > COG 2c01
         a1 < TAS 01 fe 01 ff 00
         a1 < TAS 01 fe 01 2d 00",
    );
    assert_eq!(lab.record().pulses, 303);
}

#[test]
fn np_2_4_3_1_a_transit_passes_tas_and_cog_unchanged() {
    let mut lab = Lab::default();
    lab.seized();
    for tas in ["TAS 01 ff 01 63 00", "TAS 01 fe 01 02 ff 01 07 f4 01 aa 00"] {
        lab.run(&format!("b1 > {tas} \n a1 < {tas}"));
    }
    Lab::default().run(
        "t1 > IAM 0e 02 84 45 00 21 43
         u1 < IAM *
         u1 > ACM 25
         t1 < ACM 25
         u1 > ANC
         t1 < ANC
         u1 > COG 04
         t1 < COG 04",
    );
}

#[test]
fn np_2_4_1_2_tas_that_breaks_the_rules_is_discarded_and_reported() {
    let discarded = |tas: &str| format!("b1 > TAS 01 {tas} 00 \n notice charging-discarded");
    let mut lab = Lab::default();
    lab.tup_to_isup(PAYPHONE);
    // Both indicators, pulses in set-up, the reserved tariff, and one that is not in the table.
    for tas in ["ff 01 07 fe 01 01", "fe 01 01", "ff 01 00", "ff 01 09"] {
        lab.run(&discarded(tas));
    }
    lab.run(&format!("b1 > {TARIFF_7}")).run(&discarded("ff 01 07"));
    lab.run(&format!("b1 > {ACM} \n t1 < ACM 25")).run(&discarded("fe 01 01"));
    lab.run("b1 > ANM 00 \n t1 < ANC \n t1 < COG 02");
    lab.run(&discarded("ff 01 07"))
        .run(&discarded("ff 01 07 fe 01 01"))
        .run("wait 30s \n t1 < COG 01");
}

#[test]
fn np_2_4_1_1_a_tariff_after_acm_is_not_accepted() {
    Lab::default().tup_to_isup(PAYPHONE).run(&format!(
        "b1 > {ACM} \n t1 < ACM 25 \n b1 > {TARIFF_7} \n notice charging-discarded \n b1 > ANM 00 \n t1 < ANC \n wait 10m"
    ));
}

#[test]
fn np_2_4_1_2_the_last_charge_indicator_rules() {
    let (charged, free) = ("t1 < ANC \n t1 < COG 02", "t1 < ANN \n wait 10m");
    for (acm, later, outcome) in [
        ("1404", "b1 > ANM 00", charged),
        ("1504", "b1 > ANM 00", free),
        ("1504", "b1 > CPG 02 00 \n b1 > ANM 00", free),
        ("1504", "b1 > CPG 02 01 11 02 1404 00 \n b1 > ANM 00", charged),
        ("1504", "b1 > ANM 01 11 02 1604 00", charged),
        ("1604", "b1 > ANM 01 11 02 1504 00", free),
    ] {
        Lab::default().tup_to_isup(PAYPHONE).run(&format!(
            "b1 > {TARIFF_7} \n b1 > ACM {acm} 00 \n t1 < ACM * \n {later} \n {outcome}"
        ));
    }
}

#[test]
fn an_answer_from_tup_carries_the_indicators_only_if_they_changed() {
    for (acm, answer, anm) in
        [("26", "ANU", "00"), ("25", "ANN", "01 11 02 0500 00"), ("24", "ANC", "01 11 02 0600 00")]
    {
        Lab::default()
            .isup_to_tup(PAYPHONE)
            .run(&format!("t1 > ACM {acm} \n a1 < ACM * \n t1 > {answer} \n a1 < ANM {anm}"));
    }
}

#[test]
fn a_call_that_is_free_of_charge_takes_no_pulses() {
    Lab::default().isup_to_tup(PAYPHONE).run("t1 > ACM 26 \n a1 < ACM * \n t1 > ANN \n a1 < ANM 00 \n t1 > COG 01 \n notice charging-discarded");
}

#[test]
fn a_route_can_leave_the_first_pulse_to_the_origin() {
    let mut lab = Lab::with(|config| route_mut(config, "t").deduct_first_pulse = true);
    metered(&mut lab, "t1 < COG 01 \n wait 30s \n t1 < COG 01");
    assert_eq!(lab.record().pulses, 3);
}

#[test]
fn a_new_band_applies_from_the_first_pulse_within_it() {
    let mut lab = Lab::with(banded);
    lab.set_clock("2027-02-01T23:59:20Z");
    metered(
        &mut lab,
        "t1 < COG 02 \n wait 30s \n t1 < COG 01 \n wait 30s \n t1 < COG 01 \n wait 45s \n t1 < COG 01",
    );
}

#[test]
fn a_step_of_the_wall_clock_changes_the_band_and_nothing_else() {
    let mut lab = Lab::with(banded);
    metered(&mut lab, "t1 < COG 02 \n wait 10s");
    lab.set_clock("2027-01-30T12:00:00Z");
    lab.run("wait 20s \n t1 < COG 01 \n wait 60s \n t1 < COG 01");
    assert_eq!(lab.record().duration_ms, 90_000);
}

#[test]
fn a_ten_hour_call_across_a_band_and_midnight_has_exactly_its_pulses() {
    let mut lab = Lab::with(banded);
    // From Monday 18:00: three hours at 30 s, three at 45 s, then four of the holiday at 60 s.
    lab.set_clock("2027-02-01T21:00:00Z");
    metered(&mut lab, "t1 < COG 02");
    let sent = lab.collect(Duration::from_hours(10));
    assert!(sent.iter().all(|(_, octets)| octets == &[0x00, 0x2c, 0x01]));
    assert_eq!((sent.len(), lab.record().pulses), (360 + 240 + 240, 842));
    assert_eq!(sent[839].0, Time::ZERO + Duration::from_hours(10));
}

#[test]
fn a_late_timer_neither_loses_a_pulse_nor_shifts_the_next() {
    let mut lab = Lab::default();
    metered(&mut lab, "t1 < COG 02");
    lab.now += seconds(70);
    assert_eq!(lab.collect(Duration::ZERO).len(), 2);
    lab.run("wait 20s \n t1 < COG 01");
}

#[test]
fn pulses_wait_for_signalling_to_return_or_are_recorded_as_undelivered() {
    let mut lab = Lab::default();
    metered(
        &mut lab,
        "t1 < COG 02 \n t pause \n wait 70s \n t resume \n t1 < COG 02 \n t pause \n wait 20s",
    );
    lab.blind(&format!("b1 > {REL}"));
    lab.run("notice pulses-undelivered");
    assert_eq!((lab.record().pulses, lab.record().undelivered_pulses), (5, 1));
}

#[test]
fn np_2_3_2_a_band_meters_a_call_that_began_outside_it_and_no_further() {
    let mut lab = Lab::with(|config| {
        banded(config);
        config.tariffs.entry(TariffKey(7)).and_modify(|tariff| tariff.interval = None);
    });
    // The night band begins 70 s into the call.
    lab.set_clock("2027-02-03T23:58:50Z");
    metered(&mut lab, "t1 < COG 02 \n wait 115s \n t1 < COG 01");
    assert_eq!(lab.collect(Duration::from_hours(24)).len(), 960);
}

#[test]
fn a_call_that_has_its_tariff_is_not_tried_on_a_route_that_would_charge_it_again() {
    let with_overflow = || Lab::with(|config| config.dial_plan[0].routes.push("u".into()));
    let lost = format!("b pause \n b1 < {}", rel(41));
    with_overflow().tup_to_isup(PAYPHONE).run(&format!("b1 > {TARIFF_7} \n {lost} \n t1 < CFL"));
    with_overflow()
        .seized()
        .run(&format!("b1 > {TARIFF_7} \n a1 < {TARIFF_7} \n {lost} \n a1 < {}", rel(41)));
}

#[test]
fn t11_sends_no_acm_ahead_of_the_tariff_once_the_call_has_overflowed_to_isup() {
    Lab::with(|config| config.dial_plan[2].routes.push("b".into())).isup_to_tup(PAYPHONE).run(
        &format!(
            "t pause \n t1 < CLF \n b1 < IAM * \n t1 > RLG \n wait 20s \n b1 > {TARIFF_7} \n a1 < {TARIFF_7}"
        ),
    );
}

#[test]
fn a_tariff_for_an_exchange_that_knows_no_tas_is_metered_and_recorded_as_undelivered() {
    let mut lab = Lab::with(|config| {
        route_mut(config, "a").protocol = isup(1000, r#"{"national_messages": false}"#)
    });
    lab.seized()
        .run(&format!("b1 > {TARIFF_7} \n b1 > CON 1604 00 \n a1 < CON 1604 00 \n wait 31s"))
        .cleared();
    assert_eq!((lab.record().pulses, lab.record().undelivered_pulses), (3, 3));
}

#[test]
fn np_2_4_1_2_an_outage_does_not_make_good_pulses_of_a_tas_with_both_indicators() {
    Lab::default().answered().run(
        "a pause \n b1 > TAS 01 ff 01 07 fe 01 05 00 \n a resume \n notice charging-discarded",
    );
}

#[test]
fn np_2_4_1_2_tas_that_comes_after_the_caller_has_cleared_is_reported() {
    let late = "b1 > TAS 01 fe 01 05 00 \n notice charging-discarded";
    Lab::default().answered().run(&format!("a1 > {REL} \n a1 < RLC 00 \n b1 < {REL} \n {late}"));
    // The called party of a served number keeps its circuit.
    Lab::with(|config| config.mcid.served = vec![digits("24001234")]).run(&format!(
        "{} \n b1 > CON 1604 00 \n a1 < CON * \n a1 > {REL} \n a1 < RLC 00 \n {late}",
        iam(PAYPHONE, TO_B)
    ));
}

/// Routes a and t are charging points. Calls from 3 and 4 to 2 have tariff 7; 2911 is free for payphones.
fn charging_point(accept_no_charge: bool) -> Lab {
    Lab::with(|config| {
        route_mut(config, "a").charging_point = true;
        route_mut(config, "t").charging_point = true;
        let mut paid = ChargingRule::new(Rate::Tariff(TariffKey(7)));
        (paid.calling, paid.called, paid.accept_no_charge) =
            (digits("37"), digits("2"), accept_no_charge);
        let mut free = ChargingRule::new(Rate::Free);
        (free.called, free.categories) = (digits("2911"), vec![Category::PAYPHONE]);
        config.charging_rules = vec![paid, free];
    })
}

fn iam(category: u8, called: &str) -> String {
    format!("a1 > IAM 00 6001 {category:02x} 03 02 09 {called} {CALLER} 00 \n b1 < IAM *")
}

#[test]
fn np_2_4_2_1_four_categories_are_sent_the_tariff_and_every_call_is_metered() {
    for category in 0x09..=0x12 {
        let tariff = if (0x0e..=0x11).contains(&category) {
            format!("a1 < {TARIFF_7}")
        } else {
            String::new()
        };
        let mut lab = charging_point(true);
        lab.run(&format!(
            "{} \n {tariff} \n b1 > CON 1404 00 \n a1 < CON 1604 00 \n wait 65s",
            iam(category, TO_B)
        ))
        .cleared();
        assert_eq!((lab.record().pulses, lab.record().undelivered_pulses), (4, 0));
        let tickets = lab
            .outputs
            .iter()
            .filter(|output| matches!(output, Output::Ticket(ticket) if ticket.pulses == 4));
        assert_eq!(
            tickets.count(),
            usize::from(category == 0x11),
            "only an agency call has a ticket (§4.4.2.1)"
        );
    }
}

#[test]
fn np_2_4_2_1_a_charging_point_fetches_the_number_and_meters_a_tup_caller_itself() {
    charging_point(true).run(&format!(
        "t1 > IAM 0e 02 84 42 00 21 43
         t1 < GRQ 02
         t1 > GSM 08 82 73 23 21 43
         b1 < IAM *
         b1 > {TARIFF_7}           # no call is charged twice
         notice charging-discarded
         b1 > CON 1604 00
         t1 < ACM 25
         t1 < ANC
         t1 < COG 02
         b1 > TAS 01 fe 01 05 00
         notice charging-discarded"
    ));
}

#[test]
fn np_2_4_2_1_a_charging_point_asks_for_a_number_that_came_without_digits() {
    charging_point(true).run(&format!(
        "a1 > IAM 00 6001 0e 03 02 09 {TO_B} 0a 02 00 0b 00
         a1 < INR 0100 00
         a1 > INF 0300 01 {CALLER} 00
         a1 < {TARIFF_7}
         b1 < IAM *"
    ));
}

#[test]
fn np_2_4_2_1_the_tables_decide_whether_no_charge_stands() {
    for (accept, indicators, pulses) in [(true, "1504", 0), (false, "1604", 2)] {
        let mut lab = charging_point(accept);
        lab.run(&format!("{} \n b1 > CON 1504 00 \n a1 < CON {indicators} 00", iam(0x0a, TO_B)));
        assert_eq!(lab.record().pulses, pulses);
    }
}

#[test]
fn the_last_matching_rule_wins_and_with_none_the_call_is_free() {
    let mut lab = charging_point(true);
    lab.run(&format!(
        "{} \n b1 > CON 1604 00 \n a1 < CON 1504 00",
        iam(PAYPHONE, "07 83 10 92 11 21 43 0f")
    ));
    assert_eq!(lab.record().pulses, 0);
    charging_point(true).run(&format!(
        "a1 > IAM {ORDINARY} 02 09 {TO_B} 0a 06 03 13 55 23 21 43 00
         b1 < IAM *
         notice not-charged
         b1 > CON 1604 00
         a1 < CON 1504 00"
    ));
}

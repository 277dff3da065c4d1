//! What a call's record and its steps say of how it was routed, and of why it ended.

use enlace_common::Location;
use enlace_exchange::{Output, Step};
use enlace_mappings::{Nature, Number};

use super::*;

fn tried(lab: &Lab) -> Vec<String> {
    lab.record().attempts.iter().map(ToString::to_string).collect()
}

#[test]
fn each_route_that_was_tried_has_its_cause_and_the_last_has_its_location() {
    let mut lab = Lab::with(|config| {
        config
            .dial_plan
            .push(row("2", 8..=8, &["u", "b", "t"], |it| it.reroute_on = vec![Cause(34)]));
        config.tells_steps = true;
    });
    lab.blind(&format!("u down \n a1 > {IAM} \n b1 > {}", far_rel(34)));
    lab.blind("t1 > SSB");
    assert_eq!(tried(&lab), ["u:34", "b/1:34", "t/1:17"]);
    assert_eq!((lab.record().location, &lab.record().timer), (Some(Location(0b1010)), &None));

    let steps = lab.outputs.iter().filter_map(|output| match output {
        Output::Step(_, Step::Took(circuit)) => Some(circuit.to_string()),
        Output::Step(_, Step::Row { prefix, .. }) => Some(format!("row {prefix}")),
        Output::Step(_, Step::Overflow(route, _)) => Some(format!("overflow {route}")),
        _ => None,
    });
    assert_eq!(steps.collect::<Vec<_>>(), ["a/1", "row 2", "overflow u", "b/1", "t/1"]);
}

#[test]
fn the_timer_that_ended_a_call_is_named() {
    let mut lab = Lab::default();
    lab.seized().blind("skip 30s");
    assert_eq!(
        (lab.record().timer.as_deref(), lab.record().address_complete_at),
        (Some("t7"), None)
    );
    let mut lab = Lab::default();
    lab.alerting().blind("skip 10m");
    assert_eq!(lab.record().timer.as_deref(), Some("answer"));
}

/// Q.763 §3.10 and §3.44: a call from 541140001234 abroad, diverted by 24005678.
#[test]
fn numbers_keep_their_natures_and_dialling_its_times() {
    let others = "0a 08 04 13 45 11 04 00 21 43 0b 06 03 10 42 00 65 87 00";
    let mut lab = Lab::default();
    lab.blind(&format!(
        "a1 > IAM {ORDINARY} 02 06 {} {others}
         skip 2s
         a1 > SAM 02 00 03 00 21 43
         skip 3s
         b1 > {ACM}
         b1 > ANM 00",
        called_number("2400")
    ));
    let (record, national) = (lab.record(), |text| Some(Number::national(digits(text))));
    assert_eq!((record.received, record.sent), (national("24001234"), national("24001234")));
    assert_eq!(record.redirecting, national("24005678"));
    assert_eq!(record.calling, Some(digits("541140001234")));
    assert_eq!(record.calling_nature, Some(Nature::International));
    let after = |time: Option<jiff::Timestamp>| {
        time.map(|it| it.duration_since(record.started_at).as_secs())
    };
    assert_eq!([record.last_digit_at, record.address_complete_at].map(after), [Some(2), Some(5)]);
}

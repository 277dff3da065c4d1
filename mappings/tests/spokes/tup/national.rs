//! Categories, identity, charging and offering (national procedures §1 to §4), and settings.

use std::time::Duration;

use enlace_common::Category;
use enlace_mappings::{CallEvent, CallingNumber, Diversion, Number, Setup, Signalling};

use super::*;
use crate::bench::{busy_in_band, digits, identity, identity_request, pulses, release};

fn category_received(bench: &mut Tup, code: u8) -> Option<Category> {
    match bench.far(&format!("11 {code:02X} 02 14 02")).event() {
        CallEvent::Setup(setup) => setup.category,
        _ => None,
    }
}

fn sends_category(bench: &mut Tup, category: u8, code: u8) {
    let event = setup(Setup { category: Some(Category(category)), ..call("2") });
    bench.ask(event).gives(&format!("11 {code:02X} 02 14 02; through"));
}

#[test]
fn all_64_categories_pass_unchanged_and_the_rest_become_ordinary() {
    for code in 0..64 {
        assert_eq!(category_received(&mut bench(), code), Some(Category(code)));
    }
    for category in 0..=255 {
        sends_category(&mut bench(), category, if category < 64 { category } else { 0x0A });
    }
}

#[test]
fn profiles_and_routes_change_categories() {
    assert_eq!(category_received(&mut bench_with("itu", ""), 0x0F), Some(Category::PAYPHONE));
    sends_category(&mut bench_with("itu", ""), 0x0E, 0x0F);
    let rows = "categories_received = { 0x20 = 'Agency' }\ncategories_sent = { PAYPHONE = 33 }";
    assert_eq!(category_received(&mut bench_with("uruguay", rows), 0x20), Some(Category::AGENCY));
    sends_category(&mut bench_with("uruguay", rows), 0x0E, 0x21);
}

#[test]
fn iai_carries_the_calling_and_the_original_called_number() {
    const IAI: &str = "21 0A 02 15 02 30 3E 34 03 22 74";
    let calling = CallingNumber::national(digits("433"));
    let diversion =
        Diversion { original_called: Some(Number::national(digits("47"))), restricted: false };
    let full = Setup {
        origin: Signalling::Tup,
        calling: Some(CallingNumber { restricted: true, incomplete: true, ..calling }),
        diversion: Some(diversion),
        ..call("2")
    };
    assert_eq!(bench().far(IAI).event(), setup(full.clone()));
    bench().ask(setup(full)).gives(&format!("{IAI}; through"));
    let hidden =
        Setup { diversion: Some(Diversion { restricted: true, ..diversion }), ..call("2") };
    bench().ask(setup(hidden)).gives("11 0A 02 15 02; through");
}

#[test]
fn gsm_flags_the_identity_by_bit_d_or_b_and_holds_only_what_was_asked() {
    for (mut bench, expected) in [
        (bench(), "12 08 32 34 03"),
        (bench_with("itu", ""), "12 02 32 34 03"),
        (bench_with("uruguay", "identity_bit = 'b'"), "12 02 32 34 03"),
    ] {
        bench.calling().far("13 02").gives("identity request").far("13 01").gives("");
        bench.ask(identity(Some("433"))).gives(expected);
        bench.far("13 03").skip().ask(identity(None)).gives("12 01 0A");
    }
    bench().calling().far("13 02").skip().ask(identity(Some(""))).gives("12 08 02");
}

#[test]
fn either_bit_is_taken_for_the_identity_and_address_complete_waits_for_it() {
    for profile in ["uruguay", "itu"] {
        for gsm in ["12 03 0E 42 34 F3", "12 09 0E 32 34 03"] {
            let mut bench = bench_with(profile, "");
            bench.called().ask(identity_request(true)).gives("13 03").ask(alerting()).gives("");
            bench.far(gsm).gives("identity payphone 433; 14 25");
        }
    }
}

#[test]
fn a_missing_gsm_delays_address_complete_but_not_a_failure() {
    bench().called().ask(identity_request(true)).ask(alerting()).skip().after(5).gives(ACM);
    bench().called().ask(identity_request(true)).skip().ask(release(1)).gives("75");
    bench().called_and_answered().ask(identity_request(true)).gives("identity - -");
}

#[test]
fn pulses_go_as_cog_only_after_answer_and_split_to_fit() {
    let mut bench = bench();
    bench.called().ask(pulses(1)).gives("").ask(answer()).skip();
    bench.ask(pulses(300)).gives("2C FF; sent 255; 2C 2D; sent 45");
    bench.ask(release(16)).skip().ask(pulses(1)).gives("");
    let mut wide = bench_with("uruguay", "cog_heading = 0x24\ncog_octets = 2");
    wide.called_and_answered().ask(pulses(300)).gives("24 2C 01; sent 300");
    bench_with("itu", "").called_and_answered().ask(pulses(1)).gives("");
}

#[test]
fn cog_gives_pulses_and_is_not_acknowledged() {
    bench()
        .calling_and_answered()
        .far("2C 05")
        .gives("pulses 5")
        .far("24 01")
        .gives("charging-discarded");
}

const OPERATOR_IAM: &str = "11 09 02 14 02";

fn operator() -> CallEvent {
    setup(Setup { category: Some(Category::OPERATOR), ..call("2") })
}

#[test]
fn an_operator_calling_in_is_held_on_busy_and_may_offer() {
    let mut bench = bench();
    bench.far(OPERATOR_IAM).skip().ask(busy_in_band()).gives("65").wait(80).gives("");
    bench.far("1D").far("1D").gives("offering; offering").ask(answer()).gives(ANC).they_clear();
    bench.far(OPERATOR_IAM).ask(busy_in_band()).far("1D").skip().ask(release(31)).gives(CFL);
}

#[test]
fn an_offering_after_the_onward_leg_has_gone_gets_cfl() {
    bench().far(OPERATOR_IAM).skip().ask(release(17)).gives("65").far("1D").gives(CFL);
}

#[test]
fn an_operator_calling_out_is_held_on_busy_and_may_offer() {
    let mut bench = bench();
    bench.ask(operator()).skip().far("65").gives("address complete 17").wait(80).gives("");
    bench.ask(CallEvent::OFFERING).gives("1D").far(ANC).gives("answer").we_clear();
    bench.ask(operator()).far("65").skip().far(CFL).gives("release 31; 46");
}

#[test]
fn without_the_option_or_an_operator_busy_is_plain() {
    bench_with("itu", "").ask(operator()).skip().far("65").gives("release 17; 46");
    bench().called().ask(busy_in_band()).gives("14 20");
    let mut by_acm = bench_with("uruguay", "hold_on_busy = false\noffering_heading = '0x66'");
    by_acm.far(OPERATOR_IAM).skip().ask(busy_in_band()).gives("14 20").far("66").gives("offering");
}

#[test]
fn bad_settings_say_what_is_expected() {
    let error = |toml| {
        let applied = |it| Profile::default().apply(it).map_err(|error| error.to_string());
        bench::settings(toml).and_then(applied).unwrap_err()
    };
    for (toml, expected) in [
        ("cog_heading = 0x46", "cog_heading: expected an unassigned heading"),
        ("offering_heading = 0x2C", "offering_heading: expected different headings"),
        ("cog_octets = 3", "cog_octets: expected one of 1, 2"),
        ("identity_bit = 'c'", "identity_bit: expected one of B, D"),
        ("categories_sent = { test = 64 }", "a TUP category from 0 to 63"),
        ("causes_sent = { 17 = 'ACM' }", "one of SEC, CGC"),
        ("cog_headin = 1", "unknown field"),
    ] {
        assert!(error(toml).contains(expected), "{}", error(toml));
    }
    assert!(Profile::named("china").is_err());
    assert!(Profile::default().set_timer("t42", Duration::from_secs(1)).is_err());
}

#[test]
fn a_new_profile_leaves_the_call_up_and_applies_its_timers() {
    let mut profile = Profile::default();
    profile.set_timer("T6", Duration::from_secs(4)).unwrap();
    let mut bench = bench();
    bench.calling_and_answered().group.add(Cic::masked(33), Arc::new(profile));
    bench.ask(release(16)).gives(CLF).after(4).gives(CLF);
}

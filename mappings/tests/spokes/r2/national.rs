//! Categories, metering, offering, the variants and their settings.

use enlace_common::Category;
use enlace_mappings::{CallingNumber, Diversion, Identity};
use enlace_r2::{Direction, Side};

use super::*;
use crate::bench::{busy_in_band, digits, identity_request, pulses};

/// The categories of II-1 to II-15 (national procedures §4.5).
const CATEGORIES: [u8; 15] =
    [0x0A, 0x0B, 0x0D, 0x0E, 0x09, 0x0C, 0x12, 0x0A, 0x0A, 0x0A, 0x13, 0x0A, 0x10, 0x11, 0x0F];

fn of_category(category: u8) -> Setup {
    Setup { category: Some(Category(category)), ..call("2.") }
}

#[test]
fn all_15_categories_received() {
    for (signal, category) in (1..).zip(CATEGORIES) {
        let expected = CallEvent::Identity(Identity {
            category: Some(Category(category)),
            diversion: (signal == 12).then(Diversion::default),
            ..Identity::default()
        });
        let event = bench().called().ask(identity_request(false)).skip().then(signal).event();
        assert_eq!(event, expected);
    }
}

#[test]
fn all_256_categories_sent() {
    for category in 0..=255 {
        let listed = CATEGORIES.iter().position(|&it| it == category).map(|place| place + 1);
        let signal = listed.unwrap_or(if (0x13..=0x1F).contains(&category) { 11 } else { 1 });
        bench().calling(of_category(category)).reply(5).gives(&format!("forward {signal}"));
    }
}

#[test]
fn only_an_ordinary_diverted_call_goes_as_ii_12() {
    let diverted =
        |category| Setup { diversion: Some(Diversion::default()), ..of_category(category) };
    bench().calling(diverted(0x0A)).reply(5).gives("forward 12");
    bench().calling(diverted(0x0E)).reply(5).gives("forward 4");
    bench_with("itu", "").calling(diverted(0x0A)).reply(5).gives("forward 1");
}

#[test]
fn metering_pulses_are_paced_and_reported_as_each_starts() {
    let mut bench = bench_with("uruguay", "metering_bit = 'A'\nmetering_gap = '200ms'");
    bench.called_by(4).ask(pulses(9)).ask(answer()).ask(pulses(3)).gives(ANSWERED);
    for _ in 0..2 {
        bench.after_ms(200).gives("sent 1; line 1101").after_ms(150).gives(ANSWERED);
    }
    // The third is not sent, and the second keeps its gap.
    bench.ask(release(16)).gives("tone Busy").after_ms(200).gives("line 1101").wait(5).gives("");
}

#[test]
fn pulses_wait_out_a_clear_back_which_is_never_as_short_as_a_pulse() {
    let mut bench = bench_with("uruguay", "metering_bit = 'a'");
    bench
        .called_and_answered()
        .ask(CallEvent::CLEAR_BACK)
        .ask(pulses(1))
        .ask(CallEvent::RE_ANSWER)
        .gives("line 1101");
    bench.after_ms(450).gives(ANSWERED).after_ms(450).gives("sent 1; line 1101");
}

#[test]
fn metering_pulses_received_are_never_clear_back() {
    for (bit, pulse) in [("a", "1101"), ("b", "0001"), ("c", "0111"), ("d", "0100")] {
        let mut bench = bench_with("uruguay", &format!("metering_bit = '{bit}'"));
        bench.calling_and_answered();
        for (width, expected) in [(120, "pulses 1"), (180, "pulses 1"), (30, "")] {
            bench.line(pulse).wait_ms(width).line("01").wait_ms(150).gives(expected);
        }
        bench.line("11").wait(1).line("01").wait(1).gives("clear-back; re-answer");
    }
}

#[test]
fn a_pulse_of_c_or_d_may_begin_with_the_answer() {
    for (bit, pulse) in [("c", "0111"), ("d", "0100")] {
        let mut bench = bench_with("uruguay", &format!("metering_bit = '{bit}'"));
        bench.calling_and_accepted().line(pulse).after_ms(20).gives("answer");
        bench.wait_ms(130).line("01").gives("pulses 1");
    }
}

#[test]
fn a_pulse_that_ends_before_its_answer_is_recognised_follows_that_answer() {
    let mut bench = bench_with("uruguay", "metering_bit = 'c'");
    bench.calling(call("24001234.")).line("0111").wait_ms(150).line("01").gives("");
    bench.after_ms(150).gives("answer; pulses 1; deaf; silence; through");
}

#[test]
fn pulses_of_c_or_d_go_on_during_a_clear_back() {
    let mut bench = bench_with("uruguay", "metering_bit = 'c'");
    bench.called_and_answered().ask(CallEvent::CLEAR_BACK).gives("line 1101").wait(1);
    bench.ask(pulses(1)).gives("sent 1; line 1111").after_ms(150).gives("line 1101");
}

#[test]
fn metering_is_off_by_default() {
    bench().called_and_answered().ask(pulses(2)).wait(5).gives("");
}

#[test]
fn an_operator_calling_out_offers_by_a_forward_pulse() {
    let mut bench = bench_with("uruguay", "offering_bit = 'a'");
    bench.calling(of_category(0x09)).reply(3).gives("forward 5");
    bench.reply(3).gives("address complete 17; deaf; through");
    bench.ask(CallEvent::OFFERING).gives("line 1001").after_ms(150).gives("line 0001");
    bench.line("01").after_ms(20).gives("answer").we_clear();
}

#[test]
fn an_operator_calling_in_offers_by_a_forward_pulse() {
    let mut bench = bench_with("uruguay", "offering_bit = 'a'");
    bench.called().ask(busy_in_band()).skip().then(5).gives("backward 3").quiet().wait(1).skip();
    bench.line("10").wait_ms(150).line("00").gives("offering").ask(answer()).gives(ANSWERED);
    bench.line("10").after_ms(300).gives("release 16; line 1001").is_idle();
}

#[test]
fn without_the_option_busy_is_plain_busy() {
    bench()
        .calling(of_category(0x09))
        .reply(3)
        .skip()
        .reply(3)
        .gives("release 17; line 1001; deaf");
}

/// Each variant's signals: the requests for the category, a calling digit, the next called digit
/// and group B; its end of calling number; and B for free, busy and unallocated.
const VARIANTS: [(&str, [u8; 4], u8, [u8; 3]); 7] = [
    ("uruguay", [5, 5, 1, 3], 15, [6, 3, 5]),
    ("itu", [5, 5, 1, 3], 15, [6, 3, 5]),
    ("argentina", [5, 5, 1, 3], 12, [6, 3, 5]),
    ("brazil", [5, 5, 1, 3], 15, [1, 2, 7]),
    ("mexico", [6, 1, 5, 3], 15, [1, 2, 2]),
    ("colombia", [5, 5, 1, 3], 15, [1, 2, 6]),
    ("venezuela", [5, 9, 1, 3], 15, [6, 3, 5]),
];

#[test]
fn each_variant_as_the_incoming_end() {
    let backward = |signal| format!("backward {signal}");
    for (name, [category, calling, next, group_b], end, conditions) in VARIANTS {
        for (outcome, condition) in
            [alerting(), release(17), release(1)].into_iter().zip(conditions)
        {
            let mut bench = bench_with(name, "");
            bench.called().ask(identity_request(true)).gives(&backward(category));
            bench.then(3).gives(&backward(calling)).then(4).gives(&backward(calling));
            bench.then(end).skip().ask(MORE).gives(&backward(next)).then(3).gives("digits 3");
            bench.ask(outcome).gives(&backward(group_b)).then(1).gives(&backward(condition));
        }
    }
}

#[test]
fn each_variant_as_the_outgoing_end() {
    for (name, [category, calling, next, group_b], end, [free, ..]) in VARIANTS {
        let ordinary = if name == "mexico" { "forward 2" } else { "forward 1" };
        let mut bench = bench_with(name, "");
        bench.calling(Setup { calling: Some(CallingNumber::national(digits("4"))), ..call("23.") });
        bench.reply(category).gives(ordinary).reply(calling).gives("forward 4");
        bench.reply(calling).gives(&format!("forward {end}")).reply(next).gives("forward 3");
        bench.reply(group_b).gives(ordinary).reply(free).gives("address complete; deaf; through");
    }
}

#[test]
fn a_variant_without_end_of_pulsing_ends_in_silence_and_pulses_its_request() {
    bench_with("argentina", "").calling(call("2.")).reply(1).wait(5).gives("");
    let mut bench = bench_with("argentina", "");
    bench.called().ask(MORE).quiet().wait(5).skip().ask(identity_request(false));
    bench.gives("backward 5").wait(1).gives("silence").tone(2).gives("identity priority -");
}

#[test]
fn two_variants_share_a_span() {
    let mut bench = bench();
    bench.called().ask(release(17)).skip().then(1).gives("backward 3");
    bench.cic = Cic::masked(2);
    bench.group.add(bench.cic, Arc::new(profile("brazil", "cd_bits = '11'")));
    bench.line("10").order(Order::Reset).gives("line 1011").line("00").tone(2).skip();
    bench.ask(release(17)).skip().then(1).gives("backward 2");
}

#[test]
fn a_route_overrides_signals_categories_and_causes() {
    let changed = || {
        let settings = "group_b = { B-9 = 'Busy', 3 = 'none' }
            causes_sent = { 21 = 'busy' }
            causes_received = { busy = 21 }
            categories_sent = { agency = 'II-8' }
            categories_received = { 9 = 'data' }";
        bench_with("uruguay", settings)
    };
    changed().called().ask(release(21)).skip().then(1).gives("backward 9");
    changed().called().ask(identity_request(false)).skip().then(9).gives("identity data -");
    let mut outgoing = changed();
    outgoing.calling(of_category(0x11)).reply(3).gives("forward 8");
    outgoing.reply(9).gives("release 21; line 1001; deaf");
}

#[test]
fn bad_settings_say_what_is_expected() {
    for (toml, expected) in [
        ("group_a = { 1 = 'none' }", "group_a: expected a signal that means next-digit"),
        ("group_a = { 9 = 'category-and-group-c' }", "group_c: expected a signal"),
        ("group_b = { 16 = 'busy' }", "a signal from 1 to 15"),
        ("end_of_calling = 3", "a signal from 11 to 15"),
        ("metering_bit = 'e'", "one of a, b, c, d, or none"),
        ("metering_width = 150", "a duration"),
        ("causes_sent = { 17 = 'free' }", "one of busy"),
    ] {
        let applied = |it| Profile::default().apply(it).map_err(|error| error.to_string());
        let error = bench::settings(toml).and_then(applied).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_monitor_names_signals_by_what_went_before() {
    let mut monitor = Profile::default().monitor();
    let mut line = |side, bits| monitor.line(side, Abcd::masked(bits));
    let names = [(Side::Far, 0x1), (Side::Near, 0xD), (Side::Near, 0x5), (Side::Near, 0xD)];
    assert_eq!(
        names.map(|(side, bits)| line(side, bits)),
        ["seizure", "seizure acknowledgement", "answer", "clear-back"]
    );
    let directions = [Direction::Forward, Direction::Backward].into_iter().cycle();
    let signals = [10, 5, 4, 5, 7, 5, 15, 3, 12, 6].into_iter().filter_map(Signal::new);
    let names =
        directions.zip(signals).map(|(way, signal)| monitor.signal(way, signal).to_string());
    assert_eq!(
        names.collect::<Vec<_>>().join("; "),
        "I-10 digit 0; A-5 send category; II-4 payphone; A-5 send calling digit; \
         I-7 calling digit 7; A-5 send calling digit; I-15 end of calling number; \
         A-3 address complete, change to group B; II-12 transferred call; B-6 line free, charge"
    );
}

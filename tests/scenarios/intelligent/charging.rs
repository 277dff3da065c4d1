//! The charging operations: no pulse lost, doubled, or sent before answer.

use enlace_exchange::config::{Band, ChargingRule, Rate};
use enlace_inap::charging::{Charge, Meter};
use enlace_mappings::{Charge as Indicator, TariffKey};

use super::{prelude::*, *};

fn charged(charges: &[Charge]) -> Logic {
    Logic::new().end(charges.iter().copied().map(send_charging).chain([connect(digits(ON_ISUP))]))
}

fn charging_point(config: &mut Config) {
    config.routes[0].charging_point = true;
    config.charging_rules = vec![ChargingRule::new(Rate::Tariff(TariffKey(7)))];
}

#[test]
fn a_tariff_goes_to_isup_as_it_is_and_to_the_others_as_pulses() {
    for from in EVERY_SYSTEM {
        let mut rig = Rig::new(from, charged(&[Charge::Tariff(7)]));
        let caller = rig.freephone(talk(65));
        let expected = if from == From::Isup { (Some(TariffKey(7)), 0) } else { (None, 4) };
        assert_eq!((caller.tariff, caller.pulses), expected, "{from:?}");
        assert_eq!((rig.record().tariff, rig.record().pulses), (Some(TariffKey(7)), caller.pulses));
    }
}

#[test]
fn pulses_wait_for_the_answer_and_add_to_the_tariff() {
    for from in EVERY_SYSTEM {
        let mut rig = Rig::new(from, charged(&[Charge::Pulses(3), Charge::Tariff(7)]));
        assert_eq!(rig.freephone(talk(10)).pulses, if from == From::Isup { 3 } else { 5 });
        rig.when_called(ON_ISUP, Script::new().ring(Indicator::Charge).pause(seconds(2)).hang_up());
        assert_eq!(
            (rig.freephone(Script::new().pause(seconds(20)).hang_up()).pulses, rig.record().pulses),
            (0, 0)
        );
    }
}

#[test]
fn what_a_service_charges_is_not_charged_again_from_further_on() {
    let mut rig = Rig::new(From::Tup, charged(&[Charge::Pulses(3)]));
    rig.when_called(
        ON_ISUP,
        Script::new().tariff(TariffKey(7)).ring(Indicator::NoCharge).answer().pulses(9),
    );
    let caller = rig.freephone(talk(40));
    assert_eq!(
        (caller.pulses, caller.charge, rig.notices().len()),
        (3, Some(Indicator::Charge), 2)
    );
}

#[test]
fn a_charging_point_informs_only_the_categories_that_need_it() {
    let mut rig =
        Rig::with(From::Tup, Audio::Symbolic, charged(&[Charge::Pulses(3)]), charging_point);
    assert_eq!((rig.freephone(talk(40)).pulses, rig.record().pulses), (0, 3));
    assert_eq!((rig.payphone(talk(40)).pulses, rig.record().pulses), (3, 3));
    rig.control_point.serve(1, charged(&[Charge::Free(())]));
    assert_eq!((rig.payphone(talk(40)).pulses, rig.record().pulses), (0, 0));
}

#[test]
fn after_an_announcement_a_tariff_from_further_on_reaches_isup_as_pulses() {
    let logic = Logic::new().end([connect_to_resource(), connect(digits(ON_ISUP))]);
    let mut rig = Rig::new(From::Isup, logic);
    rig.when_called(ON_ISUP, Script::new().tariff(TariffKey(7)).answer_after(seconds(1)));
    let caller = rig.payphone(talk(40));
    assert_eq!((caller.tariff, caller.pulses, rig.record().pulses), (None, 3, 3));
}

#[test]
fn pulses_can_be_sent_in_conversation_unless_the_call_was_answered_free() {
    for (first, pulses, reply) in
        [(Charge::Pulses(1), 3, ""), (Charge::Free(()), 0, "> Error error=taskRefused\n")]
    {
        let logic = Logic::new()
            .send([
                send_charging(first),
                report([notify(ODisconnect, Calling)]),
                connect(digits(ON_ISUP)),
            ])
            .pause(seconds(5))
            .send([send_charging(Charge::Pulses(2))])
            .pause(seconds(1))
            .end([]);
        let mut rig = Rig::new(From::Tup, logic);
        assert_eq!(rig.freephone(talk(10)).pulses, pulses);
        rig.expect(&format!("> InitialDP \n < SendCharging \n < SendCharging \n {reply} < TC-END"));
    }
}

#[test]
fn a_card_is_cut_off_when_its_pulses_are_spent() {
    let card =
        Meter { tariff: Some(7), max_pulses: Some(3), release: Some(()), ..Meter::default() };
    let logic = Logic::new().send([apply_charging(Calling, card), connect(digits(ON_ISUP))]);
    let mut rig =
        Rig::new(From::Isup, logic.wait_for(OperationCode::APPLY_CHARGING_REPORT).end([]));
    assert_eq!(rig.freephone(talk(500)).cause, Some(Cause::NORMAL_UNSPECIFIED));
    rig.expect(
        "> InitialDP \n < ApplyCharging \n > ApplyChargingReport seconds=60, pulses=3 \n < TC-END",
    );
    assert_eq!(rig.record().duration_ms, 60_000);
}

#[test]
fn a_limit_that_does_not_release_is_reported_and_can_be_renewed() {
    let slice = |seconds, release| {
        apply_charging(
            Calling,
            Meter { tariff: Some(7), max_seconds: Some(seconds), max_pulses: None, release },
        )
    };
    let logic = Logic::new()
        .send([slice(40, None), connect(digits(ON_ISUP))])
        .wait_for(OperationCode::APPLY_CHARGING_REPORT)
        .send([slice(100, Some(()))]);
    let mut rig = Rig::new(From::Isup, logic);
    rig.freephone(talk(500));
    rig.expect(
        "> InitialDP
         < ApplyCharging + Connect
         > ApplyChargingReport seconds=40, pulses=3
         < ApplyCharging
         > ApplyChargingReport seconds=100, pulses=5
         > TC-END",
    );
}

#[test]
fn a_tariff_that_is_not_in_the_table_is_refused_with_what_follows_it() {
    let mut rig = Rig::new(
        From::Isup,
        Logic::new().send([send_charging(Charge::Tariff(9)), connect(digits(ON_ISUP))]),
    );
    assert_eq!(rig.freephone(talk(1)).answered, None);
    rig.expect("> InitialDP \n < SendCharging \n > Error error=unexpectedDataValue \n > TC-ABORT");
}

#[test]
fn pulses_can_be_charged_when_the_called_party_has_hung_up() {
    for last in [Continue, release(Cause::NORMAL_CLEARING)] {
        let logic = Logic::new()
            .send([report([interrupt(ODisconnect, Called)]), connect(digits(ON_ISUP))])
            .wait_for_event()
            .end([send_charging(Charge::Pulses(6)), last]);
        let mut rig = Rig::new(From::Tup, logic);
        rig.when_called(ON_ISUP, answers().pause(seconds(2)).hang_up());
        assert_eq!((rig.freephone(talk(10)).pulses, rig.record().pulses), (6, 6));
    }
}

#[test]
fn no_pulse_is_lost_behind_an_answer_that_waits_too_long() {
    let logic = Logic::new()
        .send([report([interrupt(OAnswer, Called)]), connect(digits(ON_ISUP))])
        .wait_for_event()
        .send([reset_timer(60)])
        .pause(seconds(50))
        .end([Continue]);
    let mut rig = Rig::with(From::Tup, Audio::Symbolic, logic, |config| {
        trigger(config).default = DefaultAction::Continue
    });
    rig.when_called(ON_ISUP, (0..40).fold(answers(), |it, _| it.pause(seconds(1)).pulses(1)));
    assert_eq!(rig.freephone(talk(20)).pulses, 40);
}

#[test]
fn a_card_that_cannot_pay_the_initial_pulses_is_cut_off_at_answer() {
    let card =
        Meter { tariff: Some(7), max_pulses: Some(1), release: Some(()), ..Meter::default() };
    let logic = Logic::new().send([apply_charging(Calling, card), connect(digits(ON_ISUP))]);
    let mut rig = Rig::new(From::Isup, logic);
    rig.freephone(talk(500));
    rig.expect(
        "> InitialDP \n < ApplyCharging \n > ApplyChargingReport seconds=0, pulses=0 \n > TC-END",
    );
}

#[test]
fn a_meter_whose_tariff_is_taken_away_stops_and_keeps_its_count() {
    let metered = apply_charging(Calling, Meter { tariff: Some(7), ..Meter::default() });
    let logic = Logic::new().send([metered, connect(digits(ON_ISUP))]).pause(seconds(40));
    let mut rig = Rig::new(From::Isup, logic.end([apply_charging(Calling, Meter::default())]));
    rig.freephone(talk(100));
    assert_eq!(rig.record().service_charging.as_deref(), Some("leg=1 tariff=7 pulses=3"));
}

#[test]
fn a_record_takes_no_more_text_than_its_limit() {
    let fill = |logic: Logic, length| logic.send([furnish(&"x".repeat(length))]);
    let logic = [169, 169, 169, 169, 169, 170, 169].into_iter().fold(Logic::new(), fill);
    let meter = apply_charging(Calling, Meter { tariff: Some(7), ..Meter::default() });
    let mut rig = Rig::new(From::Isup, logic.send([meter]).end([connect(digits(ON_ISUP))]));
    rig.freephone(talk(1));
    assert_eq!(rig.record().service_charging.as_ref().map(String::len), Some(1024));
    assert_eq!(rig.dialogue().iter().filter(|it| it.contains("taskRefused")).count(), 2);
}

#[test]
fn a_meter_that_starts_outside_a_band_counts_once_the_band_begins() {
    let card =
        Meter { tariff: Some(7), max_pulses: Some(3), release: Some(()), ..Meter::default() };
    let logic = Logic::new().end([apply_charging(Calling, card), connect(digits(ON_ISUP))]);
    let mut rig = Rig::with(From::Isup, Audio::Symbolic, logic, |config| {
        let (days, hours) = ("mon-sun".parse().unwrap(), "09:00-18:00".parse().unwrap());
        let tariff = config.tariffs.get_mut(&TariffKey(7)).unwrap();
        (tariff.interval, tariff.bands) = (None, vec![Band { days, hours, interval: seconds(30) }]);
    });
    let clock = Input::Clock("2027-02-01T08:58:00Z".parse().unwrap());
    rig.input(enlace_tests::Node::Gateway, clock);
    rig.freephone(talk(500));
    assert_eq!(rig.record().released_at, "2027-02-01T09:01:00Z".parse().ok());
}

#[test]
fn the_first_pulse_is_deducted_once_from_a_service_s_too() {
    for (charges, sent) in
        [(&[Charge::Pulses(3)][..], 2), (&[Charge::Pulses(3), Charge::Tariff(7)], 4)]
    {
        let mut rig = Rig::with(From::Tup, Audio::Symbolic, charged(charges), |config| {
            config.routes[0].deduct_first_pulse = true
        });
        assert_eq!((rig.freephone(talk(10)).pulses, rig.record().pulses), (sent, sent + 1));
    }
}

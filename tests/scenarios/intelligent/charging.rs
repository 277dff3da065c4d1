//! The charging operations: no pulse lost, doubled, or sent before answer.

use enlace_exchange::config::{ChargingRule, Rate};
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

//! A caller who is connected to a second party: nothing of the first may carry over, and nothing
//! that is meant for the second may be spent on the first.

use enlace_inap::charging::{Charge, Meter};
use enlace_mappings::{Charge as Indicator, TariffKey};

use super::{prelude::*, *};

/// Connects to `ON_TUP`, and waits for the caller's mid-call key.
fn until_the_key() -> Logic {
    let key = report([interrupt(OMidCall, Calling)]);
    Logic::new().send([key, connect(digits(ON_TUP))]).wait_for_event()
}

/// Presses that key two seconds after answer, and stays for so many more.
fn key_and_stay(time: u64) -> Script {
    let script = Script::new().wait_for(Cue::Answer).pause(seconds(2)).press(digits("C"));
    script.pause(seconds(time)).hang_up()
}

#[test]
fn what_comes_with_a_connect_in_conversation_is_for_the_next_party() {
    let card = Meter { max_seconds: Some(20), release: Some(()), ..Meter::default() };
    let operations = vec![apply_charging(Calling, card), information(), connect(digits(ON_ISUP))];
    for operations in [operations.clone(), operations.into_iter().rev().collect()] {
        let mut rig = Rig::new(From::Isup, until_the_key().send(operations));
        assert_eq!(rig.freephone(key_and_stay(100)).cause, Some(Cause::NORMAL_UNSPECIFIED));
        rig.expect(&format!(
            "> InitialDP \n < Request \n > EventReportBCSM \n <
             > ApplyChargingReport + CallInformationReport | seconds=20 | address={ON_ISUP}
             > TC-END"
        ));
    }
}

#[test]
fn pulses_that_come_with_it_wait_for_that_party_s_answer() {
    let logic = until_the_key().end([send_charging(Charge::Pulses(3)), connect(digits(BUSY))]);
    assert_eq!(Rig::new(From::Tup, logic).freephone(key_and_stay(10)).pulses, 0);
}

#[test]
fn an_announcement_that_comes_with_it_is_played() {
    let operations = [connect_to_resource(), play(tone(2, None)), connect(digits(ON_ISUP))];
    let mut rig = Rig::new(From::Isup, until_the_key().end(operations));
    rig.when_called(ON_ISUP, Script::new().pause(seconds(4)).answer_after(seconds(1)));
    assert!(rig.freephone(key_and_stay(10)).heard_far_end);
    assert!(matches!(rig.played(0)[..], [(Tone::Ringing, 4000..4100)]), "{:?}", rig.played(0));
}

#[test]
fn a_connect_that_is_refused_leaves_the_conversation_alone() {
    let logic = until_the_key().send([connect(digits(""))]).pause(seconds(1)).end([Continue]);
    let mut rig = Rig::new(From::Isup, logic);
    rig.freephone(key_and_stay(10));
    assert_eq!(rig.record().duration_ms / 1000, 12);
}

#[test]
fn a_clear_back_that_the_caller_was_told_of_is_taken_back() {
    let mut rig = Rig::new(From::Tup, until_the_key().end([connect(digits(ON_ISUP))]));
    rig.when_called(ON_TUP, answers().pause(seconds(1)).clear_back());
    assert_eq!(rig.freephone(key_and_stay(10)).clear_backs, 1);
    let to_caller = rig.messages().into_iter().filter(|(.., msu)| msu.dpc.get() == 1100);
    let headings: Vec<_> = to_caller.map(|(.., msu)| msu.data[1]).collect();
    // Q.723 table 3: ANC, CBK, RAN and RLG.
    assert!(headings.ends_with(&[0x16, 0x36, 0x56, 0x17]), "{headings:02x?}");
}

#[test]
fn the_tariff_of_an_attempt_that_failed_is_charged_once_or_not_at_all() {
    let logic = Logic::new()
        .send([report([interrupt(OCalledPartyBusy, Called)]), connect(digits(BUSY))])
        .wait_for_event()
        .end([connect(digits(ON_TUP))]);
    // An ISUP caller's exchange cannot be made to forget it.
    for (from, tariff, pulses) in [(From::Isup, Some(TariffKey(7)), 0), (From::Tup, None, 5)] {
        let mut rig = Rig::new(from, logic.clone());
        rig.when_called(BUSY, Script::new().tariff(TariffKey(7)).refuse(Cause::USER_BUSY));
        rig.when_called(ON_TUP, Script::new().ring(Indicator::Charge).answer().pulses(5));
        let caller = rig.payphone(talk(5));
        assert_eq!((caller.tariff, caller.pulses), (tariff, pulses), "{from:?}");
        assert_eq!((rig.record().tariff, rig.record().pulses), (tariff, pulses), "{from:?}");
    }
}

#[test]
fn pulses_of_an_attempt_that_failed_stand_for_the_next_unless_it_has_its_own() {
    let busy = report([interrupt(OCalledPartyBusy, Called)]);
    let first = Logic::new().send([send_charging(Charge::Pulses(3)), busy, connect(digits(BUSY))]);
    for (again, pulses) in [(None, 3), (Some(Charge::Pulses(2)), 2), (Some(Charge::Free(())), 0)] {
        let second = again.map(send_charging).into_iter().chain([connect(digits(ON_TUP))]);
        let mut rig = Rig::new(From::Tup, first.clone().wait_for_event().end(second));
        assert_eq!((rig.freephone(talk(5)).pulses, rig.record().pulses), (pulses, pulses));
    }
}

#[test]
fn pulses_are_not_charged_for_a_party_whose_connect_was_discarded() {
    let [pulses, unknown] = [Charge::Pulses(3), Charge::Tariff(9)].map(send_charging);
    let refused = until_the_key().send([pulses, unknown, connect(digits(ON_ISUP))]);
    for (last, pulses) in [(Continue, 0), (connect(digits(ON_ISUP)), 3)] {
        let logic = refused.clone().pause(seconds(1)).end([last]);
        assert_eq!(Rig::new(From::Tup, logic).freephone(key_and_stay(10)).pulses, pulses);
    }
}

#[test]
fn a_caller_who_was_answered_free_is_not_charged_by_the_next_party() {
    let mut rig = Rig::new(From::Tup, until_the_key().end([connect(digits(ON_ISUP))]));
    rig.when_called(ON_TUP, Script::new().ring(Indicator::NoCharge).answer());
    rig.when_called(ON_ISUP, Script::new().ring(Indicator::Charge).answer().pulses(5));
    let caller = rig.freephone(key_and_stay(10));
    assert_eq!((caller.charge, rig.record().pulses), (Some(Indicator::NoCharge), 0));
}

#[test]
fn a_caller_who_was_answered_with_charge_can_be_freed_and_charged_again() {
    let logic = until_the_key().send([send_charging(Charge::Free(()))]).pause(seconds(1));
    let logic = logic.end([send_charging(Charge::Tariff(7)), connect(digits(ON_ISUP))]);
    assert_eq!(Rig::new(From::Tup, logic).freephone(key_and_stay(10)).pulses, 2);
}

#[test]
fn the_record_keeps_a_party_that_was_talked_to() {
    let mut rig = Rig::new(From::Isup, until_the_key().end([connect(digits(BUSY))]));
    rig.freephone(key_and_stay(10));
    let kept = Some(format!("called={ON_TUP} seconds=2"));
    assert_eq!((rig.record().called, &rig.record().service_charging), (digits(BUSY), &kept));
}

#[test]
fn each_party_has_its_own_part_of_the_conversation() {
    let mut rig = Rig::new(From::Isup, until_the_key().end([connect(digits(BUSY))]));
    rig.freephone(key_and_stay(10));
    let record = rig.record();
    let parts: Vec<_> =
        record.attempts.iter().map(|it| record.conversation_ms(it) / 1000).collect();
    assert_eq!((parts, record.has_one_conversation()), (vec![2, 0], false));
}

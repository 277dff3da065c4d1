//! A control point's calls across a crash and a hand-over.

use enlace_inap::charging::Meter;

use super::{prelude::*, *};

/// A card that pays for this many pulses of tariff 7, whose control point waits for the reading.
fn card(pulses: u32) -> Logic {
    let card =
        Meter { tariff: Some(7), max_pulses: Some(pulses), release: Some(()), ..Meter::default() };
    let logic = Logic::new().send([apply_charging(Calling, card), connect(digits(ON_ISUP))]);
    logic.wait_for(OperationCode::APPLY_CHARGING_REPORT).end([])
}

/// A call that was dialled 10 s ago.
fn rig(from: From, logic: Logic, talks: u64) -> Rig {
    let mut rig = Rig::with(from, Audio::Symbolic, logic, |config| {
        config.resume_within = seconds(120);
    });
    rig.dial(0, dial(FREEPHONE, talk(talks)));
    rig.run(seconds(10));
    rig
}

fn crash(rig: &mut Rig, outage: u64) -> usize {
    rig.kill();
    rig.run(seconds(outage));
    rig.revive(None).calls
}

#[test]
fn a_card_keeps_its_dialogue_and_its_limit() {
    for from in EVERY_SYSTEM {
        for handed_over in [false, true] {
            let mut rig = rig(from, card(3), 500);
            let calls =
                if handed_over { rig.hand_over().unwrap().calls } else { crash(&mut rig, 30) };
            assert_eq!(calls, 1);
            rig.settle();
            rig.expect(
                "> InitialDP
                 < ApplyCharging
                 > ApplyChargingReport seconds=60, pulses=3
                 < TC-END",
            );
            assert_eq!(rig.record().duration_ms, 60_000);
        }
    }
}

#[test]
fn a_card_that_ran_out_in_the_outage_is_cut_off_and_pays_only_until_the_crash() {
    let mut rig = rig(From::Isup, card(3), 500);
    crash(&mut rig, 100);
    rig.settle();
    rig.expect(
        "> InitialDP \n < ApplyCharging \n > ApplyChargingReport seconds=8 | pulses=2 \n < TC-END",
    );
    assert_eq!(rig.record().service_charging.as_deref(), Some("leg=1 tariff=7 pulses=2"));
}

#[test]
fn a_card_whose_caller_hung_up_in_the_outage_pays_only_until_the_crash() {
    let mut rig = rig(From::Isup, card(100), 20);
    crash(&mut rig, 100);
    rig.settle();
    rig.expect(
        "> InitialDP \n < ApplyCharging \n > ApplyChargingReport seconds=8 | pulses=2 \n < TC-END",
    );
}

#[test]
fn an_armed_event_is_reported_in_the_same_dialogue() {
    let logic = Logic::new()
        .send([report([notify(ODisconnect, Calling)]), connect(digits(ON_ISUP))])
        .wait_for(OperationCode::EVENT_REPORT_BCSM)
        .end([]);
    let mut rig = rig(From::Tup, logic, 100);
    crash(&mut rig, 5);
    rig.settle();
    rig.expect("> InitialDP \n < RequestReport \n > EventReport | notify=ODisconnect \n < TC-END");
}

#[test]
fn a_call_between_two_parties_is_released_and_its_dialogue_aborted() {
    let logic = Logic::new()
        .send([report([interrupt(ODisconnect, Called)]), connect(digits(ON_ISUP))])
        .wait_for(OperationCode::EVENT_REPORT_BCSM)
        .pause(seconds(300))
        .end([]);
    let mut rig = Rig::with(From::Isup, Audio::Symbolic, logic, |config| {
        config.resume_within = seconds(120);
    });
    rig.when_called(ON_ISUP, answers().pause(seconds(7)).hang_up());
    rig.dial(0, dial(FREEPHONE, talk(500)));
    rig.run(seconds(10));
    assert!(rig.hand_over().is_err());
    assert_eq!(crash(&mut rig, 2), 0);
    rig.settle();
    rig.expect("> InitialDP \n < RequestReport \n > EventReport \n > TC-ABORT by the user");
    assert_eq!((rig.record().cause, rig.record().duration_ms / 1000), (Some(Cause(41)), 8));
}

#[test]
fn a_card_is_saved_as_in_version_1() {
    crate::resumption::version_1::expect_last("card", &rig(From::Isup, card(3), 500));
}

//! Tariffs and pulses from the called side, reported to a control point.

use enlace_inap::{
    ChargingEvent,
    MonitorMode::{self, Interrupted, NotifyAndContinue, Transparent},
    charging::{Charge, ChargeKind},
};
use enlace_mappings::{Charge as Indicator, TariffKey};

use super::{prelude::*, *};

fn both(mode: MonitorMode) -> Operation {
    watch_charging([(ChargeKind::Tariff, mode), (ChargeKind::Pulses, mode)])
}

fn watched(mode: MonitorMode, number: &str) -> Logic {
    Logic::new().send([both(mode), connect(digits(number))])
}

fn acknowledged(logic: Logic) -> Logic {
    logic.wait_for_charge().send([send_charging(Charge::Acknowledge(()))])
}

fn rig(from: From, default: DefaultAction, logic: Logic) -> Rig {
    Rig::with(from, Audio::Symbolic, logic, |config| trigger(config).default = default)
}

/// Sends 3 pulses a second after answer, and 4 a second later.
fn pulsing() -> Script {
    answers().pause(seconds(1)).pulses(3).pause(seconds(1)).pulses(4)
}

fn with_tariff() -> Script {
    Script::new().tariff(TariffKey(7)).answer_after(seconds(1))
}

#[test]
fn what_is_only_notified_still_reaches_the_caller() {
    for from in EVERY_SYSTEM {
        let mut rig = Rig::new(from, watched(NotifyAndContinue, ON_TUP));
        rig.when_called(ON_TUP, pulsing());
        assert_eq!((rig.freephone(talk(10)).pulses, rig.record().pulses), (7, 7), "{from:?}");
        rig.expect(
            "> InitialDP
             < RequestNotificationChargingEvent + Connect | notify=Tariff, notify=Pulses
             > EventNotificationCharging notify=Pulses, pulses=3
             > EventNotificationCharging notify=Pulses, pulses=4
             > TC-END",
        );
    }
}

#[test]
fn pulses_are_the_control_point_s_once_it_has_answered_and_else_the_caller_s() {
    let failures: [fn(Logic) -> Logic; 3] = [|it| it, Logic::abort, |it| it.end([])];
    for fail in failures {
        for (default, talked) in [(DefaultAction::Continue, true), (Default::default(), false)] {
            let logic = fail(acknowledged(watched(Interrupted, ON_TUP)).wait_for_charge());
            let mut rig = rig(From::Tup, default, logic);
            rig.when_called(ON_TUP, pulsing());
            assert_eq!((rig.freephone(talk(20)).pulses, rig.record().pulses), (4, 4));
            assert_eq!(rig.record().service_charging.as_deref(), Some("withheld=3"));
            let ended = rig.dialogue().last().unwrap() == "< TC-END";
            assert_eq!(rig.record().duration_ms >= 20_000, talked || ended);
        }
    }
}

#[test]
fn a_stream_of_pulses_does_not_put_off_tssf_or_pile_up() {
    for (pause, count, aborted_at) in [(seconds(2), 9, 4), (Duration::from_millis(10), 50, 34)] {
        let mut rig = rig(From::Tup, DefaultAction::Continue, watched(Interrupted, ON_TUP));
        rig.when_called(ON_TUP, (0..count).fold(answers(), |it, _| it.pause(pause).pulses(1)));
        assert_eq!(rig.freephone(talk(30)).pulses, count);
        let sent = rig.dialogue().into_iter().filter(|it| it.starts_with('>'));
        assert!(sent.count() <= aborted_at + 1, "{:#?}", rig.dialogue());
    }
}

#[test]
fn pulses_that_are_unanswered_when_the_call_ends_are_recorded() {
    let mut rig = Rig::new(From::Tup, watched(Interrupted, ON_TUP));
    rig.when_called(ON_TUP, pulsing());
    assert_eq!(rig.freephone(talk(3)).pulses, 0);
    assert_eq!(rig.record().service_charging.as_deref(), Some("withheld=7"));
}

#[test]
fn a_tariff_that_gets_no_reply_goes_on_ahead_of_address_complete() {
    for from in EVERY_SYSTEM {
        let mut rig = rig(from, DefaultAction::Continue, watched(Interrupted, ON_ISUP));
        rig.when_called(ON_ISUP, with_tariff());
        let caller = rig.freephone(talk(40));
        let expected = if from == From::Isup { (Some(TariffKey(7)), 0) } else { (None, 3) };
        assert_eq!((caller.tariff, caller.pulses), expected, "{from:?}");
        assert!(caller.heard_far_end);
    }
}

#[test]
fn a_tariff_can_be_answered_with_no_charge() {
    for from in EVERY_SYSTEM {
        let logic = watched(Interrupted, ON_ISUP).wait_for_charge().pause(seconds(2));
        let mut rig = Rig::new(from, logic.end([send_charging(Charge::Free(()))]));
        rig.when_called(ON_ISUP, with_tariff());
        let caller = rig.freephone(talk(40));
        let free = (Some(Indicator::NoCharge), None, 0);
        assert_eq!((caller.charge, caller.tariff, caller.pulses), free, "{from:?}");
    }
}

#[test]
fn an_answer_that_waits_behind_a_tariff_is_not_taken_for_the_next_circuit_s() {
    let logic = watched(Interrupted, ON_ISUP).wait_for_charge().pause(seconds(3));
    let logic = logic.end([send_charging(Charge::Free(()))]);
    let mut rig = Rig::with(From::Tup, Audio::Symbolic, logic, |config| {
        config.dial_plan[1].routes.push("n2".into())
    });
    rig.when_called(ON_ISUP, with_tariff());
    rig.trunks[2].neighbour.when_called(digits(ON_ISUP), Script::new().ring(Indicator::Charge));
    rig.dial(0, dial(FREEPHONE, Script::new().pause(seconds(10)).hang_up()));
    rig.run(seconds(2));
    rig.set_link(1, false);
    rig.run(seconds(10));
    let record = rig.record();
    assert_eq!((record.answered_at, &*record.outgoing.as_ref().unwrap().route), (None, "n2"));
}

#[test]
fn the_events_end_when_they_are_disarmed_or_the_attempt_ends() {
    let busy = report([interrupt(OCalledPartyBusy, Called)]);
    let disarmed = [both(Interrupted), both(Transparent), connect(digits(ON_TUP))];
    let stays = report([notify(ODisconnect, Calling)]);
    for logic in [
        Logic::new().send([stays.clone()]).send(disarmed),
        Logic::new()
            .send([stays, busy, both(Interrupted), connect(digits(BUSY))])
            .wait_for_event()
            .send([connect(digits(ON_TUP))]),
    ] {
        let mut rig = Rig::new(From::Tup, logic);
        rig.when_called(ON_TUP, pulsing());
        assert_eq!(rig.freephone(talk(10)).pulses, 7);
        assert!(!rig.dialogue().iter().any(|it| it.contains("EventNotificationCharging")));
    }
}

#[test]
fn another_operator_s_event_or_one_from_the_caller_is_refused() {
    for (event_type, leg) in [(vec![0x01], Called), (vec![0x0A, 1, 0], Calling)] {
        let (event_type, leg_id) = (event_type.into(), Some(leg.sending()));
        let event = ChargingEvent { event_type, monitor_mode: Interrupted, leg_id };
        let mut rig =
            Rig::new(From::Isup, Logic::new().send([Operation::RequestCharging(vec![event])]));
        rig.freephone(Script::new());
        rig.expect("> InitialDP \n < Request \n > Error error=unexpectedDataValue \n > TC-ABORT");
    }
}

#[test]
fn unanswered_pulses_stay_on_record_once_the_control_point_has_charged_in_their_place() {
    let logic = watched(Interrupted, ON_TUP).wait_for_charge();
    let logic = logic.send([send_charging(Charge::Pulses(2))]).wait_for_charge().abort();
    let mut rig = rig(From::Tup, DefaultAction::Continue, logic);
    rig.when_called(ON_TUP, pulsing());
    assert_eq!(rig.freephone(talk(10)).pulses, 2);
    assert_eq!(rig.record().service_charging.as_deref(), Some("withheld=7"));
}

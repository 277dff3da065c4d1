//! Event detection points, notified and interrupting.

use enlace_inap::{BcsmEvent, ConnectArg, DpSpecificCriteria, MonitorMode};
use enlace_mappings::Charge;

use super::{prelude::*, *};

fn after_seconds(event: BcsmEvent, seconds: u16) -> BcsmEvent {
    BcsmEvent { dp_specific_criteria: Some(DpSpecificCriteria::ApplicationTimer(seconds)), ..event }
}

fn watched(event: BcsmEvent, number: &str) -> Logic {
    Logic::new().send([report([event]), connect(digits(number))]).wait_for_event()
}

/// Each way for an attempt to fail: the event, a number that causes it, and the cause.
fn failures(
    arm: fn(enlace_inap::EventTypeBcsm, enlace_inap::values::Leg) -> BcsmEvent,
) -> [(BcsmEvent, &'static str, u8); 4] {
    [
        (arm(RouteSelectFailure, Called), "99999999", 1),
        (arm(RouteSelectFailure, Called), "39999999", 1),
        (arm(OCalledPartyBusy, Called), BUSY, 17),
        (after_seconds(arm(ONoAnswer, Called), 8), SILENT, 19),
    ]
}

#[test]
fn a_failed_attempt_is_tried_elsewhere() {
    for from in EVERY_SYSTEM {
        for (event, number, _) in failures(interrupt) {
            let name = format!("{:?}", event.event_type_bcsm);
            let mut rig = Rig::new(from, watched(event, number).end([connect(digits(ON_TUP))]));
            let caller = rig.call(dial(FREEPHONE, talk(2)).reaching(digits(ON_TUP)));
            rig.expect(&format!(
                "> InitialDP \n < Request \n > EventReportBCSM | interrupted={name} \n < Connect"
            ));
            assert!(caller.heard_far_end && rig.outcome(2).heard_far_end, "{from:?} {name}");
        }
    }
}

#[test]
fn continue_or_a_notification_lets_the_failure_reach_the_caller() {
    for (event, number, cause) in failures(interrupt).into_iter().chain(failures(notify)) {
        let mut rig = Rig::new(From::Isup, watched(event, number).end([Continue]));
        assert_eq!(rig.freephone(Script::new()).cause, Some(Cause(cause)));
        rig.expect("> InitialDP \n < Request \n > EventReportBCSM \n < Continue");
    }
}

#[test]
fn an_interrupted_answer_waits_and_so_do_the_pulses_behind_it() {
    let logic = watched(interrupt(OAnswer, Called), ON_ISUP).pause(seconds(3)).end([Continue]);
    let mut rig = Rig::new(From::Tup, logic);
    rig.when_called(ON_ISUP, answers().pulses(4));
    let caller = rig.freephone(talk(2));
    assert_eq!(((caller.answered.unwrap() - caller.started).as_secs(), caller.pulses), (4, 4));
}

#[test]
fn when_the_called_party_hangs_up_the_caller_can_be_connected_again() {
    for from in EVERY_SYSTEM {
        for (first, hang_up) in [
            (ON_ISUP, Script::hang_up as fn(_) -> _),
            (ON_TUP, Script::clear_back),
            (ON_R2, Script::clear_back),
        ] {
            let logic =
                watched(interrupt(ODisconnect, Called), first).end([connect(digits("34005555"))]);
            let mut rig = Rig::new(from, logic);
            rig.when_called(first, hang_up(answers().pause(seconds(2))));
            rig.when_called("34005555", answers());
            let caller = rig.call(dial(FREEPHONE, talk(15)).reaching(digits("34005555")));
            rig.expect("> InitialDP \n < Request \n > EventReportBCSM cause=16 | interrupted=ODisconnect/2 \n < Connect");
            assert!(caller.heard_far_end && caller.clear_backs == 0, "{from:?} {first}");
            assert_eq!((rig.records().count(), rig.record().duration_ms / 1000), (1, 15));
        }
    }
}

#[test]
fn a_clear_back_that_is_only_watched_is_passed_on_and_reported_at_release() {
    let mut rig = Rig::new(From::Tup, watched(notify(ODisconnect, Called), ON_TUP).end([]));
    rig.when_called(ON_TUP, answers().pause(seconds(2)).clear_back());
    assert_eq!(rig.freephone(Script::new().wait_for(Cue::ClearBack).hang_up()).clear_backs, 1);
    rig.expect("> InitialDP \n < Request \n > EventReportBCSM | notify=ODisconnect/2 \n < TC-END");
}

#[test]
fn a_caller_who_leaves_is_released_at_once_whatever_the_mode() {
    for (event, number, script) in [
        (interrupt(OAbandon, Calling), SILENT, Script::new().pause(seconds(3)).hang_up()),
        (notify(OAbandon, Calling), SILENT, Script::new().pause(seconds(3)).hang_up()),
        (interrupt(ODisconnect, Calling), ON_ISUP, talk(2)),
    ] {
        let name = format!("{:?}/1", event.event_type_bcsm);
        let mut rig =
            Rig::new(From::Isup, watched(event, number).pause(seconds(4)).send([Continue]));
        rig.dial(0, dial(FREEPHONE, script));
        rig.run(seconds(4));
        assert_eq!(
            (rig.gateway.calls_in_progress(), rig.outcome(1).cause),
            (0, Some(Cause::NORMAL_CLEARING))
        );
        rig.settle();
        rig.expect(&format!(
            "> InitialDP \n < Request \n > EventReportBCSM | {name} \n < Continue \n > TC-END"
        ));
    }
}

#[test]
fn the_caller_s_mid_call_key_starts_another_call() {
    let logic = watched(interrupt(OMidCall, Calling), ON_TUP).end([connect(digits(ON_ISUP))]);
    let mut rig = Rig::with(From::Tup, Audio::Real, logic, |_| {});
    let script = Script::new().wait_for(Cue::Answer).pause(seconds(1)).press(digits("5C"));
    assert!(rig.freephone(script.pause(seconds(3)).hang_up()).heard_far_end);
    rig.expect("> InitialDP \n < Request \n > EventReportBCSM interrupted=OMidCall/1 \n < Connect");
}

#[test]
fn a_clear_back_longer_than_a_flash_reaches_the_caller() {
    let mut rig = Rig::new(From::Isup, watched(notify(OMidCall, Called), ON_TUP).end([]));
    let on_hook = |script: Script, milliseconds| {
        script.pause(seconds(1)).clear_back().pause(Duration::from_millis(milliseconds)).reanswer()
    };
    rig.when_called(ON_TUP, [200, 1500, 700].into_iter().fold(answers(), on_hook));
    assert_eq!(rig.freephone(talk(10)).clear_backs, 1);
    rig.expect("> InitialDP \n < Request \n > EventReportBCSM notify=OMidCall/2 \n < TC-END");
}

#[test]
fn an_event_can_be_disarmed_and_a_monitored_call_released() {
    let events = [notify(OAnswer, Called), interrupt(ODisconnect, Calling)];
    let off = BcsmEvent { monitor_mode: MonitorMode::Transparent, ..notify(OAnswer, Called) };
    let logic = Logic::new().send([report(events), report([off]), connect(digits(ON_ISUP))]);
    let mut rig =
        Rig::new(From::Isup, logic.pause(seconds(5)).send([release(Cause::CALL_REJECTED)]));
    assert_eq!(rig.freephone(talk(60)).cause, Some(Cause::CALL_REJECTED));
    rig.expect("> InitialDP \n < Request \n < ReleaseCall \n > TC-END");
}

#[test]
fn collect_information_gets_the_digits_that_came_meanwhile_and_after() {
    for from in EVERY_SYSTEM {
        let twelve = BcsmEvent {
            dp_specific_criteria: Some(DpSpecificCriteria::NumberOfDigits(12)),
            ..interrupt(CollectedInfo, Calling)
        };
        let paste =
            ConnectArg { cut_and_paste: Some(8), ..ConnectArg::new(number(digits("3400"))) };
        let logic = Logic::new()
            .pause(seconds(1))
            .send([report([twelve]), Operation::CollectInformation(Default::default())])
            .wait_for_event()
            .end([Operation::Connect(paste)]);
        let mut rig = Rig::new(from, logic);
        let rest = Script::new()
            .pause(seconds(1))
            .dial(digits("12"), false)
            .pause(seconds(3))
            .dial(digits("34"), false);
        let mut call = dial(FREEPHONE, rest.talk(seconds(1)));
        call.setup.complete = false;
        assert!(rig.call(call).answered.is_some(), "{from:?} {:#?}", rig.dialogue());
        rig.expect("> InitialDP called=08001234 \n < Request \n > EventReportBCSM called=080012341234 \n < Connect");
    }
}

#[test]
fn connect_changes_what_the_next_exchange_is_told_but_not_the_record() {
    let argument = ConnectArg {
        calling_party_number: Some(number(digits("29000000"))),
        calling_partys_category: Some(vec![Category::ORDINARY.0].into()),
        ..ConnectArg::new(number(digits(ON_ISUP)))
    };
    let mut rig = Rig::new(From::Tup, Logic::new().end([Operation::Connect(argument)]));
    rig.when_called(ON_ISUP, Script::new().identify().ring(Charge::Charge).answer());
    rig.payphone(talk(1));
    let called = rig.outcome(1);
    assert_eq!(
        (called.calling.unwrap().number.digits, called.category),
        (digits("29000000"), Some(Category::ORDINARY))
    );
    assert_eq!(
        (rig.record().calling, rig.record().category),
        (Some(digits(CALLER)), Category::PAYPHONE)
    );
}

#[test]
fn an_application_timer_ends_with_its_event() {
    let event = after_seconds(notify(ONoAnswer, Called), 8);
    let off = BcsmEvent { monitor_mode: MonitorMode::Transparent, ..notify(ONoAnswer, Called) };
    let ringing =
        || Logic::new().send([report([event.clone()]), connect(digits(ON_ISUP))]).pause(seconds(3));
    for logic in [ringing().abort(), ringing().end([]), ringing().send([report([off])])] {
        let mut rig = Rig::new(From::Isup, logic);
        rig.when_called(ON_ISUP, Script::new().answer_after(seconds(15)));
        assert!(rig.freephone(talk(1)).answered.is_some(), "{:#?}", rig.dialogue());
    }
}

#[test]
fn an_answer_is_met_once_though_it_is_armed_again_for_a_later_party() {
    let events = report([interrupt(OAnswer, Called)]);
    let logic = watched(interrupt(OAnswer, Called), ON_ISUP).send([events, Continue]);
    let mut rig = Rig::new(From::Isup, logic);
    assert!(rig.freephone(talk(1)).answered.is_some());
    rig.expect("> InitialDP \n < Request \n > EventReportBCSM \n < Request \n > TC-END");
}

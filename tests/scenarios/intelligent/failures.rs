//! A control point that is slow, wrong or gone never leaves a call waiting (Q.1219 §A.2.7).

use enlace_inap::ErrorCode;
use enlace_tcap::{Component, InvokeProblem, Reject};

use super::{prelude::*, *};

/// A trigger on a number that the dial plan has, so that the call can go on without it.
fn routable(from: From, default: DefaultAction, logic: Logic) -> Rig {
    Rig::with(from, Audio::Symbolic, logic, |config| {
        (trigger(config).prefix, trigger(config).default) = (digits("34"), default);
    })
}

/// Each way to fail, and what the notice says of it.
fn failures() -> Vec<(Logic, &'static str)> {
    let new = Logic::new;
    let reject = Component::Reject(Reject::invoke(1, InvokeProblem::MISTYPED_PARAMETER));
    let tests =
        (0..3).fold(new(), |logic, _| logic.send([Operation::ActivityTest]).pause(seconds(2)));
    vec![
        (new(), "Tssf expired"),
        (tests, "Tssf expired"),
        (new().raw(vec![0x65, 0x80, 0x48]), "Tssf expired"),
        (new().abort(), "aborted"),
        (new().end([]), "no instruction"),
        (
            new().add(ErrorCode::MISSING_CUSTOMER_RECORD.component(1)).end([]),
            "missingCustomerRecord",
        ),
        (new().add(reject).send([]), "rejected"),
        (new().send([connect_to_resource()]).forget(), "Tssf expired"),
        (
            new().send([connect_to_resource(), prompt(tone(1, None), 4)]).pause(seconds(1)).abort(),
            "aborted",
        ),
        (new().end([connect_to_resource(), prompt(tone(1, None), 4)]), "no instruction"),
        (
            new().send([connect_to_resource(), play(message(MESSAGE))]).forget(),
            "unrecognizedTransactionID",
        ),
    ]
}

#[test]
fn each_failure_ends_in_the_default_action_within_tssf() {
    for from in EVERY_SYSTEM {
        for (logic, notice) in failures() {
            let mut rig = routable(from, DefaultAction::Continue, logic.clone());
            let caller = rig.call(dial(ON_ISUP, talk(1)));
            assert!(
                caller.heard_far_end && caller.answered.unwrap() - caller.started < seconds(10),
                "{from:?} {notice}"
            );
            assert!(
                rig.notices().iter().any(|it| it.contains(notice)),
                "{notice}: {:?}",
                rig.notices()
            );

            let mut rig = routable(from, DefaultAction::Release(Cause::TEMPORARY_FAILURE), logic);
            assert_eq!(
                rig.call(dial(ON_ISUP, Script::new().pause(seconds(10)).hang_up())).answered,
                None
            );
            assert_eq!(
                (rig.record().cause, &rig.record().outgoing),
                (Some(Cause::TEMPORARY_FAILURE), &None)
            );
        }
    }
}

#[test]
fn an_unreachable_control_point_costs_no_wait_and_raises_an_alarm() {
    let mut rig = routable(From::Isup, DefaultAction::Continue, Logic::new());
    rig.set_service_link(false);
    rig.dial(0, dial(ON_ISUP, talk(1)));
    rig.run(seconds(3));
    assert!(rig.outcome(0).heard_far_end && rig.dialogue().is_empty());
    assert_eq!(
        rig.gateway.alarms().map(|alarm| alarm.subject.to_string()).collect::<Vec<_>>(),
        ["scp"]
    );
    rig.set_service_link(true);
    rig.settle();
}

#[test]
fn a_reply_that_comes_too_late_is_aborted_and_moves_no_call() {
    let mut rig =
        Rig::new(From::Isup, Logic::new().pause(seconds(6)).send([connect(digits(ON_ISUP))]));
    assert_eq!(rig.freephone(talk(1)).cause, Some(Cause::SWITCHING_EQUIPMENT_CONGESTION));
    rig.run(seconds(2));
    rig.expect("> InitialDP \n < Connect \n > TC-ABORT unrecognizedTransactionID");
    assert_eq!(rig.control_point.open_dialogues(), 0);
}

#[test]
fn reset_timer_buys_time_and_no_more() {
    for (pause, answered) in [(9, true), (11, false)] {
        let logic = Logic::new()
            .send([reset_timer(10)])
            .pause(seconds(pause))
            .end([connect(digits(ON_ISUP))]);
        assert_eq!(Rig::new(From::Tup, logic).freephone(talk(1)).answered.is_some(), answered);
    }
}

#[test]
fn a_caller_who_gives_up_aborts_the_dialogue() {
    let mut rig = Rig::new(From::Isup, Logic::new().send([reset_timer(60)]));
    rig.freephone(Script::new().pause(seconds(2)).hang_up());
    rig.expect("> InitialDP \n < ResetTimer \n > TC-ABORT by the user");
}

#[test]
fn an_abort_in_conversation_releases_only_a_call_that_was_controlled() {
    for (event, talked) in [(notify(ODisconnect, Called), 30), (interrupt(ODisconnect, Called), 3)]
    {
        let logic = Logic::new()
            .send([report([event]), connect(digits(ON_ISUP))])
            .pause(seconds(5))
            .abort();
        let mut rig = Rig::new(From::Isup, logic);
        rig.freephone(talk(30));
        assert_eq!(rig.record().duration_ms / 1000, talked);
    }
}

#[test]
fn activity_tests_keep_a_monitored_call_and_silence_ends_it() {
    let logic =
        Logic::new().send([report([interrupt(ODisconnect, Called)]), connect(digits(ON_ISUP))]);
    let logic = logic.pause(seconds(50)).send([Operation::ActivityTest]);
    let mut rig = Rig::with(From::Isup, Audio::Symbolic, logic, |config| {
        Arc::make_mut(&mut trigger(config).control_point).monitoring = Some(seconds(60));
    });
    rig.freephone(talk(500));
    rig.expect("> InitialDP \n < Request \n < ActivityTest \n > Result \n > TC-ABORT");
    assert_eq!(rig.record().duration_ms / 1000, 108);
}

#[test]
fn an_operation_out_of_place_gets_its_error_and_the_call_can_still_go_on() {
    let terminating = report([notify(TAnswer, Called)]);
    for (operation, error) in [
        (play(message(MESSAGE)), "unexpectedComponentSequence"),
        (Operation::DisconnectForwardConnection, "unexpectedComponentSequence"),
        (Operation::CollectInformation(Default::default()), "unexpectedComponentSequence"),
        (initiate(digits(ON_TUP)), "unexpectedComponentSequence"),
        (connect(digits("")), "unexpectedDataValue"),
        (terminating, "unexpectedDataValue"),
    ] {
        let logic =
            Logic::new().send([operation]).pause(seconds(1)).end([connect(digits(ON_ISUP))]);
        let mut rig = Rig::new(From::Isup, logic);
        assert!(rig.freephone(talk(1)).heard_far_end);
        rig.expect(&format!("> InitialDP \n < \n > Error error={error} \n < Connect"));
    }
}

#[test]
fn a_call_that_a_control_point_made_ends_when_it_is_left_alone() {
    let made = |operations: &[Operation]| {
        Logic::new().send([initiate(digits(ON_TUP))].into_iter().chain(operations.to_vec()))
    };
    let answer = report([interrupt(OAnswer, Called)]);
    for (logic, rang) in [(made(&[]), 0), (made(&[Continue]), 1), (made(&[answer, Continue]), 1)] {
        let mut rig = Rig::new(From::Isup, Logic::new());
        rig.begin_dialogue(&logic);
        rig.settle();
        assert_eq!(
            (rig.trunks[2].neighbour.take_outcomes().count(), rig.records().count()),
            (rang, 1)
        );
    }
}

#[test]
fn an_error_in_conversation_gives_way_to_an_instruction_or_else_to_the_default() {
    let error = ErrorCode::UNEXPECTED_DATA_VALUE.component(1);
    for (event, then, cause) in [
        (notify(ODisconnect, Called), None, Cause::NORMAL_CLEARING),
        (notify(ODisconnect, Called), Some(release(Cause::CALL_REJECTED)), Cause::CALL_REJECTED),
        (interrupt(ODisconnect, Called), None, Cause::SWITCHING_EQUIPMENT_CONGESTION),
    ] {
        let logic = Logic::new().send([report([event]), connect(digits(ON_ISUP))]);
        let mut rig = Rig::new(From::Isup, logic.pause(seconds(5)).add(error.clone()).send(then));
        rig.freephone(talk(30));
        assert_eq!(rig.record().cause, Some(cause));
        assert!(rig.notices()[0].contains("unexpectedDataValue"));
    }
}

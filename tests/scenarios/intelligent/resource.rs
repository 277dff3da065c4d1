//! Announcements, and the collection of keys.

use enlace_inap::{
    CollectedDigits, CollectedInfo as Wanted, ErrorTreatment, InbandInfo, InformationToSend,
    MessageId, PlayAnnouncementArg, PromptAndCollectUserInformationArg,
};
use enlace_mappings::{Bearer, Charge};

use super::{prelude::*, *};

fn collect(wanted: CollectedDigits) -> Logic {
    let argument = PromptAndCollectUserInformationArg {
        information_to_send: Some(message(MESSAGE)),
        ..PromptAndCollectUserInformationArg::new(Wanted::CollectedDigits(wanted))
    };
    let logic = Logic::new().send([connect_to_resource(), Operation::PromptAndCollect(argument)]);
    logic.wait_for(OperationCode::PROMPT_AND_COLLECT).end([release(Cause::NORMAL_CLEARING)])
}

fn keys(after: u64, keys: &str) -> Script {
    Script::new().wait_for(Cue::AddressComplete).pause(seconds(after)).press(digits(keys))
}

#[test]
fn an_announcement_repeats_until_its_count_or_its_duration_ends() {
    for (repetitions, duration, lengths) in [
        (Some(3), None, &[2000, 2000, 2000][..]),
        (None, Some(4), &[2000, 1000]),
        (Some(1), Some(60), &[2000]),
    ] {
        let inband = InbandInfo {
            number_of_repetitions: repetitions,
            duration,
            interval: Some(1),
            ..InbandInfo::new(MessageId::ElementaryMessageId(MESSAGE))
        };
        let mut rig = Rig::new(
            From::Isup,
            Logic::new().end([connect_to_resource(), play(InformationToSend::InbandInfo(inband))]),
        );
        rig.freephone(Script::new());
        assert_eq!(rig.played(0).iter().map(|played| played.1).collect::<Vec<_>>(), lengths);
        assert_eq!(rig.notices(), [""; 0]);
    }
}

#[test]
fn announcements_queue_and_the_last_can_disconnect() {
    let last = PlayAnnouncementArg {
        disconnect_from_ip_forbidden: Some(false),
        request_announcement_complete: Some(false),
        ..PlayAnnouncementArg::new(tone(3, Some(7)))
    };
    let logic = Logic::new()
        .send([connect_to_resource(), play(message(MESSAGE)), Operation::PlayAnnouncement(last)])
        .pause(seconds(10))
        .send([play(message(MESSAGE))]);
    let mut rig = Rig::new(From::Tup, logic);
    rig.freephone(Script::new());
    assert_eq!(rig.played(0), [(Tone::SpecialInformation, 2000), (Tone::Busy, 7000)]);
    rig.expect(
        "> InitialDP
         < ConnectToResource
         > SpecializedResourceReport
         < PlayAnnouncement
         > Error error=unexpectedComponentSequence
         > TC-ABORT",
    );
}

#[test]
fn what_cannot_be_played_is_refused() {
    for (information, bearer, error) in [
        (message(99), Bearer::Audio, "unavailableResource"),
        (tone(0, None), Bearer::Audio, "unavailableResource"),
        (message(MESSAGE), Bearer::Unrestricted, "taskRefused"),
    ] {
        let mut rig =
            Rig::new(From::Isup, Logic::new().send([connect_to_resource(), play(information)]));
        let mut call = dial(FREEPHONE, Script::new());
        call.setup.bearer = bearer;
        rig.call(call);
        rig.expect(&format!(
            "> InitialDP \n < ConnectToResource \n > Error error={error} \n > TC-ABORT"
        ));
        assert_eq!(rig.played(0), []);
    }
}

#[test]
fn a_reply_ends_by_its_length_or_by_silence() {
    let wanted = CollectedDigits { minimum_nb_of_digits: Some(3), ..CollectedDigits::new(4) };
    let uninterruptible = CollectedDigits { interruptable_ann_ind: Some(false), ..wanted.clone() };
    let repeated =
        CollectedDigits { error_treatment: Some(ErrorTreatment::RepeatPrompt), ..wanted.clone() };
    for (wanted, script, reply, prompts) in [
        (&wanted, keys(1, "123456"), "Result digits=1234", 1),
        (&wanted, keys(9, "123"), "Result digits=123", 1),
        (&wanted, keys(1, "12"), "Error error=improperCallerResponse", 1),
        (&wanted, Script::new(), "Error error=improperCallerResponse", 1),
        (
            &uninterruptible,
            keys(1, "99").pause(seconds(1)).press(digits("5678")),
            "Result digits=5678",
            1,
        ),
        (&repeated, keys(1, "1").pause(seconds(6)).press(digits("4321")), "Result digits=4321", 2),
        (&repeated, Script::new(), "Error error=improperCallerResponse", 2),
    ] {
        let mut rig = Rig::new(From::Tup, collect(wanted.clone()));
        rig.freephone(script);
        rig.expect(&format!("> InitialDP \n < ConnectToResource \n > {reply} \n < ReleaseCall"));
        assert_eq!(rig.played(0).len(), prompts, "{reply}");
    }
}

#[test]
fn a_key_that_ends_one_reply_is_not_heard_again_in_the_next() {
    let ask = |logic: Logic, _| {
        logic.send([prompt(tone(1, None), 2)]).wait_for(OperationCode::PROMPT_AND_COLLECT)
    };
    let logic = (0..2)
        .fold(Logic::new().send([connect_to_resource()]), ask)
        .end([release(Cause::NORMAL_CLEARING)]);
    let mut rig = Rig::with(From::Isup, Audio::Real, logic, |_| {});
    rig.freephone(keys(1, "1234"));
    rig.expect(
        "> InitialDP \n < \n < \n > Result digits=12 \n < \n > Result digits=34 \n < ReleaseCall",
    );
}

#[test]
fn a_trigger_can_have_the_caller_answered_for_its_keys() {
    for from in EVERY_SYSTEM {
        let logic = Logic::new()
            .send([
                send_charging(enlace_inap::charging::Charge::Free(())),
                connect_to_resource(),
                prompt(tone(1, None), 1),
            ])
            .wait_for(OperationCode::PROMPT_AND_COLLECT)
            .end([connect(digits(ON_ISUP))]);
        let mut rig = Rig::with(from, Audio::Symbolic, logic, |config| {
            trigger(config).answer_to_collect = true
        });
        let script = Script::new().wait_for(Cue::Answer).pause(seconds(1)).press(digits("1"));
        let caller = rig.freephone(script.pause(seconds(3)).hang_up());
        assert_eq!(
            (caller.heard_far_end, caller.charge),
            (true, Some(Charge::NoCharge)),
            "{from:?}"
        );
    }
}

#[test]
fn the_end_key_after_a_reply_of_full_length_does_not_end_the_next() {
    let wanted =
        CollectedDigits { end_of_reply_digit: Some(vec![0x0C].into()), ..CollectedDigits::new(4) };
    let ask = PromptAndCollectUserInformationArg::new(Wanted::CollectedDigits(wanted));
    let logic = (0..3).fold(Logic::new().send([connect_to_resource()]), |logic, _| {
        let logic = logic.send([Operation::PromptAndCollect(ask.clone())]);
        logic.wait_for(OperationCode::PROMPT_AND_COLLECT)
    });
    let mut rig = Rig::new(From::Isup, logic.end([release(Cause::NORMAL_CLEARING)]));
    rig.freephone(keys(1, "1234C56CC"));
    rig.expect(
        "> InitialDP \n < \n < \n > Result digits=1234 \n < \n > Result digits=56 \n < \n > Error \n <",
    );
}

#[test]
fn a_caller_who_was_answered_for_its_keys_can_still_abandon() {
    let logic = Logic::new()
        .send([connect_to_resource(), prompt(tone(1, None), 1)])
        .wait_for(OperationCode::PROMPT_AND_COLLECT)
        .send([report([notify(OAbandon, Calling)]), connect(digits(SILENT))]);
    let mut rig = Rig::with(From::Isup, Audio::Symbolic, logic, |config| {
        trigger(config).answer_to_collect = true
    });
    let script = Script::new().wait_for(Cue::Answer).pause(seconds(1)).press(digits("1"));
    rig.freephone(script.pause(seconds(3)).hang_up());
    rig.expect("> InitialDP \n < \n > Result \n < \n > EventReportBCSM | OAbandon \n > TC-END");
}

#[test]
fn a_mid_call_key_is_notified_once_though_it_is_armed_again_while_held() {
    let key = || report([notify(OMidCall, Calling), notify(ODisconnect, Calling)]);
    let logic = Logic::new().send([key(), connect(digits(ON_ISUP))]);
    let logic = (0..3).fold(logic, |logic, _| logic.wait_for_event().send([key()]));
    let mut rig = Rig::with(From::Isup, Audio::Real, logic, |_| {});
    let script = Script::new().wait_for(Cue::Answer).pause(seconds(2)).press(digits("C"));
    rig.freephone(script.pause(seconds(2)).hang_up());
    let reports = rig.dialogue().into_iter().filter(|it| it.starts_with("> EventReportBCSM"));
    assert_eq!(reports.filter(|it| it.contains("OMidCall")).count(), 1);
}

#[test]
fn an_announcement_that_follows_an_error_is_played() {
    let logic = Logic::new().add(enlace_inap::ErrorCode::MISSING_CUSTOMER_RECORD.component(1));
    let mut rig = Rig::new(From::Tup, logic.end([connect_to_resource(), play(message(MESSAGE))]));
    rig.freephone(Script::new().pause(seconds(10)).hang_up());
    assert_eq!(rig.played(0)[0], (Tone::SpecialInformation, 2000));
}

//! The flows of Q.1219 annex A, from callers on each system.
//!
//! With `FLOW_CAPTURES` set to a folder, each flow's messages are also saved there, for
//! tests/interop/inap to give to tshark.

use std::{fs::File, path::Path, time::SystemTime};

use enlace::trace::CaptureWriter;
use enlace_exchange::config::Tariff;
use enlace_inap::{
    InitiateCallAttemptArg, PlayAnnouncementArg,
    charging::{Charge, Meter},
};
use enlace_mappings::{Charge as Indicator, TariffKey};

use super::{prelude::*, *};

const INITIAL_DP: &str =
    "> InitialDP called=08001234 calling=27321234 category=ordinary key=1, event=CollectedInfo";
const TARIFF_7_INTERRUPTS: &str = "02011a 30 12 80 03 0a0100 81 03 800107 a2 03 810102 9e0100";

fn save(rig: &Rig, flow: &str, from: From) {
    let Some(folder) = std::env::var_os("FLOW_CAPTURES") else { return };
    let path = Path::new(&folder).join(format!("{flow}-{from:?}.pcapng").to_lowercase());
    let mut capture = File::create(path).and_then(CaptureWriter::new).expect("a capture file");
    for (time, _, msu) in rig.messages() {
        capture.msu(SystemTime::UNIX_EPOCH + (time - Time::ZERO), msu).expect("room for it");
    }
}

#[track_caller]
fn assert_talked(rig: &mut Rig, caller: &Outcome) -> Outcome {
    assert_eq!(rig.notices(), [""; 0]);
    assert_reached(rig, caller)
}

#[track_caller]
fn assert_reached(rig: &mut Rig, caller: &Outcome) -> Outcome {
    let called = rig.outcome(1);
    assert_eq!(called.called, digits(ON_ISUP));
    assert_eq!(called.calling.map(|calling| calling.number.digits), Some(digits(CALLER)));
    assert!(caller.heard_far_end && called.heard_far_end, "{caller:?} {called:?}");
    called
}

/// An operation whose argument is written from Q.1218 §2.1.3.
fn written(code: u8, argument: &str) -> Operation {
    Operation::decode(OperationCode(code), Some(&octets(argument))).expect("an argument")
}

/// The gateway has sent these operation codes and arguments, in this order.
#[track_caller]
fn assert_invoked(rig: &Rig, invokes: &[&str]) {
    let mut sent = rig.messages().into_iter().filter(|&(_, sent, _)| sent);
    for invoke in invokes {
        assert!(sent.any(|(.., msu)| msu.data.ends_with(&octets(invoke))), "{invoke}");
    }
}

#[test]
fn a_2_1_translation() {
    for from in EVERY_SYSTEM {
        let mut rig = Rig::new(from, Logic::new().end([connect(digits(ON_ISUP))]));
        let caller = rig.freephone(talk(3));
        rig.expect(&format!("{INITIAL_DP}, TC-BEGIN \n < Connect called={ON_ISUP} TC-END"));
        assert_talked(&mut rig, &caller);
        let record = rig.record();
        assert_eq!((record.dialled, record.called), (Some(digits(FREEPHONE)), digits(ON_ISUP)));
        save(&rig, "translation", from);
    }
}

#[test]
fn a_2_1_an_announcement_plays_until_the_called_side_alerts() {
    for from in EVERY_SYSTEM {
        let operations = [connect_to_resource(), play(tone(2, None)), connect(digits(ON_ISUP))];
        let mut rig = Rig::new(from, Logic::new().end(operations));
        rig.when_called(ON_ISUP, Script::new().pause(seconds(4)).answer_after(seconds(1)));
        let caller = rig.freephone(talk(3));
        assert!(matches!(rig.played(0)[..], [(Tone::Ringing, 3500..4100)]), "{:?}", rig.played(0));
        assert_talked(&mut rig, &caller);
    }
}

#[test]
fn a_2_2_1_freephone_charged_on_line() {
    for from in EVERY_SYSTEM {
        let meter = written(35, "30 0c 80 05 3003800107 a2 03 800102");
        let mut rig = Rig::new(from, Logic::new().end([meter, connect(digits(ON_ISUP))]));
        let caller = rig.freephone(talk(65));
        assert_eq!((caller.charge, caller.pulses), (Some(Indicator::NoCharge), 0), "{from:?}");
        assert_eq!(rig.record().service_charging.as_deref(), Some("leg=2 tariff=7 pulses=4"));
        assert_talked(&mut rig, &caller);
    }
}

#[test]
fn a_2_2_1_freephone_charged_off_line() {
    for from in EVERY_SYSTEM {
        let free = send_charging(Charge::Free(()));
        let logic = Logic::new().end([furnish("bill 08001234"), free, connect(digits(ON_ISUP))]);
        let mut rig = Rig::new(from, logic);
        let caller = rig.freephone(talk(3));
        assert_eq!(caller.charge, Some(Indicator::NoCharge), "{from:?}");
        assert_eq!(rig.record().service_charging.as_deref(), Some("bill 08001234"));
        assert_talked(&mut rig, &caller);
        save(&rig, "freephone-furnished", from);
    }
}

#[test]
fn a_2_2_2_freephone_metered_for_the_called_party_and_reported() {
    for from in EVERY_SYSTEM {
        let meter = apply_charging(Called, Meter { tariff: Some(7), ..Meter::default() });
        let logic = Logic::new().send([meter, connect(digits(ON_ISUP)), information()]);
        let mut rig = Rig::new(from, logic.wait_for(OperationCode::APPLY_CHARGING_REPORT).end([]));
        let caller = rig.freephone(talk(65));
        rig.expect(&format!(
            "{INITIAL_DP}
             < ApplyCharging + Connect + CallInformationRequest called={ON_ISUP} leg=2, tariff=7
             > ApplyChargingReport + CallInformationReport cause=16 | seconds=65 | pulses=4 | attempt_seconds=1 | connected_tenths=65 | address={ON_ISUP}
             < TC-END"
        ));
        assert_eq!(
            (caller.charge, caller.pulses, rig.record().pulses),
            (Some(Indicator::NoCharge), 0, 0)
        );
        assert_eq!(rig.record().service_charging.as_deref(), Some("leg=2 tariff=7 pulses=4"));
        assert_talked(&mut rig, &caller);
        save(&rig, "freephone-metered", from);
    }
}

#[test]
fn a_2_2_2_freephone_charged_off_line_and_reported() {
    for from in EVERY_SYSTEM {
        let logic = Logic::new()
            .send([furnish("bill 08001234"), connect(digits(ON_ISUP)), information()])
            .wait_for(OperationCode::CALL_INFORMATION_REPORT);
        let mut rig = Rig::new(from, logic.end([]));
        let caller = rig.freephone(talk(3));
        rig.expect(&format!(
            "{INITIAL_DP}
             < FurnishChargingInformation + Connect + CallInformationRequest
             > CallInformationReport cause=16 | connected_tenths=3 | address={ON_ISUP}
             < TC-END"
        ));
        assert_eq!(rig.record().service_charging.as_deref(), Some("bill 08001234"));
        assert_talked(&mut rig, &caller);
    }
}

#[test]
fn a_2_2_3_freephone_timed_by_the_control_point() {
    for from in EVERY_SYSTEM {
        let events =
            [notify(OAnswer, Called), notify(ODisconnect, Calling), notify(ODisconnect, Called)];
        let logic = Logic::new().send([connect(digits(ON_ISUP)), report(events)]);
        let mut rig = Rig::new(from, logic.wait_for_event().wait_for_event().end([]));
        let caller = rig.freephone(talk(3));
        rig.expect(&format!(
            "{INITIAL_DP}
             < Connect + RequestReportBCSMEvent
             > EventReportBCSM notify=OAnswer/2
             > EventReportBCSM cause=16 | notify=ODisconnect/1
             < TC-END"
        ));
        assert_talked(&mut rig, &caller);
        save(&rig, "freephone-timed", from);
    }
}

#[test]
fn a_2_2_3_freephone_charged_by_the_control_point_from_the_network_s_messages() {
    let events =
        [notify(OAnswer, Called), notify(ODisconnect, Calling), notify(ODisconnect, Called)];
    let watch =
        "30 1e 30 0d 80 03 0a0100 810100 a2 03 800102 30 0d 80 03 0a0101 810100 a2 03 800102";
    let acknowledge = || [written(46, "30 09 80 02 8300 a1 03 800102")];
    let logic = Logic::new()
        .send([connect(digits(ON_ISUP)), report(events), written(25, watch)])
        .wait_for_charge()
        .send(acknowledge())
        .wait_for_event()
        .wait_for_charge()
        .send(acknowledge())
        .wait_for_event()
        .end([]);
    for from in EVERY_SYSTEM {
        let mut rig = Rig::new(from, logic.clone());
        let called = Script::new().tariff(TariffKey(7)).answer_after(seconds(1));
        rig.when_called(ON_ISUP, called.pause(seconds(1)).pulses(5));
        let caller = rig.freephone(talk(3));
        rig.expect(&format!(
            "{INITIAL_DP}
             < Connect + RequestReportBCSMEvent + RequestNotificationChargingEvent | interrupted=Tariff, interrupted=Pulses
             > EventNotificationCharging interrupted=Tariff, tariff=7
             < SendChargingInformation charge=acknowledged
             > EventReportBCSM notify=OAnswer/2
             > EventNotificationCharging interrupted=Pulses, pulses=5
             < SendChargingInformation charge=acknowledged
             > EventReportBCSM cause=16 | notify=ODisconnect/1
             < TC-END"
        ));
        let pulses = "02011a 30 12 80 03 0a0101 81 03 810105 a2 03 810102 9e0100";
        assert_invoked(&rig, &[TARIFF_7_INTERRUPTS, pulses]);
        assert_eq!((caller.tariff, caller.pulses, rig.record().pulses), (None, 0, 0), "{from:?}");
        assert_eq!(rig.record().service_charging.as_deref(), Some("withheld=5"));
        assert_talked(&mut rig, &caller);
        save(&rig, "freephone-notified", from);
    }
}

#[test]
fn a_2_2_4_the_control_point_changes_the_tariff() {
    // It takes longer than the called party does to answer.
    let logic = Logic::new()
        .send([connect(digits(ON_ISUP)), written(25, "30 0a 30 08 80 03 0a0100 810100")])
        .wait_for_charge()
        .pause(seconds(2))
        .end([written(46, "30 0a 80 03 800108 a1 03 800101")]);
    for from in EVERY_SYSTEM {
        let mut rig = Rig::with(from, Audio::Symbolic, logic.clone(), |config| {
            config.tariffs.insert(TariffKey(8), Tariff::new(1, Some(seconds(10))));
        });
        rig.when_called(ON_ISUP, Script::new().tariff(TariffKey(7)).answer_after(seconds(1)));
        let caller = rig.freephone(talk(45));
        rig.expect(&format!(
            "{INITIAL_DP}
             < Connect + RequestNotificationChargingEvent | interrupted=Tariff
             > EventNotificationCharging interrupted=Tariff, tariff=7
             < SendChargingInformation tariff=8, TC-END"
        ));
        assert_invoked(&rig, &[TARIFF_7_INTERRUPTS]);
        let expected = if from == From::Isup { (Some(TariffKey(8)), 0) } else { (None, 5) };
        assert_eq!((caller.tariff, caller.pulses), expected, "{from:?}");
        assert_eq!((rig.record().tariff, rig.record().pulses), (Some(TariffKey(8)), caller.pulses));
        assert_talked(&mut rig, &caller);
        save(&rig, "freephone-changed", from);
    }
}

#[test]
fn a_2_5_1_prompt_and_collect_in_real_dtmf() {
    for from in EVERY_SYSTEM {
        let logic = Logic::new()
            .send([connect_to_resource(), prompt(message(MESSAGE), 12)])
            .wait_for(OperationCode::PROMPT_AND_COLLECT)
            .decide(|facts| Logic::new().end([connect(facts.collected.unwrap_or_default())]));
        let mut rig = Rig::with(from, Audio::Real, logic, |_| {});
        let keys = digits(&format!("{ON_ISUP}C"));
        let script = Script::new().wait_for(Cue::AddressComplete).pause(seconds(1)).press(keys);
        let caller = rig.freephone(script.talk(seconds(1)));
        rig.expect(&format!(
            "{INITIAL_DP}
             < ConnectToResource + PromptAndCollectUserInformation message=5
             > Result digits={ON_ISUP}
             < Connect called={ON_ISUP} TC-END"
        ));
        let played = rig.played(0);
        assert!(matches!(played[..], [(Tone::SpecialInformation, 800..1200)]), "{played:?}");
        assert_talked(&mut rig, &caller);
        save(&rig, "collect", from);
    }
}

#[test]
fn a_6_call_forwarding_with_an_announcement() {
    for from in EVERY_SYSTEM {
        let events =
            [notify(OAnswer, Called), notify(ODisconnect, Calling), notify(ODisconnect, Called)];
        let logic = Logic::new()
            .send([send_charging(Charge::Tariff(7)), connect_to_resource(), play(message(MESSAGE))])
            .wait_for(OperationCode::SPECIALIZED_RESOURCE_REPORT)
            .send([
                Operation::DisconnectForwardConnection,
                report(events),
                furnish("bill 44001234"),
                forward(digits(ON_ISUP), digits(ON_TUP)),
            ]);
        let logic = logic.wait_for_event().wait_for_event().end([]);
        let mut rig = Rig::with(from, Audio::Symbolic, logic, |config| {
            let trigger = trigger(config);
            (trigger.point, trigger.prefix, trigger.length) =
                (DetectionPoint::AnalysedInformation, digits(ON_TUP), None);
        });
        rig.when_called(ON_ISUP, answers().pulses(9));
        let caller = rig.call(dial(ON_TUP, talk(3)).reaching(digits(ON_ISUP)));
        // Step 7: the caller pays the tariff of the number dialled, and nothing for the rest.
        let charged = if from == From::Isup { (Some(TariffKey(7)), 0) } else { (None, 2) };
        assert_eq!((caller.tariff, caller.pulses), charged, "{from:?}");
        assert_eq!(rig.record().service_charging.as_deref(), Some("bill 44001234"));
        rig.expect(&format!(
            "> InitialDP called={ON_TUP} calling={CALLER} | event=AnalysedInformation
             < SendChargingInformation + ConnectToResource + PlayAnnouncement tariff=7, message=5
             > SpecializedResourceReport
             < DisconnectForwardConnection + RequestReportBCSMEvent + FurnishChargingInformation + Connect
             > EventReportBCSM notify=OAnswer/2
             > EventReportBCSM | notify=ODisconnect/1
             < TC-END"
        ));
        assert_eq!(rig.played(0), [(Tone::SpecialInformation, 2000)]);
        let iam = rig.messages().into_iter().find(|(.., msu)| msu.dpc.get() == 3000).unwrap().2;
        let original_called = [0x28, 0x06, 0x03, 0x10, 0x44, 0x00, 0x21, 0x43];
        assert!(iam.data.windows(8).any(|octets| octets == original_called));
        assert_eq!(rig.trunks[2].neighbour.take_outcomes().count(), 0);
        assert_reached(&mut rig, &caller);
        assert!(matches!(&rig.notices()[..], [it] if it.starts_with("charging-discarded")));
        save(&rig, "forwarding", from);
    }
}

#[test]
fn a_7_a_malicious_call_is_reported_to_the_authority() {
    // Step 12: the call is made on the subscriber's behalf. Step 20: the resource disconnects.
    let attempt = Operation::InitiateCallAttempt(InitiateCallAttemptArg {
        destination_routing_address: vec![number(digits(ON_ISUP))],
        calling_party_number: Some(number(digits(ON_TUP))),
        ..Default::default()
    });
    let announcement = Operation::PlayAnnouncement(PlayAnnouncementArg {
        disconnect_from_ip_forbidden: Some(false),
        ..PlayAnnouncementArg::new(message(MESSAGE))
    });
    let authority = Logic::new()
        .send([attempt, report([interrupt(OAnswer, Called)]), Continue])
        .wait_for_event()
        .send([connect_to_resource(), announcement])
        .wait_for(OperationCode::SPECIALIZED_RESOURCE_REPORT)
        .end([release(Cause::NORMAL_CLEARING)]);
    // Step 10: it is the control point that ends the tone.
    let logic = Logic::new()
        .send([connect_to_resource(), play(tone(1, None))])
        .pause(seconds(1))
        .begin(authority)
        .end([Operation::DisconnectForwardConnection, Continue]);
    for from in EVERY_SYSTEM {
        let mut rig = Rig::with(from, Audio::Symbolic, logic.clone(), |config| {
            let trigger = trigger(config);
            (trigger.point, trigger.prefix, trigger.length) =
                (DetectionPoint::MidCall, digits(ON_TUP), None);
        });
        let flash =
            answers().pause(seconds(2)).clear_back().pause(Duration::from_millis(700)).reanswer();
        rig.when_called(ON_TUP, flash);
        rig.dial(0, dial(ON_TUP, talk(20)));
        while rig.sound_at(2, 1) != Some(Sound::Tone(Tone::Dial)) {
            assert!(rig.step(Time::ZERO + seconds(30)), "no tone in {:#?}", rig.dialogue());
        }
        assert_eq!(rig.sound_at(0, 1), None, "the caller hears nothing");
        rig.run(seconds(8));
        assert!(matches!(
            [rig.sound_at(0, 1), rig.sound_at(2, 1)],
            [Some(Sound::Pattern(_)), Some(Sound::Pattern(_))]
        ));
        rig.settle();
        rig.expect(&format!(
            "> InitialDP called={ON_TUP} calling={CALLER} | event=OMidCall
             < ConnectToResource + PlayAnnouncement tone=1
             < DisconnectForwardConnection + Continue TC-END
             < InitiateCallAttempt + RequestReportBCSMEvent + Continue called={ON_ISUP} | TC-BEGIN
             > TC-CONTINUE
             > EventReportBCSM interrupted=OAnswer/2
             < ConnectToResource + PlayAnnouncement message=5
             > SpecializedResourceReport
             < ReleaseCall cause=16 | TC-END"
        ));
        assert_eq!(
            (rig.played(2), rig.played(1)),
            (vec![(Tone::Dial, 1000)], vec![(Tone::SpecialInformation, 2000)])
        );
        let (caller, authority) = (rig.outcome(0), rig.outcome(1));
        assert_eq!((caller.clear_backs, authority.cause), (0, Some(Cause::NORMAL_CLEARING)));
        assert_eq!(authority.calling.map(|it| it.number.digits), Some(digits(ON_TUP)));
        let routes: Vec<_> =
            rig.records().map(|it| (&*it.incoming.route, it.duration_ms / 1000)).collect();
        assert_eq!(routes, [("(service)", 2), ("n0", 20)]);
        assert_eq!(rig.notices(), [""; 0]);
        save(&rig, "malicious", from);
    }
}

/// What no flow above sends, so that tshark sees that too.
#[test]
fn a_2_6_and_a_2_7_gapping_supervision_and_refusals() {
    use enlace_inap::{BcsmEvent, DpSpecificCriteria, GapTreatment, InformationAndCause};
    let release_cause = vec![0x83, 0xAA].into();
    let treatment =
        GapTreatment::Both(InformationAndCause { information: tone(4, Some(2)), release_cause });
    let nine = BcsmEvent {
        dp_specific_criteria: Some(DpSpecificCriteria::NumberOfDigits(9)),
        ..interrupt(CollectedInfo, Calling)
    };
    let logic = Logic::new()
        .send([reset_timer(20), Operation::ActivityTest, gap(1, 600, -1, Some(treatment))])
        .pause(seconds(10))
        .send([report([nine]), Operation::CollectInformation(Default::default())])
        .wait_for_event()
        .send([
            send_charging(Charge::Tariff(7)),
            report([interrupt(OCalledPartyBusy, Called)]),
            connect(digits(BUSY)),
        ])
        .wait_for_event()
        .send([information(), information()])
        .pause(seconds(1))
        .abort();
    let mut rig = Rig::new(From::Isup, logic);
    rig.freephone(Script::new());
    rig.expect(
        "> InitialDP
         < ResetTimer + ActivityTest + CallGap
         > Result
         < RequestReportBCSMEvent + CollectInformation
         > EventReportBCSM called=08001234 interrupted=CollectedInfo
         < SendChargingInformation + RequestReportBCSMEvent + Connect
         > EventReportBCSM cause=17
         < CallInformationRequest + CallInformationRequest
         > Error error=taskRefused
         < TC-ABORT",
    );
    save(&rig, "supervision", From::Isup);
    assert_eq!(rig.freephone(Script::new()).cause, Some(Cause::SWITCHING_EQUIPMENT_CONGESTION));
    assert_eq!((rig.dialogue().len(), rig.played(0)), (10, vec![(Tone::Congestion, 2000)]));
}

//! What a crash keeps, and what it costs.

use enlace_common::{Cause, Cic};
use enlace_exchange::{
    CallId, CircuitName, Command, Output, Party, Reply,
    checkpoint::{Ending, Loss, SavedCall},
    config::Tariff,
};
use enlace_mappings::TariffKey;
use enlace_tests::{digits, isup, route_mut};

use super::*;

#[test]
fn an_answered_call_goes_on_and_only_the_other_circuits_are_reset() {
    let mut lab = lab();
    let before = lab.answered().run("wait 10s").record().clone();
    lab.run(&format!(
        "a2 > {IAM}
         b2 < {IAM}
         b2 > {ACM}
         a2 < {ACM}
         crash 5s
         a1 joined b1
         a2 joined nothing
         {A_BACK}
         {B_BACK}
         wait 5s
         b1 > SUS 01 00
         a1 < SUS 01 00
         b1 > RES 01 00
         a1 < RES 01 00
         a1 > {REL}
         a1 < RLC 00
         b1 < {REL}
         b1 > RLC 00
         a1 joined nothing"
    ));
    let record = lab.record();
    assert_eq!(bill(record), (20.0, 0, 0));
    assert_eq!((record.id, record.answered_at), (before.id, before.answered_at));
    assert_eq!(record.released_at, Some("2027-02-01T12:00:20Z".parse().unwrap()));
    assert_eq!((record.released_by, &record.routing), (Some(Party::Calling), &None));
    lab.answered();
    assert!(lab.record().id > before.id);
}

#[test]
fn the_meter_keeps_its_beat_and_sends_what_fell_due_once() {
    let mut lab = metered();
    lab.run(&format!(
        "crash 55s
         {T_BACK}
         {B_BACK}
         wait 500ms
         t1 < COG 02       # of 30 s and 60 s
         wait 24500ms
         t1 < COG 01
         wait 1s
         crash 1s
         {T_BACK}
         {B_BACK}
         wait 28s
         t1 < COG 01
         skip 100s
         t1 > CLF
         t1 < RLG
         b1 < REL *"
    ));
    assert_eq!(bill(lab.record()), (220.0, 9, 0));
}

#[test]
fn the_meter_keeps_a_tariff_that_the_next_configuration_has_changed() {
    let mut lab = metered();
    lab.resume(lab.resumption(seconds(5), Ending::Crash), |config| {
        config.tariffs.insert(TariffKey(7), Tariff::new(1, Some(seconds(1))));
    });
    lab.run(&format!("{T_BACK} \n {B_BACK} \n wait 15s \n t1 < COG 01 \n wait 30s \n t1 < COG 01"));
}

#[test]
fn a_clear_back_keeps_its_timer() {
    let mut lab = lab();
    let limit = enlace_exchange::config::CallTimers::default().clear_back.as_secs();
    lab.answered().run(&format!(
        "b1 > SUS 01 00
         a1 < SUS 01 00
         wait 5s
         crash 5s
         {A_BACK}
         {B_BACK}
         wait {}s
         a1 < {cause}
         b1 < {cause}",
        limit - 10,
        cause = rel(102)
    ));
}

#[test]
fn a_call_is_listed_as_malicious_before_and_after_its_caller_clears() {
    let identified = "0a 06 03 17 73 23 21 43 03 08 a1 1e028183 6d01a0 00";
    for caller_clears in ["".to_owned(), format!("a1 > {REL}")] {
        let mut lab = Lab::with(|config| {
            saving(config);
            config.mcid.served = vec![digits("24001234")];
        });
        lab.blind(&format!(
            "a1 > IAM {ORDINARY} 02 09 {TO_B} {identified}
             b1 > CON 1604 00
             wait 5s
             {caller_clears}
             crash 5s"
        ));
        let reply = lab.command(Command::InvokeMcid(digits("24001234")));
        let Ok(Reply::Listed(listing)) = reply else { panic!("{reply:?}") };
        assert_eq!((listing.call, listing.calling), (CallId(1), Some(digits("37321234"))));
        assert_eq!(listing.calling_subaddress.as_deref(), Some("a0"));
    }
}

#[test]
fn the_last_record_of_a_call_is_given_again() {
    let mut lab = lab();
    lab.answered().run("wait 10s").cleared();
    let last = lab.record().clone();
    assert_eq!(lab.run("crash 10m").record(), &last);
    assert_eq!(lab.run("crash 1s").record(), &last);
}

#[test]
fn blocks_of_either_end_stay_and_one_that_is_no_longer_wanted_is_lifted() {
    let mut lab = lab();
    lab.answered().run("b1 > BLO \n b1 < BLA \n a1 block \n a1 < BLO \n a1 > BLA \n wait 1s");
    lab.run("crash 1s \n a up \n a resume \n a1 < BLO \n a2 < GRS *");
    let blocked = lab.exchange.circuits().filter(|circuit| circuit.status.remote.maintenance);
    assert_eq!(blocked.map(|circuit| circuit.name.to_string()).collect::<Vec<_>>(), ["b/1"]);

    let mut lab = self::lab();
    lab.answered().run("wait 1s").command(Command::Close).unwrap();
    lab.collect(seconds(1));
    lab.run("crash 1s \n a up \n a resume \n a1 < UBL \n a2 < GRS *");
}

#[test]
fn a_call_that_cannot_be_taken_back_has_its_circuits_reset() {
    let moved = Loss::Circuit(CircuitName { route: "b".into(), cic: Cic::masked(1) });
    type Edit = fn(&mut Config);
    let cases: [(u64, Edit, Loss); 5] = [
        (121, |_| {}, Loss::TooOld),
        (0, |config| config.resume_within = Duration::ZERO, Loss::TooOld),
        (1, |config| _ = route_mut(config, "b").circuits.remove(0), moved.clone()),
        (1, |config| route_mut(config, "b").protocol = isup(3001, "{}"), moved.clone()),
        (1, |config| _ = config.span_names.insert(enlace_common::SpanId(0), "x".into()), moved),
    ];
    for (outage, change, loss) in cases {
        let mut lab = lab();
        lab.answered();
        let resumed = lab.resume(lab.resumption(seconds(outage), Ending::Crash), change);
        assert_eq!((resumed.calls, resumed.lost), (0, vec![(CallId(1), loss)]));
        lab.run("a up \n a resume \n a1 < GRS 01 01 03 \n a1 joined nothing");
    }
}

#[test]
fn no_damage_to_a_saved_call_stops_the_start() {
    let whole = metered().saved_calls().remove(0).octets().to_vec();
    let cut = (0..whole.len()).map(|length| whole[..length].to_vec());
    for octets in cut {
        let Ok(call) = SavedCall::from_octets(&octets) else { continue };
        let mut lab = lab();
        let mut resumption = lab.resumption(seconds(1), Ending::Crash);
        resumption.calls = vec![call];
        assert_eq!(lab.resume(resumption, |_| {}).lost, [(CallId(1), Loss::Damaged)]);
    }
    let mut refused = 0;
    for (place, mask) in (0..whole.len()).flat_map(|place| [0x01, 0x80, 0xff].map(|it| (place, it)))
    {
        let mut octets = whole.clone();
        octets[place] ^= mask;
        let Ok(call) = SavedCall::from_octets(&octets) else { continue };
        let mut lab = metered();
        let mut resumption = lab.resumption(seconds(1), Ending::Crash);
        resumption.calls = vec![call];
        refused += lab.resume(resumption, |_| {}).lost.len();
        lab.blind("t up \n t resume \n b up \n b resume \n skip 5s \n t1 > CLF");
    }
    assert!(refused > 0);
}

#[test]
fn calls_are_saved_from_the_reload_that_asks_for_it() {
    let mut lab = Lab::default();
    assert_eq!(lab.answered().saved_calls(), []);
    lab.reconfigure(saving);
    lab.run("crash 1s \n a1 joined b1");
    lab.command(Command::ReleaseAll).unwrap();
    assert_eq!(lab.record().cause, Some(Cause::TEMPORARY_FAILURE));
    assert!(lab.outputs.iter().any(|output| matches!(output, Output::Disconnect(..))));
}

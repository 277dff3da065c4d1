//! The rules in virtual time, and the octets of the protocol.

use std::{net::Ipv4Addr, time::Duration};

use enlace_common::Time;
use enlace_exchange::checkpoint::{Ending, Resumption};

use super::{
    channel::{Channel, Fault, Key},
    copy::{Copy, Source},
    state::{Hearing, Refusal, StaleCalls, Start, State, StepDown},
    wire::{Change, Extent, News, Question, Role, Standing, Update},
};
use crate::records::{Cursor, Page};

fn at(milliseconds: u64) -> Time {
    Time::ZERO + Duration::from_secs(1000) + Duration::from_millis(milliseconds)
}

fn saved(id: u8, has_ended: bool) -> Change {
    Change::Keep { run: 1, call: vec![1, has_ended.into(), id, 0, 0, 0, 0, 0, 0, 0] }
}

fn update(extent: Extent, changes: Vec<Change>, age: u64) -> Option<Update> {
    let (last_alive, age) = (Duration::from_secs(5), Duration::from_millis(age));
    Some(Update { extent, changes, last_alive, age })
}

fn machine(wins_ties: bool, has_address: bool) -> State {
    let mut state = State::new(at(0), wins_ties, Start::Standby);
    state.set_address(at(0), Some(has_address));
    state
}

/// Each asks the other how it stands.
fn talk(one: &mut State, other: &mut State, time: u64) {
    one.take_answer(at(time), at(time), other.standing(at(time)), None);
    other.take_answer(at(time), at(time), one.standing(at(time)), None);
}

/// An active machine, and a standby that had its one call at 1 s and has just been given the address.
fn pair() -> (State, State) {
    let (mut active, mut standby) = (machine(true, true), machine(false, false));
    active.drive(at(0));
    talk(&mut active, &mut standby, 990);
    let whole = update(Extent::Whole, vec![saved(1, false)], 30);
    standby.take_answer(at(1000), at(1020), active.standing(at(1010)), whole);
    standby.set_address(at(1020), Some(true));
    (active, standby)
}

fn rise(state: &mut State, time: u64, stale: StaleCalls) -> (Resumption, usize) {
    let inheritance = state.rise(at(time), at(time), stale).unwrap().unwrap();
    (inheritance.resumption.unwrap().0, inheritance.recovery.lost)
}

fn refusal(state: &mut State, asked: u64, time: u64) -> Option<Option<Refusal>> {
    state.rise(at(asked), at(time), StaleCalls::Reset).map(Result::err)
}

fn hear_spans(state: &mut State, until: u64, silent_until: u64) {
    for time in (0..=silent_until).step_by(100) {
        state.note_hearing(
            at(time),
            Hearing { span_packets: time.min(until), ..Hearing::default() },
        );
    }
}

#[test]
fn the_outage_runs_from_before_the_question_was_sent() {
    let (resumption, lost) = rise(&mut pair().1, 1520, StaleCalls::Reset);
    assert_eq!((resumption.outage.as_millis(), resumption.ending), (550, Ending::Unseen));
    assert_eq!((resumption.calls.len(), lost), (1, 0));
}

#[test]
fn a_takeover_waits_for_an_active_machine_to_yield_and_then_has_all() {
    let (mut active, mut standby) = pair();
    assert_eq!(refusal(&mut standby, 1030, 1030), None);
    talk(&mut standby, &mut active, 1040);
    assert_eq!(active.must_step_down(at(1040)), Some(StepDown::Yielding));
    assert_eq!(refusal(&mut standby, 1030, 1045), None);
    active.stand_by(at(1050), StepDown::Yielding, None);
    let last = update(Extent::Final, vec![saved(1, false), saved(2, false)], 10);
    standby.take_answer(at(1060), at(1060), active.standing(at(1060)), last);
    let (resumption, _) = rise(&mut standby, 1065, StaleCalls::Reset);
    assert_eq!((resumption.calls.len(), resumption.ending), (2, Ending::Crash));
}

#[test]
fn a_takeover_is_refused_without_the_address_and_while_an_active_machine_is_heard() {
    assert_eq!(refusal(&mut machine(true, false), 0, 2000), Some(Some(Refusal::NoAddress)));
    let (mut active, mut standby) = pair();
    for time in (1100..4100).step_by(100) {
        assert_eq!(refusal(&mut standby, 1100, time), None);
        talk(&mut standby, &mut active, time + 1);
    }
    assert_eq!(refusal(&mut standby, 1100, 4100), Some(Some(Refusal::NoYield)));
    assert_eq!(standby.role, Role::Standby);
}

#[test]
fn of_two_that_rise_together_one_gives_up() {
    let (mut one, mut other) = (machine(true, true), machine(false, true));
    talk(&mut one, &mut other, 1000);
    assert_eq!([refusal(&mut one, 1010, 1010), refusal(&mut other, 1010, 1010)], [None, None]);
    talk(&mut one, &mut other, 1020);
    assert_eq!(refusal(&mut one, 1010, 1025), None);
    assert_eq!(refusal(&mut other, 1010, 1025), Some(Some(Refusal::Rival)));
    talk(&mut one, &mut other, 1030);
    assert_eq!(refusal(&mut one, 1010, 1035), Some(None));
}

#[test]
fn a_copy_that_was_long_cut_off_is_taken_only_by_order_or_if_the_other_died_then() {
    let taken = |refused_from: Option<u64>, stale| {
        let (_, mut standby) = pair();
        for time in (refused_from.unwrap_or(20_000)..20_000).step_by(50) {
            standby.lose_touch(at(time), &Fault::Refused);
        }
        let (resumption, lost) = rise(&mut standby, 20_000, stale);
        (resumption.calls.len(), lost)
    };
    assert_eq!(taken(None, StaleCalls::Reset), (0, 1));
    assert_eq!(taken(None, StaleCalls::Keep), (1, 0));
    assert_eq!(taken(Some(1100), StaleCalls::Reset), (1, 0));
    assert_eq!(taken(Some(15_000), StaleCalls::Reset), (0, 1));
}

#[test]
fn an_old_last_word_is_stale_though_it_has_just_come() {
    let (other, mut standby) = (machine(true, false), machine(false, true));
    let last = update(Extent::Final, vec![saved(1, false)], 60_000);
    standby.take_answer(at(100), at(100), other.standing(at(100)), last);
    assert_eq!(rise(&mut standby, 500, StaleCalls::Reset).1, 1);
}

#[test]
fn a_start_drives_by_itself_only_with_the_address_and_no_active_machine() {
    assert!(!machine(true, false).is_called_on(at(5000)));
    let mut alone = machine(true, true);
    assert!(!alone.is_called_on(at(100)) && alone.is_called_on(at(300)));
    let (mut active, _) = pair();
    talk(&mut alone, &mut active, 1000);
    assert!(!alone.is_called_on(at(1000)) && !alone.is_called_on(at(9000)));
    active.set_address(at(9000), Some(false));
    assert_eq!(active.must_step_down(at(9000)), Some(StepDown::AddressLost));
    active.stand_by(at(9000), StepDown::AddressLost, None);
    talk(&mut alone, &mut active, 9010);
    assert!(alone.is_called_on(at(9010)));
}

#[test]
fn an_active_machine_steps_down_if_its_far_ends_fall_silent_with_its_standby() {
    let verdict = |heard_until, fault: Fault| {
        let (mut active, _) = pair();
        active.lose_touch(at(1100), &fault);
        hear_spans(&mut active, heard_until, heard_until + 700);
        active.must_step_down(at(heard_until + 700))
    };
    assert_eq!(verdict(1400, Fault::Silent), Some(StepDown::Deaf));
    assert_eq!(verdict(1400, Fault::Refused), None);
    assert_eq!(verdict(60_000, Fault::Silent), None);

    let (mut active, mut standby) = pair();
    active.stand_by(at(2000), StepDown::Deaf, None);
    let unfit = |it: &State| it.view(at(2000), (Ipv4Addr::LOCALHOST, 1).into(), None).unfit;
    active.set_address(at(2000), Some(false));
    assert!(unfit(&active).is_some());
    talk(&mut active, &mut standby, 2000);
    assert!(unfit(&active).is_none());
}

#[test]
fn a_machine_that_is_cut_off_stops_before_the_other_starts() {
    // The address, and with it the far ends, went to the standby at 1020.
    let (mut active, mut standby) = pair();
    let stopped = (1020..2000).step_by(50).find(|&time| {
        let hearing = Hearing { span_packets: time.min(1021), ..Hearing::default() };
        active.note_hearing(at(time), hearing);
        active.must_step_down(at(time)).is_some()
    });
    let started = (1020..2000).find(|&time| refusal(&mut standby, 1020, time).is_some());
    assert_eq!((stopped, started), (Some(1420), Some(1520)));
}

#[test]
fn of_two_active_machines_that_meet_one_steps_down_and_it_is_not_the_only_one_that_hears() {
    for (earlier_hears, later_hears, verdicts) in [
        (5000, 5000, [Some(StepDown::Superseded), None]),
        (1400, 5000, [Some(StepDown::Superseded), None]),
        (5000, 0, [None, Some(StepDown::Mistaken)]),
        (5000, 2000, [None, Some(StepDown::Superseded)]),
    ] {
        let (mut earlier, mut later) = pair();
        rise(&mut later, 1520, StaleCalls::Reset);
        hear_spans(&mut earlier, earlier_hears, 5000);
        hear_spans(&mut later, later_hears, 5000);
        talk(&mut earlier, &mut later, 5000);
        assert_eq!([&earlier, &later].map(|it| it.must_step_down(at(5000))), verdicts);
    }
}

#[test]
fn a_machine_that_has_the_address_and_does_not_serve_gives_it_up() {
    let (stuck, idle) = pair();
    for (time, is_unfit) in [(4000, false), (7000, true)] {
        let views =
            [&stuck, &idle].map(|it| it.view(at(time), (Ipv4Addr::LOCALHOST, 1).into(), None));
        assert_eq!(views.map(|view| view.unfit.is_some()), [is_unfit; 2]);
    }
}

#[test]
fn a_machine_that_takes_over_and_hears_nobody_keeps_away_for_a_while_but_only_once() {
    let (mut active, mut standby) = pair();
    hear_spans(&mut active, 1000, 1000);
    talk(&mut active, &mut standby, 1020);
    for (time, verdict) in [(1520, Some(StepDown::Unheard)), (9000, None)] {
        assert_eq!(rise(&mut standby, time, StaleCalls::Reset).0.calls.len(), 1);
        standby.drive(at(time));
        standby.note_hearing(at(time + 1000), Hearing::default());
        assert_eq!(standby.must_step_down(at(time + 1000)), verdict);
        verdict.into_iter().for_each(|reason| standby.stand_by(at(time + 1000), reason, None));
    }
}

#[test]
fn an_ended_call_is_kept_until_its_record_has_been_copied() {
    let mut copy = Copy::empty(Source::Followed, at(0));
    let changes = vec![saved(1, true), Change::Forget { id: 1 }];
    copy.apply(update(Extent::Changes, changes, 0).unwrap(), at(10), at(10));
    for (asked_for_records, kept) in [(5, 1), (15, 0)] {
        copy.records_are_here(at(asked_for_records));
        assert_eq!(copy.last_word(at(20)).changes.len(), kept);
    }
}

#[test]
fn the_octets_of_version_1_still_read() {
    const STANDING: &str = "0700 02 09 01 00 01 0100 00";
    let octets = |text: &str| hex::decode(text.replace(' ', "")).unwrap();
    let standing = Standing {
        clock: Duration::from_secs(7),
        role: Role::Active,
        term: 9,
        has_address: true,
        heard_far_end: None,
        calls_behind: Some(Duration::from_secs(1)),
        records_behind: None,
    };
    let question = postcard::from_bytes(&octets(&format!("00 {STANDING} 01")));
    assert_eq!(question, Ok(Question::Calls { standing, wants_all: true }));
    assert_eq!(postcard::from_bytes(&[1, 0, 0]), Ok(Question::Records(Cursor::default())));
    let news =
        format!("{STANDING} 01 02 02 00020a01000300000000000000 0104 0500 0000 01 010141 00 00 00");
    let calls = update(Extent::Final, vec![saved(3, false), Change::Forget { id: 4 }], 0);
    let orders = Some([Some(b"A".into()), None, None, None]);
    assert_eq!(postcard::from_bytes(&octets(&news)), Ok(News { standing, calls, orders }));
    let page = octets("01 0174 010163 01 02 04 01 0102 0106 030178 010a0c 00 01");
    assert_eq!(
        format!("{:?}", postcard::from_bytes::<Page>(&page).unwrap()),
        "Page { tables: [Table { name: \"t\", columns: [\"c\"] }], calls: [Call { serial: 1, \
         run_started_at: 2, rows: [Some([Integer(3), Text(\"x\")])] }], \
         next: Cursor { entry: Some((5, 6)), scan: None }, is_last: true }"
    );
}

#[tokio::test]
async fn a_message_may_take_many_frames_but_not_pass_its_limit() {
    let listener = tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let (address, key) = (listener.local_addr().unwrap(), Key::of("secret").unwrap());
    let accept = async { Channel::accept(listener.accept().await.unwrap().0, &key).await };
    let (mut near, mut far) =
        tokio::try_join!(Channel::dial(address, address, &key), accept).unwrap();
    let message = "47329999".repeat(10_000);
    let (_, received) = tokio::join!(near.send(&message), far.receive::<String>(1 << 20));
    assert!(received.unwrap() == message);
    let (_, received) = tokio::join!(near.send(&message), far.receive::<String>(1 << 10));
    assert!(matches!(received, Err(Fault::Garbled)));
}

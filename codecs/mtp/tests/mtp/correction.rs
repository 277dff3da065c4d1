//! Q.781 groups 8 and 10: basic error correction, and congestion.

use bytes::Bytes;
use enlace_mtp::{
    Sequence,
    level2::{Event, Failure, State::*},
};

use crate::tester::*;

fn in_service() -> Tester {
    Tester::in_state(InService)
}

fn acknowledge(t: &mut Tester, backward: u8) {
    t.backward = backward;
    t.fisu();
}

/// The tester is busy: SIB every 100 ms, with fill-in between.
fn busy_for(t: &mut Tester, periods: usize) {
    for _ in 0..periods {
        t.status(SIB);
        t.fisu();
        t.wait(100);
    }
}

#[test]
fn q781_8_1_message_exchange() {
    let mut t = in_service();
    t.msu(0x80);
    assert_eq!((t.delivered(), &t.standing()[..]), (1, &[0x80, 0xFF, 0][..]));
    t.queue(1);
    let unit = [&[0x80, 0x80, 9], &MESSAGE[..]].concat();
    assert_eq!(t.written[t.written.len() - 2..], [unit, vec![0x80, 0x80, 0]]);
    acknowledge(&mut t, 0x80);
    t.expect_service();
}

#[test]
fn q781_8_2_negative_acknowledgement() {
    let mut t = in_service();
    t.queue(2);
    acknowledge(&mut t, 0x7F);
    assert_eq!(t.take_messages(), [0x80, 0x81, 0x00, 0x01]);
    acknowledge(&mut t, 0x01);
    t.expect_service();
}

#[test]
fn q781_8_3_retransmission_buffer_full() {
    let mut t = in_service();
    t.queue(128);
    t.wait(450);
    assert_eq!(t.take_messages(), (0x80..=0xFE).collect::<Vec<_>>());
    acknowledge(&mut t, 0x7F);
    t.wait(450);
    assert_eq!(t.take_messages(), (0x00..=0x7E).collect::<Vec<_>>());
    acknowledge(&mut t, 0x00);
    assert_eq!(t.take_messages(), [0x7F]);
}

#[test]
fn q781_8_4_one_message_with_a_wrong_fib() {
    let mut t = in_service();
    t.msu(0x00);
    t.forward = 0x80;
    t.fisu();
    t.wait(100);
    assert_eq!((t.delivered(), t.standing()[0]), (0, 0x7F));
    t.msu(0x00);
    assert_eq!((t.delivered(), t.standing()[0]), (1, 0x00));
}

#[test]
fn q781_8_5_repeated_fsn() {
    let mut t = in_service();
    t.msu(0x80);
    t.fisu();
    t.msu(0x80);
    assert_eq!((t.delivered(), t.standing()[0]), (1, 0x80));
    t.forward = 0x81;
    t.fisu();
    t.msu(0x01);
    assert_eq!((t.delivered(), t.standing()[0]), (2, 0x01));
}

#[test]
fn q781_8_6_unrequested_retransmission_of_one_message() {
    let mut t = in_service();
    t.msu(0x00);
    t.forward = 0xFF;
    t.fisu();
    t.expect_service();
    assert_eq!((t.delivered(), t.standing()[0]), (0, 0xFF));
}

#[test]
fn q781_8_7_unrequested_retransmission_of_several_fisus() {
    let mut t = in_service();
    for forward in [0x7F, 0xFF, 0x7F] {
        t.raw(&[0xFF, forward, 0]);
    }
    t.expect_failure(Failure::AbnormalFib);
}

#[test]
fn q781_8_8_one_fisu_with_a_corrupt_fib() {
    let mut t = in_service();
    t.raw(&[0xFF, 0x7F, 0]);
    t.fisu();
    t.expect_service();
}

#[test]
fn q781_8_9_one_corrupt_fisu_before_remote_outage() {
    let mut t = in_service();
    t.raw(&[0xFF, 0x7F, 0]);
    t.status(SIPO);
    t.msu(0x80);
    t.fisu();
    assert_eq!(t.events, [Event::RemoteOutage, Event::RemoteRecovered]);
    assert_eq!(t.standing()[0], 0x7F);
    t.msu(0x00);
    assert_eq!(t.delivered(), 1);
}

#[test]
fn q781_8_10_abnormal_bsn_in_one_message() {
    let mut t = in_service();
    t.backward = 0xBF;
    t.msu(0x80);
    acknowledge(&mut t, 0xFF);
    t.wait(100);
    assert_eq!((t.delivered(), t.standing()[0]), (0, 0x7F));
    t.msu(0x00);
    assert_eq!(t.delivered(), 1);
}

#[test]
fn q781_8_11_abnormal_bsn_in_two_fisus() {
    let mut t = in_service();
    acknowledge(&mut t, 0xBF);
    t.expect_after(1..=100, "SIOS");
    t.expect_failure(Failure::AbnormalBsn);
}

#[test]
fn q781_8_12_acknowledgement_too_late() {
    let mut t = in_service();
    t.queue(1);
    t.expect_after(T7, "SIOS");
    t.expect_failure(Failure::AcknowledgementDelay);
}

#[test]
fn q781_8_13_stop_from_level_3() {
    let mut t = in_service();
    t.act(|link, _| (0..4).for_each(|n| link.send(vec![0x85, 0, 0, 0, 0, n].into())));
    t.stop();
    assert_eq!(t.sends(), "SIOS");
    let retrieved = t.link.retrieve(Some(Sequence::masked(1)));
    assert_eq!(retrieved.iter().map(|message| message[5]).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn q781_10_1_congestion_abatement() {
    let mut t = in_service();
    t.written.clear();
    t.act(|link, now| link.set_congested(now, true));
    t.msu(0x80);
    t.wait(950);
    let busy = t.written.iter().filter(|unit| unit[2..] == [1, SIB]).count();
    assert_eq!((busy, t.delivered(), t.standing()[0]), (10, 1, 0xFF));
    t.written.clear();
    t.act(|link, now| link.set_congested(now, false));
    t.wait(1_000);
    assert_eq!(t.written, [&[0x80, 0xFF, 0][..]]);
}

#[test]
fn q781_10_2_timer_t7() {
    let mut t = in_service();
    t.queue(1);
    busy_for(&mut t, 25);
    acknowledge(&mut t, 0x80);
    t.expect_service();
}

#[test]
fn q781_10_3_timer_t6() {
    let mut t = in_service();
    t.queue(1);
    t.status(SIB);
    t.expect_after(T6, "SIOS");
    t.expect_failure(Failure::RemoteCongestion);
}

#[test]
fn a_lost_message_is_asked_for_after_a_single_fisu() {
    let mut t = in_service();
    t.forward = 0x80;
    t.fisu();
    t.expect_service();
    assert_eq!((t.standing()[0], t.link.counters().negative_acknowledgements), (0x7F, 1));
}

#[test]
fn a_message_of_full_length_is_carried_whole() {
    let mut t = in_service();
    let message: Bytes = (0..273).map(|n| n as u8).collect();
    let unit = [&[0xFF, 0x80, 63], &message[..]].concat();
    t.act(|link, _| link.send(message.clone()));
    assert_eq!(t.written[t.written.len() - 2], unit);
    t.raw(&unit);
    assert_eq!(t.events, [Event::Message(message)]);
}

#[test]
fn messages_are_written_no_faster_than_the_line_takes_them() {
    let mut t = in_service();
    t.act(|link, _| (0..100).for_each(|_| link.send(vec![0x85; 200].into())));
    t.wait(1_000);
    assert!((32..=40).contains(&t.take_messages().len()));
}

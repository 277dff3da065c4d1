//! Level 3 beyond the link set: restart, routes through transfer points, and flow control.

use enlace_common::{MtpIndication::*, ServiceIndicator};
use enlace_mtp::level3::{Anomaly, Event, LinkSet, Order, Refusal};

use crate::lab::*;

const FIRST: u16 = 11;
const SECOND: u16 = 12;
/// Point code 3000, as management messages carry it.
const FAR: u16 = 3000;
const TFP: [u8; 3] = [0x14, 0xB8, 0x0B];
const TFR: [u8; 3] = [0x34, 0xB8, 0x0B];
const TFA: [u8; 3] = [0x54, 0xB8, 0x0B];
const RST: [u8; 3] = [0x15, 0xB8, 0x0B];
const TRA: [u8; 1] = [0x17];

/// Two transfer points toward `FAR`, the second at `priority`.
fn transfer_points(priority: u8) -> Lab {
    let through = |via, priority| LinkSet { reaches: vec![code(FAR)], priority, ..set(via, 1) };
    let mut lab = Lab::scripted(&[through(FIRST, 0), through(SECOND, priority)]);
    lab.run(2_000);
    for via in [FIRST, SECOND] {
        lab.inject(via, 0, 0, &TRA);
        assert_eq!(lab.far(via, 0).take(0), [&TRA[..]]);
    }
    lab.run(2_000);
    lab.point(A).events.clear();
    lab
}

/// How many of 16 messages, and of any held before, reach each transfer point within 200 ms.
fn shares(lab: &mut Lab) -> [usize; 2] {
    (0..16).for_each(|_| assert_eq!(lab.offer(A, FAR), Ok(())));
    lab.run(200);
    [FIRST, SECOND].map(|via| lab.far(via, 0).take(5).len())
}

#[test]
fn traffic_waits_for_tra_or_traffic_or_t21() {
    let endings: [fn(&mut Lab); _] = [
        |lab| lab.inject(B, 0, 0, &TRA),
        |lab| lab.inject(B, 5, 0, &[1, 0, 0x12]),
        |lab| lab.run(6_000),
    ];
    for ending in endings {
        let mut lab = Lab::scripted(&[set(B, 1)]);
        lab.run(60_000);
        assert_eq!(lab.offer(A, B), Err(Refusal::Unreachable));
        ending(&mut lab);
        assert_eq!(lab.point(A).indications()[0], Resume(code(B)));
    }
}

#[test]
fn a_neighbour_without_the_restart_procedure_is_not_waited_for() {
    let mut lab = Lab::scripted(&[LinkSet { await_restart: false, ..set(B, 1) }]);
    lab.run(2_000);
    assert_eq!(lab.point(A).indications(), [Resume(code(B))]);
}

#[test]
fn tra_is_sent_again_if_the_last_link_fails_while_another_is_being_tested() {
    let mut lab = Lab::scripted(&[set(B, 2)]);
    lab.far(B, 1).answers_tests = false;
    lab.run(2_000);
    lab.order(A, link(B, 0), Order::Deactivate).unwrap();
    lab.far(B, 1).answers_tests = true;
    lab.run(6_000);
    assert_eq!(lab.far(B, 1).take(0), [&TRA[..]]);
}

#[test]
fn equal_routes_share_the_load() {
    assert_eq!(shares(&mut transfer_points(0)), [8, 8]);
}

#[test]
fn tfp_reroutes_at_once_and_tfa_after_t6() {
    let mut lab = transfer_points(1);
    assert_eq!(shares(&mut lab), [16, 0]);
    lab.inject(FIRST, 0, 0, &TFP);
    assert_eq!(shares(&mut lab), [0, 16]);
    lab.inject(FIRST, 0, 0, &TFA);
    assert_eq!(shares(&mut lab), [0, 0]);
    lab.run(1_000);
    assert_eq!(shares(&mut lab), [32, 0]);
    assert_eq!(lab.point(A).indications(), []);
}

#[test]
fn a_restricted_route_is_the_last_resort() {
    let mut lab = transfer_points(1);
    lab.inject(FIRST, 0, 0, &TFR);
    lab.run(1_200);
    assert_eq!(shares(&mut lab), [0, 16]);
    lab.inject(SECOND, 0, 0, &TFP);
    assert_eq!(shares(&mut lab), [16, 0]);
}

#[test]
fn a_prohibited_destination_is_paused_and_tested_until_it_is_allowed() {
    let mut lab = transfer_points(1);
    lab.inject(FIRST, 0, 0, &TFP);
    lab.inject(SECOND, 0, 0, &TFP);
    assert_eq!(lab.offer(A, FAR), Err(Refusal::Unreachable));
    lab.run(65_000);
    assert_eq!(lab.far(FIRST, 0).take(0), [&RST[..]; 2]);
    lab.inject(FIRST, 0, 0, &TFA);
    lab.run(65_000);
    assert_eq!(lab.far(FIRST, 0).take(0).len(), 0);
    assert_eq!(lab.point(A).indications(), [Pause(code(FAR)), Resume(code(FAR))]);
}

#[test]
fn the_loss_of_a_link_set_diverts_traffic_after_t1() {
    let mut lab = transfer_points(1);
    lab.order(A, link(FIRST, 0), Order::Deactivate).unwrap();
    assert_eq!(shares(&mut lab), [0, 0]);
    lab.run(1_000);
    assert_eq!(shares(&mut lab), [0, 32]);
    assert_eq!(lab.point(A).indications(), [Pause(code(FIRST))]);
}

#[test]
fn tfc_and_upu_reach_the_user_parts() {
    let mut lab = transfer_points(0);
    lab.inject(FIRST, 0, 0, &[0x23, 0xB8, 0x0B]);
    lab.inject_msu(FIRST, &msu(0, FAR, A, 0, &[0x1A, 0xB8, 0x0B, 0x25]));
    let expected = [Congested(code(FAR)), UserUnavailable(code(FAR), ServiceIndicator::ISUP)];
    assert_eq!(lab.point(A).indications(), expected);
}

#[test]
fn a_message_for_an_absent_user_part_is_answered_with_upu() {
    let mut lab = transfer_points(0);
    lab.inject_msu(FIRST, &msu(3, FAR, A, 0, &[9]));
    assert_eq!(lab.far(FIRST, 0).received, [msu(0, A, FAR, 0, &[0x1A, 0xD0, 0x07, 0x13])]);
}

#[test]
fn a_message_for_another_point_is_discarded_and_reported() {
    let mut lab = transfer_points(0);
    lab.inject_msu(FIRST, &msu(5, FAR, 2001, 0, &[1, 0, 0x12]));
    let last = lab.point(A).events.pop();
    assert!(matches!(last, Some(Event::Anomaly(_, Anomaly::Misrouted { .. }))), "{last:?}");
    assert_eq!(lab.point(A).indications(), []);
}

#[test]
fn tra_bears_the_code_of_the_link_that_carries_it() {
    let mut lab = Lab::scripted(&[LinkSet::new(code(B), [link(B, 3).slc])]);
    lab.run(2_000);
    assert_eq!(lab.far(B, 3).received, [msu(0, A, B, 3, &TRA)]);
}

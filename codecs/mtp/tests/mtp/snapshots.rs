//! A signalling point is replaced by one that inherits its state, and the far end sees nothing.

use enlace_common::{MtpIndication, NetworkIndicator, ServiceIndicator};
use enlace_mtp::level3::{Event, LinkFault, LinkSet, Order, SignallingPoint};

use crate::lab::{A, B, Lab, code, link, set};

/// Runs with traffic, and replaces A at every step that allows it. Tells how many did not.
fn run_handing_over(lab: &mut Lab, sets: &[LinkSet], milliseconds: u64) -> usize {
    let refused = |_: &u64| {
        lab.run_with_traffic(5);
        !lab.hand_over(A, sets)
    };
    (0..milliseconds / 5).filter(refused).count()
}

fn is_undisturbed(lab: &mut Lab, own: u16) -> bool {
    let is_news = |event: &Event| matches!(event, Event::LinkChanged(_) | Event::Anomaly(..));
    !lab.point(own).events.iter().any(is_news)
}

#[test]
fn a_hand_over_at_every_step_loses_nothing_on_a_noisy_line() {
    let mut lab = Lab::pair(2);
    lab.loss = 23;
    lab.point(B).events.clear();
    assert_eq!(run_handing_over(&mut lab, &[set(B, 2)], 5_000), 0);
    assert_eq!(lab.lost(), 0);
    assert!(is_undisturbed(&mut lab, B));
    let counters = lab.point(A).mtp.link_status(link(B, 0)).unwrap().counters;
    assert!(counters.sent > 500 && counters.retransmitted > 0, "{counters:?}");
    assert_eq!(lab.point(A).sent(0x17), 1, "TRA is not sent again");
}

#[test]
fn changeover_and_changeback_put_a_hand_over_off_for_a_moment() {
    for end in [(A, link(B, 1)), (B, link(A, 1))] {
        let (mut lab, sets) = (Lab::pair(2), [set(B, 2)]);
        run_handing_over(&mut lab, &sets, 300);
        lab.order(end.0, end.1, Order::Deactivate).unwrap();
        let mut refused = run_handing_over(&mut lab, &sets, 2_000);
        assert_eq!(lab.fault(end.0, end.1), Some(LinkFault::Deactivated));
        lab.order(end.0, end.1, Order::Activate).unwrap();
        // Alignment begins again at each hand-over, so it is left alone until it is nearly over.
        while lab.point(A).mtp.link_status(link(B, 1)).unwrap().state
            != enlace_mtp::level2::State::InService
        {
            lab.run_with_traffic(5);
        }
        refused += run_handing_over(&mut lab, &sets, 2_000);
        assert!((1..100).contains(&refused), "{refused}");
        assert_eq!([lab.fault(A, link(B, 1)), lab.fault(B, link(A, 1))], [None, None]);
        assert_eq!(lab.lost(), 0);
    }
}

#[test]
fn inhibiting_goes_ahead_and_lasts() {
    let (mut lab, sets) = (Lab::pair(2), [set(B, 2)]);
    lab.order(A, link(B, 1), Order::Inhibit).unwrap();
    run_handing_over(&mut lab, &sets, 2_000);
    assert_eq!(lab.fault(A, link(B, 1)), Some(LinkFault::LocallyInhibited));
    lab.order(A, link(B, 1), Order::Uninhibit).unwrap();
    lab.order(B, link(A, 0), Order::Inhibit).unwrap_err();
    run_handing_over(&mut lab, &sets, 2_000);
    lab.order(B, link(A, 0), Order::Inhibit).unwrap();
    run_handing_over(&mut lab, &sets, 2_000);
    assert_eq!(lab.fault(A, link(B, 0)), Some(LinkFault::RemotelyInhibited));
    assert_eq!(lab.fault(A, link(B, 1)), None);
    assert_eq!(lab.lost(), 0);
}

#[test]
fn processor_outage_lasts_at_either_end() {
    for (own, far, fault) in [(A, B, LinkFault::LocalOutage), (B, A, LinkFault::RemoteOutage)] {
        let (mut lab, sets) = (Lab::pair(2), [set(B, 2)]);
        lab.order(own, link(far, 1), Order::Outage(true)).unwrap();
        lab.run(2_000);
        assert_eq!(run_handing_over(&mut lab, &sets, 500), 0);
        assert_eq!(lab.fault(A, link(B, 1)), Some(fault));
        lab.order(own, link(far, 1), Order::Outage(false)).unwrap();
        run_handing_over(&mut lab, &sets, 2_000);
        assert_eq!(lab.fault(A, link(B, 1)), None);
        assert_eq!(lab.lost(), 0);
    }
}

#[test]
fn a_successor_with_more_or_fewer_links_moves_the_traffic_in_order() {
    for links in [1, 3] {
        let mut lab = Lab::pair(2);
        lab.run_with_traffic(500);
        (0..100).for_each(|_| lab.offer(A, B).unwrap());
        assert!(lab.hand_over(A, &[set(B, links)]));
        lab.run_with_traffic(2_000);
        assert_eq!(lab.lost(), 0);
    }
}

#[test]
fn a_prohibited_route_stays_so_and_is_still_tested() {
    let sets =
        [LinkSet { reaches: vec![code(3000), code(4000)], await_restart: false, ..set(B, 1) }];
    let mut lab = Lab::scripted(&sets);
    lab.run(3_000);
    lab.inject(B, 0, 0, &[0x14, 0xB8, 0x0B]);
    lab.point(A).events.clear();
    assert!(lab.hand_over(A, &sets));
    lab.run(31_000);
    assert_eq!(lab.point(A).indications(), [B, 4000].map(|to| MtpIndication::Resume(code(to))));
    assert_eq!(lab.point(A).sent(0x15), 1, "RST");
}

#[test]
fn under_another_point_code_the_links_start_afresh() {
    let mut lab = Lab::pair(1);
    let snapshot = lab.point(A).mtp.snapshot().unwrap();
    let users = [ServiceIndicator::ISUP];
    let mut other = SignallingPoint::new(code(A + 1), NetworkIndicator::NATIONAL, &users);
    other.inherit(lab.now, &[set(B, 1)], &snapshot);
    assert_eq!(other.link_status(link(B, 0)).unwrap().fault, Some(LinkFault::Aligning));
}

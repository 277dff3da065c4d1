//! Level 3 within a link set: tests, load sharing, changeover, changeback and inhibiting.

use enlace_common::{MtpIndication::*, NetworkIndicator};
use enlace_mtp::{
    Status,
    level2::Failure,
    level3::{LinkFault, Order, Refusal},
};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use crate::lab::*;

const COO: u8 = 0x11;
const CBD: u8 = 0x51;

/// What A says of its link to a far end that is set up differently.
fn mismatch(own: u16, network: NetworkIndicator, adjacent: u16, slc: u8) -> String {
    let mut lab = Lab::default();
    let mut theirs = set(adjacent, 0);
    theirs.links.push(link(adjacent, slc).slc);
    lab.add(A, NetworkIndicator::NATIONAL, &[set(B, 1)]);
    lab.add(own, network, &[theirs]);
    lab.join((A, link(B, 0)), (own, link(adjacent, slc)));
    lab.run(2_000);
    let first = lab.fault(A, link(B, 0));
    for _ in 0..300 {
        lab.run(100);
        assert_eq!(lab.fault(A, link(B, 0)), first, "the cause must stay in view");
    }
    assert_eq!(lab.point(A).indications(), []);
    first.map(|fault| fault.to_string()).unwrap_or_default()
}

#[test]
fn a_first_link_comes_up_by_emergency_proving_and_the_point_resumes_once() {
    let mut lab = Lab::pair(2);
    lab.run(200_000);
    assert_eq!(lab.point(A).indications(), [Resume(code(B))]);
    assert_eq!((lab.point(A).sent(0x17), lab.fault(A, link(B, 1))), (1, None));
}

#[test]
fn a_mismatch_is_named_with_both_values() {
    use NetworkIndicator as N;
    assert_eq!(mismatch(B, N::NATIONAL, A, 3), "the link code is 0 here and 3 at the far end");
    assert_eq!(
        mismatch(B, N::INTERNATIONAL, A, 0),
        "the network is national here and international at the far end"
    );
    assert_eq!(
        mismatch(1001, N::NATIONAL, A, 0),
        "the adjacent point code is 1000 here, but the far end calls itself 1001"
    );
    assert_eq!(
        mismatch(B, N::NATIONAL, 2001, 0),
        "our point code is 2000, but the far end calls us 2001"
    );
}

#[test]
fn an_unanswered_link_test_is_repeated_once_and_then_fails_the_link() {
    let mut lab = Lab::scripted(&[set(B, 1)]);
    lab.far(B, 0).answers_tests = false;
    lab.run(13_000);
    assert_eq!(lab.far(B, 0).take(1).len(), 2);
    assert_eq!(lab.fault(A, link(B, 0)), Some(LinkFault::TestUnanswered));
}

#[test]
fn realignment_keeps_cycling_after_sios_and_silence() {
    let mut lab = Lab::pair(1);
    lab.order(B, link(A, 0), Order::Deactivate).unwrap();
    lab.run(100);
    let stopped = LinkFault::Level2(Failure::Received(Status::OUT_OF_SERVICE));
    assert_eq!(lab.fault(A, link(B, 0)), Some(stopped));
    assert_eq!(lab.offer(A, B), Err(Refusal::Unreachable));
    lab.run(300_000);
    assert_eq!(lab.fault(A, link(B, 0)), Some(LinkFault::Level2(Failure::NotAligned)));
    lab.order(B, link(A, 0), Order::Activate).unwrap();
    lab.run(3_000);
    assert_eq!(lab.point(A).indications(), [Resume(code(B)), Pause(code(B)), Resume(code(B))]);
}

#[test]
fn links_share_the_load_evenly_and_correct_their_errors() {
    let mut lab = Lab::pair(4);
    lab.loss = 23;
    lab.run_with_traffic(8_000);
    assert_eq!(lab.lost(), 0);
    for slc in 0..4 {
        assert!((400..420).contains(&lab.carried(link(B, slc))));
    }
}

#[test]
fn changeover_and_changeback_lose_nothing() {
    let mut lab = Lab::pair(2);
    lab.run_with_traffic(1_000);
    lab.cut(link(B, 1), true);
    lab.run_with_traffic(5_000);
    assert_eq!(lab.fault(A, link(B, 1)).map(drop), Some(()));
    lab.cut(link(B, 1), false);
    lab.run_with_traffic(25_000);
    let before = lab.carried(link(B, 1));
    lab.run_with_traffic(1_000);
    assert_eq!(lab.carried(link(B, 1)) - before, 100);
    assert_eq!(lab.lost(), 0);
    assert!(lab.point(A).sent(COO) + lab.point(B).sent(COO) > 0 && lab.point(A).sent(CBD) > 0);
    assert!(!lab.point(A).indications().contains(&Pause(code(B))));
}

#[test]
fn links_that_fail_together_lose_nothing() {
    for failing in [&[0, 1][..], &[0, 1, 2], &[1, 3]] {
        let mut lab = Lab::pair(4);
        lab.run_with_traffic(1_000);
        failing.iter().for_each(|&slc| lab.cut(link(B, slc), true));
        lab.run_with_traffic(6_000);
        assert_eq!(lab.lost(), 0, "{failing:?}");
    }
}

#[test]
fn all_traffic_takes_the_live_link_when_the_other_is_dead_from_the_start() {
    let mut lab = Lab::default();
    lab.add(A, NetworkIndicator::NATIONAL, &[set(B, 2)]);
    lab.add(B, NetworkIndicator::NATIONAL, &[set(A, 2)]);
    lab.join((A, link(B, 1)), (B, link(A, 1)));
    lab.run(2_000);
    lab.run_with_traffic(15_000);
    assert_eq!((lab.lost(), lab.carried(link(B, 0))), (0, 0));
}

#[test]
fn an_unanswered_changeover_diverts_traffic_after_t2() {
    let mut lab = Lab::scripted(&[set(B, 2)]);
    lab.run(2_000);
    lab.inject(B, 0, 0, &[0x17]);
    lab.far(B, 0).take(0);
    lab.order(A, link(B, 1), Order::Deactivate).unwrap();
    (0..2).for_each(|_| lab.offer(A, B).unwrap());
    lab.run(650);
    // The last message accepted on the link was its SLTA, number 0.
    assert_eq!(lab.far(B, 0).take(0), [&[COO, 0][..]]);
    assert_eq!(lab.far(B, 0).take(5), [&[0, 0, 0, 0][..]]);
    lab.run(1_400);
    assert_eq!(lab.far(B, 0).take(5), [&[0, 0, 0, 1][..]]);
}

#[test]
fn an_emergency_changeover_is_acknowledged_and_an_unanswered_changeback_is_repeated() {
    let mut lab = Lab::scripted(&[set(B, 2)]);
    lab.run(2_000);
    lab.inject(B, 0, 0, &[0x17]);
    lab.far(B, 0).take(0);
    lab.inject(B, 0, 1, &[0x12]);
    assert_eq!(lab.far(B, 0).take(0), [&[0x21, 0][..]]);
    assert_eq!(lab.fault(A, link(B, 1)), Some(LinkFault::ChangeoverOrdered));
    lab.run(15_000);
    assert_eq!(lab.far(B, 0).take(0), [[CBD, 1], [CBD, 1]].map(Vec::from));
    (0..2).for_each(|_| lab.offer(A, B).unwrap());
    lab.run(100);
    assert_eq!(lab.far(B, 1).take(5).len(), 1);
}

#[test]
fn a_short_processor_outage_loses_nothing_and_a_long_one_diverts_traffic() {
    let mut lab = Lab::pair(2);
    let mut outage = |milliseconds| {
        lab.run_with_traffic(500);
        lab.order(B, link(A, 1), Order::Outage(true)).unwrap();
        lab.run_with_traffic(milliseconds);
        assert_eq!(lab.fault(A, link(B, 1)), Some(LinkFault::RemoteOutage));
        lab.order(B, link(A, 1), Order::Outage(false)).unwrap();
        lab.run_with_traffic(3_000);
        assert_eq!(lab.fault(A, link(B, 1)), None);
        lab.lost()
    };
    assert_eq!(outage(300), 0);
    // Only what was on the line as the outage began is given up.
    assert!(outage(5_000) <= 6);
}

#[test]
fn an_inhibited_link_stays_aligned_and_carries_no_traffic() {
    let mut lab = Lab::pair(2);
    lab.order(A, link(B, 1), Order::Inhibit).unwrap();
    lab.run_with_traffic(2_000);
    assert_eq!(lab.fault(A, link(B, 1)), Some(LinkFault::LocallyInhibited));
    assert_eq!(lab.fault(B, link(A, 1)), Some(LinkFault::RemotelyInhibited));
    assert_eq!(lab.order(B, link(A, 0), Order::Inhibit), Err(Refusal::LastLink));
    let before = lab.carried(link(B, 1));
    lab.run_with_traffic(2_000);
    assert_eq!(lab.carried(link(B, 1)), before);
    lab.run(370_000);
    assert_eq!((lab.point(A).sent(0x76), lab.point(B).sent(0x86)), (1, 1));
    lab.order(A, link(B, 1), Order::Uninhibit).unwrap();
    lab.run_with_traffic(2_000);
    assert_eq!((lab.fault(A, link(B, 1)), lab.fault(B, link(A, 1)), lab.lost()), (None, None, 0));
}

#[test]
fn an_inhibited_link_is_called_back_when_the_last_other_fails() {
    let mut lab = Lab::pair(2);
    lab.order(A, link(B, 1), Order::Inhibit).unwrap();
    lab.run(2_000);
    lab.order(B, link(A, 0), Order::Deactivate).unwrap();
    lab.run(500);
    lab.run_with_traffic(1_000);
    assert_eq!((lab.fault(A, link(B, 1)), lab.lost()), (None, 0));
}

#[test]
fn a_far_end_may_not_inhibit_the_last_link() {
    let mut lab = Lab::scripted(&[set(B, 1)]);
    lab.run(2_000);
    lab.inject(B, 0, 0, &[0x17]);
    lab.inject(B, 0, 0, &[0x16]);
    assert_eq!(lab.far(B, 0).take(0), [[0x17], [0x56]].map(Vec::from));
}

#[test]
fn links_are_added_and_removed_under_traffic() {
    let mut lab = Lab::pair(2);
    lab.join((A, link(B, 2)), (B, link(A, 2)));
    for (links, milliseconds) in [(3, 12_000), (1, 3_000)] {
        let now = lab.now;
        lab.point(A).mtp.configure(now, &[set(B, links)]);
        lab.point(B).mtp.configure(now, &[set(A, links)]);
        lab.run_with_traffic(milliseconds);
        assert_eq!(lab.fault(A, link(B, links - 1)), None);
    }
    assert_eq!((lab.lost(), lab.point(A).mtp.link_status(link(B, 1))), (0, None));
}

#[test]
fn a_backlog_is_reported_as_congestion_and_bounded() {
    let mut lab = Lab::pair(1);
    let taken = (0..20_000).take_while(|_| lab.offer(A, B).is_ok()).count();
    assert!((7_000..7_200).contains(&taken), "{taken}");
    assert_eq!(lab.offer(A, B), Err(Refusal::QueueFull));
    lab.run(20_000);
    assert!(lab.point(A).indications().contains(&Congested(code(B))));
    assert_eq!((lab.lost(), lab.fault(A, link(B, 0))), (0, None));
}

#[test]
fn traffic_that_leaves_a_long_queue_does_not_overtake_it() {
    let mut lab = Lab::pair(2);
    // A time-controlled diversion, and then a changeback whose declaration waits in the queue.
    for order in [Order::Inhibit, Order::Uninhibit] {
        (0..4_000).for_each(|_| lab.offer(A, B).unwrap());
        lab.order(A, link(B, 1), order).unwrap();
        lab.run_with_traffic(20_000);
        assert_eq!(lab.lost(), 0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 24, ..Default::default() })]

    /// Link 0 is spared, so that the set never fails as a whole.
    #[test]
    fn no_series_of_failures_loses_doubles_or_reorders(
        steps in vec((1..4u8, any::<bool>(), 3_500..12_000u64), 1..6),
    ) {
        let mut lab = Lab::pair(4);
        lab.loss = 101;
        for (slc, cut, milliseconds) in steps {
            lab.cut(link(B, slc), cut);
            lab.run_with_traffic(milliseconds);
        }
        prop_assert_eq!(lab.lost(), 0);
    }

    #[test]
    fn no_management_message_disturbs_another_link_set(
        messages in vec((0..3u8, 0..3u8, 1..9u8, 1..11u8, vec(any::<u8>(), 0..4)), 1..40),
    ) {
        let mut lab = Lab::scripted(&[set(B, 2), set(3000, 1)]);
        lab.run(2_000);
        for (service, sls, h1, h0, rest) in messages {
            lab.inject(B, service, sls, &[&[h1 << 4 | h0], &rest[..]].concat());
        }
        lab.run(70_000);
        prop_assert_eq!((lab.fault(A, link(3000, 0)), lab.offer(A, 3000)), (None, Ok(())));
    }
}

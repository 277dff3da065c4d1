//! One end is replaced: by a process that inherits its state, or by one on another machine.

use enlace_m3ua::{AspState, AssociationId, Endpoint, Role, Settings, TrafficMode};

use crate::peer::*;

const BEAT: &str = "01000303 00000010 00090008 00000000";
const BEAT_ACK: &str = "01000306 00000010 00090008 00000000";

fn hand_over(peer: &mut Peer) {
    let (settings, snapshot) = (peer.endpoint.settings().clone(), peer.endpoint.snapshot());
    let successor = Endpoint::inherit(peer.now, settings, &snapshot.expect("it is not pending"));
    peer.endpoint = successor.expect("the settings are the same");
}

/// How many of 16 messages, one for each link selection, take each of two associations.
fn shares(peer: &mut Peer) -> [usize; 2] {
    let mut shares = [0; 2];
    for cic in 0..16 {
        assert!(peer.offer(cic));
        shares = [shares[0] + peer.read(1).len(), shares[1] + peer.read(2).len()];
    }
    shares
}

#[test]
fn a_client_carries_on_from_each_state_and_still_repeats_its_request() {
    let mut peer = Peer::new(Role::Client, |_| {});
    assert_eq!(peer.connect(1), [ASPUP]);
    hand_over(&mut peer);
    assert_eq!(peer.read(1), NOTHING);
    assert_eq!(peer.say(1, ASPUP_ACK), [ASPAC]);
    hand_over(&mut peer);
    peer.wait(2);
    assert_eq!(peer.read(1), [ASPAC]);
    peer.say(1, ASPAC_ACK);
    peer.say(1, DUNA);
    hand_over(&mut peer);
    assert!(!peer.endpoint.reaches(FAR));
    peer.wait(10);
    assert_eq!(peer.read(1), [DAUD]);
    peer.say(1, DAVA);
    assert!(peer.offer(1));
}

#[test]
fn a_message_that_is_half_written_is_finished_or_handed_back_whole() {
    let (mut peer, id) = (active(|_| {}), AssociationId(1));
    assert!(peer.offer(1) && peer.offer(2));
    peer.endpoint.written(id, 33);
    let rest = peer.endpoint.outgoing(id).to_vec();
    hand_over(&mut peer);
    assert_eq!(peer.endpoint.outgoing(id), rest);
    assert_eq!(peer.endpoint.counters().sent, 2);
    let snapshot = peer.endpoint.snapshot().unwrap();
    let other = Settings { routing_context: Some(7), ..peer.endpoint.settings().clone() };
    assert!(Endpoint::inherit(peer.now, other, &snapshot).is_none());
    assert_eq!(snapshot.undelivered(), [msu(2)]);
}

#[test]
fn a_pending_server_gives_no_snapshot_until_recovery_is_over() {
    let mut peer = serving(2, Some(TrafficMode::OVERRIDE));
    hand_over(&mut peer);
    assert_eq!(peer.states(), [AspState::Standby, AspState::Active]);
    peer.disconnect(2);
    assert_eq!(peer.endpoint.snapshot(), None);
    peer.wait(2);
    assert!(peer.endpoint.snapshot().is_some());
}

#[test]
fn a_silent_process_shares_no_load_with_a_new_one_until_it_is_heard() {
    for mode in [None, Some(TrafficMode::LOADSHARE)] {
        let mut peer = serving(1, mode);
        peer.wait(1);
        peer.connect(2);
        peer.say(2, ASPUP);
        peer.say(2, ASPAC);
        assert_eq!(peer.read(1), [BEAT]);
        hand_over(&mut peer);
        assert_eq!(shares(&mut peer), [0, 16]);
        peer.say(1, BEAT_ACK);
        assert_eq!(shares(&mut peer), [8, 8]);
    }
}

#[test]
fn a_process_in_doubt_is_better_than_none() {
    let mut peer = serving(1, None);
    peer.wait(1);
    peer.connect(2);
    peer.say(2, ASPUP);
    peer.say(2, ASPAC);
    peer.disconnect(2);
    peer.read(1);
    assert_eq!(shares(&mut peer), [16, 0]);
}

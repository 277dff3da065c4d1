//! The choice among the ways to a destination, in virtual time.

use std::time::Duration;

use enlace::{
    network::{M3uaSettings, Network, NetworkSettings, RelationId},
    transport::{Addresses, Transport},
};
use enlace_common::{Msu, NetworkIndicator, PointCode, ServiceIndicator, Sls, Time};
use enlace_m3ua::{AssociationId, Kind, Message, Role, Settings, split};

const OWN: PointCode = PointCode::masked(1);
const FAR: PointCode = PointCode::masked(2);
const PREFERRED: usize = 0;
const STANDBY: usize = 1;
const ASPUP: [u8; 8] = [1, 0, 3, 1, 0, 0, 0, 8];
const ASPAC: [u8; 8] = [1, 0, 4, 1, 0, 0, 0, 8];
const ASPUP_ACK: [u8; 8] = [1, 0, 3, 4, 0, 0, 0, 8];
const ASPAC_ACK: [u8; 8] = [1, 0, 4, 3, 0, 0, 0, 8];

/// Two relations toward one destination, of which only the standby is active.
struct Ways {
    network: Network,
    now: Time,
}

impl Ways {
    fn new(standby: Role) -> Self {
        let mut settings = NetworkSettings::new(OWN);
        for (name, priority, role) in [("preferred", 0, Role::Client), ("standby", 1, standby)] {
            let (local, remote) = Default::default();
            let addresses = Addresses { transport: Transport::Tcp, local, remote };
            let protocol = Settings::new(role, OWN, vec![FAR]);
            settings
                .m3ua
                .push(M3uaSettings { priority, ..M3uaSettings::new(name, protocol, addresses) });
        }
        let mut ways = Self { network: Network::new(Time::ZERO, &settings), now: Time::ZERO };
        ways.activate(STANDBY);
        ways
    }

    fn ids(&self, way: usize) -> (RelationId, AssociationId) {
        let (relation, _) = self.network.relation_settings().nth(way).expect("two ways");
        (relation, AssociationId(way as u64))
    }

    fn activate(&mut self, way: usize) {
        let (to, id) = self.ids(way);
        self.network.connected(self.now, to, id, ([127, 0, 0, 1], 2905).into());
        let role = self.network.relation_settings().nth(way).map(|(_, it)| it.protocol.role);
        let client = role == Some(Role::Client);
        for message in if client { [ASPUP_ACK, ASPAC_ACK] } else { [ASPUP, ASPAC] } {
            self.network.receive_message(self.now, to, id, &message);
        }
    }

    fn lose(&mut self, way: usize) {
        let (to, id) = self.ids(way);
        self.network.disconnected(self.now, to, id, "cut");
    }

    fn send(&mut self, number: u8) {
        let (network, service) = (NetworkIndicator::NATIONAL, ServiceIndicator::ISUP);
        let (sls, data) = (Sls::default(), vec![number].into());
        self.network.send(self.now, &Msu { network, service, opc: OWN, dpc: FAR, sls, data });
    }

    fn wait(&mut self, milliseconds: u64) {
        self.now += Duration::from_millis(milliseconds);
        while let Some(due) = self.network.deadline().filter(|&due| due <= self.now) {
            self.network.expire(due);
        }
    }

    /// The numbers of the messages that wait to be written on a way, which are then taken.
    fn take(&mut self, way: usize) -> Vec<u8> {
        let ((to, id), mut numbers) = (self.ids(way), Vec::new());
        self.network.flush_association(to, id, |octets| {
            let mut rest = octets;
            while let Some((message, after)) = split(rest) {
                let message = Message::decode(message).expect("a whole message");
                if message.kind == Kind::DATA {
                    numbers.push(message.protocol_data().expect("its payload").data[0]);
                }
                rest = after;
            }
            octets.len()
        });
        numbers
    }
}

#[test]
fn traffic_returns_to_a_better_way_after_a_pause_and_leaves_a_lost_one_at_once() {
    let mut ways = Ways::new(Role::Client);
    ways.send(1);
    ways.activate(PREFERRED);
    ways.send(2);
    ways.wait(799);
    assert_eq!([ways.take(STANDBY), ways.take(PREFERRED)], [vec![1], vec![]]);
    ways.wait(1);
    ways.send(3);
    assert_eq!(ways.take(PREFERRED), [2, 3]);
    ways.lose(PREFERRED);
    ways.send(4);
    assert_eq!(ways.take(STANDBY), [4]);
}

#[test]
fn what_a_lost_way_had_not_written_goes_before_what_was_held() {
    let mut ways = Ways::new(Role::Client);
    ways.send(1);
    ways.activate(PREFERRED);
    ways.send(2);
    ways.lose(STANDBY);
    ways.wait(800);
    assert_eq!(ways.take(PREFERRED), [1, 2]);
}

#[test]
fn a_way_that_keeps_coming_and_going_does_not_hold_traffic_for_ever() {
    let mut ways = Ways::new(Role::Client);
    for number in 0..3 {
        ways.activate(PREFERRED);
        ways.send(number);
        ways.lose(PREFERRED);
        ways.wait(300);
    }
    assert_eq!((ways.take(STANDBY), ways.network.counters().discarded), (vec![0, 1, 2], 0));
}

#[test]
fn traffic_does_not_overtake_what_a_server_holds_for_a_standby() {
    let mut ways = Ways::new(Role::Server);
    let (to, inactive) = (ways.ids(STANDBY).0, AssociationId(9));
    ways.network.connected(ways.now, to, inactive, ([127, 0, 0, 1], 2906).into());
    ways.network.receive_message(ways.now, to, inactive, &ASPUP);
    ways.lose(STANDBY);
    ways.send(1);
    ways.activate(PREFERRED);
    ways.send(2);
    ways.wait(2_800);
    assert_eq!(ways.take(PREFERRED), [1, 2]);
}

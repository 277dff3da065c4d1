//! Any TCP stream, at a client and at a server.
#![no_main]

use std::sync::LazyLock;

use enlace::network::{Network, NetworkSettings};
use enlace_common::Time;
use enlace_fuzz::{example, later};
use enlace_m3ua::{AssociationId, Message, frame};

static ROLES: LazyLock<[NetworkSettings; 2]> = LazyLock::new(|| {
    [example(&[]), example(&[(r#"role = "client""#, r#"role = "server""#)])]
        .map(|role| role.plant.network)
});

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    for settings in &*ROLES {
        let (mut now, mut rest) = (Time::ZERO, stream);
        let mut network = Network::new(now, settings);
        let (relation, _) = network.relation_settings().next().expect("a relation");
        let associations = [AssociationId(0), AssociationId(1)];
        for association in associations {
            network.connected(now, relation, association, ([127, 0, 0, 1], 2905).into());
        }
        while let Ok(Some((message, tail))) = frame(rest) {
            // The reserved octet chooses the association and the wait.
            let association = associations[usize::from(message[1] & 1)];
            (now, rest) = (later(now, message[1] & !1), tail);
            network.expire(now);
            network.receive_message(now, relation, association, message);
            network.flush_association(relation, association, |mut sent| {
                let length = sent.len();
                while let Some((message, tail)) = frame(sent).expect("what is sent is framed") {
                    Message::decode(message).expect("what is sent is well formed");
                    sent = tail;
                }
                length
            });
            while network.poll_event().is_some() {}
        }
    }
});

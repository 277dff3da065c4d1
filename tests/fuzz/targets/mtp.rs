//! Any signal units at any times, on a link that has just aligned.
#![no_main]

use std::sync::LazyLock;

use bytes::Bytes;
use enlace::network::{Network, NetworkSettings};
use enlace_common::Time;
use enlace_fuzz::{example, later};

static SETTINGS: LazyLock<NetworkSettings> = LazyLock::new(|| example(&[]).plant.network);

libfuzzer_sys::fuzz_target!(|units: Vec<(u8, &[u8])>| {
    let (mut now, slot) = (Time::ZERO, SETTINGS.link_sets[0].slots[0]);
    let mut network = Network::new(now, &SETTINGS);
    network.set_span(now, slot.span, true);
    // SIO, SIE twice, and a FISU once emergency proving is over.
    let (sio, sie, fisu): (&[u8], &[u8], &[u8]) =
        (&[0xff, 0xff, 1, 0], &[0xff, 0xff, 1, 2], &[0xff, 0xff, 0]);
    for (step, unit) in [(1, sio), (1, sie), (1, sie), (25, fisu)].into_iter().chain(units) {
        now = later(now, step);
        network.expire(now);
        network.receive_unit(now, slot, &Bytes::copy_from_slice(unit));
        network.flush_units(now, |_, unit| {
            enlace_mtp::SignalUnit::decode(&unit).expect("what is sent is well formed");
        });
        while network.poll_event().is_some() {}
    }
});

//! `enlace demo`: whole calls through the built binary, over real sockets.

use crate::binary::{enlace, outcome};

#[test]
fn the_demo_carries_its_calls_and_saves_their_signalling() {
    let folder = tempfile::tempdir().unwrap();
    let (status, shown, errors) =
        outcome(&mut enlace(folder.path(), &["demo", "all", "--pcap", "demo.pcapng"]));
    assert_eq!(status, 0, "{shown}{errors}");
    for rung in [
        "<- TAS tariff=7",
        "<- COG pulses=2",
        "<- TAS pulses=3",
        "<- GRQ",
        "<- A-5",
        "<- CFL",
        "-- OPR",
        "ticket",
        "listed",
        "-- InitialDP",
    ] {
        assert!(shown.contains(rung), "no `{rung}` in {shown}");
    }
    let (status, decoded, _) =
        outcome(&mut enlace(folder.path(), &["decode", "demo.pcapng", "--json"]));
    assert_eq!(status, 0);
    assert!(decoded.lines().any(
        |line| line.contains(r#""message":"IAI""#) && line.contains(r#""calling":"47321234""#)
    ));
}

#[test]
fn a_wrong_name_lists_the_scenarios_and_a_wrong_path_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let (status, _, errors) = outcome(&mut enlace(folder.path(), &["demo", "payfone"]));
    assert!(status == 2 && errors.contains("payphone"), "{errors}");
    let (status, _, errors) =
        outcome(&mut enlace(folder.path(), &["demo", "--pcap", "missing/demo.pcapng"]));
    assert!(status == 1 && errors.contains("missing/demo.pcapng"), "{errors}");
}

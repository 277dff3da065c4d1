//! The order in which the crates, and the modules inside them, may import one another.
//!
//! Each order is a list of layers, the lowest first. A name may import only those of the layers
//! before its own.

mod crates;
mod modules;
mod order;

use std::fs;

use self::{crates::workspace, order::Order};

const CRATES: Order = Order(&[
    &["enlace-common"],
    &["enlace-isup", "enlace-m3ua", "enlace-mtp", "enlace-r2", "enlace-tcap", "enlace-tup"],
    &["enlace-inap"],
    &["enlace-hardware", "enlace-mappings"],
    &["enlace-exchange", "enlace-media", "enlace-network"],
    &["enlace-neighbour", "enlace-runtime", "enlace-trace"],
    &["enlace"],
    &["enlace-tests"],
]);

/// The top-level modules of each crate that states an order for them.
const MODULES: &[(&str, Order)] = &[
    (
        "enlace",
        Order(&[
            &["audit", "rights", "text", "wait"],
            &["config", "keeper"],
            &["records"],
            &["checkpoints", "history", "logbook"],
            &["standby"],
            &["operations"],
            &["console", "control"],
            &["serial", "snmp"],
            &["startup"],
            &["bench", "demo"],
            &["cli"],
            &["facade"],
        ]),
    ),
    (
        "enlace-exchange",
        Order(&[
            &["config", "gaps", "names", "stage"],
            &["checkpoint"],
            &["pulses"],
            &["ids", "intrusion", "overload", "routing", "step", "tariffs"],
            &["record"],
            &["agenda", "identity", "loops", "mcid", "unsaved"],
            &["tables"],
            &["command"],
            &["io"],
            &["maintenance", "speech"],
            &["turn"],
            &["metering", "plant"],
            &["office", "switching"],
            &["call"],
            &["exchange"],
        ]),
    ),
];

/// The crates that may do I/O. No other may depend on one of them.
const WITH_IO: &[&str] = &[
    "enlace",
    "enlace-hardware",
    "enlace-media",
    "enlace-runtime",
    "enlace-tests",
    "enlace-trace",
];

/// The only outside crates that a crate without I/O may depend on.
const OUTSIDE_WITHOUT_IO: &[&str] = &[
    "bytes",
    "hex",
    "inap",
    "jiff",
    "postcard",
    "pulp",
    "rasn",
    "sccp",
    "serde",
    "slab",
    "smallvec",
    "tcap",
    "thiserror",
];

#[track_caller]
fn assert_none(violations: &[String]) {
    assert!(violations.is_empty(), "\n{}\n", violations.join("\n"));
}

#[test]
fn crates_import_one_way() {
    assert_none(&crates::against_order(&workspace(), CRATES));
}

#[test]
fn the_core_depends_on_nothing_that_does_io() {
    assert_none(&crates::io_in_the_core(&workspace(), WITH_IO, OUTSIDE_WITHOUT_IO));
}

#[test]
fn modules_import_one_way() {
    let workspace = workspace();
    for &(name, order) in MODULES {
        let package = workspace.iter().find(|package| package.name == name).expect(name);
        let read = |path: &_| fs::read_to_string(path).ok();
        assert_none(&modules::against_order(&package.source, &read, order));
    }
}

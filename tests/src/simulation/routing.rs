//! The dial plan of a run, and the other settings that steer or refuse its calls.

use std::{sync::Arc, time::Duration};

use enlace_common::{Category, Cause};
use enlace_exchange::{
    CallRecord, Config, Gap,
    config::{Announcement, CallingScreen, Destination, Policy, Port, PortedBuilder, Unlisted},
};
use enlace_mappings::{Bearer, Sound, Tone};
use fastrand::Rng;

use super::{Tally, layout::TRUNKS, traffic::SERVED};
use crate::{digits, fixtures::SENT_BACK};

/// The entries of a record's `routing` that a run counts.
const COUNTED: [(&str, &str); 9] = [
    ("ended-in-outage", "routing: ended-in-outage"),
    ("emergency", "routing: emergency"),
    ("ported", "routing: ported"),
    ("rerouted", "routing: rerouted"),
    ("refused", "routing: refused"),
    ("announced", "routing: announced"),
    ("gapped", "routing: gapped"),
    ("unlisted", "routing: unlisted"),
    ("loop", "routing: loop"),
];

fn route(rng: &mut Rng) -> Arc<str> {
    format!("n{}", rng.usize(..TRUNKS)).into()
}

/// The first two digits of some of the numbers that are called.
fn prefix(rng: &mut Rng) -> enlace_common::Digits {
    digits(&format!("{}{}", 2 + rng.usize(..TRUNKS), rng.u8(..10)))
}

pub(super) fn configure(config: &mut Config, rng: &mut Rng) {
    config.dial_plan.push(Destination::new(digits(SENT_BACK), 8..=8, vec![route(rng)]));
    for row in &mut config.dial_plan {
        row.routes.extend(rng.bool().then(|| route(rng)));
        row.policy = rng.bool().then(|| policy(rng).into());
    }
    for _ in 0..rng.usize(..12) {
        let (mut row, mut policy) = (Destination::new(prefix(rng), 8..=8, Vec::new()), policy(rng));
        let conditions = &mut policy.conditions;
        match rng.u8(..8) {
            0 => conditions.from = vec![route(rng), route(rng)],
            1 => conditions.calling = vec![digits("27")],
            2 => conditions.categories = vec![Category::ORDINARY, Category::PAYPHONE],
            3 => conditions.bearers = vec![Bearer::Audio],
            4 => conditions.hours = "00:05-12:05".parse().ok(),
            _ => {}
        }
        policy.refuse = (rng.u8(..3) == 0).then_some(Cause::NUMBER_CHANGED);
        if policy.refuse.is_none() {
            (row.routes, policy.emergency) = (vec![route(rng), route(rng)], rng.bool());
        }
        row.policy = Some(policy.into());
        config.dial_plan.push(row);
    }
    let (mut ported, mut port) = (PortedBuilder::default(), Port::default());
    port.routes = vec![route(rng)];
    ported.add(digits(&format!("{}{SERVED}", 2 + rng.usize(..TRUNKS))), &port).expect("a number");
    config.ported = Arc::new(ported.finish().expect("one port"));
    for route in &mut config.routes {
        route.reserved = [0, 0, 0, 1][rng.usize(..4)];
        let unlisted = [
            Unlisted::Refuse(Cause::CALL_REJECTED),
            Unlisted::Remove,
            Unlisted::Replace(digits("47320000")),
        ];
        let screen = unlisted.get(rng.usize(..24));
        route.calling_screen = screen.map(|&it| CallingScreen::new(vec![digits("47")], it));
    }
}

fn policy(rng: &mut Rng) -> Policy {
    let mut policy = Policy::default();
    if rng.bool() {
        policy.shares = vec![rng.u16(1..9), rng.u16(..9)];
    }
    if rng.bool() {
        policy.reroute_on = [27, 31, 34, 41, 42].map(Cause).into();
    }
    let sound = Sound::Tone(Tone::SpecialInformation);
    policy.announcement =
        rng.bool().then_some(Announcement { sound, length: Duration::from_secs(3) });
    policy.calling_digits.strip = rng.u8(..2);
    policy.no_return = rng.u8(..4) == 0;
    policy
}

/// One that ends by itself.
pub(super) fn gap(rng: &mut Rng) -> Gap {
    let mut gap = Gap::new(prefix(rng).take(rng.usize(1..=2)));
    gap.interval = rng.bool().then(|| Duration::from_secs(rng.u64(1..20)));
    gap.duration = Some(Duration::from_secs(rng.u64(1..60)));
    gap
}

/// Counts what a final record says of its routing, and checks what must follow from that.
pub(super) fn check(record: &CallRecord, tally: &mut Tally) -> Result<(), String> {
    let entries = record.routing.as_deref().unwrap_or_default().split("; ");
    let has = |name| entries.clone().any(|entry| entry.split('=').next() == Some(name));
    for (_, counted) in COUNTED.into_iter().filter(|&(name, _)| has(name)) {
        *tally.entry(counted).or_default() += 1;
    }
    // A control point can send a call to several numbers in turn.
    let wrong = record.dialled.is_none()
        && ((has("emergency") && (record.pulses > 0 || has("refused") || has("gapped")))
            || (["refused", "announced", "gapped", "loop"].into_iter().any(has)
                && record.answered_at.is_some()));
    if wrong { Err(format!("its routing rules out {record:?}")) } else { Ok(()) }
}

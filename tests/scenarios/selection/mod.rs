//! Which row of the dial plan takes a call, and what its policy does with it.

mod dates;
mod emergency;
mod loops;
mod record;
mod refusal;
mod rerouting;
mod rows;

use std::{ops::RangeInclusive, sync::Arc};

use enlace_common::{Category, Cause};
use enlace_exchange::{
    Command, Config, ControlError, Gap, Inquiry,
    config::{
        Announcement, CallingScreen, ChargingRule, ControlPoint, Destination, Policy, Port,
        PortedBuilder, Rate, Tariff, Trigger, Unlisted,
    },
};
use enlace_mappings::{Bearer, Sound, TariffKey, Tone};
use enlace_neighbour::{Dial, Script};
use enlace_tests::{Audio, Lab, World, digits, isup, r2, route_mut, tup};

use crate::wire::*;

fn row(
    prefix: &str,
    length: RangeInclusive<u8>,
    routes: &[&str],
    change: impl FnOnce(&mut Policy),
) -> Destination {
    let mut row =
        Destination::new(digits(prefix), length, routes.iter().map(|&it| it.into()).collect());
    let mut policy = Policy::default();
    change(&mut policy);
    row.policy = Some(Arc::new(policy));
    row
}

/// The usual plan, with one more row for the numbers that begin with 2.
fn with_row(routes: &[&str], change: impl FnOnce(&mut Policy)) -> Lab {
    Lab::with(|config| config.dial_plan.push(row("2", 8..=8, routes, change)))
}

fn iam(category: u8, signals: &str) -> String {
    format!("IAM 00 6001 {category:02x} 03 02 00 {}", called_number(signals))
}

/// An IAM for 24001234 from 37321234.
fn identified() -> String {
    format!("IAM {ORDINARY} 02 09 {TO_B} {CALLER} 00")
}

fn far_rel(cause: u8) -> String {
    format!("REL 02 00 02 82 {:02x}", 0x80 | cause)
}

fn routing(lab: &Lab) -> &str {
    lab.record().routing.as_deref().unwrap_or_default()
}

const CHANGED: Announcement = Announcement {
    sound: Sound::Tone(Tone::SpecialInformation),
    length: std::time::Duration::from_secs(8),
};

/// 911 goes to `b`, or from `u` to `t`; mobile numbers go to `u`.
fn emergency(config: &mut Config) {
    config.dial_plan.extend([
        row("9", 8..=8, &["u"], |_| {}),
        row("911", 3..=3, &["b"], |it| it.emergency = true),
        row("911", 3..=3, &["t"], |it| {
            (it.emergency, it.conditions.calling) = (true, vec![digits("447")])
        }),
    ]);
    route_mut(config, "u").area_code = Some(digits("447"));
}

/// A call from R2 to ISUP, from 27321234, some seconds after it was dialled.
fn from_r2(rows: Vec<Destination>, number: &str, after: u64) -> World {
    let protocols = vec![r2("{}"), isup(1000, "{}"), isup(3000, "{}")];
    let mut world = World::new(
        protocols,
        1,
        Audio::Real,
        |config| config.dial_plan.extend(rows),
        |_, route| route.restricted_numbers = enlace_exchange::config::Screening::Send,
    );
    for trunk in [1, 2] {
        world.trunks[trunk].neighbour.when_called(digits(""), Script::new().identify().answer());
    }
    let dial = Dial::new(digits(number), Script::new().talk(seconds(20))).from(digits("27321234"));
    assert!(world.dial(0, dial));
    world.run(seconds(after));
    world
}

//! The gateway and the neighbours of a run.

use std::time::Duration;

use enlace_common::Category;
use enlace_exchange::{
    Config,
    config::{ChargingRule, Fetch, Hunting, Rate, Route, Tariff},
};
use enlace_mappings::TariffKey;
use fastrand::Rng;

use crate::{
    Audio, World, digits, isup, r2, tup,
    world::signalling::{Carrier, End},
};

pub(super) const TRUNKS: usize = 6;
pub(super) const CIRCUITS: u8 = 6;
/// Of tariff 7: short, so that many pulses meet a fault.
pub(super) const INTERVAL_MS: u64 = 4000;
pub(super) const INITIAL_PULSES: u64 = 2;

/// Two trunks of each system, with point codes on either side of the gateway's. The world is
/// yet to be started.
pub(super) fn world(rng: &mut Rng) -> World {
    let mut checks = || format!(r#"{{"continuity_check": {}}}"#, rng.u8(..4) == 0);
    let mut protocols = vec![
        isup(1000, &checks()),
        isup(3000, &checks()),
        tup(1100, &checks()),
        tup(3100, &checks()),
    ];
    protocols.extend([
        r2(r#"{"metering_bit": "d", "offering_bit": "c"}"#),
        r2(&format!(r#"{{"forced_release": {}}}"#, rng.bool())),
    ]);
    let overlap = rng.u8(..);
    let carriers = [(); TRUNKS].map(|()| match rng.u8(..6) {
        0..3 => Carrier::LinkSet,
        3 => Carrier::M3ua(End::Gateway),
        4 => Carrier::M3ua(End::Far),
        _ => Carrier::Both,
    });
    World::unstarted(
        protocols,
        CIRCUITS,
        Audio::Symbolic,
        |config| configure(config, rng),
        |trunk, route| route.overlap = overlap >> trunk & 1 == 1,
        |trunk| carriers[trunk],
    )
}

/// What an engineer might make of a run's first configuration: one route hunts and signals
/// otherwise, and may have lost its last circuits.
pub(super) fn revise(first: &Config, rng: &mut Rng) -> Config {
    let mut config = first.clone();
    let route = &mut config.routes[rng.usize(..TRUNKS)];
    configure_route(route, rng);
    route.circuits.truncate(usize::from(CIRCUITS - rng.u8(..3)));
    config
}

fn configure(config: &mut Config, rng: &mut Rng) {
    for route in &mut config.routes {
        configure_route(route, rng);
        route.charging_point = rng.u8(..4) == 0;
    }
    super::routing::configure(config, rng);
    let mut free = ChargingRule::new(Rate::Free);
    (free.called, free.categories) = (digits("2"), vec![Category::ORDINARY]);
    free.from =
        rng.bool().then(|| config.routes[rng.usize(..TRUNKS)].name.clone()).into_iter().collect();
    free.since = "1970-01-01T00:05".parse().ok().filter(|_| rng.bool());
    config.charging_rules = vec![ChargingRule::new(Rate::Tariff(TariffKey(7))), free];
    config.tariffs.insert(
        TariffKey(7),
        Tariff::new(INITIAL_PULSES as _, Some(Duration::from_millis(INTERVAL_MS))),
    );
    config.mcid.served = (2..2 + TRUNKS)
        .map(|prefix| digits(&format!("{prefix}{}", super::traffic::SERVED)))
        .collect();
    super::services::configure(config, rng);
    config.resume_within = Duration::from_mins(2);
    config.max_call_rate = (rng.u8(..8) == 0).then_some(2);
}

fn configure_route(route: &mut Route, rng: &mut Rng) {
    route.hunting = [Hunting::Controlled, Hunting::Ascending, Hunting::Descending][rng.usize(..3)];
    route.calling_number = [Fetch::Always, Fetch::OnRequest, Fetch::Never][rng.usize(..3)];
    route.area_code = rng.bool().then(|| digits("47"));
    route.overlap = rng.u8(..3) == 0;
}

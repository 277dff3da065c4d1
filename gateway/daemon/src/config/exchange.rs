//! `[exchange]`, `[[dial_plan]]` and `[mcid]`.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use enlace_common::{Digits, NetworkIndicator};
use enlace_exchange::{
    Config,
    config::{Destination, Direction, Mcid, Route},
};
use enlace_mappings::Period;
use jiff::tz::TimeZone;

use super::{
    error::Invalid,
    limits,
    tree::{Item, Table, none_of},
    values::{self, decimal, digits, duration},
};

pub(super) const KEYS: &[&str] = &[
    "name",
    "point_code",
    "network",
    "country_code",
    "time_zone",
    "holidays",
    "state_dir",
    "max_call_rate",
    "shutdown_wait",
];

pub(super) fn read(table: &Table) -> Result<Config, Invalid> {
    let mut config = Config::new(table.required("point_code")?.parse()?);
    let networks = NetworkIndicator::NAMED.iter().filter_map(|&code| Some((code.name()?, code)));
    table.set("network", &mut config.network, |item| item.choice(&networks.collect::<Vec<_>>()))?;
    table.set("country_code", &mut config.country_code, |item| decimal(item, 3))?;
    table.set("time_zone", &mut config.time_zone, time_zone)?;
    config.holidays = table.each("holidays", limits::ENTRIES, Item::parse)?;
    config.max_call_rate = table.read("max_call_rate", |item| item.number(1..=10_000_000))?;
    Ok(config)
}

pub(super) fn time_zone(item: &Item) -> Result<TimeZone, Invalid> {
    let zone = TimeZone::get(&item.text()?);
    zone.map_err(|_| item.expected("a time zone such as \"America/Montevideo\""))
}

pub(super) fn dial_plan(root: &Table, routes: &[Route]) -> Result<Vec<Destination>, Invalid> {
    let by_name: BTreeMap<_, _> = routes.iter().map(|r| (r.name.to_lowercase(), r)).collect();
    let route = |item: &Item| -> Result<Arc<str>, Invalid> {
        let name = item.text()?;
        match by_name.get(&name.to_lowercase()) {
            None => Err(item.error(none_of("route", &name, routes.iter().map(|r| &*r.name)))),
            Some(route) if route.direction == Direction::Incoming => {
                Err(item.error(format!("route `{name}` is incoming only, so no call can go out")))
            }
            Some(route) => Ok(route.name.clone()),
        }
    };
    let mut prefixes = BTreeSet::new();
    root.each("dial_plan", limits::PREFIXES, |item| {
        let row = item.table(&["prefix", "length", "routes"])?;
        let prefix = digits(row.required("prefix")?)?;
        if !prefixes.insert(prefix) {
            return Err(row.required("prefix")?.error(format!("prefix `{prefix}` is used twice")));
        }
        let length = values::number_length(row.required("length")?, &prefix)?;
        let routes = row.one_or_more("routes", limits::OVERFLOW_ROUTES, route)?;
        Ok(Destination::new(prefix, length, routes))
    })
}

pub(super) fn mcid(root: &Table) -> Result<Mcid, Invalid> {
    let mut mcid = Mcid::default();
    let Some(table) = root.read("mcid", |item| item.table(&["served", "flash", "tmcid1"]))? else {
        return Ok(mcid);
    };
    mcid.served =
        table.each("served", limits::SERVED_NUMBERS, |item| decimal(item, Digits::MAX))?;
    table.set("tmcid1", &mut mcid.tmcid1, duration)?;
    table.set("flash", &mut mcid.flash, |item| {
        let text = item.text()?;
        let (shortest, longest) = values::ends(&text);
        match (shortest.parse(), longest.parse()) {
            (Ok(Period(shortest)), Ok(Period(longest))) if shortest < longest => {
                Ok(shortest..=longest)
            }
            _ => Err(item.expected("a range of durations such as \"450ms-1s\"")),
        }
    })?;
    Ok(mcid)
}

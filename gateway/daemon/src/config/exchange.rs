//! `[exchange]` and `[mcid]`.

use std::time::Duration;

use enlace_common::{Digits, NetworkIndicator, PointCode};
use enlace_exchange::{Config, config::Mcid};
use enlace_mappings::Period;
use jiff::tz::TimeZone;

use super::{
    error::Invalid,
    limits,
    table::Table,
    tree::Item,
    values::{self, decimal, duration},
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
    "resume_within",
];

const RESUME_WITHIN: Duration = Duration::from_mins(2);

pub(super) fn read(table: &Table) -> Config {
    // Without a point code the file is refused, but any will do to find its other mistakes by.
    let own = table.need("point_code", Item::parse).unwrap_or(PointCode::masked(u16::MAX));
    let mut config = Config::new(own);
    let networks = NetworkIndicator::NAMED.iter().filter_map(|&code| Some((code.name()?, code)));
    table.set("network", &mut config.network, |item| item.choice(&networks.collect::<Vec<_>>()));
    table.set("country_code", &mut config.country_code, |item| decimal(item, 3));
    table.set("time_zone", &mut config.time_zone, time_zone);
    config.holidays = table.each("holidays", limits::ENTRIES, Item::parse);
    config.max_call_rate = table.read("max_call_rate", |item| item.number(1..=10_000_000));
    config.resume_within = table.read("resume_within", duration_or_zero).unwrap_or(RESUME_WITHIN);
    config
}

pub(super) fn duration_or_zero(item: &Item) -> Result<Duration, Invalid> {
    match &*item.text()? {
        "0" | "0s" => Ok(Duration::ZERO),
        _ => duration(item),
    }
}

pub(super) fn time_zone(item: &Item) -> Result<TimeZone, Invalid> {
    let zone = TimeZone::get(&item.text()?);
    zone.map_err(|_| item.expected("a time zone such as \"America/Montevideo\""))
}

pub(super) fn mcid(root: &Table) -> Mcid {
    let mut mcid = Mcid::default();
    let Some(table) = root.read("mcid", |item| item.table(&["served", "flash", "tmcid1"])) else {
        return mcid;
    };
    mcid.served = table.each("served", limits::SERVED_NUMBERS, |item| decimal(item, Digits::MAX));
    table.set("tmcid1", &mut mcid.tmcid1, duration);
    table.set("flash", &mut mcid.flash, |item| {
        let text = item.text()?;
        let (shortest, longest) = values::ends(&text);
        match (shortest.parse(), longest.parse()) {
            (Ok(Period(shortest)), Ok(Period(longest))) if shortest < longest => {
                Ok(shortest..=longest)
            }
            _ => Err(item.expected("a range of durations such as \"450ms-1s\"")),
        }
    });
    mcid
}

//! `[tariffs]` and `[[charging_rules]]`.

use std::collections::BTreeMap;

use enlace_exchange::config::{Band, ChargingRule, Days, Hours, Rate, Tariff};
use enlace_mappings::TariffKey;

use super::{
    error::Invalid,
    limits,
    tree::{Item, Table},
    values::{digits, duration},
};

type Tariffs = BTreeMap<TariffKey, Tariff>;

pub(super) fn tariffs(root: &Table) -> Result<Tariffs, Invalid> {
    let mut tariffs = Tariffs::new();
    for (name, item) in root.named("tariffs", u8::MAX.into())? {
        let Ok(key @ 1..) = name.parse() else {
            return Err(item.error("expected a tariff key from 1 to 255"));
        };
        let table = item.table(&["initial_pulses", "interval", "bands"])?;
        let initial = table.read("initial_pulses", |item| item.number(0..=u16::MAX))?;
        let mut tariff = Tariff::new(initial.unwrap_or(0), table.read("interval", duration)?);
        tariff.bands = table.each("bands", limits::ENTRIES, band)?;
        if tariffs.insert(TariffKey(key), tariff).is_some() {
            return Err(item.error(format!("tariff {key} is given twice")));
        }
    }
    Ok(tariffs)
}

fn band(item: &Item) -> Result<Band, Invalid> {
    let table = item.table(&["days", "hours", "interval"])?;
    Ok(Band {
        days: table.optional("days")?.unwrap_or(Days::ALL),
        hours: table.optional("hours")?.unwrap_or(Hours::ALL),
        interval: duration(table.required("interval")?)?,
    })
}

pub(super) fn rules(root: &Table, tariffs: &Tariffs) -> Result<Vec<ChargingRule>, Invalid> {
    root.each("charging_rules", limits::CHARGING_RULES, |item| {
        let table =
            item.table(&["calling", "called", "categories", "tariff", "accept_no_charge"])?;
        let rate = table.required("tariff")?;
        let mut rule = ChargingRule::new(rate.parse()?);
        if let Rate::Tariff(key) = rule.rate
            && !tariffs.contains_key(&key)
        {
            return Err(rate.error(format!("there is no [tariffs.{key}]")));
        }
        table.set("calling", &mut rule.calling, digits)?;
        table.set("called", &mut rule.called, digits)?;
        table.set("accept_no_charge", &mut rule.accept_no_charge, Item::flag)?;
        rule.categories = table.each("categories", limits::ENTRIES, Item::parse)?;
        Ok(rule)
    })
}

//! The configuration in the form that calls consult, and the rules for numbers.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use enlace_common::{Category, Digit, Digits};
use enlace_mappings::{Border, CallingNumber, Nature, Number, Signalling, TariffKey};
use jiff::tz::TimeZone;

use crate::{
    Config,
    config::{ChargingRule, DigitChange, Holiday, Mcid, Route, Screening, Tariff},
    dial_plan::{DialPlan, Row},
    plant::RouteId,
};

#[derive(Debug, Clone)]
pub(crate) struct Tables {
    pub(crate) country_code: Digits,
    pub(crate) time_zone: TimeZone,
    pub(crate) holidays: Vec<Holiday>,
    pub(crate) dial_plan: DialPlan,
    pub(crate) tariffs: BTreeMap<TariffKey, Arc<Tariff>>,
    charging_rules: Vec<ChargingRule>,
    pub(crate) mcid: Mcid,
    served: BTreeSet<Digits>,
}

impl Tables {
    pub(crate) fn new(config: Config, route: impl Fn(&str) -> Option<RouteId>) -> Self {
        // Many prefixes are treated alike; one row serves them all.
        let (mut rows, mut indices) = (Vec::new(), BTreeMap::new());
        let prefixes = config.dial_plan.into_iter().map(|destination| {
            let key = (destination.length.into_inner(), destination.routes);
            let index = indices.entry(key).or_insert_with_key(|((least, most), names)| {
                let routes = names.iter().filter_map(|name| route(name)).collect();
                rows.push(Row { length: usize::from(*least)..=usize::from(*most), routes });
                rows.len() as u32 - 1
            });
            (destination.prefix, *index)
        });
        Self {
            country_code: config.country_code,
            time_zone: config.time_zone,
            holidays: config.holidays,
            dial_plan: DialPlan::new(prefixes.collect(), rows),
            tariffs: config
                .tariffs
                .into_iter()
                .map(|(key, tariff)| (key, Arc::new(tariff)))
                .collect(),
            charging_rules: config.charging_rules,
            served: config.mcid.served.iter().copied().collect(),
            mcid: config.mcid,
        }
    }

    pub(crate) fn charging_rule(
        &self,
        category: Category,
        calling: &Digits,
        called: &Digits,
    ) -> Option<&ChargingRule> {
        self.charging_rules.iter().rfind(|rule| rule.matches(category, calling, called))
    }

    pub(crate) fn is_served(&self, called: &Digits) -> bool {
        self.served.contains(called)
    }

    /// Whether further digits could make a served number.
    pub(crate) fn may_be_served(&self, called: &Digits) -> bool {
        self.served.range(called..).next().is_some_and(|served| served.starts_with(called))
    }

    pub(crate) fn border(&self, route: &Route) -> Border {
        let unmarked = route.protocol.signalling() == Signalling::R2;
        Border {
            country_code: route.international.then_some(self.country_code),
            trusted: match route.restricted_numbers {
                Screening::Automatic => !route.international && !unmarked,
                Screening::Send => true,
                Screening::Withhold => false,
            },
        }
    }

    /// The digits to analyse for a called number as it arrived: national, or another country's
    /// after the international prefix. Empty while it could still be either.
    pub(crate) fn analysed(&self, called: Number, route: &Route) -> Digits {
        let Number { nature, digits } = change(called, &route.incoming_digits);
        let abroad = match nature {
            Nature::Subscriber => return prefixed(route.area_code.unwrap_or_default(), digits),
            Nature::International => digits,
            _ if digits.starts_with(&international_prefix()) => digits.skip(2),
            _ => return digits,
        };
        match abroad.starts_with(&self.country_code) {
            true => abroad.skip(self.country_code.len()),
            false if self.country_code.starts_with(&abroad) => Digits::EMPTY,
            false => prefixed(international_prefix(), abroad),
        }
    }

    /// The called number to send on a route. R2 has no nature of address, so it keeps the prefix.
    pub(crate) fn onward(&self, analysed: Digits, route: &Route) -> Number {
        let r2 = route.protocol.signalling() == Signalling::R2;
        let number = match analysed.starts_with(&international_prefix()) && !r2 {
            true => Number { nature: Nature::International, digits: analysed.skip(2) },
            false => Number::national(analysed),
        };
        change(number, &route.outgoing_digits)
    }

    /// A calling number as it arrived, made national where it is of this country.
    ///
    /// R2 does not say whether a number is a subscriber's. It is taken for one when the dial plan
    /// knows it only with the route's area code before it (assumed).
    pub(crate) fn calling(&self, calling: CallingNumber, route: &Route) -> CallingNumber {
        if !calling.is_available() {
            return calling;
        }
        CallingNumber { number: self.national(calling.number, route), ..calling }
    }

    pub(crate) fn national(&self, number: Number, route: &Route) -> Number {
        let in_area = prefixed(route.area_code.unwrap_or_default(), number.digits);
        let plan = &self.dial_plan;
        match number.nature {
            Nature::Subscriber => Number::national(in_area),
            Nature::Unknown if !plan.fits(&number.digits) && plan.fits(&in_area) => {
                Number::national(in_area)
            }
            Nature::Unknown => Number::national(number.digits),
            Nature::National | Nature::International => self.border(route).import(number),
        }
    }
}

fn international_prefix() -> Digits {
    Digits::collect([Digit::masked(0); 2]).unwrap_or_default()
}

/// What does not fit is cut from the end.
pub(crate) fn prefixed(prefix: Digits, digits: Digits) -> Digits {
    prefix.join(&digits.take(Digits::MAX - prefix.len())).unwrap_or(digits)
}

fn change(number: Number, change: &DigitChange) -> Number {
    Number {
        nature: change.nature.unwrap_or(number.nature),
        digits: prefixed(change.add, number.digits.skip(change.strip.into())),
    }
}

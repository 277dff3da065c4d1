//! The numbering plan: the forms that a number has on a route, and the one that the exchange uses.

use std::{collections::BTreeMap, sync::Arc};

use enlace_common::{Digit, Digits};
use enlace_mappings::{Border, CallingNumber, Nature, Number};

use super::{DialPlan, Row};
use crate::{
    Config,
    config::{Destination, DigitChange, Policy, Ported, Route, Screening, Trigger},
};

#[derive(Debug, Clone)]
pub(crate) struct Numbering {
    country_code: Digits,
    pub(crate) dial_plan: DialPlan,
    /// Of the rows, by their indices; empty if none has one.
    labels: Vec<Option<Arc<str>>>,
    /// The emergency rows alone.
    pub(super) emergency_plan: DialPlan,
    /// The numbers of the triggers, as rows with no routes. They tell a service code that only a
    /// control point can route from a subscriber's number.
    pub(super) trigger_plan: DialPlan,
    pub(crate) ported: Arc<Ported>,
}

impl Numbering {
    pub(crate) fn new(config: &Config) -> Self {
        let rows = config.dial_plan.iter();
        let dial_plan = plan(rows.clone());
        let is_emergency = |it: &&Destination| it.policy.as_ref().is_some_and(|it| it.emergency);
        let labelled = rows.clone().any(|it| it.label.is_some());
        Self {
            country_code: config.country_code,
            labels: rows.clone().filter(|_| labelled).map(|it| it.label.clone()).collect(),
            emergency_plan: plan(rows.filter(is_emergency)),
            trigger_plan: trigger_plan(&config.intelligent.triggers, &dial_plan),
            dial_plan,
            ported: config.ported.clone(),
        }
    }

    pub(crate) fn label(&self, index: u32) -> Option<&Arc<str>> {
        self.labels.get(index as usize)?.as_ref()
    }

    pub(crate) fn border(&self, route: &Route) -> Border {
        let marked = route.protocol.capabilities().presentation;
        Border {
            country_code: route.international.then_some(self.country_code),
            trusted: match route.restricted_numbers {
                Screening::Automatic => !route.international && marked,
                Screening::Send => true,
                Screening::Withhold => false,
            },
        }
    }

    /// A called number as the dial plan has it: national, or another country's after the
    /// international prefix. Empty while it could still be either.
    pub(super) fn as_dialled(&self, Number { nature, digits }: Number) -> Digits {
        let abroad = match nature {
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

    /// The called number to send on a route. Without a nature of address, it keeps the prefix.
    pub(super) fn onward(analysed: Digits, route: &Route) -> Number {
        let has_nature = route.protocol.capabilities().nature_of_address;
        let number = match analysed.starts_with(&international_prefix()) && has_nature {
            true => Number { nature: Nature::International, digits: analysed.skip(2) },
            false => Number::national(analysed),
        };
        change(number, &route.outgoing_digits)
    }

    /// A calling number as it arrived, made national where it is of this country.
    pub(crate) fn calling(&self, calling: CallingNumber, route: &Route) -> CallingNumber {
        if !calling.is_available() {
            return calling;
        }
        CallingNumber { number: self.national(calling.number, route), ..calling }
    }

    /// A party's number as it arrived, made national where it is of this country.
    ///
    /// R2 does not say whether a number is a subscriber's. It is taken for one when the dial plan
    /// knows it only with the route's area code before it (assumed). A number that is said to be a
    /// subscriber's is one, unless it is a code: the plan has the area, and this number only without it.
    pub(crate) fn national(&self, number: Number, route: &Route) -> Number {
        let in_area = prefixed(route.area_code.unwrap_or_default(), number.digits);
        let plan = &self.dial_plan;
        let is_code = || {
            let local = plan.look_up(&in_area, None);
            local.row.is_some() && !local.fits(in_area.len()) && plan.fits(&number.digits)
        };
        match number.nature {
            Nature::Subscriber if !is_code() => Number::national(in_area),
            Nature::Unknown if !plan.fits(&number.digits) && plan.fits(&in_area) => {
                Number::national(in_area)
            }
            Nature::Subscriber | Nature::Unknown => Number::national(number.digits),
            Nature::National | Nature::International => self.border(route).import(number),
        }
    }
}

/// Many prefixes are treated alike, and one row serves them all. A policy is known by its address.
fn plan<'a>(destinations: impl Iterator<Item = &'a Destination>) -> DialPlan {
    let (mut rows, mut serials, usual) = (Vec::new(), BTreeMap::new(), Arc::<Policy>::default());
    let prefixes = destinations.map(|Destination { prefix, length, routes, policy, .. }| {
        let ((least, most), policy) =
            (length.clone().into_inner(), policy.as_ref().unwrap_or(&usual));
        let serial =
            serials.entry((least, most, Arc::as_ptr(policy), routes)).or_insert_with(|| {
                let (serial, length) = (rows.len() as u32, least.into()..=most.into());
                rows.push(Arc::new(Row {
                    serial,
                    length,
                    routes: routes[..].into(),
                    policy: policy.clone(),
                }));
                serial
            });
        (*prefix, *serial)
    });
    let prefixes: Vec<_> = prefixes.collect();
    DialPlan::new(prefixes.into_iter(), rows)
}

/// A trigger that is not for every caller is left out, lest it change how the others' numbers are
/// read, unless its prefix can be no subscriber's. One with no length has the dial plan's, or any.
fn trigger_plan(triggers: &[Trigger], dial_plan: &DialPlan) -> DialPlan {
    let triggers = triggers.iter().filter(|trigger| {
        let for_all = trigger.routes.is_empty() && trigger.categories.is_empty();
        trigger.prefix.get(0).is_some_and(|first| for_all || first.get() == 0)
    });
    let row = |trigger: &Trigger| {
        let own = trigger.length.as_ref().map(|it| (*it.start()).into()..=(*it.end()).into());
        let planned =
            || dial_plan.rows_of(&trigger.prefix, None).last().map(|it| it.row.length.clone());
        let length = own.or_else(planned).unwrap_or(trigger.prefix.len()..=Digits::MAX);
        Arc::new(Row::of_length(length))
    };
    let prefixes = triggers.clone().map(|trigger| trigger.prefix).zip(0..);
    DialPlan::new(prefixes, triggers.map(row).collect())
}

pub(crate) fn international_prefix() -> Digits {
    Digits::collect([Digit::masked(0); 2]).unwrap_or_default()
}

/// What does not fit is cut from the end.
pub(crate) fn prefixed(prefix: Digits, digits: Digits) -> Digits {
    if prefix.is_empty() {
        return digits;
    }
    prefix.join(&digits.take(Digits::MAX - prefix.len())).unwrap_or(digits)
}

pub(crate) fn change(number: Number, change: &DigitChange) -> Number {
    if *change == DigitChange::default() {
        return number;
    }
    Number {
        nature: change.nature.unwrap_or(number.nature),
        digits: prefixed(change.add, number.digits.skip(change.strip.into())),
    }
}

//! What differs between two configurations, counted and put into words.

mod plan;
#[cfg(test)]
mod tests;

use std::{
    cmp::Ordering,
    fmt::{self, Display},
    hash::Hash,
};

use enlace_exchange::{
    Config,
    config::{ChargingRule, Route, Trigger},
};
use foldhash::HashMap;
use serde::Serialize;

pub(crate) use self::plan::Plan;
use crate::{config::Configuration, text::printable};

/// How many differences of one kind are put into words.
const EXAMPLES: usize = 5;

/// The names of those of the fields in which two values differ.
macro_rules! differing {
    ($old:ident, $new:ident: $($field:ident),+) => {
        [$(($old.$field != $new.$field).then_some(stringify!($field))),+]
            .into_iter().flatten().collect::<Vec<&'static str>>()
    };
}
use differing;

/// The differences in one kind of thing.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Change {
    what: &'static str,
    added: usize,
    removed: usize,
    changed: usize,
    /// The first few, in words.
    examples: Vec<String>,
}

impl Change {
    fn new(what: &'static str) -> Self {
        Self { what, ..Self::default() }
    }

    fn count(&self) -> usize {
        self.added + self.removed + self.changed
    }

    fn add(&mut self, words: impl FnOnce() -> String) {
        self.added += 1;
        self.cite("added", words);
    }

    fn remove(&mut self, words: impl FnOnce() -> String) {
        self.removed += 1;
        self.cite("removed", words);
    }

    fn alter(&mut self, words: impl FnOnce() -> String) {
        self.changed += 1;
        self.cite("changed", words);
    }

    fn cite(&mut self, verb: &str, words: impl FnOnce() -> String) {
        if self.examples.len() < EXAMPLES {
            self.examples.push(printable(&format!("{verb} {}", words())));
        }
    }

    /// Compares two lists whose order counts. Items that have one `key` are the same thing, perhaps
    /// changed; `difference` says how, or gives nothing.
    fn compare<T: PartialEq, K: Eq + Hash>(
        &mut self,
        old: &[T],
        new: &[T],
        key: impl Fn(&T) -> K,
        describe: impl Fn(&T) -> String,
        difference: impl Fn(&T, &T) -> String,
    ) {
        if old == new {
            return;
        }
        // The earliest of each key is last, where it is cheapest to take.
        let mut unpaired = HashMap::<K, Vec<usize>>::default();
        (0..old.len()).rev().for_each(|at| unpaired.entry(key(&old[at])).or_default().push(at));
        let mut pair = |item: &T, fits: &dyn Fn(&T) -> bool| {
            let places = unpaired.get_mut(&key(item))?;
            Some(places.remove(places.iter().rposition(|&at| fits(&old[at]))?))
        };
        let kept: Vec<_> = new.iter().map(|item| pair(item, &|it| it == item)).collect();
        let mut furthest = 0;
        for (item, kept) in new.iter().zip(kept) {
            let Some(at) = kept.or_else(|| pair(item, &|_| true)) else {
                self.add(|| describe(item));
                continue;
            };
            if kept.is_none() {
                self.alter(|| match difference(&old[at], item) {
                    how if how.is_empty() => describe(item),
                    how => format!("{}: {how}", describe(item)),
                });
            } else if at < furthest {
                self.alter(|| format!("{}: its place in the order", describe(item)));
            }
            furthest = furthest.max(at);
        }
        let mut gone: Vec<_> = unpaired.into_values().flatten().collect();
        gone.sort_unstable();
        gone.into_iter().for_each(|at| self.remove(|| describe(&old[at])));
    }

    /// As in `dial plan: 2 added, 1 changed`.
    pub(crate) fn summary(&self) -> String {
        let counts = [(self.added, "added"), (self.removed, "removed"), (self.changed, "changed")];
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts.map(|(count, verb)| format!("{count} {verb}")).collect();
        format!("{}: {}", self.what, list(&counts))
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.summary())?;
        self.examples.iter().try_for_each(|example| writeln!(f, "  {example}"))?;
        match self.count() - self.examples.len() {
            0 => Ok(()),
            more => writeln!(f, "  and {more} more"),
        }
    }
}

fn list(items: &[impl Display]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// Walks two ascending sequences in step, and pairs the items that are equal in `order`.
fn merge<T>(
    old: impl Iterator<Item = T>,
    new: impl Iterator<Item = T>,
    order: impl Fn(&T, &T) -> Ordering,
) -> impl Iterator<Item = (Option<T>, Option<T>)> {
    let (mut old, mut new) = (old.peekable(), new.peekable());
    std::iter::from_fn(move || {
        let order = match (old.peek(), new.peek()) {
            (None, None) => return None,
            (Some(old), Some(new)) => order(old, new),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
        };
        Some((old.next_if(|_| order.is_le()), new.next_if(|_| order.is_ge())))
    })
}

/// Compares things that are known by name, in whatever order.
fn named<'a, T: PartialEq>(
    what: &'static str,
    both: [&'a Configuration; 2],
    items: impl Fn(&'a Configuration) -> Vec<(String, T)>,
    keys: impl Fn(&T, &T) -> Vec<&'static str>,
) -> Change {
    let [old, new] = both.map(|configuration| {
        let mut items = items(configuration);
        items.sort_by(|one, other| one.0.cmp(&other.0));
        items
    });
    let (mut change, name) = (Change::new(what), |item: &(String, T)| item.0.clone());
    change.compare(&old, &new, name, name, |old, new| list(&keys(&old.1, &new.1)));
    change
}

fn unspecified<T>(_: &T, _: &T) -> Vec<&'static str> {
    Vec::new()
}

/// Each kind of thing in which the new configuration differs. It takes time in a large plan.
pub(crate) fn between(both: [&Configuration; 2], [old_plan, new_plan]: [&Plan; 2]) -> Vec<Change> {
    let [old, new] = both.map(|configuration| &configuration.exchange);
    let mut changes = vec![
        named(
            "routes",
            both,
            |it| it.exchange.routes.iter().map(|route| (route.name.to_string(), route)).collect(),
            |old, new| route_keys(old, new),
        ),
        named(
            "spans",
            both,
            |it| {
                let spans = it.plant.spans.iter();
                spans
                    .map(|(id, span)| (span.name.clone(), (span, it.tunings.spans.get(id))))
                    .collect()
            },
            unspecified,
        ),
        named(
            "link sets",
            both,
            |it| it.plant.network.link_sets.iter().map(|set| (set.name.to_string(), set)).collect(),
            unspecified,
        ),
        named(
            "m3ua",
            both,
            |it| {
                let (relations, tunings) = (it.plant.network.m3ua.iter(), &it.tunings.relations);
                relations.map(|one| (one.name.to_string(), (one, tunings.get(&one.name)))).collect()
            },
            unspecified,
        ),
        old_plan.change_to(new_plan),
        plan::ported(&old.ported, &new.ported),
        named(
            "tariffs",
            both,
            |it| {
                it.exchange.tariffs.iter().map(|(key, tariff)| (key.to_string(), tariff)).collect()
            },
            |old, new| differing!(old, new: initial_pulses, interval, bands, revisions),
        ),
        charging_rules(old, new),
        named(
            "holidays",
            both,
            |it| it.exchange.holidays.iter().map(|day| (day.to_string(), ())).collect(),
            unspecified,
        ),
        triggers(old, new),
        named(
            "control points",
            both,
            |it| {
                let points = it.exchange.intelligent.control_points.iter();
                points.map(|point| (point.name.to_string(), point)).collect()
            },
            unspecified,
        ),
        named(
            "announcements",
            both,
            |it| {
                let (all, sounds) = (&it.exchange.intelligent.announcements, &it.plant.recordings);
                all.iter().map(|(id, one)| (id.to_string(), (one, sounds.get(id)))).collect()
            },
            unspecified,
        ),
        settings(both),
    ];
    changes.retain(|change| change.count() > 0);
    changes
}

fn route_keys(old: &Route, new: &Route) -> Vec<&'static str> {
    let mut keys = differing!(old, new: circuits, direction, hunting, international, charging_point,
        area_code, calling_number, overlap, restricted_numbers, bearers, satellite,
        deduct_first_pulse, barred_categories, reserved, incoming_digits, outgoing_digits, timers);
    keys.extend((old.protocol != new.protocol).then_some("its signalling"));
    keys.extend((old.calling_screen != new.calling_screen).then_some("its screening"));
    keys
}

fn charging_rules(old: &Config, new: &Config) -> Change {
    let describe = |rule: &ChargingRule| {
        let terms = [
            (!rule.called.is_empty()).then(|| format!("to {}", rule.called)),
            (!rule.calling.is_empty()).then(|| format!("calling {}", rule.calling)),
            (!rule.from.is_empty()).then(|| format!("from {}", list(&rule.from))),
            (!rule.categories.is_empty()).then(|| list(&rule.categories)),
            rule.since.map(|time| format!("since {}", time.strftime("%Y-%m-%d %H:%M"))),
        ];
        let terms: Vec<_> = terms.into_iter().flatten().collect();
        if terms.is_empty() { "the rule for any call".into() } else { terms.join("; ") }
    };
    let mut change = Change::new("charging rules");
    change.compare(&old.charging_rules, &new.charging_rules, describe, describe, |old, new| {
        list(&differing!(old, new: rate, length, until, accept_no_charge))
    });
    change
}

fn triggers(old: &Config, new: &Config) -> Change {
    let describe = |trigger: &Trigger| match trigger.prefix.is_empty() {
        true => format!("any number at {}", trigger.point.name()),
        false => format!("{} at {}", trigger.prefix, trigger.point.name()),
    };
    let mut change = Change::new("triggers");
    let [old, new] = [old, new].map(|config| &config.intelligent.triggers);
    change.compare(old, new, describe, describe, |_, _| String::new());
    change
}

/// The sections that are single keys.
fn settings([old, new]: [&Configuration; 2]) -> Change {
    let (before, after) = (&old.exchange, &new.exchange);
    let mut exchange = differing!(old, new: name, shutdown_wait);
    exchange
        .extend(differing!(before, after: country_code, time_zone, max_call_rate, resume_within));
    let (mcid, next_mcid) = (&before.mcid, &after.mcid);
    let (services, next_services) = (&before.intelligent, &after.intelligent);
    let (records, next_records) = (old.records, new.records);
    let (history, next_history) = (old.history, new.history);
    let mut change = Change::new("sections");
    for (section, keys) in [
        ("exchange", exchange),
        ("mcid", differing!(mcid, next_mcid: served, flash, tmcid1)),
        ("intelligent", differing!(services, next_services: subsystem, title)),
        ("records", differing!(records, next_records: retention, backlog)),
        ("history", differing!(history, next_history: enabled, size, retention)),
    ] {
        if !keys.is_empty() {
            change.alter(|| format!("[{section}]: {}", list(&keys)));
        }
    }
    if old.snmp != new.snmp {
        change.alter(|| "[snmp]".into());
    }
    change
}

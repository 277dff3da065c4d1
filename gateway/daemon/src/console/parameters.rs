//! The parameters of a request, which mean what the commands' options of the same names do.

use std::{collections::BTreeMap, fmt::Display, str::FromStr};

use clap::ValueEnum;
use jiff::tz::TimeZone;

use super::Refusal;
use crate::records::{Moment, Period};

#[derive(Debug)]
pub(super) struct Parameters(BTreeMap<String, String>);

fn mistake(name: &str, problem: impl Display) -> Refusal {
    Refusal::Mistake(format!("{name}: {problem}"))
}

impl Parameters {
    /// An empty value counts as none, since that is what a form's empty field gives.
    pub(super) fn parse(query: &str, known: &[&str]) -> Result<Self, Refusal> {
        let mut values = BTreeMap::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            if !known.contains(&&*name) {
                return Err(mistake(&name, format!("expected one of {}", known.join(", "))));
            }
            let value = value.trim();
            if !value.is_empty() && values.insert(name.to_string(), value.to_owned()).is_some() {
                return Err(mistake(&name, "it is given twice"));
            }
        }
        Ok(Self(values))
    }

    pub(super) fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Refusal> {
        self.0.get(name).map(|text| text.parse().map_err(|error| mistake(name, error))).transpose()
    }

    /// Values with commas between them.
    pub(super) fn list<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>, Refusal> {
        let items = self.0.get(name).into_iter().flat_map(|text| text.split(','));
        items.map(|text| text.trim().parse().map_err(|error| mistake(name, error))).collect()
    }

    pub(super) fn choice<T: ValueEnum>(&self, name: &str) -> Result<Option<T>, Refusal> {
        let unknown = |_| {
            let values = T::value_variants().iter().filter_map(T::to_possible_value);
            let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
            mistake(name, format!("expected one of {}", names.join(", ")))
        };
        self.0.get(name).map(|text| T::from_str(text, true).map_err(unknown)).transpose()
    }

    /// `since` and `until`.
    pub(super) fn period(&self, zone: &TimeZone) -> Result<Period, Refusal> {
        let time = |name| {
            let time = self.get::<Moment>(name)?.map(|moment| moment.resolve(zone));
            time.transpose().map_err(|_| mistake(name, "the time is out of range"))
        };
        match (time("since")?, time("until")?) {
            (Some(since), Some(until)) if since >= until => {
                Err(mistake("since", "the period must begin before it ends"))
            }
            (since, until) => Ok(Period { since, until }),
        }
    }

    /// `last`: how many of the latest rows are wanted.
    pub(super) fn last(&self) -> Result<u32, Refusal> {
        const USUAL: u32 = 50;
        const MOST: u32 = 1000;
        match self.get("last")?.unwrap_or(USUAL) {
            count @ 1..=MOST => Ok(count),
            _ => Err(mistake("last", format!("expected a number from 1 to {MOST}"))),
        }
    }
}

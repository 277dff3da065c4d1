//! Values that know their key. Keys are matched whatever their letter case, and a value may be
//! written as text or as a number.

use std::{borrow::Cow, collections::BTreeSet, fmt::Display, ops::RangeInclusive, str::FromStr};

use enlace_common::InvalidValue;
use enlace_mappings::choose;
use figment::value::{Dict, Value};
use serde::de::DeserializeOwned;

use super::{
    error::{Invalid, Step},
    limits,
};

/// How the TOML parser hands over a date that has no quotes.
const DATE: &str = "$__toml_private_datetime";

pub(super) fn same_key(a: &str, b: &str) -> bool {
    let plain = |octet: u8| if octet == b'-' { b'_' } else { octet.to_ascii_lowercase() };
    a.bytes().map(plain).eq(b.bytes().map(plain))
}

/// Says that `found` is none of `known`, and which it is nearest to.
pub(crate) fn none_of<'a>(what: &str, found: &str, known: impl Iterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.collect();
    let distance = |name: &&&str| strsim::osa_distance(&name.to_lowercase(), &found.to_lowercase());
    match known.iter().min_by_key(distance) {
        None => format!("there is no {what} `{found}`, nor any other"),
        Some(nearest) => {
            let near = found.len() <= limits::NAME_LENGTH && distance(&nearest) <= 2;
            let guess = if near { format!(" (did you mean `{nearest}`?)") } else { String::new() };
            format!("unknown {what} `{found}`{guess}; expected one of {}", known.join(", "))
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Item<'a> {
    value: &'a Value,
    path: Vec<Step<&'a str>>,
}

impl<'a> Item<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value, path: Vec::new() }
    }

    pub(super) fn error(&self, problem: impl Display) -> Invalid {
        let owned = |step: &Step<&str>| match *step {
            Step::Key(key) => Step::Key(key.to_owned()),
            Step::Index(index) => Step::Index(index),
        };
        Invalid { path: self.path.iter().map(owned).collect(), problem: problem.to_string() }
    }

    /// An error that quotes the value.
    pub(super) fn expected(&self, expected: impl Display) -> Invalid {
        self.error(match (self.scalar(), self.value) {
            (Some(text), _) => format!("expected {expected}, found `{text}`"),
            (None, Value::Array(..)) => format!("expected {expected}, found a list"),
            (None, _) => format!("expected {expected}, found a table"),
        })
    }

    pub(super) fn text(&self) -> Result<Cow<'a, str>, Invalid> {
        self.scalar().ok_or_else(|| self.expected("a single value"))
    }

    pub(super) fn parse<T: FromStr<Err: Display>>(&self) -> Result<T, Invalid> {
        self.text()?.parse().map_err(|error| self.error(error))
    }

    pub(super) fn with<T>(
        &self,
        read: impl FnOnce(&str) -> Result<T, InvalidValue>,
    ) -> Result<T, Invalid> {
        read(&self.text()?).map_err(|error| self.error(error))
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Invalid> {
        self.with(|text| choose(text, choices))
    }

    pub(super) fn flag(&self) -> Result<bool, Invalid> {
        self.choice(&[("true", true), ("false", false)])
    }

    pub(super) fn number<T>(&self, range: RangeInclusive<T>) -> Result<T, Invalid>
    where
        T: FromStr + PartialOrd + Display,
    {
        let number = self.text()?.parse().ok().filter(|number| range.contains(number));
        let (low, high) = (range.start(), range.end());
        number.ok_or_else(|| self.expected(format_args!("a whole number from {low} to {high}")))
    }

    /// The entries of a list. A lone value counts as a list of one.
    pub(super) fn list(&self, limit: usize) -> Result<Vec<Self>, Invalid> {
        let Value::Array(_, list) = self.value else { return Ok(vec![self.clone()]) };
        self.check_size(list.len(), limit)?;
        Ok(list.iter().enumerate().map(|(at, value)| self.child(Step::Index(at), value)).collect())
    }

    /// The entries of a table whose keys are the user's own.
    pub(super) fn entries(&self, limit: usize) -> Result<Vec<(&'a str, Self)>, Invalid> {
        let table = self.dict()?;
        self.check_size(table.len(), limit)?;
        let mut seen = BTreeSet::new();
        let entry = |(key, value): (&'a String, _)| {
            let item = self.child(Step::Key(key), value);
            match seen.insert(key.to_lowercase().replace('-', "_")) {
                true => Ok((key.as_str(), item)),
                false => Err(item.error("is given twice, in different spellings")),
            }
        };
        table.iter().map(entry).collect()
    }

    pub(super) fn any_table(&self) -> Result<Table<'a>, Invalid> {
        Ok(Table { item: self.clone(), entries: self.entries(limits::ENTRIES)? })
    }

    /// A table that may have only these keys.
    pub(super) fn table(&self, keys: &[&str]) -> Result<Table<'a>, Invalid> {
        let entries = self.entries(limits::ENTRIES)?;
        match entries.iter().find(|(key, _)| !keys.iter().any(|known| same_key(key, known))) {
            Some((key, item)) => Err(item.error(none_of("key", key, keys.iter().copied()))),
            None => Ok(Table { item: self.clone(), entries }),
        }
    }

    /// Reads a table that describes itself through serde.
    pub(super) fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Invalid> {
        let entries = self.entries(limits::ENTRIES)?.into_iter();
        let plain = |key: &str| key.to_ascii_lowercase().replace('-', "_");
        let table: Dict = entries.map(|(key, item)| (plain(key), item.value.clone())).collect();
        Value::from(table).deserialize().map_err(|error| {
            let problem = match &error.kind {
                figment::error::Kind::UnknownField(key, known) => {
                    none_of("key", key, known.iter().copied())
                }
                kind => kind.to_string(),
            };
            self.error(problem).under(error.path.iter().map(String::as_str))
        })
    }

    fn scalar(&self) -> Option<Cow<'a, str>> {
        match self.value {
            Value::String(_, text) => Some(text.trim().into()),
            Value::Bool(_, flag) => Some(flag.to_string().into()),
            Value::Num(_, number) => Some(match (number.to_i128(), number.to_f64()) {
                (Some(whole), _) => whole.to_string().into(),
                (None, fraction) => format!("{:?}", fraction?).into(),
            }),
            Value::Dict(_, table) => table.get(DATE)?.as_str().map(Cow::from),
            _ => None,
        }
    }

    fn dict(&self) -> Result<&'a Dict, Invalid> {
        let table = self.value.as_dict().filter(|table| !table.contains_key(DATE));
        table.ok_or_else(|| self.expected("a table"))
    }

    fn child(&self, step: Step<&'a str>, value: &'a Value) -> Self {
        Self { value, path: [&self.path[..], &[step]].concat() }
    }

    fn check_size(&self, size: usize, limit: usize) -> Result<(), Invalid> {
        match size <= limit {
            true => Ok(()),
            false => Err(self.error(format!("has {size} entries; the limit is {limit}"))),
        }
    }
}

/// A table whose keys are all known.
#[derive(Debug)]
pub(super) struct Table<'a> {
    item: Item<'a>,
    entries: Vec<(&'a str, Item<'a>)>,
}

impl<'a> Table<'a> {
    pub(super) fn get(&self, key: &str) -> Option<&Item<'a>> {
        self.entries.iter().find(|(other, _)| same_key(key, other)).map(|(_, item)| item)
    }

    pub(super) fn required(&self, key: &str) -> Result<&Item<'a>, Invalid> {
        self.get(key).ok_or_else(|| self.item.error("is missing, and has no default").under([key]))
    }

    pub(super) fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Item<'a>) -> Result<T, Invalid>,
    ) -> Result<Option<T>, Invalid> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn optional<T: FromStr<Err: Display>>(
        &self,
        key: &str,
    ) -> Result<Option<T>, Invalid> {
        self.read(key, Item::parse)
    }

    /// Replaces a default, if the key is given.
    pub(super) fn set<T>(
        &self,
        key: &str,
        setting: &mut T,
        read: impl FnOnce(&Item<'a>) -> Result<T, Invalid>,
    ) -> Result<(), Invalid> {
        if let Some(value) = self.read(key, read)? {
            *setting = value;
        }
        Ok(())
    }

    /// Reads each entry of a list, which may be absent.
    pub(super) fn each<T>(
        &self,
        key: &str,
        limit: usize,
        read: impl FnMut(&Item<'a>) -> Result<T, Invalid>,
    ) -> Result<Vec<T>, Invalid> {
        self.read(key, |item| item.list(limit))?.iter().flatten().map(read).collect()
    }

    /// As [`Self::each`], for a list that must have an entry.
    pub(super) fn one_or_more<T>(
        &self,
        key: &str,
        limit: usize,
        read: impl FnMut(&Item<'a>) -> Result<T, Invalid>,
    ) -> Result<Vec<T>, Invalid> {
        let item = self.required(key)?;
        let list = self.each(key, limit, read)?;
        if list.is_empty() {
            Err(item.error("is empty; expected at least one entry"))
        } else {
            Ok(list)
        }
    }

    /// The tables of a section such as `routes`, which may be absent, each with its name.
    pub(super) fn named(
        &self,
        key: &str,
        limit: usize,
    ) -> Result<Vec<(&'a str, Item<'a>)>, Invalid> {
        let entries = self.read(key, |item| item.entries(limit))?.unwrap_or_default();
        let fits = |name: &str| {
            (1..=limits::NAME_LENGTH).contains(&name.chars().count())
                && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
        };
        match entries.iter().find(|(name, _)| !fits(name)) {
            Some((_, item)) => Err(item.error(format!(
                "expected a name of up to {} letters, digits, `-`, `_` and `.`",
                limits::NAME_LENGTH
            ))),
            None => Ok(entries),
        }
    }

    /// Refuses keys that mean nothing here, for the `reason` given.
    pub(super) fn refuse(&self, keys: &[&str], reason: &str) -> Result<(), Invalid> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |item| Err(item.error(reason)))
    }
}

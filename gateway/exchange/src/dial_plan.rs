//! Number analysis by longest prefix.

use std::{ops::RangeInclusive, sync::Arc};

use enlace_common::Digits;

use crate::plant::RouteId;

/// Where the numbers with one prefix go.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) prefix: Digits,
    pub(crate) length: RangeInclusive<usize>,
    pub(crate) routes: Arc<[RouteId]>,
}

/// What the digits so far tell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Analysis<'a> {
    /// The row with the longest prefix that the digits have.
    pub(crate) row: Option<&'a Row>,
    /// Further digits could reach a row with a longer prefix.
    pub(crate) undecided: bool,
}

/// The rows in the order of their prefixes. The row before a number's place is its match, or
/// begins with its match, so a binary search and a few steps up find it.
#[derive(Debug, Clone, Default)]
pub(crate) struct DialPlan {
    prefixes: Vec<Digits>,
    /// Each row, and the row with the longest proper prefix of its own.
    rows: Vec<(Row, Option<usize>)>,
}

impl DialPlan {
    /// Of two rows with one prefix, the first counts.
    pub(crate) fn new(mut rows: Vec<Row>) -> Self {
        rows.sort_by_key(|row| row.prefix);
        rows.dedup_by_key(|row| row.prefix);
        let mut plan = Self::default();
        for row in rows {
            let parent = plan.longest(plan.rows.len(), &row.prefix);
            plan.prefixes.push(row.prefix);
            plan.rows.push((row, parent));
        }
        plan
    }

    pub(crate) fn analyse(&self, digits: &Digits) -> Analysis<'_> {
        let place = self.prefixes.partition_point(|prefix| prefix <= digits);
        Analysis {
            row: self.longest(place, digits).map(|index| &self.rows[index].0),
            undecided: self.prefixes.get(place).is_some_and(|next| next.starts_with(digits)),
        }
    }

    /// Whether the plan has a number like this one, of a fitting length.
    pub(crate) fn fits(&self, digits: &Digits) -> bool {
        self.analyse(digits).row.is_some_and(|row| row.length.contains(&digits.len()))
    }

    fn longest(&self, place: usize, digits: &Digits) -> Option<usize> {
        std::iter::successors(place.checked_sub(1), |&index| self.rows[index].1)
            .find(|&index| digits.starts_with(&self.prefixes[index]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_every_prefix() {
        let prefixes = ["2", "29", "2911", "2912", "447", "47", "470", "9"];
        let row = |prefix: &&str| Row {
            prefix: prefix.parse().unwrap(),
            length: 8..=8,
            routes: Arc::new([]),
        };
        let plan = DialPlan::new(prefixes.iter().rev().map(row).collect());
        for number in (0..30_000).map(|number| number.to_string()) {
            let analysis = plan.analyse(&number.parse().unwrap());
            let longest = prefixes.iter().filter(|prefix| number.starts_with(**prefix)).max();
            assert_eq!(analysis.row.map(|row| row.prefix.to_string()).as_deref(), longest.copied());
            let undecided =
                prefixes.iter().any(|prefix| prefix.starts_with(&number) && *prefix != number);
            assert_eq!(analysis.undecided, undecided, "{number}");
        }
    }
}

//! Number analysis by longest prefix.

use std::{collections::VecDeque, ops::RangeInclusive, sync::Arc};

use enlace_common::{Digit, Digits};

use crate::plant::RouteId;

/// How long the numbers with some prefix are, and where they go.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) length: RangeInclusive<usize>,
    pub(crate) routes: Arc<[RouteId]>,
}

/// What the digits so far tell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Analysis<'a> {
    /// The row with the longest prefix that the digits have.
    pub(crate) row: Option<&'a Row>,
    pub(crate) prefix_len: usize,
    /// Further digits could reach a row with a longer prefix.
    pub(crate) undecided: bool,
}

/// A point of the digit tree. It is small, and lies beside its siblings, so that a large plan
/// stays in the processor's cache.
#[derive(Debug, Clone, Copy)]
struct Node {
    /// A bit for each digit that leads on.
    onward: u16,
    /// The others follow, in the order of their digits.
    first_child: u32,
    row: Option<u32>,
}

impl Node {
    fn child(self, digit: Digit) -> Option<usize> {
        let bit = 1 << digit.get();
        let elder = (self.onward & (bit - 1)).count_ones();
        (self.onward & bit != 0).then_some((self.first_child + elder) as usize)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct DialPlan {
    /// Breadth first, from the root.
    nodes: Vec<Node>,
    rows: Vec<Row>,
}

impl DialPlan {
    /// Each prefix has the index of its row. Of two that are the same, the first counts.
    pub(crate) fn new(mut prefixes: Vec<(Digits, u32)>, rows: Vec<Row>) -> Self {
        prefixes.sort_by_key(|&(prefix, _)| prefix);
        let mut nodes = Vec::new();
        // For each node to come, its depth and the prefixes that pass through it.
        let mut waiting = VecDeque::from([(0, &prefixes[..])]);
        while let Some((depth, through)) = waiting.pop_front() {
            let first_child = (nodes.len() + 1 + waiting.len()) as u32;
            let mut node = Node { onward: 0, first_child, row: None };
            for branch in through.chunk_by(|a, b| a.0.get(depth) == b.0.get(depth)) {
                let (prefix, row) = branch[0];
                match prefix.get(depth) {
                    Some(digit) => {
                        node.onward |= 1 << digit.get();
                        waiting.push_back((depth + 1, branch));
                    }
                    None => node.row = Some(row),
                }
            }
            nodes.push(node);
        }
        Self { nodes, rows }
    }

    pub(crate) fn analyse(&self, digits: &Digits) -> Analysis<'_> {
        let mut analysis = Analysis { row: None, prefix_len: 0, undecided: false };
        let (mut place, mut depth) = (Some(0), 0);
        while let Some(node) = place.map(|place| self.nodes[place]) {
            if let Some(row) = node.row {
                (analysis.row, analysis.prefix_len) = (self.rows.get(row as usize), depth);
            }
            analysis.undecided = depth == digits.len() && node.onward != 0;
            place = digits.get(depth).and_then(|digit| node.child(digit));
            depth += 1;
        }
        analysis
    }

    /// Whether the plan has a number like this one, of a fitting length.
    pub(crate) fn fits(&self, digits: &Digits) -> bool {
        self.analyse(digits).row.is_some_and(|row| row.length.contains(&digits.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each prefix has a row of its own, which is known by its length.
    fn plan(prefixes: &[&str]) -> DialPlan {
        let row = |index| Row { length: index..=index, routes: Arc::new([]) };
        let rows = (0..prefixes.len()).map(row).collect();
        DialPlan::new(prefixes.iter().map(|text| text.parse().unwrap()).zip(0..).collect(), rows)
    }

    #[test]
    fn agrees_with_trying_every_prefix() {
        let all = ["9", "470", "2912", "2", "47", "29", "F", "2911", "447", "29", "2F0", "0", ""];
        for prefixes in [&all[..], &all[..all.len() - 1], &[]] {
            let plan = plan(prefixes);
            let numbers = (0..0x30000).map(|number| format!("{number:X}"));
            for number in numbers.chain([String::new()]) {
                let analysis = plan.analyse(&number.parse().unwrap());
                let longest = prefixes.iter().filter(|prefix| number.starts_with(**prefix)).max();
                let row = prefixes.iter().position(|prefix| Some(prefix) == longest);
                assert_eq!(analysis.row.map(|row| *row.length.start()), row, "{number}");
                assert_eq!(analysis.prefix_len, longest.map_or(0, |prefix| prefix.len()));
                let longer = |prefix: &&str| prefix.starts_with(&number) && *prefix != number;
                assert_eq!(analysis.undecided, prefixes.iter().any(longer), "{number}");
            }
        }
    }
}

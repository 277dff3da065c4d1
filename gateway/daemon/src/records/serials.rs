//! Sets of serials, which say what part of a table needs reading.

use std::ops::RangeInclusive;

use rusqlite::{Connection, OptionalExtension};

use super::rows::MINUTE_MS;

/// Ranges in ascending order, of which no two touch.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Serials(Vec<(i64, i64)>);

impl Serials {
    pub(super) fn all() -> Self {
        Self(vec![(0, i64::MAX)])
    }

    /// They include every call that started from `since` on and before `until`, in milliseconds.
    pub(super) fn of_calls(
        connection: &Connection,
        since: i64,
        until: i64,
    ) -> rusqlite::Result<Self> {
        let minutes = (since.div_euclid(MINUTE_MS), until.saturating_sub(1).div_euclid(MINUTE_MS));
        let sql = "SELECT min(first), max(last) FROM minutes WHERE minute BETWEEN ? AND ?
                   HAVING count(*) > 0";
        let range = connection.prepare_cached(sql)?.query_row(minutes, |it| it.try_into());
        Ok(Self(range.optional()?.into_iter().collect()))
    }

    pub(super) fn ranges(&self) -> impl DoubleEndedIterator<Item = RangeInclusive<i64>> {
        self.0.iter().map(|&(first, last)| first..=last)
    }

    /// Adds a serial that is above all the others.
    pub(super) fn push(&mut self, serial: i64) {
        match self.0.last_mut() {
            Some((_, last)) if *last + 1 == serial => *last = serial,
            _ => self.0.push((serial, serial)),
        }
    }

    pub(super) fn keep_from(&mut self, serial: i64) {
        self.0.drain(..self.0.partition_point(|&(_, last)| last < serial));
        self.0.first_mut().into_iter().for_each(|(first, _)| *first = serial.max(*first));
    }

    pub(super) fn complement(&self) -> Self {
        let starts = std::iter::once(Some(0)).chain(self.0.iter().map(|it| it.1.checked_add(1)));
        let ends = self.0.iter().map(|&(first, _)| first - 1).chain([i64::MAX]);
        starts.zip(ends).filter_map(|(first, last)| Some(first?..=last)).collect()
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.complement(), other.complement());
        ours.ranges().chain(theirs.ranges()).collect::<Self>().complement()
    }
}

impl FromIterator<RangeInclusive<i64>> for Serials {
    fn from_iter<I: IntoIterator<Item = RangeInclusive<i64>>>(ranges: I) -> Self {
        let ranges = ranges.into_iter().filter(|range| !range.is_empty());
        let mut ranges: Vec<_> = ranges.map(RangeInclusive::into_inner).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, (_, last)| {
            let touches = next.0 <= last.saturating_add(1);
            if touches {
                *last = next.1.max(*last);
            }
            touches
        });
        Self(ranges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_join_and_meet() {
        let some: Serials = [7..=9, 0..=2, 3..=3, 8..=8].into_iter().collect();
        assert_eq!(some.0, [(0, 3), (7, 9)]);
        assert_eq!(some.complement().0, [(4, 6), (10, i64::MAX)]);
        assert_eq!(some.complement().complement(), some);
        assert_eq!(some.intersection(&[3..=7].into_iter().collect()).0, [(3, 3), (7, 7)]);
        assert_eq!(Serials::all().complement(), Serials::default());
    }
}

//! One queue for the deadlines of many state machines.

use crate::Time;

/// The next deadline of each owner, where owners are small dense indices.
///
/// A binary heap that knows each owner's place, so moving or cancelling a deadline leaves nothing
/// stale behind. Equal deadlines come out by owner, which keeps runs repeatable.
#[derive(Debug, Clone, Default)]
pub struct TimerQueue {
    heap: Vec<(Time, u32)>,
    places: Vec<Option<u32>>,
}

impl TimerQueue {
    /// Sets, moves or cancels the deadline of `owner`.
    pub fn set(&mut self, owner: usize, deadline: Option<Time>) {
        if self.places.len() <= owner {
            self.places.resize(owner + 1, None);
        }
        match (self.places[owner].map(|place| place as usize), deadline) {
            (None, None) => {}
            (Some(place), Some(deadline)) if self.heap[place].0 == deadline => {}
            (Some(place), Some(deadline)) => self.settle(place, (deadline, owner as u32)),
            (None, Some(deadline)) => {
                self.heap.push((deadline, owner as u32));
                self.settle(self.heap.len() - 1, (deadline, owner as u32));
            }
            (Some(place), None) => {
                self.places[owner] = None;
                if let Some(last) = self.heap.pop().filter(|_| place < self.heap.len()) {
                    self.settle(place, last);
                }
            }
        }
    }

    /// The earliest deadline.
    pub fn deadline(&self) -> Option<Time> {
        self.heap.first().map(|&(deadline, _)| deadline)
    }

    /// Takes the first owner whose deadline has come by `now`.
    pub fn pop(&mut self, now: Time) -> Option<usize> {
        let &(_, owner) = self.heap.first().filter(|&&(deadline, _)| deadline <= now)?;
        self.set(owner as usize, None);
        Some(owner as usize)
    }

    /// Moves the hole at `place` up or down to where `entry` belongs, and fills it.
    fn settle(&mut self, mut place: usize, entry: (Time, u32)) {
        while place > 0 && entry < self.heap[(place - 1) / 2] {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(child) = (2 * place + 1..self.heap.len().min(2 * place + 3))
            .min_by_key(|&child| self.heap[child])
            .filter(|&child| self.heap[child] < entry)
        {
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    fn put(&mut self, place: usize, entry: (Time, u32)) {
        self.heap[place] = entry;
        self.places[entry.1 as usize] = Some(place as u32);
    }
}

#[cfg(test)]
mod tests {
    use std::{collections::BTreeMap, time::Duration};

    use proptest::{collection::vec, option, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_sorting(steps in vec((0..40usize, option::of(0..50u64)), 0..300)) {
            let at = |seconds| Time::ZERO + Duration::from_secs(seconds);
            let (mut queue, mut model) = (TimerQueue::default(), BTreeMap::new());
            for (owner, deadline) in steps {
                queue.set(owner, deadline.map(at));
                model.insert(owner, deadline);
            }
            let mut due: Vec<_> = model.into_iter().filter_map(|(owner, t)| Some((t?, owner))).collect();
            due.sort();
            for (deadline, owner) in due {
                prop_assert_eq!(queue.deadline(), Some(at(deadline)));
                prop_assert_eq!(queue.pop(at(deadline)), Some(owner));
            }
            prop_assert_eq!(queue.deadline(), None);
        }
    }
}

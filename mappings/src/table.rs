//! The circuits of a group by their code, with one queue for their timers.

use enlace_common::{Cic, Time, TimerQueue};

/// A value for each circuit of a group, found in constant time.
#[derive(Debug, Clone)]
pub struct Table<T> {
    /// By CIC, where in `entries` its value is. Values are dense however the codes are spread.
    places: Vec<Option<u16>>,
    entries: Vec<(Cic, T)>,
    queue: TimerQueue,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { places: Vec::new(), entries: Vec::new(), queue: TimerQueue::default() }
    }
}

impl<T> Table<T> {
    /// Adds or replaces a circuit's value.
    pub fn insert(&mut self, cic: Cic, value: T) {
        self.remove(cic);
        if self.places.len() <= cic.index() {
            self.places.resize(cic.index() + 1, None);
        }
        self.places[cic.index()] = Some(self.entries.len() as u16);
        self.entries.push((cic, value));
    }

    /// Takes a circuit's value out, and cancels its deadline.
    pub fn remove(&mut self, cic: Cic) -> Option<T> {
        let place = self.places.get_mut(cic.index())?.take()?;
        self.queue.set(cic.index(), None);
        let (_, value) = self.entries.swap_remove(place.into());
        if let Some((moved, _)) = self.entries.get(usize::from(place)) {
            self.places[moved.index()] = Some(place);
        }
        Some(value)
    }

    pub fn get(&self, cic: Cic) -> Option<&T> {
        self.place(cic).map(|place| &self.entries[place].1)
    }

    pub fn get_mut(&mut self, cic: Cic) -> Option<&mut T> {
        self.place(cic).map(|place| &mut self.entries[place].1)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Every circuit, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (Cic, &T)> {
        let entries = self.places.iter().flatten().map(|&place| &self.entries[usize::from(place)]);
        entries.map(|(cic, value)| (*cic, value))
    }

    /// Sets, moves or cancels a circuit's deadline.
    pub fn schedule(&mut self, cic: Cic, deadline: Option<Time>) {
        self.queue.set(cic.index(), deadline);
    }

    /// The earliest deadline.
    pub fn deadline(&self) -> Option<Time> {
        self.queue.deadline()
    }

    /// Takes the first circuit whose deadline has come by `now`.
    pub fn due(&mut self, now: Time) -> Option<Cic> {
        self.queue.pop(now).map(|index| Cic::masked(index as u16))
    }

    fn place(&self, cic: Cic) -> Option<usize> {
        self.places.get(cic.index()).copied().flatten().map(usize::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn removing_a_circuit_leaves_the_others_and_cancels_its_deadline() {
        let mut table = Table::default();
        for code in [900, 3, 40] {
            table.insert(Cic::masked(code), code);
        }
        table.schedule(Cic::masked(900), Some(Time::ZERO));
        assert_eq!(table.remove(Cic::masked(900)), Some(900));
        assert_eq!(table.due(Time::ZERO), None);
        assert_eq!(table.get(Cic::masked(40)), Some(&40));
        assert_eq!(table.iter().map(|(_, &code)| code).collect::<Vec<_>>(), [3, 40]);
    }
}

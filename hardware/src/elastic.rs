//! The store that carries one time slot's speech from one clock to another.

use std::collections::VecDeque;

use crate::{RATE, g711::SILENCE, saved};

/// The most that is held: two seconds, for a reader that was kept from running.
const CAPACITY: usize = 2 * RATE as usize;
/// Delay that has been needless for this many octets, ten seconds, is cut out.
const REVIEW: usize = 10 * RATE as usize;
/// Needless delay up to 20 ms is not worth a slip.
const TOLERANCE: usize = 160;

/// A jitter buffer for speech.
///
/// It starts to play when it holds its depth. If it runs dry it sends silence and fills again, so
/// late speech is delayed rather than lost; the delay is taken back once it proves needless.
#[derive(Debug, Clone)]
pub struct ElasticStore {
    octets: VecDeque<u8>,
    depth: usize,
    playing: bool,
    /// The least that was held since the last review, and the octets read since.
    lowest: usize,
    read: usize,
}

/// Speech was interrupted or cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slip;

impl ElasticStore {
    /// `depth` is how late, in octets, speech can come without a slip.
    pub fn new(depth: usize) -> Self {
        Self { octets: VecDeque::new(), depth, playing: false, lowest: usize::MAX, read: 0 }
    }

    pub fn save(&self) -> saved::ElasticStore {
        let (front, back) = self.octets.as_slices();
        saved::ElasticStore { octets: saved::Octets([front, back].concat()), playing: self.playing }
    }

    pub fn restore(&mut self, saved: saved::ElasticStore) {
        (self.octets, self.playing) = (saved.octets.0.into(), saved.playing);
    }

    pub fn write(&mut self, octets: &[u8]) -> Option<Slip> {
        self.octets.extend(octets);
        (self.octets.len() > CAPACITY)
            .then(|| self.cut(self.octets.len() - self.depth.min(CAPACITY)))
    }

    /// Fills `out`, with silence if there is no speech to give.
    pub fn read(&mut self, out: &mut [u8]) -> Option<Slip> {
        let reserve = if self.playing { 0 } else { self.depth };
        if self.octets.len() < out.len() + reserve {
            out.fill(SILENCE);
            return std::mem::take(&mut self.playing).then(|| self.cut(0));
        }
        self.playing = true;
        let (front, back) = self.octets.as_slices();
        let (first, second) = out.split_at_mut(front.len().min(out.len()));
        first.copy_from_slice(&front[..first.len()]);
        second.copy_from_slice(&back[..second.len()]);
        self.octets.drain(..out.len());
        self.review(out.len())
    }

    fn review(&mut self, read: usize) -> Option<Slip> {
        self.lowest = self.lowest.min(self.octets.len());
        self.read += read;
        if self.read < REVIEW {
            return None;
        }
        let needless = self.lowest.saturating_sub(self.depth);
        (self.lowest, self.read) = (usize::MAX, 0);
        (needless > TOLERANCE).then(|| self.cut(needless))
    }

    fn cut(&mut self, count: usize) -> Slip {
        self.octets.drain(..count);
        (self.lowest, self.read) = (usize::MAX, 0);
        Slip
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes as many numbered blocks as each entry says, then reads one; gives those read and
    /// the slips.
    fn run(arrivals: impl IntoIterator<Item = usize>) -> (Vec<u8>, usize, ElasticStore) {
        let (mut store, mut numbers) = (ElasticStore::new(64), (0..200).cycle());
        let (mut played, mut slips) = (Vec::new(), 0);
        for count in arrivals {
            slips += numbers.by_ref().take(count).filter_map(|n| store.write(&[n; 32])).count();
            let mut out = [0; 32];
            slips += store.read(&mut out).iter().count();
            played.push(out[31]);
        }
        (played, slips, store)
    }

    #[test]
    fn jitter_within_the_depth_is_absorbed() {
        let (played, slips, _) = run([1, 1, 1, 0, 0, 3, 1]);
        assert_eq!((played, slips), (vec![SILENCE, SILENCE, 0, 1, 2, 3, 4], 0));
    }

    #[test]
    fn later_speech_leaves_one_gap_and_is_not_lost() {
        let (played, slips, _) = run([3, 0, 0, 0, 0, 5, 1]);
        assert_eq!((played, slips), (vec![0, 1, 2, SILENCE, SILENCE, 3, 4], 1));
    }

    #[test]
    fn needless_delay_is_taken_back_in_one_slip() {
        let (_, slips, store) = run([50].into_iter().chain([1; 10_000]));
        assert_eq!((slips, store.octets.len()), (1, 64));
    }

    #[test]
    fn a_flood_is_bounded() {
        let (_, slips, store) = run([100_000]);
        assert!(slips > 0 && store.octets.len() <= CAPACITY);
    }
}

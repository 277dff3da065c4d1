//! The latest state of each call, in memory and in the file.

use std::collections::{BTreeMap, VecDeque, btree_map::Entry};

use enlace_exchange::{CallId, checkpoint::SavedCall};
use jiff::Timestamp;

use super::{
    feed::{Change, Changes, Feed, Place},
    format::Stamp,
    image::{Extent, Image, Memory},
    mapping::Mapping,
};
use crate::records::{Mark, Marks};

/// The most ended calls that are kept while their records wait for a failing disk.
const MOST_ENDED: usize = 1 << 16;
/// How many more ended calls a turn may forget than it adds. The database takes thousands at once,
/// and to forget them all in one turn would delay its signals.
const FORGOTTEN_IN_A_TURN: usize = 256;

#[derive(Debug)]
struct Kept {
    /// `None` for an ended call that the file has. Thousands wait for their records, and to hold
    /// and free them all would cost more than saving them does.
    call: Option<SavedCall>,
    /// When the run that numbered the call started.
    run: Timestamp,
    /// `None` if the file does not have the call.
    extent: Option<Extent>,
}

impl Kept {
    fn call(&self, image: Option<&Image<Mapping>>) -> Option<SavedCall> {
        let read = || SavedCall::from_octets(&image?.read(self.extent.as_ref()?)?).ok();
        self.call.clone().or_else(read)
    }
}

/// Every change goes through [`Self::keep`] or [`Self::forget`].
#[derive(Debug)]
pub(super) struct Ledger {
    /// Calls come and go roughly in the order of their numbers, so a tree stays in the cache.
    calls: BTreeMap<CallId, Kept>,
    /// The calls that have ended, and whose records have no mark yet.
    just_ended: Vec<CallId>,
    /// The other ended calls, each with the mark that the database must reach before it goes.
    ended: VecDeque<(Mark, CallId)>,
    /// How many calls the file does not have.
    unsaved: usize,
    feed: Feed,
    pub(super) stamp: Stamp,
    pub(super) image: Option<Image<Mapping>>,
}

impl Ledger {
    pub(super) fn new(stamp: Stamp) -> Self {
        let (calls, just_ended, ended, feed) = Default::default();
        Self { calls, just_ended, ended, unsaved: 0, feed, stamp, image: None }
    }

    pub(super) fn unsaved(&self) -> usize {
        self.unsaved
    }

    /// Takes a call's latest state. `run` counts only for a call that is new here.
    pub(super) fn keep(&mut self, call: &SavedCall, run: impl FnOnce() -> Timestamp) {
        let (kept, had_ended) = match self.calls.entry(call.id()) {
            Entry::Occupied(place) => {
                let kept = place.into_mut();
                self.unsaved -= usize::from(kept.extent.is_none());
                let had_ended = kept.call.as_ref().is_none_or(SavedCall::has_ended);
                (kept, had_ended)
            }
            Entry::Vacant(place) => {
                (place.insert(Kept { call: None, run: run(), extent: None }), false)
            }
        };
        self.feed.note(|| Change::Keep(kept.run, call.clone()));
        if let Some(image) = &mut self.image {
            kept.extent = image.replace(kept.extent.take(), kept.run, call.octets());
        }
        kept.call = (!call.has_ended() || kept.extent.is_none()).then(|| call.clone());
        self.unsaved += usize::from(kept.extent.is_none());
        self.count();
        if call.has_ended() && !had_ended {
            self.just_ended.push(call.id());
        }
        self.check();
    }

    fn forget(&mut self, id: CallId) {
        let Some(Kept { extent, .. }) = self.calls.remove(&id) else { return };
        self.feed.note(|| Change::Forget(id));
        self.unsaved -= usize::from(extent.is_none());
        self.count();
        if let (Some(image), Some(extent)) = (&mut self.image, extent) {
            image.remove(extent);
        }
    }

    /// The ended calls whose records may not be on disk.
    pub(super) fn unrecorded(&self, written: Mark) -> impl Iterator<Item = SavedCall> {
        let marked = self.ended.iter().filter(move |(mark, _)| *mark > written).map(|(_, id)| id);
        marked
            .chain(&self.just_ended)
            .filter_map(|id| self.calls.get(id)?.call(self.image.as_ref()))
    }

    pub(super) fn changes(&mut self, place: &mut Option<Place>) -> Changes {
        let change = |it: &Kept| Some(Change::Keep(it.run, it.call(self.image.as_ref())?));
        let all = || self.calls.values().filter_map(change).collect();
        let (changes, last_alive) = (self.feed.take(place), self.stamp.last_alive);
        Changes { is_whole: changes.is_none(), changes: changes.unwrap_or_else(all), last_alive }
    }

    pub(super) fn forget_all(&mut self) {
        self.calls.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.forget(id));
        self.just_ended.clear();
        self.ended.clear();
    }

    /// Forgets the ended calls whose records are on disk. Call it between turns, when the records'
    /// queue has seen all that the exchange gave for them.
    pub(super) fn retire(&mut self, marks: impl FnOnce() -> Marks) {
        if self.just_ended.is_empty() && self.ended.is_empty() {
            return;
        }
        let (Marks { given, written }, added) = (marks(), self.just_ended.len());
        if let Some(mark) = given {
            self.ended.extend(self.just_ended.drain(..).map(|id| (mark, id)));
        }
        for _ in 0..added + FORGOTTEN_IN_A_TURN {
            let is_crowded = self.ended.len() > MOST_ENDED;
            match self.ended.pop_front_if(|(mark, _)| *mark <= written || is_crowded) {
                Some((_, id)) => self.forget(id),
                None => break,
            }
        }
    }

    /// Writes [`Self::stamp`] to the file.
    pub(super) fn write_stamp(&mut self) {
        self.check();
        self.image.iter_mut().for_each(|image| image.stamp(&self.stamp));
    }

    /// Starts on an empty file.
    pub(super) fn adopt(&mut self, mapping: Mapping) {
        self.let_go();
        self.image = Some(Image::new(mapping, &self.stamp));
        self.catch_up();
    }

    /// Writes the calls that the file does not have, as far as there is room.
    pub(super) fn catch_up(&mut self) {
        let Some(image) = self.image.as_mut().filter(|_| self.unsaved > 0) else { return };
        for kept in self.calls.values_mut().filter(|kept| kept.extent.is_none()) {
            kept.extent =
                kept.call.as_ref().and_then(|it| image.replace(None, kept.run, it.octets()));
            self.unsaved -= usize::from(kept.extent.is_some());
        }
        self.count();
        self.check();
    }

    /// Stops writing to the file. It is emptied first, since what it has will soon be out of date.
    pub(super) fn let_go(&mut self) {
        let Some(mut image) = self.image.take() else { return };
        // An ended call that another program has overwritten is left to its record.
        self.calls.retain(|_, kept| {
            (kept.call, kept.extent) = (kept.call(Some(&image)), None);
            kept.call.is_some()
        });
        image.memory.store(0, 0);
        image.memory.file.set_len(0).unwrap_or_default();
        self.unsaved = self.calls.len();
    }

    fn count(&mut self) {
        self.image.iter_mut().for_each(|image| image.count(self.calls.len()));
    }

    fn check(&mut self) {
        if self.image.as_ref().is_some_and(|image| !image.is_intact()) {
            self.let_go();
        }
    }
}

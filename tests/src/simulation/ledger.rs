//! How many pulses a call ought to have, when no fault is injected.
//!
//! The control point follows each order that bears on the charge with an [`Entry`] for the record.
//! What follows a refused operation is discarded, so the record lists just the orders that stood.

use std::{fmt, ops::RangeInclusive};

use enlace_common::Time;
use enlace_exchange::CallRecord;
use jiff::Timestamp;

use super::{
    layout::{INITIAL_PULSES, INTERVAL_MS},
    traffic::NO_CHARGE,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    Pulses(u64),
    Tariff,
    Free,
    Connect,
    /// A prompt for digits, which may answer the caller ahead of the called party.
    Prompt,
    /// The gateway writes this entry itself, for pulses from the called side that the control point took.
    Withheld(u64),
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses(count) => write!(f, "+={count}"),
            Self::Withheld(count) => write!(f, "withheld={count}"),
            other => write!(f, "{other:?}"),
        }
    }
}

fn entries(record: &CallRecord) -> Vec<Entry> {
    use Entry::*;
    let read = |text: &str| {
        let count = text.rsplit('=').next().and_then(|it| it.parse().ok()).unwrap_or(0);
        let all = [Pulses(count), Tariff, Free, Connect, Prompt, Withheld(count)];
        all.into_iter().find(|entry| entry.to_string() == text)
    };
    record.service_charging.iter().flat_map(|text| text.split("; ")).filter_map(read).collect()
}

fn ordered(entries: &[Entry]) -> u64 {
    entries.iter().map(|entry| if let Entry::Pulses(count) = entry { *count } else { 0 }).sum()
}

/// It exceeds the record's duration if the call is taken to have ended in an outage.
pub(super) fn millis_since_answer(now: Time, record: &CallRecord) -> u64 {
    let now = Timestamp::UNIX_EPOCH + (now - Time::ZERO);
    record.answered_at.map_or(0, |at| now.duration_since(at).as_millis() as u64)
}

/// What has been seen of a call since its caller was answered.
#[derive(Debug)]
pub(super) struct Ledger {
    answered: Time,
    /// The record's entries at answer.
    early: Vec<Entry>,
    had_tariff: bool,
    has_had_tariff: bool,
    /// When the call's speech was first cut. The meter cannot have stopped sooner.
    parted: Option<Time>,
}

/// What the ledger allows.
#[derive(Debug)]
pub(super) struct Bill {
    /// The call's pulses, apart from any that came from the called side.
    pub(super) pulses: RangeInclusive<u64>,
    /// Those of them that the control point may have ordered by count.
    pub(super) ordered: u64,
    /// The control point had set the charge by answer, so the called side has no say in it.
    pub(super) decided: bool,
    pub(super) withheld: u64,
}

/// Which exchange counts a call's pulses by its tariff.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum MeteredAt {
    Gateway,
    /// The gateway has sent it the tariff.
    CallersExchange,
}

impl Ledger {
    pub(super) fn open(now: Time, record: &CallRecord) -> Self {
        let (early, had_tariff) = (entries(record), record.tariff.is_some());
        Self { answered: now, early, had_tariff, has_had_tariff: had_tariff, parted: None }
    }

    pub(super) fn update(&mut self, record: &CallRecord) {
        self.has_had_tariff |= record.tariff.is_some();
    }

    pub(super) fn part(&mut self, now: Time) {
        self.parted.get_or_insert(now);
    }

    /// The pulses that the call's `last` record may show.
    pub(super) fn bill(&self, now: Time, last: &CallRecord, metered_at: MeteredAt) -> Bill {
        let metered_here = metered_at == MeteredAt::Gateway;
        let may_be_free = last.called.get(1).is_some_and(|digit| digit.get() == NO_CHARGE);
        let all = entries(last);
        let (early, late) = all.split_at(self.early.len().min(all.len()));
        let standing = early.rsplit(|entry| *entry == Entry::Free).next().unwrap_or_default();
        let connections = 1 + late.iter().filter(|entry| **entry == Entry::Connect).count() as u64;

        let ordered_in_all = ordered(standing) + ordered(late);
        let by_tariff = connections * INITIAL_PULSES + millis_since_answer(now, last) / INTERVAL_MS;
        let most = ordered_in_all + if metered_here && self.has_had_tariff { by_tariff } else { 0 };

        let parted = self.parted.map(|it| (it - self.answered).as_millis() as u64);
        let talked = parted.unwrap_or(u64::MAX).min(last.duration_ms);
        let charged = !may_be_free || standing.contains(&Entry::Tariff);
        let metered = metered_here && self.had_tariff && charged;
        let undisturbed = connections == 1 && !late.contains(&Entry::Free);
        // An order for a further attempt takes the place of those before it.
        let last_order = standing.iter().rposition(|entry| matches!(entry, Entry::Pulses(_)));
        let at_answer = ordered(&standing[last_order.unwrap_or(0)..]);
        let least = match (early.contains(&Entry::Prompt), undisturbed, metered) {
            (true, ..) => 0,
            (_, false, _) => at_answer + if metered { INITIAL_PULSES } else { 0 },
            (_, true, false) => at_answer + ordered(late),
            // The last pulse may have been due at the very instant of release.
            (_, true, true) => {
                at_answer + ordered(late) + INITIAL_PULSES + talked.saturating_sub(1) / INTERVAL_MS
            }
        };
        let sets_charge = |it: &Entry| matches!(it, Entry::Pulses(_) | Entry::Tariff | Entry::Free);
        let withheld =
            all.iter().map(|it| if let Entry::Withheld(count) = it { *count } else { 0 });
        Bill {
            pulses: least..=most,
            ordered: ordered_in_all,
            decided: early.iter().any(sets_charge),
            withheld: withheld.sum(),
        }
    }
}

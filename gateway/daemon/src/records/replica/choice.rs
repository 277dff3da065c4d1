//! Which of two accounts of a call is the true one. Both machines must come to the same answer.

use std::{cmp::Ordering, collections::BTreeMap};

use enlace_common::Cause;

use super::page::Value;

const CALLS: &str = "calls";
/// What the exchange notes of a call that it took back, and then found to be over.
const FOUND_ENDED: &str = "ended-in-outage";

/// The machine that drives the circuits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Driver {
    This,
    Other,
    Neither,
}

/// By the names of the columns, in whose order the two machines agree.
pub(super) type Row<'a> = BTreeMap<&'a str, Value>;
/// A call's rows, by the names of their tables.
pub(super) type Account<'a> = BTreeMap<&'a str, Row<'a>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Progress {
    Released,
    Up,
    CutShort,
}

fn number(account: &Account<'_>, column: &str) -> Option<i64> {
    if let Value::Integer(number) = account.get(CALLS)?.get(column)? { Some(*number) } else { None }
}

fn progress(account: &Account<'_>) -> Option<Progress> {
    account.get(CALLS).map(|_| match number(account, "released_at") {
        Some(_) => Progress::Released,
        None if number(account, "cut_short") == Some(0) => Progress::Up,
        None => Progress::CutShort,
    })
}

/// Of two releases, the greater is true. A machine that resumed a call which was over only finds
/// that out, and one that was cut off ends its calls as failures. Otherwise the earlier end stands,
/// which is in the subscriber's favour.
fn credit(account: &Account<'_>) -> impl Ord {
    let routing = account.get(CALLS).and_then(|row| row.get("routing"));
    let was_found_ended = matches!(routing, Some(Value::Text(it)) if it.contains(FOUND_ENDED));
    let has_failed = number(account, "cause") == Some(Cause::TEMPORARY_FAILURE.0.into());
    (!was_found_ended, !has_failed, std::cmp::Reverse(number(account, "released_at")))
}

/// What this machine's database is to have.
pub(super) fn choose<'a>(ours: &Account<'a>, theirs: &Account<'a>, driver: Driver) -> Account<'a> {
    use Progress::{CutShort, Released, Up};
    let figures = |account| ["duration_ms", "pulses"].map(|column| number(account, column));
    let (here, there) = (progress(ours), progress(theirs));
    let order = match (here, there) {
        (Some(Released), Some(Released)) => credit(ours).cmp(&credit(theirs)),
        // The gateway would only write it again. The two are compared once it has ended here too.
        (Some(Up), _) if driver == Driver::This => Ordering::Greater,
        (Some(Released), _) | (Some(_), None) => Ordering::Greater,
        (_, Some(Released)) | (None, _) => Ordering::Less,
        (_, Some(Up)) if driver == Driver::Other => Ordering::Less,
        _ => figures(ours).cmp(&figures(theirs)),
    };
    // Between equals, a value is later than none, and a later time greater.
    let by_value =
        |table| ours.get(table).partial_cmp(&theirs.get(table)).unwrap_or(Ordering::Equal);
    let is_whole = here == Some(Released) && there == Some(Released);
    let order = if is_whole { order.then_with(|| by_value(CALLS)) } else { order };
    let mut chosen = Account::new();
    for &table in ours.keys().chain(theirs.keys()) {
        let is_ours = order.then_with(|| by_value(table)).is_gt();
        let (winner, loser) = if is_ours { (ours, theirs) } else { (theirs, ours) };
        let row = winner.get(table).or(loser.get(table));
        chosen.extend(row.map(|row| (table, row.clone())));
    }

    // Only the machine that drives knows whether a call with no release is still up.
    let is_cut_short = match driver {
        Driver::This => here != Some(Up),
        Driver::Other => there.or(here) == Some(CutShort),
        Driver::Neither => here == Some(CutShort) || there == Some(CutShort),
    };
    if progress(&chosen) != Some(Released)
        && let Some(row) = chosen.get_mut(CALLS)
    {
        row.insert("cut_short", Value::Integer(is_cut_short.into()));
    }
    chosen
}

/// Whether the other machine must be told of the choice. Whichever drives a call that is up will
/// write it again anyway.
pub(super) fn is_news(chosen: &Account<'_>, theirs: &Account<'_>, driver: Driver) -> bool {
    let is_driven_there = driver == Driver::Other && progress(theirs) == Some(Progress::Up);
    chosen != theirs && progress(chosen) != Some(Progress::Up) && !is_driven_there
}

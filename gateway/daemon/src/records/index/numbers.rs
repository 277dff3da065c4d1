//! The numbers of an hour's calls, sorted so that those with one beginning lie together.

use enlace_common::Digits;
use rusqlite::Connection;

/// How many signals of a number are kept. The records themselves settle the rest.
const SIGNALS: usize = 12;
/// Entries in a row, which then fits in a page of SQLite's.
const PAGE: usize = 128;

/// The signals as one integer that sorts as they do, filled out with a value from 0 to 16.
fn key(signals: impl Iterator<Item = u8>, filler: u8) -> i64 {
    let all = signals.map(|signal| signal + 1).chain(std::iter::repeat(filler)).take(SIGNALS);
    all.fold(0, |key, signal| key * 17 + i64::from(signal))
}

/// Each number of some calls, with its call's serial.
#[derive(Debug, Default)]
pub(super) struct Numbers(Vec<(i64, i64)>);

impl Numbers {
    pub(super) fn add(&mut self, serial: i64, numbers: [Option<&str>; 4]) {
        let first = self.0.len();
        for number in numbers.into_iter().flatten() {
            let entry =
                (key(number.chars().map_while(|it| Some(it.to_digit(16)? as u8)), 0), serial);
            if !self.0[first..].contains(&entry) {
                self.0.push(entry);
            }
        }
    }

    /// Each entry is written as its difference from the one before, which takes few octets.
    pub(super) fn write(mut self, index: &Connection, hour: i64) -> anyhow::Result<()> {
        self.0.sort_unstable();
        let mut insert = index.prepare_cached("INSERT INTO numbers VALUES (?, ?, ?, ?)")?;
        for (page, entries) in (0..).zip(self.0.chunks(PAGE)) {
            let mut last = (0, 0);
            let step = |&entry: &(i64, i64)| {
                let before = std::mem::replace(&mut last, entry);
                (entry.0 - before.0, entry.1.wrapping_sub(before.1))
            };
            let octets = postcard::to_stdvec(&entries.iter().map(step).collect::<Vec<_>>())?;
            insert.execute((hour, last.0, page, octets))?;
        }
        Ok(())
    }
}

/// Gives the serial of each call of an hour that may have a number that begins so. `None` if the
/// index cannot be read.
pub(super) fn find(
    index: &Connection,
    hour: i64,
    number: Digits,
    mut give: impl FnMut(i64),
) -> Option<()> {
    let [lowest, highest] =
        [0, 16].map(|filler| key(number.iter().map(|digit| digit.get()), filler));
    let sql = "SELECT octets FROM numbers WHERE hour = ? AND last >= ? ORDER BY last, page";
    let mut statement = index.prepare_cached(sql).ok()?;
    let mut pages = statement.query((hour, lowest)).ok()?;
    while let Some(page) = pages.next().ok()? {
        let steps: Vec<(i64, i64)> =
            postcard::from_bytes(page.get_ref(0).ok()?.as_blob().ok()?).ok()?;
        let (mut key, mut serial) = (0i64, 0i64);
        for step in steps {
            (key, serial) = (key.checked_add(step.0)?, serial.wrapping_add(step.1));
            if key > highest {
                return Some(());
            } else if key >= lowest {
                give(serial);
            }
        }
    }
    Some(())
}

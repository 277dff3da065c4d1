//! What the database would not take before a stop, kept where an engineer can find it.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use jiff::Timestamp;
use serde_json::json;
use tracing::error;

use super::{FILE, queue::Batch, runs::Runs};
use crate::audit::AUDIT;

/// Writes a batch to a new file beside the database, or else to the log.
pub(super) fn keep(database: &Path, runs: &Runs, batch: &Batch, now: Timestamp) {
    let path = database.with_file_name(format!("records.unwritten.{}.jsonl", now.as_millisecond()));
    let name = path.display();
    match write(&path, lines(runs, batch)) {
        Ok(()) => error!(target: AUDIT, "what {FILE} did not take is kept in {name}"),
        Err(error) => {
            error!(target: AUDIT, "cannot write {name}: {error}; what {FILE} did not take follows");
            lines(runs, batch).for_each(|line| error!(target: AUDIT, "unwritten: {line}"));
        }
    }
}

fn lines(runs: &Runs, batch: &Batch) -> impl Iterator<Item = String> {
    let calls = batch.in_progress.iter().map(|call| &call.record).chain(&batch.released);
    let calls = calls.map(move |call| json!({ "run": runs.number(call.id), "call": call }));
    let tickets = batch
        .tickets
        .iter()
        .map(move |ticket| json!({ "run": runs.number(ticket.id), "ticket": ticket }));
    let listings =
        batch.listings.iter().map(move |it| json!({ "run": runs.number(it.call), "listing": it }));
    calls.chain(tickets).chain(listings).map(|line| line.to_string())
}

/// Leaves the whole file or none, so that no part is taken for the whole.
fn write(path: &Path, mut lines: impl Iterator<Item = String>) -> io::Result<()> {
    let file = File::options().write(true).create_new(true).mode(0o640).open(path)?;
    let mut out = BufWriter::new(&file);
    lines
        .try_for_each(|line| writeln!(out, "{line}"))
        .and_then(|()| out.flush())
        .and_then(|()| file.sync_all())
        .and_then(|()| path.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all()))
        .inspect_err(|_| fs::remove_file(path).unwrap_or_default())
}

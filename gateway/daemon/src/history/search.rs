//! Finding a call's ladder from its run and number.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use jiff::Timestamp;

use super::{
    FOLDER,
    follower::{CallLadder, Follower, Start},
    format::{self, Entry, Step},
    leg::Leg,
    segments::{self, Segment, unless_gone},
};
use crate::records::{self, CallName, StoreError, Whereabouts};

#[derive(Debug, thiserror::Error)]
pub(crate) enum LadderError {
    #[error("there is no call {0}: the records have no run {run}", run = .0.run)]
    UnknownRun(CallName),
    #[error("there is no call {0} in the records or in the history")]
    UnknownCall(CallName),
    #[error(
        "the signalling of call {0} has expired, or was never kept: the history has nothing so old"
    )]
    Expired(CallName),
    #[error(
        "the signalling of call {0} was not kept: the history was off, failing or damaged at the time"
    )]
    NotKept(CallName),
    #[error("cannot read the records: {0}")]
    Records(StoreError),
    #[error("cannot read {path}: {1}", path = .0.display())]
    Unreadable(PathBuf, io::Error),
}

/// The signalling of a call, past or in progress, whether or not a gateway is running. It blocks,
/// and lacks what happened in the last [`LAG`](super::LAG).
pub(crate) fn ladder(state_dir: &Path, call: CallName) -> Result<CallLadder, LadderError> {
    let found = records::locate(state_dir, call).map_err(LadderError::Records)?;
    search(state_dir, call, found.ok_or(LadderError::UnknownRun(call))?)
}

pub(super) fn search(
    state_dir: &Path,
    call: CallName,
    Whereabouts { run_started_at, record }: Whereabouts,
) -> Result<CallLadder, LadderError> {
    let (folder, run, id) = (state_dir.join(FOLDER), run_started_at.as_millisecond(), call.id.0);
    let segments =
        by_process(segments::list(&folder).map_err(|it| LadderError::Unreadable(folder, it))?);
    let home = segments.iter().rposition(|it| it.name.run == run && it.name.calls_before < id);
    let start = home.map(|home| beginning(&segments[home], id)).transpose()?.flatten();
    let (first, start) = match (home.zip(start), &record) {
        // The signals that began the call may be in the segment before.
        (Some((home, start)), _) => {
            let before = home.checked_sub(1).filter(|&it| segments[it].name.run == run);
            (before.unwrap_or(home), start)
        }
        (None, Some(record)) => {
            let is_earlier = |it: &&Segment| {
                Timestamp::try_from(it.written_at).is_ok_and(|it| it < record.started_at)
            };
            (segments.iter().take_while(is_earlier).count(), Start::Midway(record.clone()))
        }
        (None, None) => return Err(LadderError::UnknownCall(call)),
    };
    let mut follower = Follower::new(run, id, record.and_then(|it| it.ended_at), start);
    'segments: for segment in &segments[first..] {
        let octets = contents(segment)?;
        let Some((legend, blocks)) = format::read(&octets) else { continue };
        for (head, entries) in blocks {
            follower.block(segment.name.run, &legend, head, entries);
            if follower.is_done() {
                break 'segments;
            }
        }
    }
    let has_older = home.is_some() || first > 0;
    follower.finish().ok_or(if has_older {
        LadderError::NotKept(call)
    } else {
        LadderError::Expired(call)
    })
}

/// During a restart, the old process may begin a segment after the new one has.
fn by_process(mut segments: Vec<Segment>) -> Vec<Segment> {
    let mut first = foldhash::HashMap::default();
    segments.iter().for_each(|it| _ = first.entry(it.name.run).or_insert(it.name));
    segments.sort_by_key(|it| (first[&it.name.run], it.name));
    segments
}

fn contents(segment: &Segment) -> Result<Vec<u8>, LadderError> {
    let octets = unless_gone(fs::read(&segment.path));
    Ok(octets
        .map_err(|error| LadderError::Unreadable(segment.path.clone(), error))?
        .unwrap_or_default())
}

/// `None` unless the call begins in this segment. One that was taken back has another run's number.
fn beginning(segment: &Segment, id: u64) -> Result<Option<Start>, LadderError> {
    let octets = contents(segment)?;
    let Some((legend, blocks)) = format::read(&octets) else { return Ok(None) };
    let mut entries = blocks.flat_map(|(_, entries)| entries);
    Ok(match entries.find(|(_, entry)| matches!(entry, Entry::Step(call, _) if *call == id)) {
        Some((_, Entry::Step(_, Step::Took(place)))) => {
            Some(Start::Before(Leg::new(place, &legend)))
        }
        Some((_, Entry::Step(_, Step::Dialogue(_)))) => Some(Start::Requested),
        _ => None,
    })
}

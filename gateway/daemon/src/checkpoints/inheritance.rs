//! What a start is left by the last process, and what comes of it.

use std::{collections::BTreeMap, fs, io, path::Path, sync::Arc, time::Duration};

use enlace_common::Time;
use enlace_exchange::{
    Command, Exchange, Reply,
    checkpoint::{Ending, Loss, Resumption, SavedCall},
};
use enlace_runtime::Node;
use jiff::Timestamp;
use tracing::{info, warn};

use super::{
    FILE,
    format::{self, Contents, Stamp},
};
use crate::{records::Origins, text::count};

/// How many reasons the alarm gives. The log has them all.
const REASONS_IN_THE_ALARM: usize = 3;

/// The kernel's name for this boot. If it will not tell, no other process is taken to share the boot.
pub(super) fn this_boot() -> [u8; 16] {
    let text = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let id = u128::from_str_radix(&text.trim().replace('-', ""), 16);
    id.unwrap_or_else(|_| fastrand::u128(..)).to_be_bytes()
}

/// The calls of the last process, from its file or from anywhere else.
#[derive(Debug, Default)]
pub(crate) struct Inheritance {
    /// With the time at which its `outage` was right.
    pub(crate) resumption: Option<(Resumption, Time)>,
    pub(crate) origins: Origins,
    /// What is known to be lost before the exchange has looked.
    pub(crate) recovery: Recovery,
}

/// What came of the calls of the last process.
#[derive(Debug, Clone, Default)]
pub(crate) struct Recovery {
    pub(crate) resumed: usize,
    pub(crate) lost: usize,
    /// How many were lost for each reason; zero where that is not known.
    reasons: BTreeMap<String, usize>,
}

impl Inheritance {
    /// Reads the file. Whatever is wrong with it costs calls, and is no error.
    pub(crate) fn read(state_dir: &Path) -> Self {
        match contents(state_dir) {
            Ok(None) => Self::default(),
            Ok(Some(contents)) => Self::of(contents, this_boot(), enlace_runtime::now()),
            Err(error) => {
                let mut nothing = Self::default();
                nothing.recovery.lose(0, format!("{FILE} cannot be used: {error}"));
                nothing
            }
        }
    }

    /// What a predecessor on this machine has handed over.
    pub(crate) fn handed_over(resumption: Resumption, origins: Origins) -> Self {
        let frozen_at = resumption.last_alive;
        Self { resumption: Some((resumption, frozen_at)), origins, recovery: Recovery::default() }
    }

    pub(super) fn of(contents: Contents, boot: [u8; 16], now: Time) -> Self {
        let Contents { stamp, entries, expected } = contents;
        let (mut recovery, mut calls) = (Recovery::default(), BTreeMap::new());
        for (run, octets) in entries {
            match SavedCall::from_octets(&octets) {
                // Of a call that is there twice, an end is the later state. Otherwise either is true.
                Ok(call) if call.has_ended() => drop(calls.insert(call.id(), (run, call))),
                Ok(call) => drop(calls.entry(call.id()).or_insert((run, call))),
                Err(loss) => recovery.lose(1, loss.to_string()),
            }
        }
        match expected.map(|expected| expected.saturating_sub(calls.len() + recovery.lost)) {
            Some(0) => {}
            Some(missing) => recovery.lose(missing, Loss::Damaged.to_string()),
            None => recovery.lose(0, format!("{FILE} is damaged")),
        }
        let (outage, ending) = match outage(&stamp, boot, now) {
            Some(outage) => (outage, Ending::Crash),
            None => {
                // The disk may have any earlier state of each page: a call that has since sent
                // pulses, or been released and billed. Only an end is true whenever it was written.
                let before = calls.len();
                calls.retain(|_, (_, call)| call.has_ended());
                if calls.len() < before {
                    recovery.lose(before - calls.len(), "the machine has been restarted".into());
                }
                (Timestamp::now().duration_since(stamp.time_of_day).unsigned_abs(), Ending::Unseen)
            }
        };
        let origins = Arc::new(calls.iter().map(|(&id, &(run, _))| (id, run)).collect());
        let calls: Vec<_> = calls.into_values().map(|(_, call)| call).collect();
        let resumption = (!calls.is_empty())
            .then(|| (Resumption::new(calls, stamp.last_alive, outage, ending), now));
        Self { resumption, origins, recovery }
    }

    pub(super) fn calls(&self) -> &[SavedCall] {
        self.resumption.as_ref().map_or(&[], |(resumption, _)| &resumption.calls)
    }

    /// Gives the calls to an exchange whose equipment is not yet open.
    pub(crate) fn resume(self, node: &mut Node<Exchange>) -> Recovery {
        let Self { resumption, mut recovery, .. } = self;
        let Some((mut resumption, measured_at)) = resumption else { return recovery };
        resumption.outage += node.now() - measured_at;
        let calls = resumption.calls.iter().filter(|call| !call.has_ended()).count();
        match node.command(Command::Resume(Arc::new(resumption))) {
            Ok(Reply::Resumed(resumed)) => {
                recovery.resumed = resumed.calls;
                resumed.lost.iter().for_each(|(_, loss)| recovery.lose(1, loss.to_string()));
            }
            Ok(other) => recovery.lose(calls, format!("the exchange replied {other:?}")),
            Err(error) => recovery.lose(calls, error.to_string()),
        }
        recovery
    }
}

impl Recovery {
    pub(crate) fn lose(&mut self, calls: usize, reason: String) {
        self.lost += calls;
        *self.reasons.entry(reason).or_default() += calls;
    }

    /// A sentence for each reason, the one that cost most first.
    fn losses(&self) -> Vec<String> {
        let mut reasons: Vec<_> = self.reasons.iter().collect();
        reasons.sort_by_key(|&(_, calls)| std::cmp::Reverse(calls));
        let sentence = |(reason, &calls): (&String, &usize)| match calls {
            0 => format!("calls may be lost, as {reason}"),
            1 => format!("1 call is lost, as {reason}"),
            _ => format!("{calls} calls are lost, each as {reason}"),
        };
        reasons.into_iter().map(sentence).collect()
    }

    pub(crate) fn log(&self) {
        if self.resumed > 0 {
            info!("took back {}", count(self.resumed, "call"));
        }
        self.losses().iter().for_each(|loss| warn!("{loss}"));
    }

    /// The detail of the alarm, if anything was lost.
    pub(crate) fn alarm(&self) -> Option<String> {
        let mut losses = self.losses();
        if losses.len() > REASONS_IN_THE_ALARM {
            losses.truncate(REASONS_IN_THE_ALARM);
            losses.push(format!("{} in all, as the log says", self.lost));
        }
        (!losses.is_empty()).then(|| losses.join("; "))
    }
}

/// Whether a gateway that is not running has left calls that a start could still take back.
pub(crate) fn awaits_start(state_dir: &Path) -> bool {
    let Ok(Some(Contents { stamp, entries, .. })) = contents(state_dir) else { return false };
    let outage = outage(&stamp, this_boot(), enlace_runtime::now());
    !entries.is_empty() && outage.is_some_and(|outage| outage < stamp.resume_within)
}

/// Removes the file of a gateway whose calls another machine has since taken over.
pub(crate) fn supersede(state_dir: &Path) {
    fs::remove_file(state_dir.join(FILE)).unwrap_or_default();
}

/// How long ago a stamp was written, if that was by the clock that this process has.
fn outage(stamp: &Stamp, boot: [u8; 16], now: Time) -> Option<Duration> {
    (stamp.boot == boot && stamp.last_alive <= now).then(|| now - stamp.last_alive)
}

fn contents(state_dir: &Path) -> anyhow::Result<Option<Contents>> {
    let path = state_dir.join(FILE);
    match fs::metadata(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        // To read a pipe or a device might never end.
        found => anyhow::ensure!(found?.is_file(), "it is not a plain file"),
    }
    Ok(Some(format::read(&fs::read(path)?)?))
}

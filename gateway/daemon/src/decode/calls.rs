//! Gathering the messages of each call into a ladder diagram.

use std::{collections::BTreeMap, fmt, time::Duration};

use enlace_common::Cic;

use crate::trace::{Ladder, Summary};

/// The widest that a ladder's lane grows before its text wraps.
const MAX_LANE: usize = 64;
/// A ladder with this many rungs is ended, and its call goes on in another.
const MAX_RUNGS: usize = 10_000;

/// A circuit: its protocol, its two point codes with the lower first, and its code.
type Key = (String, [Option<u32>; 2], Cic);

/// The messages on one circuit, from an IAM to the release or the next IAM. It displays as a ladder.
#[derive(Debug)]
pub struct Call {
    key: Key,
    first_frame: u64,
    /// The end that sent the first message, and the other.
    ends: [Option<u32>; 2],
    /// The time, whether from the first end, and the text.
    rungs: Vec<(Duration, bool, String)>,
    /// Nothing but IAMs so far, so that another is a dual seizure or a retransmission.
    seizing: bool,
}

/// The calls that have begun and not ended.
#[derive(Debug, Default)]
pub struct Calls(BTreeMap<Key, Call>);

impl Calls {
    /// Takes a message, and gives the call that it ends. One without a circuit is left out.
    pub fn push(&mut self, frame: u64, time: Duration, summary: &Summary) -> Option<Call> {
        let Summary { opc, dpc, .. } = *summary;
        let key = (summary.protocol.clone(), [opc.min(dpc), opc.max(dpc)], summary.cic?);
        let begins = matches!(summary.message.as_str(), "IAM" | "IAI");
        let superseded = begins && self.0.get(&key).is_some_and(|call| !call.seizing);
        let earlier = if superseded { self.0.remove(&key) } else { None };
        let call = self.0.entry(key.clone()).or_insert_with(|| Call {
            key: key.clone(),
            first_frame: frame,
            ends: [opc, dpc],
            rungs: Vec::new(),
            seizing: true,
        });
        call.seizing &= begins;
        call.rungs.push((time, opc == call.ends[0], summary.to_string()));
        let ends = matches!(summary.message.as_str(), "RLC" | "RLG");
        if ends || call.rungs.len() >= MAX_RUNGS { self.0.remove(&key) } else { earlier }
    }

    /// The calls that the capture ended in, in the order that they began.
    pub fn finish(self) -> Vec<Call> {
        let mut calls: Vec<_> = self.0.into_values().collect();
        calls.sort_by_key(|call| call.first_frame);
        calls
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (protocol, _, cic) = &self.key;
        writeln!(f, "{} circuit {cic}, from frame {}", protocol.to_uppercase(), self.first_frame)?;
        let widest = self.rungs.iter().map(|rung| rung.2.len()).max().unwrap_or(0);
        let names = self.ends.map(|end| end.map_or("?".into(), |code| code.to_string()));
        let ladder = Ladder::new(names, (widest + 12).min(MAX_LANE));
        f.write_str(&ladder.header())?;
        self.rungs.iter().try_for_each(|(time, onward, text)| {
            f.write_str(&ladder.rung(*time, usize::from(!onward), usize::from(*onward), text))
        })
    }
}

//! The transmission and retransmission buffers, and their sequence numbers (§5.2.1, §5.3).

use std::collections::VecDeque;

use bytes::Bytes;

use super::snapshot::SavedBuffers;
use crate::Sequence;

/// Messages that may await acknowledgement (§5.3.1).
const WINDOW: usize = 127;

#[derive(Debug)]
pub(super) struct Buffers {
    /// Goes before `waiting`, so that a long queue does not time a changeover out.
    urgent: VecDeque<Bytes>,
    waiting: VecDeque<Bytes>,
    /// The octets in those two.
    backlog: usize,
    unacknowledged: VecDeque<Bytes>,
    /// The number before that of the first unacknowledged message.
    acknowledged: Sequence,
    /// How many unacknowledged messages have gone out since the last negative acknowledgement.
    cursor: usize,
    /// What is unacknowledged is too old to send again, and goes at the next acknowledgement.
    stale: bool,
    pub(super) fib: bool,
}

impl Default for Buffers {
    fn default() -> Self {
        Self {
            urgent: VecDeque::new(),
            waiting: VecDeque::new(),
            backlog: 0,
            unacknowledged: VecDeque::new(),
            acknowledged: Sequence::INITIAL,
            cursor: 0,
            stale: false,
            fib: true,
        }
    }
}

/// Where a message joins those that wait for the line.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Precedence {
    InTurn,
    /// Ahead of every message that waits in turn.
    Urgent,
}

impl Buffers {
    pub(super) fn save(&self) -> SavedBuffers {
        let copy = |queue: &VecDeque<Bytes>| queue.iter().map(|message| message.to_vec()).collect();
        SavedBuffers {
            acknowledged: self.acknowledged.get(),
            fsn: self.fsn().get(),
            fib: self.fib,
            stale: self.stale,
            unacknowledged: copy(&self.unacknowledged),
            urgent: copy(&self.urgent),
            waiting: copy(&self.waiting),
        }
    }

    pub(super) fn inherit(saved: &SavedBuffers) -> Self {
        let copy = |queue: &[Vec<u8>]| queue.iter().cloned().map(Bytes::from).collect();
        let acknowledged = Sequence::masked(saved.acknowledged);
        Self {
            urgent: copy(&saved.urgent),
            waiting: copy(&saved.waiting),
            backlog: saved.urgent.iter().chain(&saved.waiting).map(Vec::len).sum(),
            unacknowledged: copy(&saved.unacknowledged),
            acknowledged,
            cursor: Sequence::masked(saved.fsn).since(acknowledged).min(saved.unacknowledged.len()),
            stale: saved.stale,
            fib: saved.fib,
        }
    }

    pub(super) fn push(&mut self, message: Bytes, precedence: Precedence) {
        self.backlog += message.len();
        match precedence {
            Precedence::Urgent => self.urgent.push_back(message),
            Precedence::InTurn => self.waiting.push_back(message),
        }
    }

    pub(super) fn backlog(&self) -> usize {
        self.backlog
    }

    /// How many messages have yet to be sent for the first time.
    pub(super) fn unsent(&self) -> usize {
        self.urgent.len() + self.waiting.len()
    }

    /// The number of the last message sent, which fill-in and status units carry.
    pub(super) fn fsn(&self) -> Sequence {
        self.acknowledged.plus(self.cursor)
    }

    pub(super) fn is_awaiting_acknowledgement(&self) -> bool {
        !self.unacknowledged.is_empty()
    }

    pub(super) fn is_retransmitting(&self) -> bool {
        self.cursor < self.unacknowledged.len()
    }

    pub(super) fn is_ready(&self) -> bool {
        let fresh = self.backlog > 0 && self.unacknowledged.len() < WINDOW;
        !self.stale && (fresh || self.is_retransmitting())
    }

    /// The next message to send; [`Self::fsn`] then gives its number.
    pub(super) fn advance(&mut self) -> Option<Bytes> {
        if !self.is_retransmitting() {
            let message = self.urgent.pop_front().or_else(|| self.waiting.pop_front())?;
            self.backlog -= message.len();
            self.unacknowledged.push_back(message);
        }
        self.cursor += 1;
        self.unacknowledged.get(self.cursor - 1).cloned()
    }

    pub(super) fn can_acknowledge(&self, bsn: Sequence) -> bool {
        bsn.since(self.acknowledged) <= self.unacknowledged.len()
    }

    /// Applies a BSN that [`Self::can_acknowledge`] admits, and tells whether it brought news.
    pub(super) fn acknowledge(&mut self, bsn: Sequence, bib: bool) -> bool {
        let mut count = bsn.since(self.acknowledged);
        if std::mem::take(&mut self.stale) {
            count = self.unacknowledged.len();
        }
        self.unacknowledged.drain(..count);
        self.acknowledged = bsn;
        let negative = std::mem::replace(&mut self.fib, bib) != bib;
        self.cursor = if negative { 0 } else { self.cursor.saturating_sub(count) };
        negative || count > 0
    }

    pub(super) fn retrieve(&mut self, accepted: Option<Sequence>) -> Vec<Bytes> {
        let mut messages = Vec::new();
        match accepted.filter(|&accepted| self.can_acknowledge(accepted) && !self.stale) {
            Some(accepted) => {
                self.acknowledge(accepted, self.fib);
                messages.extend(self.unacknowledged.drain(..));
                self.cursor = 0;
            }
            None => self.stale = self.is_awaiting_acknowledgement(),
        }
        messages.extend(self.urgent.drain(..).chain(self.waiting.drain(..)));
        self.backlog = 0;
        messages
    }
}

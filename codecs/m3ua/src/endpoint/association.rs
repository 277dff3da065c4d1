//! The state of one association, and its queue of octets to write.

use std::collections::BTreeSet;

use enlace_common::{Msu, PointCode, Time};

use super::{Settings, unanswered::Unanswered};
use crate::{Kind, Message, Tag, Writer, message::split};

/// An association, as the transport numbers them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AssociationId(pub u64);

/// The state of the client's end (RFC 4666 §4.3.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AspState {
    Down,
    Inactive,
    /// Inactive because another process has overridden it.
    Standby,
    Active,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct AssociationStatus {
    pub state: AspState,
    /// Octets waiting to be written.
    pub backlog: usize,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    pub sent: u64,
    pub received: u64,
    pub connections: u64,
    /// Messages refused by either end.
    pub errors: u64,
}

#[derive(Debug)]
pub(super) struct Association {
    pub(super) state: AspState,
    /// The configured one, or else the one that the client named.
    pub(super) routing_context: Option<u32>,
    /// The ASP identifier that the client gave in ASPUP.
    pub(super) identifier: Option<u32>,
    /// From DUNA until DAVA or DRST. Traffic from a destination says nothing of the way there.
    pub(super) unavailable: BTreeSet<PointCode>,
    /// Heartbeat periods begun since the peer was last heard.
    pub(super) silent_periods: u8,
    pub(super) answers_heartbeat: bool,
    pub(super) last_heard: Time,
    /// The peer may be the former life of one that has become active since, and has been sent BEAT.
    pub(super) in_doubt: bool,
    pub(super) unanswered: Unanswered,
    /// Whole messages, of which the first `taken` octets have been written.
    pub(super) queue: Vec<u8>,
    pub(super) taken: usize,
}

/// The messages in a queue, each with the offset of its end.
fn messages(queue: &[u8]) -> impl Iterator<Item = (&[u8], usize)> {
    let mut rest = queue;
    std::iter::from_fn(move || {
        let message;
        (message, rest) = split(rest)?;
        Some((message, queue.len() - rest.len()))
    })
}

impl Association {
    pub(super) fn new(now: Time, routing_context: Option<u32>) -> Self {
        Self {
            state: AspState::Down,
            routing_context,
            identifier: None,
            unavailable: BTreeSet::new(),
            silent_periods: 0,
            answers_heartbeat: false,
            last_heard: now,
            in_doubt: false,
            unanswered: Unanswered::default(),
            queue: Vec::new(),
            taken: 0,
        }
    }

    pub(super) fn status(&self) -> AssociationStatus {
        AssociationStatus { state: self.state, backlog: self.outgoing().len() }
    }

    pub(super) fn reaches(&self, destination: PointCode) -> bool {
        self.state == AspState::Active && !self.unavailable.contains(&destination)
    }

    pub(super) fn write(&mut self, kind: Kind) -> Writer<'_> {
        self.unanswered.sent(kind);
        Writer::new(&mut self.queue, kind)
    }

    /// Begins a message that opens with the network appearance and the routing context.
    pub(super) fn write_routed(&mut self, kind: Kind, settings: &Settings) -> Writer<'_> {
        let routing_context = self.routing_context;
        let mut writer = self.write(kind);
        writer.word(Tag::NETWORK_APPEARANCE, settings.network_appearance);
        writer.word(Tag::ROUTING_CONTEXT, routing_context);
        writer
    }

    pub(super) fn outgoing(&self) -> &[u8] {
        &self.queue[self.taken..]
    }

    pub(super) fn written(&mut self, count: usize) {
        self.taken = (self.taken + count).min(self.queue.len());
        if self.taken == self.queue.len() {
            self.queue.clear();
            self.queue.shrink_to(super::CONGESTION);
            self.taken = 0;
        } else if self.taken > self.queue.len() / 2 {
            let ends = messages(&self.queue).map(|(_, end)| end);
            let done = ends.take_while(|&end| end <= self.taken).last().unwrap_or(0);
            self.queue.drain(..done);
            self.taken -= done;
        }
    }

    /// The traffic that the transport has not taken whole.
    pub(super) fn undelivered(&self) -> impl Iterator<Item = Msu> {
        let left = messages(&self.queue).filter(|&(_, end)| end > self.taken);
        left.filter_map(|(octets, _)| Message::decode(octets).ok()?.protocol_data().ok()?.to_msu())
    }
}

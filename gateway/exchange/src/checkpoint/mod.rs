//! What one exchange leaves of its calls for the next, after a crash or an upgrade.
//!
//! An exchange whose [`resume_within`](crate::Config::resume_within) is not zero gives an
//! [`Output::Saved`](crate::Output::Saved) whenever an answered call changes. Whoever drives it keeps
//! the latest of each call, and gives them all to the next exchange in a [`Resumption`].
//!
//! After a heading, a saved call is in `postcard`'s encoding, which goes by position. So the fields
//! and variants of every type that it holds are stored data: a change to them takes a new version,
//! and a reader for the old one.

mod room;

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use enlace_common::Time;
use serde::{Serialize, de::DeserializeOwned};

use self::room::Room;
use crate::CallId;

/// The version of the octets. A later release reads every earlier one.
const VERSION: u8 = 1;
/// The version, whether the call has ended, and its serial number.
const HEADING: usize = 10;
/// Enough for a call with no service.
const USUAL_LENGTH: usize = 384;

/// How long a signal is taken to need, at most, to leave the process once it has been output.
pub(crate) const IN_FLIGHT: Duration = Duration::from_millis(250);

/// Appends the encoding of a value.
fn encode(value: &impl Serialize, octets: Vec<u8>) -> Bytes {
    // Only a sequence of unknown length could fail. Its reader would find it damaged.
    postcard::to_extend(value, octets).unwrap_or_default().into()
}

/// The octets of [`Resumption::circuits`].
pub(crate) fn encode_circuits(circuits: &impl Serialize) -> Bytes {
    encode(circuits, vec![VERSION])
}

pub(crate) fn decode_circuits<T: DeserializeOwned>(octets: &[u8]) -> Option<T> {
    postcard::from_bytes(octets.strip_prefix(&[VERSION])?).ok()
}

/// One call, as octets that mean the same to any later process.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SavedCall {
    id: CallId,
    ended: bool,
    octets: Arc<[u8]>,
}

impl SavedCall {
    pub(crate) fn new(id: CallId, ended: bool, body: &impl Serialize) -> Self {
        let mut room = [0; USUAL_LENGTH];
        room[..2].copy_from_slice(&[VERSION, ended.into()]);
        room[2..HEADING].copy_from_slice(&id.0.to_le_bytes());
        let octets = match postcard::serialize_with_flavor(body, Room(&mut room, HEADING)) {
            Ok(length) => room[..length].into(),
            Err(_) => encode(body, room[..HEADING].into())[..].into(),
        };
        Self { id, ended, octets }
    }

    pub(crate) fn body<T: DeserializeOwned>(&self) -> Result<T, Loss> {
        let body = self.octets.get(HEADING..).map(postcard::take_from_bytes);
        let Some(Ok((body, []))) = body else { return Err(Loss::Damaged) };
        Ok(body)
    }

    /// Takes what [`Self::octets`] gave. Only the heading is checked here, and the rest when the
    /// call is resumed.
    pub fn from_octets(octets: &[u8]) -> Result<Self, Loss> {
        let (&[version, ended], rest) = octets.split_first_chunk().ok_or(Loss::Damaged)?;
        let id = rest.first_chunk().ok_or(Loss::Damaged)?;
        match version {
            VERSION => Ok(Self {
                id: CallId(u64::from_le_bytes(*id)),
                ended: ended != 0,
                octets: octets.into(),
            }),
            other => Err(Loss::Version(other)),
        }
    }

    pub fn octets(&self) -> &[u8] {
        &self.octets
    }

    pub fn id(&self) -> CallId {
        self.id
    }

    /// Whether only the call's last record is left. Keep it until that record is safely written:
    /// the next exchange gives the record again.
    pub fn has_ended(&self) -> bool {
        self.ended
    }
}

/// What is known of how the last exchange ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It stopped between two turns, and nothing that it sent or was sent is lost.
    HandOver,
    /// It died. All that it saved is here, but what it sent last may not have left.
    Crash,
    /// It was followed from another machine, and may have gone on unseen until now.
    Unseen,
}

/// What an exchange takes over from the last one. See [`Command::Resume`](crate::Command::Resume).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resumption {
    pub calls: Vec<SavedCall>,
    /// The circuits that need no reset, as opaque octets. Only a hand-over has any.
    pub circuits: Bytes,
    /// When the last exchange was last known to have acted on all its outputs, by its own clock.
    pub last_alive: Time,
    /// How long ago that is. If it is not known exactly, give the most that it can be.
    pub outage: Duration,
    pub ending: Ending,
    /// All that it output until then, by its own clock, is known to have left. Of later pulses it
    /// is uncertain. Unless more is known, this is 250 ms before `last_alive`.
    pub delivered: Time,
}

impl Resumption {
    pub fn new(calls: Vec<SavedCall>, last_alive: Time, outage: Duration, ending: Ending) -> Self {
        let delivered = last_alive.earlier_by(IN_FLIGHT);
        Self { calls, circuits: Bytes::new(), last_alive, outage, ending, delivered }
    }
}

/// What came of a [`Resumption`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resumed {
    /// How many calls are in progress again. One that was at a step from which it cannot go on is
    /// not among them: it is released, and gets its record.
    pub calls: usize,
    /// The others. They get no further record, and their circuits are reset.
    pub lost: Vec<(CallId, Loss)>,
}

/// Why a saved call was not taken back.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Loss {
    #[error("its checkpoint is damaged")]
    Damaged,
    #[error("its checkpoint has version {0}, and this enlace knows only version {VERSION}")]
    Version(u8),
    #[error("the outage was longer than `resume_within`")]
    TooOld,
    #[error("circuit {0} is gone from the configuration, or has changed")]
    Circuit(crate::CircuitName),
}

/// So many calls are at a step from which no other exchange could carry on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{0} calls are still being set up")]
pub struct CallsInSetUp(pub usize);

//! One structured dialogue (Q.774 §3.2.2, §3.3.3).

use std::fmt;

use enlace_common::{Msu, PointCode, Sls};
use sccp::SccpAddress;
use serde::{Deserialize, Serialize};
use tcap::{
    Abort, AbortSource, ApplicationContextName, Begin, Component, Continue, DialoguePortion, End,
    InvokeId, TcapMessage, TransactionId,
};

use crate::{Error, Opening, Peer, Subsystem};

/// Components that can wait to be sent; further ones are dropped.
const QUEUE: usize = 64;

/// This end's transaction identifier.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DialogueId(pub u32);

impl DialogueId {
    pub(crate) fn read(octets: &[u8]) -> Option<Self> {
        octets.try_into().ok().map(u32::from_be_bytes).map(Self)
    }

    fn octets(self) -> TransactionId {
        self.0.to_be_bytes().to_vec().into()
    }
}

impl fmt::Display for DialogueId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum State {
    Idle,
    /// Nothing more can be sent until the far end gives its identifier.
    InitiationSent,
    InitiationReceived(TransactionId),
    Active(TransactionId),
    /// By the far end.
    Ended,
}

#[derive(Debug, Clone)]
pub struct Dialogue {
    id: DialogueId,
    peer: Peer,
    state: State,
    /// `None` with a peer of 1988, which knows no dialogue portion.
    context: Option<ApplicationContextName>,
    queue: Vec<Component>,
    last_invoke: InvokeId,
}

/// A dialogue that both ends know of, for another process to carry on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedDialogue {
    id: u32,
    far_id: Vec<u8>,
    point_code: u16,
    address: Vec<u8>,
    context: Option<Vec<u32>>,
    last_invoke: InvokeId,
}

/// What a dialogue does after the message that is being written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    Continue,
    End,
}

impl Dialogue {
    /// A dialogue that the first [`Dialogue::flush`] begins.
    pub fn open(id: DialogueId, peer: Peer, context: Option<ApplicationContextName>) -> Self {
        Self { id, peer, state: State::Idle, context, queue: Vec::new(), last_invoke: 0 }
    }

    /// A dialogue that the far end has begun.
    pub fn accept(id: DialogueId, opening: Opening) -> Self {
        let state = State::InitiationReceived(opening.id);
        Self { state, ..Self::open(id, opening.peer, opening.context) }
    }

    /// `None` until the far end has given its identifier, and once it has ended the dialogue.
    /// Components that wait to be sent are left out.
    pub fn save(&self) -> Option<SavedDialogue> {
        let State::Active(far) = &self.state else { return None };
        Some(SavedDialogue {
            id: self.id.0,
            far_id: far.to_vec(),
            point_code: self.peer.point_code.get(),
            address: self.peer.address.encode().ok()?,
            context: self.context.as_ref().map(|context| context.to_vec()),
            last_invoke: self.last_invoke,
        })
    }

    /// `None` if what was saved is damaged.
    pub fn resume(saved: SavedDialogue) -> Option<Self> {
        let address = SccpAddress::decode(&saved.address).ok()?;
        let peer = Peer { point_code: PointCode::masked(saved.point_code), address };
        let context = match saved.context {
            Some(arcs) => Some(ApplicationContextName::new(arcs)?),
            None => None,
        };
        Some(Self {
            state: State::Active(saved.far_id.into()),
            last_invoke: saved.last_invoke,
            ..Self::open(DialogueId(saved.id), peer, context)
        })
    }

    pub fn id(&self) -> DialogueId {
        self.id
    }

    pub fn peer(&self) -> &Peer {
        &self.peer
    }

    /// Takes the far end's side of a Continue; tells whether it is of this dialogue. The first
    /// one may give another address (Q.774 §3.2.2.1).
    pub fn confirm(&mut self, opening: &Opening) -> bool {
        if self.state == State::InitiationSent {
            self.state = State::Active(opening.id.clone());
            let Peer { point_code, address } = opening.peer.clone();
            // A title still needs the point that translates it.
            if address.route_on_ssn || self.peer.address.route_on_ssn {
                self.peer.point_code = point_code;
            }
            self.peer.address = address;
        }
        matches!(&self.state, State::Active(id) if *id == opening.id)
    }

    /// Notes the far end's End: nothing more is sent.
    pub fn ended(&mut self) {
        self.state = State::Ended;
    }

    /// An identifier for an invoke. Identifiers are used again in rotation, since no invoke lasts
    /// long.
    pub fn next_invoke(&mut self) -> InvokeId {
        self.last_invoke = self.last_invoke % InvokeId::MAX + 1;
        self.last_invoke
    }

    /// Adds a component to the next message.
    pub fn push(&mut self, component: Component) {
        if self.queue.len() < QUEUE {
            self.queue.push(component);
        }
    }

    /// Sends what waits, in as many messages as it takes. A component that fits in none is
    /// dropped, and is the error.
    pub fn flush(&mut self, from: &Subsystem, out: &mut Vec<Msu>) -> Result<(), Error> {
        let mut count = self.queue.len();
        while count > 0 || matches!(self.state, State::InitiationReceived(_)) {
            let Some(message) = self.message(count, Then::Continue) else { break };
            match self.wrap(from, &message) {
                Ok(msu) => {
                    out.push(msu);
                    self.queue.drain(..count);
                    count = self.queue.len();
                    self.advance();
                }
                Err(_) if count > 1 => count -= 1,
                Err(error) => {
                    self.queue.drain(..count);
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Sends what waits and ends the dialogue. One that has had no reply just ends here.
    pub fn end(mut self, from: &Subsystem, out: &mut Vec<Msu>) {
        let end = |dialogue: &Self| {
            let message = dialogue.message(dialogue.queue.len(), Then::End)?;
            dialogue.wrap(from, &message).ok()
        };
        let msu = end(&self).or_else(|| {
            if self.flush(from, out).is_err() {
                self.queue.clear();
            }
            end(&self)
        });
        out.extend(msu);
    }

    /// Aborts the dialogue. One that has had no reply just ends here.
    pub fn abort(self, from: &Subsystem, out: &mut Vec<Msu>) {
        let (State::InitiationReceived(far) | State::Active(far)) = &self.state else { return };
        let portion =
            self.context.as_ref().map(|_| DialoguePortion::abrt(AbortSource::DialogueServiceUser));
        let message = TcapMessage::Abort(Abort::u_abort(far.clone(), portion));
        out.extend(from.send(&self.peer, self.sls(), &message));
    }

    /// Puts a TCAP message in an MSU. A narrow link may lie anywhere on the way, so only a message
    /// that cannot be divided is allowed to outgrow a signal unit.
    fn wrap(&self, from: &Subsystem, message: &TcapMessage) -> Result<Msu, Error> {
        let msu = from.send(&self.peer, self.sls(), message)?;
        match msu.data.len() {
            length if length > Msu::MAX_DATA && message.components().len() > 1 => {
                Err(Error::TooLong(length))
            }
            _ => Ok(msu),
        }
    }

    /// The message that the state allows, with the first `count` components.
    fn message(&self, count: usize, then: Then) -> Option<TcapMessage> {
        let components = (count > 0).then(|| self.queue[..count].to_vec());
        let (otid, context) = (self.id.octets(), self.context.as_deref());
        let (dtid, dialogue_portion) = match &self.state {
            State::Idle if then == Then::Continue => {
                let dialogue_portion = context.map(DialoguePortion::aarq);
                return Some(TcapMessage::Begin(Begin { otid, dialogue_portion, components }));
            }
            State::Idle | State::InitiationSent | State::Ended => return None,
            State::InitiationReceived(far) => {
                (far.clone(), context.map(DialoguePortion::aare_accept))
            }
            State::Active(far) => (far.clone(), None),
        };
        Some(match then {
            Then::End => TcapMessage::End(End { dtid, dialogue_portion, components }),
            Then::Continue => {
                TcapMessage::Continue(Continue { otid, dtid, dialogue_portion, components })
            }
        })
    }

    fn advance(&mut self) {
        self.state = match std::mem::replace(&mut self.state, State::Idle) {
            State::Idle => State::InitiationSent,
            State::InitiationReceived(far) => State::Active(far),
            state => state,
        };
    }

    /// One link for the whole dialogue keeps its messages in order.
    fn sls(&self) -> Sls {
        Sls::masked(self.id.0 as u8)
    }
}

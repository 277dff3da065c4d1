//! What a node is told before its equipment is open, and how it then begins to serve.
//!
//! [`Node::start_with`] goes through these steps:
//!
//! 1. The spans' thread starts, and is given the recordings.
//! 2. `prepare` runs. It may wait for a predecessor to freeze.
//! 3. The sockets and spans that were not inherited are opened.
//! 4. The hook of [`Node::before_serving`] runs. Its success is the point of no return.
//! 5. The spans start, and report the state that they inherit. The sockets are first read and
//!    written by [`Node::run`].
//!
//! Up to step 4 nothing that was inherited is read or written, so after any error the predecessor
//! can thaw. Step 5 cannot fail.

use std::{collections::BTreeMap, io, os::fd::OwnedFd, sync::Arc};

use enlace_common::SpanId;
use enlace_exchange::Machine;
use enlace_media::{CardChannels, Opening};
use enlace_network::{Network, SnapshotError};

use crate::{Equipment, EquipmentError, Node, now, snapshot::Snapshot, transport::Transports};

/// Why a predecessor's links, associations and spans cannot be taken over.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum InheritError {
    #[error(transparent)]
    Snapshot(#[from] SnapshotError),
    #[error("the snapshot tells of {expected} descriptors, but {given} came with it")]
    Descriptors { expected: usize, given: usize },
    #[error("cannot take a socket over: {0}")]
    Socket(Arc<io::Error>),
    #[error("the node is already serving")]
    Serving,
}

type Hook = Box<dyn FnOnce() -> io::Result<()> + Send>;

/// What `prepare` leaves for the opening of the equipment.
pub(crate) struct Starting {
    pub(crate) opening: Opening,
    span_names: BTreeMap<SpanId, String>,
    failure: Option<InheritError>,
    before_serving: Option<Hook>,
    card_watcher: Option<Box<dyn FnMut(CardChannels) + Send>>,
}

impl Starting {
    pub(crate) fn new(equipment: &Equipment) -> Self {
        Self {
            opening: Opening::default(),
            span_names: equipment.spans.iter().map(|(&id, span)| (id, span.name.clone())).collect(),
            failure: None,
            before_serving: None,
            card_watcher: None,
        }
    }
}

impl<S: Machine> Node<S> {
    /// Takes over what [`Self::freeze`] gave in another process. What this node's equipment changes
    /// starts afresh, as in a reload. After an error the start fails too.
    ///
    /// Call it in `prepare`, before the exchange is given anything that makes it send. The exchange
    /// hears which destinations are accessible once `prepare` is over.
    pub fn inherit(
        &mut self,
        snapshot: &[u8],
        descriptors: Vec<OwnedFd>,
    ) -> Result<(), InheritError> {
        let mut starting = self.starting.take().ok_or(InheritError::Serving)?;
        let outcome = self.take_over(&mut starting, snapshot, descriptors);
        starting.failure = outcome.clone().err();
        self.starting = Some(starting);
        outcome
    }

    /// Gives the spans the cards' channels that outlived an earlier process. Call it in `prepare`;
    /// later, the descriptors are just closed.
    pub fn keep_cards(&mut self, descriptors: Vec<OwnedFd>) {
        if let Some(starting) = &mut self.starting {
            starting.opening.descriptors.extend(descriptors);
        }
    }

    /// See [`enlace_media::Spans::watch_cards`]. A watcher that is set in `prepare` is first told
    /// when the spans have started.
    pub fn watch_cards(&mut self, watcher: impl FnMut(CardChannels) + Send + 'static) {
        match &mut self.starting {
            Some(starting) => starting.card_watcher = Some(Box::new(watcher)),
            None => self.media.watch_cards(watcher),
        }
    }

    /// Has `hook` run once all the equipment is open, and before any of it is read or written. If it
    /// fails, so does the start, and a predecessor can thaw. If it succeeds the node serves: that is
    /// the point of no return. Speech stands still while it runs.
    ///
    /// # Panics
    ///
    /// If it is not called in `prepare`.
    pub fn before_serving(&mut self, hook: impl FnOnce() -> io::Result<()> + Send + 'static) {
        let starting = self.starting.as_mut().expect("the node is not yet serving");
        starting.before_serving = Some(Box::new(hook));
    }

    fn take_over(
        &mut self,
        starting: &mut Starting,
        snapshot: &[u8],
        mut descriptors: Vec<OwnedFd>,
    ) -> Result<(), InheritError> {
        let Snapshot { network, sockets, spans, span_descriptors } = Snapshot::decode(snapshot)?;
        let network = enlace_network::Snapshot::decode(&network)?;
        let (expected, given) = (sockets.count() + span_descriptors as usize, descriptors.len());
        if expected != given {
            return Err(InheritError::Descriptors { expected, given });
        }
        // The wait for the predecessor may have been long.
        self.now = now();
        let span_name = |id| starting.span_names.get(&id).cloned().unwrap_or_default();
        let mut network = Network::inherit(self.now, self.network.settings(), &network, span_name);
        starting.opening.descriptors.extend(descriptors.split_off(sockets.count()));
        starting.opening.snapshot = spans;
        self.transports = Transports::inherit(self.now, &mut network, &sockets, descriptors)
            .map_err(|error| InheritError::Socket(error.into()))?;
        self.network = network;
        Ok(())
    }

    pub(crate) fn begin_serving(&mut self, equipment: &Equipment) -> Result<(), EquipmentError> {
        let Some(Starting { opening, failure, before_serving, card_watcher, .. }) =
            self.starting.take()
        else {
            return Ok(());
        };
        failure.map_or(Ok(()), Err)?;
        // Spans that are added to frozen ones are opened, but wait for the thaw.
        self.media.freeze().map_err(EquipmentError::Thread)?;
        let has_inherited = !opening.snapshot.is_empty();
        self.open_first(equipment, opening)?;
        before_serving.map_or(Ok(()), |hook| hook()).map_err(EquipmentError::Withdrawn)?;
        // What the observers keep must be ours before anything leaves.
        self.observers.flush(self.now);
        self.media.thaw();
        if has_inherited {
            // A call that waits in a socket would be refused if its span had yet to report.
            self.media.await_start();
            while let Some(event) = self.media.try_event() {
                self.take_span_event(event);
            }
        }
        if let Some(watcher) = card_watcher {
            self.media.watch_cards(watcher);
        }
        Ok(())
    }
}

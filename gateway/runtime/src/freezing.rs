//! A node stands still, so that another process can take over its links, associations and spans.

use std::{io, os::fd::OwnedFd};

use enlace_exchange::Machine;
use enlace_network::NotNow;

use crate::{Node, snapshot::Snapshot};

/// What a successor gives to [`Node::inherit`]. It must be on the same machine.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frozen {
    pub snapshot: Vec<u8>,
    /// Second descriptors of the listeners, the associations and the spans. Their order matters.
    pub descriptors: Vec<OwnedFd>,
}

/// Why a node was not frozen. It carries on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FreezeError {
    /// This passes within seconds, and asking again costs nothing.
    #[error(transparent)]
    NotNow(#[from] NotNow),
    #[error("the node is frozen already")]
    Frozen,
    #[error("cannot share the sockets and spans: {0}")]
    Sharing(#[from] io::Error),
}

impl<S: Machine> Node<S> {
    /// Finishes the turn and stops the spans, and gives the exchange the last that they heard.
    ///
    /// Until [`Self::thaw`] the node reads, writes, dials and expires nothing, and flushes its
    /// observers only at the end of this turn. It still runs jobs, so a watchdog is answered; but
    /// what a job changes is no part of the snapshot, and none may reconfigure or tune. Stopping a
    /// frozen node closes its descriptors and does nothing else to the sockets and spans.
    pub fn freeze(&mut self) -> Result<Frozen, FreezeError> {
        if self.frozen {
            return Err(FreezeError::Frozen);
        }
        self.finish_turn();
        self.network.can_snapshot()?;
        // Enlarging the table of descriptors takes milliseconds, so it is done while speech flows.
        let room = self.transports.share(&self.network)?;
        let spans = self.media.freeze()?;
        drop(room);
        let frozen = self.describe(spans).inspect_err(|_| self.media.thaw())?;
        self.transports.stop_dialling();
        self.frozen = true;
        Ok(frozen)
    }

    /// Carries on after [`Self::freeze`]. No successor may have passed its
    /// [point of no return](Self::before_serving).
    pub fn thaw(&mut self) {
        if std::mem::take(&mut self.frozen) {
            self.media.thaw();
            // A relation that cannot dial says why in its alarm.
            self.transports.configure(&mut self.network);
        }
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen
    }

    fn describe(&mut self, spans: enlace_media::Frozen) -> Result<Frozen, FreezeError> {
        while let Some(event) = self.media.try_event() {
            self.span_event(event);
        }
        let network = self.network.snapshot(|id| self.span_name(id))?.encode();
        let (sockets, mut descriptors) = self.transports.share(&self.network)?;
        let span_descriptors = spans.descriptors.len() as u32;
        descriptors.extend(spans.descriptors);
        let snapshot = Snapshot { network, sockets, spans: spans.snapshot, span_descriptors };
        Ok(Frozen { snapshot: snapshot.encode(), descriptors })
    }
}

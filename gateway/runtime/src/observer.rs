//! Watching a node: the source of traces, ladders, captures, records and logs.

use enlace_common::{Msu, MtpIndication, Time};
use enlace_exchange::{Input, Output};
use enlace_network::{Direction, Element};

use crate::Alarm;

#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Observation<'a> {
    /// The exchange is about to be given this.
    Input(&'a Input),
    Output(&'a Output),
    /// A message on a link that the exchange does not see: network management, or a link test.
    Management(Direction, &'a Msu),
    /// An alarm was raised or its detail changed, or with `false` it was cleared.
    Alarm(&'a Alarm, bool),
    NetworkNotice(&'a Element, &'a str),
}

impl<'a> Observation<'a> {
    /// The No. 7 message, if that is what was seen.
    pub fn msu(self) -> Option<(Direction, &'a Msu)> {
        match self {
            Self::Input(Input::Mtp(MtpIndication::Transfer(msu))) => {
                Some((Direction::Received, msu))
            }
            Self::Output(Output::Send(msu)) => Some((Direction::Sent, msu)),
            Self::Management(direction, msu) => Some((direction, msu)),
            _ => None,
        }
    }
}

/// Runs on the signalling task, so it must never wait: gather in [`Self::observe`], and hand the
/// batch to a bounded queue in [`Self::flush`].
pub trait Observer: Send {
    fn observe(&mut self, now: Time, observation: Observation<'_>);

    /// Called once a turn's messages are written, at least every 100 ms. Tells whether to keep the observer.
    fn flush(&mut self, _now: Time) -> bool {
        true
    }
}

impl<F: FnMut(Time, Observation<'_>) + Send> Observer for F {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        self(now, observation);
    }
}

pub(crate) struct Observers(pub(crate) Vec<Box<dyn Observer>>);

impl Observers {
    pub(crate) fn tell(&mut self, now: Time, observation: Observation<'_>) {
        self.0.iter_mut().for_each(|observer| observer.observe(now, observation));
    }

    pub(crate) fn flush(&mut self, now: Time) {
        self.0.retain_mut(|observer| observer.flush(now));
    }
}

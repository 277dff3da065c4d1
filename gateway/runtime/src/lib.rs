//! The signalling task: one owner for an exchange, its signalling network and its spans.
//!
//! The task works in turns. Each takes all that has come from the sockets, the spans and the
//! handles, runs the timers that are due, and then writes once to each socket.
//!
//! The crate moves what the exchange, the network and the spans say to one another, and is where
//! they meet the clock and the sockets. It knows nothing of the configuration file, the records,
//! commands or consoles: those reach it through a [`Handle`] or as an [`Observer`].
//!
//! | Queue | Bound | When full |
//! |---|---|---|
//! | Jobs from a [`Handle`] | 64 | the caller waits |
//! | Octets read from a peer | 32 KiB a turn | the rest stays in the socket, and slows the peer |
//! | Octets for a peer | 16 MiB | congestion is indicated from 256 KiB; at the bound the association is dropped and its traffic rerouted |
//! | Octets for a link | 64,000 | congestion is indicated from 4,000; at the bound messages are dropped and counted |
//! | Span commands and events | see [`enlace_media::Spans`] | the span restarts its circuits |
//! | Events for all traces together | 20,000, or 4 MiB of messages | a trace that is so far behind misses the oldest, and says how many |

mod alarms;
mod clock;
mod command;
mod dispatch;
mod equipment;
mod freezing;
mod handle;
mod log;
mod observer;
mod snapshot;
mod starting;
pub mod transcript;
mod transport;

use std::{
    collections::BTreeMap, future::poll_fn, net::SocketAddr, pin::pin, sync::Weak, time::Duration,
};

use enlace_common::{SpanId, Time};
use enlace_exchange::{Input, Machine, Output, Sink};
use enlace_hardware::priority::Haste;
use enlace_media::{Recordings, Spans};
use enlace_network::Network;
use tokio::sync::mpsc;

use self::{
    alarms::Alarms, clock::WallClock, equipment::Span, handle::Job, observer::Observers,
    starting::Starting, transcript::Transcript, transport::Transports,
};
pub use self::{
    alarms::{Alarm, Source},
    clock::{now, timestamp},
    command::CommandError,
    equipment::{Equipment, EquipmentError, SpanReport, Tunings},
    freezing::{FreezeError, Frozen},
    handle::{Handle, Running, Stopped},
    log::Logger,
    observer::{Observation, Observer},
    starting::InheritError,
    transport::{MAX_ASSOCIATIONS, TransportError, Tuning},
};

const JOBS: usize = 64;
/// The longest time between turns. It is how closely an observer knows when a crash came.
const HEARTBEAT: Duration = Duration::from_millis(100);
/// Span events taken in one turn, so that a flood cannot hold the sockets up.
const SPAN_EVENTS: usize = 1024;

/// A signalling point: an exchange joined to its links and spans.
pub struct Node<S> {
    exchange: S,
    network: Network,
    transports: Transports,
    media: Spans,
    recordings: Recordings,
    spans: BTreeMap<SpanId, Span>,
    alarms: Alarms,
    observers: Observers,
    transcript: Weak<Transcript>,
    /// The time of this turn.
    now: Time,
    wall: WallClock,
    outputs: Vec<Output>,
    jobs: mpsc::Receiver<Job<S>>,
    handle: Handle<S>,
    /// `None` once the equipment is open.
    starting: Option<Starting>,
    frozen: bool,
    stopping: bool,
}

impl<S: Machine> Node<S> {
    /// Opens the spans and sockets of `equipment`. Call it inside a tokio runtime.
    pub fn start(
        exchange: S,
        equipment: &Equipment,
        observers: Vec<Box<dyn Observer>>,
    ) -> Result<Self, EquipmentError> {
        Self::start_with(exchange, equipment, observers, |_| {})
    }

    /// As [`Self::start`]. `prepare` runs once the exchange knows the time of day, and before
    /// anything is open: it is where the calls of an earlier process are taken back. What the
    /// exchange then asks of the spans is in force before their first frame. See also
    /// [`Self::inherit`] and [`Self::before_serving`].
    pub fn start_with(
        exchange: S,
        equipment: &Equipment,
        observers: Vec<Box<dyn Observer>>,
        prepare: impl FnOnce(&mut Self),
    ) -> Result<Self, EquipmentError> {
        let (sender, jobs) = mpsc::channel(JOBS);
        let now = now();
        let mut node = Self {
            exchange,
            network: Network::new(now, &equipment.network),
            transports: Transports::new(),
            recordings: Recordings::new(),
            media: Spans::start().map_err(EquipmentError::Thread)?,
            spans: BTreeMap::new(),
            alarms: Alarms::default(),
            observers: Observers(observers),
            transcript: Weak::new(),
            now,
            wall: WallClock::default(),
            outputs: Vec::new(),
            jobs,
            handle: Handle::new(sender),
            starting: Some(Starting::new(equipment)),
            frozen: false,
            stopping: false,
        };
        node.check_wall_clock();
        node.load_recordings(equipment);
        // A predecessor's speech stands still for much of this.
        let _haste = Haste::begin();
        prepare(&mut node);
        node.begin_serving(equipment)?;
        Ok(node)
    }

    pub fn handle(&self) -> Handle<S> {
        self.handle.clone()
    }

    /// Runs until it is stopped, and gives the exchange back.
    pub async fn run(mut self) -> S {
        let mut armed = self.now;
        let mut timer = pin!(tokio::time::sleep_until(clock::instant(armed)));
        let mut due = self.finish_turn();
        while !self.stopping {
            if self.frozen {
                self.run_next_job().await;
                due = if self.frozen { due } else { self.finish_turn() };
                continue;
            }
            // Waking early does no harm, so the timer is moved only if it would be late.
            if due < armed || timer.is_elapsed() {
                armed = due;
                timer.as_mut().reset(clock::instant(armed));
            }
            let (mut event, mut job) = (None, None);
            tokio::select! {
                biased;
                () = poll_fn(|cx| self.transports.poll(cx)) => {}
                next = self.media.event() => event = Some(next),
                next = self.jobs.recv() => job = next,
                () = &mut timer => {}
            }
            self.now = now();
            self.transports.deliver(self.now, &mut self.network);
            self.drain_network();
            for _ in 0..SPAN_EVENTS {
                let Some(event) = event.take().or_else(|| self.media.try_event()) else { break };
                self.span_event(event);
            }
            if due <= self.now {
                self.expire();
            }
            if let Some(job) = job.or_else(|| self.jobs.try_recv().ok()) {
                job(&mut self);
            }
            due = self.finish_turn();
        }
        self.exchange
    }

    /// Makes [`Self::run`] return once this turn's messages are written.
    pub fn stop(&mut self) {
        self.stopping = true;
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn exchange(&self) -> &S {
        &self.exchange
    }

    /// Acts on the exchange, and carries out whatever it puts in the sink.
    pub fn with_exchange<R>(&mut self, act: impl FnOnce(&mut S, Time, &mut dyn Sink) -> R) -> R {
        let outcome = act(&mut self.exchange, self.now, &mut self.outputs);
        self.drain_outputs();
        outcome
    }

    /// The name under which [`Self::exchange`] was first released.
    #[doc(hidden)]
    pub fn switch(&self) -> &S {
        self.exchange()
    }

    /// The name under which [`Self::with_exchange`] was first released.
    #[doc(hidden)]
    pub fn with_switch<R>(&mut self, act: impl FnOnce(&mut S, Time, &mut dyn Sink) -> R) -> R {
        self.with_exchange(act)
    }

    /// Gives the exchange an input, in sight of the observers.
    pub fn input(&mut self, input: Input) {
        self.observers.tell(self.now, Observation::Input(&input));
        self.with_exchange(|exchange, now, sink| exchange.handle(now, input, sink));
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    /// For orders to links. Use [`Self::reconfigure`] to change what the network is made of.
    pub fn network_mut(&mut self) -> &mut Network {
        &mut self.network
    }

    /// Where an M3UA server listens, for one that was given port 0.
    pub fn listening_on(&self, relation: &str) -> Option<SocketAddr> {
        let mut relations = self.network.relation_settings();
        let (id, _) = relations.find(|(_, settings)| *settings.name == *relation)?;
        self.transports.local_address(id)
    }

    pub fn observe(&mut self, observer: Box<dyn Observer>) {
        self.observers.0.push(observer);
    }

    /// All that a frozen node does.
    async fn run_next_job(&mut self) {
        if let Some(job) = self.jobs.recv().await {
            self.now = now();
            job(self);
        }
    }

    fn expire(&mut self) {
        self.check_wall_clock();
        self.network.expire(self.now);
        self.drain_network();
        self.with_exchange(|exchange, now, sink| exchange.expire(now, sink));
    }

    fn check_wall_clock(&mut self) {
        if let Some(time_of_day) = self.wall.stepped(self.now) {
            self.input(Input::Clock(time_of_day));
        }
    }

    /// Writes what the turn has produced, and tells when the next timer is due.
    fn finish_turn(&mut self) -> Time {
        if !self.frozen {
            self.drain_network();
            self.flush_units();
            self.transports.flush(&mut self.network);
        }
        self.observers.flush(self.now);
        let deadlines = [self.exchange.deadline(), self.network.deadline()];
        deadlines.into_iter().flatten().fold(self.now + HEARTBEAT, Time::min)
    }
}

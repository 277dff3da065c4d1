//! A call's part in one circuit: which entries are about the circuit, and when the part is over.

use enlace_common::ServiceIndicator;
use enlace_exchange::CircuitName;
use enlace_trace::{Event, Scope, Summary, Way, What, scope};

use super::format::{Entry, Legend, Place, System};

/// A clearing is followed no further after this many microseconds with no signal. It is longer
/// than any timer that repeats a reset.
const SILENCE: u64 = 20 * 60 * 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Held,
    /// The call left it at this time, and it is not yet idle.
    Clearing(u64),
    /// It became idle at this time.
    Idle(u64),
    Over,
}

#[derive(Debug)]
pub(super) struct Leg {
    pub(super) circuit: CircuitName,
    system: System,
    span: Option<u16>,
    phase: Phase,
    last_event: u64,
    /// When a signal last made the circuit idle, which may be just before the call leaves it.
    freed: Option<u64>,
    /// The gateway has sent a release or a reset of ISUP, and has had no RLC.
    awaits_rlc: bool,
}

pub(super) fn event(route: Option<&str>, way: Way, what: What) -> Event {
    let mut event = Event::remark(String::new());
    (event.route, event.way, event.what) = (route.map(Into::into), way, what);
    event
}

impl Leg {
    pub(super) fn new(place: Place<'_>, legend: &Legend) -> Self {
        let ((system, span), circuit) = (legend.find(place), place.name());
        Self {
            circuit,
            system,
            span,
            phase: Phase::Held,
            last_event: 0,
            freed: None,
            awaits_rlc: false,
        }
    }

    pub(super) fn is_at(&self, place: Place<'_>) -> bool {
        Place::of(&self.circuit) == place
    }

    pub(super) fn is_held(&self) -> bool {
        self.phase == Phase::Held
    }

    pub(super) fn is_over(&self, now: u64) -> bool {
        match self.phase {
            Phase::Held => false,
            Phase::Clearing(since) => now.saturating_sub(since.max(self.last_event)) > SILENCE,
            Phase::Idle(since) => now != since,
            Phase::Over => true,
        }
    }

    pub(super) fn leave(&mut self, now: u64) {
        if self.is_held() {
            self.phase =
                if self.freed == Some(now) { Phase::Idle(now) } else { Phase::Clearing(now) };
        }
    }

    /// The event for an entry that is about the circuit, whichever call has it.
    pub(super) fn read(&self, entry: &Entry<'_>) -> Option<Event> {
        let note = |text: &str| What::Note(text.into());
        let relation = self.system.relation();
        let (way, what, extent) = match *entry {
            Entry::Message(message) if Some(message.relation()) == relation => {
                let service = ServiceIndicator(message.service);
                let extent = scope(service, message.sls, message.data, self.circuit.cic)?;
                let msu = message.msu();
                let summary = Box::new(Summary::of(&msu, &self.system.dialect()));
                (message.way.into(), What::Message(msu, summary), extent)
            }
            Entry::R2(place, way, text) if self.is_at(place) => {
                (way.into(), What::R2(text.into()), Scope::Alone)
            }
            Entry::Note(place, way, text) if self.is_at(place) => {
                (way.into(), note(text), Scope::Alone)
            }
            Entry::Reach(point, up) if relation.is_some_and(|(far, _)| far == point) => {
                let text = if up { "signalling available" } else { "signalling lost" };
                (Way::Here, note(text), Scope::InGroup)
            }
            Entry::Span(span, up) if self.span == Some(span) => {
                (Way::Here, note(if up { "span up" } else { "span down" }), Scope::InGroup)
            }
            _ => return None,
        };
        let mut event = event(Some(&self.circuit.route), way, what);
        event.cic = (extent == Scope::Alone).then_some(self.circuit.cic);
        Some(event)
    }

    /// Whether an event of the circuit is still this call's.
    pub(super) fn admit(&mut self, now: u64, event: &Event) -> bool {
        if self.is_over(now) || !self.is_held() && opens_call(event) {
            self.phase = Phase::Over;
            return false;
        }
        self.last_event = now;
        if self.frees(now, event) {
            self.freed = Some(now);
            if let Phase::Clearing(_) = self.phase {
                self.phase = Phase::Idle(now);
            }
        }
        true
    }

    fn frees(&mut self, now: u64, event: &Event) -> bool {
        let is_isup = matches!(self.system, System::Isup { .. });
        match (name(event), event.way) {
            ("REL" | "RSC", Way::Sent) if is_isup => {
                self.awaits_rlc = true;
                false
            }
            // When releases cross, each has its own RLC (Q.764 §2.3.1).
            ("RLC", Way::Sent) => !self.awaits_rlc,
            ("RLC" | "RLG" | "GRA" | "release guard" | "idle", _) => true,
            // A block for a hardware failure ends a call with no release.
            ("CGBA" | "HBA" | "SBA", _) => self.is_held() || self.phase == Phase::Clearing(now),
            _ => false,
        }
    }
}

/// Whether this is the first signal of a call on its circuit.
pub(super) fn opens_call(event: &Event) -> bool {
    matches!(name(event), "IAM" | "IAI" | "seizure")
}

/// A message's abbreviation, or a line signal without its bits.
fn name(event: &Event) -> &str {
    match &event.what {
        What::Message(_, summary) => &summary.message,
        What::R2(text) => text.split_once(" (").map_or("", |(name, _)| name),
        _ => "",
    }
}

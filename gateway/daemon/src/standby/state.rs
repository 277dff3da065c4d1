//! When a machine may begin to drive, and when it must stop. Nothing here does I/O.

use std::{net::SocketAddr, time::Duration};

use enlace_common::Time;
use enlace_exchange::checkpoint::Ending;
use jiff::Timestamp;

use super::{
    View,
    channel::Fault,
    copy::{Copy, Source},
    wire::{Extent, Role, Standing, Update},
};
use crate::{checkpoints::Inheritance, text::count};

/// After this much silence the other machine is not waited for. VRRP has waited longer already.
const SILENCE: Duration = Duration::from_millis(300);
/// The same where no floating address keeps the other machine from sending.
const SILENCE_UNFENCED: Duration = Duration::from_secs(2);
/// How long an active machine that can be heard has to yield.
const YIELD_PATIENCE: Duration = Duration::from_secs(3);
/// How long `takeover` waits for the floating address, which keepalived may be about to give.
const ADDRESS_PATIENCE: Duration = Duration::from_secs(2);
/// If the other machine may have driven unseen for longer, the circuits may have other calls.
const STALE: Duration = Duration::from_secs(10);
/// Spans that are silent for this long have gone elsewhere. VRRP gives the address away as soon.
const DEAF: Duration = Duration::from_millis(350);
/// How long a machine has the address before it takes over from a silent one. If that one is only cut
/// off, it has found itself [`DEAF`] by then, though it looks only every 50 ms.
const OUTWAIT: Duration = Duration::from_millis(500);
/// Reports that come no further apart than this leave no room for anything unseen.
const UNBROKEN: Duration = Duration::from_secs(1);
/// How long a machine may have the floating address and not drive, before it gives it up.
const IDLE_WITH_ADDRESS: Duration = Duration::from_secs(5);
/// A signalling task that does not answer for this long is stuck.
const STUCK: Duration = Duration::from_secs(5);
/// A machine that took over from a silent one, and hears no far end in this time, is likely the one
/// that is cut off. It comes before its spans' calls are dropped.
const UNHEARD: Duration = Duration::from_secs(1);
/// How long it then keeps away, which gives keepalived's witness time to speak.
const UNHEARD_PAUSE: Duration = Duration::from_secs(6);
/// The least time between two takeovers that nobody asked for.
const RETRY: Duration = Duration::from_secs(1);

/// What a process is to do if it hears of no active machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    /// Take over only if this machine has the floating address.
    Standby,
    /// Take over unless this machine lacks the floating address.
    Active,
}

/// What becomes of the calls in a copy that has long been cut off.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StaleCalls {
    Reset,
    Keep,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("this machine does not have the floating address; move that first")]
    NoAddress,
    #[error("the other machine is active, and does not yield")]
    NoYield,
    #[error("the other machine is taking over")]
    Rival,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum StepDown {
    #[error("it was told to")]
    Ordered,
    #[error("the floating address has gone")]
    AddressLost,
    #[error("the other machine is taking over")]
    Yielding,
    #[error("the other machine has taken over")]
    Superseded,
    #[error("the standby and then the far ends fell silent, so the standby may have taken over")]
    Deaf,
    #[error("it has heard no far end, and the other machine has gone on serving them")]
    Mistaken,
    #[error("it hears neither the other machine nor a far end")]
    Unheard,
    #[error("the gateway could not start")]
    Failed,
}

/// What the gateway has had from its far ends so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Hearing {
    pub(crate) span_packets: u64,
    pub(crate) m3ua_messages: u64,
    pub(crate) associations_up: usize,
}

/// What is known of the other machine.
#[derive(Debug, Default)]
struct Peer {
    /// The last that it said, and when.
    said: Option<(Standing, Time)>,
    /// When the last question that it answered was sent, and the role that it then had.
    answered: Option<(Time, Role)>,
    /// Its machine says that no gateway runs there.
    is_absent: bool,
    /// Why it is out of touch.
    fault: Option<String>,
    /// This machine has once stepped down as [`StepDown::Unheard`] since it last heard the other.
    had_benefit_of_doubt: bool,
}

/// One spell of driving.
#[derive(Debug, Default)]
struct Spell {
    since: Time,
    /// When the equipment was open.
    serving: Time,
    /// The copy that it began with, until a far end has been heard.
    copy: Option<Copy>,
    hearing: Hearing,
    /// When the hearing was last looked at, which a busy signalling task puts off.
    looked: Time,
    heard_span: Option<Time>,
    had_association: Option<Time>,
    has_heard: bool,
    is_ordered_down: bool,
}

#[derive(Debug)]
pub(super) struct State {
    pub(super) role: Role,
    term: u64,
    /// Of two machines that begin to take over together, one goes on.
    wins_ties: bool,
    started: Time,
    /// When it last began or ceased to drive.
    changed: Time,
    /// Until the start has been acted on.
    start: Option<Start>,
    /// `None` if no floating address is configured.
    has_address: Option<bool>,
    /// Since when this machine has had the address and stood by.
    idle_since: Option<Time>,
    /// When it last began to take over.
    rose_at: Time,
    /// Why it last stepped down, as long as that keeps it from taking over unasked.
    held_back: Option<StepDown>,
    spell: Spell,
    heard_far_end: Option<Time>,
    peer: Peer,
    pub(super) copy: Option<Copy>,
    /// Until then, the other machine is known to have done nothing much that the copy lacks.
    vouched: Time,
    /// The other machine's records are here as they were at this time.
    records_at: Option<Time>,
    pub(super) records_fault: Option<String>,
}

impl State {
    pub(super) fn new(now: Time, wins_ties: bool, start: Start) -> Self {
        Self {
            role: Role::Standby,
            term: 0,
            wins_ties,
            started: now,
            changed: now,
            start: Some(start),
            has_address: None,
            idle_since: None,
            rose_at: Time::ZERO,
            held_back: None,
            spell: Spell::default(),
            heard_far_end: None,
            peer: Peer::default(),
            copy: None,
            vouched: Time::ZERO,
            records_at: None,
            records_fault: None,
        }
    }

    pub(super) fn standing(&self, now: Time) -> Standing {
        let followed = self.copy.as_ref().filter(|copy| copy.source != Source::Own);
        Standing {
            clock: now - Time::ZERO,
            role: self.role,
            term: self.term,
            has_address: self.has_address == Some(true),
            heard_far_end: self.heard_far_end.map(|time| now - time),
            calls_behind: followed.map(|_| now - self.vouched_until()),
            records_behind: self.records_at.map(|time| now - time),
        }
    }

    pub(super) fn set_address(&mut self, now: Time, is_held: Option<bool>) {
        self.has_address = is_held;
        let is_idle = is_held == Some(true) && self.role != Role::Active;
        self.idle_since = is_idle.then(|| self.idle_since.unwrap_or(now));
        if is_held == Some(false) {
            self.start = None;
        }
        self.held_back.take_if(|reason| match reason {
            StepDown::Deaf => false,
            StepDown::Unheard => now - self.changed >= UNHEARD_PAUSE,
            _ => is_held == Some(false),
        });
    }

    /// Takes what the other machine says of itself, in a question or an answer.
    pub(super) fn hear(&mut self, now: Time, standing: Standing) {
        let was_overtaken =
            |(last, at): (Standing, Time)| standing.clock < last.clock && now - at < UNBROKEN;
        if self.peer.said.is_some_and(was_overtaken) {
            return;
        }
        (self.peer.said, self.peer.is_absent) = (Some((standing, now)), false);
        self.peer.had_benefit_of_doubt = false;
        self.held_back.take_if(|reason| matches!(reason, StepDown::Deaf | StepDown::Unheard));
        if standing.role == Role::Active {
            self.start = None;
        }
    }

    /// Takes the answer to a question that was sent at `asked`, and tells whether its calls were taken.
    pub(super) fn take_answer(
        &mut self,
        asked: Time,
        now: Time,
        standing: Standing,
        update: Option<Update>,
    ) -> bool {
        self.hear(now, standing);
        (self.peer.answered, self.peer.fault) = (Some((asked, standing.role)), None);
        if self.role == Role::Active {
            return false;
        }
        let own = self.copy.as_ref().filter(|copy| copy.source == Source::Own);
        let update = update.filter(|update| match (update.extent, &self.copy) {
            (Extent::Whole, _) | (Extent::Final, None) => true,
            (Extent::Changes, copy) => copy.is_some() && own.is_none(),
            // If each has the calls as it left them, the one that drove later has the truth.
            (Extent::Final, Some(copy)) => {
                own.is_none() || asked.earlier_by(update.age) > copy.alive_at
            }
        });
        let Some(update) = update else {
            if standing.role != Role::Active {
                self.vouch(asked);
            }
            return false;
        };
        let copy = self.copy.get_or_insert_with(|| Copy::empty(Source::Followed, asked));
        // Nobody has watched over a last word that is old: this machine may have driven since.
        self.vouched = if update.extent == Extent::Final { Time::ZERO } else { asked };
        copy.apply(update, asked, now);
        self.vouch(asked);
        true
    }

    pub(super) fn lose_touch(&mut self, now: Time, fault: &Fault) {
        self.peer.fault = Some(fault.to_string());
        self.peer.is_absent = matches!(fault, Fault::Refused);
        if self.peer.is_absent {
            self.vouch(now);
        }
    }

    /// The other machine is not driving. That counts only if it has been watched all along.
    fn vouch(&mut self, at: Time) {
        if at - self.vouched_until() < UNBROKEN {
            self.vouched = self.vouched.max(at);
        }
    }

    fn vouched_until(&self) -> Time {
        self.copy.as_ref().map_or(self.vouched, |copy| copy.alive_at.max(self.vouched))
    }

    pub(super) fn records_are_here(&mut self, time: Time) {
        self.records_at = Some(time);
        self.copy.iter_mut().for_each(|copy| copy.records_are_here(time));
    }

    fn silence(&self) -> Duration {
        if self.has_address.is_some() { SILENCE } else { SILENCE_UNFENCED }
    }

    /// What the other machine says, unless it has fallen silent or is known to be gone.
    fn heard(&self, now: Time) -> Option<Standing> {
        let (standing, at) = self.peer.said?;
        (!self.peer.is_absent && now - at < self.silence()).then_some(standing)
    }

    fn is_alone(&self, now: Time) -> bool {
        self.peer.is_absent || self.heard(now).is_none() && now - self.started >= self.silence()
    }

    /// Whether to take over though `takeover` has not been given: at a start, or when keepalived has
    /// left the address on a machine that stands by and the other does not drive either.
    pub(super) fn is_called_on(&self, now: Time) -> bool {
        let other = self.heard(now);
        let is_vacant = other.is_some_and(|it| it.role == Role::Standby && !it.has_address);
        let is_wanted = match (self.start, self.has_address) {
            (Some(_), Some(true)) | (Some(Start::Active), None) => is_vacant || self.is_alone(now),
            (None, Some(true)) => is_vacant,
            _ => false,
        };
        is_wanted && self.held_back.is_none() && now - self.rose_at >= RETRY
    }

    /// A step of the takeover that was asked for at `asked`. `None` until that is decided.
    pub(super) fn rise(
        &mut self,
        asked: Time,
        now: Time,
        stale: StaleCalls,
    ) -> Option<Result<Inheritance, Refusal>> {
        self.held_back = None;
        if self.has_address == Some(false) {
            self.role = Role::Standby;
            return (now - asked >= ADDRESS_PATIENCE).then_some(Err(Refusal::NoAddress));
        }
        if self.role == Role::Standby {
            (self.role, self.rose_at) = (Role::TakingOver, now);
        }
        // Only the answer to a question that told of the takeover shows that the other will not rise.
        let has_yielded =
            self.peer.answered.is_some_and(|(at, role)| at > self.rose_at && role == Role::Standby);
        let refusal = match self.heard(now).map(|other| other.role) {
            Some(Role::TakingOver) if !self.wins_ties => Refusal::Rival,
            None if self.may_still_drive(now) => return None,
            _ if has_yielded || self.is_alone(now) => {
                let inheritance = self.inheritance(now, has_yielded, stale);
                self.begin_spell(now);
                return Some(Ok(inheritance));
            }
            // It can reach this machine, though this one gets no answer.
            Some(Role::Standby) if now - self.rose_at >= self.silence() => {
                let inheritance = self.inheritance(now, false, stale);
                self.begin_spell(now);
                return Some(Ok(inheritance));
            }
            _ if now - self.rose_at >= YIELD_PATIENCE => Refusal::NoYield,
            _ => return None,
        };
        self.role = Role::Standby;
        Some(Err(refusal))
    }

    /// Whether the other machine, which is silent, may not yet have missed its far ends.
    fn may_still_drive(&self, now: Time) -> bool {
        let was_active = self.peer.said.is_some_and(|(other, _)| other.role == Role::Active);
        was_active && !self.peer.is_absent && self.idle_since.is_some_and(|at| now - at < OUTWAIT)
    }

    fn inheritance(&self, now: Time, has_yielded: bool, stale: StaleCalls) -> Inheritance {
        let Some(copy) = &self.copy else { return Inheritance::default() };
        let unseen = now - self.vouched_until();
        let is_complete = has_yielded && copy.source != Source::Followed && unseen < UNBROKEN;
        let distrust = (unseen > STALE && stale == StaleCalls::Reset).then(|| {
            format!("the other machine may have gone on unseen for {} s", unseen.as_secs())
        });
        copy.inheritance(if is_complete { Ending::Crash } else { Ending::Unseen }, distrust, now)
    }

    fn begin_spell(&mut self, now: Time) {
        // The time of day orders the terms of machines that have not heard of each other's.
        let known = self.peer.said.map_or(0, |(other, _)| other.term).max(self.term);
        self.term = known.saturating_add(1).max(Timestamp::now().as_millisecond().max(0) as u64);
        (self.role, self.start, self.changed) = (Role::Active, None, now);
        (self.spell, self.idle_since) =
            (Spell { since: now, looked: now, ..Spell::default() }, None);
    }

    pub(super) fn drive(&mut self, now: Time) {
        if self.role != Role::Active {
            self.begin_spell(now);
        }
        (self.spell.serving, self.spell.copy) = (now, self.copy.take());
    }

    pub(super) fn note_hearing(&mut self, now: Time, hearing: Hearing) {
        let (before, spell) = (self.spell.hearing, &mut self.spell);
        let has_span = hearing.span_packets != before.span_packets;
        spell.heard_span = has_span.then_some(now).or(spell.heard_span);
        let has_association = hearing.associations_up > 0;
        spell.had_association = has_association.then_some(now).or(spell.had_association);
        if has_span || hearing.m3ua_messages != before.m3ua_messages {
            (spell.has_heard, spell.copy, self.heard_far_end) = (true, None, Some(now));
        }
        (spell.hearing, spell.looked) = (hearing, now);
    }

    pub(super) fn order_step_down(&mut self) {
        self.spell.is_ordered_down = self.role == Role::Active;
    }

    pub(super) fn must_step_down(&self, now: Time) -> Option<StepDown> {
        if self.has_address == Some(false) {
            return Some(StepDown::AddressLost);
        }
        if self.spell.is_ordered_down {
            return Some(StepDown::Ordered);
        }
        let (other, at) = self.peer.said?;
        if self.heard(now).is_none() || at < self.spell.since {
            let deaf = self.is_deaf(other, at, now).then_some(StepDown::Deaf);
            return deaf.or(self.is_unheard(other).then_some(StepDown::Unheard));
        }
        // The other machine has heard a far end well after this one began, so it has the traffic.
        let has_traffic = other.heard_far_end.map(|ago| at.earlier_by(ago));
        let has_traffic = has_traffic.is_some_and(|time| time > self.spell.since + UNBROKEN);
        let is_deafer =
            self.spell.has_heard && other.heard_far_end.is_none_or(|ago| ago > UNBROKEN);
        let is_outranked = (other.term, !self.wins_ties) > (self.term, self.wins_ties);
        match other.role {
            _ if has_traffic && !self.spell.has_heard => Some(StepDown::Mistaken),
            Role::TakingOver => Some(StepDown::Yielding),
            Role::Active if is_outranked && !(is_deafer && self.hears(now)) => {
                Some(StepDown::Superseded)
            }
            Role::Active if has_traffic && !self.hears(now) => Some(StepDown::Superseded),
            Role::Active | Role::Standby => None,
        }
    }

    /// Whether it hears none of the far ends that the other machine was hearing when that fell silent.
    fn is_unheard(&self, other: Standing) -> bool {
        let was_serving =
            other.role == Role::Active && other.heard_far_end.is_some_and(|ago| ago <= UNBROKEN);
        let is_in_doubt = !self.peer.is_absent && !self.peer.had_benefit_of_doubt;
        let is_silent = !self.spell.has_heard && self.spell.looked - self.spell.serving >= UNHEARD;
        self.has_address.is_some() && was_serving && is_in_doubt && is_silent
    }

    fn hears(&self, now: Time) -> bool {
        self.heard_far_end.is_some_and(|time| now - time <= UNBROKEN)
    }

    /// Whether the far ends fell silent with a standby that was lost at `lost`, or soon after.
    fn is_deaf(&self, other: Standing, lost: Time, now: Time) -> bool {
        let Spell { heard_span, had_association, looked, since, .. } = self.spell;
        let with_it = |last: &Time| *last + UNBROKEN > lost && *last < lost + STALE;
        let could_rise = other.role != Role::Active && !self.peer.is_absent && lost >= since;
        let last = heard_span.filter(with_it).or(had_association.filter(with_it));
        let is_quiet = |last: Time| looked - last >= DEAF;
        could_rise
            && now - lost >= DEAF
            && last.is_some_and(is_quiet)
            && self.heard_far_end.is_none_or(is_quiet)
    }

    pub(super) fn stand_by(&mut self, now: Time, reason: StepDown, last: Option<Copy>) {
        (self.role, self.changed) = (Role::Standby, now);
        let holds_back = match reason {
            StepDown::Ordered | StepDown::Failed => self.has_address == Some(true),
            StepDown::Deaf | StepDown::Unheard => true,
            _ => false,
        };
        self.held_back = holds_back.then_some(reason);
        self.peer.had_benefit_of_doubt |= reason == StepDown::Unheard;
        match reason {
            // What it did reached nobody, so the copy that it began with is still the best.
            StepDown::Unheard | StepDown::Mistaken => self.copy = self.spell.copy.take(),
            StepDown::Failed => {}
            _ => (self.copy, self.vouched) = (last, now),
        }
    }

    /// Why the floating address should be elsewhere.
    fn unfitness(&self, now: Time) -> Option<String> {
        if let Some(reason) = self.held_back {
            Some(format!("it has stepped down, as {reason}"))
        } else if self.role == Role::Active && now - self.spell.looked >= STUCK {
            Some("its signalling is stuck".into())
        } else {
            let is_idle = self.idle_since.is_some_and(|since| now - since >= IDLE_WITH_ADDRESS);
            is_idle.then(|| "it has the floating address, and does not drive".into())
        }
    }

    pub(super) fn view(&self, now: Time, address: SocketAddr, orders: Option<String>) -> View {
        let other = self.peer.said.filter(|(_, at)| !self.peer.is_absent && now - *at < UNBROKEN);
        let (standing, since) = match (self.role, self.peer.said) {
            (Role::Active, Some((other, at))) => (Some(other), at),
            (Role::Active, None) => (None, now),
            _ => (Some(self.standing(now)), now),
        };
        // With nothing copied yet, it is behind by as long as the roles have been as they are.
        let behind = |of: fn(Standing) -> Option<Duration>| {
            standing.and_then(of).map_or(now - self.changed, |it| it.saturating_add(now - since))
        };
        let unreadable = self.copy.as_ref().map_or(0, Copy::unreadable);
        let faults = [
            self.peer.fault.clone(),
            other.is_none().then(|| Fault::Silent.to_string()),
            self.records_fault.as_ref().map(|it| format!("records are not copied, as {it}")),
            orders.map(|it| format!("orders are not copied: {it}")),
            (unreadable > 0).then(|| format!("{} in a later format", count(unreadable, "call"))),
        ];
        View {
            role: self.role,
            peer: address,
            peer_role: other.map(|(other, _)| other.role),
            has_floating_address: self.has_address,
            calls_behind_ms: millis(behind(|it| it.calls_behind)),
            records_behind_ms: millis(behind(|it| it.records_behind)),
            calls_copied: self.copy.as_ref().map(Copy::calls_up),
            fault: faults.into_iter().flatten().next(),
            unfit: self.unfitness(now),
        }
    }
}

fn millis(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}

//! The TUP spoke: TUP circuits as [`Trunks`].

mod events;
mod profile;
mod reports;
mod tables;

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use enlace_common::{Cic, PointCode, Saving, Shift, Sls, Time};
use enlace_tup::{Circuit, Circuits, Message, Operation, Output, Relation, State, Timer};
pub use profile::{Profile, Settings};

use crate::{
    CallEvent, CircuitStatus, Context, Heard, NoticeKind, Order, Received, Release, Report,
    SavedCircuit, Table, Trunks, saved::System,
};

/// The TUP circuits toward one far exchange.
#[derive(Debug, Clone)]
pub struct Group {
    own: PointCode,
    far: PointCode,
    members: Table<Member>,
    /// Empty between inputs; kept for its allocation.
    outputs: Vec<Output>,
    /// See [`Trunks::take_reblocked`].
    reblocked: BTreeSet<Cic>,
}

#[derive(Debug, Clone)]
struct Member {
    circuit: Circuit,
    profile: Arc<Profile>,
}

impl Group {
    pub fn new(own: PointCode, far: PointCode) -> Self {
        Self {
            own,
            far,
            members: Table::default(),
            outputs: Vec::new(),
            reblocked: BTreeSet::new(),
        }
    }

    /// Adds a circuit, out of service; or gives an existing one another profile.
    pub fn add(&mut self, cic: Cic, profile: Arc<Profile>) {
        match self.members.get_mut(cic) {
            Some(member) => member.profile = profile,
            None => self.members.insert(cic, Member { circuit: Circuit::default(), profile }),
        }
    }

    fn relation<'a, 'b>(&'a mut self, cx: &'a mut Context<'b>) -> Relation<Visitor<'a, 'b>> {
        Relation::new(Visitor { group: self, cx })
    }

    fn receive_message(&mut self, sls: Sls, data: &[u8], cx: &mut Context<'_>) {
        let cic = match Message::cic(sls, data) {
            Ok(cic) => cic,
            Err(error) => return cx.notice(None, NoticeKind::MalformedMessage, error),
        };
        let Some(member) = self.members.get(cic) else {
            return cx.notice(None, NoticeKind::UnequippedCircuit, format!("TUP circuit {cic}"));
        };
        match Message::decode(data, &member.profile.config.dialect) {
            Ok(message) => _ = self.relation(cx).receive(cic, message),
            Err(error) => cx.notice(Some(cic), NoticeKind::MalformedMessage, error),
        }
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
impl Trunks for Group {
    fn request(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        match self.members.get(cic) {
            Some(member) => {
                if let Some(command) = events::command(event, &member.profile) {
                    self.relation(cx).command(cic, command);
                }
            }
            None if matches!(event, CallEvent::Setup(_)) => {
                cx.report(Report::Repeat(cic, Release::here(tables::NO_CIRCUIT)));
            }
            None => {}
        }
    }

    fn receive(&mut self, received: Received, cx: &mut Context<'_>) {
        match received {
            Received::Message(sls, data) => self.receive_message(sls, &data, cx),
            Received::Heard(cic, Heard::CheckTone(true)) => {
                self.relation(cx).check_tone_returned(cic);
            }
            Received::Heard(..) | Received::Line(..) => {}
        }
    }

    fn order(&mut self, cics: &[Cic], order: Order, cx: &mut Context<'_>) {
        let relation = self.relation(cx);
        match order {
            Order::Block(kind) => relation.order(cics, Operation::Block(kind)),
            Order::Unblock(kind) => relation.order(cics, Operation::Unblock(kind)),
            Order::Reset => relation.order(cics, Operation::Reset),
            Order::ContinuityCheck => relation.test_continuity(cics),
        }
    }

    fn expire(&mut self, cx: &mut Context<'_>) {
        self.relation(cx).expire();
    }

    fn deadline(&self) -> Option<Time> {
        self.members.deadline()
    }

    fn status(&self, cic: Cic) -> Option<CircuitStatus> {
        self.members.get(cic).map(|member| reports::status(&member.circuit))
    }

    fn remove(&mut self, cic: Cic) {
        self.members.remove(cic);
    }

    fn save(&self, cic: Cic, saving: Saving) -> Option<SavedCircuit> {
        Some(SavedCircuit(System::Tup(self.members.get(cic)?.circuit.save(saving)?)))
    }

    fn resume(&mut self, cic: Cic, saved: &SavedCircuit, _: Shift, cx: &mut Context<'_>) {
        if let System::Tup(saved) = saved.0 {
            self.relation(cx).resume(cic, saved);
        }
    }

    fn take_reblocked(&mut self) -> Option<Cic> {
        self.reblocked.pop_first()
    }

    fn restate(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        let member = self.members.get(cic);
        if let Some(command) = member.and_then(|member| events::command(event, &member.profile)) {
            self.relation(cx).restate(cic, command);
        }
    }

    /// The caller's exchange repeats CLF, and the other CFL.
    fn release_delay(&self, cic: Cic) -> Duration {
        self.members.get(cic).map_or(Duration::ZERO, |Member { circuit, profile }| {
            let is_incoming = matches!(circuit.state(), State::Incoming(_));
            profile.config.duration(if is_incoming { Timer::T6 } else { Timer::T4 })
        })
    }
}

/// A group during one input: it turns what its circuits do into reports.
struct Visitor<'a, 'b> {
    group: &'a mut Group,
    cx: &'a mut Context<'b>,
}

impl Circuits for Visitor<'_, '_> {
    fn visit<R>(
        &mut self,
        cic: Cic,
        act: impl FnOnce(&mut Circuit, &mut enlace_tup::Context) -> R,
    ) -> Option<R> {
        let Group { own, far, members, outputs, reblocked } = self.group;
        let Member { circuit, profile } = members.get_mut(cic)?;
        let mut surroundings = enlace_tup::Context {
            now: self.cx.now,
            config: &profile.config,
            controlling: own.controls(cic, *far),
            congestion: self.cx.congestion,
            outputs,
        };
        let has_call = |it: &Circuit| matches!(it.state(), State::Incoming(_) | State::Outgoing(_));
        let before = has_call(circuit).then(|| circuit.remote_blocks());
        let result = act(circuit, &mut surroundings);
        if before.is_some_and(|it| it != circuit.remote_blocks()) && has_call(circuit) {
            reblocked.insert(cic);
        }
        for output in outputs.drain(..) {
            reports::report(cic, output, profile, self.cx);
        }
        let deadline = circuit.deadline();
        members.schedule(cic, deadline);
        Some(result)
    }

    fn next_due(&mut self) -> Option<Cic> {
        self.group.members.due(self.cx.now)
    }
}

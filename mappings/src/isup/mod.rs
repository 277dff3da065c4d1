//! The ISUP spoke: ISUP circuits as [`Trunks`].

mod events;
pub(crate) mod hops;
mod length;
mod national;
mod profile;
pub(crate) mod read;
mod reports;
mod write;

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use enlace_common::{BlockKind, Cic, PointCode, Saving, Shift, Time};
use enlace_isup::{Circuit, Circuits, Message, Operation, Output, Relation, Timer};
use events::Call;
pub(crate) use events::SavedCall;
pub use profile::{Profile, Settings};
use reports::FollowUp;

use crate::{
    CallEvent, CircuitStatus, Context, Heard, NoticeKind, Order, Received, Report, SavedCircuit,
    Table, Trunks, saved::System,
};

/// The ISUP circuits toward one far exchange.
#[derive(Debug, Clone)]
pub struct Group {
    members: Members,
    relation: Relation,
}

#[derive(Debug, Clone)]
struct Members {
    own: PointCode,
    far: PointCode,
    table: Table<Member>,
    /// Empty between inputs; kept for its allocation.
    outputs: Vec<Output>,
    /// Circuits whose hardware block has to be signalled again.
    hardware_blocks: Vec<Cic>,
    /// See [`Trunks::take_reblocked`].
    reblocked: BTreeSet<Cic>,
}

#[derive(Debug, Clone)]
struct Member {
    circuit: Circuit,
    profile: Arc<Profile>,
    /// As last reported.
    available: bool,
    call: Call,
}

/// A group during one input: it turns what its circuits do into reports.
struct Visitor<'a, 'b> {
    members: &'a mut Members,
    cx: &'a mut Context<'b>,
}

impl Visitor<'_, '_> {
    /// Runs `act` on a circuit, reports its outputs, and notes its new deadline and availability.
    fn run<R>(
        &mut self,
        cic: Cic,
        act: impl FnOnce(&mut Circuit, &mut Call, &Profile, &mut enlace_isup::Context) -> R,
    ) -> Option<R> {
        let Members { own, far, table, outputs, hardware_blocks, reblocked } = &mut *self.members;
        let Member { circuit, profile, call, .. } = table.get_mut(cic)?;
        let controlling = own.controls(cic, *far);
        let cx = &mut enlace_isup::Context {
            now: self.cx.now,
            settings: &profile.config,
            controlling,
            actions: outputs,
        };
        let before = (circuit.state(), circuit.remote_blocks());
        let result = act(circuit, call, profile, cx);
        if circuit.remote_blocks() != before.1
            && before.0.phase().and(circuit.state().phase()).is_some()
        {
            reblocked.insert(cic);
        }

        let member = table.get_mut(cic)?;
        let mut follow_up = None;
        for output in outputs.drain(..) {
            match member.report(cic, output, self.cx) {
                Some(FollowUp::Request(event)) => follow_up = Some(event),
                Some(FollowUp::SignalHardwareBlock) => hardware_blocks.push(cic),
                None => {}
            }
        }
        let (available, deadline) = (member.circuit.is_available(), member.circuit.deadline());
        if std::mem::replace(&mut member.available, available) != available {
            self.cx.report(Report::Available(cic, available));
        }
        table.schedule(cic, deadline);
        if let Some(event) = follow_up {
            self.request(cic, event);
        }
        Some(result)
    }

    fn request(&mut self, cic: Cic, event: CallEvent) {
        let congestion = self.cx.congestion;
        let sent = self.run(cic, |circuit, call, profile, cx| {
            call.request(event, congestion, circuit, profile, cx)
        });
        if let Some(pulses @ 1..) = sent {
            self.cx.report(Report::Call(cic, CallEvent::PulsesSent(pulses)));
        }
    }
}

impl Circuits for Visitor<'_, '_> {
    fn visit<R>(
        &mut self,
        cic: Cic,
        act: impl FnOnce(&mut Circuit, &mut enlace_isup::Context) -> R,
    ) -> Option<R> {
        self.run(cic, |circuit, _, _, cx| act(circuit, cx))
    }
}

impl Group {
    pub fn new(own: PointCode, far: PointCode) -> Self {
        let members = Members {
            own,
            far,
            table: Table::default(),
            outputs: Vec::new(),
            hardware_blocks: Vec::new(),
            reblocked: BTreeSet::new(),
        };
        Self { members, relation: Relation::default() }
    }

    /// Adds a circuit, out of service; or gives an existing one another profile.
    pub fn add(&mut self, cic: Cic, profile: Arc<Profile>) {
        match self.members.table.get_mut(cic) {
            Some(member) => member.profile = profile,
            None => {
                let member = Member {
                    circuit: Circuit::default(),
                    profile,
                    available: false,
                    call: Call::default(),
                };
                self.members.table.insert(cic, member);
            }
        }
    }

    fn drive(
        &mut self,
        cx: &mut Context<'_>,
        act: impl FnOnce(&mut Visitor<'_, '_>, &mut Relation),
    ) {
        let visitor = &mut Visitor { members: &mut self.members, cx };
        act(visitor, &mut self.relation);
        for cic in std::mem::take(&mut visitor.members.hardware_blocks) {
            self.relation.order(Operation::block(BlockKind::Hardware), &[cic], visitor);
        }
    }

    fn receive_message(&mut self, octets: &[u8], cx: &mut Context<'_>) {
        match Message::decode(octets) {
            Err(error) => {
                let cic = octets.first_chunk().map(|&field| Cic::masked(u16::from_le_bytes(field)));
                cx.notice(cic, NoticeKind::MalformedMessage, error);
            }
            Ok((cic, message)) if self.members.table.get(cic).is_none() => {
                cx.notice(
                    None,
                    NoticeKind::UnequippedCircuit,
                    format!("{} for CIC {cic}", message.kind()),
                );
            }
            Ok((cic, message)) => self.drive(cx, |visitor, relation| {
                if Relation::handles(message.kind()) {
                    relation.receive(cic, &message, visitor);
                } else {
                    visitor.visit(cic, |circuit, cx| circuit.receive(message, cx));
                }
            }),
        }
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
impl Trunks for Group {
    fn request(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        self.drive(cx, |visitor, _| visitor.request(cic, event));
    }

    fn receive(&mut self, received: Received, cx: &mut Context<'_>) {
        match received {
            Received::Message(_, octets) => self.receive_message(&octets, cx),
            Received::Heard(cic, Heard::CheckTone(true)) => {
                self.drive(cx, |visitor, _| {
                    visitor.visit(cic, Circuit::check_tone_returned).unwrap_or_default()
                });
            }
            Received::Heard(..) | Received::Line(..) => {}
        }
    }

    fn order(&mut self, cics: &[Cic], order: Order, cx: &mut Context<'_>) {
        let cics: Vec<_> =
            cics.iter().copied().filter(|&cic| self.members.table.get(cic).is_some()).collect();
        self.drive(cx, |visitor, relation| match order {
            Order::Block(BlockKind::Software) | Order::Unblock(BlockKind::Software) => {}
            Order::Block(kind) => relation.order(Operation::block(kind), &cics, visitor),
            Order::Unblock(kind) => relation.order(Operation::unblock(kind), &cics, visitor),
            Order::Reset => relation.order(Operation::Reset, &cics, visitor),
            Order::ContinuityCheck => {
                for &cic in &cics {
                    visitor.visit(cic, Circuit::test_continuity);
                }
            }
        });
    }

    fn expire(&mut self, cx: &mut Context<'_>) {
        let now = cx.now;
        self.drive(cx, |visitor, relation| {
            while let Some(cic) = visitor.members.table.due(now) {
                visitor.visit(cic, Circuit::expire);
            }
            if relation.deadline().is_some_and(|deadline| deadline <= now) {
                relation.expire(now, visitor);
            }
        });
    }

    fn deadline(&self) -> Option<Time> {
        [self.members.table.deadline(), self.relation.deadline()].into_iter().flatten().min()
    }

    fn status(&self, cic: Cic) -> Option<CircuitStatus> {
        self.members.table.get(cic).map(|member| reports::status(&member.circuit))
    }

    fn remove(&mut self, cic: Cic) {
        self.relation.forget(cic);
        self.members.table.remove(cic);
    }

    fn save(&self, cic: Cic, saving: Saving) -> Option<SavedCircuit> {
        let Member { circuit, call, .. } = self.members.table.get(cic)?;
        let unblocking = |kind| self.relation.awaits(Operation::unblock(kind), cic);
        let saved = circuit
            .save(saving)
            .filter(|_| circuit.state().phase().is_some() || !unblocking(BlockKind::Hardware))?;
        let saved = if unblocking(BlockKind::Maintenance) { saved.blocked() } else { saved };
        Some(SavedCircuit(System::Isup(saved, call.save())))
    }

    fn resume(&mut self, cic: Cic, saved: &SavedCircuit, _: Shift, cx: &mut Context<'_>) {
        let System::Isup(saved, saved_call) = saved.0 else { return };
        self.drive(cx, |visitor, _| {
            visitor.run(cic, |circuit, call, _, _| {
                circuit.resume(saved);
                *call = Call::resume(saved_call);
            });
        });
    }

    fn take_reblocked(&mut self) -> Option<Cic> {
        self.members.reblocked.pop_first()
    }

    fn restate(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        self.drive(cx, |visitor, _| match matches!(event, CallEvent::Answer(_)) {
            true => _ = visitor.run(cic, |it, call, _, cx| it.send(call.answer_again(), cx)),
            false => visitor.request(cic, event),
        });
    }

    fn release_delay(&self, cic: Cic) -> Duration {
        let member = self.members.table.get(cic);
        member.map_or(Duration::ZERO, |member| member.profile.config.duration(Timer::T1))
    }
}

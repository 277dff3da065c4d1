//! The R2 spoke: the circuits of one span as [`Trunks`].

mod events;
mod profile;
mod reports;
mod settings;
mod tables;

use std::{sync::Arc, time::Duration};

use enlace_common::{Cic, Saving, Shift, Time};
use enlace_r2::{Circuit, Output, Timer};
pub use profile::Profile;
pub use settings::Settings;

use crate::{
    CallEvent, CircuitStatus, Context, Heard, Order, Received, Report, SavedCircuit, Table, Trunks,
    saved::System,
};

/// The R2 circuits of one span, each named by its time slot.
///
/// A circuit counts as blocked by the far end until it has received its first line code.
#[derive(Debug, Clone, Default)]
pub struct Group {
    members: Table<Member>,
    /// Empty between inputs; kept for its allocation.
    outputs: Vec<Output>,
}

#[derive(Debug, Clone)]
struct Member {
    circuit: Circuit,
    profile: Arc<Profile>,
}

impl Group {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a circuit, out of service; or gives an existing one another profile.
    pub fn add(&mut self, cic: Cic, profile: Arc<Profile>) {
        match self.members.get_mut(cic) {
            Some(member) => member.profile = profile,
            None => self.members.insert(cic, Member { circuit: Circuit::default(), profile }),
        }
    }

    /// Runs `act` on a circuit, if it exists, and reports what it does.
    fn visit(
        &mut self,
        cic: Cic,
        cx: &mut Context<'_>,
        act: impl FnOnce(&mut Circuit, &mut enlace_r2::Context),
    ) {
        let Some(Member { circuit, profile }) = self.members.get_mut(cic) else { return };
        let (config, outputs) = (&profile.config, &mut self.outputs);
        act(circuit, &mut enlace_r2::Context { now: cx.now, config, outputs });
        cx.reports.extend(outputs.drain(..).map(|output| reports::report(cic, output, profile)));
        let deadline = circuit.deadline();
        self.members.schedule(cic, deadline);
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
impl Trunks for Group {
    fn request(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        if let Some(Member { profile, .. }) = self.members.get(cic) {
            if let Some(command) = events::command(event, profile) {
                self.visit(cic, cx, |circuit, cx| circuit.command(command, cx));
            }
        } else if let CallEvent::Setup(_) = event {
            cx.report(Report::Repeat(cic, tables::no_circuit()));
        }
    }

    fn receive(&mut self, received: Received, cx: &mut Context<'_>) {
        match received {
            Received::Line(cic, bits) => {
                self.visit(cic, cx, |circuit, cx| circuit.receive(bits, cx));
            }
            Received::Heard(cic, Heard::Mf(signal)) => {
                self.visit(cic, cx, |circuit, cx| circuit.hear(signal, cx));
            }
            Received::Heard(..) | Received::Message(..) => {}
        }
    }

    fn order(&mut self, cics: &[Cic], order: Order, cx: &mut Context<'_>) {
        for &cic in cics {
            self.visit(cic, cx, |circuit, cx| match order {
                Order::Block(kind) => circuit.block(kind, cx),
                Order::Unblock(kind) => circuit.unblock(kind, cx),
                Order::Reset => circuit.reset(cx),
                // The register exchange of every call is R2's continuity check.
                Order::ContinuityCheck => {}
            });
        }
    }

    fn expire(&mut self, cx: &mut Context<'_>) {
        while let Some(cic) = self.members.due(cx.now) {
            self.visit(cic, cx, Circuit::expire);
        }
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
        Some(SavedCircuit(System::R2(self.members.get(cic)?.circuit.save(saving)?)))
    }

    fn resume(&mut self, cic: Cic, saved: &SavedCircuit, shift: Shift, cx: &mut Context<'_>) {
        if let System::R2(saved) = &saved.0 {
            self.visit(cic, cx, |circuit, cx| circuit.resume(saved, shift, cx));
        }
    }

    /// A line signal is never missed, but a far end that has forgotten its call shows an abnormal
    /// code, which is borne for a while.
    fn release_delay(&self, cic: Cic) -> Duration {
        let member = self.members.get(cic);
        member.map_or(Duration::ZERO, |member| member.profile.config.duration(Timer::Abnormal))
    }
}

//! The R2 spoke: the circuits of one span as [`Trunks`].

mod events;
mod profile;
mod settings;
mod tables;

use std::sync::Arc;

use enlace_common::{Blocks, Cic, Time};
use enlace_r2::{Circuit, Output, State};
pub use profile::Profile;
pub use settings::Settings;

use crate::{
    Activity, CallEvent, CircuitStatus, Context, Heard, Order, Received, Report, Table, Trunks,
};

/// The R2 circuits of one span, each named by its time slot.
///
/// A circuit counts as blocked by the far end until it has received its first line code.
#[derive(Debug, Clone, Default)]
pub struct Group {
    channels: Table<(Circuit, Arc<Profile>)>,
    /// Empty between inputs; kept for its allocation.
    outputs: Vec<Output>,
}

impl Group {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a circuit, out of service; or gives an existing one another profile.
    pub fn add(&mut self, cic: Cic, profile: Arc<Profile>) {
        match self.channels.get_mut(cic) {
            Some(channel) => channel.1 = profile,
            None => self.channels.insert(cic, (Circuit::default(), profile)),
        }
    }

    /// Gives one input to a circuit, if it exists, and reports what it does.
    fn drive(
        &mut self,
        cic: Cic,
        cx: &mut Context<'_>,
        input: impl FnOnce(&mut Circuit, &mut enlace_r2::Context),
    ) {
        let Some((circuit, profile)) = self.channels.get_mut(cic) else { return };
        let (config, outputs) = (&profile.config, &mut self.outputs);
        input(circuit, &mut enlace_r2::Context { now: cx.now, config, outputs });
        cx.reports.extend(outputs.drain(..).map(|output| events::report(cic, output, profile)));
        let deadline = circuit.deadline();
        self.channels.schedule(cic, deadline);
    }
}

impl Trunks for Group {
    fn request(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>) {
        if let Some((_, profile)) = self.channels.get(cic) {
            if let Some(command) = events::command(event, profile) {
                self.drive(cic, cx, |circuit, cx| circuit.command(command, cx));
            }
        } else if let CallEvent::Setup(_) = event {
            cx.report(Report::Repeat(cic, tables::no_circuit()));
        }
    }

    fn receive(&mut self, received: Received, cx: &mut Context<'_>) {
        match received {
            Received::Line(cic, bits) => {
                self.drive(cic, cx, |circuit, cx| circuit.receive(bits, cx));
            }
            Received::Heard(cic, Heard::Mf(signal)) => {
                self.drive(cic, cx, |circuit, cx| circuit.hear(signal, cx));
            }
            Received::Heard(..) | Received::Message(..) => {}
        }
    }

    fn order(&mut self, cics: &[Cic], order: Order, cx: &mut Context<'_>) {
        for &cic in cics {
            self.drive(cic, cx, |circuit, cx| match order {
                Order::Block(kind) => circuit.set_block(kind, true, cx),
                Order::Unblock(kind) => circuit.set_block(kind, false, cx),
                Order::Reset => circuit.reset(cx),
                // The register exchange of every call is R2's continuity check.
                Order::ContinuityCheck => {}
            });
        }
    }

    fn expire(&mut self, cx: &mut Context<'_>) {
        while let Some(cic) = self.channels.due(cx.now) {
            self.drive(cic, cx, Circuit::expire);
        }
    }

    fn deadline(&self) -> Option<Time> {
        self.channels.deadline()
    }

    fn status(&self, cic: Cic) -> Option<CircuitStatus> {
        let (circuit, _) = self.channels.get(cic)?;
        let activity = match circuit.state() {
            State::OutOfService => Activity::Resetting,
            State::Idle => Activity::Idle,
            State::Seized | State::Outgoing(_) => Activity::Outgoing,
            State::Incoming(_) if !circuit.is_released() => Activity::Incoming,
            State::Incoming(_) | State::Abandoned | State::DoubleSeizure | State::ClearForward => {
                Activity::Releasing
            }
        };
        Some(CircuitStatus {
            activity,
            state: circuit.state_name(),
            local: circuit.local_blocks(),
            remote: Blocks { maintenance: circuit.is_remotely_blocked(), ..Blocks::default() },
        })
    }

    fn remove(&mut self, cic: Cic) {
        self.channels.remove(cic);
    }
}

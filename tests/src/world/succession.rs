//! The gateway's death or upgrade, and the exchange that takes its calls over.

use std::{collections::BTreeMap, time::Duration};

use enlace_common::{MtpIndication, Time};
use enlace_exchange::{
    CallRecord, CircuitName, Command, Exchange, Input, Output, Party, Reply,
    checkpoint::{CallsInSetUp, Ending, Resumed, Resumption},
};
use jiff::Timestamp;

use super::{Port, Site, Stimulus, World};
use crate::{
    checkpoint::{Checkpoint, blocks_of},
    fixtures::GATEWAY,
};

/// How often the daemon notes that it is alive.
const HEARTBEAT: Duration = Duration::from_millis(100);

#[derive(Debug, Default)]
pub(crate) struct Life {
    checkpoint: Checkpoint,
    started: Time,
    /// The end of the last turn whose outputs were all acted on.
    last_turn: Time,
    doom: Option<Doom>,
    pub(crate) died: Option<Time>,
    /// The outputs that its death kept it from acting on.
    pub(crate) undone: Vec<Output>,
    /// How the last call on each circuit ended at its far end, if that was of its own accord.
    pub(crate) given_up: BTreeMap<CircuitName, (Timestamp, Party)>,
}

/// A death in the middle of a turn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Doom {
    /// So many turns with outputs come first.
    pub(crate) turns: u32,
    /// Only turns that save a call are counted.
    pub(crate) when_saving: bool,
    /// How many of the turn's outputs are acted on, counted round them.
    pub(crate) outputs: usize,
}

impl World {
    pub(crate) fn doom(&mut self, doom: Doom) {
        self.life.doom = Some(doom);
    }

    pub(crate) fn reprieve(&mut self) {
        self.life.doom = None;
    }

    /// Acts on the outputs of one of the gateway's turns as the daemon does, the saved calls first.
    pub(super) fn finish_turn(&mut self, mut outputs: Vec<Output>) {
        let is_saved = |output: &Output| matches!(output, Output::Saved(_));
        let counts = |doom: &&mut Doom| match doom.when_saving {
            true => outputs.iter().any(is_saved),
            false => !outputs.is_empty(),
        };
        let is_command = matches!(outputs.last(), Some(Output::Reply(_)));
        let mut fatal = None;
        if let Some(doom) = self.life.doom.as_mut().filter(counts).filter(|_| !is_command) {
            match doom.turns.checked_sub(1) {
                Some(turns) => doom.turns = turns,
                None => fatal = Some(doom.outputs % (outputs.len() + 1)),
            }
        }
        let mut saved: Vec<_> = outputs.iter().filter(|it| is_saved(it)).cloned().collect();
        if let Some(done) = fatal {
            outputs.retain(|output| !is_saved(output));
            self.life.undone = outputs.split_off(done.saturating_sub(saved.len()));
            saved.truncate(done);
        }
        for output in saved {
            let Output::Saved(call) = output else { continue };
            self.life.checkpoint.keep(self.now, call);
        }
        self.carry_out(Site::Gateway, outputs);
        match fatal {
            Some(_) => self.kill(),
            None => self.life.last_turn = self.now,
        }
    }

    /// The gateway dies. As on a card, its line signals stay as they are.
    pub fn kill(&mut self) {
        (self.life.doom, self.life.died) = (None, Some(self.now));
        self.signalling.restart(GATEWAY);
        self.signalling.relations().for_each(|relation| self.signalling.cut(relation));
        self.fall_silent(Site::Gateway);
    }

    /// Starts the gateway again from its checkpoint, or from that of a standby that is so far behind.
    pub fn revive(&mut self, lag: Option<Duration>) -> Resumed {
        let Life { checkpoint, started, last_turn, died, .. } = &self.life;
        let died = died.expect("a dead gateway");
        let known = lag.map_or(died, |lag| died.earlier_by(lag).max(*started));
        let last_alive = known.min(died.earlier_by(HEARTBEAT).max(*last_turn));
        let ending = if lag.is_some() { Ending::Unseen } else { Ending::Crash };
        let calls = checkpoint.calls_at(known);
        self.signalling.restart(GATEWAY);
        self.signalling.relations().for_each(|relation| self.signalling.restore(relation));
        self.succeed(Resumption::new(calls, last_alive, self.now - last_alive, ending))
    }

    /// Puts a new exchange in the gateway's place, with its links and spans undisturbed.
    pub fn hand_over(&mut self) -> Result<Resumed, CallsInSetUp> {
        let resumption = self.gateway.hand_over(self.now)?;
        let reachable = self.signalling.reachable_from_gateway();
        self.fall_silent(Site::Gateway);
        let resumed = self.succeed(resumption);
        for far in reachable {
            self.input(Site::Gateway, Input::Mtp(MtpIndication::Resume(far)));
        }
        Ok(resumed)
    }

    fn succeed(&mut self, resumption: Resumption) -> Resumed {
        let blocks = blocks_of(&self.gateway);
        self.take_down(Site::Gateway, |world| Stimulus::Start(world.config.clone().into()));
        self.gateway = Exchange::new(self.config.clone());
        self.begin_life();
        for block in blocks {
            // A reload may have taken the circuit away.
            self.command(Site::Gateway, block).unwrap_or(Reply::Done);
        }
        let (first, crashed) = (self.outputs.len(), resumption.ending != Ending::HandOver);
        let reply = self.command(Site::Gateway, Command::Resume(resumption.into()));
        let Ok(Reply::Resumed(resumed)) = reply else { panic!("{reply:?} to a resumption") };
        let shown = self.outputs[first..].iter().filter_map(|(_, output)| match output {
            &Output::Line(slot, _) => Some(Port(Site::Gateway, slot)),
            _ => None,
        });
        let shown: Vec<_> = shown.collect();
        self.show_blocking(|port| crashed && port.0 == Site::Gateway && !shown.contains(&port));
        (0..self.trunks.len()).for_each(|trunk| self.announce_span(Site::Gateway, trunk));
        resumed
    }

    pub(super) fn begin_life(&mut self) {
        let given_up = std::mem::take(&mut self.life.given_up);
        self.life = Life { started: self.now, last_turn: self.now, given_up, ..Life::default() };
    }

    /// Takes a neighbour's record. It has ended a call of its own accord if its subscriber hung up,
    /// a suspension lasted too long, or it knew of no answer.
    pub(super) fn note_far_record(&mut self, trunk: usize, record: &CallRecord) {
        let Some((at, by)) = record.released_at.zip(record.released_by) else { return };
        let (circuit, subscriber) = match *record.incoming.route == *"gateway" {
            true => (Some(&record.incoming), Party::Called),
            false => (record.outgoing.as_ref(), Party::Calling),
        };
        let expired = record.cause == Some(enlace_common::Cause::RECOVERY_ON_TIMER_EXPIRY);
        if let Some(circuit) = circuit
            && (by == subscriber || expired || record.answered_at.is_none())
        {
            let route = self.trunks[trunk].route.name.clone();
            self.life.given_up.insert(CircuitName { route, cic: circuit.cic }, (at, by));
        }
    }
}

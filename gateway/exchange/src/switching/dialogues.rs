//! The open dialogues: whose each is, and the end of those that have outlived their calls.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use enlace_common::{Msu, Time};
use enlace_mappings::NoticeKind;
use enlace_tcap::{Dialogue, DialogueId, Opening, PAbortCause, Peer};

use super::{Outlet, Ssf};
use crate::{config::ControlPoint, ids::CallKey};

const DIALOGUES: usize = 100_000;

#[derive(Debug, Clone, Default)]
pub(super) struct Dialogues {
    holders: BTreeMap<DialogueId, Holder>,
    /// When each orphan is ended from here.
    endings: BTreeSet<(Time, DialogueId)>,
    last_id: Option<DialogueId>,
}

#[derive(Debug, Clone)]
enum Holder {
    Call(CallKey),
    None(Box<Orphan>),
}

/// A dialogue that has no call, and only awaits its end.
#[derive(Debug, Clone)]
pub(super) struct Orphan {
    pub(super) dialogue: Dialogue,
    pub(super) control_point: Arc<ControlPoint>,
    until: Time,
}

impl Dialogues {
    pub(super) fn is_empty(&self) -> bool {
        self.holders.is_empty()
    }

    pub(super) fn call_of(&self, id: DialogueId) -> Option<CallKey> {
        let &Holder::Call(key) = self.holders.get(&id)? else { return None };
        Some(key)
    }

    pub(super) fn give_to_call(&mut self, id: DialogueId, key: CallKey) {
        self.holders.insert(id, Holder::Call(key));
    }

    /// An identifier that is not in use, unless too many are. The first follows from the time of
    /// day, so that those of before a restart are not met again.
    pub(super) fn next_id(&mut self, outlet: &dyn Outlet) -> Option<DialogueId> {
        let first =
            || DialogueId((outlet.clock().at(outlet.now()).as_second() as u32).wrapping_shl(16));
        let last = self.last_id.unwrap_or_else(first);
        let mut ids = (1..).map(|step| DialogueId(last.0.wrapping_add(step)));
        self.last_id = ids.find(|id| !self.holders.contains_key(id));
        self.last_id.filter(|_| self.holders.len() < DIALOGUES)
    }

    /// Forgets a dialogue, and gives it if it was an orphan.
    pub(super) fn remove(&mut self, id: DialogueId) -> Option<Orphan> {
        let Holder::None(orphan) = self.holders.remove(&id)? else { return None };
        self.endings.remove(&(orphan.until, id));
        Some(*orphan)
    }

    pub(super) fn keep(&mut self, orphan: Orphan, outlet: &mut dyn Outlet) {
        let id = orphan.dialogue.id();
        self.endings.insert((orphan.until, id));
        self.holders.insert(id, Holder::None(Box::new(orphan)));
        self.schedule(outlet);
    }

    pub(super) fn schedule(&self, outlet: &mut dyn Outlet) {
        outlet.set_deadline(self.endings.first().map(|&(time, _)| time));
    }
}

impl Ssf {
    /// An identifier for a call's dialogue, unless there are too many.
    pub(super) fn open(&mut self, key: CallKey, outlet: &dyn Outlet) -> Option<DialogueId> {
        self.dialogues.next_id(outlet).inspect(|&id| self.dialogues.give_to_call(id, key))
    }

    /// Sends what waits in a dialogue; tells whether there was anything.
    pub(super) fn flush(&mut self, dialogue: &mut Dialogue, outlet: &mut dyn Outlet) -> bool {
        let mut out = Vec::new();
        if let Err(error) = dialogue.flush(&self.subsystem, &mut out) {
            outlet.tell_maintenance(NoticeKind::MessageTooLong, error.to_string());
        }
        let sent = !out.is_empty();
        self.send_or_postpone(out, outlet);
        sent
    }

    pub(super) fn end(&mut self, dialogue: Dialogue, outlet: &mut dyn Outlet) {
        self.dialogues.remove(dialogue.id());
        let mut out = Vec::new();
        dialogue.end(&self.subsystem, &mut out);
        self.send_or_postpone(out, outlet);
    }

    pub(super) fn abort(&mut self, dialogue: Dialogue, outlet: &mut dyn Outlet) {
        self.dialogues.remove(dialogue.id());
        let mut out = Vec::new();
        dialogue.abort(&self.subsystem, &mut out);
        self.send_or_postpone(out, outlet);
    }

    fn send_or_postpone(&mut self, messages: Vec<Msu>, outlet: &mut dyn Outlet) {
        for msu in messages {
            match self.postponed.get_mut(&msu.dpc).filter(|waiting| waiting.len() < DIALOGUES) {
                Some(waiting) => waiting.push(msu),
                None => outlet.send(msu),
            }
        }
    }

    /// Tells whether a Continue is of this dialogue, and refuses it if not. A point code that it
    /// gives is taken up only if there is a route to it.
    pub(super) fn confirm(
        &mut self,
        dialogue: &mut Dialogue,
        mut opening: Opening,
        outlet: &mut dyn Outlet,
    ) -> bool {
        let Peer { point_code, address } = &opening.peer;
        if address.route_on_ssn && !self.reachable.contains(point_code) {
            opening.peer = dialogue.peer().clone();
        }
        let confirmed = dialogue.confirm(&opening);
        if !confirmed {
            self.refuse_as_unknown(&opening, outlet);
        }
        confirmed
    }

    pub(super) fn refuse_as_unknown(&mut self, opening: &Opening, outlet: &mut dyn Outlet) {
        send(self.subsystem.refuse(opening, PAbortCause::UNRECOGNIZED_TRANSACTION_ID), outlet);
    }

    /// Keeps a dialogue that has no call for as long as its control point may take to end it.
    pub(super) fn await_end(
        &mut self,
        dialogue: Dialogue,
        control_point: Arc<ControlPoint>,
        outlet: &mut dyn Outlet,
    ) {
        let until = outlet.now() + control_point.response;
        self.dialogues.keep(Orphan { dialogue, control_point, until }, outlet);
    }

    /// Ends the orphans that their control points have not ended in time.
    pub(crate) fn expire(&mut self, outlet: &mut dyn Outlet) {
        while let Some(&(_, id)) =
            self.dialogues.endings.first().filter(|&&(until, _)| until <= outlet.now())
            && let Some(orphan) = self.dialogues.remove(id)
        {
            self.end(orphan.dialogue, outlet);
        }
        self.dialogues.schedule(outlet);
    }
}

pub(super) fn send(messages: impl IntoIterator<Item = Msu>, outlet: &mut dyn Outlet) {
    messages.into_iter().for_each(|msu| outlet.send(msu));
}

//! What the switching function needs of a turn. It has no way to speech, circuits or other calls.

use enlace_common::{Msu, Time};
use enlace_mappings::NoticeKind;
use enlace_tcap::DialogueId;

use crate::{
    Output, Step, Subject,
    agenda::Owner,
    ids::CallKey,
    turn::{Clock, Turn},
};

pub(crate) trait Outlet {
    fn now(&self) -> Time;
    fn clock(&self) -> Clock;
    fn send(&mut self, msu: Msu);
    fn tell_maintenance(&mut self, kind: NoticeKind, detail: String);
    fn tell_dialogue(&mut self, key: CallKey, id: DialogueId);
    /// Says when [`Ssf::expire`](super::Ssf::expire) is next due.
    fn set_deadline(&mut self, deadline: Option<Time>);
}

impl Outlet for Turn<'_> {
    fn now(&self) -> Time {
        self.now
    }

    fn clock(&self) -> Clock {
        self.shared.clock
    }

    fn send(&mut self, msu: Msu) {
        self.sink.push(Output::Send(msu));
    }

    fn tell_maintenance(&mut self, kind: NoticeKind, detail: String) {
        self.notice(Subject::Exchange, kind, detail);
    }

    fn tell_dialogue(&mut self, key: CallKey, id: DialogueId) {
        self.step(key, || Step::Dialogue(id));
    }

    fn set_deadline(&mut self, deadline: Option<Time>) {
        self.shared.agenda.schedule(Owner::Dialogues, deadline);
    }
}

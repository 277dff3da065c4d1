//! Talking to the groups, and acting on what they report.

#![deny(clippy::wildcard_enum_match_arm)]

use enlace_common::{Abcd, Cause, Cic, Msu};
use enlace_mappings::{
    Activity, CallEvent, CircuitStatus, Context, NoticeKind, Received, Release, Report, Trunks,
};

use super::{Plant, circuit::Readiness, group::GroupKey};
use crate::{
    Output, Slot, Subject,
    agenda::{End, News, Owner},
    ids::{CallKey, CircuitId, GroupId},
    turn::Turn,
};

/// What a group has been given to act on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stimulus {
    /// An order, a call's request, a timer, or a line signal that takes a timer to recognise.
    Other,
    Message,
    /// A call event from a terminal.
    Event,
}

impl Plant {
    /// Passes an event of a call to its circuit, unless that circuit has left the call.
    pub(crate) fn tell(
        &mut self,
        key: CallKey,
        id: CircuitId,
        event: CallEvent,
        turn: &mut Turn<'_>,
    ) {
        if !self.holds(key, id) {
            return;
        }
        if matches!(event, CallEvent::Release(_)) {
            self.detach(id, turn);
        }
        let (group, code) = (self.circuit(id).group, self.circuit(id).code);
        self.drive(group, turn, |trunks, cx| trunks.request(code, event, cx));
    }

    pub(crate) fn receive_event(&mut self, id: CircuitId, event: CallEvent, turn: &mut Turn<'_>) {
        let (group, code) = (self.circuit(id).group, self.circuit(id).code);
        self.drive_with(Stimulus::Event, group, turn, |trunks, cx| {
            trunks.receive_event(code, event, cx)
        });
    }

    pub(crate) fn receive_message(&mut self, msu: Msu, turn: &mut Turn<'_>) {
        let Msu { network, service, opc, dpc, sls, data } = msu;
        let ours = (network, dpc) == (self.network, self.point_code);
        let Some(&group) = self.group_keys.get(&GroupKey::Relation(opc, service)).filter(|_| ours)
        else {
            let detail =
                format!("{service} from {opc} to {dpc} in the {network} network matches no route");
            return turn.notice(Subject::Exchange, NoticeKind::WrongLabel, detail);
        };
        self.groups[group.0].unavailable_until = turn.now;
        self.drive_with(Stimulus::Message, group, turn, |trunks, cx| {
            trunks.receive(Received::Message(sls, data), cx)
        });
        let group = &mut self.groups[group.0];
        while let Some(code) = group.trunks_mut().take_reblocked() {
            let call = group.circuits.get(code).and_then(|id| self.circuits[id.0].call());
            call.into_iter().for_each(|key| turn.shared.unsaved.add(key));
        }
    }

    /// Passes on something received on a slot, given the code of the slot's circuit.
    pub(crate) fn receive_on_slot(
        &mut self,
        slot: Slot,
        received: impl FnOnce(Cic) -> Received,
        turn: &mut Turn<'_>,
    ) {
        if let Some(circuit) = self.circuit_at(slot).map(|id| self.circuit(id)) {
            let received = received(circuit.code);
            self.drive(circuit.group, turn, |trunks, cx| trunks.receive(received, cx));
        }
    }

    pub(crate) fn receive_bits(&mut self, slot: Slot, bits: Abcd, turn: &mut Turn<'_>) {
        self.span(slot.span).bits[slot.timeslot.index()] = Some(bits);
        self.receive_on_slot(slot, |code| Received::Line(code, bits), turn);
        let unreset = |id: &CircuitId| self.circuit(*id).readiness == Readiness::AwaitingReset;
        if let Some(id) = self.circuit_at(slot).filter(unreset).filter(|_| self.inherited) {
            self.start(vec![id], turn);
        }
    }

    pub(crate) fn expire(&mut self, group: GroupId, turn: &mut Turn<'_>) {
        self.drive(group, turn, |trunks, cx| trunks.expire(cx));
    }

    pub(crate) fn status(&self, id: CircuitId) -> CircuitStatus {
        let circuit = self.circuit(id);
        // A group has each circuit from the moment that the plant does.
        self.groups[circuit.group.0].trunks().status(circuit.code).unwrap_or(CircuitStatus {
            activity: Activity::Resetting,
            state: "unequipped",
            local: Default::default(),
            remote: Default::default(),
        })
    }

    /// Works on a group, then acts on all that it reported and notes its new deadline.
    pub(super) fn drive(
        &mut self,
        group: GroupId,
        turn: &mut Turn<'_>,
        work: impl FnOnce(&mut dyn Trunks, &mut Context<'_>),
    ) {
        self.drive_with(Stimulus::Other, group, turn, work);
    }

    fn drive_with(
        &mut self,
        stimulus: Stimulus,
        group: GroupId,
        turn: &mut Turn<'_>,
        work: impl FnOnce(&mut dyn Trunks, &mut Context<'_>),
    ) {
        let trunks = self.groups[group.0].trunks_mut();
        work(
            trunks,
            &mut Context { now: turn.now, congestion: self.congestion, reports: &mut self.reports },
        );
        turn.shared.agenda.schedule(Owner::Group(group), trunks.deadline());
        while let Some(report) = self.reports.pop_front() {
            self.on_report(stimulus, group, report, turn);
        }
    }

    /// Gives up on a report about a circuit that has gone, or about a slot that it has not.
    fn on_report(
        &mut self,
        stimulus: Stimulus,
        group: GroupId,
        report: Report,
        turn: &mut Turn<'_>,
    ) -> Option<()> {
        let circuit = |code| self.groups[group.0].circuits.get(code).copied();
        let slot = |code| self.circuit(circuit(code)?).slot;
        match report {
            Report::Send(sls, data) => {
                let GroupKey::Relation(dpc, service) = self.groups[group.0].key else {
                    return None;
                };
                let (network, opc) = (self.network, self.point_code);
                turn.sink.push(Output::Send(Msu { network, service, opc, dpc, sls, data }));
            }
            Report::Line(code, bits) => {
                turn.sink.push(Output::Line(slot(code)?, bits));
                turn.shared.unsaved.add(self.circuit(circuit(code)?).call()?);
            }
            Report::Terminal(code, event) => {
                turn.sink.push(Output::Terminal(self.name(circuit(code)?), event))
            }
            Report::Play(code, sound) => turn.sink.push(Output::Play(slot(code)?, sound)),
            Report::Listen(code, detector) => turn.sink.push(Output::Listen(slot(code)?, detector)),
            Report::Call(code, CallEvent::Setup(setup)) => {
                let id = circuit(code)?;
                self.end_stale_call(id, turn);
                let key = turn.shared.keys.open();
                self.attach(id, key, turn);
                turn.shared.agenda.add(key, id, News::Arrived(setup));
            }
            Report::Call(code, CallEvent::Release(release)) => {
                let id = circuit(code)?;
                let (end, key) =
                    (self.releasing_end(id, &release, stimulus), self.detach(id, turn)?);
                turn.shared.agenda.add(key, id, News::Released(release, end));
            }
            Report::Call(code, CallEvent::PulsesSent(count)) => {
                let key = self.circuit(circuit(code)?).call()?;
                turn.shared.keys.pulses_sent_mut(key)?.add(count, turn.now);
                turn.shared.unsaved.add(key);
            }
            Report::Call(code, event) => {
                let id = circuit(code)?;
                turn.shared.agenda.add(self.circuit(id).call()?, id, News::Event(event));
            }
            Report::Through(code) => {
                let id = circuit(code)?;
                turn.shared.speech.put_through(slot(code)?);
                turn.shared.agenda.add(self.circuit(id).call()?, id, News::Through);
            }
            Report::Repeat(code, release) => {
                let id = circuit(code)?;
                let key = self.detach(id, turn)?;
                turn.shared.agenda.add(key, id, News::Repeat(release));
            }
            Report::Available(code, available) => {
                let id = circuit(code)?;
                self.circuits[id.0].readiness =
                    if available { Readiness::Available } else { Readiness::Unavailable };
                self.update_pool(id);
            }
            Report::Congestion(level) => {
                for route in self.routes.iter_mut().filter(|route| route.relation == Some(group)) {
                    route.throttle.exchange_congested(level, turn.now, &route.config.timers);
                }
            }
            Report::Notice(code, notice) => {
                if let Some(timer) = notice.expired_timer()
                    && let Some(id) = code.and_then(circuit)
                    && let Some(key) = self.circuit(id).call()
                {
                    turn.shared.agenda.add(key, id, News::Expired(timer.into()));
                }
                let subject = code.and_then(circuit).map(|id| Subject::Circuit(self.name(id)));
                turn.notice(
                    subject.unwrap_or_else(|| self.subject_of(group)),
                    notice.kind,
                    notice.detail,
                );
            }
            Report::Alarm(code, fault, raised) => {
                let subject = Subject::Circuit(self.name(circuit(code)?));
                if raised {
                    turn.raise_alarm(subject, fault)
                } else {
                    turn.clear_alarm(subject, fault)
                }
            }
            unknown => turn.notice(
                self.subject_of(group),
                NoticeKind::InternalFault,
                format!("{unknown:?} is not known"),
            ),
        }
        Some(())
    }

    /// Which end took a call off a circuit. A release that no signal brought is this end's doing,
    /// unless a message of the far end's dropped the call: a reset, a hardware block or a failed
    /// check. A message that only made this end reset the circuit, or refuse the call, is not one.
    fn releasing_end(&self, id: CircuitId, release: &Release, stimulus: Stimulus) -> End {
        let signalled = stimulus == Stimulus::Event || *release != Release::here(release.cause);
        let dropped = || {
            (stimulus, release.cause) == (Stimulus::Message, Cause::TEMPORARY_FAILURE)
                && self.status(id).activity != Activity::Resetting
        };
        if signalled || dropped() { End::Far } else { End::Near }
    }

    /// A group ends each call before it reports the next; should it fail to, the plant does.
    fn end_stale_call(&mut self, id: CircuitId, turn: &mut Turn<'_>) {
        if self.circuit(id).call().is_some() {
            let why = "a call began before the last had ended";
            turn.notice(Subject::Circuit(self.name(id)), NoticeKind::InternalFault, why);
        }
        if let Some(key) = self.detach(id, turn) {
            let release = Release::here(Cause::TEMPORARY_FAILURE);
            turn.shared.agenda.add(key, id, News::Released(release, End::Near));
        }
    }

    fn subject_of(&self, group: GroupId) -> Subject {
        let first = self.groups[group.0].circuits.iter().next();
        first.map_or(Subject::Exchange, |(_, &id)| Subject::Route(self.name(id).route))
    }
}

//! The built-in specialized resource function (Q.1218 §3.1.3).

use std::collections::VecDeque;

use enlace_common::Digit;
use enlace_inap::*;
use enlace_mappings::{Backward, Bearer, Detector, Sound};
use enlace_tcap::InvokeId;

use super::{
    Side, Timer,
    collection::{Collection, Progress},
    programme::Programme,
};
use crate::{
    call::{Control, Stage},
    config::DetectionPoint,
    plant::CircuitId,
};

/// Announcements and prompts that can wait their turn.
const TASKS: usize = 8;

/// The connection of one party to the resource function.
#[derive(Debug, Clone)]
pub(super) struct Resource {
    circuit: CircuitId,
    tasks: VecDeque<Task>,
    /// The first task has begun.
    running: bool,
}

#[derive(Debug, Clone)]
struct Task {
    /// The invoke to report its end to.
    report: Option<InvokeId>,
    programme: Programme,
    collection: Option<Collection>,
    /// The party is disconnected afterwards.
    last: bool,
}

impl Resource {
    pub(super) fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
    }
}

impl Control<'_, '_> {
    /// Core INAP names no leg: it is the caller's, or that of the party who flashed.
    pub(super) fn on_connect_to_resource(
        &mut self,
        argument: &ConnectToResourceArg,
    ) -> Result<(), ErrorCode> {
        let (point, by) = self.waiting_at()?;
        let named = match &argument.resource_address {
            ResourceAddress::LegId(leg)
            | ResourceAddress::Both(ResourceAddressBoth { leg_id: leg, .. }) => {
                Some(Side::read(leg).ok_or(ErrorCode::UNEXPECTED_DATA_VALUE)?)
            }
            _ => (point == DetectionPoint::MidCall).then_some(by),
        };
        if self.service().resource.is_some() {
            return Err(ErrorCode::UNEXPECTED_COMPONENT_SEQUENCE);
        }
        let side =
            if self.service().initiated { Side::Called } else { named.unwrap_or(Side::Calling) };
        self.connect_resource(side).ok_or(ErrorCode::TASK_REFUSED)
    }

    /// The other party hears nothing meanwhile. A caller is first sent address complete, which
    /// closes an R2 register and has the exchanges before this one connect speech.
    fn connect_resource(&mut self, side: Side) -> Option<()> {
        let circuit = match side {
            Side::Calling => self.call.incoming.circuit,
            Side::Called => self.call.outgoing.as_ref()?.circuit,
        };
        let plant = &mut self.office.plant;
        let audible = plant.holds(self.call.key, circuit)
            && plant.circuit(circuit).slot.is_some()
            && self.call.setup.bearer != Bearer::Unrestricted;
        audible.then(|| plant.part(circuit, self.io))?;
        if side == Side::Calling && !self.call.address_complete {
            let backward = self.own_backward();
            self.announce(backward);
        }
        self.service().resource =
            Some(Resource { circuit, tasks: VecDeque::new(), running: false });
        Some(())
    }

    fn own_backward(&mut self) -> Backward {
        Backward { charge: Some(self.note_charge(None)), ..Backward::default() }
    }

    pub(super) fn on_play_announcement(
        &mut self,
        id: InvokeId,
        argument: &PlayAnnouncementArg,
    ) -> Result<(), ErrorCode> {
        self.queue(Task {
            report: argument.request_announcement_complete.unwrap_or(true).then_some(id),
            programme: self.programme(&argument.information_to_send)?,
            collection: None,
            last: argument.disconnect_from_ip_forbidden == Some(false),
        })
    }

    pub(super) fn on_prompt_and_collect(
        &mut self,
        id: InvokeId,
        argument: &PromptAndCollectUserInformationArg,
    ) -> Result<(), ErrorCode> {
        let prompt = argument.information_to_send.as_ref().map(|it| self.programme(it));
        self.queue(Task {
            report: Some(id),
            programme: prompt.transpose()?.unwrap_or_default(),
            collection: Some(Collection::new(&argument.collected_info)?),
            last: argument.disconnect_from_ip_forbidden == Some(false),
        })?;
        let asked = self.service().fired.last().is_some_and(|trigger| trigger.answer_to_collect);
        if asked && self.call.answered.is_none() {
            let backward = self.own_backward();
            self.answer_caller(backward);
            self.write_record();
        }
        Ok(())
    }

    /// What a gapped call hears. Where it cannot be played, the call is just released.
    pub(super) fn play_treatment(&mut self, information: &InformationToSend) {
        self.disconnect_resource();
        if let Ok(programme) = self.programme(information)
            && self.connect_resource(Side::Calling).is_some()
        {
            let task = Task { report: None, programme, collection: None, last: true };
            self.service().resource.iter_mut().for_each(|it| it.tasks.push_back(task.clone()));
        }
    }

    fn programme(&self, information: &InformationToSend) -> Result<Programme, ErrorCode> {
        Programme::new(information, &self.office.ssf.announcements)
    }

    fn queue(&mut self, task: Task) -> Result<(), ErrorCode> {
        self.waiting_at()?;
        let resource = self.service().resource.as_mut();
        let tasks = &mut resource.ok_or(ErrorCode::UNEXPECTED_COMPONENT_SEQUENCE)?.tasks;
        if tasks.len() == TASKS {
            return Err(ErrorCode::UNAVAILABLE_RESOURCE);
        }
        tasks.push_back(task);
        Ok(())
    }

    pub(super) fn on_disconnect_forward_connection(&mut self) -> Result<(), ErrorCode> {
        self.service().resource.as_ref().ok_or(ErrorCode::UNEXPECTED_COMPONENT_SEQUENCE)?;
        self.disconnect_resource();
        Ok(())
    }

    /// Drops whatever was playing or waiting, unreported, and joins the two parties again.
    pub(super) fn disconnect_resource(&mut self) {
        self.silence();
        self.call.timers.stop(Timer::Key.into());
        if self.service().resource.take().is_some() && self.call.record.released_at.is_none() {
            self.connect_speech();
        }
    }

    /// The control point is done with the resource, but announcements are played out. One without
    /// end is, too, if the called side will come to `interrupt` it.
    pub(super) fn let_resource_finish(&mut self, interrupt: bool) {
        let Some(Resource { tasks, .. }) = &mut self.service().resource else { return };
        let ends =
            |task: &Task| task.collection.is_none() && (interrupt || !task.programme.is_endless());
        if tasks.is_empty() || !tasks.iter().all(ends) {
            return self.disconnect_resource();
        }
        tasks.iter_mut().for_each(|task| task.report = None);
        tasks.back_mut().into_iter().for_each(|task| task.last = true);
    }

    /// Starts a task that waits, once its circuit carries speech; tells whether it did.
    pub(super) fn start_next_task(&mut self) -> bool {
        let (key, plant) = (self.call.key, &self.office.plant);
        let resource = self.call.service.as_mut().and_then(|service| service.resource.as_mut());
        let ready =
            resource.filter(|it| it.is_busy() && !it.running && plant.is_through(key, it.circuit));
        let Some(resource) = ready else { return false };
        resource.running = true;
        self.begin_programme();
        true
    }

    fn task(&mut self) -> Option<&mut Task> {
        self.service().resource.as_mut().filter(|resource| resource.running)?.tasks.front_mut()
    }

    /// The wait for the first key starts when the prompt ends, or at once if it never does.
    fn begin_programme(&mut self) {
        let Some(task) = self.task() else { return };
        task.programme.rewind();
        if task.programme.is_endless() {
            self.await_key();
        }
        self.play_next();
    }

    pub(super) fn play_next(&mut self) {
        self.silence();
        let Some(task) = self.task() else { return };
        match task.programme.next() {
            Some((sound, length)) => {
                self.sound(sound);
                self.start_timer(Timer::Programme.into(), length);
            }
            None if task.collection.is_some() => self.await_key(),
            None => self.end_task(None),
        }
    }

    fn silence(&mut self) {
        self.call.timers.stop(Timer::Programme.into());
        self.sound(None);
    }

    fn sound(&mut self, sound: Option<Sound>) {
        let circuit = self.service().resource.as_ref().map(|resource| resource.circuit);
        if let Some(circuit) = circuit.filter(|&it| self.office.plant.holds(self.call.key, it)) {
            self.office.plant.play(circuit, sound, self.io);
        }
    }

    fn collection(&mut self) -> Option<&mut Collection> {
        self.task()?.collection.as_mut()
    }

    fn await_key(&mut self) {
        if let Some(patience) = self.collection().map(|collection| collection.patience()) {
            self.start_timer(Timer::Key.into(), patience);
        }
    }

    pub(super) fn collect_key(&mut self, circuit: CircuitId, key: Digit) {
        let spare_end = self.service().spare_end.take();
        if spare_end.is_some_and(|(end, until)| end == key && self.io.now < until) {
            return;
        }
        let prompting = self.call.timers.is_running(Timer::Programme.into());
        let ours = self.service().resource.as_ref().is_some_and(|it| it.circuit == circuit);
        if let Some(collection) =
            self.collection().filter(|it| ours && (it.interrupts || !prompting))
        {
            let progress = collection.press(key);
            if let Progress::Done(reply) = progress {
                let (end, patience) = (collection.spare_end(reply), collection.patience());
                self.service().spare_end = end.zip(Some(self.io.now + patience));
            }
            self.on_collected(progress);
        }
    }

    pub(super) fn on_key_timeout(&mut self) {
        if let Some(progress) = self.collection().map(|collection| collection.time_out()) {
            self.on_collected(progress);
        }
    }

    fn on_collected(&mut self, progress: Progress) {
        self.silence();
        self.call.timers.stop(Timer::Key.into());
        match progress {
            Progress::More => self.await_key(),
            Progress::Improper if self.collection().is_some_and(Collection::retry) => {
                self.begin_programme()
            }
            outcome => self.end_task(Some(outcome)),
        }
    }

    fn end_task(&mut self, collected: Option<Progress>) {
        let service = self.service();
        let Some(resource) = &mut service.resource else { return };
        let Some(task) = resource.tasks.pop_front() else { return };
        resource.running = false;
        if let Some((id, relationship)) = task.report.zip(service.relationship.as_mut()) {
            let dialogue = &mut relationship.dialogue;
            let component = match collected {
                None => Operation::SpecializedResourceReport(())
                    .component(dialogue.next_invoke(), Some(id)),
                Some(Progress::Done(digits)) => digits_result(id, digits),
                Some(_) => ErrorCode::IMPROPER_CALLER_RESPONSE.component(id),
            };
            dialogue.push(component);
        }
        if task.last {
            self.disconnect_resource();
        }
        self.time_control_point();
    }

    /// Keeps a receiver where keys are wanted. It stays while the control point may soon want it
    /// again: a new one would hear a key that is still held down a second time.
    pub(super) fn listen_for_keys(&mut self) {
        let collecting = self.collection().is_some();
        let mid_call = self.heeds_caller().then_some(self.call.incoming.circuit);
        let answered = self.call.stage == Stage::Answered;
        let service = self.service();
        let stays = service.suspension.is_some() || (answered && service.relationship.is_some());
        let wanted = (service.resource.as_ref().filter(|_| collecting).map(|it| it.circuit))
            .or(mid_call)
            .or(service.listening.filter(|_| stays));
        let (before, key) = (service.listening, self.call.key);
        let wanted = wanted.filter(|&it| self.office.plant.holds(key, it));
        if before != wanted {
            let plant = &mut self.office.plant;
            if let Some(circuit) = before.filter(|&it| plant.holds(key, it)) {
                plant.listen(circuit, None, self.io);
            }
            wanted.into_iter().for_each(|it| plant.listen(it, Some(Detector::Dtmf), self.io));
            self.service().listening = wanted;
        }
    }
}

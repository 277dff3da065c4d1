//! The service control point, and its link to the gateway.

use enlace_common::{Msu, MtpIndication, PointCode};
use enlace_exchange::{Input, Output, Switch};
use enlace_neighbour::control_point::{ControlPoint, Logic};
use enlace_tcap::{Peer, Ssn};

use super::{
    Node, World,
    wires::{Event, spoil},
};
use crate::fixtures::GATEWAY;

/// The point code of a [`World`]'s control point.
pub const CONTROL_POINT: PointCode = PointCode::masked(4000);

#[derive(Debug, Clone)]
pub(super) enum ServiceEvent {
    /// It goes where its label says.
    Message(Msu),
    Timer,
}

impl World {
    /// Cuts or restores the control point's link. What is on its way is lost.
    pub fn set_service_link(&mut self, up: bool) {
        if std::mem::replace(&mut self.service_link_up, up) != up {
            self.events
                .retain(|_, event| !matches!(event, Event::Service(ServiceEvent::Message(_))));
            let indication = if up { MtpIndication::Resume } else { MtpIndication::Pause };
            self.input(Node::Gateway, Input::Mtp(indication(CONTROL_POINT)));
        }
    }

    /// Has the control point begin a dialogue.
    pub fn begin_dialogue(&mut self, logic: &Logic) {
        let (now, gateway) = (self.now, Peer::new(GATEWAY, Ssn::INAP, None));
        self.at_control_point(|point, out| point.begin(now, gateway, logic, out));
    }

    pub(super) fn send_on_service_link(&mut self, mut msu: Msu) {
        if self.service_link_up {
            let (delay, copies) = spoil(&mut msu, (self.mishaps)(self.trunks.len()));
            let last = &mut self.service_arrival[usize::from(msu.dpc == GATEWAY)];
            *last = (*last).max(self.now + delay);
            let arrival = *last;
            for _ in 0..copies {
                self.later(arrival, Event::Service(ServiceEvent::Message(msu.clone())));
            }
        }
    }

    pub(super) fn happen_to_service(&mut self, event: ServiceEvent) {
        let (now, input) = (self.now, |msu| Input::Mtp(MtpIndication::Transfer(msu)));
        match event {
            ServiceEvent::Message(msu) if msu.dpc == GATEWAY => {
                self.input(Node::Gateway, input(msu))
            }
            ServiceEvent::Message(msu) => {
                self.at_control_point(|point, out| point.handle(now, input(msu), out))
            }
            ServiceEvent::Timer => self.at_control_point(|point, out| point.expire(now, out)),
        }
    }

    fn at_control_point(&mut self, work: impl FnOnce(&mut ControlPoint, &mut Vec<Output>)) {
        let (before, mut outputs) = (self.control_point.deadline(), Vec::new());
        work(&mut self.control_point, &mut outputs);
        for output in outputs {
            if let Output::Send(msu) = output {
                self.send_on_service_link(msu);
            }
        }
        if let Some(deadline) = self.control_point.deadline().filter(|&it| Some(it) != before) {
            self.later(deadline, Event::Service(ServiceEvent::Timer));
        }
    }
}

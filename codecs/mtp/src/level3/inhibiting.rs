//! Management inhibiting (Q.704 §10): a link stays aligned and tested, but carries no traffic.

use enlace_common::Time;

use super::{Anomaly, LinkId, Refusal, SignallingPoint, Timer};
use crate::{Heading, Management};

#[derive(Debug, Default)]
pub(super) struct Inhibition {
    pub(super) local: bool,
    pub(super) remote: bool,
    /// The LIN, LUN or LFU that awaits its answer.
    pub(super) request: Option<Heading>,
    attempt: Attempt,
}

/// A request is sent twice at most (§10.4).
#[derive(Debug, Clone, Copy, Default)]
enum Attempt {
    #[default]
    First,
    Second,
}

impl SignallingPoint {
    pub(super) fn inhibit(&mut self, now: Time, id: LinkId) -> Result<(), Refusal> {
        if self.is_indispensable(id) {
            return Err(Refusal::LastLink);
        }
        self.management_path(id.adjacent).ok_or(Refusal::Unreachable)?;
        self.request(now, id, Heading::LIN, Attempt::First);
        Ok(())
    }

    pub(super) fn uninhibit(&mut self, now: Time, id: LinkId) {
        self.request(now, id, Heading::LUN, Attempt::First);
    }

    /// Takes a message about the link `id`, which came on the link `via`.
    pub(super) fn inhibiting_received(
        &mut self,
        now: Time,
        via: LinkId,
        id: LinkId,
        heading: Heading,
    ) {
        let indispensable = self.is_indispensable(id);
        let Some(state) = self.links.get_mut(&id).map(|link| &mut link.inhibition) else { return };
        let asked = state.request;
        let answered = matches!(
            (asked, heading),
            (Some(Heading::LIN), Heading::LIA | Heading::LID)
                | (Some(Heading::LUN), Heading::LUA)
                | (Some(Heading::LFU), Heading::LUN)
        );
        if answered {
            state.request = None;
        }
        let answer = |heading| Management::Signal(heading);
        match heading {
            Heading::LIN if indispensable => self.signal_on(via, id, &answer(Heading::LID)),
            Heading::LIN | Heading::LUN => {
                state.remote = heading == Heading::LIN;
                let reply = if state.remote { Heading::LIA } else { Heading::LUA };
                self.signal_on(via, id, &answer(reply));
            }
            Heading::LIA | Heading::LUA if answered => state.local = heading == Heading::LIA,
            Heading::LID if answered => self.report(id, Anomaly::InhibitDenied),
            // The tests find ends that disagree (§10.5).
            Heading::LLT if !state.remote => self.request(now, id, Heading::LFU, Attempt::First),
            Heading::LRT if !state.local => self.uninhibit(now, id),
            Heading::LFU => self.uninhibit(now, id),
            Heading::LLT | Heading::LRT => {}
            _ => return self.report(via, Anomaly::Unexpected(heading)),
        }
        if !self.timers.is_running(Timer::InhibitTest(id)) {
            self.schedule_inhibit_test(now, id);
        }
        self.unsettled = true;
    }

    /// A request is repeated once, and then given up (§10.4).
    pub(super) fn inhibiting_overdue(&mut self, now: Time, id: LinkId) {
        let Some(state) = self.links.get_mut(&id).map(|link| &mut link.inhibition) else { return };
        match (state.request.take(), state.attempt) {
            (Some(heading), Attempt::First) => self.request(now, id, heading, Attempt::Second),
            (Some(heading), Attempt::Second) => self.report(id, Anomaly::Unanswered(heading)),
            (None, _) => {}
        }
    }

    pub(super) fn test_inhibiting(&mut self, now: Time, id: LinkId) {
        let Some(state) = self.links.get(&id).map(|link| &link.inhibition) else { return };
        for (inhibited, test) in [(state.local, Heading::LLT), (state.remote, Heading::LRT)] {
            if inhibited {
                self.signal(id, &Management::Signal(test));
            }
        }
        self.schedule_inhibit_test(now, id);
    }

    /// Calls an inhibited link back when a destination is cut off without it (§10.3.2).
    pub(super) fn review_inhibiting(&mut self, now: Time) {
        let idle = self.links_where(|link| {
            link.is_working() && !link.is_available() && link.inhibition.request.is_none()
        });
        for id in idle {
            let mut destinations = self.destinations.keys();
            if destinations.any(|&to| self.leads_to(id.adjacent, to) && !self.is_accessible(to)) {
                let local = self.links.get(&id).is_some_and(|link| link.inhibition.local);
                self.request(
                    now,
                    id,
                    if local { Heading::LUN } else { Heading::LFU },
                    Attempt::First,
                );
            }
        }
    }

    fn is_indispensable(&self, id: LinkId) -> bool {
        let mut destinations = self.destinations.keys();
        destinations.any(|&to| self.is_accessible(to) && self.best_links(to, Some(id)).is_empty())
    }

    fn request(&mut self, now: Time, id: LinkId, heading: Heading, attempt: Attempt) {
        self.links.entry(id).and_modify(|link| link.inhibition.attempt = attempt);
        self.await_inhibiting(now, id, heading);
        self.signal(id, &Management::Signal(heading));
    }

    /// Waits for the answer to the request `heading`.
    pub(super) fn await_inhibiting(&mut self, now: Time, id: LinkId, heading: Heading) {
        let settings = self.settings(id.adjacent);
        let Some(link) = self.links.get_mut(&id) else { return };
        link.inhibition.request = Some(heading);
        let wait = match heading {
            Heading::LIN => settings.t14,
            Heading::LUN => settings.t12,
            _ => settings.t13,
        };
        self.timers.start(Timer::Inhibiting(id), now + wait);
    }

    pub(super) fn schedule_inhibit_test(&mut self, now: Time, id: LinkId) {
        let settings = self.settings(id.adjacent);
        let interval = match self.links.get(&id).map(|link| &link.inhibition) {
            Some(state) if state.local => settings.t22,
            Some(state) if state.remote => settings.t23,
            _ => return,
        };
        self.timers.start(Timer::InhibitTest(id), now + interval);
    }
}

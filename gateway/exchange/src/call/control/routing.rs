//! Finding a call its way onward: overflow, repeat attempts (Q.764 §2.8.1), rerouting and refusal.

use enlace_common::Cause;
use enlace_mappings::{NoticeKind, Release};

use super::CallControl;
use crate::{
    Party, Step,
    agenda::End,
    call::{
        Basic, Timer,
        search::{Urgency, is_congestion},
    },
    config::Rate,
    ids::CircuitId,
    metering::Order,
    routing::Extent,
    stage::Stage,
};

impl CallControl<'_, '_> {
    /// Fixes the routes of a call whose number and caller are known well enough, and tries them.
    pub(super) fn set_out(&mut self) {
        if self.basic.call.search.selection.is_none() {
            self.fix_selection();
            self.basic.join_twins();
        }
        let call = &*self.basic.call;
        let out_of_hops = call.setup.carried.is_out_of_hops()
            && call.incoming.config.protocol.capabilities().hop_counter;
        match call.search.selection.as_ref().and_then(|it| it.row.policy.refuse) {
            Some(cause) => self.refuse(Release::here(cause), Party::Exchange),
            None if out_of_hops => self.end_loop("its hop counter has run out"),
            None if call.timers.is_running(Timer::Loop) => self.basic.await_digits(),
            None => self.route(),
        }
    }

    fn fix_selection(&mut self) {
        let Some(selection) = self.basic.select() else { return };
        let Basic { call, office, turn } = &mut self.basic;
        turn.step(call.key, || Step::Row {
            prefix: call.record.called.take(call.search.prefix_len),
            label: call.search.label.clone(),
            routes: selection.routes().into(),
        });
        let policy = selection.row.policy.clone();
        if selection.is_shared() {
            *office.shared_out.entry(selection.row.serial).or_default() += 1;
        }
        if let Some(label) = call.search.label.clone() {
            call.note(format_args!("row={label}"));
        }
        match &selection.port {
            Some(port) if port.add.is_empty() => call.note("ported"),
            Some(port) => call.note(format_args!("ported={}", port.add)),
            None if policy.refuse.is_some() => call.note("refused"),
            None => {}
        }
        call.caller.change_onward(policy.calling_digits);
        call.search.selection = Some(selection);
        if call.search.urgency == Urgency::Emergency {
            call.note("emergency");
            // Only a caller that a service has had answered under a tariff cannot be made free.
            _ = self.basic.meter(|meter, cx| meter.obey(Order::SetRate(Rate::Free), cx));
        }
    }

    /// Sends the call onward on the first route that will take it.
    fn route(&mut self) {
        let basic = &mut self.basic;
        while let Some(name) = basic.call.search.next_route() {
            let Some(id) = basic.office.plant.route_named(name) else {
                basic.call.search.skip_route();
                continue;
            };
            let route = basic.office.plant.route(id).config.clone();
            // The exchange that sent a call here would only send it here again, unless
            // it has an emergency centre.
            if basic.call.search.rerouted
                && basic.call.search.urgency != Urgency::Emergency
                && route.shares_far_end(&basic.call.incoming.config)
            {
                basic.call.search.skip_route();
                continue;
            }
            if basic.call.search.extent < Extent::Complete && !route.overlap {
                return basic.await_digits();
            }
            if basic.call.setup.continuity_pending
                && !route.protocol.capabilities().pending_continuity
            {
                return;
            }
            match basic.hunt(id, &route) {
                Ok(circuit) => return basic.seize(id, circuit),
                Err(cause) => {
                    basic.on_overflow(id, cause);
                    basic.call.search.overflow(Release::here(cause));
                }
            }
        }
        let refusal = basic.call.search.refusal();
        self.refuse(refusal, Party::Exchange);
    }

    /// Ends a call that has no way onward. Unless a control point takes it up, the caller first
    /// hears its row's announcement of a refusal or of congestion.
    fn refuse(&mut self, release: Release, by: Party) {
        let policy = self.basic.call.search.selection.as_ref().map(|it| &it.row.policy);
        let policy = policy.filter(|it| it.refuse.is_some() || is_congestion(release.cause));
        let Some(announcement) =
            policy.and_then(|it| it.announcement).filter(|_| self.basic.can_announce())
        else {
            return self.end_onward(release, by);
        };
        // Address complete must wait for the continuity check, whose end brings the call here again.
        if self.basic.call.setup.continuity_pending && self.basic.call.stage == Stage::Analysing {
            return;
        }
        if !self.switching().is_some_and(|mut it| it.outlives_called_party(&release, by)) {
            self.basic.begin_announcement(announcement, release.cause);
        }
    }

    /// The onward circuit has left the call before any backward signal, so another may be tried.
    pub(crate) fn on_repeat(&mut self, circuit: CircuitId, release: Release) {
        let call = &mut *self.basic.call;
        if !call.is_outgoing(circuit) || call.stage != Stage::Routing {
            return self.on_released(circuit, release, End::Near);
        }
        call.search.on_failure(circuit, release.clone());
        self.basic.end_attempt(release.cause);
        self.try_again();
    }

    /// The next exchange has released the call before address complete.
    pub(super) fn on_released_in_set_up(&mut self, circuit: CircuitId, release: Release) {
        let (basic, cause) = (&mut self.basic, release.cause);
        let may_try_again = !basic.is_in_loop() && !basic.call.meter.has_relayed_tariff();
        if may_try_again && cause == Cause::REQUESTED_CIRCUIT_NOT_AVAILABLE {
            let route = basic.office.plant.name(circuit).route;
            basic.call.note(format_args!("repeated={route}:{}", cause.0));
            // The cause is about one circuit, and would have the exchange before this one repeat too.
            basic.call.search.on_failure(circuit, Release::here(Cause::NO_CIRCUIT_AVAILABLE));
        } else if may_try_again && basic.call.search.reroutes_on(cause) {
            let route = basic.office.plant.name(circuit).route;
            basic.notice(NoticeKind::Rerouted, format!("route {route} gave cause {}", cause.0));
            basic.call.note(format_args!("rerouted={route}:{}", cause.0));
            basic.call.search.rerouted = true;
            basic.call.search.overflow(release);
        } else {
            if !basic.is_in_loop() {
                basic.on_reply_from_onward();
            }
            basic.call.outgoing = None;
            return self.refuse(release, Party::Called);
        }
        basic.forget_onward_charge();
        basic.call.timers.stop(Timer::Answer);
        self.try_again();
    }

    fn try_again(&mut self) {
        let call = &mut *self.basic.call;
        (call.outgoing, call.stage) = (None, Stage::Analysing);
        call.caller.forget_request();
        if let Some(mut switching) = self.switching() {
            switching.forget_called_side();
        }
        self.route();
    }

    pub(crate) fn on_no_loop(&mut self) {
        if self.basic.call.timers.stop(Timer::Loop) {
            self.route();
        }
    }

    pub(super) fn on_loop_wait_over(&mut self) {
        let Basic { call, office, turn } = &mut self.basic;
        if !call.numbers.is_some_and(|numbers| office.loops.convicts(numbers, call.key)) {
            return self.route();
        }
        // The first route of an emergency call may be no loop, but a centre that does not reply.
        call.search.skip_route();
        if call.search.urgency == Urgency::Emergency && call.search.next_route().is_some() {
            office.raise_loop_alarm(call.record.called, turn);
            self.basic.leave_twins();
            return self.route();
        }
        self.end_loop("it seems to keep coming back, as no call like it has had a reply");
    }

    /// Releases a call that is going round in a circle, and raises the alarm of its number.
    fn end_loop(&mut self, why: &str) {
        let Basic { call, office, turn } = &mut self.basic;
        let called = call.record.called;
        call.numbers.into_iter().for_each(|numbers| office.loops.condemn(numbers));
        office.raise_loop_alarm(called, turn);
        call.note("loop");
        self.basic.notice(NoticeKind::Loop, format!("a call to {called} is released: {why}"));
        self.fail(Cause::EXCHANGE_ROUTING_ERROR);
    }
}

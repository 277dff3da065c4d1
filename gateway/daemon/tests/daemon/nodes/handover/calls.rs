//! A gateway's node is frozen with a call up between a link on a software span and an M3UA route.

use std::{path::Path, sync::Arc};

use enlace::config::Configuration;
use enlace_common::Cause;
use enlace_exchange::{Command, Exchange, Input, Reply, checkpoint::Resumption};

use super::*;
use crate::towns::{IN_EAST, Town, brief, held, span_ends};

struct Call {
    configuration: String,
    west: Town,
    east: Town,
    /// The alarms that either town has raised since the answer.
    alarms: Receiver<String>,
}

impl Call {
    fn answered() -> (Self, Running<Exchange>) {
        let [near, far] = span_ends();
        let link = r#"links = [{ slc = 0, span = "e1", timeslot = 16 }]"#;
        let circuits = r#"circuits = { span = "e1", timeslots = "1-15,17-31", cics = "1-30" }"#;
        let west = Town::start(&format!(
            r#"
            exchange.point_code = 1000
            spans.e1 = {far}
            linksets.gateway = {{ adjacent = 2000, {link} }}
            routes.gateway = {{ signalling = "isup", point_code = 2000, {circuits} }}
            "#
        ));
        let (east, to_east) = Town::isup("east", 3000);
        let configuration = format!(
            r#"
            exchange.point_code = 2000
            dial_plan = [{{ prefix = "2", length = 8, routes = "east" }}, {{ prefix = "4", length = 8, routes = "west" }}]
            spans.e1 = {near}
            linksets.west = {{ adjacent = 1000, {link} }}
            routes.west = {{ signalling = "isup", point_code = 1000, {circuits} }}
            {to_east}
            "#
        );
        let (tell, alarms) = channel();
        let call = Self { configuration, west, east, alarms };
        let gateway = call.start(|_| {});
        call.await_rest(&gateway);
        call.west.connect(held(IN_EAST));
        for town in [&call.west, &call.east] {
            let observer = alarm_watcher(tell.clone());
            town.ask(|node| node.observe(observer));
        }
        (call, gateway)
    }

    fn start(
        &self,
        prepare: impl FnOnce(&mut Node<Exchange>) + Send + 'static,
    ) -> Running<Exchange> {
        let parsed = Configuration::parse(Path::new("gateway.toml"), &self.configuration);
        let Configuration { plant, exchange, .. } = parsed.expect("a valid configuration");
        let (exchange, tunings) = (Exchange::new(exchange), Tunings::default());
        Running::spawn_with("gateway", exchange, plant, tunings, Vec::new(), prepare)
            .expect("it starts")
    }

    fn await_rest(&self, gateway: &Running<Exchange>) {
        [&self.west, &self.east].into_iter().for_each(|town| town.await_free(30));
        let is_free = |node: &mut Node<Exchange>| {
            node.exchange().routes(node.now()).all(|route| route.free == route.circuits)
        };
        crate::binary::until("rest", || {
            gateway.handle().blocking_call(is_free).ok()?.then_some(())
        });
    }

    /// The call is still up, its release crosses the gateway, and so does another call.
    fn clears_normally(self, gateway: &Running<Exchange>) {
        sleep(2 * JITTER);
        for town in [&self.west, &self.east] {
            assert_eq!(town.calls().iter().map(|call| call.cause).collect::<Vec<_>>(), [None]);
        }
        self.west.release_all();
        let cause = self.west.ended().cause;
        assert_eq!(self.east.ended().cause, cause);
        self.await_rest(gateway);
        self.west.call_many(1);
        assert_eq!(self.east.ended().cause, Some(Cause::NORMAL_CLEARING));
        assert_eq!(self.alarms.try_iter().collect::<Vec<_>>(), [""; 0]);
    }
}

fn freeze(gateway: &Running<Exchange>) -> (Frozen, Resumption) {
    let frozen = gateway.handle().blocking_call(|node| {
        let frozen = node.freeze().expect("no traffic is moving");
        (frozen, node.exchange().hand_over(node.now()).expect("no call is being set up"))
    });
    frozen.expect("the gateway runs")
}

#[test]
fn an_answered_call_outlives_the_node_that_set_it_up() {
    let (call, old) = Call::answered();
    let (frozen, resumption) = freeze(&old);
    let new = call.start(move |node| {
        node.inherit(&frozen.snapshot, frozen.descriptors).expect("it inherits");
        let reply = node.command(Command::Resume(Arc::new(resumption)));
        assert!(matches!(&reply, Ok(Reply::Resumed(resumed)) if resumed.calls == 1), "{reply:?}");
    });
    old.stop().expect("it was running");
    call.clears_normally(&new);
}

#[test]
fn a_call_that_comes_during_the_freeze_finds_its_span_up() {
    let (call, old) = Call::answered();
    let (frozen, resumption) = freeze(&old);
    call.east.dial(brief("44001234"));
    let (tell, inputs) = channel();
    let _new = call.start(move |node| {
        node.inherit(&frozen.snapshot, frozen.descriptors).expect("it inherits");
        node.command(Command::Resume(Arc::new(resumption))).expect("it resumes");
        node.observe(Box::new(move |_, observation: Observation<'_>| {
            if let Observation::Input(input @ (Input::Span(..) | Input::Mtp(_))) = observation {
                tell.send(input.clone()).unwrap_or_default();
            }
        }));
    });
    old.stop().expect("it was running");
    assert!(call.east.ended().answered.is_some());
    assert!(matches!(inputs.recv(), Ok(Input::Span(_, true))));
}

#[test]
fn an_answered_call_carries_on_after_a_thaw() {
    let (call, gateway) = Call::answered();
    drop(freeze(&gateway));
    gateway.handle().blocking_call(Node::thaw).expect("a frozen node runs jobs");
    call.clears_normally(&gateway);
}

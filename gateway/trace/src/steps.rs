//! What the exchange itself does for a call, in words.

use std::collections::BTreeMap;

use enlace_common::Cause;
use enlace_exchange::{CallId, CircuitName, Step};

use crate::{Event, Way, What};

/// The text of a step's rung.
#[deny(clippy::wildcard_enum_match_arm)]
pub fn describe_step(step: &Step) -> String {
    let cause = |cause: &Cause| format!("cause {} ({})", cause.0, cause.name().unwrap_or("spare"));
    match step {
        Step::Took(circuit) => format!("takes {circuit}"),
        Step::Left(circuit) => format!("leaves {circuit}"),
        Step::Dialogue(id) => format!("has dialogue {id}"),
        Step::Row { prefix, label, routes } => {
            let prefix = if prefix.is_empty() { "any number".into() } else { prefix.to_string() };
            let label = label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
            let routes = if routes.is_empty() { "no route".into() } else { routes.join(", ") };
            format!("row for {prefix}{label}: {routes}")
        }
        Step::Overflow(route, why) => format!("overflows {route}, {}", cause(why)),
        Step::Expired(timer) => format!("timer {timer} expires"),
        Step::Released(why) => format!("released here, {}", cause(why)),
        Step::Resumed => "taken back after a restart".into(),
        unknown => format!("unknown step {unknown:?}"),
    }
}

/// Tells the steps of many calls, each on the first circuit that its call took.
#[derive(Debug, Clone, Default)]
pub struct Steps {
    /// That circuit, and how many the call has now.
    calls: BTreeMap<CallId, (CircuitName, usize)>,
}

impl Steps {
    pub fn tell(&mut self, call: CallId, step: &Step) -> Event {
        let mut home = self.calls.get(&call).map(|(circuit, _)| circuit.clone());
        if let Step::Took(circuit) | Step::Left(circuit) = step {
            let first = home.get_or_insert_with(|| circuit.clone());
            let (_, held) = self.calls.entry(call).or_insert_with(|| (first.clone(), 0));
            *held = if let Step::Took(_) = step { *held + 1 } else { held.saturating_sub(1) };
            if *held == 0 {
                self.calls.remove(&call);
            }
        }
        let (route, cic) = home.map(|circuit| (circuit.route, circuit.cic)).unzip();
        let what = What::Note(format!("call {call}: {}", describe_step(step)));
        Event { route, cic, way: Way::Here, what }
    }
}

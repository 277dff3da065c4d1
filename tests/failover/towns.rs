//! The far exchanges of `tests/failover/run`: one for each configuration file that is named.
//!
//! Each line of the input is a command, and is answered with a line of JSON:
//!
//! | Command | Does |
//! |---|---|
//! | `hold TOWN FIRST COUNT` | calls so many numbers from `FIRST` on, and stays on the line |
//! | `try TOWN NUMBER` | calls, and clears at the answer |
//! | `release TOWN` | clears every call |
//! | `pulses TOWN` | tells how many metering pulses each time slot has had in its bit d |
//! | `state TOWN` | tells of its circuits and calls, and of the calls that have ended since it last told |

use std::{collections::BTreeMap, io, path::Path, sync::Mutex, time::Duration};

use anyhow::{Context, bail};
use enlace::{
    config::Configuration,
    runtime::{Node, Observation, Running},
};
use enlace_common::{Category, Digits, Time};
use enlace_exchange::Input;
use enlace_neighbour::{Dial, Neighbour, Outcome, Plan, Script};
use serde_json::{Value, json};

/// By time slot, since only one span has line signals: whether a pulse is on, and how many have begun.
static PULSES: Mutex<BTreeMap<u8, (bool, u32)>> = Mutex::new(BTreeMap::new());

fn count_pulses(_now: Time, observation: Observation<'_>) {
    if let Observation::Input(Input::Line(slot, bits)) = observation
        && let Ok(mut slots) = PULSES.lock()
    {
        let ((was_on, count), is_on) =
            (slots.entry(slot.timeslot.get()).or_default(), bits.get() & 1 == 0);
        *count += u32::from(is_on && !*was_on);
        *was_on = is_on;
    }
}

fn start(file: &Path) -> anyhow::Result<(String, Running<Neighbour>)> {
    let Configuration { name, plant, mut exchange, .. } = Configuration::load(file)?;
    let trunk = exchange.routes.pop().context("a town needs a route")?;
    let mut town = Neighbour::new(Plan::new(exchange.point_code, trunk));
    town.when_called(Digits::EMPTY, Script::new().answer_after(Duration::ZERO));
    let running = Running::spawn(&name, town, plant, vec![Box::new(count_pulses)])?;
    Ok((name, running))
}

fn dial(node: &mut Node<Neighbour>, number: u64, script: Script) -> anyhow::Result<bool> {
    let dial = Dial::new(number.to_string().parse()?, script).from("44725678".parse()?);
    // Only a payphone is sent its pulses.
    let dial = dial.category(Category::PAYPHONE);
    Ok(node.with_exchange(|town, now, sink| town.dial(now, dial, sink)))
}

fn state(node: &mut Node<Neighbour>) -> Value {
    let ended = |call: Outcome| {
        let (called, answered) = (call.called.to_string(), call.answered.is_some());
        json!({ "called": called, "answered": answered, "cause": call.cause })
    };
    let ended: Vec<_> = node.with_exchange(|town, _, _| town.take_outcomes().map(ended).collect());
    let town = node.exchange();
    let trunk = town.exchange().routes(node.now()).find(|route| *route.name == *"gateway");
    let count = |has: fn(&Outcome) -> bool| town.calls().filter(|call| has(call)).count();
    json!({
        "free": trunk.map(|route| route.free),
        "answered": count(|call| call.answered.is_some()),
        "heard": count(|call| call.heard_far_end),
        "strangers": count(|call| call.heard_stranger),
        "ended": ended,
    })
}

fn obey(node: &mut Node<Neighbour>, verb: &str, numbers: &[u64]) -> anyhow::Result<Value> {
    Ok(match (verb, numbers) {
        ("hold", &[first, count]) => {
            let dialled = (first..first + count).map(|number| dial(node, number, Script::new()));
            dialled.collect::<anyhow::Result<Vec<_>>>()?.into_iter().all(|it| it).into()
        }
        ("try", &[number]) => dial(node, number, Script::new().talk(Duration::ZERO))?.into(),
        ("release", []) => {
            node.with_exchange(|town, now, sink| {
                town.operate(now, sink, |exchange, sink| exchange.release_all(now, sink))
            });
            Value::Null
        }
        ("pulses", []) => {
            let slots = PULSES.lock().ok().context("a town has panicked")?;
            slots.iter().map(|(slot, (_, count))| (slot.to_string(), *count)).collect()
        }
        ("state", []) => state(node),
        _ => bail!("unknown command"),
    })
}

fn main() -> anyhow::Result<()> {
    let towns = std::env::args_os().skip(1).map(|file| start(Path::new(&file)));
    let towns: BTreeMap<_, _> = towns.collect::<anyhow::Result<_>>()?;
    for line in io::stdin().lines() {
        let line = line?;
        let mut words = line.split_whitespace();
        let verb = words.next().unwrap_or_default().to_owned();
        let town = words.next().and_then(|name| towns.get(name)).context("unknown town")?;
        let numbers: Vec<_> = words.map(str::parse).collect::<Result<_, _>>()?;
        println!("{}", town.handle().blocking_call(move |node| obey(node, &verb, &numbers))??);
    }
    Ok(())
}

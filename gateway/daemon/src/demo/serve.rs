//! `demo --serve`: a whole gateway, with its neighbours calling each other through it.

use std::{
    fs,
    io::Write,
    path::Path,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::Context;
use enlace_common::{Category, Cause, Digits};
use enlace_mappings::{Charge, TariffKey};
use enlace_neighbour::{Cue, Dial, Neighbour, Script};
use enlace_runtime::{Node, Running, Stopped};
use fastrand::Rng;

use super::{
    freephone,
    scenarios::{SERVED, ms, number},
    stage::{FILE, Neighbours, Town, start_neighbours},
};
use crate::{
    config::Configuration,
    startup::{Daemon, Signals},
};

/// The mean time between calls.
const INTERVAL_MS: u64 = 700;
/// R2 tells of a late failure only by a tone, so callers must give up by themselves.
const PATIENCE: Duration = Duration::from_secs(12);
/// One call in so many is to a number that the dial plan does not have.
const MISDIALLED: u8 = 15;
const CATEGORIES: [Category; 4] =
    [Category::PAYPHONE, Category::AGENCY, Category::HOME_METER, Category::PRIORITY];

/// Runs until SIGTERM or Ctrl-C, and leaves no file behind.
pub(crate) fn serve(port: u16, out: &mut dyn Write) -> anyhow::Result<()> {
    let signals = Signals::catch().context("cannot catch signals")?;
    let folder = tempfile::Builder::new().prefix("enlace-demo-").tempdir()?;
    let file = folder.path().join(FILE);
    // Another program may take a port between its choice and its use, so it is tried again.
    let start = || start(&file, port);
    let (neighbours, daemon) = start().or_else(|_| start()).or_else(|_| start())?;
    let console = daemon.console_address().context("the demo has a console")?;
    writeln!(
        out,
        "A gateway is carrying calls between three simulated exchanges, until Ctrl-C.\n\n\
         Console: http://{console}/\n\n\
         In another terminal, give any command `--config {file}`, or:\n\n  \
         export ENLACE_CONFIG={file}\n  \
         enlace status\n  \
         enlace circuits\n  \
         enlace trace rocha\n  \
         enlace block salto/1-8\n  \
         enlace mcid {SERVED}\n  \
         enlace records\n\n\
         Some calls fail. To find out why, and what each route has carried:\n\n  \
         enlace records --outcome unanswered\n  \
         enlace trace --call 1/3\n  \
         enlace report --by cause\n  \
         enlace report --by route\n  \
         enlace alarms --history\n\n\
         Edit the file and give `enlace reload` to change the gateway while it runs.\n",
        file = file.display()
    )?;
    out.flush()?;
    thread::scope(|threads| {
        let (_running, stopped) = mpsc::channel::<()>();
        let neighbours = &neighbours.exchanges;
        threads.spawn(move || keep_calling(neighbours, &stopped));
        Ok(signals.run(daemon).map(drop)?)
    })
}

fn start(file: &Path, port: u16) -> anyhow::Result<(Neighbours, Daemon)> {
    let (neighbours, gateway) = start_neighbours()?;
    let keys = "[exchange]\nshutdown_wait = \"0s\"\ntime_zone = \"America/Montevideo\"\n";
    let gateway = gateway.replace("[exchange]\n", keys);
    fs::write(file, format!("{gateway}\n[console]\nlisten = {port}\n"))?;
    Ok((neighbours, Daemon::start(Configuration::load(file)?)?))
}

fn prefix(town: Town) -> &'static str {
    ["473", "240", "447"][town as usize]
}

/// What subscribers do when called goes by the fourth digit of their number.
fn teach(town: Town, neighbour: &mut Neighbour) {
    let charging =
        if town == Town::Centro { Script::new().tariff(TariffKey(7)) } else { Script::new() };
    let trouble = match town {
        Town::Salto => Cause::DESTINATION_OUT_OF_ORDER,
        Town::Centro => Cause::SWITCHING_EQUIPMENT_CONGESTION,
        Town::Rocha => Cause::UNALLOCATED_NUMBER,
    };
    let scripts = [
        ("", Script::new().answer_after(ms(1500))),
        ("3", charging.answer_after(ms(3000))),
        ("4", Script::new().identify().answer_after(ms(2000))),
        ("7", Script::new().refuse(trouble)),
        ("8", Script::new().refuse(Cause::USER_BUSY)),
        ("9", Script::new().ring(Charge::Charge).pause(ms(6000)).refuse(Cause::NO_ANSWER)),
    ];
    for (digit, script) in scripts {
        neighbour.when_called(number(&format!("{}{digit}", prefix(town))), script);
    }
}

fn keep_calling(
    neighbours: &[Running<Neighbour>],
    stopped: &mpsc::Receiver<()>,
) -> Result<(), Stopped> {
    let at = |town: Town| neighbours[town as usize].handle();
    for town in Town::ALL {
        at(town).blocking_call(move |node| {
            node.with_exchange(|neighbour, _, _| teach(town, neighbour))
        })?;
    }
    let mut random = Rng::new();
    while stopped.recv_timeout(ms(random.u64(..2 * INTERVAL_MS))) == Err(RecvTimeoutError::Timeout)
    {
        let mut towns = Town::ALL;
        random.shuffle(&mut towns);
        let dial = match towns[0] == freephone::SCENARIO.from && random.u8(..3) == 0 {
            true => (freephone::SCENARIO.call)().0,
            false => random_call(&mut random, towns[0], towns[1]),
        };
        at(towns[0]).blocking_call(|node| place(node, dial))?;
        // So that `mcid` always has a call to identify.
        let nuisance = Dial::new(number(SERVED), Script::new().talk(ms(20_000)))
            .from(subscriber(&mut random, Town::Centro));
        at(Town::Centro).blocking_call(|node| {
            if node.exchange().calls().all(|call| call.called != number(SERVED)) {
                place(node, nuisance);
            }
        })?;
    }
    Ok(())
}

fn subscriber(random: &mut Rng, town: Town) -> Digits {
    number(&format!("{}{:05}", prefix(town), random.u32(..100_000)))
}

fn random_call(random: &mut Rng, from: Town, to: Town) -> Dial {
    let talk = Duration::from_secs(random.u64(2..30));
    let called = match random.u8(..MISDIALLED) {
        0 => number(&format!("9{:07}", random.u32(..10_000_000))),
        _ => subscriber(random, to),
    };
    let dial =
        Dial::new(called, Script::new().wait_at_most(Cue::Answer, PATIENCE).pause(talk).hang_up());
    let dial = if random.bool() {
        dial.from(subscriber(random, from))
    } else {
        dial.known_as(subscriber(random, from))
    };
    dial.category(CATEGORIES.get(random.usize(..10)).copied().unwrap_or(Category::ORDINARY))
}

fn place(node: &mut Node<Neighbour>, dial: Dial) {
    node.with_exchange(|neighbour, now, sink| {
        neighbour.take_outcomes().for_each(drop);
        neighbour.dial(now, dial, sink);
    });
}

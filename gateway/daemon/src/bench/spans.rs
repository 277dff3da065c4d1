//! 63 software E1s: 31 of ISUP and 31 of TUP in conversation, and one of R2 setting calls up.

use std::{
    fmt::Write,
    net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket},
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use enlace_common::Digits;
use enlace_neighbour::{Dial, Neighbour, Plan, Script};
use enlace_runtime::Running;

use super::{Figure, figure, gateway::Gateway, peer::GATEWAY};
use crate::{config::Configuration, wait::until};

const CONVERSATIONS: usize = 31 * 30;
const R2_CIRCUITS: usize = 30;
const POLL: Duration = Duration::from_millis(100);

/// An end of a trunk, in the order of each span's addresses.
#[derive(Clone, Copy)]
enum End {
    Gateway,
    Neighbour,
}

/// A route and its spans, from which the configuration of either end is written.
struct Trunk {
    signalling: &'static str,
    point_code: u32,
    /// The addresses of each span at the gateway and at the neighbour.
    spans: Vec<[SocketAddr; 2]>,
    m3ua: SocketAddr,
}

impl Trunk {
    fn new(
        signalling: &'static str,
        point_code: u32,
        spans: usize,
        held: &mut Vec<UdpSocket>,
    ) -> anyhow::Result<Self> {
        let any = (Ipv4Addr::LOCALHOST, 0);
        let mut address = || held.push_mut(UdpSocket::bind(any)?).local_addr();
        let spans =
            (0..spans).map(|_| Ok([address()?, address()?])).collect::<anyhow::Result<_>>()?;
        Ok(Self { signalling, point_code, spans, m3ua: TcpListener::bind(any)?.local_addr()? })
    }

    fn describe(&self, end: End, text: &mut String) -> std::fmt::Result {
        let Self { signalling: name, m3ua, .. } = self;
        let (mut circuits, mut first) = (String::new(), 1);
        for (index, ends) in self.spans.iter().enumerate() {
            let (local, remote) = (ends[end as usize], ends[1 - end as usize]);
            writeln!(
                text,
                "[spans.{name}{index}]\ndriver = 'satop'\nlocal = '{local}'\nremote = '{remote}'"
            )?;
            // ISUP has as many circuits as the other two together.
            let (timeslots, count) =
                if *name == "isup" && index > 0 { ("1-31", 31) } else { ("1-15,17-31", 30) };
            let cics = if *name == "r2" {
                String::new()
            } else {
                format!(", cics = '{first}-{}'", first + count - 1)
            };
            write!(circuits, "{{ span = '{name}{index}', timeslots = '{timeslots}'{cics} }}, ")?;
            first += count;
        }
        writeln!(text, "[routes.{name}]\nsignalling = '{name}'\ncircuits = [{circuits}]")?;
        let (far, role) = match end {
            End::Gateway => (self.point_code, format!("role = 'client'\nremote = '{m3ua}'")),
            End::Neighbour => {
                (GATEWAY, format!("role = 'server'\nlocal = '{m3ua}'\nremote = '127.0.0.1'"))
            }
        };
        match *name {
            "r2" => Ok(()),
            _ => writeln!(
                text,
                "point_code = {far}\n[m3ua.{name}]\n{role}\ntransport = 'tcp'\nreaches = {far}"
            ),
        }
    }

    fn neighbour(&self) -> anyhow::Result<Far> {
        let mut text = format!("[exchange]\npoint_code = {}\n", self.point_code);
        self.describe(End::Neighbour, &mut text)?;
        let Configuration { plant: equipment, mut exchange, .. } =
            Configuration::parse(Path::new("neighbour.toml"), &text)?;
        let mut neighbour = Neighbour::new(Plan::new(
            exchange.point_code,
            exchange.routes.pop().context("a route")?,
        ));
        neighbour.when_called(Digits::EMPTY, Script::new().answer_after(Duration::from_millis(1)));
        Ok(Far(Running::spawn(self.signalling, neighbour, equipment, Vec::new())?))
    }
}

struct Far(Running<Neighbour>);

impl Far {
    fn ask<R: Send + 'static>(
        &self,
        ask: fn(&mut Neighbour, enlace_common::Time) -> R,
    ) -> anyhow::Result<R> {
        Ok(self.0.handle().blocking_call(move |node| {
            node.with_exchange(|neighbour, now, _| ask(neighbour, now))
        })?)
    }

    fn dial(&self, numbers: std::ops::Range<usize>, script: &Script) -> anyhow::Result<()> {
        let dial = |number: usize| {
            Ok(Dial::new(number.to_string().parse()?, script.clone()).from("44725678".parse()?))
        };
        let dials: Vec<_> = numbers.map(dial).collect::<anyhow::Result<_>>()?;
        Ok(self.0.handle().blocking_call(|node| {
            node.with_exchange(|neighbour, now, sink| {
                dials.into_iter().for_each(|dial| _ = neighbour.dial(now, dial, sink))
            });
        })?)
    }

    /// Of the long conversations: how many hear their far end, and how often its audio has broken.
    fn conversations(&self) -> anyhow::Result<(usize, u32)> {
        self.ask(|neighbour, _| {
            let long = neighbour
                .calls()
                .filter(|call| call.called.get(0).is_some_and(|digit| digit.get() == 3));
            let heard = long.filter(|call| call.heard_far_end && !call.heard_stranger);
            heard.fold((0, 0), |(calls, breaks), call| (calls + 1, breaks + call.audio_breaks))
        })
    }
}

fn start(more: &str) -> anyhow::Result<(Gateway, [Far; 3])> {
    let mut held = Vec::new();
    let trunks = [
        Trunk::new("isup", 100, 31, &mut held)?,
        Trunk::new("tup", 200, 31, &mut held)?,
        Trunk::new("r2", 300, 1, &mut held)?,
    ];
    drop(held);
    let mut text = format!("[exchange]\npoint_code = {GATEWAY}\n{more}");
    trunks.iter().try_for_each(|trunk| trunk.describe(End::Gateway, &mut text))?;
    for (prefix, route) in [(2, "isup"), (3, "tup")] {
        writeln!(text, "[[dial_plan]]\nprefix = '{prefix}'\nlength = 8\nroutes = '{route}'")?;
    }
    let [isup, tup, r2] = trunks.each_ref().map(Trunk::neighbour);
    Ok((Gateway::start(&text, |_| Ok(()))?, [isup?, tup?, r2?]))
}

/// A gateway whose ISUP and TUP circuits all carry test audio.
pub(super) struct Conversations {
    pub(super) gateway: Gateway,
    neighbours: [Far; 3],
}

impl Conversations {
    /// `more` is added to the gateway's configuration.
    pub(super) fn start(more: &str) -> anyhow::Result<Self> {
        let (gateway, neighbours) = start(more)?;
        for far in &neighbours {
            let in_service = || {
                far.ask(|neighbour, now| {
                    let mut routes = neighbour.exchange().routes(now);
                    routes.all(|route| route.free == route.circuits).then_some(())
                })
            };
            until("the circuits to come into service", in_service)
                .with_context(|| gateway.last_words())?;
        }
        std::thread::sleep(3 * POLL);
        let [isup, tup, _] = &neighbours;
        isup.dial(30_000_000..30_000_000 + CONVERSATIONS, &Script::new())?;
        let audio = || anyhow::Ok([isup.conversations()?, tup.conversations()?]);
        until("every conversation to be heard", || {
            Ok(audio()?.iter().all(|&(heard, _)| heard == CONVERSATIONS).then_some(()))
        })?;
        Ok(Self { gateway, neighbours })
    }

    /// How often the audio has broken so far. It fails if a conversation has been lost.
    pub(super) fn breaks(&self) -> anyhow::Result<u32> {
        let [isup, tup, _] = &self.neighbours;
        let audio = [isup.conversations()?, tup.conversations()?];
        ensure!(
            audio.iter().all(|&(heard, _)| heard == CONVERSATIONS),
            "conversations were lost: {audio:?}"
        );
        Ok(audio.iter().map(|&(_, breaks)| breaks).sum())
    }
}

pub(super) fn conversations(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let conversations = Conversations::start("")?;
    let Conversations { gateway, neighbours: [.., r2] } = &conversations;
    let (cpu, breaks, start) = (gateway.cpu_time()?, conversations.breaks()?, Instant::now());
    let (short, mut dialled, mut completed) =
        (Script::new().talk(Duration::from_millis(500)), 20_000_000, 0);
    while start.elapsed() < duration {
        let free = r2.ask(|neighbour, now| {
            neighbour
                .exchange()
                .routes(now)
                .find(|route| &*route.name == "r2")
                .map(|route| route.free)
        })?;
        let count = free.unwrap_or(0).min(R2_CIRCUITS);
        r2.dial(dialled..dialled + count, &short)?;
        dialled += count;
        std::thread::sleep(POLL);
        completed += r2.ask(|neighbour, _| {
            neighbour.take_outcomes().filter(|call| call.heard_far_end).count()
        })?;
    }
    let share = (gateway.cpu_time()? - cpu).div_duration_f64(start.elapsed());
    let damaged = conversations.breaks()? - breaks;
    Ok(vec![
        figure(
            "spans_cpu_percent",
            100.0 * share,
            "of one core, for 63 software E1s in conversation",
        ),
        figure("spans_resident_mib", gateway.resident_kib()? / 1024.0, "resident memory"),
        figure(
            "spans_audio_breaks",
            damaged.into(),
            "in 1,860 streams of test audio, checked bit for bit",
        ),
        figure("spans_r2_calls", completed as f64, "set up, heard and cleared among them"),
    ])
}

//! The load generator: ISUP callers and TUP called parties on either side of a gateway.
//!
//! A call is IAM, ACM, ANM, REL and RLC on one side, and IAI, ACM, ANC, CLF and RLG on the other.
//! The calling number is the caller's circuit, so the called side can check what arrives.

use std::{
    collections::VecDeque,
    fmt::Write,
    net::{Ipv4Addr, TcpListener},
    os::fd::AsFd,
    time::{Duration, Instant},
};

use anyhow::{Context, bail, ensure};
use enlace_common::{Category, ServiceIndicator};
use enlace_m3ua::ProtocolData;
use nix::poll::{PollFd, PollFlags, ppoll};

use super::{
    gateway::Gateway,
    national::{self, National},
    peer::{GATEWAY, Outbox, PATIENCE, Peer},
};

/// The circuits of 63 E1s, toward each far exchange.
pub(super) const CIRCUITS: usize = 63 * 31;
const FIRST_CALLER: u32 = 100;
const FIRST_CALLED: u32 = 200;

#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// Far exchanges on each side.
    pub(super) exchanges: usize,
    /// A multiple of `exchanges`, up to 100,000.
    pub(super) prefixes: usize,
    /// Of the intelligent network, up to 1,000. No call meets one.
    pub(super) triggers: usize,
    pub(super) max_call_rate: Option<u32>,
    /// In place of the prefixes, for two far exchanges.
    pub(super) national: Option<National>,
    /// Whether answered calls are saved, as they are by default.
    pub(super) checkpoints: bool,
    /// The same for signalling.
    pub(super) history: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Seized,
    Offered,
    Alerting,
    Held,
    Releasing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum CallKind {
    /// Cleared as soon as it is answered.
    Ordinary,
    /// The same, from a subscriber with priority.
    Priority,
    /// Kept up after it is answered.
    Held,
}

#[derive(Debug, Clone, Copy)]
struct Call {
    state: State,
    /// Eight digits, as they are packed.
    called: [u8; 4],
    /// The far exchange that it must reach, where that is checked.
    exchange: Option<usize>,
    kind: CallKind,
    since: Instant,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) started: u64,
    pub(super) completed: u64,
    pub(super) held: u64,
    pub(super) shed: u64,
    pub(super) priority_shed: u64,
    offered: u64,
    cleared: u64,
    reset: usize,
}

impl Counts {
    /// Calls that are neither over nor held.
    pub(super) fn under_way(&self) -> u64 {
        self.started - self.completed - self.held - self.shed
    }
}

pub(super) struct Load {
    pub(super) gateway: Gateway,
    listeners: [TcpListener; 2],
    callers: Peer,
    called: Peer,
    pub(super) circuits: Circuits,
    /// From the start of the gateway until it had connected to both sides.
    pub(super) start_up: Duration,
}

pub(super) struct Circuits {
    layout: Layout,
    calls: Vec<Call>,
    idle: VecDeque<usize>,
    pub(super) counts: Counts,
    /// From each IAM to its IAI, if this is `Some`.
    pub(super) delays: Option<Vec<Duration>>,
    /// TUP sends each group message twice; the first copy has come.
    doubled: bool,
    restarted: bool,
}

impl Layout {
    fn configuration(self, callers: &TcpListener, called: &TcpListener) -> anyhow::Result<String> {
        let mut text = format!("history.enabled = {}\n", self.history);
        writeln!(text, "[exchange]\npoint_code = {GATEWAY}")?;
        if !self.checkpoints {
            text += "resume_within = '0s'\n";
        }
        if let Some(rate) = self.max_call_rate {
            writeln!(text, "max_call_rate = {rate}")?;
        }
        for (signalling, first, listener) in
            [("isup", FIRST_CALLER, callers), ("tup", FIRST_CALLED, called)]
        {
            let (reaches, address): (Vec<_>, _) =
                ((first..).take(self.exchanges).collect(), listener.local_addr()?);
            writeln!(
                text,
                "[m3ua.{signalling}]\nrole = 'client'\ntransport = 'tcp'\nremote = '{address}'\nreaches = {reaches:?}"
            )?;
            for (index, code) in reaches.iter().enumerate() {
                writeln!(
                    text,
                    "[routes.{signalling}{index}]\nsignalling = '{signalling}'\npoint_code = {code}"
                )?;
                writeln!(text, "circuits = [{{ cics = '0-{}' }}]", CIRCUITS - 1)?;
            }
        }
        for prefix in 0..self.prefixes {
            writeln!(
                text,
                "[[dial_plan]]\nprefix = '2{prefix:05}'\nlength = 8\nroutes = 'tup{}'",
                prefix % self.exchanges
            )?;
        }
        if self.national.is_some() {
            text += national::TABLES;
        }
        if self.triggers > 0 {
            writeln!(text, "[control_points.scp]\npoint_code = {FIRST_CALLER}")?;
        }
        for prefix in 0..self.triggers {
            writeln!(
                text,
                "[[triggers]]\nprefix = '21{prefix:03}'\nservice_key = 1\ndefault = 'release'"
            )?;
        }
        Ok(text)
    }
}

impl Load {
    /// Starts a gateway, and waits until its circuits are in service.
    pub(super) fn start(layout: Layout) -> anyhow::Result<Self> {
        let listen = || TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
        let (callers, called) = (listen()?, listen()?);
        let gateway = Gateway::start(&layout.configuration(&callers, &called)?, |folder| {
            layout.national.map_or(Ok(()), |plan| plan.write(folder, 0))
        })?;
        let listeners = [callers, called];
        let (callers, called) = accept(&listeners, &gateway)?;
        let start_up = gateway.started.elapsed();
        let count = layout.exchanges * CIRCUITS;
        let idle = Call {
            state: State::Idle,
            called: [0; 4],
            exchange: None,
            kind: CallKind::Ordinary,
            since: Instant::now(),
        };
        let circuits = Circuits {
            layout,
            calls: vec![idle; count],
            idle: (0..count).collect(),
            counts: Counts::default(),
            delays: None,
            doubled: false,
            restarted: false,
        };
        let mut load = Self { gateway, listeners, callers, called, circuits, start_up };
        load.until(|counts| counts.reset == 2 * count)?;
        load.settle()?;
        Ok(load)
    }

    /// Waits until the new process has reset the idle circuits. A reset of any other is an error.
    pub(super) fn kill_and_restart(&mut self) -> anyhow::Result<()> {
        self.gateway.kill_and_restart()?;
        (self.callers, self.called) = accept(&self.listeners, &self.gateway)?;
        let idle = 2 * self.circuits.idle.len();
        (self.circuits.counts.reset, self.circuits.restarted) = (0, true);
        self.until(|counts| counts.reset >= idle)?;
        self.settle()?;
        ensure!(self.counts().reset == idle, "calls were reset; {}", self.gateway.last_words());
        Ok(())
    }

    pub(super) fn counts(&self) -> Counts {
        self.circuits.counts
    }

    /// Starts a call on the circuit that has been idle longest.
    pub(super) fn dial(&mut self, kind: CallKind) -> anyhow::Result<()> {
        let Circuits { layout, calls, idle, counts, .. } = &mut self.circuits;
        let circuit = idle.pop_front().context("the gateway has fallen behind by every circuit")?;
        let from = circuit % layout.exchanges;
        let (number, exchange) = match layout.national {
            Some(plan) => plan.call(counts.started, from),
            None => {
                // Scattered over the dial plan, and to the called exchange that faces the caller's.
                let row = (counts.started as usize).wrapping_mul(7919)
                    % (layout.prefixes / layout.exchanges);
                (20_000_000 + 100 * (row * layout.exchanges + from), Some(from))
            }
        };
        let ([a, b, c, d], [e, f, g, h]) = (pack(number), pack(circuit));
        calls[circuit] = Call {
            state: State::Seized,
            called: [a, b, c, d],
            exchange,
            kind,
            since: Instant::now(),
        };
        counts.started += 1;
        let Category(category) =
            if kind == CallKind::Priority { Category::PRIORITY } else { Category::ORDINARY };
        let iam = [
            0x01, 0x00, 0x60, 0x01, category, 0x03, 2, 8, 6, 0x03, 0x10, a, b, c, d, 0x0a, 6, 0x03,
            0x13, e, f, g, h, 0,
        ];
        self.circuits.send(circuit, &iam, &mut self.callers.outbox);
        Ok(())
    }

    /// Holds so many calls, spread evenly over the far exchanges.
    pub(super) fn hold(&mut self, calls: usize) -> anyhow::Result<()> {
        for _ in 0..calls {
            self.dial(CallKind::Held)?;
            self.until(|counts| counts.under_way() < 32)?;
        }
        self.settle()
    }

    pub(super) fn release_held(&mut self) -> anyhow::Result<()> {
        for circuit in 0..self.circuits.calls.len() {
            if self.circuits.calls[circuit].state == State::Held {
                self.circuits.counts.held -= 1;
                self.circuits.release(circuit, &mut self.callers.outbox);
                self.until(|counts| counts.under_way() < 32)?;
            }
        }
        self.settle()
    }

    /// Waits until every call that is not held is over on both sides, and the gateway knows it.
    pub(super) fn settle(&mut self) -> anyhow::Result<()> {
        self.until(|counts| {
            counts.under_way() == 0 && counts.offered == counts.cleared + counts.held
        })?;
        self.callers.beat();
        self.called.beat();
        while self.callers.beats + self.called.beats > 0 {
            ensure!(self.turn(PATIENCE)?, "the gateway does not answer heartbeats");
        }
        Ok(())
    }

    pub(super) fn until(&mut self, done: impl Fn(&Counts) -> bool) -> anyhow::Result<()> {
        while !done(&self.circuits.counts) {
            ensure!(
                self.turn(PATIENCE)?,
                "the gateway fell silent at {:?}; {}",
                self.counts(),
                self.gateway.last_words()
            );
        }
        Ok(())
    }

    /// Writes what is waiting, then handles what comes within `wait`; tells whether anything did.
    pub(super) fn turn(&mut self, wait: Duration) -> anyhow::Result<bool> {
        self.called.flush()?;
        self.callers.flush()?;
        let mut sockets = [&self.callers, &self.called]
            .map(|peer| PollFd::new(peer.stream.as_fd(), PollFlags::POLLIN));
        ppoll(&mut sockets, Some(wait.into()), None)?;
        let [callers, called] = sockets.map(|socket| socket.any().unwrap_or(true));
        if called {
            self.called.read(|message, outbox| self.circuits.on_tup(message, outbox))?;
        }
        if callers {
            self.callers.read(|message, outbox| self.circuits.on_isup(message, outbox))?;
        }
        Ok(callers || called)
    }
}

/// The callers' association, and that of the called parties.
fn accept([callers, called]: &[TcpListener; 2], gateway: &Gateway) -> anyhow::Result<(Peer, Peer)> {
    let accept =
        |listener, service| Peer::accept(listener, service).with_context(|| gateway.last_words());
    Ok((accept(callers, ServiceIndicator::ISUP)?, accept(called, ServiceIndicator::TUP)?))
}

impl Circuits {
    fn send(&self, circuit: usize, body: &[u8], outbox: &mut Outbox) {
        let (exchange, cic) =
            (circuit % self.layout.exchanges, (circuit / self.layout.exchanges) as u16);
        outbox.send(
            FIRST_CALLER + exchange as u32,
            cic as u8 & 0x0F,
            &[&cic.to_le_bytes(), body].concat(),
        );
    }

    fn release(&mut self, circuit: usize, outbox: &mut Outbox) {
        self.calls[circuit].state = State::Releasing;
        self.send(circuit, &[0x0c, 2, 0, 2, 0x80, 0x90], outbox);
    }

    fn free(&mut self, circuit: usize) {
        self.calls[circuit].state = State::Idle;
        self.idle.push_back(circuit);
    }

    fn on_isup(&mut self, message: &ProtocolData<'_>, outbox: &mut Outbox) -> anyhow::Result<()> {
        let (&cic, body) = message.data.split_first_chunk().context("an empty message")?;
        let circuit = usize::from(u16::from_le_bytes(cic)) * self.layout.exchanges
            + (message.dpc - FIRST_CALLER) as usize;
        let call = self.calls.get_mut(circuit).context("a message for no circuit")?;
        match (body, call.state) {
            ([0x06, ..], State::Offered) => call.state = State::Alerting,
            ([0x09, ..], State::Alerting) if call.kind == CallKind::Held => {
                (call.state, self.counts.held) = (State::Held, self.counts.held + 1)
            }
            ([0x09, ..], State::Alerting) => self.release(circuit, outbox),
            // A gateway that was killed repeats an answer that it cannot be sure it had sent.
            ([0x09, ..], State::Held) if self.restarted => {}
            ([0x10, ..], State::Releasing) => {
                self.counts.completed += 1;
                self.free(circuit);
            }
            // REL with cause 42.
            ([0x0c, 2, _, 2, _, 0xaa, ..], State::Seized)
                if self.layout.max_call_rate.is_some() =>
            {
                self.counts.shed += 1;
                self.counts.priority_shed += u64::from(call.kind == CallKind::Priority);
                self.send(circuit, &[0x10, 0], outbox);
                self.free(circuit);
            }
            (&[0x17, 1, 1, range], State::Idle) => {
                self.counts.reset += usize::from(range) + 1;
                let status = &[0; 32][..=usize::from(range) / 8];
                let head = [0x29, 1, 1 + status.len() as u8, range];
                self.send(circuit, &[&head, status].concat(), outbox);
            }
            ([0x12], State::Idle) => {
                self.counts.reset += 1;
                self.send(circuit, &[0x10, 0], outbox);
            }
            (_, state) => {
                bail!("the gateway sent ISUP {} in state {state:?}", hex::encode(message.data))
            }
        }
        Ok(())
    }

    fn on_tup(&mut self, message: &ProtocolData<'_>, outbox: &mut Outbox) -> anyhow::Result<()> {
        let (&cic, body) = message.data.split_first().context("an empty message")?;
        let mut reply =
            |body: &[u8]| outbox.send(message.dpc, message.sls, &[&[cic], body].concat());
        match *body {
            [0x21, _, 0x02, 0x94, a, b, c, d, 0x0f, 0x10, 0x82, e, f, g, h] => {
                let call = self.calls.get_mut(unpack([e, f, g, h]));
                let call =
                    call.filter(|call| (call.state, call.called) == (State::Seized, [a, b, c, d]));
                let call = call.context("a call arrived with the wrong numbers")?;
                let reached = (message.dpc - FIRST_CALLED) as usize;
                ensure!(
                    call.exchange.is_none_or(|due| due == reached),
                    "a call to {} took the wrong route",
                    unpack(call.called)
                );
                call.state = State::Offered;
                self.delays.iter_mut().for_each(|delays| delays.push(call.since.elapsed()));
                self.counts.offered += 1;
                reply(&[0x14, 0x25]);
                reply(&[0x16]);
            }
            [0x46] => {
                self.counts.cleared += 1;
                reply(&[0x17]);
            }
            [0x98, _] if !self.doubled => self.doubled = true,
            [0x98, range] => {
                (self.doubled, self.counts.reset) =
                    (false, self.counts.reset + usize::from(range) + 1);
                reply(&[&[0xa8, range], &[0; 32][..=usize::from(range) / 8]].concat());
            }
            [0x77] => {
                self.counts.reset += 1;
                reply(&[0x17]);
            }
            _ => bail!("the gateway sent TUP {}", hex::encode(message.data)),
        }
        Ok(())
    }
}

/// Eight decimal digits, two to an octet, the first in the low nibble.
fn pack(number: usize) -> [u8; 4] {
    [1_000_000, 10_000, 100, 1]
        .map(|unit| (number / unit % 100) as u8)
        .map(|pair| 16 * (pair % 10) + pair / 10)
}

fn unpack(octets: [u8; 4]) -> usize {
    octets
        .iter()
        .fold(0, |number, &pair| 100 * number + usize::from(10 * (pair & 0x0F) + (pair >> 4)))
}

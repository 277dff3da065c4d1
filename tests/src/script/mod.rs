//! The exchange among far ends that a test plays octet by octet.

mod codes;
mod steps;
mod succession;

use std::{collections::VecDeque, time::Duration};

use enlace_common::{Msu, MtpIndication, NetworkIndicator, PointCode, ServiceIndicator, Sls, Time};
use enlace_exchange::{
    CallRecord, Command, Config, ControlError, Exchange, Input, Machine, Output, Reply, Sink,
    SpanId, config::Hunting,
};

use jiff::Timestamp;

use crate::{
    checkpoint::Checkpoint,
    fixtures::{self, GATEWAY, isup, tup},
};

/// The far exchanges: name, point code and system. Their numbers begin with 2, 3, 4 and 5.
const PEERS: [(&str, u16, ServiceIndicator); 4] = [
    ("b", 3000, ServiceIndicator::ISUP),
    ("a", 1000, ServiceIndicator::ISUP),
    ("t", 1100, ServiceIndicator::TUP),
    ("u", 3100, ServiceIndicator::TUP),
];

/// A gateway with point code 2000 and four routes of four circuits, hunted upward: `a` (1000) and
/// `b` (3000) in ISUP, `t` (1100) and `u` (3100) in TUP. It is Monday 2027-02-01, 12:00 UTC.
///
/// Scripts have one step to a line:
///
/// | Step | Meaning |
/// |---|---|
/// | `a1 > REL 02 00 02 8090` | `a` sends this message on CIC 1 |
/// | `a1 < RLC 00` | the next message to `a` is this one; a final `*` stands for any further octets |
/// | `wait 25s` | time passes, and nothing is sent until its last instant |
/// | `skip 5m` | time passes, and whatever is sent is dropped |
/// | `a1,2 block` | an order: `block`, `unblock`, `reset` or `check` |
/// | `a down` | the span goes `down` or `up`; MTP says `pause`, `resume`, `congested` or `unavailable` |
/// | `a1 hears` | the check tone arrives |
/// | `a1 plays Loop` | what the slot is sounding, or `nothing` |
/// | `a1 joined b1` | the slot that speech is connected to, or `nothing` |
/// | `notice dual-seizure` | such a notice has been given since the last of its kind was checked |
/// | `alarms a/1:reset-unacknowledged` | exactly these alarms are raised |
/// | `crash 5s` | the gateway dies, and starts from its checkpoint so much later, with nothing up |
/// | `failover 5s` | the same, with a standby's copy of the checkpoint |
/// | `hand-over` | a new exchange takes the old one's place at once, with nothing up |
/// | `idle` | every circuit is idle and unblocked, with no call, alarm or timer left |
///
/// A step that gives the exchange something fails if a message is still unread.
pub struct Lab {
    pub exchange: Exchange,
    pub now: Time,
    /// Every output that is neither a message nor a saved call.
    pub outputs: Vec<Output>,
    config: Config,
    unread: VecDeque<Msu>,
    checkpoint: Checkpoint,
    /// The time of day, as it was last set.
    clock: (Time, Timestamp),
}

impl Default for Lab {
    fn default() -> Self {
        Self::with(|_| {})
    }
}

impl Lab {
    /// A gateway whose circuits have been reset and are in service.
    pub fn with(change: impl FnOnce(&mut Config)) -> Self {
        let mut lab = Self::cold(change);
        for (name, _, user) in PEERS {
            let again = if user == ServiceIndicator::TUP {
                format!("{name}1 < GRS 03")
            } else {
                String::new()
            };
            let pointer = if user == ServiceIndicator::TUP { ["", ""] } else { ["01 01", "01 02"] };
            lab.run(&format!(
                "{name} up
                 {name} resume
                 {name}1 < GRS {} 03
                 {again}
                 {name}1 > GRA {} 03 00",
                pointer[0], pointer[1]
            ));
        }
        lab.outputs.clear();
        lab
    }

    /// A gateway that has just started, with no span or link up.
    pub fn cold(change: impl FnOnce(&mut Config)) -> Self {
        let routes = PEERS.iter().enumerate().map(|(span, &(name, far, user))| {
            let protocol =
                if user == ServiceIndicator::TUP { tup(far, "{}") } else { isup(far, "{}") };
            let mut route = fixtures::route(name, protocol, span, 4);
            route.hunting = Hunting::Ascending;
            route
        });
        let mut config = fixtures::gateway(routes.collect());
        change(&mut config);
        let exchange = Exchange::new(config.clone());
        let mut lab = Self {
            exchange,
            now: Time::ZERO,
            outputs: Vec::new(),
            config,
            unread: VecDeque::new(),
            checkpoint: Checkpoint::default(),
            clock: Default::default(),
        };
        lab.set_clock("2027-02-01T12:00:00Z");
        lab
    }

    /// Runs a script, which must leave no message unread.
    #[track_caller]
    pub fn run(&mut self, script: &str) -> &mut Self {
        for line in script.lines().map(|line| line.split('#').next().unwrap_or_default().trim()) {
            if let Err(problem) = self.step(line) {
                panic!("at {:?}, in `{line}`: {problem}", self.now);
            }
        }
        if let Err(problem) = self.all_read() {
            panic!("at {:?}, after the script: {problem}", self.now);
        }
        self
    }

    /// Runs a script, and drops whatever the exchange sends.
    #[track_caller]
    pub fn blind(&mut self, script: &str) {
        for line in script.lines() {
            self.step(line.trim()).unwrap_or_else(|problem| panic!("in `{line}`: {problem}"));
            self.unread.clear();
        }
    }

    pub fn set_clock(&mut self, timestamp: &str) {
        self.clock = (self.now, timestamp.parse().expect("a timestamp"));
        self.input(Input::Clock(self.clock.1));
    }

    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Config)) {
        change(&mut self.config);
        let reload = Command::Reload(self.config.clone().into());
        self.command(reload).expect("a reload is never refused");
    }

    /// Gives the exchange a command as an input, and takes its reply.
    pub fn command(&mut self, command: Command) -> Result<Reply, ControlError> {
        self.input(Input::Command(command));
        let last = self.outputs.pop();
        let Some(Output::Reply(reply)) = last else { panic!("{last:?} in place of a reply") };
        reply
    }

    pub fn input(&mut self, input: Input) {
        self.act(|exchange, now, sink| exchange.handle(now, input, sink));
    }

    /// Works on the exchange; the messages that it sends are then for a script to read.
    pub fn act<R>(&mut self, work: impl FnOnce(&mut Exchange, Time, &mut dyn Sink) -> R) -> R {
        let mut outputs = Vec::new();
        let result = work(&mut self.exchange, self.now, &mut outputs);
        for output in outputs {
            match output {
                Output::Send(msu) => self.unread.push_back(msu),
                Output::Saved(call) => self.checkpoint.keep(self.now, call),
                other => self.outputs.push(other),
            }
        }
        result
    }

    /// Lets time pass, and gives the messages sent, each with its time and its octets after the
    /// routing label.
    pub fn collect(&mut self, duration: Duration) -> Vec<(Time, Vec<u8>)> {
        let (end, mut sent) = (self.now + duration, Vec::new());
        loop {
            sent.extend(self.unread.drain(..).map(|msu| (self.now, msu.data.to_vec())));
            let Some(deadline) = self.exchange.deadline().filter(|&deadline| deadline <= end)
            else {
                break;
            };
            self.now = self.now.max(deadline);
            self.act(|exchange, now, sink| exchange.expire(now, sink));
        }
        self.now = end;
        sent
    }

    /// The latest state of the latest call to be recorded.
    #[track_caller]
    pub fn record(&self) -> &CallRecord {
        let mut records = self.outputs.iter().filter_map(|output| match output {
            Output::Record(record) => Some(record),
            _ => None,
        });
        records.next_back().expect("a call record")
    }

    fn all_read(&self) -> Result<(), String> {
        match self.unread.front() {
            Some(msu) => Err(format!("{} was sent to {}", hex::encode(&msu.data), msu.dpc)),
            None => Ok(()),
        }
    }
}

/// A far exchange.
#[derive(Debug, Clone, Copy)]
struct Peer {
    name: &'static str,
    span: SpanId,
    point_code: PointCode,
    user: ServiceIndicator,
}

impl Peer {
    fn named(name: &str) -> Option<Self> {
        let span = PEERS.iter().position(|peer| peer.0 == name)?;
        let (name, far, user) = PEERS[span];
        Some(Self { name, span: SpanId(span as u16), point_code: PointCode::masked(far), user })
    }

    /// What follows the routing label. TUP keeps the low four bits of the CIC in the label.
    fn octets(self, cic: u16, name: &str, body: &str) -> Result<Vec<u8>, String> {
        let tup = self.user == ServiceIndicator::TUP;
        let mut octets = if tup { vec![(cic >> 4) as u8] } else { cic.to_le_bytes().to_vec() };
        octets.push(codes::code(self.user, name));
        octets.extend(hex::decode(body).map_err(|error| error.to_string())?);
        Ok(octets)
    }

    fn transfer(self, cic: u16, data: Vec<u8>) -> Input {
        Input::Mtp(MtpIndication::Transfer(Msu {
            network: NetworkIndicator::NATIONAL,
            service: self.user,
            opc: self.point_code,
            dpc: GATEWAY,
            sls: Sls::masked(cic as u8),
            data: data.into(),
        }))
    }
}

//! A group under test, with its reports written as text so that a test reads as a ladder.

use std::{
    collections::{BTreeSet, VecDeque},
    time::Duration,
};

use enlace_common::{Category, Cause, Cic, Digits, Time};
use enlace_mappings::*;
use enlace_r2::Direction;
use figment::{
    Figment,
    providers::{Format, Toml},
};

pub(crate) struct Bench<G> {
    pub(crate) group: G,
    pub(crate) now: Time,
    pub(crate) congestion: u8,
    /// The circuit that a step concerns. Reports of any other have its code before them.
    pub(crate) cic: Cic,
    reports: VecDeque<Report>,
    available: BTreeSet<Cic>,
}

impl<G: Trunks> Bench<G> {
    pub(crate) fn new(group: G, cic: Cic) -> Self {
        let (reports, available) = Default::default();
        Self { group, now: Time::ZERO, congestion: 0, cic, reports, available }
    }

    fn step(&mut self, act: impl FnOnce(&mut G, &mut Context)) -> &mut Self {
        let (now, congestion) = (self.now, self.congestion);
        act(&mut self.group, &mut Context { now, congestion, reports: &mut self.reports });
        self.reports.retain(|report| match *report {
            Report::Available(cic, true) => !self.available.insert(cic),
            Report::Available(cic, false) => !self.available.remove(&cic),
            _ => true,
        });
        self
    }

    /// The exchange passes an event to the circuit.
    pub(crate) fn ask(&mut self, event: CallEvent) -> &mut Self {
        let cic = self.cic;
        self.step(|group, cx| group.request(cic, event, cx))
    }

    pub(crate) fn receive(&mut self, received: Received) -> &mut Self {
        self.step(|group, cx| group.receive(received, cx))
    }

    pub(crate) fn order(&mut self, order: Order) -> &mut Self {
        self.order_all([self.cic.get()], order)
    }

    pub(crate) fn order_all(
        &mut self,
        cics: impl IntoIterator<Item = u16>,
        order: Order,
    ) -> &mut Self {
        let cics: Vec<_> = cics.into_iter().map(Cic::masked).collect();
        self.step(|group, cx| group.order(&cics, order, cx))
    }

    pub(crate) fn wait_ms(&mut self, milliseconds: u64) -> &mut Self {
        let end = self.now + Duration::from_millis(milliseconds);
        while let Some(deadline) = self.group.deadline().filter(|&deadline| deadline <= end) {
            self.now = deadline;
            self.step(G::expire);
        }
        self.now = end;
        self
    }

    pub(crate) fn wait(&mut self, seconds: u64) -> &mut Self {
        self.wait_ms(seconds * 1000)
    }

    /// Nothing happens until exactly this many milliseconds have passed.
    #[track_caller]
    pub(crate) fn after_ms(&mut self, milliseconds: u64) -> &mut Self {
        self.wait_ms(milliseconds - 1).gives("").wait_ms(1)
    }

    #[track_caller]
    pub(crate) fn after(&mut self, seconds: u64) -> &mut Self {
        self.after_ms(seconds * 1000)
    }

    /// Takes the reports so far.
    pub(crate) fn take(&mut self) -> Vec<Report> {
        self.reports.drain(..).collect()
    }

    pub(crate) fn skip(&mut self) -> &mut Self {
        self.reports.clear();
        self
    }

    /// Takes the reports so far, and gives the first call event among them.
    #[track_caller]
    pub(crate) fn event(&mut self) -> CallEvent {
        let event = |report| if let Report::Call(_, event) = report { Some(event) } else { None };
        self.take().into_iter().find_map(event).expect("a call event")
    }

    /// The reports so far are these, in order.
    #[track_caller]
    pub(crate) fn gives(&mut self, expected: &str) -> &mut Self {
        let reports: Vec<_> = self.take().iter().map(|it| describe(it, self.cic)).collect();
        assert_eq!(reports.join("; "), expected, "at {:?}", self.now);
        self
    }

    pub(crate) fn status(&self) -> CircuitStatus {
        self.group.status(self.cic).expect("an equipped circuit")
    }

    pub(crate) fn is_available(&self, cic: u16) -> bool {
        self.available.contains(&Cic::masked(cic))
    }

    /// The circuit can take a call, and nothing more is going to happen.
    #[track_caller]
    pub(crate) fn is_idle(&mut self) {
        self.wait(1).gives("");
        assert_eq!((self.status().activity, self.group.deadline()), (Activity::Idle, None));
        assert!(self.available.contains(&self.cic));
    }
}

fn describe(report: &Report, usual: Cic) -> String {
    let (cic, text) = match report {
        Report::Send(sls, data) => {
            let octets: Vec<_> = data[1..].iter().map(|octet| format!("{octet:02X}")).collect();
            (Cic::masked(u16::from(data[0]) << 4 | u16::from(sls.get())), octets.join(" "))
        }
        Report::Line(cic, bits) => (*cic, format!("line {bits}")),
        Report::Play(cic, sound) => (*cic, describe_sound(*sound)),
        Report::Listen(cic, detector) => (*cic, detector.map_or("deaf", |_| "listen").into()),
        Report::Call(cic, event) => (*cic, describe_event(event)),
        Report::Through(cic) => (*cic, "through".into()),
        Report::Repeat(cic, release) => (*cic, format!("repeat {}", release.cause.0)),
        Report::Notice(cic, notice) => (cic.unwrap_or(usual), notice.kind.name().into()),
        Report::Alarm(cic, fault, true) => (*cic, format!("alarm {}", fault.name())),
        Report::Alarm(cic, fault, false) => (*cic, format!("cleared {}", fault.name())),
        other => (usual, format!("{other:?}")),
    };
    if cic == usual { text } else { format!("{cic}: {text}") }
}

fn describe_sound(sound: Option<Sound>) -> String {
    match sound {
        None => "silence".into(),
        Some(Sound::Mf(Direction::Forward, signal)) => format!("forward {signal}"),
        Some(Sound::Mf(Direction::Backward, signal)) => format!("backward {signal}"),
        Some(Sound::Tone(tone)) => format!("tone {tone:?}"),
        Some(other) => format!("{other:?}"),
    }
}

fn describe_event(event: &CallEvent) -> String {
    let st = |complete| if complete { "." } else { "" };
    match event {
        CallEvent::Setup(setup) => format!("setup {}{}", setup.called.digits, st(setup.complete)),
        CallEvent::Digits { digits, complete, .. } => format!("digits {digits}{}", st(*complete)),
        CallEvent::IdentityRequest(_) => "identity request".into(),
        CallEvent::Identity(Identity { category, calling, .. }) => {
            let category = category.map_or("-".into(), |it| it.to_string());
            let calling = calling.map_or("-".into(), |it| it.number.digits.to_string());
            format!("identity {category} {calling}")
        }
        CallEvent::AddressComplete(Backward { cause: Some(cause), .. }) => {
            format!("address complete {}", cause.0)
        }
        CallEvent::AddressComplete(_) => "address complete".into(),
        CallEvent::Answer(_) => "answer".into(),
        CallEvent::Charging(charging) => format!("pulses {}", charging.pulses.unwrap_or(0)),
        CallEvent::PulsesSent(count) => format!("sent {count}"),
        CallEvent::Suspend(Initiator::Network, _) => "clear-back".into(),
        CallEvent::Resume(Initiator::Network, _) => "re-answer".into(),
        CallEvent::Offering(_) => "offering".into(),
        CallEvent::ForwardTransfer(_) => "forwardtransfer".into(),
        CallEvent::Release(release) => format!("release {}", release.cause.0),
        other => format!("{other:?}").to_lowercase(),
    }
}

/// Settings as a configuration file has them.
pub(crate) fn settings<T: serde::de::DeserializeOwned>(toml: &str) -> Result<T, String> {
    Figment::from(Toml::string(toml)).extract().map_err(|error| error.to_string())
}

pub(crate) fn digits(text: &str) -> Digits {
    text.parse().expect("digits")
}

/// An ordinary call; a full stop ends a complete number.
pub(crate) fn call(number: &str) -> Setup {
    let called = Number::national(digits(number.trim_end_matches('.')));
    Setup {
        category: Some(Category::ORDINARY),
        complete: number.ends_with('.'),
        ..Setup::new(Signalling::Isup, called)
    }
}

pub(crate) fn setup(setup: Setup) -> CallEvent {
    CallEvent::Setup(Box::new(setup))
}

pub(crate) fn more(number: &str) -> CallEvent {
    let Setup { called, complete, .. } = call(number);
    CallEvent::digits(called.digits, complete)
}

pub(crate) fn identity_request(calling: bool) -> CallEvent {
    CallEvent::IdentityRequest(IdentityRequest { calling, category: true, ..Default::default() })
}

pub(crate) fn identity(calling: Option<&str>) -> CallEvent {
    let calling = calling.map(|number| CallingNumber::national(digits(number)));
    CallEvent::Identity(Identity {
        calling,
        category: Some(Category::ORDINARY),
        ..Default::default()
    })
}

pub(crate) fn free() -> Backward {
    Backward { charge: Some(Charge::Charge), subscriber_free: true, ..Backward::default() }
}

pub(crate) fn alerting() -> CallEvent {
    CallEvent::AddressComplete(free())
}

pub(crate) fn busy_in_band() -> CallEvent {
    CallEvent::AddressComplete(Backward { cause: Some(Cause::USER_BUSY), ..Backward::default() })
}

pub(crate) fn answer() -> CallEvent {
    CallEvent::Answer(free())
}

pub(crate) fn pulses(count: u32) -> CallEvent {
    CallEvent::Charging(Charging::pulses(count))
}

pub(crate) fn release(cause: u8) -> CallEvent {
    CallEvent::Release(Release::here(Cause(cause)))
}

//! The tester of Q.781, on a line that drops a unit equal to the one before.

use std::{ops::RangeInclusive, time::Duration};

use bytes::Bytes;
use enlace_common::Time;
use enlace_mtp::{
    SignalUnit,
    level2::{Event, Failure, Link, Settings, State},
};

pub(crate) const SIO: u8 = 0;
pub(crate) const SIN: u8 = 1;
pub(crate) const SIE: u8 = 2;
pub(crate) const SIOS: u8 = 3;
pub(crate) const SIPO: u8 = 4;
pub(crate) const SIB: u8 = 5;

/// The ranges of Q.703 §12.3, in milliseconds.
pub(crate) const T1: RangeInclusive<u64> = 40_000..=50_000;
pub(crate) const T2: RangeInclusive<u64> = 5_000..=50_000;
pub(crate) const T3: RangeInclusive<u64> = 1_000..=1_500;
pub(crate) const T4N: RangeInclusive<u64> = 7_500..=9_500;
pub(crate) const T4E: RangeInclusive<u64> = 400..=600;
pub(crate) const T6: RangeInclusive<u64> = 3_000..=6_000;
pub(crate) const T7: RangeInclusive<u64> = 500..=2_000;

/// An RLC from the service information octet on.
pub(crate) const MESSAGE: [u8; 9] = [0x85, 0xD0, 0x07, 0xFA, 0x10, 0x01, 0x00, 0x10, 0x00];

pub(crate) struct Tester {
    pub(crate) link: Link,
    pub(crate) now: Time,
    /// The first two octets of the tester's units: BSN with BIB, and FSN with FIB.
    pub(crate) backward: u8,
    pub(crate) forward: u8,
    pub(crate) written: Vec<Bytes>,
    pub(crate) events: Vec<Event>,
    last: Vec<u8>,
}

impl Tester {
    /// A link brought to `state` by the normal procedure. The outage is a local one.
    pub(crate) fn in_state(state: State) -> Self {
        let link = Link::new(Settings::default());
        let (written, events, last) = Default::default();
        let mut t =
            Self { link, now: Time::ZERO, backward: 0xFF, forward: 0xFF, written, events, last };
        t.status(SIOS);
        let steps: [&dyn Fn(&mut Self); _] = [
            &|t| t.start(),
            &|t| t.status(SIO),
            &|t| t.status(SIN),
            &|t| {
                t.outage(state == State::AlignedNotReady);
                t.wait(9_500);
            },
            &|t| t.fisu(),
            &|t| t.outage(true),
        ];
        for step in steps {
            if t.link.state() != state {
                step(&mut t);
            }
        }
        assert_eq!(t.link.state(), state);
        t.events.clear();
        t
    }

    pub(crate) fn act(&mut self, act: impl FnOnce(&mut Link, Time)) {
        act(&mut self.link, self.now);
        self.written.extend(std::iter::from_fn(|| self.link.poll_unit(self.now)));
        self.events.extend(std::iter::from_fn(|| self.link.poll_event()));
    }

    pub(crate) fn start(&mut self) {
        self.act(Link::start);
    }

    pub(crate) fn stop(&mut self) {
        self.act(|link, _| link.stop());
    }

    pub(crate) fn outage(&mut self, outage: bool) {
        self.act(|link, now| link.set_outage(now, outage));
    }

    pub(crate) fn emergency(&mut self, emergency: bool) {
        self.act(|link, now| link.set_emergency(now, emergency));
    }

    pub(crate) fn line_counts(&mut self, good: u32, errors: u32) {
        self.act(|link, now| link.monitor(now, Some(good), errors));
    }

    /// Has the link under test send messages.
    pub(crate) fn queue(&mut self, count: usize) {
        self.act(|link, _| (0..count).for_each(|_| link.send(Bytes::from_static(&MESSAGE))));
    }

    pub(crate) fn raw(&mut self, octets: &[u8]) {
        if std::mem::replace(&mut self.last, octets.into()) != octets {
            self.act(|link, now| link.receive(now, &Bytes::copy_from_slice(octets)));
        }
    }

    pub(crate) fn status(&mut self, status: u8) {
        self.raw(&[self.backward, self.forward, 1, status]);
    }

    pub(crate) fn fisu(&mut self) {
        self.raw(&[self.backward, self.forward, 0]);
    }

    /// Sends a message, after setting the second octet.
    pub(crate) fn msu(&mut self, forward: u8) {
        self.forward = forward;
        self.raw(&[&[self.backward, forward, 9], &MESSAGE[..]].concat());
    }

    pub(crate) fn wait(&mut self, milliseconds: u64) {
        let end = self.now + Duration::from_millis(milliseconds);
        while self.step(end) {}
        self.now = end;
    }

    /// Checks that the link next starts sending `name` after a time within `range`.
    #[track_caller]
    pub(crate) fn expect_after(&mut self, range: RangeInclusive<u64>, name: &str) {
        let (start, end) = (self.now, self.now + Duration::from_millis(*range.end()));
        while self.sends() != name && self.step(end) {}
        assert_eq!(self.sends(), name);
        assert!(range.contains(&((self.now - start).as_millis() as u64)), "{:?}", self.now - start);
    }

    /// Checks that the link is out of service for this reason.
    #[track_caller]
    pub(crate) fn expect_failure(&self, failure: Failure) {
        assert_eq!(
            (self.sends(), self.events.last()),
            ("SIOS", Some(&Event::OutOfService(failure)))
        );
    }

    /// Checks that the link is in service, and stays so.
    #[track_caller]
    pub(crate) fn expect_service(&mut self) {
        self.wait(60_000);
        assert_eq!((self.link.state(), self.sends()), (State::InService, "FISU"));
    }

    /// The unit that the line is repeating.
    pub(crate) fn standing(&self) -> &Bytes {
        self.written.last().expect("a link always sends something")
    }

    pub(crate) fn sends(&self) -> &'static str {
        SignalUnit::decode(self.standing()).map_or("malformed", |unit| unit.name())
    }

    /// The second octet of each message written since the last call.
    pub(crate) fn take_messages(&mut self) -> Vec<u8> {
        let before = self.written.drain(..self.written.len() - 1);
        before.filter(|unit| unit[2] > 2).map(|unit| unit[1]).collect()
    }

    pub(crate) fn delivered(&self) -> usize {
        self.events.iter().filter(|event| matches!(event, Event::Message(_))).count()
    }

    fn step(&mut self, end: Time) -> bool {
        let Some(due) = self.link.deadline().filter(|&due| due <= end) else { return false };
        self.now = self.now.max(due);
        self.act(Link::expire);
        true
    }
}

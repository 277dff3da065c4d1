//! The signalling link test (Q.707 §2.2).

use bytes::Bytes;
use enlace_common::{Msu, ServiceIndicator, Time};

use super::{Anomaly, Event, LinkFault, LinkId, SignallingPoint, Timer, link::Phase};
use crate::{LinkTest, TestKind, level2::Precedence};

/// A test that fails is repeated once.
const ATTEMPTS: u8 = 2;

#[derive(Debug, Default)]
pub(super) struct Test {
    /// Messages sent since the last good answer.
    pub(super) attempts: u8,
    pub(super) serial: u8,
    /// What was wrong with the far end's last test message.
    pub(super) mismatch: Option<LinkFault>,
}

impl Test {
    fn pattern(&self) -> Bytes {
        [b"enlace", &[self.serial][..]].concat().into()
    }
}

impl SignallingPoint {
    pub(super) fn start_link_test(&mut self, now: Time, id: LinkId) {
        self.links.entry(id).and_modify(|link| link.test.attempts = 0);
        self.link_test_due(now, id);
    }

    pub(super) fn link_test_due(&mut self, now: Time, id: LinkId) {
        let settings = self.settings(id.adjacent);
        let Some(link) = self.links.get_mut(&id) else { return };
        self.timers.start(Timer::LinkTest(id), now + settings.test_t1);
        if link.is_blocked() {
            link.test.attempts = 0;
            return;
        }
        let test = &mut link.test;
        match test.attempts {
            0 => test.serial = test.serial.wrapping_add(1),
            ATTEMPTS => {
                let fault = test.mismatch.unwrap_or(LinkFault::TestUnanswered);
                return self.fail(now, id, fault);
            }
            _ => {}
        }
        test.attempts += 1;
        let message = LinkTest { kind: TestKind::MESSAGE, pattern: test.pattern() };
        self.send_test(id, &message);
    }

    pub(super) fn test_received(&mut self, now: Time, id: LinkId, msu: &Msu) {
        let message = match LinkTest::decode(&msu.data) {
            Ok(message) => message,
            Err(error) => {
                return self.events.push_back(Event::Anomaly(id, Anomaly::Malformed(error)));
            }
        };
        let (mismatch, t2) = (self.mismatch(id, msu), self.settings(id.adjacent).test_t2);
        let Some(link) = self.links.get_mut(&id) else { return };
        match (message.kind, mismatch) {
            (_, Some(fault)) => {
                (link.test.mismatch, link.failure) = (mismatch, fault);
                self.unsettled = true;
            }
            (TestKind::MESSAGE, None) => {
                self.send_test(id, &LinkTest { kind: TestKind::ACKNOWLEDGEMENT, ..message });
            }
            (TestKind::ACKNOWLEDGEMENT, None) if link.test.attempts > 0 => {
                if message.pattern != link.test.pattern() {
                    link.test.mismatch = Some(LinkFault::TestPattern);
                    return;
                }
                (link.test.attempts, link.test.mismatch) = (0, None);
                self.unsettled |= link.phase != Phase::Working;
                link.phase = Phase::Working;
                self.timers.start(Timer::LinkTest(id), now + t2);
            }
            _ => {}
        }
    }

    /// How the label of a test message differs from what this end expects on the link.
    fn mismatch(&self, id: LinkId, msu: &Msu) -> Option<LinkFault> {
        if msu.network != self.network {
            Some(LinkFault::Network { ours: self.network, theirs: msu.network })
        } else if msu.opc != id.adjacent {
            Some(LinkFault::Adjacent { ours: id.adjacent, theirs: msu.opc })
        } else if msu.dpc != self.point_code {
            Some(LinkFault::OwnPointCode { ours: self.point_code, theirs: msu.dpc })
        } else {
            (msu.sls != id.slc).then_some(LinkFault::LinkCode { ours: id.slc, theirs: msu.sls })
        }
    }

    fn send_test(&mut self, id: LinkId, message: &LinkTest) {
        let msu = self.label(ServiceIndicator::TEST, id, message.encode());
        self.send_own(id, msu, Precedence::Urgent);
    }
}

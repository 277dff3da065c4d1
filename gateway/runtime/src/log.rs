//! Alarms, notices and calls as log lines, at a rate that a noisy peer cannot raise.

use std::time::Duration;

use enlace_common::{MtpIndication, Time};
use enlace_exchange::{CallRecord, Input, Output, Subject};
use tracing::{Level, debug, enabled, error, info, warn};

use crate::{Alarm, Observation, Observer, Source};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::runtime::log";

/// How often it is said that lines were left out.
const SUMMARY_INTERVAL: Duration = Duration::from_secs(10);

/// Lets a burst through, and then one line each `interval`.
#[derive(Debug)]
struct Allowance {
    burst: u32,
    interval: Duration,
    /// When the whole burst will be available again, if no further line comes.
    paid_at: Time,
    left_out: u64,
}

impl Allowance {
    fn new(burst: u32, interval: Duration) -> Self {
        Self { burst, interval, paid_at: Time::ZERO, left_out: 0 }
    }

    fn admit(&mut self, now: Time) -> bool {
        let admitted = self.paid_at - now < self.interval * self.burst;
        match admitted {
            true => self.paid_at = self.paid_at.max(now) + self.interval,
            false => self.left_out += 1,
        }
        admitted
    }
}

/// The observer that writes a node's log. No kind of line can crowd another out.
#[derive(Debug)]
pub struct Logger {
    alarms: Allowance,
    notices: Allowance,
    calls: Allowance,
    next_summary: Time,
}

impl Default for Logger {
    fn default() -> Self {
        Self {
            alarms: Allowance::new(500, Duration::from_millis(500)),
            notices: Allowance::new(200, Duration::from_secs(1)),
            calls: Allowance::new(1000, Duration::from_millis(10)),
            next_summary: Time::ZERO,
        }
    }
}

/// The route and the circuit, as fields of a line.
fn place(subject: &Subject) -> (Option<&str>, Option<u16>) {
    match subject {
        Subject::Route(route) | Subject::ControlPoint(route) => (Some(route), None),
        Subject::Circuit(circuit) => (Some(&circuit.route), Some(circuit.cic.get())),
        _ => (None, None),
    }
}

fn log_call(call: &CallRecord) {
    debug!(target: LOG_TARGET, route = &*call.incoming.route,
        circuit = call.incoming.cic.get(),
        outgoing = call.outgoing.as_ref().map(tracing::field::display),
        cause = call.cause.map(|cause| cause.0),
        duration_ms = call.duration_ms,
        pulses = call.pulses,
        "call {} is released",
        call.id,
    );
}

impl Logger {
    fn log_indication(&mut self, now: Time, indication: &MtpIndication) {
        match indication {
            MtpIndication::Resume(code) => {
                if self.alarms.admit(now) {
                    info!(target: LOG_TARGET, "point code {code} is accessible");
                }
            }
            MtpIndication::Pause(code) => {
                if self.alarms.admit(now) {
                    warn!(target: LOG_TARGET, "point code {code} is inaccessible");
                }
            }
            MtpIndication::Transfer(_)
            | MtpIndication::Congested(_)
            | MtpIndication::UserUnavailable(..) => {}
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn log_output(&mut self, now: Time, output: &Output) {
        match output {
            Output::Notice(subject, notice) => {
                if self.notices.admit(now) {
                    let (route, circuit) = place(subject);
                    info!(target: LOG_TARGET, route, circuit, "{notice}");
                }
            }
            Output::Listing(listing) => {
                if self.alarms.admit(now) {
                    let (route, circuit) = (&*listing.incoming.route, listing.incoming.cic.get());
                    let call = listing.call;
                    info!(target: LOG_TARGET, route, circuit, "call {call} is listed as malicious");
                }
            }
            Output::Record(call) => {
                if call.released_at.is_some()
                    && enabled!(target: LOG_TARGET, Level::DEBUG)
                    && self.calls.admit(now)
                {
                    log_call(call);
                }
            }
            // An alarm is logged when the node reports that it has changed.
            Output::Send(_)
            | Output::Line(..)
            | Output::Play(..)
            | Output::Listen(..)
            | Output::Connect(..)
            | Output::Disconnect(..)
            | Output::Ticket(_)
            | Output::Alarm(..)
            | Output::Terminal(..)
            | Output::Step(..)
            | Output::Saved(_)
            | Output::Reply(_) => {}
            unknown => error!(target: LOG_TARGET, "the log does not know the output {unknown:?}"),
        }
    }
}

impl Observer for Logger {
    fn observe(&mut self, now: Time, observation: Observation<'_>) {
        match observation {
            Observation::Alarm(alarm, raised) => {
                if !self.alarms.admit(now) {
                    return;
                }
                let (route, circuit) = match &alarm.source {
                    Source::Switch(subject) => place(subject),
                    Source::Span(_) | Source::Network(_) | Source::Service(_) => (None, None),
                };
                let Alarm { source, name, .. } = alarm;
                match raised {
                    true => warn!(target: LOG_TARGET, route, circuit, "{alarm}"),
                    false => info!(target: LOG_TARGET, route, circuit, "{source}: {name} cleared"),
                }
            }
            Observation::Input(Input::Mtp(indication)) => self.log_indication(now, indication),
            Observation::Output(output) => self.log_output(now, output),
            Observation::NetworkNotice(element, text) => {
                if self.notices.admit(now) {
                    warn!(target: LOG_TARGET, "{element}: {text}");
                }
            }
            Observation::Input(_) | Observation::Management(..) => {}
        }
    }

    fn flush(&mut self, now: Time) -> bool {
        if now >= self.next_summary {
            let kinds = [&mut self.alarms, &mut self.notices, &mut self.calls];
            let left_out: u64 = kinds.map(|kind| std::mem::take(&mut kind.left_out)).iter().sum();
            if left_out > 0 {
                warn!(target: LOG_TARGET, "{left_out} lines were left out, to keep the log short");
                self.next_summary = now + SUMMARY_INTERVAL;
            }
        }
        true
    }
}

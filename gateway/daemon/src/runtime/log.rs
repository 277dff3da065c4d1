//! Alarms and notices as log lines, at a rate that a noisy peer cannot raise.

use std::time::Duration;

use enlace_common::{MtpIndication, Time};
use enlace_exchange::{Input, Output};
use tracing::{info, warn};

use super::{Observation, Observer};

/// Lines a second, for alarms and for notices each, so that neither crowds the other out.
const RATE: u32 = 50;

/// The observer that writes a node's log.
#[derive(Debug, Default)]
pub struct Logger {
    alarms: u32,
    notices: u32,
    next_second: Time,
}

fn admit(count: &mut u32) -> bool {
    *count = count.saturating_add(1);
    *count <= RATE
}

impl Observer for Logger {
    fn observe(&mut self, _now: Time, observation: Observation<'_>) {
        match observation {
            Observation::Alarm(alarm, raised) if admit(&mut self.alarms) => match raised {
                true => warn!("{alarm}"),
                false => info!("{}: {} cleared", alarm.source, alarm.name),
            },
            Observation::Input(Input::Mtp(MtpIndication::Resume(code)))
                if admit(&mut self.alarms) =>
            {
                info!("point code {code} is accessible");
            }
            Observation::Input(Input::Mtp(MtpIndication::Pause(code)))
                if admit(&mut self.alarms) =>
            {
                warn!("point code {code} is inaccessible");
            }
            Observation::Output(Output::Notice(subject, notice)) if admit(&mut self.notices) => {
                info!(%subject, "{notice}");
            }
            Observation::NetworkNotice(element, text) if admit(&mut self.notices) => {
                warn!("{element}: {text}");
            }
            _ => {}
        }
    }

    fn flush(&mut self, now: Time) -> bool {
        if now >= self.next_second {
            let left_out = self.alarms.saturating_sub(RATE) + self.notices.saturating_sub(RATE);
            if left_out > 0 {
                warn!("{left_out} more lines in the last second were left out");
            }
            *self = Self { next_second: now + Duration::from_secs(1), ..Self::default() };
        }
        true
    }
}

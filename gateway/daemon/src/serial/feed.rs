//! What a printer is sent.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use enlace_common::Time;
use enlace_exchange::{CallRecord, Listing, Output};
use enlace_runtime::{Alarm, Observation, Observer};
use jiff::tz::TimeZone;
use tokio::sync::mpsc;

use crate::{
    operations::Gateway,
    text,
    text::{local_time, printable},
};

/// Slips that wait for a printer. Later ones are counted, and the printer says how many.
const BACKLOG: usize = 10_000;

/// The least time between slips for alarms that stand and only change their detail, as one does at
/// each failure to connect.
const CHANGE_INTERVAL: Duration = Duration::from_mins(1);

enum Slip {
    Alarm(Time, Box<Alarm>, bool),
    Ticket(Box<CallRecord>),
    Listing(Box<Listing>),
}

impl Slip {
    #[deny(clippy::wildcard_enum_match_arm)]
    fn of(output: &Output) -> Option<Self> {
        match output {
            Output::Ticket(call) => Some(Self::Ticket(call.clone())),
            Output::Listing(listing) => Some(Self::Listing(listing.clone())),
            // An alarm is printed when the node reports that it has changed.
            Output::Send(_)
            | Output::Line(..)
            | Output::Play(..)
            | Output::Listen(..)
            | Output::Connect(..)
            | Output::Disconnect(..)
            | Output::Record(_)
            | Output::Notice(..)
            | Output::Alarm(..)
            | Output::Terminal(..)
            | Output::Step(..)
            | Output::Saved(_)
            | Output::Reply(_) => None,
            unknown => {
                tracing::error!("the printer does not know the output {unknown:?}");
                None
            }
        }
    }
}

pub(crate) struct Feed {
    slips: mpsc::Receiver<Slip>,
    left_out: Arc<AtomicU64>,
    /// The slip being printed. It is kept until it is out whole, so that it outlasts an unplugging.
    in_hand: Option<String>,
}

impl Feed {
    /// A feed, and the observer that fills it. Without the observer, nothing ever comes.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(crate) fn new() -> (Self, Box<dyn Observer>) {
        let (sender, slips) = mpsc::channel(BACKLOG);
        let feed = Self { slips, left_out: Arc::default(), in_hand: None };
        let left_out = feed.left_out.clone();
        let mut next_change = Time::ZERO;
        let observe = move |now, observation: Observation<'_>| {
            let slip = match observation {
                Observation::Alarm(alarm, raised) => {
                    if raised && alarm.since < now {
                        if now < next_change {
                            return;
                        }
                        next_change = now + CHANGE_INTERVAL;
                    }
                    Slip::Alarm(now, Box::new(alarm.clone()), raised)
                }
                Observation::Output(output) => match Slip::of(output) {
                    Some(slip) => slip,
                    None => return,
                },
                Observation::Input(_)
                | Observation::Management(..)
                | Observation::NetworkNotice(..) => return,
                unknown => return tracing::error!("the printer does not know {unknown:?}"),
            };
            if sender.try_send(slip).is_err() {
                left_out.fetch_add(1, Relaxed);
            }
        };
        (feed, Box::new(observe))
    }

    /// Waits for the next slip, and gives that same text until [`Feed::printed`]. Cancel-safe.
    pub(super) async fn next(&mut self, gateway: &Gateway) -> &str {
        let text = match self.in_hand.take() {
            Some(text) => text,
            None if self.slips.is_empty() && self.left_out.load(Relaxed) > 0 => {
                let count = self.left_out.swap(0, Relaxed);
                format!("{count} more were not printed; `records` has the tickets and listings\n")
            }
            None => match self.slips.recv().await {
                Some(slip) => slip.text(&gateway.configuration().exchange.time_zone),
                None => std::future::pending().await,
            },
        };
        self.in_hand.insert(text)
    }

    pub(super) fn printed(&mut self) {
        self.in_hand = None;
    }
}

impl Slip {
    fn text(&self, zone: &TimeZone) -> String {
        match self {
            Self::Ticket(call) => text::ticket(call, zone),
            Self::Listing(listing) => text::listing(listing, zone),
            Self::Alarm(time, alarm, raised) => {
                let time = local_time(enlace_runtime::timestamp(*time), zone);
                match raised {
                    true => format!("{time} ALARM {}\n", printable(&alarm.to_string())),
                    false => format!("{time} CLEARED {}: {}\n", alarm.source, alarm.name),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use enlace_exchange::{Config, Exchange};
    use enlace_runtime::{Equipment, Running, Source};

    use super::*;

    /// Only a node can make an alarm.
    fn alarm() -> Alarm {
        let code = "1".parse().unwrap();
        let exchange = Exchange::new(Config::new(code));
        let node = Running::spawn("test", exchange, Equipment::new(code), Vec::new()).unwrap();
        let raised = node.handle().blocking_call(|node| {
            node.set_alarm(Source::Service("m3ua".into()), "association-down", Some(String::new()));
            node.alarms().next().cloned()
        });
        raised.unwrap().unwrap()
    }

    #[test]
    fn an_alarm_whose_detail_keeps_changing_does_not_use_up_the_paper() {
        let (feed, mut observer) = Feed::new();
        let alarm = alarm();
        let since = alarm.since;
        for second in 0..=150 {
            let now = since + Duration::from_secs(second);
            observer.observe(now, Observation::Alarm(&alarm, second < 150));
        }
        assert_eq!(feed.slips.len(), 5, "its raising, three changes and its clearing");
    }
}

//! A lab's exchange, replaced by one that takes its calls over.

use std::time::Duration;

use enlace_exchange::{
    Command, Config, Exchange, Input, Reply,
    checkpoint::{Ending, Resumed, Resumption, SavedCall},
};

use super::Lab;
use crate::checkpoint::blocks_of;

/// How far each exchange's clock is ahead of the last one's.
const CLOCK_STEP: Duration = Duration::from_hours(1000);

impl Lab {
    pub fn saved_calls(&self) -> Vec<SavedCall> {
        self.checkpoint.calls_at(self.now)
    }

    /// What the next exchange would be given, were this one to end now.
    pub fn resumption(&self, outage: Duration, ending: Ending) -> Resumption {
        Resumption::new(self.saved_calls(), self.now, outage, ending)
    }

    /// Starts a new exchange once the outage has passed, with the blocks of the last and with its
    /// configuration so changed.
    pub fn resume(&mut self, resumption: Resumption, change: impl FnOnce(&mut Config)) -> Resumed {
        let time_of_day = self.clock.1 + (self.now - self.clock.0) + resumption.outage;
        let blocks = blocks_of(&self.exchange);
        change(&mut self.config);
        (self.exchange, self.checkpoint) = (Exchange::new(self.config.clone()), Default::default());
        self.now += resumption.outage + CLOCK_STEP;
        self.clock = (self.now, time_of_day);
        self.outputs.clear();
        self.input(Input::Clock(time_of_day));
        for block in blocks {
            self.command(block).expect("a circuit that is still there");
        }
        let reply = self.command(Command::Resume(resumption.into()));
        let Ok(Reply::Resumed(resumed)) = reply else { panic!("{reply:?} to a resumption") };
        resumed
    }

    pub(super) fn succeed(&mut self, resumption: Resumption) -> Result<(), String> {
        let lost = self.resume(resumption, |_| {}).lost;
        if lost.is_empty() { Ok(()) } else { Err(format!("lost {lost:?}")) }
    }
}

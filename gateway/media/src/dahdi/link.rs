//! A signalling link on a card.

use std::io;

use enlace_common::Timeslot;
use enlace_hardware::{
    dahdi::{Channel, Ready},
    g704::Block,
    hdlc::MIN_FRAME,
};

use crate::{link::Link, queues::UNIT_OVERHEAD, span::Context};

/// How far, in octets, signal units are written ahead of the line.
const LINK_LEAD: usize = 4 * Block::FRAMES;

pub(super) struct LinkChannel {
    pub(super) timeslot: Timeslot,
    pub(super) channel: Channel,
    /// Octets written that the line has yet to send. DAHDI does not tell, so it is reckoned.
    ahead: usize,
}

impl LinkChannel {
    pub(super) fn new(timeslot: Timeslot, channel: Channel) -> Self {
        Self { timeslot, channel, ahead: 0 }
    }

    /// Forgets the units and errors that a dead process left, as its MTP2 is gone.
    pub(super) fn start_afresh(&self) -> io::Result<()> {
        self.channel.reset_buffers()?;
        self.channel.take_events().map(drop)
    }

    pub(super) fn tick(&mut self) {
        self.ahead = self.ahead.saturating_sub(Block::FRAMES);
    }

    pub(super) fn receive(
        &self,
        ready: Ready,
        dead: bool,
        link: &mut Link,
        cx: &mut Context,
    ) -> io::Result<()> {
        if ready.events {
            link.damaged(self.channel.take_events()?);
        }
        let mut buffer = [0; Channel::FRAME_BUFFER];
        while ready.input
            && let Some(unit) = self.channel.read_frame(&mut buffer)?
        {
            match unit.len() {
                MIN_FRAME.. => link.receive(Ok(unit), &mut cx.outbox),
                _ => link.damaged(1),
            }
        }
        if dead {
            link.starve(cx.elapsed);
        } else if self.channel.repeats() {
            link.assume_repeats(cx.elapsed, &mut cx.outbox);
        }
        Ok(())
    }

    pub(super) fn transmit(&mut self, link: &mut Link) -> io::Result<()> {
        while self.ahead < LINK_LEAD
            && let Some(unit) = link.peek()
            && self.channel.write_frame(unit)?
        {
            self.ahead += unit.len() + UNIT_OVERHEAD;
            link.pop();
        }
        // Where the kernel does not repeat, once in each turn is enough; flags fill the rest.
        if let Some(unit) = link.fill().filter(|_| self.ahead == 0 && !self.channel.repeats()) {
            self.channel.write_frame(unit)?;
        }
        Ok(())
    }
}

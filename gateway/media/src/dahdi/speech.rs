//! A circuit on a card: its speech, and with CAS its bits.

use std::{io, time::Duration};

use enlace_common::Slot;
use enlace_hardware::{
    dahdi::{Channel, Ready},
    g704::SLOTS,
    g711::SILENCE,
};

use super::Buffers;
use crate::{Event, span::Context, switch::Source};

type Audio = [u8; Channel::AUDIO_BLOCK];

/// Blocks of silence written ahead of speech from a software span.
const LEAD: usize = 2;
/// After a reset the kernel shows the idle code as received, until the card next reads the line.
/// It does so once a second.
const REREADING: Duration = Duration::from_millis(1500);

pub(super) struct SpeechChannel {
    pub(super) slot: Slot,
    pub(super) channel: Channel,
    /// With CAS, the bits that the kernel was last given.
    sending: Option<u8>,
    /// Since when the kernel has shown received bits that no event announced.
    unannounced_since: Option<Duration>,
    source: Source,
    reading: bool,
    /// Part of a sound for which the kernel had no room.
    unwritten: Option<Audio>,
}

impl SpeechChannel {
    pub(super) fn new(slot: Slot, channel: Channel, sending: Option<u8>) -> Self {
        let (unannounced_since, reading, unwritten) = Default::default();
        Self {
            slot,
            channel,
            sending,
            unannounced_since,
            source: Source::Silence,
            reading,
            unwritten,
        }
    }

    pub(super) fn is_switched(&self) -> bool {
        matches!(self.source, Source::Switched(_))
    }

    /// Goes on with a channel that another process has driven, and changes only what the switch
    /// wants otherwise. The bits follow in [`Self::transmit`].
    pub(super) fn take_over(&mut self, buffers: Buffers, cx: &Context) -> io::Result<()> {
        self.source = kept_source(cx.switch.source(self.slot), buffers);
        self.reading = self.is_switched();
        if !self.reading {
            self.channel.reset_buffers()?;
        }
        self.reconcile(cx)
    }

    /// Learns which bits the kernel is sending, and mends its connection if that is not ours.
    pub(super) fn reconcile(&mut self, cx: &Context) -> io::Result<()> {
        self.sending = self.channel.audit()?.map(|bits| bits.sent);
        let wanted = match self.source {
            Source::Kernel(from) => cx.channels.get(&from).copied(),
            Source::Silence | Source::Sound(_) | Source::Switched(_) => None,
        };
        // If the other card has just gone, its own span will say so; this one is sound.
        if self.channel.monitored()? != wanted && self.channel.monitor(wanted).is_err() {
            self.channel.monitor(None)?;
        }
        Ok(())
    }

    /// Mends the channel if `dahdi_cfg` has reset it, and tells whether its bits showed that.
    pub(super) fn audit(&mut self, abcd: &mut [u8; SLOTS], cx: &Context) -> io::Result<bool> {
        let (Some(bits), Some(sending)) = (self.channel.audit()?, self.sending) else {
            return Ok(false);
        };
        // If the far end has meanwhile gone to the idle code itself, no event will ever say so.
        let received = &mut abcd[self.slot.timeslot.index()];
        if bits.received == *received {
            self.unannounced_since = None;
        } else if cx.now >= *self.unannounced_since.get_or_insert(cx.now) + REREADING {
            *received = bits.received;
        }
        if bits.sent != sending {
            self.channel.set_abcd(sending)?;
            // The reset has emptied the buffers too.
            self.change_source(self.source, cx)?;
        }
        Ok(bits.sent != sending)
    }

    pub(super) fn receive(
        &mut self,
        ready: Ready,
        abcd: &mut [u8; SLOTS],
        cx: &mut Context,
    ) -> io::Result<()> {
        let slot = self.slot;
        if ready.events {
            self.channel.take_events()?;
            if self.sending.is_some() {
                abcd[slot.timeslot.index()] = self.channel.abcd()?;
                self.unannounced_since = None;
            }
        }
        if !(self.reading && ready.input) {
            return Ok(());
        }
        let mut audio: Audio = [0; _];
        while let Some(octets) = self.channel.read(&mut audio)? {
            cx.switch.receive(slot, octets, &mut |heard| cx.outbox.send(Event::Heard(slot, heard)));
            // A block in for a block out keeps switched speech on the card's clock.
            if let Source::Switched(_) = self.source {
                cx.switch.transmit(slot, &mut audio);
                self.channel.write(&audio)?;
            }
        }
        Ok(())
    }

    pub(super) fn transmit(&mut self, abcd: u8, cx: &mut Context) -> io::Result<()> {
        if let Some(sending) = self.sending.as_mut().filter(|sending| **sending != abcd) {
            *sending = abcd;
            self.channel.set_abcd(abcd)?;
        }
        let source = cx.switch.source(self.slot);
        if source != self.source {
            self.change_source(source, cx)?;
        }
        let reading = cx.switch.wants(self.slot) || matches!(source, Source::Switched(_));
        if !std::mem::replace(&mut self.reading, reading) && reading {
            self.channel.discard_input()?;
        }
        if matches!(source, Source::Sound(_)) { self.top_up(cx) } else { Ok(()) }
    }

    fn change_source(&mut self, source: Source, cx: &Context) -> io::Result<()> {
        self.unwritten = None;
        self.channel.discard_output()?;
        // A connection is made or undone only in audio mode, which a reset may just have ended.
        self.channel.audit()?;
        if let Source::Kernel(_) = std::mem::replace(&mut self.source, source) {
            self.channel.monitor(None)?;
        }
        match source {
            // If the other card has just gone, its own span will say so; this one is sound.
            Source::Kernel(from) => drop(self.channel.monitor(cx.channels.get(&from).copied())),
            Source::Switched(_) => {
                for _ in 0..LEAD {
                    self.channel.write(&[SILENCE; Channel::AUDIO_BLOCK])?;
                }
            }
            Source::Silence | Source::Sound(_) => {}
        }
        Ok(())
    }

    /// Fills the kernel's buffers with a sound, since a gap in an MF signal would make it two.
    /// Stopping it discards what is left.
    fn top_up(&mut self, cx: &mut Context) -> io::Result<()> {
        loop {
            let audio = self.unwritten.get_or_insert_with(|| {
                let mut audio: Audio = [0; _];
                cx.switch.transmit(self.slot, &mut audio);
                audio
            });
            if !self.channel.write(audio)? {
                return Ok(());
            }
            self.unwritten = None;
        }
    }
}

/// The source that a kept channel is taken to have. Where the switch wants another, that one is
/// started as on any idle channel.
fn kept_source(wanted: Source, buffers: Buffers) -> Source {
    match (wanted, buffers) {
        (Source::Kernel(_), _) | (Source::Switched(_), Buffers::Flowing) => wanted,
        (Source::Switched(_), Buffers::Stale) | (Source::Silence | Source::Sound(_), _) => {
            Source::Silence
        }
    }
}

#[cfg(test)]
mod tests {
    use enlace_mappings::Sound;

    use super::{
        Buffers::*,
        Source::{Kernel, Silence, Switched},
        *,
    };
    use crate::tests::slot;

    #[test]
    fn a_kept_channel_goes_on_only_with_speech_that_never_stopped() {
        let other = slot(1, 1);
        for (wanted, expected) in [
            (Kernel(other), [Kernel(other), Kernel(other)]),
            (Switched(other), [Switched(other), Silence]),
            (Source::Sound(Sound::Pattern(1)), [Silence, Silence]),
            (Silence, [Silence, Silence]),
        ] {
            assert_eq!([Flowing, Stale].map(|buffers| kept_source(wanted, buffers)), expected);
        }
    }
}

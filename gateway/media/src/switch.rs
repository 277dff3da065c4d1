//! What each time slot sends and listens for.

use std::time::Duration;

use enlace_common::{Slot, SpanId};
use enlace_hardware::{elastic::ElasticStore, g704::SLOTS, g711::SILENCE, octets_in};
use enlace_mappings::{Detector, Heard, Sound};

use crate::{
    Recordings,
    audio::{Listener, Player},
};

/// The sounds, receivers and connections of every time slot, on A-law octets.
///
/// It does no I/O and reads no clock: give [`MediaSwitch::receive`] what a slot received, and ask
/// [`MediaSwitch::transmit`] what it sends, in pieces of any size. A slot of a span that was not
/// added is silent and deaf.
#[derive(Debug, Default)]
pub struct MediaSwitch {
    spans: Vec<Option<Box<Ports>>>,
    recordings: Recordings,
}

#[derive(Debug)]
struct Ports {
    ports: [Port; SLOTS],
    /// How late, in octets, this span's speech may come.
    depth: usize,
    joined_by: JoinedBy,
    slips: u64,
}

#[derive(Debug, Default)]
struct Port {
    sound: Option<Sound>,
    peer: Option<Slot>,
    listener: Option<Listener>,
    /// Where its output comes from, which follows from `sound` and `peer`.
    source: Source,
    player: Option<Player>,
    store: Option<ElasticStore>,
    /// The slots that send what this one receives: itself while it is looped, and its peer.
    feeds: [Option<Slot>; 2],
}

/// What passes speech between a span's slots and those of another span of the same kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinedBy {
    Switch,
    /// The driver of the cards, so that the speech never reaches this process.
    Kernel,
}

/// Where a slot's output comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Source {
    #[default]
    Silence,
    Sound(Sound),
    /// That slot's input, through this switch.
    Switched(Slot),
    /// That slot's input, which the driver must arrange.
    Kernel(Slot),
}

impl MediaSwitch {
    /// Adds a span with every slot idle. Speech from it is held back by `jitter`.
    pub fn add_span(&mut self, id: SpanId, jitter: Duration) {
        self.insert(id, jitter, JoinedBy::Switch);
    }

    pub(crate) fn insert(&mut self, id: SpanId, jitter: Duration, joined_by: JoinedBy) {
        self.remove_span(id);
        let index = usize::from(id.0);
        self.spans.resize_with(self.spans.len().max(index + 1), || None);
        let ports =
            Ports { ports: Default::default(), depth: octets_in(jitter), joined_by, slips: 0 };
        self.spans[index] = Some(Box::new(ports));
    }

    pub fn remove_span(&mut self, id: SpanId) {
        self.clear_span(id);
        self.spans.get_mut(usize::from(id.0)).map(Option::take);
    }

    /// Makes every slot of a span idle.
    pub(crate) fn clear_span(&mut self, span: SpanId) {
        enlace_common::Timeslot::all().for_each(|timeslot| self.clear(Slot { span, timeslot }));
    }

    pub(crate) fn clear(&mut self, slot: Slot) {
        self.isolate(slot);
        self.play(slot, None);
        self.listen(slot, None);
    }

    /// Takes the recordings that can be played from now on. Those being played are not disturbed.
    pub fn set_recordings(&mut self, recordings: Recordings) {
        self.recordings = recordings;
    }

    /// Starts a sound, which overrides any connection, or with `None` stops it.
    pub fn play(&mut self, slot: Slot, sound: Option<Sound>) {
        self.change(slot, |port| port.sound = sound);
    }

    pub fn listen(&mut self, slot: Slot, detector: Option<Detector>) {
        self.change(slot, |port| port.listener = detector.and_then(Listener::new));
    }

    /// Passes speech both ways, in place of any connection that either slot had.
    pub fn connect(&mut self, a: Slot, b: Slot) {
        if self.port(a).is_some_and(|port| port.peer == Some(b)) {
            return;
        }
        self.isolate(a);
        self.isolate(b);
        if self.port(a).and(self.port(b)).is_some() {
            self.change(a, |port| port.peer = Some(b));
            self.change(b, |port| port.peer = Some(a));
        }
    }

    /// Does nothing unless the two are connected to each other.
    pub fn disconnect(&mut self, a: Slot, b: Slot) {
        if self.port(a).is_some_and(|port| port.peer == Some(b)) {
            self.isolate(a);
        }
    }

    /// Whether anything would be done with this slot's input.
    pub fn wants(&self, slot: Slot) -> bool {
        self.port(slot).is_some_and(|port| {
            port.listener.is_some() || port.feeds[0].is_some() || port.feeds[1].is_some()
        })
    }

    pub fn receive(&mut self, slot: Slot, octets: &[u8], heard: &mut dyn FnMut(Heard)) {
        let Some(port) = self.port_mut(slot) else { return };
        if let Some(listener) = &mut port.listener {
            listener.process(octets, heard);
        }
        for sink in port.feeds.into_iter().flatten() {
            if self.store(sink).and_then(|store| store.write(octets)).is_some() {
                self.count_slip(slot);
            }
        }
    }

    pub fn transmit(&mut self, slot: Slot, octets: &mut [u8]) {
        match self.port_mut(slot) {
            Some(Port { player: Some(player), .. }) => player.fill(octets),
            Some(&mut Port {
                store: Some(ref mut store), source: Source::Switched(from), ..
            }) => {
                if store.read(octets).is_some() {
                    self.count_slip(from);
                }
            }
            _ => octets.fill(SILENCE),
        }
    }

    /// Gaps and cuts so far in the speech that came from a span.
    pub fn slips(&self, id: SpanId) -> u64 {
        self.span(id).map_or(0, |span| span.slips)
    }

    pub(crate) fn source(&self, slot: Slot) -> Source {
        self.port(slot).map_or(Source::Silence, |port| port.source)
    }

    /// The speech that waits to be sent in a slot, if it comes through this switch.
    pub(crate) fn store(&mut self, slot: Slot) -> Option<&mut ElasticStore> {
        self.port_mut(slot)?.store.as_mut()
    }

    fn isolate(&mut self, slot: Slot) {
        if let Some(peer) = self.port(slot).and_then(|port| port.peer) {
            self.change(slot, |port| port.peer = None);
            self.change(peer, |port| port.peer = None);
        }
    }

    /// Edits a port, and starts its output afresh if its source is now another.
    fn change(&mut self, slot: Slot, edit: impl FnOnce(&mut Port)) {
        let Some(port) = self.port_mut(slot) else { return };
        edit(port);
        let (before, source) = match (port.source, port.sound, port.peer) {
            (before, Some(Sound::Loop), _) => (before, self.path(slot, slot)),
            (before, Some(sound), _) => (before, Source::Sound(sound)),
            (before, None, Some(peer)) => (before, self.path(peer, slot)),
            (before, None, None) => (before, Source::Silence),
        };
        if source == before {
            return;
        }
        self.set_feed(before, slot, None);
        self.set_feed(source, slot, Some(slot));
        let (player, store) = match source {
            Source::Sound(sound) => (Player::new(sound, &self.recordings), None),
            Source::Switched(from) => {
                (None, self.span(from.span).map(|s| ElasticStore::new(s.depth)))
            }
            Source::Silence | Source::Kernel(_) => (None, None),
        };
        if let Some(port) = self.port_mut(slot) {
            (port.source, port.player, port.store) = (source, player, store);
        }
    }

    fn path(&self, from: Slot, to: Slot) -> Source {
        let in_kernel = |slot: Slot| {
            self.span(slot.span).is_some_and(|span| span.joined_by == JoinedBy::Kernel)
        };
        if in_kernel(from) && in_kernel(to) { Source::Kernel(from) } else { Source::Switched(from) }
    }

    /// Sets the entry for `sink` among the slots that the port of `source` feeds.
    fn set_feed(&mut self, source: Source, sink: Slot, entry: Option<Slot>) {
        if let Source::Switched(from) = source
            && let Some(port) = self.port_mut(from)
        {
            port.feeds[usize::from(from != sink)] = entry;
        }
    }

    fn count_slip(&mut self, from: Slot) {
        if let Some(Some(span)) = self.spans.get_mut(usize::from(from.span.0)) {
            span.slips += 1;
        }
    }

    fn span(&self, id: SpanId) -> Option<&Ports> {
        self.spans.get(usize::from(id.0))?.as_deref()
    }

    fn port(&self, slot: Slot) -> Option<&Port> {
        Some(&self.span(slot.span)?.ports[slot.timeslot.index()])
    }

    fn port_mut(&mut self, slot: Slot) -> Option<&mut Port> {
        let span = self.spans.get_mut(usize::from(slot.span.0))?.as_mut()?;
        Some(&mut span.ports[slot.timeslot.index()])
    }
}

#[cfg(test)]
mod tests {
    use enlace_mappings::Tone;
    use enlace_r2::{Direction, Signal};

    use super::{super::tests::slot, *};

    fn switch() -> MediaSwitch {
        let mut switch = MediaSwitch::default();
        (0..2).for_each(|span| switch.add_span(SpanId(span), Duration::ZERO));
        switch
    }

    /// Slots 1 to 3 of span 0 and slot 1 of span 1 receive the octets 1 to 4. What do they send?
    fn outputs(switch: &mut MediaSwitch) -> [u8; 4] {
        let slots = [slot(0, 1), slot(0, 2), slot(0, 3), slot(1, 1)];
        slots
            .iter()
            .zip(1..)
            .for_each(|(&slot, octet)| switch.receive(slot, &[octet], &mut |_| {}));
        slots.map(|slot| {
            let mut octet = [0];
            switch.transmit(slot, &mut octet);
            octet[0]
        })
    }

    #[test]
    fn a_slot_is_never_left_joined_to_an_earlier_call() {
        let mut switch = switch();
        switch.connect(slot(0, 1), slot(0, 2));
        assert_eq!(outputs(&mut switch), [2, 1, SILENCE, SILENCE]);
        switch.connect(slot(1, 1), slot(0, 2));
        switch.disconnect(slot(0, 2), slot(0, 1));
        assert_eq!(outputs(&mut switch), [SILENCE, 4, SILENCE, 2]);
        switch.remove_span(SpanId(1));
        assert_eq!(outputs(&mut switch), [SILENCE; 4]);
        assert!(!switch.wants(slot(0, 2)));
    }

    #[test]
    fn a_sound_overrides_one_direction_of_a_connection() {
        let mut switch = switch();
        switch.connect(slot(0, 1), slot(0, 2));
        switch.play(slot(0, 1), Some(Sound::Loop));
        assert_eq!(outputs(&mut switch)[..2], [1, 1]);
        switch.play(slot(0, 1), None);
        assert_eq!(outputs(&mut switch)[..2], [2, 1]);
        assert_eq!(switch.slips(SpanId(0)), 0);
    }

    #[test]
    fn each_sound_is_heard_by_its_receiver() {
        let (forward, five) = (Direction::Forward, Signal::new(5).unwrap());
        for (sound, detector, expected) in [
            (Sound::Mf(forward, five), Detector::Mf(forward), Heard::Mf(Some(five))),
            (Sound::Tone(Tone::ContinuityCheck), Detector::ContinuityCheck, Heard::CheckTone(true)),
            (Sound::Pattern(9), Detector::Pattern, Heard::Pattern(Some(9))),
        ] {
            let (mut switch, mut octets, mut heard) = (switch(), [0; 800], Vec::new());
            switch.play(slot(0, 1), Some(sound));
            switch.listen(slot(1, 1), Some(detector));
            switch.transmit(slot(0, 1), &mut octets);
            switch.receive(slot(1, 1), &octets, &mut |change| heard.push(change));
            assert_eq!(heard, [expected]);
        }
    }

    #[test]
    fn only_slots_that_are_both_on_cards_are_left_to_the_kernel() {
        let mut switch = switch();
        switch.insert(SpanId(1), Duration::ZERO, JoinedBy::Kernel);
        switch.connect(slot(1, 1), slot(1, 2));
        switch.connect(slot(1, 3), slot(0, 3));
        assert_eq!(switch.source(slot(1, 1)), Source::Kernel(slot(1, 2)));
        assert_eq!(switch.source(slot(1, 3)), Source::Switched(slot(0, 3)));
        assert!(!switch.wants(slot(1, 1)) && switch.wants(slot(1, 3)));
    }
}

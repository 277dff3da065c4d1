//! End `b` passes to another process, by a hand-over or after a crash, while `a` watches.

use super::*;
use crate::snapshot::{SavedLine, Snapshot};

const ANSWER: Abcd = Abcd::masked(0b0101);

/// What the exchange at `b` gives again: the loop of the test audio, and the bits of a call.
fn call() -> Vec<Command> {
    vec![Command::Connect(slot(0, 2), slot(0, 1)), Command::Line(slot(0, 1), ANSWER)]
}

impl Pair {
    /// Busy, with bits other than blocking both ways and SIO repeating from `b` too.
    fn in_call(tune: impl Fn(usize, &mut SatopSettings)) -> Self {
        let mut pair = Self::busy(tune);
        pair.a.spans.command(Command::Line(slot(0, 1), Abcd::masked(0b0001)));
        pair.b.spans.command(Command::Line(slot(0, 1), ANSWER));
        pair.b.spans.command(Command::Send(slot(0, 3), SIO));
        pair.run(200);
        assert_eq!([pair.a.signals(), pair.b.signals()], [[line(0b0101)], [line(0b0001)]]);
        pair.a.errored = 0;
        pair
    }

    fn freeze(&mut self) -> Frozen {
        let standstill = self.b.spans.request_freeze();
        self.run(4);
        standstill.try_recv().unwrap().duplicate().unwrap()
    }

    /// Opens `b` in a new process, and gives the old one.
    fn succeed(&mut self, opening: Opening) -> (Spans, Engine) {
        let (mut spans, engine) = Spans::with_engine();
        spans.add_with(SPAN, &self.b.settings, opening).unwrap();
        (std::mem::replace(&mut self.b.spans, spans), std::mem::replace(&mut self.b.engine, engine))
    }

    fn hand_over(&mut self, gap: u64) {
        let frozen = self.freeze();
        self.run(gap);
        self.succeed(Opening { commands: call(), ..frozen.into() });
    }

    fn crash(&mut self, silence: u64) {
        (self.b.spans, self.b.engine) = Spans::with_engine();
        self.run(silence);
        self.succeed(Opening { commands: call(), ..Opening::default() });
    }

    /// What `a` has noticed, but for the units of the link.
    fn noticed(&mut self) -> Vec<Event> {
        self.a.take().into_iter().filter(|event| !matches!(event, Event::Frame(..))).collect()
    }

    #[track_caller]
    fn assert_flawless(&self) {
        for end in [&self.a, &self.b] {
            let c = end.counters();
            let packets = [c.packets_lost, c.packets_discarded];
            let frames = [c.framing_errors, c.crc4_errors, c.remote_crc4_errors];
            assert_eq!((packets, frames, c.alarms, end.errored), ([0; 2], [0; 3], 0, 0));
        }
    }
}

/// Slot 0 or 16 of each frame in packets of whole frames.
fn overhead(packets: &[Vec<u8>], slot: usize) -> Vec<u8> {
    packets.iter().flat_map(|packet| packet[4..].chunks(32).map(|frame| frame[slot])).collect()
}

#[test]
fn the_bits_of_an_opening_are_in_the_very_first_multiframe() {
    let mut pair = Pair::in_call(|_, _| {});
    pair.crash(100);
    pair.sent_by_b.clear();
    pair.run(4);
    assert_eq!(overhead(&pair.sent_by_b, 16)[1], 0b0101_1101);
}

#[test]
fn a_hand_over_breaks_neither_the_stream_nor_the_speech_in_it() {
    for (packet_size, crc4, clock) in
        [(256, false, Clock::Internal), (32, true, Clock::Received), (1439, true, Clock::Internal)]
    {
        let mut pair = Pair::in_call(|end, satop| {
            (satop.packet_size, satop.crc4) = (packet_size, crc4);
            satop.clock = [Clock::Internal, clock][end];
        });
        for gap in [0, 4, 12, 24, 40] {
            pair.hand_over(gap);
            pair.run(4);
            assert_eq!(pair.b.signals(), [UP, line(0b0001)], "reported at once");
            pair.run(200);
            assert_eq!((pair.noticed(), pair.b.signals()), (vec![], vec![]), "after {gap} ms");
            pair.assert_flawless();
            assert_eq!(pair.b.counters().slips, 0);
        }
    }
}

#[test]
fn a_hand_over_makes_up_each_block_and_sends_no_remote_alarm() {
    for with_other_spans in [false, true] {
        let mut pair = Pair::in_call(|_, _| {});
        pair.sent_by_b.clear();
        let frozen = pair.freeze();
        (pair.b.spans, pair.b.engine) = Spans::with_engine();
        if with_other_spans {
            let own = bind().1;
            pair.b.spans.add(SpanId(1), &settings(SatopSettings::new(own, own))).unwrap();
        }
        pair.run(24);
        pair.b.spans.add_with(SPAN, &pair.b.settings, frozen.into()).unwrap();
        pair.run(72);
        // Beside other spans it takes their beat, which may be half a block away.
        let packets = if with_other_spans { 96..=104 } else { 100..=100 };
        assert!(packets.contains(&pair.sent_by_b.len()), "{}", pair.sent_by_b.len());
        assert!(pair.sent_by_b.iter().all(|packet| packet[0] == 0), "no L or R bit");
        assert!(overhead(&pair.sent_by_b, 0).chunks(2).all(|pair| pair == [0x9B, 0xDF]));
        assert!(overhead(&pair.sent_by_b, 16).chunks(16).all(|it| it[..2] == [0x0B, 0x5D]));
    }
}

#[test]
fn spans_that_are_added_while_frozen_wait_for_the_thaw_and_make_up_each_block() {
    let mut pair = Pair::in_call(|_, _| {});
    pair.sent_by_b.clear();
    let frozen = pair.freeze();
    (pair.b.spans, pair.b.engine) = Spans::with_engine();
    pair.freeze();
    pair.b.spans.add_with(SPAN, &pair.b.settings, frozen.into()).unwrap();
    pair.run(20);
    assert_eq!(pair.sent_by_b.len(), 4);
    pair.b.spans.thaw();
    pair.run(72);
    assert_eq!(pair.sent_by_b.len(), 100);
}

#[test]
fn units_in_mid_transmission_cross_a_hand_over_whole_and_once() {
    let (mut pair, link) = (Pair::in_call(|_, _| {}), slot(0, 3));
    let units: Vec<_> = (0xF0..=0xFF).map(|octet| Bytes::from(vec![octet; 200])).collect();
    for end in [&mut pair.a, &mut pair.b] {
        units.iter().for_each(|unit| end.spans.command(Command::Send(link, unit.clone())));
        end.spans.command(Command::Send(link, SIO));
    }
    for _ in 0..20 {
        pair.hand_over(20);
        pair.run(12);
    }
    pair.run(200);
    pair.assert_flawless();
    for end in [&mut pair.a, &mut pair.b] {
        let long = |event| match event {
            Event::Frame(_, unit) if unit != SIO => Some(unit),
            _ => None,
        };
        assert_eq!(end.events.drain(..).filter_map(long).collect::<Vec<_>>(), units);
    }
    pair.hand_over(20);
    pair.a.take();
    pair.run(300);
    assert_eq!(pair.a.take(), [Event::Frame(link, SIO)], "the repeats go on");
}

#[test]
fn a_change_of_bits_at_any_moment_of_a_hand_over_is_reported() {
    for before in (0..32).step_by(4) {
        let mut pair = Pair::in_call(|_, _| {});
        pair.a.spans.command(Command::Line(slot(0, 1), Abcd::masked(0b1001)));
        pair.run(before);
        pair.hand_over(20);
        pair.run(40);
        let signals = pair.b.signals();
        let reported_before = [line(0b1001), UP, line(0b1001)];
        assert!(
            signals == reported_before || signals == [UP, line(0b0001), line(0b1001)],
            "{signals:?}"
        );
    }
}

#[test]
fn a_span_that_was_down_says_so_at_once() {
    let mut pair = Pair::in_call(|_, _| {});
    pair.meddle = Box::new(|packet| vec![vec![0x08, 0, packet[2], packet[3]]]);
    pair.run(1000);
    pair.hand_over(20);
    pair.b.take();
    pair.run(4);
    assert_eq!(pair.b.signals(), [down(SpanAlarm::Ais)]);
}

#[test]
fn a_thaw_carries_on_whatever_a_successor_did_to_the_socket() {
    let mut pair = Pair::in_call(|_, satop| satop.crc4 = true);
    let frozen = pair.freeze();
    let elsewhere =
        SatopSettings { packet_size: 64, ..SatopSettings::new(pair.addresses[1], bind().1) };
    pair.run(40);
    Spans::with_engine().0.add_with(SPAN, &settings(elsewhere), frozen.into()).unwrap();
    pair.b.spans.thaw();
    pair.run(400);
    assert_eq!((pair.noticed(), pair.b.signals()), (vec![], vec![]));
    pair.assert_flawless();
}

#[test]
fn a_second_freeze_includes_the_commands_given_since_the_first() {
    let mut pair = Pair::in_call(|_, _| {});
    pair.freeze();
    pair.b.spans.command(Command::Line(slot(0, 1), Abcd::masked(0b1001)));
    let frozen = pair.freeze();
    pair.succeed(frozen.into());
    pair.run(40);
    assert_eq!(pair.a.signals(), [line(0b1001)]);
}

#[test]
fn a_span_that_cannot_go_on_starts_afresh_on_the_port_that_the_old_process_holds() {
    let spoilers: [fn(&mut Vec<u8>, &mut SpanSettings); 3] = [
        |snapshot, _| snapshot[0] = 2,
        |snapshot, _| snapshot.truncate(40),
        |_, settings| settings.name = "renamed".into(),
    ];
    for spoil in spoilers {
        let mut pair = Pair::in_call(|_, _| {});
        let mut frozen = pair.freeze();
        spoil(&mut frozen.snapshot, &mut pair.b.settings);
        let _old = pair.succeed(Opening { commands: call(), ..frozen.into() });
        pair.run(100);
        assert_eq!(pair.b.signals(), []);
        pair.run(1000);
        assert_eq!((pair.a.signals(), pair.b.signals()), (vec![], vec![UP, line(0b0001)]));
    }
}

#[test]
fn no_damage_to_a_snapshot_panics() {
    let mut pair = Pair::in_call(|_, satop| satop.crc4 = true);
    let Frozen { snapshot, descriptors } = pair.freeze();
    for (at, octet) in (0..snapshot.len()).flat_map(|at| [(at, 0x7F), (at, 0xFF)]) {
        let mut snapshot = snapshot.clone();
        snapshot[at] = octet;
        let descriptors = vec![descriptors[0].try_clone().unwrap()];
        pair.succeed(Frozen { snapshot, descriptors }.into());
        pair.run(8);
    }
}

#[test]
fn the_far_end_follows_a_span_that_comes_back_in_any_phase() {
    for (packet_size, crc4) in [(256, false), (256, true), (64, true), (1439, true)] {
        let mut pair =
            Pair::in_call(|_, satop| (satop.packet_size, satop.crc4) = (packet_size, crc4));
        for (lost, silence) in [(0, 100), (1, 100), (2, 500), (3, 1000), (5, 100)] {
            // The last packets of the dead process never arrive, which moves the phase.
            pair.b.running = false;
            pair.b.engine.wake(pair.now + Duration::from_millis(12));
            (0..lost).for_each(|_| drop(pair.relay.recv_from(&mut [0; 1500])));
            let sent: Vec<_> = std::iter::from_fn(|| {
                let mut buffer = [0; 1500];
                pair.relay.recv(&mut buffer).ok().map(|length| buffer[..length].to_vec())
            })
            .collect();
            sent.iter().for_each(|packet| drop(pair.relay.send_to(packet, pair.addresses[0])));
            pair.b.running = true;
            pair.crash(silence);
            pair.run(200);
            let (noticed, settled) = (pair.noticed(), pair.a.counters());
            assert!(noticed.iter().all(|event| matches!(event, Event::Heard(..))), "{noticed:?}");
            assert_eq!(noticed.last(), Some(&Event::Heard(slot(0, 1), Heard::Pattern(Some(7)))));
            pair.run(300);
            let errors = |c: SpanCounters| [c.framing_errors, c.crc4_errors, c.remote_crc4_errors];
            assert_eq!((pair.noticed(), errors(pair.a.counters())), (vec![], errors(settled)));
            assert_eq!(pair.b.signals(), [UP, line(0b0001)]);
        }
    }
}

#[test]
fn an_opening_of_any_size_overruns_no_queue_and_connects_its_own_spans() {
    let (mut spans, mut engine) = Spans::with_engine();
    let sockets = [bind(), bind()];
    let looped = sockets.map(|(_, own)| settings(SatopSettings::new(own, own)));
    let mut commands = vec![Command::Line(slot(0, 1), ANSWER); queues::LIMIT];
    commands.extend([
        Command::Play(slot(0, 2), Some(Sound::Pattern(3))),
        Command::Connect(slot(0, 2), slot(1, 2)),
        Command::Listen(slot(1, 2), Some(Detector::Pattern)),
    ]);
    let opening = Opening { commands, ..Opening::default() };
    spans.add_all([SpanId(0), SpanId(1)].into_iter().zip(&looped), opening).unwrap();
    let start = Instant::now();
    (0..30).for_each(|block| assert!(engine.wake(start + Duration::from_millis(4 * block))));
    let events = std::iter::from_fn(|| spans.try_event());
    let events: Vec<_> = events.filter(|event| !matches!(event, Event::Units { .. })).collect();
    assert_eq!(events, [Event::Heard(slot(1, 2), Heard::Pattern(Some(3)))]);
}

#[tokio::test]
async fn the_thread_freezes_thaws_and_hands_over() {
    let (mut old, own) = (Spans::start().unwrap(), bind().1);
    assert!(old.freeze().unwrap().descriptors.is_empty());
    old.thaw();
    let looped = settings(SatopSettings::new(own, own));
    old.add(SPAN, &looped).unwrap();
    old.freeze().unwrap();
    old.thaw();
    let up = async { while old.event().await != UP {} };
    tokio::time::timeout(Duration::from_secs(30), up).await.unwrap();
    let mut new = Spans::start().unwrap();
    new.add_with(SpanId(5), &looped, old.freeze().unwrap().into()).unwrap();
    drop(old);
    assert_eq!(new.event().await, Event::State(SpanId(5), SpanState::Up));
}

#[test]
fn a_snapshot_of_version_1_still_reads() {
    let octets = hex::decode(include_str!("snapshot-1.hex").replace('\n', "")).unwrap();
    let snapshot = Snapshot::decode(&octets).unwrap();
    let [soft, card] = &snapshot.spans[..] else { panic!("{snapshot:?}") };
    assert!(matches!(&soft.line, SavedLine::Satop(it) if it.packet_size == 40 && it.crc4));
    assert_eq!((&*soft.name, soft.supervisor.state.as_deref()), ("test", Some("up")));
    assert_eq!((soft.filters[0].1.present, &soft.links[0].1.queue[0].0[..]), (0b0001, &[2; 6][..]));
    assert!(matches!(&card.line, SavedLine::Card(it) if it.number == 2 && it.flowing == [2, 3]));
    assert_eq!(snapshot.encode().unwrap(), octets);
}

#[test]
fn the_watcher_of_cards_is_told_at_first_and_after_a_thaw_but_never_of_a_drop() {
    let (mut pair, (sender, told)) = (Pair::new(|_, _| {}), std::sync::mpsc::channel());
    pair.b.spans.watch_cards(move |channels| sender.send(channels.len()).unwrap());
    pair.run(40);
    pair.freeze();
    assert_eq!(told.try_iter().collect::<Vec<_>>(), [0], "a socket is no channel");
    pair.b.spans.thaw();
    pair.run(40);
    drop(pair);
    assert_eq!(told.iter().count(), 1);
}

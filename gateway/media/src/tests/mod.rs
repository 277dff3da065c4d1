//! Two ends of a software span, on loopback sockets but in virtual time.

mod succession;

use std::{
    net::{SocketAddr, UdpSocket},
    time::{Duration, Instant},
};

use bytes::Bytes;
use enlace_common::{Abcd, Slot, SpanId, Timeslot};
use enlace_mappings::{Detector, Heard, Sound};

use crate::{engine::Engine, *};

const SPAN: SpanId = SpanId(0);
const UP: Event = Event::State(SPAN, SpanState::Up);
const SIO: Bytes = Bytes::from_static(&[0xFF, 0xFF, 1, 0]);

pub(crate) fn slot(span: u16, timeslot: u8) -> Slot {
    Slot { span: SpanId(span), timeslot: Timeslot::new(timeslot).unwrap() }
}

fn down(alarm: SpanAlarm) -> Event {
    Event::State(SPAN, SpanState::Down(alarm))
}

fn line(bits: u8) -> Event {
    Event::Line(slot(0, 1), Abcd::masked(bits))
}

fn bind() -> (UdpSocket, SocketAddr) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

/// Slot 1 has CAS, slot 2 speech and slot 3 a link.
fn settings(satop: SatopSettings) -> SpanSettings {
    let slots = Timeslot::all().zip([SlotUse::Cas, SlotUse::Speech, SlotUse::Hdlc]).collect();
    SpanSettings { name: "test".into(), driver: Driver::Satop(satop), slots }
}

struct End {
    settings: SpanSettings,
    spans: Spans,
    engine: Engine,
    events: Vec<Event>,
    errored: u32,
    running: bool,
}

type Meddler = Box<dyn FnMut(Vec<u8>) -> Vec<Vec<u8>>>;

/// Both ends talk to a relay, where packets toward `b` can be meddled with.
struct Pair {
    a: End,
    b: End,
    relay: UdpSocket,
    addresses: [SocketAddr; 2],
    meddle: Meddler,
    /// The packets that `b` has sent.
    sent_by_b: Vec<Vec<u8>>,
    now: Instant,
}

impl Pair {
    fn new(tune: impl Fn(usize, &mut SatopSettings)) -> Self {
        let (relay, remote) = bind();
        socket2::SockRef::from(&relay).set_recv_buffer_size(1 << 20).unwrap();
        let [(a, address_a), (b, address_b)] = [0, 1].map(|end| {
            let (mut spans, engine) = Spans::with_engine();
            let mut satop = SatopSettings::new(bind().1, remote);
            tune(end, &mut satop);
            let settings = settings(satop.clone());
            spans.add(SPAN, &settings).unwrap();
            (
                End { settings, spans, engine, events: Vec::new(), errored: 0, running: true },
                satop.local,
            )
        });
        let meddle = Box::new(|packet| vec![packet]);
        Self {
            a,
            b,
            relay,
            addresses: [address_a, address_b],
            meddle,
            sent_by_b: Vec::new(),
            now: Instant::now(),
        }
    }

    /// Up, with SIO repeating from `a` and test audio looped back by `b`.
    fn busy(tune: impl Fn(usize, &mut SatopSettings)) -> Self {
        let mut pair = Self::new(tune);
        pair.run(400);
        assert_eq!([pair.a.take(), pair.b.take()], [[UP, line(0b1101)], [UP, line(0b1101)]]);
        pair.a.spans.command(Command::Send(slot(0, 3), SIO));
        pair.a.spans.command(Command::Play(slot(0, 2), Some(Sound::Pattern(7))));
        pair.a.spans.command(Command::Listen(slot(0, 1), Some(Detector::Pattern)));
        pair.b.spans.command(Command::Connect(slot(0, 2), slot(0, 1)));
        pair.run(200);
        assert_eq!(pair.a.take(), [Event::Heard(slot(0, 1), Heard::Pattern(Some(7)))]);
        assert_eq!(pair.b.take(), [Event::Frame(slot(0, 3), SIO)]);
        pair.b.errored = 0;
        pair
    }

    fn run(&mut self, ms: u64) {
        for _ in 0..ms / 4 {
            self.now += Duration::from_millis(4);
            self.a.wake(self.now);
            self.b.wake(self.now);
            let ([a, b], mut buffer) = (self.addresses, [0; 1500]);
            while let Ok((length, from)) = self.relay.recv_from(&mut buffer) {
                let packet = buffer[..length].to_vec();
                self.sent_by_b.extend((from == b).then(|| packet.clone()));
                let (packets, to) =
                    if from == a { ((self.meddle)(packet), b) } else { (vec![packet], a) };
                packets.iter().for_each(|packet| drop(self.relay.send_to(packet, to)));
            }
        }
    }
}

impl End {
    fn wake(&mut self, now: Instant) {
        if self.running {
            self.engine.wake(now);
        }
        while let Some(event) = self.spans.try_event() {
            match event {
                Event::Units { errored, .. } => self.errored += errored,
                event => self.events.push(event),
            }
        }
    }

    /// The events so far, without the periodic repeats of a unit.
    fn take(&mut self) -> Vec<Event> {
        self.events.dedup();
        std::mem::take(&mut self.events)
    }

    fn signals(&mut self) -> Vec<Event> {
        self.take()
            .into_iter()
            .filter(|e| matches!(e, Event::State(..) | Event::Line(..)))
            .collect()
    }

    fn counters(&self) -> SpanCounters {
        self.spans.counters(SPAN).unwrap()
    }
}

#[test]
fn speech_bits_and_units_cross_with_every_setting() {
    for (packet_size, crc4, clock) in
        [(256, false, Clock::Internal), (32, true, Clock::Received), (1439, true, Clock::Internal)]
    {
        let mut pair = Pair::busy(|end, satop| {
            (satop.packet_size, satop.crc4) = (packet_size, crc4);
            satop.clock = [Clock::Internal, clock][end];
        });
        pair.b.spans.command(Command::Line(slot(0, 1), Abcd::masked(0b1001)));
        pair.run(1000);
        assert_eq!(pair.a.take(), [line(0b1001)]);
        assert!((9..=11).contains(&pair.b.events.len()), "a repeat is reported every 100 ms");
        let counters = pair.b.counters();
        assert_eq!((counters.slips, counters.crc4_errors, pair.b.errored), (0, 0, 0));
    }
}

#[test]
fn a_link_is_filled_to_its_rate_and_nothing_is_lost() {
    let (mut pair, link) = (Pair::busy(|_, _| {}), slot(0, 3));
    let unit = |number: usize| Bytes::from(vec![(number % 16) as u8; 77]);
    (0..200).for_each(|number| pair.a.spans.command(Command::Send(link, unit(number))));
    let mut received = Vec::new();
    for (milliseconds, due) in [(1000, 98..=100), (1100, 200..=200)] {
        pair.run(milliseconds);
        received.extend(pair.b.take().into_iter().filter(|it| *it != Event::Frame(link, SIO)));
        assert!(due.contains(&received.len()), "{} units of 80 octets", received.len());
    }
    assert_eq!(received, (0..200).map(|n| Event::Frame(link, unit(n))).collect::<Vec<_>>());
}

#[test]
fn a_late_thread_at_either_end_raises_no_alarm_and_damages_no_unit() {
    let mut pair = Pair::busy(|_, _| {});
    for stopped in [[true, false], [false, true], [true, true]] {
        [pair.a.running, pair.b.running] = stopped.map(|stopped| !stopped);
        pair.run(60);
        [pair.a.running, pair.b.running] = [true; 2];
        pair.run(400);
    }
    assert_eq!([pair.a.signals(), pair.b.signals()], [[], []]);
    let counters = pair.b.counters();
    assert_eq!((counters.packets_lost, counters.framing_errors, pair.b.errored), (0, 0, 0));
    assert!((1..=2).contains(&counters.slips), "the store deepens, and then copes");
}

#[test]
fn reordering_is_mended_and_loss_costs_only_what_was_lost() {
    let mut pair = Pair::busy(|_, satop| satop.crc4 = true);
    let (mut count, mut held) = (0, Vec::new());
    pair.meddle = Box::new(move |packet| {
        count += 1;
        match count {
            10 => held = packet,
            13 => return vec![packet, held.clone(), held.clone()],
            300..=302 => {}
            _ => return vec![packet],
        }
        Vec::new()
    });
    pair.run(200);
    assert_eq!((pair.a.take(), pair.b.errored), (vec![], 0));
    pair.run(400);
    let heard = |mark| Event::Heard(slot(0, 1), Heard::Pattern(mark));
    assert_eq!((pair.a.take(), pair.b.signals()), (vec![heard(None), heard(Some(7))], vec![]));
    let c = pair.b.counters();
    assert_eq!([c.packets_lost, c.packets_reordered, c.packets_discarded], [3, 1, 1]);
    assert_eq!([c.slips, c.framing_errors, c.crc4_errors], [0, 0, 0]);
    assert!((1..=3).contains(&pair.b.errored), "24 octets of the link were lost");
}

#[test]
fn a_failed_line_is_seen_at_both_ends_and_returns_with_its_present_bits() {
    let cut: Meddler = Box::new(|_| Vec::new());
    let invalid: Meddler = Box::new(|packet| vec![vec![0x08, 0, packet[2], packet[3]]]);
    let noise: Meddler = Box::new(|mut packet| {
        packet[4..].fill(0x96);
        vec![packet]
    });
    for (meddle, alarm) in
        [(cut, SpanAlarm::LossOfSignal), (invalid, SpanAlarm::Ais), (noise, SpanAlarm::LossOfFrame)]
    {
        let mut pair = Pair::busy(|_, _| {});
        let healthy = std::mem::replace(&mut pair.meddle, meddle);
        pair.run(1700);
        assert_eq!(pair.b.signals(), [down(alarm)]);
        assert_eq!(pair.a.signals(), [down(SpanAlarm::RemoteAlarm)]);
        assert!(pair.b.errored > 64, "enough for the link to fail");
        pair.a.spans.command(Command::Line(slot(0, 1), Abcd::masked(0b1001)));
        pair.meddle = healthy;
        pair.run(400);
        assert_eq!([pair.a.signals(), pair.b.signals()], [[UP, line(0b1101)], [UP, line(0b1001)]]);
        assert_eq!(pair.b.counters().alarms, 1);
    }
}

#[test]
fn rfc4553_6_2_2_the_r_bit_follows_the_loss_of_packets_and_not_their_content() {
    /// Whether `b` set the R bit after packets toward it were meddled with for a while.
    fn sets_r(ms: u64, meddle: Meddler) -> bool {
        let mut pair = Pair::busy(|_, _| {});
        let healthy = std::mem::replace(&mut pair.meddle, meddle);
        pair.sent_by_b.clear();
        pair.run(ms);
        pair.meddle = healthy;
        pair.run(200);
        let flags: Vec<_> = pair.sent_by_b.iter().map(|packet| packet[0]).collect();
        assert_eq!(flags.last(), Some(&0), "the state ends once packets come again");
        flags.contains(&0x04)
    }
    let cut = || -> Meddler { Box::new(|_| Vec::new()) };
    let zeros: Meddler = Box::new(|mut packet| {
        packet[4..].fill(0);
        vec![packet]
    });
    assert!(!sets_r(8, cut()), "8 packets are too few");
    assert!(sets_r(12, cut()));
    assert!(sets_r(1200, cut()));
    assert!(!sets_r(100, zeros));
}

#[test]
fn rfc4553_8_severe_congestion_takes_both_ends_out_of_service_until_it_has_passed() {
    let losing = |percent: u32| -> Meddler {
        let mut count = 0;
        Box::new(move |packet| {
            count += percent;
            if count % 100 < percent { Vec::new() } else { vec![packet] }
        })
    };
    let mut pair = Pair::busy(|_, _| {});
    for (percent, ms) in [(25, 12_000), (35, 9000)] {
        pair.meddle = losing(percent);
        pair.run(ms);
        assert_eq!([pair.a.signals(), pair.b.signals()], [[], []]);
    }
    pair.run(3000);
    assert_eq!(pair.b.signals(), [down(SpanAlarm::PacketLoss)]);
    assert_eq!(pair.a.signals(), [down(SpanAlarm::RemoteAlarm)]);
    pair.meddle = losing(0);
    pair.run(9000);
    assert_eq!([pair.a.signals(), pair.b.signals()], [[], []]);
    pair.run(3000);
    assert_eq!([pair.a.signals(), pair.b.signals()], [[UP, line(0b1101)], [UP, line(0b1101)]]);
}

#[test]
fn rfc4553_4_3_1_the_first_sequence_number_is_random() {
    let first = |_| {
        let ((far, remote), (mut spans, mut engine)) = (bind(), Spans::with_engine());
        let local = bind().1;
        spans.add(SPAN, &settings(SatopSettings::new(local, remote))).unwrap();
        engine.wake(Instant::now());
        far.set_nonblocking(false).unwrap();
        far.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
        let mut word = [0; 4];
        far.recv(&mut word).unwrap();
        word
    };
    let words = [(); 4].map(first);
    assert!(words.iter().any(|word| *word != words[0]), "{words:?}");
}

#[test]
fn ends_that_disagree_stay_down() {
    let mut pair = Pair::new(|end, satop| satop.packet_size = [256, 128][end]);
    pair.run(2000);
    assert_eq!(pair.b.take(), [down(SpanAlarm::LossOfSignal)]);
    assert!(pair.b.counters().packets_discarded > 1000);

    let mut pair = Pair::new(|end, satop| satop.crc4 = end == 1);
    pair.run(2000);
    assert_eq!(pair.b.take(), [down(SpanAlarm::LossOfMultiframe)]);
    assert_eq!(pair.a.take(), [down(SpanAlarm::RemoteAlarm)]);
}

#[test]
fn a_full_queue_takes_the_span_down_and_idles_it() {
    let mut pair = Pair::busy(|_, _| {});
    (0..=queues::LIMIT)
        .for_each(|_| pair.b.spans.command(Command::Line(slot(0, 1), Abcd::masked(9))));
    pair.run(1500);
    assert_eq!(pair.b.signals(), [down(SpanAlarm::Overrun), UP, line(0b1101)]);
    assert_eq!(pair.a.take(), [Event::Heard(slot(0, 1), Heard::Pattern(None))]);
}

#[test]
fn nothing_is_reported_of_a_receiver_or_span_that_is_gone() {
    let mut pair = Pair::busy(|_, _| {});
    pair.b.spans.command(Command::Disconnect(slot(0, 1), slot(0, 2)));
    for _ in 0..50 {
        pair.a.running = false;
        pair.run(4);
        pair.a.engine.wake(pair.now);
        pair.a.spans.command(Command::Listen(slot(0, 1), Some(Detector::Pattern)));
    }
    assert_eq!(pair.a.take(), []);
    pair.b.engine.wake(pair.now + Duration::from_millis(200));
    pair.b.spans.remove(SPAN);
    assert_eq!((pair.b.spans.try_event(), pair.b.spans.counters(SPAN)), (None, None));
}

#[tokio::test]
async fn the_thread_serves_a_span_that_is_replaced_on_its_own_port() {
    let (mut spans, address) = (Spans::start().unwrap(), bind().1);
    let looped = settings(SatopSettings::new(address, address));
    for _ in 0..2 {
        spans.add(SPAN, &looped).unwrap();
        let up = async { while spans.event().await != UP {} };
        tokio::time::timeout(Duration::from_secs(30), up).await.unwrap();
    }
    let error = spans.add(SpanId(1), &looped).unwrap_err().to_string();
    assert!(error.starts_with(&format!("span `test`: cannot bind to {address}")), "{error}");
}

#[tokio::test]
#[should_panic = "has died"]
async fn the_death_of_the_thread_is_passed_on() {
    let (mut spans, engine) = Spans::with_engine();
    drop(engine);
    spans.event().await;
}

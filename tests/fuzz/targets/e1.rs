//! Any packets through SAToP and G.704, and any octets through HDLC and the tone receivers.
#![no_main]

use std::time::Duration;

use enlace::spans::MediaSwitch;
use enlace_common::Timeslot;
use enlace_exchange::{Slot, SpanId};
use enlace_hardware::{
    g704::{self, Format},
    hdlc,
    satop::Sequencer,
};
use enlace_mappings::Detector;
use enlace_r2::Direction;

libfuzzer_sys::fuzz_target!(|input: (bool, bool, Vec<&[u8]>)| {
    let (cas, crc4, pieces) = input;
    let mut sequencer = Sequencer::new(32, Duration::from_millis(4));
    let mut frames = g704::Deframer::new(Format { cas, crc4 });
    let mut link = hdlc::Deframer::default();
    let mut switch = MediaSwitch::default();
    switch.add_span(SpanId(0), Duration::from_millis(4));
    let detectors = [
        Detector::Mf(Direction::Forward),
        Detector::ContinuityCheck,
        Detector::Dtmf,
        Detector::Pattern,
    ];
    let slots =
        || Timeslot::all().take(detectors.len()).map(|timeslot| Slot { span: SpanId(0), timeslot });
    slots().zip(detectors).for_each(|(slot, detector)| switch.listen(slot, Some(detector)));

    for piece in pieces {
        sequencer.push(piece, &mut |_| {}).unwrap_or_default();
        frames.push(piece, &mut |_| {});
        if piece.is_empty() {
            frames.conceal(100, &mut |_| {});
        }
        link.push(piece, &mut |_| {});
        slots().for_each(|slot| switch.receive(slot, piece, &mut |_| {}));
    }
});

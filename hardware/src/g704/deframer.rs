//! Finds and keeps frame alignment in a stream that may start at any bit (G.706 §4.1).

use super::{
    BLOCKING, Block, CAS_SLOT, Defect, FAS, Format, Frame, INTERNATIONAL, NOT_FAS, Persistent,
    REMOTE_ALARM, SLOTS, cas::CasReceiver, crc4::CrcReceiver,
};
use crate::{g711::SILENCE, saved};

/// One alignment signal comes in every 512 bits, so that much is searched at a time.
const DOUBLE_FRAME: usize = 2 * SLOTS;
/// Frames that must agree. G.706 asks for three; more make an imitation by speech unlikely.
const CONFIRMATION: usize = 7;

/// A block, and the state of the line at its end.
#[derive(Debug, Clone)]
pub struct Received {
    pub block: Block,
    /// By time slot. They mean nothing while there is a defect.
    pub abcd: [u8; SLOTS],
    pub defect: Option<Defect>,
}

/// Running totals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Errors {
    /// Wrong frame alignment signals.
    pub framing: u64,
    pub crc4: u64,
    pub remote_crc4: u64,
}

#[derive(Debug, Clone)]
pub struct Deframer {
    format: Format,
    /// The alignment, or why there is none.
    alignment: Result<Alignment, Defect>,
    /// Octets not used yet, of which the first `unknown` stand in for lost ones.
    stream: Vec<u8>,
    unknown: usize,
    /// The bit that the next search starts from: the one after the last alignment, so that an
    /// imitation is not found again and again (G.706 §4.2, note 1).
    resume: usize,
    received: Received,
    frames: usize,
    errors: Errors,
}

#[derive(Debug, Clone, Default)]
struct Alignment {
    /// Frames start this many bits into an octet of the stream.
    shift: usize,
    odd: bool,
    lost: Persistent<3>,
    lost_bit_2: Persistent<3>,
    remote_alarm: Persistent<3>,
    cas: Option<CasReceiver>,
    crc4: Option<CrcReceiver>,
}

impl Deframer {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            alignment: Err(Defect::LossOfSignal),
            stream: Vec::new(),
            unknown: 0,
            resume: 0,
            received: Received { block: Block::SILENT, abcd: [BLOCKING; SLOTS], defect: None },
            frames: 0,
            errors: Errors::default(),
        }
    }

    pub fn save(&self) -> saved::Deframer {
        saved::Deframer {
            alignment: self.alignment.as_ref().ok().map(Alignment::save),
            stream: self.stream[..].into(),
            unknown: self.unknown,
            frames: self.received.block.0[..self.frames].as_flattened().into(),
            abcd: self.received.abcd,
        }
    }

    pub fn restore(&mut self, saved: saved::Deframer) {
        let alignment = saved.alignment.map(|saved| Alignment::resume(self.format, &saved));
        self.alignment = alignment.ok_or(Defect::LossOfSignal);
        (self.stream, self.unknown) = (saved.stream.0, saved.unknown);
        let frames = saved.frames.0.as_chunks().0;
        self.frames = frames.len() % Block::FRAMES;
        self.received.block.0[..self.frames].copy_from_slice(&frames[..self.frames]);
        self.received.abcd = saved.abcd.map(|abcd| abcd & 0x0F);
    }

    /// Starts or stops looking for the CAS multiframe. The frame alignment stays.
    pub fn set_cas(&mut self, cas: bool) {
        self.format.cas = cas;
        if let Ok(alignment) = &mut self.alignment {
            alignment.cas = cas.then(|| alignment.cas.take().unwrap_or_default());
        }
    }

    pub fn defect(&self) -> Option<Defect> {
        self.alignment.as_ref().map_or_else(|&defect| Some(defect), Alignment::defect)
    }

    /// Whether blocks are coming out.
    pub fn is_aligned(&self) -> bool {
        self.alignment.is_ok()
    }

    pub fn errors(&self) -> Errors {
        self.errors
    }

    /// Gives up the alignment, because the stream has stopped.
    pub fn lose_signal(&mut self) {
        *self = Self { errors: self.errors, ..Self::new(self.format) };
    }

    /// Takes more of the stream. Blocks come out only while there is frame alignment.
    pub fn push(&mut self, octets: &[u8], deliver: &mut dyn FnMut(&Received)) {
        self.stream.extend_from_slice(octets);
        let mut used = 0;
        while let Some(count) = self.step(used) {
            used += count;
            if self.frames == Block::FRAMES {
                self.frames = 0;
                self.received.defect = self.defect();
                deliver(&self.received);
            }
        }
        self.stream.drain(..used);
        self.unknown = self.unknown.saturating_sub(used);
    }

    /// Stands in for `count` lost octets: alignment and ABCD bits are kept, and slots are silent.
    pub fn conceal(&mut self, count: usize, deliver: &mut dyn FnMut(&Received)) {
        if self.is_aligned() {
            self.stream.resize(self.stream.len() + count, 0xFF);
            self.unknown = self.stream.len();
            self.push(&[], deliver);
        }
    }

    /// Reads a frame, or searches, at `start`. Gives the octets used; `None` if more are needed.
    fn step(&mut self, start: usize) -> Option<usize> {
        let Ok(alignment) = &mut self.alignment else { return self.search(start) };
        let frame = frame_at(&self.stream[start..], alignment.shift)?;
        let frame = (start >= self.unknown).then_some(&frame);
        match alignment.receive(frame, &mut self.received.abcd, &mut self.errors) {
            Ok(()) => {
                self.received.block.0[self.frames] = *frame.unwrap_or(&[SILENCE; SLOTS]);
                self.frames += 1;
            }
            Err(defect) => {
                self.resume = alignment.shift + 1;
                self.alignment = Err(defect);
            }
        }
        Some(SLOTS)
    }

    fn search(&mut self, start: usize) -> Option<usize> {
        let stream = self.stream.get(start..start + DOUBLE_FRAME + CONFIRMATION * SLOTS)?;
        let zeros: u32 = stream[..DOUBLE_FRAME].iter().map(|octet| octet.count_zeros()).sum();
        let first = std::mem::take(&mut self.resume);
        let found = || (first..8 * DOUBLE_FRAME).find(|&bit| is_aligned_at(stream, bit));
        self.alignment = Err(match zeros {
            0..3 => Defect::Ais,
            512 => Defect::LossOfSignal,
            _ => match found() {
                Some(bit) => {
                    self.alignment = Ok(Alignment::new(self.format, bit % 8));
                    return Some(bit / 8);
                }
                // The rest of the double frame in which an alignment was given up tells nothing.
                None if first > 0 => self.defect()?,
                None => Defect::LossOfFrame,
            },
        });
        Some(DOUBLE_FRAME)
    }
}

impl Alignment {
    fn new(format: Format, shift: usize) -> Self {
        let (cas, crc4) = (format.cas.then(Default::default), format.crc4.then(Default::default));
        Self { shift, cas, crc4, ..Self::default() }
    }

    fn save(&self) -> saved::Alignment {
        let cas = self.cas.as_ref();
        saved::Alignment {
            shift: self.shift,
            odd: self.odd,
            remote_alarm: self.remote_alarm.value,
            cas_frame: cas.and_then(|cas| cas.next),
            crc4_frame: self.crc4.as_ref().and_then(|crc4| crc4.next),
            remote_multiframe_alarm: cas.and_then(CasReceiver::defect)
                == Some(Defect::RemoteMultiframeAlarm),
        }
    }

    fn resume(format: Format, saved: &saved::Alignment) -> Self {
        let cas = || CasReceiver::resume(saved.cas_frame, saved.remote_multiframe_alarm);
        Self {
            shift: saved.shift % 8,
            odd: saved.odd,
            remote_alarm: Persistent::settled(saved.remote_alarm),
            cas: format.cas.then(cas),
            crc4: format.crc4.then(|| CrcReceiver::resume(saved.crc4_frame)),
            ..Self::default()
        }
    }

    /// Follows the overhead of a frame, or counts one that is unknown. An error ends the alignment.
    fn receive(
        &mut self,
        frame: Option<&Frame>,
        abcd: &mut [u8; SLOTS],
        errors: &mut Errors,
    ) -> Result<(), Defect> {
        let odd = self.odd;
        self.odd = !odd;
        if frame.is_some_and(|frame| self.is_lost(frame[0], odd, errors)) {
            return Err(Defect::LossOfFrame);
        }
        match (&mut self.cas, frame) {
            (Some(cas), Some(frame)) => cas.receive(frame[CAS_SLOT], abcd),
            (Some(cas), None) => cas.skip(),
            (None, _) => {}
        }
        let Some(crc4) = &mut self.crc4 else { return Ok(()) };
        crc4.receive(frame, odd, errors).map_err(|_| Defect::LossOfCrcMultiframe)
    }

    fn is_lost(&mut self, slot_0: u8, odd: bool, errors: &mut Errors) -> bool {
        let wrong = !is_overhead(slot_0, odd);
        if odd {
            self.remote_alarm.observe(slot_0 & REMOTE_ALARM != 0);
            self.lost_bit_2.observe(wrong)
        } else {
            errors.framing += u64::from(wrong);
            self.lost.observe(wrong)
        }
    }

    fn defect(&self) -> Option<Defect> {
        let cas = self.cas.as_ref().and_then(CasReceiver::defect);
        if self.crc4.as_ref().is_some_and(|crc4| !crc4.is_aligned()) {
            Some(Defect::LossOfCrcMultiframe)
        } else if self.remote_alarm.value && cas != Some(Defect::LossOfCasMultiframe) {
            Some(Defect::RemoteAlarm)
        } else {
            cas
        }
    }
}

fn is_overhead(slot_0: u8, odd: bool) -> bool {
    if odd { slot_0 & NOT_FAS != 0 } else { slot_0 & !INTERNATIONAL == FAS }
}

fn is_aligned_at(stream: &[u8], bit: usize) -> bool {
    (0..CONFIRMATION).all(|frame| {
        is_overhead(octet_at(stream, bit / 8 + frame * SLOTS, bit % 8), frame % 2 == 1)
    })
}

fn octet_at(stream: &[u8], index: usize, shift: usize) -> u8 {
    (u16::from_be_bytes([stream[index], stream[index + 1]]) << shift >> 8) as u8
}

fn frame_at(stream: &[u8], shift: usize) -> Option<Frame> {
    if shift == 0 {
        return stream.first_chunk().copied();
    }
    let stream: &[u8; SLOTS + 1] = stream.first_chunk()?;
    Some(std::array::from_fn(|slot| octet_at(stream, slot, shift)))
}

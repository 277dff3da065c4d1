//! Flags, zero insertion and the check bits of a signalling link (Q.703 §3 and §4).
//!
//! ```text
//! 01111110 | frame, low bit of each octet first | FCS (16 bits) | 01111110
//! ```
//!
//! The line side is the octets of a time slot, whose high bit goes first.

mod deframer;
mod framer;

use crc::{CRC_16_IBM_SDLC, Crc, Table};
pub use deframer::{Deframer, FrameError};
pub use framer::Framer;

/// The longest frame, without its FCS: three octets of header, the SIO and a full SIF.
pub const MAX_FRAME: usize = 3 + 1 + 272;
/// The shortest: a fill-in signal unit.
pub const MIN_FRAME: usize = 3;

static FCS: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_SDLC);

/// The two octets that follow a frame, in the order of sending (Q.703 §4.2).
pub fn fcs(frame: &[u8]) -> [u8; 2] {
    FCS.checksum(frame).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    type Outcome = Result<Vec<u8>, FrameError>;

    fn deframe(line: &[u8], piece: usize) -> Vec<Outcome> {
        let (mut deframer, mut outcomes) = (Deframer::default(), Vec::new());
        for piece in line.chunks(piece) {
            deframer.push(piece, &mut |outcome| outcomes.push(outcome.map(<[u8]>::to_vec)));
        }
        outcomes
    }

    fn frame(frames: &[Vec<u8>]) -> Vec<u8> {
        let mut framer = Framer::default();
        frames.iter().for_each(|frame| framer.push(frame));
        let mut line = vec![0; framer.pending() + 2];
        framer.fill(&mut line);
        line
    }

    /// Packs bits written in the order of sending, padded with zeros.
    fn line(bits: &str) -> Vec<u8> {
        let bits: Vec<u8> = bits.bytes().filter(|&bit| bit != b' ').map(|bit| bit - b'0').collect();
        bits.chunks(8).map(|bits| bits.iter().zip(0..).map(|(b, n)| b << (7 - n)).sum()).collect()
    }

    const FLAG: &str = "01111110";
    /// FF FF 00 and its FCS, FF FF, with a zero after each five ones.
    const FISU: &str = "111110 111110 111110 1 00000000 111110 111110 111110 1";

    #[test]
    fn the_fcs_is_that_of_x25() {
        assert_eq!(fcs(b"123456789"), [0x6E, 0x90]);
    }

    #[test]
    fn a_frame_is_stuffed_and_sent_low_bit_first() {
        let expected = line(&[FLAG, FISU, FLAG].concat());
        assert_eq!(frame(&[vec![0xFF, 0xFF, 0]])[..7], expected[..7]);
        assert_eq!(deframe(&expected, 1), [Ok(vec![0xFF, 0xFF, 0])]);
    }

    #[test]
    fn flags_may_share_a_zero() {
        let bits = ["101", FLAG, "1111110", FISU, FLAG, "1111110", FISU, FLAG].concat();
        assert_eq!(deframe(&line(&bits), 32), vec![Ok(vec![0xFF, 0xFF, 0]); 2]);
    }

    #[test]
    fn each_fault_is_named_and_the_next_frame_is_read() {
        for (bits, error) in [
            ("0".repeat(40), FrameError::Fcs),
            ("0".repeat(41), FrameError::Length),
            ("0".repeat(32), FrameError::Length),
            ("0".repeat(8 * 279), FrameError::TooLong),
            ("0".repeat(9000), FrameError::TooLong),
            ("0001111111".into(), FrameError::Abort),
            ("1".repeat(9000), FrameError::Abort),
        ] {
            let line = line(&[FLAG, &bits, FLAG, FISU, FLAG].concat());
            for piece in [1, 5, 32] {
                assert_eq!(deframe(&line, piece), [Err(error), Ok(vec![0xFF, 0xFF, 0])]);
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn frames_survive_the_line(
            frames in vec(vec(prop_oneof![any::<u8>(), Just(0xFF), Just(0x7E)], 3..=276), 0..6),
            piece in 1..40usize,
        ) {
            let expected: Vec<Outcome> = frames.iter().cloned().map(Ok).collect();
            prop_assert_eq!(deframe(&frame(&frames), piece), expected);
        }

        #[test]
        fn the_longest_frame_is_read_after_any_noise(noise in vec(any::<u8>(), 0..600), piece in 1..40usize) {
            let line = [noise, frame(&[vec![0xFF; MAX_FRAME]])].concat();
            prop_assert_eq!(deframe(&line, piece).pop(), Some(Ok(vec![0xFF; MAX_FRAME])));
        }
    }
}

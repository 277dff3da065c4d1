use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use super::*;

const PLAIN: Format = Format { cas: false, crc4: false };
const CAS: Format = Format { cas: true, crc4: false };
const CRC4: Format = Format { cas: false, crc4: true };
const FULL: Format = Format { cas: true, crc4: true };

/// Some blocks in which slot 5 counts frames and signals 1001.
fn stream(mut framer: Framer, blocks: usize) -> Vec<u8> {
    framer.set_abcd(5, 0b1001);
    let block = |number: usize| {
        let mut block = Block::SILENT;
        block.set_slot(5, &std::array::from_fn(|frame| (number * 32 + frame) as u8));
        framer.frame(&mut block);
        block.octets().to_vec()
    };
    (0..blocks).flat_map(block).collect()
}

fn receive(deframer: &mut Deframer, stream: &[u8]) -> Vec<Received> {
    let mut blocks = Vec::new();
    stream.chunks(100).for_each(|piece| deframer.push(piece, &mut |r| blocks.push(r.clone())));
    blocks
}

/// A deframer that has read a healthy stream, and then the same after `damage`.
fn after(format: Format, damage: impl FnOnce(&mut [Frame])) -> (Deframer, Vec<Received>) {
    let mut deframer = Deframer::new(format);
    let mut stream = stream(Framer::new(format), 8);
    let (healthy, rest) = stream.split_at_mut(4 * 1024);
    receive(&mut deframer, healthy);
    assert_eq!(deframer.defect(), None);
    damage(rest.as_chunks_mut().0);
    let blocks = receive(&mut deframer, rest);
    (deframer, blocks)
}

fn column(stream: &[u8], slot: usize) -> Vec<u8> {
    stream.iter().skip(slot).step_by(SLOTS).copied().collect()
}

#[test]
fn the_overhead_is_that_of_tables_5a_and_14() {
    let mut framer = Framer::new(CAS);
    framer.set_abcd(17, 0b0101);
    let octets = stream(framer.clone(), 1);
    assert_eq!(column(&octets, 0), [0x9B, 0xDF].repeat(16));
    assert_eq!(column(&octets, 16)[..7], [0x0B, 0xD5, 0xDD, 0xDD, 0xDD, 0x9D, 0xDD]);
    framer.indicate(Some(Defect::Ais), 0);
    assert_eq!(column(&stream(framer.clone(), 1), 0)[..2], [0x9B, 0xFF]);
    framer.indicate(Some(Defect::LossOfCasMultiframe), 0);
    assert_eq!(column(&stream(framer, 1), 16)[0], 0x0F);
}

#[test]
fn the_crc4_multiframe_is_that_of_table_5b() {
    let mut framer = Framer::new(CRC4);
    framer.indicate(None, 1);
    let octets = stream(framer, 1);
    let bit_1: Vec<u8> = column(&octets, 0).iter().map(|octet| octet >> 7).collect();
    let odd: Vec<u8> = bit_1.iter().skip(1).step_by(2).copied().collect();
    assert_eq!(odd, [0, 0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 1, 1]);
    for (block, next) in octets.chunks(256).zip(bit_1.chunks(8).skip(1)) {
        // Long division, bit by bit, with the block's own C bits taken as zero.
        let bit =
            |n: usize| if n.is_multiple_of(512) { 0 } else { block[n / 8] >> (7 - n % 8) & 1 };
        let remainder = (0..2048).map(bit).chain([0; 4]).fold(0, |rest, bit| {
            let rest = rest << 1 | bit;
            if rest & 0x10 == 0 { rest } else { rest ^ 0b10011 }
        });
        assert_eq!(next.iter().step_by(2).fold(0, |check, bit| check << 1 | bit), remainder);
    }
}

#[test]
fn alignment_is_found_from_every_bit() {
    let octets = stream(Framer::new(FULL), 6);
    for bit in 0..16 * 256 {
        let shift = |pair: &[u8]| (u16::from_be_bytes([pair[0], pair[1]]) << (bit % 8) >> 8) as u8;
        let shifted: Vec<u8> = octets[bit / 8..].windows(2).map(shift).collect();
        let mut deframer = Deframer::new(FULL);
        let last = receive(&mut deframer, &shifted).pop().unwrap();
        assert_eq!((last.defect, last.abcd[5], last.abcd[21]), (None, 0b1001, BLOCKING));
        assert!(last.block.slot(5).windows(2).all(|pair| pair[0] + 1 == pair[1]));
        assert_eq!(deframer.errors(), Errors::default());
    }
}

#[test]
fn three_wrong_alignment_signals_lose_the_frame_and_two_do_not() {
    for (wrong, frames) in [(2, 128), (3, 96)] {
        let (deframer, blocks) =
            after(PLAIN, |frames| (0..wrong).for_each(|n| frames[2 * n][0] ^= 1));
        assert_eq!((deframer.errors().framing, blocks.len() * 32), (wrong as u64, frames));
        assert_eq!(deframer.defect(), None);
    }
}

#[test]
fn each_defect_is_told_apart_and_clears() {
    type Damage = fn(&mut Frame);
    let cases: [(Format, Damage, Defect); 8] = [
        (CAS, |frame| frame.fill(0), Defect::LossOfSignal),
        (CAS, |frame| frame.fill(0xFF), Defect::Ais),
        (CAS, |frame| frame[0] = SILENCE, Defect::LossOfFrame),
        (CRC4, |frame| frame[0] |= 0x80, Defect::LossOfCrcMultiframe),
        (CAS, |frame| frame[16] = 0xFF, Defect::LossOfCasMultiframe),
        (CAS, |frame| frame[16] = 0, Defect::LossOfCasMultiframe),
        (CAS, |frame| frame[0] |= frame[0] >> 1 & 0x20, Defect::RemoteAlarm),
        (CAS, |frame| frame[16] |= 0x04, Defect::RemoteMultiframeAlarm),
    ];
    for (format, damage, defect) in cases {
        let (mut deframer, _) = after(format, |_| {});
        // A CRC-4 multiframe that was found is given up only after a whole second of errors.
        let mut octets = stream(Framer::new(format), 600);
        for (n, frame) in octets.as_chunks_mut().0.iter_mut().enumerate() {
            frame[9] = (n * n / 7) as u8;
            damage(frame);
        }
        receive(&mut deframer, &octets);
        assert_eq!(deframer.defect(), Some(defect));
        receive(&mut deframer, &stream(Framer::new(format), 4));
        assert_eq!(deframer.defect(), None, "{defect:?}");
    }
}

#[test]
fn errored_blocks_are_counted_at_both_ends() {
    let (deframer, _) = after(CRC4, |frames| frames[3][7] ^= 0x10);
    assert_eq!(deframer.errors(), Errors { crc4: 1, ..Errors::default() });
    let (deframer, _) = after(CRC4, |frames| frames[13][0] &= 0x7F);
    assert_eq!(deframer.errors().remote_crc4, 1);
}

#[test]
fn lost_octets_disturb_neither_alignment_nor_signalling() {
    let octets = stream(Framer::new(FULL), 12);
    let (mut deframer, mut blocks) = (Deframer::new(FULL), Vec::new());
    receive(&mut deframer, &octets[..4100]);
    deframer.conceal(3000, &mut |received| blocks.push(received.clone()));
    assert_eq!(blocks[1].block, Block::SILENT);
    blocks.extend(receive(&mut deframer, &octets[7100..]));
    assert_eq!((blocks.len(), deframer.errors()), (8, Errors::default()));
    assert!(blocks.iter().all(|received| received.defect.is_none() && received.abcd[5] == 0b1001));
}

#[test]
fn crc4_gets_past_a_slot_that_imitates_the_alignment_signal() {
    let (mut framer, mut octets) = (Framer::new(CRC4), Vec::new());
    for _ in 0..8 {
        let mut block = Block::SILENT;
        block.set_slot(3, &std::array::from_fn(|frame| [0x9B, 0xDF][frame % 2]));
        framer.frame(&mut block);
        octets.extend(block.octets());
    }
    let last = receive(&mut Deframer::new(CRC4), &octets[1..]).pop().unwrap();
    assert_eq!((last.defect, last.block.slot(3)[0] & 0x9B), (None, 0x9B));
    assert_eq!(last.block.slot(1), [SILENCE; 32]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn alignment_returns_after_any_noise(noise in vec(any::<u8>(), 0..2000), lost in 0..2000usize) {
        let (mut deframer, _) = after(CAS, |_| {});
        deframer.conceal(lost, &mut |_| {});
        receive(&mut deframer, &noise);
        let last = receive(&mut deframer, &stream(Framer::new(CAS), 5)).pop().unwrap();
        prop_assert_eq!((last.defect, last.abcd[5]), (None, 0b1001));
    }
}

//! The formats of Q.703, Q.704 and Q.707, against octets written from their figures.

use bytes::Bytes;
use enlace_mtp::{LinkTest, Management, SignalUnit};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

#[test]
fn signal_units_are_read_and_written() {
    for (octets, text) in [
        (&[0x85, 0x07, 0x00][..], "FISU bsn=5 bib=1 fsn=7 fib=0"),
        (&[0xFF, 0xFF, 0x01, 0x02], "SIE bsn=127 bib=1 fsn=127 fib=1"),
        (&[0x00, 0x81, 0x06, 0x80, 0xD0, 0x07, 0xFA, 0x00, 0x17], "MSU bsn=0 bib=0 fsn=1 fib=1"),
    ] {
        let unit = SignalUnit::decode(&Bytes::from_static(octets)).unwrap();
        assert_eq!((unit.to_string().as_str(), &unit.encode()[..]), (text, octets));
    }
}

#[test]
fn management_messages_are_read_and_written() {
    for (octets, text) in [
        (&[0x11, 0x2A][..], "COO fsn=42"),
        (&[0x21, 0x7F], "COA fsn=127"),
        (&[0x51, 0xC8], "CBD code=200"),
        (&[0x12], "ECO"),
        (&[0x14, 0xB8, 0x0B], "TFP destination=3000"),
        (&[0x54, 0xB8, 0x0B], "TFA destination=3000"),
        (&[0x15, 0xFF, 0x3F], "RST destination=16383"),
        (&[0x23, 0xB8, 0x8B], "TFC destination=3000 level=2"),
        (&[0x16], "LIN"),
        (&[0x17], "TRA"),
        (&[0x1A, 0xD0, 0x07, 0x15], "UPU destination=2000 user=ISUP cause=unequipped"),
        (&[0x9F, 0x01, 0xAB], "0x9f 01ab"),
    ] {
        let message = Management::decode(octets).unwrap();
        assert_eq!((message.to_string().as_str(), &message.encode()[..]), (text, octets));
    }
}

#[test]
fn link_tests_are_read_and_written() {
    let octets = [0x21, 0x20, 0xCA, 0xFE];
    let message = LinkTest::decode(&octets).unwrap();
    assert_eq!(
        (message.to_string().as_str(), &message.encode()[..]),
        ("SLTA pattern=cafe", &octets[..])
    );
}

#[test]
fn errors_name_the_message_the_field_and_the_offset() {
    let short = Management::decode(&[0x14, 0xB8]).unwrap_err();
    assert_eq!(short.to_string(), "TFP: destination at offset 1: needs 2 octets, has 1");
    let short = LinkTest::decode(&[0x11, 0x40, 1]).unwrap_err();
    assert_eq!(short.to_string(), "link test: test pattern at offset 2: needs 4 octets, has 1");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

    #[test]
    fn whatever_is_read_survives_a_round_trip(octets in vec(any::<u8>(), 0..20)) {
        if let Ok(message) = Management::decode(&octets) {
            prop_assert_eq!(Management::decode(&message.encode()), Ok(message));
        }
        if let Ok(message) = LinkTest::decode(&octets) {
            prop_assert_eq!(LinkTest::decode(&message.encode()), Ok(message));
        }
        if let Ok(unit) = SignalUnit::decode(&octets.into()) {
            prop_assert_eq!(SignalUnit::decode(&unit.encode()), Ok(unit));
        }
    }

    #[test]
    fn messages_of_every_length_keep_their_octets(numbers: [u8; 2], body in vec(any::<u8>(), 3..=273)) {
        let octets = Bytes::from([&numbers[..], &[body.len().min(63) as u8], &body].concat());
        prop_assert_eq!(SignalUnit::decode(&octets).map(|unit| unit.encode()), Ok(octets));
    }
}

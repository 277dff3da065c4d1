//! The wire format and the framing.

use enlace_m3ua::{Kind, Message, Tag, Writer, frame, stream};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use crate::peer::{ASPUP, DATA, octets};

fn text(message: &str) -> String {
    Message::decode(&octets(message)).map_or_else(|error| error.to_string(), |m| m.to_string())
}

#[test]
fn messages_are_shown_with_their_parameters() {
    assert_eq!(text(DATA), "DATA; protocol data: ISUP 3000 to 2000, national, SLS 1, 4 octets");
    assert_eq!(text("01000001 00000010 000d0008 00010003"), "NTFY; status: AS active");
    assert_eq!(
        text("01000201 00000014 0012000c 00000005 03000bb8"),
        "DUNA; affected point code: 5 3000 (mask 3)"
    );
    assert_eq!(text("01007f01 0000000d 12340005 ab"), "0x7f01; 0x1234: ab");
}

#[test]
fn wide_point_codes_are_read_but_make_no_itu_message() {
    let octets = octets("01000101 00000019 02100011 00123456 00000001 0502001f 07");
    let data = Message::decode(&octets).unwrap().protocol_data().unwrap();
    assert_eq!((data.opc, data.sls, data.data, data.to_msu()), (0x12_3456, 31, &[7][..], None));
}

#[test]
fn errors_name_the_message_the_field_and_the_offset() {
    assert_eq!(text("03000301 00000008"), "M3UA: version at offset 0: is not 1");
    assert_eq!(
        text("01000401 00000010 0006000c 00000001"),
        "ASPAC: routing context at offset 12: needs 8 octets, has 4"
    );
}

#[test]
fn a_stream_is_cut_into_messages_and_a_foreign_one_is_refused() {
    let stream = octets(&format!("{DATA} {ASPUP}"));
    assert!((0..28).all(|cut| frame(&stream[..cut]) == Ok(None)));
    assert_eq!(frame(&stream), Ok(Some(stream.split_at(28))));
    assert!(frame(b"GET / HTTP/1.1").is_err() && frame(&octets("01000301 00000004")).is_err());
}

#[test]
fn padding_that_the_length_leaves_out_is_passed_over() {
    let stream = octets(&format!("01000303 0000000d 00090005 61000000 {ASPUP}"));
    let (first, rest) = frame(&stream).unwrap().unwrap();
    assert!((0..rest.len()).all(|cut| frame(&rest[..cut]) == Ok(None)));
    assert_eq!((first, frame(rest)), (&stream[..13], Ok(Some((&stream[16..], &[][..])))));
    assert!(frame(&[0; 12]).is_err());
}

#[test]
fn traffic_keeps_off_the_management_stream_unless_there_is_no_other() {
    assert_eq!([17, 2, 1].map(|streams| stream(&octets(DATA), streams)), [2, 1, 0]);
    assert_eq!(stream(&octets(ASPUP), 17), 0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..Default::default() })]

    #[test]
    fn what_is_written_is_read(kind: u16, parameters in vec((any::<u16>(), vec(any::<u8>(), 0..20)), 0..5)) {
        let mut out = Vec::new();
        let mut writer = Writer::new(&mut out, Kind(kind));
        for (tag, value) in &parameters {
            writer.octets(Tag(*tag), value);
        }
        let message = Message::decode(&out).unwrap();
        let read: Vec<_> = message.parameters().map(|p| (p.tag.0, p.value.to_vec())).collect();
        prop_assert_eq!((message.kind, read, out.len() % 4), (Kind(kind), parameters, 0));
    }

    #[test]
    fn a_damaged_message_is_read_or_refused(changes in vec((0..28usize, any::<u8>()), 1..4), cut in 0..=28usize) {
        let mut octets = octets(DATA);
        changes.into_iter().for_each(|(at, octet)| octets[at] = octet);
        for octets in [&octets[..], &octets[..cut]] {
            prop_assert!(stream(octets, 17) < 17);
            match Message::decode(octets) {
                Ok(message) => prop_assert!(!message.to_string().is_empty()),
                Err(error) => prop_assert!(error.offset <= octets.len()),
            }
        }
    }
}

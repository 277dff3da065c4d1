//! The codec against octets written from Q.763 and the national procedures.

use enlace_common::{Category, Cause, Cic, Location};
use enlace_isup::*;
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).expect("hexadecimal")
}

fn read(text: &str) -> Message {
    let (cic, message) = Message::decode(&octets(text)).expect("a message");
    assert_eq!(message.encode(cic), Ok(octets(text)), "{text} changed in a round trip");
    message
}

const IAM: &str = "2100 01 00 6001 0e 03 02 09 07 83 10 42 00 21 43 0f 0a 06 03 17 74 23 21 43 00";

#[test]
fn an_initial_address_message_is_read_field_by_field() {
    let iam = read(IAM);
    let forward: ForwardCallIndicators = iam.get().unwrap();
    assert!(forward.isup_all_the_way && forward.isdn_access && !forward.interworking);
    assert_eq!(forward.isup_preference, Preference::NOT_REQUIRED);
    assert_eq!(iam.get::<CallingPartysCategory>().unwrap().category, Category::PAYPHONE);
    assert_eq!(iam.get::<CalledPartyNumber>().unwrap().0.digits.to_string(), "24001234F");
    let CallingPartyNumber(calling) = iam.get().unwrap();
    assert_eq!(calling.digits.to_string(), "47321234");
    assert_eq!(
        (calling.presentation, calling.screening),
        (Presentation::RESTRICTED, Screening::NETWORK)
    );
}

#[test]
fn messages_are_built_as_the_specification_lays_them_out() {
    let built = |message: Message| message.encode(Cic::masked(0x123)).unwrap();
    let busy = CauseIndicators::new(Cause::USER_BUSY, Location::BEYOND_INTERWORKING);
    assert_eq!(built(Message::new(MessageType::REL).with(&busy)), octets("2301 0c 02 00 02 8a 91"));
    let tariff = TariffIndicator { tariff: 7, spare: 0 };
    assert_eq!(
        built(Message::new(MessageType::TAS).with(&tariff)),
        octets("2301 31 01 ff 01 07 00")
    );
    assert_eq!(built(Message::new(MessageType::OPR)), octets("2301 ff 00"));
    let digits = SubsequentNumber("567".parse().unwrap());
    assert_eq!(
        built(Message::new(MessageType::SAM).with(&digits)),
        octets("2301 02 02 00 03 80 65 07")
    );
}

#[test]
fn every_message_type_has_its_format() {
    let bodies = [
        (&[0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x24, 0x2e, 0x30][..], ""),
        (
            &[0x08, 0x09, 0x10, 0x31, 0x32, 0x33, 0x34, 0x35, 0x36, 0x37, 0x38, 0xff],
            "01 f4 01 aa 00",
        ),
        (&[0x03, 0x04, 0x06, 0x07], "0100 01 f4 01 aa 00"),
        (&[0x0d, 0x0e, 0x1f, 0x20, 0x2c], "01 01 f4 01 aa 00"),
        (&[0x02, 0x0c, 0x2d, 0x2f], "02 04 02 8091 f4 01 aa 00"),
        (&[0x21], "02 02 04 02 8091 f4 01 aa 00"),
        (&[0x05], "01"),
        (&[0x17, 0x2a], "01 01 1e"),
        (&[0x29], "01 02 01 03"),
        (&[0x2b], "02 03 01 01 02 0c0c"),
        (&[0x18, 0x19, 0x1a, 0x1b], "00 01 02 01 03"),
    ];
    for (kinds, body) in bodies {
        for kind in kinds {
            let message = read(&format!("0100 {kind:02x} {body}"));
            assert!(message.kind().name().is_some() && message.body().is_none());
            let optional: Vec<_> = message.optional().map(|(code, _)| code.0).collect();
            assert_eq!(
                optional,
                if body.contains("f4") { &[0xf4][..] } else { &[] },
                "{message:?}"
            );
        }
    }
}

#[test]
fn what_is_not_known_survives() {
    assert_eq!(read("0100 e7 01 02 03").body(), Some(&[1, 2, 3][..]));
    assert_eq!(read("0100 28 09 00").body(), Some(&[9, 0][..]));
    read("0100 09 01 00");
    let mut acm = read("0100 06 ffff 01 f4 00 11 02 0000 f4 01 aa 00");
    let indicators =
        BackwardCallIndicators { charge: ChargeIndicator::NO_CHARGE, ..acm.get().unwrap() };
    acm.set(&indicators);
    assert_eq!(
        acm.encode(Cic::masked(1)),
        Ok(octets("0100 06 fdff 01 f4 00 11 02 0000 f4 01 aa 00"))
    );
}

#[test]
fn errors_name_the_message_the_field_and_the_offset() {
    for (text, error) in [
        ("01", "ISUP: circuit identification code at offset 0: needs 2 octets, has 1"),
        ("0100 06 16", "ACM: backward call indicators at offset 3: needs 2 octets, has 1"),
        (
            "0100 0c 09 00 02 8090",
            "REL: cause indicators at offset 3: the pointer leads past the end",
        ),
        ("0100 0c 00 00 02 8090", "REL: cause indicators at offset 3: missing"),
        ("0100 09 01 21 08 0313", "ANM: connected number at offset 6: needs 8 octets, has 2"),
    ] {
        assert_eq!(Message::decode(&octets(text)).unwrap_err().to_string(), error);
    }
    let error = Message::new(MessageType::REL).encode(Cic::masked(1)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "REL: mandatory cause indicators is missing or has the wrong length"
    );
}

#[test]
fn an_inr_may_lack_its_pointer_to_the_optional_part() {
    let (_, message) = Message::decode(&octets("0100 03 0100")).unwrap();
    assert_eq!(message, read("0100 03 0100 00"));
}

#[test]
fn parameters_are_described_in_words() {
    let described = |code, value: &str| {
        let fields = describe(ParameterCode(code), &octets(value)).unwrap();
        fields.iter().map(|(name, text)| format!("{name}={text}")).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(described(0x31, "015e"), "milliseconds=350");
    assert_eq!(described(0x1a, "0598 0102"), "network identity=0598; binary code=258");
    assert_eq!(described(0x16, "09 0502"), "range=9; marked circuits=+0 +2 +9");
    assert_eq!(described(0x24, "81"), "event=alerting; restricted=true");
    assert_eq!(described(0xf4, "aabb"), "contents=aabb");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4096, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn whatever_is_read_is_written_back_to_the_same_message(
        kind in select(MessageType::NAMED),
        body in vec(prop_oneof![0..6u8, any::<u8>()], 0..40),
    ) {
        if let Ok((cic, message)) = Message::decode(&[&[1, 0, kind.0], &body[..]].concat()) {
            prop_assert_eq!(Message::decode(&message.encode(cic).unwrap()), Ok((cic, message)));
        }
    }

    #[test]
    fn any_optional_part_keeps_its_order(parameters in vec((1..=255u8, vec(any::<u8>(), 0..12)), 1..8)) {
        let mut wire = octets("0100 06 1614 01");
        for (code, value) in &parameters {
            wire.extend([&[*code, value.len() as u8], &value[..]].concat());
        }
        wire.push(0);
        let (cic, message) = Message::decode(&wire).unwrap();
        prop_assert_eq!(message.optional().count(), parameters.len());
        prop_assert_eq!(message.encode(cic), Ok(wire));
    }

    #[test]
    fn any_contents_are_described_or_refused(code in select(ParameterCode::NAMED), value in vec(any::<u8>(), 0..24)) {
        if let Ok(fields) = describe(code, &value) {
            prop_assert!(!fields.is_empty() || value.is_empty());
        }
    }
}

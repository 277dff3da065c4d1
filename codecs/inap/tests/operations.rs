//! Arguments against octets written from Q.1218 §2.1.3, and our charging contents.

use enlace_inap::{charging::*, values::*, *};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

/// One argument of each shape, by operation code.
const SAMPLES: [(u8, &str); 11] = [
    (0, "30 10 800101 82 05 8310 800001 85010a 9c0102"),
    (20, "30 0a a0 08 04 06 0310 42002143"),
    (23, "30 0f a0 0d 30 0b 800109 810100 a2 03 800102"),
    (27, "30 00"),
    (32, "30 10 a0 08 04 06 0310 42002143 9e 04 0313 2143"),
    (41, "30 16 a0 05 a2 03 800107 a1 07 80013c 810203e8 a3 04 8102 83aa"),
    (
        41,
        "30 20 a0 0c bd 0a 80 05 00 0310 8000 810101 a1 06 8001ff 8101ff a3 08 a0 06 a1 04 80020100",
    ),
    (46, "30 0a 80 03 800107 a1 03 800101"),
    (48, "30 12 a0 05 a0 03 810104 a2 09 a0 07 a0 05 80 03 010000"),
    (25, "30 19 30 0d 80 03 0a0100 810100 a2 03 800102 30 08 80 03 0a0101 810101"),
    (26, "30 12 80 03 0a0100 81 03 800107 a2 03 810102 9e0100"),
];

fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).expect("hexadecimal")
}

fn decode(code: u8, text: &str) -> Result<Operation, Unreadable> {
    Operation::decode(OperationCode(code), Some(&octets(text)))
}

#[test]
fn each_argument_is_written_back_as_it_came() {
    for (code, text) in SAMPLES {
        let operation = decode(code, text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((operation.code().0, operation.argument()), (code, Some(octets(text))));
    }
}

#[test]
fn call_gap_has_its_members_in_their_places() {
    let Ok(Operation::CallGap(gap)) = decode(41, SAMPLES[5].1) else { panic!() };
    let service = GapOnService { service_key: 7, dp_criteria: None };
    assert_eq!(gap.criteria, GapCriteria::Service(service));
    assert_eq!(gap.indicators, GapIndicators { duration: 60, interval: 1000 });
    assert_eq!(gap.treatment, Some(GapTreatment::ReleaseCause(vec![0x83, 0xAA].into())));
}

#[test]
fn what_is_not_understood_is_never_half_read() {
    assert!(matches!(decode(17, "30 00"), Err(Unreadable::Unrecognised(_))));
    for (code, text) in [
        (20, "30 00"),
        (20, "30 0a a0 08 04 06 0310 42002143 00"),
        (23, "30 0a a0 08 30 06 800163 810100"),
        (31, "05 00"),
        (20, &"30 80 ".repeat(127)),
        (34, &format!("04 81 fd {}", "41".repeat(253))),
    ] {
        assert!(matches!(decode(code, text), Err(Unreadable::Mistyped(..))), "{text}");
    }
}

#[test]
fn charging_contents_are_as_the_manual_gives_them() {
    assert_eq!(Charge::from_octets(&octets("80 01 07")), Ok(Charge::Tariff(7)));
    assert_eq!(Charge::from_octets(&octets("81 02 012c")), Ok(Charge::Pulses(300)));
    assert_eq!(Charge::from_octets(&octets("82 00")), Ok(Charge::Free(())));
    assert_eq!(Charge::from_octets(&octets("83 00")), Ok(Charge::Acknowledge(())));
    assert_eq!(ChargeKind::from_octets(&octets("0a 01 01")), Ok(ChargeKind::Pulses));
    assert!(Charge::from_octets(&octets("80 02 0100")).is_err());
    let meter =
        Meter { tariff: Some(7), max_seconds: Some(60), max_pulses: None, release: Some(()) };
    assert_eq!(Meter::from_octets(&octets("30 08 800107 81013c 8300")), Ok(meter));
    let reading = Reading { tenths_of_seconds: 600, pulses: 4, active: false };
    assert_eq!(*reading.to_octets(), octets("30 0a 80020258 810104 820100"));
    assert_eq!([&b"card 12"[..], &[0, 0xAB]].map(furnished_text), ["card 12", "0x00ab"]);
}

#[test]
fn digits_and_times_have_their_first_figure_in_the_low_nibble() {
    let digits = "123".parse().unwrap();
    assert_eq!(*generic_digits(digits), octets("20 21 03"));
    assert_eq!(read_generic_digits(&octets("20 21 03")), Some(digits));
    assert_eq!(read_generic_digits(&octets("20")), None);
    assert_eq!(*date_and_time([27, 2, 1, 12, 0, 59]), octets("72 20 10 21 00 95"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_damaged_argument_is_refused_or_survives_a_round_trip(
        (code, text) in select(&SAMPLES[..]),
        changes in vec((0..64usize, any::<u8>()), 1..3),
    ) {
        let (code, mut argument) = (OperationCode(code), octets(text));
        let length = argument.len();
        changes.into_iter().for_each(|(place, octet)| argument[place % length] = octet);
        if let Ok(operation) = Operation::decode(code, Some(&argument)) {
            prop_assert_eq!(Operation::decode(code, operation.argument().as_deref()), Ok(operation));
        }
    }
}

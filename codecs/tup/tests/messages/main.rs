//! Messages against octets worked out from the layouts of Q.723.

use enlace_common::{BlockKind, Category, Cic, Digit, Digits, PointCode, Sls};
use enlace_tup::*;
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

const CIC: Cic = Cic::masked(33);

/// What follows the routing label of a message for circuit 33.
fn data(octets: &str) -> Vec<u8> {
    hex::decode(format!("02{}", octets.replace(' ', ""))).expect("hexadecimal")
}

fn digits(text: &str) -> Digits {
    text.parse().expect("digits")
}

#[track_caller]
fn both_ways(octets: &str, dialect: Dialect, message: Message) {
    assert_eq!(Message::decode(&data(octets), &dialect).as_ref(), Ok(&message));
    assert_eq!(message.encode(CIC, &dialect), Some(data(octets)));
}

fn iam(signals: &str) -> InitialAddress {
    InitialAddress {
        category: Category::ORDINARY,
        nature: Nature::NATIONAL,
        satellite: false,
        continuity: Continuity::NOT_REQUIRED,
        echo_suppressor: false,
        incoming_international: false,
        redirected: false,
        digital_path: false,
        all_no7: true,
        signals: digits(signals),
        additional: None,
    }
}

fn address(signals: &str) -> Address {
    let signals = digits(signals);
    Address { nature: Nature::NATIONAL, restricted: false, incomplete: false, signals }
}

#[test]
fn the_circuit_is_split_between_the_sls_and_the_first_octet() {
    assert_eq!(Message::cic(Sls::masked(8), &[0xF3, 0x46]), Ok(Cic::masked(3896)));
    assert_eq!(Message::Clf.encode(Cic::masked(3896), &Dialect::ITU), Some(vec![0xF3, 0x46]));
}

#[test]
fn initial_address() {
    both_ways("11 0A 02 84 42 00 21 43", Dialect::ITU, Message::Iam(iam("24001234")));
    let flagged = InitialAddress {
        satellite: true,
        continuity: Continuity::THIS_CIRCUIT,
        echo_suppressor: true,
        incoming_international: true,
        redirected: true,
        digital_path: true,
        all_no7: false,
        ..iam("735")
    };
    both_ways("11 0A D6 33 37 05", Dialect::ITU, Message::Iam(flagged));
}

#[test]
fn a_count_of_zero_is_sixteen_signals_or_none() {
    let sixteen = Message::Iam(iam("598240012345678F"));
    both_ways("11 0A 02 04 95 28 04 10 32 54 76 F8", Dialect::ITU, sixteen);
    both_ways("11 0A 02 04", Dialect::ITU, Message::Iam(iam("")));
}

#[test]
fn initial_address_with_additional_information() {
    let with =
        |additional| Message::Iam(InitialAddress { additional: Some(additional), ..iam("2") });
    let every_field = Additional {
        facility: Some(0x55),
        closed_user_group: Some(ClosedUserGroup { indicator: 2, interlock_code: [1, 2, 3, 4] }),
        calling: Some(Address { restricted: true, ..address("433") }),
        original_called: Some(address("47")),
        ..Additional::default()
    };
    let octets = "21 0A 02 14 02 33 55 02 01 02 03 04 36 34 03 22 74";
    both_ways(octets, Dialect::ITU, with(every_field));
    let unread = Additional {
        unread_indicators: 0x14,
        unread: vec![0xAA, 0x12, 0x04],
        ..Default::default()
    };
    both_ways("21 0A 02 14 02 14 AA 12 04", Dialect::ITU, with(unread));
}

#[test]
fn the_identity_bit_of_gsm_follows_the_dialect() {
    let calling = Some(Address { incomplete: true, ..address("433") });
    let gsm = Message::Gsm(Information { calling, ..Information::default() });
    both_ways("12 02 3A 34 03", Dialect::ITU, gsm.clone());
    both_ways("12 08 3A 34 03", Dialect::URUGUAY, gsm.clone());
    assert_eq!(Message::decode(&data("12 02 3A 34 03"), &Dialect::URUGUAY), Ok(gsm));
}

#[test]
fn gsm_with_every_field() {
    let information = Information {
        category: Some(Category::PAYPHONE),
        calling: Some(address("43")),
        transit: Some(Transit {
            exchange: Exchange::PointCode(PointCode::masked(1000)),
            trunk: vec![7],
        }),
        original_called: Some(address("2")),
        echo_suppressor: true,
        malicious_call: true,
        hold: true,
    };
    both_ways("12 7F 0E 22 34 01 E8 03 10 07 12 02", Dialect::ITU, Message::Gsm(information));
}

#[test]
fn short_bodies() {
    let request = Request { category: true, calling: true, ..Request::default() };
    let complete = AddressComplete {
        charge: Charge::CHARGE,
        subscriber_free: true,
        all_no7: true,
        ..AddressComplete::default()
    };
    for (octets, message) in [
        ("31 30 65 07", Message::Sam(digits("567"))),
        ("41 08", Message::Sao(Digit::masked(8))),
        ("13 03", Message::Grq(request)),
        ("14 25", Message::Acm(complete)),
        ("24 09", Message::Chg(vec![9])),
        ("F5 01 D0 07", Message::Eum { reason: 1, origin: PointCode::masked(2000) }),
        ("1A 02", Message::Acc(2)),
        ("2C 05", Message::Cog(5)),
        ("1D", Message::Opr),
        ("1F 01", Message::Unknown { heading: Heading(0x1F), body: vec![1] }),
    ] {
        both_ways(octets, Dialect::URUGUAY, message);
    }
    both_ways("2C 2C 01", Dialect { wide_cog: true, ..Dialect::URUGUAY }, Message::Cog(300));
    assert_eq!(Message::Cog(1).encode(CIC, &Dialect::ITU), None);
}

#[test]
fn signals_without_a_body() {
    let signals = "32 COT 42 CCF 15 SEC 25 CGC 35 NNC 45 ADI 55 CFL 65 SSB 75 UNN 85 LOS 95 SST \
        A5 ACB B5 DPN C5 MPR 06 ANU 16 ANC 26 ANN 36 CBK 46 CLF 56 RAN 66 FOT 76 CCL 17 RLG \
        27 BLO 37 BLA 47 UBL 57 UBA 67 CCR 77 RSC";
    for pair in signals.split(' ').collect::<Vec<_>>().chunks(2) {
        let message = Message::decode(&data(pair[0]), &Dialect::ITU).unwrap();
        assert!(message.name() == pair[1] && !matches!(message, Message::Unknown { .. }));
        both_ways(pair[0], Dialect::ITU, message);
    }
}

#[test]
fn group_messages() {
    let group = |operation, acknowledgement, range, offsets: &[u8]| {
        let status = offsets.iter().copied().collect();
        Message::Group(GroupMessage { operation, acknowledgement, range, status })
    };
    let (block, unblock) =
        (Operation::Block(BlockKind::Maintenance), Operation::Unblock(BlockKind::Software));
    both_ways("98 1E", Dialect::ITU, group(Operation::Reset, false, 30, &[]));
    both_ways("A8 1E 00 00 00 40", Dialect::ITU, group(Operation::Reset, true, 30, &[30]));
    both_ways("18 09 05 02", Dialect::ITU, group(block, false, 9, &[0, 2, 9]));
    both_ways("E8 00", Dialect::ITU, group(unblock, true, 0, &[]));
}

#[test]
fn an_error_names_the_message_the_field_and_the_offset() {
    let error = Message::decode(&data("11 0A 02 84 42"), &Dialect::ITU).unwrap_err();
    assert_eq!(error.to_string(), "IAM: address signals at offset 5: needs 4 octets, has 1");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4096,
        rng_seed: RngSeed::Fixed(1),
        ..Default::default()
    })]

    #[test]
    fn whatever_decodes_survives_a_round_trip(
        heading in prop_oneof![any::<u8>(), proptest::sample::select(Heading::NAMED).prop_map(|it| it.0)],
        body in vec(any::<u8>(), 0..48),
        dialect in proptest::sample::select(&[Dialect::ITU, Dialect::URUGUAY][..]),
    ) {
        let data = [&[0x02, heading][..], &body].concat();
        if let Ok(message) = Message::decode(&data, &dialect) {
            let encoded = message.encode(CIC, &dialect).unwrap();
            prop_assert_eq!(Message::decode(&encoded, &dialect), Ok(message));
        }
    }
}

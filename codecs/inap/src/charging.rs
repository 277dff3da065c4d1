//! The contents of the charging operations, which CS-1 leaves to the operator. These are ours.

use rasn::prelude::*;

use crate::{
    OperationCode, Unreadable,
    operation::{read, write},
};

/// In SendChargingInformation, what the caller's line is to be charged; in
/// EventNotificationCharging, what the called side would charge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, AsnType, Decode, Encode)]
#[rasn(choice)]
pub enum Charge {
    /// A key of the tariff table.
    #[rasn(tag(0))]
    Tariff(u8),
    #[rasn(tag(1))]
    Pulses(u16),
    #[rasn(tag(2))]
    Free(()),
    /// For the called side: the control point has accounted for what came from there.
    #[rasn(tag(3))]
    Acknowledge(()),
}

/// In RequestNotificationChargingEvent and EventNotificationCharging: the type of an event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, AsnType, Decode, Encode)]
#[rasn(enumerated)]
pub enum ChargeKind {
    Tariff = 0,
    Pulses = 1,
}

/// In ApplyCharging: a meter that the switching point keeps for the service.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct Meter {
    /// A key of the tariff table. Without one, only time is measured.
    #[rasn(tag(0))]
    pub tariff: Option<u8>,
    /// Since answer.
    #[rasn(tag(1))]
    pub max_seconds: Option<u32>,
    #[rasn(tag(2))]
    pub max_pulses: Option<u32>,
    /// A limit releases the call, besides being reported.
    #[rasn(tag(3))]
    pub release: Option<()>,
}

/// In ApplyChargingReport: what the meter has counted since answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct Reading {
    #[rasn(tag(0))]
    pub tenths_of_seconds: u32,
    #[rasn(tag(1))]
    pub pulses: u32,
    /// The connection goes on.
    #[rasn(tag(2))]
    pub active: bool,
}

/// What travels, in BER, inside the octet string of a charging operation.
pub trait Contents: Decode + Encode {
    const OPERATION: OperationCode;

    fn from_octets(octets: &[u8]) -> Result<Self, Unreadable> {
        read(Self::OPERATION, Some(octets))
    }

    fn to_octets(&self) -> OctetString {
        write(self).into()
    }
}

impl Contents for Charge {
    const OPERATION: OperationCode = OperationCode::SEND_CHARGING_INFORMATION;
}

impl Contents for ChargeKind {
    const OPERATION: OperationCode = OperationCode::REQUEST_NOTIFICATION_CHARGING_EVENT;
}

impl Contents for Meter {
    const OPERATION: OperationCode = OperationCode::APPLY_CHARGING;
}

impl Contents for Reading {
    const OPERATION: OperationCode = OperationCode::APPLY_CHARGING_REPORT;
}

/// What FurnishChargingInformation puts in a record: printable ASCII as it is, and anything else
/// in hexadecimal.
pub fn furnished_text(octets: &[u8]) -> String {
    match octets.iter().all(|octet| matches!(octet, b' '..=b'~')) {
        true => octets.iter().copied().map(char::from).collect(),
        false => octets.iter().fold("0x".into(), |text, octet| format!("{text}{octet:02x}")),
    }
}

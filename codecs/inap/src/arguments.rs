//! The arguments that the `inap` crate lacks (Q.1218 §2.1.3).

use inap::types::{EventTypeBcsm, Extensions, InformationToSend, LegId, MonitorMode};
use rasn::prelude::*;

#[derive(Debug, Clone, Default, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct CollectInformationArg {
    #[rasn(tag(0))]
    pub alerting_pattern: Option<OctetString>,
    #[rasn(tag(1))]
    pub numbering_plan: Option<OctetString>,
    #[rasn(tag(2))]
    pub original_called_party_id: Option<OctetString>,
    #[rasn(tag(3))]
    pub travelling_class_mark: Option<OctetString>,
    #[rasn(tag(4))]
    pub extensions: Option<Extensions>,
    #[rasn(tag(5))]
    pub calling_party_number: Option<OctetString>,
    #[rasn(tag(6))]
    pub dialled_digits: Option<OctetString>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct InitiateCallAttemptArg {
    #[rasn(tag(0))]
    pub destination_routing_address: Vec<OctetString>,
    #[rasn(tag(1))]
    pub alerting_pattern: Option<OctetString>,
    #[rasn(tag(2))]
    pub isdn_access_related_information: Option<OctetString>,
    #[rasn(tag(3))]
    pub travelling_class_mark: Option<OctetString>,
    #[rasn(tag(4))]
    pub extensions: Option<Extensions>,
    #[rasn(tag(29))]
    pub service_interaction_indicators: Option<OctetString>,
    #[rasn(tag(30))]
    pub calling_party_number: Option<OctetString>,
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct SendChargingInformationArg {
    /// A [`Charge`](crate::charging::Charge).
    #[rasn(tag(0))]
    pub characteristics: OctetString,
    #[rasn(tag(explicit(1)))]
    pub party_to_charge: LegId,
    #[rasn(tag(2))]
    pub extensions: Option<Extensions>,
}

/// RequestNotificationChargingEvent's argument is a list of these.
#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct ChargingEvent {
    /// A [`ChargeKind`](crate::charging::ChargeKind).
    #[rasn(tag(0))]
    pub event_type: OctetString,
    #[rasn(tag(1))]
    pub monitor_mode: MonitorMode,
    #[rasn(tag(explicit(2)))]
    pub leg_id: Option<LegId>,
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct EventNotificationChargingArg {
    /// A [`ChargeKind`](crate::charging::ChargeKind).
    #[rasn(tag(0))]
    pub event_type: OctetString,
    /// A [`Charge`](crate::charging::Charge).
    #[rasn(tag(1))]
    pub information: Option<OctetString>,
    #[rasn(tag(explicit(2)))]
    pub leg_id: Option<LegId>,
    #[rasn(tag(3))]
    pub extensions: Option<Extensions>,
    /// The default is to notify and continue.
    #[rasn(tag(30))]
    pub monitor_mode: Option<MonitorMode>,
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct CallGapArg {
    #[rasn(tag(explicit(0)))]
    pub criteria: GapCriteria,
    #[rasn(tag(1))]
    pub indicators: GapIndicators,
    #[rasn(tag(2))]
    pub control_type: Option<ControlType>,
    #[rasn(tag(explicit(3)))]
    pub treatment: Option<GapTreatment>,
    #[rasn(tag(4))]
    pub extensions: Option<Extensions>,
}

/// Its addresses are generic numbers.
#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
#[rasn(choice)]
pub enum GapCriteria {
    #[rasn(tag(0))]
    CalledAddress(OctetString),
    #[rasn(tag(2))]
    Service(GapOnService),
    #[rasn(tag(29))]
    CalledAddressAndService(AddressAndService),
    #[rasn(tag(30))]
    CallingAddressAndService(AddressAndService),
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct GapOnService {
    #[rasn(tag(0))]
    pub service_key: u32,
    #[rasn(tag(1))]
    pub dp_criteria: Option<EventTypeBcsm>,
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct AddressAndService {
    #[rasn(tag(0))]
    pub address: OctetString,
    #[rasn(tag(1))]
    pub service_key: u32,
    #[rasn(tag(2))]
    pub location_number: Option<OctetString>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct GapIndicators {
    /// In seconds: 0 removes the gap, -1 is for ever, and -2 leaves it to the network.
    #[rasn(tag(0))]
    pub duration: i32,
    /// Between calls let through, in milliseconds: -1 lets none through.
    #[rasn(tag(1))]
    pub interval: i32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, AsnType, Decode, Encode)]
#[rasn(enumerated)]
pub enum ControlType {
    ScpOverloaded = 0,
    ManuallyInitiated = 1,
    DestinationOverload = 2,
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
#[rasn(choice)]
pub enum GapTreatment {
    #[rasn(tag(explicit(0)))]
    Information(InformationToSend),
    #[rasn(tag(1))]
    ReleaseCause(OctetString),
    #[rasn(tag(2))]
    Both(InformationAndCause),
}

#[derive(Debug, Clone, PartialEq, Eq, AsnType, Decode, Encode)]
pub struct InformationAndCause {
    #[rasn(tag(explicit(0)))]
    pub information: InformationToSend,
    #[rasn(tag(1))]
    pub release_cause: OctetString,
}

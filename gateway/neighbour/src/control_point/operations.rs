//! Short ways to write the usual operations.

use enlace_common::{Cause, Digits, Location};
use enlace_inap::{
    charging::{Charge, ChargeKind, Contents, Meter},
    values::{self, Address, Leg, NatureOfAddress},
    *,
};

/// A national number.
pub fn number(digits: Digits) -> OctetString {
    values::number(&Address::new(NatureOfAddress::NATIONAL, digits))
}

pub fn connect(to: Digits) -> Operation {
    Operation::Connect(ConnectArg::new(number(to)))
}

/// Connect, for a call that is diverted from `original`.
pub fn forward(to: Digits, original: Digits) -> Operation {
    let original_called_party_id = Some(number(original));
    Operation::Connect(ConnectArg { original_called_party_id, ..ConnectArg::new(number(to)) })
}

pub fn initiate(to: Digits) -> Operation {
    let destination_routing_address = vec![number(to)];
    Operation::InitiateCallAttempt(InitiateCallAttemptArg {
        destination_routing_address,
        ..Default::default()
    })
}

pub fn release(cause: Cause) -> Operation {
    Operation::ReleaseCall(ReleaseCallArg(values::cause(cause, Location::TRANSIT)))
}

pub fn report(events: impl IntoIterator<Item = BcsmEvent>) -> Operation {
    Operation::RequestReport(RequestReportBcsmEventArg::new(events.into_iter().collect()))
}

pub fn notify(event: EventTypeBcsm, leg: Leg) -> BcsmEvent {
    BcsmEvent {
        leg_id: Some(leg.sending()),
        ..BcsmEvent::new(event, MonitorMode::NotifyAndContinue)
    }
}

pub fn interrupt(event: EventTypeBcsm, leg: Leg) -> BcsmEvent {
    BcsmEvent { monitor_mode: MonitorMode::Interrupted, ..notify(event, leg) }
}

pub fn reset_timer(seconds: u32) -> Operation {
    Operation::ResetTimer(ResetTimerArg::new(seconds))
}

/// CallGap on a service: for so many seconds, one call in so many milliseconds.
pub fn gap(
    service_key: u32,
    duration: i32,
    interval: i32,
    treatment: Option<GapTreatment>,
) -> Operation {
    Operation::CallGap(CallGapArg {
        criteria: GapCriteria::Service(GapOnService { service_key, dp_criteria: None }),
        indicators: GapIndicators { duration, interval },
        control_type: Some(ControlType::ScpOverloaded),
        treatment,
        extensions: None,
    })
}

/// CallInformationRequest for all that there is.
pub fn information() -> Operation {
    use RequestedInformationType::*;
    let all = [
        CallAttemptElapsedTime,
        CallStopTime,
        CallConnectedElapsedTime,
        CalledAddress,
        ReleaseCause,
    ];
    Operation::CallInformationRequest(CallInformationRequestArg::new(all.into()))
}

pub fn furnish(text: &str) -> Operation {
    Operation::FurnishCharging(FurnishChargingInformationArg(text.as_bytes().to_vec().into()))
}

/// An acknowledgement goes to the called side, and all else to the caller's.
pub fn send_charging(charge: Charge) -> Operation {
    let party = if charge == Charge::Acknowledge(()) { Leg::Called } else { Leg::Calling };
    Operation::SendCharging(SendChargingInformationArg {
        characteristics: charge.to_octets(),
        party_to_charge: party.sending(),
        extensions: None,
    })
}

/// RequestNotificationChargingEvent, for what comes from the called side.
pub fn watch_charging(events: impl IntoIterator<Item = (ChargeKind, MonitorMode)>) -> Operation {
    let event = |(kind, monitor_mode): (ChargeKind, _)| ChargingEvent {
        event_type: kind.to_octets(),
        monitor_mode,
        leg_id: Some(Leg::Called.sending()),
    };
    Operation::RequestCharging(events.into_iter().map(event).collect())
}

pub fn apply_charging(party: Leg, meter: Meter) -> Operation {
    let party_to_charge = Some(party.sending());
    Operation::ApplyCharging(ApplyChargingArg {
        party_to_charge,
        ..ApplyChargingArg::new(meter.to_octets())
    })
}

pub fn connect_to_resource() -> Operation {
    Operation::ConnectToResource(ConnectToResourceArg::new(ResourceAddress::None(())))
}

pub fn message(id: u32) -> InformationToSend {
    InformationToSend::InbandInfo(InbandInfo::new(MessageId::ElementaryMessageId(id)))
}

pub fn tone(tone_id: u32, seconds: Option<u32>) -> InformationToSend {
    InformationToSend::Tone(Tone { tone_id, duration: seconds })
}

pub fn play(information: InformationToSend) -> Operation {
    Operation::PlayAnnouncement(PlayAnnouncementArg::new(information))
}

/// Asks for `most` digits, or for fewer and `#`.
pub fn prompt(information: InformationToSend, most: u8) -> Operation {
    let digits = CollectedDigits {
        end_of_reply_digit: Some(vec![0x0C].into()),
        ..CollectedDigits::new(most)
    };
    Operation::PromptAndCollect(PromptAndCollectUserInformationArg {
        information_to_send: Some(information),
        ..PromptAndCollectUserInformationArg::new(CollectedInfo::CollectedDigits(digits))
    })
}

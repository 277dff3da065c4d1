//! The operations, and their codes (Q.1218 §2.1.4).

use enlace_common::{Digits, code};
use inap::{operations::*, types::*};
use rasn::{Decode, Encode, types::Any};
use tcap::{Component, Invoke, InvokeId, ReturnResult, ReturnResultValue};

use crate::{Unreadable, arguments::*, values};

/// No argument can be longer than the SCCP message that brings it. That also bounds its depth.
const LONGEST_ARGUMENT: usize = 255;

code! {
    /// Those of Core INAP, supported or not.
    pub struct OperationCode {
        INITIAL_DP = 0 => "InitialDP",
        ASSIST_REQUEST_INSTRUCTIONS = 16 => "AssistRequestInstructions",
        ESTABLISH_TEMPORARY_CONNECTION = 17 => "EstablishTemporaryConnection",
        DISCONNECT_FORWARD_CONNECTION = 18 => "DisconnectForwardConnection",
        CONNECT_TO_RESOURCE = 19 => "ConnectToResource",
        CONNECT = 20 => "Connect",
        RELEASE_CALL = 22 => "ReleaseCall",
        REQUEST_REPORT_BCSM_EVENT = 23 => "RequestReportBCSMEvent",
        EVENT_REPORT_BCSM = 24 => "EventReportBCSM",
        REQUEST_NOTIFICATION_CHARGING_EVENT = 25 => "RequestNotificationChargingEvent",
        EVENT_NOTIFICATION_CHARGING = 26 => "EventNotificationCharging",
        COLLECT_INFORMATION = 27 => "CollectInformation",
        CONTINUE = 31 => "Continue",
        INITIATE_CALL_ATTEMPT = 32 => "InitiateCallAttempt",
        RESET_TIMER = 33 => "ResetTimer",
        FURNISH_CHARGING_INFORMATION = 34 => "FurnishChargingInformation",
        APPLY_CHARGING = 35 => "ApplyCharging",
        APPLY_CHARGING_REPORT = 36 => "ApplyChargingReport",
        CALL_GAP = 41 => "CallGap",
        ACTIVATE_SERVICE_FILTERING = 42 => "ActivateServiceFiltering",
        SERVICE_FILTERING_RESPONSE = 43 => "ServiceFilteringResponse",
        CALL_INFORMATION_REPORT = 44 => "CallInformationReport",
        CALL_INFORMATION_REQUEST = 45 => "CallInformationRequest",
        SEND_CHARGING_INFORMATION = 46 => "SendChargingInformation",
        PLAY_ANNOUNCEMENT = 47 => "PlayAnnouncement",
        PROMPT_AND_COLLECT = 48 => "PromptAndCollectUserInformation",
        SPECIALIZED_RESOURCE_REPORT = 49 => "SpecializedResourceReport",
        CANCEL = 53 => "Cancel",
        ACTIVITY_TEST = 55 => "ActivityTest",
    }
}

impl OperationCode {
    /// `None` for a code that INAP cannot have.
    pub fn of(code: &tcap::OperationCode) -> Option<Self> {
        match *code {
            tcap::OperationCode::Local(code) => code.try_into().ok().map(Self),
            tcap::OperationCode::Global(_) => None,
        }
    }

    /// Whether the operation may be answered with an error: those of class 3 and 4 may not.
    pub fn reports_failure(self) -> bool {
        !matches!(self, Self::CONTINUE | Self::RELEASE_CALL | Self::CALL_GAP | Self::ACTIVITY_TEST)
    }

    /// Whether it is the switching point that invokes the operation.
    pub fn is_report(self) -> bool {
        matches!(
            self,
            Self::INITIAL_DP
                | Self::EVENT_REPORT_BCSM
                | Self::EVENT_NOTIFICATION_CHARGING
                | Self::APPLY_CHARGING_REPORT
                | Self::CALL_INFORMATION_REPORT
                | Self::SPECIALIZED_RESOURCE_REPORT
        )
    }

    fn local(self) -> tcap::OperationCode {
        tcap::OperationCode::Local(self.0.into())
    }
}

macro_rules! operations {
    (
        with { $($name:ident($argument:ty) = $code:ident,)* }
        without { $($bare:ident = $bare_code:ident,)* }
    ) => {
        /// An operation that is supported, with its argument.
        #[derive(Debug, Clone, PartialEq, Eq)]
        #[non_exhaustive]
        #[allow(clippy::large_enum_variant, reason = "few exist at once, and not for long")]
        pub enum Operation {
            $($name($argument),)*
            $($bare,)*
        }

        impl Operation {
            pub fn code(&self) -> OperationCode {
                match self {
                    $(Self::$name(_) => OperationCode::$code,)*
                    $(Self::$bare => OperationCode::$bare_code,)*
                }
            }

            /// Reads the argument of an operation; `None` if the invoke has none.
            pub fn decode(code: OperationCode, argument: Option<&[u8]>) -> Result<Self, Unreadable> {
                match code {
                    $(OperationCode::$code => read(code, argument).map(Self::$name),)*
                    $(OperationCode::$bare_code => match argument {
                        None => Ok(Self::$bare),
                        Some(_) => Err(Unreadable::Mistyped(code, "it takes no argument".into())),
                    },)*
                    _ => Err(Unreadable::Unrecognised(code.to_string())),
                }
            }

            pub fn argument(&self) -> Option<Vec<u8>> {
                match self {
                    $(Self::$name(argument) => Some(write(argument)),)*
                    $(Self::$bare => None,)*
                }
            }
        }
    };
}

operations! {
    with {
        InitialDp(InitialDpArg) = INITIAL_DP,
        ConnectToResource(ConnectToResourceArg) = CONNECT_TO_RESOURCE,
        Connect(ConnectArg) = CONNECT,
        ReleaseCall(ReleaseCallArg) = RELEASE_CALL,
        RequestReport(RequestReportBcsmEventArg) = REQUEST_REPORT_BCSM_EVENT,
        EventReport(EventReportBcsmArg) = EVENT_REPORT_BCSM,
        RequestCharging(Vec<ChargingEvent>) = REQUEST_NOTIFICATION_CHARGING_EVENT,
        ChargingNotification(EventNotificationChargingArg) = EVENT_NOTIFICATION_CHARGING,
        CollectInformation(CollectInformationArg) = COLLECT_INFORMATION,
        InitiateCallAttempt(InitiateCallAttemptArg) = INITIATE_CALL_ATTEMPT,
        ResetTimer(ResetTimerArg) = RESET_TIMER,
        FurnishCharging(FurnishChargingInformationArg) = FURNISH_CHARGING_INFORMATION,
        ApplyCharging(ApplyChargingArg) = APPLY_CHARGING,
        ApplyChargingReport(ApplyChargingReportArg) = APPLY_CHARGING_REPORT,
        CallGap(CallGapArg) = CALL_GAP,
        CallInformationReport(CallInformationReportArg) = CALL_INFORMATION_REPORT,
        CallInformationRequest(CallInformationRequestArg) = CALL_INFORMATION_REQUEST,
        SendCharging(SendChargingInformationArg) = SEND_CHARGING_INFORMATION,
        PlayAnnouncement(PlayAnnouncementArg) = PLAY_ANNOUNCEMENT,
        PromptAndCollect(PromptAndCollectUserInformationArg) = PROMPT_AND_COLLECT,
        SpecializedResourceReport(()) = SPECIALIZED_RESOURCE_REPORT,
    }
    without {
        DisconnectForwardConnection = DISCONNECT_FORWARD_CONNECTION,
        Continue = CONTINUE,
        ActivityTest = ACTIVITY_TEST,
    }
}

impl Operation {
    /// The operation of an invoke.
    pub fn of(invoke: &Invoke) -> Result<Self, Unreadable> {
        let code = OperationCode::of(&invoke.operation_code)
            .ok_or_else(|| Unreadable::Unrecognised(invoke.operation_code.to_string()))?;
        match (code, invoke.parameter.as_ref().map(Any::as_bytes)) {
            // Every member of this argument is optional, and some control points leave it out.
            (OperationCode::COLLECT_INFORMATION, None) => {
                Ok(Self::CollectInformation(CollectInformationArg::default()))
            }
            (code, argument) => Self::decode(code, argument),
        }
    }

    /// The component that invokes this operation, perhaps in reply to another.
    pub fn component(&self, invoke_id: InvokeId, linked_id: Option<InvokeId>) -> Component {
        let (operation_code, parameter) = (self.code().local(), self.argument().map(Any::new));
        Component::Invoke(Invoke { invoke_id, linked_id, operation_code, parameter })
    }

    /// Whether an instruction has an extension that must not be ignored (Q.1400 §12.5).
    pub fn has_critical_extension(&self) -> bool {
        let extensions = match self {
            Self::ConnectToResource(argument) => &argument.extensions,
            Self::Connect(argument) => &argument.extensions,
            Self::RequestReport(argument) => &argument.extensions,
            Self::CollectInformation(argument) => &argument.extensions,
            Self::InitiateCallAttempt(argument) => &argument.extensions,
            Self::ResetTimer(argument) => &argument.extensions,
            Self::ApplyCharging(argument) => &argument.extensions,
            Self::CallGap(argument) => &argument.extensions,
            Self::CallInformationRequest(argument) => &argument.extensions,
            Self::SendCharging(argument) => &argument.extensions,
            Self::PlayAnnouncement(argument) => &argument.extensions,
            Self::PromptAndCollect(argument) => &argument.extensions,
            _ => &None,
        };
        extensions.iter().flatten().any(|field| field.criticality == Some(CriticalityType::Abort))
    }
}

/// The result of PromptAndCollectUserInformation.
pub fn digits_result(invoke_id: InvokeId, digits: Digits) -> Component {
    let response =
        PromptAndCollectUserInformationRes::DigitsResponse(values::generic_digits(digits));
    let result = ReturnResultValue {
        operation_code: OperationCode::PROMPT_AND_COLLECT.local(),
        parameter: Some(Any::new(write(&response))),
    };
    Component::ReturnResultLast(ReturnResult { invoke_id, result: Some(result) })
}

/// The digits in a result of PromptAndCollectUserInformation.
pub fn collected_digits(result: &ReturnResult) -> Option<Digits> {
    let ReturnResultValue { operation_code, parameter } = result.result.as_ref()?;
    let code = OperationCode::of(operation_code)
        .filter(|&code| code == OperationCode::PROMPT_AND_COLLECT)?;
    match read(code, parameter.as_ref().map(Any::as_bytes)).ok()? {
        PromptAndCollectUserInformationRes::DigitsResponse(octets) => {
            values::read_generic_digits(&octets)
        }
        PromptAndCollectUserInformationRes::Ia5Response(_) => None,
    }
}

pub(crate) fn read<T: Decode + Encode>(
    code: OperationCode,
    argument: Option<&[u8]>,
) -> Result<T, Unreadable> {
    let mistyped = |problem: String| Unreadable::Mistyped(code, problem);
    match argument {
        None => Err(mistyped("the argument is missing".into())),
        Some(octets) if octets.len() > LONGEST_ARGUMENT => Err(mistyped("too long".into())),
        Some(octets) => inap::decode(octets).map_err(|error| mistyped(error.to_string())),
    }
}

/// BER can encode any value of these types; were it to fail, TCAP would refuse the empty result.
pub(crate) fn write(value: &impl Encode) -> Vec<u8> {
    inap::encode(value).unwrap_or_default()
}

//! How an operation fails (Q.1218 §2.1.2, §3.2).

use enlace_common::code;
use rasn::types::Any;
use tcap::{Component, InvokeId, InvokeProblem, Reject, ReturnError};

use crate::OperationCode;

code! {
    pub struct ErrorCode {
        CANCELED = 0 => "canceled",
        CANCEL_FAILED = 1 => "cancelFailed",
        ETC_FAILED = 3 => "eTCFailed",
        IMPROPER_CALLER_RESPONSE = 4 => "improperCallerResponse",
        MISSING_CUSTOMER_RECORD = 6 => "missingCustomerRecord",
        MISSING_PARAMETER = 7 => "missingParameter",
        PARAMETER_OUT_OF_RANGE = 8 => "parameterOutOfRange",
        REQUESTED_INFO_ERROR = 10 => "requestedInfoError",
        SYSTEM_FAILURE = 11 => "systemFailure",
        TASK_REFUSED = 12 => "taskRefused",
        UNAVAILABLE_RESOURCE = 13 => "unavailableResource",
        UNEXPECTED_COMPONENT_SEQUENCE = 14 => "unexpectedComponentSequence",
        UNEXPECTED_DATA_VALUE = 15 => "unexpectedDataValue",
        UNEXPECTED_PARAMETER = 16 => "unexpectedParameter",
        UNKNOWN_LEG_ID = 17 => "unknownLegID",
    }
}

impl ErrorCode {
    /// The component that reports this error of an invoke.
    pub fn component(self, invoke_id: InvokeId) -> Component {
        // These two have an enumerated reason, whose first value is the general one.
        let reasoned = matches!(self, Self::SYSTEM_FAILURE | Self::TASK_REFUSED);
        Component::ReturnError(ReturnError {
            invoke_id,
            error_code: tcap::ErrorCode::Local(self.0.into()),
            parameter: reasoned.then(|| Any::new(vec![0x0A, 1, 0])),
        })
    }

    /// The error that a component reports, if INAP could have one of that code.
    pub fn of(error: &ReturnError) -> Option<Self> {
        match error.error_code {
            tcap::ErrorCode::Local(code) => code.try_into().ok().map(Self),
            tcap::ErrorCode::Global(_) => None,
        }
    }
}

/// An invoke that is not one of our operations.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    #[error("operation {0} is not supported")]
    Unrecognised(String),
    #[error("{0}: {1}")]
    Mistyped(OperationCode, String),
}

impl Unreadable {
    pub fn component(&self, invoke_id: InvokeId) -> Component {
        let problem = match self {
            Self::Unrecognised(_) => InvokeProblem::UNRECOGNIZED_OPERATION,
            Self::Mistyped(..) => InvokeProblem::MISTYPED_PARAMETER,
        };
        Component::Reject(Reject::invoke(invoke_id, problem))
    }
}

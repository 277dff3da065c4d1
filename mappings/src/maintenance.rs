//! What maintenance staff are told.

use std::fmt;

/// Something that happened once and is worth counting.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    pub kind: NoticeKind,
    /// The particulars, such as the message and the state that it met.
    pub detail: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NoticeKind {
    MalformedMessage,
    /// Optional parameters were dropped to make a message fit.
    MessageTooLong,
    UnrecognisedMessage,
    UnrecognisedParameter,
    UnexpectedMessage,
    /// The far end sent CFN.
    Confusion,
    UnequippedCircuit,
    /// A message with a point code, network or user part that no route has.
    WrongLabel,
    DualSeizure,
    TimerExpired,
    ResetReceived,
    /// An R2 line code or register signal that its state does not allow.
    AbnormalSignal,
    ContinuityPassed,
    ChargingDiscarded,
    /// No charging rule matches a call at a charging point.
    NotCharged,
    PulsesUndelivered,
    IdentityUnavailable,
    /// The service control point failed to give usable instructions.
    ControlPointFailed,
    /// The exchange found its own state inconsistent, and reset the circuit.
    InternalFault,
    /// The next exchange released a call in set-up, and another route is tried.
    Rerouted,
    /// A calling number is not among those of its route.
    CallingScreened,
    /// A call was released because it keeps coming back.
    Loop,
}

impl NoticeKind {
    /// A stable name for logs and counters.
    pub fn name(self) -> &'static str {
        match self {
            Self::MalformedMessage => "malformed-message",
            Self::MessageTooLong => "message-too-long",
            Self::UnrecognisedMessage => "unrecognised-message",
            Self::UnrecognisedParameter => "unrecognised-parameter",
            Self::UnexpectedMessage => "unexpected-message",
            Self::Confusion => "confusion",
            Self::UnequippedCircuit => "unequipped-circuit",
            Self::WrongLabel => "wrong-label",
            Self::DualSeizure => "dual-seizure",
            Self::TimerExpired => "timer-expired",
            Self::ResetReceived => "reset-received",
            Self::AbnormalSignal => "abnormal-signal",
            Self::ContinuityPassed => "continuity-passed",
            Self::ChargingDiscarded => "charging-discarded",
            Self::NotCharged => "not-charged",
            Self::PulsesUndelivered => "pulses-undelivered",
            Self::IdentityUnavailable => "identity-unavailable",
            Self::ControlPointFailed => "control-point-failed",
            Self::InternalFault => "internal-fault",
            Self::Rerouted => "rerouted",
            Self::CallingScreened => "calling-screened",
            Self::Loop => "loop",
        }
    }
}

impl Notice {
    /// The name that the configuration has for the timer whose expiry this tells of.
    pub fn expired_timer(&self) -> Option<String> {
        let name = (self.kind == NoticeKind::TimerExpired).then(|| self.detail.split(' ').next());
        name.flatten().map(str::to_lowercase)
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.detail)
    }
}

/// A condition that lasts, and needs attention until it ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fault {
    ReleaseUnacknowledged,
    ResetUnacknowledged,
    BlockingUnacknowledged,
    UnblockingUnacknowledged,
    SeizureUnacknowledged,
    /// The caller's exchange does not clear after a failure or clear-back.
    NoClearForward,
    AbnormalLineCode,
    ContinuityFailed,
    /// Blocked for longer than TUP's T11 or T25.
    BlockedTooLong,
    /// Of a route or a control point: no signalling reaches it.
    Unreachable,
    /// Of the exchange: new calls are being shed.
    Overload,
    /// Of a number: calls to it have lately gone round in a circle.
    Loop,
    /// Of a prefix: an engineer has limited the calls to it.
    Gapping,
    /// Of the exchange: a reload has taken away every row of the dial plan.
    NoDialPlan,
}

impl Fault {
    /// A stable name for logs and alarm lists.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReleaseUnacknowledged => "release-unacknowledged",
            Self::ResetUnacknowledged => "reset-unacknowledged",
            Self::BlockingUnacknowledged => "blocking-unacknowledged",
            Self::UnblockingUnacknowledged => "unblocking-unacknowledged",
            Self::SeizureUnacknowledged => "seizure-unacknowledged",
            Self::NoClearForward => "no-clear-forward",
            Self::AbnormalLineCode => "abnormal-line-code",
            Self::ContinuityFailed => "continuity-failed",
            Self::BlockedTooLong => "blocked-too-long",
            Self::Unreachable => "unreachable",
            Self::Overload => "overload",
            Self::Loop => "routing-loop",
            Self::Gapping => "call-gapping",
            Self::NoDialPlan => "no-dial-plan",
        }
    }
}

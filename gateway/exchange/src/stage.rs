//! How far a call has come, and its two sides.

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Stage {
    /// Waiting for digits, an identity, a continuity check or a control point.
    Analysing,
    /// The set-up has gone onward.
    Routing,
    Alerting,
    Answered,
    /// The onward leg has gone, and the operator hears the interception tone.
    Intercepted,
    /// The call has failed, and the caller hears why.
    Announcing,
    /// The caller has gone, but the call can still be identified as malicious.
    Identifiable,
    Over,
}

impl Stage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Analysing => "analysing",
            Self::Routing => "routing",
            Self::Alerting => "alerting",
            Self::Answered => "answered",
            Self::Intercepted => "intercepted",
            Self::Announcing => "announcing",
            Self::Identifiable => "identifiable",
            Self::Over => "over",
        }
    }
}

/// A side of a call. INAP calls it a leg.
pub(crate) use enlace_inap::values::Leg as Side;

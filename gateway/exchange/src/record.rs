//! What the exchange writes down about calls.

use std::{fmt, sync::Arc};

use enlace_common::{Category, Cause, Cic, Digits, Location};
use enlace_mappings::{Nature, Number, TariffKey};
use jiff::Timestamp;
use serde::Serialize;

use crate::{CallId, CircuitName};

/// A call so far; complete once it has `released_at`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CallRecord {
    pub id: CallId,
    pub incoming: CircuitName,
    /// The last circuit tried.
    pub outgoing: Option<CircuitName>,
    pub calling: Option<Digits>,
    /// The calling number must not be shown to the called party.
    pub restricted: bool,
    /// The number as analysed: national, before the outgoing route's digit changes.
    pub called: Digits,
    /// What it was when the call first met a trigger of the intelligent network.
    pub dialled: Option<Digits>,
    pub category: Category,
    pub started_at: Timestamp,
    pub answered_at: Option<Timestamp>,
    pub released_at: Option<Timestamp>,
    /// Since answer, by the monotonic clock, which a step of the time of day does not disturb.
    pub duration_ms: u64,
    pub cause: Option<Cause>,
    pub released_by: Option<Party>,
    pub tariff: Option<TariffKey>,
    /// Every pulse metered here or accepted from further on.
    pub pulses: u64,
    /// Those that were due to the caller's exchange and could not be sent.
    pub undelivered_pulses: u64,
    /// What a service control point asked to have recorded.
    pub service_charging: Option<String>,
    /// What was out of the ordinary in its routing, as in `row=mobile; ported; rerouted=centro:34`.
    pub routing: Option<String>,
    /// The called number as it came in.
    pub received: Option<Number>,
    /// The same as it went out on the last circuit tried.
    pub sent: Option<Number>,
    /// Of `calling`, which has no prefix: a foreign one begins with its country code.
    pub calling_nature: Option<Nature>,
    /// The number from which the call was last diverted, in the same form as `calling`.
    pub redirecting: Option<Number>,
    /// When the last digit came, if that was after the call had started.
    pub last_digit_at: Option<Timestamp>,
    /// When the caller was sent address complete, or an answer without it.
    pub address_complete_at: Option<Timestamp>,
    /// In the order that they were made.
    pub attempts: Vec<Attempt>,
    /// Where the cause came from.
    pub location: Option<Location>,
    /// The last timer to expire on the call or its circuits, by its name in the configuration.
    pub timer: Option<Arc<str>>,
}

/// One try to send a call onward.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Attempt {
    pub route: Arc<str>,
    /// `None` if the route had no circuit for the call.
    pub cic: Option<Cic>,
    /// `None` until it has ended.
    pub cause: Option<Cause>,
    /// When its party answered and when it ended, in milliseconds from the caller's answer.
    pub answered_ms: Option<u64>,
    pub ended_ms: Option<u64>,
}

impl Attempt {
    pub fn new(route: Arc<str>, cic: Option<Cic>, cause: Option<Cause>) -> Self {
        Self { route, cic, cause, answered_ms: None, ended_ms: None }
    }
}

/// As in `centro:34` or `sur/5:16`.
impl fmt::Display for Attempt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.route)?;
        self.cic.map_or(Ok(()), |cic| write!(f, "/{cic}"))?;
        self.cause.map_or(Ok(()), |cause| write!(f, ":{}", cause.0))
    }
}

impl CallRecord {
    /// A call that has just arrived.
    pub fn new(id: CallId, incoming: CircuitName, started_at: Timestamp) -> Self {
        Self {
            id,
            incoming,
            outgoing: None,
            calling: None,
            restricted: false,
            called: Digits::EMPTY,
            dialled: None,
            category: Category::UNKNOWN,
            started_at,
            answered_at: None,
            released_at: None,
            duration_ms: 0,
            cause: None,
            released_by: None,
            tariff: None,
            pulses: 0,
            undelivered_pulses: 0,
            service_charging: None,
            routing: None,
            received: None,
            sent: None,
            calling_nature: None,
            redirecting: None,
            last_digit_at: None,
            address_complete_at: None,
            attempts: Vec::new(),
            location: None,
            timer: None,
        }
    }

    /// Whether the whole conversation was over the last circuit. A control point may give the caller
    /// an announcement first, or several parties in turn.
    pub fn has_one_conversation(&self) -> bool {
        let mut seizures = self.attempts.iter().rev().filter(|attempt| attempt.cic.is_some());
        let is_whole = |last: &Attempt| {
            last.answered_ms == Some(0)
                && (self.dialled.is_none() || self.conversation_ms(last) == self.duration_ms)
        };
        self.answered_at.is_none()
            || seizures.next().is_none_or(is_whole) && seizures.all(|it| it.answered_ms.is_none())
    }

    /// The part of the duration that the caller talked over this attempt's circuit.
    pub fn conversation_ms(&self, attempt: &Attempt) -> u64 {
        let end = attempt.ended_ms.map_or(self.duration_ms, |end| end.min(self.duration_ms));
        attempt.answered_ms.map_or(0, |start| end.saturating_sub(start))
    }

    /// Of `called`, which is national unless it begins with the international prefix.
    pub fn called_nature(&self) -> Nature {
        let foreign = self.called.starts_with(&crate::routing::international_prefix());
        if foreign { Nature::International } else { Nature::National }
    }
}

/// Where a release came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Party {
    Calling,
    Called,
    Exchange,
}

/// The identification of a malicious call (national procedures §3.4.2.1).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Listing {
    pub call: CallId,
    pub incoming: CircuitName,
    /// Restricted or not; failing that, the area code of the incoming route.
    pub calling: Option<Digits>,
    pub calling_incomplete: bool,
    /// The contents of the calling party subaddress, in hexadecimal.
    pub calling_subaddress: Option<String>,
    pub category: Category,
    pub called: Digits,
    pub original_called: Option<Digits>,
    pub started_at: Timestamp,
    pub invoked_at: Timestamp,
}

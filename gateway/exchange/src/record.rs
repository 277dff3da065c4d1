//! What the exchange writes down about calls.

use enlace_common::{Category, Cause, Digits};
use enlace_mappings::TariffKey;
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
        }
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

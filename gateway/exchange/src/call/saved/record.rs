//! A call's record, as a saved call holds it.

use std::sync::Arc;

use enlace_common::{Category, Cause, Cic, Digits, Location};
use enlace_mappings::{Nature, Number, TariffKey};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Attempt, CallId, CallRecord, CircuitName, Party, checkpoint::Loss};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedRecord {
    incoming: (Arc<str>, u16),
    outgoing: Option<(Arc<str>, u16)>,
    calling: Option<Digits>,
    restricted: bool,
    called: Digits,
    dialled: Option<Digits>,
    category: Category,
    /// Times are in seconds and nanoseconds since 1970.
    started_at: (i64, i32),
    answered_at: Option<(i64, i32)>,
    released_at: Option<(i64, i32)>,
    duration_ms: u64,
    cause: Option<Cause>,
    released_by: Option<Party>,
    tariff: Option<TariffKey>,
    pulses: u64,
    undelivered_pulses: u64,
    service_charging: Option<String>,
    routing: Option<String>,
    received: Option<Number>,
    sent: Option<Number>,
    calling_nature: Option<Nature>,
    redirecting: Option<Number>,
    last_digit_at: Option<(i64, i32)>,
    address_complete_at: Option<(i64, i32)>,
    attempts: Vec<SavedAttempt>,
    location: Option<Location>,
    timer: Option<Arc<str>>,
}

#[derive(Debug, Serialize, Deserialize)]
struct SavedAttempt {
    route: Arc<str>,
    cic: Option<u16>,
    cause: Option<Cause>,
    answered_ms: Option<u64>,
    ended_ms: Option<u64>,
}

impl From<CallRecord> for SavedRecord {
    fn from(record: CallRecord) -> Self {
        let name = |CircuitName { route, cic }| (route, cic.get());
        let attempt = |Attempt { route, cic, cause, answered_ms, ended_ms }| SavedAttempt {
            route,
            cic: cic.map(Cic::get),
            cause,
            answered_ms,
            ended_ms,
        };
        let time = |at: Timestamp| (at.as_second(), at.subsec_nanosecond());
        Self {
            incoming: name(record.incoming),
            outgoing: record.outgoing.map(name),
            calling: record.calling,
            restricted: record.restricted,
            called: record.called,
            dialled: record.dialled,
            category: record.category,
            started_at: time(record.started_at),
            answered_at: record.answered_at.map(time),
            released_at: record.released_at.map(time),
            duration_ms: record.duration_ms,
            cause: record.cause,
            released_by: record.released_by,
            tariff: record.tariff,
            pulses: record.pulses,
            undelivered_pulses: record.undelivered_pulses,
            service_charging: record.service_charging,
            routing: record.routing,
            received: record.received,
            sent: record.sent,
            calling_nature: record.calling_nature,
            redirecting: record.redirecting,
            last_digit_at: record.last_digit_at.map(time),
            address_complete_at: record.address_complete_at.map(time),
            attempts: record.attempts.into_iter().map(attempt).collect(),
            location: record.location,
            timer: record.timer,
        }
    }
}

impl SavedRecord {
    pub(super) fn restore(self, id: CallId) -> Result<CallRecord, Loss> {
        let name = |(route, cic)| CircuitName { route, cic: Cic::masked(cic) };
        let attempt = |SavedAttempt { route, cic, cause, answered_ms, ended_ms }| Attempt {
            route,
            cic: cic.map(Cic::masked),
            cause,
            answered_ms,
            ended_ms,
        };
        let time = |(seconds, nanoseconds)| {
            Timestamp::new(seconds, nanoseconds).map_err(|_| Loss::Damaged)
        };
        Ok(CallRecord {
            id,
            incoming: name(self.incoming),
            outgoing: self.outgoing.map(name),
            calling: self.calling,
            restricted: self.restricted,
            called: self.called,
            dialled: self.dialled,
            category: self.category,
            started_at: time(self.started_at)?,
            answered_at: self.answered_at.map(time).transpose()?,
            released_at: self.released_at.map(time).transpose()?,
            duration_ms: self.duration_ms,
            cause: self.cause,
            released_by: self.released_by,
            tariff: self.tariff,
            pulses: self.pulses,
            undelivered_pulses: self.undelivered_pulses,
            service_charging: self.service_charging,
            routing: self.routing,
            received: self.received,
            sent: self.sent,
            calling_nature: self.calling_nature,
            redirecting: self.redirecting,
            last_digit_at: self.last_digit_at.map(time).transpose()?,
            address_complete_at: self.address_complete_at.map(time).transpose()?,
            attempts: self.attempts.into_iter().map(attempt).collect(),
            location: self.location,
            timer: self.timer,
        })
    }
}

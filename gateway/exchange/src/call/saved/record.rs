//! A call's record, as a saved call holds it.

use std::borrow::Cow;

use enlace_common::{Category, Cause, Cic, Digits, Location};
use enlace_mappings::{Nature, Number, TariffKey};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Attempt, CallId, CallRecord, CircuitName, Party, call::Current, checkpoint::Loss};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SavedRecord<'a> {
    incoming: (Cow<'a, str>, u16),
    outgoing: Option<(Cow<'a, str>, u16)>,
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
    service_charging: Option<Cow<'a, str>>,
    routing: Option<Cow<'a, str>>,
    received: Option<Number>,
    sent: Option<Number>,
    calling_nature: Option<Nature>,
    redirecting: Option<Number>,
    last_digit_at: Option<(i64, i32)>,
    address_complete_at: Option<(i64, i32)>,
    attempts: Vec<SavedAttempt<'a>>,
    location: Option<Location>,
    timer: Option<Cow<'a, str>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct SavedAttempt<'a> {
    route: Cow<'a, str>,
    cic: Option<u16>,
    cause: Option<Cause>,
    answered_ms: Option<u64>,
    ended_ms: Option<u64>,
}

impl<'a> SavedRecord<'a> {
    /// It borrows, as a call is saved at least twice.
    pub(super) fn of(record: &'a CallRecord, current: Current) -> Self {
        let name = |CircuitName { route, cic }: &'a _| (Cow::Borrowed(&**route), cic.get());
        let attempt =
            |&Attempt { ref route, cic, cause, answered_ms, ended_ms }: &'a _| SavedAttempt {
                route: Cow::Borrowed(route),
                cic: cic.map(Cic::get),
                cause,
                answered_ms,
                ended_ms,
            };
        let time = |at: Timestamp| (at.as_second(), at.subsec_nanosecond());
        Self {
            incoming: name(&record.incoming),
            outgoing: record.outgoing.as_ref().map(name),
            calling: current.calling,
            restricted: current.restricted,
            called: record.called,
            dialled: record.dialled,
            category: current.category,
            started_at: time(record.started_at),
            answered_at: record.answered_at.map(time),
            released_at: record.released_at.map(time),
            duration_ms: current.duration_ms,
            cause: record.cause,
            released_by: record.released_by,
            tariff: current.tariff,
            pulses: current.pulses,
            undelivered_pulses: record.undelivered_pulses,
            service_charging: record.service_charging.as_deref().map(Cow::Borrowed),
            routing: record.routing.as_deref().map(Cow::Borrowed),
            received: record.received,
            sent: record.sent,
            calling_nature: current.calling_nature,
            redirecting: current.redirecting,
            last_digit_at: record.last_digit_at.map(time),
            address_complete_at: record.address_complete_at.map(time),
            attempts: record.attempts.iter().map(attempt).collect(),
            location: record.location,
            timer: record.timer.as_deref().map(Cow::Borrowed),
        }
    }

    pub(super) fn restore(self, id: CallId) -> Result<CallRecord, Loss> {
        let name = |(route, cic): (Cow<'_, str>, _)| CircuitName {
            route: route.into(),
            cic: Cic::masked(cic),
        };
        let attempt = |SavedAttempt { route, cic, cause, answered_ms, ended_ms }| Attempt {
            route: route.into(),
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
            service_charging: self.service_charging.map(Cow::into_owned),
            routing: self.routing.map(Cow::into_owned),
            received: self.received,
            sent: self.sent,
            calling_nature: self.calling_nature,
            redirecting: self.redirecting,
            last_digit_at: self.last_digit_at.map(time).transpose()?,
            address_complete_at: self.address_complete_at.map(time).transpose()?,
            attempts: self.attempts.into_iter().map(attempt).collect(),
            location: self.location,
            timer: self.timer.map(Into::into),
        })
    }
}

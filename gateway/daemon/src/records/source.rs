//! The tables as readers see them, whichever version the database has.

use rusqlite::Connection;

use super::{
    Kind, StoreError,
    store::{has_table, version},
};

/// Those of version 1 that follow `serial`, in their order.
const FIRST_COLUMNS: [&str; 20] = [
    "started_at",
    "answered_at",
    "released_at",
    "duration_ms",
    "calling",
    "restricted",
    "called",
    "category",
    "incoming_route",
    "incoming_circuit",
    "outgoing_route",
    "outgoing_circuit",
    "cause",
    "released_by",
    "tariff",
    "pulses",
    "undelivered_pulses",
    "service_charging",
    "dialled",
    "cut_short",
];
/// Those that version 2 added.
const LATER_COLUMNS: [&str; 13] = [
    "routing",
    "received_digits",
    "received_nature",
    "sent_digits",
    "sent_nature",
    "calling_nature",
    "redirecting",
    "redirecting_nature",
    "last_digit_at",
    "address_complete_at",
    "routes_tried",
    "location",
    "timer",
];

/// What to select from, with `serial` first. A call has every column of the latest version, and
/// then `called_nature`. One that has no release has its duration and `cut_short` up to date.
pub(super) fn source(
    connection: &Connection,
    kind: Kind,
    is_running: bool,
) -> Result<String, StoreError> {
    let table = match kind {
        Kind::Calls => "calls",
        Kind::Tickets => "tickets",
        Kind::Listings => return Ok("listings".into()),
    };
    let (is_first_version, has_routings) =
        (version(connection)? == 1, has_table(connection, "routings")?);
    let has_notes = has_table(connection, "answers")?;
    let column = |name: &str| {
        let value = match name {
            // The gateway keeps one note for all its calls of when they were last known to be up.
            "duration_ms" if has_notes => {
                "iif(released_at IS NULL, max(duration_ms, coalesce((
                     SELECT alive.uptime_ms - answers.uptime_ms FROM answers, alive
                     WHERE answers.serial = it.serial), 0)), duration_ms)"
            }
            "cut_short" if !is_running => "released_at IS NULL",
            "routing" if is_first_version && has_routings => {
                "(SELECT routing FROM routings WHERE serial = it.serial AND started_at = it.started_at)"
            }
            _ if is_first_version && LATER_COLUMNS.contains(&name) => "NULL",
            _ => name,
        };
        format!("{value} AS {name}")
    };
    let columns: Vec<_> = FIRST_COLUMNS.into_iter().chain(LATER_COLUMNS).map(column).collect();
    let called_nature = "iif(called GLOB '00*', 4, 3) AS called_nature";
    Ok(format!("(SELECT serial, {}, {called_nature} FROM {table} AS it)", columns.join(", ")))
}

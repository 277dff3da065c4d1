//! Taking a database over: a run of its own for this start, and an end to the calls it finds open.

use std::{collections::BTreeMap, sync::Arc};

use enlace_exchange::CallId;
use foldhash::HashMap;
use jiff::Timestamp;
use rusqlite::Connection;

use super::rows::CALL_BITS;

/// For each call that is taken back from an earlier process, when the run that numbered it started.
pub(crate) type Origins = Arc<HashMap<CallId, Timestamp>>;

/// The run of this start, and those in which the calls that it took back keep their rows.
#[derive(Debug, Clone)]
pub(super) struct Runs {
    pub(super) own: Run,
    earlier: BTreeMap<Timestamp, Run>,
    origins: Origins,
}

/// The calls of one kind of run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Whose {
    Own,
    Earlier,
}

impl Runs {
    pub(super) fn new(started_at: Timestamp, origins: Origins) -> Self {
        let run = |started_at| Run { started_at, number: None };
        let earlier = origins.values().map(|&time| (time, run(time))).collect();
        Self { own: run(started_at), earlier, origins }
    }

    pub(super) fn whose(&self, call: CallId) -> Whose {
        if self.origins.contains_key(&call) { Whose::Earlier } else { Whose::Own }
    }

    /// The number of a call's run, once a database has been taken over.
    pub(super) fn number(&self, call: CallId) -> Option<i64> {
        self.origins.get(&call).and_then(|time| self.earlier.get(time)).unwrap_or(&self.own).number
    }

    pub(super) fn serial(&self, call: CallId) -> i64 {
        self.number(call).unwrap_or_default() << CALL_BITS | call.0 as i64
    }

    /// Gives each run the number that it has in the database, or else a new one.
    pub(super) fn claim(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        for run in self.earlier.values_mut() {
            run.claim(run.find(connection)?, connection)?;
        }
        // A run that has never written cannot be there, even if another started at the same time.
        self.own.claim(self.own.number.and(self.own.find(connection)?), connection)
    }

    /// Gives up numbers under which another program has put rows.
    pub(super) fn renumber(
        &mut self,
        whose: Whose,
        connection: &Connection,
    ) -> rusqlite::Result<()> {
        match whose {
            Whose::Own => self.own.claim(None, connection),
            Whose::Earlier => {
                self.earlier.values_mut().try_for_each(|run| run.claim(None, connection))
            }
        }
    }
}

/// One start of the gateway. A restored database may have given its number to another start, so it
/// is known there by its time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub(super) started_at: Timestamp,
    /// The run's number in the database that was last written.
    pub(super) number: Option<i64>,
}

impl Run {
    fn find(self, connection: &Connection) -> rusqlite::Result<Option<i64>> {
        let sql = "SELECT max(run) FROM runs WHERE started_at = ?";
        connection.query_row(sql, [self.started_at.as_millisecond()], |row| row.get(0))
    }

    fn claim(&mut self, found: Option<i64>, connection: &Connection) -> rusqlite::Result<()> {
        self.number = Some(found.map_or_else(|| self.claim_new(connection), Ok)?);
        Ok(())
    }

    /// A number above any in the database, even in rows that were copied in without their run.
    /// The present number is kept if it is such a one.
    fn claim_new(self, connection: &Connection) -> rusqlite::Result<i64> {
        connection.query_row(
            "INSERT INTO runs SELECT max(run) + 1, ?1 FROM (
                 SELECT ?2 - 1 AS run UNION ALL
                 SELECT max(run) FROM runs UNION ALL
                 SELECT max(serial) >> ?3 FROM calls UNION ALL
                 SELECT max(serial) >> ?3 FROM tickets UNION ALL
                 SELECT max(serial) >> ?3 FROM listings)
             RETURNING run",
            (self.started_at.as_millisecond(), self.number.unwrap_or(1), CALL_BITS),
            |row| row.get(0),
        )
    }
}

/// Adds a run of the other machine of a pair, under the number that it has there if that is free.
pub(super) fn adopt(
    connection: &Connection,
    started_at: i64,
    number: i64,
) -> rusqlite::Result<i64> {
    let started_at = Timestamp::from_millisecond(started_at).unwrap_or_default();
    Run { started_at, number: Some(number.max(1)) }.claim_new(connection)
}

/// Marks every call in progress as cut short when it was last known to be up. The caller writes
/// those that are really up again.
pub(super) fn cut_calls_short(connection: &Connection) -> rusqlite::Result<()> {
    settle_durations(connection)?;
    connection
        .execute_batch("UPDATE calls SET cut_short = 1 WHERE released_at IS NULL AND NOT cut_short")
}

/// Gives each call in progress the duration that it had when it was last known to be up.
pub(super) fn settle_durations(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(
        "UPDATE calls SET duration_ms = max(duration_ms, alive.uptime_ms - answers.uptime_ms)
         FROM answers, alive WHERE calls.serial = answers.serial AND released_at IS NULL
         AND calls.serial IN (SELECT serial FROM answers);
         DELETE FROM answers;
         DELETE FROM alive;",
    )
}

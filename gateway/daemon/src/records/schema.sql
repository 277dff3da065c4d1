-- Version 1, which `version-2.sql` then adds to.
-- Times are milliseconds since 1970 in UTC. Numbers are text, which keeps their leading zeros.

-- One row for each start of the gateway.
CREATE TABLE runs (
    run INTEGER PRIMARY KEY,
    started_at INTEGER NOT NULL
);

-- `serial` is the run times 2^40, plus the call's number within the run.
CREATE TABLE calls (
    serial INTEGER PRIMARY KEY,
    started_at INTEGER NOT NULL,
    answered_at INTEGER,
    released_at INTEGER,
    duration_ms INTEGER NOT NULL,
    calling TEXT,
    restricted INTEGER NOT NULL,
    called TEXT NOT NULL,
    category INTEGER NOT NULL,
    incoming_route TEXT NOT NULL,
    incoming_circuit INTEGER NOT NULL,
    outgoing_route TEXT,
    outgoing_circuit INTEGER,
    cause INTEGER,
    released_by TEXT,
    tariff INTEGER,
    pulses INTEGER NOT NULL,
    undelivered_pulses INTEGER NOT NULL,
    service_charging TEXT,
    dialled TEXT,
    cut_short INTEGER NOT NULL DEFAULT 0
);

CREATE INDEX calls_in_progress ON calls (serial) WHERE released_at IS NULL AND NOT cut_short;

-- The serials of the calls that started in each minute. It finds calls by time, even across a step
-- of the clock, for one write a transaction where an index would take one a call.
CREATE TABLE minutes (
    minute INTEGER PRIMARY KEY,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL
);

-- The columns of `calls`.
CREATE TABLE tickets AS SELECT * FROM calls;
CREATE UNIQUE INDEX tickets_by_serial ON tickets (serial);

CREATE TABLE listings (
    serial INTEGER PRIMARY KEY,
    started_at INTEGER NOT NULL,
    invoked_at INTEGER NOT NULL,
    calling TEXT,
    calling_incomplete INTEGER NOT NULL,
    calling_subaddress TEXT,
    category INTEGER NOT NULL,
    called TEXT NOT NULL,
    original_called TEXT,
    incoming_route TEXT NOT NULL,
    incoming_circuit INTEGER NOT NULL
);

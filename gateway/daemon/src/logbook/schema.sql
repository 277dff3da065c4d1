-- Version 1 of the logbook. Times are in nanoseconds since 1970, UTC.

CREATE TABLE alarms (
    id                 INTEGER PRIMARY KEY,
    source             TEXT NOT NULL,
    alarm              TEXT NOT NULL,
    severity           TEXT NOT NULL,
    detail             TEXT NOT NULL,
    last_detail        TEXT,
    raised_at          INTEGER NOT NULL,
    cleared_at         INTEGER,
    cleared_by_restart INTEGER NOT NULL DEFAULT 0,
    acknowledged_at    INTEGER,
    acknowledged_by    TEXT,
    note               TEXT
);

CREATE UNIQUE INDEX standing ON alarms (source, alarm) WHERE cleared_at IS NULL;

CREATE TABLE orders (
    id       INTEGER PRIMARY KEY,
    at       INTEGER NOT NULL,
    given_by TEXT NOT NULL,
    command  TEXT NOT NULL,
    refused  INTEGER NOT NULL,
    -- One line for each thing that it did.
    outcome  TEXT NOT NULL,
    UNIQUE (at, command)
);

PRAGMA user_version = 1;

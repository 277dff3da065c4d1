-- Takes records.db from version 2 back to version 1, for a release that knows only that one.
-- Every call, ticket and listing stays, without the fields that version 2 added. Stop the gateway,
-- and keep a copy of the database first. It needs room on the disk for a second copy of the calls.
--
--     sudo -u enlace sqlite3 -bail /var/lib/enlace/records.db < records-version-1.sql
BEGIN IMMEDIATE;
-- This fails, and so changes nothing, on a database of any other version.
CREATE TEMP TABLE expected (version INTEGER CONSTRAINT database_is_of_version_2 CHECK (version = 2));
INSERT INTO expected SELECT user_version FROM pragma_user_version;

DROP TRIGGER minute_added;
DROP TRIGGER minute_changed;
DROP TRIGGER minute_removed;
DROP TRIGGER call_changed;
DROP TRIGGER call_removed;
DROP TABLE hours;
ALTER TABLE calls RENAME TO calls_2;
ALTER TABLE tickets RENAME TO tickets_2;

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
CREATE TABLE tickets AS SELECT * FROM calls;

INSERT INTO calls SELECT
    serial, started_at, answered_at, released_at, duration_ms, calling, restricted, called,
    category, incoming_route, incoming_circuit, outgoing_route, outgoing_circuit, cause,
    released_by, tariff, pulses, undelivered_pulses, service_charging, dialled, cut_short
FROM calls_2;
INSERT INTO tickets SELECT
    serial, started_at, answered_at, released_at, duration_ms, calling, restricted, called,
    category, incoming_route, incoming_circuit, outgoing_route, outgoing_circuit, cause,
    released_by, tariff, pulses, undelivered_pulses, service_charging, dialled, cut_short
FROM tickets_2;
DROP TABLE calls_2;
DROP TABLE tickets_2;

CREATE INDEX calls_in_progress ON calls (serial) WHERE released_at IS NULL AND NOT cut_short;
CREATE UNIQUE INDEX tickets_by_serial ON tickets (serial);
PRAGMA user_version = 1;
COMMIT;

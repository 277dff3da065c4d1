-- From version 1 to version 2. It leaves nearly every row as it is, so a large database is quick too.
-- A nature has its code in Q.763 §3.9: 1 subscriber, 2 unknown, 3 national, 4 international.
ALTER TABLE calls ADD COLUMN routing TEXT;
ALTER TABLE calls ADD COLUMN received_digits TEXT;
ALTER TABLE calls ADD COLUMN received_nature INTEGER;
ALTER TABLE calls ADD COLUMN sent_digits TEXT;
ALTER TABLE calls ADD COLUMN sent_nature INTEGER;
ALTER TABLE calls ADD COLUMN calling_nature INTEGER;
ALTER TABLE calls ADD COLUMN redirecting TEXT;
ALTER TABLE calls ADD COLUMN redirecting_nature INTEGER;
ALTER TABLE calls ADD COLUMN last_digit_at INTEGER;
ALTER TABLE calls ADD COLUMN address_complete_at INTEGER;
ALTER TABLE calls ADD COLUMN routes_tried TEXT;
ALTER TABLE calls ADD COLUMN location INTEGER;
ALTER TABLE calls ADD COLUMN timer TEXT;

ALTER TABLE tickets ADD COLUMN routing TEXT;
ALTER TABLE tickets ADD COLUMN received_digits TEXT;
ALTER TABLE tickets ADD COLUMN received_nature INTEGER;
ALTER TABLE tickets ADD COLUMN sent_digits TEXT;
ALTER TABLE tickets ADD COLUMN sent_nature INTEGER;
ALTER TABLE tickets ADD COLUMN calling_nature INTEGER;
ALTER TABLE tickets ADD COLUMN redirecting TEXT;
ALTER TABLE tickets ADD COLUMN redirecting_nature INTEGER;
ALTER TABLE tickets ADD COLUMN last_digit_at INTEGER;
ALTER TABLE tickets ADD COLUMN address_complete_at INTEGER;
ALTER TABLE tickets ADD COLUMN routes_tried TEXT;
ALTER TABLE tickets ADD COLUMN location INTEGER;
ALTER TABLE tickets ADD COLUMN timer TEXT;

-- Some databases of version 1 have `routing` in a table of its own.
CREATE TABLE IF NOT EXISTS routings (serial INTEGER PRIMARY KEY, started_at INTEGER, routing TEXT);
UPDATE calls SET routing = (
    SELECT routing FROM routings WHERE serial = calls.serial AND started_at = calls.started_at
) WHERE serial IN (SELECT serial FROM routings);
UPDATE tickets SET routing = (
    SELECT routing FROM routings WHERE serial = tickets.serial AND started_at = tickets.started_at
) WHERE serial IN (SELECT serial FROM routings);
DROP TABLE routings;

-- The stamp of an hour changes whenever a call that started in it does, whichever program changes
-- it. That is how `records.index` is known to be up to date. Every write of calls writes `minutes`.
CREATE TABLE hours (
    hour INTEGER PRIMARY KEY,
    stamp INTEGER NOT NULL
);
INSERT INTO hours SELECT minute / 60, random() FROM minutes GROUP BY 1;

CREATE TRIGGER minute_added AFTER INSERT ON minutes BEGIN
    INSERT INTO hours VALUES (new.minute / 60, random()) ON CONFLICT DO UPDATE SET stamp = random();
END;
CREATE TRIGGER minute_changed AFTER UPDATE ON minutes BEGIN
    UPDATE hours SET stamp = random() WHERE hour = new.minute / 60;
END;
CREATE TRIGGER minute_removed AFTER DELETE ON minutes BEGIN
    DELETE FROM hours WHERE hour = old.minute / 60
    AND NOT EXISTS (SELECT 1 FROM minutes WHERE minute BETWEEN hour * 60 AND hour * 60 + 59);
END;
CREATE TRIGGER call_changed AFTER UPDATE ON calls
WHEN old.released_at IS NOT NULL OR old.cut_short BEGIN
    UPDATE hours SET stamp = random() WHERE hour = old.started_at / 3600000;
END;
CREATE TRIGGER call_removed AFTER DELETE ON calls BEGIN
    UPDATE hours SET stamp = random() WHERE hour = old.started_at / 3600000;
END;

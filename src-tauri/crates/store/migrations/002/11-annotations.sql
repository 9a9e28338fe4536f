-- What someone has stated about a device or one of its recordings. A correction is a later row.
CREATE TABLE annotations (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    uid       TEXT NOT NULL UNIQUE,
    device    INTEGER NOT NULL REFERENCES devices,
    recording TEXT,                         -- a uid that the recording had at the time
    kind      TEXT NOT NULL,
    time      INTEGER NOT NULL,
    author    TEXT NOT NULL,
    bench     TEXT NOT NULL,
    body      TEXT NOT NULL                 -- JSON, by kind
) STRICT;
CREATE INDEX annotations_by_device ON annotations (device, kind, time);
CREATE TRIGGER annotations_are_never_updated BEFORE UPDATE ON annotations
    BEGIN SELECT RAISE(ABORT, 'annotations are append-only'); END;

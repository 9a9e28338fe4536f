
-- All that remains of a device whose data was deleted on request.
CREATE TABLE deletions (
    id        INTEGER PRIMARY KEY,
    time      INTEGER NOT NULL,
    protocol  TEXT NOT NULL,
    device_id TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    records   INTEGER NOT NULL,
    changes   INTEGER NOT NULL,             -- rows of the change log that went with it
    reason    TEXT NOT NULL
) STRICT;
CREATE TRIGGER deletions_are_never_updated BEFORE UPDATE ON deletions
    BEGIN SELECT RAISE(ABORT, 'the deletion log is append-only'); END;
CREATE TRIGGER deletions_are_never_deleted BEFORE DELETE ON deletions
    BEGIN SELECT RAISE(ABORT, 'the deletion log is append-only'); END;

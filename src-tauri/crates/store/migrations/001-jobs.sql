
-- One row for each job done on a device. A row is never changed; doing the job again adds another.
CREATE TABLE jobs (
    uid       TEXT PRIMARY KEY,
    device    INTEGER REFERENCES devices,   -- NULL if the device was never reached
    device_id TEXT NOT NULL COLLATE NOCASE, -- or, if that is not known, what it was looked for as
    kind      TEXT NOT NULL,                -- commissioning, diagnosis, ...
    time      INTEGER NOT NULL,
    operator  TEXT NOT NULL,
    customer  TEXT NOT NULL,
    job       TEXT NOT NULL,                -- job or return number
    result    TEXT NOT NULL,
    summary   TEXT NOT NULL,                -- one line for lists
    run       TEXT,                         -- the batch, which may have been run on another bench
    body      TEXT NOT NULL                 -- JSON, by kind
) STRICT;
CREATE INDEX jobs_by_device ON jobs (device, kind, time);
CREATE INDEX jobs_by_time ON jobs (time);
CREATE INDEX jobs_by_run ON jobs (run) WHERE run IS NOT NULL;

-- A batch: all that is needed to go on with it after a restart, except secrets.
CREATE TABLE runs (
    uid  TEXT PRIMARY KEY,
    time INTEGER NOT NULL,
    plan TEXT NOT NULL                      -- JSON
) STRICT;

CREATE TABLE run_units (
    run      TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    device   INTEGER REFERENCES devices ON DELETE CASCADE,
    state    TEXT NOT NULL,                 -- JSON
    PRIMARY KEY (run, position)
) STRICT;

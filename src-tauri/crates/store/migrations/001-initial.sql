-- Times are milliseconds since 1970 in UTC. A uid is a UUID, so that benches can be merged.

CREATE TABLE devices (
    id         INTEGER PRIMARY KEY AUTOINCREMENT, -- a deleted device's id never names another
    protocol   TEXT NOT NULL,
    device_id  TEXT NOT NULL COLLATE NOCASE,
    simulated  INTEGER NOT NULL,
    model      TEXT NOT NULL,
    firmware   TEXT,
    name       TEXT,
    target     TEXT NOT NULL,               -- how it was last reached
    status     TEXT NOT NULL DEFAULT '{}',  -- JSON, as last read
    settings   TEXT NOT NULL DEFAULT '{}',  -- JSON, as last read
    first_seen INTEGER NOT NULL,
    last_seen  INTEGER NOT NULL,
    UNIQUE (protocol, device_id, simulated)
) STRICT;

-- One history of one device.
CREATE TABLE streams (
    id      INTEGER PRIMARY KEY,
    device  INTEGER NOT NULL REFERENCES devices,
    history TEXT NOT NULL,
    records INTEGER NOT NULL DEFAULT 0,
    UNIQUE (device, history)
) STRICT;

-- Each key that has occurred in a stream's records.
CREATE TABLE channels (
    id     INTEGER PRIMARY KEY,
    stream INTEGER NOT NULL REFERENCES streams,
    key    TEXT NOT NULL,
    UNIQUE (stream, key)
) STRICT;

-- The fingerprint is in the key: a repeat is dropped, but another value for the same instant is kept.
CREATE TABLE samples (
    stream      INTEGER NOT NULL,
    time        INTEGER NOT NULL,
    fingerprint INTEGER NOT NULL,
    provisional INTEGER NOT NULL,
    body        TEXT NOT NULL,              -- JSON object of values
    PRIMARY KEY (stream, time, fingerprint)
) STRICT, WITHOUT ROWID;

-- Samples that a busy listener has acknowledged. They may or may not be in samples yet.
CREATE TABLE inbox (
    id      INTEGER PRIMARY KEY,
    samples TEXT NOT NULL                   -- JSON array of [stream, time, fingerprint, body]
) STRICT;

-- Derived from samples, for charts. A bucket is time >> shift.
CREATE TABLE summaries (
    channel INTEGER NOT NULL,
    shift   INTEGER NOT NULL,
    bucket  INTEGER NOT NULL,
    count   INTEGER NOT NULL,
    faults  INTEGER NOT NULL,
    min     REAL,
    max     REAL,
    sum     REAL NOT NULL,
    PRIMARY KEY (channel, shift, bucket)
) STRICT, WITHOUT ROWID;

-- Finest buckets whose summaries are out of date.
CREATE TABLE stale_buckets (
    stream INTEGER NOT NULL,
    bucket INTEGER NOT NULL,
    PRIMARY KEY (stream, bucket)
) STRICT, WITHOUT ROWID;

-- A row is written before the first byte, so a download that was cut off stays incomplete.
CREATE TABLE downloads (
    id           INTEGER PRIMARY KEY,
    uid          TEXT NOT NULL UNIQUE,
    device       INTEGER NOT NULL REFERENCES devices,
    time         INTEGER NOT NULL,
    utc_offset_s INTEGER NOT NULL,          -- of the bench
    since        INTEGER,
    until        INTEGER,
    status       TEXT NOT NULL,             -- JSON, with the device's clock error
    settings     TEXT NOT NULL,             -- JSON, with the limits then in force
    announced    INTEGER,
    received     INTEGER NOT NULL DEFAULT 0,
    new          INTEGER NOT NULL DEFAULT 0,
    complete     INTEGER NOT NULL DEFAULT 0,
    problem      TEXT,
    notes        TEXT NOT NULL DEFAULT '[]',
    sha256       TEXT                       -- of its raw data, in order
) STRICT;
CREATE INDEX downloads_by_device ON downloads (device);

CREATE TABLE raw_data (
    id       INTEGER PRIMARY KEY,
    stream   INTEGER NOT NULL REFERENCES streams,
    download INTEGER REFERENCES downloads,
    time     INTEGER NOT NULL,
    bytes    BLOB NOT NULL
) STRICT;
CREATE INDEX raw_data_by_download ON raw_data (download) WHERE download IS NOT NULL;

CREATE TABLE files (
    id     INTEGER PRIMARY KEY,
    device INTEGER NOT NULL REFERENCES devices,
    name   TEXT NOT NULL,
    time   INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    bytes  BLOB NOT NULL,
    UNIQUE (device, name, sha256)
) STRICT;

-- Each write or action has a row without a result from before it is sent, and one with its result.
CREATE TABLE changes (
    id     INTEGER PRIMARY KEY,
    uid    TEXT NOT NULL,                   -- shared by the rows of one job
    device INTEGER NOT NULL REFERENCES devices,
    time   INTEGER NOT NULL,
    kind   TEXT NOT NULL,
    key    TEXT NOT NULL,
    before TEXT NOT NULL,                   -- JSON
    wanted TEXT NOT NULL,                   -- JSON
    after  TEXT NOT NULL,                   -- JSON
    result TEXT,
    detail TEXT
) STRICT;
CREATE INDEX changes_by_device ON changes (device, uid, key);
CREATE TRIGGER changes_are_never_updated BEFORE UPDATE ON changes
    BEGIN SELECT RAISE(ABORT, 'the change log is append-only'); END;
CREATE TRIGGER changes_are_never_deleted BEFORE DELETE ON changes
    BEGIN SELECT RAISE(ABORT, 'the change log is append-only'); END;

-- The latest frames of each target, with secrets blanked. A failed connection has no device.
CREATE TABLE traffic (
    id          INTEGER PRIMARY KEY,
    target      TEXT NOT NULL,
    device      INTEGER REFERENCES devices,
    protocol    TEXT NOT NULL,
    time        INTEGER NOT NULL,
    from_device INTEGER NOT NULL,
    ok          INTEGER NOT NULL,
    meaning     TEXT NOT NULL,              -- worked out before secrets were blanked
    bytes       BLOB NOT NULL
) STRICT;
CREATE INDEX traffic_by_target ON traffic (target);
CREATE INDEX traffic_by_device ON traffic (device);

CREATE TABLE preferences (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL                     -- JSON
) STRICT;

-- What the user has decided about the network devices with an id, whatever their protocol.
CREATE TABLE listener_rules (
    device_id TEXT PRIMARY KEY COLLATE NOCASE,
    allowed   INTEGER,                      -- NULL while undecided
    password  TEXT                          -- a salted hash, never the password
) STRICT;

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

-- Downloads, batches and annotations are facts: they have global ids, and what they say never changes.
-- Recordings, samples and extents are worked out from them, the same way on every bench.

-- The upgrade moves the rows of this table to the new one, and then drops it.
ALTER TABLE samples RENAME TO samples_format_1;

CREATE TABLE samples (
    stream      INTEGER NOT NULL,
    time        INTEGER NOT NULL,
    fingerprint INTEGER NOT NULL,
    provisional INTEGER NOT NULL,
    body        TEXT NOT NULL,              -- JSON object of values
    recording   INTEGER NOT NULL,
    PRIMARY KEY (stream, time, fingerprint, recording)
) STRICT, WITHOUT ROWID;

-- One unbroken run of a device's memory.
CREATE TABLE recordings (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    device      INTEGER NOT NULL REFERENCES devices,
    uid         TEXT NOT NULL,              -- of its earliest download, or of the erase that opened it
    is_open     INTEGER NOT NULL,           -- it takes whatever comes until the next erase
    from_bundle INTEGER NOT NULL DEFAULT 0  -- a support bundle brought samples that have no download
) STRICT;
CREATE INDEX recordings_by_device ON recordings (device, uid);

-- How many samples a recording has in a stream. None lies outside first and last.
CREATE TABLE extents (
    stream    INTEGER NOT NULL REFERENCES streams,
    recording INTEGER NOT NULL,
    records   INTEGER NOT NULL,
    first     INTEGER NOT NULL,
    last      INTEGER NOT NULL,
    PRIMARY KEY (stream, recording)
) STRICT, WITHOUT ROWID;

-- The readings of one commit, exactly as they were given. Ids only grow, so they tell what is new.
CREATE TABLE batches (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    uid         BLOB NOT NULL UNIQUE,       -- its time, then a digest of its device, download and readings
    stream      INTEGER NOT NULL REFERENCES streams,
    download    INTEGER REFERENCES downloads,
    time        INTEGER NOT NULL,           -- of its arrival
    first       INTEGER NOT NULL,
    last        INTEGER NOT NULL,
    networked   INTEGER NOT NULL,           -- the device connects to a listener
    clock_unset INTEGER NOT NULL,           -- some reading has a time that cannot be right
    readings    TEXT NOT NULL               -- JSON
) STRICT;
-- With network devices in it, a commit for a thousand of them would write a thousand more pages.
CREATE INDEX batches_by_stream ON batches (stream, last) WHERE NOT networked;
CREATE INDEX batches_by_download ON batches (download, first, last) WHERE download IS NOT NULL;
CREATE INDEX batches_with_clock_unset ON batches (stream) WHERE clock_unset;

-- An imported table of readings is a download with a file name.
ALTER TABLE downloads ADD COLUMN file_name TEXT;
ALTER TABLE downloads ADD COLUMN file_sha256 TEXT;
-- The next two columns describe this database's copy of the download, and may differ between benches.
ALTER TABLE downloads ADD COLUMN recording INTEGER;
ALTER TABLE downloads ADD COLUMN from_bundle INTEGER NOT NULL DEFAULT 0;

-- Format 1 did not mark downloads that came in a bundle. They are the ones with readings but no raw data.
UPDATE downloads SET from_bundle = 1
WHERE received > 0 AND new = 0 AND NOT EXISTS (SELECT 1 FROM raw_data WHERE download = downloads.id);

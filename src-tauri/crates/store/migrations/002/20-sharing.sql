-- What it takes to share facts with other benches, through a backup or a server.

-- Tells the file that the bench's id was made for from a copy of it, which is another bench.
ALTER TABLE bench ADD COLUMN file TEXT;
-- 'backup' or 'server' within the transaction of a merge, and otherwise NULL.
ALTER TABLE bench ADD COLUMN merging TEXT;

-- This bench, and those whose facts it has.
CREATE TABLE benches (
    uid      TEXT PRIMARY KEY,
    name     TEXT NOT NULL,
    revision INTEGER NOT NULL
) STRICT;

-- These rows change. Of two versions, every bench keeps the one with the higher revision.
ALTER TABLE devices ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;   -- or last_seen, if that is higher
ALTER TABLE runs ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;      -- grows when a deletion shortens its list
ALTER TABLE run_units ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;

CREATE TRIGGER devices_are_revised AFTER UPDATE OF model, firmware, name, target, status, settings, last_seen ON devices
WHEN new.last_seen <= max(old.revision, old.last_seen) AND (SELECT merging FROM bench) IS NULL
     AND (new.model, new.firmware, new.name, new.target, new.status, new.settings, new.last_seen)
         IS NOT (old.model, old.firmware, old.name, old.target, old.status, old.settings, old.last_seen)
    BEGIN UPDATE devices SET revision = max(old.revision, old.last_seen) + 1 WHERE id = new.id; END;
CREATE TRIGGER run_units_are_revised AFTER UPDATE OF state ON run_units WHEN (SELECT merging FROM bench) IS NULL
    BEGIN
        UPDATE run_units SET revision = max(old.revision + 1, 1000 * strftime('%s', 'now'))
        WHERE run = new.run AND position = new.position;
    END;

-- The id that a row has on the bench that made it, which gives its order. NULL on that bench.
ALTER TABLE raw_data ADD COLUMN original_id INTEGER;
ALTER TABLE changes ADD COLUMN original_id INTEGER;
CREATE INDEX raw_data_by_original_id ON raw_data (original_id) WHERE original_id IS NOT NULL;

-- While some of a download's batches or raw data are not here it reads as incomplete, and this
-- holds what its own bench said: JSON with complete, problem and parts.
ALTER TABLE downloads ADD COLUMN awaited TEXT;

-- The deletions that reach other benches.
CREATE TABLE shared_deletions (
    uid      TEXT PRIMARY KEY,
    deletion INTEGER NOT NULL REFERENCES deletions,
    covered  BLOB NOT NULL                  -- for each fact, 16 bytes of id and 8 of version, big-endian
) STRICT;

-- The facts that they cover, which are not taken in again at this version or an earlier one.
CREATE TABLE deleted_facts (
    id      BLOB PRIMARY KEY,
    version INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- One row: the server, and how far this file has come with it.
CREATE TABLE sync_state (
    url            TEXT,                       -- without its password
    in_background  INTEGER NOT NULL DEFAULT 0,
    last_sync      INTEGER,
    fetched        INTEGER NOT NULL DEFAULT 0, -- the position on the server up to which all is here
    mark_position  INTEGER,                    -- the server's latest commit that this file knows of;
    mark_token     TEXT,                       -- NULL until the first sync
    last_batch     INTEGER NOT NULL DEFAULT 0, -- later rows of these two tables are not in the outbox yet
    last_raw_data  INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO sync_state DEFAULT VALUES;

-- The rows that the server has not been sent as they are now.
CREATE TABLE outbox (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    key  ANY NOT NULL,
    UNIQUE (kind, key)
) STRICT;

-- Inserting here puts a row at the end of the outbox. Batches and raw data have no trigger that does
-- so, which would slow a busy listener: a sync finds the new ones by their ids.
CREATE VIEW changed_rows (kind, key) AS SELECT kind, key FROM outbox;
CREATE TRIGGER changed_rows_wait INSTEAD OF INSERT ON changed_rows
WHEN (SELECT mark_token FROM sync_state) IS NOT NULL AND (SELECT merging FROM bench) IS NOT 'server'
    BEGIN
        DELETE FROM outbox WHERE kind = new.kind AND key = new.key;
        INSERT INTO outbox (kind, key) VALUES (new.kind, new.key);
    END;

CREATE TRIGGER new_benches_wait AFTER INSERT ON benches
    BEGIN INSERT INTO changed_rows VALUES ('bench', new.uid); END;
CREATE TRIGGER changed_benches_wait AFTER UPDATE OF name ON benches
    BEGIN INSERT INTO changed_rows VALUES ('bench', new.uid); END;
CREATE TRIGGER new_devices_wait AFTER INSERT ON devices
    BEGIN INSERT INTO changed_rows VALUES ('device', new.id); END;
CREATE TRIGGER changed_devices_wait AFTER UPDATE OF model, firmware, name, target, status, settings, last_seen ON devices
    BEGIN INSERT INTO changed_rows VALUES ('device', new.id); END;
CREATE TRIGGER new_runs_wait AFTER INSERT ON runs
    BEGIN INSERT INTO changed_rows VALUES ('run', new.uid); END;
CREATE TRIGGER changed_runs_wait AFTER UPDATE OF revision ON runs
    BEGIN INSERT INTO changed_rows VALUES ('run', new.uid); END;
CREATE TRIGGER new_run_units_wait AFTER INSERT ON run_units
    BEGIN INSERT INTO changed_rows VALUES ('unit', json_array(new.run, new.position)); END;
CREATE TRIGGER changed_run_units_wait AFTER UPDATE OF state ON run_units
    BEGIN INSERT INTO changed_rows VALUES ('unit', json_array(new.run, new.position)); END;
CREATE TRIGGER new_downloads_wait AFTER INSERT ON downloads
    BEGIN INSERT INTO changed_rows VALUES ('download', new.uid); END;
CREATE TRIGGER changed_downloads_wait AFTER UPDATE OF status, received, complete ON downloads
    BEGIN INSERT INTO changed_rows VALUES ('download', new.uid); END;
CREATE TRIGGER new_jobs_wait AFTER INSERT ON jobs
    BEGIN INSERT INTO changed_rows VALUES ('record', new.uid); END;
CREATE TRIGGER changed_jobs_wait AFTER UPDATE OF bench ON jobs
    BEGIN INSERT INTO changed_rows VALUES ('record', new.uid); END;
CREATE TRIGGER new_files_wait AFTER INSERT ON files
    BEGIN INSERT INTO changed_rows VALUES ('file', new.id); END;
CREATE TRIGGER changed_files_wait AFTER UPDATE OF time ON files
    BEGIN INSERT INTO changed_rows VALUES ('file', new.id); END;
CREATE TRIGGER new_annotations_wait AFTER INSERT ON annotations
    BEGIN INSERT INTO changed_rows VALUES ('annotation', new.id); END;
CREATE TRIGGER new_changes_wait AFTER INSERT ON changes
    BEGIN INSERT INTO changed_rows VALUES ('change', new.id); END;
CREATE TRIGGER new_shared_deletions_wait AFTER INSERT ON shared_deletions
    BEGIN INSERT INTO changed_rows VALUES ('deletion', new.uid); END;

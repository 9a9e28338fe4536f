//! For each kind of fact, the SQL that reads it from its table and writes it back.

/// In the SQL, the table is `t`. A parameter such as `:uid` is a field of the fact's body, or else its
/// `:version`, its `:bytes`, or the local row of its `:device`, `:stream` or `:download`.
pub struct Kind {
    pub name: &'static str,
    pub table: &'static str,
    /// What the outbox knows a row by, and the condition that finds the row with the key `?1`.
    pub key: (&'static str, &'static str),
    /// The columns to select. `_name` gives the fact's id, and `_version`, `_device`, `_parent` and
    /// `_bytes` give the fields of those names. All other columns form the body.
    pub columns: &'static str,
    /// The kind that `_parent` is the uid of.
    pub parent: Option<&'static Kind>,
    /// The condition that finds a version of a fact among the rows.
    pub same: &'static str,
    /// The statements that add a fact, or replace its earlier version.
    pub write: &'static [&'static str],
}

impl Kind {
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name
    }

    /// Whether other facts belong to facts of this kind.
    pub fn has_parts(&self) -> bool {
        [&DEVICE, &RUN, &DOWNLOAD].iter().any(|kind| kind.is(self))
    }
}

/// In the order in which they are merged.
pub static ALL: [&Kind; 12] =
    [&DELETION, &BENCH, &DEVICE, &RUN, &DOWNLOAD, &ANNOTATION, &BATCH, &RAW_DATA, &FILE, &CHANGE, &RECORD, &UNIT];

const BY_ID: (&str, &str) = ("t.id", "t.id = ?1");
const BY_UID: (&str, &str) = ("t.uid", "t.uid = ?1");

/// How many batches and rows of raw data the download `t` has here.
macro_rules! parts_here {
    () => {
        "((SELECT count(*) FROM batches WHERE download = t.id) + (SELECT count(*) FROM raw_data WHERE download = t.id))"
    };
}
pub const PARTS_HERE: &str = parts_here!();
/// The version of a unit that only keeps a place in its run until the real one comes. It is never sent.
pub const PLACEHOLDER: i64 = -2;

pub static DELETION: Kind = Kind {
    name: "deletion",
    table: "(SELECT * FROM shared_deletions JOIN deletions ON deletions.id = deletion)",
    key: BY_UID,
    columns: "uid AS _name, covered AS _bytes, uid, time, protocol, device_id, simulated, records, changes, reason",
    parent: None,
    same: "uid = :uid",
    write: &[
        "INSERT INTO deletions (time, protocol, device_id, simulated, records, changes, reason)
         VALUES (:time, :protocol, :device_id, :simulated, :records, :changes, :reason)",
        "INSERT INTO shared_deletions VALUES (:uid, last_insert_rowid(), :bytes)",
    ],
};

pub static BENCH: Kind = Kind {
    name: "bench",
    table: "benches",
    key: BY_UID,
    columns: "uid AS _name, revision AS _version, uid, name",
    parent: None,
    same: "uid = :uid",
    write: &["INSERT INTO benches VALUES (:uid, :name, :version)
              ON CONFLICT DO UPDATE SET name = :name, revision = :version"],
};

pub static DEVICE: Kind = Kind {
    name: "device",
    table: "devices",
    key: BY_ID,
    columns: "protocol || ' ' || simulated || ' ' || lower(device_id) AS _name, max(revision, last_seen) AS _version,
              protocol, device_id, simulated, model, firmware, name, target, status, settings, last_seen",
    parent: None,
    same: "protocol = :protocol AND device_id = :device_id AND simulated = :simulated",
    write: &["INSERT INTO devices (protocol, device_id, simulated, model, firmware, name, target, status, settings,
                                   first_seen, last_seen, revision)
              VALUES (:protocol, :device_id, :simulated, :model, :firmware, :name, :target, :status, :settings,
                      :last_seen, :last_seen, :version)
              ON CONFLICT DO UPDATE SET device_id = :device_id, model = :model, firmware = :firmware, name = :name,
                  target = :target, status = :status, settings = :settings, first_seen = min(first_seen, :last_seen),
                  last_seen = :last_seen, revision = :version"],
};

pub static RUN: Kind = Kind {
    name: "run",
    table: "runs",
    key: BY_UID,
    columns: "uid AS _name, revision AS _version, uid, time, plan,
              (SELECT count(*) FROM run_units WHERE run = t.uid) AS units",
    parent: None,
    same: "uid = :uid",
    // Without placeholders, a run of which only the units that passed have come would read "all passed".
    write: &[
        "INSERT INTO runs (uid, time, plan, revision) VALUES (:uid, :time, :plan, :version)
         ON CONFLICT DO UPDATE SET plan = :plan, revision = :version",
        "WITH RECURSIVE places (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM places LIMIT max(0, min(:units, 100000)))
         INSERT INTO run_units (run, position, state, revision)
         SELECT :uid, n, json_object('position', n), -2 FROM places WHERE true ON CONFLICT DO NOTHING",
    ],
};

/// Its version is made so that an original outranks a copy from a bundle. Next, a finished download outranks a
/// running one, and last, the one with more readings wins.
pub static DOWNLOAD: Kind = Kind {
    name: "download",
    table: "downloads",
    key: BY_UID,
    columns: concat!(
        "uid AS _name, device AS _device,
         ((NOT from_bundle) << 61) + ((sha256 IS NOT NULL) << 60) + (min(received, 0xFFFFFFFF) << 24)
             + max(coalesce(awaited ->> 'parts', 0), ",
        parts_here!(),
        ") AS _version,
         uid, time, utc_offset_s, since, until, status, settings, announced, received, new, notes, sha256, file_name,
         file_sha256, from_bundle, bench, iif(awaited IS NULL, complete, awaited ->> 'complete') AS complete,
         iif(awaited IS NULL, problem, awaited ->> 'problem') AS problem"
    ),
    parent: None,
    same: "uid = :uid",
    write: &[
        "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, announced, received,
                                     new, complete, problem, notes, sha256, file_name, file_sha256, from_bundle, bench)
              VALUES (:uid, :device, :time, :utc_offset_s, :since, :until, :status, :settings, :announced, :received,
                      :new, :complete, :problem, :notes, :sha256, :file_name, :file_sha256, :from_bundle, :bench)
              ON CONFLICT DO UPDATE SET status = :status, settings = :settings, announced = :announced,
                  received = :received, new = :new, complete = :complete, problem = :problem, notes = :notes,
                  sha256 = :sha256, file_name = :file_name, file_sha256 = :file_sha256, from_bundle = :from_bundle,
                  bench = :bench, awaited = NULL",
    ],
};

/// The number of parts that a download's version says it has.
pub fn parts_of(version: i64) -> i64 {
    version & 0xFF_FFFF
}

/// It has no statements: [`super::merge`] writes annotations itself, since an erase moves samples to another recording.
pub static ANNOTATION: Kind = Kind {
    name: "annotation",
    table: "annotations",
    key: BY_ID,
    columns: "uid AS _name, device AS _device, uid, recording, kind, time, author, bench, body",
    parent: None,
    same: "uid = :uid",
    write: &[],
};

/// Batches are written through [`crate::storing`], like all samples.
pub static BATCH: Kind = Kind {
    name: "batch",
    table: "(SELECT batches.*, device, history FROM batches JOIN streams ON streams.id = stream)",
    key: BY_ID,
    columns: "hex(uid) AS _name, device AS _device, (SELECT uid FROM downloads WHERE id = t.download) AS _parent,
              readings AS _bytes, history, time",
    parent: Some(&DOWNLOAD),
    same: "",
    write: &[],
};

pub static RAW_DATA: Kind = Kind {
    name: "raw_data",
    table: "(SELECT raw_data.*, device, history FROM raw_data JOIN streams ON streams.id = stream)",
    key: BY_ID,
    columns: "(SELECT protocol || ' ' || simulated || ' ' || lower(device_id) FROM devices WHERE id = t.device)
                  || ' ' || history || ' ' || time || ' ' || coalesce(original_id, id) AS _name,
              device AS _device, (SELECT uid FROM downloads WHERE id = t.download) AS _parent, bytes AS _bytes,
              history, time, coalesce(original_id, id) AS original_id",
    parent: Some(&DOWNLOAD),
    same: "t.id IN (SELECT :original_id UNION ALL SELECT id FROM raw_data WHERE original_id = :original_id)
           AND coalesce(t.original_id, t.id) = :original_id AND time = :time AND stream = :stream",
    write: &["INSERT INTO raw_data (stream, download, time, bytes, original_id)
              VALUES (:stream, :download, :time, :bytes, :original_id)"],
};

pub static FILE: Kind = Kind {
    name: "file",
    table: "files",
    key: BY_ID,
    columns: "(SELECT protocol || ' ' || simulated || ' ' || lower(device_id) FROM devices WHERE id = t.device)
                  || ' ' || sha256 || ' ' || name AS _name,
              time AS _version, device AS _device, bytes AS _bytes, name, time, sha256",
    parent: None,
    same: "device = :device AND name = :name AND sha256 = :sha256",
    write: &["INSERT INTO files (device, name, time, sha256, bytes) VALUES (:device, :name, :time, :sha256, :bytes)
              ON CONFLICT DO UPDATE SET time = :time"],
};

pub static CHANGE: Kind = Kind {
    name: "change",
    table: "changes",
    key: BY_ID,
    columns: "uid || ' ' || coalesce(original_id, id) AS _name, device AS _device, uid, time, kind, key, before, wanted,
              after, result, detail, bench, coalesce(original_id, id) AS original_id",
    parent: None,
    same: "device = :device AND uid = :uid AND coalesce(t.original_id, t.id) = :original_id",
    write: &["INSERT INTO changes (uid, device, time, kind, key, before, wanted, after, result, detail, bench, original_id)
              VALUES (:uid, :device, :time, :kind, :key, :before, :wanted, :after, :result, :detail, :bench, :original_id)"],
};

/// A copy that came in a bundle names no bench, and may have had private values taken out.
pub static RECORD: Kind = Kind {
    name: "record",
    table: "jobs",
    key: BY_UID,
    columns: "uid AS _name, bench IS NOT NULL AS _version, device AS _device, uid, device_id, kind, time, operator,
              customer, job, result, summary, run, body, bench",
    parent: None,
    same: "uid = :uid",
    write: &["INSERT INTO jobs (uid, device, device_id, kind, time, operator, customer, job, result, summary, run, body, bench)
              VALUES (:uid, :device, :device_id, :kind, :time, :operator, :customer, :job, :result, :summary, :run, :body, :bench)
              ON CONFLICT DO UPDATE SET operator = :operator, customer = :customer, job = :job, summary = :summary,
                  run = :run, body = :body, bench = :bench"],
};

/// The "deleted" entry that takes a deleted unit's place in its run is a fact of its own. It ranks below the unit, so
/// that it can only fill a place that a deletion has emptied.
pub static UNIT: Kind = Kind {
    name: "unit",
    table: "run_units",
    key: ("json_array(t.run, t.position)", "t.run = ?1 ->> 0 AND t.position = ?1 ->> 1"),
    columns: "run || ' ' || position || iif(state ->> 'state' = 'deleted', ' deleted', '') AS _name,
              iif(state ->> 'state' = 'deleted', -1, revision) AS _version, device AS _device, run AS _parent,
              run, position, state",
    parent: Some(&RUN),
    same: "run = :run AND position = :position",
    write: &["INSERT INTO run_units (run, position, device, state, revision) VALUES (:run, :position, :device, :state, :version)
              ON CONFLICT DO UPDATE SET device = :device, state = :state, revision = :version"],
};

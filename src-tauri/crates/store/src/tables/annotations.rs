//! Statements about a device or one of its recordings, such as a calibration or a comment.

use bringup_protocols::{Code, Error, Result, Value};
use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::sqlite::column::{Columns, Json, Time};
use crate::{DeviceKey, Store, new_uid};

/// A statement about a device or a recording. It is never changed: a correction is a later annotation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Annotation {
    /// The same on every bench.
    pub id: String,
    /// The device that it is about.
    pub device: DeviceKey,
    /// Match it with [`crate::Recording::is_known_as`].
    pub recording: Option<String>,
    /// It decides the shape of `body`.
    pub kind: String,
    /// When it was made.
    pub time: Timestamp,
    /// Who made it. Empty for what Bringup notes by itself, such as an erase.
    pub author: String,
    /// The [`Store::bench_id`] of where it was made.
    pub bench: String,
    /// What it states.
    pub body: Value,
}

impl Annotation {
    /// The body as the type that its kind calls for.
    pub fn read_body<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.body).map_err(|error| {
            Error::new(Code::Database, format!("The {} entry {} cannot be read: {error}.", self.kind, self.id))
        })
    }
}

fn annotation(row: &Row) -> rusqlite::Result<Annotation> {
    Ok(Annotation {
        id: row.get("uid")?,
        device: DeviceKey(row.get("device")?),
        recording: row.get("recording")?,
        kind: row.get("kind")?,
        time: row.time("time")?,
        author: row.get("author")?,
        bench: row.get("bench")?,
        body: row.json("body")?,
    })
}

/// Adds an annotation that was made on any bench. Returns whether it was new.
pub(crate) fn insert(db: &Connection, annotation: &Annotation) -> rusqlite::Result<bool> {
    let Annotation { id, device, recording, kind, time, author, bench, body } = annotation;
    db.prepare_cached(
        "INSERT INTO annotations (uid, device, recording, kind, time, author, bench, body)
         SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8 WHERE NOT EXISTS (SELECT 1 FROM annotations WHERE uid = ?1)",
    )?
    .execute(params![id, device.0, recording, kind, Time(*time), author, bench, Json(body)])
    .map(|added| added > 0)
}

/// An annotation by this bench at this moment, not yet stored.
pub(crate) fn draft(db: &Connection, device: DeviceKey, kind: &str, body: Value) -> rusqlite::Result<Annotation> {
    Ok(Annotation {
        id: new_uid(),
        device,
        recording: None,
        kind: kind.into(),
        time: super::downloads::next_time(db, device)?,
        author: String::new(),
        bench: db.query_row("SELECT uid FROM bench", [], |row| row.get(0))?,
        body,
    })
}

pub(crate) fn list(db: &Connection, device: DeviceKey, kind: &str) -> rusqlite::Result<Vec<Annotation>> {
    db.prepare_cached("SELECT * FROM annotations WHERE device = ? AND kind = ? ORDER BY time, uid")?
        .query_map(params![device.0, kind], annotation)?
        .collect()
}

impl Store {
    /// Adds a statement about a device, or about the recording with this [`crate::Recording::id`].
    pub fn annotate(
        &mut self,
        device: DeviceKey,
        recording: Option<&str>,
        kind: &str,
        author: &str,
        body: &Value,
    ) -> Result<Annotation> {
        self.device(device)?;
        self.write(|db| {
            let draft = draft(db, device, kind, body.clone())?;
            let annotation = Annotation { recording: recording.map(Into::into), author: author.into(), ..draft };
            insert(db, &annotation).map(|_| annotation)
        })
    }

    /// One device's annotations of a kind, oldest first.
    pub fn annotations(&self, device: DeviceKey, kind: &str) -> Result<Vec<Annotation>> {
        self.read(|db| list(db, device, kind))
    }

    /// Every device's annotations of a kind, oldest first.
    pub fn annotations_of_kind(&self, kind: &str) -> Result<Vec<Annotation>> {
        self.read(|db| {
            db.prepare_cached("SELECT * FROM annotations WHERE kind = ? ORDER BY time, uid")?
                .query_map([kind], annotation)?
                .collect()
        })
    }
}

//! The record of each job done on a device: who did what, when, for whom and with what result.

use bringup_protocols::{Code, Error, Result, Value};
use jiff::Timestamp;
use rusqlite::{OptionalExtension, Row, params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::sqlite::column::{Columns, Json, Time};
use crate::{DeviceKey, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum JobResult {
    Passed,
    /// Nothing failed, but something needs a look or could not be checked.
    Warning,
    Failed,
}

/// Who did a job and for whom. Any of it may be empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct JobDetails {
    pub operator: String,
    pub customer: String,
    /// The job or return number.
    pub job: String,
}

/// Secrets are masked before they get here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct JobRecord {
    /// A [`crate::new_uid`].
    pub id: String,
    /// `None` if the device was never reached.
    pub device: Option<DeviceKey>,
    /// The device's id or, if that is not known, what it was looked for as.
    pub device_id: String,
    /// Such as [`crate::Commissioning::KIND`]. It decides the shape of `body`.
    pub kind: String,
    #[ts(type = "string")]
    pub time: Timestamp,
    #[serde(flatten)]
    pub details: JobDetails,
    pub result: JobResult,
    /// One line for lists.
    pub summary: String,
    /// The batch that it was part of.
    pub run: Option<String>,
    #[ts(type = "unknown")]
    pub body: Value,
}

impl JobRecord {
    /// The key under which a body may give the id of an earlier record of the same device, kind and run.
    /// That record told of the job's first step, and is no longer listed once this one tells of the whole.
    pub const REPLACES: &str = "replaces";

    pub fn read_body<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.body)
            .map_err(|error| Error::new(Code::Database, format!("The record {} cannot be read: {error}.", self.id)))
    }
}

/// Every condition that is given must hold. Texts match any part, in any letter case.
#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct JobSearch {
    /// In the device's id, name or model.
    pub device: String,
    pub customer: String,
    pub job: String,
    pub kind: Option<String>,
    pub result: Option<JobResult>,
    pub run: Option<String>,
    #[ts(type = "string | null")]
    pub since: Option<Timestamp>,
    #[ts(type = "string | null")]
    pub until: Option<Timestamp>,
    pub limit: Option<u32>,
}

/// A [`JobSearch`] with further conditions.
#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
#[non_exhaustive]
pub struct RecordSearch {
    /// The conditions on everything but the operator.
    #[serde(flatten)]
    pub search: JobSearch,
    /// In the operator's name.
    pub operator: String,
}

impl From<JobSearch> for RecordSearch {
    fn from(search: JobSearch) -> Self {
        Self { search, operator: String::new() }
    }
}

const SELECT: &str = "SELECT jobs.*, json_quote(result) AS result_json, devices.name, devices.model
                      FROM jobs LEFT JOIN devices ON devices.id = jobs.device";
/// Leaves out a record that another one names under [`JobRecord::REPLACES`].
const NOT_REPLACED: &str = "(jobs.run IS NULL OR NOT EXISTS (
    SELECT 1 FROM jobs AS later
    WHERE later.device = jobs.device AND later.kind = jobs.kind AND later.run = jobs.run
      AND later.body ->> 'replaces' = jobs.uid))";
const NEWEST_FIRST: &str = "ORDER BY time DESC, uid DESC";

fn record(row: &Row) -> rusqlite::Result<JobRecord> {
    Ok(JobRecord {
        id: row.get("uid")?,
        device: row.get::<_, Option<i64>>("device")?.map(DeviceKey),
        device_id: row.get("device_id")?,
        kind: row.get("kind")?,
        time: row.time("time")?,
        details: JobDetails { operator: row.get("operator")?, customer: row.get("customer")?, job: row.get("job")? },
        result: row.json("result_json")?,
        summary: row.get("summary")?,
        run: row.get("run")?,
        body: row.json("body")?,
    })
}

/// Returns whether it was new.
pub(crate) fn insert(db: &rusqlite::Connection, record: &JobRecord) -> rusqlite::Result<bool> {
    let JobRecord { id, device, device_id, kind, time, details, result, summary, run, body } = record;
    let JobDetails { operator, customer, job } = details;
    let device = device.map(|key| key.0);
    let time = Time(*time);
    let result = Json(result);
    let body = Json(body);
    db.prepare_cached(
        "INSERT INTO jobs (uid, device, device_id, kind, time, operator, customer, job, result, summary, run, body)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ? ->> '$', ?, ?, ?) ON CONFLICT (uid) DO NOTHING",
    )?
    .execute(params![id, device, device_id, kind, time, operator, customer, job, result, summary, run, body])
    .map(|added| added > 0)
}

/// Like [`insert`], for a record that this bench has made.
pub(crate) fn insert_own(db: &rusqlite::Connection, record: &JobRecord) -> rusqlite::Result<bool> {
    let is_new = insert(db, record)?;
    if is_new {
        db.prepare_cached("UPDATE jobs SET bench = (SELECT uid FROM bench) WHERE uid = ?")?.execute([&record.id])?;
    }
    Ok(is_new)
}

/// Whether any of these columns holds the text. SQLite's own comparison folds the case of ASCII only.
fn mentions(row: &Row, columns: &[&str], wanted: &str) -> bool {
    let wanted = wanted.trim().to_lowercase();
    let has_it = |column: &&str| row.get::<_, String>(*column).is_ok_and(|text| text.to_lowercase().contains(&wanted));
    wanted.is_empty() || columns.iter().any(has_it)
}

impl Store {
    /// Returns whether it was new. Adding the same id again changes nothing.
    pub fn add_job(&mut self, record: &JobRecord) -> Result<bool> {
        self.write(|db| insert_own(db, record))
    }

    pub fn job(&self, id: &str) -> Result<JobRecord> {
        self.read(|db| db.query_row(&format!("{SELECT} WHERE uid = ?"), [id], record).optional())?
            .ok_or_else(|| Error::new(Code::NotFound, format!("The database has no record with the id {id:?}.")))
    }

    /// Every record of one device, newest first.
    pub fn jobs_of(&self, device: DeviceKey) -> Result<Vec<JobRecord>> {
        self.read(|db| {
            db.prepare(&format!("{SELECT} WHERE device = ? AND {NOT_REPLACED} {NEWEST_FIRST}"))?
                .query_map([device.0], record)?
                .collect()
        })
    }

    pub fn latest_job(&self, device: DeviceKey, kind: &str) -> Result<Option<JobRecord>> {
        let query = format!("{SELECT} WHERE device = ? AND kind = ? AND {NOT_REPLACED} {NEWEST_FIRST} LIMIT 1");
        self.read(|db| db.query_row(&query, params![device.0, kind], record).optional())
    }

    /// Newest first.
    pub fn search_jobs(&self, search: &JobSearch) -> Result<Vec<JobRecord>> {
        self.find_records(&search.clone().into())
    }

    /// Like [`Self::search_jobs`], and also by operator.
    pub fn find_records(&self, RecordSearch { search, operator }: &RecordSearch) -> Result<Vec<JobRecord>> {
        let millis = |time: Option<Timestamp>, default| time.map_or(default, |time| time.as_millisecond());
        let since = millis(search.since, i64::MIN);
        let until = millis(search.until, i64::MAX);
        self.read(|db| {
            let mut query = db.prepare_cached(&format!(
                "{SELECT} WHERE time BETWEEN ?1 AND ?2 AND (?3 IS NULL OR kind = ?3) AND (?4 IS NULL OR run = ?4)
                 AND (?5 = 'null' OR result = ?5 ->> '$') AND {NOT_REPLACED} {NEWEST_FIRST}"
            ))?;
            let mut rows = query.query(params![since, until, search.kind, search.run, Json(search.result)])?;
            let mut found = Vec::new();
            while search.limit.is_none_or(|limit| found.len() < limit as usize)
                && let Some(row) = rows.next()?
            {
                if mentions(row, &["device_id", "name", "model"], &search.device)
                    && mentions(row, &["operator"], operator)
                    && mentions(row, &["customer"], &search.customer)
                    && mentions(row, &["job"], &search.job)
                {
                    found.push(record(row)?);
                }
            }
            Ok(found)
        })
    }
}

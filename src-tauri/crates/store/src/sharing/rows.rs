//! Reading facts from rows, and binding a fact to the statements of its kind.

use std::collections::HashMap;

use bringup_protocols::{Proof, Status, Value, Values};
use jiff::Timestamp;
use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{CachedStatement, Connection, ErrorCode, OptionalExtension, Row, ToSql};
use serde::de::DeserializeOwned;

use super::kinds::{CHANGE, DEVICE, Kind, RECORD};
use super::{Fact, fact_id};
use crate::{ChangeKind, JobResult};

/// A fact, with the local keys of its row and of those that it belongs to.
pub struct FactRow {
    pub fact: Fact,
    pub key: Sql,
    pub device: Option<i64>,
    pub parent: Option<String>,
}

pub fn select(kind: &Kind, condition: &str) -> String {
    format!("SELECT {} AS _key, {} FROM {} AS t WHERE {condition}", kind.key.0, kind.columns, kind.table)
}

/// `fact.device` is left empty, since that takes another query.
pub fn read(kind: &Kind, row: &Row) -> rusqlite::Result<FactRow> {
    let mut stored = FactRow { fact: Fact::default(), key: Sql::Null, device: None, parent: None };
    let mut body = serde_json::Map::new();
    for index in 0..row.as_ref().column_count() {
        match (row.as_ref().column_name(index)?, row.get_ref(index)?) {
            ("_key", _) => stored.key = row.get(index)?,
            ("_name", name) => stored.fact.id = fact_id(kind.name, &String::from_utf8_lossy(name.as_bytes()?)),
            ("_version", _) => stored.fact.version = row.get(index)?,
            ("_device", _) => stored.device = row.get(index)?,
            ("_parent", _) => stored.parent = row.get(index)?,
            ("_bytes", bytes) => stored.fact.bytes = Some(bytes.as_bytes()?.to_vec()),
            (name, ValueRef::Integer(number)) => _ = body.insert(name.into(), number.into()),
            (name, ValueRef::Text(text)) => _ = body.insert(name.into(), String::from_utf8_lossy(text).into()),
            (name, _) => _ = body.insert(name.into(), Value::Null),
        }
    }
    stored.fact.kind = kind.name.into();
    stored.fact.parent = kind.parent.zip(stored.parent.as_ref()).map(|(parent, uid)| fact_id(parent.name, uid));
    stored.fact.body = Value::Object(body).to_string();
    Ok(stored)
}

pub fn by_key(db: &Connection, kind: &Kind, key: &dyn ToSql) -> rusqlite::Result<Option<FactRow>> {
    db.prepare_cached(&select(kind, kind.key.1))?.query_row([key], |row| read(kind, row)).optional()
}

pub fn device(db: &Connection, key: i64) -> rusqlite::Result<FactRow> {
    by_key(db, &DEVICE, &key)?.ok_or(rusqlite::Error::QueryReturnedNoRows)
}

/// The error for a fact that makes no sense.
pub fn damaged() -> rusqlite::Error {
    rusqlite::Error::InvalidQuery
}

/// Whether the fault lies with one fact, and not with the database.
pub fn is_damage(error: &rusqlite::Error) -> bool {
    matches!(error, rusqlite::Error::InvalidQuery) || error.sqlite_error_code() == Some(ErrorCode::ConstraintViolation)
}

/// The values for the named parameters of a kind's statements.
pub struct Fields(HashMap<String, Sql>);

impl Fields {
    /// Refuses what would make a list of devices or records unreadable once it was stored.
    pub fn of(kind: &Kind, fact: &Fact) -> rusqlite::Result<Self> {
        let body: serde_json::Map<String, Value> = serde_json::from_str(&fact.body).map_err(|_| damaged())?;
        let mut fields = Self(HashMap::new());
        for (name, value) in body {
            if !is_valid(kind, &name, &value) {
                return Err(damaged());
            }
            match value {
                Value::Null => fields.set(&name, Sql::Null),
                Value::String(text) => fields.set(&name, text),
                other => fields.set(&name, other.as_i64().ok_or_else(damaged)?),
            }
        }
        fields.set("version", fact.version);
        fields.set("bytes", fact.bytes.clone());
        Ok(fields)
    }

    pub fn set(&mut self, name: &str, value: impl Into<Sql>) {
        self.0.insert(name.into(), value.into());
    }

    pub fn text(&self, name: &str) -> rusqlite::Result<&str> {
        match self.0.get(name) {
            Some(Sql::Text(text)) => Ok(text),
            _ => Err(damaged()),
        }
    }

    pub fn integer(&self, name: &str) -> rusqlite::Result<i64> {
        match self.0.get(name) {
            Some(Sql::Integer(number)) => Ok(*number),
            _ => Err(damaged()),
        }
    }

    fn bind<'a>(&self, db: &'a Connection, sql: &str) -> rusqlite::Result<CachedStatement<'a>> {
        let mut statement = db.prepare_cached(sql)?;
        for index in 1..=statement.parameter_count() {
            let name = statement.parameter_name(index).unwrap_or_default().trim_start_matches(':');
            let value = self.0.get(name).ok_or_else(damaged)?;
            statement.raw_bind_parameter(index, value)?;
        }
        Ok(statement)
    }

    /// Returns how many rows it changed.
    pub fn execute(&self, db: &Connection, sql: &str) -> rusqlite::Result<usize> {
        self.bind(db, sql)?.raw_execute()
    }

    /// The version of the fact that is here already, if one is.
    pub fn find(&self, db: &Connection, kind: &Kind) -> rusqlite::Result<Option<FactRow>> {
        let mut statement = self.bind(db, &select(kind, kind.same))?;
        let mut rows = statement.raw_query();
        rows.next()?.map(|row| read(kind, row)).transpose()
    }
}

fn is_valid(kind: &Kind, name: &str, value: &Value) -> bool {
    fn holds<T: DeserializeOwned>(value: &Value) -> bool {
        value.as_str().is_some_and(|json| serde_json::from_str::<T>(json).is_ok())
    }
    fn names<T: DeserializeOwned>(value: &Value) -> bool {
        T::deserialize(value).is_ok()
    }
    match name {
        "time" | "last_seen" | "since" | "until" => {
            value.is_null() || value.as_i64().is_some_and(|time| Timestamp::from_millisecond(time).is_ok())
        }
        "status" => holds::<Status>(value),
        "settings" => holds::<Values>(value),
        "notes" => holds::<Vec<String>>(value),
        "body" | "plan" | "state" | "before" | "wanted" | "after" => holds::<Value>(value),
        "result" if kind.is(&RECORD) => names::<JobResult>(value),
        "result" => names::<Option<Proof>>(value),
        "kind" if kind.is(&CHANGE) => names::<ChangeKind>(value),
        _ => true,
    }
}

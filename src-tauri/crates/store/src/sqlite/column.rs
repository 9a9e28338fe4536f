//! How times and JSON values sit in columns.

use jiff::Timestamp;
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSql, ToSqlOutput, ValueRef};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Milliseconds since 1970.
pub struct Time(pub Timestamp);

impl ToSql for Time {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(self.0.as_millisecond().into())
    }
}

impl FromSql for Time {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let millis = value.as_i64()?;
        Timestamp::from_millisecond(millis).map(Self).map_err(|_| FromSqlError::OutOfRange(millis))
    }
}

pub struct Json<T>(pub T);

impl<T: Serialize> ToSql for Json<T> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        let text = serde_json::to_string(&self.0);
        text.map(Into::into).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
    }
}

impl<T: DeserializeOwned> FromSql for Json<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        serde_json::from_slice(value.as_bytes()?).map(Self).map_err(|error| FromSqlError::Other(error.into()))
    }
}

/// Typed access to a row by column name.
pub trait Columns {
    fn time(&self, name: &str) -> rusqlite::Result<Timestamp>;
    fn maybe_time(&self, name: &str) -> rusqlite::Result<Option<Timestamp>>;
    fn json<T: DeserializeOwned>(&self, name: &str) -> rusqlite::Result<T>;
    fn count(&self, name: &str) -> rusqlite::Result<u64>;
}

impl Columns for rusqlite::Row<'_> {
    fn time(&self, name: &str) -> rusqlite::Result<Timestamp> {
        self.get(name).map(|Time(time)| time)
    }

    fn maybe_time(&self, name: &str) -> rusqlite::Result<Option<Timestamp>> {
        Ok(self.get::<_, Option<Time>>(name)?.map(|Time(time)| time))
    }

    fn json<T: DeserializeOwned>(&self, name: &str) -> rusqlite::Result<T> {
        self.get(name).map(|Json(value)| value)
    }

    fn count(&self, name: &str) -> rusqlite::Result<u64> {
        self.get(name).map(i64::unsigned_abs)
    }
}

//! Settings and action arguments by key, with typed access for drivers.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use ts_rs::TS;

use crate::{Error, Result, hex};

/// A JSON number in its plainest form, so that 300.0 and 300 are the same value.
pub fn number(value: f64) -> Value {
    if value.abs() < 9e15 && value as i64 as f64 == value { Value::from(value as i64) } else { Value::from(value) }
}

/// Values by key, in the order given. Each has the JSON form that its [`crate::catalogue::Kind`] describes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
pub struct Values(#[ts(type = "Record<string, unknown>")] Map<String, Value>);

impl Values {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.0.insert(key.to_owned(), value.into());
    }

    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.set(key, value);
        self
    }

    pub fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.contains_key(*key))
    }

    pub fn text(&self, key: &str) -> Result<&str> {
        self.typed(key, "text", Value::as_str)
    }

    pub fn switch(&self, key: &str) -> Result<bool> {
        self.typed(key, "on or off", Value::as_bool)
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.typed(key, "a number", Value::as_f64)
    }

    pub fn integer<T: TryFrom<i64>>(&self, key: &str) -> Result<T> {
        self.scaled(key, 1.0)
    }

    /// The number times `factor`, rounded: `scaled("alarm.low_c", 10.0)` gives tenths.
    pub fn scaled<T: TryFrom<i64>>(&self, key: &str, factor: f64) -> Result<T> {
        self.typed(key, "a number in range", |value| T::try_from((value.as_f64()? * factor).round() as i64).ok())
    }

    /// Hour and minute.
    pub fn time_of_day(&self, key: &str) -> Result<(u8, u8)> {
        self.typed(key, "a time of day", |value| {
            let (hour, minute) = value.as_str()?.split_once(':')?;
            Some((hour.parse().ok()?, minute.parse().ok()?))
        })
    }

    /// The chosen flags or weekdays.
    pub fn names(&self, key: &str) -> Result<Vec<&str>> {
        self.typed(key, "a list of names", |value| value.as_array()?.iter().map(Value::as_str).collect())
    }

    pub fn list(&self, key: &str) -> Result<Vec<Values>> {
        self.typed(key, "a list", |value| {
            value.as_array()?.iter().map(|row| row.as_object().cloned().map(Self)).collect()
        })
    }

    /// The content of a file argument, which the workbench has read and put here as `{"name", "hex"}`.
    pub fn file(&self, key: &str) -> Result<Vec<u8>> {
        hex::parse(self.typed(key, "a file", |value| value.get("hex")?.as_str())?)
    }

    fn typed<'a, T>(&'a self, key: &str, wanted: &str, get: impl FnOnce(&'a Value) -> Option<T>) -> Result<T> {
        let value = self.get(key).ok_or_else(|| Error::invalid(format!("{key} is missing.")))?;
        get(value).ok_or_else(|| Error::invalid(format!("{key} must be {wanted}.")))
    }
}

impl Deref for Values {
    type Target = Map<String, Value>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Values {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl FromIterator<(String, Value)> for Values {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl From<Values> for Value {
    fn from(values: Values) -> Self {
        Self::Object(values.0)
    }
}

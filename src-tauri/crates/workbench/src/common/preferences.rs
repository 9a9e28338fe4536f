//! What the user chooses once and finds again at the next start.

use std::path::PathBuf;

use bringup_protocols::{Error, Result, Value, Values};
use bringup_report::{Options, Paper, Unit};
use bringup_store::{JobDetails, Store};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// Where the first release kept the last report's shop, logo, operator, paper and unit.
const LAST_REPORT: &str = "report";

/// Preferences decide how things are shown and signed. They never change what is stored, or what a
/// number on the command line or in a profile means.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
#[non_exhaustive]
pub struct Preferences {
    /// Named in records and reports, unless a job names another.
    pub operator: Option<String>,
    /// The name on the letterhead.
    pub shop: Option<String>,
    /// The PNG or JPEG file on the letterhead.
    pub logo: Option<PathBuf>,
    /// The unit in which temperatures are shown.
    pub unit: Unit,
    /// The IANA name of the zone in which times are shown. `None` follows the computer.
    pub zone: Option<String>,
    /// The paper size of documents.
    pub paper: Paper,
    /// Where the app saves documents.
    pub output_folder: Option<PathBuf>,
}

impl Preferences {
    /// The names under which the fields are stored and changed.
    pub const KEYS: [&str; 7] = ["operator", "shop", "logo", "unit", "zone", "paper", "output_folder"];

    /// A stored value that cannot be read falls back to its default, and the other values are still used.
    fn from_stored(stored: &Values) -> Self {
        let readable = stored.iter().filter(|(key, value)| Self::with_only(key, value).is_ok());
        let readable: Values = readable.map(|(key, value)| (key.clone(), value.clone())).collect();
        serde_json::from_value(readable.into()).unwrap_or_default()
    }

    pub(crate) fn of(store: &Store) -> Result<Self> {
        Ok(Self::from_stored(&store.preferences()?))
    }

    /// These details, with the preferred operator if they name none.
    pub fn sign(&self, mut details: JobDetails) -> JobDetails {
        if details.operator.trim().is_empty() {
            details.operator = self.operator.clone().unwrap_or_default();
        }
        details
    }

    /// Like [`Self::of`], with the gaps filled from what the first release remembered of the last report.
    pub(crate) fn of_app(store: &Store) -> Result<Self> {
        let mut stored = store.preferences()?;
        if let Some(Value::Object(last_report)) = stored.remove(LAST_REPORT) {
            for (key, value) in last_report {
                stored.entry(key).or_insert(value);
            }
        }
        Ok(Self::from_stored(&stored))
    }

    /// The defaults with this one value set, or the reason why the value is invalid.
    pub(crate) fn with_only(key: &str, value: &Value) -> Result<Self> {
        let preferences: Self = serde_json::from_value(serde_json::json!({ key: value }))
            .map_err(|error| Error::invalid(format!("The preference {key} is invalid: {error}.")))?;
        preferences.document_options().check()?;
        Ok(preferences)
    }

    /// The options of a document on which the user has chosen nothing else.
    pub fn document_options(&self) -> Options {
        Options {
            zone: self.zone.clone(),
            unit: self.unit,
            paper: self.paper,
            shop: self.shop.clone(),
            logo: self.logo.clone(),
            operator: self.operator.clone(),
            ..Options::default()
        }
    }

    /// The chosen output folder, or else `Bringup` among the user's documents.
    pub fn folder(&self) -> PathBuf {
        let documents = || dirs::document_dir().or_else(dirs::home_dir).unwrap_or_default().join("Bringup");
        self.output_folder.clone().unwrap_or_else(documents)
    }
}

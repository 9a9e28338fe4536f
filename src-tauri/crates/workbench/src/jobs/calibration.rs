//! Recording calibrations, and listing what is due.

use std::collections::HashMap;

use bringup_protocols::{Error, Result};
use bringup_report::Calibration;
use bringup_store::{Annotation, DeviceKey, Store};
use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Workbench;

const ANNOTATION: &str = "calibration";
/// Long enough to book a laboratory.
const DUE_SOON_DAYS: i64 = 30;
const MAX_TEXT_CHARS: usize = 200;

/// A calibration as it is stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct CalibrationEntry {
    /// The day of the calibration.
    #[ts(type = "string")]
    pub date: Date,
    /// The last day on which it holds.
    #[ts(type = "string")]
    pub due: Date,
    /// The certificate's number.
    pub certificate: String,
    /// Who did it.
    pub by: Option<String>,
}

impl CalibrationEntry {
    /// Makes an entry, which [`Workbench::add_calibration`] checks.
    pub fn new(date: Date, due: Date, certificate: &str, by: Option<&str>) -> Self {
        let by = by.map(str::trim).filter(|by| !by.is_empty()).map(Into::into);
        Self { date, due, certificate: certificate.trim().into(), by }
    }

    fn check(&self, today: Date) -> Result<()> {
        let Self { date, due, certificate, by } = self;
        let is_unfit = |text: &String| text.chars().count() > MAX_TEXT_CHARS || text.contains(char::is_control);
        // The laboratory may be a day ahead of the bench.
        let fault = if days_between(today, *date) > 1 {
            format!("The date of the calibration ({date}) is in the future.")
        } else if due <= date {
            format!("The due date ({due}) must be after the calibration ({date}).")
        } else if certificate.is_empty() {
            "A calibration needs the number of its certificate.".into()
        } else if by.iter().chain([certificate]).any(is_unfit) {
            format!("The certificate and the name are each one line of at most {MAX_TEXT_CHARS} characters.")
        } else {
            return Ok(());
        };
        Err(Error::invalid(fault))
    }

    /// Whether this entry corrects an earlier one: it has the same date, or the same certificate and due date.
    /// Entries cannot be changed, so this is how a slip is mended.
    fn corrects(&self, earlier: &Self) -> bool {
        self.date == earlier.date || (self.certificate == earlier.certificate && self.due == earlier.due)
    }
}

/// How a calibration stands today.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CalibrationState {
    /// It holds for more than 30 days.
    Valid,
    /// It is due within 30 days.
    DueSoon,
    /// Its due date has passed.
    Overdue,
    /// A later calibration has taken its place.
    Replaced,
}

impl CalibrationState {
    /// The state as it is shown to people.
    pub fn label(self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::DueSoon => "due soon",
            Self::Overdue => "overdue",
            Self::Replaced => "replaced",
        }
    }
}

/// One of a device's calibrations.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct DeviceCalibration {
    /// The device that was calibrated.
    pub device: DeviceKey,
    /// What was entered.
    #[serde(flatten)]
    pub calibration: CalibrationEntry,
    /// How it stands today.
    pub state: CalibrationState,
}

/// A device's calibrations as documents take them.
pub(crate) fn calibrations(store: &Store, device: DeviceKey) -> Result<Vec<Calibration>> {
    let entries = entries(store, device)?.into_iter();
    Ok(entries.map(|entry| Calibration::new(entry.date, entry.due, &entry.certificate, entry.by.as_deref())).collect())
}

fn entries(store: &Store, device: DeviceKey) -> Result<Vec<CalibrationEntry>> {
    corrected(store.annotations(device, ANNOTATION)?.iter())
}

/// The entries that no later one corrects, oldest first.
fn corrected<'a>(annotations: impl Iterator<Item = &'a Annotation>) -> Result<Vec<CalibrationEntry>> {
    let mut kept: Vec<CalibrationEntry> = Vec::new();
    for annotation in annotations {
        let entry: CalibrationEntry = annotation.read_body()?;
        kept.retain(|earlier| !entry.corrects(earlier));
        kept.push(entry);
    }
    kept.sort_by_key(|entry| entry.date);
    Ok(kept)
}

fn days_between(from: Date, to: Date) -> i64 {
    from.duration_until(to).as_hours() / 24
}

fn with_states(device: DeviceKey, calibrations: Vec<CalibrationEntry>, today: Date) -> Vec<DeviceCalibration> {
    let count = calibrations.len();
    let entries = calibrations.into_iter().zip(1..).map(|(calibration, number)| {
        let state = match days_between(today, calibration.due) {
            _ if number < count => CalibrationState::Replaced,
            ..0 => CalibrationState::Overdue,
            0..=DUE_SOON_DAYS => CalibrationState::DueSoon,
            _ => CalibrationState::Valid,
        };
        DeviceCalibration { device, calibration, state }
    });
    entries.collect()
}

impl Workbench {
    /// Adds a calibration. One with the date of an earlier entry, or its certificate and due date, corrects it.
    pub async fn add_calibration(&self, device: DeviceKey, entry: CalibrationEntry) -> Result<()> {
        entry.check(self.today().await?)?;
        let operator = self.preferences().await?.operator.unwrap_or_default();
        let add = move |store: &mut Store| {
            if !entries(store, device)?.contains(&entry) {
                store.annotate(device, None, ANNOTATION, &operator, &serde_json::json!(entry))?;
            }
            Ok(())
        };
        self.database.write(add).await
    }

    /// A device's calibrations, oldest first.
    pub async fn calibrations(&self, device: DeviceKey) -> Result<Vec<DeviceCalibration>> {
        let all = self.database.read(move |store| entries(store, device)).await?;
        Ok(with_states(device, all, self.today().await?))
    }

    /// The latest calibration of each device that has one, the soonest due first.
    pub async fn current_calibrations(&self) -> Result<Vec<DeviceCalibration>> {
        let all = self.database.read(|store| store.annotations_of_kind(ANNOTATION)).await?;
        let today = self.today().await?;
        let mut by_device: HashMap<DeviceKey, Vec<&Annotation>> = HashMap::new();
        all.iter().for_each(|entry| by_device.entry(entry.device).or_default().push(entry));
        let mut current = Vec::new();
        for (device, own) in by_device {
            current.extend(with_states(device, corrected(own.into_iter())?, today).pop());
        }
        current.sort_by_cached_key(|entry| (entry.calibration.due, entry.calibration.certificate.clone()));
        Ok(current)
    }

    async fn today(&self) -> Result<Date> {
        Ok(self.preferred_zone().await?.to_datetime(Timestamp::now()).date())
    }
}

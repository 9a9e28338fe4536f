//! Importing a file, whatever it holds: a table of readings, a support bundle or a backup.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use bringup_protocols::catalogue::Channel;
use bringup_protocols::{Error, Identity, Record, Result, catalogue_of, hex, imported};
use bringup_store::{Device, DeviceKey, Imported, Period, ReadingsFile, SourceFile, Store};
use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use sha2::{Digest, Sha256};
use ts_rs::TS;

use crate::Workbench;
use crate::common::database::blocking;
use crate::input::misplaced_password::check_no_password;
use crate::input::tables::{self, Reading, ReadingsTable, Refusal, TableOptions};
use crate::jobs::sync::MergedBackup;

const PREVIEW_ROWS: usize = 5;

/// What was imported. In JSON it is the inner value alone.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum ImportedFile {
    /// A table of readings.
    Readings(ImportedReadings),
    /// A support bundle.
    Bundle(Imported),
    /// Another bench's backup.
    Backup(MergedBackup),
}

/// What a table of readings added.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct ImportedReadings {
    /// The id under which the readings are stored.
    pub device_id: String,
    /// The readings in the file, the faulty ones too.
    pub received: u64,
    /// How many of them were not stored before.
    pub new: u64,
    /// The file's name.
    pub file: String,
    /// What was left out, overruled or doubtful.
    pub warnings: Vec<String>,
    /// The stored device that has them.
    pub key: DeviceKey,
}

/// A file as it is written and as it would be imported.
#[derive(Clone, Debug, Serialize, TS)]
pub(crate) struct TablePreview {
    /// The headings, then the first rows.
    pub rows: Vec<Vec<String>>,
    /// How the table was understood. Either this or `refusal` is set.
    pub understood: Option<UnderstoodTable>,
    pub refusal: Option<Refusal>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub(crate) struct UnderstoodTable {
    device_id: String,
    column: String,
    unit: &'static str,
    zone: String,
    count: usize,
    faulty: usize,
    min_c: Option<f64>,
    max_c: Option<f64>,
    first: Option<Reading>,
    last: Option<Reading>,
    warnings: Vec<String>,
}

pub(crate) struct TableFile {
    /// The file's name, without its folder.
    pub name: String,
    pub bytes: Vec<u8>,
    pub simulated: bool,
}

enum Content {
    Table(TableFile),
    Bundle,
    Backup,
}

/// Tells what a file is by its bytes. A backup may be of any size, so no more than its start is read.
fn open(path: &Path) -> Result<Content> {
    check_no_password("The file's name", path)?;
    let unreadable = |error| Error::invalid(format!("{} cannot be read: {error}.", path.display()));
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.by_ref().take(16).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes == b"SQLite format 3\0" {
        return Ok(Content::Backup);
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    tables::check_size(file.metadata().map_err(unreadable)?.len()).map_err(|error| about(&name, error))?;
    // A pipe has no length to check beforehand.
    file.take(tables::MAX_FILE_BYTES as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    let has_extension = |wanted: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
    let is_bundle = match zip::ZipArchive::new(Cursor::new(&bytes)) {
        Ok(zip) if bytes.starts_with(b"PK") => {
            ["[Content_Types].xml", "mimetype"].iter().all(|part| zip.index_for_name(part).is_none())
        }
        // A damaged file cannot be told by its content, so its name decides which reader explains the damage.
        _ => has_extension("zip") || bytes.starts_with(b"PK\x03\x04") && !has_extension("xlsx"),
    };
    Ok(if is_bundle { Content::Bundle } else { Content::Table(TableFile { name, bytes, simulated: false }) })
}

fn open_table(path: &Path) -> Result<TableFile> {
    let what = match open(path)? {
        Content::Table(file) => return Ok(file),
        Content::Bundle => "a support bundle",
        Content::Backup => "a backup",
    };
    Err(Error::invalid(format!("{} is {what}, not a table of readings.", path.display()))
        .next_step("Open it under Records."))
}

fn about(file_name: &str, error: Error) -> Error {
    Error { message: format!("{file_name}: {}", error.message), ..error }
}

fn warnings(table: &ReadingsTable) -> Vec<String> {
    let ahead = table.readings.last().filter(|last| last.time > Timestamp::now() + SignedDuration::from_hours(1));
    let ahead = ahead
        .map(|last| format!("The last reading is in the future ({}). Check the date order and the zone.", last.time));
    table.cautions.iter().chain(&table.notes).cloned().chain(ahead).collect()
}

impl Workbench {
    /// Stores all of a table or a bundle, or none of it; for a backup see [`Self::merge_backup`]. Importing
    /// a file again adds nothing. Only a table uses the options.
    pub async fn import(&self, path: PathBuf, options: TableOptions) -> Result<ImportedFile> {
        let opened = path.clone();
        match blocking(move || open(&opened)).await? {
            Content::Table(file) => self.store_table(file, options).await.map(ImportedFile::Readings),
            Content::Bundle => self.import_bundle(path).await.map(ImportedFile::Bundle),
            Content::Backup => self.merge_backup(path).await.map(ImportedFile::Backup),
        }
    }

    /// Like [`Self::import`], for a file that must be a table.
    pub(crate) async fn import_table(&self, path: PathBuf, options: TableOptions) -> Result<ImportedReadings> {
        self.store_table(blocking(move || open_table(&path)).await?, options).await
    }

    /// Reads a table and stores nothing.
    pub(crate) async fn preview_table(&self, path: PathBuf, options: TableOptions) -> Result<TablePreview> {
        blocking(move || {
            let file = open_table(&path)?;
            let parsed = ReadingsTable::parse(&file.bytes, &options);
            let rows = tables::first_rows(&file.bytes, &options, PREVIEW_ROWS);
            Ok(TablePreview { rows, understood: parsed.as_ref().ok().map(UnderstoodTable::new), refusal: parsed.err() })
        })
        .await
    }

    pub(crate) async fn store_table(&self, file: TableFile, options: TableOptions) -> Result<ImportedReadings> {
        let TableFile { name, bytes, simulated } = file;
        let read = move || {
            let table = ReadingsTable::parse(&bytes, &options).map_err(|refusal| about(&name, refusal.error))?;
            Ok((table, SourceFile::new(name, hex::packed(&Sha256::digest(&bytes)).to_lowercase())))
        };
        let (table, source) = blocking(read).await?;
        self.database.write(move |store| store_readings(store, &table, source, simulated)).await
    }
}

impl UnderstoodTable {
    fn new(table: &ReadingsTable) -> Self {
        let values = table.readings.iter().filter_map(|reading| reading.temperature_c);
        Self {
            device_id: table.device_id.clone(),
            column: table.column.clone(),
            unit: table.unit,
            zone: table.zone.clone(),
            count: table.readings.len(),
            faulty: table.readings.len() - values.clone().count(),
            min_c: values.clone().reduce(f64::min),
            max_c: values.reduce(f64::max),
            first: table.readings.first().copied(),
            last: table.readings.last().copied(),
            warnings: warnings(table),
        }
    }
}

/// The stored device with this id. A file's readings go to it, since a second device with the same id could not be
/// told from it.
fn find_device(store: &Store, id: &str, simulated: bool) -> Result<Option<Device>> {
    let mut found = store.devices()?;
    found.retain(|device| device.simulated == simulated && device.identity.device_id.eq_ignore_ascii_case(id));
    found.sort_by_key(|device| device.protocol == imported::PROTOCOL);
    Ok(found.pop())
}

/// The history in which a device keeps its temperatures.
fn history_of(device: &Device) -> Result<&'static str> {
    let is_temperature = |channel: &Channel| channel.cold_chain && channel.key == Channel::TEMPERATURE.key;
    let catalogue = catalogue_of(&device.protocol)?;
    let history = catalogue.histories.iter().find(|history| history.channels.iter().any(is_temperature));
    history.map(|history| history.key).ok_or_else(|| {
        Error::invalid(format!(
            "The id {} belongs to a {}, which is no logger.",
            device.identity.device_id, catalogue.name
        ))
        .next_step("Give another id with --id.")
    })
}

/// Refuses a file that was imported before in another zone or unit, which would put two versions of one run side by
/// side.
fn check_read_alike(store: &Store, device: &Device, table: &ReadingsTable, source: &SourceFile) -> Result<()> {
    let recordings = store.recordings(device.key)?;
    if !recordings.iter().flat_map(|recording| &recording.files).any(|file| file.sha256 == source.sha256) {
        return Ok(());
    }
    let history = history_of(device)?;
    let count = table.readings.len();
    for reading in table.readings.iter().step_by(count.div_ceil(20)).chain(table.readings.last()) {
        let moment = Period { since: Some(reading.time), until: Some(reading.time) };
        let stored = store.page(device.key, history, moment, 0, 1000)?;
        if !stored.iter().any(|record| record.number(Channel::TEMPERATURE.key) == reading.temperature_c) {
            let id = &device.identity.device_id;
            return Err(Error::invalid(format!(
                "{}: it was imported for {id} before, with another zone, date order, unit or column.",
                source.name
            ))
            .next_step(format!("Give another --id. If the first import was wrong, delete {id} and import it again.")));
        }
    }
    Ok(())
}

fn store_readings(
    store: &mut Store,
    table: &ReadingsTable,
    source: SourceFile,
    simulated: bool,
) -> Result<ImportedReadings> {
    let name = source.name.clone();
    let mut file = match find_device(store, &table.device_id, simulated)? {
        Some(device) => {
            check_read_alike(store, &device, table, &source)?;
            ReadingsFile::new(&device.protocol, device.identity.clone(), source, history_of(&device)?)
        }
        None => {
            let model = table.model.clone().unwrap_or("Logger".into());
            let identity = Identity { device_id: table.device_id.clone(), model, firmware: None, name: None };
            ReadingsFile::new(imported::PROTOCOL, identity, source, imported::HISTORY)
        }
    };
    file.simulated = simulated;
    file.notes.clone_from(&table.cautions);
    file.announced = table.announced;
    let records = table.readings.iter().map(|reading| {
        let record = Record::at(reading.time).with(Channel::TEMPERATURE.key, reading.temperature_c);
        if table.has_humidity { record.with(Channel::HUMIDITY.key, reading.humidity_pct) } else { record }
    });
    let Imported { device_id, records, new, .. } = store.import_readings(&file, records)?;
    let device = find_device(store, &device_id, simulated)?;
    let key = device.ok_or_else(|| Error::invalid(format!("{device_id} was deleted during the import.")))?.key;
    Ok(ImportedReadings { device_id, received: records, new, file: name, warnings: warnings(table), key })
}

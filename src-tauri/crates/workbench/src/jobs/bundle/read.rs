//! Reading a bundle. It comes from outside, so all of it is checked before any of it is stored,
//! and no name in it is ever used as a path.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::PathBuf;

use bringup_protocols::catalogue::History;
use bringup_protocols::{Catalogue, Error, Medium, Result, family, hex};
use bringup_store::{BundleRecordings, CarriedDownload, CarriedRecord, Delivery, Frame, Imported, TrafficEntry};
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use zip::ZipArchive;

use super::{
    DIAGNOSIS, DOWNLOADS, FORMAT, HISTORY, Includes, MANIFEST, MAX_DOWNLOADS, MAX_FILE_BYTES, MAX_FRAMES, MAX_READINGS,
    MAX_RECORDS, MAX_VALUES, Manifest, Part, RECORDINGS, SETTINGS, SHEET, TRAFFIC, TrafficLine, count_values,
};
use crate::Workbench;
use crate::common::database::blocking;
use crate::jobs::diagnose::Diagnosis;
use crate::jobs::privacy::Privacy;

const MAX_ENTRIES: usize = 64;
const MAX_ID_BYTES: usize = 256;

/// A bundle that has passed every check.
#[derive(Debug)]
pub struct Bundle(Delivery, BundleRecordings, Vec<TrafficEntry>);

impl Workbench {
    /// Stores all of a bundle or none of it. Importing it again changes nothing.
    pub async fn import_bundle(&self, path: PathBuf) -> Result<Imported> {
        let load = move || {
            let mut bytes = Vec::new();
            let loaded =
                std::fs::File::open(&path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
            loaded.map_err(|error| Error::invalid(format!("{} cannot be read: {error}.", path.display())))?;
            read(&bytes)
        };
        let Bundle(delivery, recordings, traffic) = blocking(load).await?;
        self.database.write(move |store| store.import_with(&delivery, &recordings, &traffic)).await
    }
}

fn refuse(why: impl Display) -> Error {
    Error::invalid(format!("The bundle is refused: {why}.")).next_step("Nothing was changed. Ask for a new bundle.")
}

/// Checks and unpacks the bytes of a bundle, in bounded time and memory.
pub fn read(bytes: &[u8]) -> Result<Bundle> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(refuse(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let mut zip =
        Archive(ZipArchive::new(Cursor::new(bytes)).map_err(|_| refuse("it is not a zip file, or is cut short"))?);
    if zip.0.len() > MAX_ENTRIES {
        return Err(refuse(format!("it has more than {MAX_ENTRIES} files")));
    }
    let manifest = zip.manifest()?;
    let unknown = |_| refuse("it is about a kind of device that this Bringup does not know");
    let catalogue = family(&manifest.protocol).map_err(unknown)?.catalogue();
    let id = &manifest.identity.device_id;
    if id.trim().is_empty() || id.len() > MAX_ID_BYTES || id.contains(char::is_control) {
        return Err(refuse("its device has no usable id"));
    }
    let diagnosis: Diagnosis = zip.json(DIAGNOSIS)?;
    if (&diagnosis.identity.device_id, &diagnosis.protocol, diagnosis.simulated)
        != (id, &manifest.protocol, manifest.simulated)
    {
        return Err(refuse("its diagnosis is about another device"));
    }
    diagnosis.case.check().map_err(|error| refuse(error.message.trim_end_matches('.')))?;
    // Whatever made the bundle, no secret is stored.
    let privacy = Privacy::new(catalogue, Includes { positions: true, personal: true });
    let mut downloads: Vec<CarriedDownload> = zip.json(DOWNLOADS)?;
    if downloads.len() > MAX_DOWNLOADS as usize {
        return Err(refuse(format!("it has more than {MAX_DOWNLOADS} downloads")));
    }
    downloads.iter_mut().for_each(|download| download.settings = privacy.settings(download.settings.clone()));
    zip.bytes(SHEET)?;
    let recordings =
        if manifest.has_recordings { zip.recordings(catalogue, &downloads)? } else { BundleRecordings::default() };
    let delivery = Delivery {
        protocol: catalogue.id,
        target: target(catalogue, &manifest),
        settings: privacy.settings(zip.json(SETTINGS)?),
        records: zip.records(catalogue)?,
        traffic: Vec::new(),
        downloads,
        job: diagnosis.redacted(&privacy).record()?,
        identity: manifest.identity,
        simulated: manifest.simulated,
        last_seen: manifest.last_seen,
        status: manifest.status,
    };
    Ok(Bundle(delivery, recordings, zip.traffic(catalogue)?))
}

/// Works out the device's target from its id, so that a bundle cannot point this bench at a port of its choosing.
fn target(catalogue: &Catalogue, manifest: &Manifest) -> String {
    let id = &manifest.identity.device_id;
    match (manifest.simulated, catalogue.media.contains(&Medium::Network)) {
        (true, _) => format!("sim:{}?id={}", catalogue.id, id.replace(['&', '='], "")),
        (false, true) => format!("net:{id}"),
        (false, false) => format!("ble:{id}"),
    }
}

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Archive<'_> {
    /// Unpacks one file up to its limit, whatever size the zip claims. Reading to the end checks the CRC.
    fn bytes(&mut self, Part(name, most): Part) -> Result<Vec<u8>> {
        let file = self.0.by_name(name).map_err(|_| refuse(format!("{name} is missing or cannot be opened")))?;
        let mut bytes = Vec::new();
        file.take(most + 1).read_to_end(&mut bytes).map_err(|_| refuse(format!("{name} is damaged")))?;
        match bytes.len() as u64 > most {
            true => Err(refuse(format!("{name} unpacks to more than {} MiB", most >> 20))),
            false => Ok(bytes),
        }
    }

    fn json<T: DeserializeOwned>(&mut self, part: Part) -> Result<T> {
        serde_json::from_slice(&self.bytes(part)?).map_err(|error| refuse(format!("{} is invalid: {error}", part.0)))
    }

    fn lines<T: DeserializeOwned>(
        &mut self,
        part: Part,
        most: usize,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let bytes = self.bytes(part)?;
        if count_values(&bytes) > MAX_VALUES {
            return Err(refuse(format!("{} has more than {MAX_VALUES} values", part.0)));
        }
        for (index, line) in bytes.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()).enumerate() {
            if index == most {
                return Err(refuse(format!("{} has more than {most} lines", part.0)));
            }
            take(
                serde_json::from_slice(line)
                    .map_err(|_| refuse(format!("line {} of {} is invalid", index + 1, part.0)))?,
            )?;
        }
        Ok(())
    }

    /// The format is read first, since a newer manifest may have another shape.
    fn manifest(&mut self) -> Result<Manifest> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        match self.json::<Version>(MANIFEST)?.format {
            0 => Err(refuse("there is no format 0")),
            1..=FORMAT => self.json(MANIFEST),
            newer => Err(refuse(format!("it has format {newer}, and this Bringup reads formats up to {FORMAT}"))
                .next_step("Nothing was changed. Install a newer Bringup to import it.")),
        }
    }

    fn records(&mut self, catalogue: &Catalogue) -> Result<Vec<(&'static str, Vec<CarriedRecord>)>> {
        let keys = catalogue.histories.iter().map(|history| history.key).chain([History::EVENTS]);
        let mut all: Vec<_> = keys.map(|key| (key, Vec::new())).collect();
        self.lines(HISTORY, MAX_RECORDS, |mut record: CarriedRecord| {
            let unknown = || refuse(format!("it has a history that a {} does not keep", catalogue.name));
            let (_, records) = all.iter_mut().find(|(key, _)| *key == record.history).ok_or_else(unknown)?;
            // The database counts in milliseconds, and so must the search for repeats.
            record.time = Timestamp::from_millisecond(record.time.as_millisecond()).map_err(refuse)?;
            records.push(record);
            Ok(())
        })?;
        all.retain(|(_, records)| !records.is_empty());
        all.iter_mut().for_each(|(_, records)| records.sort_by_key(|record| record.time));
        Ok(all)
    }

    fn recordings(&mut self, catalogue: &Catalogue, downloads: &[CarriedDownload]) -> Result<BundleRecordings> {
        let bytes = self.bytes(RECORDINGS)?;
        if count_values(&bytes) > MAX_VALUES {
            return Err(refuse(format!("{} has more than {MAX_VALUES} values", RECORDINGS.0)));
        }
        let histories: Vec<_> =
            catalogue.histories.iter().map(|history| history.key).chain([History::EVENTS]).collect();
        let downloads: Vec<_> = downloads.iter().map(|download| download.uid.as_str()).collect();
        let is_sound = |it: &BundleRecordings| it.readings() <= MAX_READINGS && it.is_valid(&histories, &downloads);
        serde_json::from_slice(&bytes)
            .ok()
            .filter(is_sound)
            .ok_or_else(|| refuse(format!("{} is invalid", RECORDINGS.0)))
    }

    fn traffic(&mut self, catalogue: &Catalogue) -> Result<Vec<TrafficEntry>> {
        let mut frames = Vec::new();
        self.lines(TRAFFIC, MAX_FRAMES, |TrafficLine { time, from, ok, repeat, meaning, hex }| {
            let bytes = hex::parse(&hex).map_err(|_| refuse("a frame is not written in hex"))?;
            let frame = Frame { time, protocol: catalogue.id.into(), from, ok, meaning, bytes };
            frames.push(match repeat {
                Some(is_repeat) => TrafficEntry::new(frame, is_repeat),
                None => TrafficEntry::from_format_1(frame),
            });
            Ok(())
        })?;
        Ok(frames)
    }
}

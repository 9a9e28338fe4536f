//! All that the checks may look at. None of it is particular to a family.

use bringup_protocols::catalogue::History;
use bringup_protocols::health::Health;
use bringup_protocols::machine::Machine;
use bringup_protocols::{Catalogue, Medium, NotChecked, Record, Result, Sender, Sighting, StatusFlag, Values, family};
use bringup_store::{Device, DeviceKey, Period, Recording, Store, StoredDownload, TrafficEntry};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::check::Answer;
use crate::Target;

/// How far back from a device's last record or frame its stored data still speaks of its state.
const RECENT_S: i64 = 7 * 86_400;
const MAX_RECORDS: u32 = 100_000;

/// What was learnt from the device itself.
pub struct Readout {
    pub status: Result<()>,
    pub settings: Result<Values>,
    /// `None` for a device that cannot be asked for its history.
    pub download: Option<Result<StoredDownload>>,
    pub sighting: Option<Sighting>,
    pub advertised_flags: Vec<StatusFlag>,
    pub machine: Option<Machine>,
    pub rssi_dbm: Option<i16>,
    pub not_checked: Vec<NotChecked>,
}

pub struct Evidence {
    pub catalogue: &'static Catalogue,
    pub health: Health,
    /// The stored device, without a status or settings that could not be read just now: old ones must not pass for
    /// new.
    pub device: Device,
    /// `None` when only stored data is judged.
    pub readout: Option<Readout>,
    /// The present recording, or else the recent readings. Oldest first.
    pub readings: Vec<Record>,
    /// Whether the last download, if the device has downloads, was complete.
    pub is_whole: bool,
    /// Recent frames from the device.
    pub frames: Vec<TrafficEntry>,
    /// When it was last commissioned, and the settings that it was left with.
    pub commissioned: Option<(Timestamp, Values)>,
    pub zone: TimeZone,
}

impl Evidence {
    pub fn gather(store: &Store, key: DeviceKey, readout: Option<Readout>, zone: TimeZone) -> Result<Self> {
        let mut device = store.device(key)?;
        let family = family(&device.protocol)?;
        let catalogue = family.catalogue();
        let health = family.health();
        if let Some(readout) = &readout {
            device.settings = readout.settings.clone().unwrap_or_default();
            if readout.status.is_err() {
                device.status = Default::default();
            }
        }
        let is_whole = match readout.as_ref().and_then(|readout| readout.download.as_ref()) {
            Some(download) => download.as_ref().is_ok_and(|download| download.complete),
            None => !health.downloads || store.downloads(key)?.last().is_some_and(|download| download.complete),
        };
        let mut frames = own_traffic(store, &device)?;
        let last = frames.last().map_or(0, |entry| entry.frame.time.as_second());
        frames.retain(|TrafficEntry { frame, .. }| {
            frame.from == Sender::Device && frame.protocol == catalogue.id && last - frame.time.as_second() <= RECENT_S
        });
        let readings = readings(store, &device, &health)?;
        let commissioned = super::records::commissioned(store, key)?;
        Ok(Self { catalogue, health, device, readout, readings, is_whole, frames, commissioned, zone })
    }

    pub fn is_networked(&self) -> bool {
        self.catalogue.media.contains(&Medium::Network)
    }

    pub fn has_channel(&self, key: &str) -> bool {
        self.catalogue.histories.iter().flat_map(|history| &history.channels).any(|channel| channel.key == key)
    }

    pub fn sighting(&self) -> Option<&Sighting> {
        self.readout.as_ref()?.sighting.as_ref()
    }

    /// Whether the device's status, its advert or the download shows this condition.
    pub fn has(&self, flag: StatusFlag) -> bool {
        let download = self.readout.as_ref().and_then(|readout| readout.download.as_ref()?.as_ref().ok());
        self.device.status.has(flag)
            || download.is_some_and(|download| download.status.has(flag))
            || self.readout.as_ref().is_some_and(|readout| readout.advertised_flags.contains(&flag))
    }

    pub fn fact(&self, key: &str) -> Option<&str> {
        self.device.status.facts.iter().find(|fact| fact.key == key).map(|fact| fact.text.as_str())
    }

    pub fn time(&self, time: Timestamp) -> String {
        time.to_zoned_datetime(self.zone.clone()).strftime("%Y-%m-%d %H:%M %Z").to_string()
    }

    /// The answer of a check that lacks what it needs. If the device is locked, that is given as the cause.
    pub fn not_checked(&self, what: &str) -> Answer {
        Answer::NotChecked(match self.device.status.locked {
            true => "The device is locked. Give its password and diagnose again.".into(),
            false => what.into(),
        })
    }
}

/// A device's frames, oldest first. Those of failed connections count only where the target names the
/// device: on a serial port they may be of whatever was plugged in before.
pub fn own_traffic(store: &Store, device: &Device) -> Result<Vec<TrafficEntry>> {
    let is_a_port = matches!(device.target.parse(), Ok(Target::Serial { .. }));
    let target = if is_a_port { "" } else { &device.target };
    Ok(store.traffic_entries(target, Some(device.key), 0)?.into_iter().map(|(_, entry)| entry).collect())
}

fn readings(store: &Store, device: &Device, health: &Health) -> Result<Vec<Record>> {
    let streams = store.streams(device.key)?;
    let is_main = |history: &str| health.steady_history.map_or(history != History::EVENTS, |steady| history == steady);
    let Some(stream) = streams.iter().find(|stream| is_main(&stream.history)) else { return Ok(Vec::new()) };
    let mut records = match device.status.recording {
        // The recording is picked by the start that the logger announces, since another trip's times may overlap.
        Some(held) => {
            let is_held = |recording: &&Recording| recording.announced.is_some_and(|known| known.first == held.first);
            let recordings = store.recordings(device.key)?;
            let present =
                recordings.iter().filter(is_held).max_by_key(|each| each.downloads.last().map(|last| last.time));
            let Some(present) = present else { return Ok(Vec::new()) };
            store.recording_page(device.key, present.key, &stream.history, Period::default(), 0, MAX_RECORDS)?
        }
        // What is stored belongs to a recording that the logger no longer has.
        None if health.capacity.is_some() => return Ok(Vec::new()),
        None => {
            let last = stream.last.min(device.last_seen).as_second();
            let period = Period { since: Timestamp::from_second(last - RECENT_S).ok(), until: None };
            store.page(device.key, &stream.history, period, 0, MAX_RECORDS)?
        }
    };
    records.reverse();
    Ok(records)
}

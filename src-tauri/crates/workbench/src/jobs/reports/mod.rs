//! Reports and exports of what is stored.

mod recordings;
mod selection;

use std::io::Write;
use std::path::{Path, PathBuf};

use bringup_protocols::catalogue::Channel;
use bringup_protocols::{Code, Error, Result, Value, catalogue_of};
use bringup_report::{ExportOptions, Input, LogEntry, LoggerData, Options, Report, write_atomically};
use bringup_store::{Change, ChangeKind, Device, DeviceKey, Period, Store};
use jiff::Timestamp;
use serde::Deserialize;
use ts_rs::TS;

pub use self::selection::{RecordingChoice, Selection};
use crate::{FileKind, Workbench};

#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct ExportRequest {
    /// Keys of histories; none means all.
    pub histories: Vec<String>,
    pub period: Period,
    pub options: ExportOptions,
}

impl Workbench {
    /// The report on everything stored. With a channel, only that temperature sensor is judged.
    pub async fn report(&self, device: DeviceKey, channel: Option<String>, options: Options) -> Result<Report> {
        self.report_of(device, Selection::new(None, channel), options).await
    }

    /// Judges the selected readings and lays out their report.
    pub async fn report_of(&self, device: DeviceKey, selection: Selection, options: Options) -> Result<Report> {
        options.check()?;
        self.database.read(move |store| Report::of(&load(store, device, &selection, &options)?, &options)).await
    }

    /// Writes records in time order and returns how many.
    pub async fn export(
        &self,
        device: DeviceKey,
        request: ExportRequest,
        mut out: impl Write + Send + 'static,
    ) -> Result<u64> {
        self.database.read(move |store| export(store, device, request, &mut out)).await
    }

    /// Like [`Self::export`]. A failure leaves no half file.
    pub async fn export_file(&self, device: DeviceKey, request: ExportRequest, path: PathBuf) -> Result<u64> {
        self.check_output_as(&path, request.options.format.into())?;
        self.database.read(move |store| write_atomically(&path, |out| export(store, device, request, out))).await
    }
}

/// All that is needed to judge the selected readings by these options.
pub(crate) fn load(
    store: &mut Store,
    device: DeviceKey,
    selection: &Selection,
    options: &Options,
) -> Result<LoggerData> {
    let device = store.device(device)?;
    let (history, channel) = temperature_channel(&device, selection.channel.as_deref())?;
    let period = Period { since: options.since, until: options.until };
    let input = Input {
        recordings: recordings::load(store, &device, history, channel.key, period)?,
        log: store.changes(device.key)?.iter().rev().map(|change| log_entry(&device, change)).collect(),
        channel: channel.label.into(),
        description: device.settings.text("description").ok().filter(|text| !text.is_empty()).map(Into::into),
        battery_v: device.status.battery_v,
        battery_pct: device.status.battery_pct,
        app_version: env!("CARGO_PKG_VERSION").into(),
        created: Timestamp::now(),
        simulated: device.simulated,
        identity: device.identity,
    };
    let mut data = LoggerData::from(&input);
    if let Some(choice) = selection.recording {
        let chosen = choice.index(data.trips.len())?;
        data.trips.iter_mut().enumerate().for_each(|(index, trip)| trip.is_neighbour = index != chosen);
    }
    Ok(data)
}

fn export(store: &Store, device: DeviceKey, mut request: ExportRequest, out: &mut dyn Write) -> Result<u64> {
    let mut streams = store.streams(device)?;
    let device = store.device(device)?;
    let catalogue = catalogue_of(&device.protocol)?;
    for history in request.histories.iter().filter(|key| streams.iter().all(|stream| stream.history != **key)) {
        catalogue.history(history)?;
    }
    streams.retain(|stream| request.histories.is_empty() || request.histories.contains(&stream.history));
    let mut columns = Vec::new();
    for key in streams.iter().flat_map(|stream| &stream.keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    let histories: Vec<_> = streams.iter().map(|stream| stream.history.clone()).collect();
    request.options.title.get_or_insert(device.identity.name.unwrap_or(device.identity.device_id));
    store.with_records(device.key, &histories, request.period, |records| {
        bringup_report::export(&request.options, &columns, records, out)
    })
}

fn temperature_channel(device: &Device, wanted: Option<&str>) -> Result<(&'static str, Channel)> {
    let catalogue = catalogue_of(&device.protocol)?;
    let all =
        catalogue.histories.iter().flat_map(|history| history.channels.iter().map(|channel| (history.key, *channel)));
    let temperatures: Vec<_> = all.filter(|(_, channel)| channel.cold_chain).collect();
    let keys: Vec<_> = temperatures.iter().map(|(_, channel)| channel.key).collect();
    temperatures.into_iter().find(|(_, channel)| wanted.is_none_or(|key| key == channel.key)).ok_or_else(
        || match wanted {
            Some(key) if !keys.is_empty() => {
                Error::invalid(format!("A {} has no temperature channel called {key:?}.", catalogue.name))
                    .next_step(format!("It has: {}.", keys.join(", ")))
            }
            _ => Error::new(
                Code::Unsupported,
                format!(
                    "A {} records no temperature to report on: reports are for cold-chain loggers.",
                    catalogue.name
                ),
            )
            .next_step("Export its history instead."),
        },
    )
}

fn log_entry(device: &Device, change: &Change) -> LogEntry {
    let catalogue = catalogue_of(&device.protocol).ok();
    let setting = catalogue.and_then(|catalogue| catalogue.setting(&change.key).ok());
    let what = match (change.kind, setting) {
        (ChangeKind::Setting, Some(setting)) => {
            let was = (!change.before.is_null()).then(|| format!(" (was {})", setting.kind.show(&change.before)));
            format!("{} set to {}{}", setting.label, setting.kind.show(&change.wanted), was.unwrap_or_default())
        }
        _ => {
            catalogue.and_then(|c| c.action(&change.key).ok()).map_or(change.key.clone(), |action| action.label.into())
        }
    };
    let result = change.result.and_then(|result| serde_json::to_value(result).ok());
    LogEntry {
        time: change.time,
        text: format!("{what}: {}", result.as_ref().and_then(Value::as_str).unwrap_or("outcome unknown")),
    }
}

/// Saves a report's chart alone: as PNG or SVG, by the file's name.
pub fn write_chart(report: &Report, path: &Path) -> Result<()> {
    const WIDTH_PX: u32 = 2160;
    let is_svg = FileKind::choose(path, &[FileKind::Png, FileKind::Svg])? == FileKind::Svg;
    let bytes = if is_svg { report.chart_svg().as_bytes().to_vec() } else { report.chart_png(WIDTH_PX)? };
    bringup_files::write_bytes(path, &bytes)
}

//! Gathers from the store all that a verdict is made from.

use bringup_protocols::catalogue::{Channel, History};
use bringup_protocols::{Code, Error, Result, catalogue_of, family};
use bringup_report::{LoggerData, Options, Quantity, Sensor};
use bringup_store::{Device, DeviceKey, Period, Recording, RecordingSource, Store};
use jiff::{SignedDuration, Timestamp};

use super::samples::SampleReader;
use super::{Selection, log, recordings, trip};
use crate::jobs::calibration::calibrations;

/// How far beyond a report's readings an excursion is followed, besides its rule's allowed time.
const MARGIN: SignedDuration = SignedDuration::from_hours(31 * 24);

/// All that is needed to judge the selected readings by these options.
pub(crate) fn load(store: &Store, device: DeviceKey, selection: &Selection, options: &Options) -> Result<LoggerData> {
    let device = store.device(device)?;
    let (history, first_channel) = temperature_channel(&device, selection.channel.as_deref())?;
    // A logger that is known only from a file has no family.
    let family = family(&device.protocol).ok();
    let rated_c = family.and_then(|family| family.sensor_range(&device.identity.model));
    let all = recordings::list(store, device.key)?;
    let chosen = selection.recording.map(|choice| choice.index(all.len())).transpose()?;

    let mut data = LoggerData::default();
    for (channel, quantity) in measured(history) {
        let mut sensor = Sensor::new(channel.key, channel.label, quantity);
        sensor.range = rated_c.filter(|_| quantity == Quantity::Temperature);
        data.sensors.push(sensor);
    }
    let period = Period { since: options.since, until: options.until };
    let reader = SampleReader {
        store,
        device: device.key,
        history: history.key,
        counter: family.and_then(|family| family.health().frame_counter),
        period,
        window: window(period, chosen.map(|index| &all[index].recording), options),
    };
    // Only a timed rule carries anything over from one recording to the next.
    let wants_neighbours = options.limits.longest_allowed_s() > 0;
    for (index, listed) in all.iter().enumerate() {
        let is_neighbour = chosen.is_some_and(|chosen| chosen != index);
        let is_needed = match chosen {
            Some(_) => !is_neighbour || (wants_neighbours && overlaps(&listed.recording, reader.window)),
            None => overlaps(&listed.recording, reader.window) || reader.has_untimed(&listed.recording)?,
        };
        if is_needed {
            let mut trip = trip::describe(&device, listed, &data.sensors, period)?;
            trip.is_neighbour = is_neighbour;
            reader.fill(&listed.recording, &mut trip)?;
            let integrity = store.check_recording(listed.recording.key)?;
            trip.is_altered = integrity.altered > 0;
            trip.readings_sha256 = integrity.sha256;
            data.trips.push(trip);
        }
    }
    if selection.channel.is_some() {
        keep_only(&mut data, first_channel.key, period);
    }

    let is_everything = chosen.is_none() && period == Period::default();
    let reported =
        |index: usize| chosen.is_none_or(|chosen| chosen == index) && overlaps(&all[index].recording, period);
    let recordings: Vec<&Recording> = all.iter().map(|listed| &listed.recording).collect();
    let reported: Vec<usize> = (0..all.len()).filter(|index| reported(*index)).collect();
    data.is_log_partial = !is_everything;
    data.log = log::entries(store, &device, (!is_everything).then(|| log::Scope::new(&recordings, &reported)))?;

    // The battery is taken from the trip's own download, so that an earlier trip's report gives it as it was then.
    let latest_download = reported.last().and_then(|index| recordings[*index].downloads.last());
    let status = latest_download.map_or(&device.status, |download| &download.status);
    data.battery_v = status.battery_v;
    data.battery_pct = status.battery_pct;
    data.calibrations = calibrations(store, device.key)?;
    data.app_version = env!("CARGO_PKG_VERSION").into();
    data.created = Timestamp::now();
    data.simulated = device.simulated;
    data.identity = device.identity;
    Ok(data)
}

/// The time whose readings can bear on the report.
fn window(period: Period, chosen: Option<&Recording>, options: &Options) -> Period {
    let margin = MARGIN + SignedDuration::from_secs(options.limits.longest_allowed_s().into());
    let since = period.since.or(chosen.and_then(|recording| recording.first));
    let until = period.until.or(chosen.and_then(|recording| recording.last));
    Period {
        since: since.and_then(|time| time.checked_sub(margin).ok()),
        until: until.and_then(|time| time.checked_add(margin).ok()),
    }
}

/// Whether a recording has readings in a period, or was announced to have some.
fn overlaps(recording: &Recording, period: Period) -> bool {
    let announced = recording.announced.map(|announced| (announced.first, announced.last));
    let spans = [recording.first.zip(recording.last), announced];
    let touches = |(first, last): &(Timestamp, Timestamp)| {
        period.since.is_none_or(|since| since <= *last) && period.until.is_none_or(|until| until >= *first)
    };
    // Readings without a time may belong to any period, unless the time of their arrival tells.
    let has_no_times =
        spans == [None; 2] && (recording.source != RecordingSource::Listener || period == Period::default());
    has_no_times || spans.iter().flatten().any(touches)
}

/// Leaves one temperature sensor to be judged, and names the others that have readings in the period.
fn keep_only(data: &mut LoggerData, key: &str, period: Period) {
    let (others, kept): (Vec<Sensor>, _) = std::mem::take(&mut data.sensors)
        .into_iter()
        .partition(|sensor| sensor.quantity == Quantity::Temperature && sensor.key != key);
    let span = period.since.unwrap_or(Timestamp::MIN)..=period.until.unwrap_or(Timestamp::MAX);
    let others = others.into_iter().filter(|sensor| data.samples(&sensor.key).any(|(time, _)| span.contains(&time)));
    data.unjudged_sensors = others.map(|sensor| sensor.label).collect();
    data.sensors = kept;
}

/// The channels that a report is about, temperatures first.
pub(super) fn measured(history: &History) -> impl Iterator<Item = (&Channel, Quantity)> {
    let temperatures = history.channels.iter().filter(|channel| channel.cold_chain);
    let humidities = history.channels.iter().filter(|channel| channel.key.ends_with(Channel::HUMIDITY.key));
    let temperatures = temperatures.map(|channel| (channel, Quantity::Temperature));
    temperatures.chain(humidities.map(|channel| (channel, Quantity::Humidity)))
}

/// The temperature channel with this key, or else the device's first, and the history that has it.
pub(super) fn temperature_channel(device: &Device, wanted: Option<&str>) -> Result<(&'static History, Channel)> {
    let catalogue = catalogue_of(&device.protocol)?;
    let all =
        catalogue.histories.iter().flat_map(|history| history.channels.iter().map(move |channel| (history, *channel)));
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

//! A download: how the samples are to be read, and which of them must be fetched.

use std::collections::HashSet;

use jiff::Timestamp;

use super::advert::Beacon;
use super::command::Command;
use super::exchange::Exchange;
use super::fetch::{Fetcher, reconnect};
use super::history::Layout;
use super::model::Model;
use super::recording::{Announcement, State, Window};
use super::settings::{Block, time};
use super::temperature::{self, TemperatureUnit};
use super::transfer::Transfer;
use crate::decode::Reader;
use crate::{Code, Context, Download, Error, Record, Result, StatusFlag, StoredPart, Tally};

/// How often the questions before the transfer are asked, if the link drops under them.
const PREPARE_TRIES: usize = 4;
/// 2015-01-01. A clock that was never set gives every recording the same first time, long before this.
const EARLIEST_REAL_START: u32 = 1_420_070_400;

const UNIT_DOUBT: &str = "the logger is set to Fahrenheit, and no live reading could confirm that its history is. The samples were read as °F.";
const LIMITS_UNVERIFIED: &str =
    "The logger is set to Fahrenheit. Its alarm limits were read as °C, which is unconfirmed.";

pub async fn run(
    exchange: &mut Exchange,
    cx: &mut Context,
    model: Model,
    request: &Download,
    stored: Option<&StoredPart>,
) -> Result<Tally> {
    let mut fetcher = Fetcher {
        exchange,
        cx,
        request,
        layout: model.usual_layout(),
        interval: None,
        unit: TemperatureUnit::Celsius,
        unit_unverified: false,
        proven: HashSet::new(),
        whole: Window::default(),
        total: Announcement::default(),
    };
    let mut tries = 1;
    let is_fahrenheit = loop {
        match fetcher.prepare().await {
            Err(error) if error.code == Code::LinkLost && tries < PREPARE_TRIES => {
                reconnect(fetcher.exchange, fetcher.cx).await.map_err(|_| error)?;
            }
            prepared => break prepared?,
        }
        tries += 1;
    };
    let shortfall = fetcher.fetch_missing(stored).await?;

    let outside = fetcher.proven.iter().filter(|(at, _)| !request.covers(time(*at))).count();
    let received = (fetcher.proven.len() - outside) as u64;
    let promised = usize::from(fetcher.total.count).saturating_sub(outside) as u64;
    let mut notes = Vec::new();
    if fetcher.unit_unverified && received > 0 {
        notes.push(format!("{}: {UNIT_DOUBT}", Tally::UNIT_UNVERIFIED));
    }
    if is_fahrenheit {
        notes.push(LIMITS_UNVERIFIED.into());
        fetcher.cx.raise(StatusFlag::LimitsUnverified);
    }
    Ok(Tally { announced: Some(if shortfall.is_some() { promised } else { received }), received, shortfall, notes })
}

impl Fetcher<'_> {
    /// Finds the interval, layout and unit of the samples. Returns whether the logger is set to Fahrenheit.
    async fn prepare(&mut self) -> Result<bool> {
        let beacon = self.cx.link().advert().as_ref().and_then(Beacon::of);
        let storage = self.exchange.read(self.cx, Command::READ_STORAGE, &[]).await;
        let storage = storage.and_then(|bytes| Block::Storage.read(&mut Reader::plain(&bytes)));
        // No sample can be read without the unit, so the storage block is optional only if the advert gives the unit.
        let advertised_unit = beacon.as_ref().and_then(|beacon| beacon.unit);
        let storage = match advertised_unit {
            Some(_) => self.exchange.optional_if_locked(self.cx, Block::Storage.name(), storage).await?,
            None => Some(storage?),
        };
        self.interval = storage.as_ref().and_then(|storage| storage.integer("interval_s").ok());
        let is_fahrenheit = match &storage {
            Some(storage) => storage.text("unit")? == TemperatureUnit::Fahrenheit.key(),
            None => advertised_unit == Some(TemperatureUnit::Fahrenheit),
        };
        match &beacon {
            Some(beacon) if beacon.has_humidity() => self.layout = Layout::WithHumidity,
            Some(_) => {}
            // Only the vendor's document has this command, and its own example of the reply is wrong.
            None => {
                let reply = self.exchange.read(self.cx, Command::READ_LAYOUT, &[]).await;
                let layout = reply.and_then(|bytes| Layout::read(&mut Reader::plain(&bytes)));
                self.layout =
                    self.exchange.optional_if_locked(self.cx, "Sample layout", layout).await?.unwrap_or(self.layout);
            }
        }
        if is_fahrenheit {
            let unit = self.find_unit(beacon.and_then(|beacon| beacon.temperature_c)).await?;
            self.unit = unit.unwrap_or(TemperatureUnit::Fahrenheit);
            self.unit_unverified = unit.is_none();
        }
        Ok(is_fahrenheit)
    }

    /// The request, a second wider at each end, since the logger's edges are not documented.
    fn requested_window(&self) -> Window {
        let seconds =
            |time: Timestamp, margin: i64, least| (time.as_second() + margin).clamp(least, u32::MAX.into()) as u32;
        Window {
            from: self.request.since.map_or(0, |since| seconds(since, -1, 0)),
            to: self.request.until.map_or(0, |until| seconds(until, 1, 1)),
            ack_every: self.request.options.switch("ack").unwrap_or(false).into(),
        }
    }

    /// Returns why the download is incomplete, if it is.
    async fn fetch_missing(&mut self, stored: Option<&StoredPart>) -> Result<Option<Error>> {
        let mut window = self.requested_window();
        let mut announced = self.select(window).await?;
        if let Some(stored) = stored.filter(|_| window.is_everything())
            && let Some(new) = window_after(stored, announced, window)
        {
            // Fetch only the new window if it and the stored samples add up to the whole count. They do not if the
            // clock was set back.
            let earlier = stored.count.saturating_sub(stored.newest.len() as u64);
            let offered = self.select(new).await.ok();
            if let Some(offered) = offered.filter(|new| earlier + u64::from(new.count) == u64::from(announced.count)) {
                let shortfall = self.fetch(new, offered).await?;
                if shortfall.is_some() || self.agrees_with(&stored.newest) {
                    return Ok(shortfall);
                }
            }
            announced = self.select(window).await?;
        }
        // A logger that takes no time ranges gives the same answer as one with nothing in the range.
        if announced.count == 0 && !window.is_everything() {
            let everything = Window { from: 0, to: 0, ..window };
            let all = self.select(everything).await?;
            if all.count > 0 && all.last > window.from && (window.to == 0 || all.first < window.to) {
                window = everything;
                announced = all;
            }
        }
        self.fetch(window, announced).await
    }

    /// Tells the logger which samples to send, and tries again on a new connection if the link drops.
    async fn select(&mut self, window: Window) -> Result<Announcement> {
        for _ in 1..PREPARE_TRIES {
            match self.exchange.select(self.cx, window).await {
                Err(error) if error.code == Code::LinkLost => {
                    reconnect(self.exchange, self.cx).await.map_err(|_| error)?
                }
                result => return result,
            }
        }
        self.exchange.select(self.cx, window).await
    }

    /// Whether each of these stored records has just been fetched again, with the same values.
    fn agrees_with(&self, stored: &[Record]) -> bool {
        let newest = stored.last().and_then(|record| record.time);
        let again = self.proven.iter().filter(|(at, _)| Some(time(*at)) <= newest);
        let again: Vec<_> = again.map(|(at, sample)| self.record(*at, *sample)).collect();
        let is_same = |a: &Record, b: &Record| {
            a.time == b.time
                && ["temperature_c", "humidity_pct"].iter().all(|key| a.number(key) == b.number(key))
                && a.get(Record::UNIT_UNVERIFIED).is_some() == b.get(Record::UNIT_UNVERIFIED).is_some()
        };
        stored.iter().all(|old| again.iter().any(|new| is_same(old, new)))
    }

    /// Whether a logger set to Fahrenheit stores °F or °C is not known, so its newest sample is
    /// compared with its advert. That needs a recent sample.
    async fn find_unit(&mut self, live_c: Option<f64>) -> Result<Option<TemperatureUnit>> {
        let all = self.exchange.select(self.cx, Window::default()).await?;
        let state = self.exchange.state(self.cx).await;
        let state = self.exchange.optional_if_locked(self.cx, "Recording state", state).await?;
        let Some(live_c) = live_c.filter(|_| state.is_some_and(State::is_running) && all.count > 0) else {
            return Ok(None);
        };
        let newest =
            self.exchange.select(self.cx, Window { from: all.last.saturating_sub(1), ..Window::default() }).await?;
        if newest.count == 0 {
            return Ok(None);
        }
        let mut transfer = Transfer::new(newest, self.layout, self.interval);
        loop {
            match transfer.advance(self.cx, false).await {
                Ok(false) => {}
                Ok(true) => {
                    // A failure to end the transfer is ignored, since the sample is already proven.
                    let _ = self.end_transfer().await;
                    break;
                }
                Err(error) => break self.recover(&error).await?,
            }
        }
        let newest = transfer.proven().last().and_then(|(_, sample)| temperature::decode(sample.temperature));
        Ok(newest.and_then(|degrees| TemperatureUnit::of(degrees, live_c, 2.0)))
    }
}

/// From the newest stored samples to the last one announced, if the logger may hold the same recording.
fn window_after(stored: &StoredPart, all: Announcement, whole: Window) -> Option<Window> {
    let overlap_start = u32::try_from(stored.newest.first()?.time?.as_second()).ok()?;
    let may_be_same = time(all.first) == stored.first && all.first >= EARLIEST_REAL_START;
    let window = Window { from: overlap_start.saturating_sub(1), to: all.last.saturating_add(1), ..whole };
    (may_be_same && overlap_start > all.first).then_some(window)
}

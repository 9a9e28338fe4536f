//! A whole download: one transfer if all goes well, and as many as it takes if not.

use std::collections::HashSet;
use std::time::Duration;

use tokio::time::Instant;

use super::advert::Beacon;
use super::catalogue::READINGS;
use super::command::Command;
use super::driver::unless_withheld;
use super::exchange::{Exchange, PATIENCE};
use super::history::{Layout, Sample};
use super::recording::{Announcement, Window};
use super::settings::{Block, time};
use super::temperature::{self, Unit};
use super::transfer::Transfer;
use crate::decode::Reader;
use crate::{Batch, Code, Context, Download, Error, Record, Result, Sender, Tally};

/// The download gives up after this many failures in a row with no new sample proven.
const MAX_FAILURES: usize = 10;
/// And after this many failed attempts in a row to connect again, each of which takes long.
const MAX_RECONNECTS: usize = 3;
/// Proven samples are stored in batches of at least this many, so that a cancelled download keeps them.
const COMMIT_EVERY: usize = 1000;
/// An abandoned transfer is over once the logger has been quiet for this long.
const SETTLE: Duration = Duration::from_millis(400);

const UNIT_DOUBT: &str = "the logger is set to Fahrenheit, and no live reading could confirm that its history is. The samples were read as °F.";
const LIMITS_UNVERIFIED: &str =
    "The logger is set to Fahrenheit. Its alarm limits were read as °C, which is unconfirmed.";

struct Job<'a> {
    exchange: &'a mut Exchange,
    cx: &'a mut Context,
    request: &'a Download,
    layout: Layout,
    interval: Option<u32>,
    unit: Unit,
    unit_unverified: bool,
    /// What the logger announced for the whole request.
    total: Announcement,
    /// Every sample proven so far. Windows overlap, so some arrive twice.
    proven: HashSet<(u32, Sample)>,
    /// How many different samples make the download complete.
    needed: usize,
}

pub async fn run(exchange: &mut Exchange, cx: &mut Context, request: &Download) -> Result<Tally> {
    let storage = unless_withheld(exchange.read(cx, Command::READ_STORAGE, &[]).await)?;
    let storage = storage.map(|bytes| Block::Storage.read(&mut Reader::plain(&bytes))).transpose()?;
    let beacon = cx.link().advert().as_ref().and_then(Beacon::of);
    let is_fahrenheit = match &storage {
        Some(storage) => storage.text("unit")? == "f",
        None => beacon.as_ref().is_some_and(|beacon| beacon.unit == Some(Unit::Fahrenheit)),
    };
    // Only the vendor's document has this command; its software assumes the short layout.
    let layout = match exchange.read(cx, Command::READ_LAYOUT, &[]).await {
        Err(error) if matches!(error.code, Code::Locked | Code::Refused | Code::NoReply) => Layout::Temperature,
        reply => Layout::read(&mut Reader::plain(&reply?))?,
    };
    let mut job = Job {
        exchange,
        cx,
        request,
        layout,
        interval: storage.and_then(|storage| storage.integer("interval_s").ok()),
        unit: Unit::Celsius,
        unit_unverified: false,
        total: Announcement::default(),
        proven: HashSet::new(),
        needed: 0,
    };
    if is_fahrenheit {
        let unit = job.find_unit(beacon.and_then(|beacon| beacon.temperature_c)).await?;
        (job.unit, job.unit_unverified) = (unit.unwrap_or(Unit::Fahrenheit), unit.is_none());
    }
    let shortfall = job.fetch().await?;

    let outside = job.proven.iter().filter(|(at, _)| !request.covers(time(*at))).count();
    let received = (job.proven.len() - outside) as u64;
    let announced = if shortfall.is_some() { job.needed.saturating_sub(outside) as u64 } else { received };
    let doubt = format!("{}: {UNIT_DOUBT}", Tally::UNIT_UNVERIFIED);
    let notes = [(job.unit_unverified && received > 0, doubt.as_str()), (is_fahrenheit, LIMITS_UNVERIFIED)];
    let notes = notes.iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_string()).collect();
    Ok(Tally { announced: Some(announced), received, shortfall, notes })
}

impl Job<'_> {
    /// The request, a second wider at each end, since the logger's edges are not documented.
    fn whole_window(&self) -> Window {
        let seconds = |time: jiff::Timestamp, margin: i64, least| {
            (time.as_second() + margin).clamp(least, u32::MAX.into()) as u32
        };
        Window {
            from: self.request.since.map_or(0, |since| seconds(since, -1, 0)),
            to: self.request.until.map_or(0, |until| seconds(until, 1, 1)),
            ack_every: self.request.options.switch("ack").unwrap_or(false).into(),
        }
    }

    /// Returns why the download is incomplete, if it is.
    ///
    /// After a failure it goes on from the last proven sample. If that proves nothing new, it asks
    /// for less at a time, so that even a poor link gets whole transfers through.
    async fn fetch(&mut self) -> Result<Option<Error>> {
        let whole = self.whole_window();
        self.total = self.exchange.select(self.cx, whole).await?;
        self.needed = self.total.count.into();
        let (mut window, mut selected) = (whole, Some(self.total));
        let mut span = u32::MAX;
        let mut failures = 0;
        loop {
            let known = self.proven.len();
            let (announced, last_proven, result) = self.attempt(window, selected.take()).await?;
            if self.proven.len() > known {
                failures = 0;
            }
            let resume_at = match result {
                Ok(()) if window == whole => return Ok(None),
                Ok(()) if window.to != whole.to => {
                    span = span.saturating_add(span / 2);
                    Some(window.to)
                }
                Ok(()) if self.proven.len() >= self.needed => return Ok(None),
                // The windows missed samples, as they can if the clock was once set back.
                Ok(()) => {
                    failures += 1;
                    if failures >= MAX_FAILURES {
                        return Ok(Some(Error::corrupt(
                            "The logger's time ranges do not add up to its whole history.",
                        )));
                    }
                    (window, span) = (whole, u32::MAX);
                    continue;
                }
                Err(error) => {
                    failures += 1;
                    if failures >= MAX_FAILURES {
                        return Ok(Some(error));
                    }
                    if let Err(unreachable) = self.recover(&error).await {
                        let message = format!("{} {}", error.message, unreachable.message);
                        return Ok(Some(Error { message, ..error }));
                    }
                    if let (true, Some(announced)) = (self.proven.len() == known, announced) {
                        span = (announced.last.saturating_sub(announced.first) / 4)
                            .max(8 * self.interval.unwrap_or(60).max(1));
                    }
                    last_proven
                }
            };
            if let Some(at) = resume_at {
                window.from = at.saturating_sub(1);
            }
            let end = window.from.max(self.total.first).saturating_add(span);
            window.to = if end < self.total.last { end } else { whole.to };
        }
    }

    /// Transfers one window and commits what is proven. The outer error is the store's.
    async fn attempt(
        &mut self,
        window: Window,
        selected: Option<Announcement>,
    ) -> Result<(Option<Announcement>, Option<u32>, Result<()>)> {
        let announced = match selected {
            Some(announced) => announced,
            None => match self.exchange.select(self.cx, window).await {
                Ok(announced) => announced,
                Err(error) => return Ok((None, None, Err(error))),
            },
        };
        if announced.count == 0 {
            let vanished = || Error::corrupt("The logger no longer offers the history that it announced.");
            let expected_some = window == self.whole_window() && self.needed > 0;
            return Ok((None, None, if expected_some { Err(vanished()) } else { Ok(()) }));
        }
        let (known, total) = (self.proven.len(), self.needed);
        let mut transfer = Transfer::new(announced, self.layout, self.interval);
        let mut committed = 0;
        let result = loop {
            let step = transfer.advance(self.cx, window.ack_every > 0).await;
            self.cx.sink().progress((known + transfer.arrived()).min(total) as u64, Some(total as u64));
            if step != Ok(false) || transfer.proven().len() >= committed + COMMIT_EVERY {
                let raw = transfer.take_raw();
                self.commit(&transfer.proven()[committed..], raw).await?;
                committed = transfer.proven().len();
            }
            if step != Ok(false) {
                break step.map(drop);
            }
        };
        if result.is_ok() {
            // The samples are proven and stored whatever becomes of this.
            let _ = self.end_transfer().await;
        }
        Ok((Some(announced), transfer.proven().last().map(|(at, _)| *at), result))
    }

    async fn commit(&mut self, samples: &[(u32, Sample)], raw: Vec<u8>) -> Result<()> {
        let mut records = Vec::with_capacity(samples.len());
        for &(at, sample) in samples {
            if self.proven.insert((at, sample)) && self.request.covers(time(at)) {
                let mut record = sample.record(Some(at), self.unit);
                if self.unit_unverified {
                    record.provisional = true;
                    record.set(Record::UNIT_UNVERIFIED, true);
                }
                records.push(record);
            }
        }
        self.cx.sink().commit(Batch { history: READINGS, records, raw, files: Vec::new() }).await
    }

    async fn end_transfer(&mut self) -> Result<()> {
        self.exchange.read(self.cx, Command::END_TRANSFER, &[]).await.map(drop)
    }

    /// Brings the logger back to where it takes commands.
    async fn recover(&mut self, cause: &Error) -> Result<()> {
        if matches!(cause.code, Code::CorruptFrame | Code::Refused) && self.abandon_transfer().await.is_ok() {
            return Ok(());
        }
        let mut tries = 1;
        loop {
            match self.exchange.reconnect(self.cx).await {
                Err(error) if tries < MAX_RECONNECTS && error.code != Code::WrongPassword => tries += 1,
                result => return result,
            }
        }
    }

    async fn abandon_transfer(&mut self) -> Result<()> {
        self.cx.send(&Command::END_TRANSFER.request(&[])).await?;
        let limit = Instant::now() + PATIENCE;
        while let Some(chunk) = self.cx.recv(Instant::now() + SETTLE).await? {
            self.cx.sink().traffic(Sender::Device, &chunk.bytes);
            if Instant::now() > limit {
                return Err(Error::new(Code::Refused, "The logger does not stop sending."));
            }
        }
        Ok(())
    }

    /// Whether a logger set to Fahrenheit stores °F or °C is not known, so its newest sample is
    /// compared with its advert. That needs a recent sample, and a temperature at which the two
    /// readings differ clearly: at -40 they are equal.
    async fn find_unit(&mut self, live_c: Option<f64>) -> Result<Option<Unit>> {
        let all = self.exchange.select(self.cx, Window::default()).await?;
        let running = self.exchange.state(self.cx).await?.is_running() == Some(true);
        let Some(live_c) = live_c.filter(|_| running && all.count > 0) else { return Ok(None) };
        let newest =
            self.exchange.select(self.cx, Window { from: all.last.saturating_sub(1), ..Window::default() }).await?;
        if newest.count == 0 {
            return Ok(None);
        }
        let mut transfer = Transfer::new(newest, self.layout, self.interval);
        loop {
            match transfer.advance(self.cx, false).await {
                Ok(false) => {}
                Ok(true) => break self.end_transfer().await?,
                Err(error) => break self.recover(&error).await?,
            }
        }
        let newest = transfer.proven().last().and_then(|(_, sample)| temperature::decode(sample.temperature));
        Ok(newest.and_then(|degrees| {
            let off = |unit: Unit| (unit.to_celsius(degrees) - live_c).abs();
            let pairs = [(Unit::Celsius, Unit::Fahrenheit), (Unit::Fahrenheit, Unit::Celsius)];
            pairs.into_iter().find(|(unit, other)| off(*unit) <= 2.0 && off(*other) >= 6.0).map(|(unit, _)| unit)
        }))
    }
}

//! Fetching a window of samples: one transfer if all goes well, and as many as it takes if not.

use std::collections::HashSet;
use std::time::Duration;

use tokio::time::Instant;

use super::catalogue::READINGS;
use super::command::Command;
use super::exchange::{Exchange, REPLY_TIMEOUT};
use super::history::{Layout, Sample};
use super::recording::{Announcement, Window};
use super::settings::time;
use super::temperature::TemperatureUnit;
use super::transfer::Transfer;
use crate::{Batch, Code, Context, Download, Error, Record, Result, Sender, StatusFlag};

/// The download gives up after this many failures in a row with no new sample proven.
const MAX_FAILURES: usize = 10;
/// The download also gives up after this many failed reconnections in a row. They are few, since each takes long.
const MAX_RECONNECTS: usize = 3;
/// Proven samples are stored in batches of at least this many, so that a cancelled download keeps them.
const COMMIT_EVERY: usize = 1000;
/// An abandoned transfer is over once the logger has been quiet for this long.
const SETTLE: Duration = Duration::from_millis(400);

pub struct Fetcher<'a> {
    pub exchange: &'a mut Exchange,
    pub cx: &'a mut Context,
    pub request: &'a Download,
    pub layout: Layout,
    pub interval: Option<u32>,
    pub unit: TemperatureUnit,
    pub unit_unverified: bool,
    /// Every sample proven so far. Windows overlap, so some arrive twice.
    pub proven: HashSet<(u32, Sample)>,
    /// The window that is wanted, and what the logger announced for it.
    pub whole: Window,
    pub total: Announcement,
}

impl Fetcher<'_> {
    /// Returns why the download is incomplete, if it is.
    ///
    /// After a failure it goes on from the last proven sample. If that proves nothing new, it asks
    /// for less at a time, so that even a poor link gets whole transfers through.
    pub async fn fetch(&mut self, whole: Window, announced: Announcement) -> Result<Option<Error>> {
        self.whole = whole;
        self.total = announced;
        let mut window = whole;
        let mut selected = Some(announced);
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
                Ok(()) if self.proven.len() >= usize::from(self.total.count) => return Ok(None),
                // The windows missed samples, as they can if the clock was once set back.
                Ok(()) => {
                    failures += 1;
                    if failures >= MAX_FAILURES {
                        return Ok(Some(Error::corrupt(
                            "The logger's time ranges do not add up to its whole history.",
                        )));
                    }
                    window = whole;
                    span = u32::MAX;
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
                    if self.proven.len() == known
                        && let Some(announced) = announced
                    {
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

    /// Transfers one window and commits what is proven. The outer error is a failure to store, and the inner one is a
    /// failure of the transfer.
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
        // The logger may have been erased or started afresh while the link was down.
        let has_vanished = self.total.count > 0 && (announced.count == 0 || announced.first > self.total.last);
        if window == self.whole && has_vanished {
            return Ok((None, None, Err(Error::corrupt("The logger no longer offers the history that it announced."))));
        }
        if announced.count == 0 {
            return Ok((None, None, Ok(())));
        }
        let known = self.proven.len();
        let total = usize::from(self.total.count);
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
        if transfer.proven().windows(2).any(|pair| pair[1].0 <= pair[0].0) {
            self.cx.raise(StatusFlag::ClockSetBack);
        }
        if result.is_ok() {
            // A failure to end the transfer is ignored, since the samples are already proven and stored.
            let _ = self.end_transfer().await;
        }
        Ok((Some(announced), transfer.proven().last().map(|(at, _)| *at), result))
    }

    async fn commit(&mut self, samples: &[(u32, Sample)], raw: Vec<u8>) -> Result<()> {
        let mut records = Vec::with_capacity(samples.len());
        for &(at, sample) in samples {
            if self.proven.insert((at, sample)) && self.request.covers(time(at)) {
                records.push(self.record(at, sample));
            }
        }
        self.cx.sink().commit(Batch { history: READINGS, records, raw, files: Vec::new() }).await
    }

    pub async fn end_transfer(&mut self) -> Result<()> {
        self.exchange.read(self.cx, Command::END_TRANSFER, &[]).await.map(drop)
    }

    /// Brings the logger back to where it takes commands.
    pub async fn recover(&mut self, cause: &Error) -> Result<()> {
        if matches!(cause.code, Code::CorruptFrame | Code::Refused) && self.abandon_transfer().await.is_ok() {
            return Ok(());
        }
        reconnect(self.exchange, self.cx).await
    }

    async fn abandon_transfer(&mut self) -> Result<()> {
        self.cx.send(&Command::END_TRANSFER.request(&[])).await?;
        let limit = Instant::now() + REPLY_TIMEOUT;
        while let Some(chunk) = self.cx.recv(Instant::now() + SETTLE).await? {
            self.cx.sink().traffic(Sender::Device, &chunk.bytes);
            if Instant::now() > limit {
                return Err(Error::new(Code::Refused, "The logger does not stop sending."));
            }
        }
        Ok(())
    }

    pub fn record(&self, at: u32, sample: Sample) -> Record {
        let mut record = sample.record(Some(at), self.unit);
        if self.unit_unverified {
            record.provisional = true;
            record.set(Record::UNIT_UNVERIFIED, true);
        }
        record
    }
}

pub async fn reconnect(exchange: &mut Exchange, cx: &mut Context) -> Result<()> {
    let mut tries = 1;
    loop {
        match exchange.reconnect(cx).await {
            Err(error) if tries < MAX_RECONNECTS && error.code != Code::WrongPassword => tries += 1,
            result => return result,
        }
    }
}

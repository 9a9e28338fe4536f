//! Activity and sleep history: a count, then numbered rows.

use std::collections::{BTreeMap, BTreeSet};

use super::catalogue::ALLOW_AUTO_DELETE;
use super::frame::{self, COMMANDS};
use super::readings::{ACTIVITY_LOG, COUNT, Log, ROW, Report, Row, SLEEP_LOG};
use super::settings::{self, AUTO_DELETE};
use super::wire::{Band, accepted};
use crate::decode::Reader;
use crate::wearable::clock::DeviceClock;
use crate::wearable::exchange::{self, REPLY_TIMEOUT, optional};
use crate::wearable::time;
use crate::wearable::{HistoryDownload, WallClock, history};
use crate::{Code, Context, Download, Error, Result, Tally};

/// Rows cannot be asked for singly, so gaps are filled by fetching everything again.
const PASSES: usize = 3;

/// What the passes over one history have brought.
#[derive(Default)]
struct Received {
    announced: Option<u32>,
    rows: BTreeMap<u16, Row>,
    /// Rows from before the band renumbered them.
    outdated: Vec<Row>,
    raw: Vec<u8>,
    /// A status came in place of the count.
    declined: bool,
}

impl Received {
    /// Whether every announced row has come, with no index skipped. The first index may be 0 or 1.
    fn is_whole(&self) -> bool {
        let span = self.rows.keys().next().zip(self.rows.keys().next_back());
        let unbroken = span.is_none_or(|(first, last)| usize::from(last - first) + 1 == self.rows.len());
        unbroken && self.announced == Some(self.rows.len() as u32)
    }

    fn add(&mut self, index: u16, row: Row) {
        if self.rows.get(&index).is_some_and(|known| *known != row) {
            self.outdated.extend(std::mem::take(&mut self.rows).into_values());
        }
        self.rows.insert(index, row);
    }
}

impl Band {
    pub async fn fetch_history(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        let mut download = HistoryDownload::start(cx, request);
        let today = self.today(cx).await;
        let today = optional(self, cx, "Today's totals", today).await?;
        let clock = self.local_time(cx).await;
        let clock = optional(self, cx, "Clock", clock).await?.flatten().map(time::seconds);
        let stamp = today.as_ref().map(|(row, _)| i64::from(row.stamp));
        match clock.or(stamp) {
            Some(now) => download.use_clock(cx, WallClock::showing(cx, now)),
            None => download.note("The band's clock was not read. Times assume that it agrees with this computer's."),
        }
        let shift = zone_shift(stamp.map_or(0, |stamp| download.clock.now - stamp)).unwrap_or_else(|| {
            download.note("The band's time stamps do not match its clock. They were taken as local time.");
            0
        });
        for log in [ACTIVITY_LOG, SLEEP_LOG].into_iter().filter(|log| request.wants(log.history)) {
            let result = self.fetch_log(cx, &mut download, log, shift).await;
            download.continue_after(result)?;
        }
        if let Some((totals, raw)) = today {
            let day = download.clock.total(download.clock.midnight(), true)?;
            download.store(cx, vec![(history::DAILY, time::joined(day, totals.record))], raw).await?;
        }
        Ok(download.tally)
    }

    pub async fn deletes_when_fetched(&mut self, cx: &mut Context) -> Result<bool> {
        let Some(page) = settings::page(frame::SWITCHES) else { return Ok(false) };
        page.block.read(&self.page(cx, page).await?).switch(AUTO_DELETE)
    }

    pub async fn count(&mut self, cx: &mut Context, log: Log) -> Result<usize> {
        let mut received = Received::default();
        let result = self.pass(cx, log, &mut received).await;
        let count = received.rows.len().max(received.announced.unwrap_or(0) as usize);
        if count > 0 { Ok(count) } else { result.map(|()| 0) }
    }

    async fn fetch_log(
        &mut self,
        cx: &mut Context,
        download: &mut HistoryDownload<'_>,
        log: Log,
        shift: i64,
    ) -> Result<()> {
        let only_once = log.command == frame::ACTIVITY && self.deletes_when_fetched(cx).await?;
        let may_delete = download.request.options.switch(ALLOW_AUTO_DELETE) == Ok(true) && !cx.purpose().only_reads();
        if only_once && !may_delete {
            let cause = "Activity was not fetched, because this band is set to delete it on being fetched.";
            return Err(Error::new(Code::NeedsConfirmation, cause)
                .next_step(format!("Switch {AUTO_DELETE} off, then download again.")));
        }
        let mut received = Received::default();
        let mut result = Ok(());
        let mut silences = 0;
        for _ in 0..if only_once { 1 } else { PASSES } {
            result = self.pass(cx, log, &mut received).await;
            silences += usize::from(result.as_ref().is_err_and(|error| error.code == Code::NoReply));
            match &result {
                _ if received.is_whole() => break,
                Err(error) if !exchange::prepare_retry(self, cx, error).await => break,
                _ => {}
            }
        }
        // A band that ignores every pass, yet answers something else, has nothing to send.
        if !only_once && received.raw.is_empty() && silences == PASSES {
            self.state(cx).await?;
            received.announced = Some(0);
            received.declined = true;
        }
        if received.declined {
            download.note(format!("The band gave no count for {}, which was taken to mean none.", log.history));
        }
        let whole = received.is_whole();
        let got = received.rows.len();
        received.outdated.retain(|old| !received.rows.values().any(|row| row == old));
        let rows: Vec<_> = received.outdated.into_iter().chain(received.rows.into_values()).collect();
        let stamps: Vec<_> = rows.iter().map(|row| i64::from(row.stamp) + shift).collect();
        let placed = download.clock.records_in_order(cx.zone(), &stamps)?.into_iter().zip(rows);
        let records = placed.map(|(placed, row)| (log.history, time::joined(placed, row.record))).collect();
        if only_once {
            download.store_all(cx, records, received.raw).await?;
        } else {
            download.store(cx, records, received.raw).await?;
        }
        if whole {
            return Ok(());
        }
        let count = received.announced.map_or("an unknown number of".into(), |count| count.to_string());
        let cause = result.err().unwrap_or_else(|| Error::corrupt("Some were lost on the way."));
        let message = format!("{got} of {count} rows of {} arrived. {}", log.history, cause.message);
        Err(Error { message, ..cause })
    }

    /// Asks for a history and takes frames until the last row or a silence.
    async fn pass(&mut self, cx: &mut Context, log: Log, received: &mut Received) -> Result<()> {
        exchange::send(self, cx, &frame::build(log.command, &[log.read])).await?;
        let name = COMMANDS.label(log.command);
        let is_part = |reply: &[u8]| matches!(frame::split(reply), (c, [_] | [ROW | COUNT, ..]) if c == log.command);
        let mut seen = BTreeSet::new();
        // Indexes are 16 bits, so a band that sends more than this is going round in circles.
        for _ in 0..1 << 17 {
            let reply = exchange::wait(self, cx, &name, REPLY_TIMEOUT, is_part).await?;
            let data = frame::split(&reply).1;
            received.raw.extend(&reply);
            match Report::read(log.command, &mut Reader::plain(data)) {
                // A success status with no count most likely means that there are no rows. A failure status does
                // not, so it stays an error.
                _ if data.len() == 1 && received.announced.is_none() && received.rows.is_empty() => {
                    accepted(log.command, data[0])?;
                    received.announced = Some(0);
                    received.declined = true;
                }
                Ok(Report::Count(count)) => received.announced = Some(count),
                Ok(Report::Row(index, row)) => {
                    seen.insert(index);
                    received.add(index, row);
                }
                _ => continue,
            }
            cx.sink().progress(received.rows.len() as u64, received.announced.map(u64::from));
            if received.announced.is_some_and(|count| seen.len() >= count as usize) {
                break;
            }
        }
        Ok(())
    }
}

/// The seconds to add to a time stamp to get the band's local time, given how far its clock is ahead of its stamps.
/// Firmware that stamps in another zone is out by whole quarters of an hour, so any other difference gives `None`.
fn zone_shift(ahead: i64) -> Option<i64> {
    let shift = (ahead + 450).div_euclid(900) * 900;
    (shift == 0 || ((ahead - shift).abs() <= 10 && shift.abs() <= 14 * 3600)).then_some(shift)
}

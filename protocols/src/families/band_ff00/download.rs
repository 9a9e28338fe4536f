//! Activity and sleep history: a count, then numbered rows.

use std::collections::{BTreeMap, BTreeSet};

use super::catalogue::ALLOW_AUTO_DELETE;
use super::frame::{self, COMMANDS};
use super::readings::{ACTIVITY_LOG, COUNT, Log, ROW, Report, Row, SLEEP_LOG};
use super::settings::{self, AUTO_DELETE};
use super::wire::Band;
use crate::decode::Reader;
use crate::wearable::exchange::{self, PATIENCE, is_lost};
use crate::wearable::time::{self, Timeline};
use crate::wearable::{Harvest, history};
use crate::{Code, Context, Download, Error, Result, Tally};

/// Rows cannot be asked for singly, so gaps are filled by fetching everything again.
const PASSES: usize = 3;

/// What the passes over one history have brought.
#[derive(Default)]
struct Haul {
    announced: Option<u32>,
    rows: BTreeMap<u16, Row>,
    /// Rows from before the band renumbered them.
    outdated: Vec<Row>,
    raw: Vec<u8>,
    /// A status came in place of the count.
    declined: bool,
}

impl Haul {
    /// The first index may be 0 or 1.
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
    pub async fn harvest(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        let (today, clock) = (self.today(cx).await?, self.clock(cx).await?);
        let now = clock.map_or(today.stamp.into(), time::seconds);
        let mut harvest = Harvest::new(request, time::clock_error(cx, time::wall(now)));
        let shift = zone_shift(now - i64::from(today.stamp)).unwrap_or_else(|| {
            harvest.note("The band's time stamps do not match its clock. They were taken as local time.");
            0
        });
        for log in [ACTIVITY_LOG, SLEEP_LOG].into_iter().filter(|log| request.wants(log.history)) {
            let result = self.fetch_log(cx, &mut harvest, log, shift).await;
            harvest.survive(result)?;
        }
        let day = time::total(cx.zone(), now - now.rem_euclid(time::DAY), true)?;
        harvest.store(cx, vec![(history::DAILY, time::joined(day, today.record))], Vec::new()).await?;
        Ok(harvest.tally)
    }

    pub async fn deletes_when_fetched(&mut self, cx: &mut Context) -> Result<bool> {
        let Some(page) = settings::page(frame::SWITCHES) else { return Ok(false) };
        page.block.read(&self.page(cx, page).await?).switch(AUTO_DELETE)
    }

    pub async fn count(&mut self, cx: &mut Context, log: Log) -> Result<usize> {
        let mut haul = Haul::default();
        let result = self.pass(cx, log, &mut haul).await;
        let count = haul.rows.len().max(haul.announced.unwrap_or(0) as usize);
        if count > 0 { Ok(count) } else { result.map(|()| 0) }
    }

    async fn fetch_log(&mut self, cx: &mut Context, harvest: &mut Harvest<'_>, log: Log, shift: i64) -> Result<()> {
        let only_once = log.command == frame::ACTIVITY && self.deletes_when_fetched(cx).await?;
        if only_once && harvest.request.options.switch(ALLOW_AUTO_DELETE) != Ok(true) {
            let cause = "Activity was not fetched, because this band is set to delete it on being fetched.";
            return Err(Error::new(Code::NeedsConfirmation, cause)
                .next_step(format!("Switch {AUTO_DELETE} off, then download again.")));
        }
        let (mut haul, mut result, mut silences) = (Haul::default(), Ok(()), 0);
        for _ in 0..if only_once { 1 } else { PASSES } {
            result = self.pass(cx, log, &mut haul).await;
            silences += usize::from(result.as_ref().is_err_and(|error| error.code == Code::NoReply));
            if haul.is_whole() || result.as_ref().is_err_and(|error| !is_lost(error)) {
                break;
            }
        }
        // A band that ignores every pass, yet answers something else, has nothing to send.
        if !only_once && haul.raw.is_empty() && silences == PASSES {
            self.state(cx).await?;
            (haul.announced, haul.declined) = (Some(0), true);
        }
        if haul.declined {
            harvest.note(format!("The band gave no count for {}, which was taken to mean none.", log.history));
        }
        let (whole, got) = (haul.is_whole(), haul.rows.len());
        haul.outdated.retain(|old| !haul.rows.values().any(|row| row == old));
        let mut timeline = Timeline::default();
        let place = |row: Row| {
            Ok((log.history, time::joined(timeline.record(cx.zone(), i64::from(row.stamp) + shift)?, row.record)))
        };
        let records = haul.outdated.into_iter().chain(haul.rows.into_values()).map(place).collect::<Result<_>>()?;
        if only_once {
            harvest.store_all(cx, records, haul.raw).await?;
        } else {
            harvest.store(cx, records, haul.raw).await?;
        }
        if whole {
            return Ok(());
        }
        let count = haul.announced.map_or("an unknown number of".into(), |count| count.to_string());
        let cause = result.err().unwrap_or_else(|| Error::corrupt("Some were lost on the way."));
        let message = format!("{got} of {count} rows of {} arrived. {}", log.history, cause.message);
        Err(Error { message, ..cause })
    }

    /// Asks for a history and takes frames until the last row or a silence.
    async fn pass(&mut self, cx: &mut Context, log: Log, haul: &mut Haul) -> Result<()> {
        exchange::send(self, cx, &frame::seal(log.command, &[log.read])).await?;
        let name = COMMANDS.label(log.command);
        let is_part = |reply: &[u8]| matches!(frame::split(reply), (c, [_] | [ROW | COUNT, ..]) if c == log.command);
        let mut seen = BTreeSet::new();
        // Indexes are 16 bits, so a band that sends more than this is going round in circles.
        for _ in 0..1 << 17 {
            let reply = exchange::wait(self, cx, &name, PATIENCE, is_part).await?;
            let data = frame::split(&reply).1;
            haul.raw.extend(&reply);
            match Report::read(log.command, &mut Reader::plain(data)) {
                // A bare status is the likeliest way of saying that there is nothing.
                _ if data.len() == 1 && haul.announced.is_none() && haul.rows.is_empty() => {
                    (haul.announced, haul.declined) = (Some(0), true);
                }
                Ok(Report::Count(count)) => haul.announced = Some(count),
                Ok(Report::Row(index, row)) => {
                    seen.insert(index);
                    haul.add(index, row);
                }
                _ => continue,
            }
            cx.sink().progress(haul.rows.len() as u64, haul.announced.map(u64::from));
            if haul.announced.is_some_and(|count| seen.len() >= count as usize) {
                break;
            }
        }
        Ok(())
    }
}

/// What turns a stamp into the band's local time, given how far its clock is ahead of its stamps.
/// Firmware that stamps in another zone is out by whole quarters of an hour.
fn zone_shift(ahead: i64) -> Option<i64> {
    let shift = (ahead + 450).div_euclid(900) * 900;
    (shift == 0 || ((ahead - shift).abs() <= 10 && shift.abs() <= 14 * 3600)).then_some(shift)
}

//! Fetches the kept days packet by packet, then the workouts. Nothing here deletes.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use super::history::{self, ERRORS, Header, NO_DATA, NO_SUCH_KIND, Overview, SERIES, Series, WRONG_TOTAL};
use super::readings::{self, GENERAL, Local, WORKOUT_BYTES};
use super::wire::{TerminalWire, accepted, place, refused};
use super::{frame, sleep};
use crate::decode::Reader;
use crate::wearable::exchange::{Wire, optional};
use crate::wearable::history::{DAILY, WORKOUTS};
use crate::wearable::time::{self, DAY};
use crate::wearable::{HistoryDownload, StoredRecords};
use crate::{Batch, Code, Context, Download, Error, Purpose, Record, Result, Tally};

/// After this many requests in a row without an answer, the terminal counts as gone.
const SILENCES: u8 = 3;

pub enum Answer {
    Data(Header, Vec<u8>),
    /// One of [`ERRORS`].
    Declined(u8),
}

pub struct Fetcher<'a> {
    pub wire: &'a mut TerminalWire,
    pub download: HistoryDownload<'a>,
    pub silences: u8,
    /// The days on which workouts began, by the terminal's clock.
    pub workout_days: BTreeSet<Date>,
    /// The kinds that this terminal does not have.
    lacking: BTreeSet<u8>,
    /// The replies and the records that are not yet stored.
    pub raw: Vec<u8>,
    found: Vec<Local>,
}

pub async fn run(wire: &mut TerminalWire, cx: &mut Context, request: &Download) -> Result<Tally> {
    let download = HistoryDownload::start(cx, request);
    let mut fetcher = Fetcher {
        wire,
        download,
        silences: 0,
        workout_days: BTreeSet::new(),
        lacking: BTreeSet::new(),
        raw: Vec::new(),
        found: Vec::new(),
    };
    fetcher
        .download
        .note("The terminal hands a day over only once it has ended. Of today, only the totals can be read.");
    fetcher.download.note("The terminal's clock cannot be read. Times assume that it agrees with this computer's.");
    let result = fetcher.all(cx).await;
    fetcher.download.continue_after(result)?;
    Ok(fetcher.download.tally)
}

impl Fetcher<'_> {
    async fn all(&mut self, cx: &mut Context) -> Result<()> {
        let request = self.download.request;
        let wanted: Vec<_> = SERIES.iter().filter(|series| request.wants(series.history)).collect();
        if request.wants(DAILY) {
            let result = self.today(cx).await;
            self.tolerate(result)?;
        }
        if request.wants(WORKOUTS) {
            let result = self.workouts(cx).await;
            self.workout_days.extend(self.found.iter().map(|(start, _)| time::wall(*start).date()));
            self.store(cx, WORKOUTS, false, false).await?;
            self.tolerate(result)?;
        }
        let days = if wanted.is_empty() { BTreeMap::new() } else { self.days(cx).await? };
        let mut done = 0;
        let total = days.len() as u64 * wanted.iter().map(|series| u64::from(series.packets)).sum::<u64>();
        for (date, overview) in &days {
            for series in &wanted {
                let result = match series.kind {
                    kind if self.lacking.contains(&kind) => Ok(()),
                    history::SLEEP => self.sleep(cx, series, *date).await,
                    _ => self.series(cx, series, *date, overview, (done, total)).await,
                };
                let may_be_open = time::midnight(*date) == self.download.clock.midnight();
                self.store(cx, series.history, series.is_amount(), may_be_open).await?;
                self.tolerate(result)?;
                done += u64::from(series.packets);
                cx.sink().progress(done, Some(total));
            }
        }
        Ok(())
    }

    /// Notes an error that affects one part of the download, and returns one that ends all of it.
    fn tolerate(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error) if error.code == Code::LinkLost || self.silences >= SILENCES => Err(error),
            result => self.download.continue_after(result),
        }
    }

    async fn store(&mut self, cx: &mut Context, history: &'static str, is_amount: bool, is_open: bool) -> Result<()> {
        let found = std::mem::take(&mut self.found);
        let raw = std::mem::take(&mut self.raw);
        if found.is_empty() && !raw.is_empty() {
            return cx.sink().commit(Batch { history, raw, ..Batch::default() }).await;
        }
        let clock = self.download.clock;
        let records = found.into_iter().map(|local| {
            let placed = place(clock, local, is_amount)?;
            Ok((history, Record { provisional: is_open && is_amount, ..placed }))
        });
        let records = records.collect::<Result<_>>()?;
        self.download.store(cx, records, raw).await
    }

    /// The running totals, which tomorrow's download replaces.
    async fn today(&mut self, cx: &mut Context) -> Result<()> {
        let live = self.wire.live_with_frame(cx, GENERAL).await;
        let Some((mut live, raw)) = optional(self.wire, cx, "Today's totals", live).await? else { return Ok(()) };
        live.values.retain(|(key, _)| ["steps", "distance_m", "energy_kcal"].contains(&key.as_ref()));
        let mut record = self.download.clock.total(self.download.clock.midnight(), true)?;
        record.values.append(&mut live.values);
        self.download.store(cx, vec![(DAILY, record)], raw).await
    }

    /// Whether a stretch of wall-clock time touches the range asked for.
    pub fn is_wanted(&self, start: i64, length: i64) -> bool {
        let HistoryDownload { request, clock, .. } = self.download;
        request.since.is_none_or(|since| start + length >= clock.local(since))
            && request.until.is_none_or(|until| start <= clock.local(until))
    }

    pub async fn ask(&mut self, cx: &mut Context, asked: Header) -> Result<Answer> {
        let query = asked.bytes();
        let fits = |data: &[u8]| {
            data.starts_with(&query[..4]) && matches!(data[4..], [total, n, ..] if total == 0 || n == asked.number)
        };
        let reply = self.wire.ask(cx, frame::HISTORY, &query, fits).await;
        self.silences = if reply.as_ref().is_err_and(Error::is_reply_lost) { self.silences + 1 } else { 0 };
        let data = accepted(reply?)?;
        let header = Header::read(&mut Reader::plain(&data))?;
        if header.total == 0 {
            return Ok(Answer::Declined(header.number));
        }
        self.raw.extend(frame::build(frame::HISTORY | frame::REPLY, &data));
        Ok(Answer::Data(header, data[query.len()..].to_vec()))
    }

    /// Having no data, or no such sensor, leaves a download complete.
    fn declined(&mut self, series: &Series, date: Date, reason: u8) -> Result<()> {
        match reason {
            NO_DATA => {}
            NO_SUCH_KIND => {
                self.lacking.insert(series.kind);
                self.download.note(format!("This terminal does not keep \"{}\".", series.label));
            }
            _ => return Err(refused(frame::HISTORY, &format!("{} of {date}, {}", series.label, ERRORS.label(reason)))),
        }
        Ok(())
    }

    async fn series(
        &mut self,
        cx: &mut Context,
        series: &Series,
        date: Date,
        overview: &Overview,
        (done, total): (u64, u64),
    ) -> Result<()> {
        let mut has_data = false;
        let stored = self.stored(cx, series, date).await?;
        // Stored packets are skipped only once one of them has come again with the same values.
        let mut is_same_day = false;
        for number in 1..=series.packets {
            let start = time::midnight(date) + i64::from(number - 1) * series.span();
            let listed = overview.has(series.kind, number);
            let is_stored = stored.fills(start, series.span(), series.period);
            if listed == Some(false) || !self.is_wanted(start, series.span()) || (is_stored && is_same_day) {
                continue;
            }
            cx.sink().progress(done + u64::from(number), Some(total));
            let read = match self.ask(cx, Header { date, kind: series.kind, total: series.packets, number }).await {
                Ok(Answer::Data(header, data)) => series.read(header, &mut Reader::plain(&data)),
                Ok(Answer::Declined(NO_DATA)) if listed == Some(true) => Err(HistoryDownload::as_unreadable(refused(
                    frame::HISTORY,
                    &format!("packet {number} of {} of {date} is listed but missing", series.label),
                ))),
                // The day has data, so only this packet is empty.
                Ok(Answer::Declined(NO_DATA)) if has_data || overview.days.contains(&date) => continue,
                Ok(Answer::Declined(reason)) => return self.declined(series, date, reason),
                Err(error) if error.code == Code::Refused => return Err(error),
                Err(error) => Err(error),
            };
            has_data |= read.is_ok();
            if is_stored && let Ok(entries @ [_, ..]) = read.as_deref() {
                is_same_day = entries.iter().all(|(local, values)| stored.holds(*local, values));
            }
            let kept = read.map(|entries| self.found.extend(entries));
            self.tolerate(kept)?;
        }
        Ok(())
    }

    /// What earlier downloads have stored of a day. Before an erase this is empty, so that everything is fetched
    /// again.
    async fn stored(&mut self, cx: &mut Context, series: &Series, date: Date) -> Result<StoredRecords> {
        if cx.purpose() == Purpose::SaveBeforeErase || series.packets == 1 {
            return Ok(StoredRecords::default());
        }
        let midnight = time::midnight(date);
        StoredRecords::load(cx, self.download.clock, series.history, midnight, midnight + DAY).await
    }

    /// Sleep comes in one packet or in two, and a request must name the total. The terminal refuses a wrong total, so
    /// one packet is tried first and then two.
    async fn sleep(&mut self, cx: &mut Context, series: &Series, date: Date) -> Result<()> {
        let packet = |total, number| Header { date, kind: series.kind, total, number };
        let mut first = self.ask(cx, packet(1, 1)).await?;
        if let Answer::Declined(WRONG_TOTAL) = first {
            first = self.ask(cx, packet(sleep::CHANGES_PACKETS, 1)).await?;
        }
        self.found = match first {
            Answer::Declined(reason) => return self.declined(series, date, reason),
            Answer::Data(header, mut data) if header.total == sleep::CHANGES_PACKETS => {
                match self.ask(cx, packet(header.total, 2)).await? {
                    Answer::Data(_, more) => data.extend(more),
                    Answer::Declined(reason) => self.declined(series, date, reason)?,
                }
                sleep::changes(date, &mut Reader::plain(&data))?
            }
            Answer::Data(header, data) => series.read(header, &mut Reader::plain(&data))?,
        };
        Ok(())
    }

    /// Each page names the index of the next, or 0.
    async fn workouts(&mut self, cx: &mut Context) -> Result<()> {
        let mut index = 0;
        let mut seen = BTreeSet::new();
        while seen.insert(index) {
            let page =
                match self.wire.ask(cx, frame::WORKOUTS, &[1, index], |data| matches!(data, [0 | 1, _, ..])).await {
                    // Older terminals may ignore the command. One that is gone ignores the probe as well.
                    Err(error) if error.code == Code::NoReply && index == 0 => {
                        self.wire.check_present(cx).await.map(|()| None)?
                    }
                    // These refusals mean that workouts are not kept. Any other is a failure, since the
                    // terminal may still hold some.
                    Ok(reply) if reply.failed && matches!(reply.data[..], [] | [3 | 4]) => None,
                    reply => Some(accepted(reply?)?),
                };
            let data = match page {
                Some(data) if data[0] == 1 => data,
                Some(data) if data[1] != 1 => return Err(refused(frame::WORKOUTS, "its records are faulty")),
                _ if index != 0 => return Err(refused(frame::WORKOUTS, "a later page is missing")),
                _ => {
                    self.download.note("This terminal does not keep workouts.");
                    return Ok(());
                }
            };
            self.raw.extend(frame::build(frame::WORKOUTS | frame::REPLY, &data));
            for workout in data[2..].chunks(WORKOUT_BYTES) {
                self.found.push(readings::workout(&mut Reader::plain(workout))?);
            }
            index = data[1];
            if index == 0 {
                return Ok(());
            }
        }
        Err(Error::corrupt("The terminal's pages of workouts run in a circle."))
    }
}

//! Fetches the kept days packet by packet, then the workouts. Nothing here deletes.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use super::history::{self, ERRORS, Header, NO_DATA, NO_SUCH_KIND, Overview, SERIES, Series, WRONG_TOTAL};
use super::readings::{self, GENERAL, Local, WORKOUT_BYTES};
use super::wire::{TerminalWire, accepted, place, refused};
use super::{frame, sleep};
use crate::decode::Reader;
use crate::wearable::Harvest;
use crate::wearable::exchange::{is_lost, unless_refused};
use crate::wearable::history::{DAILY, WORKOUTS};
use crate::wearable::time::{self, DAY};
use crate::{Batch, Code, Context, Download, Error, Result, Tally};

const DAYS_KEPT: i64 = 7;
/// Where a clock that was never set starts.
const CLOCK_START: Date = jiff::civil::date(2000, 1, 1);
/// After this many requests in a row without an answer, the terminal counts as gone.
const SILENCES: u8 = 3;

enum Answer {
    Data(Header, Vec<u8>),
    /// One of [`ERRORS`].
    Declined(u8),
}

struct Job<'a> {
    wire: &'a mut TerminalWire,
    harvest: Harvest<'a>,
    silences: u8,
    /// The kinds that this terminal does not have.
    lacking: BTreeSet<u8>,
    /// The replies and the records that are not yet stored.
    raw: Vec<u8>,
    found: Vec<Local>,
}

pub async fn run(wire: &mut TerminalWire, cx: &mut Context, request: &Download) -> Result<Tally> {
    let harvest = Harvest::new(request, 0);
    let mut job = Job { wire, harvest, silences: 0, lacking: BTreeSet::new(), raw: Vec::new(), found: Vec::new() };
    job.harvest.note("The terminal hands a day over only once it has ended. Of today, only the totals can be read.");
    job.harvest.note("The terminal's clock cannot be read. Times assume that it agrees with this computer's.");
    let result = job.all(cx).await;
    job.harvest.survive(result)?;
    Ok(job.harvest.tally)
}

impl Job<'_> {
    async fn all(&mut self, cx: &mut Context) -> Result<()> {
        let (request, today) = (self.harvest.request, time::local_now(cx).date());
        let wanted: Vec<_> = SERIES.iter().filter(|series| request.wants(series.history)).collect();
        if request.wants(DAILY) {
            let result = self.today(cx, today).await;
            self.tolerate(result)?;
        }
        if request.wants(WORKOUTS) {
            let result = self.workouts(cx).await;
            self.store(cx, WORKOUTS, false).await?;
            self.tolerate(result)?;
        }
        let days = if wanted.is_empty() { BTreeMap::new() } else { self.days(cx, today).await? };
        let (mut done, total) =
            (0, days.len() as u64 * wanted.iter().map(|series| u64::from(series.packets)).sum::<u64>());
        for (date, overview) in &days {
            for series in &wanted {
                let result = match series.kind {
                    kind if self.lacking.contains(&kind) => Ok(()),
                    history::SLEEP => self.sleep(cx, series, *date).await,
                    _ => self.series(cx, series, *date, overview, (done, total)).await,
                };
                self.store(cx, series.history, series.is_amount()).await?;
                self.tolerate(result)?;
                done += u64::from(series.packets);
                cx.sink().progress(done, Some(total));
            }
        }
        Ok(())
    }

    /// Books what spoils one part of the download, and passes on what ends all of it.
    fn tolerate(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error) if error.code == Code::LinkLost || self.silences >= SILENCES => Err(error),
            result => self.harvest.survive(result),
        }
    }

    async fn store(&mut self, cx: &mut Context, history: &'static str, is_amount: bool) -> Result<()> {
        let (found, raw) = (std::mem::take(&mut self.found), std::mem::take(&mut self.raw));
        if found.is_empty() && !raw.is_empty() {
            return cx.sink().commit(Batch { history, raw, ..Batch::default() }).await;
        }
        let records = found.into_iter().map(|local| Ok((history, place(cx.zone(), local, is_amount)?)));
        let records = records.collect::<Result<_>>()?;
        self.harvest.store(cx, records, raw).await
    }

    /// The running totals, which tomorrow's download replaces.
    async fn today(&mut self, cx: &mut Context, today: Date) -> Result<()> {
        let Some(mut live) = unless_refused(self.wire.live(cx, GENERAL).await)? else { return Ok(()) };
        live.values.retain(|(key, _)| ["steps", "distance_m", "energy_kcal"].contains(&key.as_ref()));
        let mut record = time::total(cx.zone(), time::midnight(today), true)?;
        record.values.append(&mut live.values);
        self.harvest.store(cx, vec![(DAILY, record)], Vec::new()).await
    }

    /// The last week, and any other day that an overview lists, as a terminal with a wrong clock does.
    async fn days(&mut self, cx: &mut Context, today: Date) -> Result<BTreeMap<Date, Overview>> {
        let week_from = |midnight: i64| (0..DAYS_KEPT).map(move |day| time::wall(midnight + day * DAY).date());
        let mut days = BTreeMap::new();
        for date in week_from(time::midnight(today) - DAYS_KEPT * DAY) {
            days.insert(date, self.overview(cx, date).await?);
        }
        let mut listed: BTreeSet<Date> = days.values().flat_map(|overview| overview.days.clone()).collect();
        for date in [today].into_iter().chain(week_from(time::midnight(CLOCK_START))) {
            if listed.is_empty() {
                listed.extend(self.overview(cx, date).await?.days);
            }
        }
        match listed.last() {
            None => self.harvest.note("The terminal lists no days. If its clock is wrong, it may hold some unseen."),
            // Unless a later day proves that it has ended, today's data is not valid.
            Some(last) if *last == today => _ = listed.pop_last(),
            Some(last) if *last > today || last.year() == CLOCK_START.year() => {
                self.harvest.note(format!("The terminal has data for {last}, so its clock is or was wrong."));
            }
            Some(_) => {}
        }
        for date in listed {
            if let Entry::Vacant(day) = days.entry(date) {
                day.insert(self.overview(cx, date).await?);
            }
        }
        days.retain(|date, _| self.is_wanted(cx, time::midnight(*date) - DAY / 2, DAY * 3 / 2));
        Ok(days)
    }

    /// An empty one where the terminal gives none, so that every packet is asked for.
    async fn overview(&mut self, cx: &mut Context, date: Date) -> Result<Overview> {
        let answer = self.ask(cx, Header { date, kind: history::OVERVIEW, total: 1, number: 1 }).await;
        self.raw.clear();
        match answer {
            Ok(Answer::Data(_, data)) => Ok(Overview::read(&mut Reader::plain(&data)).unwrap_or_default()),
            Err(error) if !is_lost(&error) || self.silences >= SILENCES => Err(error),
            _ => Ok(Overview::default()),
        }
    }

    /// Whether a stretch of wall-clock time touches the range asked for.
    fn is_wanted(&self, cx: &Context, start: i64, length: i64) -> bool {
        let instant = |local| time::record(cx.zone(), local).ok().and_then(|record| record.time);
        let (request, margin) = (self.harvest.request, 3600);
        request.since.is_none_or(|since| instant(start + length + margin) >= Some(since))
            && request.until.is_none_or(|until| instant(start - margin) <= Some(until))
    }

    async fn ask(&mut self, cx: &mut Context, asked: Header) -> Result<Answer> {
        let query = asked.bytes();
        let fits = |data: &[u8]| {
            data.starts_with(&query[..4]) && matches!(data[4..], [total, n, ..] if total == 0 || n == asked.number)
        };
        let reply = self.wire.ask(cx, frame::HISTORY, &query, fits).await;
        self.silences = if reply.as_ref().is_err_and(is_lost) { self.silences + 1 } else { 0 };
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
                self.harvest.note(format!("This terminal does not keep \"{}\".", series.label));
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
        for number in 1..=series.packets {
            let (start, listed) =
                (time::midnight(date) + i64::from(number - 1) * series.span(), overview.has(series.kind, number));
            if listed == Some(false) || !self.is_wanted(cx, start, series.span()) {
                continue;
            }
            cx.sink().progress(done + u64::from(number), Some(total));
            let read = match self.ask(cx, Header { date, kind: series.kind, total: series.packets, number }).await {
                Ok(Answer::Data(header, data)) => series.read(header, &mut Reader::plain(&data)),
                Ok(Answer::Declined(NO_DATA)) if listed == Some(true) => Err(Harvest::beyond_saving(refused(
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
            let kept = read.map(|entries| self.found.extend(entries));
            self.tolerate(kept)?;
        }
        Ok(())
    }

    /// The number of packets tells the layout, and the terminal refuses the wrong one.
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
        let (mut index, mut seen) = (0, BTreeSet::new());
        while seen.insert(index) {
            let page =
                match self.wire.ask(cx, frame::WORKOUTS, &[1, index], |data| matches!(data, [0 | 1, _, ..])).await {
                    // Older terminals may ignore the command. One that is gone ignores the probe as well.
                    Err(error) if error.code == Code::NoReply && index == 0 => {
                        self.wire.get(cx, frame::BATTERY, &[]).await.map(|_| None)?
                    }
                    reply => unless_refused(accepted(reply?))?,
                };
            let data = match page {
                Some(data) if data[0] == 1 => data,
                Some(data) if data[1] != 1 => return Err(refused(frame::WORKOUTS, "its records are faulty")),
                _ if index != 0 => return Err(refused(frame::WORKOUTS, "a later page is missing")),
                _ => {
                    self.harvest.note("This terminal does not keep workouts.");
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

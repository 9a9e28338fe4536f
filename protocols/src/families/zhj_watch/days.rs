//! The histories that come by the day. The watch does not say which days it has.

use std::collections::{BTreeSet, HashSet};

use jiff::civil::DateTime;

use super::catalogue::{MOST_DAYS, USUAL_DAYS};
use super::frame::{self, DAY};
use super::history::{self as frames, Day};
use super::wire::{INVALID_DATA, UNKNOWN_COMMAND, UNKNOWN_OPERATION, Watch, name, refusal, reply_to};
use crate::decode::Reader;
use crate::wearable::exchange::{self, Wire};
use crate::wearable::{HistoryDownload, StoredRecords, WallClock, history, time};
use crate::{Code, Context, Error, Purpose, Record, Result};

const TRIES: usize = 3;
const WEEK: i64 = 7;

/// A command that gives a day, and the histories in it.
#[derive(Clone, Copy)]
pub struct Log {
    code: u8,
    pub histories: &'static [&'static str],
}

pub const LOGS: [Log; 3] = [
    Log { code: frame::ACTIVITY, histories: &[history::STEPS, history::SLEEP] },
    Log { code: frame::HEART, histories: &[history::HEART_RATE, history::SPO2, history::BLOOD_PRESSURE] },
    Log { code: frame::TEMPERATURE, histories: &[history::TEMPERATURE] },
];

enum Answer {
    Frame(Vec<u8>),
    Nothing,
    NoSuchLog,
}

/// Which days to ask for, newest first. Days are numbered from 1970 on the watch's clock.
struct Search {
    days: Vec<i64>,
    /// How many are asked for in any case. Each further day is asked for only if the one before it held data.
    least: usize,
}

impl Search {
    fn plan(cx: &Context, download: &HistoryDownload<'_>) -> Self {
        let request = download.request;
        let clock = download.clock;
        let day_of = |time| clock.local(time).div_euclid(time::DAY);
        let year_up_to = |newest: i64| (0..i64::from(MOST_DAYS)).map(move |ago| newest - ago);
        let today = clock.now.div_euclid(time::DAY);
        let mut days: Vec<_> = year_up_to(request.until.map_or(today, day_of).min(today)).collect();
        if cx.purpose() == Purpose::SaveBeforeErase {
            // A watch that has lost its time may still hold days under their true dates.
            let is_other_day = |day: &i64| !(today - i64::from(MOST_DAYS) + 1..=today).contains(day);
            days.extend(year_up_to(day_of(cx.now())).filter(is_other_day));
            return Self { least: days.len(), days };
        }
        match request.since.map(day_of) {
            Some(oldest) => {
                days.retain(|day| *day >= oldest);
                Self { least: days.len(), days }
            }
            None => Self { days, least: request.options.integer("days").unwrap_or(USUAL_DAYS.into()) },
        }
    }
}

impl Watch {
    pub async fn fetch_days(&mut self, cx: &mut Context, download: &mut HistoryDownload<'_>, log: Log) -> Result<()> {
        let Search { days, least } = Search::plan(cx, download);
        let mut dates = HashSet::new();
        let mut had_data = false;
        // How many records a full day has. It is set once a fetched day has matched what is stored, which shows that
        // the stored days are this watch's.
        let mut full_day = None;
        for (asked, midnight) in days.into_iter().map(|day| day * time::DAY).enumerate() {
            if asked >= least && !had_data {
                break;
            }
            cx.sink().progress(download.tally.received, None);
            let stored = stored_day(cx, download, log, midnight).await?;
            if full_day == Some(stored.iter().map(|(_, stored)| stored.count()).sum()) {
                had_data = true;
                continue;
            }
            let answer = if asked < WEEK as usize {
                self.ask_day_twice_if_empty(cx, log.code, midnight).await
            } else {
                self.ask_day(cx, log.code, midnight).await
            };
            had_data = false;
            let result = match answer {
                Ok(Answer::Nothing) => Ok(()),
                Ok(Answer::NoSuchLog) if asked > 0 => return Err(refusal(log.code, &[DAY], UNKNOWN_OPERATION)),
                Ok(Answer::NoSuchLog) => {
                    note_lacking(download, log);
                    break;
                }
                // Not every watch has a thermometer, and one without may not answer at all.
                Err(error) if error.code == Code::NoReply && log.code == frame::TEMPERATURE && asked == 0 => {
                    return self.check_present(cx).await.map(|()| note_lacking(download, log));
                }
                Ok(Answer::Frame(raw)) => match parse_day(cx, log, &raw).await {
                    Ok(day) if !day.is_blank() && dates.insert(day.date) => {
                        had_data = true;
                        if midnight < download.clock.midnight() {
                            full_day = full_day.or_else(|| full_day_if_stored(log, &day, &stored));
                        }
                        let records = placed(download.clock, day)?;
                        download.store(cx, records, raw).await
                    }
                    result => result.map(drop),
                },
                Err(error) if error.code == Code::CorruptFrame => Err(error),
                Err(error) => return Err(error),
            };
            had_data |= result.is_err() && asked < least;
            download.continue_after(result)?;
        }
        Ok(())
    }

    /// Whether the week up to an hour ago is empty, or `None` if the watch declines to show this history. The last
    /// hour is left out because a watch that is worn goes on recording.
    pub async fn week_is_empty(&mut self, cx: &mut Context, code: u8, now: DateTime) -> Result<Option<bool>> {
        let now = time::seconds(now);
        for ago in 0..WEEK {
            let day = match self.ask_day_twice_if_empty(cx, code, now - ago * time::DAY).await? {
                Answer::Frame(raw) => read_day(code, &raw)?,
                Answer::Nothing => continue,
                Answer::NoSuchLog => return Ok(None),
            };
            if day.samples.iter().any(|sample| !sample.is_blank() && sample.local + day.interval_s < now - 3600) {
                return Ok(Some(false));
            }
        }
        Ok(Some(true))
    }

    /// A day whose frame is lost on the way looks like an empty one, so an empty answer is checked once more.
    async fn ask_day_twice_if_empty(&mut self, cx: &mut Context, code: u8, local: i64) -> Result<Answer> {
        match self.ask_day(cx, code, local).await? {
            Answer::Nothing => self.ask_day(cx, code, local).await,
            answer => Ok(answer),
        }
    }

    async fn ask_day(&mut self, cx: &mut Context, code: u8, local: i64) -> Result<Answer> {
        let request = [&[DAY], &time::bytes(time::wall(local))[..4]].concat();
        let what = format!("{}, {}", name(code, &[]), time::wall(local).date());
        for _ in 1..TRIES {
            match self.ask_day_once(cx, code, &request, &what).await {
                Err(error) if exchange::prepare_retry(self, cx, &error).await => {}
                answer => return answer,
            }
        }
        self.ask_day_once(cx, code, &request, &what).await
    }

    /// A day is one long frame, or none, and then a status.
    async fn ask_day_once(&mut self, cx: &mut Context, code: u8, request: &[u8], what: &str) -> Result<Answer> {
        exchange::send(self, cx, &frame::build(code, request)).await?;
        let junk = self.framer.discarded();
        let mut answer = Answer::Nothing;
        for _ in 0..TRIES {
            let part = match self.next_part(cx, what, |part| reply_to(code, request, part).is_some()).await {
                Err(error) if error.is_reply_lost() && matches!(answer, Answer::Frame(_)) => break,
                part => part?,
            };
            match (frame::status(code, frame::split(&part).1), &answer) {
                (None, _) => answer = Answer::Frame(part),
                (_, Answer::Frame(_)) => break,
                _ if self.framer.discarded() > junk => {
                    return Err(Error::corrupt(format!("The watch's reply to \"{what}\" was damaged.")));
                }
                (Some(0 | INVALID_DATA), _) => break,
                (Some(UNKNOWN_COMMAND | UNKNOWN_OPERATION), _) => return Ok(Answer::NoSuchLog),
                (Some(status), _) => return Err(refusal(code, request, status)),
            }
        }
        Ok(answer)
    }
}

fn note_lacking(download: &mut HistoryDownload<'_>, log: Log) {
    download.note(format!("This watch has no history of the kind \"{}\".", name(log.code, &[])));
}

/// What is stored of one day, for each history that is wanted. Before an erase this is empty, so that everything is
/// fetched again.
async fn stored_day(
    cx: &mut Context,
    download: &HistoryDownload<'_>,
    log: Log,
    midnight: i64,
) -> Result<Vec<(&'static str, StoredRecords)>> {
    let mut stored = Vec::new();
    if cx.purpose() != Purpose::SaveBeforeErase {
        for &history in log.histories.iter().filter(|history| download.request.wants(history)) {
            stored.push((
                history,
                StoredRecords::load(cx, download.clock, history, midnight, midnight + time::DAY).await?,
            ));
        }
    }
    Ok(stored)
}

/// If all that is wanted of this day is stored with the same values, the number of records in a
/// day that has no empty slot.
fn full_day_if_stored(log: Log, day: &Day, stored: &[(&str, StoredRecords)]) -> Option<usize> {
    let mut histories = BTreeSet::new();
    for sample in &day.samples {
        if let Some((_, stored)) = stored.iter().find(|(history, _)| *history == sample.history) {
            stored.holds(sample.local, &sample.values).then_some(())?;
            histories.insert(sample.history);
        }
    }
    // A slot of activity holds either steps or sleep.
    let per_slot = if log.code == frame::ACTIVITY { histories.len().min(1) } else { histories.len() };
    (per_slot > 0).then(|| per_slot * (time::DAY as usize).div_ceil(day.interval_s as usize))
}

fn read_day(code: u8, raw: &[u8]) -> Result<Day> {
    Day::read(code, &mut Reader::plain(&frame::split(raw).1[1..]))
}

async fn parse_day(cx: &mut Context, log: Log, raw: &[u8]) -> Result<Day> {
    HistoryDownload::parsed(cx, log.histories[0], raw, read_day(log.code, raw))
        .await
        .map_err(HistoryDownload::as_unreadable)
}

/// Steps and sleep fill their slot over time, so the one that is still open is provisional.
fn placed(clock: WallClock, day: Day) -> Result<Vec<(&'static str, Record)>> {
    let begun = day.samples.into_iter().filter(|sample| sample.local <= clock.now || !sample.is_blank());
    let place = |sample: frames::Sample| {
        let record = match sample.history {
            history::STEPS | history::SLEEP => clock.total(sample.local, sample.local + day.interval_s > clock.now),
            _ => clock.record(sample.local),
        };
        let mut record = time::joined(record?, sample.values);
        // A sleep stage gets its duration, or the last one of a night would be drawn until the next night.
        if sample.history == history::SLEEP {
            record.set(history::DURATION.key, day.interval_s);
        }
        Ok((sample.history, record))
    };
    begun.map(place).collect()
}

//! The order of a download, and the histories that come by the day.

use std::collections::HashSet;

use jiff::civil::DateTime;

use super::catalogue::{MOST_DAYS, USUAL_DAYS};
use super::frame::{self, DAY};
use super::history::{self as frames, Day, MEASUREMENTS, MET, MET_WEEK, WORKOUT_SAMPLES};
use super::wire::{INVALID_DATA, UNKNOWN_COMMAND, UNKNOWN_OPERATION, Watch, name, refusal, reply_to};
use crate::decode::Reader;
use crate::wearable::exchange::{self, is_lost};
use crate::wearable::{Harvest, history, time};
use crate::{Code, Context, Download, Error, Record, Result, Tally};

const TRIES: usize = 3;
const WEEK: i64 = 7;

/// The commands that give a day, and the histories in it.
const LOGS: [(u8, &[&str]); 3] = [
    (frame::ACTIVITY, &[history::STEPS, history::SLEEP]),
    (frame::HEART, &[history::HEART_RATE, history::SPO2, history::BLOOD_PRESSURE]),
    (frame::TEMPERATURE, &[history::TEMPERATURE]),
];

enum Answer {
    Frame(Vec<u8>),
    Nothing,
    NoSuchLog,
}

impl Watch {
    pub async fn harvest(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        let clock = self.clock(cx).await?;
        let (now, zone_h) = clock.unwrap_or((time::local_now(cx), 0));
        let mut harvest = Harvest::new(request, time::clock_error(cx, now));
        if clock.is_none() {
            harvest.note("The watch's clock is not set, so days were counted back from this computer's date.");
        }
        let now = time::seconds(now);
        for (code, _) in LOGS.into_iter().filter(|(_, keys)| keys.iter().any(|key| request.wants(key))) {
            let result = self.fetch_days(cx, &mut harvest, code, now).await;
            harvest.survive(result)?;
        }
        let result = self.fetch_totals(cx, &mut harvest, now).await;
        harvest.survive(result)?;
        if request.wants(history::WORKOUTS) || request.wants(WORKOUT_SAMPLES) {
            let result = self.fetch_workouts(cx, &mut harvest).await;
            harvest.survive(result)?;
        }
        if request.wants(MEASUREMENTS) {
            let result = self.fetch_measurements(cx, &mut harvest, zone_h).await;
            harvest.survive(result)?;
        }
        Ok(harvest.tally)
    }

    async fn fetch_days(&mut self, cx: &mut Context, harvest: &mut Harvest<'_>, code: u8, now: i64) -> Result<()> {
        let request = harvest.request;
        let days_ago =
            |time| now.div_euclid(time::DAY) - time::seconds(cx.zone().to_datetime(time)).div_euclid(time::DAY);
        let (newest, oldest) = (request.until.map_or(0, days_ago).max(0), request.since.map(days_ago));
        let least = request.options.integer("days").unwrap_or(i64::from(USUAL_DAYS));
        let (mut dates, mut had_data) = (HashSet::new(), false);
        for ago in newest..newest + i64::from(MOST_DAYS) {
            if oldest.map_or(ago >= newest + least && !had_data, |oldest| ago > oldest) {
                break;
            }
            cx.sink().progress(harvest.tally.received, None);
            let day = now - ago * time::DAY;
            let mut answer = self.ask_day(cx, code, day).await;
            // A day that is lost whole looks like an empty one.
            if ago < WEEK && matches!(answer, Ok(Answer::Nothing)) {
                answer = self.ask_day(cx, code, day).await;
            }
            // Not every watch has a thermometer, and one without may not answer at all.
            if code == frame::TEMPERATURE && ago == newest {
                answer = self.unless_lacking(cx, answer).await.map(|answer| answer.unwrap_or(Answer::NoSuchLog));
            }
            had_data = false;
            let result = match answer {
                Ok(Answer::Nothing) => Ok(()),
                Ok(Answer::NoSuchLog) => {
                    harvest.note(format!("This watch has no history of the kind \"{}\".", name(code, &[])));
                    break;
                }
                Ok(Answer::Frame(raw)) => match parse_day(cx, code, &raw).await {
                    Ok(day) if !day.is_blank() && dates.insert(day.date) => {
                        had_data = true;
                        let records = placed(cx, day, now)?;
                        harvest.store(cx, records, raw).await
                    }
                    result => result.map(drop),
                },
                Err(error) if error.code == Code::CorruptFrame => Err(error),
                Err(error) => return Err(error),
            };
            had_data |= result.is_err() && ago < newest + least;
            harvest.survive(result)?;
        }
        Ok(())
    }

    /// Whether the week up to an hour ago is empty. A watch that is worn goes on recording.
    pub async fn week_is_empty(&mut self, cx: &mut Context, code: u8, now: DateTime) -> Result<bool> {
        let now = time::seconds(now);
        for ago in 0..WEEK {
            if let Answer::Frame(raw) = self.ask_day(cx, code, now - ago * time::DAY).await? {
                let day = read_day(code, &raw)?;
                if day.samples.iter().any(|sample| !sample.is_blank() && sample.local + day.interval_s < now - 3600) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    async fn ask_day(&mut self, cx: &mut Context, code: u8, local: i64) -> Result<Answer> {
        let request = [&[DAY], &time::bytes(time::wall(local))[..4]].concat();
        let what = format!("{}, {}", name(code, &[]), time::wall(local).date());
        for _ in 1..TRIES {
            match self.ask_day_once(cx, code, &request, &what).await {
                Err(error) if is_lost(&error) => {}
                answer => return answer,
            }
        }
        self.ask_day_once(cx, code, &request, &what).await
    }

    /// A day is one long frame, or none, and then a status.
    async fn ask_day_once(&mut self, cx: &mut Context, code: u8, request: &[u8], what: &str) -> Result<Answer> {
        exchange::send(self, cx, &frame::seal(code, request)).await?;
        let (junk, mut answer) = (self.framer.discarded(), Answer::Nothing);
        for _ in 0..TRIES {
            let part = match self.next_part(cx, what, |part| reply_to(code, request, part).is_some()).await {
                Err(error) if is_lost(&error) && matches!(answer, Answer::Frame(_)) => break,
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

    /// Today's totals and the week of MET values, which are dated by the watch's clock.
    async fn fetch_totals(&mut self, cx: &mut Context, harvest: &mut Harvest<'_>, now: i64) -> Result<()> {
        let midnight = now - now.rem_euclid(time::DAY);
        if harvest.request.wants(history::DAILY) {
            let totals = self.current(cx, frame::ACTIVITY).await?;
            let record = time::total(cx.zone(), midnight, true)?;
            harvest.store(cx, vec![(history::DAILY, time::joined(record, totals))], Vec::new()).await?;
        }
        if !harvest.request.wants(MET.key) {
            return Ok(());
        }
        let reply = self.fetch(cx, frame::HEART, &[MET_WEEK]).await;
        let Some(raw) = self.unless_lacking(cx, reply).await? else { return Ok(()) };
        let mut records = Vec::new();
        for (met, ago) in frames::met_week(&mut Reader::plain(&raw))?.into_iter().zip(0..).filter(|day| day.0.is_some())
        {
            records.push((MET.key, time::total(cx.zone(), midnight - ago * time::DAY, ago == 0)?.with(MET.key, met)));
        }
        harvest.store(cx, records, raw).await
    }
}

fn read_day(code: u8, raw: &[u8]) -> Result<Day> {
    Day::read(code, &mut Reader::plain(&frame::split(raw).1[1..]))
}

async fn parse_day(cx: &mut Context, code: u8, raw: &[u8]) -> Result<Day> {
    let history = LOGS.iter().find(|log| log.0 == code).map_or(history::STEPS, |log| log.1[0]);
    Harvest::parsed(cx, history, raw, read_day(code, raw)).await.map_err(Harvest::beyond_saving)
}

/// Steps and sleep fill their slot over time, so the one that is still open is provisional.
fn placed(cx: &Context, day: Day, now: i64) -> Result<Vec<(&'static str, Record)>> {
    let begun = day.samples.into_iter().filter(|sample| sample.local <= now || !sample.is_blank());
    let place = |sample: frames::Sample| {
        let record = match sample.history {
            history::STEPS | history::SLEEP => {
                time::total(cx.zone(), sample.local, sample.local + day.interval_s > now)
            }
            _ => time::record(cx.zone(), sample.local),
        };
        let mut record = time::joined(record?, sample.values);
        // Without it, the last stage of a night would last until the next night.
        if sample.history == history::SLEEP {
            record.set(history::DURATION.key, day.interval_s);
        }
        Ok((sample.history, record))
    };
    begun.map(place).collect()
}

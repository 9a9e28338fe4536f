//! The simulated watch's sensors and what it has recorded with them.

use std::collections::BTreeMap;

use super::super::frame::{self, CURRENT, ERASE};
use super::super::history::MET_WEEK;
use super::super::readings::LAST_SLEEP;
use super::super::wire::{INVALID_DATA, UNKNOWN_OPERATION};
use super::super::workouts;
use crate::Result;
use crate::decode::Reader;
use crate::simulator::Options;
use crate::wearable::history::Stage;
use crate::wearable::sim::{Wearer, kilocalories, metres};
use crate::wearable::time::{self, DAY};

const MEASURING_S: i64 = 3;
/// The walk home, from its minute of the day.
const WORKOUT_START: i64 = 1055 * 60;
const WORKOUT_MINUTES: i64 = 25;

#[derive(Debug)]
pub struct Logs {
    wearer: Wearer,
    worn: bool,
    /// Single measurements leave the list once they are sent.
    marks_fetched: bool,
    /// Days of temperature give 0 as their interval.
    zero_interval: bool,
    /// Where each log begins: by its code, and for single measurements by their kind.
    from: BTreeMap<u8, i64>,
    /// When the watch was taken off for good. Its recorded days end there.
    until: Option<i64>,
    /// How many workouts have been handed over.
    cursor: usize,
    /// The times of the single measurements that have left the list, with their kinds.
    fetched: Vec<(u8, i64)>,
    measuring_since: Option<i64>,
}

impl Logs {
    pub fn new(wearer: Wearer, from: i64, until: Option<i64>, options: &mut Options) -> Result<Self> {
        let logs = [frame::ACTIVITY, frame::HEART, frame::TEMPERATURE, frame::WORKOUTS, 1, 2, 3, 4];
        Ok(Self {
            wearer,
            worn: !options.switch("not_worn")?,
            marks_fetched: options.switch("marks_fetched")?,
            zero_interval: options.switch("zero_interval")?,
            from: logs.map(|log| (log, from)).into(),
            until,
            cursor: 0,
            fetched: Vec::new(),
            measuring_since: None,
        })
    }

    pub fn erase_all(&mut self, now: i64) {
        self.from.values_mut().for_each(|from| *from = now);
        self.cursor = 0;
    }

    /// The data of each frame of the reply, or a status.
    pub fn answer(&mut self, code: u8, data: &[u8], now: i64, obeys: bool) -> Result<Vec<Vec<u8>>, u8> {
        let is_daily = matches!(code, frame::ACTIVITY | frame::HEART | frame::TEMPERATURE);
        let midnight = now - now.rem_euclid(DAY);
        match (code, data) {
            (_, [CURRENT]) if is_daily => return Ok(vec![[vec![CURRENT], self.current(code, now)].concat()]),
            (frame::TEMPERATURE, [frame::DAY, date @ ..]) if self.zero_interval => {
                let mut frames = self.day(code, date, now)?;
                frames.iter_mut().filter_map(|data| data.get_mut(5)).for_each(|interval| *interval = 0);
                return Ok(frames);
            }
            (_, [frame::DAY, date @ ..]) if is_daily => return self.day(code, date, now),
            (frame::ACTIVITY, [LAST_SLEEP]) => return Ok(vec![self.last_sleep(midnight.min(now - DAY / 3))]),
            (frame::HEART, [MET_WEEK]) => {
                let day =
                    |ago: i64| (self.steps(midnight - ago * DAY, now.min(midnight + (1 - ago) * DAY)) / 25) as u16;
                return Ok(vec![[MET_WEEK].into_iter().chain((0..7).flat_map(|ago| day(ago).to_le_bytes())).collect()]);
            }
            (frame::WORKOUTS, [request @ (workouts::NEXT | workouts::REPEAT)]) => {
                return Ok(self.workout(*request, now));
            }
            (frame::MEASUREMENTS, &[kind @ 1..=4, 1, a, b, c, d]) => {
                return Ok(vec![self.measurements(kind, u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]), now)]);
            }
            (frame::HEART, [0x05]) | (frame::TEMPERATURE, [0x07, 0 | 1]) => self.measuring_since = Some(now),
            (frame::HEART, [0x06]) | (frame::TEMPERATURE, [0x08]) => self.measuring_since = None,
            (frame::WORKOUTS, [workouts::START, _]) => {}
            (frame::WORKOUTS, [workouts::RESTORE]) => self.cursor = 0,
            (frame::WORKOUTS, [workouts::ERASE]) => self.erase(code, now, obeys),
            (_, [ERASE]) if is_daily => self.erase(code, now, obeys),
            (frame::MEASUREMENTS, &[kind @ 1..=4, 2, _, _, _, _]) => self.erase(kind, now, obeys),
            _ => return Err(UNKNOWN_OPERATION),
        }
        Err(0)
    }

    fn erase(&mut self, log: u8, now: i64, obeys: bool) {
        if obeys {
            self.from.insert(log, now);
            self.cursor = if log == frame::WORKOUTS { 0 } else { self.cursor };
        }
    }

    fn steps(&self, from: i64, to: i64) -> u32 {
        self.wearer.steps(from.max(self.from[&frame::ACTIVITY]), to)
    }

    /// The screen holds the last automatic reading, and nothing while a measurement starts.
    fn current(&self, code: u8, now: i64) -> Vec<u8> {
        if code == frame::ACTIVITY {
            let steps = self.steps(now - now.rem_euclid(DAY), now);
            return [steps, kilocalories(steps) as u32, metres(steps)].map(u32::to_le_bytes).concat();
        }
        let taken = match self.measuring_since {
            _ if !self.worn => None,
            Some(since) => Some(now + (now - since) * 600).filter(|_| now - since >= MEASURING_S),
            None => Some(now - now.rem_euclid(60)),
        };
        let hundredths = |degrees: f64| ((degrees * 100.0) as u16).to_le_bytes();
        match (taken, code) {
            (None, _) => vec![0; 4],
            (Some(at), frame::HEART) => self.heart(at).into(),
            (Some(at), _) => {
                [self.wearer.body_temperature(at), self.wearer.skin_temperature(at)].map(hundredths).concat()
            }
        }
    }

    fn heart(&self, at: i64) -> [u8; 4] {
        let (systolic, diastolic) = self.wearer.blood_pressure(at);
        [self.wearer.heart_rate(at), diastolic, systolic, self.wearer.spo2(at)]
    }

    fn day(&self, code: u8, date: &[u8], now: i64) -> Result<Vec<Vec<u8>>, u8> {
        let midnight = time::seconds(time::read::<2>(&mut Reader::plain(date), "Date").map_err(|_| INVALID_DATA)?);
        let minutes = if code == frame::ACTIVITY { 10 } else { 30 };
        let kept = self.from[&code]..=self.until.unwrap_or(now);
        let times = (0..1440).step_by(minutes).map(|minute| midnight + minute * 60);
        if !times.clone().any(|at| kept.contains(&at)) {
            return Err(0);
        }
        let slot = |at: i64| match (code, self.wearer.sleep(at)) {
            _ if !kept.contains(&at) => vec![0xFF; if code == frame::HEART { 4 } else { 2 }],
            (frame::HEART, _) => self.heart(at).into(),
            (frame::TEMPERATURE, _) => ((self.wearer.skin_temperature(at) * 100.0) as u16).to_le_bytes().into(),
            (_, Some(stage)) => vec![0, [0xF3, 0xF2, 0xF5, 0xF4][stage as usize]],
            (_, None) => (self.steps(at, now.min(at + 600)) as u16).to_le_bytes().into(),
        };
        let samples: Vec<u8> = times.flat_map(slot).collect();
        Ok(vec![[&[frame::DAY], &date[..4], &[minutes as u8], &samples].concat(), vec![frame::DAY, 0]])
    }

    /// The night around this midnight.
    fn last_sleep(&self, at: i64) -> Vec<u8> {
        let midnight = at - at.rem_euclid(DAY);
        let night: Vec<_> = (-180..540).filter_map(|minute| self.wearer.sleep(midnight + minute * 60)).collect();
        let minutes = |stage| night.iter().filter(|s| **s == stage).count();
        let totals =
            [night.len(), 0, minutes(Stage::Light), minutes(Stage::Deep), minutes(Stage::Awake), minutes(Stage::Rem)];
        [LAST_SLEEP].into_iter().chain(totals.into_iter().flat_map(|total| (total as u16).to_le_bytes())).collect()
    }

    /// The times in a log that lie `offset` into a period, for at most 60 days.
    fn times(&self, log: u8, period: i64, offset: i64, until: i64) -> Vec<i64> {
        let from = self.from[&log].max(until - 60 * DAY);
        let all = (from.div_euclid(period)..=until.div_euclid(period)).map(|n| n * period + offset);
        all.filter(|at| (from + 1..=until).contains(at)).collect()
    }

    fn workout(&mut self, request: u8, now: i64) -> Vec<Vec<u8>> {
        let starts = self.times(frame::WORKOUTS, DAY, WORKOUT_START, now - WORKOUT_MINUTES * 60);
        let index = if request == workouts::NEXT { Some(self.cursor) } else { self.cursor.checked_sub(1) };
        let Some(&start) = index.and_then(|index| starts.get(index)) else { return vec![vec![workouts::NONE_LEFT, 0]] };
        self.cursor += usize::from(request == workouts::NEXT);
        let seconds = WORKOUT_MINUTES * 60;
        let steps = self.wearer.steps(start, start + WORKOUT_MINUTES * 60);
        let header = [
            &[workouts::HEADER, 0][..],
            &time::bytes(time::wall(start))[..6],
            &(seconds as u16).to_le_bytes(),
            &steps.to_le_bytes(),
            &[self.wearer.heart_rate(start + seconds / 2)],
            &((seconds as u32 * 1000 / metres(steps).max(1)) as u16).to_le_bytes(),
            &(kilocalories(steps) as u32).to_le_bytes(),
            &metres(steps).to_le_bytes(),
            &[60],
        ];
        let minutes = (start..start + seconds).step_by(60);
        let samples = minutes.flat_map(|at| [self.wearer.heart_rate(at), self.wearer.steps(at, at + 60) as u8]);
        vec![header.concat(), [workouts::SAMPLES].into_iter().chain(samples).collect(), vec![workouts::END, 0]]
    }

    fn measurements(&mut self, kind: u8, offset: u16, rows: u16, now: i64) -> Vec<u8> {
        let mut times = self.times(kind, 3 * 3600, 17 * 60, now);
        times.retain(|at| !self.fetched.contains(&(kind, *at)));
        let page: Vec<_> = times.iter().copied().skip(offset.into()).take(rows.min(200).into()).collect();
        if self.marks_fetched {
            self.fetched.extend(page.iter().map(|at| (kind, *at)));
        }
        let row = |at: &i64| {
            let [rate, diastolic, systolic, oxygen] = self.heart(*at);
            let tenths = ((self.wearer.body_temperature(*at) * 10.0) as u16).to_le_bytes();
            let value = [[rate, 0], [oxygen, 0], [diastolic, systolic], tenths][usize::from(kind) - 1];
            [&[0][..], &value, &(*at as u32).to_le_bytes()].concat()
        };
        let counts = [times.len() as u16, offset, page.len() as u16].map(u16::to_le_bytes).concat();
        [vec![kind], counts, page.iter().flat_map(row).collect()].concat()
    }
}

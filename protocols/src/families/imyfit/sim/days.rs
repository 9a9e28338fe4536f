//! What a simulated terminal has recorded of its wearer.

use crate::Result;
use crate::decode::Reader;
use crate::families::imyfit::history::{self, Header, NO_DATA, NO_SUCH_KIND, Series, WRONG_TOTAL};
use crate::families::imyfit::readings::{GENERAL, LIVE_HRV};
use crate::families::imyfit::sleep::CHANGES_PACKETS;
use crate::simulator::Options;
use crate::wearable::history::Stage;
use crate::wearable::sim::{Wearer, kilocalories, metres};
use crate::wearable::time::{self, DAY};

/// The seconds of each day in which the terminal lies on its charger.
const CHARGING: std::ops::Range<i64> = 19 * 3600..20 * 3600;
const WORKOUTS_A_PAGE: usize = 2;

#[derive(Debug)]
pub struct Days {
    pub wearer: Wearer,
    /// Nothing before this wall-clock time is remembered.
    since: i64,
    /// Older firmware: sleep in one packet, no positions and no overview.
    old: bool,
    unworn: bool,
    no_workouts: bool,
}

impl Days {
    pub fn new(options: &mut Options, wearer: Wearer, now: i64) -> Result<Self> {
        let days: i64 = options.number("days", 0..=7)?.unwrap_or(1);
        let since = (now.div_euclid(DAY) - days) * DAY;
        Ok(Self {
            wearer,
            since,
            old: options.switch("old")?,
            unworn: options.switch("unworn")?,
            no_workouts: options.switch("no_workouts")?,
        })
    }

    pub fn erase(&mut self, now: i64) {
        self.since = now;
    }

    /// The midnights of the days that can be read, newest first.
    fn kept(&self, now: i64) -> impl Iterator<Item = i64> {
        (1..=7).map(move |ago| (now.div_euclid(DAY) - ago) * DAY).filter(|midnight| *midnight >= self.since)
    }

    fn is_worn(&self, time: i64) -> bool {
        !self.unworn && !CHARGING.contains(&time.rem_euclid(DAY))
    }

    /// Steps, metres and kilocalories.
    fn amounts(&self, from: i64, to: i64) -> [u32; 3] {
        let steps = self.wearer.steps(from.max(self.since), to);
        [steps, metres(steps), kilocalories(steps) as u32]
    }

    pub fn live(&self, kind: u8, now: i64) -> Option<Vec<u8>> {
        let vital = |kind| Series::of(kind).map(|series| self.entry(series, now));
        let data = match kind {
            GENERAL => [
                vital(history::HEART_RATE)?,
                self.amounts(now - now.rem_euclid(DAY), now).map(u32::to_le_bytes).concat(),
                vec![0],
                vital(history::TEMPERATURE)?,
                vec![self.is_worn(now).into()],
                vital(history::SPO2)?,
                vital(history::BLOOD_PRESSURE)?[..2].to_vec(),
                vec![0],
            ]
            .concat(),
            LIVE_HRV => vital(history::VARIABILITY)?,
            _ => return None,
        };
        Some([vec![kind], data].concat())
    }

    fn entry(&self, series: &Series, time: i64) -> Vec<u8> {
        let wearer = self.wearer;
        let amounts = || self.amounts(time, time + series.period);
        match series.kind {
            history::TOTALS => {
                let [steps, distance, energy] = amounts();
                [steps, energy + 1500, distance, steps / 90, energy, 540, 1500].map(u32::to_le_bytes).concat()
            }
            history::HOURS => [amounts()[0], amounts()[2]].map(u32::to_le_bytes).concat(),
            history::STEPS => (amounts()[0] as u16).to_le_bytes().into(),
            history::CALORIES => (amounts()[2] as u16).to_le_bytes().into(),
            history::WEAR => vec![if self.is_worn(time) { 0 } else { 0xFF }],
            history::AIR_PRESSURE => {
                let hundredths = (101_300.0 + 400.0 * (time as f64 / 40_000.0).sin()) as u32;
                ((hundredths / 100) | (hundredths % 100) << 24).to_le_bytes().into()
            }
            // A made-up place, and a walk away from it and back.
            history::POSITIONS => {
                let away =
                    (time.rem_euclid(DAY) - 8 * 3600).min(18 * 3600 - time.rem_euclid(DAY)).clamp(0, 1800) as i32;
                let fix = if away == 0 { [3, 30, 0] } else { [4, 100, 0] };
                [&fix[..], &(-3_390_000 + away / 2).to_le_bytes(), &(1_850_000 + away).to_le_bytes()].concat()
            }
            _ if !self.is_worn(time) => vec![0xFF; series.size],
            history::SLEEP => {
                let state = |slot: i64| match wearer.sleep(time + slot * 600) {
                    Some(Stage::Deep) => 2,
                    Some(Stage::Awake) => 0,
                    Some(_) => 1,
                    None => 3,
                };
                vec![(0..4).map(|slot| state(slot) << (2 * slot)).sum()]
            }
            history::HEART_RATE => vec![wearer.heart_rate(time)],
            history::SPO2 => vec![wearer.spo2(time)],
            history::RR => (60_000 / u16::from(wearer.heart_rate(time))).to_le_bytes().into(),
            history::TEMPERATURE => {
                [wearer.skin_temperature(time), 26.0].map(|c| ((c * 200.0) as u16).to_le_bytes()).concat()
            }
            history::BLOOD_PRESSURE => [&<[u8; 2]>::from(wearer.blood_pressure(time))[..], &[0]].concat(),
            _ => {
                let calm = 0.7 + wearer.random(20, time, 300) * 0.6;
                let number = |typical: f64| {
                    [&((typical * calm) as u32).to_le_bytes()[..], &[((typical * calm).fract() * 255.0) as u8]].concat()
                };
                [55.0, 3400.0, 1100.0, 900.0, 1400.0].map(number).concat()
            }
        }
    }

    /// The reply to a request for a packet.
    pub fn packet(&self, request: &[u8], now: i64) -> Option<Vec<u8>> {
        let header = Header::read(&mut Reader::plain(request)).ok()?;
        Some(match self.body(header, now) {
            Ok(body) => [&header.bytes()[..], &body].concat(),
            Err(reason) => Header { total: 0, number: reason, ..header }.bytes().into(),
        })
    }

    fn body(&self, header: Header, now: i64) -> Result<Vec<u8>, u8> {
        let midnight = time::midnight(header.date);
        let series = Series::of(header.kind);
        let has_changes = header.kind == history::SLEEP && !self.old;
        let total = match (header.kind, series) {
            (history::OVERVIEW | history::POSITIONS, _) if self.old => return Err(NO_SUCH_KIND),
            (history::OVERVIEW, _) => 1,
            _ if has_changes => CHANGES_PACKETS,
            (_, series) => series.ok_or(NO_SUCH_KIND)?.packets,
        };
        match series {
            _ if self.kept(now).all(|kept| kept != midnight) => Err(NO_DATA),
            _ if header.total != total => Err(WRONG_TOTAL),
            _ if !(1..=total).contains(&header.number) => Err(3),
            None => Ok(self.overview(now)),
            _ if has_changes => Ok(self.sleep_changes(midnight, header.number)),
            Some(series) => {
                let start = midnight + i64::from(header.number - 1) * series.span();
                Ok((0..series.span() / series.period)
                    .flat_map(|n| self.entry(series, start + n * series.period))
                    .collect())
            }
        }
    }

    /// As the vendor prints it, with too few bytes for the HRV packets.
    fn overview(&self, now: i64) -> Vec<u8> {
        let mut data = vec![1, 1];
        for (packets, size) in [(96, 12), (2, 1), (180, 23), (6, 1), (3, 1), (6, 1), (36, 4)] {
            let span = DAY / packets;
            // Air pressure, with its three packets, needs no wearer.
            let has =
                |n: i64| n < packets && (packets == 3 || self.is_worn(n * span) || self.is_worn((n + 1) * span - 1));
            data.extend((0..size).map(|byte| (0..8).map(|bit| u8::from(has(byte * 8 + bit)) << bit).sum::<u8>()));
        }
        data.push(self.kept(now).count() as u8);
        for (year, [month, day, ..]) in self.kept(now).map(|midnight| time::parts(time::wall(midnight))) {
            data.extend([year.wrapping_sub(2000) as u8, month, day]);
        }
        data
    }

    fn sleep_changes(&self, midnight: i64, number: u8) -> Vec<u8> {
        let mut minutes = [0u16; 4];
        let mut changes = Vec::new();
        let mut before = None;
        for time in (midnight - 4 * 3600..midnight + 10 * 3600).step_by(60).filter(|_| !self.unworn) {
            let state = self.wearer.sleep(time).map(|stage| [2, 1, 3, 0][stage as usize]);
            state.into_iter().for_each(|state: u8| minutes[usize::from(state)] += 1);
            if state != before {
                let (_, [_, _, hour, minute, _]) = time::parts(time::wall(time));
                changes.extend([state.unwrap_or(0), hour, minute]);
            }
            before = state;
        }
        changes.resize(120, 0xFF);
        match number {
            1 => [&minutes.map(u16::to_le_bytes).concat(), &changes[..48]].concat(),
            _ => changes[48..].to_vec(),
        }
    }

    /// The walks to work and home of each day kept, newest first.
    pub fn workouts(&self, index: u8, now: i64) -> Vec<u8> {
        let starts: Vec<_> = self
            .kept(now)
            .filter(|_| !self.no_workouts)
            .flat_map(|midnight| [1055, 490].map(|minute| midnight + minute * 60))
            .collect();
        let next = usize::from(index) + WORKOUTS_A_PAGE;
        let mut data = vec![1, if next < starts.len() { next as u8 } else { 0 }];
        for &start in starts.iter().skip(index.into()).take(WORKOUTS_A_PAGE) {
            let [steps, distance, energy] = self.amounts(start, start + 1200);
            let pulse = self.wearer.heart_rate(start);
            data.push(1);
            data.extend([start as u32, 1200, steps, distance].map(u32::to_le_bytes).concat());
            data.extend((energy as u16).to_le_bytes().into_iter().chain([pulse + 14, pulse]));
            data.extend(((1_200_000 / distance.max(100)) as u16).to_le_bytes().into_iter().chain([0xFF; 16]));
        }
        data
    }

    /// A run of half an hour that has just ended.
    pub fn finished_workout(&self, now: i64) -> Vec<u8> {
        let times = [(now - 1800) as u32, now as u32].map(u32::to_le_bytes).concat();
        let amounts = [290, 4800].map(u32::to_le_bytes).concat();
        [&times[..], &[4, 2], &amounts].concat()
    }
}

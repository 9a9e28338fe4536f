//! Random trips and periods against a plain model.

use bringup_report::{OwnLimit, Verdict, judge};

use crate::verdicts::{during, logger, loggers_own_limits, main_series, preset, timed};

const STEP_S: i64 = 600;

/// A linear congruential generator, so that every run plays the same histories.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: i64) -> i64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as i64 % bound
    }
}

/// Trips on one grid of ten minutes, with freezing spells, lost readings, faults and pauses.
fn random_trips(random: &mut Random) -> Vec<Vec<(i64, f64)>> {
    let mut time = 0;
    let mut is_freezing = false;
    let mut trips = vec![Vec::new(); 1 + random.below(3) as usize];
    for trip in &mut trips {
        for _ in 0..5 + random.below(20) {
            is_freezing ^= random.below(if is_freezing { 5 } else { 25 }) == 0;
            let value = if is_freezing { -3.0 } else { 5.0 };
            trip.push((time, if random.below(150) == 0 { f64::NAN } else { value }));
            time += STEP_S * if random.below(80) == 0 { 2 } else { 1 };
        }
        time += STEP_S * if random.below(4) == 0 { 1 + random.below(9) } else { 0 };
    }
    trips
}

/// Whether an hour of freezing in a row touches the period. Only a good reading or a pause between trips ends one.
fn freezes_for_an_hour(trips: &[Vec<(i64, f64)>], since: i64, until: i64) -> bool {
    let mut spell: Vec<i64> = Vec::new();
    let mut previous = 0;
    for trip in trips {
        if trip[0].0 - previous > STEP_S {
            spell.clear();
        }
        for &(time, value) in trip {
            if value < 0.0 {
                spell.push(time);
            } else if !value.is_nan() {
                spell.clear();
            }
            if spell.len() >= 6 && spell.iter().any(|time| (since..=until).contains(time)) {
                return true;
            }
            previous = time;
        }
    }
    false
}

#[test]
fn the_verdict_is_what_the_model_says() {
    let mut random = Random(12);
    let mut seen = [0; 3];
    for round in 0..3000 {
        let trips = random_trips(&mut random);
        let since = 60 * (random.below(200) - 30);
        let until = since + 60 * random.below(250);
        let is_timed = random.below(2) == 0;
        let is_limit_known = random.below(10) > 0;

        let readings: Vec<_> = trips.concat().into_iter().filter(|(time, _)| (since..=until).contains(time)).collect();
        let times = [vec![since], readings.iter().map(|(time, _)| *time).collect(), vec![until]].concat();
        let is_whole = !readings.is_empty()
            && times.windows(2).all(|pair| pair[1] - pair[0] <= STEP_S * 3 / 2)
            && readings.iter().all(|(_, value)| !value.is_nan())
            && (is_timed || is_limit_known);
        let is_alarm = match is_timed {
            true => freezes_for_an_hour(&trips, since, until),
            false => readings.iter().any(|(_, value)| *value < 2.0),
        };
        let expected =
            [Verdict::Ok, Verdict::Incomplete, Verdict::Alarm][if is_alarm { 2 } else { usize::from(!is_whole) }];

        let data = logger(trips.iter().map(|samples| {
            let mut trip = timed(Some(STEP_S as u32), samples.iter().copied());
            main_series(&mut trip).high = if is_limit_known { OwnLimit::At(8.0) } else { OwnLimit::Unknown };
            trip
        }));
        let options = during(since, until, if is_timed { preset("vaccine-fridge") } else { loggers_own_limits() });
        let summary = judge(&data, &options).unwrap().summary;
        assert_eq!((summary.verdict, summary.incomplete), (expected, !is_whole), "round {round}: {summary:?}");
        seen[expected as usize] += 1;
    }
    assert!(seen.iter().all(|count| *count > 300), "{seen:?}");
}

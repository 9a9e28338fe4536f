//! The verdict table, sentence by sentence.

use bringup_report::{
    Calibration, DeviceAlarm, GapKind, InPlace, Judgement, Limits, LoggerData, Options, OwnLimit, Quantity, Sensor,
    Series, Side, Summary, Trip, Verdict, judge,
};
use jiff::Timestamp;
use jiff::civil::date;

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;
const MAIN: &str = "temperature_c";

/// Seconds after the start of 1 June 2026.
pub fn at(second: i64) -> Timestamp {
    Timestamp::from_second(1_780_272_000 + second).expect("a time")
}

/// With limits of 2 and 8 °C. NaN stands for a sensor fault.
pub fn series(samples: impl IntoIterator<Item = (i64, f64)>) -> Series {
    let mut series = Series::default();
    series.samples = samples.into_iter().map(|(second, value)| (at(second), Some(value))).collect();
    series.low = OwnLimit::At(2.0);
    series.high = OwnLimit::At(8.0);
    series
}

pub fn steps(start: i64, step: i64, values: &[f64]) -> Vec<(i64, f64)> {
    (start..).step_by(step as usize).zip(values.iter().copied()).collect()
}

pub fn timed(interval_s: Option<u32>, samples: impl IntoIterator<Item = (i64, f64)>) -> Trip {
    let mut trip = Trip::default();
    trip.interval_s = interval_s;
    trip.series.insert(MAIN.into(), series(samples));
    trip
}

pub fn trip(start: i64, step: i64, values: &[f64]) -> Trip {
    timed(Some(step as u32), steps(start, step, values))
}

pub fn main_series(trip: &mut Trip) -> &mut Series {
    trip.series.get_mut(MAIN).expect("the main sensor")
}

pub fn logger(trips: impl IntoIterator<Item = Trip>) -> LoggerData {
    let mut data = LoggerData::default();
    data.created = at(200 * DAY);
    data.sensors = vec![Sensor::new(MAIN, "Temperature", Quantity::Temperature)];
    data.trips.extend(trips);
    data.trips.iter_mut().zip(1..).for_each(|(trip, number)| trip.number = number);
    data
}

pub fn loggers_own_limits() -> Options {
    Options { zone: Some("UTC".into()), ..Options::default() }
}

pub fn preset(key: &str) -> Options {
    Options { limits: Limits::Preset { key: key.into() }, ..loggers_own_limits() }
}

pub fn during(since: i64, until: i64, options: Options) -> Options {
    Options { since: Some(at(since)), until: Some(at(until)), ..options }
}

fn judged(trips: impl IntoIterator<Item = Trip>, options: &Options) -> Judgement {
    judge(&logger(trips), options).expect("valid options")
}

fn summary(trip: Trip, options: &Options) -> Summary {
    judged([trip], options).summary
}

fn gaps(found: &Judgement) -> Vec<(Timestamp, Timestamp, GapKind)> {
    found.sensors[0].gaps.iter().map(|gap| (gap.from, gap.to, gap.kind)).collect()
}

#[track_caller]
fn says(sentences: &[String], phrase: &str) {
    assert!(sentences.iter().any(|sentence| sentence.contains(phrase)), "{phrase:?} not in {sentences:?}");
}

#[test]
fn mkt_reproduces_the_published_examples() {
    let mkt = |values: &[f64]| summary(trip(0, 60, values), &loggers_own_limits()).mkt_c;
    assert_eq!(mkt(&[2.0, 2.0, 5.0, 8.0, 8.0, 8.0, 8.0]), Some(6.250_265));
    assert_eq!(mkt(&[19.8, 20.2, 20.6, 21.0, 21.3, 21.5]), Some(20.752_78));
}

#[test]
fn a_warm_quarter_of_a_day_gives_the_same_mkt_however_it_is_sampled() {
    let even = trip(0, HOUR, &[&[5.0; 18][..], &[14.0; 6]].concat());
    let uneven = timed(None, [steps(0, HOUR, &[5.0; 18]), steps(18 * HOUR, 60, &[14.0; 360])].concat());
    for found in [even, uneven].map(|trip| summary(trip, &loggers_own_limits())) {
        assert_eq!(format!("{:.2} {:.2} {}", found.mean_c.unwrap(), found.mkt_c.unwrap(), found.gaps), "7.25 8.29 0");
    }
}

#[test]
fn a_reading_does_not_stand_for_the_gap_after_it() {
    for interval in [Some(60), None] {
        let samples = [(0, 4.0), (60, 4.0), (120, 7.0), (9000, 4.0), (9060, 4.0), (9120, 4.0)];
        let found = judged([timed(interval, samples)], &loggers_own_limits());
        assert_eq!(gaps(&found), [(at(180), at(9000), GapKind::WithinRecording)]);
        assert_eq!((found.summary.mean_c, found.summary.verdict), (Some(4.5), Verdict::Incomplete));
    }
}

#[test]
fn late_readings_do_not_make_their_spacing_the_usual_one() {
    let usual = |start| steps(start, 600, &[5.0; 144]);
    for (count, step) in [(2, 3 * DAY), (5, 2 * HOUR), (9, HOUR), (30, DAY)] {
        let late = steps(DAY + step, step, &vec![8.5; count]);
        let samples = [usual(0), late, usual(DAY + (count as i64 + 1) * step)].concat();
        let found = summary(timed(None, samples), &preset("vaccine-fridge"));
        assert_eq!((found.verdict, found.gaps), (Verdict::Incomplete, count + 1));
        assert_eq!(found.outside_s, 600.0 * count as f64);
    }
    assert_eq!(summary(timed(None, steps(0, 4 * DAY, &[5.0; 5])), &loggers_own_limits()).gaps, 4);
    assert_eq!(summary(timed(None, steps(0, DAY, &[5.0; 30])), &loggers_own_limits()).verdict, Verdict::Ok);
}

#[test]
fn a_value_on_the_limit_counts_only_for_inclusive_rules() {
    assert_eq!(summary(trip(0, 60, &[2.0, 8.0, (46.4 - 32.0) / 1.8]), &loggers_own_limits()).verdict, Verdict::Ok);
    for value in [1.99, 8.01] {
        assert_eq!(summary(trip(0, 60, &[5.0, value]), &loggers_own_limits()).verdict, Verdict::Alarm);
    }
    assert_eq!(summary(trip(0, 600, &[-0.5; 5]), &preset("who-1")).verdict, Verdict::Ok);
    // The sixth reading completes the hour, and the alarm is not dated after it.
    let finding = summary(trip(0, 600, &[-0.5; 6]), &preset("who-1")).finding;
    assert_eq!(finding, "1 excursion. First alarm (≤ -0.5 °C) at 2026-06-01 00:50 +00:00.");
}

#[test]
fn consecutive_rules_start_again_and_cumulative_rules_add_up() {
    let spells = || trip(0, HOUR, &[[31.0; 6], [5.0; 6], [32.0; 6]].concat());
    let fridge = summary(spells(), &preset("vaccine-fridge"));
    assert_eq!((fridge.verdict, fridge.outside_s), (Verdict::Ok, 43_200.0));

    let shipping = judged([spells()], &preset("who-2"));
    assert_eq!(shipping.summary.finding, "2 excursions. First alarm (≥ 30.0 °C) at 2026-06-01 16:00 +00:00.");
    let found: Vec<_> =
        shipping.sensors[0].excursions.iter().map(|e| (e.from, e.to, e.peak, e.alarm, e.open)).collect();
    assert_eq!(found, [(at(0), at(6 * HOUR), 31.0, false, false), (at(12 * HOUR), at(18 * HOUR), 32.0, true, true)]);
}

#[test]
fn one_spell_is_one_excursion_however_many_rules_it_breaks() {
    let found = judged([trip(0, 600, &[5.0, 12.0, 46.0, 46.0, 46.0, 47.0, 46.0, 46.0, 5.0])], &preset("who-2"));
    let [only] = found.sensors[0].excursions[..] else { panic!("{found:?}") };
    assert_eq!((found.summary.excursions, only.duration_s, only.peak, only.alarm), (1, 4200.0, 47.0, true));
}

#[test]
fn a_fault_neither_ends_an_excursion_nor_lengthens_it() {
    let found = judged([trip(0, 1800, &[-1.0, f64::NAN, -1.0, 5.0])], &preset("vaccine-fridge"));
    assert_eq!(found.sensors[0].excursions[0].duration_s, 3600.0);
    assert_eq!((found.summary.label.as_str(), found.summary.faulty), ("ALARM, and incomplete", 1));
}

#[test]
fn readings_of_one_instant_share_its_time_and_the_worst_decides() {
    let samples = [(0, 9.0), (0, 5.0), (60, 5.0), (60, 9.0), (120, 4.0)];
    let found = summary(timed(Some(60), samples), &loggers_own_limits());
    assert_eq!((found.count, found.mean_c, found.excursions, found.outside_s), (5, Some(6.0), 1, 120.0));
    says(&found.warnings, "clock was set back");
    // The excursion may have been twice as long, so a timed rule cannot pass it.
    assert_eq!(summary(timed(Some(60), samples), &preset("vaccine-fridge")).verdict, Verdict::Incomplete);
}

#[test]
fn a_limit_that_is_not_given_is_the_loggers_own_and_must_be_known() {
    let high_only = Options { limits: Limits::Range { low_c: None, high_c: Some(10.0) }, ..loggers_own_limits() };
    assert_eq!(summary(trip(0, 60, &[3.0, 9.0]), &high_only).verdict, Verdict::Ok);
    assert_eq!(summary(trip(0, 60, &[1.0, 9.0]), &high_only).verdict, Verdict::Alarm);
    let with = |low, high| {
        let mut trip = trip(0, 60, &[5.0, 9.0]);
        main_series(&mut trip).low = low;
        main_series(&mut trip).high = high;
        trip
    };
    says(&summary(with(OwnLimit::Unknown, OwnLimit::Off), &high_only).incomplete_reasons, "low limit is not known");
    let unknown = || with(OwnLimit::Unknown, OwnLimit::Unknown);
    assert_eq!(summary(unknown(), &loggers_own_limits()).label, "INCOMPLETE");
    assert_eq!(summary(unknown(), &preset("who-1")).label, "OK");
    let off = summary(with(OwnLimit::Off, OwnLimit::Off), &loggers_own_limits());
    assert_eq!((off.verdict, off.label.as_str(), off.no_limits), (Verdict::Ok, "No limits", true));
    says(&off.warnings, "No limits");
}

#[test]
fn the_edges_of_a_period_have_the_slack_of_a_gap() {
    let hour = || trip(0, 600, &[5.0; 7]);
    assert_eq!(summary(hour(), &during(-900, 4500, loggers_own_limits())).verdict, Verdict::Ok);
    let found = judged([hour()], &during(-901, 4501, loggers_own_limits()));
    let expected = [(at(-901), at(0), GapKind::BeforeFirstReading), (at(4200), at(4501), GapKind::AfterLastReading)];
    assert_eq!(gaps(&found), expected);
    let estimated = || timed(None, steps(0, 600, &[5.0; 7]));
    assert_eq!([5100, 5101].map(|until| summary(estimated(), &during(0, until, loggers_own_limits())).gaps), [0, 1]);

    let found = summary(trip(0, 60, &[20.0, 4.0, 6.0, 20.0]), &during(60, 120, loggers_own_limits()));
    assert_eq!((found.count, found.verdict), (2, Verdict::Ok));
    let found = judged([timed(Some(60), [(0, 5.0), (600, 5.0)])], &during(300, 600, loggers_own_limits()));
    assert_eq!(gaps(&found), [(at(300), at(600), GapKind::BeforeFirstReading)]);
    assert_eq!(
        gaps(&judged([hour()], &during(DAY, 2 * DAY, loggers_own_limits()))),
        [(at(DAY), at(2 * DAY), GapKind::WholePeriod)]
    );
}

#[test]
fn a_period_ends_no_later_than_now() {
    let mut data = logger([trip(0, 600, &[5.0; 7])]);
    let verdicts = [4000, 5000].map(|now| {
        data.created = at(now);
        judge(&data, &during(0, 30 * DAY, loggers_own_limits())).unwrap().summary.verdict
    });
    assert_eq!(verdicts, [Verdict::Ok, Verdict::Incomplete]);
}

#[test]
fn time_between_recordings_is_missing_unless_the_restart_lost_none() {
    let both = |start| judged([trip(0, 600, &[5.0; 7]), trip(start, 600, &[5.0; 7])], &loggers_own_limits());
    assert_eq!([1800, 4500].map(|start| both(start).summary.verdict), [Verdict::Ok; 2]);
    assert_eq!(gaps(&both(DAY)), [(at(4200), at(DAY), GapKind::BetweenRecordings)]);
}

#[test]
fn a_partial_download_counts_for_the_time_that_it_may_lack() {
    let mut partial = trip(0, 60, &[5.0]);
    partial.announced = Some(9);
    partial.received = Some(1);
    let both = || [partial.clone(), trip(600, 60, &[5.0])];
    says(&judged(both(), &during(550, 600, loggers_own_limits())).summary.incomplete_reasons, "1 of 9 readings");
    assert_eq!(judged(both(), &during(600, 600, loggers_own_limits())).summary.verdict, Verdict::Ok);
}

#[test]
fn an_excursion_is_judged_whole_wherever_it_is_cut() {
    let spell = || trip(0, HOUR, &[&[5.0; 18][..], &[15.0; 12], &[5.0; 18]].concat());
    for (since, until) in [(0, DAY - 1), (DAY, 2 * DAY - 1), (20 * HOUR, 21 * HOUR)] {
        let found = judged([spell()], &during(since, until, preset("vaccine-fridge")));
        assert_eq!((found.summary.label.as_str(), found.sensors[0].excursions[0].duration_s), ("ALARM", 43_200.0));
    }
    assert_eq!(summary(spell(), &during(31 * HOUR, 40 * HOUR, preset("vaccine-fridge"))).verdict, Verdict::Ok);

    let halves = |start| [trip(0, HOUR, &[30.0; 6]), trip(start, HOUR, &[15.0; 6])];
    assert_eq!(judged(halves(6 * HOUR), &preset("vaccine-fridge")).summary.label, "ALARM");
    assert_eq!(judged(halves(9 * HOUR), &preset("vaccine-fridge")).summary.label, "INCOMPLETE");
    // A trip that was not asked for gives its time, and none of its readings.
    let mut chosen = halves(6 * HOUR);
    chosen[0].is_neighbour = true;
    let found = judged(chosen, &preset("vaccine-fridge"));
    assert_eq!(
        (found.summary.verdict, found.summary.count, found.sensors[0].excursions[0].peak),
        (Verdict::Alarm, 6, 15.0)
    );
}

#[test]
fn readings_before_the_logger_was_in_place_do_not_count_and_carry_no_time() {
    let placed = |values: &[f64]| {
        let mut trip = trip(0, HOUR, &[&[21.0; 8][..], values].concat());
        trip.in_place = Some(InPlace::new(at(8 * HOUR), "Bench 2"));
        trip.alarms = vec![DeviceAlarm::new(None, Some(Side::High), Quantity::Temperature)];
        trip
    };
    for options in [loggers_own_limits(), during(0, 10 * HOUR, loggers_own_limits())] {
        let found = summary(placed(&[5.0; 3]), &options);
        assert_eq!((found.verdict, found.count, found.max_c), (Verdict::Ok, 3, Some(5.0)));
        says(
            &found.warnings,
            "from 2026-06-01 08:00 +00:00, as set by Bench 2. Left out: 8 earlier readings (21.0 °C)",
        );
        says(&found.warnings, "its own high alarm");
    }
    // Four more warm hours make no ten, but the bench alone no longer explains the logger's alarm.
    let found = judged([placed(&[9.0, 9.0, 9.0, 9.0, 5.0])], &preset("vaccine-fridge"));
    assert_eq!((found.sensors[0].excursions[0].alarm, found.summary.verdict), (false, Verdict::Alarm));
    let mut cold = placed(&[5.0; 3]);
    cold.alarms[0].side = Some(Side::Low);
    assert_eq!(summary(cold, &loggers_own_limits()).finding, "The logger raised its own low alarm.");

    let mut early = trip(0, 60, &[5.0; 3]);
    early.in_place = Some(InPlace::new(at(-HOUR), "Bench 2"));
    assert_eq!(gaps(&judged([early], &loggers_own_limits())), [(at(-HOUR), at(0), GapKind::BeforeFirstReading)]);
}

#[test]
fn a_dated_alarm_of_the_logger_counts_in_its_period_only() {
    let mut trip = trip(0, 600, &[5.0; 12]);
    trip.alarms = vec![DeviceAlarm::new(Some(at(600)), None, Quantity::Temperature)];
    assert_eq!(summary(trip.clone(), &loggers_own_limits()).verdict, Verdict::Alarm);
    assert_eq!(summary(trip, &during(1200, 6000, loggers_own_limits())).verdict, Verdict::Ok);
}

#[test]
fn doubtful_readings_make_a_report_incomplete() {
    let with = |change: fn(&mut Trip)| {
        let mut trip = trip(0, 600, &[5.0; 7]);
        change(&mut trip);
        summary(trip, &loggers_own_limits())
    };
    says(&with(|trip| trip.is_altered = true).incomplete_reasons, "differ from their digest");
    says(&with(|trip| trip.lost = vec![at(600); 2]).incomplete_reasons, "2 readings never arrived");
    let unset = with(|trip| main_series(trip).untimed = vec![(Some(at(DAY)), Some(-5.0)), (None, Some(5.0))]);
    assert_eq!((unset.verdict, unset.count, unset.untimed, unset.gaps), (Verdict::Incomplete, 7, 2, 0));
    says(&unset.incomplete_reasons, "not set for 2 readings (-5.0 to 5.0 °C; 1 beyond a limit)");

    let mut data = logger([trip(0, 600, &[-35.0, -78.0])]);
    data.sensors[0].range = Some((-35.0, 70.0));
    let wide = Options { limits: Limits::Range { low_c: Some(-90.0), high_c: Some(0.0) }, ..loggers_own_limits() };
    says(&judge(&data, &wide).unwrap().summary.incomplete_reasons, "range is -35 to 70 °C, so 1 reading outside");
}

#[test]
fn the_worst_sensor_decides() {
    let with = |key: &str, quantity, series: Series| {
        let mut data = logger([trip(0, 600, &[5.0; 7])]);
        data.sensors.push(Sensor::new(key, "Second", quantity));
        data.trips[0].series.insert(key.into(), series);
        judge(&data, &loggers_own_limits()).unwrap().summary
    };
    let probe = |values: &[f64]| with("probe_temperature_c", Quantity::Temperature, series(steps(0, 600, values)));
    let frozen = probe(&[-20.0; 7]);
    assert_eq!((frozen.verdict, frozen.min_c, frozen.sensors[1].min), (Verdict::Alarm, Some(5.0), Some(-20.0)));
    says(&probe(&[5.0; 3]).incomplete_reasons, "Second: Readings are missing for 30 min");
    assert_eq!((probe(&[]).verdict, probe(&[]).sensors.len()), (Verdict::Ok, 1));

    let humidity = |high| {
        let mut series = series(steps(0, 600, &[40.0, 80.0, 80.0, 40.0, f64::NAN, 40.0, 40.0]));
        series.low = OwnLimit::Off;
        series.high = high;
        with("humidity_pct", Quantity::Humidity, series)
    };
    assert_eq!(humidity(OwnLimit::Off).verdict, Verdict::Ok);
    assert_eq!(
        humidity(OwnLimit::At(75.0)).finding,
        "Second: 1 excursion. First alarm (> 75.0 %) at 2026-06-01 00:10 +00:00."
    );
}

#[test]
fn the_summary_has_every_warning() {
    let mut trip = trip(0, HOUR, &[0.0; 72]);
    trip.clock_error_s = Some(3);
    trip.worst_clock_error_s = Some(-7200);
    trip.is_memory_full = true;
    trip.is_from_bundle = true;
    let mut data = logger([trip]);
    data.unjudged_sensors = vec!["Probe temperature".into()];
    data.calibrations = vec![Calibration::new(date(2025, 6, 2), date(2026, 6, 2), "C-17", None)];
    let found = judge(&data, &preset("vaccine-fridge")).unwrap().summary;
    assert_eq!(found.finding, "No alarm, but some readings are outside the storage range.");
    for phrase in
        ["outside 2 to 8 °C: 3 d below", "2 h slow", "memory was full", "bundle", "Probe", "due on 2026-06-02"]
    {
        says(&found.warnings, phrase);
    }
    data.calibrations.push(Calibration::new(date(2026, 6, 3), date(2027, 6, 3), "C-18", None));
    assert!(!judge(&data, &loggers_own_limits()).unwrap().summary.warnings.concat().contains("calibration"));
}

#[test]
fn the_freezer_preset_allows_a_defrost() {
    let warm_for = |count| trip(0, 600, &[vec![-20.0], vec![-9.0; count], vec![-20.0]].concat());
    assert_eq!([5, 6].map(|count| summary(warm_for(count), &preset("freezer")).verdict), [Verdict::Ok, Verdict::Alarm]);
}

#[test]
fn an_estimated_interval_that_is_long_or_grows_is_pointed_out() {
    let warnings =
        |interval_s, samples: Vec<(i64, f64)>| summary(timed(interval_s, samples), &loggers_own_limits()).warnings;
    let slowing = |step| [steps(0, 600, &[5.0; 144]), steps(DAY, step, &[5.0; 30])].concat();
    says(&warnings(None, slowing(5 * HOUR)), "grew from 10 min to 5 h");
    says(&warnings(None, slowing(HOUR)), "grew from 10 min to 1 h");
    says(&warnings(None, steps(0, 12 * HOUR, &[5.0; 2])), "Readings 12 h apart count as no gap");
    assert_eq!(warnings(None, steps(0, HOUR, &[5.0; 30])), [""; 0]);
    assert_eq!(warnings(Some(18_000), steps(0, 5 * HOUR, &[5.0; 30])), [""; 0]);
}

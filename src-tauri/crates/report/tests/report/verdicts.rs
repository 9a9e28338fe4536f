use super::*;
use crate::{Limits, RuleKind, Side};

const HOUR: i64 = 3600;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

/// NaN stands for a sensor fault.
fn timed(interval_s: Option<u32>, samples: impl IntoIterator<Item = (i64, f64)>) -> Recording {
    let samples = samples.into_iter().map(|(second, value)| (at(second), Some(value))).collect();
    Recording { samples, interval_s, low_c: Some(2.0), high_c: Some(8.0), ..Recording::default() }
}

fn every(step: i64, values: &[f64]) -> Recording {
    timed(Some(step as u32), (0..).step_by(step as usize).zip(values.iter().copied()))
}

fn judge_with(recordings: Vec<Recording>, options: &Options) -> Analysis<'static> {
    Analysis::new(Box::leak(Box::new(Input { recordings, ..Input::default() })), options).unwrap()
}

fn judge(recording: Recording, limits: Limits) -> Analysis<'static> {
    judge_with(vec![recording], &Options { limits, ..Options::default() })
}

fn preset(key: &str) -> Limits {
    Limits::Preset { key: key.into() }
}

fn mean_and_mkt(recording: Recording) -> (f64, f64) {
    let valid = judge(recording, Limits::Logger).stats.valid.unwrap();
    (valid.mean, valid.mkt)
}

#[test]
fn mkt_reproduces_the_published_examples() {
    assert!((mean_and_mkt(every(60, &[2.0, 2.0, 5.0, 8.0, 8.0, 8.0, 8.0])).1 - 6.250_265).abs() < 1e-6);
    assert!((mean_and_mkt(every(60, &[19.8, 20.2, 20.6, 21.0, 21.3, 21.5])).1 - 20.752_780_387_897_474).abs() < 1e-11);
}

#[test]
fn a_warm_quarter_of_a_day_gives_the_same_mkt_however_it_is_sampled() {
    let even = every(HOUR, &[&[5.0; 18][..], &[14.0; 6]].concat());
    let cool = (0..18).map(|hour| (hour * HOUR, 5.0));
    let uneven = timed(None, cool.chain((0..360).map(|minute| (18 * HOUR + minute * 60, 14.0))));
    assert_eq!(judge(uneven.clone(), Limits::Logger).gap_count(), 0);
    for (mean, mkt) in [even, uneven].map(mean_and_mkt) {
        assert_eq!(format!("{mean:.2} {mkt:.2}"), "7.25 8.29");
    }
}

#[test]
fn a_reading_does_not_stand_for_the_gap_after_it() {
    for interval in [Some(60), None] {
        let samples = [(0, 4.0), (60, 4.0), (120, 7.0), (9000, 4.0), (9060, 4.0), (9120, 4.0)];
        let found = judge(timed(interval, samples), Limits::Logger);
        assert_eq!(found.parts[0].gaps, [Gap { from: at(180), to: at(9000) }]);
        assert_eq!((found.stats.valid.unwrap().mean, found.verdict()), (4.5, Verdict::Incomplete));
    }
}

#[test]
fn a_value_on_the_limit_counts_only_for_inclusive_rules() {
    assert_eq!(judge(every(60, &[2.0, 8.0, (46.4 - 32.0) / 1.8]), Limits::Logger).verdict(), Verdict::Ok);
    for value in [1.99, 8.01] {
        assert_eq!(judge(every(60, &[5.0, value]), Limits::Logger).verdict(), Verdict::Alarm);
    }
    assert_eq!(judge(every(600, &[-0.5; 6]), preset("who-1")).rules[2].triggered, Some(at(HOUR)));
    assert_eq!(judge(every(600, &[-0.5; 5]), preset("who-1")).verdict(), Verdict::Ok);
}

#[test]
fn consecutive_rules_start_again_and_cumulative_rules_add_up() {
    let spells = || every(HOUR, &[[31.0; 6], [5.0; 6], [32.0; 6]].concat());
    let fridge = &judge(spells(), preset("vaccine-fridge")).rules[0];
    assert_eq!((fridge.triggered, fridge.total_s, fridge.longest_s()), (None, 43_200.0, 21_600.0));

    let shipping = &judge(spells(), preset("who-2")).rules[1];
    assert_eq!(shipping.triggered, Some(at(16 * HOUR)));
    let found: Vec<_> = shipping.excursions.iter().map(|e| (e.from, e.to, e.peak, e.alarm, e.open)).collect();
    assert_eq!(found, [(at(0), at(6 * HOUR), 31.0, false, false), (at(12 * HOUR), at(18 * HOUR), 32.0, true, true)]);
}

#[test]
fn a_fault_neither_ends_an_excursion_nor_lengthens_it() {
    let found = judge(every(1800, &[-1.0, f64::NAN, -1.0, 5.0]), preset("vaccine-fridge"));
    assert_eq!((found.rules[1].longest_s(), found.rules[1].triggered), (3600.0, Some(at(5400))));
    assert_eq!((found.verdict(), found.stats.faulty, found.shortcomings.len()), (Verdict::Alarm, 1, 1));
}

#[test]
fn readings_of_one_instant_share_its_time_and_the_worst_decides() {
    let samples = [(0, 9.0), (0, 5.0), (60, 5.0), (60, 9.0), (120, 4.0)];
    let found = judge(timed(Some(60), samples), Limits::Logger);
    assert_eq!((found.stats.count, found.stats.valid.unwrap().mean), (5, 6.0));
    assert_eq!((found.rules[0].excursions.len(), found.rules[0].total_s), (1, 120.0));
}

#[test]
fn one_given_limit_leaves_the_other_as_the_logger_has_it() {
    let found = judge(every(60, &[1.0, 9.0]), Limits::Range { low_c: None, high_c: Some(10.0) });
    let rules: Vec<_> = found.rules.iter().map(|o| (o.rule.side, o.rule.limit_c, o.triggered.is_some())).collect();
    assert_eq!(rules, [(Side::High, 10.0, false), (Side::Low, 2.0, true)]);
    assert_eq!(found.rules[0].rule.kind, RuleKind::Immediate);
}

#[test]
fn the_period_includes_its_edges_and_sees_what_is_missing_across_them() {
    let period = |since, until| Options { since: Some(at(since)), until: Some(at(until)), ..Options::default() };
    let found = judge_with(vec![every(60, &[20.0, 4.0, 6.0, 20.0])], &period(60, 120));
    assert_eq!((found.stats.count, found.verdict()), (2, Verdict::Ok));

    let found = judge_with(vec![timed(Some(60), [(0, 5.0), (600, 5.0)])], &period(300, 600));
    assert_eq!(found.parts[0].gaps, [Gap { from: at(300), to: at(600) }]);

    let partial = Recording { announced: Some(9), received: Some(1), ..every(60, &[5.0]) };
    let both = vec![partial, timed(Some(60), [(600, 5.0)])];
    assert_eq!(judge_with(both.clone(), &period(300, 600)).verdict(), Verdict::Incomplete);
    assert_eq!(judge_with(both, &period(600, 600)).verdict(), Verdict::Ok);
}

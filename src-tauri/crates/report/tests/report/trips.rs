//! What the pages say about trips, sensors and the people who annotated them.

use bringup_report::{
    Calibration, Comment, InPlace, LogEntry, Options, OwnLimit, Quantity, Report, Sensor, Source, Unit,
};
use jiff::civil::date;

use crate::scenes::Printed;
use crate::verdicts::{DAY, HOUR, at, during, logger, loggers_own_limits, main_series, preset, series, steps, trip};

#[test]
fn missing_time_at_the_edges_is_listed_and_drawn() {
    let report = Report::of(&logger([trip(DAY, HOUR, &[5.0; 24])]), &during(0, 4 * DAY, loggers_own_limits())).unwrap();
    let pdf = Printed::of("edges", report);
    pdf.first_page_has(&["INCOMPLETE", "missing for 3 d (2 gaps)", "No valid reading", "2026-06-04"]);
    pdf.has(&["before the first reading 2026-06-01 00:00 +00:00 2026-06-02 00:00 +00:00 1 d"]);
}

#[test]
fn a_day_has_no_more_than_a_day_beyond_limits() {
    let pdf = Printed::of("days", Report::of(&logger([trip(0, 18 * HOUR, &[9.0; 4])]), &loggers_own_limits()).unwrap());
    pdf.has(&[
        "2026-06-01 2 0 9.0 00:00 9.0 00:00 9.00 9.00 1 d 2026-06-02 1 0 9.0 12:00 9.0 12:00 9.00 9.00 1 d 2026",
    ]);
}

#[test]
fn a_trip_prints_its_own_labels_comments_and_origin() {
    let mut other = trip(-12 * HOUR, HOUR, &[33.3; 12]);
    other.name = Some("Other customer".into());
    other.is_neighbour = true;
    let mut chosen = trip(0, HOUR, &[&[21.0; 2][..], &[5.0; 10], &[12.0; 3], &[5.0; 9]].concat());
    chosen.name = Some("Ward 3".into());
    chosen.source = Source::Files(vec![("ward3.csv".into(), "ab".repeat(32))]);
    chosen.in_place = Some(InPlace::new(at(2 * HOUR), "Bench 2"));
    main_series(&mut chosen).untimed = vec![(Some(at(3 * HOUR)), Some(4.5))];
    let mut comment = Comment::default();
    comment.sensor = "temperature_c".into();
    comment.at = at(13 * HOUR);
    comment.cause = "Door left open".into();
    comment.action = "Stock moved".into();
    comment.by = "Pharmacy".into();
    comment.written = at(2 * DAY);
    chosen.comments.push(comment);
    let mut data = logger([other, chosen]);
    data.calibrations = vec![Calibration::new(date(2025, 5, 1), date(2026, 5, 1), "C-17", Some("Lab 4"))];

    let pdf = Printed::of("trip", Report::of(&data, &preset("vaccine-fridge")).unwrap());
    pdf.first_page_has(&["Name Ward 3", "Period Recording 2", "due 2026-05-01", "C-17", "(ward3.csv)"]);
    pdf.first_page_has(&pdf.report.summary().warnings.iter().map(String::as_str).collect::<Vec<_>>());
    pdf.has(&["1 2026-06-01 13:00 +00:00 Door left open Stock moved Pharmacy", "Readings without a time"]);
    pdf.has(&[&"ab".repeat(32), "is not known here"]);
    let text = pdf.pages.concat();
    assert!(["Other customer", "33.3", "None are logged"].iter().all(|phrase| !text.contains(phrase)), "{text}");
}

#[test]
fn humidity_has_its_own_page_and_is_never_converted() {
    let mut data = logger([trip(0, 600, &[5.0; 144])]);
    data.sensors.push(Sensor::new("humidity_pct", "Humidity", Quantity::Humidity));
    let mut humidity = series(steps(0, 600, &[&[50.0; 100][..], &[82.0; 9], &[50.0; 35]].concat()));
    humidity.low = OwnLimit::Off;
    humidity.high = OwnLimit::At(75.0);
    data.trips[0].series.insert("humidity_pct".into(), humidity);
    let pdf = Printed::of("humidity", Report::of(&data, &Options { unit: Unit::F, ..loggers_own_limits() }).unwrap());
    pdf.first_page_has(&["ALARM Humidity: 1 excursion", "Humidity 50.0 % 82.0 % 52.00 % 1 h 30 min ALARM", "41.0 °F"]);
    pdf.has(&["Limits: Humidity", "> 75.0 % Immediate 1 1 h 30 min", "Daily summary: Humidity"]);
}

#[test]
fn a_setting_written_after_the_download_is_said_to_be_for_later_readings() {
    for (written, is_explained) in [(at(-HOUR), false), (at(2 * DAY), true)] {
        let mut data = logger([trip(0, HOUR, &[5.0; 24])]);
        data.trips[0].downloaded = Some(at(DAY));
        data.log = vec![LogEntry { time: written, text: "High alarm set to 7.5 °C: verified".into() }];
        let pdf = Printed::of("later-setting", Report::of(&data, &loggers_own_limits()).unwrap());
        assert_eq!(pdf.pages.concat().contains("apply to later readings"), is_explained);
    }
}

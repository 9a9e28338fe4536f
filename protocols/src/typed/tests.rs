//! Numbers, times and words as people type them.

use jiff::tz::TimeZone;
use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::catalogue::Kind;
use crate::{Code, Proof, families};

fn berlin() -> TimeZone {
    TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap()
}

#[test]
fn numbers_are_read_as_people_write_them() {
    let forms = [("7,5", 7.5), ("–18", -18.0), ("− 2.5", -2.5), ("+3", 3.0), (",5", 0.5), ("0,125", 0.125)];
    let grouped = [("1 200", 1200.0), ("1'200.5", 1200.5), ("1.200,5", 1200.5), ("1,200,000", 1.2e6), ("1.200", 1.2)];
    for (text, value) in forms.into_iter().chain(grouped).chain([("１２", 12.0), ("2.5E+01", 25.0)]) {
        assert_eq!(number(text), Ok(value), "{text}");
    }
    for text in ["", "-", "NaN", "inf", "1e999", "--2", "2-8", "1 2", "1,2,3", "1.2.3", "8 °C", "12 34,5"] {
        assert!(number(text).is_err(), "{text}");
    }
    assert_eq!(number("-1,200").unwrap_err().message, r#""-1,200" may mean -1.2 or -1200."#);
}

#[test]
fn a_bare_temperature_is_celsius() {
    for (text, value) in [("46", 46.0), ("8 °C", 8.0), ("8℃", 8.0), ("46.4F", 8.0), ("-40 º f", -40.0), ("2,5c", 2.5)]
    {
        assert_eq!(celsius(text), Ok(value), "{text}");
    }
    assert!(["8 K", "8 min", "F", "8°", "8 C F"].iter().all(|text| celsius(text).is_err()));
    assert_eq!(celsius_difference("0.9F"), Ok(0.5));
    assert_eq!(celsius_difference("0,5 °C"), Ok(0.5));
}

#[test]
fn durations_add_up_their_parts() {
    let forms = [("90", 90.0), ("5 MIN", 300.0), ("1,5 h", 5400.0), ("2 h 10 min", 7800.0), ("1h30m", 5400.0)];
    for (text, value) in forms.into_iter().chain([("3 d 4 h", 273_600.0), ("00:05:00", 300.0), ("250ms", 0.25)]) {
        assert_eq!(seconds(text), Ok(value), "{text}");
    }
    assert!(["1 h 30", "5 min 2 h", "1 h -5 min", "-5", "5 °C", "min"].iter().all(|text| seconds(text).is_err()));
    assert_eq!(seconds("1:30").unwrap_err().message, r#""1:30" may mean 1 h 30 min or 1 min 30 s."#);
    assert_eq!(quantity("2 h", "min"), Ok(120.0));
    assert_eq!(quantity("1.5 km", "m"), Ok(1500.0));
}

#[test]
fn no_part_of_a_time_is_dropped() {
    let local = ["2026-01-06 9:00", "2026-01-06 0900", "2026-01-06T09", "20260106T0900", "6 Jan 2026, 9:00 AM"];
    let zoned = ["2026-01-06 08:00:00 +00:00", "2026-01-06 09:00 CET", "2026-01-06 03:00 GMT-5", "2026/1/6 8:00 utc"];
    for text in local.into_iter().chain(zoned).chain(["2026-01-06T17:00[Asia/Tokyo]", "2026-01-06 13:30 UTC+05:30"]) {
        assert_eq!(time(text, &berlin(), Edge::End).unwrap().to_string(), "2026-01-06T08:00:00Z", "{text}");
    }
    let bad = ["2026-01-06 8.30", "2026-01-06 800", "2026-01-06 13:00 pm", "2026-01-06 08:00 CEST", "2026-02-30"];
    for text in bad.into_iter().chain(["2026-01-06+02:00", "2026-01-06 08:00 +01:00 x", "26-01-06", "08:00", ""]) {
        assert_eq!(time(text, &berlin(), Edge::Start).unwrap_err().code, Code::InvalidInput, "{text}");
    }
    assert!(date("2026-01-06 08:00").is_err());
}

#[test]
fn a_date_is_its_whole_day() {
    let edge = |edge| time("25.10.2026", &berlin(), edge).unwrap().to_string();
    assert_eq!(edge(Edge::Start), "2026-10-24T22:00:00Z");
    assert_eq!(edge(Edge::End), "2026-10-25T22:59:59.999999999Z");
    let (since, until) = time_range("2026-01-06 08:00..9:30", &berlin()).unwrap();
    assert_eq!([since.to_string(), until.to_string()], ["2026-01-06T07:00:00Z", "2026-01-06T08:30:00Z"]);
    assert!(time_range("2026-01-06..2026-01-05", &berlin()).is_err());
}

#[test]
fn both_readings_of_a_time_are_named() {
    let read = |text| time(text, &berlin(), Edge::Start).map(|time| time.to_string()).map_err(|error| error.message);
    assert!(read("2026-10-25 02:30").unwrap_err().ends_with("02:30:00 +02:00 or 2026-10-25 02:30:00 +01:00."));
    assert!(read("2026-03-29 02:30").unwrap_err().contains("skipped"));
    assert!(read("06/01/2026").unwrap_err().ends_with("2026-01-06 or 2026-06-01."));
    assert_eq!(read("2026-10-25 02:30:00 CEST").unwrap(), "2026-10-25T00:30:00Z");
    assert_eq!(read("2026-10-25 02:30:00 CET").unwrap(), "2026-10-25T01:30:00Z");
}

#[test]
fn words_and_zones_ignore_letter_case() {
    assert_eq!(word::<Proof>(" VERIFIED "), Ok(Proof::Verified));
    assert_eq!(word::<Code>("Not-Found"), Ok(Code::NotFound));
    assert_eq!(zone("america/new york").unwrap().iana_name(), Some("America/New_York"));
    assert_eq!(zone("UTC-5").unwrap().to_offset(jiff::Timestamp::UNIX_EPOCH).seconds(), -18_000);
}

#[test]
fn only_another_system_of_units_is_rounded_to_a_settings_step() {
    let limit = Kind::number(-35, 70, 0.1, "°C");
    assert_eq!(limit.check("x", &json!("46F")), Ok(json!(7.8)));
    assert_eq!(limit.check("x", &json!("-31 °F")), Ok(json!(-35)));
    assert!(limit.check("x", &json!("7.77 °C")).is_err() && limit.check("x", &json!("160F")).is_err());
    let interval = Kind::integer(1, 2000, "min");
    assert!(interval.check("x", &json!("90 s")).is_err());
    assert_eq!(interval.check("x", &json!("1,000")).unwrap_err().message, r#"x: "1,000" may mean 1 or 1000."#);
    assert!(Kind::TimeOfDay.check("x", &json!("07:30:45")).is_err());
}

#[test]
fn every_setting_takes_what_it_shows() {
    for setting in families().iter().flat_map(|family| &family.catalogue().settings) {
        let values = match &setting.kind {
            Kind::Number { min, max, .. } => vec![json!(min), json!(max)],
            Kind::Choice { options } => options.iter().map(|option| option.value.clone()).collect(),
            Kind::Flags { options } => vec![json!([]), options.iter().map(|option| option.value.clone()).collect()],
            _ => continue,
        };
        for value in values.iter().filter_map(|value| setting.kind.check("", value).ok()) {
            let shown = setting.kind.show(&value);
            assert_eq!(setting.kind.check(setting.key, &shown.into()), Ok(value));
        }
    }
}

proptest! {
    #[test]
    fn nothing_panics(text in "(2026-01-06)?[-+0-9:., 'eTZapmhf°é–\\[\\]]{0,20}") {
        let _ = (celsius(&text), seconds(&text), zone(&text), time_range(&text, &berlin()));
        let _ = time(&text, &berlin(), Edge::End);
    }
}

//! What is never guessed, and what cannot be read.

use bringup_workbench::tables::TableOption;
use serde_json::{Value, json};

use super::{in_utc, parse, read};

/// The option that is asked for, and the whole message.
#[track_caller]
fn refusal(text: impl AsRef<[u8]>, options: Value) -> (Option<TableOption>, String) {
    let refusal = parse(text, options).unwrap_err();
    (refusal.question.map(|question| question.option), refusal.error.to_string())
}

#[test]
fn each_open_point_is_asked_in_turn_by_its_option() {
    let text = "Time,Temp,Temp\n01/02/2026 09:00,41,50\n";
    let mut options = json!({});
    for (option, flag, key, answer) in [
        (TableOption::Column, "--column", "column", "3"),
        (TableOption::Unit, "--unit", "unit", "f"),
        (TableOption::DateOrder, "--date-order dmy or mdy", "date_order", "mdy"),
        (TableOption::Zone, "--zone", "zone", "-05:00"),
        (TableOption::Id, "--id", "id", "L1"),
    ] {
        let (asked, message) = refusal(text, options.clone());
        assert_eq!(asked, Some(option), "{message}");
        assert!(message.contains(flag), "{message}");
        options[key] = answer.into();
    }
    assert_eq!(read(text, options).1, ["2026-01-02T14:00:00Z 10"]);
}

#[test]
fn a_year_of_two_digits_is_ambiguous_until_a_midnight_passes() {
    let text = "Time,°C\n25/03/26 23:50,4\n";
    assert!(refusal(text, in_utc()).1.contains("25 March 2026 (day first) or 26 March 2025 (year first)"));
    assert_eq!(read(format!("{text}26/03/26 00:00,5\n"), in_utc()).1[1], "2026-03-26T00:00:00Z 5");
}

#[test]
fn a_table_of_several_loggers_gives_the_one_that_is_named() {
    let text = "Logger ID,Time,°C\nA1,2026-03-14 09:00,4\nB2,2026-03-14 09:00,7\nA1,2026-03-14 09:05,5\n";
    assert_eq!(refusal(text, json!({ "zone": "UTC" })).0, Some(TableOption::Id));
    assert_eq!(read(text, json!({ "zone": "UTC", "id": "B2" })).1, ["2026-03-14T09:00:00Z 7"]);
}

#[test]
fn a_clock_that_does_not_fit_the_zone_is_refused() {
    let table = |day: &str, clocks: &[&str]| {
        format!("Time,°C\n{}", clocks.iter().map(|clock| format!("{day} {clock},5\n")).collect::<String>())
    };
    for (text, zone, cause) in [
        (table("2026-10-25", &["02:00", "02:30", "02:00", "02:30", "03:00"]), "UTC", "Line 4: the times go back"),
        (table("2026-10-25", &["01:00", "01:30", "02:00", "02:30", "03:00"]), "Europe/Berlin", "came twice"),
        (
            table("2026-03-29", &["01:30", "02:00", "02:30"]),
            "Europe/Berlin",
            "Line 3: the clocks in Europe/Berlin skipped",
        ),
    ] {
        let (asked, message) = refusal(text, json!({ "id": "L1", "zone": zone }));
        assert!(asked == Some(TableOption::Zone) && message.contains(cause), "{message}");
    }
}

#[test]
fn damage_is_refused_with_its_line() {
    for (rows, cause) in [
        ("2026-03-14 09:00,4,5\n", "Line 2 has more cells"),
        ("2026-03-14 09:00,4.5\n2026-03-14 09:05,4.5.1\n", "Line 3: \"4.5.1\" is not a temperature"),
        ("2026-02-30 09:00,4.5\n2026-03-14 09:05,4.5\n", "Line 2: \"2026-02-30 09:00\" is not a date"),
        ("2026-03-14 09:00,4.5\n,9.9\n2026-03-14 09:10,4.5\n", "Line 3 has a temperature but no date"),
        ("2026-03-14 09:00,4.5\n2026-03-14 09:05,\"4.5\n2026-03-14 09:10,9\n", "Line 3 opens a quote"),
        ("2026-03-04 09:00,4.5\n13/04/2026 09:00,4.5\n", "different forms"),
        ("2026-03-14 09:00,4.5 °C\n2026-03-14 09:05,4.5 bar\n", "Line 3 is in \"bar\""),
        ("2026-03-14,4.5\n2026-03-15,4.5\n", "no readings"),
        ("46095,4.5\n46095,4.6\n46095,4.7\n", "no time of day"),
        ("2026-03-14 09:00,4.5\n2026-03-14 09:05,about 9.5\n", "Line 3: \"about 9.5\" is not a temperature"),
        ("", "no readings"),
    ] {
        let (asked, message) = refusal(format!("Time,Temp (°C)\n{rows}"), in_utc());
        assert!(asked.is_none() && message.contains(cause), "{rows}: {message}");
    }
    assert!(refusal("%PDF-1.7", in_utc()).1.contains("This is a PDF"));
    assert!(refusal(",".repeat(100_000), in_utc()).1.contains("Line 1 is longer"));
    assert!(refusal(vec![b' '; (100 << 20) + 1], in_utc()).1.contains("larger than 100 MB"));
}

#[test]
fn two_sensors_are_never_mixed_or_chosen_between() {
    let rows = |cells: fn(usize) -> &'static str| -> String {
        (0..300).map(|n| format!("2026-03-14 {:02}:{:02},{}\n", n / 60, n % 60, cells(n))).collect()
    };
    for (headings, rows, option) in [
        ("High shelf (°C),Door (°C)", rows(|_| "12,4"), TableOption::Column),
        ("Avg Temp (°C),Internal Temp (°C)", rows(|_| "4,25"), TableOption::Column),
        ("Temp 1 (°C),Temp 2 (°C)", rows(|n| if n < 250 { "4," } else { "4,15" }), TableOption::Column),
        ("Location,Temp (°C)", rows(|n| ["Door,4", "Freezer,-20"][n % 2]), TableOption::Id),
    ] {
        assert_eq!(refusal(format!("Time,{headings}\n{rows}"), in_utc()).0, Some(option), "{headings}");
    }
    let joined = "Serial,A1\nTime,°C\n2026-03-14 09:00,4\nSerial,B2\nTime,°C\n2026-03-14 09:10,9\n";
    assert!(refusal(joined, in_utc()).1.contains("Another logger's readings start at line 4"));
}

#[test]
fn a_limit_s_unit_settles_nothing_if_the_display_has_another() {
    let text = "Alarm high,8 °C\nDisplay unit,°F\nTime,Temp\n2026-03-14 09:00,41\n";
    assert_eq!(refusal(text, in_utc()).0, Some(TableOption::Unit));
}

#[test]
fn a_place_that_is_named_like_a_setting_is_not_passed_over() {
    let table = |headings: &str| format!("Time,{headings}\n2026-03-14 09:00,12,4\n");
    for first in ["Sunset room °C", "Alarm store temp", "Offset press °C", "Set B (°C)", "Chill room °C"] {
        assert_eq!(refusal(table(&format!("{first},Door °C")), in_utc()).0, Some(TableOption::Column), "{first}");
    }
    assert!(refusal(table("Alarm trigger °C,Value"), in_utc()).1.contains("may hold a setting"));
    for first in ["Upper alarm limit (°C)", "Set point °C", "Temp offset", "Wind chill °C"] {
        assert_eq!(read(table(&format!("{first},Door °C")), in_utc()).1, ["2026-03-14T09:00:00Z 4"], "{first}");
    }
}

#[test]
fn a_12_hour_clock_without_am_and_pm_is_refused() {
    let table = |times: &[&str]| {
        format!("Time,°C\n{}", times.iter().map(|time| format!("2026-03-{time},5\n")).collect::<String>())
    };
    let afternoons: Vec<_> = (14..17).flat_map(|day| (1..6).map(move |hour| format!("{day} {hour}:00"))).collect();
    for times in [
        vec!["14 12:40", "14 12:50", "14 01:00"],
        vec!["14 01:00", "14 12:50", "14 12:40"],
        vec!["14 11:40", "14 11:50", "15 12:00"],
        afternoons.iter().map(String::as_str).collect(),
    ] {
        assert!(refusal(table(&times), in_utc()).1.contains("without AM or PM"), "{times:?}");
    }
    for times in [
        ["14 11:50", "14 12:00", "14 12:10"],
        ["14 09:00", "15 09:00", "16 09:00"],
        ["14 11:40 AM", "14 11:50 AM", "15 12:00 PM"],
    ] {
        assert_eq!(read(table(&times), in_utc()).1.len(), 3);
    }
}

#[test]
fn tenths_are_not_read_as_degrees() {
    let table = |heading: &str, value: &str| format!("Time,{heading}\n2026-03-14 09:00,{value}\n");
    for heading in ["Temp (0.1°C)", "Temp (1/10 °C)", "Temp (°C x10)"] {
        assert!(refusal(table(heading, "45"), in_utc()).1.contains("tenths"), "{heading}");
    }
    for (heading, value) in [("Temp (0.1°C)", "4.0"), ("Temp (±0.1°C)", "4")] {
        assert_eq!(read(table(heading, value), in_utc()).1, ["2026-03-14T09:00:00Z 4"]);
    }
}

#[test]
fn local_time_is_not_utc() {
    let table = |heading: &str| format!("{heading},°C\n2026-03-14 09:00,4\n");
    for heading in ["Local time (not UTC)", "Local time (from GMT)"] {
        assert_eq!(refusal(table(heading), json!({ "id": "L1" })).0, Some(TableOption::Zone), "{heading}");
    }
    assert_eq!(read(table("Local time (UTC+02:00)"), json!({ "id": "L1" })).1, ["2026-03-14T07:00:00Z 4"]);
}

//! The ways in which makers lay out their files. Each text here is made up in that maker's form.

use serde_json::json;

use super::{in_utc, parse, read};

const TWO: [&str; 2] = ["2026-03-14T09:00:00Z 4.5", "2026-03-14T09:10:00Z -0.5"];
const TWO_WITH_HUMIDITY: [&str; 2] = ["2026-03-14T09:00:00Z 4.5 61", "2026-03-14T09:10:00Z -0.5 62"];

#[track_caller]
fn assert_reads(text: &str, options: serde_json::Value, id: &str, readings: &[&str]) {
    let (found_id, found) = read(text, options);
    assert_eq!(found, readings);
    assert_eq!(found_id, id);
}

#[test]
fn headings_give_the_offset_the_unit_and_the_serial_and_event_rows_are_left_out() {
    let text = "\"Plot Title: Cold room\"\n\
        \"#\",\"Date Time, GMT-05:00\",\"Temp, °F (LGR S/N: 7001, SEN S/N: 8002)\",\"RH, % (LGR S/N: 7001, SEN S/N: 8002)\",\
        \"DewPt, °F (LGR S/N: 7001)\",\"Stopped (LGR S/N: 7001)\"\n\
        1,03/14/26 04:00:00 AM,40.1,61,30.2,\n2,03/14/26 04:03:17 AM,,,,Logged\n3,03/14/26 04:10:00 AM,31.1,62,22.0,Logged\n";
    assert_reads(text, json!({}), "7001", &TWO_WITH_HUMIDITY);
    // The file's own offset holds, and the user is told.
    let table = parse(text, json!({ "zone": "Europe/Berlin" })).unwrap();
    assert_eq!(super::lines(&table), TWO_WITH_HUMIDITY);
    assert!(table.notes.iter().any(|note| note.contains("UTC-05:00")), "{:?}", table.notes);
}

#[test]
fn the_date_the_time_and_the_half_of_the_day_may_each_have_a_column() {
    let text =
        "Datum;Zeit, GMT+04:00;;Temp (°C) #7001\n14.03.2026;01:00:00;nachm.;4,5\n14.03.2026;01:10:00;nachm.;−0,5\n";
    assert_reads(text, json!({}), "7001", &TWO);
}

#[test]
fn a_summary_with_times_of_its_own_is_not_taken_for_readings() {
    let text = "Serial Number,EX55,,Model,X-1\nTime Zone,UTC +02:00\nFirst Reading,2026-03-14 11:00:00,,Count,2\n\
        Alarm,Time,Peak\nLow,2026-03-14 11:10:00,-0.5\n\nNo.,Time,Temperature°C\n\
        1,2026-03-14 11:00:00,4.5\n2,2026-03-14 11:10:00,-0.5\nMaximum,2026-03-14 11:00:00,4.5\nAverage,,2.0\n";
    assert_reads(text, json!({}), "EX55", &TWO);
}

#[test]
fn several_heading_rows_give_each_column_its_serial_and_quantity() {
    let text = ",Time,1,2\nS/N,,7001,7001\nType,,T-1,T-1\nDescription,,Room,Room\nProperty,,Temperature,Humidity\n\
        1,2026-03-14 09:00:00,4.5 °C,61 %RH\n2,2026-03-14 09:10:00,-0.5 °C,62 %RH\n";
    assert_reads(text, json!({ "zone": "UTC" }), "7001", &TWO_WITH_HUMIDITY);
}

#[test]
fn a_day_number_beside_the_time_settles_the_date_order() {
    let text = "\"Date/Time\",\"Date/Time\",\"No.1\",\"No.2\"\n\"Date/Time\",\"Date/Time\",\"ch1\",\"ch2\"\n\"\",\"\",\"°C\",\"%\"\n\
        \"04/03/2026 09:00:00\",46085.375,4.5,61\n";
    assert_reads(text, in_utc(), "L1", &["2026-03-04T09:00:00Z 4.5 61"]);
}

#[test]
fn a_start_time_that_spells_its_month_settles_the_date_order_and_a_column_gives_the_unit() {
    let text = "Registration Number: 0A0000001\nMission Start Time:  Wed Mar 04 21:00:00 CET 2026\n\n\
        Date/Time,Unit,Value\n3/4/26 9:00:00 PM,F,40.1\n";
    assert_reads(text, json!({ "zone": "UTC" }), "0A0000001", &["2026-03-04T21:00:00Z 4.5"]);
}

#[test]
fn tagged_sections_give_the_unit_and_humidity_may_come_first() {
    let text = "[#S]Device Information\nSerial Number = R77\n[#1]\nHumidity = %rh\n[#2]\nTemperature = °C\n[#H]\n\
        Date\tTime\tHumidity\tTemperature\n\n[#D]\n04/03/2026\t09:00:00\t61\t4.5\n";
    assert_reads(text, json!({ "zone": "UTC" }), "R77", &["2026-03-04T09:00:00Z 4.5 61"]);
}

#[test]
fn a_summary_that_saw_more_than_the_rows_becomes_a_caution() {
    let titles = "Device: Q-tag Fridge-tag 2 L\nDevice ID: 12\nConf:\n Serial: 5500\n Zone: 0.00\n Temp unit: C\nHist:\n 1:\n  \
        Date: 2026-03-14\n  Min T: -0.5, TS Min T: 09:10\n  Max T: +12.0, TS Max T: 09:04\n";
    let data = "Data:\n\tyyyy-MM-dd hh:mm\tT\tOut of limits\n\t2026-03-14 09:00\t4.5\n\t2026-03-14 09:10\t-0.5\tx\n\
        \t2026-03-14 09:20\t--.-\nCert:\n Valid from: 2024-01-01 07:00\n";
    let table = parse(format!("{titles}{data}"), json!({ "zone": "UTC" })).unwrap();
    assert_eq!(super::lines(&table), [TWO[0], TWO[1], "2026-03-14T09:20:00Z fault"]);
    assert_eq!(table.device_id, "5500");
    assert_eq!(
        table.cautions,
        ["The file's own summary gives 12.0 °C as the highest temperature, but its rows reach only 4.5 °C."]
    );
    assert!(parse(titles, in_utc()).unwrap_err().error.message.contains("no readings"));
}

#[test]
fn a_serial_in_the_first_row_alone_keeps_its_zeros_in_latin_1() {
    let bytes = b"Room 4,Time,Celsius(\xB0C),Serial Number\r\n1,2026-03-14 09:00:00,4.5,00712\r\n2,2026-03-14 09:10:00,-0.5\r\n";
    assert_eq!(read(bytes, json!({ "zone": "UTC" })), ("00712".into(), TWO.map(String::from).to_vec()));
}

#[test]
fn other_forms_of_table() {
    for text in [
        "timestamp,temperature_c\n1773478800,4.5\n1773479400,-0.5\n",
        "Time;Temp (K)\n46095,375;277,65\n46095,3819444444;272,65\n",
        "Date        Time   Temperature (°C)\n2026-03-14  09:00  4.5\n2026-03-14  09:10  -0.5\n",
        "时间,温度(℃)\n2026年3月14日 上午9:00:00,4.5\n2026年3月14日 上午9:10:00,-0.5\n",
        "Date,Time,Temp °C\n46095,09:00:00,4.5\n46095,0.38194444,-0.5\n",
        "Date,Time,Temp °C\n2026-03-14 00:00:00,09:00,4.5\n2026-03-14 00:00:00,09:10,-0.5\n",
        "Date/Time,No.1\n,C\n2026/03/14 09:00'00,4.5\n2026/03/14 09:10'00,-0.5\n",
        "Time,Temp °C\n2026-03-14 09:00,4.5\nDate checked,by Bench 2\n2026-03-14 09:10,-0.5\n",
        "When|°C|°F\n20260314T090000|4.5|40.1\n20260314T091000|-0.5|31.1\n",
        "Time,Temp C\n\"Mar 14, 2026 9:10 a.m.\",-0.5\nPage 2\nTime,Temp C\n\"Mar 14, 2026 9:00 a.m.\",4.5\n",
        "Local time,Time (UTC),Temp °C\n2026-03-14 10:00,2026-03-14 09:00,4.5\n2026-03-14 10:10,2026-03-14 09:10,-0.5\n",
    ] {
        assert_eq!(
            parse(text, in_utc()).map(|table| super::lines(&table)),
            Ok(TWO.map(String::from).to_vec()),
            "{text}"
        );
    }
}

#[test]
fn marks_for_no_reading_are_faults() {
    let rows: String = ["4.5", "", "NaN", "Err", "---", "-888.88", ">70"]
        .iter()
        .enumerate()
        .map(|(minute, value)| format!("2026-03-14 09:0{minute},{value}\n"))
        .collect();
    let table = parse(format!("Time,Temp (°C)\n{rows}"), in_utc()).unwrap();
    let values: Vec<_> = table.readings.iter().map(|reading| reading.temperature_c).collect();
    assert_eq!(values, [Some(4.5), None, None, None, None, None, None]);
}

#[test]
fn the_hour_that_autumn_repeats_is_told_apart_by_the_order_of_the_rows() {
    for (clocks, first_two) in [
        (&["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][..], ["2026-10-24T23:30:00Z", "2026-10-25T00:00:00Z"]),
        (&["00:00", "01:00", "02:00", "02:00", "03:00"], ["2026-10-24T22:00:00Z", "2026-10-24T23:00:00Z"]),
    ] {
        let mut rows: Vec<_> = clocks.iter().map(|clock| format!("2026-10-25 {clock},5\n")).collect();
        for _ in ["oldest first", "newest first"] {
            let table = parse(format!("Time,°C\n{}", rows.concat()), json!({ "id": "L1", "zone": "Europe/Berlin" }));
            let times: Vec<_> = table.unwrap().readings.iter().map(|reading| reading.time).collect();
            assert_eq!([times[0].to_string(), times[1].to_string()], first_two);
            assert!(times.windows(2).all(|pair| pair[0].duration_until(pair[1]) == times[0].duration_until(times[1])));
            assert_eq!(times.len(), clocks.len());
            rows.reverse();
        }
    }
}

#[test]
fn a_summary_is_found_above_below_and_beside_the_rows_but_a_range_is_none() {
    let table = "Time,Temp (°C)\n2026-03-14 09:00,4.5\n2026-03-14 09:10,-0.5\n";
    for (text, doubt) in [
        (format!("Max Temp.:,12.5°C\n{table}"), "12.5 °C as the highest"),
        (format!("Lowest (°F),14\n{table}"), "-10.0 °C as the lowest"),
        (format!("Data Points: 400\n{table}"), "counts 400 readings, but it has only 2"),
        (format!("Channel,Minimum,Maximum\nRoom [°C],-0.5,9.3\n{table}"), "9.3 °C as the highest"),
        (format!("{table}Maximum,12.5\n"), "12.5 °C as the highest"),
        ("Time,Temp °C,Max °C\n2026-03-14 09:00,4.5,4.6\n2026-03-14 09:10,4,11\n".into(), "11.0 °C as the highest"),
        ("Time,Temp °C,Max °C\n2026-03-14 09:00,4.5,8\n2026-03-14 09:10,4,8\n".into(), ""),
        (format!("Measuring range\nMin,-40 °C\nMax,85 °C\n{table}"), ""),
        (format!("Max humidity,80\nMaximum,4.6\nNumber of readings,2\n{table}"), ""),
    ] {
        let cautions = parse(&text, in_utc()).unwrap().cautions;
        assert_eq!(cautions.len(), usize::from(!doubt.is_empty()), "{text}{cautions:?}");
        assert!(cautions.concat().contains(doubt), "{text}{cautions:?}");
    }
}

#[test]
fn a_flag_does_not_make_a_reading_a_summary_and_a_named_fault_is_no_event() {
    let text = "Status,Time,Temp (°C)\nOK,2026-03-14 09:00,4.5\nHigh,2026-03-14 09:10,12\nMax alarm,2026-03-14 09:20,13\n\
        OK,2026-03-14 09:30,Over range\nProbe error,2026-03-14 09:40,\nDoor opened,2026-03-14 09:41,\n\
        Average,2026-03-14 09:50,9.8\n";
    let values: Vec<_> = parse(text, in_utc()).unwrap().readings.iter().map(|reading| reading.temperature_c).collect();
    assert_eq!(values, [Some(4.5), Some(12.0), Some(13.0), None, None]);
}

#[test]
fn a_row_of_units_may_give_the_form_of_the_times() {
    let text = "Date,Temperature,Humidity,Dew Point\nYYYY-MM-DD HH:MM,°F,%,°F\n2026-03-14 09:00,41,61,30\n";
    assert_eq!(read(text, in_utc()).1, ["2026-03-14T09:00:00Z 5 61"]);
}

#[test]
fn a_column_of_offsets_places_each_row() {
    let text = "Time,Time zone,Temp °C\n2026-03-14 11:00,+02:00,4.5\n2026-03-14 10:10,UTC+01:00,-0.5\n";
    assert_eq!(read(text, in_utc()).1, TWO);
}

#[test]
fn a_file_that_ends_in_the_middle_of_a_number_is_pointed_out() {
    let rows: String = (0..4).map(|minute| format!("2026-03-14 09:0{minute},14.5\n")).collect();
    for (last, notes) in [("1", 1), ("14.", 1), ("14.5", 0), ("14\n", 0)] {
        let table = parse(format!("Time,°C\n{rows}2026-03-14 09:04,{last}"), in_utc()).unwrap();
        assert_eq!(table.notes.len(), notes, "{last}");
    }
}

#[test]
fn a_number_beside_a_failed_sensor_s_status_is_a_fault() {
    for (others, is_fault) in [
        ("60,Sensor error", true),
        ("60,Probe disconnected", true),
        ("60,ERR", true),
        ("60,No error", false),
        ("60,Power failure", false),
        ("60,Out of range", false),
        ("Err,OK", false),
    ] {
        let text = format!("Time,Temp °C,RH %,Status\n2026-03-14 09:00,4.5,61,OK\n2026-03-14 09:10,5,{others}\n");
        let values: Vec<_> = parse(text, in_utc()).unwrap().readings.iter().map(|row| row.temperature_c).collect();
        assert_eq!(values, [Some(4.5), (!is_fault).then_some(5.0)], "{others}");
    }
}

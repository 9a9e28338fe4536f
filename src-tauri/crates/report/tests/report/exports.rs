//! What each export format holds.

use std::process::Command;

use bringup_protocols::{Code, Error, Record};
use bringup_report::{CsvDialect, ExportOptions, Format, export};
use serde_json::json;

use crate::scenes::{contains_all, time};

const COLUMNS: [&str; 2] = ["temperature_c", "event"];

fn options(format: Format) -> ExportOptions {
    ExportOptions { format, zone: Some("Europe/Berlin".into()), ..ExportOptions::default() }
}

/// The two 02:30s of the night when summer time ends.
fn records() -> Vec<Record> {
    vec![
        Record::at(time("2026-10-25T00:30:00Z")).with("temperature_c", -18.5).with("event", "=1+1"),
        Record::at(time("2026-10-25T01:30:00Z")).with("temperature_c", None::<f64>).with("event", "Tür; \"auf\""),
    ]
}

fn bytes(options: &ExportOptions, records: Vec<Record>, count: u64) -> Vec<u8> {
    let mut out = Vec::new();
    assert_eq!(export(options, &COLUMNS, records.into_iter().map(Ok), &mut out), Ok(count));
    out
}

fn text(options: &ExportOptions, records: Vec<Record>, count: u64) -> String {
    String::from_utf8(bytes(options, records, count)).expect("UTF-8")
}

#[test]
fn csv_has_offsets_and_negative_numbers() {
    let plain = "time,temperature_c,event\r\n2026-10-25T02:30:00+02:00,-18.5,'=1+1\r\n\
                 2026-10-25T02:30:00+01:00,,\"Tür; \"\"auf\"\"\"\r\n";
    let csv = |dialect| text(&ExportOptions { dialect, ..options(Format::Csv) }, records(), 2);
    assert_eq!(csv(CsvDialect::Plain), plain);
    assert_eq!(csv(CsvDialect::Excel), format!("\u{feff}{plain}"));
    assert!(
        csv(CsvDialect::Semicolon).starts_with("\u{feff}time;temperature_c;event\r\n2026-10-25T02:30:00+02:00;-18,5;")
    );
}

#[test]
fn csv_text_never_starts_a_formula() {
    for formula in ["=A1", "+1", "-1", "@SUM(A1)", " =A1", "\tx"] {
        let csv = text(&options(Format::Csv), vec![Record::default().with("event", formula)], 1);
        assert!(csv.ends_with(&format!(",,'{formula}\r\n")), "{csv}");
    }
}

#[test]
fn json_lines_are_records_in_utc() {
    let lines = text(&options(Format::Jsonl), records(), 2);
    assert!(lines.starts_with("{\"time\":\"2026-10-25T00:30:00Z\",\"temperature_c\":-18.5,\"event\":\"=1+1\"}\n{"));
    assert_eq!(lines.lines().count(), 2);
}

/// The XML of the first sheet and of the styles.
fn workbook(records: Vec<Record>, count: u64) -> String {
    let file = tempfile::NamedTempFile::new().expect("a temporary workbook");
    std::fs::write(file.path(), bytes(&options(Format::Xlsx), records, count)).expect("a temporary workbook");
    let parts = Command::new("unzip").arg("-p").arg(file.path()).args(["*/sheet1.xml", "*/styles.xml"]).output();
    String::from_utf8(parts.expect("unzip").stdout).expect("UTF-8")
}

#[test]
fn xlsx_keeps_lists_and_long_numbers_as_text() {
    let cells = json!([{"lac": 258, "mcc": 204}, {"lac": 259, "mcc": 204}]);
    let records = [cells, json!(8_931_080_112_345_678_901_u64)].map(|value| Record::default().with("event", value));
    let xml = workbook(records.into(), 2);
    contains_all(&xml, &["<t>lac=258 mcc=204 | lac=259 mcc=204</t>", "<t>8931080112345678901</t>"]);
}

#[test]
fn xlsx_has_real_dates_and_numbers_and_no_formula() {
    let xml = workbook(records(), 2);
    contains_all(
        &xml,
        &["time (Europe/Berlin)", "yyyy-mm-dd hh:mm:ss", "<v>-18.5</v>", "<t>=1+1</t>", "<t>+01:00</t>"],
    );
    // Day 46,320 is 2026-10-25, and 02:30 is 0.1041666 of a day.
    assert_eq!((xml.matches("<v>46320.1041666").count(), xml.contains("<f>")), (2, false));
}

#[test]
fn gpx_escapes_text_and_skips_records_without_a_fix() {
    let at = |lat: f64, lon: f64| Record::at(time("2026-05-01T10:00:00Z")).with("lat", lat).with("lon", lon);
    let good = at(-33.5, 0.000_001).with("altitude_m", 12.5).with("satellites", 7).with("event", "<SOS>\u{1}");
    let records =
        vec![at(0.0, 0.0), good, at(f64::NAN, 1.0), at(91.0, 1.0), at(1.0, 1.0).with("fix", false), Record::default()];
    let gpx = text(&ExportOptions { title: Some("Van & trailer".into()), ..options(Format::Gpx) }, records, 1);
    let track = "<trk>\n<name>Van &amp; trailer</name>\n<trkseg>\n<trkpt lat=\"-33.5\" lon=\"0.000001\"><ele>12.5</ele>\
                 <time>2026-05-01T10:00:00Z</time><desc>&lt;SOS&gt; </desc><sat>7</sat></trkpt>\n</trkseg>\n</trk>\n</gpx>\n";
    assert!(gpx.ends_with(track), "{gpx}");
}

#[test]
fn a_failed_record_or_a_full_writer_fails_the_export() {
    for format in [Format::Csv, Format::Xlsx, Format::Jsonl, Format::Gpx] {
        let broken = [Err(Error::new(Code::Database, "The query failed."))];
        assert_eq!(export(&options(format), &COLUMNS, broken, Vec::new()).unwrap_err().code, Code::Database);
        let full = export(&options(format), &COLUMNS, records().into_iter().map(Ok), &mut [0_u8; 10][..]);
        assert_eq!(full.unwrap_err().code, Code::File);
    }
}

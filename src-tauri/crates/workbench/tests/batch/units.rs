//! Reading unit lists as editors and spreadsheets save them.

use bringup_protocols::Value;
use bringup_workbench::UnitList;
use rust_xlsxwriter::{Format, Workbook};
use serde_json::json;

use crate::Fixture;

const PROFILE: &str = "protocol = 'bt03'\n[settings]\nname = '{Site name}'\nalarm.low_c = '{low}'";

/// What the logger 00001234 would be given, or why nothing.
async fn filled(profile: &str, list: &[u8]) -> Result<Value, String> {
    let batch = Fixture::new().prepare(profile, Some(list), &["bt03?id=00001234&samples=0"]).await;
    batch.map(|batch| json!(batch.units().next().unwrap().wanted)).map_err(|error| error.to_string())
}

#[tokio::test]
async fn a_list_is_read_as_people_save_it() {
    let plain = "id,site name,low\n00001234,Kühlraum Süd,-2.5\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me first").unwrap();
    let sheet = book.add_worksheet();
    sheet.write(0, 1, "Delivery 17").unwrap().write_row(2, 1, ["ID", "Site name", "Low"]).unwrap();
    sheet.write(4, 1, 1234).unwrap().write(4, 2, "Kühlraum Süd").unwrap().write(4, 3, -2.500_000_000_000_001).unwrap();
    sheet.write(1_000_000, 16_000, "stray").unwrap();
    for (case, bytes) in [
        ("plain", plain.into()),
        ("BOM", format!("\u{feff}{plain}").into()),
        ("UTF-16, tabs", utf16(&format!("\u{feff}{}", plain.replace(',', "\t")), u16::to_le_bytes)),
        ("UTF-16 without a BOM", utf16(plain, u16::to_be_bytes)),
        ("Windows", b"id;site name;low\r\n1234;K\xFChlraum S\xFCd;-2,5\r\n".into()),
        ("title", "sep=;\nLoggers, week 3;;\n\n;;\n Low ; SITE_NAME ;Id\n\n-2,5; Kühlraum Süd\u{a0};1234\n;;\n".into()),
        ("quotes", "\"id\",\"site name\",\"low\"\r\"=\"\"00001234\"\"\", \"Kühlraum Süd\",\"-2,5\"".into()),
        ("number format", "Device ID,site name,low\n1234.0,Kühlraum Süd,\u{2212}2.50\n".into()),
        ("from a Mac", "id,site name,low\n1234,Ku\u{308}hlraum\u{a0}Su\u{308}d,-2.5E+00".into()),
        ("XLSX", book.save_to_buffer().unwrap()),
    ] {
        assert_eq!(filled(PROFILE, &bytes).await, Ok(json!({ "name": "Kühlraum Süd", "alarm.low_c": -2.5 })), "{case}");
    }
}

#[test]
fn a_guessed_code_page_is_said_and_can_be_overruled() {
    let bytes = b"id;site\n1;\xD1\xEA\xEB\xE0\xE4 \xE0\xEF\xF2\xE5\xEA\xE8\n";
    let notes = UnitList::parse(bytes, None).unwrap().notes().concat();
    assert!(notes.contains("Read as windows-1251, line 2 has \"Склад\""), "{notes}");
    assert!(UnitList::parse(bytes, Some("cp1251")).unwrap().notes().is_empty());
    assert_eq!(UnitList::parse(bytes, Some("utf-8")).err().unwrap().message, "Line 2 is not text in UTF-8.");
}

#[tokio::test]
async fn what_is_ambiguous_is_refused_with_its_row() {
    for (rows, expected) in [
        ("1234,A,1\n\n00001234,B,2", "Row 4: the id 00001234 is a duplicate of row 2"),
        ("ab12,A,1\nAB12,B,2", "Row 3: the id AB12 is a duplicate of row 2"),
        ("1234,A,1\n8.6E+14,B,2", "Row 3: the id is 8.6E+14: a spreadsheet turned it into scientific notation"),
        ("1234,A,2,5", "Row 2 has more cells than the header"),
        ("1234,\"A,1\n5678,B,2", "Row 2 opens a quote that is never closed"),
        ("1234,,1", "Row 2 of the unit list (id 1234): site_name is empty"),
        ("1234,#N/A,1", "site_name is the spreadsheet error #N/A"),
        ("1234,A,cold", "Row 2 of the unit list (id 1234): alarm.low_c must be a number"),
        ("", "There are no devices below the header"),
    ] {
        let message = filled(PROFILE, format!("id,site name,low\n{rows}").as_bytes()).await.unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let interval = "protocol = 'bt03'\nsettings.interval_s = '{every}'";
    assert_eq!(filled(interval, b"id;every\n1234;3 600").await, Ok(json!({ "interval_s": 3600 })));
    for (list, expected) in [
        (&b"id;every\n1234;10.000"[..], "the point may mark decimals or thousands"),
        (b"id;every\n1234;1.23E+04", "every is 1.23E+04: a spreadsheet turned it"),
        (b"id;every;site\n1234;60;\xC3\xA4\xC3\xB6\xC3\xBC\xFF", "Line 2 is not text in UTF-8"),
        (b"id;each\n1234;60", "Line 2 of the profile takes {every} from the unit list, which has no such column"),
        (b"id;every;Every\n1234;60;90", "two columns called \"every\""),
        (b"unit;every\n1234;60", "No row has a column called \"id\""),
        (b"PK\x03\x04 cut short", "not a readable XLSX workbook"),
    ] {
        let message = filled(interval, list).await.unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_workbook_keeps_an_imei_and_refuses_a_number_that_lost_digits() {
    let read = |id: f64| {
        let mut book = Workbook::new();
        book.add_worksheet().write(0, 0, "id").unwrap().write(1, 0, id).unwrap();
        UnitList::parse(&book.save_to_buffer().unwrap(), None).map(|list| list.ids().collect::<String>())
    };
    assert_eq!(read(860_123_456_789_012.0).unwrap(), "860123456789012");
    assert!(read(8.949e18).unwrap_err().message.starts_with("Row 2: the id is 8.949E+18"));
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default().compression_level(Some(1)))
        .unwrap();
    std::io::copy(&mut std::io::Read::take(std::io::repeat(b' '), 129 << 20), &mut zip).unwrap();
    let refusal = UnitList::parse(&zip.finish().unwrap().into_inner(), None).err().unwrap();
    assert_eq!(refusal.message, "The workbook unpacks to more than 128 MB.");
}

#[tokio::test]
async fn values_may_have_units_and_ids_other_headings() {
    let profile =
        "protocol = 'bt03'\n[settings]\ndescription = '{note}'\ninterval_s = '{every}'\nAlarm.Low_C = '{low}'";
    for heading in ["DeviceID", "Logger ID", "Serial"] {
        let list = format!("{heading},note,every,low\n1234,,1 h 5 min,–0.4 °F");
        let expected = json!({ "description": "", "interval_s": 3900, "alarm.low_c": -18 });
        assert_eq!(filled(profile, list.as_bytes()).await, Ok(expected), "{heading}");
    }
}

#[tokio::test]
async fn nothing_in_a_list_is_dropped_in_silence() {
    for (list, expected) in [
        ("id,site name,low,\n1234,A,2,5", "Row 2 has more cells than the header"),
        ("id,site name,low\n1234,\"A,1\n5678,B,2\n9012,\"C\",3", "Row 2 opens a quote that is not closed before row 4"),
        ("No,ID,Device ID,site name,low\n1,A-17,1234,A,1", "may be in the column \"ID\" or in \"Device ID\""),
    ] {
        let message = filled(PROFILE, list.as_bytes()).await.unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let with_remark = "id,remark,site name,low\n1234,\"First line\nand, a second\",A,1";
    assert_eq!(filled(PROFILE, with_remark.as_bytes()).await, Ok(json!({ "name": "A", "alarm.low_c": 1 })));
}

#[tokio::test]
async fn a_workbooks_cells_are_read_as_they_are_shown() {
    for (value, format, shown) in [
        (7.0, "000", "007"),
        (2.1, "0.00", "2.10"),
        (2.125, "0.0", "2.125"),
        (1204.0, "\"Room \"00\\-00", "Room 12-04"),
        (0.25, "0%", "25%"),
    ] {
        let mut book = Workbook::new();
        let sheet =
            book.add_worksheet().write_row(0, 0, ["id", "site name", "low"]).unwrap().write(1, 0, 1234).unwrap();
        sheet.write_with_format(1, 1, value, &Format::new().set_num_format(format)).unwrap();
        sheet.write_with_format(1, 2, 41, &Format::new().set_num_format("0\" °F\"")).unwrap();
        let read = filled(PROFILE, &book.save_to_buffer().unwrap()).await;
        assert_eq!(read, Ok(json!({ "name": shown, "alarm.low_c": 5 })), "{format}");
    }
}

#[test]
fn the_limits_count_devices_and_come_before_the_memory_is_spent() {
    let read = |devices: u32| {
        let rows: String = (1..=devices).map(|id| format!("{id}\n")).collect();
        UnitList::parse(format!("Week 3\nid\n{rows}").as_bytes(), None).map(|list| list.ids().count())
    };
    assert_eq!(read(20_000), Ok(20_000));
    assert!(read(20_001).is_err());
    let commas = UnitList::parse(format!("id\n1{}", ",".repeat(8_000_000)).as_bytes(), None);
    assert!(commas.err().unwrap().message.contains("256 columns"));
}

#[tokio::test]
async fn decimals_that_slip_into_an_unused_column_are_not_lost() {
    for list in [
        "id,site name,low,Notes\n1234,A,2,5",
        "id,site name,low,floor\n1234,A,2,5,",
        "id,site name,low,contact\n1234,A,2,5\n5678,B,3,Pharmacy",
        "id,site name,low,contact\n1234,A,2,5\n5678,B,3",
    ] {
        let message = filled(PROFILE, list.as_bytes()).await.unwrap_err();
        assert!(message.contains("low may be 2,5, or 2 with 5 in the column"), "{list}: {message}");
    }
    for (list, low) in [
        ("id,site name,low,floor\n1234,A,2,5\n5678,B,3,1", 2.0),
        ("id,site name,low,notes\n1234,A,\"2\",5", 2.0),
        ("id,site name,low,notes\n1234,A,2,5 boxes", 2.0),
        ("id;site name;low;notes\n1234;A;2;5", 2.0),
        ("id,site name,low,notes\n1234,A,\"2,5\",", 2.5),
    ] {
        assert_eq!(filled(PROFILE, list.as_bytes()).await.unwrap()["alarm.low_c"].as_f64(), Some(low), "{list}");
    }
}

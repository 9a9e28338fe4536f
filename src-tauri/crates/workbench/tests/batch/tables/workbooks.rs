//! XLSX and XLS.

use bringup_workbench::tables::TableOption;
use rust_xlsxwriter::{Format, Workbook};
use serde_json::json;

use super::{in_utc, parse, read};

/// 2026-03-14 as a spreadsheet numbers it.
const DAY: f64 = 46_095.0;

fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Summary").unwrap().write_row(0, 0, ["Made", "2026-03-15 08:00", "3"]).unwrap();
    for name in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        sheet.write_row(2, 1, ["Date", "Time", "Temperature\n(°C)"]).unwrap();
        // Midnight, and a time that a sum has left a little short of 09:00.
        for (row, clock, celsius) in [(3, 0.0, 4.5), (4, 0.374_999_99, -0.5)] {
            sheet.write_with_format(row, 1, DAY, &Format::new().set_num_format("dd/mm/yy")).unwrap();
            sheet.write_with_format(row, 2, clock, &Format::new().set_num_format("hh:mm")).unwrap();
            sheet.write(row, 3, celsius).unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn cells_that_are_dates_need_no_order_and_one_of_several_sheets_must_be_named() {
    let readings = ["2026-03-14T00:00:00Z 4.5", "2026-03-14T09:00:00Z -0.5"];
    assert_eq!(read(workbook(&["Data"]), in_utc()).1, readings);
    let two = workbook(&["Door", "Back"]);
    assert_eq!(parse(&two, in_utc()).unwrap_err().question.unwrap().option, TableOption::Sheet);
    assert_eq!(read(&two, json!({ "id": "L1", "zone": "UTC", "sheet": "back" })).1, readings);
    assert!(parse(&two[..two.len() / 2], in_utc()).unwrap_err().error.message.contains("not a readable Excel"));
}

#[test]
fn a_binary_xls_is_read() {
    let bytes = include_bytes!("../../../../../../tests/fixtures/readings.xls");
    let readings = ["2026-03-14T09:00:00Z 4.5", "2026-03-14T09:10:00Z -0.5"].map(String::from).to_vec();
    assert_eq!(read(bytes, json!({})), ("EX55".into(), readings));
}

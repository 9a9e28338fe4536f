//! The reader of tables of readings: text in any encoding, XLSX and XLS.
#![no_main]

use std::sync::LazyLock;

use bringup_fuzz::archive::Archive;
use bringup_fuzz::seed;
use bringup_workbench::tables::{ReadingsTable, TableOptions};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

const TEXTS: [&str; 4] = [
    "Serial;K7\r\nMax;9,5 °C\r\n\r\nNr;Datum;Zeit;Temp (°C);RH %\r\n1;25.10.2026;02:30;4,5;60\r\n2;25.10.2026;02:00;--,-;61\r\n",
    "\"#\",\"Date Time, GMT-05:00\",\"Temp, °F (LGR S/N: 7001)\",Stopped\n1,03/14/26 04:00:00 AM,40.1,\n2,03/14/26 04:03 PM,,Logged\n",
    "Start Time: Wed Mar 04 21:00:00 CET 2026\nLogger ID\tTime\tUnit\tValue\nA1\t3/4/26 21:00\tF\t40\nB2\t3/4/26 21:00\tC\t4\n",
    "timestamp  temperature_c\n1773478800  4.5\n1773479400  -0.5\n",
];
const XLS: &[u8] = include_bytes!("../../tests/fixtures/readings.xls");

static WORKBOOK: LazyLock<Archive> = LazyLock::new(|| Archive::open(&workbook().expect("a workbook")).expect("a zip"));

fn workbook() -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Time", "°C"])?.write(1, 1, 4.5)?;
    sheet.write_with_format(1, 0, 46_095.375, &Format::new().set_num_format("yyyy-mm-dd hh:mm"))?;
    workbook.save_to_buffer()
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let utf16 = format!("\u{FEFF}{}", TEXTS[0]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    WORKBOOK.seeds().into_iter().chain(TEXTS.map(Vec::from)).chain([utf16, XLS.into()])
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |input: &[u8]| {
    let bytes = WORKBOOK.apply(input).expect("a zip");
    let mut options = TableOptions::default();
    options.id = Some("A1".into());
    options.zone = Some("Europe/Berlin".into());
    options.column = input.len().is_multiple_of(4).then(|| "temp".into());
    match ReadingsTable::parse(&bytes, &options) {
        Ok(table) => {
            assert!(!table.readings.is_empty() && table.readings.is_sorted_by_key(|reading| reading.time));
            assert!(table.readings.iter().filter_map(|reading| reading.temperature_c).all(|c| c.is_finite() && c > -273.15));
        }
        Err(refusal) => assert!(!refusal.error.message.is_empty()),
    }
});

//! The unit list reader: text in any encoding, and workbooks.
#![no_main]

use std::sync::LazyLock;

use bringup_fuzz::archive::Archive;
use bringup_fuzz::seed;
use bringup_workbench::UnitList;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, XlsxError};

const TEXT: &str = "Fridges\r\n\r\nID;Name;Low\r\n00240007;\"Kühl; \"\"3\"\"\";2,5\r\n8.6E+14; b ;-1\r\n";

static WORKBOOK: LazyLock<Archive> = LazyLock::new(|| Archive::open(&workbook().expect("a workbook")).expect("a zip"));

fn workbook() -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let date = Format::new().set_num_format("yyyy-mm-dd");
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["id", "name", "due"])?.write_row(1, 0, [860_000_000_000_001.0, 2.5])?;
    sheet.write_with_format(1, 2, ExcelDateTime::from_ymd(2026, 10, 25)?, &date)?;
    workbook.save_to_buffer()
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let utf16 = format!("\u{FEFF}{}", TEXT.replace(';', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    WORKBOOK.seeds().into_iter().chain([TEXT.into(), b"id,name\nA1,K\xFChl\n".into(), utf16])
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |input: &[u8]| {
    if let Ok(list) = UnitList::parse(&WORKBOOK.apply(input).expect("a zip"), None) {
        assert!(list.ids().all(|id| !id.trim().is_empty()));
    }
});

//! A workbook's sheets as tab-separated text, so that one reader serves both kinds of file.

use std::fmt::{Display, Write};
use std::io::Cursor;

use bringup_protocols::{Error, Result};
use calamine::{Data, ExcelDateTime, Reader, SheetVisible, Xls, Xlsx, XlsxError};

use super::MAX_FILE_BYTES;
use super::rows::MAX_COLUMNS;
use crate::input::spreadsheet::check_unpacked_size;

/// A sheet's XML takes about 150 bytes a row, and a sheet has at most 1,048,576 rows.
const MAX_UNPACKED_BYTES: u64 = 400 << 20;
const MAX_ROWS: u32 = 1 << 20;

/// The names and texts of the visible sheets, or `None` if the file is no workbook.
pub(super) fn sheets(bytes: &[u8]) -> Result<Option<Vec<(String, String)>>> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => xlsx(bytes).map(Some),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => xls(bytes).map(Some),
        _ => Ok(None),
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::invalid(format!("The file is not a readable Excel workbook: {cause}."))
        .next_step("Save it again as XLSX or CSV, without a password.")
}

fn visible(sheets: &[calamine::Sheet]) -> Vec<String> {
    sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).map(|sheet| sheet.name.clone()).collect()
}

/// Goes cell by cell, since one stray cell far out would make a whole range too large to hold.
fn xlsx(bytes: &[u8]) -> Result<Vec<(String, String)>> {
    check_unpacked_size(bytes, MAX_UNPACKED_BYTES)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut texts = Texts::default();
    for name in visible(book.sheets_metadata()) {
        let mut reader = match book.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(damaged)?,
        };
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            texts.add(cell.get_position(), &cell.get_value().clone().into())?;
        }
        texts.end_sheet(name.clone());
    }
    Ok(texts.sheets)
}

fn xls(bytes: &[u8]) -> Result<Vec<(String, String)>> {
    let mut book = Xls::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut texts = Texts::default();
    for name in visible(book.sheets_metadata()) {
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            texts.add((top + row as u32, left + column as u32), value)?;
        }
        texts.end_sheet(name);
    }
    Ok(texts.sheets)
}

#[derive(Default)]
struct Texts {
    sheets: Vec<(String, String)>,
    /// The bytes in `sheets`.
    size: usize,
    text: String,
    /// The row and column at which `text` ends.
    at: (u32, u32),
}

impl Texts {
    fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        if *value == Data::Empty || column as usize >= MAX_COLUMNS {
            return Ok(());
        }
        if (row, column) < self.at || row >= MAX_ROWS {
            return Err(damaged("its cells are out of order"));
        }
        if row > self.at.0 {
            self.text.extend((self.at.0..row).map(|_| '\n'));
            self.at.1 = 0;
        }
        self.text.extend((self.at.1..column).map(|_| '\t'));
        self.at = (row, column);
        // Writing to a string cannot fail.
        let _ = match value {
            Data::DateTime(time) => write_time(&mut self.text, time),
            other => self.text.write_str(&other.to_string().replace(['\t', '\n', '\r', '"'], " ")),
        };
        if self.size + self.text.len() > MAX_FILE_BYTES {
            return Err(Error::invalid(format!("The workbook holds more than {} MB of text.", MAX_FILE_BYTES >> 20))
                .next_step("Save the sheet with the readings by itself."));
        }
        Ok(())
    }

    fn end_sheet(&mut self, name: String) {
        self.size += self.text.len();
        self.sheets.push((name, std::mem::take(&mut self.text)));
        self.at = (0, 0);
    }
}

/// Writes a time to the nearest second, since a spreadsheet's sums leave times such as 09:59:59.998.
fn write_time(text: &mut String, time: &ExcelDateTime) -> std::fmt::Result {
    if !(0.0..2.9e6).contains(&time.as_f64()) {
        return text.write_str("#NUM!");
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let seconds = u32::from(hour) * 3600 + u32::from(minute) * 60 + u32::from(second) + u32::from(milli >= 500);
    let is_date = time.as_f64() >= 1.0;
    if is_date {
        write!(text, "{year:04}-{month:02}-{day:02}")?;
    }
    if seconds > 0 || !is_date {
        write!(text, " {:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
    }
    Ok(())
}

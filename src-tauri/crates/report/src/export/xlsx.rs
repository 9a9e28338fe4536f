//! Excel workbooks with real dates and numbers. Rows pass through temporary files, not memory.

use std::cell::Cell;
use std::io::{self, Seek, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use bringup_protocols::{Error, Record, Result, Value};
use jiff::tz::TimeZone;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::{Records, failed};

/// What Excel holds: rows below the heading, columns after the time and offset, characters in a cell.
const MAX_ROWS: u32 = 1_048_575;
const MAX_COLUMNS: usize = 16_382;
const MAX_TEXT: usize = 32_767;
/// Excel's day number for 1970-01-01, and for 1900-03-01, before which its calendar is wrong.
const UNIX_DAY: f64 = 25_569.0;
const FIRST_DAY: f64 = 61.0;

pub fn write(zone: &TimeZone, columns: &[&str], records: Records, out: &mut dyn Write) -> Result<u64> {
    if columns.len() > MAX_COLUMNS {
        return Err(Error::invalid(format!("A workbook cannot hold {} columns.", columns.len())));
    }
    let (mut book, written) = fill(zone, columns, records, MAX_ROWS)?;
    // The library wants a writer that is `Send`, which a locked standard output is not.
    let mut spool = tempfile::tempfile().map_err(failed)?;
    catch_panic(|| book.save_to_writer(&mut spool))?;
    spool.rewind().and_then(|()| io::copy(&mut spool, out)).map_err(failed)?;
    Ok(written)
}

/// The library panics when it cannot write to its temporary files, as on a full disk.
fn catch_panic(write: impl FnOnce() -> Result<(), XlsxError>) -> Result<()> {
    thread_local! {
        // For the Windows target, clippy does not see that this is `const` already.
        #[allow(clippy::missing_const_for_thread_local)]
        static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    }
    // The panic becomes an error, so it must not be printed as a crash too.
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CATCHING.get() {
                report(panic);
            }
        }));
    });
    IS_CATCHING.set(true);
    let caught = panic::catch_unwind(AssertUnwindSafe(write));
    IS_CATCHING.set(false);
    let written = caught.map_err(|_| {
        failed(format!("a temporary file in {} could not be written", std::env::temp_dir().display()))
            .next_step("Check that its disk has free space.")
    })?;
    written.map_err(failed)
}

fn fill(zone: &TimeZone, columns: &[&str], records: Records, rows_per_sheet: u32) -> Result<(Workbook, u64)> {
    let date = Format::new().set_num_format("yyyy-mm-dd hh:mm:ss");
    let mut book = Workbook::new();
    let mut sheet = add_sheet(&mut book, zone, columns).map_err(failed)?;
    let mut row = 0;
    let mut written = 0;
    for record in records {
        let record = record?;
        if row == rows_per_sheet {
            sheet = add_sheet(&mut book, zone, columns).map_err(failed)?;
            row = 0;
        }
        row += 1;
        catch_panic(|| write_row(sheet, row, &record, zone, columns, &date))?;
        written += 1;
    }
    Ok((book, written))
}

fn add_sheet<'a>(book: &'a mut Workbook, zone: &TimeZone, columns: &[&str]) -> Result<&'a mut Worksheet, XlsxError> {
    let sheet = book.add_worksheet_with_constant_memory()?;
    let time = format!("time ({})", zone.iana_name().unwrap_or("local"));
    let bold = Format::new().set_bold();
    for (column, heading) in (0..).zip([time.as_str(), "utc_offset"].iter().chain(columns)) {
        let least = if column == 0 { 20 } else { 10 };
        sheet.set_column_width(column, (heading.len() + 3).clamp(least, 60) as f64)?;
        sheet.write_string_with_format(0, column, *heading, &bold)?;
    }
    sheet.set_freeze_panes(1, 0)
}

fn write_row(
    sheet: &mut Worksheet,
    row: u32,
    record: &Record,
    zone: &TimeZone,
    columns: &[&str],
    date: &Format,
) -> Result<(), XlsxError> {
    if let Some(time) = record.time {
        // Excel's dates have no zone, so the offset gets a column of its own.
        let offset = zone.to_offset(time).seconds();
        let day = UNIX_DAY + (time.as_millisecond() as f64 / 1000.0 + f64::from(offset)) / 86_400.0;
        if day >= FIRST_DAY {
            sheet.write_number_with_format(row, 0, day, date)?;
        } else {
            sheet.write_string(row, 0, zone.to_datetime(time).to_string())?;
        }
        sheet.write_string(row, 1, crate::wording::offset(offset))?;
    }
    let cell_text = |text: &str| text.chars().take(MAX_TEXT).collect::<String>();
    for (column, key) in (2..).zip(columns) {
        match record.get(key) {
            None | Some(Value::Null) => continue,
            Some(Value::Bool(on)) => sheet.write_boolean(row, column, *on),
            Some(Value::String(text)) => sheet.write_string(row, column, cell_text(text)),
            // Excel keeps 15 digits, so a longer whole number, such as an ICCID, stays text.
            Some(other) => match other.as_f64().filter(|number| other.is_f64() || number.abs() < 1e15) {
                Some(number) => sheet.write_number(row, column, number),
                None => sheet.write_string(row, column, cell_text(&super::list_text::format_list(other))),
            },
        }?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_sheet_continues_on_the_next() {
        for (rows, sheets) in [(0, 1), (3, 1), (4, 2), (7, 3)] {
            let mut records = (0..rows).map(|n| Ok(Record::default().with("n", n)));
            let (mut book, written) = fill(&TimeZone::UTC, &["n"], &mut records, 3).unwrap();
            assert_eq!((written, book.worksheets().len()), (rows, sheets));
        }
    }

    #[test]
    fn a_panic_in_the_library_is_a_file_error() {
        assert_eq!(catch_panic(|| panic!("disk full")).unwrap_err().code, bringup_protocols::Code::File);
    }
}
